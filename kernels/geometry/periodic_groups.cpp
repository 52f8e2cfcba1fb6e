#include "geometry/periodic_groups.hpp"

#include <algorithm>

#include "geometry/periodic_images.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

struct BoundsOfPiece {
  int block;
  BoundingBox<> box;
};

std::vector<BoundsOfPiece> bounds_of_all_pieces(const Domain& domain, const NodeSource& source) {
  std::vector<BoundsOfPiece> own;
  for (const Piece& piece : domain.pieces()) {
    BoundingBox<> box;
    for (const Side side : sides_of(domain.topology().dimension()))
      for (const Point3& x : source(count_of(own), layers(piece.nodes, side))) box.include(x);
    own.push_back({piece.block, box});
  }
  return gathered(communicator_of(domain), own);
}

/// The share of a body's bounding box that lies in that of a background. It is 0 for blocks that
/// only touch, and for a wall that is too large to repeat there, such as a casing around a rotor.
double share_overset(const JoinedBlocks& body, const JoinedBlocks& background, int dimension) {
  double share = 1;
  for (int d = 0; d < dimension; ++d) {
    const double size = background.grid.high[d] - background.grid.low[d];
    const double both = min(body.grid.high[d], background.grid.high[d]) -
                        max(body.grid.low[d], background.grid.low[d]);
    const double own = body.grid.high[d] - body.grid.low[d];
    if (!(both > 1e-3 * min(own, size)) || body.wall.high[d] - body.wall.low[d] > 1.5 * size)
      return 0;
    share *= both / own;
  }
  return share;
}

/// Its own periods, and those of its background that agree with them.
std::vector<RigidMotion> periods_of_body(const JoinedBlocks& body,
                                         const std::vector<JoinedBlocks>& parts, int dimension) {
  const JoinedBlocks* background = nullptr;
  double most = 0;
  for (const JoinedBlocks& other : parts) {
    if (&other == &body || other.periods.empty()) continue;
    if (const double share = share_overset(body, other, dimension); share > most) {
      most = share;
      background = &other;
    }
  }
  if (background == nullptr) return body.periods;
  if (body.periods.empty()) return background->periods;
  std::vector<RigidMotion> periods = body.periods;
  for (const RigidMotion& period : background->periods) {
    periods.push_back(period);
    if (!commuting_periods(periods, body.grid, {body.wall.low})) periods.pop_back();
  }
  return periods;
}

}  // namespace

std::vector<JoinedBlocks> joined_blocks(const Topology& topology, std::vector<int>& part_of) {
  std::vector<std::vector<const Join*>> joins(topology.blocks().size());
  for (const Join& join : topology.joins()) item(joins, join.block).push_back(&join);
  part_of.assign(joins.size(), -1);
  std::vector<JoinedBlocks> parts;
  for (int first = 0; first < count_of(joins); ++first) {
    if (item(part_of, first) < 0) parts.emplace_back();
    for (std::vector<int> next{first}; !next.empty();) {
      const int block = next.back();
      next.pop_back();
      if (item(part_of, block) >= 0) continue;
      item(part_of, block) = count_of(parts) - 1;
      for (const Join* join : item(joins, block)) {
        next.push_back(join->donor);
        if (!join->periodic.is_identity()) parts.back().periods.push_back(join->periodic);
      }
    }
  }
  return parts;
}

std::vector<WallImage> images_of_tree(const char* function, int root,
                                      const std::vector<RigidMotion>& motions,
                                      const BoundingBox<>& grid,
                                      const std::vector<Point3>& corners) {
  if (motions.empty()) return {{root, {}, {}}};
  if (const auto periods = commuting_periods(motions, grid, corners)) return {{root, {}, *periods}};
  BoundingBox<> wall;
  for (const Point3& x : corners) wall.include(x);
  std::vector<WallImage> images;
  for (const RigidMotion& image : periodic_images(function, motions, grid, wall))
    images.push_back({root, image.inverse(), {}});
  return images;
}

PeriodicGroups periodic_groups(const Domain& domain, const NodeSource& source,
                               const std::vector<WallFace>& faces) {
  std::vector<int> part_of;
  std::vector<JoinedBlocks> parts = joined_blocks(domain.topology(), part_of);
  PeriodicGroups groups{
      std::vector<int>(part_of.size()), std::vector<std::vector<RigidMotion>>(1), {}};
  if (std::all_of(parts.begin(), parts.end(),
                  [](const auto& part) { return part.periods.empty(); }))
    return groups;
  for (const BoundsOfPiece& piece : bounds_of_all_pieces(domain, source)) {
    item(parts, item(part_of, piece.block)).grid.include(piece.box);
    groups.grid.include(piece.box);
  }
  for (const WallFace& face : faces)
    for (const Point3& x : face.corners.values)
      item(parts, item(part_of, face.block)).wall.include(x);

  // Parts with the same periods share a group, and so one tree.
  const auto is_same = [](const RigidMotion& a, const RigidMotion& b) {
    return a.translation == b.translation && a.rotation == b.rotation;
  };
  std::vector<int> of_part(parts.size());
  for (std::size_t n = 0; n < parts.size(); ++n) {
    if (parts[n].wall.low[0] > parts[n].wall.high[0]) continue;  // It has no wall.
    const auto own = periods_of_body(parts[n], parts, domain.topology().dimension());
    const auto known =
        std::find_if(groups.periods.begin(), groups.periods.end(), [&](const auto& other) {
          return std::equal(own.begin(), own.end(), other.begin(), other.end(), is_same);
        });
    of_part[n] = static_cast<int>(known - groups.periods.begin());
    if (known == groups.periods.end()) groups.periods.push_back(own);
  }
  for (std::size_t b = 0; b < part_of.size(); ++b) groups.of_block[b] = item(of_part, part_of[b]);
  return groups;
}

}  // namespace curvi::detail
