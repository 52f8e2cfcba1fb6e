// The mean of the sources' motions at some nodes, and its transpose. T is a number, or a pack that
// holds neighbouring nodes; each lane gets the result that it would get alone.
//
// A source has the weight area * q^3 (1 + q^2 / 4^5), with q the walls' size over its distance. As
// a node nears a lump, what is within that takes its place gradually. With a sudden change, the two
// sides of a thin cell would get different errors, and could cross.
#pragma once

#include <curvi/pack.hpp>

#include "deformation/wall_motion.hpp"

namespace curvi::detail {

template <class T>
CURVI_INLINE T smooth_step(const T& s) {
  const T t = math::min(math::max(s, 0.), 1.);
  return t * t * (3 - 2 * t);
}

template <class T>
struct WeightedMean {
  using Lanes = LanesOf<T>;
  using Vector = Vec<T, 3>;
  using Points = Vec<Point3, Lanes::width>;

  /// In radii of a lump: it is opened within the first, and taken whole beyond the second.
  static constexpr double opened = 2;
  static constexpr double whole = 3.5;
  static constexpr double steep = 1. / 1024;

  Table<Source> sources;
  Table<SourceGroup> groups;
  double length;

  CURVI_INLINE static Vector packed(const Points& x) {
    return make_vec<3>([&](int d) { return Lanes::make([&](int lane) { return x[lane][d]; }); });
  }
  CURVI_INLINE static Point3 lane_of(const Vector& x, int lane) {
    return make_vec<3>([&](int d) { return Lanes::lane(x[d], lane); });
  }

  /// Calls f(the source's number, its weight, x - its centre) for those that count.
  template <class F>
  CURVI_INLINE void for_sources(const SourceGroup& group, const Vector& x, const T& share,
                                const F& f) const {
    // A node on a source has a finite weight, by far the largest for the kind that is to decide.
    const double least =
        group.kind == SourceKind::plane ? 1e-40 : (group.kind == SourceKind::wall ? 1e-32 : 1e-24);
    const double scale = 1 / (length * length);
    Vec<T, 34> shares;  // The trees are balanced.
    shares[0] = share;
    for (int n = group.first; n < group.end;) {
      const Source& source = sources[n];
      const Vector arm = make_vec<3>([&](int d) { return x[d] - source.centre[d]; });
      const T squared = dot(arm, arm);
      const double reach = source.radius * source.radius;
      T taken = shares[source.level];
      int next = source.next;
      if (next > n + 1 && math::any(taken > 0 && squared < whole * whole * reach)) {
        const T lumped = smooth_step((squared - opened * opened * reach) *
                                     (1 / ((whole * whole - opened * opened) * reach)));
        shares[source.level + 1] = taken * (1 - lumped);
        taken *= lumped;
        next = n + 1;
      }
      if (next == source.next || math::any(taken > 0)) {
        const T q2 = 1 / (scale * squared + least);
        f(n, (source.area * taken) * (q2 * math::sqrt(q2)) * (1 + steep * q2), arm);
      }
      n = next;
    }
  }

  /// Calls f(x moved by some periods, the share of that image, its turns) for the images of each
  /// node that come near a group. The shares depend only on where the images are, so the result
  /// has the periods exactly.
  template <class F>
  CURVI_INLINE void for_images(const SourceGroup& group, const Points& x, const F& f) const {
    const WallPeriods& periods = group.periods;
    Box images = Box::of(1);
    Vec<bool, 3> all{};
    for (int a = 0; a < periods.count; ++a) {
      const WallPeriod& period = periods.each[a];
      images.hi[a] = static_cast<int>(period.most - period.least) + 3;
      const double circle = period.angle != 0 ? math::floor(2 * pi / period.angle + 0.5) : 0;
      all[a] = circle <= images.hi[a] && math::fabs(circle * period.angle - 2 * pi) < 1e-6;
      if (all[a]) images.hi[a] = static_cast<int>(circle);
    }
    for (int n = 0; n < images.size(); ++n) {
      Points moved = x;
      Vec<double, Lanes::width> turns{};
      const T share = Lanes::make([&](int lane) {
        double product = 1;
        for (int a = 0; a < periods.count; ++a) {
          const WallPeriod& period = periods.each[a];
          const double from = period.phase(x[lane]) - (period.least - 1);
          const double by = images.index(n)[a] - (all[a] ? 0 : math::floor(from));
          if (!all[a])
            product *=
                smooth_step(from + by) * smooth_step(period.most - period.least + 2 - (from + by));
          moved[lane] = period.moved(moved[lane], by);
          if (a == 0) turns[lane] = by;
        }
        return product;
      });
      if (math::any(share > 0)) f(packed(moved), share, turns);
    }
  }

  CURVI_INLINE static Vector turned(const SourceGroup& group, const Vector& v,
                                    const Vec<double, Lanes::width>& turns, double way) {
    if (group.periods.count == 0) return v;
    return v + packed(make_vec<Lanes::width>([&](int lane) {
             return group.periods.each[0].turn(lane_of(v, lane), way * turns[lane]);
           }));
  }

  CURVI_INLINE T weight_of(const SourceGroup& group, const Points& x) const {
    T sum = 0;
    for_images(group, x, [&](const Vector& image, const T& share, const auto& /*turns*/) {
      for_sources(group, image, share,
                  [&](int /*n*/, const T& weight, const Vector& /*arm*/) { sum += weight; });
    });
    return sum;
  }

  /// Divides a sum of weighted motions by the weights of the walls and the fixed faces. It then
  /// takes away the motion across each symmetry plane, as least squares with the planes' weights
  /// would. The matrix of all that is symmetric.
  CURVI_INLINE Vector normalised(const Points& x, T total, const Vector& sum) const {
    for (int g = 0; g < groups.size; ++g)
      if (groups[g].kind == SourceKind::fixed) total += weight_of(groups[g], x);
    Mat<T, 3> keep{{{{1, 0, 0}}, {{0, 1, 0}}, {{0, 0, 1}}}};
    for (int g = 0; g < groups.size; ++g) {
      if (groups[g].kind != SourceKind::plane) continue;
      const Vector across = dot(groups[g].normal, keep);
      const T factor =
          1 / (math::max(dot(groups[g].normal, across), 1e-14) + total / weight_of(groups[g], x));
      for (int d = 0; d < 3; ++d) keep[d] = keep[d] - (factor * across[d]) * across;
    }
    return keep * ((1 / total) * sum);
  }

  CURVI_INLINE Vector mean(const Points& x, const Table<SourceMotion>& motions) const {
    T total = 0;
    Vector sum{};
    for (int g = 0; g < groups.size && groups[g].kind == SourceKind::wall; ++g) {
      for_images(groups[g], x, [&](const Vector& image, const T& share, const auto& turns) {
        Vector own{};
        for_sources(groups[g], image, share, [&](int n, const T& weight, const Vector& arm) {
          total += weight;
          own = own + weight * make_vec<3>([&](int d) {
                        return motions[n].shift[d] + dot(motions[n].turn[d], arm);
                      });
        });
        sum = sum + turned(groups[g], own, turns, -1);
      });
    }
    return normalised(x, total, sum);
  }

  /// Calls add(a number of the motions, the term for it).
  template <class Add>
  CURVI_INLINE void transposed(const Points& x, const Vector& gradient,
                               const Table<SourceMotion>& motions, const Add& add) const {
    T total = 0;
    for (int g = 0; g < groups.size && groups[g].kind == SourceKind::wall; ++g)
      total += weight_of(groups[g], x);
    const Vector scaled = normalised(x, total, gradient);
    const auto add_lanes = [&](double& to, const T& terms) {
      double sum = 0;
      for (int lane = 0; lane < Lanes::width; ++lane) sum += Lanes::lane(terms, lane);
      add(to, sum);
    };
    for (int g = 0; g < groups.size && groups[g].kind == SourceKind::wall; ++g) {
      for_images(groups[g], x, [&](const Vector& image, const T& share, const auto& turns) {
        const Vector own = turned(groups[g], scaled, turns, 1);
        for_sources(groups[g], image, share, [&](int n, const T& weight, const Vector& arm) {
          for (int d = 0; d < 3; ++d) {
            add_lanes(motions[n].shift[d], weight * own[d]);
            for (int e = 0; e < 3; ++e) add_lanes(motions[n].turn[d][e], weight * own[d] * arm[e]);
          }
        });
      });
    }
  }
};

}  // namespace curvi::detail
