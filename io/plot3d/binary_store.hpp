// Where the nodes lie in a binary Plot3D file of a known form.
#pragma once

#include "node_store.hpp"
#include "plot3d/header.hpp"
#include "plot3d/payload.hpp"

namespace curvi::detail {

struct BinaryForm {
  Header header;
  bool big_endian = false;
  int marker_bytes = 0;
  int real_bytes = 8;
  bool iblank = false;
  bool planes = false;
  int integer_bytes = 4;

  std::size_t start() const { return width(-1) * header.length(); }
  double bytes_a_node() const {
    return header.dimension * real_bytes + (iblank ? integer_bytes : 0);
  }
  double end() const { return static_cast<double>(start()) + header.nodes * bytes_a_node(); }
  /// Of one value of a coordinate, or of IBLANK for -1.
  std::size_t width(int coordinate) const {
    return static_cast<std::size_t>(coordinate < 0 ? integer_bytes : real_bytes);
  }

  void read(Payload& payload, int coordinate, std::size_t offset, std::size_t count,
            double* to) const {
    if (coordinate < 0 && integer_bytes == 8)
      return payload.read<std::int64_t>(offset, count, big_endian, to);
    if (coordinate < 0) return payload.read<std::int32_t>(offset, count, big_endian, to);
    if (real_bytes == 4) return payload.read<float>(offset, count, big_endian, to);
    payload.read<double>(offset, count, big_endian, to);
  }
};

class BinaryStore final : public NodeStore {
 public:
  BinaryStore(Payload payload, BinaryForm form)
      : payload_(std::move(payload)), form_(std::move(form)), starts_{form_.start()} {
    for (const Box& nodes : form_.header.blocks)
      starts_.push_back(starts_.back() + static_cast<std::size_t>(nodes.size()) * node_bytes());
  }

  bool has_iblank(std::size_t /*block*/) const override { return form_.iblank; }

  bool is_quick_in_parts() const override { return true; }

  void read(std::size_t block, int coordinate, const Box& nodes, double* to) override {
    const Box& all = form_.header.blocks[block];
    // A part is the block or, in a file of planes, one of those: all x, all y, all z, then IBLANK.
    const auto part = static_cast<std::size_t>(all.size() / (form_.planes ? all.extent(2) : 1));
    const auto before =
        static_cast<std::size_t>(coordinate < 0 ? form_.header.dimension : coordinate) *
        form_.width(0);
    const int rows = nodes.extent(0) == all.extent(0) ? nodes.extent(1) : 1;
    const auto count = static_cast<std::size_t>(std::int64_t{rows} * nodes.extent(0));
    for (Index p = nodes.lo; p[2] < nodes.hi[2]; ++p[2]) {
      for (p[1] = nodes.lo[1]; p[1] < nodes.hi[1]; p[1] += rows, to += count) {
        const auto rank = static_cast<std::size_t>(all.rank(p));
        form_.read(payload_, coordinate,
                   starts_[block] + (rank / part * node_bytes() + before) * part +
                       rank % part * form_.width(coordinate),
                   count, to);
      }
    }
  }

 private:
  std::size_t node_bytes() const { return static_cast<std::size_t>(form_.bytes_a_node()); }

  Payload payload_;
  BinaryForm form_;
  std::vector<std::size_t> starts_;
};

}  // namespace curvi::detail
