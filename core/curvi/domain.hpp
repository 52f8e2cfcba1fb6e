// A topology's blocks, cut into pieces that are assigned to ranks.
#pragma once

#include <curvi/detail/communicator.hpp>
#include <curvi/error.hpp>
#include <curvi/topology.hpp>

namespace curvi {

/// The part of a block that one rank works on: a box of its nodes, under the block's own indices.
/// Two pieces that meet at a cut both have the nodes on it.
struct Piece {
  int block = 0;
  Box nodes;
  int rank = 0;
};

/// Cuts blocks where that balances the cells over the ranks. A piece is at least 8 cells thick
/// across a cut, so a small grid may leave ranks without one. Pieces are in the order of blocks.
/// It keeps the lines along Topology::stiff_axis on one rank, through joins too, unless that would
/// cost about a tenth of the balance.
/// @param ranks How many there are.
/// @throws Error If that is less than 1.
std::vector<Piece> partition(const Topology& topology, int ranks);

class Domain;
namespace detail {
inline Communicator& communicator_of(const Domain& domain);
}

/// Blocks, their joins, and which rank has which piece of them. In one process each block is a
/// piece; curvi::mpi::distribute makes a domain of many. Whatever takes a domain takes one grid or
/// array for each of this rank's `pieces`, in their order, and is collective. Copies share the
/// data.
class Domain {
 public:
  /// An empty domain, to assign to later.
  Domain() : Domain(Topology()) {}
  /// On one rank, with each block as one piece.
  Domain(const Topology& topology);  // NOLINT(google-explicit-constructor)
  /// On the ranks of a communicator, as curvi::mpi::distribute makes it.
  /// @param communicator Passes the messages.
  /// @param pieces Those of all ranks. Without any, the topology is partitioned.
  Domain(const Topology& topology, std::shared_ptr<detail::Communicator> communicator,
         std::vector<Piece> pieces = {});

  /// The blocks and their joins.
  const Topology& topology() const { return data_->topology; }
  /// This rank's pieces. Arrays and grids are given in this order.
  const std::vector<Piece>& pieces() const { return data_->own; }
  /// The pieces of all ranks.
  const std::vector<Piece>& all_pieces() const { return data_->all; }
  /// This process's number; 0 without MPI.
  int rank() const { return data_->communicator->rank(); }
  /// The number of processes.
  int ranks() const { return data_->communicator->size(); }

  /// The same blocks, joins and ranks, with the pieces that the ranks name. Collective. A box may
  /// stop one plane short of its neighbour's first node, or of a join that leads on to a first
  /// plane, as a period does. Its piece then gets that plane too, and `owned` has the box as given.
  /// @param own This rank's boxes of nodes, in the order of their blocks. Their `rank` is ignored.
  /// @throws Error Unless every cell is then in exactly one piece, and every node has an owner.
  [[nodiscard]] Domain with_pieces(const std::vector<Piece>& own) const;
  /// The nodes of one of this rank's pieces as `with_pieces` got them; else all of its nodes.
  const Box& owned(std::size_t piece) const;

  /// The same pieces, with every side of every block taken as physical.
  [[nodiscard]] Domain without_joins() const;
  /// The same pieces, without the joins at these places in Topology::joins, from both sides.
  /// @param some Places in that list.
  /// @throws Error If there is no such join.
  [[nodiscard]] Domain without_joins(const std::vector<int>& some) const;

  /// Another level: the same joins, with so many cells in each block and its indices from 0. Each
  /// axis is divided evenly in the old indices. A cut between pieces moves up to a new node, and a
  /// piece that is then without cells goes.
  /// @param cells For each block, along i, j and k. An axis with 0 changes in the ratio of one that
  ///   it runs along on a join, or else stays. So do those of blocks past the end of the list.
  /// @throws Error With a count that works, unless every join and collapsed patch ends on a new
  ///   node, and axes that run along each other on a join change in the same ratio.
  [[nodiscard]] Domain resampled(const std::vector<Index>& cells) const;
  /// `resampled`, with each block's cells times some factors.
  /// @param factors For i, j and k of every block.
  /// @throws Error If one is less than 1, and as `resampled`.
  [[nodiscard]] Domain refined(const Index& factors = {{2, 2, 2}}) const;
  /// `resampled`, with each block's cells over some factors.
  /// @param factors For i, j and k of every block.
  /// @throws Error If one does not divide a block's cells, and as `resampled`.
  [[nodiscard]] Domain coarsened(const Index& factors = {{2, 2, 2}}) const;

  /// The sum over all ranks. Collective. A NaN on any rank gives NaN.
  /// @param value This rank's term.
  double sum(double value) const;
  /// The largest of the ranks' values. Collective.
  /// @param value This rank's.
  double max(double value) const;
  /// The least of the ranks' values. Collective.
  /// @param value This rank's.
  double min(double value) const { return -max(-value); }

  /// Returns f(). If that throws on one rank, the others throw an Error with its message from the
  /// call on this domain that they are in or come to next. The domain cannot be used after that.
  /// @param f Takes no argument.
  template <class F>
  auto together(const F& f) const {
    return data_->communicator->together(f);
  }

 private:
  friend detail::Communicator& detail::communicator_of(const Domain& domain);

  Domain with_cells(const char* function, const std::vector<Index>& cells) const;

  struct Data {
    Topology topology;
    std::shared_ptr<detail::Communicator> communicator;
    std::vector<Piece> all;
    std::vector<Piece> own;
    std::vector<Box> owned{};  ///< Empty unless the caller has named the pieces.
  };
  std::shared_ptr<const Data> data_;
};

namespace detail {

inline Communicator& communicator_of(const Domain& domain) { return *domain.data_->communicator; }

/// From the counts of this rank's pieces, those of all blocks.
std::vector<Count> merged(const Domain& domain, const std::vector<Count>& pieces);

/// Throws unless there is one of `what` for each piece, and the domain has this dimension.
void require_pieces(const char* function, const Domain& domain, int dimension, const char* what,
                    std::size_t count);
void require_piece(const char* function, const Piece& piece, int dimension, const Box& nodes);

/// The error, with the block of one of this rank's pieces if it names none and there are several.
Error in_block(const Error& error, const Domain& domain, std::size_t piece);

/// A piece's nodes, without those on a cut that the piece above it has too.
Box owned_nodes(const Domain& domain, const Piece& piece);

/// Throws unless `to` has the blocks and joins of `from` with other counts, on the same ranks.
void require_level(const char* function, const Domain& from, const Domain& to);

/// Of each block.
std::vector<int> stiff_axes(const Topology& topology);

/// The topology that rank 0 gives.
Topology broadcast(Communicator& communicator, const Topology& topology);

/// For each block, whether the sum of its pieces' volumes is negative.
std::vector<bool> left_handed(const Domain& domain, const std::vector<double>& volumes);

}  // namespace detail
}  // namespace curvi
