// The unknowns of other ranks that this rank's rows of a matrix read.
#pragma once

#include <curvi/detail/device.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/domain.hpp>

namespace curvi::detail {

/// A cell by its number on its own rank, and one of its faces.
struct RemoteCell {
  int rank = 0;
  int cell = 0;
  int slot = 0;
};

/// A rank numbers its own cells from 0, and its ghosts after them.
struct Ghosts {
  Ghosts() = default;
  /// Collective.
  Ghosts(const Domain& of, int own, std::vector<RemoteCell> remote);

  Domain domain;
  int cells = 0;
  std::vector<RemoteCell> wanted;               ///< For each ghost.
  std::vector<std::vector<RemoteCell>> served;  ///< What each rank wants of this one.
  std::vector<std::int64_t>
      firsts;  ///< The global number of each rank's first cell; then the total.

  int size() const { return static_cast<int>(wanted.size()); }
  /// Of an own cell or a ghost.
  RemoteCell owner(int number) const;
  std::int64_t global(int number) const;

  /// For each ghost, the list that f(RemoteCell) returns on its own rank. Collective.
  template <class F>
  auto fetch(const F& f) const {
    using List = decltype(f(RemoteCell{}));
    std::vector<List> items(served.size());
    std::vector<std::vector<int>> sizes(served.size());
    for (std::size_t rank = 0; rank < served.size(); ++rank) {
      for (const RemoteCell& cell : served[rank]) {
        const List list = f(cell);
        items[rank].insert(items[rank].end(), list.begin(), list.end());
        sizes[rank].push_back(static_cast<int>(list.size()));
      }
    }
    items = all_to_all(communicator_of(domain), items);
    sizes = all_to_all(communicator_of(domain), sizes);
    std::vector<List> lists(wanted.size());
    for (std::size_t ghost = wanted.size(); ghost-- > 0;) {
      const auto rank = static_cast<std::size_t>(wanted[ghost].rank);
      lists[ghost].assign(items[rank].end() - sizes[rank].back(), items[rank].end());
      items[rank].resize(items[rank].size() - lists[ghost].size());
      sizes[rank].pop_back();
    }
    return lists;
  }
};

/// Copies between a vector and the buffer of a GhostExchange.
struct CopyGhosts {
  Table<std::int64_t> offsets;
  int components;
  int stride;
  double* buffer;
  bool packing;
  double* vector;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    for (int v = 0; v < components; ++v) {
      double& own = vector[offsets[n[0]] + std::int64_t{v} * stride];
      double& passed = buffer[std::int64_t{n[0]} * components + v];
      (packing ? passed : own) = packing ? own : passed;
    }
  }
};

/// Brings the ghosts' values into a vector in device memory.
class GhostExchange {
 public:
  GhostExchange() = default;
  /// offset_of(number) is where the first component of a cell or a ghost lies. Collective.
  GhostExchange(const Device& device, const Ghosts& ghosts,
                const std::function<std::int64_t(int)>& offset_of, int components, int stride);

  template <class Backend>
  void run(const Backend& backend, const Device& device, double* vector) const {
    if (!buffer_) return;
    for (CopyGhosts copy : {pack_, unpack_}) {
      copy.vector = vector;
      if (!copy.packing) pass(device);
      detail::for_each(backend, "curvi::lines::ghosts", copy.offsets.box(), copy);
    }
  }

 private:
  struct Buffer;
  void pass(const Device& device) const;

  std::shared_ptr<Buffer> buffer_;
  CopyGhosts pack_{};
  CopyGhosts unpack_{};
};

}  // namespace curvi::detail
