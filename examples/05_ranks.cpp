// mpirun -n N example_ranks: a wave is carried once through a periodic, wavy box, on any number of
// ranks. Each holds only its piece of the grid.
#include <curvi/curvi.hpp>
#include <curvi/mpi.hpp>

#include <cstdio>

namespace {

using Exec = Kokkos::DefaultExecutionSpace;
using Fields = std::vector<curvi::Field<2>>;

KOKKOS_FUNCTION double wave(const curvi::Vec<double, 2>& x) {
  return curvi::math::sin(2 * curvi::pi * x[0]) * curvi::math::sin(2 * curvi::pi * x[1]);
}

/// q = start - dt * rate
void advance(const Exec& exec, const curvi::Field<2>& q, const curvi::Field<2>& start, double dt,
             const curvi::Field<2>& rate) {
  curvi::for_each(
      exec, "advance", q.interior(),
      KOKKOS_LAMBDA(const curvi::Index& p) { q(p) = start(p) - dt * rate(p); });
}

void set_wave(const Exec& exec, const curvi::Metrics<2>& metrics, const curvi::Field<2>& q) {
  curvi::for_each(
      exec, "wave", q.interior(),
      KOKKOS_LAMBDA(const curvi::Index& p) { q(p) = wave(metrics.point(p)); });
}

void run() {
  const Exec exec;
  const curvi::Lattice<2> lattice{{{48, 48}}};
  const curvi::Box nodes = lattice.nodes();
  const curvi::Topology topology(
      2, {nodes},
      {curvi::periodic_join(0, nodes, 0, curvi::RigidMotion::translate({{1, 0, 0}})),
       curvi::periodic_join(0, nodes, 1, curvi::RigidMotion::translate({{0, 1, 0}}))});
  const curvi::Domain domain = curvi::mpi::distribute(MPI_COMM_WORLD, topology);

  std::vector<curvi::Grid<2>> grids;
  for (const curvi::Piece& piece : domain.pieces())
    grids.push_back(curvi::mapped_piece(exec, curvi::shapes::Wavy{0.04}, lattice, piece.nodes));
  const auto metrics = curvi::conservative_metrics(
      exec, domain, grids, curvi::central6, curvi::MetricOptions().with(curvi::Store::motion));
  const Fields q = metrics.make_fields(exec, "q", 1, metrics.halo());
  const Fields velocity = metrics.make_fields(exec, "velocity", 2, metrics.halo());
  const Fields start = metrics.make_fields(exec, "start");
  const Fields rate = metrics.make_fields(exec, "rate");
  const auto exchange = metrics.halo_exchange(exec, {curvi::Quantity::scalar});
  for (std::size_t n = 0; n < q.size(); ++n) {
    set_wave(exec, metrics[n], q[n]);
    velocity[n].fill(exec, 1);
  }

  const int steps = 200;
  for (int step = 0; step < steps; ++step) {
    for (int stage = 4; stage > 0; --stage) {  // Of fourth order, since the equation is linear.
      exchange.start(exec, q);
      for (std::size_t n = 0; n < q.size() && stage == 4; ++n) curvi::copy(exec, q[n], start[n]);
      exchange.finish(exec);
      curvi::advection(exec, metrics, velocity, q, rate);
      for (std::size_t n = 0; n < q.size(); ++n)
        advance(exec, q[n], start[n], 1. / steps / stage, rate[n]);
    }
  }

  double error = 0;
  for (std::size_t n = 0; n < q.size(); ++n) {
    set_wave(exec, metrics[n], start[n]);
    advance(exec, rate[n], q[n], 1, start[n]);
    const auto difference = rate[n].on_host(exec);
    for (std::int64_t cell = 0; cell < difference.interior().size(); ++cell)
      error = std::max(error, std::abs(difference(difference.interior().index(cell))));
  }
  error = domain.max(error);
  if (domain.rank() == 0) std::printf("error %.6e\n", error);
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  try {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    run();
  } catch (const std::exception& error) {
    std::puts(error.what());
    MPI_Abort(MPI_COMM_WORLD, 1);
  }
  MPI_Finalize();
}
