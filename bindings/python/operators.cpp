// The operators, the time steps and Poisson solves.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

using Result = OneOrMany<Array>;
using Out = std::optional<ArraysLike>;

/// A number, or an array for each piece.
class Coefficient {
 public:
  Coefficient(const Metrics& metrics, const ArraysLike& given, const char* name,
              bool ghosts_filled = false) {
    if (is_number(given)) {
      number = nb::cast<double>(nb::float_(given));
    } else {
      arrays_ = metrics.on_points(given, name, ghosts_filled, metrics.type);
    }
  }
  const curvi_array* arrays() const { return arrays_ ? arrays_->data() : nullptr; }

  double number = 0;

 private:
  std::optional<Inputs> arrays_;
};

/// The arguments that all operators have.
struct Call {
  const Metrics& metrics;
  const Out& out;
  curvi_operator_options options;

  Call(const Metrics& own, const Out& given, const Conditions* conditions = nullptr,
       bool ghosts_filled = false, bool integrated = false, const char* kinds = nullptr)
      : metrics(own),
        out(given),
        options{handle_of(conditions), ghosts_filled, integrated, kinds} {}

  Inputs input(const ArraysLike& given, const char* name) const {
    return metrics.on_points(given, name, options.ghosts_filled != 0, metrics.type);
  }
  int dimension() const { return metrics.info().dimension; }

  /// Calls f(metrics, count, outputs). Those are the caller's, or new arrays with these further
  /// indices, on the points or on the faces across an axis.
  template <class F>
  Result run(const Inputs& in, const Shape& components, const F& f, int axis = -1) const {
    if (!out) {
      const NewArrays made = metrics.new_arrays(components, axis);
      f(metrics.shared.get(), in.count(), made.data());
      return made.result(in.many);
    }
    const Inputs given(*out, "out", Inputs::written_to);
    if (given.count() != in.count()) throw Failure("out needs one array for each block");
    f(metrics.shared.get(), in.count(), given.data());
    return nb::borrow<Array>(*out);
  }

  /// For a function of one input.
  Result run(decltype(curvi_gradient)* function, const Inputs& in, const Shape& components) const {
    return run(in, components, [&](curvi_metrics handle, int count, const curvi_array* to) {
      compute(function, handle, count, in.data(), to, &options);
    });
  }
  /// The same along an axis.
  Result run(decltype(curvi_derivative)* function, int axis, bool on_faces, const Inputs& in,
             const Shape& components) const {
    if (axis < 0 || axis >= dimension())
      throw Failure("axis must be from 0 to " + std::to_string(dimension() - 1));
    const auto along = [&](curvi_metrics handle, int count, const curvi_array* to) {
      compute(function, handle, axis, count, in.data(), to, &options);
    };
    return run(in, components, along, on_faces ? axis : -1);
  }
};

Result gradient_of(const Metrics& metrics, const ArraysLike& phi, const Conditions* conditions,
                   const Out& out, bool ghosts_filled, const std::string& kinds) {
  const Call call(metrics, out, conditions, ghosts_filled, false, kinds.c_str());
  const Inputs in = call.input(phi, "phi");
  return call.run(curvi_gradient, in, with_last(in.components(call.dimension()), call.dimension()));
}

Result face_gradient_of(const Metrics& metrics, int axis, const ArraysLike& phi,
                        const Conditions* conditions, const Out& out, bool ghosts_filled,
                        const std::string& kinds) {
  const Call call(metrics, out, conditions, ghosts_filled, false, kinds.c_str());
  const Inputs in = call.input(phi, "phi");
  return call.run(curvi_face_gradient, axis, true, in,
                  with_last(in.components(call.dimension()), call.dimension()));
}

Result curl_of(const Metrics& metrics, const ArraysLike& u, const Conditions* conditions,
               const Out& out, bool ghosts_filled) {
  const Call call(metrics, out, conditions, ghosts_filled);
  return call.run(curvi_curl, call.input(u, "u"), call.dimension() == 3 ? Shape{3} : Shape{});
}

Result vector_divergence_of(const Metrics& metrics, const ArraysLike& u,
                            const Conditions* conditions, const Out& out, bool ghosts_filled,
                            bool integrated) {
  const Call call(metrics, out, conditions, ghosts_filled, integrated);
  return call.run(curvi_divergence, call.input(u, "u"), {});
}

Result advection_of(const Metrics& metrics, const ArraysLike& velocity, const ArraysLike& phi,
                    const Conditions* conditions, const Out& out, bool ghosts_filled,
                    bool integrated, const std::string& kinds) {
  const Call call(metrics, out, conditions, ghosts_filled, integrated, kinds.c_str());
  const Inputs u = call.input(velocity, "velocity");
  const Inputs in = call.input(phi, "phi");
  return call.run(in, in.components(call.dimension()),
                  [&](curvi_metrics handle, int count, const curvi_array* to) {
                    compute(curvi_advection, handle, count, u.data(), in.data(), to, &call.options);
                  });
}

Result diffusion_of(const Metrics& metrics, const ArraysLike& phi, const Conditions* conditions,
                    const ArraysLike& nu, const Out& out, bool ghosts_filled, bool integrated,
                    const std::string& kinds) {
  const Call call(metrics, out, conditions, ghosts_filled, integrated, kinds.c_str());
  const Coefficient diffusivity(metrics, nu, "nu", ghosts_filled);
  const Inputs in = call.input(phi, "phi");
  return call.run(in, in.components(call.dimension()),
                  [&](curvi_metrics handle, int count, const curvi_array* to) {
                    compute(curvi_diffusion, handle, diffusivity.number, diffusivity.arrays(),
                            count, in.data(), to, &call.options);
                  });
}

auto along_axis(decltype(curvi_derivative)* function, bool on_faces) {
  return [=](const Metrics& metrics, int axis, const ArraysLike& phi, const Out& out,
             bool ghosts_filled, const std::string& kinds) {
    const Call call(metrics, out, nullptr, ghosts_filled, false, kinds.c_str());
    const Inputs in = call.input(phi, "phi");
    return call.run(function, axis, on_faces, in, in.components(call.dimension()));
  };
}

Result in_other_basis(const Metrics& metrics, const ArraysLike& u, const std::string& change,
                      const Out& out, bool ghosts_filled) {
  const int number =
      choice("change", change,
             {"to_contravariant", "to_covariant", "from_contravariant", "from_covariant"});
  const Call call(metrics, out, nullptr, ghosts_filled);
  const Inputs in = call.input(u, "u");
  return call.run(in, {call.dimension()},
                  [&](curvi_metrics handle, int count, const curvi_array* to) {
                    compute(curvi_change_basis, handle, number, count, in.data(), to);
                  });
}

Result geometric_source_of(const Metrics& metrics, const ArraysLike& pressure, const Out& out,
                           bool ghosts_filled, bool integrated) {
  const Call call(metrics, out, nullptr, ghosts_filled, integrated);
  return call.run(curvi_geometric_source, call.input(pressure, "pressure"), {});
}

Result poisson_solution(const Metrics& metrics, const ArraysLike& f, const Conditions* conditions,
                        const ArraysLike& nu, const Out& out, double sigma, double tolerance,
                        int max_iterations) {
  if (!(tolerance > 0 && max_iterations > 0))
    throw Failure("tolerance and max_iterations must be positive");
  const Call call(metrics, out, conditions);
  const Coefficient diffusivity(metrics, nu, "nu");
  const Inputs source = call.input(f, "f");
  const curvi_poisson_options options{sigma, tolerance, max_iterations};
  return call.run(source, {}, [&](curvi_metrics handle, int count, const curvi_array* phi) {
    compute(curvi_solve_poisson, handle, call.options.conditions, diffusivity.number,
            diffusivity.arrays(), count, source.data(), phi, &options);
  });
}

double convective_step(const Metrics& metrics, const ArraysLike& velocity,
                       const ArraysLike& sound_speed, double cfl, bool ghosts_filled) {
  const Inputs u = metrics.on_points(velocity, "velocity", ghosts_filled, metrics.type);
  const Coefficient c(metrics, sound_speed, "sound_speed", ghosts_filled);
  double step = 0;
  compute(curvi_convective_time_step, metrics.shared.get(), u.count(), u.data(), c.number,
          c.arrays(), cfl, &step);
  return step;
}

double advection_step(const Metrics& metrics, const ArraysLike& velocity,
                      const Conditions& conditions, double cfl, bool ghosts_filled) {
  const Inputs u = metrics.on_points(velocity, "velocity", ghosts_filled, metrics.type);
  const curvi_operator_options options{handle_of(&conditions), ghosts_filled, 0, nullptr};
  double step = 0;
  compute(curvi_advection_time_step, metrics.shared.get(), u.count(), u.data(), cfl, &step,
          &options);
  return step;
}

double viscous_step(const Metrics& metrics, const Conditions* conditions, const ArraysLike& nu,
                    double cfl, bool ghosts_filled) {
  const Coefficient diffusivity(metrics, nu, "nu", ghosts_filled);
  double step = 0;
  compute(curvi_viscous_time_step, metrics.shared.get(), handle_of(conditions), diffusivity.number,
          diffusivity.arrays(), metrics.info().pieces, cfl, &step);
  return step;
}

Result local_steps(const Metrics& metrics, const ArraysLike& velocity,
                   const ArraysLike& sound_speed, const ArraysLike& nu, double cfl, const Out& out,
                   bool ghosts_filled) {
  const Call call(metrics, out, nullptr, ghosts_filled);
  const Inputs u = call.input(velocity, "velocity");
  const Coefficient c(metrics, sound_speed, "sound_speed", ghosts_filled);
  const Coefficient diffusivity(metrics, nu, "nu", ghosts_filled);
  return call.run(u, {}, [&](curvi_metrics handle, int count, const curvi_array* to) {
    compute(curvi_local_time_steps, handle, count, u.data(), c.number, c.arrays(),
            diffusivity.number, diffusivity.arrays(), cfl, to);
  });
}

}  // namespace

void add_operators(nb::module_& module) {
  const auto conditions = "conditions"_a = nb::none();
  const auto out = "out"_a = nb::none();
  const auto filled = "ghosts_filled"_a = false;
  const auto integrated = "integrated"_a = false;
  const auto kinds = "kinds"_a = "";
  const auto cfl = "cfl"_a = 1.;
  const nb::kw_only by_name;
  module.def("gradient", gradient_of, "metrics"_a, "phi"_a, conditions, by_name, out, filled, kinds,
             "Exact for a linear field, and one-sided at a physical face without a fixed\n"
             "value.\n\n"
             "phi is shaped as the volumes, with or without an index of variables; for several\n"
             "blocks it is a list. The result has one more index, the direction.\n\n"
             "As for every operator: the input is copied, and the copy's halo is filled. With\n"
             "`ghosts_filled` it has flux_halo ghost layers that you have filled, and is used\n"
             "in place if it has the grid's type. `out` takes the result. `kinds` is as for\n"
             "HaloExchange: give 'v' for a vector if a periodic join rotates. With conditions,\n"
             "give it to those instead.");
  module.def("face_gradient", face_gradient_of, "metrics"_a, "axis"_a, "phi"_a, conditions, by_name,
             out, filled, kinds, "As gradient, on the faces across an axis.");
  module.def("curl", curl_of, "metrics"_a, "u"_a, conditions, by_name, out, filled,
             "Of a vector, from its gradient. In 2D it is a scalar. See gradient.");
  module.def("divergence", vector_divergence_of, "metrics"_a, "u"_a, conditions, by_name, out,
             filled, integrated,
             "Of a vector, in conservation form, or with `integrated` its net flux. Conditions\n"
             "are for one variable, whose flux u is. Without any, u is extrapolated to\n"
             "physical faces. See gradient.");
  module.def("advection", advection_of, "metrics"_a, "velocity"_a, "phi"_a, conditions, by_name,
             out, filled, integrated, kinds, "div(velocity phi), for each variable. See gradient.");
  module.def("diffusion", diffusion_of, "metrics"_a, "phi"_a, conditions, by_name, "nu"_a = 1., out,
             filled, integrated, kinds,
             "div(nu grad phi), for each variable. nu is a number or an array.\n\n"
             "Without conditions or closures, filled ghost layers are twice flux_halo deep.\n"
             "See gradient.");
  module.def("derivative", along_axis(curvi_derivative, false), "metrics"_a, "axis"_a, "phi"_a,
             by_name, out, filled, kinds, "The scheme's derivative along an index. See gradient.");
  module.def("reconstruct", along_axis(curvi_reconstruct, true), "metrics"_a, "axis"_a, "phi"_a,
             by_name, out, filled, kinds,
             "The face values whose difference is the derivative. See gradient.");
  module.def("change_basis", in_other_basis, "metrics"_a, "u"_a, "change"_a, by_name, out, filled,
             "`change` is to_contravariant, to_covariant, from_contravariant or from_covariant.");
  module.def("geometric_source", geometric_source_of, "metrics"_a, "pressure"_a, by_name, out,
             filled, integrated,
             "On a body of revolution, the p / r that cancels a uniform pressure's divergence.");
  module.def("solve_poisson", poisson_solution, "metrics"_a, "f"_a, conditions, by_name,
             "nu"_a = 1., out, "sigma"_a = 0., "tolerance"_a = 1e-8, "max_iterations"_a = 200,
             "Solves sigma phi - div(nu grad phi) = f on the cells, or raises Error.\n\n"
             "Without conditions, no face has a flux. If a constant is left free, the mean of\n"
             "f that nothing balances is left out, and phi has zero mean. nu is a number or an\n"
             "array, and `out` is the guess too. The grid must be of float64, and an input of\n"
             "another type is copied.");
  module.def("convective_time_step", convective_step, "metrics"_a, "velocity"_a, by_name,
             "sound_speed"_a = 0., cfl, filled,
             "cfl times the least V / (the sum over a of |S^a . u| + c |S^a|).");
  module.def("advection_time_step", advection_step, "metrics"_a, "velocity"_a, "conditions"_a,
             by_name, cfl, filled, "cfl over a bound on the eigenvalues of advection.");
  module.def("viscous_time_step", viscous_step, "metrics"_a, conditions, by_name, "nu"_a = 1., cfl,
             filled, "cfl times a step at which forward Euler is stable for diffusion.");
  module.def("local_time_steps", local_steps, "metrics"_a, "velocity"_a, by_name,
             "sound_speed"_a = 0., "nu"_a = 0., cfl, out, filled,
             "For each point, cfl over the sum of its convective and viscous rates.");
}

}  // namespace curvi::detail::python
