#include <curvi/error.hpp>
#include <curvi/join.hpp>

#include <cmath>
#include <cstdlib>

namespace curvi {

RigidMotion RigidMotion::translate(const Vec<double, 3>& by) {
  if (!std::isfinite(norm(by)))
    detail::fail("curvi::RigidMotion::translate", "the translation is not finite");
  RigidMotion motion;
  motion.translation = by;
  return motion;
}

RigidMotion RigidMotion::rotate(const Vec<double, 3>& axis, double angle,
                                const Vec<double, 3>& centre) {
  if (!(norm(axis) > 0) || !std::isfinite(norm(axis) + angle + norm(centre)))
    detail::fail("curvi::RigidMotion::rotate", "needs a finite angle and an axis that is not zero");
  const Vec<double, 3> n = (1 / norm(axis)) * axis;
  RigidMotion motion;
  for (auto& e : motion.rotation.values)  // Rodrigues' formula on each unit vector.
    e = dot(n, e) * n + std::cos(angle) * (e - dot(n, e) * n) + std::sin(angle) * cross(n, e);
  motion.rotation = transpose(motion.rotation);
  motion.translation = centre - motion.rotation * centre;
  return motion;
}

RigidMotion RigidMotion::after(const RigidMotion& first) const {
  return {make_vec<3>([&](int row) { return dot(rotation[row], first.rotation); }),
          (*this)(first.translation)};
}

RigidMotion RigidMotion::inverse() const {
  return {transpose(rotation), -(transpose(rotation) * translation)};
}

bool RigidMotion::is_identity() const {
  return rotation == RigidMotion{}.rotation && translation == Vec<double, 3>{};
}

Join Join::reversed() const {
  const Index far = donor_node(nodes.hi - on_all_axes<3>(1));
  Join other{donor, block, {}, nodes.lo, {}, periodic.inverse()};
  for (int a = 0; a < 3; ++a) {
    other.nodes.lo[a] = detail::min(donor_origin[a], far[a]);
    other.nodes.hi[a] = detail::max(donor_origin[a], far[a]) + 1;
    other.transform[std::abs(transform[a]) - 1] = transform[a] < 0 ? -(a + 1) : a + 1;
  }
  other.donor_origin = nodes.lo + other.donor_step(other.nodes.lo - donor_origin);
  return other;
}

Join periodic_join(int block, const Box& nodes, int axis, const RigidMotion& motion) {
  if (axis < 0 || axis > 2) detail::fail("curvi::periodic_join", "there is no axis ", axis);
  const Box side = nodes.with(axis, nodes.hi[axis] - 1, nodes.hi[axis]);
  return {block, block, side, nodes.lo, {{1, 2, 3}}, motion};
}

}  // namespace curvi
