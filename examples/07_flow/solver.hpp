// Marches the flow to a steady state, by four-stage local time steps.
#pragma once

#include "physics.hpp"

namespace example {

enum class Boundary { wall, symmetry, outlet, far_field };
using BoundaryList = std::vector<std::pair<curvi::BoundaryRegion, Boundary>>;

/// Keeps the state at the start of a step, and finds what the step's length depends on.
template <int Dim>
struct BeginStep {
  Air<Dim> air;
  curvi::Field<Dim> state, start, sound_speed, diffusivity;

  KOKKOS_INLINE_FUNCTION void operator()(const curvi::Index& p) const {
    const auto w = state.template get<Dim + 2>(p);
    start.put(p, air.conserved(w));
    sound_speed(p) = air.sound_speed(w);
    diffusivity(p) = heat_ratio / air.prandtl * air.viscosity(w) / air.density(w);
  }
};

/// A cell's state after a stage, from its net outflow.
template <int Dim>
struct Advance {
  Air<Dim> air;
  curvi::Field<Dim> start, step;
  double fraction;

  KOKKOS_INLINE_FUNCTION auto operator()(const curvi::Index& p,
                                         const curvi::Vec<double, Dim + 2>& outflow) const {
    return air.primitive(start.template get<Dim + 2>(p) - fraction * step(p) * outflow);
  }
};

template <int Dim>
class Flow {
 public:
  static constexpr int variables = Dim + 2;
  using Fields = std::vector<curvi::Field<Dim>>;

  /// A later boundary replaces an earlier one on the faces that they share.
  Flow(const curvi::MultiBlockMetrics<Dim>& metrics, const Air<Dim>& air,
       const BoundaryList& boundaries)
      : air_(air), metrics_(metrics) {
    using curvi::fixed_value, curvi::normal_flux, curvi::outflow;
    for (const auto& [where, kind] : boundaries) {
      if (kind == Boundary::wall)
        conditions_.set(exec_, where, normal_flux(0), curvi::no_slip(), normal_flux(0));
      if (kind == Boundary::symmetry) conditions_.set(exec_, where, curvi::mirror());
      if (kind == Boundary::outlet)
        conditions_.set(exec_, where, fixed_value(air.free_stream()[0]), outflow(), outflow());
      if (kind == Boundary::far_field)
        conditions_.set(exec_, where, curvi::outside_state<variables>(air));
    }
    for (const curvi::Field<Dim>& piece : state_) {
      for (int v = 0; v < variables; ++v) piece.slice(v).fill(exec_, air.free_stream()[v]);
      velocity_.push_back(piece.slice(1, Dim));
    }
  }

  void step(double cfl) const {
    begin_step();
    curvi::local_time_steps(exec_, metrics_, velocity_, sound_speed_, diffusivity_, step_, cfl);
    stage(state_, other_, 1. / 4);
    stage(other_, state_, 1. / 3);
    stage(state_, other_, 1. / 2);
    stage(other_, state_, 1);
  }

  /// Leaves the present state's fluxes through the boundaries in the conditions.
  void find_fluxes() const {
    begin_step();
    stage(state_, other_, 0);
  }

  const Fields& state() const { return state_; }
  const curvi::BoundaryConditions<Dim>& conditions() const { return conditions_; }

 private:
  using Quantity = curvi::Quantity;

  void begin_step() const {
    curvi::for_each_piece(exec_, state_.size(), [&](const auto& on, std::size_t n) {
      curvi::for_each(on, "begin_step", state_[n].interior(),
                      BeginStep<Dim>{air_, state_[n], start_[n], sound_speed_[n], diffusivity_[n]});
    });
  }

  /// The exchange, both fluxes and the update, in one pass.
  void stage(const Fields& from, const Fields& to, double fraction) const {
    const curvi::reconstruction::Muscl third_order{curvi::Limiter::none, 1. / 3};
    std::vector<Advance<Dim>> advance;
    advance.reserve(from.size());
    for (std::size_t n = 0; n < from.size(); ++n)
      advance.push_back({air_, start_[n], step_[n], fraction});
    curvi::fill_ghosts(exec_, metrics_, conditions_, from);
    curvi::riemann_divergence<variables>(
        exec_, metrics_, conditions_, third_order, curvi::with_viscous(air_, air_),
        curvi::with_exchange(from, exchange_), curvi::with_update(to, advance));
  }

  Exec exec_;
  Air<Dim> air_;
  curvi::MultiBlockMetrics<Dim> metrics_;
  curvi::Variables quantities_{Quantity::scalar, Quantity::vector, Quantity::scalar};
  curvi::BoundaryConditions<Dim> conditions_{exec_, metrics_, quantities_};
  curvi::HaloExchange<Dim> exchange_ = metrics_.halo_exchange(exec_, quantities_, 2);
  Fields state_ = metrics_.make_fields(exec_, "state", variables, 2);
  Fields other_ = metrics_.make_fields(exec_, "other state", variables, 2);
  Fields velocity_;
  Fields start_ = metrics_.make_fields(exec_, "start", variables);
  Fields sound_speed_ = metrics_.make_fields(exec_, "sound speed");
  Fields diffusivity_ = metrics_.make_fields(exec_, "diffusivity");
  Fields step_ = metrics_.make_fields(exec_, "step");
};

/// On each face of a wall: the traction and its viscous part, over half of rho U^2, and then the
/// pressure coefficient, the heat flux and y+.
template <int Dim>
struct WallData {
  Air<Dim> air;

  KOKKOS_INLINE_FUNCTION auto operator()(const curvi::WallFace<Dim, Dim + 2>& face) const {
    const auto friction = air.velocity(face.viscous_flux);
    const double pressure =
        dot(air.velocity(face.riemann_flux), face.normal) - air.free_stream()[0];
    const double shear = norm(friction - dot(friction, face.normal) * face.normal);
    curvi::Vec<double, 2 * Dim + 3> data{};
    for (int d = 0; d < Dim; ++d) {
      data[d] = 2 * (pressure * face.normal[d] + friction[d]);
      data[Dim + d] = 2 * friction[d];
    }
    data[2 * Dim] = 2 * pressure;
    data[2 * Dim + 1] = face.viscous_flux[air.last];
    data[2 * Dim + 2] = face.cell_distance * curvi::math::sqrt(air.density(face.state) * shear) /
                        air.viscosity(face.state);
    return data;
  }
};

}  // namespace example
