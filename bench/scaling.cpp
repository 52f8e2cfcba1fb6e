// mpirun -n N curvi_scaling [CELLS [REPETITIONS]]: weak scaling at CELLS^3 a rank, 128 by default.
//
// A step is what a solver on a moving grid asks of the library at each stage: the metrics, and the
// exchange and divergence of five fluxes. Three kinds of step take turns, so that the machine's
// slow moments fall on all: one rank alone while the others sleep, every rank on a grid of its own,
// and all on one grid. The second shows what is lost to the machine and not to the library.
#include <curvi/mpi.hpp>
#include <curvi/shapes.hpp>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <thread>

namespace {

using namespace curvi;
using Exec = Kokkos::DefaultExecutionSpace;
using Seconds = std::array<double, 2>;

Domain domain_of(MPI_Comm comm, const Lattice<3>& lattice, bool periodic) {
  std::vector<Join> joins;
  for (int a = 0; a < 3 && periodic; ++a)
    joins.push_back(
        periodic_join(0, lattice.nodes(), a, RigidMotion::translate(RigidMotion{}.rotation[a])));
  return mpi::distribute(comm, Topology(3, {lattice.nodes()}, joins));
}

class Solver {
 public:
  Solver(MPI_Comm comm, const Lattice<3>& lattice, bool periodic) {
    const Domain domain = domain_of(comm, lattice, periodic);
    for (const Piece& piece : domain.pieces())
      grids_.push_back(mapped_piece(exec_, shapes::Wavy{0.02}, lattice, piece.nodes));
    metrics_ = conservative_metrics(exec_, domain, grids_);
    fluxes_ = metrics_.make_fields(exec_, "flux", 15, central6.radius());
    out_ = metrics_.make_fields(exec_, "out", 5);
    exchange = {exec_, domain, Variables(5).fluxes(), central6.radius(), {Centering::cell, false}};
  }

  /// The seconds for the metrics, and for the whole step.
  Seconds step() {
    const Kokkos::Timer timer;
    metrics_.update(exec_, grids_);
    exec_.fence();
    const double metrics = timer.seconds();
    exchange.run(exec_, fluxes_);
    for (std::size_t n = 0; n < out_.size(); ++n)
      flux_divergence(exec_, metrics_[n], fluxes_[n], out_[n]);
    exec_.fence();
    return {metrics, timer.seconds()};
  }

  HaloExchange<3> exchange;

 private:
  Exec exec_;
  std::vector<Grid<3>> grids_;
  MultiBlockMetrics<3> metrics_;
  std::vector<Field<3>> fluxes_;
  std::vector<Field<3>> out_;
};

/// The longest of any rank. Those that wait leave their cores idle.
Seconds slowest(Seconds own) {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Iallreduce(MPI_IN_PLACE, own.data(), 2, MPI_DOUBLE, MPI_MAX, MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  MPI_Barrier(MPI_COMM_WORLD);  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): it was tested.
  return own;
}

double median(std::vector<Seconds> steps, std::size_t part) {
  std::sort(steps.begin(), steps.end(),
            [&](const auto& a, const auto& b) { return a[part] < b[part]; });
  return 1e3 * steps[steps.size() / 2][part];
}

void measure(int cells, int repetitions, bool periodic) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Index counts{};
  MPI_Dims_create(ranks, 3, counts.values);
  Solver all(MPI_COMM_WORLD, {cells * Index{{counts[2], counts[1], counts[0]}}}, periodic);
  Solver own(MPI_COMM_SELF, {on_all_axes<3>(cells)}, periodic);
  std::vector<Seconds> alone;
  std::vector<Seconds> apart;
  std::vector<Seconds> together;
  for (int n = 0; n < repetitions; ++n) {
    alone.push_back(slowest(n % ranks == rank ? own.step() : Seconds{}));
    apart.push_back(slowest(own.step()));
    together.push_back(slowest(all.step()));
  }
  for (std::size_t part = 0; part < 2 && rank == 0; ++part)
    std::printf("| %s | %s | %.0f | %.0f | %.0f | %.0f%% | %.0f%% |\n",
                periodic ? "periodic" : "walls", part == 0 ? "metrics" : "step",
                median(alone, part), median(apart, part), median(together, part),
                100 * median(alone, part) / median(together, part),
                100 * median(apart, part) / median(together, part));
  if (rank == 0)
    std::printf("| | flux halo: %.1f MB a rank | | | | | |\n",
                1e-6 * static_cast<double>(all.exchange.bytes_sent()));
}

}  // namespace

int main(int argc, char** argv) {
  int provided = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
  try {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    const int cells = argc > 1 ? std::stoi(argv[1]) : 128;
    const int repetitions = std::max(argc > 2 ? std::stoi(argv[2]) : 21, 1);
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (rank == 0)
      std::puts(
          "| Box | Work | Alone, ms | Apart, ms | Together, ms | Efficiency | Against apart "
          "|\n|---|---|--:|--:|--:|--:|--:|");
    for (const bool periodic : {false, true}) measure(cells, repetitions, periodic);
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "curvi_scaling: %s\n", error.what()));
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  MPI_Finalize();
}
