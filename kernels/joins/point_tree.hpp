// A k-d tree that finds the points near a place.
#pragma once

#include <curvi/tensor.hpp>

#include <algorithm>
#include <cfloat>
#include <tuple>
#include <vector>

namespace curvi::detail {

/// T has a Vec<double, 3> called `centre`. The median of each range is its root, down to ranges
/// that are quicker to go through. They are put in order by the first search that comes near them.
template <class T>
class PointTree {
 public:
  explicit PointTree(std::vector<T> points) : points_(std::move(points)) {
    std::tie(least_, greatest_) = bounds(0, points_.size(), 1);
  }

  /// Calls f for each point that is within reach[d] of the place along every coordinate d.
  template <class F>
  void for_within(const Vec<double, 3>& place, const Vec<double, 3>& reach, const F& f) {
    for (int d = 0; d < 3; ++d)
      if (least_[d] - place[d] > reach[d] || place[d] - greatest_[d] > reach[d]) return;
    if (axes_.empty()) arrange();
    const auto look_at = [&](const T& point) {
      const auto near = [&](int d) { return math::fabs(place[d] - point.centre[d]) <= reach[d]; };
      if (near(0) && near(1) && near(2)) f(point);
    };
    descend([&](std::size_t begin, std::size_t middle, std::size_t end) {
      if (end - begin <= leaf) {
        for (; begin < end; ++begin) look_at(points_[begin]);
        return std::pair(false, false);
      }
      const double away = place[axes_[middle]] - points_[middle].centre[axes_[middle]];
      const double most = reach[axes_[middle]];
      if (away <= most && away >= -most) look_at(points_[middle]);
      return std::pair(away <= most, away >= -most);
    });
  }

 private:
  static constexpr std::size_t leaf = 16;

  void arrange() {
    axes_.resize(points_.size());
    descend([&](std::size_t begin, std::size_t middle, std::size_t end) {
      if (end - begin <= leaf) return std::pair(false, false);
      const int axis = widest_axis(begin, end);
      const auto at = [&](std::size_t n) {
        return points_.begin() + static_cast<std::ptrdiff_t>(n);
      };
      std::nth_element(at(begin), at(middle), at(end),
                       [axis](const T& a, const T& b) { return a.centre[axis] < b.centre[axis]; });
      axes_[middle] = static_cast<unsigned char>(axis);
      return std::pair(true, true);
    });
  }

  /// `visit` says whether to go on below the middle, and above it.
  template <class Visit>
  void descend(const Visit& visit) const {
    constexpr int deepest = 66;
    Vec<Vec<std::size_t, 2>, deepest> stack;
    stack[0] = {{0, points_.size()}};
    for (int waiting = points_.empty() ? 0 : 1; waiting > 0;) {
      const auto [begin, end] = stack[--waiting].values;
      const std::size_t middle = begin + (end - begin) / 2;
      const auto [below, above] = visit(begin, middle, end);
      if (above && middle + 1 < end) stack[waiting++] = {{middle + 1, end}};
      if (below && begin < middle) stack[waiting++] = {{begin, middle}};
    }
  }

  /// The least and the greatest coordinates of some of the points.
  std::pair<Vec<double, 3>, Vec<double, 3>> bounds(std::size_t begin, std::size_t end,
                                                   std::size_t step) const {
    Vec<double, 3> least = {{DBL_MAX, DBL_MAX, DBL_MAX}};
    Vec<double, 3> greatest = -1. * least;
    for (std::size_t n = begin; n < end; n += step) {
      for (int d = 0; d < 3; ++d) {
        least[d] = min(least[d], points_[n].centre[d]);
        greatest[d] = max(greatest[d], points_[n].centre[d]);
      }
    }
    return {least, greatest};
  }

  int widest_axis(std::size_t begin, std::size_t end) const {
    const auto [least, greatest] = bounds(begin, end, (end - begin) / 64 | 1);  // A sample will do.
    const Vec<double, 3> width = greatest - least;
    return static_cast<int>(std::max_element(width.values, width.values + 3) - width.values);
  }

  std::vector<T> points_;
  std::vector<unsigned char> axes_;
  Vec<double, 3> least_;
  Vec<double, 3> greatest_;
};

}  // namespace curvi::detail
