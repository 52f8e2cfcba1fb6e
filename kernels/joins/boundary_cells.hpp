// The nodes of one layer of boundary cells, on the host, and the shapes of their outer faces.
#pragma once

#include <curvi/find_joins.hpp>

#include "joins/spacing.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {

inline constexpr double widest_tolerance = 0.25;  ///< Of a search, in spacings.

class BoundaryCells {
 public:
  using Position = Vec<double, 3>;

  BoundaryCells(const NodeSource& source, int dimension, int block, Side side, const Box& cells)
      : block(block),
        side(side),
        cells(cells),
        dimension_(dimension),
        nodes_(nodes_of(cells, dimension)),
        positions_(source(block, nodes_)) {
    if (positions_.size() != static_cast<std::size_t>(nodes_.size()))
      fail("curvi::find_topology", "the source gave ", positions_.size(), " nodes of block ", block,
           " for a box of ", nodes_.size());
    for (std::size_t n = 0; n < positions_.size(); ++n)
      if (!math::isfinite(dot(positions_[n], positions_[n])))
        fail("curvi::find_topology", "node ", index_text(nodes_.index(n), dimension), " of block ",
             block, " is not finite, or too large");
  }

  int dimension() const { return dimension_; }

  int block;
  Side side;
  Box cells;

  const Position& operator()(const Index& node) const {
    return item(positions_, nodes_.rank(node));
  }

  /// The corners of a cell's outer face.
  Box face(const Index& cell) const {
    return layers(nodes_of({cell, cell + on_all_axes<3>(1)}, dimension_), side);
  }

  Position centre(const Box& corners) const {
    Position sum{};
    for (Index p = corners.lo; p[2] < corners.hi[2]; p = next_row(corners, p))
      for (; p[0] < corners.hi[0]; ++p[0]) sum = sum + (*this)(p);
    return (1. / static_cast<double>(corners.size())) * sum;
  }

  double spacing(const Index& cell) const {
    Corners corners{};
    for (int n = 0; n < 1 << dimension_; ++n)
      corners.x[n] = (*this)(cell + Index{{n & 1, n >> 1 & 1, n >> 2}});
    if (dimension_ == 1) return least_spacing<1>(corners);
    return dimension_ == 2 ? least_spacing<2>(corners) : least_spacing<3>(corners);
  }

  /// The mean edge of a cell's outer face along its first or second axis; zero if it lacks that.
  Position tangent(const Index& cell, int n) const { return mean_edge(face(cell), n); }

  /// The face's extent across its longer edge. In 2D its length.
  double width(const Index& cell) const {
    const Position a = tangent(cell, 0);
    if (dimension_ < 3) return dimension_ == 1 ? DBL_MAX : norm(a);
    const Position b = tangent(cell, 1);
    const double longer = max(norm(a), norm(b));
    return longer > 0 ? norm(cross((1 / longer) * a, b)) : 0;
  }

  /// From the face into its cell, at right angles to the face. The cell's own mean edges tell which
  /// way that is, as the far face of a concave cell may lie behind this one.
  Position inward(const Index& cell) const {
    const Box corners = face(cell);
    const Box whole = deepened(corners, side, 1);
    const Position across = centre(layers(whole, {side.axis, !side.upper})) - centre(corners);
    const auto unit = [](const Position& x) { return norm(x) > 0 ? (1 / norm(x)) * x : x; };
    const Position a = unit(tangent(cell, 0));
    const Position middle = unit(mean_edge(whole, 0));
    if (dimension_ == 1) return unit(across);
    if (dimension_ == 2) return unit(cross(unit(cross(middle, across)), a));
    const double volume = dot(across, cross(middle, unit(mean_edge(whole, 1))));
    return unit(volume * unit(cross(a, unit(tangent(cell, 1)))));
  }

 private:
  Position mean_edge(const Box& corners, int n) const {
    if (n + 1 >= dimension_) return {};
    const int axis = (side.axis + 1 + n) % dimension_;
    return centre(layers(corners, upper(axis))) - centre(layers(corners, lower(axis)));
  }

  struct Corners {
    Vec<Position, 8> x;
    KOKKOS_INLINE_FUNCTION Position operator()(const Index& by) const {
      return x[by[0] + 2 * by[1] + 4 * by[2]];
    }
  };

  int dimension_;
  Box nodes_;
  std::vector<Position> positions_;
};

/// The widest gap between a join's nodes, once the donor's have made the periodic motion.
inline double widest_gap(const BoundaryCells& own, const BoundaryCells& donor, const Join& join,
                         double enough) {
  double widest = 0;
  for (int n = 0; n < join.nodes.size() && widest <= enough; ++n) {
    const Index node = join.nodes.index(n);
    widest = max(widest, norm(own(node) - join.periodic(donor(join.donor_node(node)))));
  }
  return widest;
}

/// One face on another, and the widest gap between their corners.
struct LaidFaces {
  Join join;
  double gap;
};

/// The best way to lay the outer face of a donor's cell on that of another cell, if one leaves a
/// gap of at most `enough`.
inline std::optional<LaidFaces> lay_faces(const BoundaryCells& own, const Index& cell,
                                          const BoundaryCells& donor, const Index& donor_cell,
                                          const RigidMotion& motion, double enough) {
  const int dimension = own.dimension();
  const int tangents = dimension - 1;
  Join join{own.block, donor.block, own.face(cell), {}, {{1, 2, 3}}, motion};
  join.transform[own.side.axis] = transform_across(own.side, donor.side);
  std::optional<LaidFaces> best;
  for (int way = 0; way < (tangents == 2 ? 8 : 1 << tangents); ++way) {
    join.donor_origin = donor.face(donor_cell).lo;
    for (int t = 0; t < tangents; ++t) {
      const int onto = (donor.side.axis + 1 + (t + way / 4) % 2) % dimension;
      const int backward = way >> t & 1;
      join.transform[(own.side.axis + 1 + t) % dimension] = (1 - 2 * backward) * (onto + 1);
      join.donor_origin[onto] += backward;
    }
    const double gap = widest_gap(own, donor, join, best ? best->gap : enough);
    if (best ? gap < best->gap : gap <= enough) best = {join, gap};
  }
  return best;
}

}  // namespace curvi::detail
