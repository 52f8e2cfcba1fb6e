// Sums a caller's face fluxes into cells. The host asks for them row by row. On a GPU a team shares
// those of a plane, or in a small block each thread takes the faces of its own cell. A source of
// face fluxes, the `Faces` below, has:
//   Data metrics;  static constexpr int variables;
//   Vec<Real, variables> operator()(int axis, Index face);
//   Vec<Real, variables> through_collapsed(int axis, Index face, Index cell beside it);
//   void list_inputs(FaceRowSum&);  void row(FaceRow);       for the host.
#pragma once

#include <curvi/detail/face_rows.hpp>
#include <curvi/detail/operator_kernels.hpp>
#include <curvi/detail/teams.hpp>

namespace curvi::detail {

template <class FaceFlux, class Vector>
struct OneVariable {
  FaceFlux flux;
  int variable;

  CURVI_INLINE Vec<typename Vector::value_type, 1> operator()(int axis, const Index& p,
                                                              const Vector& face) const {
    return {{flux(axis, p, face, variable)}};
  }
};

/// The faces of face_flux_divergence.
template <int N, class Data, class FaceFlux>
struct FacesOfFunctor {
  using Real = typename Data::value_type;
  static constexpr int variables = N;

  Data metrics;
  FaceFlux flux;

  CURVI_INLINE Vec<Real, N> operator()(int axis, const Index& p) const {
    return flux(axis, p, metrics.face_at(axis, p));
  }

  CURVI_INLINE static Vec<Real, N> through_collapsed(int /*axis*/, const Index& /*face*/,
                                                     const Index& /*cell*/) {
    return {};
  }

  void list_inputs(FaceRowSum<Real>& /*sum*/) const {}  // They are not known.
  void row(const FaceRow<Real>& row) const { row_across(row, Indices<Data::dimension>{}); }

 private:
  template <int... Axis>
  void row_across(const FaceRow<Real>& row, std::integer_sequence<int, Axis...> /*axes*/) const {
    ((row.axis == Axis ? loop<Axis>(row.first, row.length, row.fluxes) : void()), ...);
  }

  /// Shaped so that the caller's compiler can vectorise it, if the functor has no branch.
  template <int Axis>
  CURVI_HOT_LOOP void loop(const Index first, int length, Real* __restrict fluxes) const {
    CURVI_INDEPENDENT
    for (int n = 0; n < length; ++n) {
      const Vec<Real, N> through = (*this)(Axis, shifted(first, 0, n));
      CURVI_UNROLL
      for (int v = 0; v < N; ++v) fluxes[v * FaceRow<Real>::pitch + n] = through[v];
    }
  }
};

/// In place of StatedFluxes, for a divergence without boundary conditions.
struct NoConditions {
  template <class Faces>
  Faces operator()(const Faces& faces, int /*first_variable*/) const {
    return faces;
  }
};

template <class Faces, class Real>
struct SumFacesOfCell {
  static constexpr int dim = decltype(Faces::metrics)::dimension;
  using Fluxes = Vec<Real, Faces::variables>;

  Span<Real> out;
  bool divide;
  Faces faces;

  CURVI_INLINE void operator()(const Index& p) const {
    Fluxes net{};
    for (int a = 0; a < dim; ++a) net = net + (faces(a, shifted(p, a, 1)) - faces(a, p));
    write(p, net);
  }
  CURVI_INLINE void write(const Index& p, const Fluxes& net) const {
    out.put(p, (divide ? 1 / faces.metrics.volume_at(p) : Real(1)) * net);
  }
};

/// The marching kernel. It evaluates each face once, except those between two tiles. Its tile has
/// the grid's axes in the order `axes`.
template <class Faces, class Real, bool Capped>
struct MarchFaces {
  using Sum = SumFacesOfCell<Faces, Real>;
  static constexpr int width = 32;
  static constexpr int rows = team_threads / width - 1;  // A thread for each face across j.
  static constexpr TeamShape shape{width, rows, team_threads, Capped ? 2 : 1};
  using AcrossI = SharedPlane<Real, Faces::variables, width + 1, rows, 0, 0>;
  using AcrossJ = SharedPlane<Real, Faces::variables, width, rows + 1, 0, 0, AcrossI::end>;
  static constexpr std::size_t scratch_bytes = AcrossJ::end;

  Sum sum;
  Index axes;

  template <class Team>
  CURVI_INLINE void operator()(const Team& team) const {
    const Box& tile = team.tile;
    const AcrossI across_i(team);
    const AcrossJ across_j(team);
    Ring<typename Sum::Fluxes, 2> across_k;

    // In 3D the first step only gets the faces below the tile.
    for (int k = tile.lo[2] - (Sum::dim == 3 ? 1 : 0); k < tile.hi[2]; ++k) {
      // One copy of the flux serves all axes, which saves registers and compile time.
      CURVI_NO_UNROLL
      for (int a = k < tile.lo[2] ? 2 : 0; a < Sum::dim; ++a) {
        const Column own = a == 0 ? team.template column<width + 1>(tile.faces(0))
                                  : team.template column<width>(a == 1 ? tile.faces(1) : tile);
        if (!own.present) continue;
        const Index p = own.afresh_at(a == 2 ? k + 1 : k);
        const auto flux = sum.faces(index_along(axes, a), unpermuted(p, axes));
        if (a == 0) across_i.put(p, flux);
        if (a == 1) across_j.put(p, flux);
        if (a == 2) across_k.push(flux);
      }
      if (k < tile.lo[2]) continue;
      team.barrier();
      if (const Column own = team.template column<width>(tile); own.present) {
        const Index p = own.afresh_at(k);
        const auto net_i = across_i.get(shifted(p, 0, 1)) - across_i.get(p);
        const auto net_j = across_j.get(shifted(p, 1, 1)) - across_j.get(p);
        const auto net_k = across_k[0] - across_k[1];
        // In the grid's own order, so that the bits do not depend on the layout.
        sum.write(unpermuted(p, axes),
                  axes[0] == 2 ? (net_j + net_k) + net_i : (net_i + net_j) + net_k);
      }
      team.barrier();
    }
  }
};

/// Without `MayCap`, a marching kernel always has all the registers that it wants.
template <bool MayCap = true, class Exec, class Faces, class Real>
void sum_faces(const FlatBackend<Exec>& backend, const char* label, const Faces& faces,
               const Span<Real>& out, Scaling scaling) {
  using Sum = SumFacesOfCell<Faces, Real>;
  const Sum sum{out, scaling == Scaling::per_volume, faces};
  if constexpr (has_teams<FlatBackend<Exec>> && Sum::dim > 1 &&
                fits_a_team<MarchFaces<Faces, Real, true>>) {
    const bool marched = with_register_cap<(MayCap && Sum::dim == 3)>([&](auto capped) {
      using March = MarchFaces<Faces, Real, MayCap&& decltype(capped)::value>;
      const Index axes = marching_order(backend.other_axis());
      const Box cells = permuted(faces.metrics.interior, axes);
      if (!should_march(backend, cells, Sum::dim, March::shape)) return false;
      march(backend, label, cells, March{sum, axes});
      return true;
    });
    if (marched) return;
  }
  batched_for_each(backend, label, faces.metrics.interior, sum);
}

/// The host's loop for some metrics. On an orthogonal grid, which stores no volumes, it does not
/// divide.
template <class Data, class Real>
FaceRowSum<Real> face_sum_of(const Data& metrics, const Span<Real>& out,
                             [[maybe_unused]] Scaling scaling) {
  if constexpr (is_general<Data>) {
    FaceRowSum<Real> sum(metrics.interior, Data::dimension,
                         scaling == Scaling::per_volume ? metrics.volume : Span<Real>{}, out);
    for (int a = 0; a < Data::dimension; ++a) sum.reads(metrics.faces[a], 1, a);
    return sum;
  } else {
    return {metrics.interior, Data::dimension, {}, out};
  }
}

template <bool MayCap = true, class Faces, class Real>
void sum_faces(const HostBackend& backend, const char* label, const Faces& faces,
               const Span<Real>& out, Scaling scaling) {
  const auto& metrics = faces.metrics;
  FaceRowSum<Real> sum = face_sum_of(metrics, out, scaling);
  faces.list_inputs(sum);
  const auto evaluate = [&](const FaceRow<Real>& row) { faces.row(row); };
  sum.run(backend, label, Callback<const FaceRow<Real>&>(&evaluate));
  if constexpr (!is_general<decltype(faces.metrics)>)
    if (scaling == Scaling::per_volume)
      for_each(backend, label, metrics.interior, [&](const Index& p) {
        out.put(p, (1 / metrics.volume_at(p)) * out.template get<Faces::variables>(p));
      });
}

}  // namespace curvi::detail
