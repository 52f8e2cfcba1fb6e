// The command line. This is the only source that knows CLI11, and it does not know Kokkos.
#include <CLI/CLI.hpp>

#include <fcntl.h>
#include <unistd.h>

#include <csignal>
#include <functional>
#include <iostream>

#include "launcher.hpp"
#include "options.hpp"
#include "version.hpp"

namespace curvi::cli {
namespace {

CLI::Validator one_of(const std::vector<std::string>& names) { return CLI::IsMember(names); }

void add_layout(CLI::App& app, LayoutOptions& layout, const std::string& prefix,
                const std::string& title) {
  const auto option = [&](const std::string& name, auto& value, const std::string& help) {
    return app.add_option("--" + prefix + name, value, help)->group(title);
  };
  option("encoding", layout.encoding, "Text or binary")->check(one_of({"text", "binary"}));
  option("dimension", layout.dimension, "Sizes a block in the header")
      ->check(CLI::IsMember({2, 3}));
  option("block-count", layout.block_count, "Whether the number of blocks comes first")
      ->type_name("yes|no");
  option("iblank", layout.iblank, "Whether IBLANK follows the coordinates")->type_name("yes|no");
  option("planes", layout.planes, "Whether x, y and z alternate for each k plane")
      ->type_name("yes|no");
  option("endian", layout.endian, "Byte order")->check(one_of({"little", "big"}));
  option("precision", layout.precision, "Of the coordinates")->check(one_of({"single", "double"}));
  option("markers", layout.markers, "Bytes of a Fortran record marker")
      ->check(CLI::IsMember({0, 4, 8}));
}

void add_input(CLI::App& app, InputOptions& input) {
  const std::string title = "Layout of a Plot3D input (found if not given)";
  app.add_option("FILE", input.file, "A Plot3D, CGNS, VTK, Tecplot or GridPro grid, gzipped or not")
      ->required();
  app.add_option("--map", input.map, "Take the boundaries and joins from a neutral map file")
      ->type_name("FILE.nmf");
  add_layout(app, input.layout, "", title);
  app.add_option("--decimal-comma", input.layout.decimal_comma, "Whether 1,5 is one number")
      ->type_name("yes|no")
      ->group(title);
  app.add_option("--gridpro", input.layout.gridpro, "Whether text is GridPro's, and not Plot3D")
      ->type_name("yes|no")
      ->group(title);
}

void add_joins(CLI::App& app, JoinOptions& options) {
  const std::string title = "Joins between blocks (read from CGNS, and found from the coordinates)";
  app.add_flag_callback(
         "--no-joins", [&options] { options.use = false; },
         "Take every side of a block as physical")
      ->group(title);
  app.add_option("--join-tolerance", options.tolerance, "The widest gap, in local spacings")
      ->check(CLI::Range(0., 0.25))
      ->capture_default_str()
      ->group(title);
  app.add_option("--periodic-shift", options.shifts, "Also join faces that lie this far apart")
      ->type_name("DX,DY[,DZ]")
      ->allow_extra_args(false)
      ->group(title);
  app.add_option("--periodic-turn", options.turns,
                 "Or that this turn about x, y or z takes together")
      ->type_name("AXIS,DEGREES")
      ->allow_extra_args(false)
      ->group(title);
}

void add_scheme(CLI::App& app, SchemeOptions& options) {
  add_joins(app, options.joins);
  app.add_option("--scheme", options.scheme,
                 "fv2 has exact cells, and suits rough grids. Those from sbp2 on have boundary "
                 "closures, and need --centering node")
      ->check(one_of({"fv2", "central2", "central4", "central6", "central8", "meg6", "sbp2", "sbp4",
                      "sbp6", "compact4", "compact6", "reduced6", "weno5"}))
      ->capture_default_str();
  app.add_option("--centering", options.centering, "Where the solution points lie")
      ->check(one_of({"cell", "node"}))
      ->capture_default_str();
  app.add_option("--form", options.form, "How face vectors are formed in 3D")
      ->check(one_of({"symmetric", "thomas-lombard", "nonconservative"}))
      ->capture_default_str();
  app.add_flag_callback(
      "--no-blend", [&options] { options.blend = false; },
      "Keep the scheme's own cells, also where they are far from the exact ones");
}

CLI::Option* add_walls(CLI::App& app, std::vector<std::string>& walls) {
  return app
      .add_option(
          "--wall", walls,
          "A wall, in place of those that CGNS or --map names. BLOCK is a number, a name or all. "
          "For part of a side, add its first and last node, as in 0:jmin:i=4:20")
      ->type_name("BLOCK:jmin")
      ->allow_extra_args(false);
}

void add_check(CLI::App& app, CheckOptions& options) {
  add_input(app, options.input);
  add_scheme(app, options.scheme);
  app.add_flag("--json", options.json, "Print the report as JSON");
  app.add_flag("--compare", options.compare,
               "Also give the GCL residual of non-conservative metrics, and the cells per second");
  app.add_flag_callback(
      "--no-mpi", [&options] { options.mpi = false; },
      "Work alone, though started by mpirun or from within an MPI job");
}

void add_metrics(CLI::App& app, MetricsOptions& options) {
  add_input(app, options.input);
  add_scheme(app, options.scheme);
  app.add_option("-o,--output", options.output, "The HDF5 file to write")->required();
  app.add_flag("--point-metrics", options.point_metrics,
               "Add the points, the Jacobian, and the forward and inverse matrices");
  app.add_flag("--point-vectors", options.point_vectors,
               "Add S = |J| grad xi at the points, as a finite-difference solver takes it");
  app.add_flag("--centroids", options.centroids,
               "Add the centroids of the exact cells, and the centres of the exact faces");
  auto* distance = app.add_flag("--wall-distance", options.wall_distance,
                                "Add the distance from each solution point to the nearest wall");
  add_walls(app, options.walls)->needs(distance);
  auto* revolved = app.add_option("--axisymmetric", options.axisymmetric,
                                  "Revolve a 2D grid fully about this axis")
                       ->check(one_of({"x", "y", "z"}));
  app.add_option("--moved-to", options.moved_to, "Add the volumes swept in a move to this grid")
      ->type_name("FILE2")
      ->excludes(revolved);
}

void add_generate(CLI::App& app, GenerateOptions& options) {
  app.add_option("KIND", options.kind, "What to make; sphere is a sector of a spherical shell")
      ->required()
      ->check(one_of({"box", "wavy", "annulus", "sphere", "sphere-sector", "airfoil"}));
  app.add_option_function<std::string>(
         "SECTOR",
         [&options](const std::string&) {
           if (options.kind != "sphere") throw CLI::ValidationError("'sector' goes with 'sphere'");
         })
      ->check(one_of({"sector"}))
      ->group("");
  app.add_option("-o,--output", options.output, "The file to write; its extension gives the format")
      ->required();
  app.add_option(
         "-n,--cells", options.cells,
         "Cells on each axis, or one number for all. Two numbers make a 2D box or wavy grid")
      ->expected(1, 3)
      ->delimiter(',')
      ->check(CLI::Range(1, 1 << 29));
  app.add_option("--size", options.size, "box: its sides (default 1)")
      ->expected(1, 3)
      ->delimiter(',')
      ->check(CLI::PositiveNumber);
  app.add_option("--amplitude", options.amplitude, "wavy: of the waves, in a unit box")
      ->capture_default_str();
  app.add_option("--waves", options.waves, "wavy: along each side")->capture_default_str();
  app.add_option("--inner", options.inner, "annulus, sphere: the inner radius")
      ->check(CLI::NonNegativeNumber)
      ->capture_default_str();
  app.add_option("--outer", options.outer,
                 "annulus, sphere: the outer radius (default 2). airfoil: of the far field, in "
                 "chords (default 20)");
  app.add_option(
         "--first-spacing", options.first_spacing,
         "The height of the wall cell: at y = 0, the inner radius, or mid-chord (airfoil: 0.001)")
      ->check(CLI::PositiveNumber);
  app.add_option("--polar", options.polar, "sphere: the range of the angle from z, in degrees")
      ->expected(2)
      ->delimiter(',')
      ->check(CLI::Range(0., 180.))
      ->capture_default_str();
  app.add_option("--azimuth", options.azimuth, "sphere: the range of the azimuth, in degrees")
      ->expected(2)
      ->delimiter(',')
      ->capture_default_str();
  app.add_option("--naca", options.naca, "airfoil: the four digits")->capture_default_str();
  add_layout(app, options.layout, "to-", "Layout of a Plot3D output");
}

void add_convert(CLI::App& app, ConvertOptions& options) {
  add_input(app, options.input);
  app.add_option("OUT", options.output,
                 "By extension: .cgns, .vtm, .vts, or Plot3D (.xyz, .x, .p3d, .fmt, ...)")
      ->required();
  app.add_flag("--quality", options.quality, "VTK: add the quality of each cell");
  app.add_flag("--metrics", options.metrics, "VTK: add the scheme's volumes and point vectors");
  add_scheme(app, options.scheme);
  add_layout(app, options.layout, "to-", "Layout of a Plot3D output");
}

void add_report(CLI::App& app, ReportOptions& options) {
  add_input(app, options.input);
  add_scheme(app, options.scheme);
  app.add_option("-o,--output", options.output, "The HTML file to write")->required();
}

void add_smooth(CLI::App& app, SmoothOptions& options) {
  add_input(app, options.input);
  app.add_option("-o,--output", options.output, "The file to write; its extension gives the format")
      ->required();
  app.add_flag("--keep-wall-spacing", options.keep_wall_spacing,
               "Keep the first cells' heights and the boundary's stretching");
  app.add_option("--iterations", options.iterations, "The most to take")
      ->check(CLI::PositiveNumber)
      ->capture_default_str();
  app.add_option("--tolerance", options.tolerance,
                 "Stop when no node moves by more than this share of its shortest edge")
      ->check(CLI::NonNegativeNumber)
      ->capture_default_str();
  add_layout(app, options.layout, "to-", "Layout of a Plot3D output");
}

void add_deform(CLI::App& app, DeformOptions& options) {
  add_input(app, options.input);
  app.add_option("-o,--output", options.output, "The file to write; its extension gives the format")
      ->required();
  add_walls(app, options.walls);
  app.add_option(
         "--surface", options.surface,
         "Move the walls to their nodes in this grid, or in a file with a block for each wall")
      ->type_name("FILE2");
  auto* turn =
      app.add_option("--turn", options.turn, "Then turn them anticlockwise about x, y or z")
          ->type_name("AXIS,DEGREES");
  app.add_option("--about", options.about, "A point on the axis of that turn")
      ->type_name("X,Y[,Z]")
      ->capture_default_str()
      ->needs(turn);
  app.add_option("--shift", options.shift, "Then shift them")->type_name("DX,DY[,DZ]");
  app.add_option(
         "--symmetry", options.planes,
         "A plane that slides, or none. Without this, those that the file names; if it names no "
         "boundaries, the flat sides that a wall ends on")
      ->type_name("BLOCK:kmin")
      ->allow_extra_args(false);
  add_joins(app, options.joins);
  add_layout(app, options.layout, "to-", "Layout of a Plot3D output");
}

template <class Options>
std::shared_ptr<Options> add_command(CLI::App& app, std::function<Status()>& chosen,
                                     const char* name, const char* help,
                                     void (*describe)(CLI::App&, Options&),
                                     Status (*run)(const Options&)) {
  const auto options = std::make_shared<Options>();
  CLI::App* command = app.add_subcommand(name, help);
  describe(*command, *options);
  command->callback([&chosen, options, run] { chosen = [options, run] { return run(*options); }; });
  return options;
}

/// A file that took the number of a closed standard stream would get all that is printed there. So
/// that number is taken by one to which writing fails as before.
void reserve_standard_streams() {
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO})
    if (::fcntl(stream, F_GETFD) < 0 && ::open("/dev/null", O_RDONLY) != stream)
      throw std::runtime_error("a standard stream is closed, and /dev/null cannot stand in");
}

int run(int argc, char** argv) {
  reserve_standard_streams();
  CLI::App app("Conservative metrics, quality and conversion of curvilinear structured grids.",
               "curvi");
  app.set_version_flag("--version", CURVI_COMMAND_VERSION);
  app.footer(
      "Try: curvi generate wavy -o wavy.xyz && curvi check wavy.xyz\n"
      "Exit status: 0 done, 1 the grid has folded cells, 2 bad usage or an unreadable file.");
  app.require_subcommand(0, 1);
  std::function<Status()> chosen;
  const auto checking = add_command(
      app, chosen, "check", "Report validity, quality and the GCL residual", add_check, check);
  add_command(app, chosen, "metrics", "Write volumes and face vectors to HDF5", add_metrics,
              metrics);
  add_command(app, chosen, "generate", "Make a grid", add_generate, generate);
  add_command(app, chosen, "convert", "Convert among Plot3D forms, CGNS and VTK", add_convert,
              convert);
  add_command(app, chosen, "report", "Write one HTML page that shows the grid and its quality",
              add_report, report);
  add_command(app, chosen, "smooth", "Smooth and untangle a grid, with its boundary fixed",
              add_smooth, smooth);
  add_command(app, chosen, "deform", "Move a grid's walls, and let its other nodes follow",
              add_deform, deform);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error) == 0 ? done : failed;
  }
  if (!chosen) {
    std::cerr << app.help();
    return failed;
  }
  // A file that outgrows its limit is then an error that can be cleaned up after.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  if (app.got_subcommand("check") && checking->mpi && launched_ranks() > 1)
    return check_on_ranks(*checking, argv);
  const Runtime runtime;
  const Status status = chosen();
  if (!std::cout.flush()) throw std::runtime_error("cannot write to standard output");
  return status;
}

}  // namespace
}  // namespace curvi::cli

int main(int argc, char** argv) {
  try {
    return curvi::cli::run(argc, argv);
  } catch (const std::exception& error) {
    curvi::cli::report_error(error);
  }
  return curvi::cli::failed;
}
