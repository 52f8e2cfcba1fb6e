#include "exchange/exchange_buffer.hpp"

#include <utility>

#include "topology/boxes.hpp"

namespace curvi::detail {

ExchangeBuffer::ExchangeBuffer(const Device& device, const Domain& domain,
                               const std::vector<std::int64_t>& sent,
                               const std::vector<std::int64_t>& received, std::size_t item_bytes)
    : domain_(domain),
      tag_(communicator_of(domain).new_tag()),
      last_stream_(device.stream()),
      first_for_(sent.size()),
      first_from_(sent.size()) {
  const int own = domain.rank();
  const auto bytes = [&](std::int64_t items) {
    return static_cast<std::size_t>(items) * item_bytes;
  };
  std::int64_t next = 0;
  const auto lay_out = [&](const auto& counts, auto& firsts) {
    const std::int64_t start = next;
    for (int rank = 0; rank < domain.ranks(); ++rank) {
      item(firsts, rank) = next;
      next += rank == own ? 0 : item(counts, rank);
    }
    return bytes(next - start);
  };
  incoming_bytes_ = lay_out(received, first_from_);
  outgoing_bytes_ = lay_out(sent, first_for_);
  item(first_for_, own) = item(first_from_, own) = next;

  memory_ = device.allocate("curvi::blocks::buffer", bytes(next + item(sent, own)), false);
  if (next > 0 && communicator_of(domain).needs_host_staging(device.on_host()))
    staging_ = device.allocate("curvi::blocks::staging", bytes(next), true);
  char* start = static_cast<char*>(staging_ ? staging_.get() : memory_.get());
  for (int rank = 0; rank < domain.ranks(); ++rank) {
    if (rank != own && item(sent, rank) > 0)
      sends_.push_back({rank, start + bytes(first_for(rank)), bytes(item(sent, rank))});
    if (rank != own && item(received, rank) > 0)
      receives_.push_back({rank, start + bytes(first_from(rank)), bytes(item(received, rank))});
  }
}

std::int64_t ExchangeBuffer::first_for(int rank) const { return item(first_for_, rank); }
std::int64_t ExchangeBuffer::first_from(int rank) const { return item(first_from_, rank); }

void ExchangeBuffer::claim(const Device& device) {
  // The caller may have destroyed the other stream, so it cannot be fenced alone.
  if (std::exchange(last_stream_, device.stream()) != device.stream()) Kokkos::fence();
}

void ExchangeBuffer::send(const Device& device, bool back) {
  back_ = back;
  const auto [first, bytes] = bytes_of(!back);
  if (staging_)
    device.download(static_cast<char*>(staging_.get()) + first, data<char>() + first, bytes);
  // This also lets the kernels finish that still read the last items that came.
  if (incoming_bytes_ + outgoing_bytes_ > 0) device.wait();
  pending_ = communicator_of(domain_).post(
      tag_, back ? receives_ : sends_, back ? sends_ : receives_, staging_ ? staging_ : memory_);
}

void ExchangeBuffer::receive(const Device& device) {
  claim(device);
  const std::unique_ptr<PendingMessages> pending = std::move(pending_);
  pending->wait();
  const auto [first, bytes] = bytes_of(back_);
  if (staging_)
    device.upload(data<char>() + first, static_cast<char*>(staging_.get()) + first, bytes);
}

}  // namespace curvi::detail
