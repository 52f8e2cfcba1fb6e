#include <curvi/detail/line_layout.hpp>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

/// The numbers below keys.size(), by their keys. Equal ones keep their order.
std::vector<int> sorted_by(const std::vector<int>& keys) {
  std::vector<int> starts(
      keys.empty() ? 1 : static_cast<std::size_t>(*std::max_element(keys.begin(), keys.end())) + 2);
  for (const int key : keys) ++item(starts, key + 1);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<int> order(keys.size());
  for (int n = 0; n < count_of(keys); ++n) item(order, item(starts, item(keys, n))++) = n;
  return order;
}

class LineFinder {
 public:
  LineFinder(const CellGraph& graph, const std::vector<float>& strengths)
      : graph_(graph), open_(static_cast<std::size_t>(graph.cells())), axes_(open_.size()) {
    constexpr int most_doublings = 60;
    constexpr float tolerated = 4;  // How much stiffer another axis may be.
    const int dimension = graph.slots / 2;
    std::vector<int> urgency(open_.size());
    for (int cell = 0; cell < graph.cells(); ++cell) {
      Vec<float, 3> along{};
      for (int a = 0; a < dimension; ++a)
        for (const int slot : {2 * a, 2 * a + 1})
          if (const int other = graph.across(cell, slot).cell; other >= 0 && other != cell)
            along[a] = item(strengths, std::int64_t{cell} * dimension + a);
      const float most = max(along[0], max(along[1], along[2]));
      // Of axes that are about as stiff, the last is taken: such lines lie side by side in a Field.
      int axis = 0;
      for (int a = 0; a < dimension; ++a) {
        if (2 * along[a] >= most) axis = a;
        if (tolerated * along[a] >= most) item(open_, cell) |= static_cast<std::uint8_t>(1U << a);
      }
      const float ratio = along[axis] / max(along[(axis + 1) % 3], along[(axis + 2) % 3]);
      item(axes_, cell) = static_cast<std::uint8_t>(axis);
      item(open_, cell) |= static_cast<std::uint8_t>(1U << axis);
      item(urgency, cell) =
          most_doublings - (ratio > 4 ? min(std::ilogb(ratio), most_doublings) : 0);
    }
    seeds_ = sorted_by(urgency);
  }

  LineList find() {
    LineList found;
    found.cells.reserve(seeds_.size());
    found.forward.resize(seeds_.size());
    for (const int seed : seeds_) {
      if (std::exchange(item(open_, seed), 0) == 0) continue;
      const int slot = 2 * item(axes_, seed);
      const auto first = static_cast<std::ptrdiff_t>(found.cells.size());
      const Link end = follow(seed, slot, false, found);
      std::reverse(found.cells.begin() + first, found.cells.end());
      found.cells.push_back(seed);
      item(found.forward, seed) = static_cast<std::uint8_t>(slot + 1);
      follow(seed, slot + 1, true, found);
      const bool closed =
          end.cell == seed && end.slot == slot + 1 && item(found.cells, first) != seed;
      if (item(found.cells, first) > found.cells.back()) {
        std::reverse(found.cells.begin() + first, found.cells.end());
        for (auto cell = found.cells.begin() + first; cell != found.cells.end(); ++cell)
          item(found.forward, *cell) ^= 1U;
      }
      found.starts.push_back(count_of(found.cells));
      found.closed.push_back(closed);
    }
    return found;
  }

 private:
  /// Takes the cells beyond a face, and returns the link at which it has stopped.
  Link follow(int cell, int slot, bool forward, LineList& found) {
    Link at = graph_.across(cell, slot);
    for (; graph_.is_own(at.cell) && (item(open_, at.cell) >> at.slot / 2 & 1) != 0;
         at = graph_.across(at.cell, at.slot ^ 1)) {
      item(open_, at.cell) = 0;
      found.cells.push_back(at.cell);
      item(found.forward, at.cell) = static_cast<std::uint8_t>(forward ? at.slot ^ 1 : at.slot);
    }
    return at;
  }

  const CellGraph& graph_;
  std::vector<std::uint8_t> open_;  ///< A bit for each axis along which a line may take the cell.
  std::vector<std::uint8_t> axes_;  ///< Of a line that starts at the cell.
  std::vector<int> seeds_;
};

}  // namespace

LineList find_lines(const CellGraph& graph, const std::vector<float>& strengths) {
  const LineList found = LineFinder(graph, strengths).find();
  std::vector<int> first_cells(found.closed.size());
  for (int line = 0; line < found.size(); ++line) item(first_cells, line) = found.cell(line, 0);
  LineList lines;
  lines.forward = found.forward;
  lines.cells.reserve(found.cells.size());
  for (const int line : sorted_by(first_cells)) {
    const auto first = found.cells.begin() + found.start(line);
    lines.cells.insert(lines.cells.end(), first, first + found.length(line));
    lines.starts.push_back(count_of(lines.cells));
    lines.closed.push_back(found.closed[static_cast<std::size_t>(line)]);
  }
  return lines;
}

LineList single_cells(int count) {
  const auto size = static_cast<std::size_t>(count);
  LineList lines{std::vector<int>(size + 1), std::vector<int>(size), std::vector<bool>(size)};
  std::iota(lines.starts.begin(), lines.starts.end(), 0);
  std::iota(lines.cells.begin(), lines.cells.end(), 0);
  return lines;
}

LineLayout::LineLayout(const LineList& lines, const std::vector<std::uint8_t>& colour_of_cells,
                       int lanes)
    : width(lanes), positions(lines.cells.size()) {
  // Open lines of about one length keep their order, so that a bundle has neighbours.
  std::vector<int> shapes(lines.closed.size());
  for (int line = 0; line < lines.size(); ++line) {
    const int length = lines.length(line);
    const int dropped = length < 16 ? 0 : std::ilogb(length) - 3;
    item(shapes, line) = lines.closed[static_cast<std::size_t>(line)]
                             ? 2 * length
                             : 2 * (length >> dropped << dropped) - 1;
  }
  const std::vector<int> by_shape = sorted_by(shapes);
  std::vector<int> tints(shapes.size());
  for (int n = 0; n < lines.size(); ++n)
    item(tints, n) = item(colour_of_cells, lines.cell(item(by_shape, n), 0));
  int lane = 0;
  int last_tint = -1;
  int last_shape = 0;
  for (const int n : sorted_by(tints)) {
    const int line = item(by_shape, n);
    const int shape = item(shapes, line);
    const bool closed = shape % 2 == 0;
    const bool new_colour = std::exchange(last_tint, item(tints, n)) != item(tints, n);
    const bool new_shape = std::exchange(last_shape, shape) != shape;
    if (new_colour) colours.push_back({{count_of(bundles), rungs}});
    if (new_colour || lane == width || (new_shape && (closed || bundles.back().closed))) {
      bundles.push_back({rungs, 0, closed});
      lane = 0;
    }
    Bundle& bundle = bundles.back();
    bundle.length = max(bundle.length, lines.length(line));
    rungs = bundle.first + bundle.length;
    for (int step = 0; step < lines.length(line); ++step)
      item(positions, lines.cell(line, step)) = (bundle.first + step) * width + lane;
    ++lane;
  }
  colours.push_back({{count_of(bundles), rungs++}});
  cells.assign(static_cast<std::size_t>(size()), -1);
  for (int cell = 0; cell < count_of(positions); ++cell) item(cells, item(positions, cell)) = cell;
}

}  // namespace curvi::detail
