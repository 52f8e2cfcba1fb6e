// A GPU's kinds of kernels side by side, and many small blocks.
#include "euler_case.hpp"

namespace curvi::bench {
namespace {

Work with_kernels(DeviceKernels kind, const Work& work) {
  return [=] {
    set_device_kernels(kind);
    work();
    set_device_kernels(DeviceKernels::automatic);
  };
}

Work metrics_of(int n) {
  const Grid<3> grid = wavy<3>(n);
  return [grid, metrics = Metrics<3>(Exec(), grid)]() mutable { metrics.update(Exec(), grid); };
}

Work divergence_of(int n) {
  const Metrics<3> metrics(Exec(), wavy<3>(n));
  return
      [metrics, flux = filled(metrics.make_field(Exec(), "flux", 15, central6.radius())),
       out = metrics.make_field(Exec(), "out", 5)] { flux_divergence(Exec(), metrics, flux, out); };
}

Work divergence_with_walls_of(int n) {
  const Metrics<3> metrics(Exec(), wavy<3>(n));
  BoundaryConditions walls(Exec(), metrics, 5);
  walls.set(Exec(), everywhere, normal_flux(0));
  return [metrics, walls, flux = filled(metrics.make_field(Exec(), "flux", 15, central6.radius())),
          out = metrics.make_field(Exec(), "out", 5)] {
    flux_divergence(Exec(), metrics, walls, flux, out);
  };
}

/// With the flux and the result in C's order, as CuPy and PyTorch have them.
Work divergence_in_c_order_of(int n) {
  using Array = Kokkos::View<double****, Kokkos::LayoutRight>;
  const auto cells = static_cast<std::size_t>(n);
  const std::size_t with_halo = cells + 2 * static_cast<std::size_t>(central6.radius());
  return [metrics = Metrics<3>(Exec(), wavy<3>(n)),
          flux = Array("flux", 15, with_halo, with_halo, with_halo),
          out = Array("out", 5, cells, cells, cells)] {
    flux_divergence(Exec(), metrics, variables_first(flux), variables_first(out));
  };
}

template <class Reconstruction>
Work riemann_of(int n) {
  return [flow = EulerCase(Metrics<3>(Exec(), wavy<3>(n), meg6))] {
    riemann_divergence<5>(Exec(), flow.metrics, Reconstruction{}, Rusanov{}, flow.q, flow.out);
  };
}

/// An update, a halo exchange and a divergence with walls, on 128 cubed cells in blocks of n cubed.
Work stage_in_blocks(int n) {
  const Box blocks = Box::of(128 / n, 128 / n, 128 / n);
  std::vector<Grid<3>> grids;
  for (std::int64_t block = 0; block < blocks.size(); ++block) {
    const Index first = n * blocks.index(block);
    grids.push_back(mapped_piece(Exec(), shapes::Wavy{0.02}, Lattice<3>{{{128, 128, 128}}},
                                 {first, first + on_all_axes<3>(n + 1)}));
  }
  const Domain domain = find_topology(Exec(), grids);
  MultiBlockMetrics<3> metrics(Exec(), domain, grids);
  BoundaryConditions walls(Exec(), metrics, 5);
  walls.set(Exec(), everywhere, normal_flux(0));
  return [=, exchange = HaloExchange<3>(Exec(), domain, 15, 3, {Centering::cell, false}),
          flux = metrics.make_fields(Exec(), "flux", 15, 3),
          out = metrics.make_fields(Exec(), "out", 5)]() mutable {
    metrics.update(Exec(), grids);
    exchange.run(Exec(), flux);
    flux_divergence(Exec(), metrics, walls, flux, out);
  };
}

}  // namespace

void add_gpu() {
  for (const int n : {16, 64, 128})
    add(detail::text("blocks3d/stage/", n), cube(128), 416, [=] { return stage_in_blocks(n); });
  if (detail::Backend<Exec>::tiled) return;
  const std::vector<std::pair<const char*, DeviceKernels>> families{
      {"gpu_automatic/", DeviceKernels::automatic},
      {"gpu_flat/", DeviceKernels::flat},
      {"gpu_marching/", DeviceKernels::marching},
      {"gpu_uncapped/", DeviceKernels::marching_uncapped}};
  for (const auto& family : families) {
    const auto add_sizes = [=](const char* name, double bytes, Work (*prepare)(int),
                               const std::vector<int>& sizes) {
      for (const int n : sizes)
        add(detail::text(family.first, name, "/", n), cube(n), bytes,
            [=] { return with_kernels(family.second, prepare(n)); });
    };
    const std::vector<int> all{32, 48, 64, 96, 128, 256};
    add_sizes("metrics", 176, metrics_of, all);
    add_sizes("divergence", 240, divergence_of, all);
    add_sizes("riemann", 160, riemann_of<reconstruction::Meg>, all);
    add_sizes("weno5", 160, riemann_of<reconstruction::Weno5>, {256});
    add_sizes("divergence_walls", 240, divergence_with_walls_of, {256});
    add_sizes("divergence_c_order", 240, divergence_in_c_order_of, {256});
  }
}

}  // namespace curvi::bench
