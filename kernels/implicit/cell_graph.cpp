#include <curvi/detail/cell_graph.hpp>

#include <climits>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

/// Finds the rank that has a block's cell, and the cell's number there.
class CellHolders {
 public:
  explicit CellHolders(const Domain& domain) : of_blocks_(domain.topology().blocks().size()) {
    std::vector<std::int64_t> counts(static_cast<std::size_t>(domain.ranks()));
    for (const Piece& piece : domain.all_pieces()) {
      const Box box = cells_of(piece.nodes, domain.topology().dimension());
      std::int64_t& count = item(counts, piece.rank);
      item(of_blocks_, piece.block).push_back({piece.rank, {box, static_cast<int>(count)}});
      count += box.size();
      if (count > INT_MAX / 32)
        fail("curvi::StiffLines", "rank ", piece.rank, " has more than ", INT_MAX / 32,
             " cells, which is too many for 32-bit indices");
    }
  }

  RemoteCell find(int block, const Index& p, int slot) {
    std::vector<Holder>& holders = item(of_blocks_, block);
    // The next cell that is asked for is likely in the same piece.
    for (std::size_t n = 1; !holders[0].numbers.box.contains(p); ++n)
      std::swap(holders[0], holders.at(n));
    return {holders[0].rank, holders[0].numbers.cell(p), slot};
  }

 private:
  struct Holder {
    int rank;
    PieceNumbers numbers;
  };
  std::vector<std::vector<Holder>> of_blocks_;
};

/// The joins on one side of a piece. A cut counts as a join of the block to itself.
std::vector<std::pair<Patch, Join>> joins_on_side(const Topology& topology, int block,
                                                  const Box& cells, Side side) {
  if (within(beyond(cells, side, 1), topology.cells(block)))
    return {{{block, side, {}, cells}, {block, block, {}, {}, {{1, 2, 3}}, {}}}};
  std::vector<std::pair<Patch, Join>> found;
  for (Patch patch : topology.patches(block, side)) {
    patch.cells = patch.cells.intersection(cells);
    if (patch.kind == FaceKind::joined)
      found.emplace_back(patch, item(topology.joins(), patch.join));
  }
  return found;
}

}  // namespace

CellGraph::CellGraph(const Domain& domain) : slots(2 * domain.topology().dimension()) {
  const Topology& topology = domain.topology();
  CellHolders holders(domain);
  int count = 0;
  for (const Piece& piece : domain.pieces()) {
    PieceNumbers& own =
        pieces.emplace_back(PieceNumbers{cells_of(piece.nodes, topology.dimension()), count});
    count += static_cast<int>(own.box.size());
    for (int slot = 0; slot < slots; ++slot)
      own.first_faces[slot] = std::exchange(faces, faces + static_cast<int>(own.side(slot).size()));
  }
  links.reserve(place(count, 0));
  prefer_huge_pages(links.data(), links.capacity() * sizeof(Link));
  std::vector<RemoteCell> remote;
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    const PieceNumbers& own = pieces[n];
    const Index step{{1, own.box.extent(0), own.box.extent(0) * own.box.extent(1)}};
    int cell = own.first;
    for (Index p = own.box.lo; p[2] < own.box.hi[2]; p = next_row(own.box, p)) {
      for (; p[0] < own.box.hi[0]; ++p[0], ++cell) {
        for (int a = 0; 2 * a < slots; ++a) {
          links.push_back(p[a] > own.box.lo[a] ? Link{cell - step[a], 2 * a + 1}
                                               : Link{Link::boundary, own.face(p, 2 * a)});
          links.push_back(p[a] + 1 < own.box.hi[a] ? Link{cell + step[a], 2 * a}
                                                   : Link{Link::boundary, own.face(p, 2 * a + 1)});
        }
      }
    }
    for (int slot = 0; slot < slots; ++slot) {
      for (const auto& [patch, join] :
           joins_on_side(topology, domain.pieces()[n].block, own.side(slot), side_of_slot(slot))) {
        const int across = outward_sign(slot) * join.transform[slot / 2];
        const int donor_slot = 2 * std::abs(across) - (across > 0 ? 2 : 1);
        const bool turns = join.periodic.rotation != RigidMotion{}.rotation;
        for (std::int64_t m = 0; m < patch.cells.size(); ++m) {
          const Index p = patch.cells.index(m);
          const Index near = join.donor_node(neighbour(p, slot));
          const Index far = join.donor_node(neighbour(p, slot) + along_all(slots / 2, 1));
          const RemoteCell other = holders.find(
              join.donor, make_vec<3>([&](int a) { return min(near[a], far[a]); }), donor_slot);
          const bool here = other.rank == domain.rank();
          links[place(own.cell(p), slot)] = {here ? other.cell : count + count_of(remote),
                                             donor_slot};
          if (!here) remote.push_back(other);
          if (turns) turned.push_back({own.cell(p), slot, patch.join});
        }
      }
    }
  }
  ghosts = {domain, count, std::move(remote)};
}

std::size_t CellGraph::piece_of(int cell) const {
  return static_cast<std::size_t>(
      find_run(cell, count_of(pieces), [&](int n) { return item(pieces, n).first; }));
}

Index CellGraph::index_of(int cell) const {
  const PieceNumbers& piece = pieces[piece_of(cell)];
  return piece.box.index(cell - piece.first);
}

}  // namespace curvi::detail
