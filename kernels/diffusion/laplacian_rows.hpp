// The faces of diffusion on a general grid, on the host. The one-pass kernel of
// laplacian_kernels.cpp takes each face twice; here it is taken once, with its arrays at hand as
// pointers.
#pragma once

#include <curvi/detail/face_sum.hpp>

#include "diffusion/damping.hpp"
#include "launch/row_cursor.hpp"
#include "operators/geometry.hpp"

namespace curvi::detail {

/// For a scheme with point vectors. R is its radius.
template <int Dim, class Real, int R>
struct DiffusionRows {
  using Value = HostPack<Real>;

  const MetricData<Dim, Real>& metrics;
  Span<Real> gradients;
  Coefficient<Real> viscosity;
  Span<const Real> phi;           ///< One component.
  Weights<Value> reconstruction;  ///< Both times the constant part of the viscosity.
  Weights<Value> damping;

  void run(const HostBackend& backend, const char* label, const Span<Real>& out,
           Scaling scaling) const {
    FaceRowSum<Real> sum = face_sum_of(metrics, metrics.interior, out, scaling);
    for (int a = 0; a < Dim; ++a) sum.reads(metrics.point_vectors[a], reconstruction.radius, a);
    sum.reads(gradients, reconstruction.radius);
    sum.reads(viscosity.field, reconstruction.radius);
    sum.reads(metrics.points, damping.radius);
    sum.reads(metrics.volume, 1);
    sum.reads(phi, damping.radius);
    const bool dense = unit_stride(viscosity.field, phi);
    const auto evaluate = [&](const FaceRow<Real>& row) {
      if (!dense || row.length < pack_width<Real>) return faces<false, false>(row);
      row.axis == 0 ? faces<true, true>(row) : faces<true, false>(row);
    };
    sum.run(backend, label, Callback<const FaceRow<Real>&>(&evaluate));
  }

 private:
  /// The last pack overlaps the one before, unless the row is shorter than a pack.
  template <bool Dense, bool AlongI>
  CURVI_HOT_LOOP void faces(const FaceRow<Real> row) const {
    const auto line = [&](const Span<const Real>& array) {
      return LineCursor<const Real, Dense, AlongI>(array, row.first, row.axis);
    };
    const auto value = line(phi);
    const auto nu = line(viscosity.field);
    const auto x = line(metrics.points);
    const auto gradient = line(gradients);
    const auto vector = line(metrics.point_vectors[row.axis]);
    const auto face = line(metrics.faces[row.axis]);
    const auto volume = line(metrics.volume);
    RowPlace<Dense> at{0, min(row.length, pack_width<Real>)};
    for (std::ptrdiff_t next = 0; next < row.length; next += pack_width<Real>) {
      at.column = min<std::ptrdiff_t>(next, row.length - at.count);
      row.ahead.fetch(static_cast<std::size_t>(next) * sizeof(Real), pack_bytes);
      const auto vectors = [&](const auto& array) CURVI_IN_HOT_LOOP {
        return [parts = make_vec<Dim>([&](int d) { return array.at(at, d); })](int m) {
          return make_vec<Dim>([&](int d) { return parts[d](m); });
        };
      };
      auto position = vectors(x);
      auto g = vectors(gradient);
      auto s = vectors(vector);
      auto v = volume.at(at);
      const Value damped =
          face_conductance(vectors(face)(0), position(0) - position(-1), v(-1), v(0)) *
          high_difference<usual_damping_radius(R)>(damping, value.at(at), position,
                                                   Real(0.5) * (g(-1) + g(0)));
      Value flux;
      if (nu) {
        auto n = nu.at(at);
        flux = Real(0.5) * (n(-1) + n(0)) * damped +
               to_face<R>(reconstruction, [&](int m) { return n(m) * dot(s(m), g(m)); });
      } else {
        flux = damped + to_face<R>(reconstruction, [&](int m) { return dot(s(m), g(m)); });
      }
      store_pack(row.fluxes + at.column, flux);
    }
  }
};

}  // namespace curvi::detail
