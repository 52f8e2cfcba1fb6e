// How work is laid out on a GPU's threads, teams and streams. It is all arithmetic on the host.
#include <set>
#include <thread>

#include "support/support.hpp"

namespace curvi::test {
namespace {

struct NotePoint {
  Index* noted;

  KOKKOS_FUNCTION void operator()(const Index& p) const { *noted = p; }
};

/// The points of the first so many threads, without those that have none.
std::vector<Index> points_of_threads(const detail::ThreadOrder& order, std::int64_t threads) {
  const Index none{{-99, -99, -99}};
  std::vector<Index> points;
  for (std::uint32_t n = 0; n < threads; ++n) {
    Index p = none;
    order.visit(n, NotePoint{&p});
    if (p != none) points.push_back(p);
  }
  return points;
}

TEST(LaunchWarps, VisitsEachPointOnce) {
  for (const Index& size : {Index{{9, 5, 19}}, Index{{1, 7, 3}}, Index{{6, 17, 1}}}) {
    const Box box{{{-2, 3, 1}}, Index{{-2, 3, 1}} + size};
    for (int other_axis = 0; other_axis < 3; ++other_axis) {
      const detail::ThreadOrder order(box, other_axis);
      std::vector<int> visits(static_cast<std::size_t>(box.size()));
      for (const Index& p : points_of_threads(order, order.threads()))
        ++visits.at(static_cast<std::size_t>(box.rank(p)));
      EXPECT_EQ(visits, std::vector<int>(visits.size(), 1));
    }
  }
}

/// The sectors of 32 bytes that the first warp reads of an array of doubles on 64 cubed points.
std::size_t sectors_of_a_warp(int other_axis, const Index& strides) {
  std::set<int> sectors;
  const detail::ThreadOrder order(Box::of(64, 64, 64), other_axis);
  for (const Index& p : points_of_threads(order, 32)) sectors.insert(dot(p, strides) / 4);
  return sectors.size();
}

TEST(LaunchWarps, ReadsWholeSectorsInFortransOrderAndInThatOfC) {
  const Index fortran{{1, 64, 64 * 64}};
  const Index c{{64 * 64, 64, 1}};
  EXPECT_EQ(sectors_of_a_warp(2, fortran), 8U);
  EXPECT_EQ(sectors_of_a_warp(2, c), 8U);
  EXPECT_EQ(sectors_of_a_warp(0, fortran), 8U);
  EXPECT_EQ(sectors_of_a_warp(0, c), 32U);  // The control.
}

TEST(LaunchWarps, FollowsTheArraysThatACallIsGiven) {
  using Gpu = detail::FlatShape<Exec>;
  const auto other_axis = [](auto layout) {
    detail::Backend<Gpu> backend{Exec()};
    const Kokkos::View<double****, decltype(layout)> view("test::view", 4, 5, 6, 2);
    detail::Binder<Gpu, 3, double>{"test", &backend}.in("the view", view, Box::of(4, 5, 6));
    return backend.other_axis();
  };
  EXPECT_EQ(other_axis(Kokkos::LayoutLeft()), 0);
  EXPECT_EQ(other_axis(Kokkos::LayoutRight()), 2);
}

TEST(LaunchTeams, MarchIfTheyFillTheCard) {
  const detail::TeamShape shape{32, 8, 256, 2};
  const auto marches = [&](int n, std::size_t pieces, int multiprocessors) {
    return detail::should_march(Box::of(n, n, n), 3, shape, pieces, multiprocessors);
  };
  constexpr int h100 = 132;
  EXPECT_FALSE(marches(64, 1, h100));
  EXPECT_TRUE(marches(64, 1, 20));
  EXPECT_TRUE(marches(96, 1, h100));
  EXPECT_FALSE(marches(96, 1, 304));
  EXPECT_TRUE(marches(16, 512, h100));
  EXPECT_FALSE(marches(16, 8, h100));
  EXPECT_FALSE(detail::should_march(Box::of(1024, 1024, 1), 3, shape, 1, h100));
  for (const int n : {112, 128, 192, 256, 512})
    EXPECT_GE(detail::TeamTiles(Box::of(n, n, n), shape, 1, h100).places.size(), 2 * h100) << n;
}

TEST(LaunchStreams, AreOneForEachThreadUnderThePerThreadHandle) {
  const std::array<std::uintptr_t, 2> handles{};
  const void* const per_thread = handles.data();
  const void* const shared = &handles[1];
  std::set<std::uintptr_t> own;
  std::set<std::uintptr_t> common;
  const auto ask = [&] {
    own.insert(detail::stream_number(per_thread, per_thread));
    common.insert(detail::stream_number(shared, per_thread));
  };
  ask();
  ask();
  std::thread(ask).join();
  std::thread(ask).join();  // It may get the last one's memory, whose work may still be queued.
  EXPECT_EQ(own.size(), 3U);
  EXPECT_EQ(common.size(), 1U);
}

}  // namespace
}  // namespace curvi::test
