// EllipticSolver, of releases 0.1 and 0.2. New code uses PoissonSolver with BoundaryConditions.
#pragma once

#include <curvi/boundary.hpp>
#include <curvi/solvers/poisson.hpp>

namespace curvi::solvers {

enum class Condition { dirichlet, neumann, periodic };

/// What holds on each side: Dirichlet unless it is set. A collapsed side, as on an axis, is
/// Neumann.
struct Boundaries {
  Vec<Condition, 6> sides{};  ///< [2 * axis + upper]
  /// Of the block to itself, such as a wake cut; one side of each is enough. They take the place of
  /// the side's condition.
  std::vector<Join> joins;

  /// A copy with this condition on one side.
  /// @param side A solver ignores one that its grid lacks.
  /// @param condition Dirichlet, Neumann or periodic.
  [[nodiscard]] Boundaries with(Side side, Condition condition) const;
  /// A copy with one condition on all sides.
  /// @param on_all_sides Dirichlet, Neumann or periodic.
  [[nodiscard]] Boundaries with(Condition on_all_sides) const;
  /// A copy with both sides of an axis periodic. The solver throws if their areas differ by a
  /// quarter.
  /// @param axis 0, 1 or 2 for i, j or k. A solver ignores one that its grid lacks.
  [[nodiscard]] Boundaries periodic(int axis) const;
};

}  // namespace curvi::solvers

namespace curvi::detail {

/// The solver, compiled once for all dimensions.
class Elliptic {
 public:
  Elliptic(int dimension, const Box& cells, const solvers::Boundaries& boundaries);
  Elliptic(const Elliptic&) = delete;
  Elliptic& operator=(const Elliptic&) = delete;
  ~Elliptic();

  void refill(const CellGeometry& geometry, const Coefficient<double>& nu,
              const Coefficient<double>& sigma);
  const solvers::Matrix& matrix() const;
  bool singular() const;
  /// Indexed by the cells beside that side.
  Span<double> boundary_values(const char* function, Side side) const;
  solvers::Vector right_hand_side(const Span<const double>& f) const;
  solvers::SolveReport solve(const Span<const double>& f, const Span<double>& phi,
                             const solvers::SolveOptions& options);
  solvers::SolveReport project(const Vec<Span<double>, 3>& fluxes, const Span<double>& phi,
                               const solvers::SolveOptions& options);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

template <class Value>
struct SetBoundaryValues {
  Value value;
  Side side;
  Span<double> values;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell) const {
    if constexpr (std::is_arithmetic_v<Value>) {
      values(cell) = value;
    } else {
      values(cell) = value(shifted(cell, side.axis, side.upper ? 1 : 0));
    }
  }
};

}  // namespace curvi::detail

namespace curvi::solvers {

/// Solves sigma phi - div(nu grad phi) = f on one block. It is of second order, with the cross
/// terms. Each row is weighted by its cell's volume, which makes the matrix symmetric and positive
/// (semi-)definite on any grid with positive volumes.
///
/// It works in double precision, on the default instance of the default execution space, because
/// Kokkos Kernels 3 takes no other. Each call waits for `exec` first, and for its own work last.
template <int Dim>
class EllipticSolver {
 public:
  /// Assembles the matrix. nu and sigma are numbers or arrays on the cells. The metrics are
  /// cell-centred; fv2 suits best.
  /// @param boundaries The condition on each side.
  /// @throws Error If the metrics are not cell-centred, a volume or nu is not positive, or the
  ///   periodic sides and joins do not match.
  template <class Exec, class Nu = int, class Sigma = int>
  EllipticSolver(const Exec& exec, const Metrics<Dim>& metrics, const Boundaries& boundaries = {},
                 const Nu& nu = 1, const Sigma& sigma = 0)
      : box_(detail::checked_metrics<Exec>("curvi::solvers::EllipticSolver", metrics).interior),
        solver_(std::make_unique<detail::Elliptic>(Dim, box_, boundaries)) {
    refill(exec, metrics, nu, sigma);
  }

  /// Computes new values in the same matrix, for a grid that has moved or for other coefficients.
  /// @throws Error If the metrics have other cells, or a volume or nu is not positive.
  template <class Exec, class Nu = int, class Sigma = int>
  void refill(const Exec& exec, const Metrics<Dim>& metrics, const Nu& nu = 1,
              const Sigma& sigma = 0) {
    const detail::Call call(exec, "curvi::solvers::refill", metrics, Store::faces);
    if (metrics.centering() != Centering::cell)
      detail::fail(call.function, "the metrics must be cell-centred");
    detail::require_interior(detail::Argument{call.function, "the metrics' box of cells", Dim},
                             call.box, box_);
    detail::require_positive_volumes_now(exec, call.function, metrics);
    detail::fence(exec, call.function);
    solver_->refill(detail::CellGeometry::of(call.data), call.coefficient("nu", nu),
                    call.coefficient("sigma", sigma));
  }

  /// Sets the value of phi on a Dirichlet side, or of its derivative along the outward normal on a
  /// Neumann one: a number, or a functor of the face's Index. It is 0 until it is set.
  /// @param value The number, or the functor.
  template <class Exec, class Value>
  void set_boundary(const Exec& exec, Side side, const Value& value) {
    const char* function = "curvi::solvers::set_boundary";
    const detail::Span<double> values = solver_->boundary_values(function, side);
    for_each(exec, function, values.box, detail::SetBoundaryValues<Value>{value, side, values});
    detail::fence(exec, function);
  }

  /// The matrix, for a solver of your own.
  const Matrix& matrix() const { return solver_->matrix(); }
  /// The vector that goes with `matrix`: V f, with the boundary terms.
  /// @param f The source: one component on the cells.
  template <class Exec, class Source>
  Vector right_hand_side(const Exec& exec, const Source& f) const {
    return solver_->right_hand_side(
        binder(exec, "curvi::solvers::right_hand_side").in("f", f, box_, Index{}, 1));
  }
  /// Whether constants are in the matrix's null space: no Dirichlet face, and no sigma.
  bool singular() const { return solver_->singular(); }

  /// Solves by conjugate gradients, from the guess in phi. A singular problem gets the solution of
  /// zero mean. Without convergence, phi is the last iterate, and the report says so.
  /// @param f The source: one component on the cells.
  /// @param phi The guess, and then the solution. It needs no halo.
  /// @throws Error If an array does not fit or is not finite.
  template <class Exec, class Source, class Phi>
  SolveReport solve(const Exec& exec, const Source& f, const Phi& phi,
                    const SolveOptions& options = {}) {
    const auto bind = binder(exec, "curvi::solvers::solve");
    return solver_->solve(bind.in("f", f, box_, Index{}, 1), bind.out("phi", phi, box_, 1),
                          options);
  }

  /// Makes face fluxes free of divergence, by subtracting nu grad(phi) . face from each. Neumann
  /// faces keep their flux; on Dirichlet ones phi is 0. It needs sigma = 0.
  /// @param fluxes One field on the faces across each axis. They are changed.
  /// @param phi The guess, and then the potential. It needs no halo.
  /// @throws Error If an array does not fit, or sigma is not 0.
  template <class Exec, class Phi>
  SolveReport project(const Exec& exec,
                      const std::array<Field<Dim>, static_cast<std::size_t>(Dim)>& fluxes,
                      const Phi& phi, const SolveOptions& options = {}) {
    const auto bind = binder(exec, "curvi::solvers::project");
    Vec<detail::Span<double>, 3> spans{};
    for (int a = 0; a < Dim; ++a)
      spans[a] = bind.out("a flux", fluxes[static_cast<std::size_t>(a)], box_.faces(a), 1);
    return solver_->project(spans, bind.out("phi", phi, box_, 1), options);
  }

 private:
  template <class Exec>
  static detail::Binder<Device::execution_space, Dim, double> binder(const Exec& exec,
                                                                     const char* function) {
    detail::fence(exec, function);
    return {function};
  }

  Box box_;
  std::unique_ptr<detail::Elliptic> solver_;
};

}  // namespace curvi::solvers
