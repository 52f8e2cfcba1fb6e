// A smooth solution with every kind of boundary condition that it satisfies.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

template <int Dim>
using Fields = std::vector<Field<Dim>>;

/// f(piece, index) on every piece.
template <int Dim>
Fields<Dim> on_pieces(const MultiBlockMetrics<Dim>& metrics,
                      const std::function<double(std::size_t, const Index&)>& f, int halo = 0) {
  Fields<Dim> fields;
  for (std::size_t n = 0; n < metrics.size(); ++n)
    fields.push_back(
        sample<Dim>(metrics[n].interior(), 1, halo, [&](const Index& p, int) { return f(n, p); }));
  return fields;
}

/// f(position) on every piece. It needs Store::points.
template <int Dim>
Fields<Dim> at_points(const MultiBlockMetrics<Dim>& metrics,
                      const std::function<double(const Point&)>& f) {
  Fields<Dim> fields;
  for (const auto& piece : metrics)
    fields.push_back(
        sample<Dim>(piece.interior(), 1, 0,
                    [&f, x = points_of(piece, 0)](const Index& p, int) { return f(x(p)); }));
  return fields;
}

template <int Dim>
double largest_difference(const Fields<Dim>& got, const Fields<Dim>& wanted) {
  double most = 0;
  for (std::size_t n = 0; n < got.size(); ++n)
    most = std::max(most, error(got[n], values(wanted[n])));
  return most;
}

/// The data of a condition that phi = sin(k . x) satisfies, with nu = 3 + x_0:
/// of_value * phi + of_flux * (the flux out through a unit of area).
template <int Dim>
struct WaveOnFace {
  Metrics<Dim> metrics;  ///< With Store::face_frames.
  double of_value;
  double of_flux;
  bool whole_face = false;
  Vec<double, Dim> k = make_vec<Dim>([](int d) { return Waves::k(0)[d]; });

  KOKKOS_FUNCTION double operator()(const BoundaryFace<Dim>& face) const {
    const auto x = metrics.at_face(face.side.axis, face.face()).position;
    const double flux = -(3 + x[0]) * math::cos(dot(k, x)) * dot(k, face.normal);
    return (of_value * math::sin(dot(k, x)) + of_flux * flux) * (whole_face ? face.area : 1);
  }
};

inline const std::vector<std::string> condition_kinds{"value", "normal flux", "Robin", "face flux"};

template <int Dim>
void impose_wave(const MultiBlockMetrics<Dim>& metrics, BoundaryConditions<Dim>& conditions,
                 const std::string& kind) {
  constexpr double transfer = 2.5;
  for (const BoundaryPatch& patch : conditions.patches()) {
    const Metrics<Dim>& piece = metrics[patch.piece];
    if (kind == "value") conditions.set(Exec(), patch, fixed_value(WaveOnFace<Dim>{piece, 1, 0}));
    if (kind == "normal flux")
      conditions.set(Exec(), patch, normal_flux(WaveOnFace<Dim>{piece, 0, 1}));
    if (kind == "Robin")
      conditions.set(Exec(), patch, robin(transfer, WaveOnFace<Dim>{piece, 1, -1 / transfer}));
    if (kind == "face flux")
      conditions.set(Exec(), patch, face_flux(WaveOnFace<Dim>{piece, 0, 1, true}));
  }
}

/// div(nu grad phi) of that solution.
template <int Dim>
double wave_diffusion(const Point& x) {
  return (3 + x[0]) * Waves::laplacian(x, 0, Dim) + Waves::slope(x, 0, 0);
}

/// The unit box, warped, with `cells` along each axis, in two blocks. The second is turned.
template <int Dim>
Blocks<Dim> warped_pair(int cells) {
  const Box half = box_of<Dim>({{cells / 2 + 1, cells + 1, cells + 1}});
  const Box turned = box_of<Dim>({{Dim > 1 ? cells + 1 : cells / 2 + 1, cells / 2 + 1, cells + 1}});
  return {{half, turned}, [cells](int b, const Index& p) {
            const Index q = b == 0 ? p
                                   : (Dim > 1 ? Index{{cells - p[1], p[0], p[2]}}
                                              : Index{{cells - p[0], 0, 0}});
            return bent<Dim>((1. / cells) * vec_cast<double>(q));
          }};
}

}  // namespace curvi::test
