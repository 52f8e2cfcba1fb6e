#include "mpi/communicator.hpp"
#include "topology/boxes.hpp"

namespace curvi::mpi {
namespace {

constexpr const char* distribute_function = "curvi::mpi::distribute";

/// A number that is all but sure to differ if the blocks, the joins or the ranks do.
double fingerprint(const Topology& topology, const std::vector<int>& ranks) {
  std::uint64_t hash = 0;
  const auto add = [&](std::initializer_list<Index> indices) {
    for (const Index& p : indices)
      for (const int n : p.values)
        hash = (hash ^ static_cast<std::uint32_t>(n)) * 0x100000001b3 + 1;
  };
  for (const Box& nodes : topology.blocks()) add({nodes.lo, nodes.hi});
  for (const Join& join : topology.joins())
    add({Index{{join.block, join.donor, 0}}, join.nodes.lo, join.nodes.hi, join.donor_origin,
         join.transform});
  for (const int axis : detail::stiff_axes(topology)) add({Index{{axis, 0, 0}}});
  for (const int rank : ranks) add({Index{{rank, 0, 0}}});
  return static_cast<double>((hash ^ hash >> 32) & ((std::uint64_t{1} << 52) - 1));
}

Domain assign_to_ranks(const std::shared_ptr<detail::Communicator>& communicator,
                       const Topology& topology, const Options& options) {
  const double own = fingerprint(topology, options.ranks);
  std::vector<double> range{own, -own};
  communicator->reduce(range, detail::Reduction::max);
  if (range[0] != -range[1])
    detail::fail(distribute_function, "the ranks do not give the same topology and options");
  if (!options.ranks.empty() && options.ranks.size() != topology.blocks().size())
    detail::fail(distribute_function, "there are ranks for ", options.ranks.size(),
                 " blocks, but the topology has ", topology.blocks().size());
  std::vector<Piece> pieces;
  for (const int rank : options.ranks) {
    const int block = detail::count_of(pieces);
    if (rank < 0 || rank >= communicator->size())
      detail::fail(distribute_function, "block ", block, " is for rank ", rank, ", but there are ",
                   communicator->size(), " ranks");
    pieces.push_back({block, topology.nodes(block), rank});
  }
  return {topology, communicator, pieces};
}

}  // namespace

Domain distribute(MPI_Comm comm, const Topology& topology, const Options& options) {
  const auto communicator = std::make_shared<detail::MpiCommunicator>(comm, options);
  return communicator->together([&] { return assign_to_ranks(communicator, topology, options); });
}

Domain distribute(MPI_Comm comm, const std::function<Topology()>& make, const Options& options) {
  const auto communicator = std::make_shared<detail::MpiCommunicator>(comm, options);
  return communicator->together([&] {
    const bool first = communicator->rank() == 0;
    return assign_to_ranks(communicator,
                           detail::broadcast(*communicator, first ? make() : Topology()), options);
  });
}

}  // namespace curvi::mpi
