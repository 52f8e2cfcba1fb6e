// An error on one rank reaches all others, and leaves no message or communicator behind.
#include <curvi/mpi.hpp>

#include <iostream>

#include "kernels/mpi/world.hpp"
#include "support/differences.hpp"
#include "support/manufactured.hpp"

namespace curvi::test {
namespace {

class MpiErrors : public testing::Test {
 protected:
  Blocks<2> blocks = cut_up<2>({Box::of(65, 9)});
  Domain domain = mpi::distribute(MPI_COMM_WORLD, blocks.topology());
  bool last = domain.rank() == ranks() - 1;

  void TearDown() override { EXPECT_FALSE(mpi::must_abort()); }
};

TEST_F(MpiErrors, InASetUpReachAll) {
  std::vector<Grid<2>> grids = blocks.grids(domain);
  if (last) grids[0] = warped<2>(3);
  EXPECT_TRUE(throws([&] { MultiBlockMetrics<2>(Exec(), domain, grids); }, {"its grid has 4 x 4"}));
  EXPECT_TRUE(throws([&] { domain.sum(1); }, {"its grid has 4 x 4"}));
}

TEST_F(MpiErrors, InAnExchangeReachThoseThatWait) {
  auto fields = blocks.metrics(domain).make_fields(Exec(), "test::field", 1, 2);
  const HaloExchange<2> exchange(Exec(), domain, 1, 2);
  const auto steps = [&] {
    for (int step = 0; step < 100; ++step) {
      if (last && step == 5) fields.clear();
      exchange.run(Exec(), fields);
    }
  };
  EXPECT_TRUE(throws(steps, {"there are 0 arrays"}));
}

TEST_F(MpiErrors, OfAPatchWithoutAConditionReachAll) {
  const auto metrics = blocks.metrics(domain, fv2);
  BoundaryConditions conditions(Exec(), metrics);
  for (const Side side : {lower(0), lower(1), upper(1)}) conditions.set(Exec(), side, outflow());
  // A slow rank hears of it while it is still in the constructor.
  const auto work = [&] { DiffusionOperator(Exec(), metrics, conditions).time_step(Exec()); };
  EXPECT_TRUE(throws(work, {"side imax", "no boundary condition"}));
}

TEST_F(MpiErrors, InTheCallersCodeReachAll) {
  const auto work = [&] {
    domain.together([&] {
      if (last) throw std::runtime_error("the pressure is negative");
      domain.sum(1);
    });
  };
  EXPECT_TRUE(throws(work, {"the pressure is negative"}));
}

TEST_F(MpiErrors, ThatUnwindADomainReachAll) {
  const auto work = [&] {
    const Domain inner = mpi::distribute(MPI_COMM_WORLD, domain.topology());
    if (last) throw Error("an exception of this rank's own");
    inner.sum(1);
  };
  EXPECT_TRUE(throws(work, {"exception"}));
}

TEST_F(MpiErrors, InTheTopologyReachAll) {
  EXPECT_TRUE(throws([] { mpi::distribute(MPI_COMM_WORLD, [] { return Topology(4, {}); }); },
                     {"the dimension is 4"}));
  EXPECT_TRUE(throws([&] { mpi::distribute(MPI_COMM_WORLD, domain.topology(), {{}, {ranks()}}); },
                     {"is for rank"}));
  if (ranks() == 1) return;
  EXPECT_TRUE(throws([&] { mpi::distribute(MPI_COMM_WORLD, Topology(1, {Box::of(last ? 5 : 6)})); },
                     {"the same topology"}));
  EXPECT_TRUE(throws([&] { HaloExchange<2>(Exec(), domain, 1, last ? 1 : 2); }, {"different"}));
}

// MPICH has about 2000 communicators to give.
TEST_F(MpiErrors, LeaveNoCommunicatorBehind) {
  const Topology line(1, {Box::of(40)});
  const auto live_handle = [] {
    MPI_Comm probe = MPI_COMM_NULL;
    MPI_Comm_dup(MPI_COMM_WORLD, &probe);
    const int handle = MPI_Comm_c2f(probe) & 0xffff;  // Its place in MPI's table.
    MPI_Comm_free(&probe);
    return handle;
  };
  const int before = live_handle();
  for (int n = 0; n < 100; ++n) {
    const Domain inner = mpi::distribute(MPI_COMM_WORLD, line);
    const auto work = [&] {
      if (last) throw Error("no pressure");
      inner.sum(1);
    };
    EXPECT_TRUE(throws([&] { inner.together(work); }, {"no pressure"}));
  }
  EXPECT_LT(live_handle(), before + 20);
}

/// A periodic block, with a field of one value on each piece.
struct UniformExchange {
  Domain domain;
  HaloExchange<2> exchange{Exec(), domain, 1, 2};
  Fields<2> fields{};

  void start(double value) {
    for (const Piece& piece : domain.pieces()) {
      const Box cells{piece.nodes.lo, piece.nodes.hi - on_all_axes<2>(1)};
      fields.emplace_back(Exec(), "test::field", cells, 1, 2).fill(Exec(), value);
    }
    exchange.start(Exec(), fields);
  }

  void expect_to_finish_with(double value) const {
    exchange.finish(Exec());
    for (const Field<2>& field : fields)
      EXPECT_EQ(error(field, [&](const Index&, int) { return value; }, field.box()), 0);
  }
};

TEST(MpiExchanges, ThatAreDroppedReachNoLaterDomain) {
  const Topology topology = periodic_block<2>(40).topology();
  for (int round = 0; round < 5; ++round) {
    {
      UniformExchange dropped{mpi::distribute(MPI_COMM_WORLD, topology)};
      const bool late = dropped.domain.rank() > 0;
      if (late) MPI_Barrier(MPI_COMM_WORLD);
      dropped.start(-1);
      dropped.exchange = {};
      if (!late) MPI_Barrier(MPI_COMM_WORLD);
      MPI_Barrier(MPI_COMM_WORLD);
    }
    UniformExchange next{mpi::distribute(MPI_COMM_WORLD, topology)};
    next.start(round);
    next.expect_to_finish_with(round);
  }
}

TEST(MpiExchanges, StayApartAfterTheStandardsLastTag) {
  const Domain domain = mpi::distribute(MPI_COMM_WORLD, periodic_block<2>(40).topology());
  UniformExchange early{domain};
  for (int n = 0; n < 32766; ++n) detail::communicator_of(domain).new_tag();
  UniformExchange late{domain};
  if (domain.rank() == 0) early.start(1);
  late.start(2);
  if (domain.rank() != 0) early.start(1);
  early.expect_to_finish_with(1);
  late.expect_to_finish_with(2);
}

// It ends the job, so CTest runs it alone and reads what it prints.
TEST(DISABLED_MpiOutOfReach, LeavesTheFailedOneToAbort) {
  mpi::Options options;
  options.patience = 0.1;
  const Domain domain = mpi::distribute(MPI_COMM_WORLD, Topology(1, {Box::of(40)}), options);
  if (domain.rank() != 0) MPI_Barrier(MPI_COMM_WORLD);
  const bool before = mpi::must_abort();
  const bool thrown =
      throws([&] { domain.together([] { throw Error("no pressure"); }); }, {"rank 0: no pressure"});
  std::cout << (!before && thrown && mpi::must_abort() ? "gave up" : "wrong") << '\n' << std::flush;
  MPI_Abort(MPI_COMM_WORLD, 1);
}

}  // namespace
}  // namespace curvi::test
