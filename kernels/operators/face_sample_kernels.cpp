// The states and the samples on physical faces, and the gradient on all faces.
#include <array>

#include "launch/instantiate.hpp"
#include "operators/face_plan.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct PlaceWall {
  MetricData<Dim, Real> metrics;
  Span<Real> points;
  WallStates<Dim, Real> walls;
  SideFaces<Dim, Real> faces;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    const int slot = faces.slot();
    const Vec<Real, Dim> centre = metrics.face_position(slot / 2, face_of(cell, slot));
    CURVI_UNROLL
    for (int d = 0; d < Dim; ++d) walls.place(cell, slot, d) = centre[d];
    walls.place(cell, slot, Dim) = dot(faces(cell).normal, centre - points.template get<Dim>(cell));
  }
};

/// The state inside a physical face: from the cells alone, and moved to the face's own centre.
template <int Dim, class Real>
struct ExtrapolateToWall {
  FaceSampler<Dim, Real> sampler;
  SideFaces<Dim, Real> faces;
  VariableSet fixed;  ///< These variables get their values from the condition.

  CURVI_INLINE int branch(const Index& cell) const {
    return sampler.codes(face_of(cell, faces.slot()), faces.side.axis).key();
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION void operator()(const LaneRun<T>& run) const {
    const WallStates<Dim, Real>& walls = sampler.walls;
    const int slot = faces.slot();
    const Span<Real>& side = walls.sides[slot];
    const Index& cell = run.first;
    const Index face = face_of(cell, slot);
    const Vec<T, Dim> centre = run.template get<Dim>(side, cell, walls.parts * walls.variables);

    const FaceCode code = sampler.codes(face, slot / 2).without_wall();
    const SampleLayout<Dim> layout{walls.variables};
    Vec<T, Dim> away{};
    T inside{};
    int variable = 0;
    // A sample gives the position first, and then each variable's value before its gradient.
    const auto put = [&](int /*sample*/, int component, const T& value) {
      if (component < layout.variables) {
        variable = component;
        inside = value;
      }
      CURVI_UNROLL
      for (int d = 0; d < Dim; ++d) {
        if (component == layout.position(d)) away[d] = centre[d] - value;
        if (component == layout.gradient(variable, d)) inside += away[d] * value;
      }
      if (component == layout.gradient(variable, Dim - 1))
        run.write(side, cell, walls.inside * walls.variables + variable, inside);
    };
    sampler.template sample<1>(sampler.stencil(code), slot / 2, face, 0, run, put, fixed);
  }
};

template <int Dim, class Real>
struct MeanOfTwoSides {
  Span<Real> inside;
  Span<Real> outside;
  Span<Real> mean;

  CURVI_INLINE static int branch(const Index& /*cell*/) { return 0; }

  template <class T>
  CURVI_INLINE void operator()(const LaneRun<T>& run) const {
    const Index& cell = run.first;
    for (int v = 0; v < mean.components; ++v)
      run.write(mean, cell, v, (run.read(inside, cell, v) + run.read(outside, cell, v)) / 2);
  }
};

template <int Dim, class Real>
struct SampleWall {
  FaceSampler<Dim, Real> sampler;
  SideFaces<Dim, Real> faces;
  Span<Real> out;
  StateRule rule;
  bool mirror;
  bool for_fluxes;
  bool removes_slopes;

  /// Takes the mean of the gradient and its mirror image. The part along the face is then that of
  /// an even field, and the part across it that of an odd one. `spare` is a place for the
  /// variables.
  template <class Gradient, class Spare>
  CURVI_INLINE void symmetrize(const Vec<Real, Dim>& normal, const Gradient& gradient,
                               const Spare& spare) const {
    const int variables = sampler.walls.variables;
    const auto across = [&](int v) {
      return dot(normal, make_vec<Dim>([&](int d) { return gradient(v, d); }));
    };
    const auto add_across = [&](int v, Real slope) {
      CURVI_UNROLL
      for (int d = 0; d < Dim; ++d) gradient(v, d) += slope * normal[d];
    };
    // With R the reflection: the even part of it all, and then less R of the slope across.
    for (int v = 0; v < variables; ++v) spare(v, 1) = across(v);
    reflect(rule, variables, normal, [&](int v) -> Real& { return spare(v, 1); });
    for (int d = 0; d < Dim; ++d) {
      for (int v = 0; v < variables; ++v) spare(v, 0) = gradient(v, d);
      reflect(rule, variables, normal, [&](int v) -> Real& { return spare(v, 0); });
      for (int v = 0; v < variables; ++v) gradient(v, d) = (gradient(v, d) + spare(v, 0)) / 2;
    }
    for (int v = 0; v < variables; ++v) add_across(v, -spare(v, 1));
  }

  /// A flux may divide by the radius, so on an axis the sample inside stands in for the centre.
  CURVI_INLINE bool off_axis(const Index& cell) const {
    return for_fluxes && mirror && faces.on_axis(cell);
  }
  CURVI_INLINE int branch(const Index& cell) const {
    return 2 * sampler.codes(face_of(cell, faces.slot()), faces.side.axis).key() +
           (off_axis(cell) ? 1 : 0);
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION void operator()(const LaneRun<T>& run) const {
    const WallStates<Dim, Real>& walls = sampler.walls;
    const int slot = faces.slot();
    const Index& cell = run.first;
    const Index face = face_of(cell, slot);
    const FaceCode code = sampler.codes(face, slot / 2);
    const SampleLayout<Dim> layout{walls.variables};
    const bool moved = off_axis(cell);
    CURVI_NO_UNROLL
    for (int s = 0; s < (code.wide ? wide_samples : 1); ++s) {
      const int first = s * layout.size();
      const auto put = [&](int /*sample*/, int component, const T& value) {
        run.write(out, cell, first + component, value);
      };
      sampler.template sample<1>(sampler.stencil(code), slot / 2, face,
                                 moved && s == 0 ? 2 - slot % 2 : s, run, put);
      if (moved && s == 0)
        run.put(out, cell, run.template get<Dim>(faces.vectors, face), layout.vector(0));
      if (moved) continue;
      for (int v = 0; v < walls.variables && s == 0; ++v)
        put(0, v, run.read(walls.sides[slot], cell, walls.state * walls.variables + v));
      for (int lane = 0; lane < run.count && mirror; ++lane) {
        const Index p = run.point(lane);
        symmetrize(
            faces.mirror_normal(p),
            [&](int v, int d) -> Real& { return out(p, first + layout.gradient(v, d)); },
            [&](int v, int n) -> Real& {
              return walls(p, slot, n == 0 ? walls.inside : walls.outside, v);
            });
      }
      if (!removes_slopes) continue;
      const Vec<T, Dim> normal = faces.normals(run);
      for (int v = 0; v < walls.variables; ++v) {
        if (rule.values.has(v)) continue;
        const auto gradient = make_vec<Dim>(
            [&](int d) { return run.read(out, cell, first + layout.gradient(v, d)); });
        const T across = dot(normal, gradient);
        CURVI_UNROLL
        for (int d = 0; d < Dim; ++d)
          put(0, layout.gradient(v, d), gradient[d] - across * normal[d]);
      }
    }
  }
};

/// Gives a piece the arrays for the samples on its physical sides.
template <int Dim, class Real>
void allocate_samples(const SampledPieces<Dim, Real>& pieces, std::size_t piece, FacePlan& plan,
                      PieceSamples<Dim, Real>& samples) {
  constexpr std::array<const char*, 6> labels{"curvi::operators::imin", "curvi::operators::imax",
                                              "curvi::operators::jmin", "curvi::operators::jmax",
                                              "curvi::operators::kmin", "curvi::operators::kmax"};
  const int components = (has_wide_faces(pieces.scheme) ? wide_samples : 1) *
                         SampleLayout<Dim>{pieces.conditions.components}.size();
  for (const auto& entry : pieces.conditions.table.entries(piece)) {
    const int slot = slot_of(entry.side);
    // As one row, which has no padding.
    const Span<Real>& side = samples.sampler.walls.sides[slot];
    const Box row = Box::of(static_cast<int>(side.box.size()));
    const Span<Real> memory = plan.pieces[piece].memory.template array<Real>(
        pieces.device, item(labels, slot), row, components);
    samples.sides[slot] = {memory.data, memory.origin + side.origin,
                           side.stride, memory.component_stride,
                           side.box,    components};
  }
}

/// Calls f(backend, entry, cells) for the physical faces of the pieces' cells. A CPU cuts them into
/// parts that stay in the cache through all of f's kernels.
template <class Backend, int Dim, class Real, class F>
void for_wall_parts(const Backend& backend, const SampledPieces<Dim, Real>& pieces, const F& f) {
  std::vector<std::pair<const ConditionTable::Entry*, Box>> parts;
  for (const ConditionTable::Entry& entry : pieces.conditions.table.entries()) {
    const Box cells =
        pieces.cells.empty() ? entry.cells : entry.cells.intersection(pieces.cells[entry.piece]);
    if (entry.kind == ConditionKind::collapsed || cells.empty()) continue;
    constexpr int most_faces = 512;
    const int axis = cells.extent(2) > 1 ? 2 : (cells.extent(1) > 1 ? 1 : 0);
    const int step = Backend::tiled
                         ? max(1, most_faces / static_cast<int>(cells.size() / cells.extent(axis)))
                         : cells.extent(axis);
    for (int from = cells.lo[axis]; from < cells.hi[axis]; from += step)
      parts.emplace_back(&entry, cells.with(axis, from, min(from + step, cells.hi[axis])));
  }
  for_pieces_at_once(
      backend, "curvi::operators::wall_states", parts.size(),
      [&](std::size_t n) { return parts[n].second.size(); },
      [&](const Backend& on, std::size_t n) { f(on, *parts[n].first, parts[n].second); });
}

template <class Backend, int Dim, class Real>
std::vector<PieceSamples<Dim, Real>> FaceKernels<Backend, Dim, Real>::prepare(
    const Backend& backend, const SampledPieces<Dim, Real>& pieces, Sampling what) {
  using AtCells = WallGradientKernels<Backend, Dim, Real>;
  const Device& device = pieces.device;
  PieceConditions<Dim, Real>& conditions = pieces.conditions;
  const std::vector<Span<Real>> points = AtCells::points(backend, pieces);
  FacePlan& plan = FacePlanKernels<Backend, Dim, Real>::plan(backend, pieces, points);
  std::vector<PieceSamples<Dim, Real>> found;
  found.reserve(points.size());
  for (std::size_t n = 0; n < points.size(); ++n) {
    const MetricData<Dim, Real>& metrics = *pieces.metrics[n];
    found.push_back({{pieces.states[n],
                      points[n],
                      metrics.faces,
                      plan.pieces[n].codes,
                      plan.weights<Real>(),
                      conditions.wall_states(device, n),
                      {},
                      {metrics.options.symmetry},
                      metrics.sign},
                     {}});
    if (what != Sampling::wall_states) allocate_samples(pieces, n, plan, found[n]);
  }

  if (!std::exchange(conditions.walls_placed, true)) {
    const auto& entries = conditions.table.entries();
    for_pieces_at_once(
        backend, "curvi::operators::wall_places", entries.size(),
        [&](std::size_t n) { return entries[n].cells.size(); },
        [&](const Backend& on, std::size_t n) {
          const MetricData<Dim, Real>& metrics = *pieces.metrics[entries[n].piece];
          const FaceSampler<Dim, Real>& sampler = found[entries[n].piece].sampler;
          if (entries[n].kind != ConditionKind::collapsed)
            batched_for_each(
                on, "curvi::operators::wall_places", entries[n].cells,
                PlaceWall<Dim, Real>{
                    metrics, sampler.points, sampler.walls, {metrics, entries[n].side}});
        });
  }

  const auto find_states = [&](const Backend& on, const ConditionTable::Entry& entry,
                               const Box& cells) {
    const char* label = "curvi::operators::wall_states";
    const MetricData<Dim, Real>& metrics = *pieces.metrics[entry.piece];
    const FaceSampler<Dim, Real>& sampler = found[entry.piece].sampler;
    const WallStates<Dim, Real>& walls = sampler.walls;
    const int slot = slot_of(entry.side);
    if (entry.kind != ConditionKind::value)
      for_runs<Real>(
          on, label, cells,
          ExtrapolateToWall<Dim, Real>{sampler, {metrics, entry.side}, entry.rule.values});
    StateKernels<Backend, Dim, Real>::complete_kept(on, metrics, conditions, entry, cells);
    for_runs<Real>(
        on, label, cells,
        MeanOfTwoSides<Dim, Real>{walls.part(slot, walls.inside), walls.part(slot, walls.outside),
                                  walls.part(slot, walls.state)});
  };
  const auto take_samples = [&](const Backend& on, const ConditionTable::Entry& entry,
                                const Box& cells) {
    const PieceSamples<Dim, Real>& own = found[entry.piece];
    const bool mirror = entry.kind == ConditionKind::mirror;
    const bool removes =
        what == Sampling::fluxes && !mirror && entry.kind != ConditionKind::outside_state;
    for_runs<Real>(on, "curvi::operators::wall_samples", cells,
                   SampleWall<Dim, Real>{own.sampler,
                                         {*pieces.metrics[entry.piece], entry.side},
                                         own.sides[slot_of(entry.side)],
                                         entry.rule,
                                         mirror,
                                         what == Sampling::fluxes,
                                         removes});
  };
  const bool samples = what != Sampling::wall_states;
  for_wall_parts(backend, pieces,
                 [&](const Backend& on, const ConditionTable::Entry& entry, const Box& cells) {
                   find_states(on, entry, cells);
                   if (samples && !plan.gradient_exchange) take_samples(on, entry, cells);
                 });
  if (!samples || !plan.gradient_exchange) return found;

  std::vector<Span<Real>> gradients;
  gradients.reserve(points.size());
  for (std::size_t n = 0; n < points.size(); ++n)
    gradients.push_back(found[n].sampler.gradients = plan.pieces[n].memory.template array<Real>(
                            device, "curvi::operators::gradient",
                            pieces.metrics[n]->interior.grown(on_all_axes<Dim>(1)),
                            Dim * conditions.components));
  for_pieces(backend, points.size(), [&](const Backend& on, std::size_t n) {
    if (plan.pieces[n].thin) AtCells::gradient(on, pieces, n, points[n], 1, false, gradients[n]);
  });
  ExchangeKernels<Backend, Real>::run(backend, device, *plan.gradient_exchange, gradients);
  for_wall_parts(backend, pieces, take_samples);
  return found;
}

template <int Dim, class Real>
struct GradientOnFaces {
  PieceSamples<Dim, Real> samples;
  ConditionData<Dim, Real> conditions;
  int axis;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const FaceSampler<Dim, Real>& sampler = samples.sampler;
    const int first = conditions.variables;
    const bool last = !conditions.interior.contains(p);
    const int slot = 2 * axis + (last ? 1 : 0);
    const Index cell = shifted(p, axis, last ? -1 : 0);
    if (const ConditionKind kind = conditions.kind(cell, slot); kind != ConditionKind::joined) {
      for (int c = 0; c < out.components; ++c)
        out(p, c) = kind == ConditionKind::collapsed ? 0 : samples.sides[slot](cell, first + c);
      return;
    }
    sampler.template sample<1>(sampler.stencil(sampler.codes(p, axis)), axis, p, 0,
                               LaneRun<Real>{p}, [&](int, int component, Real value) {
                                 if (component >= first && component < first + out.components)
                                   out(p, component - first) = value;
                               });
  }
};

template <class Backend, int Dim, class Real>
void FaceKernels<Backend, Dim, Real>::gradient(const Backend& backend,
                                               const PieceSamples<Dim, Real>& samples,
                                               const ConditionData<Dim, Real>& conditions, int axis,
                                               const Span<Real>& out) {
  batched_for_each(backend, "curvi::operators::face_gradient", conditions.interior.faces(axis),
                   GradientOnFaces<Dim, Real>{samples, conditions, axis, out});
}

CURVI_INSTANTIATE_BY_DIMENSION(FaceKernels)

}  // namespace curvi::detail
