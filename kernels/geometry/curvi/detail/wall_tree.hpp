// A tree of oriented boxes around the faces of walls, and its search. The boxes follow the wall, so
// that even a point in the far field has to look at only a few faces.
#pragma once

#include <curvi/detail/box_tree.hpp>
#include <curvi/detail/region_patches.hpp>
#include <curvi/detail/wall_period.hpp>
#include <curvi/find_joins.hpp>
#include <curvi/metric_options.hpp>

#include <climits>

namespace curvi {

/// The nearest point of any wall, and the face that has it.
struct NearestWall {
  double distance;
  Vec<double, 3> point;  ///< It may lie on a periodic image of the face.
  int block;
  Side side;
  Index cell;
};

namespace detail {

struct WallFace {
  FaceCorners corners;
  int block;
  int slot;
  Index cell;
  int zeros;  ///< A bit for each coordinate that is 0 all over it. Not set in 3D.
};

/// The node at one of the FaceCorners of a cell's face.
KOKKOS_INLINE_FUNCTION Index corner_node(const Index& cell, int slot, int corner, int dimension) {
  const auto step = [&](int turn) {
    return turn < dimension ? shifted({}, (slot / 2 + turn) % dimension, 1) : Index{};
  };
  return face_of(cell, slot) + corner % 2 * step(1) + corner / 2 * step(2);
}

struct WallFeet;

/// The bit of WallFace::zeros that marks the faces on the axis of a body of revolution.
constexpr int axis_bit(Symmetry symmetry) {
  return symmetry == Symmetry::planar ? 0 : (symmetry == Symmetry::about_x ? 2 : 1);
}

struct WallNode : OrientedBox {
  int children;  ///< The first of two, which lie side by side; 0 in a leaf.
  int face;      ///< Of a leaf.
};

/// A tree with its periods. If those do not commute, each image of the tree is listed instead.
struct WallImage {
  int root;
  RigidMotion to_tree;
  WallPeriods periods;
};

struct WallTree {
  std::vector<WallFace> faces;
  std::vector<WallNode> nodes;
  std::vector<WallImage> images;
  double widest_curved_face = 0;  ///< Of those sides whose faces do not lie in one plane.
};

/// Whether a node of a piece is blanked.
using IsBlanked = std::function<bool(std::size_t piece, const Index& node)>;

/// Collective. Every rank gets the same tree, however the blocks are cut. `source` is asked for
/// the nodes of this rank's pieces, by their places in Domain::pieces. Faces without area, and
/// those with a blanked node, are left out.
WallTree build_wall_tree(const char* function, const Domain& domain,
                         const std::vector<BoundaryPatch>& patches, const NodeSource& source,
                         const IsBlanked& blanked);

}  // namespace detail

/// Finds the nearest wall from within a kernel. Keep its WallDistance alive.
class WallFinder {
 public:
  /// An empty finder, to assign to later. Take a real one from WallDistance::finder.
  WallFinder() = default;

  /// A copy that overlooks the faces on the axis of a body of revolution.
  [[nodiscard]] WallFinder revolved(Symmetry symmetry) const {
    WallFinder copy = *this;
    copy.axis_ |= detail::axis_bit(symmetry);
    return copy;
  }

  /// The nearest point of any wall, or of its periodic images.
  /// @param point Anywhere in space. If it is not finite, neither is the distance.
  template <class Real, int Dim>
  KOKKOS_INLINE_FUNCTION NearestWall nearest(const Vec<Real, Dim>& point) const {
    const detail::Point3 x = detail::in_3d(point);
    const Best best = best_for(x);
    const detail::WallFace& face = faces_[best.face];
    return {best.shortest.squared < DBL_MAX ? math::sqrt(best.shortest.squared) : norm(x),
            x + way_from_point(best), face.block, detail::side_of_slot(face.slot), face.cell};
  }

 private:
  template <int, class, class>
  friend class WallDistance;
  friend struct detail::WallFeet;

  WallFinder(int dimension, const detail::Table<detail::WallFace>& faces,
             const detail::Table<detail::WallNode>& nodes,
             const detail::Table<detail::WallImage>& images)
      : dimension_(dimension), faces_(faces), nodes_(nodes), images_(images) {}

  /// The point as an image of the tree sees it, after some turns of that image's first period.
  struct Seen {
    detail::Point3 x;
    int image;
    double turns;
  };

  struct Best {
    detail::ShortestVector shortest;
    int face;
    Seen from;
  };

  KOKKOS_INLINE_FUNCTION Best best_for(const detail::Point3& x) const {
    Best best{};
    for (int n = 0; n < images_.size; ++n) {
      if (images_[n].periods.count > 0) {
        search_periods(n, x, best);
      } else {
        search(images_[n].root, {images_[n].to_tree(x), n, 0}, best);
      }
    }
    return best;
  }

  /// The shortest vector, turned from the tree's image back to the point.
  KOKKOS_INLINE_FUNCTION detail::Point3 way_from_point(const Best& best) const {
    const detail::WallImage& image = images_[best.from.image];
    const detail::Point3& way = best.shortest.way;
    return transpose(image.to_tree.rotation) *
           (way + image.periods.each[0].turn(way, -best.from.turns));
  }

  /// Returns the shortest vector to the face; zero if it is overlooked.
  KOKKOS_INLINE_FUNCTION detail::Point3 try_face(int face, const Seen& from, Best& best) const {
    if ((faces_[face].zeros & axis_) != 0) return {};
    const detail::ShortestVector found =
        detail::vector_to_face(faces_[face].corners, dimension_, from.x);
    if (found.squared < best.shortest.squared) best = {found, face, from};
    return found.way;
  }

  /// The tree is balanced, so 32 levels hold any wall.
  KOKKOS_INLINE_FUNCTION void search(int node, const Seen& from, Best& best) const {
    detail::search_tree<32>(
        nodes_, node, from.x,
        [&](const detail::WallNode& /*box*/, double bound) {
          return bound < best.shortest.squared;
        },
        [&](const detail::WallNode& leaf) { try_face(leaf.face, from, best); });
  }

  /// The images of one node of the tree, for a box of numbers of periods.
  struct Images {
    int node;
    Box periods;
    double bound;  ///< None is nearer than the root of this.
  };

  /// The point, and the numbers of periods from which Images::periods count.
  struct Orbit {
    const detail::WallPeriods& periods;
    int image;
    detail::Point3 x;
    Vec<double, 3> first;

    /// The point as the wall sees it from the middle of a box of periods.
    /// @param box Counted from `first`.
    KOKKOS_INLINE_FUNCTION Seen at(const Box& box) const {
      const auto by =
          make_vec<3>([&](int a) { return first[a] + box.lo[a] + 0.5 * (box.extent(a) - 1); });
      detail::Point3 moved = x;
      for (int a = 0; a < periods.count; ++a) moved = periods.each[a].moved(moved, by[a]);
      return {moved, image, by[0]};
    }
  };

  /// The node's box is widened by the line, or the box around the arc, along which the point moves.
  KOKKOS_INLINE_FUNCTION Images images_of(int node, const Box& periods, const Orbit& orbit) const {
    detail::WallNode box = nodes_[node];
    detail::Point3 x = orbit.at(periods).x;
    const auto widen = [&](const detail::Point3& by) {
      for (int a = 0; a < 3; ++a) box.half[a] += math::fabs(dot(box.axes[a], by));
    };
    for (int a = 0; a < orbit.periods.count; ++a) {
      const detail::WallPeriod& period = orbit.periods.each[a];
      const double reach = 0.5 * (periods.extent(a) - 1);
      widen(reach * period.shift);
      if (reach * period.angle == 0) continue;
      const double angle = detail::min(reach * period.angle, double{pi});
      const detail::Point3 radius = period.radial(x - period.centre);
      const double sag = math::sin(angle / 2) * math::sin(angle / 2);
      widen(math::sin(detail::min(angle, pi / 2)) * cross(period.axis, radius));
      widen(sag * radius);
      x = x - sag * radius;
    }
    return {node, periods, box.squared_distance(x)};
  }

  /// The period whose range is to be halved next, or -1 if the node is the larger. A face is left
  /// with one range, over which the point moves almost straight.
  KOKKOS_INLINE_FUNCTION int period_to_halve(const Images& images, const Orbit& orbit) const {
    const detail::WallNode& node = nodes_[images.node];
    int chosen = -1;
    double longest = 2 * norm(node.half);
    for (int a = 0; a < orbit.periods.count; ++a) {
      const detail::WallPeriod& period = orbit.periods.each[a];
      const int count = images.periods.extent(a);
      if (count == 1) continue;
      bool has_more = false;
      for (int b = 0; b < 3; ++b) has_more |= b != a && images.periods.extent(b) >= count;
      if (count <= 3 || (node.children == 0 && (has_more || count * period.angle > 0.5))) return a;
      if (const double length = count * norm(period.velocity(orbit.x)); length > longest) {
        longest = length;
        chosen = a;
      }
    }
    return chosen;
  }

  /// Along one range the distance to a face has one minimum. The slope of its square is almost
  /// linear on either side, so a few secants mostly find it; halving does if they do not.
  KOKKOS_INLINE_FUNCTION void descend(int face, Box periods, const Orbit& orbit, Best& best) const {
    const int a = periods.extent(0) > 1 ? 0 : (periods.extent(1) > 1 ? 1 : 2);
    int before = 0;
    double pull_before = 0;
    for (int step = 0, n = periods.lo[a] + periods.extent(a) / 2; periods.extent(a) > 0; ++step) {
      const Seen from = orbit.at(periods.with(a, n, n + 1));
      const double pull = dot(try_face(face, from, best), orbit.periods.each[a].velocity(from.x));
      periods =
          pull > 0 ? periods.with(a, n + 1, periods.hi[a]) : periods.with(a, periods.lo[a], n);
      double next = periods.lo[a] + 0.5 * periods.extent(a);
      if (step > 0 && step < 8 && pull != pull_before)
        next = n + 0.5 + pull * (n - before) / (pull_before - pull);
      before = n;
      pull_before = pull;
      n = next > periods.lo[a] ? static_cast<int>(detail::min(next, periods.hi[a] - 1.))
                               : periods.lo[a];
    }
  }

  /// As `search`, in the tree that all images together would have.
  KOKKOS_INLINE_FUNCTION void search_periods(int image, const detail::Point3& x, Best& best) const {
    Orbit orbit{images_[image].periods, image, x, {}};
    Box all = Box::of(1);
    for (int a = 0; a < orbit.periods.count; ++a) {
      const Vec<double, 2> range = orbit.periods.each[a].candidates(x);
      const double more = range[1] - range[0];
      orbit.first[a] = range[0];
      if (more > 0 && more < INT_MAX) all.hi[a] += static_cast<int>(more);
    }
    Vec<Images, 32 + detail::WallPeriods::most_halvings> waiting;
    waiting[0] = {images_[image].root, all, 0};
    for (int depth = 1; depth > 0;) {
      const Images images = waiting[--depth];
      if (!(images.bound < best.shortest.squared)) continue;
      const Box& box = images.periods;
      if (box.extent(0) == 1 && box.extent(1) == 1 && box.extent(2) == 1) {
        search(images.node, orbit.at(box), best);
        continue;
      }
      const int a = period_to_halve(images, orbit);
      const int child = nodes_[images.node].children;
      if (a < 0 && child == 0) {
        descend(nodes_[images.node].face, box, orbit, best);
        continue;
      }
      const auto halves = make_vec<2>([&](int n) {
        if (a < 0) return images_of(child + n, box, orbit);
        const int middle = box.lo[a] + box.extent(a) / 2;
        return images_of(images.node,
                         n == 0 ? box.with(a, box.lo[a], middle) : box.with(a, middle, box.hi[a]),
                         orbit);
      });
      const int nearer = halves[0].bound <= halves[1].bound ? 0 : 1;
      waiting[depth++] = halves[1 - nearer];
      waiting[depth++] = halves[nearer];
    }
  }

  int dimension_ = 3;
  int axis_ = 0;  ///< The faces that have these WallFace::zeros are overlooked.
  detail::Table<detail::WallFace> faces_;
  detail::Table<detail::WallNode> nodes_;
  detail::Table<detail::WallImage> images_;
};

}  // namespace curvi
