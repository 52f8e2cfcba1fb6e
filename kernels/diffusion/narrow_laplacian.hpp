// Diffusion from a halo, in the cells that have a narrow face: see narrow_cells.hpp.
#pragma once

#include <curvi/detail/wall_line.hpp>

#include "diffusion/cell_energy.hpp"
#include "operators/geometry.hpp"

namespace curvi::detail {

/// `Bulk` is the operator for smooth faces.
template <class Bulk>
struct DiffusionOfNarrowCells {
  static constexpr int dim = Bulk::dim;
  using Real = typename Bulk::Real;

  Bulk bulk;
  Weights<Real> reconstruction;
  bool first_pass;  ///< It stores the shares of the cells; the second sums the fluxes.

  KOKKOS_INLINE_FUNCTION const MetricData<dim, Real>& metrics() const { return bulk.geometry.data; }
  KOKKOS_INLINE_FUNCTION bool has(const Index& p, int flag) const {
    return (metrics().narrow.flags_at(p) & flag) != 0;
  }
  KOKKOS_INLINE_FUNCTION Real nu(const Index& p) const {
    return bulk.viscosity.field.present() ? bulk.viscosity.field(p) : 1;
  }
  KOKKOS_INLINE_FUNCTION auto phi() const {
    return [this](const Index& q) { return static_cast<double>(bulk.phi(q)); };
  }

  /// A half cell's conductance, over twice the square of the face's area. Of a halo cell at a
  /// junction, only the volume is sure to be what its own block has.
  KOKKOS_INLINE_FUNCTION Real conductance(const Index& p) const {
    return nu(p) / metrics().volume(p);
  }

  /// The cell's part of what flows in through each face that it shares with a real cell. It may
  /// leave one face out, which the one opposite does not need.
  KOKKOS_INLINE_FUNCTION Vec<Real, 2 * dim> shares(const Index& p, int left_out = -1) const {
    const auto areas = make_vec<dim>([&](int a) { return metrics().mean_face(a, p); });
    Vec<Real, 2 * dim> reach{};
    Vec<Real, 2 * dim> u{};
    for (int s = 0; s < 2 * dim; ++s) {
      if (s == left_out) continue;
      const Index q = neighbour(p, s);
      const Real scale = face_scale(metrics().face_at(s / 2, face_of(p, s)), areas[s / 2]);
      if (has(q, cell_flag::real)) {
        reach[s] = reach_between(scale, conductance(p), conductance(q));
        u[s] = reach[s] * (bulk.phi(q) - bulk.phi(p));
      } else {
        u[s] =
            2 * scale * static_cast<Real>(WallLine<dim, Real>(metrics(), p, s).rise_to_face(phi()));
      }
    }
    const auto result = energy_shares(diffusion_tensor(areas, nu(p), metrics().volume(p)), u);
    return make_vec<2 * dim>([&](int s) { return reach[s] * result[s]; });
  }

  KOKKOS_INLINE_FUNCTION Real narrow_inflow(const Index& p, int slot) const {
    const Index q = neighbour(p, slot);
    const Span<Real>& stored = bulk.workspace.shares;
    if (metrics().interior.contains(q)) return stored(p, slot) - stored(q, slot ^ 1);
    if (!has(q, cell_flag::real)) {
      const WallLine<dim, Real> wall(metrics(), p, slot);
      return nu(p) * static_cast<Real>(wall.flux(phi(), wall.rise_to_face(phi())));
    }
    // At a junction the two sides see different corner cells, so they leave out the cross terms.
    if (has(p, cell_flag::junction) && has(q, cell_flag::junction)) {
      const Vec<Real, dim> face = metrics().face_at(slot / 2, face_of(p, slot));
      return dot(face, face) * conductance(p) *
             reach_between(Real(1), conductance(p), conductance(q)) * (bulk.phi(q) - bulk.phi(p));
    }
    return stored(p, slot) - shares(q, slot)[slot ^ 1];
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const Index p = metrics().narrow.cells[n[0]];
    if (first_pass) return bulk.workspace.shares.put(p, shares(p));
    const Span<Real> no_workspace;
    const PointPlace<Real> at{no_workspace, p, 0};
    Real net = 0;
    for (int slot = 0; slot < 2 * dim; ++slot) {
      net += metrics().narrow.has_face(slot / 2, face_of(p, slot), metrics().scheme.radius())
                 ? narrow_inflow(p, slot)
                 : Real(outward_sign(slot)) *
                       bulk.through_face(at, slot / 2, slot % 2, reconstruction);
    }
    bulk.out(p) = bulk.viscosity.constant * (bulk.divide ? net / metrics().volume(p) : net);
  }
};

}  // namespace curvi::detail
