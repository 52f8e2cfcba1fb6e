// An update through the C interface, which Fortran and Python call, and the same in C++. The nodes
// are a caller's plain arrays, with three ghost layers that are left out.
#include <curvi/curvi.h>

#include "bench.hpp"

namespace curvi::bench {
namespace {

constexpr int cells_an_axis = 128;
constexpr int ghost_layers = 3;

using PlainArray = Kokkos::View<double****, Kokkos::LayoutLeft>;

PlainArray plain_array(const Box& box, int components) {
  const auto n = vec_cast<std::size_t>(box.grown(on_all_axes<3>(ghost_layers)).extents());
  return PlainArray("bench::plain", n[0], n[1], n[2], static_cast<std::size_t>(components));
}

template <class View>
curvi_array described(const View& view) {
  const int memory = detail::can_access<Exec, Kokkos::HostSpace> ? CURVI_HOST : CURVI_DEVICE;
  curvi_array array{view.data(), CURVI_FLOAT64, memory, detail::view_rank<View>, {}, {}};
  for (int a = 0; a < array.rank; ++a) {
    array.extents[a] = static_cast<std::int64_t>(view.extent(a));
    array.strides[a] = static_cast<std::int64_t>(view.stride(a));
  }
  return array;
}

void require(curvi_status status) {
  if (status != CURVI_OK) throw Error(curvi_last_error());
}

struct PlainNodes {
  Grid<3> source = wavy<3>(cells_an_axis);
  PlainArray all = plain_array(source.nodes(), 3);

  PlainNodes() { for_each(Exec(), "bench::nodes", source.nodes(), *this); }

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    const Index at = p + on_all_axes<3>(ghost_layers);
    for (int d = 0; d < 3; ++d) all(at[0], at[1], at[2], d) = source.node(p)[d];
  }
  auto coordinate(int d) const {
    const std::pair inside(ghost_layers, ghost_layers + cells_an_axis + 1);
    return Kokkos::subview(all, inside, inside, inside, d);
  }
};

/// With `in_place`, the volumes and faces go to plain arrays with ghost layers too.
Work updating_in_c(bool in_place) {
  const PlainNodes nodes;
  const auto x = make_vec<3>([&](int d) { return described(nodes.coordinate(d)); });
  curvi_grid grid = nullptr;
  curvi_scheme scheme = nullptr;
  curvi_metrics metrics = nullptr;
  require(curvi_grid_create(3, x.values, nullptr, &grid));
  require(curvi_scheme_named("central6", &scheme));
  require(curvi_metrics_create(nullptr, 1, &grid, scheme, nullptr, &metrics));
  require(curvi_destroy(grid));
  require(curvi_destroy(scheme));
  std::vector<PlainArray> results;
  for (int axis = -1; in_place && axis < 3; ++axis) {
    const Box cells = nodes.source.cells();
    const curvi_array array = described(
        results.emplace_back(axis < 0 ? plain_array(cells, 1) : plain_array(cells.faces(axis), 3)));
    require(
        curvi_metrics_store_in(metrics, 0, axis < 0 ? CURVI_VOLUMES : CURVI_FACES, axis, &array));
  }
  return [nodes, results, owner = std::shared_ptr<curvi_metrics_s>(metrics, curvi_destroy)] {
    require(curvi_metrics_update(owner.get(), 0, nullptr));
  };
}

}  // namespace

void add_bindings() {
  add("bindings/cpp/128", cube(cells_an_axis), 176, []() -> Work {
    const PlainNodes nodes;
    const Grid<3> grid(Exec(), nodes.coordinate(0), nodes.coordinate(1), nodes.coordinate(2));
    return [grid, metrics = Metrics<3>(Exec(), grid)]() mutable { metrics.update(Exec(), grid); };
  });
  add("bindings/c/128", cube(cells_an_axis), 176, [] { return updating_in_c(false); });
  add("bindings/in_place/128", cube(cells_an_axis), 176, [] { return updating_in_c(true); });
}

}  // namespace curvi::bench
