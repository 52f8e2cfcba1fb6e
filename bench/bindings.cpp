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

/// A box that is periodic in i. Its owner has all nodes but the period's last plane.
Topology periodic_box() {
  const Box all = Box::of(cells_an_axis + 1, cells_an_axis + 1, cells_an_axis + 1);
  return {3, {all}, {periodic_join(0, all, 0, RigidMotion::translate({{1, 0, 0}}))}};
}

/// The volumes and point vectors of sbp4 on it, into plain arrays without ghost layers.
Work writing_in_c() {
  constexpr int n = cells_an_axis;
  const PlainNodes nodes;
  const curvi_join join{0, 0, {n, 0, 0}, {n, n, n}, {}, {}, {{}, {1, 0, 0}}};
  const curvi_piece box{0, {}, {n - 1, n, n}};
  curvi_domain whole = nullptr;
  curvi_domain own = nullptr;
  curvi_scheme scheme = nullptr;
  curvi_writer writer = nullptr;
  require(curvi_domain_create(3, 1, nodes.source.nodes().hi.values, 1, &join, &whole));
  require(curvi_domain_with_pieces(whole, 1, &box, &own));
  require(curvi_scheme_named("sbp4", &scheme));
  curvi_array x = described(nodes.all);
  --x.extents[0];
  require(curvi_writer_create(own, 1, &x, scheme, nullptr, &writer));
  for (const void* handle : std::initializer_list<const void*>{whole, own, scheme})
    require(curvi_destroy(handle));
  const PlainArray results("bench::plain", n, n + 1, n + 1, 11);
  for (int axis = -1; axis < 3; ++axis) {
    curvi_array array = described(results);
    // One element on, so that the rows start off cache lines, as those of ALLOCATE do.
    array.data = results.data() + 1 + (axis < 0 ? 9 : 3 * axis) * array.strides[3];
    array.extents[3] = axis < 0 ? 1 : 3;
    require(curvi_writer_store_in(writer, axis < 0 ? CURVI_VOLUMES : CURVI_POINT_VECTORS, axis, 1,
                                  &array));
  }
  require(curvi_writer_update(writer));
  return [nodes, results, owner = std::shared_ptr<curvi_writer_s>(writer, curvi_destroy)] {
    require(curvi_writer_update(owner.get()));
  };
}

}  // namespace

void add_bindings() {
  add("bindings/periodic_cpp/128", cube(cells_an_axis), 104, []() -> Work {
    const std::vector grids{wavy<3>(cells_an_axis)};
    return [grids, metrics = MultiBlockMetrics<3>(Exec(), periodic_box(), grids,
                                                  Scheme::named("sbp4"))]() mutable {
      metrics.update(Exec(), grids);
    };
  });
  add("bindings/writer/128", cube(cells_an_axis), 104, writing_in_c);
  add("bindings/cpp/128", cube(cells_an_axis), 176, []() -> Work {
    const PlainNodes nodes;
    const Grid<3> grid(Exec(), nodes.coordinate(0), nodes.coordinate(1), nodes.coordinate(2));
    return [grid, metrics = Metrics<3>(Exec(), grid)]() mutable { metrics.update(Exec(), grid); };
  });
  add("bindings/c/128", cube(cells_an_axis), 176, [] { return updating_in_c(false); });
  add("bindings/in_place/128", cube(cells_an_axis), 176, [] { return updating_in_c(true); });
}

}  // namespace curvi::bench
