// Arrays for the intermediate results of calls. The first call that needs one allocates it.
#pragma once

#include <curvi/field.hpp>

#include <map>
#include <string_view>

namespace curvi::detail {

class Workspaces {
 public:
  /// The array with this label, which is a literal. It is zero at first, and then keeps its values
  /// while its shape stays the same. `number` tells apart those with one label.
  template <class T>
  Span<T> array(const Device& device, const char* label, const Box& box, int components,
                int number = 0) {
    const Padding layout = padded_layout(label, box, components, sizeof(T));
    return {static_cast<T*>(reserve(device, label, number, layout.length * sizeof(T))),
            layout.origin,
            layout.stride,
            layout.component_stride,
            box,
            components};
  }

 private:
  struct Block {
    std::shared_ptr<void> memory;
    std::size_t bytes = 0;
  };

  void* reserve(const Device& device, const char* label, int number, std::size_t bytes);

  std::map<std::pair<std::string_view, int>, Block> blocks_;
};

}  // namespace curvi::detail
