// The gradient of a pressure load with respect to an airfoil's nodes, by one pass backward through
// the load, the centroids and the deformation of the grid.
//
// The fluid is at rest, with the pressure -y at the cells' centroids. So the lift is the buoyancy,
// which is the airfoil's area. A flow solver would put its own adjoint where the pressure's is.
#include "common.hpp"

namespace example {

using curvi::Index;
using Point = curvi::Vec<double, 3>;

struct Hydrostatic {
  curvi::Field<2> centroids;

  KOKKOS_FUNCTION double operator()(const curvi::SurfaceFace<2>& face) const {
    return -centroids(face.cell, 1);
  }
};

/// The derivative of the lift by the centroid beside a face, through its pressure.
struct ThroughPressure {
  decltype(std::declval<curvi::BoundarySurface<2>>().faces(0)) faces;
  curvi::Field<2> weights;

  KOKKOS_FUNCTION void operator()(const Index& cell) const {
    weights(cell, 1) = -faces(cell).area * faces(cell).normal[1];
  }
};

/// A design variable: it thickens the front and thins the rear.
Point bump(const Point& x) { return {{0, x[1] * std::cos(3 * x[0]), 0}}; }

void run(int /*argc*/, char** /*argv*/) {
  const Exec exec;
  const auto start = curvi::mapped_grid(exec, curvi::shapes::Airfoil("2412", 48, 20, 1e-4),
                                        curvi::Lattice<2>{{{128, 48}}});
  const curvi::Domain domain = curvi::find_topology(exec, std::vector{start});
  curvi::Deformation<2> deformation(exec, domain, {start}, {curvi::lower(1)});
  const curvi::Grid<2>& grid = deformation.grids()[0];
  curvi::BoundarySurface<2> wall(exec, domain, {grid}, {curvi::lower(1)});
  const Hydrostatic pressure{curvi::centroids(exec, grid)};

  // Backward: from the lift to all nodes, and from those to the wall's.
  const curvi::Field<2> gradient = curvi::node_vectors(exec, grid);
  curvi::load_adjoint(exec, wall, grid, pressure, {/*force=*/{{0, 1, 0}}}, gradient);
  const curvi::Field<2> on_centroids(exec, "weights", grid.cells(), 2);
  curvi::for_each(exec, "pressure", wall.patches()[0].cells,
                  ThroughPressure{wall.faces(0), on_centroids});
  curvi::centroids_adjoint(exec, grid, on_centroids, gradient);
  const curvi::Field<2> on_wall = curvi::node_vectors(exec, grid);
  deformation.adjoint(exec, gradient, on_wall);

  // The derivative by any design variable is now a sum over the wall's nodes.
  const auto slopes = on_wall.on_host(exec);
  const curvi::Box nodes = grid.nodes().with(1, 0, 1);
  const std::vector<Point> x = curvi::node_source(exec, std::vector{start})(0, nodes);
  double adjoint = 0;
  for (int i = 0; i < nodes.hi[0]; ++i)
    adjoint += slopes(i, 0, 1) * bump(x[static_cast<std::size_t>(i)])[1];

  const auto lift = [&](double size) {
    deformation.move(exec, [&](const Point& node) { return node + size * bump(node); });
    wall.update(exec, grid);
    curvi::centroids(exec, grid, pressure.centroids);
    return wall.load(exec, pressure).force[1];
  };
  const double differences = (lift(1e-5) - lift(-1e-5)) / 2e-5;
  std::printf("lift %.8f\nadjoint %.10f\ndifferences %.10f\n", lift(0), adjoint, differences);
}

}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
