#include "node_store.hpp"

#include "number_types.hpp"

namespace curvi::detail {

io::GridFile load(OpenGrid open, const std::string& name, const io::Progress& progress) {
  std::vector<io::Block>& blocks = open.file.blocks;
  double bytes = 0;
  for (std::size_t b = 0; b < blocks.size() && open.store; ++b)
    bytes += static_cast<double>(blocks[b].nodes.size()) *
             (8 * blocks[b].coordinates + (open.store->has_iblank(b) ? 4 : 0));
  require_memory(name, bytes);
  double done = 0;
  for (std::size_t b = 0; b < blocks.size(); ++b) {
    io::Block& block = blocks[b];
    const auto size = static_cast<std::size_t>(block.nodes.size());
    if (open.store) block.values.resize(size * static_cast<std::size_t>(block.coordinates));
    if (open.store && open.store->has_iblank(b)) {
      open.store->read(b, -1, block.nodes, block.values.data());
      block.iblank.resize(size);
      for (std::size_t n = 0; n < size; ++n) block.iblank[n] = clamped_integer(block.values[n]);
    }
    for (int d = 0; d < block.coordinates && open.store; ++d) {
      open.store->read(b, d, block.nodes, &block.at({}, d));
      done += 8 * static_cast<double>(size);
      if (progress) progress(done / bytes);
    }
    check_block(name, block, b);
  }
  if (progress) progress(1);
  return std::move(open.file);
}

}  // namespace curvi::detail
