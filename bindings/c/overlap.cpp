#include "overlap.hpp"

#include <algorithm>
#include <numeric>

namespace curvi::detail::c_api {
namespace {

/// The sums of multiples of some strides.
class StrideSums {
 public:
  explicit StrideSums(std::vector<Footprint::Step> steps) {
    std::sort(steps.begin(), steps.end(),
              [](const auto& a, const auto& b) { return a.stride < b.stride; });
    for (const auto& [stride, most] : steps) {
      if (stride == 0) continue;
      if (stride != levels_.back().stride) levels_.push_back(levels_.back());
      Level& top = levels_.back();
      top = {stride, stride == top.stride ? top.most + most : most, top.reach + stride * most,
             std::gcd(top.divisor, stride)};
    }
  }

  bool contains(std::int64_t sum) const { return contains(sum, levels_.size() - 1); }

 private:
  struct Level {
    std::int64_t stride;
    std::int64_t most;
    std::int64_t reach;    ///< The largest sum of this stride and the smaller ones,
    std::int64_t divisor;  ///< and what divides all their sums.
  };

  /// Tries each multiple of the largest stride that leaves a rest which the others can reach. For
  /// sections of one array there are only one or two.
  bool contains(std::int64_t sum, std::size_t level) const {
    if (level == 0) return sum == 0;
    const Level& own = levels_[level];
    if (sum % own.divisor != 0) return false;
    for (std::int64_t n = std::min(own.most, sum / own.stride);
         n >= 0 && sum - n * own.stride <= levels_[level - 1].reach; --n)
      if (contains(sum - n * own.stride, level - 1)) return true;
    return false;
  }

  std::vector<Level> levels_{Level{}};
};

/// An element is a.first plus some of a's steps, and also b.last less some of b's.
bool share_an_element(const Footprint& a, const Footprint& b) {
  if (a.first > b.last || b.first > a.last) return false;
  std::vector<Footprint::Step> steps(a.steps.begin(), a.steps.end());
  steps.insert(steps.end(), b.steps.begin(), b.steps.end());
  return StrideSums(std::move(steps)).contains(b.last - a.first);
}

}  // namespace

Footprint footprint_of(const char* name, const curvi_array& array, int dimension, const Box& used) {
  const std::int64_t start = reinterpret_cast<std::intptr_t>(array.data) / element_bytes(array);
  Footprint result{name, start, start, {}};
  for (int a = 0; a < array.rank; ++a) {
    const std::int64_t ghosts =
        a < dimension ? std::max<std::int64_t>(array.extents[a] - used.extent(a), 0) / 2 : 0;
    const std::int64_t most = array.extents[a] - 2 * ghosts - 1;
    result.first += ghosts * array.strides[a];
    result.last += (ghosts + most) * array.strides[a];
    if (most > 0) result.steps[static_cast<std::size_t>(a)] = {array.strides[a], most};
  }
  return result;
}

void require_apart(std::vector<Footprint> outputs, const std::vector<Footprint>& others) {
  // In the order of their addresses, so that the time does not grow as the square of the pieces.
  std::sort(outputs.begin(), outputs.end(),
            [](const Footprint& a, const Footprint& b) { return a.first < b.first; });
  std::vector<std::int64_t> reached;
  reached.reserve(outputs.size());
  for (const Footprint& output : outputs)
    reached.push_back(std::max(output.last, reached.empty() ? 0 : reached.back()));
  for (const Footprint& other : others) {
    const auto before =
        std::lower_bound(reached.begin(), reached.end(), other.first) - reached.begin();
    for (auto output = outputs.begin() + before;
         output != outputs.end() && output->first <= other.last; ++output)
      if (share_an_element(*output, other))
        refuse(output->name, " overlaps ", other.name, "; this call cannot work in place");
  }
}

}  // namespace curvi::detail::c_api
