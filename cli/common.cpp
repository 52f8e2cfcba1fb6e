#include "common.hpp"

#include <curvi/difference_scheme.hpp>

#include <hdf5.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <filesystem>
#include <iostream>

namespace curvi::cli {
namespace {

template <class To, class From, class F>
std::optional<To> mapped(const std::optional<From>& value, const F& f) {
  return value ? std::optional<To>(f(*value)) : std::nullopt;
}

io::Plot3dLayout layout_of(const LayoutOptions& given) {
  io::Plot3dLayout layout;
  layout.binary = mapped<bool>(given.encoding, [](const auto& name) { return name == "binary"; });
  if (!given.encoding && (given.endian || given.markers)) layout.binary = true;
  layout.dimension = given.dimension;
  layout.block_count = given.block_count;
  layout.iblank = given.iblank;
  layout.planes = given.planes;
  layout.big_endian = mapped<bool>(given.endian, [](const auto& name) { return name == "big"; });
  layout.real_bytes =
      mapped<int>(given.precision, [](const auto& name) { return name == "single" ? 4 : 8; });
  layout.marker_bytes = given.markers;
  layout.decimal_comma = given.decimal_comma;
  layout.gridpro = given.gridpro;
  return layout;
}

template <class Has>
void note_dropped(const std::string& path, const io::GridFile& file, const char* what,
                  const Has& has) {
  if (std::any_of(file.blocks.begin(), file.blocks.end(), has))
    note(path + " does not keep the " + what);
}

void note_all(const std::string& path, const std::vector<std::string>& notes) {
  constexpr std::size_t most = 20;
  for (std::size_t n = 0; n < std::min(notes.size(), most); ++n) note(path + ": " + notes[n]);
  if (notes.size() > most) note(text(path, ": and ", notes.size() - most, " more notes"));
}

void require_two_nodes(const std::string& path, const io::GridFile& file) {
  for (std::size_t b = 0; b < file.blocks.size(); ++b)
    if (file.blocks[b].nodes.size() < 2) fail(path, "block ", b, " has fewer than two nodes");
}

/// Up to three numbers with commas between them.
std::vector<double> numbers_in(const std::string& list) {
  std::vector<double> numbers;
  std::istringstream stream(list + ",");
  char comma = 0;
  for (double value = 0; stream >> value >> comma && comma == ',';) {
    numbers.push_back(value);
    if (stream.peek() == EOF) return numbers;
  }
  return {};
}

JoinSearch search_of(const JoinOptions& options) {
  JoinSearch search;
  search.tolerance = options.tolerance;
  for (const std::string& shift : options.shifts) {
    std::vector<double> by = numbers_in(shift);
    if (by.empty() || by.size() > 3)
      fail("--periodic-shift", "'", shift, "' is not DX,DY or DX,DY,DZ");
    by.resize(3);
    search.periodic.push_back(RigidMotion::translate({{by[0], by[1], by[2]}}));
  }
  for (const std::string& turn : options.turns) {
    const bool has_axis = turn.size() > 2 && turn[0] >= 'x' && turn[0] <= 'z' && turn[1] == ',';
    const std::vector<double> degrees = numbers_in(has_axis ? turn.substr(2) : "");
    if (degrees.size() != 1)
      fail("--periodic-turn", "'", turn, "' is not AXIS,DEGREES, as in z,30");
    search.periodic.push_back(
        RigidMotion::rotate(RigidMotion{}.rotation[turn[0] - 'x'], degrees[0] * pi / 180));
  }
  return search;
}

/// CGNS has each join in both of its zones.
void record_joins(const std::string& input, io::GridFile& file, const JoinOptions& options) {
  for (const io::Connection& found : connections_of({file, input}, options).joins) {
    if (found.recorded) continue;
    file.joins.push_back(found.join);
    file.joins.push_back(found.join.reversed());
  }
}

}  // namespace

void report_error(const std::exception& error) {
  const bool memory = dynamic_cast<const std::bad_alloc*>(&error) != nullptr;
  std::cerr << "curvi: " << (memory ? "there is not enough memory" : for_terminal(error.what()))
            << '\n';
}

Runtime::Runtime() {
  // After a failed write HDF5 1.10 can crash in its exit handler, and has nothing left to do there.
  H5dont_atexit();
  std::string program = "curvi";
  std::string quiet = "--kokkos-disable-warnings";
  std::array<char*, 3> arguments{program.data(), quiet.data(), nullptr};
  int count = 2;
  Kokkos::initialize(count, arguments.data());
}

Runtime::~Runtime() { Kokkos::finalize(); }

std::string for_terminal(const std::string& text) { return detail::printable(text); }

bool has_closures(const SchemeOptions& options) {
  const std::vector<std::string> names = DifferenceScheme::names();
  if (std::find(names.begin(), names.end(), options.scheme) == names.end()) return false;
  if (options.centering != "node")
    fail("--scheme", options.scheme, " works on the nodes: add --centering node");
  if (options.form == "nonconservative")
    fail("--scheme", options.scheme, " has only the conservative forms");
  return true;
}

Scheme scheme_of(const SchemeOptions& options) { return Scheme::named(options.scheme); }

MetricOptions metric_options_of(const SchemeOptions& options, Store store) {
  MetricOptions result{options.centering == "node" ? Centering::node : Centering::cell, store};
  if (options.form == "thomas-lombard") result.form = Form::thomas_lombard;
  if (options.form == "nonconservative") result.form = Form::nonconservative;
  if (!options.blend) result.blending = Blending::off;
  detail::check_options("--scheme", 3, scheme_of(options), result);
  return result;
}

ProgressLine::ProgressLine(std::string what)
    : what_(std::move(what)),
      terminal_(::isatty(STDERR_FILENO) != 0),
      next_(std::chrono::steady_clock::now() + std::chrono::milliseconds(500)) {}

ProgressLine::~ProgressLine() {
  if (shown_) std::cerr << "\r\033[K";
}

void ProgressLine::show(double fraction) {
  if (!terminal_ || std::chrono::steady_clock::now() < next_) return;
  next_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(100);
  shown_ = true;
  std::cerr << '\r' << for_terminal(what_) << ": " << static_cast<int>(100 * fraction) << "%\033[K";
}

void note(const std::string& message) {
  std::cerr << (::isatty(STDERR_FILENO) != 0 ? "\r\033[K" : "") << "note: " << for_terminal(message)
            << '\n';
}

std::string name_of(const io::GridFile& file, int block) {
  const std::string& name = file.blocks[static_cast<std::size_t>(block)].name;
  return name.empty() ? text("block_", block) : name;
}

io::GridFile read_input(const InputOptions& input) {
  ProgressLine progress("reading " + input.file);
  io::GridFile file = io::read_grid(input.file, {layout_of(input.layout), {}, progress.callback()});
  require_two_nodes(input.file, file);
  note_all(input.file, file.notes);
  return file;
}

io::GridReader open_input(const InputOptions& input, bool with_notes) {
  ProgressLine progress("reading " + input.file);
  io::GridReader reader(input.file, {layout_of(input.layout), {}, progress.callback()});
  require_two_nodes(input.file, reader.outline());
  if (with_notes) note_all(input.file, reader.outline().notes);
  return reader;
}

io::Connections connections_of(const io::GridReader& reader, const JoinOptions& options) {
  const JoinSearch search = search_of(options);
  try {
    io::Connections found = io::find_connections(reader, search);
    note_all(reader.name(), found.notes);
    return found;
  } catch (const Error& error) {
    if (std::string_view(error.what()).substr(0, reader.name().size() + 1) == reader.name() + ":")
      throw;
    fail(reader.name(), error.what());
  }
}

Format format_of(const std::string& path) {
  std::string extension = std::filesystem::path(path).extension();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  if (extension == ".cgns") return Format::cgns;
  if (extension == ".vtm") return Format::vtm;
  if (extension == ".vts") return Format::vts;
  for (const char* known : {".xyz", ".x", ".g", ".xy", ".p3d", ".p2d", ".p3dfmt", ".p2dfmt", ".fmt",
                            ".ufmt", ".unf", ".bin", ".grd"})
    if (extension == known) return Format::plot3d;
  fail(path, "the extension names no format; use .xyz for Plot3D, .cgns, .vtm or .vts");
}

void require_other_file(const std::string& input, const std::string& output) {
  std::error_code ignored;
  if (std::filesystem::equivalent(input, output, ignored))
    fail(output, "this is the input; writing to it would lose the grid");
}

void write_output(const std::string& path, const std::string& input, io::GridFile file,
                  const LayoutOptions& layout, const JoinOptions& joins,
                  const std::function<io::VtkBlock(io::Block)>& vtk) {
  const Format format = format_of(path);
  ProgressLine progress("writing " + path);
  const bool from_cgns = format == Format::cgns && file.format.rfind("cgns", 0) == 0;
  if (!from_cgns)
    for (const std::string& kind : file.other_data) note(text(path, " does not keep the ", kind));
  if (format != Format::cgns) {
    if (!file.joins.empty()) note(path + " does not keep the joins");
    note_dropped(path, file, "boundaries", [](const auto& b) { return !b.boundaries.empty(); });
  }
  if (format == Format::plot3d || format == Format::vts)
    note_dropped(path, file, "block names", [](const auto& b) { return !b.name.empty(); });
  if (layout.precision == "single" && !file.single_precision &&
      (format == Format::plot3d || format == Format::cgns))
    note(path + " has the coordinates rounded to single precision");

  if (format == Format::plot3d) {
    if (layout.iblank == false)
      note_dropped(path, file, "IBLANK", [](const auto& b) { return !b.iblank.empty(); });
    io::Plot3dLayout chosen = layout_of(layout);
    const std::string extension = std::filesystem::path(path).extension();
    if (!chosen.binary)
      chosen.binary = extension == ".bin" || extension == ".ufmt" || extension == ".unf";
    io::write_plot3d(path, file, chosen, progress.callback());
  } else if (format == Format::cgns) {
    if (joins.use) record_joins(input, file, joins);
    if (layout.precision || !from_cgns) file.single_precision = layout.precision == "single";
    from_cgns ? io::rewrite_cgns(path, input, file, progress.callback())
              : note_all(path, io::write_cgns(path, file, progress.callback()));
  } else {
    if (format == Format::vts && file.blocks.size() > 1)
      fail(path, "a .vts file holds one block, not ", file.blocks.size(), "; use .vtm");
    std::vector<io::VtkBlock> blocks;
    blocks.reserve(file.blocks.size());
    for (io::Block& block : file.blocks)
      blocks.push_back(vtk ? vtk(std::move(block)) : io::VtkBlock(std::move(block)));
    format == Format::vts ? io::write_vts(path, blocks[0])
                          : io::write_vtm(path, blocks, progress.callback());
  }
}

}  // namespace curvi::cli
