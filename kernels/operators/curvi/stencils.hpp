// Stencils along one axis of any array, in computational space, where the spacing is 1. The output
// sets the box; the input needs a halo of the scheme's radius along the axis. Face p is the lower
// face of point p.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/meg.hpp>

namespace curvi {
namespace detail {

enum class LineStencil { derivative, second_derivative, face, meg_left, meg_right };

template <class Backend, class Real>
struct StencilKernels {
  static void apply(const Backend& backend, const char* label, LineStencil stencil,
                    const Scheme& scheme, int axis, const Box& box, const Span<const Real>& in,
                    const Span<Real>& out);
};

template <class Exec, class In, class Out>
void apply_along(const Exec& exec, const char* function, LineStencil stencil, const Scheme& scheme,
                 int axis, const In& in, const Out& out) {
  constexpr int dim = common_dimension<In, Out>;
  using Real = RealOf<Out>;
  const Region region(function);
  const Binder<Exec, dim, Real> bind{function};
  require_axis(function, axis, dim);
  refuse_closures(
      function, scheme,
      "so its rows depend on the walls; give derivative or reconstruct the metrics in its place");
  const bool at_faces = stencil == LineStencil::face || stencil >= LineStencil::meg_left;
  Box box = interior_of<dim>({function, "the output", dim}, out);
  if constexpr (ArrayTraits<In>::is_field) {
    box = interior_of<dim>({function, "the input", dim}, in);
    if (at_faces) box = box.faces(axis);
  }
  const Box points{box.lo, shifted(box.hi, axis, at_faces ? -1 : 0)};
  const auto input = bind.in("the input", in, points, shifted({}, axis, scheme.radius()));
  const auto output = bind.out("the output", out, box, input.components);
  bind.distinct(input, output);
  StencilKernels<Backend<Exec>, Real>::apply(Backend<Exec>(exec), function, stencil, scheme, axis,
                                             box, input, output);
}

/// The same with the scheme of some metrics, on their points.
template <class Exec, class Geometry, class In, class Out>
void apply_along_lines(const Exec& exec, const char* function, LineStencil stencil,
                       const Geometry& metrics, const Walls<>& walls, int axis, const In& in,
                       const Out& out) {
  using Real = typename Geometry::value_type;
  const bool faces = stencil == LineStencil::face;
  require_axis(function, axis, Geometry::dimension);
  if (faces && !metrics.scheme().conservative())
    fail(function, metrics.scheme().name(), " has no quadrature weights, and so no flux form");
  Dispatch op(exec, function, metrics, walls);
  op.each(Store::faces, [&](const auto& call) {
    const Box box = faces ? call.box.faces(axis) : call.box;
    const auto input = call.in("the input", call.of(in), call.box, call.halo);
    const auto output = call.out("the output", call.of(out), box, input.components);
    call.distinct(input, output);
    OperatorPiece<Real>* piece = op.record(call, input.components);
    if (piece == nullptr)
      return StencilKernels<Backend<Exec>, Real>::apply(call.backend, function, stencil,
                                                        metrics.scheme(), axis, box, input, output);
    piece->scalars = input;
    piece->out = output;
  });
  op.run(faces ? ClosureOperator::to_faces : ClosureOperator::derivative, Scaling::integrated,
         axis);
}

}  // namespace detail

/// The scheme's first derivative along an axis. Throws if the input's halo is too shallow, or if
/// the output is the input.
template <class Exec, class In, class Out>
void derivative(const Exec& exec, const Scheme& scheme, int axis, const In& in, const Out& out) {
  detail::apply_along(exec, "curvi::stencils::derivative", detail::LineStencil::derivative, scheme,
                      axis, in, out);
}

/// The same with the scheme of some metrics, closures included.
template <class Exec, class Geometry, class In, class Out, int = Geometry::dimension>
void derivative(const Exec& exec, const Geometry& metrics, int axis, const In& in, const Out& out) {
  detail::apply_along_lines(exec, "curvi::stencils::derivative", detail::LineStencil::derivative,
                            metrics, {}, axis, in, out);
}

/// The second derivative, by the compact central stencil of the scheme's radius; for meg6, MEG's
/// own f''.
template <class Exec, class In, class Out>
void second_derivative(const Exec& exec, const Scheme& scheme, int axis, const In& in,
                       const Out& out) {
  detail::apply_along(exec, "curvi::stencils::second_derivative",
                      detail::LineStencil::second_derivative, scheme, axis, in, out);
}

/// The face values whose difference is the scheme's derivative.
/// @param faces The output, on the faces across the axis.
template <class Exec, class In, class Out>
void reconstruct(const Exec& exec, const Scheme& scheme, int axis, const In& in, const Out& faces) {
  detail::apply_along(exec, "curvi::stencils::reconstruct", detail::LineStencil::face, scheme, axis,
                      in, faces);
}

/// The same with the scheme of some metrics. With closures, face i + 1 less face i is the
/// quadrature weight of node i times its derivative, and a closed end's face is the end node
/// itself.
/// @param faces The output, on the faces across the axis.
/// @throws Error If the scheme has no flux form.
template <class Exec, class Geometry, class In, class Out, int = Geometry::dimension>
void reconstruct(const Exec& exec, const Geometry& metrics, int axis, const In& in,
                 const Out& faces) {
  detail::apply_along_lines(exec, "curvi::stencils::reconstruct", detail::LineStencil::face,
                            metrics, {}, axis, in, faces);
}

/// MEG's states on the lower and the upper side of each face. Their mean is meg6's reconstruction.
/// @param left The output from below, on the faces across the axis.
/// @param right That from above.
template <class Exec, class In, class Left, class Right>
void meg_states(const Exec& exec, int axis, const In& in, const Left& left, const Right& right) {
  const char* function = "curvi::stencils::meg_states";
  detail::apply_along(exec, function, detail::LineStencil::meg_left, meg6, axis, in, left);
  detail::apply_along(exec, function, detail::LineStencil::meg_right, meg6, axis, in, right);
}

}  // namespace curvi
