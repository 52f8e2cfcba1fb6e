// From nodes to faces and volumes, halo fill included, into storage that exists.
#include "bench.hpp"

namespace curvi::bench {
namespace {

template <class On = Exec, int Dim, class Real>
Work updating(const Grid<Dim, Real>& grid, const Scheme& scheme, Centering centering) {
  return [grid,
          metrics = Metrics<Dim, Real>(Exec(), grid, scheme, {centering, Store::faces})]() mutable {
    metrics.update(On(), grid);
  };
}

template <int Dim, class Real>
void add_one(const char* family, const Scheme& scheme, Centering centering, int n) {
  if (scheme.finite_volume() && centering == Centering::node) return;
  add(detail::text(family, "/", scheme.name(), centering == Centering::cell ? "/cell/" : "/node/",
                   n),
      std::pow(n, Dim), sizeof(Real) * (Dim + Dim * Dim + 1.),
      [=] { return updating(wavy<Dim, Real>(n, centering), scheme, centering); });
}

/// From nodes to point vectors and volumes: as many bytes as the faces and volumes of the others.
void add_with_closures(const Scheme& scheme, int n) {
  add(detail::text("metrics3d/", scheme.name(), "/node/", n), cube(n), 104,
      [=] { return updating(wavy<3>(n, Centering::node), scheme, Centering::node); });
}

/// From weights on the faces and the volumes to the gradient on the nodes.
Work taking_adjoint(const Grid<3>& grid, const Scheme& scheme) {
  const Metrics<3> metrics(Exec(), grid, scheme, {Centering::cell, Store::faces});
  const MetricArrays<3> weights = metric_arrays(Exec(), metrics);
  filled(weights.volumes);
  for (const Field<3>& faces : weights.faces.values) filled(faces);
  return [=, gradient = node_vectors(Exec(), grid)] {
    metrics_adjoint(Exec(), metrics, grid, weights, gradient);
  };
}

/// A third of a prism, as one of three blocks around a line.
struct Third {
  int block;

  KOKKOS_FUNCTION Vec<double, 3> ray(int n) const {
    return {{math::cos(2 * pi * (n % 3) / 3), math::sin(2 * pi * (n % 3) / 3), 0}};
  }
  KOKKOS_FUNCTION Vec<double, 3> operator()(const Vec<double, 3>& u) const {
    return u[0] * ray(block) + u[1] * ray(block + 1) + Vec<double, 3>{{0, 0, u[2]}};
  }
};

Work updating_junction(int n, bool joined) {
  std::vector<Grid<3>> grids;
  grids.reserve(3);
  for (int block = 0; block < 3; ++block)
    grids.push_back(mapped_grid(Exec(), Third{block}, Lattice<3>{{{n, n, n}}}));
  const Domain domain = find_topology(Exec(), grids);
  return [grids, metrics = MultiBlockMetrics<3>(
                     Exec(), joined ? domain : domain.without_joins(), grids, central6,
                     {Centering::cell, Store::faces})]() mutable { metrics.update(Exec(), grids); };
}

}  // namespace

void add_metrics() {
  for (const Scheme& scheme : schemes) {
    for (const Centering centering : {Centering::cell, Centering::node}) {
      for (const int n : {64, 192}) add_one<3, double>("metrics3d", scheme, centering, n);
      add_one<2, double>("metrics2d", scheme, centering, 2048);
#ifndef CURVI_DOUBLE_ONLY
      add_one<3, float>("metrics3d_float", scheme, centering, 192);
      add_one<2, float>("metrics2d_float", scheme, centering, 2048);
#endif
    }
  }
  for (const std::string& name : Scheme::all_names())
    for (const int n : {64, 192})
      if (Scheme::named(name).has_closures()) add_with_closures(Scheme::named(name), n);
  for (const int n : {16, 127, 128, 256, 320})
    add_one<3, double>("metrics3d", central6, Centering::cell, n);
  for (const Scheme& scheme : {fv2, central6})
    add(detail::text("adjoint3d/", scheme.name(), "/128"), cube(128), 152,
        [=] { return taking_adjoint(wavy<3>(128), scheme); });
#if defined(KOKKOS_ENABLE_SERIAL) && !CURVI_HAS_DEVICE
  add("metrics3d_serial/central6/cell/192", cube(192), 104,
      [] { return updating<Kokkos::Serial>(wavy<3>(192), central6, Centering::cell); });
#endif
  for (const bool joined : {false, true})
    add(joined ? "junction3d/joined/128" : "junction3d/apart/128", 3 * cube(128), 104,
        [=] { return updating_junction(128, joined); });
  for (const auto& thin :
       {std::pair("thin_i", Index{{1, 1024, 512}}), std::pair("thin_k", Index{{1024, 512, 1}})})
    add(std::string("metrics3d_thin/central6/") + thin.first, 1024 * 512, 104,
        [=] { return updating(wavy<3>(thin.second), central6, Centering::cell); });
}

}  // namespace curvi::bench
