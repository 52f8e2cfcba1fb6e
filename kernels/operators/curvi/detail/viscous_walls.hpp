// The viscous flux through physical faces.
#pragma once

#include <curvi/detail/viscous_faces.hpp>

namespace curvi::detail {

template <int N, int Dim, class Real, class Flux>
struct ViscousWall {
  using Samples = FluxOfSamples<N, Dim, Real, Flux>;

  Samples flux;
  SideFaces<Dim, Real> faces;
  Span<FaceCode> codes;
  Span<Real> samples;
  Span<Real> stated;  ///< The side's array of ConditionData.
  Span<Real> per_area;
  ConditionKind kind;
  StateRule rule;
  bool adds;  ///< To the Riemann flux in `last_outflow`, unless the whole flux is stated.

  CURVI_INLINE bool on_axis(const Index& cell) const {
    return kind == ConditionKind::mirror && faces.on_axis(cell);
  }
  /// A flux that is stated must pass exactly, so only a fixed value has that of fourth order. So
  /// has an axis, where the cells are too small to do without it.
  CURVI_INLINE bool is_wide(const Index& cell) const {
    return (rule.values.bits != 0 || on_axis(cell)) &&
           codes(face_of(cell, faces.slot()), faces.side.axis).wide;
  }
  CURVI_INLINE int branch(const Index& cell) const {
    return (on_axis(cell) ? 1 : 0) + (is_wide(cell) ? 2 : 0);
  }

  template <class T>
  KOKKOS_INLINE_FUNCTION void operator()(const LaneRun<T>& run) const {
    using Layout = ConditionData<Dim, Real>;
    const Index& cell = run.first;
    const bool axis = on_axis(cell);
    const bool wide = is_wide(cell);
    const T area = norm(run.template get<Dim>(faces.vectors, face_of(cell, faces.slot())));
    const auto open = area > 0;
    const auto given = [&](int v) { return run.read(stated, cell, Layout::given_component + v); };
    const auto keep = [&](int v, const T& out, const T& density) {
      const int last = Layout::given_component + N + v;
      run.write(stated, cell, last,
                adds && !is_whole_flux(kind) ? run.read(stated, cell, last) + out : out);
      run.write(per_area, cell, v, math::select(open, density, 0));
    };
    if (is_whole_flux(kind)) {
      for (int v = 0; v < N; ++v) {
        const T out = (kind == ConditionKind::face_flux ? T(1) : area) * given(v);
        keep(v, out, out / math::select(open, area, 1));
      }
      return;
    }

    const auto outward = Real(outward_sign(faces.slot()));
    Vec<T, N> out{};
    Vec<T, N> density{};
    CURVI_NO_UNROLL
    for (int count = 1; count <= (wide ? wide_samples : 1) && (math::any(open) || (axis && wide));
         count += wide_samples - 1) {
      const auto found = flux.template of<T, true>(count, [&](int s) {
        return run.template get<Samples::size>(samples, cell, s * Samples::size);
      });
      const T scale = outward / math::select(open, norm(found.vector), 1);
      CURVI_UNROLL
      for (int v = 0; v < Samples::variables; ++v) {
        if (count > 1 && !axis && !rule.values.has(v)) continue;
        T more = rule.values.has(v) || kind == ConditionKind::outside_state ? T{} : given(v);
        if (rule.robins.has(v))
          more = run.read(stated, cell, Layout::transfer_component) *
                 (run.read(samples, cell, v) - more);
        out[v] = outward * found.through[v] + area * more;
        if (!(axis && wide)) out[v] = math::select(open, out[v], 0);
        if (!axis) density[v] = scale * found.at_centre[v] + more;
      }
    }
    CURVI_UNROLL
    for (int v = 0; v < N; ++v) keep(v, out[v], density[v]);
  }
};

/// Leaves the flux of each physical face of some `cells` in the conditions, or adds it there.
template <class Call, int N, int Dim, class Real, class Flux>
void viscous_at_walls(const Call& call, const Box& cells,
                      const PieceConditions<Dim, Real>& conditions,
                      const PieceSamples<Dim, Real>& samples,
                      const FluxOfSamples<N, Dim, Real, Flux>& flux, bool adds) {
  const WallStates<Dim, Real>& walls = samples.sampler.walls;
  for (const auto& entry : conditions.table.entries(call.piece)) {
    if (entry.kind == ConditionKind::collapsed) continue;
    const int slot = slot_of(entry.side);
    for_runs<Real>(call.backend, call.function, entry.cells.intersection(cells),
                   ViscousWall<N, Dim, Real, Flux>{flux,
                                                   {call.data, entry.side},
                                                   samples.sampler.codes,
                                                   samples.sides[slot],
                                                   conditions.data[call.piece].sides[slot],
                                                   walls.part(slot, walls.viscous_flux),
                                                   entry.kind,
                                                   entry.rule,
                                                   adds});
  }
}

}  // namespace curvi::detail
