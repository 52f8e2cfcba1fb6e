// Applies boundary conditions in a sum of face fluxes (face_sum.hpp).
#pragma once

#include <curvi/detail/condition_data.hpp>
#include <curvi/detail/face_sum.hpp>

#include <algorithm>

namespace curvi::detail {

/// Wraps a source of face fluxes. A physical face gets the flux that its condition states, or else
/// the one that the operator has left in `last_outflow`. The wrapped flux is not evaluated there.
template <class Faces, int Dim, class Real>
struct FacesWithStatedFluxes : Faces {
  ConditionData<Dim, Real> conditions;
  int first_variable;

  CURVI_INLINE Vec<Real, Faces::variables> operator()(int axis, const Index& face) const {
    const int slot = physical(axis, face);
    return slot < 0 ? Faces::operator()(axis, face) : stated(slot, face);
  }

  void row(const FaceRow<Real>& row) const {
    const Box& box = conditions.interior;
    const int across = row.first[row.axis];
    const bool on_side = across == box.lo[row.axis] || across == box.hi[row.axis];
    if (row.axis > 0 && on_side &&
        taken_whole(row, 2 * row.axis + (across == box.hi[row.axis] ? 1 : 0)))
      return;
    // Of the faces across i, only the first and the last can lie on a side.
    const int step = row.axis == 0 ? row.length - 1 : 1;
    int done = 0;
    for (int n = 0; n < row.length && (row.axis == 0 || on_side); n += step) {
      const Index face = shifted(row.first, 0, n);
      const int slot = physical(row.axis, face);
      if (slot < 0) continue;
      if (done < n) Faces::row(row.part(done, n));
      const auto flux = stated(slot, face);
      for (int v = 0; v < Faces::variables; ++v) row.fluxes[v * row.pitch + n] = flux[v];
      done = n + 1;
    }
    if (done < row.length) Faces::row(row.part(done, row.length));
  }

 private:
  /// Takes a row on a side at once, if all its faces have one condition.
  bool taken_whole(const FaceRow<Real>& row, int slot) const {
    const Index first = cell(slot, row.first);
    const Span<Real>& side = conditions.sides[slot];
    const Real* kinds = &side(first, conditions.kind_component);
    if (!std::equal(kinds + 1, kinds + row.length, kinds)) return false;
    const ConditionKind kind = conditions.kind(first, slot);
    if (kind == ConditionKind::joined) {
      Faces::row(row);
      return true;
    }
    if (kind == ConditionKind::collapsed || kind == ConditionKind::normal_flux) return false;
    for (int v = 0; v < Faces::variables; ++v) {
      Real* out = &conditions.last_outflow(first, slot, first_variable + v);
      if (kind == ConditionKind::face_flux)
        std::copy_n(&conditions.given(first, slot, first_variable + v), row.length, out);
      for (int n = 0; n < row.length; ++n)
        row.fluxes[v * row.pitch + n] = Real(outward_sign(slot)) * out[n];
    }
    return true;
  }

  /// The slot of the side that a physical face lies on, or -1.
  CURVI_INLINE int physical(int axis, const Index& face) const {
    const bool upper = !conditions.interior.contains(face);
    const int slot = 2 * axis + (upper ? 1 : 0);
    return conditions.kind(cell(slot, face), slot) == ConditionKind::joined ? -1 : slot;
  }
  CURVI_INLINE static Index cell(int slot, const Index& face) {
    return shifted(face, slot / 2, -(slot % 2));
  }
  CURVI_INLINE Vec<Real, Faces::variables> stated(int slot, const Index& face) const {
    const ConditionKind kind = conditions.kind(cell(slot, face), slot);
    if (kind == ConditionKind::collapsed)
      return Faces::through_collapsed(slot / 2, face, cell(slot, face));
    const Real area =
        kind == ConditionKind::normal_flux ? norm(this->metrics.face_at(slot / 2, face)) : 0;
    return make_vec<Faces::variables>([&](int v) {
      Real& out = conditions.last_outflow(cell(slot, face), slot, first_variable + v);
      if (is_whole_flux(kind))
        out = conditions.stated_flux(cell(slot, face), slot, first_variable + v, area);
      return Real(outward_sign(slot)) * out;
    });
  }
};

}  // namespace curvi::detail
