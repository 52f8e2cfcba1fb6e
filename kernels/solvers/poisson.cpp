// PoissonSolver: takes its faces from BoundaryConditions, and its right-hand side from
// DiffusionOperator, for an EllipticSystem.
#include <curvi/solvers/poisson.hpp>

#include "solvers/elliptic_system.hpp"

namespace curvi::detail {

struct SetTransfers {
  PieceNumbers numbers;
  int slot;
  ConditionKind kind;
  Span<double> per_area;
  SideFace* sides;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    SideFace& face = sides[numbers.face(p, slot)];
    face.transfer = kind == ConditionKind::robin ? per_area(p) * face.area
                                                 : (kind == ConditionKind::value ? HUGE_VAL : 0);
  }
};

struct AddSource {
  Span<const double> volumes;
  Span<const double> f;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const { out(p) += volumes(p) * f(p); }
};

/// From the diffusion of x to the operator's product with it.
struct AddReaction {
  const CellCoefficients* cells;
  const double* x;
  double* out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    out[p[0]] = cells[p[0]].mass * x[p[0]] - out[p[0]];
  }
};

template <int Dim>
struct DomainElliptic<Dim>::State {
  using PieceView = Kokkos::View<typename WithRank<double, Dim>::type, Kokkos::LayoutLeft,
                                 solvers::Device, Kokkos::MemoryUnmanaged>;

  explicit State(const DiffusionOperator<Dim>& of) : diffusion(of), system(of.domain()) {}

  SolverExec exec;
  DiffusionOperator<Dim> diffusion;
  EllipticSystem system;
  solvers::Matrix matrix;
  std::int64_t revision = 0;
  bool filled = false;
  bool assembled = false;
  bool copied = false;
  bool second_order = false;

  std::size_t size() const { return system.graph.pieces.size(); }

  std::vector<PieceView> views(const solvers::Vector& v) const {
    std::vector<PieceView> result;
    result.reserve(size());
    for (const PieceNumbers& piece : system.graph.pieces) {
      const auto n = vec_cast<std::size_t>(piece.box.extents());
      if constexpr (Dim == 1) result.emplace_back(v.data() + piece.first, n[0]);
      if constexpr (Dim == 2) result.emplace_back(v.data() + piece.first, n[0], n[1]);
      if constexpr (Dim == 3) result.emplace_back(v.data() + piece.first, n[0], n[1], n[2]);
    }
    return result;
  }

  /// b = V f, with the boundary terms.
  void load(const std::vector<Span<const double>>& f, const solvers::Vector& b) const {
    Kokkos::deep_copy(exec, b, 0.);
    diffusion.apply(exec, views(b), views(b), Scaling::integrated);
    for_pieces(SolverBackend(exec), size(), [&](const auto& on, std::size_t n) {
      batched_for_each(on, "curvi::solvers::load", system.graph.pieces[n].box,
                       AddSource{system.span(system.volumes, n), f[n], system.span(b, n)});
    });
  }

  void prepare(const char* function);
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
  if (diffusion.domain().max(changed ? 1 : 0) == 0 && assembled) return;
  for (const auto& entry : conditions.table.entries())
    curvi::for_each(
        exec, "curvi::solvers::transfers", entry.cells,
        SetTransfers{system.graph.pieces[entry.piece], slot_of(entry.side), entry.kind,
                     conditions.part(entry, ConditionData<Dim, double>::transfer_component),
                     system.sides.data()});
  assembled = copied = false;
  system.assemble();
  assembled = true;
}

template <int Dim>
solvers::SolveReport DomainElliptic<Dim>::State::iterate(const char* function,
                                                         const std::vector<Span<double>>& phi,
                                                         const solvers::SolveOptions& options) {
  using Fields = FieldKernels<SolverBackend, double>;
  for_pieces(SolverBackend(exec), size(), [&](const auto& on, std::size_t n) {
    Fields::copy(on, system.graph.pieces[n].box, phi[n], system.span(system.x, n));
  });
  const LinearSystem::Map wide = [&](const solvers::Vector& in, const solvers::Vector& out) {
    diffusion.apply(exec, views(in), views(out), Scaling::integrated, BoundaryValues::zero);
    curvi::for_each(exec, "curvi::solvers::multiply", Box::of(system.graph.cells()),
                    AddReaction{system.coefficients.data(), in.data(), out.data()});
  };
  solvers::SolveReport report = system.solve(function, options, second_order ? nullptr : wide);
  for_pieces(SolverBackend(exec), size(), [&](const auto& on, std::size_t n) {
    Fields::copy(on, system.graph.pieces[n].box, system.span(system.x, n), phi[n]);
  });
  return report;
}

template <int Dim>
DomainElliptic<Dim>::DomainElliptic(const DiffusionOperator<Dim>& diffusion) {
  const Region region("curvi::solvers::create");
  if (diffusion.conditions().variables() != 1)
    fail("curvi::solvers::PoissonSolver", "the conditions are for ",
         diffusion.conditions().variables(), " variables, not 1");
  state_ = diffusion.domain().together([&] { return std::make_unique<State>(diffusion); });
}

template <int Dim>
DomainElliptic<Dim>::~DomainElliptic() = default;

template <int Dim>
void DomainElliptic<Dim>::refill(const std::vector<PieceCoefficients>& pieces, bool second_order) {
  const Region region("curvi::solvers::refill");
  State& s = *state_;
  s.second_order = second_order;
  s.filled = s.assembled = false;
  s.system.set_coefficients(pieces);
  s.filled = true;
}

template <int Dim>
bool DomainElliptic<Dim>::singular() {
  const char* function = "curvi::solvers::singular";
  const Region region(function);
  state_->prepare(function);
  return state_->system.singular();
}

template <int Dim>
const solvers::Matrix& DomainElliptic<Dim>::matrix() {
  const char* function = "curvi::solvers::matrix";
  State& s = *state_;
  if (s.filled && !s.second_order)
    fail(function,
         "a wide scheme has no matrix, on a single piece or on many. Use fv2 or central2, ",
         "or else diffusion().apply");
  s.diffusion.domain().together([&] {
    s.prepare(function);
    if (!s.copied) s.system.copy_matrix(s.matrix = {});
  });
  s.copied = true;
  return s.matrix;
}

template <int Dim>
std::vector<std::int64_t> DomainElliptic<Dim>::global_columns() {
  state_->prepare("curvi::solvers::global_columns");
  const Ghosts& columns = state_->system.columns();
  std::vector<std::int64_t> numbers(static_cast<std::size_t>(columns.cells + columns.size()));
  for (int n = 0; n < count_of(numbers); ++n) item(numbers, n) = columns.global(n);
  return numbers;
}

template <int Dim>
solvers::Vector DomainElliptic<Dim>::right_hand_side(const std::vector<Span<const double>>& f) {
  const char* function = "curvi::solvers::right_hand_side";
  const Region region(function);
  state_->prepare(function);
  solvers::Vector b = zero_vector(state_->system.graph.cells());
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
  s.load(f, s.system.b);
  solvers::SolveReport report = s.iterate(function, phi, options);
  s.diffusion.apply(s.exec, s.views(s.system.x), s.views(s.system.b), Scaling::integrated);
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
  if (s.system.has_sigma()) fail(bind.function, "a projection needs sigma = 0");
  for_pieces(SolverBackend(s.exec), s.size(), [&](const auto& on, std::size_t n) {
    const Box& box = s.system.graph.pieces[n].box;
    NetInflow inflow{Dim, {}, s.system.span(s.system.b, n)};
    for (int a = 0; a < Dim; ++a)
      inflow.fluxes[a] = bind.out("a flux", item(fluxes[n], a), box.faces(a), 1);
    batched_for_each(on, bind.function, box, inflow);
  });
  solvers::SolveReport report = s.iterate(bind.function, phi, options);
  s.diffusion.add_face_fluxes(s.exec, s.views(s.system.x), fluxes, BoundaryValues::zero);
  fence(s.exec, bind.function);
  return report;
}

template class DomainElliptic<1>;
template class DomainElliptic<2>;
template class DomainElliptic<3>;

}  // namespace curvi::detail
