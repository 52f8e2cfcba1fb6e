// Recognises a file's format from its first bytes, and reads parts of its blocks.
#include <curvi/io/cgns.hpp>
#include <curvi/io/grid_reader.hpp>
#include <curvi/io/vtk.hpp>

#include <algorithm>
#include <cfloat>

#include "byte_source.hpp"
#include "cgns/signature.hpp"
#include "node_store.hpp"
#include "outline_edits.hpp"
#include "tecplot/read.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"
#include "vtk/pieces.hpp"

namespace curvi::detail {

namespace {

OpenGrid open_by_format(std::istream& stream, const std::string& path,
                        const io::ReadOptions& options) {
  auto bytes = std::make_unique<ByteSource>(stream, path, options.limits, io::Progress());
  // A binary file's first size may look like a byte-order mark.
  if (options.layout.binary == true && TextSource(*bytes).wide())
    return open_plot3d(stream, path, options);
  const std::string start = start_of_text(*bytes);
  if (cgns::starts_container(start)) return open_cgns(path, options.limits);
  if (tecplot::starts_binary(start))
    return {tecplot::read_binary(std::move(bytes), options.limits), {}};
  if (vtk::starts_xml(start) || vtk::starts_legacy(start))
    return {io::read_vtk(path, options.limits), {}};
  if (!tecplot::starts_text(start)) return open_plot3d(stream, path, options);
  try {
    return {tecplot::read_text(whole_text(path, options.limits), path, options.limits), {}};
  } catch (const Error& as_tecplot) {
    try {  // A Plot3D file's title may be any text.
      return open_plot3d(stream, path, options);
    } catch (const Error&) {
      throw Error(as_tecplot.what());
    }
  }
}

}  // namespace

OpenGrid open_grid(std::istream& stream, const std::string& path, const io::ReadOptions& options) {
  OpenGrid open = open_by_format(stream, path, options);
  if (!options.map.empty()) apply_neutral_map(options.map, options.limits, open.file);
  const auto has_two_planes = [](const io::Block& block) {
    const Index& sizes = block.nodes.hi;
    return std::min({sizes[0], sizes[1], sizes[2]}) == 2;
  };
  if (!options.planes_as_2d ||
      !std::all_of(open.file.blocks.begin(), open.file.blocks.end(), has_two_planes))
    return open;
  io::GridFile file = load(std::move(open), path, options.progress);
  take_first_planes(file);
  return {std::move(file), {}};
}

}  // namespace curvi::detail

namespace curvi::io {

GridFile read_grid(const std::string& path, const ReadOptions& options) {
  std::ifstream stream = detail::open_input(path);
  return detail::load(detail::open_grid(stream, path, options), path, options.progress);
}

struct GridReader::Open {
  std::string name;
  std::ifstream stream;
  detail::OpenGrid grid;
  const GridFile* file = &grid.file;
  std::vector<std::optional<Shape>> shapes;
};

GridReader::GridReader(const std::string& path, const ReadOptions& options)
    : open_(std::make_unique<Open>()) {
  open_->name = path;
  open_->stream = detail::open_input(path);
  open_->grid = detail::open_grid(open_->stream, path, options);
  open_->shapes.resize(outline().blocks.size());
}

GridReader::GridReader(const GridFile& file, const std::string& name)
    : open_(std::make_unique<Open>()) {
  for (std::size_t b = 0; b < file.blocks.size(); ++b) detail::check_sizes(name, file.blocks[b], b);
  open_->name = name;
  open_->file = &file;
  open_->shapes.resize(file.blocks.size());
}

GridReader::GridReader(GridFile&& file, const std::string& name) : GridReader(file, name) {
  open_->grid.file = std::move(file);
  open_->file = &open_->grid.file;
}

GridReader::GridReader(GridReader&& other) noexcept = default;
GridReader& GridReader::operator=(GridReader&& other) noexcept = default;
GridReader::~GridReader() = default;

const std::string& GridReader::name() const { return open_->name; }
const GridFile& GridReader::outline() const { return *open_->file; }

const Block& GridReader::block(int number) const {
  if (number < 0 || number >= blocks()) detail::fail(name(), "there is no block ", number);
  return detail::item(outline().blocks, number);
}

Box GridReader::nodes(int number) const { return detail::grid_nodes(block(number)); }

bool GridReader::has_iblank(int number) const {
  const bool held = !block(number).iblank.empty();
  return held ||
         (open_->grid.store && open_->grid.store->has_iblank(static_cast<std::size_t>(number)));
}

const Shape& GridReader::shape(int number) const {
  const Block& own = block(number);
  std::optional<Shape>& known = detail::item(open_->shapes, number);
  if (known) return *known;
  return known.emplace(detail::shape_from(own, [&](int coordinate) {
    constexpr int rows_at_once = 64;
    const Box all = nodes(number);
    const int axis = all.extent(1) > 1 ? 1 : 0;
    double least = DBL_MAX;
    double greatest = -DBL_MAX;
    for (int first = 0; first < all.hi[axis]; first += rows_at_once) {
      const Box some = all.intersection(all.with(axis, first, first + rows_at_once));
      for (const double value : values(number, coordinate, some)) {
        least = std::min(least, value);
        greatest = std::max(greatest, value);
      }
    }
    return greatest - least;
  }));
}

Block GridReader::plane_in(int number, const Box& nodes) const {
  Block part{block(number).name, 3, 3, {{}, nodes.extents()}, {}, {}, {}};
  for (int d = 0; d < 3; ++d) {
    const std::vector<double> coordinate = values(number, d, nodes);
    part.values.insert(part.values.end(), coordinate.begin(), coordinate.end());
  }
  return shape_of(part).dimension == 3 ? detail::first_plane(part) : part;
}

void GridReader::require_values(int number, int coordinate, const Box& nodes) const {
  const Block& own = block(number);
  if (nodes.empty() || !detail::within(nodes, this->nodes(number)))
    detail::fail(name(), "block ", number, " does not have ", detail::extents_text(nodes, 3),
                 " nodes from ", detail::index_text(nodes.lo, 3));
  if (coordinate < (has_iblank(number) ? -1 : 0) || coordinate >= own.coordinates)
    detail::fail(name(), "block ", number, " has no coordinate ", coordinate);
  detail::require_memory(name(), 8 * static_cast<double>(nodes.size()));
}

void GridReader::read(int number, int coordinate, const Box& nodes, double* to) const {
  const Block& own = block(number);
  // Axes of one node do not change the order of storage.
  const Index axes = detail::grid_axes(own);
  Box box;
  for (int a = 0; a < 3; ++a) box = box.with(axes[a], nodes.lo[a], nodes.hi[a]);
  if (open_->grid.store) {
    open_->grid.store->read(static_cast<std::size_t>(number), coordinate, box, to);
  } else {
    double* next = to;
    for (Index p = box.lo; p[2] < box.hi[2]; p = detail::next_row(box, p))
      for (; p[0] < box.hi[0]; ++p[0])
        *next++ =
            coordinate < 0 ? detail::item(own.iblank, own.nodes.rank(p)) : own.at(p, coordinate);
  }
  detail::require_finite(name(), own, static_cast<std::size_t>(number), coordinate, box, to);
}

std::vector<double> GridReader::values(int number, int coordinate, const Box& nodes) const {
  require_values(number, coordinate, nodes);
  std::vector<double> found(static_cast<std::size_t>(nodes.size()));
  read(number, coordinate, nodes, found.data());
  return found;
}

void GridReader::read_in_parts(int number, int coordinate, const Box& nodes,
                               const detail::ValueSink& sink) const {
  constexpr std::int64_t most_values = 1 << 15;
  require_values(number, coordinate, nodes);
  const int axis = nodes.extent(2) > 1 ? 2 : (nodes.extent(1) > 1 ? 1 : 0);
  const std::int64_t layer = nodes.size() / nodes.extent(axis);
  const bool whole = open_->grid.store && !open_->grid.store->is_quick_in_parts();
  const int layers =
      whole
          ? nodes.extent(axis)
          : static_cast<int>(std::clamp<std::int64_t>(most_values / layer, 1, nodes.extent(axis)));
  std::vector<double> found(static_cast<std::size_t>(layer * layers));
  for (int first = nodes.lo[axis]; first < nodes.hi[axis]; first += layers) {
    const Box part = nodes.with(axis, first, std::min(first + layers, nodes.hi[axis]));
    read(number, coordinate, part, found.data());
    sink(part, found.data());
  }
}

}  // namespace curvi::io
