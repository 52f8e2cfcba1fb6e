// How a caller's arrays are read. An array argument is a Field, or a View of any layout with one
// index a dimension and then its variable indices. A View's halo is what its extents have to spare,
// half on each side.
#pragma once

#include <curvi/field.hpp>

#include <climits>

namespace curvi {

template <class View>
struct VariablesFirst {
  View view;
};

/// Marks a View as indexed (variable, i, j, k) instead of (i, j, k, variable).
/// @param view Of any layout.
template <class View>
VariablesFirst<View> variables_first(const View& view) {
  static_assert(Kokkos::is_view<View>::value, "variables_first takes a Kokkos::View");
  return {view};
}

template <class... Arrays>
struct Directions;
template <>
struct Directions<> {};
template <class First, class... Rest>
struct Directions<First, Rest...> {
  First first;
  Directions<Rest...> rest;
};

/// A vector or a flux held as one array for each of x, y and z.
/// @param first The array for x.
/// @param rest Those for y and z.
template <class First, class... Rest>
Directions<First, Rest...> directions(const First& first, const Rest&... rest) {
  if constexpr (sizeof...(Rest) == 0) {
    return {first, {}};
  } else {
    return {first, directions(rest...)};
  }
}

namespace detail {

/// What kind of array an argument is: a View, a View with its variables first, or a Field.
template <class Array>
struct ArrayTraits {
  static_assert(Kokkos::is_view<Array>::value, "an array is a curvi::Field or a Kokkos::View");
  using value_type = typename Array::value_type;
  using memory_space = typename Array::memory_space;
  static constexpr int rank = view_rank<Array>;
  static constexpr int dimension = rank < 3 ? rank : 3;  ///< Assumed, when no grid says.
  static constexpr bool is_field = false;
  static constexpr bool variables_lead = false;
  static Array view(const Array& array) { return array; }
};

template <class View>
struct ArrayTraits<VariablesFirst<View>> : ArrayTraits<View> {
  static constexpr int dimension = view_rank<View> < 4 ? view_rank<View> - 1 : 3;
  static constexpr bool variables_lead = true;
  static const View& view(const VariablesFirst<View>& array) { return array.view; }
};

template <int Dim, class Real, class Memory>
struct ArrayTraits<Field<Dim, Real, Memory>> {
  using value_type = Real;
  using memory_space = Memory;
  static constexpr int rank = Dim + 1;
  static constexpr int dimension = Dim;
  static constexpr bool is_field = true;
};

template <class Array>
using RealOf = std::remove_const_t<typename ArrayTraits<Array>::value_type>;

/// Names an argument in error messages.
struct Argument {
  const char* function;
  const char* name;
  int dimension;
};

/// A View's extent as an int. Throws if it is zero or too large.
int checked_extent(const Argument& argument, std::size_t extent);
/// The indices of a View that holds `interior` and an equal halo on both sides of each axis. Throws
/// if its extents cannot be that.
Box box_around(const Argument& argument, const Index& extents, const Box& interior);
void require_interior(const Argument& argument, const Box& given, const Box& wanted);
/// Throws if a stencil reads `depth` layers of a halo of which exchanges have filled fewer.
void require_exchanged(const Argument& argument, const Index& exchanged, const Index& depth);
void require_halo(const Argument& argument, const Box& given, const Box& interior,
                  const Index& depth);
void require_components(const Argument& argument, int given, int wanted);
void require_axis(const char* function, int axis, int dimension);

/// A View as a Span with indices from 0. If the View has two indices past (i, j, k), the first of
/// them numbers the Span's components.
template <int Dim, class Array>
Span<typename ArrayTraits<Array>::value_type> span_of_view(const Argument& argument,
                                                           const Array& array) {
  using Traits = ArrayTraits<Array>;
  static_assert(Traits::rank >= Dim && Traits::rank <= Dim + 2,
                "a View needs one index a dimension, and at most two more");
  const auto& view = Traits::view(array);
  constexpr int first = Traits::variables_lead ? Traits::rank - Dim : 0;
  constexpr int variable = Traits::variables_lead ? 0 : Dim;
  Span<typename Traits::value_type> span{view.data(), 0, {}, 0, Box::of(1), 1};
  for (int a = 0; a < Dim; ++a) {
    span.stride[a] = static_cast<std::ptrdiff_t>(view.stride(first + a));
    span.box.hi[a] = checked_extent(argument, view.extent(first + a));
  }
  if constexpr (Traits::rank > Dim) {
    span.component_stride = static_cast<std::ptrdiff_t>(view.stride(variable));
    span.components = checked_extent(argument, view.extent(variable));
  }
  if (view.data() == nullptr)
    fail(argument.function, argument.name, " is a View of a null pointer");
  return span;
}

/// The same memory, indexed so that its first element is at box.lo.
template <class T>
Span<T> moved_to_box(Span<T> span, const Box& box) {
  for (int a = 0; a < 3; ++a) span.origin -= (box.lo[a] - span.box.lo[a]) * span.stride[a];
  span.box = box;
  return span;
}

/// Checks the array arguments of one public function, and turns each into the Span that kernels
/// take. Errors name `function` and the argument. `components` = 0 accepts any number of them.
template <class Exec, int Dim, class Real>
struct Binder {
  const char* function;
  Backend<Exec>* launcher = nullptr;  ///< If there is one, it is suited to each array's layout.

  /// An input on `interior`, whose halo must be at least `depth` deep.
  template <class Array>
  Span<const Real> in(const char* name, const Array& array, const Box& interior,
                      const Index& depth = {}, int components = 0) const {
    static_assert(ArrayTraits<Array>::rank <= Dim + 1, "this View has too many indices");
    return read(name, array, interior, depth, components);
  }

  /// An output, likewise.
  template <class Array>
  Span<Real> out(const char* name, const Array& array, const Box& interior, int components = 0,
                 const Index& depth = {}) const {
    static_assert(ArrayTraits<Array>::rank <= Dim + 1, "this View has too many indices");
    static_assert(!std::is_const_v<typename ArrayTraits<Array>::value_type>,
                  "an output cannot be a View of const");
    return bind(name, array, interior, depth, components);
  }

  /// An input with a vector for each variable, such as a flux. It is indexed (variable, direction),
  /// or has the x components of all variables first, then those of y and z.
  template <class Array>
  Components<const Real, Dim> vectors(const char* name, const Array& array, const Box& interior,
                                      const Index& depth = {}) const {
    using Traits = ArrayTraits<Array>;
    const Span<const Real> whole = read(name, array, interior, depth, 0);
    if constexpr (Traits::rank == Dim + 2) {
      constexpr int direction = Traits::variables_lead ? 1 : Dim + 1;
      const auto& view = Traits::view(array);
      if (view.extent(direction) != Dim)
        fail(function, name, " has ", view.extent(direction), " directions, not ", Dim);
      Components<const Real, Dim> result;
      for (int d = 0; d < Dim; ++d) {
        result.parts[d] = whole;
        result.parts[d].origin += d * static_cast<std::ptrdiff_t>(view.stride(direction));
      }
      return result;
    } else {
      if (whole.components % Dim != 0)
        fail(function, name, " has ", whole.components, " components, but needs ", Dim,
             " for each variable");
      return Components<const Real, Dim>::split(whole);
    }
  }

  template <class... Arrays>
  Components<const Real, Dim> vectors(const char* name, const Directions<Arrays...>& arrays,
                                      const Box& interior, const Index& depth = {}) const {
    static_assert(sizeof...(Arrays) == Dim, "give one array for each direction");
    Components<const Real, Dim> result;
    result.parts[0] = in(name, arrays.first, interior, depth);
    const int count = result.parts[0].components;
    if constexpr (Dim > 1) result.parts[1] = in(name, arrays.rest.first, interior, depth, count);
    if constexpr (Dim > 2)
      result.parts[2] = in(name, arrays.rest.rest.first, interior, depth, count);
    return result;
  }

  /// An input with one vector at each point, such as a velocity.
  template <class Array>
  Components<const Real, Dim> vector(const char* name, const Array& array, const Box& interior,
                                     const Index& depth = {}) const {
    const auto result = vectors(name, array, interior, depth);
    require_components({function, name, Dim}, result.parts[0].components * Dim, Dim);
    return result;
  }

  /// Throws if the output is also this input: a stencil cannot work in place.
  void distinct(const Span<const Real>& input, const Span<Real>& output) const {
    if (!input.present()) return;
    const Box both = input.box.intersection(output.box);
    for (int c = 0; c < input.components; ++c)
      for (int d = 0; d < output.components; ++d)
        if (&input(both.lo, c) == &output(both.lo, d))
          fail(function, "the output is also an input; a stencil cannot work in place");
  }
  void distinct(const Components<const Real, Dim>& input, const Span<Real>& output) const {
    for (const auto& part : input.parts.values) distinct(part, output);
  }

 private:
  template <class Array>
  Span<const Real> read(const char* name, const Array& array, const Box& interior,
                        const Index& depth, int components) const {
    const Span<const Real> span = bind(name, array, interior, depth, components);
    if constexpr (ArrayTraits<Array>::is_field)
      require_exchanged({function, name, Dim}, Internals::exchanged(array).known(), depth);
    return span;
  }

  template <class Array>
  Span<typename ArrayTraits<Array>::value_type> bind(const char* name, const Array& array,
                                                     const Box& interior, const Index& depth,
                                                     int components) const {
    using Traits = ArrayTraits<Array>;
    static_assert(std::is_same_v<RealOf<Array>, Real>, "all arrays need the same scalar type");
    static_assert(can_access<Exec, typename Traits::memory_space>,
                  "the execution space cannot reach this array's memory");
    const Argument argument{function, name, Dim};
    Span<typename Traits::value_type> span;
    if constexpr (Traits::is_field) {
      static_assert(Traits::dimension == Dim, "the field has another dimension than the grid");
      require_interior(argument, array.interior(), interior);
      span = span_of(array);
    } else {
      span = span_of_view<Dim>(argument, array);
      span = moved_to_box(span, box_around(argument, span.box.extents(), interior));
      if (launcher != nullptr) *launcher = launcher->suited_to(span);
    }
    require_halo(argument, span.box, interior, depth);
    if (components > 0) require_components(argument, span.components, components);
    return span;
  }
};

/// A field's interior, or the whole of a View.
template <int Dim, class Array>
Box interior_of(const Argument& argument, const Array& array) {
  if constexpr (ArrayTraits<Array>::is_field) {
    if (!array.allocated()) fail(argument.function, argument.name, " is not allocated");
    return array.interior();
  } else {
    return span_of_view<Dim>(argument, array).box;
  }
}

/// False for an optional array that was left out.
template <class Array>
bool is_allocated(const Array& array) {
  if constexpr (ArrayTraits<Array>::is_field) {
    return array.allocated();
  } else {
    return ArrayTraits<Array>::view(array).data() != nullptr;
  }
}

/// The dimension of a call that has two arrays and no grid.
template <class A, class B>
inline constexpr int common_dimension =
    ArrayTraits<A>::is_field   ? ArrayTraits<A>::dimension
    : ArrayTraits<B>::is_field ? ArrayTraits<B>::dimension
                               : min(ArrayTraits<A>::dimension, ArrayTraits<B>::dimension);

}  // namespace detail

/// Copies the interior of a field, or a whole View, into another array of any layout.
/// @param from The source.
/// @param to The target, on the same points.
/// @throws Error If their extents or components differ.
template <class Exec, class From, class To>
void copy(const Exec& exec, const From& from, const To& to) {
  constexpr int dim = detail::common_dimension<From, To>;
  using Real = detail::RealOf<To>;
  using Backend = detail::Backend<Exec>;
  const detail::Binder<Exec, dim, Real> bind{"curvi::copy"};
  const Box box = detail::ArrayTraits<To>::is_field
                      ? detail::interior_of<dim>({bind.function, "the target", dim}, to)
                      : detail::interior_of<dim>({bind.function, "the source", dim}, from);
  const auto source = bind.in("the source", from, box);
  detail::FieldKernels<Backend, Real>::copy(Backend(exec), box, source,
                                            bind.out("the target", to, box, source.components));
}

}  // namespace curvi
