// riemann_divergence with all of one_pass.hpp, against the calls that it stands for.
#pragma once

#include "support/viscous.hpp"

namespace curvi::test {

/// Burgers' equation for a velocity, with Rusanov's flux.
struct BurgersFlux {
  template <class T, int Dim>
  CURVI_INLINE Vec<T, Dim> operator()(const Vec<T, Dim>& left, const Vec<T, Dim>& right,
                                      const RiemannFace<T, Dim>& face) const {
    const T below = dot(left, face.vector) - face.sweep_rate;
    const T above = dot(right, face.vector) - face.sweep_rate;
    return 0.5 * (below * left + above * right -
                  math::max(math::fabs(below), math::fabs(above)) * (right - left));
  }
};

/// Gives the next state, and then the divergence of the first variable.
template <int Dim>
struct ForwardStep {
  static constexpr double step = 0.125;
  Field<Dim> state;

  KOKKOS_FUNCTION Vec<double, Dim + 1> operator()(const Index& p,
                                                  const Vec<double, Dim>& divergence) const {
    return make_vec<Dim + 1>(
        [&](int v) { return v < Dim ? state(p, v) - step * divergence[v % Dim] : divergence[0]; });
  }
};

/// The largest difference in any cell or in the flux through the walls, relative to the divergence.
/// `viscous_share` is what the separate calls take of the viscous terms.
template <int Dim>
double one_pass_error(const MultiBlockMetrics<Dim>& metrics, double viscous_share = 1) {
  const Exec exec;
  const Variables vector{Quantity::vector};
  const reconstruction::Muscl muscl;
  BoundaryConditions walls(exec, metrics, vector);
  walls.set(exec, everywhere, fixed_value(LinearField<Dim>{any_slopes}));
  if (Dim > 1 && !metrics.domain().topology().patches(0, upper(1)).empty() &&
      metrics.domain().topology().patches(0, upper(1))[0].kind == FaceKind::physical)
    walls.set(exec, upper(1), mirror());
  const auto exchange = metrics.halo_exchange(exec, vector, 2);
  // Its halos are NaN until they are filled.
  const auto new_state = [&] {
    std::vector<Field<Dim>> state;
    for (const auto& piece : metrics) {
      const auto x = points_of(piece, 0);
      state.push_back(sample<Dim>(piece.interior(), Dim, 2, [&](const Index& p, int c) {
        return piece.interior().contains(p) ? Waves::value(5 * x(p), c) : NAN;
      }));
    }
    fill_ghosts(exec, metrics, walls, state);
    return state;
  };

  const auto state = new_state();
  const auto inviscid = metrics.make_fields(exec, "test::inviscid", Dim);
  const auto viscous = metrics.make_fields(exec, "test::viscous", Dim);
  exchange.run(exec, state);
  riemann_divergence<Dim>(exec, metrics, walls, muscl, BurgersFlux{}, state, inviscid);
  double through = walls.flux_through(exec, everywhere)[0];
  viscous_divergence<Dim>(exec, metrics, walls, Stress<Dim>{}, state, viscous);
  through += viscous_share * walls.flux_through(exec, everywhere)[0];

  const auto fresh = new_state();
  const auto next = metrics.make_fields(exec, "test::next", Dim + 1);
  std::vector<ForwardStep<Dim>> steps;
  steps.reserve(fresh.size());
  for (const Field<Dim>& piece : fresh) steps.push_back({piece});
  riemann_divergence<Dim>(exec, metrics, walls, muscl, with_viscous(BurgersFlux{}, Stress<Dim>{}),
                          with_exchange(fresh, exchange), with_update(next, steps));
  double most =
      std::abs(walls.flux_through(exec, everywhere)[0] - through) / (1 + std::abs(through));

  const auto again = metrics.make_fields(exec, "test::again", Dim);
  viscous_divergence<Dim>(exec, metrics, walls, Stress<Dim>{}, with_exchange(new_state(), exchange),
                          again);
  for (std::size_t n = 0; n < next.size(); ++n) {
    const Values q = values(state[n]);
    const Values first = values(inviscid[n]);
    const Values second = values(viscous[n]);
    const auto wanted = [&](const Index& p, int c) {
      const double sum = first(p, c % Dim) + viscous_share * second(p, c % Dim);
      return c < Dim ? q(p, c) - ForwardStep<Dim>::step * sum : sum;
    };
    const double size = error(viscous[n], zero);
    most = std::max({most, error(next[n], wanted) / size, error(again[n], second) / size});
  }
  return metrics.domain().max(most);
}

}  // namespace curvi::test
