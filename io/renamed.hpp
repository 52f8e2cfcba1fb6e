// Indices and joins, with the axes of their blocks in another order.
#pragma once

#include <curvi/join.hpp>

#include <cstdlib>

namespace curvi::detail {

/// A block under another number, with its axis a standing for the old axis axes[a].
struct Renamed {
  int block;
  Index axes;

  Index operator()(const Index& p) const {
    return make_vec<3>([&](int a) { return p[axes[a]]; });
  }
  Box operator()(const Box& box) const { return {(*this)(box.lo), (*this)(box.hi)}; }
  int axis_of(int old) const { return axes[0] == old ? 0 : (axes[1] == old ? 1 : 2); }
};

inline Join renamed(const Join& join, const Renamed& own, const Renamed& donor) {
  Index transform = own(join.transform);
  for (int& t : transform.values) t = (t < 0 ? -1 : 1) * (donor.axis_of(std::abs(t) - 1) + 1);
  return {own.block, donor.block,  own(join.nodes), donor(join.donor_origin),
          transform, join.periodic};
}

}  // namespace curvi::detail
