#include <curvi/topology.hpp>

#include <cmath>

#include "topology/boxes.hpp"

namespace curvi {
namespace {

constexpr const char* topology_function = "curvi::Topology";

std::string range_text(const Box& nodes, int dimension) {
  return detail::index_text(nodes.lo, dimension) + " to " +
         detail::index_text(nodes.hi - on_all_axes<3>(1), dimension);
}

bool is_rigid(const RigidMotion& motion) {
  constexpr double slack = 1e-9;
  const Mat<double, 3> unit = RigidMotion{}.rotation;
  bool rigid = determinant(motion.rotation) > 0 && std::isfinite(norm(motion.translation));
  for (int a = 0; a < 3; ++a)
    rigid = rigid && norm(motion.rotation * motion.rotation[a] - unit[a]) <= slack;
  return rigid;
}

Patch patch_of(const Topology& topology, int block, Side side, const Box& cells) {
  return {block, side, detail::layers(detail::nodes_of(cells, topology.dimension()), side), cells};
}

}  // namespace

Topology::Topology(int dimension, std::vector<Box> blocks, const std::vector<Join>& joins,
                   const std::vector<BoundaryPart>& collapsed)
    : dimension_(dimension), blocks_(std::move(blocks)) {
  constexpr int largest_index = 1 << 28;  // Walks double the indices, and subtract them.
  if (dimension < 1 || dimension > 3)
    detail::fail(topology_function, "the dimension is ", dimension);
  for (int b = 0; b < detail::count_of(blocks_); ++b) {
    for (int a = 0; a < 3; ++a) {
      const int lo = nodes(b).lo[a];
      const int hi = nodes(b).hi[a];
      if (lo < -largest_index || hi > largest_index || lo >= hi ||
          (a < dimension ? hi - lo < 2 : lo != 0 || hi != 1))
        detail::fail(topology_function, "block ", b, " cannot have the nodes ",
                     range_text(nodes(b), 3), " in ", dimension, "D");
    }
    for (const Side side : detail::sides_of(dimension))
      sides_.push_back({patch_of(*this, b, side, detail::layers(cells(b), side))});
  }
  for (std::size_t n = 0; n < joins.size(); ++n) {
    if (!detail::is_permutation(joins[n].transform, dimension))
      detail::fail(topology_function, "the transform of join ", n, ", ",
                   detail::index_text(joins[n].transform, 3), ", is no permutation of the axes");
    if (!is_rigid(joins[n].periodic))
      detail::fail(topology_function, "the periodic motion of join ", n, " is not rigid");
    add(joins[n], n);
    add(joins[n].reversed(), n);
  }
  for (const BoundaryPart& part : collapsed) {
    const auto side = detail::side_of(part.nodes, nodes(part.block), dimension);
    if (!side)
      detail::fail(topology_function, "the collapsed nodes ", range_text(part.nodes, dimension),
                   " are not faces on the boundary of block ", part.block);
    claim(part.block, *side, detail::cells_of(detail::deepened(part.nodes, *side, 1), dimension),
          FaceKind::collapsed);
  }
}

void Topology::add(const Join& join, std::size_t number) {
  const auto side_in = [&](const Join& seen) {
    const auto side = detail::side_of(seen.nodes, nodes(seen.block), dimension_);
    if (!side)
      detail::fail(topology_function, "join ", number, ": the nodes ",
                   range_text(seen.nodes, dimension_), " are not faces on the boundary of block ",
                   seen.block);
    return *side;
  };
  const Side side = side_in(join);
  const Side donor_side = side_in(join.reversed());
  const int across = detail::transform_across(side, donor_side);
  if (join.transform[side.axis] != across)
    detail::fail(topology_function, "join ", number, ": a step out of block ", join.block,
                 " must be a step into block ", join.donor, ", so transform[", side.axis,
                 "] must be ", across);
  Join plain = join;
  for (int a = dimension_; a < 3; ++a) plain.transform[a] = a + 1;

  const Box faces = detail::cells_of(detail::deepened(join.nodes, side, 1), dimension_);
  for (const Patch& patch : patches(join.block, side))
    if (patch.kind == FaceKind::joined && !patch.cells.intersection(faces).empty() &&
        !detail::maps_alike(plain, detail::item(joins_, patch.join)))
      detail::fail(topology_function, "join ", number, ": the nodes ",
                   range_text(patch.nodes.intersection(join.nodes), dimension_), " of block ",
                   join.block, " are joined in two ways");
  for (Patch* patch : claim(join.block, side, faces, FaceKind::joined)) {
    patch->join = detail::count_of(joins_);
    joins_.push_back(plain.part(patch->nodes));
  }
}

std::vector<Patch*> Topology::claim(int block, Side side, const Box& cells, FaceKind kind) {
  auto& all = detail::item(sides_, 2 * (dimension_ * block + side.axis) + (side.upper ? 1 : 0));
  std::vector<Patch> kept;
  std::vector<Box> taken;
  for (const Patch& patch : all) {
    const Box both = patch.cells.intersection(cells);
    if (patch.kind != FaceKind::physical || both.empty()) {
      kept.push_back(patch);
      continue;
    }
    taken.push_back(both);
    for (const Box& rest : detail::without(patch.cells, cells))
      kept.push_back(patch_of(*this, block, side, rest));
  }
  // What was free may lie in several patches; if it is all that was asked for, it makes one.
  std::int64_t free = 0;
  for (const Box& box : taken) free += box.size();
  if (free == cells.size()) taken = {cells};
  all = kept;
  all.reserve(all.size() + taken.size());
  std::vector<Patch*> claimed;
  for (const Box& box : taken) {
    claimed.push_back(&all.emplace_back(patch_of(*this, block, side, box)));
    claimed.back()->kind = kind;
  }
  return claimed;
}

const Box& Topology::nodes(int block) const {
  if (block < 0 || block >= detail::count_of(blocks_))
    detail::fail(topology_function, "there is no block ", block, " among ", blocks_.size());
  return detail::item(blocks_, block);
}

Box Topology::cells(int block) const { return detail::cells_of(nodes(block), dimension_); }

const std::vector<Patch>& Topology::patches(int block, Side side) const {
  nodes(block);
  if (side.axis < 0 || side.axis >= dimension_)
    detail::fail(topology_function, "there is no axis ", side.axis, " in ", dimension_, "D");
  return detail::item(sides_, 2 * (dimension_ * block + side.axis) + (side.upper ? 1 : 0));
}

std::vector<Patch> Topology::patches(FaceKind kind) const {
  std::vector<Patch> found;
  for (const auto& side : sides_)
    for (const Patch& patch : side)
      if (patch.kind == kind) found.push_back(patch);
  return found;
}

std::int64_t Topology::faces(FaceKind kind) const {
  std::int64_t count = 0;
  for (const Patch& patch : patches(kind)) count += patch.cells.size();
  return count;
}

int Topology::stiff_axis(int block) const {
  nodes(block);
  return stiff_axes_.empty() ? -1 : detail::item(stiff_axes_, block);
}

Topology Topology::with_stiff_axes(const std::vector<int>& axes) const {
  const char* function = "curvi::Topology::with_stiff_axes";
  if (!axes.empty() && axes.size() != blocks_.size())
    detail::fail(function, "there are ", axes.size(), " axes for ", blocks_.size(), " blocks");
  for (const int axis : axes)
    if (axis < -1 || axis >= dimension_)
      detail::fail(function, "there is no axis ", axis, " in ", dimension_, "D");
  Topology result = *this;
  result.stiff_axes_ = axes;
  return result;
}

}  // namespace curvi
