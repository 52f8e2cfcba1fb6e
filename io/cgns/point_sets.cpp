// CGNS's ranges and lists of indices, and the rectangles of faces that lists make.
#include "cgns/zone.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::cgns {

std::vector<Index> indices_in(const Node& node, int dimension) {
  const std::vector<double> numbers = node.numbers();
  const auto width = static_cast<std::size_t>(dimension);
  if (numbers.empty() || numbers.size() % width != 0 ||
      (node.label == "IndexRange_t" && numbers.size() != 2 * width))
    throw Error(text("its ", node.name, " does not hold indices in ", dimension, "D"));
  std::vector<Index> indices(numbers.size() / width);
  for (std::size_t n = 0; n < numbers.size(); ++n)
    indices[n / width][static_cast<int>(n % width)] = clamped_integer(numbers[n]) - 1;
  return indices;
}

Box box_around(const std::vector<Index>& indices) {
  Box box{indices.front(), indices.front()};
  for (const Index& p : indices)
    for (int a = 0; a < 3; ++a) box = box.with(a, min(box.lo[a], p[a]), max(box.hi[a], p[a] + 1));
  return box;
}

Box face_at(const Index& first, int axis, const Box& nodes) {
  return {first,
          make_vec<3>([&](int a) { return first[a] + (a == axis || nodes.hi[a] == 1 ? 1 : 2); })};
}

std::optional<Side> side_with(const Box& part, const Box& nodes) {
  for (const Side side : sides_of(3))
    if (nodes.hi[side.axis] > 1 && within(part, layers(nodes, side)) &&
        within(face_at(part.lo, side.axis, nodes), part))
      return side;
  return {};
}

std::vector<std::pair<Box, int>> rectangles(LabelledFaces faces, int axis, const Box& nodes) {
  std::vector<std::pair<Box, int>> found;
  while (!faces.empty()) {
    const Index first = nodes.index(faces.begin()->first);
    const int label = faces.begin()->second;
    const auto all_alike = [&](const Box& more) {
      bool alike = within(more, nodes);
      for (std::int64_t n = 0; alike && n < more.size(); ++n) {
        const auto face = faces.find(nodes.rank(more.index(n)));
        alike = face != faces.end() && face->second == label;
      }
      return alike;
    };
    Box box{first, first + on_all_axes<3>(1)};
    for (int a = 0; a < 3; ++a)
      while (a != axis && all_alike(beyond(box, upper(a), 1))) ++box.hi[a];
    for (std::int64_t n = 0; n < box.size(); ++n) faces.erase(nodes.rank(box.index(n)));
    found.emplace_back(Box{box.lo, face_at(box.hi - on_all_axes<3>(1), axis, nodes).hi}, label);
  }
  return found;
}

}  // namespace curvi::detail::cgns
