// What C++ gives on a Fortran program's arrays.
#include <curvi/curvi.hpp>

namespace {

using Exec = Kokkos::DefaultHostExecutionSpace;
using Array = Kokkos::View<double****, Kokkos::LayoutLeft, Kokkos::HostSpace>;

Array array_at(double* data, const curvi::Box& box, int components) {
  const auto n = curvi::vec_cast<std::size_t>(box.extents());
  return Array(data, n[0], n[1], n[2], static_cast<std::size_t>(components));
}

}  // namespace

/// From x(i, j, k, 3): the volumes and the faces across j of central6, the distance of its
/// centroids from jmin, and the point vectors along k of sbp4.
extern "C" void reference_results(const int* nodes, double* x, double* volumes, double* faces,
                                  double* distance, double* vectors) {
  const Exec exec;
  const curvi::Field<3, double, Kokkos::HostSpace> field(
      exec, "test::nodes", curvi::Box::of(nodes[0], nodes[1], nodes[2]), 3);
  curvi::copy(exec, array_at(x, field.interior(), 3), field);
  const curvi::Grid grid(exec, field);
  const auto metrics = curvi::conservative_metrics(exec, grid, curvi::central6);
  curvi::copy(exec, metrics.volumes(), array_at(volumes, grid.cells(), 1));
  curvi::copy(exec, metrics.faces(1), array_at(faces, grid.cells().faces(1), 3));
  curvi::WallDistance<3, double, Kokkos::HostSpace>(exec, grid, {curvi::lower(1)})
      .measure(exec, curvi::centroids(exec, grid), array_at(distance, grid.cells(), 1));
  const curvi::DifferenceMetrics<3, double, Kokkos::HostSpace> sbp(
      exec, grid, curvi::DifferenceScheme::named("sbp4"));
  curvi::copy(exec, sbp[0].point_vectors(2), array_at(vectors, grid.nodes(), 3));
}
