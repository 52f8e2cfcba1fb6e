// What can be stated on a physical face. BoundaryConditions::set takes these.
#pragma once

#include <curvi/detail/wall_states.hpp>

namespace curvi {

/// One condition, as the functions of this header make it.
template <class Data, class Transfer = int>
struct BoundaryCondition {
  detail::ConditionKind kind;
  Data data;
  Transfer transfer;
};

// Every flux here is outward: for heat it is -nu dT/dn. Data is one of:
//   a number, for all variables, or a Vec with one for each;
//   a functor of the face's position, which needs Store::points, or of its BoundaryFace. It returns
//   a number or such a Vec, or takes the variable as a second argument;
//   a std::vector with such a functor for each piece.

/// The variable has this value on the face. Advection takes it where the flow enters.
/// @param value A number, a Vec or a functor. It is checked when it is set.
template <class Data>
BoundaryCondition<Data> fixed_value(const Data& value) {
  return {detail::ConditionKind::value, value, 0};
}

/// The outward flux through a unit of area is given. With 0 the wall is insulated, or impermeable.
/// @param flux A number, a Vec or a functor. It is checked when it is set.
template <class Data>
BoundaryCondition<Data> normal_flux(const Data& flux) {
  return {detail::ConditionKind::normal_flux, flux, 0};
}

/// transfer * (the value on the face - ambient) flows out through a unit of area. The transfer
/// coefficient is one for all variables, and is not negative.
/// @param transfer A number or a functor.
/// @param ambient A number, a Vec or a functor.
template <class Transfer, class Data>
BoundaryCondition<Data, Transfer> robin(const Transfer& transfer, const Data& ambient) {
  return {detail::ConditionKind::robin, ambient, transfer};
}

/// Nothing diffuses through the face, and a point flux is extrapolated to it from inside.
inline BoundaryCondition<int> outflow() { return {detail::ConditionKind::outflow, 0, 0}; }

/// The caller's own flux out through the whole face, as for a slip wall or a far field. The others
/// are evaluated when they are set; this one is evaluated by every operator that is given it, so it
/// can depend on fields that it has captured.
/// @param flux A number, a Vec or a functor, with the face's area included.
template <class Data>
BoundaryCondition<Data> face_flux(const Data& flux) {
  return {detail::ConditionKind::face_flux, flux, 0};
}

/// A solid wall, as the condition of the velocity in a system. It is a fixed_value, but the Riemann
/// solver gets the face's own speed along the normal. So no mass passes, where a wall slides or
/// moves and its velocity fits the scheme's faces only to the truncation error.
/// @param velocity A Vec or a functor. Without one, the wall is at rest.
template <class Data = double>
BoundaryCondition<Data> no_slip(const Data& velocity = 0) {
  return {detail::ConditionKind::no_slip, velocity, 0};
}

/// A plane of symmetry, an axis or a slip wall at rest. The state outside is the mirror image of
/// that inside: scalars are the same, and what the Variables call vectors and tensors is reflected.
inline BoundaryCondition<int> mirror() { return {detail::ConditionKind::mirror, 0, 0}; }

/// The caller's own state outside the face, as for a far field or an inlet. A Riemann solver gets
/// the two states, and a viscous flux their mean. Every operator evaluates it anew.
/// @param state A functor: Vec<Real, N> state(Vec<Real, N> inside, BoundaryFace face).
template <int N, class F>
BoundaryCondition<detail::OutsideFunctor<N, F>> outside_state(const F& state) {
  return {detail::ConditionKind::outside_state, {state}, 0};
}

}  // namespace curvi
