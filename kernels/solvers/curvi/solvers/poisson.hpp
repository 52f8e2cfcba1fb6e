// sigma phi - div(nu grad phi) = f on any number of blocks and ranks, with BoundaryConditions.
#pragma once

#include <curvi/diffusion.hpp>

#include <KokkosSparse_CrsMatrix.hpp>

namespace curvi::solvers {

using Device = Kokkos::Device<Kokkos::DefaultExecutionSpace, DefaultMemory>;
/// A rank's rows: its pieces in their order, and in each the cell (i, j, k) at i + ni (j + nj k).
using Matrix = KokkosSparse::CrsMatrix<double, int, Device, void, int>;
using Vector = Kokkos::View<double*, Device>;

enum class Preconditioner { multigrid, jacobi };

struct SolveOptions {
  double tolerance = 1e-8;  ///< Of the residual's 2-norm, relative to the right-hand side's.
  int max_iterations = 200;
  Preconditioner preconditioner = Preconditioner::multigrid;
};

struct [[nodiscard]] SolveReport {
  bool converged = false;
  int iterations = 0;
  std::vector<double> residuals;  ///< Relative: before the first iteration, then after each.
  /// Where the solution is fixed only up to a constant: the mean of f that no solution can balance.
  /// It is left out.
  double imbalance = 0;
};

}  // namespace curvi::solvers

namespace curvi::detail {

/// Cells and faces in three dimensions, whatever the grid's own.
struct CellGeometry {
  int dimension;
  Box box;
  Span<double> volume;
  Vec<Span<double>, 3> faces;

  KOKKOS_INLINE_FUNCTION Vec<double, 3> face(int axis, const Index& p) const {
    return make_vec<3>([&](int d) { return d < dimension ? faces[axis](p, d) : 0; });
  }

  template <int Dim>
  static CellGeometry of(const MetricData<Dim, double>& metrics) {
    CellGeometry geometry{Dim, metrics.interior, metrics.volume, {}};
    for (int a = 0; a < Dim; ++a) geometry.faces[a] = metrics.faces[a];
    return geometry;
  }
};

struct PieceCoefficients {
  CellGeometry geometry;
  Coefficient<double> nu;
  Coefficient<double> sigma;
};

/// The compiled part. Each argument has an element for each piece.
template <int Dim>
class DomainElliptic {
 public:
  explicit DomainElliptic(const DiffusionOperator<Dim>& diffusion);
  DomainElliptic(const DomainElliptic&) = delete;
  DomainElliptic& operator=(const DomainElliptic&) = delete;
  ~DomainElliptic();

  /// At `second_order`, the matrix is the operator itself.
  void refill(const std::vector<PieceCoefficients>& pieces, bool second_order);
  bool singular();
  const solvers::Matrix& matrix();
  std::vector<std::int64_t> global_columns();
  solvers::Vector right_hand_side(const std::vector<Span<const double>>& f);
  solvers::SolveReport solve(const std::vector<Span<const double>>& f,
                             const std::vector<Span<double>>& phi,
                             const solvers::SolveOptions& options);
  solvers::SolveReport project(
      const std::vector<typename DiffusionOperator<Dim>::FaceFields>& fluxes,
      const std::vector<Span<double>>& phi, const solvers::SolveOptions& options);

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace curvi::detail

namespace curvi::solvers {

/// Solves sigma phi - div(nu grad phi) = f on any number of blocks and ranks. It inverts
/// DiffusionOperator itself, so it has that operator's order, and an implicit step agrees with an
/// explicit one. Arguments are as for that: one array with Metrics, and a vector of them with
/// MultiBlockMetrics, when every call is collective.
///
/// It works in double precision, on the default instance of the default execution space, because
/// Kokkos Kernels 3 takes no other. Each call waits for `exec` first, and for its own work last.
template <int Dim>
class PoissonSolver {
 public:
  /// Sets up the operator and its preconditioner. nu and sigma are numbers or arrays on the cells.
  /// The conditions are for one variable; they are shared, and may be set or changed between
  /// solves.
  /// @throws Error If the conditions are for several variables, or as DiffusionOperator does.
  template <class Exec, class Geometry, class Nu = int, class Sigma = int>
  PoissonSolver(const Exec& exec, const Geometry& metrics,
                const BoundaryConditions<Dim>& conditions, const Nu& nu = 1, const Sigma& sigma = 0)
      : diffusion_(exec, metrics, conditions, nu),
        solver_(std::make_unique<detail::DomainElliptic<Dim>>(diffusion_)) {
    set_coefficients(exec, metrics, nu, sigma);
  }

  /// Sets up the operator and its preconditioner again, for a grid that has moved, or for other
  /// coefficients.
  template <class Exec, class Geometry, class Nu = int, class Sigma = int>
  void refill(const Exec& exec, const Geometry& metrics, const Nu& nu = 1, const Sigma& sigma = 0) {
    diffusion_.refill(exec, metrics, nu);
    set_coefficients(exec, metrics, nu, sigma);
  }

  /// The operator whose equation it solves.
  const DiffusionOperator<Dim>& diffusion() const { return diffusion_; }
  /// Whether constants are in the null space: no face has a value or a Robin condition, and no
  /// sigma.
  bool singular() const {
    return diffusion_.domain().together([&] { return solver_->singular(); });
  }

  /// This rank's rows of the domain's matrix, for a solver of your own. Each row is weighted by its
  /// cell's volume, which makes the matrix symmetric. The first columns are the rank's own cells,
  /// and any others are cells of other ranks.
  /// @throws Error With a scheme of more than second order.
  const Matrix& matrix() const { return solver_->matrix(); }
  /// For each column of `matrix`, and so for each row, its number over all ranks. Each rank's cells
  /// follow those of the rank before it. This is the column map of Trilinos, and the
  /// local-to-global mapping of PETSc.
  std::vector<std::int64_t> global_columns() const {
    return diffusion_.domain().together([&] { return solver_->global_columns(); });
  }
  /// The vector that goes with `matrix`: V f, with the boundary terms.
  /// @param f The source: one component on the cells.
  template <class Exec, class Source>
  Vector right_hand_side(const Exec& exec, const Source& f) const {
    const Binder bind{"curvi::solvers::right_hand_side"};
    detail::fence(exec, bind.function);
    return diffusion_.domain().together([&] { return solver_->right_hand_side(sources(bind, f)); });
  }

  /// Solves by conjugate gradients, from the guess in phi. A singular problem gets the solution of
  /// zero mean. Without convergence, phi is the last iterate, and the report says so. Afterward the
  /// conditions' flux_through is that of the solution.
  /// @param f The source: one component on the cells.
  /// @param phi The guess, and then the solution. It needs no halo.
  /// @throws Error If an array does not fit or is not finite.
  template <class Exec, class Source, class Phi>
  SolveReport solve(const Exec& exec, const Source& f, const Phi& phi,
                    const SolveOptions& options = {}) {
    const Binder bind{"curvi::solvers::solve"};
    return diffusion_.domain().together([&] {
      detail::fence(exec, bind.function);
      return solver_->solve(sources(bind, f), unknowns(bind, phi), options);
    });
  }

  /// Makes face fluxes free of divergence, by subtracting nu grad(phi) . face from each. Every
  /// number in the conditions is taken as zero, so a face with a stated flux keeps its own.
  /// `fluxes` is a std::array of Dim fields, or a vector of them.
  /// @param fluxes They are changed.
  /// @param phi The guess, and then the potential. It needs no halo.
  /// @throws Error If an array does not fit, or sigma is not 0.
  template <class Exec, class Fluxes, class Phi>
  SolveReport project(const Exec& exec, const Fluxes& fluxes, const Phi& phi,
                      const SolveOptions& options = {}) {
    const Binder bind{"curvi::solvers::project"};
    return diffusion_.domain().together([&] {
      detail::fence(exec, bind.function);
      std::vector<typename DiffusionOperator<Dim>::FaceFields> faces;
      faces.reserve(size());
      for (std::size_t n = 0; n < size(); ++n)
        faces.push_back(detail::piece_of(bind.function, fluxes, n, size()));
      return solver_->project(faces, unknowns(bind, phi), options);
    });
  }

 private:
  using Binder = detail::Binder<Device::execution_space, Dim, double>;

  std::size_t size() const { return diffusion_.domain().pieces().size(); }
  const Box& cells(std::size_t piece) const {
    return detail::Internals::data(diffusion_.conditions())->data[piece].interior;
  }

  template <class Source>
  std::vector<detail::Span<const double>> sources(const Binder& bind, const Source& f) const {
    std::vector<detail::Span<const double>> spans;
    spans.reserve(size());
    for (std::size_t n = 0; n < size(); ++n)
      spans.push_back(
          bind.in("f", detail::piece_of(bind.function, f, n, size()), cells(n), Index{}, 1));
    return spans;
  }

  template <class Phi>
  std::vector<detail::Span<double>> unknowns(const Binder& bind, const Phi& phi) const {
    std::vector<detail::Span<double>> spans;
    spans.reserve(size());
    for (std::size_t n = 0; n < size(); ++n)
      spans.push_back(
          bind.out("phi", detail::piece_of(bind.function, phi, n, size()), cells(n), 1));
    return spans;
  }

  template <class Exec, class Geometry, class Nu, class Sigma>
  void set_coefficients(const Exec& exec, const Geometry& metrics, const Nu& nu,
                        const Sigma& sigma) {
    const char* function = "curvi::solvers::refill";
    diffusion_.domain().together([&] {
      std::vector<detail::PieceCoefficients> pieces;
      for (std::size_t n = 0; n < size(); ++n) {
        const detail::Call call(exec, function, detail::piece_at(metrics, n), Store::faces, n,
                                size());
        pieces.push_back({detail::CellGeometry::of(call.data), call.coefficient("nu", nu),
                          call.coefficient("sigma", sigma)});
      }
      detail::fence(exec, function);
      solver_->refill(pieces, metrics.scheme().radius() == 1);
    });
  }

  DiffusionOperator<Dim> diffusion_;
  std::unique_ptr<detail::DomainElliptic<Dim>> solver_;
};

}  // namespace curvi::solvers
