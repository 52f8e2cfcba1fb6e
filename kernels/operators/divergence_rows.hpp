// The divergence of point fluxes on the host. Each U^a = S^a . F is formed once, where the one-pass
// kernel forms it again for every point of the stencil.
//
// A tile is swept a few rows at a time, and long ones for one variable at a time: memory delivers
// a few long runs more quickly than many short ones, and the metrics stay in the cache between the
// turns. Along j and k a derivative is made in halves: the lower one when the loop is at the point,
// and the upper one R rows or planes later. Both need only the last R values of U, and a partial
// sum waits between them. That touches fewer cache lines than a ring of 2R values or sums.
#pragma once

#include "launch/row_cursor.hpp"
#include "launch/tiling.hpp"
#include "operators/geometry.hpp"

namespace curvi::detail {

template <int Dim, class Real>
PointFlux<Dim, Real> some_variables(PointFlux<Dim, Real> flux, int first, int count,
                                    const Index& order) {
  const auto sweep = flux.sweep;
  for (int d = 0; d < Dim; ++d) {
    auto& part = flux.vectors.parts[d];
    part = (flux.factor.present() ? part : part.slice(first, count)).permuted(order);
    flux.sweep[d] = sweep[order[d]].permuted(order);
  }
  flux.factor = flux.factor.slice(first, count).permuted(order);
  flux.carried = flux.carried.slice(first, count).permuted(order);
  return flux;
}

template <int Dim, class Real>
struct DivergenceJob {
  Box box;
  Weights<Real> derivative;
  Vec<Span<Real>, Dim> vectors;  ///< Of the points; with fv2, of the faces.
  Span<Real> volume;             ///< Absent if the result is not to be divided.
  PointFlux<Dim, Real> flux;
  Span<Real> out;
  const Callback<const Box&>* finished;  ///< If there is one, it gets the planes of each tile.

  void finish(const Box& tile, int plane) const {
    if (finished != nullptr && plane >= tile.lo[2]) (*finished)(tile.with(2, plane, plane + 1));
  }

  bool dense() const {
    return unit_stride(vectors) && unit_stride(flux.vectors.parts) && unit_stride(flux.sweep) &&
           unit_stride(volume, flux.factor, flux.carried, out);
  }

  /// The job for `count` of its variables.
  DivergenceJob part(int first, int count) const {
    DivergenceJob some = *this;
    some.flux = some_variables(flux, first, count, {{0, 1, 2}});
    some.out = out.slice(first, count);
    return some;
  }
};

template <int Dim, class Real, int R>
class DivergenceRows {
  using Tile = TileShape<Dim, Real, 2048 / static_cast<int>(sizeof(Real)), 40>;
  using Value = HostPack<Real>;
  using Job = DivergenceJob<Dim, Real>;
  static constexpr std::ptrdiff_t lanes = Tile::lanes;
  static constexpr std::ptrdiff_t margin = round_up(R, Tile::lanes);

 public:
  /// Variables in one pass; more take further passes.
  static constexpr int batch = 8;
  static constexpr TileLimits limits{Tile::width, Tile::rows, Tile::line, R + 1};

  static void run(const HostBackend& backend, const char* label, const Job& job) {
    const Tiling tiling(job.box, Dim, limits, backend.threads());
    const int together = job.box.extent(0) < long_row ? batch : 1;
    const int turns = parts_of(job.out.components, together);
    Vec<Job, batch> jobs;
    for (int n = 0; n < turns; ++n)
      jobs[n] = job.part(n * together, min(job.out.components - n * together, together));
    const Layout layout(jobs[0], tiling.largest());
    const auto run_tile = [&](int number, void* scratch) {
      const Box tile = tiling.tile(number);
      const Box all = tile.grown({{0, R, Dim == 3 ? R : 0}});
      for (int k = all.lo[2]; k < all.hi[2]; ++k) {
        for (int j = all.lo[1]; j < all.hi[1]; j += rows_together) {
          const Box rows = all.with(2, k, k + 1).with(1, j, min(j + rows_together, all.hi[1]));
          for (int n = 0; n < turns; ++n)
            DivergenceRows(layout, tile, static_cast<Real*>(scratch) + n * layout.end)
                .sweep(jobs[n], rows);
        }
        job.finish(tile, Dim == 3 ? k - R : k);
      }
      if (is_large(job.box)) finish_streaming();
    };
    backend.run(label, tiling.count(), static_cast<std::size_t>(turns * layout.end) * sizeof(Real),
                run_tile);
  }

 private:
  /// On a shorter one, the start of a turn costs more than it saves.
  static constexpr int long_row = 96;
  static constexpr int rows_together = 8;

  /// U^0 has a row for each variable. The rest have the variables side by side for each pack. In 2D
  /// the partial sums are a ring of rows, and in 3D of planes.
  struct Layout {
    std::ptrdiff_t pitch;
    std::ptrdiff_t u0_row;
    std::ptrdiff_t row;
    std::ptrdiff_t plane;
    std::ptrdiff_t u1;
    std::ptrdiff_t sums;
    std::ptrdiff_t u2;
    std::ptrdiff_t end;

    Layout(const Job& job, const Index& tile)
        : pitch(round_up(tile[0], Tile::lanes) + 2 * margin),
          u0_row(pitch * job.out.components),
          row(u0_row - (2 * margin - lanes) * job.out.components),
          plane(row * (Dim == 3 ? tile[1] | 1 : 1)),
          u1(u0_row * (R + 1)),
          sums(u1 + R * row),
          u2(sums + R * plane),
          end(u2 + (Dim == 3 ? R * plane : 0)) {}
  };

  /// The last R rows or planes of a U, the oldest first.
  using Ring = Vec<Real*, R>;

  /// The arrays on one row. The loop leaves out the work of those that point nowhere.
  struct Row {
    Vec<RowCursor<Real>, Dim> point_vectors;
    Vec<RowCursor<const Real>, Dim> sweep;
    Vec<RowCursor<const Real>, Dim> flux;
    RowCursor<const Real> factor;
    RowCursor<const Real> carried;
    RowCursor<Real> volume;  ///< These two are R behind on the last axis.
    RowCursor<Real> out;
    Real sweep_scale;
    bool streaming;
    Weights<Real> derivative;
    std::ptrdiff_t variables;
    std::ptrdiff_t pitch;
    Real* new_u0;
    const Real* u0;  ///< R rows behind, if that row is in the tile.
    Ring u1;
    Ring u2;
    Real* sums;  ///< If this row is in the tile.
    Real* sums_behind;
  };

  DivergenceRows(const Layout& layout, const Box& tile, Real* scratch)
      : layout_(layout), tile_(tile), scratch_(scratch) {}

  void sweep(const Job& job, const Box& rows) const {
    const int length = tile_.extent(0);
    const bool dense = job.dense() && length >= margin;
    const std::ptrdiff_t whole = dense ? length & -lanes : 0;
    for (Index p = rows.lo; p[1] < rows.hi[1]; ++p[1]) {
      if (!has(1, p) && !has(2, p)) continue;
      const Row row = row_at(job, p);
      if (row.point_vectors[0]) dense ? halo<true>(row, -R) : halo<false>(row, -R);
      const bool plain = Dim == 3 && row.u0 != nullptr && row.out && !row.factor && !row.carried;
      if (whole > 0) plain ? packs<true, Dim == 3>(row, 0, whole) : packs<true>(row, 0, whole);
      if (whole < length) packs<false>(row, whole, length);
      if (row.point_vectors[0])
        dense ? halo<true>(row, length + R - margin) : halo<false>(row, length);
    }
  }

  bool has(int axis, const Index& p) const {
    return p[axis] >= tile_.lo[axis] && p[axis] < tile_.hi[axis];
  }

  Row row_at(const Job& job, const Index& p) const {
    const int j = p[1] - tile_.lo[1];
    const bool in_plane = has(2, p) && j >= R;
    const Index done = shifted(p, Dim - 1, -R);
    const bool finishes = tile_.contains(done);
    Row row{};
    for (int a = 0; a < Dim; ++a) {
      const bool formed = (a == 1 || has(1, p)) && (a == 2 || has(2, p));
      row.point_vectors[a] = {job.vectors[a], p, formed};
      row.sweep[a] = {job.flux.sweep[a], p, formed};
      row.flux[a] = {job.flux.vectors.parts[a], p, true};
    }
    row.factor = {job.flux.factor, p, true};
    row.carried = {job.flux.carried, p, true};
    row.volume = {job.volume, done, finishes};
    row.out = {job.out, done, finishes};
    row.sweep_scale = row.carried ? *job.flux.sweep_scale : 0;
    row.streaming = is_large(job.box) && row.out.on_cache_lines();
    row.derivative = job.derivative;
    row.variables = job.out.components;
    row.pitch = layout_.pitch;
    const auto u0 = [&](int n) {
      return scratch_ + margin + (n + R + 1) % (R + 1) * layout_.u0_row;
    };
    row.new_u0 = u0(j);
    row.u0 = in_plane ? u0(j - R) : nullptr;
    const int step = p[Dim - 1] - tile_.lo[Dim - 1] + R;
    const auto in_ring = [&](std::ptrdiff_t ring, int n) {
      return scratch_ + ring + (step + n) % R * layout_.plane + (Dim == 3 ? j * layout_.row : 0);
    };
    for (int n = 0; n < R; ++n) row.u1[n] = scratch_ + layout_.u1 + (j + R + n) % R * layout_.row;
    if (Dim == 2 || has(1, p)) row.sums = in_ring(layout_.sums, 0);
    if constexpr (Dim == 3) {
      for (int n = 0; n < R && has(1, p); ++n) row.u2[n] = in_ring(layout_.u2, n);
      if (in_plane) row.sums_behind = in_ring(layout_.sums - R * layout_.row, 0);
    }
    return row;
  }

  /// Calls f(variable, u) for each variable, where u(a) is U^a. Plain: on all axes, and only S . F.
  template <bool Plain, class At, class F>
  static void project(const Row& row, const At& at, const F& f) {
    const auto s = make_vec<Dim>([&](int a) {
      return Plain || row.point_vectors[a]
                 ? make_vec<Dim>([&](int d) { return row.point_vectors[a].read(at, d); })
                 : Vec<Value, Dim>{};
    });
    const bool shared = !Plain && row.factor;
    for (std::ptrdiff_t c = 0; c < row.variables; ++c) {
      const auto flux = make_vec<Dim>([&](int d) { return row.flux[d].read(at, shared ? 0 : c); });
      f(c, [&](int a) {
        Value u = dot(s[a], flux);
        if (shared) u = u * row.factor.read(at, c);
        if (!Plain && row.carried)
          u = u - row.sweep_scale * row.sweep[a].read(at) * row.carried.read(at, c);
        return u;
      });
    }
  }

  /// U^0 beyond an end of a row: whole packs that overlap the row, or just R points.
  template <bool Dense>
  CURVI_HOT_LOOP static void halo(Row row, std::ptrdiff_t first) {
    for (int a = 1; a < Dim; ++a) row.point_vectors[a] = {};
    for (int done = 0; done < R; done += Tile::lanes) {
      const RowPlace<Dense> at{first + done, min(R - done, int{Tile::lanes})};
      project<false>(row, at, [&](std::ptrdiff_t c, const auto& u) {
        store_pack(row.new_u0 + c * row.pitch + at.column, u(0));
      });
    }
  }

  template <bool Dense, bool Plain = false>
  CURVI_HOT_LOOP static void packs(const Row& __restrict row, std::ptrdiff_t from,
                                   std::ptrdiff_t end) {
    for (RowPlace<Dense> at{from, Tile::lanes}; at.column < end; at.column += lanes) {
      if (!Dense) at.count = static_cast<int>(min(end - at.column, std::ptrdiff_t{lanes}));
      const Value scale = row.volume ? 1 / row.volume.read(at) : Value{} + 1;
      project<Plain>(row, at, [&](std::ptrdiff_t c, const auto& u) CURVI_IN_HOT_LOOP {
        const std::ptrdiff_t in_u0 = c * row.pitch + at.column;
        const std::ptrdiff_t place = at.column * row.variables + c * lanes;
        if (Plain || row.point_vectors[0]) store_pack(row.new_u0 + in_u0, u(0));
        Halves sum{};
        if (Plain || row.point_vectors[1]) sum = halves(row.derivative, row.u1, place, u(1));
        if (Plain || row.u0 != nullptr)
          sum.upper = sum.upper + differentiate<R>(row.derivative, [&](int m) {
                        return load_past(row.u0 + in_u0 + m, m & (Tile::lanes - 1));
                      });
        if constexpr (Dim == 3) {
          if (Plain || row.sums_behind != nullptr)
            store_pack(row.sums_behind + place, load_pack(row.sums_behind + place) + sum.upper);
          if (!Plain && row.sums == nullptr) return;
          const Halves along_k = halves(row.derivative, row.u2, place, u(2));
          sum = {sum.lower + along_k.lower, along_k.upper};
        }
        const Value complete = load_pack(row.sums + place) + sum.upper;
        store_pack(row.sums + place, sum.lower);
        if (Plain || row.out) row.out.write(at, c, scale * complete, row.streaming);
      });
    }
  }

  struct Halves {
    Value lower;  ///< Of the derivative at the newest value.
    Value upper;  ///< Of that at the oldest.
  };

  /// The newest value then takes the place of the oldest.
  static Halves halves(const Weights<Real>& c, const Ring& ring, std::ptrdiff_t place,
                       const Value& newest) {
    const auto u =
        make_vec<R + 1>([&](int n) { return n < R ? load_pack(ring[n % R] + place) : newest; });
    store_pack(ring[0] + place, newest);
    return {weighted_sum<R>(c, [&](int m) { return u[R] - u[R - m]; }),
            weighted_sum<R>(c, [&](int m) { return u[m] - u[0]; })};
  }

  Layout layout_;
  Box tile_;
  Real* scratch_;
};

}  // namespace curvi::detail
