// The states and the samples on physical faces, and the gradient on all faces.
#include <array>

#include "launch/instantiate.hpp"
#include "operators/face_plan.hpp"

namespace curvi::detail {

/// The state inside a physical face: from the cells alone, and moved to the face's own centre.
template <int Dim, class Real>
struct ExtrapolateToWall {
  FaceSampler<Dim, Real> sampler;
  MetricData<Dim, Real> metrics;
  SideFaces<Dim, Real> faces;
  bool has_values;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    const WallStates<Dim, Real>& walls = sampler.walls;
    const int slot = faces.slot();
    const Index face = face_of(cell, slot);
    const Vec<Real, Dim> centre = metrics.face_position(slot / 2, face);
    CURVI_UNROLL
    for (int d = 0; d < Dim; ++d) walls.place(cell, slot, d) = centre[d];
    walls.place(cell, slot, Dim) =
        dot(faces(cell).normal, centre - sampler.points.template get<Dim>(cell));
    if (has_values) return;

    FaceCode code = sampler.codes(face, slot / 2);
    code.across %= FaceCode::windows;
    const SampleLayout<Dim> layout{walls.variables};
    Vec<Real, Dim> away{};
    // A sample gives the position first, and then each variable's value before its gradient.
    const auto put = [&](int /*sample*/, int component, Real value) {
      Real& inside = walls(cell, slot, walls.inside, component % layout.variables);
      if (component < layout.variables) inside = value;
      CURVI_UNROLL
      for (int d = 0; d < Dim; ++d) {
        if (component == layout.position(d)) away[d] = centre[d] - value;
        if (component / layout.variables == 1 + d && component < layout.position(0))
          inside += away[d] * value;
      }
    };
    sampler.template sample<1>(sampler.stencil(code), slot / 2, face, 0, LoadNumber<Real>{}, put);
  }
};

template <int Dim, class Real>
struct MeanOfTwoSides {
  WallStates<Dim, Real> walls;
  int slot;

  CURVI_INLINE void operator()(const Index& cell) const {
    for (int v = 0; v < walls.variables; ++v)
      walls(cell, slot, walls.state, v) =
          (walls(cell, slot, walls.inside, v) + walls(cell, slot, walls.outside, v)) / 2;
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

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    const WallStates<Dim, Real>& walls = sampler.walls;
    const int slot = faces.slot();
    const Index face = face_of(cell, slot);
    const FaceCode code = sampler.codes(face, slot / 2);
    const SampleLayout<Dim> layout{walls.variables};
    const Vec<Real, Dim> normal = mirror ? faces.mirror_normal(cell) : faces(cell).normal;
    // A flux may divide by the radius, so on an axis the sample inside stands in for the centre.
    const bool off_axis = for_fluxes && mirror && faces.on_axis(cell);
    CURVI_NO_UNROLL
    for (int s = 0; s < (code.wide ? wide_samples : 1); ++s) {
      const auto at = [&](int component) -> Real& {
        return out(cell, s * layout.size() + component);
      };
      const auto gradient = [&](int v, int d) -> Real& { return at(layout.gradient(v, d)); };
      sampler.template sample<1>(sampler.stencil(code), slot / 2, face,
                                 off_axis && s == 0 ? 2 - slot % 2 : s, LoadNumber<Real>{},
                                 [&](int, int component, Real value) { at(component) = value; });
      for (int d = 0; d < Dim && off_axis && s == 0; ++d)
        at(layout.vector(d)) = faces.vectors(face, d);
      if (off_axis) continue;
      for (int v = 0; v < walls.variables && s == 0; ++v) at(v) = walls(cell, slot, walls.state, v);
      if (mirror)
        symmetrize(normal, gradient, [&](int v, int n) -> Real& {
          return walls(cell, slot, n == 0 ? walls.inside : walls.outside, v);
        });
      for (int v = 0; v < walls.variables && removes_slopes; ++v) {
        if (rule.values.has(v)) continue;
        const Real across = dot(normal, make_vec<Dim>([&](int d) { return gradient(v, d); }));
        CURVI_UNROLL
        for (int d = 0; d < Dim; ++d) gradient(v, d) -= across * normal[d];
      }
    }
  }
};

template <class Backend, int Dim, class Real>
std::vector<PieceSamples<Dim, Real>> FaceKernels<Backend, Dim, Real>::prepare(
    const Backend& backend, const SampledPieces<Dim, Real>& pieces, Sampling what) {
  using AtCells = WallGradientKernels<Backend, Dim, Real>;
  const char* label = "curvi::operators::wall_states";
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
  }
  const auto& entries = conditions.table.entries();
  const auto for_entries = [&](const auto& f) {
    for_pieces(backend, entries.size(), [&](const Backend& on, std::size_t n) {
      const ConditionTable::Entry& entry = entries[n];
      if (entry.kind != ConditionKind::collapsed)
        f(on, entry, found[entry.piece],
          SideFaces<Dim, Real>(*pieces.metrics[entry.piece], entry.side));
    });
  };

  for_entries([&](const Backend& on, const auto& entry, const auto& own, const auto& faces) {
    const MetricData<Dim, Real>& metrics = *pieces.metrics[entry.piece];
    batched_for_each(on, label, entry.cells,
                     ExtrapolateToWall<Dim, Real>{own.sampler, metrics, faces,
                                                  entry.kind == ConditionKind::value});
    StateKernels<Backend, Dim, Real>::complete_kept(on, metrics, conditions, entry);
    batched_for_each(on, label, entry.cells,
                     MeanOfTwoSides<Dim, Real>{own.sampler.walls, faces.slot()});
  });
  if (what == Sampling::wall_states) return found;

  if (plan.gradient_exchange) {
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
  }

  constexpr std::array<const char*, 6> labels{"curvi::operators::imin", "curvi::operators::imax",
                                              "curvi::operators::jmin", "curvi::operators::jmax",
                                              "curvi::operators::kmin", "curvi::operators::kmax"};
  const int components = (has_wide_faces(pieces.scheme) ? wide_samples : 1) *
                         SampleLayout<Dim>{conditions.components}.size();
  for (const auto& entry : entries) {
    const int slot = slot_of(entry.side);
    // As one row, which has no padding.
    const Span<Real>& side = conditions.walls[entry.piece].sides[slot];
    const Box row = Box::of(static_cast<int>(side.box.size()));
    const Span<Real> memory = plan.pieces[entry.piece].memory.template array<Real>(
        device, item(labels, slot), row, components);
    found[entry.piece].sides[slot] = {memory.data, memory.origin + side.origin,
                                      side.stride, memory.component_stride,
                                      side.box,    components};
  }
  for_entries([&](const Backend& on, const auto& entry, const auto& own, const auto& faces) {
    const bool mirror = entry.kind == ConditionKind::mirror;
    const bool removes =
        what == Sampling::fluxes && !mirror && entry.kind != ConditionKind::outside_state;
    batched_for_each(on, "curvi::operators::wall_samples", entry.cells,
                     SampleWall<Dim, Real>{own.sampler, faces, own.sides[faces.slot()], entry.rule,
                                           mirror, what == Sampling::fluxes, removes});
  });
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
                               LoadNumber<Real>{}, [&](int, int component, Real value) {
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
