// What a sum of face fluxes does with the arguments of one_pass.hpp, or with plain ones.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/detail/face_sum.hpp>
#include <curvi/one_pass.hpp>

namespace curvi::detail {

template <class Array>
const Array& array_in(const Array& array) {
  return array;  // NOLINT(bugprone-return-const-ref-from-parameter): it outlives the operator.
}
template <class Out, class Update>
const Out& array_in(const WithUpdate<Out, Update>& argument) {
  return argument.out;
}
template <class State, class Exchange>
const State& array_in(const WithExchange<State, Exchange>& argument) {
  return argument.state;
}

template <class Call, class Out>
NoUpdate update_in(const Call& /*call*/, const Out& /*out*/) {
  return {};
}
template <class Call, class Out, class Update>
const auto& update_in(const Call& call, const WithUpdate<Out, Update>& argument) {
  std::size_t count = 1;
  if constexpr (is_list<Update>) count = argument.update.size();
  if (count != call.pieces)
    fail(call.function, "there are ", call.pieces,
         " pieces here, so give a vector with one update for each, not ", count);
  return call.of(argument.update);
}

/// Checks a piece's output, for M fluxes of a state.
template <int M, class Call, class Out, class Real>
Span<Real> output_for(const Call& call, const Out& out, const Span<const Real>& state,
                      Scaling scaling) {
  using Update = std::decay_t<decltype(update_in(call, out))>;
  static_assert(std::is_invocable_v<const Update&, Index, Vec<Real, M>>,
                "an update is a functor of (Index cell, Vec<Real, M> divergence)");
  using Values = std::invoke_result_t<const Update&, Index, Vec<Real, M>>;
  static_assert(is_vec<Values>, "an update returns a curvi::Vec, which goes into the output");
  const Span<Real> result = call.out("the output", call.of(array_in(out)), call.box, Values::size);
  call.distinct(state, result);
  call.require_volumes(scaling);
  return result;
}

/// The box of each piece's cells that is done in one round of a call.
using Round = std::vector<Box>;

/// The first round has the cells that lie at least `depth` from the sides at which an exchange is
/// awaited, and the others have the rest.
std::vector<Round> rounds_for(const ExchangePlan& exchange, const Round& cells, int depth);

template <class Geometry>
Round all_cells(const Geometry& metrics) {
  Round cells;
  for (std::size_t n = 0; n < piece_count(metrics); ++n)
    cells.push_back(piece_at(metrics, n).interior());
  return cells;
}

/// What an operator reads of its state.
struct StateReach {
  int halo;
  bool corners;
  int inner;  ///< The furthest from any one cell; 0 if that may be anywhere.
};

/// Calls f(Round) until all cells are done. Only its first call is on all ranks.
template <class Exec, class Geometry, class State, class F>
void in_rounds(const Exec& /*exec*/, const char* /*function*/, const Geometry& metrics,
               const State& /*state*/, const StateReach& /*reach*/, const F& f) {
  f(all_cells(metrics));
}
template <class Exec, class Geometry, class State, class Exchange, class F>
void in_rounds(const Exec& exec, const char* function, const Geometry& metrics,
               const WithExchange<State, Exchange>& argument, const StateReach& reach, const F& f) {
  static_assert(is_domain<Geometry>, "with_exchange needs the metrics of a domain");
  const Domain& domain = metrics.domain();
  const Exchange& exchange = argument.exchange;
  const ExchangePlan* plan = Internals::plan(exchange).get();
  domain.together([&] { require_exchange_for(function, plan, domain, reach.halo, reach.corners); });
  exchange.start(exec, argument.state);
  if (reach.inner == 0 || exchange.messages() == 0) {
    exchange.finish(exec);
    return f(all_cells(metrics));
  }
  const std::vector<Round> rounds = rounds_for(*plan, all_cells(metrics), reach.inner);
  try {
    domain.together([&] { f(rounds[0]); });
  } catch (...) {
    abandon_exchange(*Internals::plan(exchange));
    throw;
  }
  exchange.finish(exec);
  for (std::size_t n = 1; n < rounds.size(); ++n) f(rounds[n]);
}

}  // namespace curvi::detail
