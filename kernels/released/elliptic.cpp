// EllipticSolver, on the EllipticSystem of kernels/solvers.
#include <curvi/solvers/elliptic.hpp>

#include <algorithm>

#include "solvers/elliptic_system.hpp"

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
void require_closed(const CellGeometry& geometry, int axis) {
  const char* function = "curvi::solvers::refill";
  const SolverExec exec;
  const auto areas =
      reduce<SumsAndMaxima<2, 0>>(Backend<SolverExec>(exec), function,
                                  layers(geometry.box, lower(axis)), SideAreas{geometry, axis})
          .sum;
  if (max(areas[0], areas[1]) > 1.25 * min(areas[0], areas[1]))
    fail(function, "axis ", axis, " cannot be periodic: its sides have the areas ", areas[0],
         " and ", areas[1]);
}

/// The block with its joins, and with its periodic axes as joins too.
Topology joined_block(int dimension, const Box& cells, const solvers::Boundaries& boundaries) {
  const char* function = "curvi::solvers";
  const Box nodes = nodes_of(cells, dimension);
  std::vector<Join> joins;
  for (Join join : boundaries.joins) {
    if (join.block != join.donor || !is_permutation(join.transform, dimension))
      fail(function,
           "a join must be of the block to itself, with a transform that permutes its axes");
    join.block = join.donor = 0;
    join.periodic = {};
    const auto own = side_of(join.nodes, nodes, dimension);
    const auto donor = side_of(join.reversed().nodes, nodes, dimension);
    if (own && donor) join.transform[own->axis] = transform_across(*own, *donor);
    const Index n = join.nodes.extents();
    const bool without_faces = std::count(n.values, n.values + dimension, 1) > 1;
    if (!without_faces) joins.push_back(join);
  }
  for (int a = 0; a < dimension; ++a) {
    const bool periodic = boundaries.sides[2 * a] == solvers::Condition::periodic;
    if (periodic != (boundaries.sides[2 * a + 1] == solvers::Condition::periodic))
      fail(function, "axis ", a, " is periodic on one side only");
    if (periodic) joins.push_back(periodic_join(0, nodes, a));
  }
  return {dimension, {nodes}, joins};
}

/// The cells, with the given value or normal derivative of each face on a side.
struct CellsWithValues : Cells {
  PieceNumbers numbers;
  const double* values;

  CURVI_INLINE bool is_neumann(const Link& link) const {
    return link.cell < 0 && sides[link.slot].transfer == 0;
  }
  CURVI_INLINE double given_flux(const Link& link) const {
    return values[link.slot] * sides[link.slot].nu * sides[link.slot].area;
  }

  /// nu grad(phi) . area, out through a face. Without phi it is that of the values alone, and with
  /// phi they are taken as zero.
  KOKKOS_INLINE_FUNCTION double flux_out(const Index& p, int slot, const double* phi) const {
    const auto value = [&](const Link& at) {
      return phi != nullptr ? (at.cell >= 0 ? phi[at.cell] : 0)
                            : (at.cell < 0 ? values[at.slot] : 0);
    };
    const auto share = [&](const Link& own) {
      const Element e = element(own.cell);
      const Vec<double, 6> stiffness = e.stiffness(own.slot);
      Vec<double, 6> inflows{};
      double sum = 0;
      for (int t = 0; t < slots; ++t) {
        const Link other = across(own.cell, t);
        if (is_neumann(other)) inflows[t] = given_flux(other);
        sum += stiffness[t] * (value(other) - value(own));
      }
      return phi == nullptr ? sum + e.load(own.slot, inflows) : sum;
    };
    const Link link = across(numbers.cell(p), slot);
    if (is_neumann(link)) return phi == nullptr ? given_flux(link) : 0;
    return share({numbers.cell(p), slot}) - (link.cell >= 0 ? share(link) : 0);
  }
};

struct Load {
  CellsWithValues cells;
  Span<const double> f;
  Vector volumes;
  Vector b;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const PieceNumbers& numbers = cells.numbers;
    double sum = volumes(numbers.cell(p)) * f(p);
    bool near_side = false;
    for (int a = 0; 2 * a < cells.slots; ++a)
      near_side = near_side || p[a] < numbers.box.lo[a] + 2 || p[a] + 2 >= numbers.box.hi[a];
    for (int s = 0; s < cells.slots && near_side; ++s) sum += cells.flux_out(p, s, nullptr);
    b(numbers.cell(p)) = sum;
  }
};

struct SubtractGradient {
  CellsWithValues cells;
  Vec<Span<double>, 3> fluxes;
  Vector phi;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int a = 0; 2 * a < cells.slots; ++a) {
      fluxes[a](p) += cells.flux_out(p, 2 * a, phi.data());
      if (p[a] + 1 == cells.numbers.box.hi[a])
        fluxes[a](shifted(p, a, 1)) -= cells.flux_out(p, 2 * a + 1, phi.data());
    }
  }
};

struct FixValues {
  PieceNumbers numbers;
  int slot;
  SideFace* sides;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    sides[numbers.face(p, slot)].transfer = HUGE_VAL;
  }
};

struct Elliptic::State {
  State(const Topology& topology, const solvers::Boundaries& boundaries)
      : system(topology), conditions(boundaries.sides) {}

  SolverExec exec;
  EllipticSystem system;
  Vec<solvers::Condition, 6> conditions;
  SolverView<Link> links = on_device("curvi::solvers::links", system.graph.links);
  Vector values = zero_vector(system.graph.faces);
  PieceNumbers numbers = system.graph.pieces[0];
  CellsWithValues cells{{system.graph.slots, system.graph.cells(), links.data(),
                         system.coefficients.data(), system.sides.data(), nullptr},
                        numbers,
                        values.data()};
  solvers::Matrix matrix;  ///< Made when it is first asked for.
  bool filled = false;

  solvers::SolveReport iterate(const char* function, const Span<double>& phi,
                               const solvers::SolveOptions& options) {
    using Fields = FieldKernels<SolverBackend, double>;
    if (!filled) fail(function, "the last refill failed, so there is no matrix");
    Fields::copy(SolverBackend(exec), numbers.box, phi, system.span(system.x, 0));
    solvers::SolveReport report = system.solve(function, options);
    Fields::copy(SolverBackend(exec), numbers.box, system.span(system.x, 0), phi);
    fence(exec, function);
    return report;
  }
};

Elliptic::Elliptic(int dimension, const Box& cells, const solvers::Boundaries& boundaries) {
  const Region region("curvi::solvers::create");
  state_ = std::make_unique<State>(joined_block(dimension, cells, boundaries), boundaries);
}

Elliptic::~Elliptic() = default;

void Elliptic::refill(const CellGeometry& geometry, const Coefficient<double>& nu,
                      const Coefficient<double>& sigma) {
  const char* function = "curvi::solvers::refill";
  const Region region(function);
  State& s = *state_;
  s.filled = false;
  for (int a = 0; a < geometry.dimension; ++a)
    if (s.conditions[2 * a] == solvers::Condition::periodic) require_closed(geometry, a);
  s.system.set_coefficients({{geometry, nu, sigma}});
  for (const Patch& patch : s.system.graph.domain().topology().patches(FaceKind::physical))
    if (s.conditions[slot_of(patch.side)] == solvers::Condition::dirichlet)
      curvi::for_each(s.exec, function, patch.cells,
                      FixValues{s.numbers, slot_of(patch.side), s.system.sides.data()});
  s.system.assemble();
  s.filled = true;
  if (s.matrix.numRows() > 0) s.system.copy_matrix(s.matrix);
}

const solvers::Matrix& Elliptic::matrix() const {
  const Region region("curvi::solvers::matrix");
  if (state_->matrix.numRows() == 0) state_->system.copy_matrix(state_->matrix);
  return state_->matrix;
}

bool Elliptic::singular() const { return state_->system.singular(); }

Span<double> Elliptic::boundary_values(const char* function, Side side) const {
  const State& s = *state_;
  require_axis(function, side.axis, s.cells.slots / 2);
  return as_span(s.values, s.numbers.side(slot_of(side)), s.numbers.first_faces[slot_of(side)]);
}

Vector Elliptic::right_hand_side(const Span<const double>& f) const {
  const Region region("curvi::solvers::right_hand_side");
  const State& s = *state_;
  Vector b = zero_vector(s.cells.count);
  curvi::for_each(s.exec, "curvi::solvers::load", s.numbers.box,
                  Load{s.cells, f, s.system.volumes, b});
  fence(s.exec, "curvi::solvers::load");
  return b;
}

solvers::SolveReport Elliptic::solve(const Span<const double>& f, const Span<double>& phi,
                                     const solvers::SolveOptions& options) {
  const Region region("curvi::solvers::solve");
  State& s = *state_;
  curvi::for_each(s.exec, "curvi::solvers::load", s.numbers.box,
                  Load{s.cells, f, s.system.volumes, s.system.b});
  return s.iterate("curvi::solvers::solve", phi, options);
}

solvers::SolveReport Elliptic::project(const Vec<Span<double>, 3>& fluxes, const Span<double>& phi,
                                       const solvers::SolveOptions& options) {
  const char* function = "curvi::solvers::project";
  const Region region(function);
  State& s = *state_;
  if (s.system.has_sigma()) fail(function, "a projection needs sigma = 0");
  curvi::for_each(s.exec, function, s.numbers.box,
                  NetInflow{s.cells.slots / 2, fluxes, s.system.span(s.system.b, 0)});
  solvers::SolveReport report = s.iterate(function, phi, options);
  curvi::for_each(s.exec, function, s.numbers.box, SubtractGradient{s.cells, fluxes, s.system.x});
  fence(s.exec, function);
  return report;
}

}  // namespace curvi::detail
