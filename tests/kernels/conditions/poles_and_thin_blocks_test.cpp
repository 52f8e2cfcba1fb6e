// Point fluxes with conditions, where a wall is collapsed or belongs to another block.
#include "support/reindexed.hpp"

namespace curvi::test {
namespace {

/// Twisted and stretched, about a pole or in 3D an axis. Its angle is cut into two blocks.
template <int Dim>
Blocks<Dim> disc(double turns) {
  const Box all = box_of<Dim>({{25, 9, 5}});
  return {{all.with(0, 0, 10), all.with(0, 9, 25)}, [turns](int, const Index& p) {
            const double radius = std::sinh(p[1] / 5.);
            const double angle =
                2 * pi * (turns == 1 ? p[0] % 24 : turns * p[0]) / 24 + 0.3 * radius;
            return Point{{radius * std::cos(angle), radius * std::sin(angle),
                          Dim == 3 ? std::expm1(0.2 * p[2]) + 0.1 * radius : 0}};
          }};
}

/// The integrated divergence of a flux that is a function of the block and the cell.
template <int Dim>
std::vector<Field<Dim>> net_outflow(
    const MultiBlockMetrics<Dim>& metrics, const BoundaryConditions<Dim>& walls,
    const std::function<double(std::size_t, const Index&, int)>& f) {
  const int components = Dim * walls.variables();
  const int radius = metrics[0].scheme().radius();
  std::vector<Field<Dim>> flux;
  for (const auto& piece : metrics)
    flux.push_back(sample<Dim>(piece.interior(), components, radius, [&](const Index& p, int c) {
      return piece.interior().contains(p) ? f(flux.size(), p, c) : 7.;
    }));
  HaloExchange<Dim>(Exec(), metrics.domain(), Variables(walls.variables()).fluxes(), radius)
      .run(Exec(), flux);
  auto out = metrics.make_fields(Exec(), "test::out", walls.variables());
  flux_divergence(Exec(), metrics, walls, flux, out, Scaling::integrated);
  return out;
}

/// What leaves a closed domain, over the sum of what leaves its cells.
template <int Dim>
double leak(const MultiBlockMetrics<Dim>& metrics) {
  BoundaryConditions closed(Exec(), metrics);
  closed.set(Exec(), everywhere, normal_flux(0));
  double net = 0;
  double gross = 0;
  for (const auto& out : net_outflow<Dim>(metrics, closed, [](std::size_t, const Index& p, int c) {
         return std::sin(p[0] + 0.3 * p[1] + 0.7 * p[2] + c);
       })) {
    each(out.interior(), [&, v = values(out)](const Index& p) {
      net += v(p, 0);
      gross += std::abs(v(p, 0));
    });
  }
  return std::abs(net) / gross;
}

template <int Dim>
void expect_tight_pole(double turns) {
  const Blocks<Dim> blocks = disc<Dim>(turns);
  const Domain domain = blocks.topology();
  ASSERT_GT(domain.topology().faces(FaceKind::collapsed), 0);
  for (const Scheme& scheme : all_schemes) {
    const auto metrics = blocks.metrics(domain, scheme);
    EXPECT_LT(leak(metrics), 1e-14) << scheme.name();
    BoundaryConditions open(Exec(), metrics);
    open.set(Exec(), everywhere, outflow());
    for (const auto& out :
         net_outflow<Dim>(metrics, open, [](auto, auto, int c) { return 1. + c; }))
      EXPECT_LT(error(out, zero), 1e-12) << scheme.name();
  }
  EXPECT_GT(leak(blocks.metrics(domain, central6, MetricOptions().with(Blending::off))), 1e-8);
}

TEST(ConditionsAtAPole, LetNothingThroughAndKeepAUniformFlow) {
  for (const double turns : {1., 0.3}) {
    expect_tight_pole<2>(turns);
    expect_tight_pole<3>(turns);
  }
}

template <int Dim>
void expect_same_when_cut(const Scheme& scheme, const std::vector<Box>& boxes, bool open) {
  std::mt19937 random(3);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  const Blocks<Dim> whole = cut_up<Dim>({box_of<Dim>({{13, 10, 8}})});
  std::vector<BoundaryPart> parts;
  parts.reserve(boxes.size());
  for (const Box& box : boxes) parts.push_back({0, box});
  const Reindexed<Dim> cut = reindexed(whole, parts, random);
  const auto flux = [](const Index& p, int c) {
    return std::sin(dot(Point{{0.3, 0.5, 0.2}}, vec_cast<double>(p)) + c);
  };
  const auto result = [&](const Blocks<Dim>& blocks, const auto& f) {
    const auto metrics = blocks.metrics(blocks.topology(), scheme);
    BoundaryConditions walls(Exec(), metrics, 2);
    walls.set(Exec(), everywhere, normal_flux(Vec<double, 2>{{0.5, -2}}));
    if (open) walls.set(Exec(), everywhere, outflow());
    return net_outflow<Dim>(metrics, walls, f);
  };
  const Field<Dim> uncut =
      result(whole, [&](std::size_t, const Index& p, int c) { return flux(p, c); })[0];
  const auto got = result(cut.blocks, [&](std::size_t b, const Index& p, int c) {
    return flux(cut.old_cell(b, p), c);
  });
  for (std::size_t b = 0; b < got.size(); ++b)
    EXPECT_LT(error(got[b], [&, wanted = values(uncut)](
                                const Index& p, int c) { return wanted(cut.old_cell(b, p), c); }),
              1e-10 * error(uncut, zero))
        << scheme.name();
}

TEST(ConditionsOnThinBlocks, GiveTheDivergenceOfTheUncutGrid) {
  const Box flat = Box::of(13, 10);
  const Box deep = Box::of(13, 10, 8);
  for (const Scheme& scheme : point_schemes) {
    for (const bool open : {false, true})
      expect_same_when_cut<2>(scheme,
                              {flat.with(1, 0, 3), flat.with(1, 2, 4).with(0, 0, 11),
                               flat.with(1, 2, 4).with(0, 10, 13), flat.with(1, 3, 10)},
                              open);
    expect_same_when_cut<3>(scheme, {deep.with(2, 0, 2), deep.with(2, 1, 6), deep.with(2, 5, 8)},
                            false);
  }
}

TEST(ConditionsOnThinBlocks, ConserveThroughAJoinThatRotates) {
  // A blade takes the place of part of the third layer from a periodic side.
  const Box all = Box::of(13, 13);
  Blocks<2> passage = sector<2>(all.hi);
  passage.nodes = {all.with(1, 0, 3), all.with(1, 2, 4).with(0, 0, 5),
                   all.with(1, 2, 4).with(0, 8, 13), all.with(1, 3, 13)};
  EXPECT_LT(leak(passage.metrics(passage.topology())), 1e-14);
}

}  // namespace
}  // namespace curvi::test
