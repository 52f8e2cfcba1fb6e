// Steady, laminar, subsonic flow past a body with adiabatic walls, in a free stream along x:
//
//   [mpirun -n N] example_flow                              a cylinder of diameter 1, at Re 40
//   [mpirun -n N] example_flow grid=plate reynolds=1e4      a flat plate
//   [mpirun -n N] example_flow grid=FILE [map=FILE.nmf]     any grid, in its own unit of length
//
// A file's boundaries are those that it names. If it names none, the side `wall` of every block is
// the wall, the two across the axis `slip` are planes of symmetry, and the rest is far field. The
// drag is over half of rho U^2, with no area. With restart=FILE.cgns the run goes on from that
// file, if it is there, and saves itself in it at every report; `steps` counts from the very start.
// surface=FILE.vtm gets the wall's data.
#include <filesystem>

#include "cases.hpp"
#include "solver.hpp"

#ifdef CURVI_EXAMPLES_HAVE_IO
#include <curvi/io/solution.hpp>
#endif

namespace example {
namespace {

/// The flow on one grid, with its wall and its files.
template <int Dim>
struct Run {
  const Arguments& arguments;
  curvi::Domain domain;
  std::vector<curvi::Grid<Dim>> grids;
  BoundaryList boundaries;

  Air<Dim> air{arguments.number("mach"), arguments.number("reynolds")};
  Flow<Dim> flow{curvi::conservative_metrics(Exec(), domain, grids,
                                             curvi::Scheme::named(arguments.text("scheme")),
                                             curvi::MetricOptions().with(curvi::Store::points)),
                 air, boundaries};
  curvi::BoundarySurface<Dim> wall{Exec(), domain, grids, walls()};

  std::vector<curvi::BoundaryRegion> walls() const {
    std::vector<curvi::BoundaryRegion> regions;
    for (const auto& [where, kind] : boundaries)
      if (kind == Boundary::wall) regions.push_back(where);
    if (regions.empty()) throw curvi::Error("the grid's file or its map names no wall");
    return regions;
  }

  curvi::SurfaceField<Dim> wall_data() const {
    flow.find_fluxes();
    return wall.template evaluate<Dim + 2>(Exec(), flow.conditions(), WallData<Dim>{air});
  }

  /// Until the drag settles.
  void march() const {
    constexpr int report_every = 500;
    if (arguments.number("mach") >= 1)
      throw curvi::Error("mach must be below 1: there is no limiter");
    const int steps = static_cast<int>(arguments.number("steps"));
    const double cfl = arguments.number("cfl");
    const auto present_drag = [&] { return wall.load(Exec(), wall_data().slice(0, Dim)).force[0]; };
    int step = read_restart();
    double drag = present_drag();
    int calm_reports = 0;
    while (step < steps && calm_reports < 2) {
      flow.step(cfl);
      ++step;
      if (step % report_every != 0 && step < steps) continue;
      const double before = std::exchange(drag, present_drag());
      if (!std::isfinite(drag)) throw curvi::Error("the flow has blown up; try a lower cfl");
      calm_reports = std::abs(drag - before) < arguments.number("tolerance") * std::abs(drag)
                         ? calm_reports + 1
                         : 0;
      print(domain, "step %6d: drag %.5f, changed by %+.1e\n", step, drag, drag - before);
      write_flow(arguments.text("restart"), step);
    }
    print(domain, "settled %d\ndrag_coefficient %.15g\n", calm_reports == 2 ? 1 : 0, drag);
    write_flow(arguments.text("output"), step);
    write_wall(arguments.text("surface"));
  }

#ifdef CURVI_EXAMPLES_HAVE_IO
  static std::vector<std::string> state_names() {
    return component_names<Dim>({"Pressure", "Velocity*", "Temperature"});
  }

  /// Returns the steps so far.
  int read_restart() const {
    if (!std::filesystem::exists(arguments.text("restart"))) return 0;
    const curvi::io::SolutionReader file(arguments.text("restart"));
    file.read(Exec(), domain, state_names(), flow.state());
    return file.constants().count("Step") > 0 ? static_cast<int>(file.constants().at("Step")) : 0;
  }
  void write_flow(const std::string& path, int step) const {
    if (path.empty()) return;
    curvi::io::SolutionWriter(Exec(), domain, grids)
        .add(Exec(), state_names(), flow.state())
        .constant("Step", step)
        .write(path);
  }
  void write_wall(const std::string& path) const {
    if (path.empty()) return;
    curvi::io::write_surface(
        Exec(), path, wall, grids,
        component_names<Dim>({"Traction*", "SkinFriction*", "CoefPressure", "HeatFlux", "YPlus"}),
        wall_data());
  }
#else
  int read_restart() const {
    if (arguments.text("restart").empty()) return 0;
    throw curvi::Error("this build has no curvi::io, so it cannot restart");
  }
  static void write_flow(const std::string& /*path*/, int /*step*/) {}
  static void write_wall(const std::string& /*path*/) {}
#endif
};

template <class Mapping>
std::vector<curvi::Grid<2>> pieces_of(const curvi::Domain& domain, const Mapping& mapping,
                                      const curvi::Lattice<2>& lattice) {
  std::vector<curvi::Grid<2>> grids;
  for (const curvi::Piece& piece : domain.pieces())
    grids.push_back(curvi::mapped_piece(Exec(), mapping, lattice, piece.nodes));
  return grids;
}

void past_cylinder(const Arguments& arguments) {
  const Cylinder cylinder(static_cast<int>(arguments.number("cells")));
  const curvi::Box nodes = cylinder.lattice.nodes();
  const curvi::Domain domain =
      distribute([&] { return curvi::Topology(2, {nodes}, {curvi::periodic_join(0, nodes, 0)}); });
  const Run<2> run{arguments,
                   domain,
                   pieces_of(domain, cylinder.ring, cylinder.lattice),
                   {{curvi::upper(1), Boundary::far_field}, {curvi::lower(1), Boundary::wall}}};
  run.march();
  const double wake = cylinder.wake_length(domain, run.flow.state());
  print(domain, "wake_length %.4f\n", wake);
}

void along_plate(const Arguments& arguments) {
  const int ahead = std::max(static_cast<int>(arguments.number("cells")) / 4, 1);
  const Plate plate{arguments.number("reynolds")};
  const curvi::Lattice<2> lattice{{{3 * ahead, 2 * ahead}}};
  const curvi::Domain domain = distribute([&] { return curvi::Topology(2, {lattice.nodes()}); });
  const curvi::Box on_plate = lattice.nodes().with(0, ahead, 3 * ahead);
  const Run<2> run{arguments,
                   domain,
                   pieces_of(domain, plate, lattice),
                   {{curvi::everywhere, Boundary::far_field},
                    {curvi::upper(0), Boundary::outlet},
                    {curvi::lower(1), Boundary::symmetry},
                    {{0, curvi::lower(1), on_plate}, Boundary::wall}}};
  run.march();
  const double error = plate.friction_error(run.wall, run.wall_data().slice(2));
  print(domain, "friction_error %.4f\n", error);
}

#ifdef CURVI_EXAMPLES_HAVE_IO
BoundaryList boundaries_of(const Arguments& arguments,
                           const std::vector<curvi::io::NamedPatch>& named) {
  BoundaryList boundaries{{curvi::everywhere, Boundary::far_field}};
  for (const curvi::io::NamedPatch& each : named) {
    const auto is = [&](const char* type) { return each.type.rfind(type, 0) == 0; };
    if (is("BCSymmetry") || is("BCWallInviscid")) {
      boundaries.emplace_back(each.patch, Boundary::symmetry);
    } else if (is("BCWall") || is("BCOutflow")) {
      boundaries.emplace_back(each.patch, is("BCWall") ? Boundary::wall : Boundary::outlet);
    }
  }
  if (!named.empty()) return boundaries;
  if (const int slip = arguments.choice("slip", {"i", "j", "k", "none"}); slip < 3)
    for (const curvi::Side side : {curvi::lower(slip), curvi::upper(slip)})
      boundaries.emplace_back(side, Boundary::symmetry);
  const int wall = arguments.choice("wall", {"imin", "imax", "jmin", "jmax", "kmin", "kmax"});
  boundaries.emplace_back(curvi::Side{wall / 2, wall % 2 == 1}, Boundary::wall);
  return boundaries;
}
#endif

void on_file([[maybe_unused]] const Arguments& arguments) {
#ifdef CURVI_EXAMPLES_HAVE_IO
  curvi::io::ReadOptions options;
  options.map = arguments.text("map");
  options.planes_as_2d = arguments.text("slip") == "none";
  const curvi::io::GridReader reader(arguments.text("grid"), options);
  const curvi::Domain domain = distribute([&] { return curvi::io::find_topology(reader); });
  const BoundaryList boundaries =
      boundaries_of(arguments, curvi::io::named_patches(reader, domain.topology()));
  if (domain.topology().dimension() == 2) {
    Run<2>{arguments, domain, read_pieces<2>(reader, domain), boundaries}.march();
  } else {
    Run<3>{arguments, domain, read_pieces<3>(reader, domain), boundaries}.march();
  }
#else
  throw curvi::Error("this build has no curvi::io, so it reads no grid file");
#endif
}

void run(int argc, char** argv) {
  const Arguments arguments(
      argc, argv,
      "grid=cylinder cells=128 map= wall=jmin slip=none scheme=fv2 reynolds=40 mach=0.2 cfl=1.6 "
      "steps=100000 tolerance=1e-4 restart= surface= output=flow.vtm");
  if (arguments.text("grid") == "cylinder") return past_cylinder(arguments);
  arguments.text("grid") == "plate" ? along_plate(arguments) : on_file(arguments);
}

}  // namespace
}  // namespace example

int main(int argc, char** argv) { return example::main(argc, argv, example::run); }
