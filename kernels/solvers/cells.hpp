// The operator of diffusion/cell_energy.hpp on numbered cells, for a matrix. A cell needs to know
// nothing of its neighbours but their numbers and their half cells' conductances.
#pragma once

#include <curvi/solvers/poisson.hpp>

#include "diffusion/cell_energy.hpp"

namespace curvi::detail {

using SolverExec = solvers::Device::execution_space;
template <class T>
using SolverView = Kokkos::View<T*, solvers::Device>;

template <class T>
SolverView<T> solver_view(const char* label, std::int64_t size) {
  return SolverView<T>(std::string(label), static_cast<std::size_t>(size));
}

template <class T>
SolverView<T> on_device(const char* label, const std::vector<T>& values) {
  const auto view = solver_view<T>(label, static_cast<std::int64_t>(values.size()));
  Kokkos::deep_copy(view, Kokkos::View<const T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>(
                              values.data(), values.size()));
  return view;
}

/// What lies across a face: another cell, or a boundary condition.
struct Link {
  static constexpr int dirichlet = -1;
  static constexpr int neumann = -2;
  static constexpr int robin = -3;

  int cell;  ///< That cell's number, or one of the constants above.
  int slot;  ///< The same face, as the other cell numbers it: 2 * axis + upper.
};

/// The numbers of a block's cells and boundary faces.
struct Numbering {
  int dimension = 0;
  Box box;

  KOKKOS_INLINE_FUNCTION int slots() const { return 2 * dimension; }
  KOKKOS_INLINE_FUNCTION int number(const Index& p) const { return static_cast<int>(box.rank(p)); }
  /// The cells beside a side.
  KOKKOS_INLINE_FUNCTION Box side(int slot) const {
    const int layer = slot % 2 == 0 ? 0 : box.hi[slot / 2] - 1;
    return box.with(slot / 2, layer, layer + 1);
  }
  KOKKOS_INLINE_FUNCTION int faces_before(int slot) const {
    std::int64_t count = 0;
    for (int s = 0; s < slot; ++s) count += side(s).size();
    return static_cast<int>(count);
  }
  KOKKOS_INLINE_FUNCTION int face(const Index& p, int slot) const {
    return faces_before(slot) + static_cast<int>(side(slot).rank(p));
  }
  /// `links` has one for each boundary face.
  KOKKOS_INLINE_FUNCTION Link across(const Link* links, const Index& p, int slot) const {
    const Index q = shifted(p, slot / 2, 2 * (slot % 2) - 1);
    return box.contains(q) ? Link{number(q), slot ^ 1} : links[face(p, slot)];
  }
  /// The index of the cell that `link` leads to. Only a join needs the divisions of Box::index.
  KOKKOS_INLINE_FUNCTION Index neighbour(const Index& p, int slot, const Link& link) const {
    const Index q = shifted(p, slot / 2, 2 * (slot % 2) - 1);
    return box.contains(q) ? q : box.index(link.cell);
  }
};

/// The link of each boundary face: through a join of the block to itself, or else as `sides` has it
/// for each slot. That is a constant of Link, or 0 for a periodic side.
std::vector<Link> boundary_links(const Numbering& cells, const std::vector<Join>& joins,
                                 const Vec<int, 6>& sides = {{-1, -1, -1, -1, -1, -1}});

/// The components of a cell's coefficients: G^ab at 3 a + b, sigma V, and each face's scale.
inline constexpr int mass_component = 9;
inline constexpr int scale_component = 10;
inline constexpr int cell_components = 16;

/// A cell's own small matrix, as in a finite element method. Let u[t] be the value across slot t,
/// the neighbour's or the condition's, less the cell's own. The cell's share of the flux out
/// through slot s is then the sum of stiffness(s)[t] u[t], plus load(s, ...).
struct Element {
  CellEnergy<3, double> energy;  ///< Its tensor has zeros for an axis that the grid lacks.
  Vec<Link, 6> links{};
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

/// The coefficients and the boundary data of one block, or of one multigrid level.
struct Cells : Numbering {
  SolverView<Link> links;
  Span<double> coefficients;
  /// For each boundary face: the given value, and nu times the area. Empty on coarse levels.
  SolverView<double> values;
  SolverView<double> conductances;
  SolverView<double> transfers;  ///< Of whole Robin faces. Empty if there is none.

  KOKKOS_INLINE_FUNCTION Link across(const Index& p, int slot) const {
    return Numbering::across(links.data(), p, slot);
  }

  KOKKOS_INLINE_FUNCTION double given_flux(const Index& p, int slot) const {
    return values(face(p, slot)) * conductances(face(p, slot));
  }

  KOKKOS_INLINE_FUNCTION double conductance(const Index& p, int slot) const {
    return half_cell_conductance(coefficients(p, scale_component + slot),
                                 coefficients(p, 4 * (slot / 2)));
  }

  KOKKOS_INLINE_FUNCTION Element element(const Index& p) const {
    Element e{{make_vec<3>([&](int a) { return coefficients.get<3>(p, 3 * a); })}};
    CURVI_UNROLL
    for (int s = 0; s < 6; ++s) {
      if (s == slots()) break;
      const Link link = e.links[s] = across(p, s);
      const double scale = e.faces.scale[s] = coefficients(p, scale_component + s);
      if (link.cell >= 0) {
        e.reach[s] =
            reach_between(scale, conductance(p, s), conductance(neighbour(p, s, link), link.slot));
      } else if (link.cell == Link::dirichlet) {
        e.reach[s] = 2 * scale;
      } else {
        e.reach[s] = 1;
        e.faces.slots |= 1U << s;
        e.faces.transfer[s] = link.cell == Link::robin ? transfers(face(p, s)) : 0;
      }
    }
    return e;
  }

  /// nu grad(phi) . area, out through a face. A null phi is zero.
  KOKKOS_INLINE_FUNCTION double flux_out(const Index& p, int slot, const double* phi,
                                         bool with_values) const {
    const auto share = [&](const Index& q, int s) {
      const Element e = element(q);
      const Vec<double, 6> stiffness = e.stiffness(s);
      const auto value = [&](int cell) { return phi != nullptr ? phi[cell] : 0; };
      Vec<double, 6> inflows{};
      double sum = 0;
      for (int t = 0; t < slots(); ++t) {
        const int other = e.links[t].cell;
        if (with_values && other == Link::neumann) inflows[t] = given_flux(q, t);
        sum +=
            stiffness[t] * ((other >= 0 ? value(other) : (with_values ? values(face(q, t)) : 0)) -
                            value(number(q)));
      }
      return with_values ? sum + e.load(s, inflows) : sum;
    };
    const Link link = across(p, slot);
    if (link.cell == Link::neumann) return with_values ? given_flux(p, slot) : 0;
    return share(p, slot) - (link.cell >= 0 ? share(neighbour(p, slot, link), link.slot) : 0);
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

/// Sets the cells' coefficients and `volumes`. Returns whether any sigma is positive. Throws on a
/// bad nu or sigma, and names the cell as if the first were at `first`.
bool set_coefficients(const Cells& cells, const CellGeometry& geometry,
                      const Coefficient<double>& nu, const Coefficient<double>& sigma,
                      const solvers::Vector& volumes, const Index& first = {});

/// Makes the matrix's sparsity pattern, which fill_matrix then fills with values.
solvers::Matrix allocate_matrix(const Cells& cells);
void fill_matrix(const Cells& cells, const solvers::Matrix& matrix);

/// Jacobi's preconditioner; and out = factors * in, element by element.
solvers::Vector inverse_diagonal(const solvers::Matrix& matrix);
void scale(const solvers::Vector& factors, const solvers::Vector& in, const solvers::Vector& out);

}  // namespace curvi::detail
