#include <curvi/domain.hpp>

#include <cmath>
#include <set>

#include "topology/boxes.hpp"
#include "topology/partition.hpp"

namespace curvi {

std::vector<Piece> partition(const Topology& topology, int ranks) {
  detail::Communicator alone;
  return detail::balanced_pieces(topology, ranks, alone);
}

Domain::Domain(const Topology& topology)
    : Domain(topology, std::make_shared<detail::Communicator>()) {}

Domain::Domain(const Topology& topology, std::shared_ptr<detail::Communicator> communicator,
               std::vector<Piece> pieces) {
  if (pieces.empty())
    pieces = detail::balanced_pieces(topology, communicator->size(), *communicator);
  std::vector<Piece> own;
  for (const Piece& piece : pieces)
    if (piece.rank == communicator->rank()) own.push_back(piece);
  data_ = std::make_shared<const Data>(
      Data{topology, std::move(communicator), std::move(pieces), std::move(own)});
}

Domain Domain::without_joins() const {
  return {Topology(topology().dimension(), topology().blocks()), data_->communicator, all_pieces()};
}

Domain Domain::without_joins(const std::vector<int>& some) const {
  if (some.empty()) return *this;
  for (const int n : some)
    if (n < 0 || n >= detail::count_of(topology().joins()))
      detail::fail("curvi::Domain::without_joins", "there is no join ", n, " among ",
                   topology().joins().size());
  const std::set<int> gone(some.begin(), some.end());
  std::vector<Join> kept;
  for (int n = 0; n < detail::count_of(topology().joins()); ++n)
    if (gone.count(n) == 0) kept.push_back(detail::item(topology().joins(), n));
  return {Topology(topology().dimension(), topology().blocks(), kept), data_->communicator,
          all_pieces()};
}

double Domain::sum(double value) const {
  std::vector<double> values{value};
  data_->communicator->reduce(values, detail::Reduction::sum);
  return values[0];
}

double Domain::max(double value) const {
  std::vector<double> values{value, std::isnan(value) ? 1. : 0.};
  data_->communicator->reduce(values, detail::Reduction::max);
  return values[1] > 0 ? std::nan("") : values[0];
}

namespace detail {

void require_pieces(const char* function, const Domain& domain, int dimension, const char* what,
                    std::size_t count) {
  if (domain.topology().dimension() != dimension)
    fail(function, "the domain is ", domain.topology().dimension(), "D, not ", dimension, "D");
  if (count != domain.pieces().size())
    fail(function, "there are ", count, " ", what, ", but the domain has ", domain.pieces().size(),
         " pieces here");
}

void require_piece(const char* function, const Piece& piece, int dimension, const Box& nodes) {
  if (nodes != piece.nodes)
    fail(function, "the piece of block ", piece.block, " has ",
         extents_text(piece.nodes, dimension), " nodes from ",
         index_text(piece.nodes.lo, dimension), ", but its grid has ",
         extents_text(nodes, dimension), " from ", index_text(nodes.lo, dimension));
}

Error in_block(const Error& error, const Domain& domain, std::size_t piece) {
  const std::string what = error.what();
  if (domain.topology().blocks().size() < 2 || what.find("block ") != std::string::npos)
    return error;
  return Error(text(what, " (in block ", domain.pieces()[piece].block, ")"));
}

Box owned_nodes(const Domain& domain, const Piece& piece) {
  const Box& block = domain.topology().nodes(piece.block);
  return {piece.nodes.lo, make_vec<3>([&](int a) {
            return piece.nodes.hi[a] - (piece.nodes.hi[a] < block.hi[a] ? 1 : 0);
          })};
}

std::vector<int> stiff_axes(const Topology& topology) {
  std::vector<int> axes(topology.blocks().size());
  for (int b = 0; b < count_of(axes); ++b) item(axes, b) = topology.stiff_axis(b);
  return axes;
}

Topology broadcast(Communicator& communicator, const Topology& topology) {
  const auto of_first = [&](auto items) {
    if (communicator.rank() > 0) items.clear();
    return gathered(communicator, items);
  };
  std::vector<BoundaryPart> collapsed;
  for (const Patch& patch : topology.patches(FaceKind::collapsed))
    collapsed.push_back({patch.block, patch.nodes});
  // A braced list is evaluated in order, so the ranks make the same calls.
  const Topology all{of_first(std::vector<int>{topology.dimension()})[0],
                     of_first(topology.blocks()), of_first(topology.joins()), of_first(collapsed)};
  return all.with_stiff_axes(of_first(stiff_axes(topology)));
}

std::vector<bool> left_handed(const Domain& domain, const std::vector<double>& volumes) {
  std::vector<double> totals(domain.topology().blocks().size());
  for (std::size_t n = 0; n < volumes.size(); ++n)
    item(totals, domain.pieces()[n].block) += volumes[n];
  detail::communicator_of(domain).reduce(totals, Reduction::sum);
  std::vector<bool> left;
  left.reserve(totals.size());
  for (const double total : totals) left.push_back(total < 0);
  return left;
}

}  // namespace detail
}  // namespace curvi
