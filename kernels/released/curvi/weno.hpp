// Weno, of releases 0.1 and 0.2. New code exchanges halos itself, and calls weno_divergence.
#pragma once

#include <curvi/difference_operators.hpp>

namespace curvi {

template <int Dim, class Real = double, class Memory = DefaultMemory>
class Weno {
 public:
  Weno(const DifferenceMetrics<Dim, Real, Memory>& metrics, const Variables& variables,
       const NodeConditions<Dim, Real, Memory>& conditions, WenoWeights weights = WenoWeights::z)
      : operators_(DifferenceOperators<Dim, Real, Memory>(metrics, variables).with(conditions)),
        weights_(weights) {
    detail::require_weno5("curvi::Weno", metrics.scheme());
  }

  template <class Exec, class System, class State, class Out>
  void divergence(const Exec& exec, const System& system, const State& state, const Out& out,
                  Scaling scaling = Scaling::per_volume) const {
    run(exec, nullptr, system, state, out, scaling);
  }
  template <class Exec, class System, class State, class Out>
  void moving_divergence(const Exec& exec, const DifferenceMotion<Dim, Real, Memory>& motion,
                         const System& system, const State& state, const Out& out,
                         Scaling scaling) const {
    run(exec, motion, system, state, out, scaling);
  }

 private:
  template <class Exec, class Motions, class System, class State, class Out>
  void run(const Exec& exec, const Motions& motion, const System& system, const State& state,
           const Out& out, Scaling scaling) const {
    operators_.with_walls(
        [&](const auto& walls) {
          detail::weno_divergence_at(exec, operators_.metrics_, walls, motion, system, state, out,
                                     scaling, weights_);
        },
        state);
  }

  DifferenceOperators<Dim, Real, Memory> operators_;
  WenoWeights weights_;
};

}  // namespace curvi
