// Updates the metrics of one block: the node halo, the pipeline of its scheme, blending, and the
// frames. Also the checks of volumes and radii.
#include <curvi/detail/blending.hpp>

#include <utility>

#include "launch/instantiate.hpp"
#include "launch/slabs.hpp"
#include "launch/tiles.hpp"
#include "metrics/conservative_march.hpp"
#include "metrics/exact_program.hpp"
#include "metrics/frames.hpp"

namespace curvi::detail {

/// Sets a pipeline's box and outputs from the metrics, with the axes in `order`.
template <class Program, int Dim, class Real>
void set_box_and_outputs(Program& program, const MetricData<Dim, Real>& metrics,
                         const Index& order) {
  program.box = permuted(metrics.box(), order);
  program.origin = metrics.origin;
  program.sign = metrics.sign * static_cast<Real>(parity(order));
  program.revolution = {metrics.options.symmetry};
  program.volume = metrics.volume.permuted(order);
  program.points = (metrics.blend.active() ? metrics.blend.points : metrics.points).permuted(order);
  for (int a = 0; a < Dim; ++a) program.faces[a] = metrics.faces[order[a]].permuted(order);
}

template <class Backend, int Dim, class Real>
void run_exact(const Backend& backend, const GridData<Dim, Real>& grid,
               const MetricData<Dim, Real>& metrics) {
  const auto nodes = metrics.nodes_or(grid);
  const Index order = axis_order<Backend, Dim>(metrics.box());
  ExactProgram<Dim, Real> program{};
  set_box_and_outputs(program, metrics, order);
  for (int d = 0; d < Dim; ++d) program.nodes.parts[d] = nodes.parts[d].permuted(order);
  run_pipeline(backend, "curvi::metrics::exact_cells", program);
}

/// How many elements past a cache line the rows of a caller's array start, or -1 if that differs
/// from row to row. It is 0 for an array that is not streamed in any case.
template <class Real>
int past_cache_lines(const Span<Real>& array) {
  constexpr int line = 64 / sizeof(double);
  if (!std::is_same_v<Real, double> || !is_large(array.box) || array.stride[0] != 1) return 0;
  if ((array.stride[1] | array.stride[2] | array.component_stride) % line != 0) return -1;
  return static_cast<int>(reinterpret_cast<std::uintptr_t>(&array(array.box.lo)) % 64 /
                          sizeof(Real));
}

template <class Backend, int Dim, class Real>
void run_conservative(const Backend& backend, const GridData<Dim, Real>& grid,
                      const MetricData<Dim, Real>& metrics, const HaloSlabs<Dim>& halo) {
  const Scheme& scheme = metrics.scheme;
  ExtendedNodes<Dim, Real, double> extended{grid.coordinates, halo};
  if (grid.precise.present()) {
    extended = ExtendedNodes<Dim, Real, double>::around(grid);
  } else {
    NodeHaloKernels<Backend, Dim, Real>::extrapolate(backend, extended,
                                                     scheme.extrapolation_degree());
  }

  const Index order = axis_order<Backend, Dim>(metrics.box());
  const auto nodes = extended.permuted(order);
  const int m = metrics.options.centering == Centering::cell ? scheme.centering_radius() : 0;
  const bool conservative = metrics.options.form != Form::nonconservative;
  const bool unrolled = conservative && (m == 0 || m == usual_centering_radius(scheme.radius()));
  using Weight = std::conditional_t<Backend::tiled, HostPack<double>, double>;
  with_radius<Dim>(unrolled ? scheme.radius() : 0, [&](auto radius) {
    ConservativeProgram<Dim, Real, decltype(radius)::value, Weight> program{};
    set_box_and_outputs(program, metrics, order);
    program.reach = scheme.radius() + max(m, 1);
    program.nodes = &nodes;
    program.derivative = derivative_weights(scheme).template as<double, Weight>();
    program.reconstruction = reconstruction_weights(scheme).template as<double, Weight>();
    program.midpoint = midpoint_weights(m).template as<double, Weight>();
    program.form = PotentialForm<double>::of(metrics.options.form, program.sign);
    program.curl = {scheme.radius(), program.form.factor * program.derivative.values};
    program.conservative = conservative;
    program.precise_points = metrics.blend.precise_points.permuted(order);
    int lead = 0;
    for (int a = 0; a < Dim; ++a) {
      // If no faces are wanted, point vectors without a halo leave through the faces' output stage,
      // which is quicker. But that streams only tiles whose rows all start on cache lines.
      const Span<Real> vectors = metrics.point_vectors[order[a]].permuted(order);
      const bool bare = !program.faces[a].present() && vectors.box == program.box;
      const int past = bare && Backend::tiled ? past_cache_lines(vectors) : 0;
      lead = max(lead, past);
      program.vectors_as_faces[a] = bare && past >= 0;
      (program.vectors_as_faces[a] ? program.faces : program.point_vectors)[a] = vectors;
    }
    constexpr int r = decltype(radius)::value;
    if constexpr (has_teams<Backend> && Dim == 3 && r > 0) {
      const bool marched =
          with_register_cap < r ==
          3 > ([&](auto capped) {
            // The rings of a wider stencil would spill from capped registers.
            return march_conservative<r, (decltype(capped)::value && r < 4)>(backend, program);
          });
      if (marched) return;
    }
    const char* label = "curvi::metrics::conservative";
    if constexpr (Backend::tiled) {
      run_pipeline(backend, label, program, lead);
    } else {
      run_pipeline(backend, label, program);
    }
  });
}

template <int Dim, class Real>
struct MoveOrigin {
  GridData<Dim, Real> grid;
  Vec<Real, Dim>* origin;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& /*p*/) const { *origin = grid.origin(); }
};

template <class Backend, int Dim, class Real>
void MetricKernels<Backend, Dim, Real>::update(const Backend& given,
                                               const GridData<Dim, Real>& grid,
                                               const MetricData<Dim, Real>& metrics,
                                               const HaloSlabs<Dim>& halo) {
  const Backend backend = given.suited_to(grid.coordinates.parts[0], metrics.volume,
                                          metrics.faces[0], metrics.point_vectors[0]);
  const MoveOrigin<Dim, Real> move{grid, metrics.origin};
  if constexpr (Backend::tiled) {
    move({});
  } else {
    batched_for_each(backend, "curvi::metrics::origin", Box::of(1), move);
  }
  if (metrics.nodes.present())
    NodeHaloKernels<Backend, Dim, Real>::extend(backend, grid, metrics.nodes,
                                                metrics.scheme.extrapolation_degree());
  if (metrics.scheme.finite_volume()) {
    run_exact(backend, grid, metrics);
  } else {
    run_conservative(backend, grid, metrics, halo);
  }
  if (metrics.blend.active()) BlendKernels<Backend, Dim, Real>::apply(backend, grid, metrics);
  if (metrics.points.present()) frames(backend, metrics, metrics.points.box);
}

template <class Backend, int Dim, class Real>
void MetricKernels<Backend, Dim, Real>::frames(const Backend& backend,
                                               const MetricData<Dim, Real>& metrics,
                                               const Box& box) {
  const IndexGradient<Dim, Real> gradient(metrics.scheme);
  const auto points = Components<Real, Dim>::split(metrics.points);
  const Span<Real> nodes = metrics.flat_faces() ? metrics.nodes : Span<Real>{};
  for (int axis = -1; axis < Dim; ++axis) {
    const Span<Real>& frames = axis < 0 ? metrics.tangents : metrics.face_frames[axis];
    if (frames.present())
      batched_for_each(
          backend, "curvi::metrics::frames", frames.box.intersection(box),
          StoreFrames<Dim, Real>{gradient, points, nodes, metrics.origin, frames, axis});
  }
}

template <int Dim, class Real>
struct FindNonpositive {
  Span<Real> field;  ///< The volumes, or the Dim * Dim components of the tangents.
  Box box;
  Real sign;
  BadPoints* counter;
  Box skip;
  Blanking<Real> blanked;

  FindNonpositive(const MetricData<Dim, Real>& metrics, Divisor divisor, BadPoints* into = nullptr)
      : field(divisor == Divisor::volume ? metrics.volume : metrics.tangents),
        box(metrics.interior),
        sign(divisor == Divisor::volume ? 1 : metrics.sign),
        counter(into),
        blanked(metrics.state != nullptr ? metrics.state->blanking : Blanking<Real>{}) {}

  KOKKOS_INLINE_FUNCTION bool positive(const Index& p) const {
    return sign * (field.components == 1 ? field(p) : determinant(get_tangents<Dim>(field, p))) >
               0 ||
           blanked(p);
  }
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    if (!positive(p) && !skip.contains(p)) result.count_point(0, box, p);
  }
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (positive(p)) return;
    Kokkos::atomic_fetch_add(&counter->count, 1ULL);
    Kokkos::atomic_fetch_max(&counter->from_end,
                             static_cast<unsigned long long>(box.size() - box.rank(p)));
  }
};

template <class Backend, int Dim, class Real>
Count MetricKernels<Backend, Dim, Real>::nonpositive(const Backend& backend,
                                                     const MetricData<Dim, Real>& metrics,
                                                     Divisor divisor) {
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::metrics::nonpositive", metrics.interior,
                                     FindNonpositive<Dim, Real>(metrics, divisor))
      .counted_points(0, metrics.interior);
}

template <class Backend, int Dim, class Real>
Count MetricKernels<Backend, Dim, Real>::nonpositive_ghosts(const Backend& backend,
                                                            const MetricData<Dim, Real>& metrics) {
  FindNonpositive<Dim, Real> find(metrics, Divisor::volume);
  find.skip = std::exchange(find.box, metrics.box());
  find.blanked = {};
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::metrics::nonpositive", find.box, find)
      .counted_points(0, find.box);
}

template <class Backend, int Dim, class Real>
void MetricKernels<Backend, Dim, Real>::count_nonpositive(const Backend& backend,
                                                          const MetricData<Dim, Real>& metrics,
                                                          Divisor divisor, BadPoints* counter) {
  batched_for_each(backend, "curvi::metrics::nonpositive", metrics.interior,
                   FindNonpositive<Dim, Real>(metrics, divisor, counter));
}

template <int Dim, class Real>
struct StoreWeights {
  MetricData<Dim, Real> metrics;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const { out(p) = metrics.weight_at(p); }
};

template <class Backend, int Dim, class Real>
void MetricKernels<Backend, Dim, Real>::weights(const Backend& backend,
                                                const MetricData<Dim, Real>& metrics,
                                                const Span<Real>& out) {
  for_each(backend, "curvi::metrics::weights", metrics.interior,
           StoreWeights<Dim, Real>{metrics, out});
}

/// A node may miss the axis by round-off: by a millionth of the edges that meet there.
template <int Dim, class Real>
struct CountNegativeRadii {
  GridData<Dim, Real> grid;
  Revolution<Real> revolution;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    const Vec<Real, Dim> x = grid.coordinates(p);
    Real edges = 0;
    for (int a = 0; a < Dim; ++a)
      edges += norm(grid.coordinates(shifted(p, a, p[a] > grid.nodes.lo[a] ? -1 : 1)) - x);
    if (revolution.radius(x) < Real(-1e-6) * edges) result.count_point(0, grid.nodes, p);
  }
};

template <class Backend, int Dim, class Real>
void MetricKernels<Backend, Dim, Real>::check_radii(const Backend& backend, const char* function,
                                                    const GridData<Dim, Real>& grid,
                                                    Symmetry symmetry) {
  const Revolution<Real> revolution{symmetry};
  const Count bad = reduce<SumsAndMaxima<1, 1>>(backend, "curvi::metrics::radii", grid.nodes,
                                                CountNegativeRadii<Dim, Real>{grid, revolution})
                        .counted_points(0, grid.nodes);
  if (bad.count > 0)
    fail(function, "the radius ", revolution.radial() == 1 ? "y" : "x", " is negative at ",
         bad.count, " nodes, first at ", index_text(bad.first, Dim));
}

CURVI_INSTANTIATE_BY_DIMENSION(MetricKernels)

}  // namespace curvi::detail
