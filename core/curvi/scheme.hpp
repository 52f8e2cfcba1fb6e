// Schemes: the exact finite-volume one, central differences, and derivatives with closures.
#pragma once

#include <curvi/tensor.hpp>

#include <string>
#include <vector>

namespace curvi {

/// Where the solution points lie.
enum class Centering { cell, node };

/// One row of the operator: below * f'[i - 1] + f'[i] + above * f'[i + 1] = sum of weights * f.
/// In an explicit scheme `below` and `above` are 0.
struct DifferenceRow {
  std::vector<double> weights;
  double below = 0;
  double above = 0;
};

/// A solver's derivative, as data. Every list is in the order of growing index.
struct DifferenceRows {
  /// An odd number of weights, centred on the row's own node.
  DifferenceRow interior;
  /// The first rows of a line. The weights of each start at the line's first node.
  std::vector<DifferenceRow> lower;
  /// The last rows. The weights of each end at the line's last node. If there are none, they are
  /// the mirror images of `lower`.
  std::vector<DifferenceRow> upper{};
  /// Of a conservative explicit scheme, optionally: the quadrature weights of the nodes of `lower`
  /// and of `upper`. Those of the interior are 1.
  std::vector<double> lower_quadrature{};
  std::vector<double> upper_quadrature{};
};

/// What a scheme with closures does at joins. It always runs through the cuts between ranks.
enum class JoinTreatment {
  /// Its interior stencil runs through sides that are joined as a whole. The others are as with
  /// `penalty`, because the GCL needs the same operator on every line of a block.
  through,
  /// Both blocks close their lines, and a penalty couples the two copies of each node. This suits
  /// grid lines with a kink at the join.
  penalty,
};

class Scheme;

namespace detail {

/// Rows that have been checked, and what follows from them. They live as long as the process.
struct CheckedRows {
  std::string name;
  DifferenceRows rows;
  int closure_order;
  bool compact;
  bool summation_by_parts;
  double norm;  ///< A bound on the derivative's eigenvalues, with any penalty terms.
  /// The caller's rows for the lower and the upper end at a cut, by growing index, each centred on
  /// its node. Those within the halo have been eliminated.
  Vec<std::vector<DifferenceRow>, 2> at_cut{};
  /// Of a scheme for each axis. `rows` are then of the one with the least quadrature weight, or
  /// none. With an initialiser, C++20 would need Scheme to be complete here.
  std::vector<Scheme> axes;
};

struct Schemes;
/// Throws if the scheme has no closures.
const CheckedRows& rows_of(const Scheme& scheme);
/// Throws if it has. `instead` ends the sentence.
void refuse_closures(const char* function, const Scheme& scheme, const char* instead);

}  // namespace detail

/// A first derivative at unit spacing, and the stencils that follow from it. It is a central one,
/// D f_i = sum of c_m (f_{i+m} - f_{i-m}) for m = 1..radius, which reads a halo beyond a wall. Or
/// it has closures: rows of its own that end a line of nodes there.
class Scheme {
 public:
  static constexpr int max_radius = 8;
  static constexpr int max_row_width = 24;
  enum class Family { central, meg, finite_volume };

  /// A scheme of the caller's own, from c_1, c_2, ... Its order is found from the coefficients.
  /// Nodes are interpolated to cell centres from 2 * centering_radius of them along each axis; 0
  /// picks the narrowest stencil of the scheme's order.
  /// @param coefficients 1 to `max_radius` of them.
  /// @param centering_radius The half width of that stencil, or 0.
  /// @throws Error Unless they are finite, and the sum of 2 m c_m is 1.
  static Scheme custom(const std::vector<double>& coefficients, int centering_radius = 0);

  /// A scheme with closures, from rows of the caller's own. The library keeps one copy of each
  /// different set of rows until the process ends.
  /// @param rows The operator.
  /// @param name What messages and files call it.
  /// @throws Error With the row, unless each is exact for a constant and for a straight line, the
  ///   left side can be solved, and the quadrature integrates every derivative exactly.
  static Scheme with_closures(DifferenceRows rows, const std::string& name = "custom");

  /// A scheme for each axis. Its order is the least of theirs, and its radius the largest.
  /// @param axes Those for i, j and, in 3D, k.
  /// @throws Error Unless there are two or three, and each has closures.
  static Scheme by_axis(const std::vector<Scheme>& axes);

  /// This compact scheme, with the rows that end the caller's own lines at a cut between ranks, and
  /// at a join that it runs through. A periodic line then ends there too, and is not cyclic.
  /// @param rows The first rows of such a line, each centred on its node. Interior rows follow
  ///   them. The last rows of a line are their mirror images.
  /// @param overlap How many nodes inside the halo the line starts.
  /// @throws Error Unless the scheme is compact, each row is exact for a straight line, the first
  ///   has nothing below it, and they reach at most `max_radius` nodes into the halo.
  [[nodiscard]] Scheme with_rows_at_cuts(const std::vector<DifferenceRow>& rows,
                                         int overlap = 0) const;

  /// The scheme along one axis: itself, unless it was made `by_axis`.
  Scheme along(int axis) const;

  /// A built-in scheme.
  /// @param name One of `all_names`.
  /// @throws Error For any other.
  static Scheme named(const std::string& name);
  /// The names of the built-in schemes without closures.
  static std::vector<std::string> names();
  /// Those, and then the names of the ones with closures.
  static std::vector<std::string> all_names();

  /// Its name, such as "central6".
  KOKKOS_INLINE_FUNCTION constexpr const char* name() const { return name_; }
  /// The kind of stencil.
  KOKKOS_INLINE_FUNCTION constexpr Family family() const { return family_; }
  /// Whether it is fv2, which has exact cells and no point vectors.
  KOKKOS_INLINE_FUNCTION constexpr bool finite_volume() const {
    return family_ == Family::finite_volume;
  }
  /// Whether rows of its own end its lines at a wall. Its points are then the nodes.
  KOKKOS_INLINE_FUNCTION constexpr bool has_closures() const { return rows_ != nullptr; }
  /// Those rows, with the upper end filled in. Throws if it has no closures, or others for each
  /// axis.
  const DifferenceRows& rows() const;
  /// The order of the least accurate closure row. Throws if it has no closures.
  int closure_order() const { return detail::rows_of(*this).closure_order; }
  /// The fewest nodes on a line with two closed ends, unless it has two. Throws likewise.
  int fewest_nodes() const;
  /// Whether there is a left side to solve for.
  bool compact() const { return has_closures() && rows_->compact; }
  /// Whether it has a flux form, as all but closures without quadrature weights do.
  bool conservative() const { return !has_closures() || !rows_->rows.lower_quadrature.empty(); }
  /// Whether H D + (H D)^T is diag(-1, 0, ..., 0, 1), with H the quadrature weights.
  bool summation_by_parts() const { return has_closures() && rows_->summation_by_parts; }
  /// The formal order of accuracy, away from any closures.
  KOKKOS_INLINE_FUNCTION constexpr int order() const { return order_; }
  /// The halo depth that a field needs for a derivative or a flux divergence.
  KOKKOS_INLINE_FUNCTION constexpr int radius() const { return radius_; }
  /// The nodes on each side from which a cell's centre is interpolated.
  KOKKOS_INLINE_FUNCTION constexpr int centering_radius() const { return centering_radius_; }
  /// c_m, for m = 1..radius, of a scheme without closures.
  /// @param m The distance from the point.
  KOKKOS_INLINE_FUNCTION constexpr double coefficient(int m) const { return coefficients_[m - 1]; }

  /// The depth of given halo nodes that metrics need, if they are wanted `halo` points deep.
  /// @param halo As in MetricOptions.
  KOKKOS_INLINE_FUNCTION constexpr int node_halo(Centering centering = Centering::cell,
                                                 int halo = 0) const {
    return halo + radius_ + (centering == Centering::cell ? centering_radius_ - 1 : 0);
  }
  /// The highest degree of the extrapolation at a physical boundary. A lower one than the order
  /// would cost an order at the wall.
  KOKKOS_INLINE_FUNCTION constexpr int extrapolation_degree() const {
    return detail::min(detail::max(order_, 2 * centering_radius_ - 1), 8);
  }

  friend bool operator==(const Scheme& a, const Scheme& b) {
    return a.family_ == b.family_ && a.centering_radius_ == b.centering_radius_ &&
           a.coefficients_ == b.coefficients_ && a.rows_ == b.rows_;
  }
  friend bool operator!=(const Scheme& a, const Scheme& b) { return !(a == b); }

 private:
  friend struct detail::Schemes;
  friend const detail::CheckedRows& detail::rows_of(const Scheme& scheme);

  constexpr Scheme(const char* name, Family family, int order, int radius, int centering_radius,
                   const Vec<double, max_radius>& coefficients)
      : name_(name),
        family_(family),
        order_(order),
        radius_(radius),
        centering_radius_(centering_radius),
        coefficients_(coefficients) {}

  /// With closures. The library keeps the rows.
  static Scheme kept(detail::CheckedRows rows, int order, int radius);

  const char* name_;
  Family family_;
  int order_;
  int radius_;
  int centering_radius_;
  Vec<double, max_radius> coefficients_;
  const detail::CheckedRows* rows_ = nullptr;  ///< In host memory.
};

/// Makes a scheme without the checks of Scheme::custom.
struct detail::Schemes {
  static constexpr Scheme of(const char* name, int order, int radius, int centering_radius,
                             const Vec<double, Scheme::max_radius>& coefficients,
                             Scheme::Family family = Scheme::Family::central) {
    return {name, family, order, radius, centering_radius, coefficients};
  }
};

/// Exact multilinear cells. Fields are differenced and reconstructed as by central2.
inline constexpr Scheme fv2 =
    detail::Schemes::of("fv2", 2, 1, 1, {{1. / 2}}, Scheme::Family::finite_volume);
/// The central difference of second order.
inline constexpr Scheme central2 = detail::Schemes::of("central2", 2, 1, 1, {{1. / 2}});
/// The central difference of fourth order.
inline constexpr Scheme central4 = detail::Schemes::of("central4", 4, 2, 2, {{2. / 3, -1. / 12}});
/// The central difference of sixth order.
inline constexpr Scheme central6 =
    detail::Schemes::of("central6", 6, 3, 3, {{3. / 4, -3. / 20, 1. / 60}});
/// The central difference of eighth order.
inline constexpr Scheme central8 =
    detail::Schemes::of("central8", 8, 4, 4, {{4. / 5, -1. / 5, 4. / 105, -1. / 280}});
/// Monotone Explicit Gradient reconstruction. Despite its name it is of fourth order.
inline constexpr Scheme meg6 = detail::Schemes::of(
    "meg6", 4, 5, 3, {{2282. / 2880, -546. / 2880, 89. / 2880, -3. / 2880, -1. / 2880}},
    Scheme::Family::meg);

}  // namespace curvi
