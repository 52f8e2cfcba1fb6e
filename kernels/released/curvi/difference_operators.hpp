// DifferenceOperators, of releases 0.1 and 0.2. New code exchanges halos itself, and calls the free
// operators. These fill the halos of their inputs.
#pragma once

#include <curvi/difference_motion.hpp>
#include <curvi/node_conditions.hpp>
#include <curvi/operators.hpp>

namespace curvi {

template <int Dim, class Real = double, class Memory = DefaultMemory>
class DifferenceOperators {
 public:
  explicit DifferenceOperators(const DifferenceMetrics<Dim, Real, Memory>& metrics,
                               const Variables& variables = 1)
      : metrics_(metrics), variables_(variables) {
    if (variables.as_fluxes) detail::fail(name, "give the variables, not their fluxes");
  }

  [[nodiscard]] DifferenceOperators with(
      const NodeConditions<Dim, Real, Memory>& conditions) const {
    detail::Internals::data(conditions)->require_same_points(name, metrics_);
    if (conditions.variables() != variables())
      detail::fail(name, "the conditions are for ", conditions.variables(), " variables, not ",
                   variables());
    DifferenceOperators result = *this;
    result.conditions_ = detail::Internals::data(conditions);
    return result;
  }

  template <class Exec, class In, class Out>
  void derivative(const Exec& exec, int axis, const In& in, const Out& out) const {
    detail::apply_along_lines(exec, name, detail::LineStencil::derivative, metrics_, no_walls(in),
                              axis, in, out);
  }
  template <class Exec, class In, class Out>
  void to_faces(const Exec& exec, int axis, const In& in, const Out& faces) const {
    detail::apply_along_lines(exec, name, detail::LineStencil::face, metrics_, no_walls(in), axis,
                              in, faces);
  }
  template <class Exec, class Phi, class Out>
  void gradient(const Exec& exec, const Phi& phi, const Out& out) const {
    detail::Dispatch op(exec, name, metrics_, no_walls(phi));
    op.each(Store::faces, [&](const auto& call) {
      call.require_volumes();
      detail::OperatorPiece<Real>& piece = *op.record(call);
      piece.scalars = call.in("phi", call.of(phi), call.box, call.halo, variables());
      piece.out = call.out("the output", call.of(out), call.box, Dim * variables());
      call.distinct(piece.scalars, piece.out);
    });
    op.run(detail::ClosureOperator::adjoint_gradient);
  }
  template <class Exec, class Flux, class Out>
  void flux_divergence(const Exec& exec, const Flux& flux, const Out& out,
                       Scaling scaling = Scaling::per_volume) const {
    with_walls(
        [&](const auto& walls) {
          detail::flux_divergence_at(exec, metrics_, walls, flux, out, scaling);
        },
        flux);
  }
  template <class Exec, class Flux, class State, class Out>
  void moving_flux_divergence(const Exec& exec, const DifferenceMotion<Dim, Real, Memory>& motion,
                              const Flux& flux, const State& state, const Out& out,
                              Scaling scaling) const {
    with_walls(
        [&](const auto& walls) {
          detail::moving_flux_divergence_at(exec, metrics_, walls, motion, flux, state, out,
                                            scaling);
        },
        flux, state);
  }
  template <class Exec, class Velocity, class Phi, class Out>
  void advection(const Exec& exec, const Velocity& velocity, const Phi& phi, const Out& out,
                 Scaling scaling = Scaling::per_volume) const {
    with_walls(
        [&](const auto& walls) {
          detail::advection_at(exec, metrics_, walls, velocity, phi, out, scaling);
        },
        velocity, phi);
  }
  template <class Exec, class Viscosity, class Phi, class Out>
  void diffusion(const Exec& exec, const Viscosity& viscosity, const Phi& phi, const Out& out,
                 Scaling scaling = Scaling::per_volume) const {
    with_walls(
        [&](const auto& walls) {
          detail::diffusion_at(exec, metrics_, walls, viscosity, phi, out, scaling);
        },
        phi);
  }

  int variables() const { return detail::count_components(variables_, Dim); }

 private:
  template <int, class, class>
  friend class Weno;
  using Set = detail::ConditionSet<Dim, Real, Memory>;
  static constexpr const char* name = "curvi::DifferenceOperators";

  template <class... Inputs>
  detail::Walls<> no_walls(const Inputs&... inputs) const {
    if (metrics_.halo() > 0 &&
        (std::is_const_v<typename detail::ArrayTraits<
             std::decay_t<decltype(detail::piece_of(name, inputs, 0, 1))>>::value_type> ||
         ...))
      detail::fail(name, "an input is a View of const, but its halo must be filled at joins");
    (static_cast<void>(inputs), ...);
    return {nullptr, &variables_, true};
  }

  template <class F, class... Inputs>
  void with_walls(const F& f, const Inputs&... inputs) const {
    const detail::Walls<> none = no_walls(inputs...);
    conditions_ ? f(detail::Walls<Set>{conditions_.get(), &variables_, true}) : f(none);
  }

  MultiBlockMetrics<Dim, Real, Memory> metrics_;
  Variables variables_;
  std::shared_ptr<Set> conditions_;
};

}  // namespace curvi
