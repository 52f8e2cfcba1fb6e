// The main job: from a solver's own Views to metrics, a divergence, and a kernel of its own.
#include <curvi/curvi.hpp>

#include <cstdio>

namespace {

void run() {
  const Kokkos::DefaultExecutionSpace exec;
  const Kokkos::View<double***> x("x", 33, 33, 33);
  const Kokkos::View<double***> y("y", 33, 33, 33);
  const Kokkos::View<double***> z("z", 33, 33, 33);
  Kokkos::parallel_for(
      "nodes", Kokkos::MDRangePolicy<Kokkos::Rank<3>>({0, 0, 0}, {33, 33, 33}),
      KOKKOS_LAMBDA(int i, int j, int k) {
        x(i, j, k) = i + curvi::math::sin(0.3 * j) * curvi::math::sin(0.2 * k);
        y(i, j, k) = j + curvi::math::sin(0.3 * k) * curvi::math::sin(0.2 * i);
        z(i, j, k) = k + curvi::math::sin(0.3 * i) * curvi::math::sin(0.2 * j);
      });

  const curvi::Grid grid(exec, x, y, z);  // your Views, of any layout
  const auto metrics = curvi::conservative_metrics(exec, grid, curvi::central6);
  const auto flux = metrics.make_field(exec, "flux", 3 * 5, /*halo=*/3);  // or your own Views
  const auto rhs = metrics.make_field(exec, "rhs", 5);
  flux.fill(exec, 1.0);
  curvi::flux_divergence(exec, metrics, flux, rhs);  // zero to round-off: the flow is uniform
  curvi::for_each(
      exec, "mine", metrics.interior(), KOKKOS_LAMBDA(const curvi::Index& p) {
        rhs(p, 0) += curvi::norm(metrics.face(0, p)) / metrics.volume(p);
      });

  const auto result = rhs.on_host(exec);
  std::printf("GCL residual %.1e; in one cell, divergence %.1e and area / volume %.3f\n",
              curvi::gcl_residual(exec, metrics), result(3, 4, 5, 1), result(3, 4, 5, 0));
}

}  // namespace

int main(int argc, char** argv) {
  try {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    run();
  } catch (const std::exception& error) {  // curvi::Error is one.
    std::puts(error.what());
    return 1;
  }
}
