// The flux through a face near a wall, from the fluxes at the points.
//
// Where a wide stencil reaches past a physical face, it takes the flux inside, mirrored about the
// one that the condition states. That is of second order, and keeps advection stable on stretched
// grids, which ever narrower stencils do not.
#pragma once

#include "operators/point_fluxes.hpp"

namespace curvi::detail {

/// For a row of the operator's matrix, the conditions' data is zero. The condition on another
/// piece's wall is not known then, and is taken as one of these.
enum NoData : int { far_walls_closed = -1, far_walls_open = -2 };

/// The outward flux through any face of a cell, with the conditions applied. `f(Index)` gives one
/// variable's point flux, as VariableOf does. A `variable` below 0 is one of NoData.
template <int Dim, class Real>
struct BoundedFaces {
  FacesOfPointFlux<Dim, Real> faces;
  ConditionData<Dim, Real> conditions;

  KOKKOS_INLINE_FUNCTION int radius() const { return faces.reconstruction.radius; }

  /// How many of this piece's cells lie beyond one face of the cell p.
  KOKKOS_INLINE_FUNCTION int own_cells_past(const Index& p, int slot) const {
    const Box& box = conditions.interior;
    return slot % 2 == 0 ? p[slot / 2] - box.lo[slot / 2] : box.hi[slot / 2] - 1 - p[slot / 2];
  }
  /// The same with the cells of other pieces, which are counted only up to the radius.
  KOKKOS_INLINE_FUNCTION int cells_past(const Index& p, int slot) const {
    const int own = own_cells_past(p, slot);
    return own >= radius() ? own : own + conditions.cells_beyond(neighbour(p, slot, own), slot);
  }

  /// f, extrapolated linearly to a physical face of the cell p. Where the cells shrink inward, the
  /// slope is limited to that of a uniform grid.
  template <class F>
  CURVI_INLINE auto extrapolated(const Index& p, int slot, const F& f) const {
    if (cells_past(p, slot ^ 1) == 0) return f(p);
    const Index next = neighbour(p, slot, -1);
    const Real own = math::fabs(faces.metrics.volume(p));
    const Real other = conditions.interior.contains(next) ? faces.metrics.volume(next) : own;
    return f(p) + (other > own ? own / (own + other) : Real(0.5)) * (f(p) - f(next));
  }

  template <class F>
  CURVI_INLINE Real out_through_boundary(const Index& p, int slot, const F& f, int variable) const {
    const ConditionKind kind = conditions.kind(p, slot);
    const auto out = Real(outward_sign(slot));
    const Vec<Real, Dim> vector = out * faces.metrics.face_at(slot / 2, face_of(p, slot));
    if (kind == ConditionKind::normal_flux || kind == ConditionKind::face_flux)
      return variable < 0 ? 0 : conditions.stated_flux(p, slot, variable, norm(vector));
    // A collapsed face is an outflow. Unless it is blended, a wide scheme leaves it a small area,
    // which a uniform flow needs.
    if (!faces.flux.factor.present())
      return out * dot(faces.face_vector(slot / 2, face_of(p, slot)), extrapolated(p, slot, f));
    const Real given = variable < 0 ? 0 : conditions.given(p, slot, variable);
    const Real inside = extrapolated(p, slot, [&](const Index& q) { return f.phi(q); });
    if (kind == ConditionKind::robin)
      return norm(vector) * conditions.transfer(p, slot) * (inside - given);
    const Real leaving = dot(vector, extrapolated(p, slot, faces.flux.vectors));
    return leaving * (leaving > 0 ? inside : (kind == ConditionKind::value ? given : f.phi(p)));
  }

  template <class F, class Vectors>
  CURVI_INLINE Real out_through(const Index& p, int slot, const F& f, const Vectors& vectors,
                                int variable) const {
    if (conditions.kind(p, slot) != ConditionKind::joined)
      return out_through_boundary(p, slot, f, variable);
    const int axis = slot / 2;
    const Index face = face_of(p, slot);
    const auto out = Real(outward_sign(slot));
    // The cells of the domain, and those of this piece, below the face and above it.
    const auto real =
        make_vec<2>([&](int n) { return cells_past(p, 2 * axis + n) + (n != slot % 2 ? 1 : 0); });
    const auto own = make_vec<2>(
        [&](int n) { return own_cells_past(p, 2 * axis + n) + (n != slot % 2 ? 1 : 0); });
    if (min(real[0], real[1]) >= radius()) return out * faces(axis, face, f, vectors);

    // A wall's flux cannot be taken through a join that rotates, as it may be part of a vector. The
    // face then takes the mean flux of its two cells.
    const auto mean = faces.mean_at(axis, face, f);
    const Real of_mean = dot(faces.face_vector(axis, face), mean);
    const auto last_cell = [&](int side) { return neighbour(p, side, own_cells_past(p, side)); };
    bool narrow = faces.is_narrow(axis, face);
    for (int n = 0, side = 2 * axis; n < 2; ++n, ++side)
      narrow = narrow || own[n] + conditions.unturned_cells_beyond(last_cell(side), side) <
                             min(real[n], radius());
    if (narrow) return out * of_mean;

    // What each wall's flux has beyond that of the mean, toward growing index.
    const auto at_walls = make_vec<2>([&](int n) CURVI_INLINE_LAMBDA -> Real {
      if (real[n] >= radius()) return 0;
      const int side = 2 * axis + n;
      const auto sign = Real(outward_sign(side));
      const Index cell = last_cell(side);
      if (real[n] == own[n])
        return sign * out_through_boundary(cell, side, f, variable) -
               dot(faces.face_vector(axis, face_of(cell, side)), mean);
      if (variable >= 0)
        return sign *
               (conditions.last_outflow(cell, side, variable) -
                dot(make_vec<Dim + 1>([&](int d) { return conditions.wall_vector(cell, side, d); }),
                    mean));
      const Index far = neighbour(cell, side, real[n] - own[n]);
      const auto at_wall = Real(1.5) * f(far) - Real(0.5) * f(neighbour(far, side, -1));
      return dot(vectors(far), Real(variable == far_walls_open ? 1 : 0) * at_wall - mean);
    });
    const auto mirrored = [&](int m) CURVI_INLINE_LAMBDA {
      Real sum = 0;
      Real sign = 1;
      for (; m < -real[0] || m >= real[1]; sign = -sign) {
        sum += 2 * sign * (m < 0 ? at_walls[0] : at_walls[1]);
        m = m < 0 ? -2 * real[0] - 1 - m : 2 * real[1] - 1 - m;
      }
      const Index q = shifted(face, axis, m);
      return sum + sign * dot(vectors(q), f(q) - mean);
    };
    return out * (of_mean + to_face(faces.reconstruction, mirrored));
  }
};

}  // namespace curvi::detail
