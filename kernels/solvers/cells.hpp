// The discrete operator, as the derivative of an energy. Each cell has a tensor G^ab = nu S^a . S^b
// / V, and at each of its corners takes the differences d across the faces that meet there. The
// energy is the mean of d . G d / 2 over the corners. So the matrix is symmetric and has no
// negative mode, no checkerboard mode goes free, and a cell needs to know nothing of its neighbours
// but their numbers.
#pragma once

#include <curvi/solvers/elliptic.hpp>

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

/// What lies across a face. A cell's faces are its slots, 2 * axis + upper.
struct Link {
  static constexpr int dirichlet = -1;
  static constexpr int neumann = -2;

  int cell;  ///< A number, or one of those.
  int slot;  ///< The same face, as that cell has it.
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
};

std::vector<Link> boundary_links(const Numbering& cells, const solvers::Boundaries& boundaries);

/// The components of a cell's coefficients: G^ab at 3 a + b, then sigma V.
inline constexpr int mass_component = 9;

/// One cell's share of the energy. With u the neighbours' values less its own, or a Dirichlet
/// face's, its share of the flux out through slot s is the sum of stiffness[s][t] u[t], and then
/// load[s].
struct Element {
  Vec<Link, 6> links{};
  Mat<double, 6> stiffness{};
  Vec<double, 6> load{};
};

struct Cells : Numbering {
  SolverView<Link> links;
  Span<double> coefficients;
  /// For each boundary face: the given value, and nu times the area. Empty on coarse levels.
  SolverView<double> values;
  SolverView<double> conductances;

  KOKKOS_INLINE_FUNCTION Link across(const Index& p, int slot) const {
    return Numbering::across(links.data(), p, slot);
  }

  KOKKOS_INLINE_FUNCTION double given_flux(const Index& p, int slot) const {
    return values(face(p, slot)) * conductances(face(p, slot));
  }

  KOKKOS_INLINE_FUNCTION Element element(const Index& p, bool with_values = false) const {
    Element e;
    Vec<double, 6>
        reach{};  // From u to the difference along the axis: a Dirichlet face is half as far.
    bool neumann = false;
    for (int s = 0; s < slots(); ++s) {
      e.links[s] = across(p, s);
      neumann = neumann || e.links[s].cell == Link::neumann;
      reach[s] = e.links[s].cell == Link::neumann
                     ? 0
                     : (2 * (s % 2) - 1) * (e.links[s].cell == Link::dirichlet ? 2 : 1);
    }
    Mat<double, 3> tensor{};
    for (int a = 0; a < dimension; ++a)
      for (int b = 0; b < dimension; ++b) tensor[a][b] = coefficients(p, 3 * a + b);
    if (!neumann) {  // The sum over the corners, written out.
      for (int s = 0; s < slots(); ++s)
        for (int t = 0; t < slots(); ++t)
          e.stiffness[s][t] = (s == t ? 0.5 : (s / 2 == t / 2 ? 0 : 0.25)) * reach[s] * reach[t] *
                              tensor[s / 2][t / 2];
      return e;
    }
    const double share = 1. / (1 << dimension);
    for (int corner = 0; corner < 1 << dimension; ++corner) {
      const auto slot = [&](int a) { return 2 * a + (corner >> a & 1); };
      // The difference across a Neumann face is whatever gives the flux there; it is eliminated.
      Mat<double, 3> g = tensor;
      Vec<double, 3> known{};
      for (int a = 0; a < dimension; ++a) {
        if (e.links[slot(a)].cell != Link::neumann || !(g[a][a] > 0)) continue;
        const double flux = with_values ? (2 * (slot(a) % 2) - 1) * given_flux(p, slot(a)) : 0;
        const Vec<double, 3> pivot = (1 / g[a][a]) * g[a];
        known = known + (flux - known[a]) * pivot;
        for (int b = 0; b < dimension; ++b) g[b] = g[b] - g[b][a] * pivot;
      }
      for (int a = 0; a < dimension; ++a) {
        e.load[slot(a)] += share * reach[slot(a)] * known[a];
        for (int b = 0; b < dimension; ++b)
          e.stiffness[slot(a)][slot(b)] += share * reach[slot(a)] * reach[slot(b)] * g[a][b];
      }
    }
    return e;
  }

  /// nu grad(phi) . area, out through a face. A null phi is zero.
  KOKKOS_INLINE_FUNCTION double flux_out(const Index& p, int slot, const double* phi,
                                         bool with_values) const {
    const auto share = [&](const Index& q, int s) {
      const Element e = element(q, with_values);
      const auto value = [&](int cell) { return phi != nullptr ? phi[cell] : 0; };
      double sum = e.load[s];
      for (int t = 0; t < slots(); ++t) {
        const int other = e.links[t].cell;
        sum += e.stiffness[s][t] *
               ((other >= 0 ? value(other) : (with_values ? values(face(q, t)) : 0)) -
                value(number(q)));
      }
      return sum;
    };
    const Link link = across(p, slot);
    if (link.cell == Link::neumann) return with_values ? given_flux(p, slot) : 0;
    return share(p, slot) - (link.cell >= 0 ? share(box.index(link.cell), link.slot) : 0);
  }
};

/// The matrix's pattern, with no values yet; and its values.
solvers::Matrix allocate_matrix(const Cells& cells);
void fill_matrix(const Cells& cells, const solvers::Matrix& matrix);

}  // namespace curvi::detail
