// The operator of diffusion/cell_energy.hpp on numbered cells, for a matrix. A cell needs to know
// nothing of its neighbours but their numbers and their half cells' conductances.
#pragma once

#include <curvi/detail/cell_graph.hpp>
#include <curvi/solvers/poisson.hpp>

#include "diffusion/cell_energy.hpp"
#include "solvers/sparse_rows.hpp"

namespace curvi::detail {

using SolverExec = solvers::Device::execution_space;
template <class T>
using SolverView = Kokkos::View<T*, solvers::Device>;

/// Not initialised.
template <class T>
SolverView<T> solver_view(const char* label, std::int64_t size) {
  SolverView<T> view(Kokkos::view_alloc(Kokkos::WithoutInitializing, std::string(label)),
                     static_cast<std::size_t>(size));
  if (Backend<SolverExec>::tiled) prefer_huge_pages(view.data(), view.size() * sizeof(T));
  return view;
}

inline solvers::Vector zero_vector(std::int64_t size) {
  solvers::Vector zeros = solver_view<double>("curvi::solvers::vector", size);
  Kokkos::deep_copy(SolverExec(), zeros, 0.);
  return zeros;
}

/// A View that fill(T*) has written on the host.
template <class T, class Fill>
SolverView<T> filled_view(const char* label, std::int64_t size, const Fill& fill) {
  SolverView<T> view = solver_view<T>(label, size);
  const auto host = Kokkos::create_mirror_view(view);
  fill(host.data());
  Kokkos::deep_copy(view, host);
  return view;
}

template <class T>
SolverView<T> on_device(const char* label, const std::vector<T>& values) {
  return filled_view<T>(label, count_of(values),
                        [&](T* to) { std::copy(values.begin(), values.end(), to); });
}

template <class T>
auto on_host(const SolverView<T>& view) {
  return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), view);
}

/// A vector's values from `first` on, as an array on a box.
inline Span<double> as_span(const solvers::Vector& v, const Box& box, std::int64_t first = 0) {
  const Index n = box.extents();
  return moved_to_box(
      Span<double>{v.data(), first, {{1, n[0], std::ptrdiff_t{n[0]} * n[1]}}, 0, {{}, n}, 1}, box);
}

struct CellCoefficients {
  Mat<double, 3> tensor;  ///< It has zeros for an axis that the grid lacks.
  Vec<double, 6> scales;
  double mass;  ///< sigma V.

  CURVI_INLINE double conductance(int slot) const {
    return half_cell_conductance(scales[slot], tensor[slot / 2][slot / 2]);
  }
};

/// A face on the side of a piece.
struct SideFace {
  double area;
  double nu;
  /// The conductance to the outside: infinite for a fixed value, and zero for a stated flux.
  double transfer;
};

/// A cell's own small matrix, as in a finite element method. Let u[t] be the value across slot t,
/// the neighbour's or the condition's, less the cell's own. The cell's share of the flux out
/// through slot s is then the sum of stiffness(s)[t] u[t], plus load(s, ...).
struct Element {
  CellEnergy<3, double> energy;
  Vec<double, 6> reach{};
  FluxFaces<3, double> faces{};

  /// One row. The matrix is symmetric, so this is the response to a unit difference across `slot`.
  CURVI_INLINE Vec<double, 6> stiffness(int slot) const {
    const auto u = make_vec<6>([&](int t) { return t == slot ? reach[t] : 0; });
    const Vec<double, 6> shares = faces.slots == 0 ? energy.shares(u) : shares_at_wall(slot, u);
    return make_vec<6>([&](int t) { return reach[t] * shares[t]; });
  }

  /// What the inflows through the Neumann faces add.
  KOKKOS_INLINE_FUNCTION double load(int slot, const Vec<double, 6>& inflows) const {
    if (faces.slots == 0) return 0;
    FluxFaces<3, double> loaded = faces;
    loaded.inflow = inflows;
    return reach[slot] * energy.shares({}, loaded)[slot];
  }

 private:
  KOKKOS_INLINE_FUNCTION Vec<double, 6> shares_at_wall(int slot, const Vec<double, 6>& u) const {
    FluxFaces<3, double> driven = faces;
    driven.inflow[slot] = faces.transfer[slot];
    return energy.shares(u, driven);
  }
};

/// A rank's cells, in host or in device memory.
struct Cells {
  int slots;
  int count;
  const Link* links;
  const CellCoefficients* coefficients;
  const SideFace* sides;
  const double* ghost_conductances;

  CURVI_INLINE const Link& across(int cell, int slot) const {
    return links[std::int64_t{cell} * slots + slot];
  }

  CURVI_INLINE Element element(int cell) const {
    const CellCoefficients& own = coefficients[cell];
    Element e{{own.tensor}};
    CURVI_UNROLL
    for (int s = 0; s < 6; ++s) {
      if (s == slots) break;
      const Link link = across(cell, s);
      const double scale = e.faces.scale[s] = own.scales[s];
      if (link.cell >= 0) {
        e.reach[s] =
            reach_between(scale, own.conductance(s),
                          link.cell < count ? coefficients[link.cell].conductance(link.slot)
                                            : ghost_conductances[link.cell - count]);
      } else if (sides[link.slot].transfer == HUGE_VAL) {
        e.reach[s] = 2 * scale;
      } else {
        e.reach[s] = 1;
        e.faces.slots |= 1U << s;
        e.faces.transfer[s] = sides[link.slot].transfer;
      }
    }
    return e;
  }
};

/// The flux into each cell, from those through its faces.
struct NetInflow {
  int dimension;
  Vec<Span<double>, 3> fluxes;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    double sum = 0;
    for (int a = 0; a < dimension; ++a) sum += fluxes[a](p) - fluxes[a](shifted(p, a, 1));
    out(p) = sum;
  }
};

/// Collective.
RankMatrix assemble(const CellGraph& graph, Cells on_host);

}  // namespace curvi::detail
