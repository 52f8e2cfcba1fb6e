// Each open face looks for the centres of others that lie on it and face the other way. The faces
// are kept in a k-d tree for each direction, so that a face does not meet its own neighbours.
#include <curvi/near_misses.hpp>

#include <array>
#include <map>
#include <utility>

#include "joins/boundary_cells.hpp"
#include "joins/point_tree.hpp"

namespace curvi {
namespace detail {
namespace {

class NearMissFinder {
 public:
  NearMissFinder(const Topology& topology, const NodeSource& source, const JoinSearch& search)
      : topology_(topology), source_(source), search_(search) {
    // Walls are marked as collapsed only to keep them out of the search.
    std::vector<BoundaryPart> closed = search.walls;
    for (const Patch& patch : topology.patches(FaceKind::collapsed))
      closed.push_back({patch.block, patch.nodes});
    const Topology open(topology.dimension(), topology.blocks(), topology.joins(), closed);
    std::array<std::vector<Entry>, 6> by_direction;
    for (const Patch& patch : open.patches(FaceKind::physical)) {
      const BoundaryCells& part =
          parts_.emplace_back(source, open.dimension(), patch.block, patch.side, patch.cells);
      for (std::int64_t n = 0; n < part.cells.size(); ++n) {
        const Index cell = part.cells.index(n);
        const Position inward = part.inward(cell);
        if (!(norm(inward) > 0)) continue;
        int slot = 0;
        for (int s = 1; s < 6; ++s) slot = along(inward, s) > along(inward, slot) ? s : slot;
        item(by_direction, slot).push_back({part.centre(part.face(cell)), faces_.size()});
        faces_.push_back({inward, count_of(parts_) - 1, cell});
      }
    }
    for (std::vector<Entry>& entries : by_direction) trees_.emplace_back(std::move(entries));
  }

  std::vector<NearMiss> find() {
    for (int m = -1; m < count_of(search_.periodic); ++m) {
      const RigidMotion motion = m < 0 ? RigidMotion{} : item(search_.periodic, m);
      const RigidMotion back = motion.inverse();
      for (Face& face : faces_) {
        look_from(face, m, motion, back);
        if (m >= 0) look_from(face, m, back, motion);
      }
    }
    std::vector<NearMiss> all;
    all.reserve(found_.size());
    for (const auto& entry : found_) all.push_back(entry.second);
    return all;
  }

 private:
  using Position = Vec<double, 3>;

  /// The two sides of a sharp edge open by more than 3 degrees. On a curved 2:1 interface the
  /// faces are tilted by up to 10. These are the cosines.
  static constexpr double parallel = 0.9986;
  static constexpr double nearly_parallel = 0.985;
  /// A period that is typed with too few digits may be off by this share, however thin the cells.
  static constexpr double typing_error = 1e-3;

  struct Face {
    Position inward;
    int part;
    Index cell;
    bool counted = false;
  };
  struct Entry {
    Position centre;
    std::size_t face;
  };

  static double along(const Position& x, int slot) {
    return slot % 2 == 1 ? x[slot / 2] : -x[slot / 2];
  }

  /// `motion` takes the others to this face, and `back` undoes it.
  void look_from(Face& face, int periodic, const RigidMotion& motion, const RigidMotion& back) {
    const BoundaryCells& own = item(parts_, face.part);
    const Position centre = own.centre(own.face(face.cell));
    const Position a = own.tangent(face.cell, 0);
    const Position b = own.tangent(face.cell, 1);
    // No spacing is more than an edge.
    const double edge = dot(b, b) > 0 ? min(norm(a), norm(b)) : norm(a);
    const double mistyped = typing_error * norm(back(centre) - centre);
    const double depth =
        max(widest_tolerance * (edge > 0 ? edge : own.spacing(face.cell)), mistyped);
    const Position reach = make_vec<3>([&](int d) {
      const Position& row = back.rotation[d];
      return (math::fabs(dot(row, a)) + math::fabs(dot(row, b))) / 2 + depth;
    });
    for (int slot = 0; slot < 6; ++slot) {
      // The largest component of a unit vector is at least 0.577, and 10 degrees take off 0.175.
      if (along(back.rotation * face.inward, slot) > -0.4) continue;
      item(trees_, slot).for_within(back(centre), reach, [&](const Entry& entry) {
        Face& other = faces_[entry.face];
        const Position away = motion(entry.centre) - centre;
        if ((face.counted && other.counted) || math::fabs(dot(away, face.inward)) > depth ||
            dot(face.inward, motion.rotation * other.inward) > -nearly_parallel ||
            !lies_over(away, a, b, face.inward))
          return;
        judge(face, other, periodic, motion, dot(away, face.inward), mistyped);
      });
    }
  }

  /// Whether a place, from a face's centre, is over the face with these edges.
  static bool lies_over(const Position& away, const Position& a, const Position& b,
                        const Position& normal) {
    if (dot(b, b) == 0) return 2 * math::fabs(dot(away, a)) <= dot(a, a);
    const auto area = [&](const Position& p, const Position& q) {
      return math::fabs(dot(cross(p, q), normal));
    };
    return 2 * max(area(away, a), area(away, b)) <= area(a, b);
  }

  /// `overlap` is how far the other's centre lies on this face's inner side. `mistyped` is the
  /// gap that too few digits in the motion can explain.
  void judge(Face& face, Face& other, int periodic, const RigidMotion& motion, double overlap,
             double mistyped) {
    const BoundaryCells& own = item(parts_, face.part);
    const BoundaryCells& donor = item(parts_, other.part);
    // The two sides of a thin block are close too, but have the block between them.
    if (2 * overlap > own.spacing(face.cell) && 2 * overlap > thickness(face)) return;
    // Two sides that meet at a block's edge, however sharp, have it between them too.
    if (overlap > 0 && periodic < 0 && own.block == donor.block && own.side.axis != donor.side.axis)
      return;
    const double width = own.dimension() > 1 ? own.width(face.cell) : 0;
    const double spacing = min(own.spacing(face.cell), donor.spacing(other.cell));
    if (!(spacing > 0)) return;
    const auto laid = lay_faces(own, face.cell, donor, other.cell, motion, DBL_MAX);
    if (!laid) return;
    const bool one_to_one =
        laid->gap <= max(max(widest_tolerance * spacing, width / 100), mistyped);
    if (one_to_one ? dot(face.inward, motion.rotation * other.inward) > -parallel
                   : math::fabs(overlap) > width / 50 || slips_little(*laid, own, donor, face))
      return;

    NearMiss& miss = found_[{min(own.block, donor.block), max(own.block, donor.block), periodic,
                             one_to_one ? 0 : 1}];
    const double gap = one_to_one ? laid->gap : math::fabs(overlap);
    if (miss.faces == 0 || gap > miss.gap.distance) {
      Index node = laid->join.nodes.lo;
      const auto offset = [&](const Index& p) {
        return own(p) - motion(donor(laid->join.donor_node(p)));
      };
      for (std::int64_t n = 1; n < laid->join.nodes.size(); ++n)
        if (norm(offset(laid->join.nodes.index(n))) > norm(offset(node)))
          node = laid->join.nodes.index(n);
      miss = {own.block, donor.block, periodic,    one_to_one, miss.faces, {gap, miss.gap.relative},
              node,      own(node),   offset(node)};
      if (periodic >= 0 && (motion.rotation != item(search_.periodic, periodic).rotation ||
                            motion.translation != item(search_.periodic, periodic).translation))
        from_donor(miss, laid->join);
    }
    miss.gap.relative = max(miss.gap.relative, gap / spacing);
    for (Face* each : {&face, &other}) miss.faces += std::exchange(each->counted, true) ? 0 : 1;
  }

  /// Whether the corners are apart mostly across the faces, as those of a thin body are.
  static bool slips_little(const LaidFaces& laid, const BoundaryCells& own,
                           const BoundaryCells& donor, const Face& face) {
    const Join& join = laid.join;
    double slip = 0;
    for (std::int64_t n = 0; n < join.nodes.size(); ++n) {
      const Index p = join.nodes.index(n);
      slip = max(slip, norm(cross(own(p) - join.periodic(donor(join.donor_node(p))), face.inward)));
    }
    return 2 * slip < laid.gap;
  }

  /// The same miss as the donor has it, for which the join's motion is undone.
  static void from_donor(NearMiss& miss, const Join& join) {
    const RigidMotion back = join.periodic.inverse();
    std::swap(miss.block, miss.donor);
    miss.node = join.donor_node(miss.node);
    miss.place = back(miss.place - miss.offset);
    miss.offset = -1. * (back.rotation * miss.offset);
  }

  /// From a face to the opposite side of its block, along its normal.
  double thickness(const Face& face) {
    const BoundaryCells& own = item(parts_, face.part);
    const Side far{own.side.axis, !own.side.upper};
    const Box layer = layers(topology_.cells(own.block), far);
    const Box cells = own.cells.with(far.axis, layer.lo[far.axis], layer.hi[far.axis]);
    const BoundaryCells& opposite =
        opposites_.try_emplace(face.part, source_, topology_.dimension(), own.block, far, cells)
            .first->second;
    const Index cell = shifted(face.cell, far.axis, cells.lo[far.axis] - face.cell[far.axis]);
    return dot(opposite.centre(opposite.face(cell)) - own.centre(own.face(face.cell)), face.inward);
  }

  const Topology& topology_;
  const NodeSource& source_;
  const JoinSearch& search_;
  std::vector<BoundaryCells> parts_;
  std::map<int, BoundaryCells> opposites_;  ///< Of the parts that have needed them.
  std::vector<Face> faces_;
  std::vector<PointTree<Entry>> trees_;
  std::map<std::array<int, 4>, NearMiss> found_;
};

}  // namespace
}  // namespace detail

std::vector<NearMiss> near_misses(const Topology& topology, const NodeSource& source,
                                  const JoinSearch& search) {
  return detail::NearMissFinder(topology, source, search).find();
}

}  // namespace curvi
