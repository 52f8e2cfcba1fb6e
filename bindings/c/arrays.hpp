// A caller's curvi_array as a View, and the library's arrays as curvi_array.
#pragma once

#include "spaces.hpp"

namespace curvi::detail::c_api {

enum class Access { read, write };

inline std::int64_t element_bytes(const curvi_array& array) {
  return array.type == CURVI_FLOAT32 ? sizeof(float) : sizeof(double);
}

/// Checks all but the extents. The result has `rank` indices: one of the last kind may be left out,
/// and gets the extent 1.
curvi_array checked_array(const curvi_array* array, const char* name, const Placement& where,
                          int least_rank, int rank, Access access);

template <class On, int Rank = On::dim + 1>
using ViewOf = StridedView<typename On::Real, Rank, typename On::Memory>;

/// Indexed (i, j, k, component), unless another rank is asked for.
template <class On, int Rank = On::dim + 1>
ViewOf<On, Rank> view_of(const curvi_array* given, const char* name, Access access) {
  const curvi_array array = checked_array(given, name, On::placement(),
                                          Rank == On::dim + 1 ? On::dim : Rank, Rank, access);
  Kokkos::LayoutStride layout;
  for (int a = 0; a < Rank; ++a) {
    layout.dimension[a] = static_cast<std::size_t>(array.extents[a]);
    layout.stride[a] = static_cast<std::size_t>(array.strides[a]);
  }
  return ViewOf<On, Rank>(static_cast<typename On::Real*>(array.data), layout);
}

/// A flux with an index for its variables and one for its directions, if it has one for both.
curvi_array by_variable_and_direction(const curvi_array& flux, int dimension, const char* name);
/// Whether a flux has one index for both, or two that can be taken as one.
bool has_one_component_index(const curvi_array& flux, int dimension);
/// The same flux with that one index. Throws if it cannot have one.
curvi_array with_one_component_index(curvi_array flux, int dimension, const char* name);
/// One of the `count` variables of an array that has those after the axes of the grid.
curvi_array one_variable(curvi_array array, int dimension, int variable, int count,
                         const char* name);

void require_count(int count, std::size_t pieces, const char* name);

/// One for each piece.
template <class On>
std::vector<ViewOf<On>> views_of(int count, const curvi_array* arrays, std::size_t pieces,
                                 const char* name, Access access) {
  require_count(count, pieces, name);
  std::vector<ViewOf<On>> views;
  views.reserve(pieces);
  for (const curvi_array& array : list_of(count, arrays, name))
    views.push_back(view_of<On>(&array, name, access));
  return views;
}

template <class On>
using SpanOn = Span<typename On::Real>;
template <class On>
using InputOn = Span<const typename On::Real>;

template <class On>
void copy_span(const Box& box, const InputOn<On>& from, const SpanOn<On>& to) {
  const auto exec = On::exec();
  using Loops = Backend<typename On::Exec>;
  FieldKernels<Loops, typename On::Real>::copy(Loops(exec), box, from, to);
}

/// A box of a span. Unless it is a `vector`, it has no index for its components.
template <class Real>
curvi_array array_of(const Span<Real>& span, const Box& box, const Placement& where, bool vector) {
  curvi_array array{const_cast<std::remove_const_t<Real>*>(&span(box.lo)),
                    type_of<Real>,
                    where.memory,
                    where.dimension + (vector ? 1 : 0),
                    {},
                    {}};
  for (int a = 0; a < array.rank; ++a) {
    array.extents[a] = a < where.dimension ? box.extent(a) : span.components;
    array.strides[a] = a < where.dimension ? span.stride[a] : span.component_stride;
  }
  return array;
}

}  // namespace curvi::detail::c_api
