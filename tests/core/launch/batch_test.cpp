// The merged launches of many pieces, in a GPU's loop shape.
#include "support/blocks.hpp"
#include "support/recorder.hpp"

#if CURVI_HAS_DEVICE || defined(CURVI_HAS_FLAT_SHAPE)
namespace curvi::test {
namespace {

#if CURVI_HAS_DEVICE
using Gpu = Exec;
#else
using Gpu = detail::FlatShape<Exec>;
#endif

/// Appends a digit to each number.
template <int Digit>
struct AppendDigit {
  Field<1> numbers;

  KOKKOS_FUNCTION void operator()(const Index& p) const { numbers(p) = 10 * numbers(p) + Digit; }
};

std::vector<Field<1>> numbers_of_sizes(const std::vector<int>& sizes) {
  std::vector<Field<1>> numbers;
  numbers.reserve(sizes.size());
  for (const int size : sizes) numbers.emplace_back(Gpu(), "test::numbers", Box::of(size));
  return numbers;
}

/// A kernel for each digit, in order. The digit 3 is appended by Kokkos itself.
template <class On>
void append_digits(const On& on, const Field<1>& numbers, const std::string& digits) {
  for (const char digit : digits) {
    if (digit == '1') for_each(on, "test::one", numbers.box(), AppendDigit<1>{numbers});
    if (digit == '2') for_each(on, "test::two", numbers.box(), AppendDigit<2>{numbers});
    if (digit == '3')
      for_each(static_cast<const Exec&>(on), "test::three", numbers.box(), AppendDigit<3>{numbers});
  }
}

TEST(LaunchBatch, KeepsTheOrderOfEachPiece) {
  std::mt19937 random(5);  // NOLINT(cert-msc32-c, cert-msc51-cpp)
  for (int trial = 0; trial < 20; ++trial) {
    const auto numbers = numbers_of_sizes({1, 7, 300, 2, 33});
    std::vector<std::string> digits(numbers.size(), "0");
    for (std::string& own : digits)
      for (auto left = random() % 7; left > 0; --left)
        own += "123"[random() % (trial % 2 == 0 ? 2U : 3U)];
    for_each_piece(Gpu(), numbers.size(), [&](const auto& on, std::size_t n) {
      append_digits(on, numbers[n], digits[n]);
    });
    for (std::size_t n = 0; n < numbers.size(); ++n)
      EXPECT_EQ(error(numbers[n], [&](const Index&, int) { return std::stod(digits[n]); }), 0);
  }
}

/// It is too large for a kernel's arguments.
struct AddFromTable {
  Field<1> numbers;
  Vec<double, 1000> table;

  KOKKOS_FUNCTION void operator()(const Index& p) const { numbers(p) += table[999 - p[0]]; }
};

TEST(LaunchBatch, TakesALargeFunctorAloneOrMerged) {
  const auto numbers = numbers_of_sizes({5, 300, 40});
  const auto add = [&](const auto& on, std::size_t n, double factor) {
    AddFromTable kernel{numbers[n], {}};
    for (int m = 0; m < 1000; ++m) kernel.table[m] = factor * (999 - m);
    for_each(on, "test::large", numbers[n].box(), kernel);
  };
  for (std::size_t n = 0; n < 3; ++n) add(Gpu(), n, 1);
  for_each_piece(Gpu(), 3, [&](const auto& on, std::size_t n) { add(on, n, 10); });
  for_each_piece(Gpu(), 3, [&](const auto& on, std::size_t n) {
    if (n == 1) add(on, n, 100);
  });
  for (std::size_t n = 0; n < 3; ++n)
    EXPECT_EQ(error(numbers[n], [&](const Index& p, int) { return (n == 1 ? 111 : 11) * p[0]; }),
              0);
}

void set_to_piece_and_index(const std::vector<Field<1>>& numbers) {
  for_each_piece(Gpu(), numbers.size(), [&](const PieceSpace<Gpu>& on, std::size_t n) {
    const Field<1>& own = numbers[n];
    const double piece = static_cast<double>(n);
    for_each(
        on, "test::set", own.box(), KOKKOS_LAMBDA(const Index& p) { own(p) = 100 * piece + p[0]; });
  });
}

TEST(LaunchBatch, MergesACallersLambdas) {
  const auto numbers = numbers_of_sizes({5, 1, 40});
  const Recorder recorder;
  set_to_piece_and_index(numbers);
  EXPECT_EQ(Recorder::events["kernel"], std::vector<std::string>{"test::set"});
  EXPECT_EQ(error(numbers[2], [](const Index& p, int) { return 200 + p[0]; }), 0);
}

TEST(LaunchBatch, LaunchesThePiecesBeforeOneThatThrows) {
  const auto numbers = numbers_of_sizes({3, 3, 3});
  const auto third_fails = [&](const auto& on, std::size_t n) {
    if (n == 2) throw Error("the third");
    append_digits(on, numbers[n], "21");
  };
  EXPECT_TRUE(throws([&] { for_each_piece(Gpu(), 3, third_fails); }, {"the third"}));
  EXPECT_EQ(error(numbers[1], zero), 21);
  EXPECT_EQ(error(numbers[2], zero), 0);
}

TEST(LaunchBatch, OutrunsTheDeviceByMoreThanItsRingOfTables) {
  const auto numbers = numbers_of_sizes(std::vector<int>(400, 1));
  constexpr int rounds = 60;
  for (int round = 0; round < rounds; ++round)
    for_each_piece(Gpu(), numbers.size() - 1, [&](const auto& on, std::size_t n) {
      if (static_cast<int>(n) >= round) numbers[n].fill(on, round);
    });
  for (int n = 0; n < rounds; ++n) EXPECT_EQ(error(numbers[static_cast<std::size_t>(n)], zero), n);
}

/// A stage of advection in a cube of joined blocks with walls.
template <class On>
struct StageOnBlocks {
  StageOnBlocks(int blocks_a_side, int cells, const Scheme& scheme) {
    std::vector<Box> boxes;
    each(Box::of(blocks_a_side, blocks_a_side, blocks_a_side), [&](const Index& b) {
      boxes.push_back({cells * b, cells * b + on_all_axes<3>(cells + 1)});
    });
    const Blocks<3> blocks{boxes, [side = blocks_a_side * cells](int, const Index& p) {
                             return Warp{}((1. / side) * vec_cast<double>(p));
                           }};
    const Domain domain = blocks.topology();
    grids = blocks.grids(domain);
    metrics = {on, domain, grids, scheme};
    exchange = {on, domain, 3, scheme.radius()};
    conditions.emplace(on, metrics);
    conditions->set(on, everywhere, outflow());
    for (const Metrics<3>& piece : metrics)
      flux.push_back(sample<3>(piece.interior(), 3, scheme.radius(), jitter(1, 3)));
    out = metrics.make_fields(on, "test::out");
  }

  /// Of a second stage. The first also allocates the stream's tables.
  std::size_t launches() {
    run();
    const Recorder recorder;
    run();
    // On a host, Kokkos copies a large table with a kernel of its own.
    return Recorder::other_than("kernel", {"Kokkos::Impl::host_space_deepcopy"}).size();
  }

  void run() {
    metrics.update(on, grids);
    for_each_piece(on, metrics.size(), [&](const auto& piece, std::size_t n) {
      for (int axis = 0; axis < 3; ++axis)
        fill_extrapolated(piece, metrics[n], flux[n], lower(axis));
    });
    exchange.run(on, flux);
    flux_divergence(on, metrics, *conditions, flux, out);
  }

  On on;
  std::vector<Grid<3>> grids;
  MultiBlockMetrics<3> metrics;
  HaloExchange<3> exchange;
  std::optional<BoundaryConditions<3>> conditions;
  std::vector<Field<3>> flux;
  std::vector<Field<3>> out;
};

TEST(LaunchBatch, TakesNoMoreLaunchesForMoreBlocks) {
  for (const Scheme& scheme : {fv2, central6}) {
    StageOnBlocks<Gpu> few(2, 8, scheme);
    StageOnBlocks<Gpu> many(3, 8, scheme);
    const std::size_t of_eight = few.launches();
    EXPECT_LE(many.launches(), of_eight) << scheme.name();
#ifndef CURVI_DEVICE_ONLY
    if constexpr (detail::Backend<Exec>::tiled) {
      StageOnBlocks<Exec> apart(3, 8, scheme);
      // On a CPU the caller's own three fills are launched for each piece, which is the control.
      // The library's calls make the pieces tasks of one launch.
      const std::size_t fills = 3 * apart.metrics.size();
      EXPECT_GT(apart.launches(), fills);
      EXPECT_LT(apart.launches(), fills + apart.metrics.size() / 2);
      for (std::size_t n = 0; n < many.out.size(); ++n)
        EXPECT_LT(error(many.out[n], values(apart.out[n])), 1e-10 * error(apart.out[n], zero));
    }
#endif
  }
}

#if CURVI_HAS_DEVICE
TEST(LaunchAtSize, SmallBlocksShareTheirLaunchesAndASmallWorkspace) {
  const std::size_t of_eight = StageOnBlocks<Gpu>(2, 16, central6).launches();
  free_workspaces();
  StageOnBlocks<Gpu> many(8, 16, central6);
  const std::size_t launches = many.launches();
  const double bytes_a_cell = static_cast<double>(workspace_bytes()) / (512. * 16 * 16 * 16);
  std::printf("launches: %zu for 8 blocks, %zu for 512; workspace %.0f bytes a cell\n", of_eight,
              launches, bytes_a_cell);
  EXPECT_LE(launches, of_eight);
  EXPECT_LE(bytes_a_cell, 80) << "what volumes and face vectors alone take";
  EXPECT_LT(gcl_residual(Gpu(), many.metrics), 1e-13);
  free_workspaces();
}
#endif

}  // namespace
}  // namespace curvi::test
#endif
