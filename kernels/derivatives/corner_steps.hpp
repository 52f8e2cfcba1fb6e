// The derivatives of what follows from the corners of one exact cell or face, by dual numbers.
//
// A function is a functor of (nodes, p), where p is the cell or the face and nodes(index) gives a
// position of any scalar type. It returns a Vec of that type.
#pragma once

#include "derivatives/tape.hpp"
#include "geometry/multilinear.hpp"
#include "launch/pointwise.hpp"
#include "metrics/node_offsets.hpp"

namespace curvi::detail {

/// Forward, or for the elements of one colour in reverse, which share no node. There each lane of a
/// Slope takes another coordinate of another corner.
template <int Dim, class Slope, class F>
struct ThroughCorners {
  using Lanes = LanesOf<Slope>;
  using T = DualOf<Slope>;

  F f;
  Span<double> nodes;
  Span<double> node_slopes;
  Span<double> slopes;
  int across;
  Way way;
  Index first;  ///< Of the colour.

  /// The number of a corner among those that the element has.
  CURVI_INLINE int number(const Index& offset) const {
    const int n = corner_number(offset);
    return across == whole_cell ? n : (n & ((1 << across) - 1)) + (n >> (across + 1) << across);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const bool forward = way == Way::forward;
    const Index p = forward ? n : first + 2 * n;
    const int inputs = Dim << (across == whole_cell ? Dim : Dim - 1);
    CURVI_NO_UNROLL
    for (int done = 0; done < (forward ? 1 : inputs); done += Lanes::width) {
      const Slope input = Lanes::make([&](int lane) { return 1. * (done + lane); });
      const auto result = f(
          [&](const Index& q) {
            return make_vec<Dim>([&](int d) {
              return T(nodes(q, d),
                       forward
                           ? Slope(node_slopes(q, d))
                           : Slope(math::select(input == 1. * (Dim * number(q - p) + d), 1., 0.)));
            });
          },
          p);
      Slope sum{};
      for (int c = 0; c < slopes.components; ++c) {
        if (forward) slopes(p, c) += Lanes::lane(result[c].slope, 0);
        sum += slopes(p, c) * result[c].slope;
      }
      for (int corner = 0; corner < 1 << Dim && !forward; ++corner) {
        if (across != whole_cell && (corner >> across & 1) != 0) continue;
        for (int d = 0; d < Dim; ++d)
          if (const int lane = Dim * number(corner_offset(corner)) + d - done;
              lane >= 0 && lane < Lanes::width)
            node_slopes(p + corner_offset(corner), d) += Lanes::lane(sum, lane);
      }
    }
  }
};

/// The step out += f, on a box of cells, or of faces `across` an axis. It sets no values.
template <int Dim, class Backend, class F>
void through_corners(Tape<Backend>& tape, const Terms& out, const Box& box, int across,
                     const Variable& nodes, const F& f) {
  if (!out.present() || box.empty()) return;
  tape.step([&tape, out, box, across, nodes, f] {
    if ((tape.way == Way::forward ? nodes.slope : out).blank()) return;
    const char* label = "curvi::derivatives::corners";
    using Slope = std::conditional_t<Backend::tiled, NativePack<double>, double>;
    ThroughCorners<Dim, Slope, F> kernel{
        f, nodes.value.span, tape.open(nodes.slope), tape.open(out), across, tape.way, {}};
    if (tape.way == Way::forward) return for_each(tape.backend, label, box, kernel);
    for (int colour = 0; colour < 1 << Dim; ++colour) {
      kernel.first = box.lo + corner_offset(colour);
      for_each(tape.backend, label,
               {{}, make_vec<3>([&](int a) { return (box.hi[a] - kernel.first[a] + 1) / 2; })},
               kernel);
    }
  });
}

/// The area vector of an exact face; or the volume of a cell, as the first component.
template <int Dim>
struct ExactSize {
  int across;
  double sign;
  Revolution<double> revolution;

  template <class Nodes>
  KOKKOS_INLINE_FUNCTION auto operator()(const Nodes& nodes, const Index& p) const {
    using Vector = decltype(nodes(p));
    using T = typename Vector::value_type;
    const auto corner = [&](const Index& by) { return nodes(p + by); };
    Vector size{};
    if constexpr (Dim < 3) {
      if (revolution.on()) {
        const Multilinear<Dim, T> element(nodes, p, across);
        if (across != whole_cell) return sign * element.area(revolution);
        element.integrate(revolution, [&](const Frame<Dim, T>& frame, const T& weight) {
          size[0] += weight * frame.jacobian();
        });
        return sign * size;
      }
    }
    if (across != whole_cell) return sign * polygon_area<Dim>(across, corner);
    size[0] = sign * cell_volume<Dim, double>(corner);
    return size;
  }
};

/// The reverse of the same in 3D, which is the common case, for a node. Each of its 12 faces has
/// the edges a and b from it, and the diagonal d. Moving the node changes the face vector by half
/// the cross product with b - a, and sweeps the volume (a x b + a x d + d x b) / 12.
struct ExactCellsToNodes {
  Span<double> nodes;
  Span<double> gradient;  ///< It is overwritten.
  Span<double> volumes;   ///< The weights, which may be absent.
  Vec<Span<double>, 3> faces;
  double sign;

  /// read(array, offset, component) is 0 where the array has nothing; has(offset) tells if there is
  /// such a node.
  template <class Read, class Has>
  CURVI_INLINE auto sum_over_faces(const Read& read, const Has& has) const {
    const auto vector = [&](const Span<double>& array, const Index& by) {
      return make_vec<3>([&](int d) { return read(array, by, d); });
    };
    const auto x = vector(nodes, {});
    std::remove_const_t<decltype(x)> sum{};
    CURVI_UNROLL
    for (int axis = 0; axis < 3; ++axis) {
      CURVI_UNROLL
      for (int n = 0; n < 4; ++n) {
        const int b = (axis + 1) % 3;
        const int c = (axis + 2) % 3;
        const Index along = shifted({}, b, 1 - 2 * (n % 2));
        const Index aside = shifted({}, c, 1 - 2 * (n / 2));
        if (!has(along + aside)) continue;
        const Index face = shifted(shifted({}, b, -(n % 2)), c, -(n / 2));
        const auto first = vector(nodes, along) - x;
        const auto second = vector(nodes, aside) - x;
        const auto jump =
            (read(volumes, shifted(face, axis, -1), 0) - read(volumes, face, 0)) * (1. / 12);
        const auto lever =
            jump * (vector(nodes, along + aside) - x) + 0.5 * vector(faces[axis], face);
        const auto term = jump * cross(first, second) + cross(first - second, lever);
        sum = n == 0 || n == 3 ? sum + term : sum - term;
      }
    }
    return sign * sum;
  }

  /// For `pointwise`, at the inner nodes.
  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    const auto read = [&](const Span<double>& array, const Index& by, int c) {
      return array.present() ? at.read(array, c, by) : typename At::Value{};
    };
    write_vector(at, gradient, sum_over_faces(read, [](const Index& /*by*/) { return true; }));
  }
  bool dense() const { return unit_stride(nodes, gradient, volumes) && unit_stride(faces); }

  /// At any node.
  CURVI_INLINE void operator()(const Index& p) const {
    gradient.put(
        p, sum_over_faces([&](const Span<double>& array, const Index& by,
                              int c) { return array.box.contains(p + by) ? array(p + by, c) : 0; },
                          [&](const Index& by) { return nodes.box.contains(p + by); }));
  }
};

/// The step that adds the exact volumes and face vectors of some nodes to slopes, on the boxes that
/// those have.
template <int Dim, class Backend>
void exact_cells(Tape<Backend>& tape, const Terms& volumes, const Vec<Terms, Dim>& faces,
                 const Box& of_nodes, const Variable& nodes, double sign,
                 Symmetry symmetry = Symmetry::planar) {
  if constexpr (Dim == 3) {
    if (tape.way == Way::reverse) {
      const Terms sums = tape.applied(of_nodes, {{}, nodes.slope}, {}).slope;
      return tape.step([&tape, volumes, faces, of_nodes, nodes, sums, sign] {
        const auto known = [](const Terms& weights) {
          return weights.blank() ? Span<double>() : weights.span;
        };
        const char* label = "curvi::derivatives::exact_cells";
        ExactCellsToNodes kernel{nodes.value.span, tape.replaced(sums), known(volumes),
                                 make_vec<3>([&](int a) { return known(faces[a]); }), sign};
        kernel.nodes.box = of_nodes;
        const Box inner = of_nodes.grown(on_all_axes<3>(-1));
        if (!inner.empty()) pointwise<3, double>(tape.backend, label, inner, 1, kernel);
        for (const Box& side : without(of_nodes, inner))
          for_each(tape.backend, label, side, kernel);
      });
    }
  }
  for (int across = whole_cell; across < Dim; ++across) {
    const Terms& out = across == whole_cell ? volumes : faces[across];
    through_corners<Dim>(tape, out, out.span.box, across, nodes,
                         ExactSize<Dim>{across, sign, {symmetry}});
  }
}

}  // namespace curvi::detail
