// The divergence of point fluxes near physical faces. The bulk kernel runs as if there
// were no wall; a pass over each side then corrects the faces whose stencil reaches one.
#include <curvi/detail/operator_kernels.hpp>

#include "launch/instantiate.hpp"
#include "operators/wall_packs.hpp"

namespace curvi::detail {

/// For the grid line from a cell on one side: corrects the faces whose stencil reaches a wall
/// there, by the difference between their true flux and that which the bulk kernel took.
/// Each variable has a call of its own, counted along the axis.
template <int Dim, class Real>
struct CorrectNearWall : BoundedFaces<Dim, Real> {
  int side;
  Span<Real> out;
  bool divide;

  Box calls() const {
    const Box& cells = this->conditions.sides[side].box;
    const int layer = cells.lo[side / 2];
    return cells.with(side / 2, layer, layer + out.components);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& call) const {
    const auto& faces = this->faces;
    const auto& conditions = this->conditions;
    const int axis = side / 2;
    const int variable = index_along(call - conditions.sides[side].box.lo, axis);
    const Index p = shifted(call, axis, -variable);
    const int r = this->radius();
    const int length = conditions.interior.extent(axis);
    // How many faces to correct. In a thin block, the lower side's pass has done some of them.
    const auto near = [&](int slot) {
      return min(
          r - conditions.cells_beyond(neighbour(p, slot, slot == side ? 0 : length - 1), slot),
          length + 1);
    };
    const int count = side % 2 == 0 ? near(side) : min(near(side), length + 1 - near(side ^ 1));
    if (count > 0)
      correct(p, count, VariableOf<Dim, Real>{faces.flux, variable}, faces.point_vectors(axis));
  }

  template <class F, class Vectors>
  CURVI_INLINE void correct(const Index& p, int count, const F& f, const Vectors& vectors) const {
    const auto& faces = this->faces;
    const auto& conditions = this->conditions;
    const int length = conditions.interior.extent(side / 2);
    const int c = f.variable;
    const auto add = [&](const Index& cell, Real outflow) {
      if (conditions.interior.contains(cell))
        out(cell, c) += divide ? outflow / faces.metrics.volume(cell) : outflow;
    };
    CURVI_NO_UNROLL
    for (int n = 0; n < count; ++n) {
      const Index cell = neighbour(p, side, -min(n, length - 1));
      const int slot = n < length ? side : side ^ 1;
      const Real wanted = this->out_through(cell, slot, f, vectors, c);
      if (conditions.kind(cell, slot) != ConditionKind::joined)
        conditions.last_outflow(cell, slot, c) = wanted;
      const Real more =
          wanted - Real(outward_sign(slot)) * faces(side / 2, face_of(cell, slot), f, vectors);
      add(cell, more);
      add(neighbour(cell, slot), -more);
    }
  }
};

template <class Backend, int Dim, class Real>
void WallKernels<Backend, Dim, Real>::divergence(const Backend& backend, const char* label,
                                                 const MetricData<Dim, Real>& metrics,
                                                 const ConditionData<Dim, Real>& conditions,
                                                 const PointFlux<Dim, Real>& flux,
                                                 const Span<Real>& out, Scaling scaling) {
  using Bulk = DivergenceKernels<Backend, MetricData<Dim, Real>>;
  using Correct = CorrectNearWall<Dim, Real>;
  const auto near = [&](int slot) {
    return Correct{{{metrics, flux}, conditions}, slot, out, scaling == Scaling::per_volume};
  };
  if constexpr (Backend::tiled) {
    // The sides across i have a cache line of each array for every cell, so they cost less in the
    // tiles' own pass.
    const Vec<Correct, 2> across_i = make_vec<2>(near);
    const auto correct_tile = [&](const Box& cells) {
      for (const Correct& side : across_i.values)
        for_runs_here<Real>(conditions.sides[side.side].box.intersection(cells),
                            WallPacks<Dim, Real, Correct>(side));
    };
    const Callback<const Box&> finished(&correct_tile);
    const bool in_tiles = Bulk::divergence(backend, label, metrics, flux, out, scaling, &finished);
    for (int slot = in_tiles ? 2 : 0; slot < 2 * Dim; ++slot)
      for_runs<Real>(backend, label, conditions.sides[slot].box,
                     WallPacks<Dim, Real, Correct>(near(slot)));
  } else {
    Bulk::divergence(backend, label, metrics, flux, out, scaling);
    for (int slot = 0; slot < 2 * Dim; ++slot)
      batched_for_each(backend, label, near(slot).calls(), near(slot));
  }
}

template <int Dim, class Real>
struct StateWall : BoundedFaces<Dim, Real> {
  int side;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto& conditions = this->conditions;
    if (conditions.kind(p, side) == ConditionKind::joined) return;
    for (int c = 0; c < conditions.variables; ++c)
      conditions.last_outflow(p, side, c) =
          this->out_through_boundary(p, side, VariableOf<Dim, Real>{this->faces.flux, c}, c);
    const auto vector = this->faces.face_vector(side / 2, face_of(p, side));
    CURVI_UNROLL
    for (int d = 0; d <= Dim; ++d)
      conditions.wall_vector(p, side, d) = Real(outward_sign(side)) * vector[d];
  }
};

template <class Backend, int Dim, class Real>
void WallKernels<Backend, Dim, Real>::state_walls(const Backend& backend, const char* label,
                                                  const MetricData<Dim, Real>& metrics,
                                                  const ConditionData<Dim, Real>& conditions,
                                                  const PointFlux<Dim, Real>& flux) {
  for (int slot = 0; slot < 2 * Dim; ++slot)
    batched_for_each(backend, label, conditions.sides[slot].box,
                     StateWall<Dim, Real>{{{metrics, flux}, conditions}, slot});
}

/// The advective flux of a phi that is 1 in one cell and 0 elsewhere.
template <int Dim, class Real>
struct UnitInOneCell {
  const Components<const Real, Dim>& velocity;
  Index cell;

  CURVI_INLINE Real phi(const Index& p) const { return p == cell ? 1 : 0; }
  CURVI_INLINE FluxAndState<Dim, Real> operator()(const Index& p) const {
    if (p != cell) return {};
    return make_vec<Dim + 1>([&](int d) { return d < Dim ? velocity.parts[d % Dim](p) : Real(0); });
  }
};

/// The largest sum of magnitudes in a row of the advection operator, which bounds its eigenvalues.
template <int Dim, class Real>
struct AdvectionRowSum : BoundedFaces<Dim, Real> {
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    double sum = 0;
    for (int axis = 0; axis < Dim; ++axis) {
      bool far_wall = false;
      for (int slot = 2 * axis; slot < 2 * axis + 2; ++slot) {
        const int cells = this->cells_past(p, slot);
        far_wall = far_wall || (cells < this->radius() && cells != this->own_cells_past(p, slot));
      }
      double most = 0;
      CURVI_NO_UNROLL
      for (int n = 0; n < (far_wall ? 2 : 1); ++n)
        if (const double row = along(p, axis, n == 0 ? far_walls_closed : far_walls_open);
            !(row <= most))
          most = row;
      sum += most;
    }
    result.update_maximum(0, sum / static_cast<double>(this->faces.metrics.volume(p)),
                          this->conditions.interior, p);
  }

  KOKKOS_INLINE_FUNCTION double along(const Index& p, int axis, NoData data) const {
    double sum = 0;
    for (int m = -this->radius(); m <= this->radius(); ++m) {
      const UnitInOneCell<Dim, Real> f{this->faces.flux.vectors, shifted(p, axis, m)};
      Real entry = 0;
      for (int slot = 2 * axis; slot < 2 * axis + 2; ++slot)
        entry += this->out_through(p, slot, f, this->faces.point_vectors(axis), data);
      sum += math::fabs(static_cast<double>(entry));
    }
    return sum;
  }
};

template <class Backend, int Dim, class Real>
Rate WallKernels<Backend, Dim, Real>::advection_rate(const Backend& backend,
                                                     const MetricData<Dim, Real>& metrics,
                                                     const ConditionData<Dim, Real>& conditions,
                                                     const Components<const Real, Dim>& velocity) {
  PointFlux<Dim, Real> flux;
  flux.vectors = velocity;
  flux.factor = velocity.parts[0];  // Present, to say that this is advection; never read.
  const auto found =
      reduce<SumsAndMaxima<0, 1>>(backend, "curvi::operators::time_step", metrics.interior,
                                  AdvectionRowSum<Dim, Real>{{{metrics, flux}, conditions}});
  return {found.maximum[0], found.place(0, metrics.interior)};
}

CURVI_INSTANTIATE_BY_DIMENSION(WallKernels)

}  // namespace curvi::detail
