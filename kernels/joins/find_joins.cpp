// Finds joins from coordinates. Boundary faces are paired through a k-d tree of their centres. Each
// pair gives a map from one block's indices to the other's, and faces with the same map are then
// gathered into rectangles.
#include <algorithm>
#include <array>
#include <map>

#include "joins/boundary_cells.hpp"
#include "joins/point_tree.hpp"

namespace curvi {
namespace detail {
namespace {

class JoinFinder {
 public:
  JoinFinder(const Topology& known, const NodeSource& source, const JoinSearch& search)
      : dimension_(known.dimension()), search_(search), motions_(1) {
    motions_.insert(motions_.end(), search.periodic.begin(), search.periodic.end());
    for (int b = 0; b < count_of(known.blocks()); ++b) {
      for (const Side side : sides_of(dimension_)) {
        boundaries_.emplace_back(source, dimension_, b, side, layers(known.cells(b), side));
        labels_.emplace_back(static_cast<std::size_t>(boundaries_.back().cells.size()), open);
        for (const Patch& patch : known.patches(b, side))
          if (patch.kind != FaceKind::physical)
            label(count_of(boundaries_) - 1, patch.cells, taken);
      }
    }
  }

  void pair_faces() {
    std::vector<Face> faces = open_faces();
    PointTree<Face> tree(faces);
    for (int m = 0; m < count_of(motions_); ++m) {
      const RigidMotion back = item(motions_, m).inverse();
      for (const Face& face : faces) {
        if (label_of(face) != open) continue;
        Match best{face.tolerance};
        const Vec<double, 3> reach{{face.tolerance, face.tolerance, face.tolerance}};
        tree.for_within(back(face.centre), reach, [&](const Face& other) {
          if (label_of(other) == open && &label_of(other) != &label_of(face))
            consider(face, other, m, best);
        });
        if (best.other == nullptr) continue;
        label_of(face) = label_for(best.join, m);
        label_of(*best.other) = taken;
      }
    }
  }

  /// Turns the labelled faces into joins and collapsed parts. The labels are overwritten.
  void gather(std::vector<Join>& joins, std::vector<BoundaryPart>& collapsed) {
    for (int s = 0; s < count_of(boundaries_); ++s) {
      const BoundaryCells& boundary = item(boundaries_, s);
      for (std::int64_t n = 0; n < boundary.cells.size(); ++n) {
        const int found = item(item(labels_, s), n);
        if (found == open || found == taken) continue;
        const Box cells = rectangle(s, boundary.cells.index(n), found);
        label(s, cells, taken);
        const Box nodes = layers(nodes_of(cells, dimension_), boundary.side);
        if (found == without_area) {
          collapsed.push_back({boundary.block, nodes});
        } else {
          joins.push_back(item(maps_, found).part(nodes));
        }
      }
    }
  }

  /// For each block, the axis along which its boundary cells are most often, and by most, the
  /// thinnest.
  std::vector<int> stiff_axes(const std::vector<Box>& blocks) const {
    constexpr double least_ratio = 10;
    constexpr std::int64_t samples = 256;
    std::vector<Vec<double, 3>> scores(blocks.size());
    for (const BoundaryCells& boundary : boundaries_) {
      const std::int64_t step = boundary.cells.size() / samples | 1;
      for (std::int64_t n = 0; n < boundary.cells.size(); n += step) {
        const Box corners = nodes_of(Box::of(1), dimension_);
        const Index cell = boundary.cells.index(n);
        const Box nodes{cell + corners.lo, cell + corners.hi};
        const auto lengths = make_vec<3>([&](int a) {
          return item(blocks, boundary.block).extent(a) <= 2
                     ? HUGE_VAL
                     : norm(boundary.centre(layers(nodes, upper(a))) -
                            boundary.centre(layers(nodes, lower(a))));
        });
        for (int a = 0; a < dimension_; ++a)
          if (const double ratio = min(lengths[(a + 1) % 3], lengths[(a + 2) % 3]) / lengths[a];
              ratio > least_ratio && ratio < HUGE_VAL)
            item(scores, boundary.block)[a] += static_cast<double>(step) * math::log(ratio);
      }
    }
    std::vector<int> axes;
    for (const auto& score : scores) {
      const auto* most = std::max_element(score.values, score.values + 3);
      axes.push_back(*most > 0 ? static_cast<int>(most - score.values) : -1);
    }
    return axes;
  }

 private:
  /// A face's label is one of these, or a place in `maps_`.
  enum : int { open = -1, taken = -2, without_area = -3 };

  struct Face {
    Vec<double, 3> centre;
    double tolerance;
    int boundary;
    Index cell;
  };

  struct Match {
    double gap;
    const Face* other = nullptr;
    Join join{};
  };

  int& label_of(int boundary, const Index& cell) {
    return item(item(labels_, boundary), item(boundaries_, boundary).cells.rank(cell));
  }
  int& label_of(const Face& face) { return label_of(face.boundary, face.cell); }
  void label(int boundary, const Box& cells, int value) {
    for (std::int64_t n = 0; n < cells.size(); ++n) label_of(boundary, cells.index(n)) = value;
  }

  std::vector<Face> open_faces() {
    std::vector<Face> faces;
    for (int s = 0; s < count_of(boundaries_); ++s) {
      const BoundaryCells& boundary = item(boundaries_, s);
      for (std::int64_t n = 0; n < boundary.cells.size(); ++n) {
        const Index cell = boundary.cells.index(n);
        const Vec<double, 3> centre = boundary.centre(boundary.face(cell));
        const double spacing = boundary.spacing(cell);
        const double tolerance =
            min(search_.tolerance * spacing + 4 * search_.precision * norm(centre),
                widest_tolerance * spacing);
        if (label_of(s, cell) == open && boundary.width(cell) <= tolerance)
          label_of(s, cell) = without_area;
        if (label_of(s, cell) == open) faces.push_back({centre, tolerance, s, cell});
      }
    }
    return faces;
  }

  void consider(const Face& face, const Face& other, int motion, Match& best) const {
    const BoundaryCells& own = item(boundaries_, face.boundary);
    const BoundaryCells& donor = item(boundaries_, other.boundary);
    const RigidMotion& periodic = item(motions_, motion);
    // Cells on the same side overlap. On a surface they may meet at any other angle.
    if (dot(own.inward(face.cell), periodic.rotation * donor.inward(other.cell)) > 0.999) return;
    const auto laid =
        lay_faces(own, face.cell, donor, other.cell, periodic, min(best.gap, other.tolerance));
    if (laid && (best.other == nullptr || laid->gap < best.gap))
      best = {laid->gap, &other, laid->join};
  }

  int label_for(const Join& join, int motion) {
    const Index origin = join.donor_node({});
    const Index& t = join.transform;
    const std::array<int, 9> key{join.block, join.donor, motion,    t[0],     t[1],
                                 t[2],       origin[0],  origin[1], origin[2]};
    const auto [place, fresh] = numbers_.emplace(key, count_of(maps_));
    if (fresh) maps_.push_back(join);
    return place->second;
  }

  /// Grows along each axis in turn, for as long as the faces have the label.
  Box rectangle(int boundary, const Index& first, int wanted) {
    Box cells{first, first + on_all_axes<3>(1)};
    const auto all_wanted = [&](const Box& more) {
      bool all = within(more, item(boundaries_, boundary).cells);
      for (std::int64_t n = 0; all && n < more.size(); ++n)
        all = label_of(boundary, more.index(n)) == wanted;
      return all;
    };
    for (int a = 0; a < dimension_; ++a)
      while (all_wanted(beyond(cells, upper(a), 1))) ++cells.hi[a];
    return cells;
  }

  int dimension_;
  const JoinSearch& search_;
  std::vector<RigidMotion> motions_;
  std::vector<BoundaryCells> boundaries_;
  std::vector<std::vector<int>> labels_;
  std::vector<Join> maps_;
  std::map<std::array<int, 9>, int> numbers_;
};

}  // namespace
}  // namespace detail

Topology find_topology(int dimension, const std::vector<Box>& blocks, const NodeSource& source,
                       const JoinSearch& search) {
  if (!(search.tolerance >= 0 && search.tolerance <= detail::widest_tolerance))
    detail::fail("curvi::find_topology", "the tolerance is ", search.tolerance,
                 ", but must be 0 to ", detail::widest_tolerance);
  if (!(search.precision >= 0 && search.precision < 1))
    detail::fail("curvi::find_topology", "the precision is ", search.precision);
  for (const RigidMotion& motion : search.periodic)
    if (!math::isfinite(norm(motion({{1, 1, 1}}))))
      detail::fail("curvi::find_topology", "a periodic motion is not finite");
  // Walls are marked as collapsed only to keep them out of the search.
  detail::JoinFinder finder(Topology(dimension, blocks, search.known, search.walls), source,
                            search);
  finder.pair_faces();
  std::vector<Join> joins = search.known;
  std::vector<BoundaryPart> collapsed;
  finder.gather(joins, collapsed);
  return Topology(dimension, blocks, joins, collapsed).with_stiff_axes(finder.stiff_axes(blocks));
}

std::vector<Gap> join_gaps(const Topology& topology, const NodeSource& source) {
  const int dimension = topology.dimension();
  const auto cells_beside = [&](const Join& join) {
    const Side side =
        detail::side_of(join.nodes, topology.nodes(join.block), dimension).value_or(Side{});
    return detail::BoundaryCells(
        source, dimension, join.block, side,
        detail::cells_of(detail::deepened(join.nodes, side, 1), dimension));
  };
  std::vector<Gap> gaps;
  for (const Join& join : topology.joins()) {
    const detail::BoundaryCells own = cells_beside(join);
    const detail::BoundaryCells donor = cells_beside(join.reversed());
    Gap& gap = gaps.emplace_back();
    for (std::int64_t n = 0; n < own.cells.size(); ++n) {
      const Index cell = own.cells.index(n);
      const double distance = widest_gap(own, donor, join.part(own.face(cell)), DBL_MAX);
      if (distance == 0) continue;
      gap.distance = detail::max(gap.distance, distance);
      const Box there = join.part(own.face(cell)).reversed().nodes;
      for (const double spacing :
           {own.spacing(cell), donor.spacing(detail::deepened(there, donor.side, 1).lo)})
        if (spacing > 0) gap.relative = detail::max(gap.relative, distance / spacing);
    }
  }
  return gaps;
}

}  // namespace curvi
