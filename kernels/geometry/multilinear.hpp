// Integrals over an exact cell or face. Two Gauss points an axis are exact for all of them: no
// integrand is of more than third degree in any index, even with the radius of a revolution.
#pragma once

#include <curvi/detail/cell.hpp>
#include <curvi/detail/region_patches.hpp>
#include <curvi/dual.hpp>
#include <curvi/frame.hpp>

#include <curvi/detail/revolution.hpp>

namespace curvi::detail {

/// Given in place of a face's axis, it selects the cell itself.
inline constexpr int whole_cell = -1;

/// A cell, or the lower face of one across an axis. Positions count from its first node.
/// T is double, or a dual number.
template <int Dim, class T = double>
class Multilinear {
 public:
  using Vector = Vec<T, Dim>;

  template <class Nodes>
  KOKKOS_INLINE_FUNCTION Multilinear(const Nodes& nodes, const Index& p, int across)
      : origin_(vec_cast<T>(nodes(p))), across_(across) {
    const int kept = across == whole_cell ? ~0 : ~(1 << across);
    for (int n = 0; n < corners; ++n)
      corners_[n] = vec_cast<T>(nodes(p + corner_offset(n & kept))) - origin_;
  }

  KOKKOS_INLINE_FUNCTION const Vector& origin() const { return origin_; }
  /// From the origin, as corner_offset numbers them.
  KOKKOS_INLINE_FUNCTION const Vector& corner(int number) const { return corners_[number]; }

  /// Calls f(frame, weight) at each Gauss point. The weights sum to 1.
  template <class F>
  KOKKOS_INLINE_FUNCTION void integrate(const Revolution<double>& revolution, const F& f) const {
    constexpr double gauss = 0.28867513459481288225;  // 1 / sqrt(12)
    for (int n = 0; n < corners; ++n) {
      if (across_ != whole_cell && (n >> across_ & 1) != 0) continue;
      const Frame<Dim, T> frame =
          at(make_vec<Dim>([&](int a) { return (n >> a & 1) != 0 ? 0.5 + gauss : 0.5 - gauss; }));
      const T weight = (across_ == whole_cell ? 1. : 2.) / corners;
      f(frame, revolution.on()
                   ? weight * revolution.weight(revolution.radius(origin_ + frame.position))
                   : weight);
    }
  }

  /// The mean position, from the origin. A warped face is weighted by its area as it is seen along
  /// its mean normal. What has no size, as on an axis, has the mean of its nodes.
  KOKKOS_INLINE_FUNCTION Vector centroid(const Revolution<double>& revolution) const {
    const Frame<Dim, T> middle = at(make_vec<Dim>([](int) { return 0.5; }));
    const auto size_at = [&](const Frame<Dim, T>& frame) {
      if (across_ == whole_cell) return frame.jacobian();
      return dot(cofactors(frame.tangents, across_), cofactors(middle.tangents, across_));
    };
    T edges = 1;
    for (int a = 0; a < Dim; ++a) edges *= a == across_ ? T(1) : norm(middle.tangents[a]);
    T size = 0;
    T weights = 0;
    Vector moment{};
    integrate(revolution, [&](const Frame<Dim, T>& frame, const T& weight) {
      size += weight * size_at(frame);
      weights += math::fabs(weight);
      moment = moment + weight * size_at(frame) * frame.position;
    });
    const T least = across_ == whole_cell ? 1e-12 * edges : 1e-24 * edges * edges;
    return math::fabs(size) > weights * least ? (1 / size) * moment : middle.position;
  }

  /// A face's area vector toward growing index, in a right-handed block.
  KOKKOS_INLINE_FUNCTION Vector area(const Revolution<double>& revolution) const {
    Vector sum{};
    integrate(revolution, [&](const Frame<Dim, T>& frame, const T& weight) {
      sum = sum + weight * cofactors(frame.tangents, across_);
    });
    return sum;
  }

  /// The moment of a unit pressure on a face about a point, which counts from the origin.
  KOKKOS_INLINE_FUNCTION Vec<T, 3> couple(const Revolution<double>& revolution,
                                          const Vector& about) const {
    Vec<T, 3> sum{};
    integrate(revolution, [&](const Frame<Dim, T>& frame, const T& weight) {
      sum = sum + weight * cross(in_3d<T>(frame.position - about),
                                 in_3d<T>(cofactors(frame.tangents, across_)));
    });
    return sum;
  }

  /// At u, from 0 to 1 on each axis. It interpolates along one axis after the other, so that edges
  /// are formed before any product.
  KOKKOS_INLINE_FUNCTION Frame<Dim, T> at(const Vec<double, Dim>& u) const {
    const auto blend = [&](int derivative) {
      Vec<Vector, corners> x = corners_;
      CURVI_UNROLL
      for (int a = 0; a < Dim; ++a) {
        CURVI_UNROLL
        for (int n = 0; n < corners / 2; ++n) {
          if (n >= corners >> (a + 1)) continue;
          const Vector edge = x[2 * n + 1] - x[2 * n];
          x[n] = a == derivative ? edge : x[2 * n] + u[a] * edge;
        }
      }
      return x[0];
    };
    return {blend(-1), make_vec<Dim>(blend)};
  }

 private:
  static constexpr int corners = 1 << Dim;

  Vector origin_;
  Vec<Vector, corners> corners_;
  int across_;
};

}  // namespace curvi::detail
