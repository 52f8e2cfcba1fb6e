// Whether arrays share an element. The test is exact, so that the components of one array, or its
// even and odd planes, can be the input and the output of a call.
#pragma once

#include <array>

#include "arrays.hpp"

namespace curvi::detail::c_api {

/// The elements of an array that a call reads or writes. Addresses count elements.
struct Footprint {
  /// An index that moves the address by `stride`, from 0 to `most` times.
  struct Step {
    std::int64_t stride;
    std::int64_t most;

    bool operator==(const Step& other) const {
      return stride == other.stride && most == other.most;
    }
  };

  const char* name;
  std::int64_t first;
  std::int64_t last;
  std::array<Step, CURVI_MAX_RANK> steps;

  /// Whether both have the same element at each index.
  bool operator==(const Footprint& other) const {
    return first == other.first && steps == other.steps;
  }
};

/// Of a checked array, without the ghost layers that it has beyond a box of these extents.
Footprint footprint_of(const char* name, const curvi_array& array, int dimension, const Box& used);
/// Of a box of a span.
template <class Real>
Footprint footprint_of(const char* name, const Span<Real>& span, const Box& box) {
  return footprint_of(name, array_of(span, box, {3, CURVI_HOST}, true), 3, box);
}

/// Adds one for each coordinate of a grid.
template <class GridType>
void add_nodes(std::vector<Footprint>& footprints, const GridType& grid) {
  for (const auto& part : Internals::data(grid).coordinates.parts.values)
    footprints.push_back(footprint_of("the grid's coordinates", part, part.box));
}

/// Throws if an output shares an element with one of the others.
void require_apart(std::vector<Footprint> outputs, const std::vector<Footprint>& others);

}  // namespace curvi::detail::c_api
