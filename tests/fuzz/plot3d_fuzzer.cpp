// Whatever the bytes, the reader returns a sound grid or throws curvi::Error.
#include <curvi/io/plot3d.hpp>

#include <sstream>

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::istringstream stream(std::string(reinterpret_cast<const char*>(data), size));
  curvi::io::ReadOptions options;
  options.limits = {1000, 100'000, 1 << 20};
  options.layout.planes = size % 5 == 0 ? std::optional(true) : std::nullopt;
  try {
    for (const auto& block : curvi::io::read_plot3d(stream, "fuzz", options).blocks)
      curvi::io::shape_of(block);
  } catch (const curvi::Error&) {
    return 0;
  }
  return 0;
}
