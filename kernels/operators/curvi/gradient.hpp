// Gradient, curl and changes of basis. Every component of an input is a scalar of its own; several
// vectors a point are laid out as a flux is, with the x components first, so that the output of
// `gradient` is an input of `divergence`.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/detail/sampling.hpp>

#include <tuple>

namespace curvi {
namespace detail {

template <class Exec, class Geometry, class In, class Out>
void change_basis(const Exec& exec, const char* function, const Geometry& metrics,
                  BasisChange change, const In& in, const Out& out) {
  Dispatch(exec, function, metrics).each(Store::point_frames, [&](const auto& call) {
    const auto input = call.vector("the input", call.of(in), call.box);
    const auto output = call.out("the output", call.of(out), call.box, Geometry::dimension);
    call.distinct(input, output);
    if (change == BasisChange::to_contravariant || change == BasisChange::from_covariant)
      call.require_jacobians();
    KernelsOf<GradientKernels, decltype(call)>::change_basis(call.backend, call.data, change, input,
                                                             output);
  });
}

/// `arrays_of(op, call)` gives a piece's input and output.
template <class Exec, class Geometry, class Set, class F>
void gradient_at(const Exec& exec, const char* function, const Geometry& metrics,
                 const Walls<Set>& walls, const F& arrays_of) {
  using Real = typename Geometry::value_type;
  constexpr int dim = Geometry::dimension;
  Dispatch op(exec, function, metrics, walls.with_systems());
  std::vector<std::tuple<Span<const Real>, Span<Real>, bool>> bounded;
  op.each(Store::point_frames, [&](const auto& call) {
    const auto [input, output] = arrays_of(op, call);
    call.distinct(input, output);
    // With conditions, a cell whose frame is not sound takes a narrower stencil.
    const bool narrows = !std::is_void_v<Set> && metrics.centering() == Centering::cell &&
                         call.data.options.check == VolumeCheck::immediate;
    narrows ? call.require_volumes() : call.require_jacobians();
    if (OperatorPiece<Real>* piece = op.record(call, input.components)) {
      piece->scalars = input;
      piece->out = output;
    } else if constexpr (std::is_void_v<Set>) {
      KernelsOf<GradientKernels, decltype(call)>::gradient(call.backend, call.data, call.box, -1,
                                                           input, output);
    } else {
      op.conditions(call, input.components);
      bounded.emplace_back(input, output,
                           !narrows || call.metrics.nonpositive_jacobians(call.exec).count == 0);
    }
  });
  op.run(ClosureOperator::gradient);
  if constexpr (!std::is_void_v<Set>) {
    if (metrics.scheme().has_closures()) return;
    const Region region(function);
    const auto device = op.device();
    SampledPieces<dim, Real> pieces{device, *walls.conditions, metrics.scheme()};
    for (const auto& arrays : bounded) {
      pieces.metrics.push_back(&Internals::data(piece_at(metrics, pieces.states.size())));
      pieces.states.push_back(std::get<0>(arrays));
    }
    op.together([&] {
      using Kernels = WallGradientKernels<Backend<Exec>, dim, Real>;
      const Backend<Exec> backend(exec);
      if (walls.conditions->has_systems)
        FaceKernels<Backend<Exec>, dim, Real>::prepare(backend, pieces, Sampling::wall_states);
      const auto points = Kernels::points(backend, pieces);
      for_pieces(backend, bounded.size(), [&](const auto& on, std::size_t n) {
        Kernels::gradient(on.suited_to(pieces.states[n]), pieces, n, points[n],
                          metrics.scheme().radius(), std::get<2>(bounded[n]),
                          std::get<1>(bounded[n]));
      });
    });
  }
}

template <class Exec, class Geometry, class Set, class Phi, class Out>
void gradient_of_array(const Exec& exec, const Geometry& metrics, const Walls<Set>& walls,
                       const Phi& phi, const Out& out) {
  gradient_at(exec, "curvi::operators::gradient", metrics, walls,
              [&](const auto& /*op*/, const auto& call) {
                const auto input = call.in("phi", call.of(phi), call.box, call.halo);
                return std::pair(input, call.out("the output", call.of(out), call.box,
                                                 Geometry::dimension * input.components));
              });
}

/// With conditions or closures, it comes from the whole gradient.
template <class Exec, class Geometry, class Set, class Velocity, class Out>
void curl_at(const Exec& exec, const Geometry& metrics, Walls<Set> walls, const Velocity& u,
             const Out& out) {
  constexpr int dim = Geometry::dimension;
  static_assert(dim > 1, "there is no curl in 1D");
  using Real = typename Geometry::value_type;
  const char* function = "curvi::operators::curl";
  const auto input_of = [&](const auto& call) {
    return call.vector("the vector", call.of(u), call.box, call.halo);
  };
  std::vector<Span<Real>> gradients;
  if constexpr (is_general<std::decay_t<decltype(Internals::data(piece_at(metrics, 0)))>>) {
    const Variables vector{Quantity::vector};
    walls.variables = &vector;
    if (!std::is_void_v<Set> || metrics.scheme().has_closures())
      gradient_at(exec, function, metrics, walls, [&](const auto& op, const auto& call) {
        gradients.push_back(op.workspace(call, "curvi::operators::gradient", call.box, dim * dim));
        return std::pair(op.as_one_array(call, input_of(call)), gradients.back());
      });
  }
  Dispatch(exec, function, metrics).each(Store::point_frames, [&](const auto& call) {
    const auto output = call.out("the output", call.of(out), call.box, dim == 3 ? 3 : 1);
    call.distinct(input_of(call), output);
    if (!gradients.empty())
      return WallGradientKernels<Backend<Exec>, dim, Real>::curl(call.backend, call.box,
                                                                 gradients[call.piece], output);
    call.require_jacobians();
    KernelsOf<GradientKernels, decltype(call)>::curl(call.backend, call.data, input_of(call),
                                                     output);
  });
}

}  // namespace detail

/// out^a = a^a . in, for a Cartesian vector. Needs Store::point_frames, and no halo.
/// @param in Dim components.
/// @throws Error If a Jacobian is not positive.
template <class Exec, class Geometry, class In, class Out>
void to_contravariant(const Exec& exec, const Geometry& metrics, const In& in, const Out& out) {
  detail::change_basis(exec, "curvi::operators::to_contravariant", metrics,
                       detail::BasisChange::to_contravariant, in, out);
}
/// out_a = a_a . in, for a Cartesian vector. Needs Store::point_frames, and no halo.
/// @param in Dim components.
template <class Exec, class Geometry, class In, class Out>
void to_covariant(const Exec& exec, const Geometry& metrics, const In& in, const Out& out) {
  detail::change_basis(exec, "curvi::operators::to_covariant", metrics,
                       detail::BasisChange::to_covariant, in, out);
}
/// The inverse of to_contravariant.
/// @param in Dim contravariant components.
template <class Exec, class Geometry, class In, class Out>
void from_contravariant(const Exec& exec, const Geometry& metrics, const In& in, const Out& out) {
  detail::change_basis(exec, "curvi::operators::from_contravariant", metrics,
                       detail::BasisChange::from_contravariant, in, out);
}
/// The inverse of to_covariant.
/// @param in Dim covariant components.
/// @throws Error If a Jacobian is not positive.
template <class Exec, class Geometry, class In, class Out>
void from_covariant(const Exec& exec, const Geometry& metrics, const In& in, const Out& out) {
  detail::change_basis(exec, "curvi::operators::from_covariant", metrics,
                       detail::BasisChange::from_covariant, in, out);
}

/// grad phi, as the sum of a^a D_a phi: exact for a linear phi. It needs Store::point_frames, and a
/// halo of the scheme's radius. d(phi_v)/dx_d is component d * variables + v of the output.
/// @throws Error If a Jacobian is not positive.
template <class Exec, class Geometry, class Phi, class Out>
void gradient(const Exec& exec, const Geometry& metrics, const Phi& phi, const Out& out) {
  detail::gradient_of_array(exec, metrics, detail::Walls<>{}, phi, out);
}
/// The same with conditions, and exact for a linear phi at walls and junctions too. It reads no
/// halo beyond a physical face. A fixed_value is phi on the face, and the conditions of a system
/// give it too; at any other face the difference is one-sided. With closures, a fixed_value enters
/// by its penalty term.
/// @throws Error If a volume is not positive or, on the nodes, a Jacobian.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Phi, class Out>
void gradient(const Exec& exec, const Geometry& metrics,
              const BoundaryConditions<Dim, Real, Memory>& conditions, const Phi& phi,
              const Out& out) {
  detail::gradient_of_array(exec, metrics, detail::walls_of(conditions), phi, out);
}

/// grad phi on the faces across an axis, with a compact difference across each face. It needs
/// Store::face_frames, and the edges of the halo. On a collapsed face it is zero.
/// @throws Error If the scheme has closures.
template <class Exec, class Geometry, class Phi, class Out>
void face_gradient(const Exec& exec, const Geometry& metrics, int axis, const Phi& phi,
                   const Out& out) {
  const char* function = "curvi::operators::face_gradient";
  detail::refuse_closures(function, metrics.scheme(), "and no cells with faces; use gradient");
  detail::require_axis(function, axis, Geometry::dimension);
  detail::Dispatch(exec, function, metrics).each(Store::face_frames, [&](const auto& call) {
    const Box faces = call.box.faces(axis);
    const auto input = call.in("phi", call.of(phi), call.box, call.halo);
    const auto output =
        call.out("the output", call.of(out), faces, Geometry::dimension * input.components);
    call.distinct(input, output);
    detail::KernelsOf<detail::GradientKernels, decltype(call)>::gradient(
        call.backend, call.data, faces, axis, input, output);
  });
}
/// The same with conditions, as viscous_divergence takes it: exact for a linear phi on every face
/// that has an area, and the same on both sides of a join. It needs cell centring, Store::points,
/// and a halo with its edges: 1 deep at second order, and else 2. None is read beyond a physical
/// face. A wide scheme's is of fourth order where the grid is smooth.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Phi, class Out>
void face_gradient(const Exec& exec, const Geometry& metrics,
                   const BoundaryConditions<Dim, Real, Memory>& conditions, int axis,
                   const Phi& phi, const Out& out) {
  const char* function = "curvi::operators::face_gradient";
  detail::require_axis(function, axis, Dim);
  const auto walls = detail::walls_of(conditions).with_systems();
  const detail::Dispatch op(exec, function, metrics, walls);
  const auto samples = detail::sample_walls(exec, op, walls, phi, detail::Sampling::gradients);
  op.each(Store::points, [&](const auto& call) {
    const auto output =
        call.out("the output", call.of(out), call.box.faces(axis), Dim * conditions.variables());
    detail::FaceKernels<detail::Backend<Exec>, Dim, Real>::gradient(
        call.backend, samples[call.piece], op.conditions(call), axis, output);
  });
}

/// The curl of a vector. It has three components in 3D, and in 2D the one across the plane:
/// d(u_1)/dx_0 - d(u_0)/dx_1. It needs what `gradient` needs.
/// @param u Dim Cartesian components, with a halo of the scheme's radius.
/// @throws Error If a Jacobian is not positive.
template <class Exec, class Geometry, class Velocity, class Out>
void curl(const Exec& exec, const Geometry& metrics, const Velocity& u, const Out& out) {
  detail::curl_at(exec, metrics, detail::Walls<>{}, u, out);
}
/// The same with conditions for the Dim components, as `gradient` takes them.
/// @param u Dim Cartesian components, with a halo of the scheme's radius.
template <class Exec, class Geometry, int Dim, class Real, class Memory, class Velocity, class Out>
void curl(const Exec& exec, const Geometry& metrics,
          const BoundaryConditions<Dim, Real, Memory>& conditions, const Velocity& u,
          const Out& out) {
  detail::curl_at(exec, metrics, detail::walls_of(conditions), u, out);
}

}  // namespace curvi
