// Applies DiffusionOperator to a field, in the terms of cell_energy.hpp and line_filter.hpp:
// differences, filter, shares, filter, and the sum over faces. The bulk kernels take every physical
// face as insulated; a pass over each side then applies its condition.
#include "diffusion/cell_energy.hpp"
#include "diffusion/lines_of_cells.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

/// From phi to each cell's shares.
template <class Lines>
struct FindShares : Lines {
  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto shares = energy_shares(this->tensor(at), this->differences(at));
    CURVI_UNROLL
    for (int slot = 0; slot < decltype(shares)::size; ++slot)
      at.write(this->data.shares, 2 * this->order[slot / 2] + slot % 2, shares[slot]);
  }
};

/// Applies the conditions on one side: the inflow through each face, and on a skewed wall the
/// cell's other shares too.
template <int Dim, class Real>
struct SharesAtSide {
  using Slots = Vec<Real, 2 * Dim>;

  LinesOfCells<Dim, Real> lines;
  ConditionData<Dim, Real> conditions;
  int side;
  int variable;
  bool homogeneous;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto& data = lines.data;
    const ConditionKind kind = conditions.kind(p, side);
    if (kind == ConditionKind::joined) return;
    if (data.sides[side](p, data.skewed_component) != 0) return redo_cell(p);
    // A face that is square to the other axes has no bearing on their shares, nor they on it.
    Slots u{};
    FluxFaces<Dim, Real> faces;
    impose(p, side, kind, u, faces, 0);
    const Real diagonal = data.tensor(p, data.tensor_component(side / 2, side / 2));
    put_inflow(p, side,
               faces.has(0) ? faces.inflow_at(0, faces.difference_alone(0, diagonal))
                            : faces.scale[0] * diagonal * u[0]);
  }

  KOKKOS_INLINE_FUNCTION void put_inflow(const Index& p, int slot, Real inflow) const {
    lines.data.sides[slot](p, lines.data.inflow_component) = inflow;
    if (!homogeneous) conditions.last_outflow(p, slot, variable) = -inflow;
  }

  KOKKOS_INLINE_FUNCTION void redo_cell(const Index& p) const {
    const auto kinds = make_vec<2 * Dim>([&](int slot) { return conditions.kind(p, slot); });
    CURVI_UNROLL
    for (int slot = 0; slot < 2 * Dim; ++slot)
      if (slot < side && kinds[slot] != ConditionKind::joined &&
          lines.data.sides[slot](p, lines.data.skewed_component) != 0)
        return;  // That side's pass has done this cell.
    const Span<Real> no_workspace;
    const PointPlace<Real> at{no_workspace, p, 0};
    Slots u = lines.differences(at);
    FluxFaces<Dim, Real> faces;
    CURVI_UNROLL
    for (int slot = 0; slot < 2 * Dim; ++slot)
      if (kinds[slot] != ConditionKind::joined) impose(p, slot, kinds[slot], u, faces, slot);
    const Slots shares = CellEnergy<Dim, Real>{lines.tensor(at)}.shares(u, faces);
    CURVI_UNROLL
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      if (kinds[slot] == ConditionKind::joined) {
        lines.data.shares(p, slot) = shares[slot];
      } else {
        put_inflow(p, slot, faces.has(slot) ? shares[slot] : 2 * faces.scale[slot] * shares[slot]);
      }
    }
  }

  /// Puts a face's condition at place n of `u` and `faces`. With a constant n they stay in
  /// registers.
  CURVI_INLINE void impose(const Index& p, int slot, ConditionKind kind, Slots& u,
                           FluxFaces<Dim, Real>& faces, int n) const {
    const auto& data = lines.data;
    const Real area = data.sides[slot](p, data.area_component);
    const Real warmer = (homogeneous ? 0 : conditions.given(p, slot, variable)) - data.phi(p);
    faces.scale[n] = data.sides[slot](p, data.scale_component);
    if (kind == ConditionKind::value) {
      u[n] = 2 * faces.scale[n] * warmer;
      return;
    }
    faces.slots |= 1U << n;
    if (kind == ConditionKind::robin) {
      faces.transfer[n] = area * conditions.transfer(p, slot);
      faces.inflow[n] = faces.transfer[n] * warmer;
    } else if (!homogeneous) {
      faces.inflow[n] = -conditions.stated_flux(p, slot, variable, area);
    }
  }
};

/// What flows in through a cell's lower and upper face across an axis.
template <int Dim, class Real, int R, class At>
CURVI_INLINE auto inflows_along(const LinesOfCells<Dim, Real, R>& lines, const At& at, int axis) {
  using T = typename At::Value;
  const auto reach = [&](int m, int upper) {
    return lines.read(at, lines.data.reach, axis, m, upper);
  };
  Vec<T, 2> inflows{};
  lines.filter.template apply<R, 1>(
      [&](int m, int upper) { return lines.read(at, lines.data.shares, axis, m, upper); },
      lines.smooth_along(at, axis),
      [&](int m, const T& lower, const T& upper) {
        if (m == -1) inflows[0] = -reach(m, 1) * upper;
        if (m == 0) inflows = {{inflows[0] + reach(m, 0) * lower, reach(m, 1) * upper}};
        if (m == 1) inflows[1] = inflows[1] - reach(m, 0) * lower;
      });
  return inflows;
}

template <int Dim, class Real, class Lines>
struct SumInflows {
  Lines lines;
  Span<Real> out;
  bool divide;

  bool dense() const { return lines.dense() && unit_stride(out); }

  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    typename At::Value net{};
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const auto inflows = inflows_along(lines, at, a);
      net = net + (inflows[0] + inflows[1]);
    }
    at.write(out, 0, divide ? net / at.read(lines.data.volume) : net);
  }
};

template <int Dim, class Real>
struct AddToFaces {
  LinesOfCells<Dim, Real> lines;
  Vec<Span<Real>, Dim> faces;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Span<Real> no_workspace;
    CURVI_NO_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const Vec<Real, 2> inflows = inflows_along(lines, PointPlace<Real>{no_workspace, p, 0}, a);
      faces[a](p) += inflows[0];
      if (!lines.data.interior.contains(shifted(p, a, 1))) faces[a](shifted(p, a, 1)) -= inflows[1];
    }
  }
};

/// Adds the inflows through a side to `cells` or, if that is absent, to `faces`. It is zero at a
/// joined face.
template <class Real>
struct AddInflowsAtSide {
  Span<Real> inflows;
  int slot;
  Span<Real> volume;  ///< If it is divided by.
  Span<Real> cells;
  Span<Real> faces;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (cells.present()) {
      cells(p) += volume.present() ? inflows(p) / volume(p) : inflows(p);
    } else {
      faces(face_of(p, slot)) -= Real(outward_sign(slot)) * inflows(p);
    }
  }
};

template <class Backend, int Dim, class Real>
void DiffusionApplyKernels<Backend, Dim, Real>::find_shares(const Backend& backend,
                                                            const Data& data,
                                                            const Conditions& conditions,
                                                            int variable, BoundaryValues values) {
  with_lines<Backend>(data, [&](auto bulk) {
    pointwise<Dim, Real>(backend, "curvi::diffusion::shares", bulk.data.interior, 1,
                         FindShares<decltype(bulk)>{bulk});
  });
  const LinesOfCells<Dim, Real> lines(data);
  for (int slot = 0; slot < 2 * Dim; ++slot)
    for_each(
        backend, "curvi::diffusion::sides", data.sides[slot].box,
        SharesAtSide<Dim, Real>{lines, conditions, slot, variable, values == BoundaryValues::zero});
}

template <class Backend, int Dim, class Real>
void DiffusionApplyKernels<Backend, Dim, Real>::sum_fluxes(const Backend& backend, const Data& data,
                                                           const Span<Real>& out, Scaling scaling,
                                                           const Vec<Span<Real>, Dim>& faces) {
  const bool divide = scaling == Scaling::per_volume;
  if (out.present()) {
    with_lines<Backend>(data, [&](auto bulk) {
      pointwise<Dim, Real>(
          backend, "curvi::diffusion::sum", bulk.data.interior, 1,
          SumInflows<Dim, Real, decltype(bulk)>{bulk, out.permuted(bulk.order), divide});
    });
  } else {
    for_each(backend, "curvi::diffusion::faces", data.interior,
             AddToFaces<Dim, Real>{LinesOfCells<Dim, Real>(data), faces});
  }
  for (int slot = 0; slot < 2 * Dim; ++slot)
    for_each(backend, "curvi::diffusion::sides", data.sides[slot].box,
             AddInflowsAtSide<Real>{data.sides[slot].slice(data.inflow_component, 1), slot,
                                    divide ? data.volume : Span<Real>{}, out, faces[slot / 2]});
}

CURVI_INSTANTIATE_BY_DIMENSION(DiffusionApplyKernels)

}  // namespace curvi::detail
