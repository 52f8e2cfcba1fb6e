// fv2: the faces and volumes of exact multilinear cells, as a pipeline without buffers.
#pragma once

#include <curvi/detail/cell.hpp>
#include <curvi/detail/metric_data.hpp>

#include <curvi/detail/revolution.hpp>
#include "launch/pointwise.hpp"

namespace curvi::detail {

template <int Dim, class Real>
struct ExactProgram {
  using Tile = TileShape<Dim, Real, Dim == 3 ? 512 : 2048, 32>;
  using Last = NoBuffer<Tile>;
  static constexpr int slots = 0;
  static constexpr int reach = 1;

  Box box;
  Components<const Real, Dim> nodes;
  const Vec<Real, Dim>* origin;
  Real sign;
  Revolution<Real> revolution;
  Span<Real> volume;
  Vec<Span<Real>, Dim> faces;
  Span<Real> points;

  template <int A>
  struct Face : StageTag<StageKind::direct> {};
  struct Cell : StageTag<StageKind::direct> {};  ///< The volume and the lower faces.
  struct Centre : StageTag<StageKind::direct> {};

  template <class At>
  struct Corners {
    const Components<const Real, Dim>& nodes;
    const At& at;

    CURVI_INLINE auto operator()(const Index& offset) const {
      return make_vec<Dim>([&](int d) { return at.read(nodes.parts[d], 0, offset); });
    }
  };

  template <int A, class At>
  CURVI_INLINE void operator()(Face<A> /*stage*/, const At& at) const {
    write_vector(at, faces[A], face<A>(Corners<At>{nodes, at}));
  }

  /// Everything is computed before anything is written, so that the corners are read once.
  template <class At>
  CURVI_INLINE void operator()(Cell /*stage*/, const At& at) const {
    const Corners<At> x{nodes, at};
    CURVI_UNROLL
    for (int d = 0; d < Dim; ++d) at.prefetch(nodes.parts[d], 0, on_all_axes<Dim>(1));
    auto v = cell_volume<Dim, Real>(x);
    if constexpr (Dim < 3)
      if (revolution.on()) v = revolved(x, v);
    const auto lower =
        Vec<decltype(face<0>(x)), 3>{{face<0>(x), face<1 % Dim>(x), face<2 % Dim>(x)}};
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) write_vector(at, faces[a], lower[a]);
    at.write(volume, 0, sign * v);
  }

  template <class At>
  CURVI_INLINE void operator()(Centre /*stage*/, const At& at) const {
    const Corners<At> x{nodes, at};
    const auto sum = corner_sum<0, all>([&](const Index& offset) {
      auto corner = x(offset);
      for (int d = 0; d < Dim; ++d) corner[d] = corner[d] - (*origin)[d];
      return corner;
    });
    write_vector(at, points, (Real(1) / (1 << Dim)) * sum);
  }

  static int lag() { return 0; }

  static int rows() { return Tile::rows; }
  bool dense() const {
    return unit_stride(nodes.parts) && unit_stride(faces) && unit_stride(volume, points);
  }

  template <class Run>
  void schedule(Run& run) const {
    schedule(run, Indices<Dim>{});
  }

 private:
  static constexpr int all = (1 << Dim) - 1;

  template <class Run, int... A>
  void schedule(Run& run, std::integer_sequence<int, A...> /*axes*/) const {
    run.each_step([&] {
      run("curvi::metrics::exact_cells", stage<Cell>({}, 0),
          stage<Face<A>>(Reach::last_faces(A), 0)...);
      run("curvi::metrics::centre",
          stage<Centre>(Reach::around(on_all_axes<Dim>(1)), 0, points.present()));
    });
  }

  template <int A, class Nodes>
  CURVI_INLINE auto face(const Nodes& x) const {
    const auto s = cell_face<Dim, A, Real>(x, sign);
    if (Dim == 3 || !revolution.on()) return s;
    return revolution.weight(mean_radius < all & ~(1 << A) > (x)) * s;
  }

  template <int Axes, class Nodes>
  CURVI_INLINE auto mean_radius(const Nodes& x) const {
    constexpr int corners = (Axes & 1 ? 2 : 1) * (Axes & 2 ? 2 : 1);
    return revolution.radius(corner_sum<0, Axes>(x)) / Real(corners);
  }

  /// The integral of the weight over the cell: its value at the centre, and a second moment.
  template <class Nodes, class T>
  CURVI_INLINE T revolved(const Nodes& x, const T& planar) const {
    const T central = revolution.weight(mean_radius<all>(x)) * planar;
    if constexpr (Dim == 1) {
      return symmetry_is_spherical() ? central + Real(pi / 3) * planar * planar * planar : central;
    } else {
      const auto edges = mean_edges<2, Real>(x);
      const auto twist = corner_sum<3, 0>(x);
      return central +
             Real(pi / 6) *
                 (revolution.radius(edges[0]) * determinant(Mat<T, 2>{{edges[0], twist}}) +
                  revolution.radius(edges[1]) * determinant(Mat<T, 2>{{twist, edges[1]}}));
    }
  }

  CURVI_INLINE bool symmetry_is_spherical() const {
    return revolution.symmetry == Symmetry::spherical;
  }
};

}  // namespace curvi::detail
