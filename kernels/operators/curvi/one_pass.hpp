// Arguments with which riemann_divergence does a solver's whole stage in one pass over memory. They
// combine freely, and the last two serve viscous_divergence too.
#pragma once

#include <curvi/detail/compiler.hpp>

namespace curvi {

/// See with_viscous.
template <class Riemann, class Viscous>
struct WithViscous {
  Riemann riemann;
  Viscous viscous;
};

/// In place of the Riemann flux: the sum of it and a viscous flux. The call then needs conditions,
/// and all that viscous_divergence does. A normal_flux or a face_flux for all variables is applied
/// once, and flux_through gives the sum.
/// @param riemann As riemann_divergence takes it.
/// @param viscous As viscous_divergence takes it. It may have fewer components than the other.
template <class Riemann, class Viscous>
WithViscous<Riemann, Viscous> with_viscous(const Riemann& riemann, const Viscous& viscous) {
  return {riemann, viscous};
}

/// See with_update.
template <class Out, class Update>
struct WithUpdate {
  Out out;
  Update update;
};

/// In place of the output: each cell's divergence is given to a functor,
///   Vec<Real, K> operator()(Index cell, Vec<Real, M> divergence)
/// once, and `out` gets the K values that it returns. It may read and write other arrays at that
/// cell, but must not write the state, which other cells still read. So a solver keeps two, and
/// swaps them.
/// @param out Such as the next state.
/// @param update The functor; for a domain, a vector with one for each piece.
template <class Out, class Update>
WithUpdate<Out, Update> with_update(const Out& out, const Update& update) {
  return {out, update};
}

/// See with_exchange.
template <class State, class Exchange>
struct WithExchange {
  State state;
  Exchange exchange;
};

/// In place of the state: the call runs the exchange on it first, and works on the inner cells
/// while messages to other ranks are on their way. Call fill_ghosts before, as for any exchange.
/// @param state A vector with an array for each piece of a domain.
/// @param exchange A HaloExchange of that domain, as deep as the call reads.
template <class State, class Exchange>
WithExchange<State, Exchange> with_exchange(const State& state, const Exchange& exchange) {
  return {state, exchange};
}

}  // namespace curvi
