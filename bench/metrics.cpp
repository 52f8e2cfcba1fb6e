// From nodes to faces and volumes, halo fill included, into storage that exists.
#include "bench.hpp"

namespace curvi::bench {
namespace {

template <int Dim, class Real>
Work updating(const Grid<Dim, Real>& grid, const Scheme& scheme, Centering centering) {
  return [grid,
          metrics = Metrics<Dim, Real>(Exec(), grid, scheme, {centering, Store::faces})]() mutable {
    metrics.update(Exec(), grid);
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
  for (const int n : {127, 128, 256, 320})
    add_one<3, double>("metrics3d", central6, Centering::cell, n);
  for (const auto& thin :
       {std::pair("thin_i", Index{{1, 1024, 512}}), std::pair("thin_k", Index{{1024, 512, 1}})})
    add(std::string("metrics3d_thin/central6/") + thin.first, 1024 * 512, 104,
        [=] { return updating(wavy<3>(thin.second), central6, Centering::cell); });
}

}  // namespace curvi::bench
