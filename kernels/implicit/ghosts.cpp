#include <curvi/detail/ghosts.hpp>

#include "exchange/exchange_buffer.hpp"
#include "exchange/table.hpp"

namespace curvi::detail {

Ghosts::Ghosts(const Domain& of, int own, std::vector<RemoteCell> remote)
    : domain(of), cells(own), wanted(std::move(remote)), firsts{0} {
  std::vector<std::vector<RemoteCell>> asked(static_cast<std::size_t>(domain.ranks()));
  for (const RemoteCell& cell : wanted) item(asked, cell.rank).push_back(cell);
  served = all_to_all(communicator_of(domain), asked);
  for (const int count : gathered(communicator_of(domain), std::vector<int>{cells}))
    firsts.push_back(firsts.back() + count);
}

RemoteCell Ghosts::owner(int number) const {
  return number < cells ? RemoteCell{domain.rank(), number} : item(wanted, number - cells);
}

std::int64_t Ghosts::global(int number) const {
  const RemoteCell remote = owner(number);
  return item(firsts, remote.rank) + remote.cell;
}

struct GhostExchange::Buffer {
  ExchangeBuffer messages;
  Tables tables;
};

GhostExchange::GhostExchange(const Device& device, const Ghosts& ghosts,
                             const std::function<std::int64_t(int)>& offset_of, int components,
                             int stride) {
  if (ghosts.domain.ranks() == 1) return;
  std::vector<std::vector<std::int64_t>> from_ranks(ghosts.served.size());
  for (int n = 0; n < ghosts.size(); ++n)
    item(from_ranks, item(ghosts.wanted, n).rank).push_back(offset_of(ghosts.cells + n));
  std::vector<std::int64_t> outgoing;
  std::vector<std::int64_t> incoming;
  std::vector<std::int64_t> sent;
  std::vector<std::int64_t> received;
  for (std::size_t rank = 0; rank < from_ranks.size(); ++rank) {
    for (const RemoteCell& each : ghosts.served[rank]) outgoing.push_back(offset_of(each.cell));
    incoming.insert(incoming.end(), from_ranks[rank].begin(), from_ranks[rank].end());
    sent.push_back(count_of(ghosts.served[rank]));
    received.push_back(count_of(from_ranks[rank]));
  }
  buffer_ = std::make_shared<Buffer>(Buffer{{device, ghosts.domain, sent, received,
                                             static_cast<std::size_t>(components) * sizeof(double)},
                                            {}});
  const auto copy = [&](const std::vector<std::int64_t>& offsets, std::int64_t first,
                        bool packing) {
    return CopyGhosts{buffer_->tables.add(device, offsets),
                      components,
                      stride,
                      buffer_->messages.data<double>() + first * components,
                      packing,
                      nullptr};
  };
  pack_ = copy(outgoing, count_of(incoming), true);
  unpack_ = copy(incoming, 0, false);
}

void GhostExchange::pass(const Device& device) const {
  buffer_->messages.send(device);
  buffer_->messages.receive(device);
}

}  // namespace curvi::detail
