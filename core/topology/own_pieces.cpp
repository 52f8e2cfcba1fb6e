// Domains whose pieces the caller names.
#include "topology/own_pieces.hpp"

#include <algorithm>
#include <map>

#include "topology/boxes.hpp"

namespace curvi {
namespace detail {
namespace {

constexpr const char* with_pieces_function = "curvi::Domain::with_pieces";

/// Those of all ranks, in the order of their blocks.
std::vector<Piece> pieces_of_all(const Domain& domain, std::vector<Piece> own) {
  for (Piece& piece : own) piece.rank = domain.rank();
  std::multimap<int, Piece> by_block;
  for (const Piece& piece : gathered(communicator_of(domain), own))
    by_block.emplace(piece.block, piece);
  std::vector<Piece> all;
  all.reserve(by_block.size());
  for (const auto& entry : by_block) all.push_back(entry.second);
  return all;
}

std::string named_box(const Piece& piece, int dimension) {
  return text("the box of ", extents_text(piece.nodes, dimension), " nodes from ",
              index_text(piece.nodes.lo, dimension), " in block ", piece.block);
}

/// With one more plane on each axis where it ends neither on the block's last plane nor on the
/// first plane of another box.
Piece with_last_planes(const Topology& topology, const Piece& given,
                       const std::vector<Piece>& all) {
  Piece piece = given;
  const Box& box = given.nodes;
  for (int a = 0; a < topology.dimension(); ++a) {
    const auto starts_there = [&](const Piece& other) {
      return other.block == given.block && other.nodes.lo[a] == box.hi[a] - 1 &&
             other.nodes.lo[a] > box.lo[a] && !other.nodes.intersection(box).empty();
    };
    if (box.hi[a] < topology.nodes(given.block).hi[a] &&
        std::none_of(all.begin(), all.end(), starts_there))
      ++piece.nodes.hi[a];
  }
  return piece;
}

/// Each rank looks for overlaps of its own pieces only.
void require_tiling(const Domain& domain) {
  const Topology& topology = domain.topology();
  const int dimension = topology.dimension();
  std::vector<std::int64_t> cells(topology.blocks().size());
  for (const Piece& piece : domain.all_pieces()) {
    const Box own = cells_of(piece.nodes, dimension);
    item(cells, piece.block) += own.size();
    if (piece.rank != domain.rank()) continue;
    if (own.empty()) fail(with_pieces_function, named_box(piece, dimension), " has no cell");
    for (const Piece& other : domain.all_pieces()) {
      const Box both = own.intersection(cells_of(other.nodes, dimension));
      if (&other != &piece && other.block == piece.block && !both.empty())
        fail(with_pieces_function, "cell ", index_text(both.lo, dimension), " of block ",
             piece.block, " is in a box of rank ", piece.rank, " and in one of rank ", other.rank);
    }
  }
  domain.sum(0);  // An overlap is the better message.
  for (int block = 0; block < count_of(cells); ++block)
    if (item(cells, block) != topology.cells(block).size())
      fail(with_pieces_function, "the boxes have ", item(cells, block), " of the ",
           topology.cells(block).size(), " cells of block ", block);
}

/// Finds the owners of `wanted`, which lies at `wanted.first` in a block, after crossing some
/// joins.
void find_owners(const Topology& topology, const std::vector<Piece>& owned, int block,
                 const MissingNodes& wanted, int crossed, std::vector<MissingNodes>& found) {
  const Index back = wanted.box.lo - wanted.first;
  const Box whole{wanted.first, wanted.box.hi - back};
  const auto part_of = [&](const Box& part) {
    return MissingNodes{wanted.piece, {part.lo + back, part.hi + back}, 0, part.lo, wanted.motion};
  };
  std::vector<Box> served;
  for (int n = 0; n < count_of(owned); ++n) {
    if (item(owned, n).block != block) continue;
    for (const Box& part : unite(served, whole.intersection(item(owned, n).nodes)))
      found.emplace_back(part_of(part)).source = n;
  }
  for (int a = 0; a < topology.dimension() && crossed < topology.dimension(); ++a) {
    for (const Patch& patch : topology.patches(block, upper(a))) {
      if (patch.join < 0) continue;
      const Join& join = item(topology.joins(), patch.join);
      if (join.transform != Join{}.transform) continue;
      for (const Box& part : unite(served, whole.intersection(patch.nodes))) {
        MissingNodes beyond = part_of(part);
        beyond.first = join.donor_node(part.lo);
        beyond.motion = wanted.motion.after(join.periodic);
        find_owners(topology, owned, join.donor, beyond, crossed + 1, found);
      }
    }
  }
  if (const std::vector<Box> left = unite(served, whole); !left.empty())
    fail(with_pieces_function, "no box has node ", index_text(left[0].lo, topology.dimension()),
         " of block ", block,
         "; a last plane can be left out only where a join with the transform (1, 2, 3) has it");
}

}  // namespace

std::vector<MissingNodes> missing_nodes(const Domain& domain) {
  std::vector<Piece> own = domain.pieces();
  for (std::size_t n = 0; n < own.size(); ++n) own[n].nodes = domain.owned(n);
  const std::vector<Piece> given = pieces_of_all(domain, own);
  // A domain's own list need not have the pieces of a block in the order of their ranks.
  std::vector<std::vector<Box>> by_rank(static_cast<std::size_t>(domain.ranks()));
  for (auto piece = given.rbegin(); piece != given.rend(); ++piece)
    item(by_rank, piece->rank).push_back(piece->nodes);
  std::vector<Piece> owned = domain.all_pieces();
  for (Piece& piece : owned) {
    piece.nodes = item(by_rank, piece.rank).back();
    item(by_rank, piece.rank).pop_back();
  }
  std::vector<MissingNodes> found;
  for (int n = 0; n < count_of(own); ++n)
    for (const Box& box : without(item(domain.pieces(), n).nodes, item(own, n).nodes))
      find_owners(domain.topology(), owned, item(own, n).block, {n, box, 0, box.lo, {}}, 0, found);
  return found;
}

}  // namespace detail

Domain Domain::with_pieces(const std::vector<Piece>& own) const {
  using namespace detail;
  return together([&] {
    const int dimension = topology().dimension();
    Data data{topology(), data_->communicator, {}, own};
    for (Piece& piece : data.own) {
      if (piece.block < 0 || piece.block >= count_of(topology().blocks()))
        fail(with_pieces_function, "there is no block ", piece.block, " among ",
             topology().blocks().size());
      if (&piece != data.own.data() && piece.block < (&piece - 1)->block)
        fail(with_pieces_function, "the boxes are not in the order of their blocks");
      const Box& block = topology().nodes(piece.block);
      if (!within(piece.nodes, block) || piece.nodes.empty())
        fail(with_pieces_function, named_box(piece, dimension), " is not within its ",
             extents_text(block, dimension), " nodes");
      piece.rank = rank();
      data.owned.push_back(piece.nodes);
    }
    const std::vector<Piece> given = pieces_of_all(*this, own);
    for (Piece& piece : data.own) piece = with_last_planes(topology(), piece, given);
    data.all = pieces_of_all(*this, data.own);
    Domain result = *this;
    result.data_ = std::make_shared<const Data>(std::move(data));
    require_tiling(result);
    missing_nodes(result);
    sum(0);  // So that every rank hears of an error here.
    return result;
  });
}

const Box& Domain::owned(std::size_t piece) const {
  if (piece >= pieces().size())
    detail::fail("curvi::Domain::owned", "there is no piece ", piece, " among ", pieces().size());
  return data_->owned.empty() ? pieces()[piece].nodes : data_->owned[piece];
}

}  // namespace curvi
