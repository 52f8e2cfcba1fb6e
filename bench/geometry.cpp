// Centroids, points to locate, and the wall distance of a swept, tapered and twisted wing of 16,000
// faces in an O-grid of 2 million cells.
#include "../examples/wing.hpp"
#include "bench.hpp"

namespace curvi::bench {
namespace {

constexpr int around = example::wing_cells[0];
constexpr int layers = example::wing_cells[1];
constexpr int span = example::wing_cells[2];
constexpr double wing_cells = 1. * around * layers * span;

Grid<3> wing() {
  return mapped_grid(Exec(), example::Wing{}, Lattice<3>{{{around, layers, span}}});
}

Vec<double, 3> bend_and_twist(const Vec<double, 3>& x) {
  const double out = x[2] / 3;
  return RigidMotion::rotate({{0, 0, 1}}, 0.15 * out, {{out, 0, 0}})(x) +
         Vec<double, 3>{{0, 0.3 * out * out, 0}};
}

constexpr int probes = 100000;

/// Points that are spread evenly over the indices, so mostly near the wall, and in no order.
struct StoreProbe {
  Grid<3> grid;
  Scheme scheme;
  double step;
  Field<1> out;

  KOKKOS_FUNCTION void operator()(const Index& n) const {
    const Vec<double, 3> strides{{0.8191725133961645, 0.6710436067037893, 0.5497004779019703}};
    const Vec<double, 3> index = make_vec<3>([&](int a) {
      const double turns = (n[0] + 1) * strides[a];
      return step + (turns - math::floor(turns)) * (grid.cells().extent(a) - 0.5);
    });
    out.put(n, position_at(grid, index, scheme));
  }
};

/// `step` is added to each index.
Field<1> probes_in_wing(double step) {
  const Field<1> out(Exec(), "bench::positions", Box::of(probes), 3);
  for_each(Exec(), "bench::positions", out.interior(), StoreProbe{wing(), fv2, step, out});
  return out;
}

/// Every face in turn, for a sample of the points that is spread over the grid. If it `skips`, it
/// leaves out the exact distance of a face whose bounding sphere is further away than the best so
/// far.
struct BruteForce {
  Field<3> spheres;  ///< The centre and the radius of each face's.
  Grid<3> grid;
  Field<3> points;
  Field<1> out;
  bool skips;

  KOKKOS_FUNCTION detail::FaceCorners corners(const Index& face) const {
    return make_vec<4>([&](int c) { return grid.node(face + Index{{c % 2, 0, c / 2}}); });
  }

  KOKKOS_FUNCTION void operator()(int n) const {
    const Box& cells = points.interior();
    const Vec<double, 3> x = points.get<3>(cells.index(std::int64_t{n} * 7919 % cells.size()));
    double least = 1e100;
    for (int k = 0; k < span; ++k) {
      for (int i = 0; i < around; ++i) {
        const Index face{{i, 0, k}};
        const Vec<double, 3> way = spheres.get<3>(face) - x;
        const double reach = least + spheres(face, 3);
        if (!skips || dot(way, way) < reach * reach)
          least =
              detail::min(least, math::sqrt(detail::vector_to_face(corners(face), 3, x).squared));
      }
    }
    out(n) = least;
  }
};

struct StoreSphere {
  BruteForce on;

  KOKKOS_FUNCTION void operator()(const Index& face) const {
    const detail::FaceCorners x = on.corners(face);
    const Vec<double, 3> centre = 0.25 * (x[0] + x[1] + x[2] + x[3]);
    on.spheres.put(face, centre);
    for (const auto& corner : x.values)
      on.spheres(face, 3) = detail::max(on.spheres(face, 3), norm(corner - centre));
  }
};

void add_brute_force(const char* name, int sample, bool skips) {
  add(name, sample, 32, [=]() -> Work {
    const Grid<3> grid = wing();
    const BruteForce search{{Exec(), "bench::spheres", Box::of(around, 1, span), 4},
                            grid,
                            centroids(Exec(), grid),
                            {Exec(), "bench::distance", Box::of(sample)},
                            skips};
    for_each(Exec(), "bench::spheres", search.spheres.interior(), StoreSphere{search});
    return [search, sample] {
      Kokkos::parallel_for("bench::brute_force",
                           Kokkos::RangePolicy<Exec, Kokkos::IndexType<int>>(0, sample), search);
    };
  });
}

}  // namespace

void add_geometry() {
  add("centroids3d/2M", wing_cells, 48, []() -> Work {
    const Grid<3> grid = wing();
    return [grid, out = centroids(Exec(), grid)] { centroids(Exec(), grid, out); };
  });
  add("locate/wing/100k", probes, 56, []() -> Work {  // With the building of the tree.
    return [grid = wing(), x = probes_in_wing(0)] { Locator(Exec(), grid).locate(Exec(), x); };
  });
  add("locate/wing/100k/search", probes, 56, []() -> Work {
    return
        [locator = Locator(Exec(), wing()), x = probes_in_wing(0)] { locator.locate(Exec(), x); };
  });
  add("locate/wing/100k/guess", probes, 56, []() -> Work {  // Each has moved by half a cell.
    const Locator locator(Exec(), wing());
    return [locator, before = locator.locate(Exec(), probes_in_wing(0)), x = probes_in_wing(0.5)] {
      locator.locate(Exec(), x, before);
    };
  });
  add("locate/wing/100k/central6", probes, 56, []() -> Work {
    return [locator = Locator(Exec(), wing(), central6), x = probes_in_wing(0)] {
      locator.locate(Exec(), x);
    };
  });
  for (const Scheme& scheme : {central2, central6}) {
    add(std::string("interpolate/wing/100k/") + scheme.name(), probes, 80, [scheme]() -> Work {
      const Grid<3> grid = wing();
      const Interpolation plan(Exec(),
                               Locator(Exec(), grid, scheme).locate(Exec(), probes_in_wing(0)),
                               Centering::cell, 5);
      const Field<3> state = filled(Field<3>(Exec(), "bench::state", grid.cells(), 5));
      const Field<1> out(Exec(), "bench::probes", Box::of(probes), 5);
      return [plan, state, out] { plan.run(Exec(), state, out); };
    });
  }
  add("wall_distance/tree/2M", wing_cells, 32, []() -> Work {  // With the building of the tree.
    const Grid<3> grid = wing();
    const Field<3> out(Exec(), "bench::distance", grid.cells());
    return [grid, out, points = centroids(Exec(), grid)] {
      WallDistance<3>(Exec(), grid, {lower(1)}).measure(Exec(), points, out);
    };
  });
  add("deform/wing/2M", wing_cells, 48, []() -> Work {  // With the building of the trees.
    const std::vector grids{wing()};
    return [grids, domain = Domain(find_topology(Exec(), grids))] {
      Deformation<3>(Exec(), domain, grids, {lower(1)}, {lower(2), upper(2)})
          .move(Exec(), bend_and_twist);
    };
  });
  add_brute_force("wall_distance/brute_force/sample", 1024, false);
  add_brute_force("wall_distance/with_spheres/sample", 8192, true);
}

}  // namespace curvi::bench
