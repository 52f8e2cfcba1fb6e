// Coefficients, right-hand sides, conjugate gradients and projection.
#include <KokkosBlas1_axpby.hpp>
#include <KokkosBlas1_dot.hpp>
#include <KokkosBlas1_mult.hpp>

#include <optional>

#include "solvers/multigrid.hpp"

namespace curvi::detail {

using solvers::Vector;

/// Counts cells with a bad nu or sigma (0), and those with a positive sigma (1).
struct SetCoefficients {
  Cells cells;
  CellGeometry geometry;
  Coefficient<double> nu;
  Coefficient<double> sigma;
  Vector volumes;

  KOKKOS_INLINE_FUNCTION Vec<double, 3> face(int axis, const Index& p) const {
    return make_vec<3>([&](int d) { return d < cells.dimension ? geometry.faces[axis](p, d) : 0; });
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, Tally<2, 2>& result) const {
    const double diffusivity = nu.field.present() ? nu.field(p) : nu.constant;
    const double reaction = sigma.field.present() ? sigma.field(p) : sigma.constant;
    if (!(diffusivity > 0 && reaction >= 0 && math::isfinite(diffusivity + reaction)))
      result.note(0, cells.box, p);
    if (reaction > 0) result.note(1, cells.box, p);
    const double volume = geometry.volume(p);
    Mat<double, 3> s{};
    for (int slot = 0; slot < cells.slots(); ++slot) {
      const Vec<double, 3> area = face(slot / 2, shifted(p, slot / 2, slot % 2));
      s[slot / 2] = s[slot / 2] + 0.5 * area;
      if (cells.side(slot).contains(p))
        cells.conductances(cells.face(p, slot)) = diffusivity * norm(area);
    }
    for (int c = 0; c < mass_component; ++c)
      cells.coefficients(p, c) = diffusivity * dot(s[c / 3], s[c % 3]) / volume;
    cells.coefficients(p, mass_component) = reaction * volume;
    volumes(cells.number(p)) = volume;
  }
};

struct Load {
  Cells cells;
  Span<const double> f;
  Vector volumes;
  Vector b;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    double sum = volumes(cells.number(p)) * f(p);
    bool near_side = false;
    for (int a = 0; a < cells.dimension; ++a)
      near_side = near_side || p[a] < 2 || p[a] + 2 >= cells.box.hi[a];
    for (int s = 0; s < cells.slots() && near_side; ++s) sum += cells.flux_out(p, s, nullptr, true);
    b(cells.number(p)) = sum;
  }
};

struct NetInflow {
  Cells cells;
  Vec<Span<double>, 3> fluxes;
  Vector b;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    double sum = 0;
    for (int a = 0; a < cells.dimension; ++a) sum += fluxes[a](p) - fluxes[a](shifted(p, a, 1));
    b(cells.number(p)) = sum;
  }
};

struct SubtractGradient {
  Cells cells;
  Vec<Span<double>, 3> fluxes;
  Vector phi;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int a = 0; a < cells.dimension; ++a) {
      fluxes[a](p) += cells.flux_out(p, 2 * a, phi.data(), false);
      if (p[a] + 1 == cells.box.hi[a])
        fluxes[a](shifted(p, a, 1)) -= cells.flux_out(p, 2 * a + 1, phi.data(), false);
    }
  }
};

struct InvertDiagonal {
  solvers::Matrix matrix;
  Vector inverse;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int n = matrix.graph.row_map(p[0]); n < matrix.graph.row_map(p[0] + 1); ++n)
      if (matrix.graph.entries(n) == p[0] && matrix.values(n) > 0)
        inverse(p[0]) = 1 / matrix.values(n);
  }
};

struct Elliptic::State {
  SolverExec exec;
  std::vector<Link> links;
  Cells cells;
  Field<3> coefficients;
  solvers::Matrix matrix;
  std::optional<Multigrid> multigrid;  ///< Made at the first solve after a refill.
  bool filled = false;
  bool has_sigma = false;
  bool has_dirichlet = false;
  Vector volumes, ones, b, x, r, z, direction, product;

  bool singular() const { return !has_sigma && !has_dirichlet; }
  Vector vector() const { return solver_view<double>("curvi::solvers::vector", cells.box.size()); }

  Span<double> as_span(const Vector& v) const {
    const Index n = cells.box.hi;
    return {v.data(), 0, {{1, n[0], std::ptrdiff_t{n[0]} * n[1]}}, 0, cells.box, 1};
  }
  void copy(const Span<const double>& from, const Span<double>& to) const {
    FieldKernels<Backend<SolverExec>, double>::copy(Backend<SolverExec>(exec), cells.box, from, to);
  }

  /// Takes from v the multiple of `along` that leaves it with no part in `against`; returns that.
  static double remove(const Vector& v, const Vector& along, const Vector& against) {
    const double amount = KokkosBlas::dot(v, against) / KokkosBlas::dot(along, against);
    KokkosBlas::axpy(-amount, along, v);
    return amount;
  }

  solvers::SolveReport iterate(const char* function, const Span<double>& phi,
                               const solvers::SolveOptions& options);
};

solvers::SolveReport Elliptic::State::iterate(const char* function, const Span<double>& phi,
                                              const solvers::SolveOptions& options) {
  if (!filled) fail(function, "the last refill failed, so there is no matrix");
  if (!(options.tolerance > 0) || options.max_iterations < 0)
    fail(function, "the tolerance must be positive, and the iterations not negative");
  solvers::SolveReport report;
  if (singular()) report.imbalance = remove(b, volumes, ones);
  copy(phi, as_span(x));
  const double size = math::sqrt(KokkosBlas::dot(b, b));
  if (!math::isfinite(size))
    fail(function, "the right-hand side or a boundary value is not finite");
  if (!math::isfinite(KokkosBlas::dot(x, x))) fail(function, "the guess in phi is not finite");
  if (size == 0) Kokkos::deep_copy(exec, x, 0.);

  Vector diagonal;
  if (options.preconditioner == solvers::Preconditioner::jacobi) {
    diagonal = vector();
    curvi::for_each(exec, "curvi::solvers::diagonal", Box::of(matrix.numRows()),
                    InvertDiagonal{matrix, diagonal});
  } else if (!multigrid) {
    multigrid.emplace(cells, links, matrix);
  }
  const auto relative = [&] { return size > 0 ? math::sqrt(KokkosBlas::dot(r, r)) / size : 0; };
  const auto true_residual = [&] {
    Kokkos::deep_copy(exec, r, b);
    multiply(-1, matrix, x, 1, r);
    if (singular()) remove(r, ones, ones);
    return relative();
  };
  report.residuals.push_back(true_residual());
  for (double rho = 0;
       report.residuals.back() > options.tolerance && report.iterations < options.max_iterations;) {
    diagonal.size() > 0 ? KokkosBlas::mult(0., z, 1., diagonal, r) : multigrid->apply(r, z);
    if (singular()) remove(z, ones, ones);
    const double previous = std::exchange(rho, KokkosBlas::dot(r, z));
    KokkosBlas::axpby(1., z, previous != 0 ? rho / previous : 0., direction);
    multiply(1, matrix, direction, 0, product);
    const double step = rho / KokkosBlas::dot(direction, product);
    if (!math::isfinite(step)) break;
    KokkosBlas::axpy(step, direction, x);
    KokkosBlas::axpy(-step, product, r);
    ++report.iterations;
    report.residuals.push_back(relative());
    // The recurrence drifts from the true residual, which alone may end the solve.
    if (report.residuals.back() > options.tolerance) continue;
    report.residuals.back() = true_residual();
    rho = 0;
  }
  report.converged = report.residuals.back() <= options.tolerance;
  if (singular()) remove(x, ones, volumes);
  copy(as_span(x), phi);
  fence(exec, function);
  return report;
}

Elliptic::Elliptic(int dimension, const Box& cells, const solvers::Boundaries& boundaries)
    : state_(std::make_unique<State>()) {
  State& s = *state_;
  const Numbering numbering{dimension, cells};
  s.links = boundary_links(numbering, boundaries);
  for (const Link& link : s.links)
    s.has_dirichlet = s.has_dirichlet || link.cell == Link::dirichlet;
  s.coefficients = Field<3>(s.exec, "curvi::solvers::coefficients", cells, mass_component + 1);
  const auto faces = static_cast<std::int64_t>(s.links.size());
  s.cells = {numbering, on_device("curvi::solvers::links", s.links), span_of(s.coefficients),
             solver_view<double>("curvi::solvers::boundary_values", faces),
             solver_view<double>("curvi::solvers::conductances", faces)};
  s.matrix = allocate_matrix(s.cells);
  for (Vector* v : {&s.volumes, &s.ones, &s.b, &s.x, &s.r, &s.z, &s.direction, &s.product})
    *v = s.vector();
  Kokkos::deep_copy(s.exec, s.ones, 1.);
}

Elliptic::~Elliptic() = default;

void Elliptic::refill(const CellGeometry& geometry, const Coefficient<double>& nu,
                      const Coefficient<double>& sigma) {
  const char* function = "curvi::solvers::refill";
  State& s = *state_;
  s.multigrid.reset();
  const auto found = reduce<Tally<2, 2>>(Backend<SolverExec>(s.exec), function, s.cells.box,
                                         SetCoefficients{s.cells, geometry, nu, sigma, s.volumes});
  s.filled = found.count(0) == 0;
  if (!s.filled)
    fail(function, "nu must be positive and sigma not negative, and both finite; they are not at ",
         index_text(found.place(0, s.cells.box), s.cells.dimension));
  s.has_sigma = found.count(1) > 0;
  fill_matrix(s.cells, s.matrix);
  fence(s.exec, function);
}

const solvers::Matrix& Elliptic::matrix() const { return state_->matrix; }

bool Elliptic::singular() const { return state_->singular(); }

Span<double> Elliptic::boundary_values(const char* function, Side side) const {
  const Cells& cells = state_->cells;
  require_axis(function, side.axis, cells.dimension);
  const int slot = 2 * side.axis + (side.upper ? 1 : 0);
  const Box beside = cells.side(slot);
  const Index n = beside.extents();
  return moved_to_box(Span<double>{cells.values.data(),
                                   cells.faces_before(slot),
                                   {{1, n[0], std::ptrdiff_t{n[0]} * n[1]}},
                                   0,
                                   {{}, n},
                                   1},
                      beside);
}

Vector Elliptic::right_hand_side(const Span<const double>& f) const {
  const State& s = *state_;
  Vector b = s.vector();
  curvi::for_each(s.exec, "curvi::solvers::load", s.cells.box, Load{s.cells, f, s.volumes, b});
  fence(s.exec, "curvi::solvers::load");
  return b;
}

solvers::SolveReport Elliptic::solve(const Span<const double>& f, const Span<double>& phi,
                                     const solvers::SolveOptions& options) {
  const Region region("curvi::solvers::solve");
  State& s = *state_;
  curvi::for_each(s.exec, "curvi::solvers::load", s.cells.box, Load{s.cells, f, s.volumes, s.b});
  return s.iterate("curvi::solvers::solve", phi, options);
}

solvers::SolveReport Elliptic::project(const Vec<Span<double>, 3>& fluxes, const Span<double>& phi,
                                       const solvers::SolveOptions& options) {
  const char* function = "curvi::solvers::project";
  const Region region(function);
  State& s = *state_;
  if (s.has_sigma) fail(function, "a projection needs sigma = 0");
  curvi::for_each(s.exec, function, s.cells.box, NetInflow{s.cells, fluxes, s.b});
  solvers::SolveReport report = s.iterate(function, phi, options);
  curvi::for_each(s.exec, function, s.cells.box, SubtractGradient{s.cells, fluxes, s.x});
  fence(s.exec, function);
  return report;
}

}  // namespace curvi::detail
