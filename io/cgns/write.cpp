#include <algorithm>
#include <cmath>
#include <iomanip>
#include <set>

#include "atomic_file.hpp"
#include "cgns/library.hpp"

namespace curvi::io {
namespace {

using detail::CgnsFile;
using detail::CgnsSizes;

/// Makes names that CGNS accepts among one node's children.
class Namer {
 public:
  explicit Namer(std::vector<std::string>& notes) : notes_(notes) {}

  std::string operator()(const std::string& wanted, const std::string& fallback) {
    constexpr std::size_t longest = 32;
    std::string stem = wanted.empty() ? fallback : wanted;
    std::replace(stem.begin(), stem.end(), '/', '_');
    if (stem.front() == '.' || stem.front() == ' ') stem.front() = '_';
    std::string name = stem.substr(0, longest);
    if (name.back() == ' ') name.back() = '_';
    for (int n = 2; !taken_.insert(name).second; ++n) {
      const std::string suffix = detail::text("~", n);
      name = stem.substr(0, longest - suffix.size()) + suffix;
    }
    if (!wanted.empty() && name != wanted)
      notes_.push_back("the name '" + wanted + "' became '" + name + "'");
    return name;
  }

 private:
  std::vector<std::string>& notes_;
  std::set<std::string> taken_;
};

CgnsSizes range_of(const Index& begin, const Index& end, int dimension) {
  CgnsSizes range{};
  for (int a = 0; a < dimension; ++a) {
    range[static_cast<std::size_t>(a)] = begin[a] + 1;
    range[static_cast<std::size_t>(dimension) + static_cast<std::size_t>(a)] = end[a] + 1;
  }
  return range;
}

/// CGNS wants two nodes on every axis, so a block of one k plane becomes a surface zone.
int indices_of(const Block& block) {
  return block.dimension == 3 && block.nodes.extent(2) == 1 ? 2 : block.dimension;
}

Index last_of(const Box& box) { return box.hi - on_all_axes<3>(1); }

std::string base_name(int number) { return number == 1 ? "Base" : detail::text("Base", number); }

struct Place {
  int base;
  int zone;
  std::string name;
};

void write_nodes(const CgnsFile& file, const Place& place, const Block& block, bool single) {
  const auto size = static_cast<std::size_t>(block.nodes.size());
  int number = 0;
  for (int d = 0; d < block.coordinates; ++d) {
    const double* values = &block.values[static_cast<std::size_t>(d) * size];
    std::vector<float> rounded;
    for (std::size_t n = 0; single && n < size; ++n)
      rounded.push_back(static_cast<float>(values[n]));
    file.check(cg_coord_write(file.id(), place.base, place.zone,
                              single ? CGNS_ENUMV(RealSingle) : CGNS_ENUMV(RealDouble),
                              (std::string("Coordinate") + "XYZ"[d]).c_str(),
                              single ? static_cast<const void*>(rounded.data()) : values, &number));
  }
  if (block.iblank.empty()) return;
  int solution = 0;
  file.check(cg_sol_write(file.id(), place.base, place.zone, detail::iblank_solution,
                          CGNS_ENUMV(Vertex), &solution));
  file.check(cg_field_write(file.id(), place.base, place.zone, solution, CGNS_ENUMV(Integer),
                            detail::iblank_field, block.iblank.data(), &number));
}

void write_boundaries(const CgnsFile& file, const Place& place, const Block& block,
                      std::set<std::pair<int, std::string>>& families,
                      std::vector<std::string>& notes) {
  Namer namer(notes);
  for (const Boundary& boundary : block.boundaries) {
    auto type = CGNS_ENUMV(BCTypeUserDefined);
    for (int n = 0; n < NofValidBCTypes; ++n)
      if (boundary.type == cg_BCTypeName(static_cast<CGNS_ENUMT(BCType_t)>(n)))
        type = static_cast<CGNS_ENUMT(BCType_t)>(n);
    const CgnsSizes range = range_of(boundary.nodes.lo, last_of(boundary.nodes), indices_of(block));
    int number = 0;
    file.check(cg_boco_write(file.id(), place.base, place.zone,
                             namer(boundary.name, "boundary").c_str(), type, CGNS_ENUMV(PointRange),
                             2, range.data(), &number));
    if (boundary.family.empty()) continue;
    file.check(
        cg_goto(file.id(), place.base, "Zone_t", place.zone, "ZoneBC_t", 1, "BC_t", number, "end"));
    file.check(cg_famname_write(boundary.family.c_str()));
    if (!families.emplace(place.base, boundary.family).second) continue;
    int family = 0;
    file.check(cg_family_write(file.id(), place.base, boundary.family.c_str(), &family));
    file.check(cg_fambc_write(
        file.id(), place.base, family, "FamBC",
        type == CGNS_ENUMV(FamilySpecified) ? CGNS_ENUMV(BCTypeUserDefined) : type, &number));
  }
}

/// As angles about x, then y, then z through the origin, and a translation.
void write_periodic(const CgnsFile& file, const Place& place, int number, const RigidMotion& motion,
                    int coordinates) {
  const Mat<double, 3>& r = motion.rotation;
  const double upright = std::hypot(r[0][0], r[1][0]);
  Vec<double, 3> angle{
      {std::atan2(r[2][1], r[2][2]), std::atan2(-r[2][0], upright), std::atan2(r[1][0], r[0][0])}};
  if (upright < 1e-9) angle = {{std::atan2(-r[1][2], r[1][1]), angle[1], 0}};
  if (coordinates == 2) angle = {{angle[2], 0, 0}};
  const Vec<float, 3> centre{};
  file.check(cg_1to1_periodic_write(file.id(), place.base, place.zone, number, centre.values,
                                    vec_cast<float>(angle).values,
                                    vec_cast<float>(motion.translation).values));
}

}  // namespace

std::vector<std::string> write_cgns(const std::string& path, const GridFile& grid,
                                    const Progress& progress) {
  if (grid.blocks.empty()) detail::fail(path, "there is no block to write");
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) detail::check_block(path, grid.blocks[b], b);
  std::vector<std::string> notes;
  detail::AtomicFile target(path);
  CgnsFile file(target.temporary(), path, CG_MODE_WRITE);

  // A base has one pair of dimensions. Readers sort zones by name, so default names sort as
  // numbers.
  const int digits = static_cast<int>(std::to_string(grid.blocks.size() - 1).size());
  Namer namer(notes);
  std::vector<Place> places;
  std::set<std::pair<int, std::string>> families;
  int base = 0;
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) {
    const Block& block = grid.blocks[b];
    const Block& previous = grid.blocks[b > 0 ? b - 1 : 0];
    if (b == 0 || indices_of(block) != indices_of(previous) ||
        block.coordinates != previous.coordinates)
      file.check(cg_base_write(file.id(), base_name(base + 1).c_str(), indices_of(block),
                               block.coordinates, &base));
    Place place{base, 0,
                namer(block.name, detail::text("block_", std::setfill('0'), std::setw(digits), b))};
    const CgnsSizes sizes =
        range_of(last_of(block.nodes), last_of(block.nodes) - on_all_axes<3>(1), indices_of(block));
    file.check(cg_zone_write(file.id(), base, place.name.c_str(), sizes.data(),
                             CGNS_ENUMV(Structured), &place.zone));
    write_nodes(file, place, block, grid.single_precision);
    write_boundaries(file, place, block, families, notes);
    places.push_back(place);
    if (progress) progress(static_cast<double>(b + 1) / static_cast<double>(grid.blocks.size()));
  }
  for (std::size_t n = 0; n < grid.joins.size(); ++n) {
    const Join& join = grid.joins[n];
    if (static_cast<std::size_t>(join.block) >= places.size() ||
        static_cast<std::size_t>(join.donor) >= places.size())
      detail::fail(path, "join ", n, " names a block that is not there");
    const Block& block = grid.blocks[static_cast<std::size_t>(join.block)];
    const Place& place = places[static_cast<std::size_t>(join.block)];
    const Place& donor = places[static_cast<std::size_t>(join.donor)];
    int number = 0;
    file.check(cg_1to1_write(
        file.id(), place.base, place.zone, detail::text("join_", n).c_str(),
        ((donor.base == place.base ? "" : base_name(donor.base) + "/") + donor.name).c_str(),
        range_of(join.nodes.lo, last_of(join.nodes), indices_of(block)).data(),
        range_of(join.donor_origin, join.donor_node(last_of(join.nodes)), indices_of(block)).data(),
        join.transform.values, &number));
    if (!join.periodic.is_identity())
      write_periodic(file, place, number, join.periodic.inverse(), block.coordinates);
  }
  file.close();
  target.commit();
  return notes;
}

}  // namespace curvi::io
