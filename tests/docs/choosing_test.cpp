// Every cell of the table in docs/choosing.md. Where it says yes, the calls give the right result
// on one block and on five; where it says no, they throw.
#include <sstream>

#include "choosing_table.hpp"
#include "support/model.hpp"
#include "support/viscous.hpp"

#ifdef CURVI_TESTS_HAVE_SOLVERS
#include <curvi/solvers/poisson.hpp>
#endif

namespace curvi::test {
namespace {

struct MeanFlux {
  template <class T>
  CURVI_INLINE Vec<T, 1> operator()(const Vec<T, 1>& left, const Vec<T, 1>& right,
                                    const RiemannFace<T, 2>& face) const {
    return (face.vector[0] + face.vector[1]) * 0.5 * (left + right);
  }
};
struct UniformFaceFlux {
  KOKKOS_FUNCTION Vec<double, 1> operator()(int /*axis*/, const Index& /*p*/,
                                            const Vec<double, 2>& s) const {
    return {{s[0] + s[1]}};
  }
};
struct UniformWallFlux {
  KOKKOS_FUNCTION double operator()(const BoundaryFace<2, double>& face) const {
    return face.area * (face.normal[0] + face.normal[1]);
  }
};
struct DiagonalWave {
  static constexpr int variables = 1;
  KOKKOS_FUNCTION static Vec<double, 1> flux(const Vec<double, 1>& q, const Vec<double, 2>& s) {
    return (s[0] + s[1]) * q;
  }
  KOKKOS_FUNCTION static Vec<double, 1> wave_speeds(const Vec<double, 1>& /*q*/,
                                                    const Vec<double, 2>& normal) {
    return {{normal[0] + normal[1]}};
  }
};

/// A uniform state of 1, with the flux (1, 1). Each row returns how far its result is from right.
struct Trial {
  Exec exec;
  Blocks<2> blocks;
  Scheme scheme;
  MetricOptions options;
  Domain domain = blocks.topology();
  MultiBlockMetrics<2> metrics = blocks.metrics(domain, scheme, options);

  PieceFields ones(int components) const {
    PieceFields fields = metrics.make_fields(exec, "test::ones", components, 2 * scheme.radius());
    for (const Field<2>& field : fields) field.fill(exec, 1);
    return fields;
  }
  template <class Condition>
  BoundaryConditions<2> walls(const Condition& condition, int variables = 1) const {
    BoundaryConditions conditions(exec, metrics, variables);
    conditions.set(exec, everywhere, condition);
    return conditions;
  }
  /// The largest of what a call writes over ones.
  double left_by(int components, const std::function<void(const PieceFields&)>& call) const {
    const PieceFields out = ones(components);
    call(out);
    return error_at_points(metrics, out, [](const Point&, int) { return 0.; });
  }
};

/// 0 if a step is of the size that this grid's spacing of 1/32 suggests.
double unless_near(double step, double usual) {
  return step > usual / 30 && step < 3 * usual ? 0 : 1;
}

const std::map<std::string, std::function<double(const Trial&)>> calls_by_row{
    {"`flux_divergence`, `advection`",
     [](const Trial& t) {
       return t.left_by(1, [&](const auto& out) {
         flux_divergence(t.exec, t.metrics, t.ones(2), out);
       }) + t.left_by(1, [&](const auto& out) {
         advection(t.exec, t.metrics, t.ones(2), t.ones(1), out);
       });
     }},
    {"Those with conditions, `advection_time_step`",
     [](const Trial& t) {
       const auto value = t.walls(fixed_value(1));
       return t.left_by(1, [&](const auto& out) {
         flux_divergence(t.exec, t.metrics, t.walls(face_flux(UniformWallFlux{})), t.ones(2), out);
       }) + t.left_by(1, [&](const auto& out) {
         advection(t.exec, t.metrics, value, t.ones(2), t.ones(1), out);
       }) + unless_near(advection_time_step(t.exec, t.metrics, value, t.ones(2)), 0.02);
     }},
    {"`riemann_divergence`, `face_flux_divergence`",
     [](const Trial& t) {
       return t.left_by(1, [&](const auto& out) {
         riemann_divergence<1>(t.exec, t.metrics, reconstruction::Muscl{}, MeanFlux{}, t.ones(1),
                               out);
       }) + t.left_by(1, [&](const auto& out) {
         face_flux_divergence(t.exec, t.metrics, std::vector<UniformFaceFlux>(out.size()), out);
       });
     }},
    {"Those two with conditions",
     [](const Trial& t) {
       const auto walls = t.walls(face_flux(UniformWallFlux{}));
       return t.left_by(1, [&](const auto& out) {
         riemann_divergence<1>(t.exec, t.metrics, walls, reconstruction::Muscl{}, MeanFlux{},
                               t.ones(1), out);
       }) + t.left_by(1, [&](const auto& out) {
         face_flux_divergence(t.exec, t.metrics, walls, std::vector<UniformFaceFlux>(out.size()),
                              out);
       });
     }},
    {"`weno_divergence`",
     [](const Trial& t) {
       return t.left_by(1, [&](const auto& out) {
         weno_divergence(t.exec, t.metrics, t.walls(fixed_value(1)), DiagonalWave{}, t.ones(1),
                         out);
       });
     }},
    {"`gradient`, `curl`",
     [](const Trial& t) {
       return t.left_by(2, [&](const auto& out) { gradient(t.exec, t.metrics, t.ones(1), out); }) +
              t.left_by(1, [&](const auto& out) { curl(t.exec, t.metrics, t.ones(2), out); });
     }},
    {"`gradient`, `curl` with conditions",
     [](const Trial& t) {
       return t.left_by(2, [&](const auto& out) {
         gradient(t.exec, t.metrics, t.walls(fixed_value(1)), t.ones(1), out);
       }) + t.left_by(1, [&](const auto& out) {
         curl(t.exec, t.metrics, t.walls(fixed_value(1), 2), t.ones(2), out);
       });
     }},
    {"`face_gradient`",
     [](const Trial& t) {
       PieceFields out;
       for (const auto& piece : t.metrics)
         out.push_back(
             sample<2>(piece.interior().faces(0), 2, 0, [](const Index&, int) { return 1.; }));
       face_gradient(t.exec, t.metrics, 0, t.ones(1), out);
       return error(out.back(), zero);
     }},
    {"`viscous_divergence`, `face_gradient` with conditions",
     [](const Trial& t) {
       const auto walls = t.walls(fixed_value(1));
       PieceFields slopes;
       for (const auto& piece : t.metrics)
         slopes.push_back(
             sample<2>(piece.interior().faces(1), 2, 0, [](const Index&, int) { return 1.; }));
       face_gradient(t.exec, t.metrics, walls, 1, t.ones(1), slopes);
       return error(slopes.back(), zero) + t.left_by(1, [&](const auto& out) {
         viscous_divergence<1>(t.exec, t.metrics, walls, Conduction{}, t.ones(1), out);
       });
     }},
    {"Conditions of a system, `fill_ghosts`",
     [](const Trial& t) {
       const PieceFields phi = at_points(t.metrics, 1, 1, [](const Point&, int) { return 1.; });
       fill_ghosts(t.exec, t.metrics, t.walls(mirror()), phi);
       return std::abs(values(phi[0])({{-1, -1, 0}}, 0) - 1);
     }},
    {"`local_time_steps`",
     [](const Trial& t) {
       const PieceFields steps = t.ones(1);
       local_time_steps(t.exec, t.metrics, t.ones(2), 0, 1, steps);
       return unless_near(values(steps[0])({{5, 5, 0}}, 0), 3e-4);
     }},
    {"`diffusion`, `viscous_time_step`, `convective_time_step`",
     [](const Trial& t) {
       return t.left_by(1,
                        [&](const auto& out) { diffusion(t.exec, t.metrics, 2, t.ones(1), out); }) +
              unless_near(viscous_time_step(t.exec, t.metrics, 1), 3e-4) +
              unless_near(convective_time_step(t.exec, t.metrics, t.ones(2)), 0.02);
     }},
    {"`diffusion`, `viscous_time_step` with conditions",
     [](const Trial& t) {
       const auto walls = t.walls(fixed_value(1));
       return t.left_by(1, [&](const auto& out) {
         diffusion(t.exec, t.metrics, walls, 2, t.ones(1), out);
       }) + unless_near(viscous_time_step(t.exec, t.metrics, walls, 1), 3e-4);
     }},
    {"`StiffLines`, `BlockSystem`",
     [](const Trial& t) {
       const BlockSystem<2, 1> system(t.exec, StiffLines(t.exec, t.metrics));
       return t.left_by(1, [&](const auto& out) { system.multiply(t.exec, t.ones(1), out); });
     }},
#ifdef CURVI_TESTS_HAVE_SOLVERS
    {"`PoissonSolver`",
     [](const Trial& t) {
       return t.left_by(1, [&](const auto& phi) {
         solvers::PoissonSolver<2> solver(t.exec, t.metrics, t.walls(fixed_value(0)));
         EXPECT_TRUE(solver.solve(t.exec, t.metrics.make_fields(t.exec, "test::f"), phi).converged);
       });
     }},
#endif
    {"`Motion`, `moving_flux_divergence`",
     [](const Trial& t) {
       Motion<2> motion(t.exec, t.metrics);
       Blocks<2> later = t.blocks;
       later.position = [&](int b, const Index& p) {
         return t.blocks.position(b, p) + Point{{0.01, 0.02, 0}};
       };
       motion.set_step(t.exec, t.metrics, later.metrics(t.domain, t.scheme, t.options));
       return t.left_by(1, [&](const auto& out) {
         moving_flux_divergence(t.exec, t.metrics, motion, t.ones(2), t.ones(1), out,
                                Scaling::per_volume);
       });
     }},
    {"Halo fills",
     [](const Trial& t) {
       const PieceFields phi = at_points(t.metrics, 1, 1, [](const Point&, int) { return 1.; });
       fill_dirichlet(t.exec, t.metrics, phi, lower(0), 1);
       return std::abs(values(phi[0])({{-1, 3, 0}}, 0) - 1);
     }},
    {"Bodies of revolution",
     [](const Trial& t) {
       const MetricOptions options =
           MetricOptions().with(t.options.centering).with(Symmetry::about_x);
       return gcl_residual(t.exec, t.blocks.metrics(t.domain, t.scheme, options));
     }},
};

std::vector<std::string> cells_in(const std::string& row) {
  std::vector<std::string> cells;
  std::istringstream text(row.substr(1));
  for (std::string cell; std::getline(text, cell, '|');)
    cells.push_back(cell.substr(1, cell.size() - 2));
  return cells;
}

TEST(DocsChoosing, EveryCellOfTheTableIsTrue) {
  const std::map<std::string, std::pair<const char*, Centering>> columns{
      {"`fv2`", {"fv2", Centering::cell}},
      {"Central, cells", {"central6", Centering::cell}},
      {"Central, nodes", {"central6", Centering::node}},
      {"SBP", {"sbp4", Centering::node}},
      {"Compact", {"compact6", Centering::node}},
      {"`weno5`", {"weno5", Centering::node}}};
  std::istringstream page(choosing_table);
  std::vector<std::vector<std::string>> rows;
  for (std::string row; std::getline(page, row);) rows.push_back(cells_in(row));
  ASSERT_GE(rows.size(), calls_by_row.size() + 1);
  ASSERT_EQ(rows[0].size(), columns.size() + 1);

  for (const Blocks<2>& blocks : {one_block(), five_blocks()}) {
    for (std::size_t column = 1; column < rows[0].size(); ++column) {
      const auto& [scheme, centering] = columns.at(rows[0][column]);
      const Trial trial{{},
                        blocks,
                        Scheme::named(scheme),
                        MetricOptions().with(centering).with(
                            Scheme::named(scheme).has_closures() ? Store::diffusion : Store::all)};
      for (std::size_t row = 1; row < rows.size(); ++row) {
        SCOPED_TRACE(detail::text(rows[row][0], " / ", rows[0][column], " / ", blocks.nodes.size(),
                                  " blocks"));
#ifndef CURVI_TESTS_HAVE_SOLVERS
        if (rows[row][0] == "`PoissonSolver`") continue;
#endif
        const auto attempt = [&] { EXPECT_LT(calls_by_row.at(rows[row][0])(trial), 1e-7); };
        if (rows[row].at(column) == "yes") {
          EXPECT_NO_THROW(attempt());
        } else {
          EXPECT_THROW(attempt(), Error);
        }
      }
    }
  }
}

}  // namespace
}  // namespace curvi::test
