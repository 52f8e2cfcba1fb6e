// Steady compressible Navier-Stokes at a constant viscosity mu, by four-stage local time steps.
//
// With h the enthalpy, the viscous terms are
//   momentum   mu laplacian(u) + mu grad(div u) / 3
//   energy     mu laplacian(u^2 / 2 + h / Pr) + mu div(div(u u) - 5 u div(u) / 3).
// The Laplacians come from DiffusionOperator, and the rest goes with the point fluxes. Like the
// artificial dissipation, they are evaluated once a step.
#pragma once

#include "../common.hpp"
#include "fluxes.hpp"

namespace example {

enum class Boundary { wall, slip_wall, far_field };

/// One piece's arrays, and the kernels on them.
template <int Dim>
struct FlowArrays {
  using Field = curvi::Field<Dim>;
  using Index = curvi::Index;

  curvi::Metrics<Dim> metrics;
  double viscosity;
  Field q, start, flux, outflow, dissipation, step;
  Field carried;      ///< 1, u, and u^2 / 2 + h / Pr.
  Field divergences;  ///< Of u times 1 and times u.
  Field laplacians;   ///< Of all that is carried but the 1.

  void fill(const Exec& exec, const Gas<Dim>& gas) const {
    curvi::for_each(
        exec, "fill", q.box(), KOKKOS_CLASS_LAMBDA(const Index& p) { q.put(p, gas.state()); });
  }

  void begin_step(const Exec& exec, double cfl) const {
    const double widening = metrics.scheme().radius() > 1 ? 1.6 : 1;  // Of the fastest wave.
    curvi::for_each(
        exec, "begin_step", q.interior(), KOKKOS_CLASS_LAMBDA(const Index& p) {
          const Gas<Dim> gas = Gas<Dim>::at(q, p);
          start.put(p, q.template get<Dim + 2>(p));
          carried(p, 0) = 1;
          carried.put(p, gas.velocity, 1);
          carried(p, Dim + 1) = gas.kinetic_energy() + gas.enthalpy() / prandtl;
          double rate = 0;
          for (int a = 0; a < Dim; ++a) {
            const auto s = 0.5 * (metrics.face(a, p) + metrics.face(a, curvi::shifted(p, a, 1)));
            rate += widening * (curvi::math::fabs(curvi::dot(s, gas.velocity)) +
                                gas.sound_speed() * curvi::norm(s)) +
                    6 * heat_ratio / prandtl * viscosity / gas.density * curvi::dot(s, s) /
                        metrics.volume(p);
          }
          step(p) = cfl * metrics.volume(p) / rate;
        });
  }

  void set_fluxes(const Exec& exec) const {
    curvi::for_each(
        exec, "fluxes", q.interior(), KOKKOS_CLASS_LAMBDA(const Index& p) {
          const Gas<Dim> gas = Gas<Dim>::at(q, p);
          const double expansion = divergences(p, 0);
          for (int d = 0; d < Dim; ++d) {
            auto f = gas.flux(curvi::make_vec<Dim>([&](int e) { return e == d ? 1. : 0.; }));
            f[1 + d] -= viscosity * expansion / 3;
            f[Dim + 1] -= viscosity * (divergences(p, 1 + d) - 5 * gas.velocity[d] * expansion / 3);
            flux.put(p, f, d * (Dim + 2));
          }
        });
  }

  void advance(const Exec& exec, double fraction) const {
    curvi::for_each(
        exec, "advance", q.interior(), KOKKOS_CLASS_LAMBDA(const Index& p) {
          for (int v = 0; v < Dim + 2; ++v)
            q(p, v) = start(p, v) +
                      fraction * step(p) *
                          ((v > 0 ? laplacians(p, v - 1) : 0) - outflow(p, v) - dissipation(p, v));
        });
  }
};

template <int Dim>
class Flow {
 public:
  using Fields = std::vector<curvi::Field<Dim>>;
  using Quantity = curvi::Quantity;

  Flow(const curvi::MultiBlockMetrics<Dim>& metrics, const Gas<Dim>& free_stream, double reynolds,
       const std::function<Boundary(curvi::Side)>& boundary_of)
      : metrics_(metrics),
        inviscid_(exec_, metrics, Dim + 2),
        closed_(exec_, metrics, Dim + 2),
        carrying_(exec_, metrics, Dim + 1),
        friction_(exec_, metrics, Dim),
        adiabatic_(exec_, metrics, 1),
        momentum_diffusion_(exec_, metrics, friction_, 1 / reynolds),
        energy_diffusion_(exec_, metrics, adiabatic_, 1 / reynolds) {
    const curvi::Domain& domain = metrics.domain();
    const int radius =
        static_cast<int>(domain.max(metrics.size() > 0 ? metrics[0].scheme().radius() : 0));
    const int depth = std::max(radius, 3);
    const curvi::Variables state{Quantity::scalar, Quantity::vector, Quantity::scalar};
    const curvi::ExchangeOptions along_axes{curvi::Centering::cell, false};
    state_exchange_ = {exec_, domain, state, depth, along_axes};
    flux_exchange_ = {exec_, domain, state.fluxes(), radius, along_axes};
    for (const curvi::Metrics<Dim>& m : metrics) {
      const auto field = [&](int components, int halo = 0) {
        return m.make_field(exec_, "flow", components, halo);
      };
      pieces_.push_back({m, 1 / reynolds, field(Dim + 2, depth), field(Dim + 2),
                         field(Dim * (Dim + 2), radius), field(Dim + 2), field(Dim + 2), field(1),
                         field(Dim + 2, depth), field(Dim + 1), field(Dim + 1)});
      pieces_.back().fill(exec_, free_stream);
      dissipation_.push_back({pieces_.back().q, radius > 1});
    }

    closed_.set(exec_, curvi::everywhere, curvi::normal_flux(0));
    carrying_.set(exec_, curvi::everywhere, curvi::normal_flux(0));
    friction_.set(exec_, curvi::everywhere, curvi::normal_flux(0));
    adiabatic_.set(exec_, curvi::everywhere, curvi::normal_flux(0));
    for (const curvi::BoundaryPatch& patch : inviscid_.patches()) {
      const curvi::Field<Dim>& q = pieces_[patch.piece].q;
      const Boundary kind = boundary_of(patch.side);
      if (kind == Boundary::far_field) {
        inviscid_.set(exec_, patch, curvi::face_flux(FarFieldFlux<Dim>{q, free_stream}));
        carrying_.set(exec_, patch, curvi::outflow());
      } else {
        inviscid_.set(exec_, patch, curvi::face_flux(WallFlux<Dim>{q}));
      }
      if (kind == Boundary::wall) friction_.set(exec_, patch, curvi::fixed_value(0));
    }
  }

  void step(double cfl) {
    const Fields q = all(&Arrays::q);
    for (const Arrays& piece : pieces_) {
      piece.begin_step(exec_, cfl);
      for (int a = 0; a < Dim; ++a)  // For the dissipation; the exchange then overwrites the joins.
        for (const curvi::Side side : {curvi::lower(a), curvi::upper(a)})
          curvi::fill_extrapolated(exec_, piece.metrics, piece.q, side, {1});
    }
    state_exchange_.run(exec_, q);
    state_exchange_.run(exec_, all(&Arrays::carried));
    const Fields velocity = all(&Arrays::carried, 1, Dim);
    curvi::advection(exec_, metrics_, carrying_, velocity, all(&Arrays::carried, 0, Dim + 1),
                     all(&Arrays::divergences));
    momentum_diffusion_.apply(exec_, velocity, all(&Arrays::laplacians, 0, Dim));
    energy_diffusion_.apply(exec_, all(&Arrays::carried, Dim + 1, 1),
                            all(&Arrays::laplacians, Dim, 1));
    curvi::face_flux_divergence(exec_, metrics_, closed_, dissipation_, all(&Arrays::dissipation));

    const Fields flux = all(&Arrays::flux);
    for (int stage = 4; stage > 0; --stage) {
      for (const Arrays& piece : pieces_) piece.set_fluxes(exec_);
      flux_exchange_.run(exec_, flux);
      curvi::flux_divergence(exec_, metrics_, inviscid_, flux, all(&Arrays::outflow));
      for (const Arrays& piece : pieces_) piece.advance(exec_, 1. / stage);
    }
  }

  /// The momentum that the last step let out through a region.
  curvi::Vec<double, Dim> force_on(const curvi::BoundaryRegion& region) const {
    const std::vector<double> pressure = inviscid_.flux_through(exec_, region);
    const std::vector<double> friction = friction_.flux_through(exec_, region);
    curvi::Vec<double, Dim> force{};
    for (int d = 0; d < Dim; ++d)
      force[d] = pressure[static_cast<std::size_t>(d) + 1] + friction[static_cast<std::size_t>(d)];
    return force;
  }

  /// Each piece's density, momentum and energy.
  Fields state() const { return all(&Arrays::q); }
  /// At the start of the last step, with the halo at joins.
  Fields velocity() const { return all(&Arrays::carried, 1, Dim); }

 private:
  using Arrays = FlowArrays<Dim>;

  /// One array of every piece, or some of its components.
  Fields all(curvi::Field<Dim> Arrays::* array, int first = 0, int count = 0) const {
    Fields fields;
    fields.reserve(pieces_.size());
    for (const Arrays& piece : pieces_)
      fields.push_back(count > 0 ? (piece.*array).slice(first, count) : piece.*array);
    return fields;
  }

  Exec exec_;
  curvi::MultiBlockMetrics<Dim> metrics_;
  curvi::BoundaryConditions<Dim> inviscid_, closed_, carrying_, friction_, adiabatic_;
  curvi::DiffusionOperator<Dim> momentum_diffusion_, energy_diffusion_;
  curvi::HaloExchange<Dim> state_exchange_, flux_exchange_;
  std::vector<Arrays> pieces_;
  std::vector<Dissipation<Dim>> dissipation_;
};

}  // namespace example
