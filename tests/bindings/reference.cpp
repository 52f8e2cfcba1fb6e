// What C++ gives on a Fortran program's arrays, and the device memory that CUDA Fortran would have.
#include <curvi/curvi.hpp>

namespace {

using Numbers = Kokkos::View<double*>;
using OnHost = Kokkos::View<double*, Kokkos::HostSpace>;

template <class Memory>
auto array_at(double* data, const curvi::Box& box, int components) {
  const auto n = curvi::vec_cast<std::size_t>(box.extents());
  return Kokkos::View<double****, Kokkos::LayoutLeft, Memory>(data, n[0], n[1], n[2],
                                                              static_cast<std::size_t>(components));
}

template <class Exec>
void results_on(const Exec& exec, const int* nodes, double* x, double* volumes, double* faces,
                double* distance, double* vectors) {
  using Memory = typename Exec::memory_space;
  const curvi::Field<3, double, Memory> field(exec, "test::nodes",
                                              curvi::Box::of(nodes[0], nodes[1], nodes[2]), 3);
  curvi::copy(exec, array_at<Memory>(x, field.interior(), 3), field);
  const curvi::Grid grid(exec, field);
  const auto metrics = curvi::conservative_metrics(exec, grid, curvi::central6);
  curvi::copy(exec, metrics.volumes(), array_at<Memory>(volumes, grid.cells(), 1));
  curvi::copy(exec, metrics.faces(1), array_at<Memory>(faces, grid.cells().faces(1), 3));
  curvi::WallDistance<3, double, Memory>(exec, grid, {curvi::lower(1)})
      .measure(exec, curvi::centroids(exec, grid), array_at<Memory>(distance, grid.cells(), 1));
  const curvi::Metrics<3, double, Memory> sbp(exec, grid, curvi::Scheme::named("sbp4"));
  curvi::copy(exec, sbp.point_vectors(2), array_at<Memory>(vectors, grid.nodes(), 3));
  exec.fence();
}

}  // namespace

/// From x(i, j, k, 3): the volumes and the faces across j of central6, the distance of its
/// centroids from jmin, and the point vectors along k of sbp4.
extern "C" void device_results(const int* nodes, double* x, double* volumes, double* faces,
                               double* distance, double* vectors) {
  results_on(Kokkos::DefaultExecutionSpace(), nodes, x, volumes, faces, distance, vectors);
}
#ifndef CURVI_DEVICE_ONLY
/// The same on the host.
extern "C" void reference_results(const int* nodes, double* x, double* volumes, double* faces,
                                  double* distance, double* vectors) {
  results_on(Kokkos::DefaultHostExecutionSpace(), nodes, x, volumes, faces, distance, vectors);
}

/// What a MetricWriter gives on a block that is periodic in i, from x(i, j, k, 3) without that
/// period's last plane. `metric` counts in the order of curvi::Metric, and `out` has no ghost
/// layers but the halo.
extern "C" void written_in_cpp(const int* nodes, double period, double* x, const char* scheme,
                               int halo, int metric, int axis, const int* extents, double* out) {
  using namespace curvi;
  using Memory = Kokkos::HostSpace;
  const Box own = Box::of(nodes[0], nodes[1], nodes[2]);
  const Join join = periodic_join(0, own.faces(0), 0, RigidMotion::translate({{period, 0, 0}}));
  const Domain domain = Domain(Topology(3, {own.faces(0)}, {join})).with_pieces({{0, own}});
  MetricWriter<3, double, Memory> writer(domain, std::vector{array_at<Memory>(x, own, 3)},
                                         Scheme::named(scheme), MetricOptions().with_halo(halo));
  const Box box = Box::of(extents[0], extents[1], extents[2]);
  writer.store_in(static_cast<Metric>(metric), std::vector{array_at<Memory>(out, box, extents[3])},
                  axis);
  if (halo > 0) writer.mirror_at_walls();
  writer.update(Kokkos::DefaultHostExecutionSpace());
}
#endif

/// CURVI_DEVICE, or CURVI_HOST in a build without a device.
extern "C" int default_memory() { return CURVI_HAS_DEVICE; }

/// A copy in that memory. It is never freed.
extern "C" double* copy_to_device(double* from, int count) {
  const auto size = static_cast<std::size_t>(count);
  const auto* const copy = new Numbers("test::copy", size);
  Kokkos::deep_copy(*copy, OnHost(from, size));
  return copy->data();
}

extern "C" void copy_to_host(double* from, int count, double* to) {
  const auto size = static_cast<std::size_t>(count);
  Kokkos::deep_copy(OnHost(to, size), Numbers(from, size));
}
