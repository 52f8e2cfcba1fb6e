// Steady subsonic flow past a body with no-slip, adiabatic walls, in a free stream along x:
//
//   [mpirun -n N] example_flow                                  a cylinder of diameter 1, at Re 40
//   [mpirun -n N] example_flow grid=FILE wall=jmin slip=none    any grid, in its own unit of length
//
// That side of every block is the wall, and all other physical faces are far field. For a grid that
// is extruded along an axis, name that as `slip`. The drag is over half of rho U^2, with no area.
#include "solver.hpp"

#ifdef CURVI_EXAMPLES_HAVE_IO
#include <curvi/io/connections.hpp>
#endif

namespace example {
namespace {

/// Its cells are nearly square, out to 100 diameters.
struct Cylinder {
  curvi::shapes::Annulus ring{0.5, 100, {curvi::Stretching::Kind::exponential, std::log(200.)}};
  curvi::Lattice<2> lattice;

  explicit Cylinder(int around) : lattice{{{around, around}}} {}

  double radius_of(int j) const {
    return ring(curvi::Vec<double, 2>{{0, (j + 0.5) / lattice.cells[1]}})[0];
  }

  /// From the back of the cylinder to where the flow on the axis turns downstream. The axis is the
  /// lower side of the cells with i = 0, and the velocity is even about it.
  double wake_length(const curvi::Domain& domain,
                     const std::vector<curvi::Field<2>>& velocity) const {
    double length = 0;
    for (const auto& piece : velocity) {
      const auto u = piece.on_host(Exec());
      const auto on_axis = [&](int j) { return (9 * u(0, j) - u(1, j)) / 8; };
      const curvi::Box cells = piece.interior();
      for (int j = std::max(cells.lo[1], 1); j < cells.hi[1] && cells.lo[0] == 0; ++j)
        if (on_axis(j - 1) < 0 && on_axis(j) >= 0)
          length = radius_of(j) - ring.inner -
                   (radius_of(j) - radius_of(j - 1)) * on_axis(j) / (on_axis(j) - on_axis(j - 1));
    }
    return domain.max(length);
  }
};

template <int Dim>
void write_flow([[maybe_unused]] std::string path, [[maybe_unused]] const curvi::Domain& domain,
                [[maybe_unused]] const std::vector<curvi::Grid<Dim>>& grids,
                [[maybe_unused]] const Flow<Dim>& flow) {
#ifdef CURVI_EXAMPLES_HAVE_IO
  if (path.empty() || grids.empty()) return;
  if (domain.ranks() > 1)
    path.insert(std::min(path.rfind('.'), path.size()), "_" + std::to_string(domain.rank()));
  std::vector<curvi::io::VtkBlock> blocks;
  for (std::size_t n = 0; n < grids.size(); ++n)
    blocks.emplace_back(Exec(), grids[n])
        .add(Exec(), "density", flow.state()[n].slice(0))
        .add(Exec(), "velocity", flow.velocity()[n])
        .add(Exec(), "energy", flow.state()[n].slice(Dim + 1));
  curvi::io::write_vtm(path, blocks);
  std::printf("wrote %s\n", path.c_str());
#endif
}

/// Marches until the drag settles, and returns the velocity.
template <int Dim>
std::vector<curvi::Field<Dim>> solve(const Arguments& arguments, const curvi::Domain& domain,
                                     const std::vector<curvi::Grid<Dim>>& grids) {
  const int wall = arguments.choice("wall", {"imin", "imax", "jmin", "jmax", "kmin", "kmax"});
  const int slip = arguments.choice("slip", {"i", "j", "k", "none"});
  const curvi::Side body{wall / 2, wall % 2 == 1};
  const double mach = arguments.number("mach");
  if (mach >= 1) throw curvi::Error("mach must be below 1: the far field is for subsonic flow");
  Flow<Dim> flow(curvi::conservative_metrics(Exec(), domain, grids,
                                             curvi::Scheme::named(arguments.text("scheme"))),
                 {1, {{1}}, 1 / (heat_ratio * mach * mach)}, arguments.number("reynolds"),
                 [&](curvi::Side side) {
                   if (side.axis == body.axis && side.upper == body.upper) return Boundary::wall;
                   return side.axis == slip ? Boundary::slip_wall : Boundary::far_field;
                 });

  constexpr int report_every = 500;
  const int steps = static_cast<int>(arguments.number("steps"));
  const double cfl = arguments.number("cfl");
  double drag = 0;
  int calm_reports = 0;
  for (int step = 1; step <= steps && calm_reports < 2; ++step) {
    flow.step(cfl);
    if (step % report_every != 0 && step < steps) continue;
    const double change = 2 * flow.force_on(body)[0] - drag;
    drag += change;
    if (!std::isfinite(drag)) throw curvi::Error("the flow has blown up; try a lower cfl");
    calm_reports =
        std::abs(change) < arguments.number("tolerance") * std::abs(drag) ? calm_reports + 1 : 0;
    if (domain.rank() == 0)
      std::printf("step %6d: drag %.5f, changed by %+.1e\n", step, drag, change);
    static_cast<void>(std::fflush(stdout));
  }
  if (domain.rank() == 0)
    std::printf("settled %d\ndrag_coefficient %.5f\n", calm_reports == 2 ? 1 : 0, drag);
  write_flow(arguments.text("output"), domain, grids, flow);
  return flow.velocity();
}

void past_cylinder(const Arguments& arguments) {
  const Cylinder cylinder(static_cast<int>(arguments.number("cells")));
  const curvi::Box nodes = cylinder.lattice.nodes();
  const curvi::Domain domain =
      distribute([&] { return curvi::Topology(2, {nodes}, {curvi::periodic_join(0, nodes, 0)}); });
  std::vector<curvi::Grid<2>> grids;
  for (const curvi::Piece& piece : domain.pieces())
    grids.push_back(curvi::mapped_piece(Exec(), cylinder.ring, cylinder.lattice, piece.nodes));
  const double wake = cylinder.wake_length(domain, solve(arguments, domain, grids));
  if (domain.rank() == 0) std::printf("wake_length %.4f\n", wake);
}

void on_file([[maybe_unused]] const Arguments& arguments) {
#ifdef CURVI_EXAMPLES_HAVE_IO
  const curvi::io::GridReader reader(arguments.text("grid"));
  const curvi::Domain domain = distribute([&] { return curvi::io::find_topology(reader); });
  if (domain.topology().dimension() == 2) {
    solve(arguments, domain, read_pieces<2>(reader, domain));
  } else {
    solve(arguments, domain, read_pieces<3>(reader, domain));
  }
#else
  throw curvi::Error("this build has no curvi::io, so it reads no grid file");
#endif
}

void run(int argc, char** argv) {
  const Arguments arguments(argc, argv,
                            {{"grid", "cylinder"},
                             {"cells", "128"},
                             {"wall", "jmin"},
                             {"slip", "none"},
                             {"scheme", "central6"},
                             {"reynolds", "40"},
                             {"mach", "0.2"},
                             {"cfl", "2.4"},
                             {"steps", "40000"},
                             {"tolerance", "1e-4"},
                             {"output", "flow.vtm"}});
  arguments.text("grid") == "cylinder" ? past_cylinder(arguments) : on_file(arguments);
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
