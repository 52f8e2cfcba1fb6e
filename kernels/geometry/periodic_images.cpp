#include "geometry/periodic_images.hpp"

#include <curvi/error.hpp>

#include <algorithm>
#include <cmath>

namespace curvi::detail {
namespace {

/// Several periodic motions applied in turn, and the sum of their angles of rotation.
struct PeriodProduct {
  RigidMotion motion;
  double turn = 0;

  PeriodProduct after(const PeriodProduct& first) const {
    return {motion.after(first.motion), turn + first.turn};
  }
};

/// The axis of the rotation, times the sine of its angle.
Point3 spin_of(const RigidMotion& motion) {
  const Mat<double, 3>& r = motion.rotation;
  return 0.5 * Point3{{r[2][1] - r[1][2], r[0][2] - r[2][0], r[1][0] - r[0][1]}};
}

double angle_of(const RigidMotion& motion) {
  const Mat<double, 3>& r = motion.rotation;
  return std::atan2(norm(spin_of(motion)), (r[0][0] + r[1][1] + r[2][2] - 1) / 2);
}

/// Near half a turn the spin vanishes. There, R + R^T - 2 cos(angle) I has rows along the axis.
Point3 axis_of(const RigidMotion& motion, double angle) {
  Point3 axis = spin_of(motion);
  for (int a = 0; a < 3 && angle > pi / 2; ++a) {
    Point3 row = motion.rotation[a] + transpose(motion.rotation)[a];
    row[a] -= 2 * std::cos(angle);
    if (norm(row) > norm(axis)) axis = dot(row, axis) < 0 ? -row : row;
  }
  return (1 / norm(axis)) * axis;
}

/// How far apart two motions put any point of a box.
double separation(const RigidMotion& a, const RigidMotion& b, const BoundingBox<>& box) {
  double most = 0;
  for (int n = 0; n < 8; ++n) most = max(most, norm(a(box.corner(n)) - b(box.corner(n))));
  return most;
}

/// Whether an image of the wall can be left out, because the `other` image is at least as near to
/// every point of the grid. The difference of the squared distances is linear in the grid's point
/// and in the wall's, so it is enough to try the corners of their boxes.
bool is_hidden(const RigidMotion& image, const RigidMotion& other, const BoundingBox<>& grid,
               const BoundingBox<>& wall) {
  bool somewhere_nearer = false;
  for (int n = 0; n < 64; ++n) {
    const Vec<double, 3> a = image(wall.corner(n % 8));
    const Vec<double, 3> b = other(wall.corner(n % 8));
    const double gain = dot(a - b, a + b - 2 * grid.corner(n / 8));
    if (gain < 0) return false;
    somewhere_nearer = somewhere_nearer || gain > 0;
  }
  return somewhere_nearer;
}

/// A shift or a turn; nothing for a screw. `size` is how far the motion moves the grid.
std::optional<WallPeriod> period_of(const RigidMotion& motion, double size) {
  WallPeriod period{};
  const double angle = angle_of(motion);
  if (angle < 1e-12) {
    period.shift = motion.translation;
    return period;
  }
  period.angle = angle;
  period.axis = axis_of(motion, angle);
  if (std::abs(dot(period.axis, motion.translation)) > 1e-9 * size) return {};
  const Point3 chord = period.radial(motion.translation);
  period.centre = 0.5 * (chord + (1 / std::tan(angle / 2)) * cross(period.axis, chord));
  period.most_turns = std::floor((pi + 1e-3) / angle);
  return period;
}

/// The part of one period's shift that is normal to those of the others.
Point3 own_part_of_shift(const WallPeriods& periods, int number) {
  std::vector<Point3> normals;
  const auto rest_of = [&](Point3 v) {
    for (const Point3& n : normals) v = v - (dot(v, n) / dot(n, n)) * n;
    return v;
  };
  for (int a = 0; a < periods.count; ++a)
    if (a != number && periods.each[a].angle == 0)
      normals.push_back(rest_of(periods.each[a].shift));
  return rest_of(periods.each[number].shift);
}

/// Returns false if the period does not commute with the others, or depends on them.
bool add_period(WallPeriods& periods, const WallPeriod& period) {
  if (periods.count == 3) return false;
  const int last = periods.count++;
  periods.each[last] = period;
  if (period.angle != 0) std::swap(periods.each[0], periods.each[last]);
  const WallPeriod& turn = periods.each[0];
  if (turn.angle == 0) return norm(own_part_of_shift(periods, last)) > 1e-3 * norm(period.shift);
  const Point3& shift = periods.each[last].shift;
  return last == 0 || (last == 1 && norm(turn.radial(shift)) < 1e-5 * norm(shift));
}

/// The vector v to the nearest image of a point has |v . T| <= |T|^2 / 2 for each shift T, which
/// bounds the phases of v. Nodes on the axis of a turn have no phase.
void find_phases(WallPeriods& periods, const std::vector<Point3>& wall) {
  for (int a = 0; a < periods.count; ++a) {
    const Point3 own = own_part_of_shift(periods, a);
    if (periods.each[a].angle == 0) periods.each[a].reference = (1 / dot(own, own)) * own;
  }
  for (int a = 0; a < periods.count; ++a) {
    WallPeriod& period = periods.each[a];
    const auto radius = [&](const Point3& x) { return norm(period.radial(x - period.centre)); };
    double margin = period.angle != 0 ? 0.5 : 0;
    double on_axis = -1;
    if (period.angle != 0) {
      const Point3 outermost =
          *std::max_element(wall.begin(), wall.end(),
                            [&](const auto& x, const auto& y) { return radius(x) < radius(y); });
      period.reference = period.radial(outermost - period.centre);
      on_axis = 1e-9 * radius(outermost);
    } else {
      for (const WallPeriod& other : periods.each.values)
        margin +=
            std::abs(dot(period.reference, other.reference)) * dot(other.shift, other.shift) / 2;
    }
    period.least = period.most = period.angle != 0 ? 0 : period.phase(wall[0]);
    for (const Point3& x : wall) {
      if (radius(x) <= on_axis) continue;
      period.least = min(period.least, period.phase(x));
      period.most = max(period.most, period.phase(x));
    }
    // The faces of a wall that spans half a turn may lie at any angle.
    if ((period.most - period.least) * period.angle > 3) margin += 2 * period.most_turns;
    period.least -= margin;
    period.most += margin;
  }
}

}  // namespace

std::optional<WallPeriods> commuting_periods(const std::vector<RigidMotion>& motions,
                                             const BoundingBox<>& grid,
                                             const std::vector<Point3>& wall) {
  WallPeriods periods{};
  std::vector<RigidMotion> taken;
  for (const RigidMotion& motion : motions) {
    const double size = separation(motion, {}, grid);
    const auto is_same = [&](const RigidMotion& known) {
      return separation(known, motion, grid) <= 1e-2 * size;
    };
    const bool is_full_turn = size <= 1e-14 * norm(grid.high - grid.low);
    if (is_full_turn || std::any_of(taken.begin(), taken.end(), is_same)) continue;
    const std::optional<WallPeriod> period = period_of(motion, size);
    if (!period || !add_period(periods, *period)) return {};
    taken.insert(taken.end(), {motion, motion.inverse()});
  }
  find_phases(periods, wall);
  double halvings = 0;
  for (int a = 0; a < periods.count; ++a) {
    const WallPeriod& period = periods.each[a];
    const double count =
        2 + (period.angle != 0 ? 2 * period.most_turns : period.most - period.least);
    const bool is_rounded_full_turn =
        period.angle < 1e-6 && (period.most - period.least) * period.angle > pi;
    if (!(count < 1e9) || is_rounded_full_turn) return {};
    halvings += std::ceil(std::log2(count));
  }
  if (halvings >= WallPeriods::most_halvings) return {};
  return periods;
}

std::vector<RigidMotion> periodic_images(const char* function,
                                         const std::vector<RigidMotion>& periods,
                                         const BoundingBox<>& grid, const BoundingBox<>& wall) {
  constexpr std::size_t most_images = 10000;
  // Motions that were fitted to rounded coordinates agree only so far, as after a full turn.
  double alike = HUGE_VAL;
  for (const RigidMotion& period : periods) alike = min(alike, 1e-2 * separation(period, {}, grid));
  const auto add_if_new = [&](std::vector<PeriodProduct>& list, const PeriodProduct& product) {
    const auto is_same = [&](const PeriodProduct& known) {
      return separation(known.motion, product.motion, grid) <= alike;
    };
    if (std::none_of(list.begin(), list.end(), is_same)) list.push_back(product);
  };

  // A step is the identity, a period, or two of them, which reach across a corner.
  std::vector<PeriodProduct> steps(1);
  for (const RigidMotion& period : periods) add_if_new(steps, {period, angle_of(period)});
  const std::vector<PeriodProduct> single = steps;
  for (const PeriodProduct& first : single)
    for (const PeriodProduct& second : single) add_if_new(steps, second.after(first));

  std::vector<PeriodProduct> found(1);
  for (std::size_t n = 0; n < found.size(); ++n) {
    for (const PeriodProduct& step : steps) {
      const PeriodProduct image = found[n].after(step);
      const auto hides = [&](const PeriodProduct& by) {
        return is_hidden(image.motion, image.motion.after(by.motion), grid, wall);
      };
      // Beyond half a turn, a sector that does not divide the circle would overlap its own images.
      if (image.turn < pi + 1e-3 && std::none_of(steps.begin(), steps.end(), hides))
        add_if_new(found, image);
    }
    if (found.size() > most_images)
      fail(function, "more than ", most_images,
           " periodic images of the wall could be nearest; do the periodic joins fit together?");
  }
  std::vector<RigidMotion> images;
  images.reserve(found.size());
  for (const PeriodProduct& product : found) images.push_back(product.motion);
  return images;
}

}  // namespace curvi::detail
