// The memory of fields and of workspaces.
#include <curvi/detail/workspaces.hpp>

#include <cstdint>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace curvi::detail {

Padding padded_layout(const std::string& label, const Box& box, int components,
                      std::size_t element_bytes) {
  if (components < 1) fail("curvi::Field", label, " needs at least one component");
  if (static_cast<double>(box.extent(0)) * box.extent(1) * box.extent(2) * components > 0x1p56)
    fail("curvi::Field", label, " is too large to address: ", extents_text(box, 3));

  const auto line = static_cast<std::ptrdiff_t>(64 / element_bytes);
  // Short rows stay dense: padding them would cost more memory than alignment saves time.
  const bool pad = box.extent(0) >= 6 * line;
  const auto whole_lines = [&](std::ptrdiff_t n) { return (n + line - 1) / line * line; };
  // Stencil points a multiple of 4096 bytes apart would share one cache set.
  const auto off_page = [&](std::ptrdiff_t n) { return n % (32 * line) == 0 ? n + line : n; };

  Padding layout;
  layout.stride[0] = 1;
  layout.stride[1] = pad ? off_page(whole_lines(box.extent(0))) : box.extent(0);
  layout.stride[2] = layout.stride[1] * box.extent(1);
  if (pad) layout.stride[2] = off_page(layout.stride[2]);
  layout.component_stride = off_page(whole_lines(layout.stride[2] * box.extent(2)));
  const std::ptrdiff_t lead = pad ? (box.lo[0] % line + line) % line : 0;
  layout.origin = lead;
  for (int a = 0; a < 3; ++a) layout.origin -= box.lo[a] * layout.stride[a];
  layout.length = static_cast<std::size_t>(lead + layout.component_stride * components);
  return layout;
}

void prefer_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  // A tile visits a few rows of many planes, which on small pages misses the TLB at every step.
  constexpr std::size_t page = huge_page_bytes;
  const std::size_t skip = (page - reinterpret_cast<std::uintptr_t>(data) % page) % page;
  if (bytes >= skip + page)
    madvise(static_cast<char*>(data) + skip, (bytes - skip) / page * page, MADV_HUGEPAGE);
#endif
}

void* Workspaces::reserve(const Device& device, const char* label, int number, std::size_t bytes) {
  Block& block = blocks_[{label, number}];
  if (block.bytes < bytes) {
    if (block.memory) device.wait();  // A kernel may still use what is replaced.
    block = {};
    block = {device.allocate(label, bytes, false), bytes};
  }
  return block.memory.get();
}

template class DeviceOf<Kokkos::DefaultExecutionSpace, DefaultMemory>;

}  // namespace curvi::detail
