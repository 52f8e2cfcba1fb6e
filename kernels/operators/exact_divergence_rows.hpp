// The divergence of point fluxes with fv2, on the host. A face's flux is the mean of its vector
// dotted with the fluxes of its two cells. A tile is swept row by row, and reads each flux once:
// along j and k a cell leaves its half of the upper face's flux, and a partial sum, for the next.
#pragma once

#include "operators/divergence_rows.hpp"

namespace curvi::detail {

/// The job's `vectors` and `flux.sweep` are those of the faces.
template <int Dim, class Real>
class ExactDivergenceRows {
  using Tile = TileShape<Dim, Real, 2048 / static_cast<int>(sizeof(Real)), 32>;
  using Value = HostPack<Real>;
  using Job = DivergenceJob<Dim, Real>;
  static constexpr std::ptrdiff_t lanes = Tile::lanes;
  static constexpr int march = Dim - 1;

 public:
  static constexpr int batch = 8;

  static void run(const HostBackend& backend, const char* label, const Job& job) {
    const Tiling tiling(job.box, Dim, {Tile::width, Tile::rows, Tile::line, 1}, backend.threads());
    const Index size = tiling.largest();
    // For each pack and variable, a half flux and a partial sum. Those along j have the first row.
    const std::ptrdiff_t pitch = 2 * round_up(size[0], Tile::lanes) * job.out.components;
    const auto bytes =
        static_cast<std::size_t>(pitch * (Dim == 3 ? size[1] + 3 : 1)) * sizeof(Real);
    backend.run(label, tiling.count(), bytes, [&](int number, void* scratch) {
      sweep(job, tiling.tile(number), static_cast<Real*>(scratch), pitch);
    });
  }

 private:
  /// A cell's lower or upper face. One that points nowhere counts as zero.
  struct FaceCursor {
    RowCursor<Real> vector;
    RowCursor<const Real> swept;
  };

  struct Row {
    Vec<Vec<FaceCursor, 2>, Dim> faces;
    Vec<RowCursor<const Real>, Dim> flux;
    RowCursor<const Real> factor;
    RowCursor<const Real> carried;
    RowCursor<Real> volume;  ///< These two are one behind on the last axis.
    RowCursor<Real> out;
    Real sweep_scale;
    bool streaming;
    Real* waiting;  ///< What waits for this row along the last axis, and along j.
    Real* waiting_j;
    std::ptrdiff_t pitch;
  };

  static void sweep(const Job& job, const Box& tile, Real* scratch, std::ptrdiff_t pitch) {
    const int length = tile.extent(0);
    const std::ptrdiff_t whole = job.dense() ? length & -lanes : 0;
    const Box all = tile.grown({{0, 1, Dim == 3 ? 1 : 0}});
    for (Index p = all.lo; p[2] < all.hi[2]; p = next_row(all, p)) {
      if (!tile.contains(shifted(p, 1, tile.lo[1] - p[1])) &&
          !tile.contains(shifted(p, 2, tile.lo[2] - p[2])))
        continue;
      Row row = row_at(job, tile, p);
      row.pitch = pitch;
      const bool plain = tile.contains(p) && row.out && !row.factor && !row.carried;
      for (int c = 0; c < job.out.components; ++c) {
        row.waiting_j = scratch + c * (pitch / job.out.components);
        row.waiting = row.waiting_j + (Dim == 3 ? (p[1] - all.lo[1] + 1) * pitch : 0);
        if (whole > 0) plain ? packs<true, true>(row, c, 0, whole) : packs<true>(row, c, 0, whole);
        if (whole < length) packs<false>(row, c, whole, length);
      }
      if (p[1] + 1 == tile.hi[1] + (Dim == 3 && p[2] == tile.hi[2] ? 0 : 1))
        job.finish(tile, Dim == 3 ? p[2] - 1 : p[2]);
    }
    if (is_large(job.box)) finish_streaming();
  }

  static Row row_at(const Job& job, const Box& tile, const Index& p) {
    Row row{};
    for (int a = 0; a < Dim; ++a) {
      for (int side = 0; side < 2; ++side) {
        const Index face = shifted(p, a, side);
        const bool used = tile.faces(a).contains(face);
        row.faces[a][side] = {{job.vectors[a], face, used}, {job.flux.sweep[a], face, used}};
      }
      row.flux[a] = {job.flux.vectors.parts[a], p, true};
    }
    row.factor = {job.flux.factor, p, true};
    row.carried = {job.flux.carried, p, true};
    const Index done = shifted(p, march, -1);
    row.volume = {job.volume, done, tile.contains(done)};
    row.out = {job.out, done, tile.contains(done)};
    row.sweep_scale = row.carried ? *job.flux.sweep_scale : 0;
    row.streaming = is_large(job.box) && row.out.on_cache_lines();
    return row;
  }

  /// Plain: all faces are there, the row has an output, and there is only S . F.
  template <bool Dense, bool Plain = false>
  CURVI_HOT_LOOP static void packs(const Row& __restrict row, std::ptrdiff_t c, std::ptrdiff_t from,
                                   std::ptrdiff_t end) {
    const bool shared = !Plain && row.factor;
    const bool moving = !Plain && row.carried;
    for (RowPlace<Dense> at{from, Tile::lanes}; at.column < end; at.column += lanes) {
      if (!Dense) at.count = static_cast<int>(min(end - at.column, std::ptrdiff_t{lanes}));
      const auto read = [&](const auto& array, std::ptrdiff_t component, int m, bool is_new) {
        if (is_new) array.prefetch(at, component);
        return array.read_again(RowPlace<Dense>{at.column + m, at.count}, component);
      };
      // The flux of the cell m further along i, dotted with one of this cell's faces.
      const auto through = [&](int slot, int m = 0) CURVI_IN_HOT_LOOP {
        const FaceCursor& face = row.faces[slot / 2][slot % 2];
        if (!Plain && !face.vector) return Value{};
        const bool upper = slot % 2 == 1 && m == 0;
        Value u =
            dot(make_vec<Dim>([&](int d) { return read(face.vector, d, 0, upper); }),
                make_vec<Dim>([&](int d) { return read(row.flux[d], shared ? 0 : c, m, m > 0); }));
        if (shared) u = u * read(row.factor, c, m, m > 0);
        if (moving)
          u = u - row.sweep_scale * read(face.swept, 0, 0, upper) * read(row.carried, c, m, m > 0);
        return u;
      };
      auto own = make_vec<2 * Dim>(through);
      Value net = (own[1] + through(1, 1)) - (through(0, -1) + own[0]);
      // Twice the flux through the lower face across an axis.
      const auto lower = [&](int axis, Real* half) CURVI_IN_HOT_LOOP {
        const Value flux = load_pack(half) + own[2 * axis];
        store_pack(half, own[2 * axis + 1]);
        return flux;
      };
      Real* half = row.waiting + 2 * at.column;
      Real* sum = half + lanes;
      if constexpr (Dim == 3) {
        const Value across_j = lower(1, row.waiting_j + 2 * at.column);
        if (Plain || row.faces[1][0].vector)
          store_pack(sum - row.pitch, load_pack(sum - row.pitch) + across_j);
        net = net - across_j;
      }
      const Value across = lower(march, half);
      const Value complete = Real(0.5) * (load_pack(sum) + across);
      store_pack(sum, net - across);
      if (Plain || row.out)
        row.out.write(at, c, row.volume ? complete / read(row.volume, 0, 0, true) : complete,
                      row.streaming);
    }
  }
};

}  // namespace curvi::detail
