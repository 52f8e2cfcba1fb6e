// Finds the cell of one point among a rank's pieces, and its indices by Newton's method.
#pragma once

#include <curvi/detail/lagrange.hpp>

#include "bounding_box.hpp"
#include "transfer/cell_search.hpp"

namespace curvi::detail {

/// A point to be found, and where it was before.
struct PointQuery {
  Point3 x;
  /// From the walls, if they are known. Within two cell lengths of them, exact cells count.
  double wall_distance;
  int piece;  ///< Of the guess, in Domain::all_pieces; or -1.
  int block;
  Index cell;
  PeriodicImage image;
};

/// The ways to look for a point. Each is tried on all ranks before the next.
enum class Attempt { from_guess, in_blocks, in_images, nearby };

/// Whether a is the better site for a point. The order does not depend on the ranks.
KOKKOS_INLINE_FUNCTION bool is_better(const Site& a, const Site& b, const PointQuery& query) {
  if (a.piece < 0 || b.piece < 0) return a.piece >= 0;
  if (a.distance != b.distance) return a.distance < b.distance;
  if (a.block == b.block) return false;
  if (a.block == query.block || b.block == query.block) return a.block == query.block;
  return math::fabs(a.size - b.size) > 1e-6 * a.size ? a.size < b.size : a.block < b.block;
}

/// The inverse mapping of one exact cell.
template <int Dim, class Real>
class CellInverse {
 public:
  using Place = Vec<double, Dim>;

  KOKKOS_INLINE_FUNCTION CellInverse(const PieceNodes<Dim, Real>& piece, const Index& cell)
      : shape_(piece.coordinates, cell, whole_cell) {
    for (int n = 0; n < 1 << Dim; ++n) bounds_.include(shape_.corner(n));
  }

  /// Room for the round-off in a point that was meant to be on the boundary.
  KOKKOS_INLINE_FUNCTION Place slack() const {
    return make_vec<Dim>([&](int d) {
      const double extent = bounds_.high[d] - bounds_.low[d];
      return 8 * round_off_of<Real> * (math::fabs(shape_.origin()[d]) + extent) + 1e-12 * extent;
    });
  }

  /// From the box around the cell, less that slack.
  KOKKOS_INLINE_FUNCTION double squared_distance(const Place& x) const {
    const Place way = x - shape_.origin();
    const Place room = slack();
    const Place beyond = make_vec<Dim>([&](int d) {
      return max(max(bounds_.low[d] - way[d], way[d] - bounds_.high[d]) - room[d], 0.);
    });
    return dot(beyond, beyond);
  }

  KOKKOS_INLINE_FUNCTION double longest_edge() const {
    double longest = 0;
    for (int a = 0; a < Dim; ++a)
      for (int n = 0; n < 1 << Dim; ++n)
        longest = max(longest, norm(shape_.corner(n | 1 << a) - shape_.corner(n)));
    return longest;
  }

  struct Solution {
    bool holds;
    Place u;       ///< From 0 to 1.
    Place wanted;  ///< Where the last step would have led without those limits.
    double size;
  };

  /// Newton's method, kept within the cell. If `hasty`, it gives up as soon as a step leads clearly
  /// out of it.
  KOKKOS_INLINE_FUNCTION Solution solve(const Place& x, bool hasty) const {
    constexpr int most_steps = 30;
    const Place way = x - shape_.origin();
    const Place room = slack();
    const Place middle = make_vec<Dim>([](int) { return 0.5; });
    Solution found{false, middle, middle, 0};
    for (int step = 0; step < most_steps; ++step) {
      const Frame<Dim, double> frame = shape_.at(found.u);
      const Place miss = frame.position - way;
      found.size = math::fabs(frame.jacobian());
      found.wanted = found.u - frame.to_contravariant(miss);
      found.holds = true;
      double beyond = 0;
      double moved = 0;
      for (int a = 0; a < Dim; ++a) {
        found.holds = found.holds && math::fabs(miss[a]) <= room[a];
        const double next = max(0., min(found.wanted[a], 1.));
        beyond = max(beyond, math::fabs(found.wanted[a] - next));
        moved = max(moved, math::fabs(next - found.u[a]));
        found.u[a] = next;
      }
      if (found.holds || (hasty && beyond > (step == 0 ? 0.05 : 1e-6))) break;
      if (found.size == 0 && step < most_steps / 2) {  // On a collapsed face.
        found.u = found.u + 0.1 * (middle - found.u);
      } else if (moved <= 1e-3 * min(beyond, 1e-6)) {
        break;
      }
    }
    return found;
  }

 private:
  Multilinear<Dim> shape_;
  BoundingBox<Dim> bounds_;
};

template <int Dim, class Real>
struct FindCell {
  using Place = Vec<double, Dim>;
  using Inverse = CellInverse<Dim, Real>;
  using Nodes = PieceNodes<Dim, Real>;

  CellTrees trees;
  Table<Nodes> pieces;
  Table<int> own_numbers;
  int width;
  double reach;

  KOKKOS_INLINE_FUNCTION static Place in_grid(const Point3& x) {
    return make_vec<Dim>([&](int d) { return x[d]; });
  }

  /// A point on a face goes to the upper cell, even beyond a cut, so that its stencil does not
  /// depend on which was found first.
  KOKKOS_INLINE_FUNCTION static Site site_in(const Nodes& piece, const Place& x, Index cell,
                                             typename Inverse::Solution found) {
    for (int a = 0; a < Dim; ++a) {
      const Index next = shifted(cell, a, 1);
      if (found.u[a] < 0.999 || next[a] + 1 == piece.block_nodes.hi[a] ||
          !piece.usable(piece.corners(next)))
        continue;
      if (const auto there = Inverse(piece, next).solve(x, false); there.holds) {
        cell = next;
        found = there;
      }
    }
    const Point3 index = vec_cast<double>(cell) + in_3d(found.u);
    return {piece.number, piece.block, cell, false, index, {}, 0, found.size};
  }

  /// From cell to cell, as Newton's steps lead. It can fail where the piece is not convex.
  KOKKOS_INLINE_FUNCTION static Site walk(const Nodes& piece, const Place& x, Index cell) {
    constexpr int most_cells = 16;
    constexpr double longest_stride = 8;
    Index before = cell;
    bool hasty = true;
    for (int n = 0; n < most_cells; ++n) {
      const auto found = Inverse(piece, cell).solve(x, hasty);
      if (found.holds)
        return piece.usable(piece.corners(cell)) ? site_in(piece, x, cell, found) : Site{};
      Index next = cell;
      for (int a = 0; a < Dim; ++a) {
        const double stride = max(-longest_stride, min(longest_stride, found.wanted[a]));
        next[a] += static_cast<int>(math::floor(stride));
        next[a] = max(piece.cells.lo[a], min(next[a], piece.cells.hi[a] - 1));
      }
      if (next == cell && !hasty) break;
      hasty = hasty && next != cell && next != before;
      before = cell;
      cell = next;
    }
    return {};
  }

  KOKKOS_INLINE_FUNCTION static Site try_each(const Nodes& piece, const Place& x,
                                              const Box& cells) {
    for (Index p = cells.lo; p[2] < cells.hi[2]; p = next_row(cells, p)) {
      for (; p[0] < cells.hi[0]; ++p[0]) {
        if (!piece.usable(piece.corners(p))) continue;
        const Inverse cell(piece, p);
        if (cell.squared_distance(x) > 0) continue;
        if (const auto found = cell.solve(x, false); found.holds)
          return site_in(piece, x, p, found);
      }
    }
    return {};
  }

  /// A walk from the first leaf that has the point in its box nearly always finds it.
  KOKKOS_INLINE_FUNCTION void find_holder(int root, const PeriodicImage& image,
                                          const PointQuery& query, Site& best) const {
    const Point3 x = trees.to_blocks(image, query.x);
    int walked = -1;
    search_tree<cell_tree_levels>(
        trees.nodes, root, x,
        [&](const CellNode& node, double squared) {
          return squared == 0 &&
                 (best.piece < 0 || node.piece < 0 || pieces[node.piece].block != best.block);
        },
        [&](const CellNode& leaf) {
          const Nodes& piece = pieces[leaf.piece];
          const Index middle =
              leaf.cells.lo + make_vec<3>([&](int a) { return leaf.cells.extent(a) / 2; });
          Site site = walked != leaf.piece ? walk(piece, in_grid(x), middle) : Site{};
          walked = leaf.piece;
          if (site.piece < 0) site = try_each(piece, in_grid(x), leaf.cells);
          site.image = image;
          if (is_better(site, best, query)) best = site;
        });
  }

  /// The shortest vector to those faces of a cell that have no usable cell beyond them.
  KOKKOS_INLINE_FUNCTION static ShortestVector to_open_faces(const Nodes& piece, const Index& cell,
                                                             const Point3& x) {
    ShortestVector shortest;
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      if (piece.usable(piece.corners(neighbour(cell, slot)))) continue;
      const FaceCorners corners = make_vec<4>(
          [&](int c) { return in_3d(piece.coordinates(corner_node(cell, slot, c, Dim))); });
      const ShortestVector found = vector_to_face(corners, Dim, x);
      if (found.squared < shortest.squared) shortest = found;
    }
    return shortest;
  }

  KOKKOS_INLINE_FUNCTION void find_nearest(int root, const PeriodicImage& image,
                                           const PointQuery& query, Site& best) const {
    const Point3 x = trees.to_blocks(image, query.x);
    const auto may_be_nearer = [&](double squared) {
      return best.piece < 0 || squared <= best.distance * best.distance;
    };
    search_tree<cell_tree_levels>(
        trees.nodes, root, x,
        [&](const CellNode& node, double squared) {
          return node.may_reach(squared, reach) && may_be_nearer(squared);
        },
        [&](const CellNode& leaf) {
          const Nodes& piece = pieces[leaf.piece];
          for (int n = 0; n < leaf.cells.size(); ++n) {
            const Index p = leaf.cells.index(n);
            if (!piece.usable(piece.corners(p))) continue;
            const ShortestVector to = to_open_faces(piece, p, x);
            if (to.squared == DBL_MAX || !may_be_nearer(to.squared)) continue;
            const Inverse cell(piece, p);
            if (!(math::sqrt(to.squared) <= reach * cell.longest_edge())) continue;
            const Place nearest = in_grid(x + to.way);
            Site site = site_in(piece, nearest, p, cell.solve(nearest, false));
            site.image = image;
            site.distance = math::sqrt(to.squared);
            if (is_better(site, best, query)) best = site;
          }
        });
  }

  /// Newton's method on the scheme's polynomial. Between a curved wall and its chord, the index
  /// lies a little outside the block. If it does not stay near its cell, the exact cell's is kept.
  KOKKOS_INLINE_FUNCTION void refine(const PointQuery& query, Site& site) const {
    constexpr int most_steps = 30;
    const Nodes& piece = pieces[own_numbers[site.piece]];
    const Inverse exact(piece, site.cell);
    if (query.wall_distance < DBL_MAX && query.wall_distance < 2 * exact.longest_edge()) return;
    const Place x = in_grid(trees.to_blocks(site.image, query.x));
    const Place slack = exact.slack();
    const double margin = site.distance > 0 ? 0.25 : 1;
    Point3 index = site.index;
    Index cell = site.cell;
    Box nodes;
    for (int step = 0; step < most_steps; ++step) {
      const Index now = piece.cell_at(index, site.cell);
      if (step == 0 || now != cell) nodes = piece.window(index, cell = now, width);
      const Frame<Dim, double> frame =
          Interpolant<Dim>(in_grid(index), width, nodes).frame([&](const Index& p) {
            return vec_cast<double>(piece.coordinates(p)) - x;
          });
      const Place change = frame.to_contravariant(frame.position);
      bool close = true;
      bool moved = false;
      for (int a = 0; a < Dim; ++a) {
        double room = slack[a];  // The index itself is rounded too.
        for (int b = 0; b < Dim; ++b)
          room += 2 * DBL_EPSILON * math::fabs(index[b] * frame.tangents[b][a]);
        close = close && math::fabs(frame.position[a]) <= room;
      }
      for (int a = 0; a < Dim; ++a) {
        const double next =
            max(site.cell[a] - margin, min(index[a] - change[a], site.cell[a] + 1 + margin));
        moved = moved || next != index[a];
        index[a] = next;
      }
      if (close) {
        site.index = index;
        site.refined = true;
      }
      if (close || !moved) return;
    }
  }

  KOKKOS_INLINE_FUNCTION Site from_guess(const PointQuery& query) const {
    if (query.piece < 0 || own_numbers[query.piece] < 0) return {};
    const Nodes& piece = pieces[own_numbers[query.piece]];
    const int image = query.image.number;
    if (image >= 0 && (image < piece.images[0] || image >= piece.images[1])) return {};
    const Index start =
        make_vec<3>([&](int a) { return min(query.cell[a], piece.cells.hi[a] - 1); });
    Site site = walk(piece, in_grid(trees.to_blocks(query.image, query.x)), start);
    site.image = query.image;
    return site;
  }

  /// Makes the attempts from `first` to `last`, until one succeeds.
  KOKKOS_INLINE_FUNCTION Site operator()(const PointQuery& query, Attempt first,
                                         Attempt last) const {
    Site best;
    const auto is_next = [&](Attempt attempt) {
      return best.piece < 0 && first <= attempt && attempt <= last;
    };
    if (trees.root < 0 || !math::isfinite(dot(query.x, query.x))) return best;
    if (is_next(Attempt::from_guess)) best = from_guess(query);
    const auto holder = [&](int root, const PeriodicImage& image) {
      find_holder(root, image, query, best);
    };
    if (is_next(Attempt::in_blocks)) holder(trees.root, {});
    if (is_next(Attempt::in_images)) trees.for_images(query.x, holder);
    if (is_next(Attempt::nearby) && reach > 0) {
      const auto nearest = [&](int root, const PeriodicImage& image) {
        find_nearest(root, image, query, best);
      };
      nearest(trees.root, {});
      trees.for_images(query.x, nearest);
    }
    if (best.piece >= 0 && width > 2) refine(query, best);
    return best;
  }
};

}  // namespace curvi::detail
