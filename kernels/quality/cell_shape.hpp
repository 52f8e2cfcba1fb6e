// The shape of one multilinear cell, in double precision. Every dimension is embedded in three.
#pragma once

#include <curvi/detail/cell.hpp>
#include <curvi/quality.hpp>

namespace curvi::detail {

using Point = Vec<double, 3>;

/// The largest eigenvalue of a symmetric matrix, by the trigonometric solution of its cubic.
KOKKOS_INLINE_FUNCTION double largest_eigenvalue(Mat<double, 3> m) {
  const double mean = (m[0][0] + m[1][1] + m[2][2]) / 3;
  m = (1 / mean) * m;
  for (int a = 0; a < 3; ++a) m[a][a] -= 1;
  const double spread = math::sqrt((dot(m[0], m[0]) + dot(m[1], m[1]) + dot(m[2], m[2])) / 6);
  if (!(spread > 0)) return mean;
  const double cosine = max(-1., min(1., determinant((1 / spread) * m) / 2));
  return mean * (1 + 2 * spread * math::cos(math::acos(cosine) / 3));
}

/// 90 degrees less the angle. The arc tangent is accurate near 0 and near 90 alike.
KOKKOS_INLINE_FUNCTION double skew(const Point& a, const Point& b) {
  return math::atan2(dot(a, b), norm(cross(a, b))) * (180 / pi);
}

template <int Dim>
class CellShape {
 public:
  static constexpr int corners = 1 << Dim;
  static constexpr double negligible = 1e-12;

  template <class Real>
  CURVI_INLINE CellShape(const Mesh<Dim, Real>& mesh, const Index& cell)
      : x_(make_vec<corners>([&](int n) { return mesh(cell + offset(n)); })),
        sign_(mesh.sign),
        surface_(mesh.surface()) {
    for (int n = 0; n < corners && mesh.blanking.present(); ++n)
      blanked_ = blanked_ || mesh.blanking(cell + offset(n)) == 0;
    if constexpr (Dim == 3) {
      volume_ = cell_volume<3, double>(*this);
    } else {
      const auto edges = mean_edges<Dim, double>(*this);
      if constexpr (Dim == 2) {
        const Point area = cross(edges[0], edges[1]);
        const double size = norm(area);
        if (surface_ && size > 0) normal_ = (1 / size) * area;
      }
      volume_ = spanned(edges);
    }
  }

  CURVI_INLINE Point operator()(const Index& by) const { return x_[by[0] + 2 * by[1] + 4 * by[2]]; }

  CURVI_INLINE double volume() const { return volume_; }
  CURVI_INLINE bool blanked() const { return blanked_; }

  /// The mean length of the edges along each axis.
  CURVI_INLINE Vec<double, Dim> lengths() const {
    return make_vec<Dim>([&](int a) {
      double sum = 0;
      CURVI_UNROLL
      for (int n = 0; n < corners; ++n)
        if ((n >> a & 1) == 0) sum += norm(edge(n, a));
      return 2 * sum / corners;
    });
  }

  CURVI_INLINE static double product(const Vec<double, Dim>& lengths, int without = -1) {
    double result = 1;
    for (int a = 0; a < Dim; ++a) result *= a == without ? 1 : lengths[a];
    return result;
  }

  CURVI_INLINE Defect defect(const Vec<double, Dim>& lengths) const {
    const double tolerance = negligible * product(lengths);
    if (blanked_) return Defect::blanked;
    if (math::fabs(volume_) <= tolerance) return Defect::zero;
    if (!(sign_ * volume_ > 0)) return Defect::folded;
    bool negative = false;
    CURVI_UNROLL
    for (int n = 0; n < corners; ++n) negative |= sign_ * spanned(edges_at(n)) < -tolerance;
    return negative ? Defect::negative_corner : Defect::none;
  }

  /// Whether the lower or the upper face across an axis has no area.
  CURVI_INLINE bool collapsed(int axis, int upper, const Vec<double, Dim>& lengths) const {
    const int n = upper << axis;
    const int b = (axis + 1) % Dim;
    const int c = (axis + 2) % Dim;
    const double bound = negligible * product(lengths, axis);
    const Point area = Dim == 3 ? 0.25 * cross(edge(n, b) + edge(n ^ (1 << c), b),
                                               edge(n, c) + edge(n ^ (1 << b), c))
                                : edge(n, b);
    return Dim > 1 && dot(area, area) <= bound * bound;
  }

  /// The least over the corners whose edges have a length; 0 if none has.
  CURVI_INLINE double scaled_jacobian() const {
    double least = 2;
    CURVI_UNROLL
    for (int n = 0; n < corners; ++n) {
      const auto edges = edges_at(n);
      const double scale = product(make_vec<Dim>([&](int a) { return norm(edges[a]); }));
      if (scale > 0) least = min(least, sign_ * spanned(edges) / scale);
    }
    return least > 1.5 ? 0 : least;
  }

  CURVI_INLINE double largest_skew() const {
    const auto edges = mean_edges<Dim, double>(*this);
    double largest = 0;
    for (int a = 0; a < Dim * (Dim - 1) / 2; ++a)
      largest = max(largest, math::fabs(skew(edges[a], edges[(a + 1) % Dim])));
    return largest;
  }

  /// The condition number of the metric tensor at the centre, as the largest eigenvalue of g_ab
  /// times that of g^ab: a smallest eigenvalue would drown in round-off at a wall. 0 if there is
  /// none.
  CURVI_INLINE double anisotropy() const {
    auto edges = mean_edges<Dim, double>(*this);
    if (spanned(edges) == 0) return 0;
    edges = (1 / norm(edges[0])) * edges;
    const double j = spanned(edges);
    Mat<double, 3> rows{};
    for (int a = 0; a < Dim; ++a) rows[a] = edges[a];
    const double largest = largest_eigenvalue(gram(rows));
    if (Dim == 1) return 1;
    if (Dim == 2) return (largest / j) * (largest / j);
    return largest * largest_eigenvalue(
                         gram(make_vec<3>([&](int a) { return (1 / j) * cofactors(rows, a); })));
  }

 private:
  CURVI_INLINE static Index offset(int n) { return {{n & 1, n >> 1 & 1, n >> 2 & 1}}; }

  CURVI_INLINE static Mat<double, 3> gram(const Mat<double, 3>& rows) {
    return make_vec<3>([&](int a) { return rows * rows[a]; });
  }

  /// The edge along an axis that meets corner n, toward growing index.
  CURVI_INLINE Point edge(int n, int axis) const {
    return x_[n | 1 << axis] - x_[n & ~(1 << axis)];
  }
  CURVI_INLINE Vec<Point, Dim> edges_at(int n) const {
    return make_vec<Dim>([&](int a) { return edge(n, a); });
  }

  /// The signed length, area or volume of Dim vectors.
  CURVI_INLINE double spanned(const Vec<Point, Dim>& edges) const {
    if constexpr (Dim == 3) {
      return determinant(edges);
    } else if constexpr (Dim == 2) {
      return dot(normal_, cross(edges[0], edges[1]));
    } else {
      return edges[0][0];
    }
  }

  Vec<Point, corners> x_;
  double sign_;
  bool surface_;
  bool blanked_ = false;
  Point normal_{{0, 0, 1}};
  double volume_ = 0;
};

}  // namespace curvi::detail
