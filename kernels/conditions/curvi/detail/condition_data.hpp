// Boundary conditions as kernels see them: numbers on the faces of a piece's sides.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/metric_data.hpp>

namespace curvi {

/// A physical face, as a condition's functor gets it.
template <int Dim, class Real = double>
struct BoundaryFace {
  Index cell;  ///< The cell beside the face; with node centring, the node itself.
  Side side;
  Vec<Real, Dim> normal;  ///< Outward, of unit length; zero if the face has no area.
  Real area;              ///< At a node, the length of its point vector.

  /// The face's own index, as Metrics::face and Motion::sweep_rate take it.
  CURVI_INLINE Index face() const { return shifted(cell, side.axis, side.upper ? 1 : 0); }
  /// The cell so many steps further from the boundary.
  /// @param steps 0 is the cell that has the face.
  CURVI_INLINE Index inward(int steps) const {
    return shifted(cell, side.axis, side.upper ? -steps : steps);
  }
};

/// Whether the values and fluxes in the conditions count. With `zero`, an operator is linear, as a
/// Krylov solver needs it.
enum class BoundaryValues { given, zero };

namespace detail {

enum class ConditionKind {
  joined,
  unset,
  collapsed,
  value,
  normal_flux,
  robin,
  outflow,
  face_flux,
  // The conditions of a system. They give a state, from which the caller's flux follows.
  by_variable,
  mirror,
  outside_state,
  no_slip  ///< Only ever one of those that by_variable stands for.
};

CURVI_INLINE constexpr bool is_of_system(ConditionKind kind) {
  return kind >= ConditionKind::by_variable;
}
/// Whether the condition is the whole flux, so that no flux function is called at its faces.
CURVI_INLINE constexpr bool is_whole_flux(ConditionKind kind) {
  return kind == ConditionKind::normal_flux || kind == ConditionKind::face_flux;
}

/// One piece's conditions, for kernels. A face is given by its cell p and its slot (cell.hpp). With
/// node centring, a boundary node stands for both.
template <int Dim, class Real>
struct ConditionData {
  /// The components of a side's array. From given_component on there is the condition's data for
  /// each variable, and then the outward flux of each in the last operator. With cell centring, the
  /// wall vector follows.
  enum : int {
    kind_component,
    depth_component,
    unturned_component,
    transfer_component,
    given_component
  };
  static constexpr int wall_vector_components = Dim + 1;

  Box interior;
  int variables = 0;
  Vec<Span<Real>, 2 * Dim> sides;  ///< Indexed by the cells beside them.

  /// The condition on a face. One between two cells of the piece counts as joined.
  CURVI_INLINE ConditionKind kind(const Index& p, int slot) const {
    if (interior.contains(neighbour(p, slot))) return ConditionKind::joined;
    return static_cast<ConditionKind>(static_cast<int>(sides[slot](p, kind_component)));
  }
  /// How many cells of other pieces lie beyond a face of the side, up to the scheme's radius.
  CURVI_INLINE int cells_beyond(const Index& p, int slot) const {
    return static_cast<int>(sides[slot](p, depth_component));
  }
  /// How many of those come before a periodic join that rotates.
  CURVI_INLINE int unturned_cells_beyond(const Index& p, int slot) const {
    return static_cast<int>(sides[slot](p, unturned_component));
  }
  /// The transfer coefficient of a Robin condition, per unit area.
  CURVI_INLINE Real& transfer(const Index& p, int slot) const {
    return sides[slot](p, transfer_component);
  }
  CURVI_INLINE Real& given(const Index& p, int slot, int variable) const {
    return sides[slot](p, given_component + variable);
  }
  CURVI_INLINE Real& last_outflow(const Index& p, int slot, int variable) const {
    return sides[slot](p, given_component + variables + variable);
  }
  /// The outward vector of a wall's face, and minus its sweep rate. A joined face has this and the
  /// last outflow of the wall beyond it, if that is within a stencil's reach.
  CURVI_INLINE Real& wall_vector(const Index& p, int slot, int component) const {
    return sides[slot](p, given_component + 2 * variables + component);
  }
  /// Those two, which is what a wall passes on to such faces.
  Span<Real> passed_on(int slot) const {
    return sides[slot].slice(given_component + variables, variables + wall_vector_components);
  }

  /// For kernels that are compiled once for all dimensions, and read no wall vector.
  ConditionData<3, Real> in_any_dimension() const {
    ConditionData<3, Real> result{interior, variables, {}};
    for (int slot = 0; slot < 2 * Dim; ++slot) result.sides[slot] = sides[slot];
    return result;
  }

  /// The flux out through a whole face, if the condition states it outright; else zero.
  CURVI_INLINE Real stated_flux(const Index& p, int slot, int variable, Real area) const {
    const ConditionKind condition = kind(p, slot);
    if (condition == ConditionKind::face_flux) return given(p, slot, variable);
    return condition == ConditionKind::normal_flux ? area * given(p, slot, variable) : 0;
  }
};

template <class T>
inline constexpr int size_of = 0;
template <class T, int N>
inline constexpr int size_of<Vec<T, N>> = N;

/// A number, or a functor of (position) or (BoundaryFace), with or without the variable after it.
/// One without may return a Vec of all variables.
template <class Data, int Dim, class Real>
struct FaceData {
  using Face = BoundaryFace<Dim, Real>;
  template <class Argument>
  static constexpr bool takes = std::is_invocable_v<const Data&, const Argument&> ||
                                std::is_invocable_v<const Data&, const Argument&, int>;
  static constexpr bool constant = std::is_arithmetic_v<Data> || is_vec<Data>;
  static constexpr bool by_position = !constant && !takes<Face>;
  using Argument = std::conditional_t<by_position, Vec<Real, Dim>, Face>;
  static_assert(constant || takes<Argument>,
                "a condition takes a number, a Vec, or a functor of a position or a BoundaryFace");
  static constexpr bool by_variable = std::is_invocable_v<const Data&, const Argument&, int>;

  Data data;

  /// How many variables it gives, or 0 for any number.
  static constexpr int variables() {
    if constexpr (constant) {
      return size_of<Data>;
    } else if constexpr (by_variable) {
      return 0;
    } else {
      return size_of<std::decay_t<std::invoke_result_t<const Data&, const Argument&>>>;
    }
  }

  static void require_variables(const char* function, const char* name, int count) {
    if (variables() != 0 && variables() != count)
      fail(function, name, " has ", variables(), " variables, not ", count);
  }

  CURVI_INLINE auto all_variables([[maybe_unused]] const Argument& at) const {
    if constexpr (constant) {
      return data;
    } else {
      return data(at);
    }
  }
};

/// Tells whether a face is to get data. A node between two patches has the kind that was set last,
/// and keeps its data when the other patch's face flux is evaluated.
template <class Real>
struct OnlyFaceFluxes {
  Span<Real> kinds;  ///< If it is absent, all faces count.

  CURVI_INLINE bool operator()(const Index& p) const {
    return !kinds.present() ||
           static_cast<int>(kinds(p)) == static_cast<int>(ConditionKind::face_flux);
  }
};

/// Evaluates a condition's data on the faces of one side, into every component of `out`.
template <class Data, int Dim, class Real>
struct EvaluateOnFaces {
  FaceData<Data, Dim, Real> source;
  MetricData<Dim, Real> metrics;
  Side side;
  OnlyFaceFluxes<Real> counts;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION auto argument(const Index& p) const {
    const Index face = face_of(p, slot_of(side));
    const bool node = metrics.options.centering == Centering::node;
    if constexpr (FaceData<Data, Dim, Real>::by_position) {
      return node ? metrics.point_at(p) : metrics.face_position(side.axis, face);
    } else {
      const Vec<Real, Dim> vector =
          node ? metrics.point_vector_at(side.axis, p) : metrics.face_at(side.axis, face);
      const Real area = norm(vector);
      return BoundaryFace<Dim, Real>{
          p, side, (area > 0 ? Real(outward_sign(slot_of(side))) / area : 0) * vector, area};
    }
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    if (!counts(p)) return;
    const auto at = argument(p);
    if constexpr (FaceData<Data, Dim, Real>::by_variable) {
      for (int v = 0; v < out.components; ++v) out(p, v) = static_cast<Real>(source.data(at, v));
    } else if constexpr (is_vec<decltype(source.all_variables(at))>) {
      out.put(p, vec_cast<Real>(source.all_variables(at)));
    } else {
      const auto value = static_cast<Real>(source.all_variables(at));
      for (int v = 0; v < out.components; ++v) out(p, v) = value;
    }
  }
};

}  // namespace detail
}  // namespace curvi
