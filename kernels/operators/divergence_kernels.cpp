// The divergence of point fluxes. This file has the plain one-pass kernel, and chooses a quicker
// one where there is such: divergence_rows.hpp and exact_divergence_rows.hpp on a CPU,
// divergence_march.hpp on a GPU.
#include "launch/instantiate.hpp"
#include "operators/divergence_march.hpp"
#include "operators/exact_divergence_rows.hpp"
#include "operators/point_fluxes.hpp"

namespace curvi::detail {

/// One pass, without a workspace.
template <class Data>
struct Divergence {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  Geometry<Data> geometry;
  NetFlux<Real> net;
  PointFlux<dim, Real> flux;
  Span<Real> out;
  bool divide;

  bool dense() const {
    return unit_stride(flux.vectors.parts) && unit_stride(flux.factor, flux.carried, out);
  }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto nets = make_vec<dim>([&](int a) {
      const auto sum = net(geometry, at, a, [&](int m, int d) { return cartesian(at, a, m, d); });
      return flux.carried.present() ? sum - *flux.sweep_scale * swept(at, a) : sum;
    });
    at.write(out, at.variable, geometry.total(at, nets, divide));
  }

  /// What a point scheme differentiates along an axis.
  template <class At>
  CURVI_INLINE typename At::Value through_point(const At& at, int axis) const {
    const auto sum =
        geometry.through_point(at, axis, 0, [&](int d) { return cartesian(at, axis, 0, d); });
    if (!flux.carried.present()) return sum;
    return sum - *flux.sweep_scale * (sweep(at, axis, 0) * carried(at, axis, 0));
  }

 private:
  // Each of these is m points along the axis.
  template <class At>
  CURVI_INLINE auto cartesian(const At& at, int axis, int m, int d) const {
    const bool shared = flux.factor.present();
    const auto f = at.read(flux.vectors.parts[d], shared ? 0 : at.variable, along(axis, m));
    return shared ? f * at.read(flux.factor, at.variable, along(axis, m)) : f;
  }
  template <class At>
  CURVI_INLINE auto carried(const At& at, int axis, int m) const {
    return at.read(flux.carried, at.variable, along(axis, m));
  }
  template <class At>
  CURVI_INLINE auto sweep(const At& at, int axis, int m) const {
    return at.read(flux.sweep[axis], 0, along(axis, m));
  }

  template <class At>
  CURVI_INLINE typename At::Value swept(const At& at, int axis) const {
    const auto q = [&](int m) { return carried(at, axis, m); };
    const auto w = [&](int m) { return sweep(at, axis, m); };
    if (net.exact_cells) return Real(0.5) * (w(1) * (q(1) + q(0)) - w(0) * (q(0) + q(-1)));
    return differentiate(net.derivative, [&](int m) { return w(m) * q(m); });
  }
};

template <class Rows, int Dim, class Real>
void run_rows(const HostBackend& backend, const char* label, const MetricData<Dim, Real>& metrics,
              const PointFlux<Dim, Real>& flux, const Span<Real>& out, Scaling scaling,
              const Callback<const Box&>* finished) {
  const Index order = axis_order<HostBackend, Dim>(metrics.interior);
  DivergenceJob<Dim, Real> job{};
  job.box = permuted(metrics.interior, order);
  job.derivative = derivative_weights(metrics.scheme).template as<Real>();
  const auto& vectors = metrics.scheme.finite_volume() ? metrics.faces : metrics.point_vectors;
  for (int a = 0; a < Dim; ++a) job.vectors[a] = vectors[order[a]].permuted(order);
  if (scaling == Scaling::per_volume) job.volume = metrics.volume.permuted(order);
  for (int first = 0; first < out.components; first += Rows::batch) {
    const int count = min(out.components - first, int{Rows::batch});
    job.flux = some_variables(flux, first, count, order);
    job.out = out.slice(first, count).permuted(order);
    job.finished = first + count == out.components ? finished : nullptr;
    Rows::run(backend, label, job);
  }
}

/// Returns false if the scheme has no tiled kernel.
template <int Dim, class Real>
bool tiled_divergence(const HostBackend& backend, const char* label,
                      const MetricData<Dim, Real>& metrics, const PointFlux<Dim, Real>& flux,
                      const Span<Real>& out, Scaling scaling,
                      const Callback<const Box&>* finished) {
  if constexpr (Dim > 1) {
    if (metrics.scheme.finite_volume()) {
      run_rows<ExactDivergenceRows<Dim, Real>>(backend, label, metrics, flux, out, scaling,
                                               finished);
      return true;
    }
  }
  bool done = false;
  with_radius<Dim>(metrics.scheme.radius(), [&](auto radius) {
    if constexpr (decltype(radius)::value > 0) {
      run_rows<DivergenceRows<Dim, Real, decltype(radius)::value>>(backend, label, metrics, flux,
                                                                   out, scaling, finished);
      done = true;
    }
  });
  return done;
}

/// Returns false if the scheme has no marching kernel, or if the box does not suit one.
template <class Exec, class Data>
bool marching_divergence(const FlatBackend<Exec>& backend, const char* label,
                         const Divergence<Data>& all) {
  using Real = typename Data::value_type;
  const Data& metrics = all.geometry.data;
  if (metrics.scheme.finite_volume()) return false;
  const Index order = marching_order(backend.other_axis());
  const Box box = permuted(metrics.interior, order);
  Divergence<Data> turned = all;
  turned.geometry.data.volume = metrics.volume.permuted(order);
  for (int a = 0; a < 3; ++a)
    turned.geometry.data.point_vectors[a] = metrics.point_vectors[order[a]].permuted(order);
  bool done = false;
  with_radius<3>(metrics.scheme.radius(), [&](auto radius) {
    constexpr int r = decltype(radius)::value;
    if constexpr (r > 0) {
      done = with_register_cap < r ==
             3 > ([&](auto capped) {
               using March = MarchDivergence<Divergence<Data>, r, decltype(capped)::value>;
               if (!should_march(backend, box, 3, March::shape)) return false;
               March some{turned, reconstruction_weights(metrics.scheme).template as<Real>()};
               for (int first = 0; first < all.out.components; first += March::variables) {
                 const int count = min(all.out.components - first, int{March::variables});
                 some.op.flux = some_variables(all.flux, first, count, order);
                 some.op.out = all.out.slice(first, count).permuted(order);
                 march(backend, label, box, some);
               }
               return true;
             });
    }
  });
  return done;
}

template <class Backend, class Data>
bool DivergenceKernels<Backend, Data>::divergence(const Backend& backend, const char* label,
                                                  const Data& metrics,
                                                  const PointFlux<dim, Real>& flux,
                                                  const Span<Real>& out, Scaling scaling,
                                                  const Callback<const Box&>* finished) {
  constexpr bool general = is_general<Data>;
  const bool divide = scaling == Scaling::per_volume;
  const auto op = [&] {
    return Divergence<Data>{{metrics}, NetFlux<Real>(metrics.scheme), flux, out, divide};
  };
  bool done = false;
  if constexpr (Backend::tiled) {
    if constexpr (general) {
      // Blended cells are done again below.
      if (metrics.blend.cells.size + flux.blended_ends[0].size + flux.blended_ends[1].size > 0 ||
          axis_order<HostBackend, dim>(metrics.interior) != Index{{0, 1, 2}})
        finished = nullptr;
      done = tiled_divergence(backend, label, metrics, flux, out, scaling, finished);
    }
    if (!done) pointwise<dim, Real>(backend, label, metrics.interior, out.components, op());
  } else {
    if constexpr (has_teams<Backend> && general && dim == 3)
      done = marching_divergence(backend, label, op());
    if (!done)
      batched_for_each(backend, label, metrics.interior,
                       AtEachPoint<Real, Divergence<Data>>{op(), out.components});
  }
  if constexpr (general) {
    const auto redo = [&](const Table<ListedCell>& cells) {
      if (cells.size > 0)
        batched_for_each(backend, label, cells.box(),
                         DivergenceOfListedCells<dim, Real>{{metrics, flux}, cells, out, divide});
    };
    redo(metrics.blend.cells);
    for (const Table<ListedCell>& cells : flux.blended_ends.values)
      if (cells.data != metrics.blend.cells.data) redo(cells);
  }
  return Backend::tiled && done && finished != nullptr;
}

CURVI_INSTANTIATE_BY_METRICS(DivergenceKernels)

}  // namespace curvi::detail
