// curvi deform
#include <curvi/deformation.hpp>

#include <algorithm>
#include <utility>

#include "assembly.hpp"
#include "output.hpp"
#include "terminal.hpp"
#include "topology/boxes.hpp"
#include "walls.hpp"

namespace curvi::cli {
namespace {

using Point = Vec<double, 3>;
using Regions = std::vector<BoundaryRegion>;
using Parts = std::vector<BoundaryPart>;
using detail::item;

/// The nodes of a region, in the axes of its grid.
Box nodes_on(const BoundaryRegion& region, int dimension) {
  return detail::layers(detail::nodes_of(*region.cells, dimension), *region.side);
}

/// The nodes of the walls' physical faces, in the file's axes.
Parts physical_nodes(const io::GridReader& reader, const Regions& walls) {
  Parts parts;
  for (const BoundaryRegion& wall : walls) {
    const io::Shape& shape = reader.shape(*wall.block);
    const Box own = nodes_on(wall, shape.dimension);
    Box nodes = Box::of(1);
    for (int a = 0; a < shape.dimension; ++a)
      nodes = nodes.with(shape.axes[a], own.lo[a], own.hi[a]);
    parts.push_back({*wall.block, nodes});
  }
  return parts;
}

/// Such as "65 x 2, 9 x 2", without the axes that have one node.
template <class WithNodes>
std::string sizes_of(const std::vector<WithNodes>& all) {
  std::string sizes;
  for (const WithNodes& each : all) {
    const char* before = sizes.empty() ? "" : ", ";
    for (int a = 0; a < 3; ++a)
      if (each.nodes.extent(a) > 1)
        sizes += text(std::exchange(before, " x "), each.nodes.extent(a));
  }
  return sizes;
}

/// The file's blocks, with the walls' nodes from --surface: a grid like it, or the walls alone.
std::vector<io::Block> with_surface(const io::GridFile& file, const Parts& physical,
                                    const Parts& named, const DeformOptions& options) {
  std::vector<io::Block> given = read_input({options.surface, {}}).blocks;
  const auto same_size = [](const io::Block& a, const io::Block& b) { return a.nodes == b.nodes; };
  if (std::equal(given.begin(), given.end(), file.blocks.begin(), file.blocks.end(), same_size))
    return given;
  const Parts& walls = sizes_of(given) == sizes_of(physical) ? physical : named;
  if (given.size() != walls.size() || sizes_of(given) != sizes_of(walls))
    fail(options.surface, "its blocks, of ", sizes_of(given), " nodes, are neither those of ",
         options.input.file, ", nor its walls, of ", sizes_of(physical), " nodes");
  std::vector<io::Block> blocks = file.blocks;
  for (std::size_t w = 0; w < walls.size(); ++w) {
    io::Block& block = item(blocks, walls[w].block);
    for (std::int64_t n = 0; n < walls[w].nodes.size(); ++n)
      for (int d = 0; d < block.coordinates; ++d)
        block.at(walls[w].nodes.index(n), d) = given[w].position(given[w].nodes.index(n))[d];
  }
  return blocks;
}

/// Tells of walls that are not where they were sent, as a symmetry plane holds them.
void note_held_nodes(const Parts& walls, const std::vector<io::Block>& given,
                     const RigidMotion& motion, const std::vector<io::Block>& result) {
  double off = 0;
  double size = 0;
  for (const BoundaryPart& wall : walls) {
    for (std::int64_t n = 0; n < wall.nodes.size(); ++n) {
      const Point x = item(result, wall.block).position(wall.nodes.index(n));
      off = std::max(off, norm(x - motion(item(given, wall.block).position(wall.nodes.index(n)))));
      size = std::max(size, norm(x - item(result, wall.block).position(wall.nodes.lo)));
    }
  }
  if (off > 1e-5 * size)
    note(text("the walls end up to ", off,
              " from where they were sent: their nodes stay in the symmetry planes, and together "
              "on joins"));
}

/// The plane of some nodes, unless they have none.
struct Plane {
  Point point;
  Point normal{};
  double tolerance = 0;

  Plane(const std::vector<Point>& nodes, int dimension) : point(nodes[0]) {
    const auto farthest = [&](const auto& distance) {
      return *std::max_element(nodes.begin(), nodes.end(), [&](const Point& a, const Point& b) {
        return distance(a - point) < distance(b - point);
      }) - point;
    };
    const Point along = farthest([](const Point& way) { return norm(way); });
    const Point across = dimension < 3
                             ? Point{{0, 0, 1}}
                             : farthest([&](const Point& way) { return norm(cross(along, way)); });
    if (const Point area = cross(along, across); norm(area) > 0) normal = (1 / norm(area)) * area;
    tolerance = 1e-6 * norm(along);
  }
  bool has(const std::vector<Point>& nodes) const {
    return norm(normal) > 0 && std::all_of(nodes.begin(), nodes.end(), [&](const Point& x) {
             return std::abs(dot(normal, x - point)) <= tolerance;
           });
  }
};

/// The physical faces in each flat side that a wall ends on, and in the rest of that plane.
Regions planes_at_walls(const Topology& topology, const NodeSource& source, const Regions& walls) {
  const int dimension = topology.dimension();
  const std::vector<Patch> physical = topology.patches(FaceKind::physical);
  std::vector<Plane> planes;
  for (const Patch& patch : physical) {
    const auto ends_here = [&](const BoundaryRegion& wall) {
      return wall.block == patch.block && wall.side->axis != patch.side.axis &&
             !nodes_on(wall, dimension).intersection(patch.nodes).empty();
    };
    if (std::none_of(walls.begin(), walls.end(), ends_here)) continue;
    const std::vector<Point> nodes = source(patch.block, patch.nodes);
    if (const Plane plane(nodes, dimension); plane.has(nodes)) planes.push_back(plane);
  }
  Regions found;
  for (const Patch& patch : physical) {
    const std::vector<Point> nodes = source(patch.block, patch.nodes);
    if (std::any_of(planes.begin(), planes.end(),
                    [&](const Plane& plane) { return plane.has(nodes); }))
      found.emplace_back(patch);
  }
  if (!found.empty())
    note(text(found.size(),
              " flat patches that the walls end on slide as symmetry planes; --symmetry names "
              "others, or none"));
  return found;
}

Regions planes_of(const io::GridReader& reader, const NamedWalls& walls, const NodeSource& source,
                  const std::vector<std::string>& words) {
  if (words == std::vector<std::string>{"none"}) return {};
  if (!words.empty()) return regions_named(reader, "--symmetry", words, walls.topology);
  const std::vector<io::NamedPatch> named = io::named_patches(reader, walls.topology);
  if (named.empty()) return planes_at_walls(walls.topology, source, walls.regions);
  Regions planes;
  for (const io::NamedPatch& boundary : named)
    if (boundary.type == "BCSymmetryPlane") planes.emplace_back(boundary.patch);
  return planes;
}

/// Returns why the move was refused, or nothing.
template <int Dim>
std::string deform_blocks(const io::GridReader& reader, const NamedWalls& walls,
                          const DeformOptions& options, io::GridFile& file) {
  const Exec exec;
  std::vector<Grid<Dim>> grids;
  grids.reserve(file.blocks.size());
  for (const io::Block& block : file.blocks) grids.push_back(io::to_grid<Dim>(exec, block));
  Deformation<Dim> deformation(exec, walls.topology, grids, walls.regions,
                               planes_of(reader, walls, node_source(exec, grids), options.planes));

  const Parts physical = physical_nodes(reader, walls.regions);
  const std::vector<io::Block> moved =
      options.surface.empty() ? file.blocks : with_surface(file, physical, walls.parts, options);
  const Point shift = vector_in("--shift", options.shift.value_or("0"));
  const RigidMotion motion = RigidMotion::translate(shift).after(
      options.turn.empty() ? RigidMotion()
                           : turn_in("--turn", options.turn, vector_in("--about", options.about)));
  const Index& own = reader.shape(0).coordinates;
  if (const int d = 3 - own[0] - own[1];
      Dim == 2 && (motion.rotation[d][d] < 1 - 1e-12 || shift[d] != 0))
    throw Error(text("this motion changes ", "xyz"[d], ", and so leaves the plane of the 2D grid"));
  std::vector<Field<Dim>> positions;
  for (const io::Block& block : moved) {
    const Field<Dim, double, Kokkos::HostSpace> host(Kokkos::DefaultHostExecutionSpace(),
                                                     "curvi::cli::walls",
                                                     grids[positions.size()].nodes(), Dim);
    for (std::int64_t n = 0; n < block.nodes.size(); ++n) {
      const Point x = motion(block.position(block.nodes.index(n)));
      host.put(host.interior().index(n), make_vec<Dim>([&](int d) { return x[own[d]]; }));
    }
    positions.push_back(host.template moved_to<DefaultMemory>(exec));
  }
  try {
    deformation.move(exec, positions);
  } catch (const Error& error) {
    return error.what();
  }
  for (std::size_t b = 0; b < grids.size(); ++b)
    replace_nodes(file.blocks[b], deformation.grids()[b]);
  note_held_nodes(physical, moved, motion, file.blocks);
  return {};
}

}  // namespace

Status deform(const DeformOptions& options) {
  const Format format = format_of(options.output);
  require_other_file(options.input, options.output);
  require_other_file(options.surface, options.output);
  if (options.turn.empty() && !options.shift && options.surface.empty())
    fail("deform", "say how the walls move, with --turn, --shift or --surface");
  io::GridFile file = read_input(options.input);
  const io::GridReader reader(file, options.input.file);
  for (int b = 0; b < reader.blocks(); ++b)
    if (reader.shape(b).kind != io::Shape::Kind::grid || reader.shape(b).dimension == 1)
      fail(reader.name(), "block ", b, " is a surface or a line, and cannot be deformed");
  const io::Connections found = connections_of(reader, options.joins);
  std::vector<Join> joins = joins_to_use(found, options.joins);
  NamedWalls walls = walls_named(reader, options.walls, joins, found.collapsed);
  if (options.walls.empty())
    for (const io::NamedPatch& named : io::named_patches(reader, walls.topology))
      if (detail::is_wall(named.type)) walls.regions.emplace_back(named.patch);
  require_walls(reader, walls.regions);

  std::string refusal;
  about(reader.name(), [&] {
    refusal = reader.shape(0).dimension == 2 ? deform_blocks<2>(reader, walls, options, file)
                                             : deform_blocks<3>(reader, walls, options, file);
  });
  if (!refusal.empty()) {
    report_error(Error(text(reader.name(), ": ", refusal)));
    return folded;
  }
  LayoutOptions layout = options.layout;
  if (format == Format::cgns && !layout.precision) layout.precision = "double";  // As Plot3D is.
  write_output(options.output, options.input.file, std::move(file), layout, options.joins);
  return done;
}

}  // namespace curvi::cli
