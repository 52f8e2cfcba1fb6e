// Conjugate gradients on DiffusionOperator. The preconditioner is the sum of a multigrid cycle on
// each piece, with its neighbours held at zero, and the correction of coarse_space.hpp.
#include <curvi/solvers/poisson.hpp>

#include "solvers/coarse_space.hpp"
#include "solvers/conjugate_gradients.hpp"
#include "solvers/multigrid.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

/// The joins that lead from a piece back into it, with its first node at index 0.
std::vector<Join> joins_within(const Topology& topology, const Piece& piece) {
  std::vector<Join> joins;
  for (const Join& join : topology.joins()) {
    const Box here = join.nodes.intersection(piece.nodes);
    if (join.block != piece.block || join.donor != piece.block || here.empty()) continue;
    const Join back = join.part(here).reversed();
    const Box there = back.nodes.intersection(piece.nodes);
    if (!side_of(there, piece.nodes, topology.dimension())) continue;
    Join& inner = joins.emplace_back(back.part(there));
    inner.nodes = {there.lo - piece.nodes.lo, there.hi - piece.nodes.lo};
    inner.donor_origin = inner.donor_origin - piece.nodes.lo;
  }
  return joins;
}

double in_series(double a, double b) {
  return std::isinf(b) ? a : (a + b > 0 ? a * b / (a + b) : 0);
}

}  // namespace

/// For each cell, by slot, its half cell's conductance; then its aggregate, counted from 1; then
/// sigma V. A halo cell beyond a physical face has the conductance from there to the outside.
template <int Dim>
struct DescribeCells {
  static constexpr int aggregate_component = 2 * Dim;
  static constexpr int reaction_component = 2 * Dim + 1;

  Cells cells;
  Aggregates aggregates;
  ConditionData<Dim, double> conditions;
  Vec<Span<double>, 3> faces;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Index own = p - conditions.interior.lo;
    out(p, aggregate_component) = aggregates.number_of(p) + 1;
    out(p, reaction_component) = cells.coefficients(own, mass_component);
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      out(p, slot) = cells.conductance(own, slot);
      const ConditionKind kind = conditions.kind(p, slot);
      if (kind == ConditionKind::value) out(neighbour(p, slot), slot ^ 1) = HUGE_VAL;
      if (kind == ConditionKind::robin)
        out(neighbour(p, slot), slot ^ 1) =
            conditions.transfer(p, slot) *
            norm(faces[slot / 2].template get<Dim>(face_of(own, slot)));
    }
  }
};

/// out = factor * in + other * out, where the factor is a coefficient of the cell.
struct AddScaled {
  Span<const double> factor;
  Span<const double> in;
  double other;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    out(p) = factor(p) * in(p) + other * out(p);
  }
};

template <int Dim>
struct DomainElliptic<Dim>::State {
  using PieceView = Kokkos::View<typename WithRank<double, Dim>::type, Kokkos::LayoutLeft,
                                 solvers::Device, Kokkos::MemoryUnmanaged>;

  struct Part {
    Box box;
    std::int64_t first;
    Field<3> coefficients;
    Cells cells;
    CellGeometry geometry;
    std::vector<Link> links;
    std::vector<double> transfers;
    solvers::Matrix matrix;
    std::optional<Multigrid> multigrid;
    solvers::Vector diagonal;
  };

  SolverExec exec;
  DiffusionOperator<Dim> diffusion;
  ConjugateGradients cg;
  std::vector<Part> parts;
  std::optional<CoarseSpace> coarse;  ///< Made at the first solve after a change.
  std::int64_t revision = 0;
  bool filled = false;
  bool one_matrix = false;  ///< Whether the only piece's matrix is the whole operator.
  bool has_sigma = false;
  bool has_fixed_face = false;

  const Domain& domain() const { return diffusion.domain(); }

  std::vector<PieceView> views(const solvers::Vector& v) const {
    std::vector<PieceView> result;
    result.reserve(parts.size());
    for (const Part& part : parts) {
      const auto n = vec_cast<std::size_t>(part.box.extents());
      if constexpr (Dim == 1) result.emplace_back(v.data() + part.first, n[0]);
      if constexpr (Dim == 2) result.emplace_back(v.data() + part.first, n[0], n[1]);
      if constexpr (Dim == 3) result.emplace_back(v.data() + part.first, n[0], n[1], n[2]);
    }
    return result;
  }
  static solvers::Vector slice(const solvers::Vector& v, const Part& part) {
    return Kokkos::subview(v, Kokkos::make_pair(part.first, part.first + part.box.size()));
  }
  static Span<double> span(const solvers::Vector& v, const Part& part) {
    return as_span(v, part.box, part.first);
  }

  /// b = V f, with the boundary terms.
  void load(const std::vector<Span<const double>>& f, const solvers::Vector& b) const {
    Kokkos::deep_copy(exec, b, 0.);
    diffusion.apply(exec, views(b), views(b), Scaling::integrated);
    auto source = f.begin();
    for (const auto& part : parts)
      curvi::for_each(exec, "curvi::solvers::load", part.box,
                      AddScaled{span(cg.volumes, part), *source++, 1, span(b, part)});
  }

  void prepare(const char* function);
  void connect(std::size_t piece, const Field<Dim>& described);
  void multiply(const solvers::Vector& in, const solvers::Vector& out) const;
  solvers::SolveReport iterate(const char* function, const std::vector<Span<double>>& phi,
                               const solvers::SolveOptions& options);
};

template <int Dim>
void DomainElliptic<Dim>::State::prepare(const char* function) {
  if (!filled) fail(function, "the last refill failed, so there is no operator");
  const auto& conditions = *Internals::data(diffusion.conditions());
  conditions.table.require_complete(function, {}, false);
  const bool changed =
      std::exchange(revision, conditions.table.revision()) != conditions.table.revision();
  if (domain().max(changed ? 1 : 0) == 0 && coarse) return;
  coarse.emplace(domain());
  std::vector<Field<Dim>> described;
  for (std::size_t n = 0; n < parts.size(); ++n) {
    described.emplace_back(exec, "curvi::solvers::conductances", parts[n].box, 2 * Dim + 2, 1);
    curvi::for_each(exec, "curvi::solvers::conductances", parts[n].box,
                    DescribeCells<Dim>{parts[n].cells, coarse->aggregates(n), conditions.data[n],
                                       parts[n].geometry.faces, span_of(described[n])});
  }
  HaloExchange<Dim>(exec, domain(), {Quantity::sides, Quantity::scalar, Quantity::scalar}, 1,
                    {Centering::cell, false})
      .run(exec, described);
  has_fixed_face = false;
  for (std::size_t n = 0; n < parts.size(); ++n) connect(n, described[n]);
  has_fixed_face = domain().max(has_fixed_face ? 1 : 0) > 0;
  coarse->factor();
}

template <int Dim>
void DomainElliptic<Dim>::State::connect(std::size_t piece, const Field<Dim>& described) {
  Part& part = parts[piece];
  const auto host = described.on_host(exec);
  const auto aggregate = [&](const Index& p) {
    return static_cast<int>(host(p, DescribeCells<Dim>::aggregate_component)) - 1;
  };
  part.links =
      boundary_links(part.cells, joins_within(domain().topology(), domain().pieces()[piece]));
  part.transfers.assign(part.links.size(), 0);
  for (std::int64_t n = 0; n < part.box.size(); ++n) {
    const Index p = part.box.index(n);
    coarse->connect(aggregate(p), -1, host(p, DescribeCells<Dim>::reaction_component));
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      const Index q = neighbour(p, slot);
      if (coarse->empty() && part.box.contains(q)) continue;
      const double outer = host(q, slot ^ 1);
      const double conductance = in_series(host(p, slot), outer);
      coarse->connect(aggregate(p), aggregate(q), conductance);
      if (part.box.contains(q)) continue;
      has_fixed_face = has_fixed_face || (aggregate(q) < 0 && conductance > 0);
      const int face = part.cells.face(p - part.box.lo, slot);
      if (item(part.links, face).cell >= 0 || std::isinf(outer)) continue;
      item(part.links, face).cell = outer > 0 ? Link::robin : Link::neumann;
      item(part.transfers, face) = outer;
    }
  }
  part.cells.links = on_device("curvi::solvers::links", part.links);
  part.cells.transfers = on_device("curvi::solvers::transfers", part.transfers);
  part.matrix = allocate_matrix(part.cells);
  fill_matrix(part.cells, part.matrix);
  part.multigrid.reset();
  part.diagonal = {};
}

template <int Dim>
void DomainElliptic<Dim>::State::multiply(const solvers::Vector& in,
                                          const solvers::Vector& out) const {
  if (one_matrix) return detail::multiply(1, parts[0].matrix, in, 0, out);
  diffusion.apply(exec, views(in), views(out), Scaling::integrated, BoundaryValues::zero);
  for (const Part& part : parts)
    curvi::for_each(
        exec, "curvi::solvers::multiply", part.box,
        AddScaled{moved_to_box(part.cells.coefficients.slice(mass_component, 1), part.box),
                  span(in, part), -1, span(out, part)});
}

template <int Dim>
solvers::SolveReport DomainElliptic<Dim>::State::iterate(const char* function,
                                                         const std::vector<Span<double>>& phi,
                                                         const solvers::SolveOptions& options) {
  using Fields = FieldKernels<Backend<SolverExec>, double>;
  const bool jacobi = options.preconditioner == solvers::Preconditioner::jacobi;
  auto guess = phi.begin();
  for (Part& part : parts) {
    Fields::copy(Backend<SolverExec>(exec), part.box, *guess++, span(cg.x, part));
    if (jacobi && part.diagonal.size() == 0) part.diagonal = inverse_diagonal(part.matrix);
    if (!jacobi && !part.multigrid)
      part.multigrid.emplace(part.cells, part.links, part.matrix, part.transfers);
  }
  const auto precondition = [&](const solvers::Vector& r, const solvers::Vector& z) {
    for (const Part& part : parts)
      jacobi ? scale(part.diagonal, slice(r, part), slice(z, part))
             : part.multigrid->apply(slice(r, part), slice(z, part));
    if (!jacobi) coarse->correct(r, z);
  };
  solvers::SolveReport report =
      cg.solve(function,
               {[&](const solvers::Vector& in, const solvers::Vector& out) { multiply(in, out); },
                precondition, !has_sigma && !has_fixed_face},
               options);
  auto result = phi.begin();
  for (const Part& part : parts)
    Fields::copy(Backend<SolverExec>(exec), part.box, span(cg.x, part), *result++);
  return report;
}

template <int Dim>
DomainElliptic<Dim>::DomainElliptic(const DiffusionOperator<Dim>& diffusion) {
  const Region region("curvi::solvers::create");
  if (diffusion.conditions().variables() != 1)
    fail("curvi::solvers::PoissonSolver", "the conditions are for ",
         diffusion.conditions().variables(), " variables, not 1");
  std::vector<typename State::Part> parts;
  std::int64_t total = 0;
  for (const auto& piece : Internals::data(diffusion.conditions())->data) {
    auto& part = parts.emplace_back();
    part.box = piece.interior;
    part.first = std::exchange(total, total + part.box.size());
    const Box from_zero{{}, part.box.extents()};
    part.coefficients = {SolverExec(), "curvi::solvers::coefficients", from_zero, cell_components};
    part.cells = {{Dim, from_zero}, {}, span_of(part.coefficients), {}, {}, {}};
  }
  state_ = std::make_unique<State>(
      State{{}, diffusion, {total, diffusion.domain()}, std::move(parts), {}});
}

template <int Dim>
DomainElliptic<Dim>::~DomainElliptic() = default;

template <int Dim>
void DomainElliptic<Dim>::refill(const std::vector<PieceCoefficients>& pieces, bool second_order) {
  const Region region("curvi::solvers::refill");
  State& s = *state_;
  s.coarse.reset();
  s.one_matrix = second_order && s.domain().all_pieces().size() == 1 && !s.parts.empty();
  s.filled = s.has_sigma = false;
  auto given = pieces.begin();
  for (auto& part : s.parts) {
    const auto from_zero = [&](const auto& span) {
      return moved_to_box(span, {span.box.lo - part.box.lo, span.box.hi - part.box.lo});
    };
    part.geometry = {Dim, part.cells.box, from_zero(given->geometry.volume),
                     make_vec<3>([&](int a) { return from_zero(given->geometry.faces[a]); })};
    s.has_sigma = set_coefficients(part.cells, part.geometry,
                                   {given->nu.constant, from_zero(given->nu.field)},
                                   {given->sigma.constant, from_zero(given->sigma.field)},
                                   s.slice(s.cg.volumes, part), part.box.lo) ||
                  s.has_sigma;
    ++given;
  }
  s.has_sigma = s.domain().max(s.has_sigma ? 1 : 0) > 0;
  s.filled = true;
}

template <int Dim>
bool DomainElliptic<Dim>::singular() {
  const char* function = "curvi::solvers::singular";
  const Region region(function);
  state_->prepare(function);
  return !state_->has_sigma && !state_->has_fixed_face;
}

template <int Dim>
const solvers::Matrix& DomainElliptic<Dim>::matrix() {
  const char* function = "curvi::solvers::matrix";
  if (state_->filled && !state_->one_matrix)
    fail(function, "only a single piece with fv2 or central2 has one; else use diffusion().apply");
  state_->prepare(function);
  return state_->parts[0].matrix;
}

template <int Dim>
solvers::Vector DomainElliptic<Dim>::right_hand_side(const std::vector<Span<const double>>& f) {
  const char* function = "curvi::solvers::right_hand_side";
  state_->prepare(function);
  solvers::Vector b =
      solver_view<double>("curvi::solvers::vector", static_cast<std::int64_t>(state_->cg.b.size()));
  state_->load(f, b);
  fence(state_->exec, function);
  return b;
}

template <int Dim>
solvers::SolveReport DomainElliptic<Dim>::solve(const std::vector<Span<const double>>& f,
                                                const std::vector<Span<double>>& phi,
                                                const solvers::SolveOptions& options) {
  const char* function = "curvi::solvers::solve";
  const Region region(function);
  State& s = *state_;
  s.prepare(function);
  s.load(f, s.cg.b);
  solvers::SolveReport report = s.iterate(function, phi, options);
  s.diffusion.apply(s.exec, s.views(s.cg.x), s.views(s.cg.b), Scaling::integrated);
  fence(s.exec, function);
  return report;
}

template <int Dim>
solvers::SolveReport DomainElliptic<Dim>::project(
    const std::vector<typename DiffusionOperator<Dim>::FaceFields>& fluxes,
    const std::vector<Span<double>>& phi, const solvers::SolveOptions& options) {
  const Binder<SolverExec, Dim, double> bind{"curvi::solvers::project"};
  const Region region(bind.function);
  State& s = *state_;
  s.prepare(bind.function);
  if (s.has_sigma) fail(bind.function, "a projection needs sigma = 0");
  auto faces = fluxes.begin();
  for (const auto& part : s.parts) {
    NetInflow inflow{Dim, {}, s.span(s.cg.b, part)};
    for (int a = 0; a < Dim; ++a)
      inflow.fluxes[a] = bind.out("a flux", item(*faces, a), part.box.faces(a), 1);
    curvi::for_each(s.exec, bind.function, part.box, inflow);
    ++faces;
  }
  solvers::SolveReport report = s.iterate(bind.function, phi, options);
  s.diffusion.add_face_fluxes(s.exec, s.views(s.cg.x), fluxes, BoundaryValues::zero);
  fence(s.exec, bind.function);
  return report;
}

template class DomainElliptic<1>;
template class DomainElliptic<2>;
template class DomainElliptic<3>;

}  // namespace curvi::detail
