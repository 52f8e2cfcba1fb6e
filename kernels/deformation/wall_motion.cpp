#include "deformation/wall_motion.hpp"

#include <curvi/dual.hpp>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

/// Orthonormal rows that turn with a face, from its `undeformed` corners to x. In 3D that is the
/// rotation of the polar decomposition, which does not depend on the face's shape or its numbering.
template <class T>
Mat<T, 3> axes_of_face(const FaceCorners& undeformed, const Vec<Vec<T, 3>, 4>& x, int dimension) {
  const auto unit = [](const Vec<T, 3>& v) { return (1 / norm(v)) * v; };
  if (dimension == 1) return {};
  if (dimension == 2) {
    const Vec<T, 3> along = unit(x[1] - x[0]);
    return {{along, {{-along[1], along[0], 0}}, {}}};
  }
  const auto first_edge = [](const auto& c) { return (c[1] - c[0]) + (c[3] - c[2]); };
  const auto second_edge = [](const auto& c) { return (c[2] - c[0]) + (c[3] - c[1]); };
  const Point3 a = first_edge(undeformed);
  const Point3 b = second_edge(undeformed);
  // What has become of two orthonormal vectors in the face.
  const Vec<T, 3> first = (1 / norm(a)) * first_edge(x);
  const Vec<T, 3> second =
      (norm(a) / norm(cross(a, b))) * (second_edge(x) - (dot(a, b) / norm(a)) * first);
  const Vec<T, 3> normal = unit(cross(first, second));
  const Vec<T, 3> along = unit(first + cross(second, normal));
  return {{along, cross(normal, along), normal}};
}

Mat<double, 3> undeformed_axes(const WallFace& face, int dimension) {
  return axes_of_face(face.corners, face.corners, dimension);
}

Mat<double, 3> slope_of_axes(const WallFace& face, const FaceCorners& x, const FaceCorners& change,
                             int dimension) {
  const auto axes =
      axes_of_face(face.corners, make_vec<4>([&](int c) {
                     return make_vec<3>([&](int d) { return Dual(x[c][d], change[c][d]); });
                   }),
                   dimension);
  return make_vec<3>([&](int a) { return make_vec<3>([&](int d) { return axes[a][d].slope; }); });
}

/// The matrix that takes each of a face's undeformed axes to the row of `to`.
Mat<double, 3> onto(const Mat<double, 3>& to, const Mat<double, 3>& undeformed) {
  return make_vec<3>([&](int d) { return dot(transpose(to)[d], undeformed); });
}

/// A corner has its own shift and its face's turn. A lump has the mean motion of what is in it.
template <class OfFace>
std::vector<SourceMotion> lumped(const Sources& sources, const OfFace& of_face) {
  std::vector<SourceMotion> motions(sources.parents.size());
  std::pair<FaceCorners, Mat<double, 3>> face;
  for (int n = count_of(motions) - 1, known = -1; n >= 0; --n) {
    SourceMotion& own = item(motions, n);
    if (const int corner = item(sources.corners, n); corner >= 0) {
      if (std::exchange(known, corner / 4) != corner / 4)
        face = of_face(static_cast<std::size_t>(known));
      own = {face.first[corner % 4], face.second};
    }
    const int parent = item(sources.parents, n);
    if (parent < 0) continue;
    const Source& lump = item(sources.list, parent);
    const double share = item(sources.list, n).area / lump.area;
    SourceMotion& mean = item(motions, parent);
    mean = {
        mean.shift + share * (own.shift + own.turn * (lump.centre - item(sources.list, n).centre)),
        mean.turn + share * own.turn};
  }
  return motions;
}

}  // namespace

std::vector<SourceMotion> wall_motions(const char* function, const Sources& sources, int dimension,
                                       const std::vector<FaceCorners>& now) {
  return lumped(sources, [&](std::size_t f) {
    const WallFace& face = sources.faces[f];
    const Mat<double, 3> axes = undeformed_axes(face, dimension);
    const Mat<double, 3> turn = onto(axes_of_face(face.corners, now[f], dimension) - axes, axes);
    if (!std::isfinite(norm(turn[0]) + norm(turn[1]) + norm(turn[2])))
      fail(function, "this leaves no area to the wall's face at cell ",
           index_text(face.cell, dimension), " of block ", face.block);
    return std::pair(now[f] - face.corners, turn);
  });
}

std::vector<SourceMotion> wall_motion_tangents(const Sources& sources, int dimension,
                                               const std::vector<FaceCorners>& now,
                                               const std::vector<FaceCorners>& change) {
  return lumped(sources, [&](std::size_t f) {
    return std::pair(change[f], onto(slope_of_axes(sources.faces[f], now[f], change[f], dimension),
                                     undeformed_axes(sources.faces[f], dimension)));
  });
}

std::vector<FaceCorners> wall_motion_adjoint(const Sources& sources, int dimension,
                                             const std::vector<FaceCorners>& now,
                                             std::vector<SourceMotion> weights) {
  std::vector<FaceCorners> gradient(now.size());
  std::vector<Mat<double, 3>> on_turns(now.size());
  for (int n = 0; n < count_of(weights); ++n) {
    SourceMotion& own = item(weights, n);
    if (const int parent = item(sources.parents, n); parent >= 0) {
      const Source& lump = item(sources.list, parent);
      const double share = item(sources.list, n).area / lump.area;
      const SourceMotion& mean = item(weights, parent);
      const Point3 arm = lump.centre - item(sources.list, n).centre;
      own = {
          own.shift + share * mean.shift,
          own.turn + share * (mean.turn + make_vec<3>([&](int d) { return mean.shift[d] * arm; }))};
    }
    if (const int corner = item(sources.corners, n); corner >= 0) {
      item(gradient, corner / 4)[corner % 4] = own.shift;
      item(on_turns, corner / 4) = item(on_turns, corner / 4) + own.turn;
    }
  }
  for (std::size_t f = 0; f < now.size(); ++f) {
    const Mat<double, 3> axes = undeformed_axes(sources.faces[f], dimension);
    for (int c = 0; c < 1 << (dimension - 1); ++c) {
      for (int d = 0; d < dimension; ++d) {
        FaceCorners unit{};
        unit[c][d] = 1;
        const Mat<double, 3> turn =
            onto(slope_of_axes(sources.faces[f], now[f], unit, dimension), axes);
        for (int row = 0; row < 3; ++row) gradient[f][c][d] += dot(turn[row], on_turns[f][row]);
      }
    }
  }
  return gradient;
}

}  // namespace curvi::detail
