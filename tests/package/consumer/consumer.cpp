// Sums the volumes of a sheared box in a kernel of its own.
#include <Kokkos_Core.hpp>
#ifndef KOKKOS_ALONE
#include <curvi/curvi.hpp>
#endif
#ifdef WITH_IO
#include <curvi/io/cgns.hpp>
#endif
#ifdef WITH_MPI
#include <curvi/mpi.hpp>
#endif

namespace {

double total_volume() {
  const Kokkos::View<double***> x("x", 9, 9, 9);
  const Kokkos::View<double***> y("y", 9, 9, 9);
  const Kokkos::View<double***> z("z", 9, 9, 9);
  Kokkos::parallel_for(
      9 * 9 * 9, KOKKOS_LAMBDA(int n) {
        const int i = n % 9;
        const int j = n / 9 % 9;
        const int k = n / 81;
        x(i, j, k) = i + 0.5 * j;
        y(i, j, k) = j;
        z(i, j, k) = 2 * k;
      });
#ifdef KOKKOS_ALONE
  const auto volume = KOKKOS_LAMBDA(int i, int j, int k) { return z(i, j, k + 1) - z(i, j, k); };
#else
  const Kokkos::DefaultExecutionSpace exec;
  const curvi::Grid grid(exec, x, y, z);
  const auto metrics = curvi::conservative_metrics(exec, grid, curvi::meg6);
  const auto volume = KOKKOS_LAMBDA(int i, int j, int k) { return metrics.volume(i, j, k); };
#endif
#ifdef WITH_IO
  curvi::io::write_cgns("consumer.cgns", {"", false, {curvi::io::to_block(exec, grid)}, {}});
#endif
  double total = 0;
  Kokkos::parallel_reduce(
      8 * 8 * 8, KOKKOS_LAMBDA(int n, double& sum) { sum += volume(n % 8, n / 8 % 8, n / 64); },
      total);
  return total;
}

}  // namespace

int main(int argc, char** argv) {
  const Kokkos::ScopeGuard kokkos(argc, argv);
#ifdef WITH_MPI
  if (curvi::mpi::must_abort()) return 1;
#endif
  return std::abs(total_volume() - 1024) < 1e-9 ? 0 : 1;
}
