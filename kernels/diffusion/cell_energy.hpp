// Diffusion as the derivative of an energy: the one formula behind the explicit operator and the
// solvers' matrices.
//
// A cell has the tensor G^ab = nu S^a . S^b / V. Across each of its faces it has a difference u =
// reach * (the neighbour's value - its own). Its energy is the mean of u . G u / 2 over its
// corners, each with the u of the faces that meet there. The energy is never negative, so no mode
// can grow on any grid with positive volumes. It is zero only for a constant, so the checkerboard
// mode is damped too.
//
// The "reach" of a face weights the difference by this cell's part of the resistance between the
// two centres. On an orthogonal grid the flux is then that of the two half cells in series. The
// "share" of a face is the derivative of the cell's energy by its u.
#pragma once

#include <curvi/detail/cell.hpp>

#include <cfloat>

namespace curvi::detail {

/// G, from a cell's area vectors across each axis.
template <int Dim, class T>
CURVI_INLINE Mat<T, Dim> diffusion_tensor(const Mat<T, Dim>& areas, T nu, T volume) {
  return make_vec<Dim>([&](int a) { return (nu / volume) * (areas * areas[a]); });
}

/// The factor on a difference that makes the half cell conduct through the face's own area. On a
/// wedge that is not the cell's mean area, which G has.
template <int Dim, class T>
CURVI_INLINE T face_scale(const Vec<T, Dim>& face, const Vec<T, Dim>& mean) {
  const T size = norm(mean);
  return size > 0 ? math::sqrt(norm(face) / size) : 0;
}

/// The conductance from the centre of a cell to a face.
template <class T>
CURVI_INLINE T half_cell_conductance(T scale, T diagonal) {
  return 2 * scale * scale * diagonal;
}

template <class T>
CURVI_INLINE T reach_between(T scale, T own_conductance, T other_conductance) {
  const T both = own_conductance + other_conductance;
  return both > 0 ? 2 * scale * other_conductance / both : 0;
}

/// The derivative of the energy by each difference. What flows in through a face is reach * share
/// of this cell, less that of the neighbour. T may be a SIMD pack.
template <int Dim, class T>
CURVI_INLINE Vec<T, 2 * Dim> energy_shares(const Mat<T, Dim>& tensor, const Vec<T, 2 * Dim>& u) {
  const auto across = make_vec<Dim>([&](int a) { return u[2 * a + 1] - u[2 * a]; });
  Vec<T, 2 * Dim> result{};
  CURVI_UNROLL
  for (int a = 0; a < Dim; ++a) {
    T skew{};
    CURVI_UNROLL
    for (int b = 0; b < Dim; ++b)
      if (b != a) skew = skew + tensor[a][b] * across[b];
    result[2 * a] = tensor[a][a] * u[2 * a] / 2 - skew / 4;
    result[2 * a + 1] = tensor[a][a] * u[2 * a + 1] / 2 + skew / 4;
  }
  return result;
}

/// Those faces of a cell whose condition states a flux, not a value. At each corner, such a face
/// takes the value that gives that flux.
template <int Dim, class T>
struct FluxFaces {
  unsigned slots = 0;  ///< A bit for each.
  Vec<T, 2 * Dim> scale{};
  Vec<T, 2 * Dim>
      transfer{};  ///< By how much the inflow falls for each unit that the face is warmer.
  Vec<T, 2 * Dim> inflow{};  ///< If the face had the cell's own value.

  CURVI_INLINE bool has(int slot) const { return (slots >> slot & 1U) != 0; }
  /// What a Robin condition adds to the diagonal of G.
  CURVI_INLINE T stiffness(int slot) const {
    return transfer[slot] / (2 * scale[slot] * scale[slot]);
  }

  /// The difference across a face that has no cross terms.
  CURVI_INLINE T difference_alone(int slot, T diagonal) const {
    const T pivot = 2 * scale[slot] * scale[slot] * diagonal + transfer[slot];
    return inflow[slot] != 0 && pivot > 0 ? 2 * scale[slot] * inflow[slot] / pivot : 0;
  }
  CURVI_INLINE T inflow_at(int slot, T difference) const {
    return transfer[slot] > 0 && scale[slot] > 0
               ? inflow[slot] - transfer[slot] * difference / (2 * scale[slot])
               : inflow[slot];
  }
};

template <int Dim, class T>
struct CellEnergy {
  using Slots = Vec<T, 2 * Dim>;
  static constexpr T negligible = 64 * (sizeof(T) == 4 ? T(FLT_EPSILON) : T(DBL_EPSILON));

  Mat<T, Dim> tensor;

  CURVI_INLINE Slots shares(const Slots& u) const { return energy_shares(tensor, u); }

  /// The same with flux faces. Their u is ignored, and their result is what flows in through them.
  KOKKOS_INLINE_FUNCTION Slots shares(Slots u, const FluxFaces<Dim, T>& faces) const {
    FluxFaces<Dim, T> coupled = faces;
    CURVI_UNROLL
    for (int s = 0; s < 2 * Dim; ++s) {
      if (!faces.has(s)) continue;
      u[s] = 0;
      if (faces.scale[s] > 0 && is_skewed(s / 2)) continue;
      coupled.slots &= ~(1U << s);
      u[s] = faces.difference_alone(s, tensor[s / 2][s / 2]);
    }
    Slots result = coupled.slots == 0 ? shares(u) : sum_over_corners(u, coupled);
    CURVI_UNROLL
    for (int s = 0; s < 2 * Dim; ++s)
      if (faces.has(s)) result[s] = faces.inflow_at(s, u[s]);
    return result;
  }

  /// Whether an axis has cross terms with the others, beyond round-off.
  CURVI_INLINE bool is_skewed(int a) const {
    bool skewed = false;
    for (int b = 0; b < Dim; ++b) {
      const auto cross = static_cast<double>(tensor[a][b]) * static_cast<double>(1 / negligible);
      skewed = skewed || (b != a && cross * cross > static_cast<double>(tensor[a][a]) *
                                                        static_cast<double>(tensor[b][b]));
    }
    return skewed;
  }

 private:
  /// Also adds to the u of each flux face its mean over the corners.
  KOKKOS_INLINE_FUNCTION Slots sum_over_corners(Slots& u, const FluxFaces<Dim, T>& faces) const {
    constexpr T weight = T(1) / (1 << Dim);
    Slots result{};
    CURVI_UNROLL
    for (int corner = 0; corner < 1 << Dim; ++corner) {
      const auto slots = make_vec<Dim>([&](int a) { return 2 * a + (corner >> a & 1); });
      const Vec<T, Dim> d = differences_at(slots, u, faces);
      CURVI_UNROLL
      for (int a = 0; a < Dim; ++a) {
        const T out = T(outward_sign(slots[a])) * weight;
        result[slots[a]] += out * dot(tensor[a], d);
        if (faces.has(slots[a])) u[slots[a]] += 2 * out * d[a];
      }
    }
    return result;
  }

  /// Along each axis at one corner. Those across flux faces come from Gauss-Jordan elimination.
  KOKKOS_INLINE_FUNCTION Vec<T, Dim> differences_at(const Vec<int, Dim>& slots, const Slots& u,
                                                    const FluxFaces<Dim, T>& faces) const {
    Mat<T, Dim> rows{};
    Vec<T, Dim> d{};
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const int s = slots[a];
      if (faces.has(s)) rows[a] = tensor[a];
      rows[a][a] += faces.has(s) ? faces.stiffness(s) : 1;
      d[a] = T(outward_sign(s)) * (faces.has(s) ? faces.inflow[s] / faces.scale[s] : u[s]);
    }
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      if (faces.has(slots[a])) {
        const T inverse = rows[a][a] > negligible * tensor[a][a] ? 1 / rows[a][a] : 0;
        rows[a] = inverse * rows[a];
        d[a] *= inverse;
      }
      CURVI_UNROLL
      for (int b = 0; b < Dim; ++b) {
        if (b == a || !faces.has(slots[b])) continue;
        d[b] -= rows[b][a] * d[a];
        rows[b] = rows[b] - rows[b][a] * rows[a];
      }
    }
    return d;
  }
};

}  // namespace curvi::detail
