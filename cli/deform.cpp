// curvi deform
#include <curvi/deformation.hpp>

#include <algorithm>

#include "assembly.hpp"
#include "output.hpp"
#include "terminal.hpp"
#include "topology/boxes.hpp"
#include "walls.hpp"

namespace curvi::cli {
namespace {

using Point = Vec<double, 3>;
using Regions = std::vector<BoundaryRegion>;
using detail::item;

/// The file's blocks, with the walls' nodes from --surface: a grid like it, or the walls alone.
std::vector<io::Block> with_surface(const io::GridFile& file,
                                    const std::vector<BoundaryPart>& walls,
                                    const DeformOptions& options) {
  std::vector<io::Block> given = read_input({options.surface, {}}).blocks;
  const auto same_size = [](const io::Block& a, const io::Block& b) { return a.nodes == b.nodes; };
  if (std::equal(given.begin(), given.end(), file.blocks.begin(), file.blocks.end(), same_size))
    return given;
  const auto lengths = [](const Box& box) {
    const Index extents = box.extents();
    std::vector<int> kept;
    std::copy_if(extents.values, extents.values + 3, std::back_inserter(kept),
                 [](int n) { return n > 1; });
    return kept;
  };
  if (!std::equal(given.begin(), given.end(), walls.begin(), walls.end(),
                  [&](const io::Block& block, const BoundaryPart& wall) {
                    return lengths(block.nodes) == lengths(wall.nodes);
                  }))
    fail(options.surface, "its blocks are neither those of ", options.input.file,
         ", nor one for each --wall with the nodes of that");
  std::vector<io::Block> blocks = file.blocks;
  for (std::size_t w = 0; w < walls.size(); ++w) {
    io::Block& block = item(blocks, walls[w].block);
    for (std::int64_t n = 0; n < walls[w].nodes.size(); ++n)
      for (int d = 0; d < block.coordinates; ++d)
        block.at(walls[w].nodes.index(n), d) = given[w].position(given[w].nodes.index(n))[d];
  }
  return blocks;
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
  const auto nodes_on = [&](const BoundaryRegion& region) {
    return detail::layers(detail::nodes_of(*region.cells, dimension), *region.side);
  };
  const std::vector<Patch> physical = topology.patches(FaceKind::physical);
  std::vector<Plane> planes;
  for (const Patch& patch : physical) {
    const auto ends_here = [&](const BoundaryRegion& wall) {
      return wall.block == patch.block && wall.side->axis != patch.side.axis &&
             !nodes_on(wall).intersection(patch.nodes).empty();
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

  const std::vector<io::Block> moved =
      options.surface.empty() ? file.blocks : with_surface(file, walls.parts, options);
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
