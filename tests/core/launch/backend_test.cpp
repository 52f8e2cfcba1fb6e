// The same results on every backend, and what Kokkos Tools sees of a call.
#include "support/blocks.hpp"
#include "support/recorder.hpp"

#include <sys/mman.h>

namespace curvi::test {
namespace {

struct UpwindFlux {
  template <int Dim>
  KOKKOS_FUNCTION Vec<double, 1> operator()(int axis, const Index& p,
                                            const Vec<double, Dim>& face) const {
    return {{face[0] * (p[axis] % 3)}};
  }
};

struct Quadratic {
  template <class T, int N, int Dim>
  KOKKOS_FUNCTION Vec<T, N> operator()(const Vec<T, N>& left, const Vec<T, N>& right,
                                       const RiemannFace<T, Dim>& face) const {
    return (face.vector[0] * math::max(left[0], right[0]) - face.sweep_rate) * left;
  }
};

/// A grid with all its storage, and one call of each family of kernels.
template <int Dim, class E>
struct Workout {
  Workout(const Index& extents, const Scheme& scheme)
      : cells{make_vec<Dim>([&](int a) { return extents[a]; })},
        grid(exec, mapped_grid(exec, Warp{}, cells), scheme,
             MetricOptions().with(Store::diffusion)),
        u(sample<Dim>(grid.metrics().interior(), Dim, 2 * scheme.radius(), jitter(1, 12))),
        out(grid.metrics().make_field(exec, "test::out", Dim + 5)),
        faces(grid.metrics().make_face_field(exec, "test::faces", 0, Dim)) {}

  void run() {
    ASSERT_TRUE(grid.move_to(exec, shapes::Wavy{0.01, 0.5}, cells, 0).accepted());
    const auto& metrics = grid.metrics();
    fill_neumann(exec, metrics, u, lower(0), 1);
    fill_periodic(exec, metrics, u, Dim - 1);
    gradient(exec, metrics, u.slice(0), out.slice(4, Dim));
    flux_divergence(exec, metrics, u, out.slice(0));
    moving_flux_divergence(exec, metrics, grid.motion(), u, u.slice(0), out.slice(1),
                           Scaling::integrated);
    laplacian(exec, metrics, u.slice(0), out.slice(2));
    face_flux_divergence(exec, metrics, UpwindFlux{}, out.slice(3));
    moving_riemann_divergence<1>(exec, metrics, grid.motion(), reconstruction::Muscl{}, Quadratic{},
                                 u.slice(0), out.slice(Dim + 4), Scaling::integrated);
    reconstruct(exec, metrics.scheme(), 0, u, faces);
    step = convective_time_step(exec, metrics, u, 1);
  }

  std::vector<Field<Dim>> results() {
    run();
    std::vector<Field<Dim>> all{grid.metrics().volumes(), faces};
    for (int a = 0; a < Dim; ++a)
      all.insert(all.end(), {grid.metrics().faces(a), grid.motion().swept_volumes(a)});
    for (int c = 0; c < out.components(); ++c) all.push_back(out.slice(c));
    return all;
  }

  E exec;
  Lattice<Dim> cells;
  MovingGrid<Dim> grid;
  Field<Dim> u;
  Field<Dim> out;
  Field<Dim> faces;
  double step = 0;
};

template <int Dim, class E>
void expect_agreement(const Index& extents, double tolerance) {
  for (const Scheme& scheme : all_schemes) {
    Workout<Dim, Exec> one(extents, scheme);
    Workout<Dim, E> other(extents, scheme);
    const auto expected = one.results();
    const auto got = other.results();
    for (std::size_t n = 0; n < got.size(); ++n) {
      const double size = error(expected[n], zero);
      EXPECT_GT(size, 0);
      EXPECT_LE(error(got[n], values(expected[n])), tolerance * size)
          << scheme.name() << ", result " << n;
    }
    EXPECT_NEAR(other.step, one.step, tolerance * one.step);
  }
}

#if defined(KOKKOS_ENABLE_SERIAL) && !CURVI_HAS_DEVICE
// CTest runs this with one, two, three and 24 threads. That many cut the tiles along i too.
TEST(LaunchThreads, GiveTheBitsOfSerial) {
  expect_agreement<3, Kokkos::Serial>({{70, 9, 18}}, 0);
  expect_agreement<2, Kokkos::Serial>({{40, 70}}, 0);
}
#endif

#ifdef CURVI_HAS_FLAT_SHAPE
TEST(LaunchShape, OfAGpuAgreesWithTheTiles) {
  using Flat = detail::FlatShape<Exec>;
  expect_agreement<3, Flat>({{13, 9, 8}}, 1e-9);
  expect_agreement<2, Flat>({{23, 17}}, 1e-9);
  expect_agreement<1, Flat>({{40}}, 1e-9);
}

TEST(LaunchShape, SlabsMeetWithoutASeam) {
  const auto grid = warped<1>((1 << 22) + 100);
  const Metrics<1> tiled(Exec(), grid, central4);
  const Metrics<1> flat(detail::FlatShape<Exec>(), grid, central4);
  const int seam = tiled.interior().hi[0] / 2;
  EXPECT_LT(error(flat.volumes(), values(tiled.volumes()), {{{seam - 9}}, {{seam + 9, 1, 1}}}),
            1e-15);
}
#endif

struct SmoothFlux {
  KOKKOS_FUNCTION Vec<double, 6> operator()(const Index& p) const {
    return make_vec<6>(
        [&](int c) { return 0.01 * ((p[0] * (c + 1) + 3 * p[1] + 7 * p[2]) % 101); });
  }
};

/// A small piece of a block is one tile, of which no row is whole packs.
void expect_pieces_to_match(const Index& cells, const std::vector<Index>& corners) {
  const auto work = [&](const Scheme& scheme, const Box& nodes) {
    const Metrics<3> metrics(
        Exec(), mapped_piece(Exec(), Warp{}, Lattice<3>{cells}.with_halo(7), nodes), scheme);
    const Field<3> flux = metrics.make_field(Exec(), "test::flux", 6, scheme.radius());
    for_each(Exec(), "test::flux", flux.box(), Evaluate<SmoothFlux, 3, double>{{}, flux});
    const Field<3> out = metrics.make_field(Exec(), "test::out", 2);
    flux_divergence(Exec(), metrics, flux, out);
    return std::vector{out, metrics.volumes(), metrics.faces(0), metrics.faces(1),
                       metrics.faces(2)};
  };
  for (const Scheme& scheme : all_schemes) {
    const auto whole = work(scheme, Lattice<3>{cells}.nodes());
    for (const Index& corner : corners) {
      const auto part = work(scheme, {corner, corner + Index{{8, 6, 3}}});
      for (std::size_t n = 0; n < part.size(); ++n)
        EXPECT_LT(error(part[n], values(whole[n])), 1e-11 * error(part[n], zero))
            << scheme.name() << n;
    }
  }
}

TEST(LaunchTiles, MeetWithoutASeam) {
  expect_pieces_to_match({{261, 51, 2}},
                         {{{0, 0, 0}}, {{125, 15, 0}}, {{125, 23, 0}}, {{254, 46, 0}}});
#ifndef CURVI_FEW_RADII  // Large enough for its results to go around the caches.
  expect_pieces_to_match({{261, 67, 61}}, {{{0, 0, 0}}, {{125, 31, 29}}, {{254, 62, 59}}});
#endif
}

#if !CURVI_HAS_DEVICE
TEST(LaunchOffsets, PassTwoToThe31) {
  // Address space alone: the few pages that are touched are all that is ever allocated.
  constexpr std::size_t plane = (std::size_t{1} << 30) + 64;
  constexpr std::size_t bytes = 5 * plane * sizeof(double);
  void* memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (memory == MAP_FAILED) GTEST_SKIP() << "no room in the address space";
  const auto sparse = [&](std::size_t start, std::size_t fewer) {
    return detail::StridedView<double, 3, Kokkos::HostSpace>(
        static_cast<double*>(memory) + start,
        Kokkos::LayoutStride(12 - fewer, 1, 4 - fewer, 16, 5 - fewer, plane));
  };
  const auto x = sample<3>(Box::of(12, 4, 5), 3, 0, jitter(0.02, 13));
  for (int d = 0; d < 3; ++d)
    copy(Exec(), x.slice(d), sparse(100 * static_cast<std::size_t>(d), 0));
  for (const Scheme& scheme : {fv2, central6}) {
    const Metrics<3> far(Exec(), Grid(Exec(), sparse(0, 0), sparse(100, 0), sparse(200, 0)),
                         scheme);
    EXPECT_EQ(error(far.volumes(), values(Metrics<3>(Exec(), Grid(Exec(), x), scheme).volumes())),
              0);
    const auto flux = sample<3>(far.interior(), 3, 3, jitter(1, 14));
    const auto near = far.make_field(Exec(), "test::near");
    const auto out = sparse(300, 1);
    flux_divergence(Exec(), far, flux, near);
    flux_divergence(Exec(), far, flux, out);
    EXPECT_EQ(error(near,
                    [&](const Index& p, int) {
                      return out(std::int64_t{p[0]}, std::int64_t{p[1]}, std::int64_t{p[2]});
                    }),
              0);
  }
  munmap(memory, bytes);
}
#endif

const std::vector<std::string> none;

template <class E>
void expect_quiet_calls() {
  for (const Scheme& scheme : {fv2, central6}) {
    Workout<3, E> workout({{12, 6, 5}}, scheme);
    workout.run();  // Kokkos sizes its own scratch memory at the first call.
    const Recorder recorder;
    workout.run();
    EXPECT_GT(Recorder::events["kernel"].size(), 15U);
    EXPECT_EQ(Recorder::other_than("kernel", {"curvi::"}), none);
    EXPECT_EQ(Recorder::other_than("region", {"curvi::"}), none);
    EXPECT_EQ(Recorder::depth, 0);
    // Under SYCL, Kokkos stages a reduction through memory of its own, and waits for that instance.
    EXPECT_EQ(Recorder::other_than("allocation", {"Kokkos::SYCL::USMObjectMem"}), none);
    EXPECT_EQ(Recorder::events["copy"], none);
    EXPECT_EQ(Recorder::other_than("fence",
                                   {"curvi::", "Kokkos::Tools::", "Kokkos::SYCLInternal::USMObject",
                                    "Kokkos::Impl::ParallelReduce<SYCL"}),
              none);

    // The control: each of those is seen when it does happen.
    const Kokkos::View<double*> a("control", 4);
    const Kokkos::View<double*> b("control", 4);
    Kokkos::deep_copy(a, b);
    EXPECT_NE(Recorder::events["allocation"], none);
    EXPECT_NE(Recorder::events["copy"], none);
#if KOKKOS_VERSION >= 30500  // Before that, Kokkos does not report its fences.
    EXPECT_NE(Recorder::other_than("fence", {"curvi::", "Kokkos::Tools::"}), none);
#endif
  }
}

TEST(LaunchTools, ARepeatedCallIsLabelledAndNeitherAllocatesNorCopiesNorFencesGlobally) {
  expect_quiet_calls<Exec>();
#ifdef CURVI_HAS_FLAT_SHAPE
  expect_quiet_calls<detail::FlatShape<Exec>>();
#endif
}

TEST(LaunchTools, AnUpdateOfJoinedBlocksIsAsQuiet) {
  const Blocks<2> blocks = junction<2>(3, {{6, 6, 1}});
  const Domain domain = blocks.topology();
  const auto grids = blocks.grids(domain);
  MultiBlockMetrics<2> metrics(Exec(), domain, grids);
  const auto fields = metrics.make_fields(Exec(), "test::field", 1, 3);
  const HaloExchange<2> exchange(Exec(), domain, 1, 3);
  exchange.run(Exec(), fields);
  const Recorder recorder;
  metrics.update(Exec(), grids);
  exchange.run(Exec(), fields);
  EXPECT_GT(Recorder::events["kernel"].size(), 20U);
  EXPECT_EQ(Recorder::other_than("kernel", {"curvi::"}), none);
  EXPECT_EQ(Recorder::events["allocation"], none);
  if (!detail::Backend<Exec>::tiled) return;  // A GPU is sent the tables of its merged launches.
  EXPECT_EQ(Recorder::events["copy"], none);
  EXPECT_EQ(Recorder::other_than("fence", {"Kokkos::Tools::"}), none);
}

TEST(LaunchTools, EveryViewIsLabelled) {
  Workout<3, Exec>({{6, 5, 4}}, meg6).run();
  const Recorder recorder;
  Workout<3, Exec> workout({{6, 5, 4}}, meg6);
  cell_quality(Exec(), refined(Exec(), workout.grid.grid()));
  const Locator<3> locator(Exec(), workout.grid.grid());
  EXPECT_GT(Recorder::events["allocation"].size(), 20U);
  EXPECT_EQ(Recorder::other_than("allocation", {"curvi::", "test::"}), none);
}

}  // namespace
}  // namespace curvi::test
