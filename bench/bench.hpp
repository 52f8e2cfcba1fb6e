// What the benchmarks share.
#pragma once

#include <benchmark/benchmark.h>
#include <curvi/curvi.hpp>

#include <functional>
#include <string>

namespace curvi::bench {

using Exec = Kokkos::DefaultExecutionSpace;
using Work = std::function<void()>;

/// Registers a benchmark whose `prepare` allocates, and returns the work to time. `bytes` are those
/// that a cell must read and write at the least.
void add(const std::string& name, double cells, double bytes, const std::function<Work()>& prepare);

void add_bindings();
void add_floors();
void add_geometry();
void add_gpu();
void add_metrics();
void add_operators();
void add_multi_pass();
void add_reading();
void add_riemann();
void add_viscous();
void add_solvers();

inline const std::vector<Scheme> schemes{fv2, central2, central4, central6, central8, meg6};
inline double cube(int n) { return 1. * n * n * n; }

template <int Dim, class Real = double>
Grid<Dim, Real> wavy(const Vec<int, Dim>& cells) {
  return mapped_grid<Real>(Exec(), shapes::Wavy{0.02}, Lattice<Dim>{cells});
}

/// With n solution points an axis.
template <int Dim, class Real = double>
Grid<Dim, Real> wavy(int n, Centering centering = Centering::cell) {
  return wavy<Dim, Real>(
      make_vec<Dim>([&](int) { return centering == Centering::cell ? n : n - 1; }));
}

template <int Dim, class Real>
Field<Dim, Real> filled(const Field<Dim, Real>& field) {
  field.fill(Exec(), 1);
  return field;
}

}  // namespace curvi::bench
