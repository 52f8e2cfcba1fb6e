// The operators and the time steps.
#include <curvi/diffusion.hpp>
#include <curvi/stencils.hpp>

#include "operator_call.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

namespace {

Variables one_vector() { return {Quantity::vector}; }

curvi_status along_axis(const char* function, detail::LineStencil stencil, curvi_metrics metrics,
                        int axis, int count, const curvi_array* phi, const curvi_array* out,
                        const curvi_operator_options* options) {
  return run_operator(function, metrics, count, options, [&](auto on, auto& call) {
    if (call.conditions()) refuse("this operator takes no conditions");
    const auto in = call.input(phi, "phi", call.variables_of_input(phi, "phi"));
    if (stencil == detail::LineStencil::face)
      return reconstruct(on.exec(), call.metrics(), axis, in, call.output(out));
    derivative(on.exec(), call.metrics(), axis, in, call.output(out));
  });
}

}  // namespace

curvi_status curvi_gradient(curvi_metrics metrics, int count, const curvi_array* phi,
                            const curvi_array* out, const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, auto& call) {
    const Variables variables = call.variables_of_input(phi, "phi");
    call.open_walls(variables);
    const auto in = call.input(phi, "phi", variables);
    call.run(variables, [&](const auto& walls) {
      detail::gradient_of_array(on.exec(), call.metrics(Store::point_frames), walls, in,
                                call.output_of_vectors(out));
    });
  });
}

curvi_status curvi_face_gradient(curvi_metrics metrics, int axis, int count, const curvi_array* phi,
                                 const curvi_array* out, const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, auto& call) {
    if (call.has_closures()) refuse("a scheme with closures has no cells with faces");
    const auto in = call.input(phi, "phi", call.variables_of_input(phi, "phi"));
    const auto& pieces = call.metrics(call.conditions() ? Store::points : Store::face_frames);
    call.run([&](const auto&... walls) {
      face_gradient(on.exec(), pieces, walls..., axis, in, call.output_of_vectors(out));
    });
  });
}

curvi_status curvi_curl(curvi_metrics metrics, int count, const curvi_array* u,
                        const curvi_array* out, const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, [[maybe_unused]] auto& call) {
    if constexpr (decltype(on)::dim == 1) {
      refuse("there is no curl in 1D");
    } else {
      call.open_walls(one_vector());
      const auto in = call.input(u, "u", one_vector());
      call.run([&](const auto&... walls) {
        curl(on.exec(), call.metrics(Store::point_frames), walls..., in, call.output(out));
      });
    }
  });
}

curvi_status curvi_divergence(curvi_metrics metrics, int count, const curvi_array* u,
                              const curvi_array* out, const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, auto& call) {
    if (call.on_cells()) call.open_walls(1);
    const auto in = call.input(u, "u", one_vector());
    call.run([&](const auto&... walls) {
      flux_divergence(on.exec(), call.metrics(Store::point_vectors), walls..., in, call.output(out),
                      call.scaling());
    });
  });
}

curvi_status curvi_advection(curvi_metrics metrics, int count, const curvi_array* velocity,
                             const curvi_array* phi, const curvi_array* out,
                             const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, auto& call) {
    const Variables variables = call.variables_of_input(phi, "phi");
    if (call.on_cells()) call.open_walls(variables);
    const auto u = call.input(velocity, "the velocity", one_vector());
    const auto in = call.input(phi, "phi", variables);
    call.run(variables, [&](const auto& walls) {
      detail::advection_at(on.exec(), call.metrics(Store::point_vectors), walls, u, in,
                           call.output(out), call.scaling());
    });
  });
}

curvi_status curvi_diffusion(curvi_metrics metrics, double nu, const curvi_array* nu_arrays,
                             int count, const curvi_array* phi, const curvi_array* out,
                             const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, auto& call) {
    const bool from_halo = !call.conditions() && !call.has_closures();
    const int halos = from_halo ? 2 : (call.on_cells() ? 0 : 1);
    const Variables variables = call.variables_of_input(phi, "phi");
    const auto in = call.input(phi, "phi", variables, halos);
    const auto& pieces = call.metrics(from_halo ? Store::diffusion : Store::point_vectors);
    call.with_coefficient(nu, nu_arrays, "nu", from_halo ? 1 : 0, [&](const auto& viscosity) {
      const auto result = call.output(out);
      if (const auto& walls = call.conditions(); walls && call.on_cells())
        return diffusion(on.exec(), pieces, *walls, viscosity, in, result, call.scaling());
      call.run(variables, [&](const auto& walls) {
        detail::diffusion_at(on.exec(), pieces, walls, viscosity, in, result, call.scaling());
      });
    });
  });
}

curvi_status curvi_derivative(curvi_metrics metrics, int axis, int count, const curvi_array* phi,
                              const curvi_array* out, const curvi_operator_options* options) {
  return along_axis(__func__, detail::LineStencil::derivative, metrics, axis, count, phi, out,
                    options);
}

curvi_status curvi_reconstruct(curvi_metrics metrics, int axis, int count, const curvi_array* phi,
                               const curvi_array* out, const curvi_operator_options* options) {
  return along_axis(__func__, detail::LineStencil::face, metrics, axis, count, phi, out, options);
}

curvi_status curvi_change_basis(curvi_metrics metrics, int change, int count, const curvi_array* u,
                                const curvi_array* out) {
  using detail::BasisChange;
  static_assert(CURVI_TO_CONTRAVARIANT == static_cast<int>(BasisChange::to_contravariant) &&
                CURVI_TO_COVARIANT == static_cast<int>(BasisChange::to_covariant) &&
                CURVI_FROM_CONTRAVARIANT == static_cast<int>(BasisChange::from_contravariant));
  return run_operator(__func__, metrics, count, nullptr, [&](auto on, auto& call) {
    const auto in = call.input(u, "u");
    detail::change_basis(
        on.exec(), "curvi::operators::change_basis", call.metrics(Store::point_frames),
        static_cast<BasisChange>(checked_choice(change, CURVI_FROM_COVARIANT, "the change")), in,
        call.output(out));
  });
}

curvi_status curvi_geometric_source(curvi_metrics metrics, int count, const curvi_array* pressure,
                                    const curvi_array* out, const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, auto& call) {
    const auto in = call.input(pressure, "the pressure");
    geometric_source(on.exec(), call.metrics(), in, call.output(out), call.scaling());
  });
}

curvi_status curvi_convective_time_step(curvi_metrics metrics, int count,
                                        const curvi_array* velocity, double sound_speed,
                                        const curvi_array* sound_speed_arrays, double cfl,
                                        double* step) {
  return run_operator(__func__, metrics, count, nullptr, [&](auto on, auto& call) {
    double& result = required(step, "the step");
    const auto u = call.input(velocity, "the velocity");
    call.with_coefficient(sound_speed, sound_speed_arrays, "the speed of sound", 0,
                          [&](const auto& c) {
                            result = convective_time_step(on.exec(), call.metrics(), u, c, cfl);
                          });
  });
}

curvi_status curvi_advection_time_step(curvi_metrics metrics, int count,
                                       const curvi_array* velocity, double cfl, double* step,
                                       const curvi_operator_options* options) {
  return run_operator(__func__, metrics, count, options, [&](auto on, auto& call) {
    const auto& walls = call.conditions();
    if (!walls) refuse("it needs conditions; without any, take the convective time step");
    double& result = required(step, "the step");
    const auto u = call.input(velocity, "the velocity", one_vector());
    result = advection_time_step(on.exec(), call.metrics(Store::point_vectors), *walls, u, cfl);
  });
}

curvi_status curvi_viscous_time_step(curvi_metrics metrics, curvi_conditions conditions, double nu,
                                     const curvi_array* nu_arrays, int count, double cfl,
                                     double* step) {
  const curvi_operator_options options{conditions, 0, 0, nullptr};
  return run_operator(__func__, metrics, count, &options, [&](auto on, auto& call) {
    double& result = required(step, "the step");
    const auto& pieces = call.metrics(call.conditions() ? Store::point_vectors : Store::faces);
    call.with_coefficient(nu, nu_arrays, "nu", 0, [&](const auto& viscosity) {
      call.run([&](const auto&... walls) {
        result = viscous_time_step(on.exec(), pieces, walls..., viscosity, cfl);
      });
    });
  });
}

curvi_status curvi_local_time_steps(curvi_metrics metrics, int count, const curvi_array* velocity,
                                    double sound_speed, const curvi_array* sound_speed_arrays,
                                    double nu, const curvi_array* nu_arrays, double cfl,
                                    const curvi_array* out) {
  return run_operator(__func__, metrics, count, nullptr, [&](auto on, auto& call) {
    const auto u = call.input(velocity, "the velocity");
    call.with_coefficient(
        sound_speed, sound_speed_arrays, "the speed of sound", 0, [&](const auto& c) {
          call.with_coefficient(nu, nu_arrays, "nu", 0, [&](const auto& viscosity) {
            local_time_steps(on.exec(), call.metrics(), u, c, viscosity, call.output(out), cfl);
          });
        });
  });
}
