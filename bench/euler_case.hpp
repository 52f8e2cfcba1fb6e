// The Euler equations with Rusanov's flux, and a flow to apply them to.
#pragma once

#include "bench.hpp"

namespace curvi::bench {

inline constexpr int riemann_cells = 128;

struct Rusanov {
  template <class T>
  CURVI_INLINE Vec<T, 5> operator()(const Vec<T, 5>& left, const Vec<T, 5>& right,
                                    const RiemannFace<T, 3>& face) const {
    const Vec<T, 3>& s = face.vector;
    const T area = face.area();
    const auto side = [&](const Vec<T, 5>& q, T& fastest) {
      const Vec<T, 3> momentum{{q[1], q[2], q[3]}};
      const T volume = 1 / q[0];
      const T p = 0.4 * (q[4] - 0.5 * volume * dot(momentum, momentum));
      const T u = volume * dot(momentum, s);
      fastest = math::fabs(u) + math::sqrt(1.4 * p * volume) * area;
      return u * q + p * Vec<T, 5>{{0, s[0], s[1], s[2], u}};
    };
    T below;
    T above;
    const Vec<T, 5> sum = side(left, below) + side(right, above);
    return 0.5 * (sum - math::max(below, above) * (right - left));
  }
};

struct RippledFlow {
  Field<3> q;

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    const double ripple = 0.1 * math::sin(0.1 * p[0] + 0.2 * p[1] + 0.15 * p[2]);
    q.put(p, Vec<double, 5>{{1 + ripple, 0.5 - ripple, ripple, 0.1, 2 + ripple}});
  }
};

/// A stage's update. Its step is 0, so that every repetition has the same flow.
struct Advance {
  Field<3> q, rate;
  double step;

  KOKKOS_FUNCTION Vec<double, 5> operator()(const Index& p, const Vec<double, 5>& outflow) const {
    return q.get<5>(p) - step * outflow;
  }
  KOKKOS_FUNCTION void operator()(const Index& p) const { q.put(p, (*this)(p, rate.get<5>(p))); }
};

struct EulerCase {
  Metrics<3> metrics;
  Field<3> q;
  Field<3> out;

  explicit EulerCase(const Metrics<3>& geometry = {Exec(), wavy<3>(riemann_cells), meg6})
      : metrics(geometry),
        q(metrics.make_field(Exec(), "state", 5, 5)),
        out(metrics.make_field(Exec(), "out", 5)) {
    for_each(Exec(), "flow", q.box(), RippledFlow{q});
  }
};

}  // namespace curvi::bench
