#include "deformation/sources.hpp"

#include <algorithm>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

/// Of either sign.
Point3 area_vector(const FaceCorners& x, int dimension) {
  if (dimension == 1) return {{1, 0, 0}};
  return dimension == 2 ? cross(x[1] - x[0], Point3{{0, 0, 1}})
                        : 0.5 * cross(x[3] - x[0], x[2] - x[1]);
}

/// Lists the sources under a node of a tree.
void add_sources(const WallTree& tree, int node, int dimension, int level, Sources& sources) {
  std::vector<Source>& list = sources.list;
  const int self = count_of(list);
  list.push_back({{}, 0, 0, level, 0});
  sources.parents.push_back(-1);
  sources.corners.push_back(-1);
  const WallNode& box = item(tree.nodes, node);
  for (int child = 0; child < 2 && box.children > 0; ++child)
    add_sources(tree, box.children + child, dimension, level + 1, sources);
  for (int c = 0, count = 1 << (dimension - 1); c < count && box.children == 0; ++c) {
    const FaceCorners& x = item(tree.faces, box.face).corners;
    list.push_back(
        {x[c], norm(area_vector(x, dimension)) / count, 0, level + 1, count_of(list) + 1});
    sources.parents.push_back(-1);
    sources.corners.push_back(4 * box.face + c);
  }
  Source& lump = item(list, self);
  lump.next = count_of(list);
  const Point3 near = item(list, self + 1).centre;
  for (int n = self + 1; n < lump.next; n = item(list, n).next) {
    item(sources.parents, n) = self;
    lump.area += item(list, n).area;
    lump.centre = lump.centre + item(list, n).area * (item(list, n).centre - near);
  }
  lump.centre = near + (1 / lump.area) * lump.centre;
  for (int n = self + 1; n < lump.next; ++n)
    lump.radius = max(lump.radius, norm(item(list, n).centre - lump.centre));
}

WallTree add_group(const char* function, const Domain& domain, const NodeSource& nodes,
                   const std::vector<BoundaryPatch>& patches, SourceKind kind, const Point3& normal,
                   Sources& sources) {
  WallTree tree = build_wall_tree(function, domain, patches, nodes,
                                  [](std::size_t, const Index&) { return false; });
  for (const WallImage& image : tree.images) {
    if (!image.to_tree.is_identity())
      fail(function, "the periods must be shifts, or a turn and a shift along its axis");
    const int first = count_of(sources.list);
    add_sources(tree, image.root, domain.topology().dimension(), 0, sources);
    sources.groups.push_back({kind, first, count_of(sources.list), image.periods, normal});
  }
  return tree;
}

/// A patch of a symmetry plane.
struct FlatPatch {
  Point3 area;  ///< The sum of its faces' vectors.
  Point3 point;
  double size;
  double bulge;  ///< How far its nodes lie from that plane.
  int block;
  int slot;

  Point3 normal() const { return (1 / norm(area)) * area; }
  /// Wide enough for coordinates that have been rounded to single precision.
  double tolerance() const { return 1e-5 * size + 1e-6 * norm(point); }
};

FlatPatch flat_patch(const BoundaryPatch& patch, int dimension, const NodeSource& source) {
  const Box nodes = layers(nodes_of(patch.cells, dimension), patch.side);
  const std::vector<Point3> x = source(static_cast<int>(patch.piece), nodes);
  FlatPatch flat{{}, x[0], 0, 0, patch.block, slot_of(patch.side)};
  for (std::int64_t n = 0; n < patch.cells.size(); ++n)
    flat.area =
        flat.area + area_vector(make_vec<4>([&](int c) {
                                  return item(x, nodes.rank(corner_node(patch.cells.index(n),
                                                                        flat.slot, c, dimension)));
                                }),
                                dimension);
  for (const Point3& node : x) {
    flat.size = max(flat.size, norm(node - flat.point));
    flat.bulge =
        max(flat.bulge,
            norm(flat.area) > 0 ? std::abs(dot(flat.normal(), node - flat.point)) : flat.size);
  }
  return flat;
}

void add_planes(const char* function, const Domain& domain, const NodeSource& nodes,
                const std::vector<BoundaryPatch>& patches, Sources& sources) {
  std::vector<FlatPatch> own;
  own.reserve(patches.size());
  for (const BoundaryPatch& patch : patches)
    own.push_back(flat_patch(patch, domain.topology().dimension(), nodes));
  std::vector<FlatPatch> all = gathered(communicator_of(domain), own);
  // The largest patch of a plane has the most accurate normal.
  std::sort(all.begin(), all.end(),
            [](const FlatPatch& a, const FlatPatch& b) { return norm(a.area) > norm(b.area); });
  std::vector<FlatPatch> planes;
  const auto plane_of = [&](const FlatPatch& patch) {
    return std::find_if(planes.begin(), planes.end(), [&](const FlatPatch& plane) {
      return norm(cross(plane.normal(), patch.normal())) < 1e-3 &&
             std::abs(dot(plane.normal(), patch.point - plane.point)) <= plane.tolerance();
    });
  };
  for (const FlatPatch& patch : all) {
    if (!(patch.bulge <= patch.tolerance() && norm(patch.area) > 0))
      fail(function, "the symmetry plane on side ", "ijk"[patch.slot / 2],
           patch.slot % 2 == 0 ? "min" : "max", " of block ", patch.block, " is not flat");
    if (plane_of(patch) == planes.end()) planes.push_back(patch);
  }
  for (const FlatPatch& plane : planes) {
    std::vector<BoundaryPatch> within;
    for (std::size_t n = 0; n < patches.size(); ++n)
      if (plane_of(own[n]) == plane_of(plane)) within.push_back(patches[n]);
    add_group(function, domain, nodes, within, SourceKind::plane, plane.normal(), sources);
  }
}

}  // namespace

Sources find_sources(const char* function, const Domain& domain, const NodeSource& nodes,
                     const std::vector<BoundaryRegion>& walls,
                     const std::vector<BoundaryRegion>& planes) {
  // Those faces of some regions that no earlier ones have.
  std::vector<BoundaryRegion> regions;
  std::ptrdiff_t taken = 0;
  const auto more = [&](const std::vector<BoundaryRegion>& some) {
    regions.insert(regions.end(), some.begin(), some.end());
    std::vector<BoundaryPatch> patches = patches_within(function, domain, regions);
    patches.erase(patches.begin(), patches.begin() + std::exchange(taken, count_of(patches)));
    return patches;
  };
  Sources sources;
  sources.patches = more(walls);
  sources.faces =
      add_group(function, domain, nodes, sources.patches, SourceKind::wall, {}, sources).faces;
  const std::size_t moving = sources.list.size();
  add_planes(function, domain, nodes, more(planes), sources);
  if (const auto rest = more({BoundaryRegion()}); domain.sum(count_of(rest)) > 0)
    add_group(function, domain, nodes, rest, SourceKind::fixed, {}, sources);
  sources.parents.resize(moving);
  sources.corners.resize(moving);
  for (const SourceGroup& group : sources.groups)
    if (group.kind == SourceKind::wall)
      sources.length = max(sources.length, item(sources.list, group.first).radius);
  if (sources.length == 0)
    sources.length =
        max(norm(sources.list.front().centre - sources.list.back().centre), 1e-100);  // In 1D.
  return sources;
}

}  // namespace curvi::detail
