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

/// Leaves the divergence as it is: see with_update.
struct NoUpdate {
  template <class Values>
  CURVI_INLINE Values operator()(const Index& /*cell*/, const Values& divergence) const {
    return divergence;
  }
};

template <class Faces, class Real, class Update>
struct SumFacesOfCell {
  static constexpr int dim = decltype(Faces::metrics)::dimension;
  using Fluxes = Vec<Real, Faces::variables>;

  Span<Real> out;
  bool divide;
  Faces faces;
  Update update;

  CURVI_INLINE void operator()(const Index& p) const {
    Fluxes net{};
    for (int a = 0; a < dim; ++a) net = net + (faces(a, shifted(p, a, 1)) - faces(a, p));
    write(p, net);
  }
  CURVI_INLINE void write(const Index& p, const Fluxes& net) const {
    out.put(p, update(p, (divide ? 1 / faces.metrics.volume_at(p) : Real(1)) * net));
  }
};

/// The marching kernel. It evaluates each face once, except those between two tiles. Its tile has
/// the grid's axes in the order `axes`.
template <class Faces, class Real, class Update, bool Capped>
struct MarchFaces {
  using Sum = SumFacesOfCell<Faces, Real, Update>;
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

/// For some of the metrics' `cells`. Without `MayCap`, a marching kernel always has all the
/// registers that it wants.
template <bool MayCap = true, class Exec, class Faces, class Real, class Update = NoUpdate>
void sum_faces(const FlatBackend<Exec>& backend, const char* label, const Faces& faces,
               const Box& cells, const Span<Real>& out, Scaling scaling,
               const Update& update = {}) {
  using Sum = SumFacesOfCell<Faces, Real, Update>;
  const Sum sum{out, scaling == Scaling::per_volume, faces, update};
  if constexpr (has_teams<FlatBackend<Exec>> && Sum::dim > 1 &&
                fits_a_team<MarchFaces<Faces, Real, Update, true>>) {
    const bool marched = with_register_cap<(MayCap && Sum::dim == 3)>([&](auto capped) {
      using March = MarchFaces<Faces, Real, Update, MayCap&& decltype(capped)::value>;
      const Index axes = marching_order(backend.other_axis());
      const Box turned = permuted(cells, axes);
      if (!should_march(backend, turned, Sum::dim, March::shape)) return false;
      march(backend, label, turned, March{sum, axes});
      return true;
    });
    if (marched) return;
  }
  batched_for_each(backend, label, cells, sum);
}

/// The host's loop for some metrics. On an orthogonal grid, which stores no volumes, it does not
/// divide.
template <class Data, class Real>
FaceRowSum<Real> face_sum_of(const Data& metrics, const Box& cells, const Span<Real>& out,
                             [[maybe_unused]] Scaling scaling) {
  if constexpr (is_general<Data>) {
    FaceRowSum<Real> sum(cells, Data::dimension,
                         scaling == Scaling::per_volume ? metrics.volume : Span<Real>{}, out);
    for (int a = 0; a < Data::dimension; ++a) sum.reads(metrics.faces[a], 1, a);
    return sum;
  } else {
    return {cells, Data::dimension, {}, out};
  }
}

/// Shaped so that the caller's compiler can vectorise it, if the update has no branch.
template <int M, class Real, class Update>
CURVI_HOT_LOOP void update_row(const Update& __restrict update, const Index first, int length,
                               Real* __restrict values) {
  constexpr int pitch = FaceRow<Real>::pitch;
  CURVI_INDEPENDENT
  for (int n = 0; n < length; ++n) {
    const auto updated =
        update(shifted(first, 0, n), make_vec<M>([&](int v) { return values[v * pitch + n]; }));
    CURVI_UNROLL
    for (int v = 0; v < updated.size; ++v) values[v * pitch + n] = updated[v];
  }
}

template <bool MayCap = true, class Faces, class Real, class Update = NoUpdate>
void sum_faces(const HostBackend& backend, const char* label, const Faces& faces, const Box& cells,
               const Span<Real>& out, Scaling scaling, const Update& update = {}) {
  const auto& metrics = faces.metrics;
  const bool undivided = !is_general<decltype(faces.metrics)> && scaling == Scaling::per_volume;
  FaceRowSum<Real> sum = face_sum_of(metrics, cells, out, scaling);
  faces.list_inputs(sum);
  const auto finish = [&](const CellRow<Real>& row) {
    for (int n = 0; n < row.length && undivided; ++n) {
      const Real scale = 1 / metrics.volume_at(shifted(row.first, 0, n));
      for (int v = 0; v < Faces::variables; ++v) row.values[v * FaceRow<Real>::pitch + n] *= scale;
    }
    update_row<Faces::variables>(update, row.first, row.length, row.values);
  };
  const Callback<const CellRow<Real>&> finish_row(&finish);
  if (undivided || !std::is_same_v<Update, NoUpdate>)
    sum.update_with(Faces::variables, &finish_row);
  const auto evaluate = [&](const FaceRow<Real>& row) { faces.row(row); };
  sum.run(backend, label, Callback<const FaceRow<Real>&>(&evaluate));
}

}  // namespace curvi::detail
