#include "solvers/elliptic_system.hpp"

#include <KokkosBlas1_mult.hpp>
#include <algorithm>

namespace curvi::detail {

/// Counts cells with a bad nu or sigma (0), and those with a positive sigma (1).
struct SetCoefficients {
  PieceNumbers numbers;
  PieceCoefficients given;
  CellCoefficients* cells;
  SideFace* sides;
  double* volumes;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<2, 2>& result) const {
    const CellGeometry& geometry = given.geometry;
    const double nu = given.nu.field.present() ? given.nu.field(p) : given.nu.constant;
    const double sigma = given.sigma.field.present() ? given.sigma.field(p) : given.sigma.constant;
    if (!(nu > 0 && sigma >= 0 && math::isfinite(nu + sigma)))
      result.count_point(0, numbers.box, p);
    if (sigma > 0) result.count_point(1, numbers.box, p);
    const double volume = volumes[numbers.cell(p)] = geometry.volume(p);
    Mat<double, 3> means{};
    Vec<double, 6> scales{};
    CURVI_UNROLL
    for (int a = 0; a < 3; ++a) {
      if (a == geometry.dimension) break;
      const auto areas = make_vec<2>([&](int n) { return geometry.face(a, shifted(p, a, n)); });
      means[a] = 0.5 * (areas[0] + areas[1]);
      CURVI_UNROLL
      for (int slot = 2 * a; slot < 2 * a + 2; ++slot) {
        scales[slot] = face_scale(areas[slot % 2], means[a]);
        if (!numbers.box.contains(neighbour(p, slot)))
          sides[numbers.face(p, slot)] = {norm(areas[slot % 2]), nu, 0};
      }
    }
    cells[numbers.cell(p)] = {diffusion_tensor(means, nu, volume), scales, sigma * volume};
  }
};

EllipticSystem::EllipticSystem(const Domain& domain)
    : graph(domain),
      coefficients(solver_view<CellCoefficients>("curvi::solvers::coefficients", graph.cells())),
      sides(solver_view<SideFace>("curvi::solvers::sides", graph.faces)),
      volumes(zero_vector(graph.cells())),
      b(zero_vector(graph.cells())),
      x(zero_vector(graph.cells())) {}

void EllipticSystem::set_coefficients(const std::vector<PieceCoefficients>& pieces) {
  const char* function = "curvi::solvers::refill";
  const SolverExec exec;
  bool any = false;
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    const Box& box = graph.pieces[n].box;
    const auto found =
        reduce<SumsAndMaxima<2, 2>>(SolverBackend(exec), function, box,
                                    SetCoefficients{graph.pieces[n], pieces[n], coefficients.data(),
                                                    sides.data(), volumes.data()});
    if (found.count(0) > 0)
      fail(function,
           "nu must be positive and sigma not negative, and both finite; they are not at ",
           index_text(found.place(0, box), graph.slots / 2));
    any = any || found.count(1) > 0;
  }
  has_sigma_ = graph.domain().max(any ? 1 : 0) > 0;
}

void EllipticSystem::assemble() {
  const Region region("curvi::solvers::assemble");
  iteration_.reset();
  matrix_ = {};
  const auto cells = on_host(coefficients);
  const auto faces = on_host(sides);
  matrix_ = detail::assemble(
      graph, {graph.slots, graph.cells(), graph.links.data(), cells.data(), faces.data(), nullptr});
  const bool fixed =
      std::any_of(faces.data(), faces.data() + faces.size(),
                  [](const SideFace& face) { return face.transfer > 0 && face.area > 0; });
  singular_ = graph.domain().max(fixed || has_sigma_ ? 1 : 0) == 0;
  const int dimension = graph.slots / 2;
  strengths_.resize(graph.links.size() / 2);
  for_runs(graph.cells(), 1024, [&](int first, int last) {
    for (int cell = first; cell < last; ++cell)
      relative_strengths(make_vec<3>([&](int a) { return cells(cell).tensor[a][a]; }), dimension,
                         &item(strengths_, cell * dimension));
  });
}

void EllipticSystem::copy_matrix(solvers::Matrix& matrix) const {
  const char* label = "curvi::solvers::matrix";
  std::vector<int> starts{0};
  std::vector<int> columns;
  std::vector<double> values;
  std::vector<RowEntry> entries;
  for (int row = 0; row < graph.cells(); ++row) {
    entries.assign(matrix_.rows[row].begin(), matrix_.rows[row].end());
    entries.push_back({row, matrix_.rows.diagonal(row)});
    std::sort(entries.begin(), entries.end(),
              [](const RowEntry& p, const RowEntry& q) { return p.column < q.column; });
    for (const auto& [column, value] : entries) {
      if (column == ground) continue;
      columns.push_back(column);
      values.push_back(value);
    }
    starts.push_back(count_of(columns));
  }
  if (matrix.values.size() > 0) return Kokkos::deep_copy(matrix.values, on_device(label, values));
  matrix = {label,
            graph.cells(),
            graph.cells() + matrix_.ghosts.size(),
            count_of(columns),
            on_device(label, values),
            on_device(label, starts),
            on_device(label, columns)};
}

EllipticSystem::Iteration::Iteration(const RankMatrix& matrix, const LineList& lines)
    : level(matrix, lines),
      order(level.layout()),
      cg([&] { return level.make_vector(); }, level.layout().size(), matrix.ghosts.domain) {}

solvers::SolveReport EllipticSystem::solve(const char* function,
                                           const solvers::SolveOptions& options,
                                           const LinearSystem::Map& multiply) {
  using solvers::Vector;
  const bool fresh = !iteration_;
  Iteration& own = fresh ? iteration_.emplace(matrix_, find_lines(graph, strengths_)) : *iteration_;
  if (fresh) {
    const Vector ones = zero_vector(graph.cells());
    Kokkos::deep_copy(SolverExec(), ones, 1.);
    own.order.to_level(ones, own.cg.ones);
    own.order.to_level(volumes, own.cg.volumes);
  }
  const bool jacobi = options.preconditioner == solvers::Preconditioner::jacobi;
  if (!jacobi && !own.multigrid) own.multigrid.emplace(matrix_, own.level);
  if (jacobi && own.inverse_diagonal.size() == 0) {
    std::vector<double> inverse(own.cg.x.size());
    for (int cell = 0; cell < graph.cells(); ++cell)
      if (const double diagonal = matrix_.rows.diagonal(cell); diagonal > 0)
        item(inverse, own.level.layout().position(cell)) = 1 / diagonal;
    own.inverse_diagonal = on_device("curvi::solvers::diagonal", inverse);
  }
  own.order.to_level(b, own.cg.b);
  own.order.to_level(x, own.cg.x);
  const auto product = [&](const Vector& in, const Vector& out) {
    if (!multiply) return own.level.multiply(in, out);
    own.order.to_cells(in, x);
    multiply(x, b);
    own.order.to_level(b, out);
  };
  const auto precondition = [&](const Vector& r, const Vector& z) {
    jacobi ? KokkosBlas::mult(0., z, 1., own.inverse_diagonal, r) : own.multigrid->apply(r, z);
  };
  solvers::SolveReport report = own.cg.solve(function, {product, precondition, singular_}, options);
  own.order.to_cells(own.cg.x, x);
  return report;
}

}  // namespace curvi::detail
