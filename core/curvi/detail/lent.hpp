// A caller's arrays, which metrics work in instead of allocating their own.
#pragma once

#include <curvi/field.hpp>

namespace curvi::detail {

/// Those of one piece. Any may be absent.
template <int Dim, class Real>
struct Lent {
  Box points;         ///< If not empty, the only solution points that get metrics.
  bool bare = false;  ///< No faces are kept, and the point vectors go no deeper than the volumes.
  Span<double> nodes;
  Span<Real> volume;
  Vec<Span<Real>, Dim> faces;
  Vec<Span<Real>, Dim> point_vectors;
};

template <class T>
bool has_room(const Span<T>& array, const Box& box) {
  return array.present() && within(box, array.box);
}

/// A field on `lent`, if that has room for it; else a new one.
template <class FieldType, class Exec>
FieldType lent_or_new(Span<typename FieldType::value_type> lent, const Exec& exec,
                      const char* label, const Box& interior, int components, const Index& halo) {
  if (!has_room(lent, interior.grown(halo))) return {exec, label, interior, components, halo};
  lent.box = interior.grown(halo);
  return Internals::borrowed<FieldType>(lent, interior);
}

}  // namespace curvi::detail
