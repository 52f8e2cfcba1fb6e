// A period of a wall, as the search uses it: the point is moved by whole periods, and the wall
// stays. The images are never listed, so it does not matter how many there are.
#pragma once

#include <curvi/detail/nearest_point.hpp>

namespace curvi::detail {

/// A shift, or else a turn about an axis.
struct WallPeriod {
  Point3 shift;
  double angle;  ///< 0 for a shift.
  Point3 axis;
  Point3 centre;
  /// Of a shift, the gradient of the phase. Of a turn, the radial direction in which that is 0.
  Point3 reference;
  /// The nearest image of any point of the wall is found with the point's phase between these.
  double least;
  double most;
  /// Of a turn. Beyond half a turn, a sector that does not divide the circle would overlap its own
  /// images.
  double most_turns;

  /// The part of a vector that is normal to the axis.
  CURVI_INLINE Point3 radial(const Point3& v) const { return v - dot(v, axis) * axis; }

  /// A coordinate that grows by 1 with each period.
  KOKKOS_INLINE_FUNCTION double phase(const Point3& x) const {
    if (angle == 0) return dot(reference, x);
    const Point3 r = x - centre;
    return math::atan2(dot(cross(axis, reference), r), dot(reference, r)) / angle;
  }

  /// The first and the last number of periods by which it can pay to move x.
  KOKKOS_INLINE_FUNCTION Vec<double, 2> candidates(const Point3& x) const {
    const double own = phase(x);
    const double first = -math::floor(own - least);
    const double last = math::floor(most - own);
    if (angle != 0 && (first < -most_turns || last > most_turns))
      return {{-most_turns, most_turns}};
    return {{first, last}};
  }

  /// What turning by some periods adds to a vector.
  KOKKOS_INLINE_FUNCTION Point3 turn(const Point3& v, double periods) const {
    if (angle == 0 || periods == 0) return {};
    const double half = math::sin(periods * angle / 2);
    return math::sin(periods * angle) * cross(axis, v) - 2 * half * half * radial(v);
  }

  KOKKOS_INLINE_FUNCTION Point3 moved(const Point3& x, double periods) const {
    return x + periods * shift + turn(x - centre, periods);
  }
  /// How fast x moves, per period.
  CURVI_INLINE Point3 velocity(const Point3& x) const {
    return shift + angle * cross(axis, x - centre);
  }
};

/// Periods that commute: up to three shifts, or a turn and a shift along its axis.
struct WallPeriods {
  /// The ranges of their candidates can be halved at most so often, all together.
  static constexpr int most_halvings = 64;

  Vec<WallPeriod, 3> each;  ///< A turn comes first.
  int count;
};

}  // namespace curvi::detail
