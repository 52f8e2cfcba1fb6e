// Runs a pipeline's stages in a marching kernel (teams.hpp). Each Buffer is given a home: the
// workspace, a plane of scratch memory, a thread's registers, or the last two at once.
#pragma once

#include <curvi/detail/teams.hpp>

#include "launch/slabs.hpp"

namespace curvi::detail {

/// The point at which a stage works, and how many planes that is behind the newest of the rings.
struct MarchPoint {
  Index p;
  int lag;
};

template <class B>
struct InWorkspace {
  const Span<double>& workspace;

  CURVI_INLINE double get(B /*buffer*/, const MarchPoint& at, int axis, int m, int c) const {
    return workspace(shifted(at.p, axis, m), B::slot + c);
  }
  CURVI_INLINE void put(B /*buffer*/, const Index& p, const Vec<double, B::components>& value) {
    workspace.put(p, value, B::slot);
  }
};

/// For a buffer that is read only along i and j, after a barrier.
template <class B, class Plane>
struct InPlane {
  Plane plane;

  CURVI_INLINE double get(B /*buffer*/, const MarchPoint& at, int axis, int m, int c) const {
    return plane(shifted(at.p, axis, m), c);
  }
  CURVI_INLINE void put(B /*buffer*/, const Index& p, const Vec<double, B::components>& value) {
    plane.put(p, value);
  }
};

/// For one that is read only along k, by the thread that fills it at every step. The ring may have
/// more components than the buffer.
template <class B, int N = B::components>
struct InRing {
  Ring<Vec<double, N>, B::depth>& ring;

  CURVI_INLINE double get(B /*buffer*/, const MarchPoint& at, int /*axis*/, int m, int c) const {
    return ring[at.lag - m][c];
  }
  CURVI_INLINE void put(B /*buffer*/, const Index& /*p*/, const Vec<double, B::components>& value) {
    ring.push(
        make_vec<N>([&](int c) { return c < B::components ? value[c % B::components] : 0.; }));
  }
};

/// For one that is read along k so, and along i or j in its newest plane.
template <class B, int N, class Plane>
struct InRingAndPlane {
  InPlane<B, Plane> newest;
  InRing<B, N> column;

  CURVI_INLINE double get(B buffer, const MarchPoint& at, int axis, int m, int c) const {
    return axis == 2 ? column.get(buffer, at, axis, m, c) : newest.get(buffer, at, axis, m, c);
  }
  CURVI_INLINE void put(B buffer, const Index& p, const Vec<double, B::components>& value) {
    newest.put(buffer, p, value);
    column.put(buffer, p, value);
  }
};

template <class... Each>
struct Homes : Each... {
  using Each::get...;
  using Each::put...;
};

/// The place of pipeline.hpp, for inner and output stages.
template <class AllHomes>
struct ColumnPlace : MarchPoint {
  using Value = double;

  AllHomes& homes;

  template <class B>
  CURVI_INLINE Vec<double, B::components> get(B buffer, int axis = 0, int m = 0) const {
    return make_vec<B::components>([&](int c) { return homes.get(buffer, *this, axis, m, c); });
  }
  template <class B>
  CURVI_INLINE double get(B buffer, int axis, int m, int c) const {
    return homes.get(buffer, *this, axis, m, c);
  }
  template <class B>
  CURVI_INLINE void put(B buffer, const Vec<double, B::components>& value) const {
    homes.put(buffer, p, value);
  }
  template <class Stored, int N>
  CURVI_INLINE void emit(const Span<Stored>& array, const Vec<double, N>& value) const {
    array.put(p, vec_cast<Stored>(value));
  }
};

template <class AllHomes>
CURVI_INLINE ColumnPlace<AllHomes> place_in(AllHomes& homes, const Index& p, int lag = 0) {
  return {{p, lag}, homes};
}

}  // namespace curvi::detail
