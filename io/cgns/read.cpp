#include <algorithm>
#include <map>
#include <optional>

#include "byte_source.hpp"
#include "cgns/library.hpp"
#include "node_store.hpp"

namespace curvi::io {
namespace {

using detail::CgnsFile;
using detail::CgnsName;
using detail::CgnsSizes;
using detail::fail;

struct Zone {
  int base;
  int number;
  std::string base_name;
  int iblank_solution = 0;  ///< 0 for none.
};

/// A range of nodes as CGNS has it: from 1, both ends included, in either order.
struct Range {
  Index begin{};
  Index end{};

  Range(const CgnsSizes& sizes, int dimension) {
    for (int a = 0; a < dimension; ++a) {
      const auto at = [&](int n) {
        return static_cast<int>(
                   std::clamp<cgsize_t>(sizes[static_cast<std::size_t>(n)], 0, 1 << 30)) -
               1;
      };
      begin[a] = at(a);
      end[a] = at(dimension + a);
    }
  }
  Box box() const {
    return {make_vec<3>([&](int a) { return std::min(begin[a], end[a]); }),
            make_vec<3>([&](int a) { return std::max(begin[a], end[a]) + 1; })};
  }
};

class CgnsStore final : public detail::NodeStore {
 public:
  explicit CgnsStore(const std::string& path) : file(path, path, CG_MODE_READ) {}

  CgnsFile file;
  std::vector<Zone> zones;

  bool has_iblank(std::size_t block) const override { return zones[block].iblank_solution > 0; }
  void read(std::size_t block, int coordinate, const Box& nodes, double* to) override {
    file.check(try_read(zones[block], coordinate, nodes, to));
  }

  /// The core of a zone starts at 1, whatever rind it has.
  int try_read(const Zone& zone, int coordinate, const Box& nodes, double* to) const {
    const CgnsSizes first{nodes.lo[0] + 1, nodes.lo[1] + 1, nodes.lo[2] + 1};
    const CgnsSizes last{nodes.hi[0], nodes.hi[1], nodes.hi[2]};
    if (coordinate < 0)
      return cg_field_read(file.id(), zone.base, zone.number, zone.iblank_solution,
                           detail::iblank_field, CGNS_ENUMV(RealDouble), first.data(), last.data(),
                           to);
    return cg_coord_read(file.id(), zone.base, zone.number, coordinate_name(coordinate).c_str(),
                         CGNS_ENUMV(RealDouble), first.data(), last.data(), to);
  }

  static std::string coordinate_name(int d) { return std::string("Coordinate") + "XYZ"[d]; }
};

/// Throws unless the zone has its coordinates. Returns whether all are in single precision.
bool check_coordinates(const CgnsFile& file, const Zone& zone, const Block& block) {
  int count = 0;
  file.check(cg_ncoords(file.id(), zone.base, zone.number, &count));
  std::map<std::string, CGNS_ENUMT(DataType_t)> stored;
  for (int n = 1; n <= count; ++n) {
    CgnsName name{};
    CGNS_ENUMT(DataType_t) type{};
    file.check(cg_coord_info(file.id(), zone.base, zone.number, n, &type, name.data()));
    stored[name.data()] = type;
  }
  bool single = true;
  for (int d = 0; d < block.coordinates; ++d) {
    const std::string name = CgnsStore::coordinate_name(d);
    if (stored.count(name) == 0)
      fail(file.name(), "zone '", block.name, "' has no ", name,
           "; only Cartesian coordinates are read");
    single = single && stored[name] == CGNS_ENUMV(RealSingle);
  }
  return single;
}

void find_iblank(const CgnsStore& store, Zone& zone) {
  const CgnsFile& file = store.file;
  int count = 0;
  file.check(cg_nsols(file.id(), zone.base, zone.number, &count));
  for (int n = 1; n <= count; ++n) {
    CgnsName name{};
    CGNS_ENUMT(GridLocation_t) location{};
    file.check(cg_sol_info(file.id(), zone.base, zone.number, n, name.data(), &location));
    if (name.data() != std::string(detail::iblank_solution) || location != CGNS_ENUMV(Vertex))
      continue;
    zone.iblank_solution = n;
    if (double first = 0; store.try_read(zone, -1, Box::of(1), &first) != CG_OK)
      zone.iblank_solution = 0;
  }
}

/// Those given as a range of nodes; a list of points has no place in a Boundary.
void read_boundaries(const CgnsFile& file, const Zone& zone, Block& block) {
  int count = 0;
  file.check(cg_nbocos(file.id(), zone.base, zone.number, &count));
  for (int n = 1; n <= count; ++n) {
    CgnsName name{};
    CGNS_ENUMT(BCType_t) type{};
    CGNS_ENUMT(PointSetType_t) set{};
    CGNS_ENUMT(DataType_t) normal_type{};
    CGNS_ENUMT(GridLocation_t) location{};
    cgsize_t points = 0;
    cgsize_t normals = 0;
    std::array<int, 3> normal{};
    int datasets = 0;
    file.check(cg_boco_info(file.id(), zone.base, zone.number, n, name.data(), &type, &set, &points,
                            normal.data(), &normals, &normal_type, &datasets));
    file.check(cg_boco_gridlocation_read(file.id(), zone.base, zone.number, n, &location));
    if (set != CGNS_ENUMV(PointRange) || points != 2) continue;
    CgnsSizes range{};
    file.check(cg_boco_read(file.id(), zone.base, zone.number, n, range.data(), nullptr));
    Box nodes = Range(range, block.dimension).box();
    const int across = location - CGNS_ENUMV(IFaceCenter);
    if (across >= 0 && across < block.dimension) {
      for (int a = 0; a < block.dimension; ++a) nodes.hi[a] += a == across ? 0 : 1;
    } else if (location != CGNS_ENUMV(Vertex)) {
      continue;
    }
    std::array<char, 1024> family{};  // Newer libraries allow a path of families.
    file.check(
        cg_goto(file.id(), zone.base, "Zone_t", zone.number, "ZoneBC_t", 1, "BC_t", n, "end"));
    cg_famname_read(family.data());
    if (block.nodes.intersection(nodes) == nodes)
      block.boundaries.push_back({name.data(), cg_BCTypeName(type), nodes, family.data()});
  }
}

/// Unlike a topology's, a zone may be one node thick; such an axis has no sides.
std::optional<Side> side_of(const Box& range, const Block& block) {
  for (int a = 0; a < block.dimension; ++a)
    if (range.extent(a) == 1 && block.nodes.extent(a) > 1 &&
        (range.lo[a] == 0 || range.hi[a] == block.nodes.hi[a]))
      return Side{a, range.lo[a] != 0};
  return {};
}

/// CGNS gives the motion from the zone to its donor: about x, then y, then z, then the translation.
RigidMotion periodic_motion(const CgnsFile& file, const Zone& zone, int number, int coordinates) {
  Vec<float, 3> centre{};
  Vec<float, 3> angle{};
  Vec<float, 3> translation{};
  if (cg_1to1_periodic_read(file.id(), zone.base, zone.number, number, centre.values, angle.values,
                            translation.values) != CG_OK)
    return {};
  if (coordinates == 2) angle = {{0, 0, angle[0] + angle[1]}};
  CGNS_ENUMT(MassUnits_t) mass{};
  CGNS_ENUMT(LengthUnits_t) length{};
  CGNS_ENUMT(TimeUnits_t) time{};
  CGNS_ENUMT(TemperatureUnits_t) temperature{};
  CGNS_ENUMT(AngleUnits_t) unit{};
  const auto has_units = [&](int found) {
    return found == CG_OK && cg_units_read(&mass, &length, &time, &temperature, &unit) == CG_OK;
  };
  const auto property = [&](auto... deeper) {
    return cg_goto(file.id(), zone.base, "Zone_t", zone.number, "ZoneGridConnectivity_t", 1,
                   "GridConnectivity1to1_t", number, "GridConnectivityProperty_t", 1, "Periodic_t",
                   1, deeper..., "end");
  };
  const bool degrees = (has_units(property("RotationAngle", 0)) || has_units(property()) ||
                        has_units(cg_goto(file.id(), zone.base, "Zone_t", zone.number, "end")) ||
                        has_units(cg_goto(file.id(), zone.base, "end"))) &&
                       unit == CGNS_ENUMV(Degree);
  RigidMotion motion;
  for (int a = 0; a < 3; ++a)
    if (angle[a] != 0)
      motion = RigidMotion::rotate(RigidMotion{}.rotation[a], angle[a] * (degrees ? pi / 180 : 1),
                                   vec_cast<double>(centre))
                   .after(motion);
  return RigidMotion::translate(vec_cast<double>(translation)).after(motion).inverse();
}

void read_joins(const CgnsFile& file, const std::vector<Zone>& zones,
                const std::map<std::string, int>& numbers, int b, GridFile& grid) {
  const Zone& zone = zones[static_cast<std::size_t>(b)];
  const Block& block = grid.blocks[static_cast<std::size_t>(b)];
  int count = 0;
  file.check(cg_n1to1(file.id(), zone.base, zone.number, &count));
  for (int n = 1; n <= count; ++n) {
    CgnsName name{};
    CgnsName donor_name{};
    CgnsSizes own_sizes{};
    CgnsSizes donor_sizes{};
    Join join;
    file.check(cg_1to1_read(file.id(), zone.base, zone.number, n, name.data(), donor_name.data(),
                            own_sizes.data(), donor_sizes.data(), join.transform.values));
    const auto refuse = [&](const char* cause) {
      fail(file.name(), "zone '", block.name, "', join '", name.data(), "': ", cause);
    };
    auto found = numbers.find(zone.base_name + "/" + donor_name.data());
    if (found == numbers.end()) found = numbers.find(donor_name.data());
    if (found == numbers.end()) refuse("its donor is not a structured zone of this file");
    const Block& donor = grid.blocks[static_cast<std::size_t>(found->second)];
    const Range own(own_sizes, block.dimension);
    const Range other(donor_sizes, block.dimension);
    join.block = b;
    join.donor = found->second;
    join.nodes = own.box();
    if (donor.dimension != block.dimension || block.nodes.intersection(join.nodes) != join.nodes ||
        donor.nodes.intersection(other.box()) != other.box())
      refuse("its range lies outside the zone or the donor");
    int thin = 0;
    for (int a = 0; a < block.dimension; ++a)
      thin += join.nodes.extent(a) == 1 && block.nodes.extent(a) > 1 ? 1 : 0;
    if (thin > 1) continue;  // Only an edge or a corner: it joins no face.
    const auto side = side_of(join.nodes, block);
    const auto donor_side = side_of(other.box(), donor);
    if (side && donor_side) {
      // Files have 0 or a careless sign across the face; the sides leave only one choice.
      join.transform[side->axis] = detail::transform_across(*side, *donor_side);
    } else {
      refuse("its range is not on the boundary");
    }
    int used = 0;
    for (const int t : join.transform.values) used |= std::abs(t) <= 3 ? 1 << std::abs(t) : 1;
    if (used != 0b1110) refuse("its Transform is no permutation of the axes");
    join.donor_origin = other.begin + join.donor_step(join.nodes.lo - own.begin);
    if (join.donor_node(own.end) != other.end) refuse("its ranges and its Transform do not agree");
    join.periodic = periodic_motion(file, zone, n, block.coordinates);
    grid.joins.push_back(join);
  }
}

detail::OpenGrid open_zones(const std::string& path, const Limits& limits) {
  detail::open_input(path);
  auto store = std::make_unique<CgnsStore>(path);
  const CgnsFile& file = store->file;
  std::vector<Zone>& zones = store->zones;
  GridFile grid;
  std::map<std::string, int> numbers;
  int bases = 0;
  int unstructured = 0;
  double nodes = 0;
  file.check(cg_nbases(file.id(), &bases));
  for (int base = 1; base <= bases; ++base) {
    CgnsName base_name{};
    Block block;
    int count = 0;
    file.check(
        cg_base_read(file.id(), base, base_name.data(), &block.dimension, &block.coordinates));
    file.check(cg_nzones(file.id(), base, &count));
    for (int number = 1; number <= count; ++number) {
      CGNS_ENUMT(ZoneType_t) type{};
      file.check(cg_zone_type(file.id(), base, number, &type));
      if (type != CGNS_ENUMV(Structured)) {
        ++unstructured;
        continue;
      }
      CgnsName name{};
      CgnsSizes sizes{};
      file.check(cg_zone_read(file.id(), base, number, name.data(), sizes.data()));
      block.name = name.data();
      block.nodes = Box::of(1);
      double size = 1;
      for (int a = 0; a < block.dimension; ++a) {
        const cgsize_t extent = sizes[static_cast<std::size_t>(a)];
        if (extent < 1 || extent > 1 << 30 || block.coordinates < block.dimension)
          fail(path, "the file is damaged: zone '", block.name, "' has an impossible size");
        block.nodes.hi[a] = static_cast<int>(extent);
        size *= block.nodes.hi[a];
      }
      nodes += size;
      numbers[base_name.data() + ("/" + block.name)] = static_cast<int>(zones.size());
      zones.push_back({base, number, base_name.data()});
      grid.blocks.push_back(block);
    }
  }
  if (zones.empty())
    fail(path, "this CGNS file has no structured zone",
         unstructured > 0 ? detail::text("; its ", unstructured, " zones are unstructured") : "");
  detail::require_limits(path, limits, static_cast<double>(zones.size()), nodes);

  grid.single_precision = true;
  for (std::size_t b = 0; b < zones.size(); ++b) {
    Block& block = grid.blocks[b];
    grid.single_precision = check_coordinates(file, zones[b], block) && grid.single_precision;
    find_iblank(*store, zones[b]);
    read_boundaries(file, zones[b], block);
    read_joins(file, zones, numbers, static_cast<int>(b), grid);
  }
  int type = 0;
  file.check(cg_get_file_type(file.id(), &type));
  grid.format = detail::text(
      "cgns ", type == CG_FILE_HDF5 ? "hdf5" : "adf",
      grid.single_precision ? " float32 " : " float64 ", grid.blocks[0].dimension, "d",
      unstructured > 0 ? detail::text(" (", unstructured, " unstructured zones left out)") : "");
  return {std::move(grid), std::move(store)};
}

}  // namespace

GridFile read_cgns(const std::string& path, const Limits& limits, const Progress& progress) {
  return detail::load(open_zones(path, limits), path, progress);
}

}  // namespace curvi::io

curvi::detail::OpenGrid curvi::detail::open_cgns(const std::string& path,
                                                 const io::Limits& limits) {
  return io::open_zones(path, limits);
}
