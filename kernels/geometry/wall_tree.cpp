// Gathers the faces of walls from all ranks, and builds their trees on the host.
#include <curvi/detail/wall_tree.hpp>

#include <algorithm>

#include "geometry/periodic_groups.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

using FaceIterator = std::vector<WallFace>::iterator;

double width_of(const FaceCorners& x) { return max(norm(x[3] - x[0]), norm(x[2] - x[1])); }

/// A face that is no wider than the round-off of its nodes has none, as on an axis or a pole.
bool has_area(const FaceCorners& x, int dimension) {
  if (dimension == 1) return true;
  const double width = width_of(x);
  const double noise = 8 * DBL_EPSILON * (norm(x[0]) + width);
  return dimension == 2 ? width > noise : norm(cross(x[3] - x[0], x[2] - x[1])) > noise * width;
}

/// A node may miss an axis by a millionth of its edge, as in the metrics.
int zeros_of(const FaceCorners& x, int dimension) {
  int zeros = 0;
  for (int d = 0; d < dimension && dimension < 3; ++d)
    if (max(std::abs(x[0][d]), std::abs(x[1][d])) <= 1e-6 * width_of(x)) zeros |= 1 << d;
  return zeros;
}

std::vector<WallFace> faces_of_patches(const char* function, int dimension,
                                       const std::vector<BoundaryPatch>& patches,
                                       const NodeSource& source, const IsBlanked& blanked) {
  std::vector<WallFace> faces;
  for (const BoundaryPatch& patch : patches) {
    const Box nodes = layers(nodes_of(patch.cells, dimension), patch.side);
    const std::vector<Point3> x = source(static_cast<int>(patch.piece), nodes);
    if (x.size() != static_cast<std::size_t>(nodes.size()))
      fail(function, "the source gave ", x.size(), " nodes of block ", patch.block,
           " for a box of ", nodes.size());
    for (std::int64_t n = 0; n < nodes.size(); ++n)
      if (!std::isfinite(norm(item(x, n))))
        fail(function, "node ", index_text(nodes.index(n), dimension), " of block ", patch.block,
             " is not finite");
    const int slot = slot_of(patch.side);
    for (std::int64_t n = 0; n < patch.cells.size(); ++n) {
      const Index cell = patch.cells.index(n);
      FaceCorners corners;
      bool kept = true;
      for (int c = 0; c < 4; ++c) {
        const Index node = corner_node(cell, slot, c, dimension);
        corners[c] = item(x, nodes.rank(node));
        kept = kept && !blanked(patch.piece, node);
      }
      if (kept && has_area(corners, dimension))
        faces.push_back({corners, patch.block, slot, cell, zeros_of(corners, dimension)});
    }
  }
  return faces;
}

Point3 unit_or(const Point3& v, const Point3& otherwise) {
  return norm(v) > 1e-100 ? (1 / norm(v)) * v : otherwise;
}

/// The mean direction of the faces' longer edges, the other one in their mean plane, and the
/// normal. If the wall repeats with a shift that is shorter than those edges, the first axis
/// follows that instead: a box then stays tight when it is swept over many periods.
Mat<double, 3> axes_along(FaceIterator begin, FaceIterator end, const Point3& shift) {
  Point3 first{};
  Point3 second{};
  for (auto face = begin; face != end; ++face) {
    const FaceCorners& x = face->corners;
    first = first + (x[1] - x[0]) + (x[3] - x[2]);
    second = second + (x[2] - x[0]) + (x[3] - x[1]);
  }
  if (norm(second) > norm(first)) std::swap(first, second);
  const bool is_thin = 2 * static_cast<double>(end - begin) * norm(shift) < norm(first);
  first = unit_or(first, {{1, 0, 0}});
  const Point3 aside = std::abs(first[2]) < 0.9 ? Point3{{0, 0, 1}} : Point3{{0, 1, 0}};
  const bool spans_a_plane =
      norm(cross(first, second)) > 1e-6 * norm(second) && norm(second) > 1e-90;
  const Point3 trial_normal = unit_or(cross(first, spans_a_plane ? second : aside), {});
  if (const Point3 within = shift - dot(shift, trial_normal) * trial_normal;
      is_thin && norm(within) > norm(shift) / 2)
    first = unit_or(within, first);
  second = unit_or(cross(trial_normal, first), {});
  return {{first, second, cross(first, second)}};
}

/// A bilinear face lies within the hull of its corners.
WallNode box_around_faces(FaceIterator begin, FaceIterator end, const Point3& shift) {
  const Mat<double, 3> axes = axes_along(begin, end, shift);
  const Point3 origin = begin->corners[0];
  BoundingBox<> local;
  for (auto face = begin; face != end; ++face)
    for (const Point3& x : face->corners.values) local.include(axes * (x - origin));
  const Point3 centre = origin + transpose(axes) * (0.5 * (local.low + local.high));
  return {{axes, centre, 0.5 * (local.high - local.low)}, 0, 0};
}

void halve_along(const Point3& direction, FaceIterator begin, FaceIterator end) {
  std::nth_element(begin, begin + (end - begin) / 2, end,
                   [&](const WallFace& a, const WallFace& b) {
                     return dot(direction, a.corners[0] + a.corners[3]) <
                            dot(direction, b.corners[0] + b.corners[3]);
                   });
}

/// Estimates how many searches from some distance have to open a box. That grows with the box's
/// area, widened by the margin within which its thickness makes it look as near as its neighbours.
double exposure(const WallNode& box, double distance) {
  Point3 half = box.half;
  std::sort(half.values, half.values + 3);
  const double margin = std::sqrt(distance * half[0]);
  return (half[1] + margin) * (half[2] + margin);
}

/// Fills in a node for these faces. Of its three axes, it halves them along the one that leaves the
/// least exposure at a distance of its own size: where a wall is curved, across the curve.
void grow_branch(WallTree& tree, int node, WallNode box, FaceIterator begin, FaceIterator end,
                 const Point3& shift) {
  box.face = static_cast<int>(begin - tree.faces.begin());
  if (end - begin > 1) {
    const auto middle = begin + (end - begin) / 2;
    const double reach = 2 * norm(box.half);
    double least = HUGE_VAL;
    int best = 0;
    for (int axis = 0; axis < 3; ++axis) {
      halve_along(box.axes[axis], begin, end);
      const double own = exposure(box_around_faces(begin, middle, shift), reach) +
                         exposure(box_around_faces(middle, end, shift), reach);
      if (own < least) std::tie(least, best) = std::pair(own, axis);
    }
    halve_along(box.axes[best], begin, end);
    box.children = count_of(tree.nodes);
    tree.nodes.resize(tree.nodes.size() + 2);
    grow_branch(tree, box.children, box_around_faces(begin, middle, shift), begin, middle, shift);
    grow_branch(tree, box.children + 1, box_around_faces(middle, end, shift), middle, end, shift);
  }
  item(tree.nodes, node) = box;
}

/// The faces must be sorted by their sides.
double widest_curved_face(std::vector<WallFace>& faces, int dimension) {
  double widest = 0;
  for (auto begin = faces.begin(), end = begin; begin != faces.end(); begin = end) {
    double width = 0;
    for (; end != faces.end() && end->block == begin->block && end->slot == begin->slot; ++end)
      width = max(width, width_of(end->corners));
    WallNode box = box_around_faces(begin, end, {});
    std::sort(box.half.values, box.half.values + 3);
    if (box.half[3 - dimension] > 1e-12 * (box.half[2] + norm(box.centre)))
      widest = max(widest, width);
  }
  return widest;
}

/// Zero if there is none.
Point3 shortest_shift(const WallPeriods& periods) {
  Point3 shortest{};
  for (int a = 0; a < periods.count; ++a)
    if (norm(shortest) == 0 || norm(periods.each[a].shift) < norm(shortest))
      shortest = periods.each[a].shift;
  return shortest;
}

std::vector<Point3> corners_of_faces(FaceIterator begin, FaceIterator end) {
  std::vector<Point3> corners;
  for (auto face = begin; face != end; ++face)
    corners.insert(corners.end(), face->corners.values, face->corners.values + 4);
  return corners;
}

}  // namespace

WallTree build_wall_tree(const char* function, const Domain& domain,
                         const std::vector<BoundaryPatch>& patches, const NodeSource& source,
                         const IsBlanked& blanked) {
  const int dimension = domain.topology().dimension();
  WallTree tree;
  tree.faces = gathered(communicator_of(domain),
                        faces_of_patches(function, dimension, patches, source, blanked));
  if (tree.faces.empty())
    fail(function,
         "there is no wall: the regions hold no physical face that has an area and is not blanked");
  const PeriodicGroups groups = periodic_groups(domain, source, tree.faces);
  const auto group_of = [&](const WallFace& face) { return item(groups.of_block, face.block); };
  const auto order_of = [&](const WallFace& face) {
    return std::tuple(group_of(face), face.block, face.slot, face.cell[2], face.cell[1],
                      face.cell[0]);
  };
  std::sort(tree.faces.begin(), tree.faces.end(),
            [&](const WallFace& a, const WallFace& b) { return order_of(a) < order_of(b); });
  tree.widest_curved_face = widest_curved_face(tree.faces, dimension);

  tree.nodes.reserve(2 * tree.faces.size());
  for (auto begin = tree.faces.begin(), end = begin; begin != tree.faces.end(); begin = end) {
    const int group = group_of(*begin);
    while (end != tree.faces.end() && group_of(*end) == group) ++end;
    const int root = count_of(tree.nodes);
    tree.nodes.emplace_back();
    const std::vector<WallImage> images = images_of_tree(
        function, root, item(groups.periods, group), groups.grid, corners_of_faces(begin, end));
    tree.images.insert(tree.images.end(), images.begin(), images.end());
    const Point3 shift = shortest_shift(images[0].periods);
    grow_branch(tree, root, box_around_faces(begin, end, shift), begin, end, shift);
  }
  return tree;
}

}  // namespace curvi::detail
