// Builds a Locator's trees: each piece's in kernels, a level at a time.
#pragma once

#include "exchange/exchange_plan.hpp"
#include "transfer/cell_search.hpp"

namespace curvi::detail {

/// Orthonormal rows, of which the first two span the plane of the two longest of some vectors.
KOKKOS_INLINE_FUNCTION Mat<double, 3> axes_of_chords(const Mat<double, 3>& chords) {
  const auto longest = [](const Mat<double, 3>& v) {
    const Point3& longer = dot(v[0], v[0]) >= dot(v[1], v[1]) ? v[0] : v[1];
    return dot(longer, longer) >= dot(v[2], v[2]) ? longer : v[2];
  };
  const double length = norm(longest(chords));
  const Point3 first = length > 0 ? (1 / length) * longest(chords) : Point3{{1, 0, 0}};
  Point3 normal = longest(make_vec<3>([&](int a) { return cross(first, chords[a]); }));
  if (!(norm(normal) > 1e-12 * length))
    normal = math::fabs(first[2]) < 0.9 ? Point3{{0, 0, 1}} : Point3{{0, 1, 0}};
  const Point3 across = cross(normal, first);
  const Point3 second = (1 / norm(across)) * across;
  return {{first, second, cross(first, second)}};
}

/// Gives each node of a level its axes, and its two children their cells.
template <int Dim, class Real>
struct HalveCells {
  PieceNodes<Dim, Real> piece;
  int number;
  Table<CellNode> nodes;
  int level;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const int place = (1 << level) - 1 + n[0];
    CellNode& node = nodes[piece.root + place];
    if (level == 0) node.cells = piece.cells;
    const Box cells = node.cells;
    if (cells.empty()) return;
    const Index middle = cells.lo + make_vec<3>([&](int a) { return cells.extent(a) / 2; });
    Mat<double, 3> chords{};
    int axis = -1;
    double longest = -1;
    for (int a = 0; a < Dim; ++a) {
      const auto x = [&](int m) { return in_3d(piece.coordinates(shifted(middle, a, m))); };
      const Point3 back = x(0) - x(cells.lo[a] - middle[a]);
      const Point3 ahead = x(cells.hi[a] - middle[a]) - x(0);
      chords[a] = back + ahead;
      if (const double length = norm(back) + norm(ahead); cells.extent(a) > 1 && length > longest) {
        longest = length;
        axis = a;
      }
    }
    node.axes = axes_of_chords(chords);
    node.piece = number;
    if (axis < 0 || level + 1 == piece.levels) return;
    node.children = piece.root + 2 * place + 1;
    nodes[node.children].cells = cells.with(axis, cells.lo[axis], middle[axis]);
    nodes[node.children + 1].cells = cells.with(axis, middle[axis], cells.hi[axis]);
  }
};

/// Fits each box of a level around its cells' nodes, or around the boxes some levels down.
template <int Dim, class Real>
struct FitCellBox {
  /// Boxes around their own children would grow looser with each level.
  static constexpr int generations = 6;

  PieceNodes<Dim, Real> piece;
  Table<CellNode> nodes;
  int level;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const int place = (1 << level) - 1 + n[0];
    CellNode& node = nodes[piece.root + place];
    if (node.cells.empty()) return;
    const Mat<double, 3> axes = node.axes;
    const Point3 origin = in_3d(piece.coordinates(node.cells.lo));
    const auto along_axes = [&](const Point3& v) {
      return make_vec<3>([&](int a) { return dot(axes[a], v); });
    };
    Point3 low{};
    Point3 high{};
    const auto include = [&](const Point3& centre, const Point3& half) {
      const Point3 local = along_axes(centre - origin);
      low = make_vec<3>([&](int a) { return min(low[a], local[a] - half[a]); });
      high = make_vec<3>([&](int a) { return max(high[a], local[a] + half[a]); });
    };
    double slack = 0;
    if (node.children > 0) {
      const int down = min(piece.levels - 1 - level, int{generations});
      for (int m = 0; m < 1 << down; ++m) {
        int below = ((place + 1) << down) - 1 + m;
        while (nodes[piece.root + below].cells.empty()) below = (below - 1) / 2;
        const CellNode& child = nodes[piece.root + below];
        Point3 half{};
        for (int b = 0; b < 3; ++b) {
          const Point3 edge = along_axes(child.half[b] * child.axes[b]);
          for (int a = 0; a < 3; ++a) half[a] += math::fabs(edge[a]);
        }
        include(child.centre, half);
        node.widest = max(node.widest, child.widest);
      }
    } else {
      const Box all{node.cells.lo, node.cells.hi + on_all_axes<Dim>(1)};
      for (Index p = all.lo; p[2] < all.hi[2]; p = next_row(all, p))
        for (; p[0] < all.hi[0]; ++p[0]) include(in_3d(piece.coordinates(p)), {});
      node.widest = norm(high - low);
      // More than any of its cells allows for a point that was meant to be on its boundary.
      slack = 32 * round_off_of<Real> * (norm(origin) + node.widest) + 1e-11 * node.widest;
    }
    node.centre = origin + dot(0.5 * (low + high), axes);
    node.half = 0.5 * (high - low) + Point3{{slack, slack, slack}};
  }
};

template <int Dim, class Real>
struct CopyKeptNodes {
  PieceNodes<Dim, Real> from;
  Span<Real> to;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    to.put(p, from.coordinates(p));
    to(p, Dim) = from.kept.present() && from.kept(p) == 0 ? 0 : 1;
  }
};

/// Drops all nodes, or those that a blanking has dropped.
template <class Real>
struct DropNode {
  Span<Real> kept;
  Span<const Real> blanking{};

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (!blanking.present() || blanking(p) == 0) kept(p) = 0;
  }
};

/// Replaces each piece's nodes by a copy that has its neighbours' around it. Collective.
template <class Backend, int Dim, class Real>
void add_halo_of_nodes(const Backend& backend, const Device& device, const Domain& domain,
                       int depth, std::vector<PieceNodes<Dim, Real>>& pieces,
                       std::vector<std::shared_ptr<void>>& memory) {
  const char* label = "curvi::locate::nodes";
  std::vector<Span<Real>> copies;
  for (const PieceNodes<Dim, Real>& piece : pieces) {
    const Box box = piece.nodes.grown(on_all_axes<Dim>(depth));
    memory.push_back(device.allocate(
        label, static_cast<std::size_t>(box.size()) * (Dim + 1) * sizeof(Real), false));
    const Vec<std::ptrdiff_t, 3> stride{{1, box.extent(0), box.size() / box.extent(2)}};
    copies.push_back({static_cast<Real*>(memory.back().get()), -dot(box.lo, stride), stride,
                      box.size(), box, Dim + 1});
    for_each(backend, label, piece.nodes, CopyKeptNodes<Dim, Real>{piece, copies.back()});
  }
  const auto exchange = plan_exchange(device, domain, {Quantity::position, Quantity::scalar}, depth,
                                      {Centering::node}, sizeof(Real));
  ExchangeKernels<Backend, Real>::run(backend, device, *exchange, copies);
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    const Span<Real> kept = copies[n].slice(Dim, 1);
    for (const Box& box : ambiguous_nodes(domain.topology(), domain.pieces()[n], depth))
      for_each(backend, label, box, DropNode<Real>{kept});
    // A node on a join has just taken the other block's flag, which may differ.
    if (pieces[n].kept.present())
      for_each(backend, label, pieces[n].nodes, DropNode<Real>{kept, pieces[n].kept});
    pieces[n].coordinates = Components<const Real, Dim>::split(copies[n].slice(0, Dim));
    pieces[n].kept = kept;
    pieces[n].nodes = kept.box;
  }
  device.wait();
}

/// Builds the trees of some pieces, and those above them. Collective.
template <class Backend, int Dim, class Real>
void build_cell_trees(const Backend& backend, const Device& device, const Domain& domain,
                      std::vector<PieceNodes<Dim, Real>>& pieces, CellSearch<Dim, Real>& search) {
  constexpr std::int64_t most_in_a_leaf = Dim == 3 ? 64 : 16;
  constexpr int coarse_levels = 6;
  const char* label = "curvi::locate::build";
  std::int64_t count = 0;
  for (PieceNodes<Dim, Real>& piece : pieces) {
    while (piece.cells.size() > most_in_a_leaf << (piece.levels - 1)) ++piece.levels;
    piece.root = static_cast<int>(count);
    count += (std::int64_t{1} << piece.levels) - 1;
  }
  // A piece lies under at most two trees.
  const Table<CellNode> nodes =
      search.memory.template zeroed<CellNode>(device, count + 4 * count_of(pieces));
  for_pieces_at_once(
      backend, label, pieces.size(), [&](std::size_t n) { return pieces[n].cells.size(); },
      [&](const Backend& on, std::size_t n) {
        for (int level = 0; level < pieces[n].levels; ++level)
          batched_for_each(on, label, Box::of(1 << level),
                           HalveCells<Dim, Real>{pieces[n], static_cast<int>(n), nodes, level});
        for (int level = pieces[n].levels - 1; level >= 0; --level)
          batched_for_each(on, label, Box::of(1 << level),
                           FitCellBox<Dim, Real>{pieces[n], nodes, level});
      });

  std::vector<CellNode> roots;
  std::vector<CellNode> boxes;
  for (const PieceNodes<Dim, Real>& piece : pieces) {
    const int top = (1 << min(piece.levels, coarse_levels)) - 1;
    std::vector<CellNode> own = downloaded(device, Table<CellNode>{nodes.data + piece.root, top});
    roots.push_back(own[0]);
    for (CellNode& box : own) {
      if (box.cells.empty() || (box.children > 0 && box.children < piece.root + top)) continue;
      box.children = 0;
      box.piece = piece.number;
      boxes.push_back(box);
    }
  }
  boxes = gathered(communicator_of(domain), boxes);
  std::vector<Vec<int, 2>> ranges;
  const std::vector<WallImage> images = images_of_blocks(domain, boxes, ranges);
  for (PieceNodes<Dim, Real>& piece : pieces) piece.images = item(ranges, piece.block);
  search.coarse = trees_over(boxes, domain.all_pieces(), 0, images, ranges);

  const HostCellTrees above =
      trees_over(roots, domain.pieces(), static_cast<int>(count), images, ranges);
  device.upload(nodes.data + count, above.nodes.data(), above.nodes.size() * sizeof(CellNode));
  search.trees = {nodes, above.root, search.memory.add(device, above.images)};
}

}  // namespace curvi::detail
