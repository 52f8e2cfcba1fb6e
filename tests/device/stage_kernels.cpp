// The kernels of a stage that a user's own source compiles, for the count of their registers.
#include "../../bench/euler_case.hpp"
#include "../../examples/07_flow/physics.hpp"
#include "../../examples/08_weno/euler.hpp"

namespace curvi::bench {

void with_riemann_fluxes(const EulerCase& flow, const BoundaryConditions<3>& walls) {
  const Exec exec;
  fill_extrapolated(exec, flow.metrics, flow.q, lower(0));
  riemann_divergence<5>(exec, flow.metrics, reconstruction::Meg{}, Rusanov{}, flow.q, flow.out);
  riemann_divergence<5>(exec, flow.metrics, walls, reconstruction::Weno5{}, Rusanov{}, flow.q,
                        flow.out);
}

void with_viscous_fluxes(const EulerCase& flow, BoundaryConditions<3>& walls,
                         const example::Air<3>& air) {
  walls.set(Exec(), everywhere, outside_state<5>(air));
  viscous_divergence<5>(Exec(), flow.metrics, walls, air, flow.q, flow.out);
  riemann_divergence<5>(Exec(), flow.metrics, walls, reconstruction::Muscl{},
                        with_viscous(air, air), flow.q,
                        with_update(flow.out, Advance{flow.q, {}, 1}));
}

/// With its Metrics, it is larger than a kernel's arguments may be.
struct FluxWithMetrics {
  Metrics<3> metrics;

  KOKKOS_FUNCTION Vec<double, 1> operator()(int /*axis*/, const Index& p,
                                            const Vec<double, 3>& face) const {
    return {{dot(face, metrics.point(p))}};
  }
};

void with_a_large_functor(const EulerCase& flow) {
  face_flux_divergence(Exec(), flow.metrics, FluxWithMetrics{flow.metrics}, flow.out);
}

void with_weno(const Metrics<3>& metrics, const BoundaryConditions<3>& conditions,
               const Field<3>& q, const Field<3>& out) {
  weno_divergence(Exec(), metrics, conditions, example::Euler<3>{}, q, out);
}

}  // namespace curvi::bench
