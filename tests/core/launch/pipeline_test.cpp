// The worked example of core/launch/pipeline.hpp: div(grad f) on a unit lattice in 3D, as two
// stages.
#include "launch/pointwise.hpp"
#include "support/support.hpp"

namespace curvi::test {
namespace {

struct WideLaplacian {
  using Stored = double;
  using Tile = detail::TileShape<3, double, /*Width=*/16, /*Rows=*/4>;
  // Slopes are read one point to each side, so a tile keeps three planes of them, with a rim of
  // one.
  using Slopes = detail::Buffer<detail::NoBuffer<Tile>, /*Slot=*/0, /*N=*/3, /*Depth=*/3, 1, 1>;
  using Last = Slopes;
  using Buffers = std::tuple<Slopes>;
  static constexpr int slots = 3;
  static constexpr int reach = 1;

  Box box;
  detail::Span<const double> f;  // With a halo of two.
  detail::Span<double> out;
  int planes_behind;  // Of the second stage, which needs the plane after its own: 1 is right.

  struct Gradient : detail::StageTag<detail::StageKind::input> {};
  struct Divergence : detail::StageTag<detail::StageKind::output> {};

  template <class At>
  CURVI_INLINE void operator()(Gradient /*stage*/, const At& at) const {
    at.put(Slopes{}, make_vec<3>([&](int a) {
             return 0.5 * (at.read(f, 0, shifted({}, a, 1)) - at.read(f, 0, shifted({}, a, -1)));
           }));
  }

  template <class At>
  CURVI_INLINE void operator()(Divergence /*stage*/, const At& at) const {
    const auto term = [&](int a) { return at.get(Slopes{}, a, 1, a) - at.get(Slopes{}, a, -1, a); };
    at.emit(out, Vec<typename At::Value, 1>{{0.5 * (term(0) + term(1) + term(2))}});
  }

  template <class Run>
  void schedule(Run& run) const {
    run.each_step([&] {
      run("test::gradient", detail::stage<Gradient>(detail::Reach::around({{1, 1, 1}}), /*lag=*/0));
      run("test::divergence", detail::stage<Divergence>({}, planes_behind));
    });
  }

  int lag() const { return planes_behind; }
  static int rows() { return Tile::rows; }
  bool dense() const { return detail::unit_stride(f); }
  const detail::Span<double>& output(Divergence /*stage*/) const { return out; }
};

TEST(LaunchPipeline, RunsAPipelineOverRaggedTiles) {
  const Box box = Box::of(37, 9, 5);
  const auto f = sample<3>(
      box, 1, 2, [](const Index& p, int) { return p[0] * p[0] * p[1] + p[2] * p[2] * p[2]; });
  const Field<3> out(Exec(), "test::out", box);
  const auto error_with = [&](int planes_behind) {
    const Exec exec;
    detail::run_pipeline(
        detail::Backend<Exec>(exec), "test::laplacian",
        WideLaplacian{box, detail::span_of(f), detail::span_of(out), planes_behind});
    return error(out, [](const Index& p, int) { return 2 * p[1] + 6 * p[2]; });
  };
  EXPECT_EQ(error_with(1), 0);
  if (detail::Backend<Exec>::tiled) {
    EXPECT_GT(error_with(0), 1) << "the control: it reads a plane that is not made yet";
  }
}

}  // namespace
}  // namespace curvi::test
