// EllipticSolver, on the matrix, the multigrid and the iteration of kernels/solvers.
#include <curvi/solvers/elliptic.hpp>

#include <optional>

#include "solvers/conjugate_gradients.hpp"
#include "solvers/multigrid.hpp"

namespace curvi::solvers {

Boundaries Boundaries::with(Side side, Condition condition) const {
  detail::require_axis("curvi::solvers::Boundaries", side.axis, 3);
  Boundaries result = *this;
  result.sides[2 * side.axis + (side.upper ? 1 : 0)] = condition;
  return result;
}

Boundaries Boundaries::with(Condition on_all_sides) const {
  return {make_vec<6>([&](int) { return on_all_sides; }), joins};
}

Boundaries Boundaries::periodic(int axis) const {
  return with(lower(axis), Condition::periodic).with(upper(axis), Condition::periodic);
}

}  // namespace curvi::solvers

namespace curvi::detail {

using solvers::Vector;

/// The areas of the two sides across an axis.
struct SideAreas {
  CellGeometry geometry;
  int axis;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<2, 0>& result) const {
    result.sum[0] += norm(geometry.face(axis, p));
    result.sum[1] += norm(geometry.face(axis, shifted(p, axis, geometry.box.extent(axis))));
  }
};

/// The two sides of a seam are one surface, moved or turned. The margin is for a wide scheme, which
/// extrapolates each side on its own.
void require_closed(const Cells& cells, const CellGeometry& geometry, int axis) {
  const char* function = "curvi::solvers::refill";
  const SolverExec exec;
  const auto areas = reduce<SumsAndMaxima<2, 0>>(Backend<SolverExec>(exec), function,
                                                 cells.side(2 * axis), SideAreas{geometry, axis})
                         .sum;
  if (max(areas[0], areas[1]) > 1.25 * min(areas[0], areas[1]))
    fail(function, "axis ", axis, " cannot be periodic: its sides have the areas ", areas[0],
         " and ", areas[1]);
}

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

struct Elliptic::State {
  explicit State(std::int64_t size) : cg(size) {}

  SolverExec exec;
  std::vector<Link> links;
  Cells cells;
  Field<3> coefficients;
  solvers::Matrix matrix;
  std::optional<Multigrid> multigrid;  ///< Made at the first solve after a refill.
  Vec<bool, 3> periodic{};
  bool filled = false;
  bool has_sigma = false;
  bool has_dirichlet = false;
  ConjugateGradients cg;

  bool singular() const { return !has_sigma && !has_dirichlet; }

  void copy(const Span<const double>& from, const Span<double>& to) const {
    FieldKernels<Backend<SolverExec>, double>::copy(Backend<SolverExec>(exec), cells.box, from, to);
  }

  solvers::SolveReport iterate(const char* function, const Span<double>& phi,
                               const solvers::SolveOptions& options);
};

solvers::SolveReport Elliptic::State::iterate(const char* function, const Span<double>& phi,
                                              const solvers::SolveOptions& options) {
  if (!filled) fail(function, "the last refill failed, so there is no matrix");
  const bool jacobi = options.preconditioner == solvers::Preconditioner::jacobi;
  const Vector diagonal = jacobi ? inverse_diagonal(matrix) : Vector();
  if (!jacobi && !multigrid) multigrid.emplace(cells, links, matrix);
  copy(phi, as_span(cg.x, cells.box));
  solvers::SolveReport report =
      cg.solve(function,
               {[&](const Vector& in, const Vector& out) { multiply(1, matrix, in, 0, out); },
                [&](const Vector& r, const Vector& z) {
                  jacobi ? scale(diagonal, r, z) : multigrid->apply(r, z);
                },
                singular()},
               options);
  copy(as_span(cg.x, cells.box), phi);
  fence(exec, function);
  return report;
}

Elliptic::Elliptic(int dimension, const Box& cells, const solvers::Boundaries& boundaries) {
  const Numbering numbering{dimension, cells};
  std::vector<Link> links = boundary_links(
      numbering, boundaries.joins, make_vec<6>([&](int s) -> int {
        if (boundaries.sides[s] == solvers::Condition::periodic) return 0;
        return boundaries.sides[s] == solvers::Condition::neumann ? Link::neumann : Link::dirichlet;
      }));
  state_ = std::make_unique<State>(cells.size());
  State& s = *state_;
  s.links = std::move(links);
  for (int a = 0; a < dimension; ++a)
    s.periodic[a] = boundaries.sides[2 * a] == solvers::Condition::periodic;
  for (const Link& link : s.links)
    s.has_dirichlet = s.has_dirichlet || link.cell == Link::dirichlet;
  s.coefficients = Field<3>(s.exec, "curvi::solvers::coefficients", cells, cell_components);
  const auto faces = static_cast<std::int64_t>(s.links.size());
  s.cells = {numbering,
             on_device("curvi::solvers::links", s.links),
             span_of(s.coefficients),
             solver_view<double>("curvi::solvers::boundary_values", faces),
             solver_view<double>("curvi::solvers::conductances", faces),
             {}};
  s.matrix = allocate_matrix(s.cells);
}

Elliptic::~Elliptic() = default;

void Elliptic::refill(const CellGeometry& geometry, const Coefficient<double>& nu,
                      const Coefficient<double>& sigma) {
  const char* function = "curvi::solvers::refill";
  State& s = *state_;
  s.multigrid.reset();
  s.filled = false;
  for (int a = 0; a < 3; ++a)
    if (s.periodic[a]) require_closed(s.cells, geometry, a);
  s.has_sigma = set_coefficients(s.cells, geometry, nu, sigma, s.cg.volumes);
  s.filled = true;
  fill_matrix(s.cells, s.matrix);
  fence(s.exec, function);
}

const solvers::Matrix& Elliptic::matrix() const { return state_->matrix; }

bool Elliptic::singular() const { return state_->singular(); }

Span<double> Elliptic::boundary_values(const char* function, Side side) const {
  const Cells& cells = state_->cells;
  require_axis(function, side.axis, cells.dimension);
  return as_span(cells.values, cells.side(slot_of(side)), cells.faces_before(slot_of(side)));
}

Vector Elliptic::right_hand_side(const Span<const double>& f) const {
  const State& s = *state_;
  Vector b = solver_view<double>("curvi::solvers::vector", s.cells.box.size());
  curvi::for_each(s.exec, "curvi::solvers::load", s.cells.box, Load{s.cells, f, s.cg.volumes, b});
  fence(s.exec, "curvi::solvers::load");
  return b;
}

solvers::SolveReport Elliptic::solve(const Span<const double>& f, const Span<double>& phi,
                                     const solvers::SolveOptions& options) {
  const Region region("curvi::solvers::solve");
  State& s = *state_;
  curvi::for_each(s.exec, "curvi::solvers::load", s.cells.box,
                  Load{s.cells, f, s.cg.volumes, s.cg.b});
  return s.iterate("curvi::solvers::solve", phi, options);
}

solvers::SolveReport Elliptic::project(const Vec<Span<double>, 3>& fluxes, const Span<double>& phi,
                                       const solvers::SolveOptions& options) {
  const char* function = "curvi::solvers::project";
  const Region region(function);
  State& s = *state_;
  if (s.has_sigma) fail(function, "a projection needs sigma = 0");
  curvi::for_each(s.exec, function, s.cells.box,
                  NetInflow{s.cells.dimension, fluxes, as_span(s.cg.b, s.cells.box)});
  solvers::SolveReport report = s.iterate(function, phi, options);
  curvi::for_each(s.exec, function, s.cells.box, SubtractGradient{s.cells, fluxes, s.cg.x});
  fence(s.exec, function);
  return report;
}

}  // namespace curvi::detail
