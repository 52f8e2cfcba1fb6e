// mpirun -n N curvi_scaling [CELLS [REPETITIONS]]: weak scaling at CELLS^3 a rank, 128 by default.
//
// A step is what a solver on a moving grid asks of the library at each stage: the metrics, and the
// exchange and divergence of five fluxes. One rank's step, while the others sleep, alternates with
// the step of all, so that the machine's slow moments fall on both.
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

  /// The seconds for the metrics, for the divergence, and for both.
  std::array<double, 3> step() {
    const Kokkos::Timer timer;
    metrics_.update(exec_, grids_);
    exec_.fence();
    const double metrics = timer.seconds();
    exchange.run(exec_, fluxes_);
    for (std::size_t n = 0; n < out_.size(); ++n)
      flux_divergence(exec_, metrics_[n], fluxes_[n], out_[n]);
    exec_.fence();
    const double both = timer.seconds();
    const Domain& domain = metrics_.domain();
    return {domain.max(metrics), domain.max(both - metrics), domain.max(both)};
  }

  HaloExchange<3> exchange;

 private:
  Exec exec_;
  std::vector<Grid<3>> grids_;
  MultiBlockMetrics<3> metrics_;
  std::vector<Field<3>> fluxes_;
  std::vector<Field<3>> out_;
};

/// A barrier that leaves the core idle.
void sleep_until_all_are_here() {
  MPI_Request request = MPI_REQUEST_NULL;
  MPI_Ibarrier(MPI_COMM_WORLD, &request);
  for (int done = 0; MPI_Test(&request, &done, MPI_STATUS_IGNORE), done == 0;)
    std::this_thread::sleep_for(std::chrono::milliseconds(1));
  MPI_Barrier(MPI_COMM_WORLD);  // NOLINT(clang-analyzer-optin.mpi.MPI-Checker): it was tested.
}

double median(std::vector<std::array<double, 3>> steps, std::size_t part) {
  std::sort(steps.begin(), steps.end(),
            [&](const auto& a, const auto& b) { return a[part] < b[part]; });
  return steps[steps.size() / 2][part];
}

void measure(int cells, int repetitions, bool periodic) {
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  Index counts{};
  MPI_Dims_create(ranks, 3, counts.values);
  Solver all(MPI_COMM_WORLD, {cells * Index{{counts[2], counts[1], counts[0]}}}, periodic);
  std::optional<Solver> one;
  if (rank == 0) one.emplace(MPI_COMM_SELF, Lattice<3>{on_all_axes<3>(cells)}, periodic);
  std::vector<std::array<double, 3>> alone;
  std::vector<std::array<double, 3>> together;
  for (int n = 0; n < repetitions; ++n) {
    if (one) alone.push_back(one->step());
    sleep_until_all_are_here();
    together.push_back(all.step());
  }
  const std::array<const char*, 3> parts{"metrics", "exchange and divergence", "step"};
  for (std::size_t part = 0; part < parts.size() && rank == 0; ++part)
    std::printf("| %s | %s | %.1f | %.1f | %.0f%% |\n", periodic ? "periodic" : "walls",
                parts[part], 1e3 * median(alone, part), 1e3 * median(together, part),
                100 * median(alone, part) / median(together, part));
  if (rank == 0)
    std::printf("| %s | flux halo sent by rank 0 | | %.2f MB | |\n",
                periodic ? "periodic" : "walls",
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
      std::puts("| Box | Work | One rank, ms | All, ms | Efficiency |\n|---|---|--:|--:|--:|");
    for (const bool periodic : {false, true}) measure(cells, repetitions, periodic);
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "curvi_scaling: %s\n", error.what()));
    MPI_Abort(MPI_COMM_WORLD, 2);
  }
  MPI_Finalize();
}
