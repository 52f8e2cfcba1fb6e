// Runs a pipeline (pipeline.hpp) on a CPU. Each task marches one tile through the box along the
// last axis. The buffers are rings of planes in the thread's scratch memory, sized to stay in L2.
#pragma once

#include <curvi/detail/backend.hpp>

#include <algorithm>
#include <tuple>

#include "launch/plane_loader.hpp"
#include "launch/stage_rows.hpp"

namespace curvi::detail {

/// The argument `run` of a program's schedule, for one tile.
template <class Program>
class TileRun {
  using Tile = typename Program::Tile;
  using Real = typename Tile::Real;
  static constexpr int dim = Tile::dimension;
  static constexpr int march = dim - 1;
  static constexpr int lanes = Tile::lanes;
  using Last = typename Program::Last;

 public:
  static constexpr bool tiled = true;

  TileRun(const Program& program, const Box& tile, Real* scratch, bool streaming)
      : program_(program), tile_(tile), scratch_(scratch), streaming_(streaming) {}

  template <class Step>
  void each_step(const Step& step) {
    const int lead = march > 0 ? program_.reach : 0;
    const int steps = march > 0 ? tile_.extent(march) + program_.reach + program_.lag() : 1;
    for (step_ = -lead; step_ < steps; ++step_, known_ = turn_, turn_ = 0) step();
    if (streaming_) finish_streaming();
  }

  template <class... Stages>
  void operator()(const char* /*label*/, const Stages&... stages) {
    (run(stages), ...);
  }

  /// Runs several inner or output stages in one loop over the plane. Each may read what those
  /// before it write.
  template <class... Tags>
  void interleave(const Stage<Tags>&... stages) {
    static_assert(sizeof...(Tags) <= Tile::row_buffers);
    const Vec<Box, sizeof...(Tags)> planes{{plane_of(stages)...}};
    if (std::any_of(std::begin(planes.values), std::end(planes.values),
                    [](const Box& plane) { return !plane.empty(); }))
      sweep_buffers<Tags...>(program_, planes, Indices<sizeof...(Tags)>{});
  }

  /// Fills a buffer with source(p) - *origin. The source lists the pieces that it is made of.
  template <class B, class Source, class Origin>
  void load(const char* /*label*/, B /*buffer*/, const Source& source, const Origin* origin,
            const Reach& reach, int lag) {
    const Box plane = plane_of({reach, lag, true, false});
    if (!plane.empty())
      loader_.load(source, plane, vec_cast<Real>(*origin), start_of<B>(plane), B::part, B::pitch);
  }

 private:
  Box plane_of(const Placement& stage) {
    // The stages come in the same order at every step, so their regions are worked out once.
    Box& region = regions_[turn_++];
    if (turn_ > known_) region = region_of(stage, tile_, program_.box);
    if constexpr (march == 0) return region;
    const int plane = tile_.lo[march] + step_ - stage.lag;
    Box result = region;
    result.lo[march] = max(plane, region.lo[march]);
    result.hi[march] = min(plane + 1, region.hi[march]);
    return result;
  }

  static int rows_of(const Box& plane) { return dim == 3 ? plane.extent(1) : 1; }

  template <bool Dense, int Stagger = 0, int Behind = 0>
  TilePlace<Last, Dense, Stagger, Behind> place(const Box& plane) const {
    const Index from = plane.lo - tile_.lo;
    const int step = march > 0 ? from[march] : 0;
    return {scratch_,
            Rings<Last>(step),
            shifted(tile_.lo, march, step),
            min(plane.extent(0), int{lanes}),
            0,
            from[0],
            dim == 3 ? from[1] : 0};
  }

  template <class B>
  Real* start_of(const Box& plane) const {
    return place<true>(plane).template address<B>();
  }

  template <class B, class Stored>
  void run(const Keep<B, Stored>& stage) {
    const Box plane = plane_of(stage);
    for (int c = 0; c < stage.array.components && !plane.empty(); ++c)
      PlaneCopy<Stored, Real>::store(stage.array, plane, rows_of(plane), c,
                                     start_of<B>(plane) + c * B::part, B::pitch, streaming_);
  }

  template <class Tag>
  void run(const Stage<Tag>& stage) {
    if constexpr (Tag::kind == StageKind::direct || Tag::kind == StageKind::input) {
      Box plane = plane_of(stage);
      if (plane.empty()) return;
      // A whole pack that repeats some of the row is quicker than its last point alone.
      if (stage.reach.only_past == 0) plane.lo[0] = max(plane.hi[0] - lanes, tile_.lo[0]);
      if (program_.dense() && plane.extent(0) >= lanes) {
        sweep_arrays<Tag, true>(program_, plane, stage.variables);
      } else {
        sweep_arrays<Tag, false>(program_, plane, stage.variables);
      }
    } else {
      interleave(stage);
    }
  }

  /// Each stage runs one row behind the stage before it, plus the rows by which that one reaches
  /// further. All that it reads has then been written, whatever its stencil.
  template <class... Tags, int... N>
  CURVI_HOT_LOOP void sweep_buffers(const Program& __restrict program,
                                    const Vec<Box, sizeof...(Tags)>& planes,
                                    std::integer_sequence<int, N...> /*positions*/) {
    constexpr int widest = std::max({Tags::extra_rows...});
    run_interleaved(program, stage_rows<Tags, widest - Tags::extra_rows + N>(planes[N], N)...);
  }

  template <class Tag, int Behind>
  StageRows<Program, Tag, Behind> stage_rows(const Box& plane, int position) const {
    return {program_,
            place<true, Tag::stagger, Behind>(plane),
            plane.extent(0),
            plane.empty() ? 0 : rows_of(plane),
            scratch_ + position * Tile::row_buffer,
            streaming_};
  }

  /// The shared loop. The program is passed by value, so that its weights stay in registers.
  template <class... Stages>
  void run_interleaved(const Program program, Stages... stages) {
    static_assert(dim < 3 || (Tile::width + 4 * room_for<0>) / lanes <= Prefetcher::most);
    Box all;
    ((all = hull(all, stages.span())), ...);
    const bool ragged = (stages.ragged() || ...);
    Prefetcher& ahead = loader_.ahead();
    const Prefetcher::Hint* hint = ahead.next();
    for (std::ptrdiff_t row = all.lo[1]; row < all.hi[1]; ++row) {
      (stages.start_row(row), ...);
      hint = ahead.clamped(hint);
      for (std::ptrdiff_t column = all.lo[0]; column < all.hi[0]; column += lanes) {
        if constexpr (dim == 3) Prefetcher::prefetch(*hint++);
        (stages.pack(program, column), ...);
      }
      if (__builtin_expect(ragged, 0)) (stages.flush_row_buffer(), ...);
    }
    ahead.set_next(hint);
  }

  /// The loop of a stage that reads the caller's arrays, and so must not pass the end of a row. The
  /// last pack overlaps the one before, unless the row is shorter than a pack.
  template <class Tag, bool Dense>
  CURVI_HOT_LOOP void sweep_arrays(const Program& __restrict program, const Box& plane,
                                   int variables) {
    auto at = place<Dense>(plane);
    const std::ptrdiff_t first = at.column;
    const std::ptrdiff_t last = first + plane.extent(0) - at.count;
    for (int rows = rows_of(plane); rows > 0; --rows, ++at.row) {
      for (at.variable = 0; at.variable < (Tag::by_variable ? variables : 1); ++at.variable) {
        for (std::ptrdiff_t from = first;; from = last) {
          for (at.column = from; at.column <= last; at.column += lanes) program(Tag{}, at);
          if (at.column == last + lanes) break;
        }
      }
    }
  }

  const Program& program_;
  Box tile_;
  Real* scratch_;
  bool streaming_;
  int step_ = 0;
  int turn_ = 0;
  int known_ = 0;
  Vec<Box, 64> regions_;
  PlaneLoader<dim, Real> loader_;
};

template <class Program>
TileLimits tile_limits_of(const Program& program) {
  return {Program::Tile::width, program.rows(), Program::Tile::line, program.reach};
}

/// Zeroes the part that a tile uses of buffer B and of those before it. The spare lanes of packs
/// then hold no denormal or NaN, which would be slow or raise an exception.
template <class B, class Real>
void clear_buffers(const Index& tile, Real* scratch) {
  using Tile = typename B::Tile;
  if constexpr (!std::is_same_v<B, NoBuffer<Tile>>) {
    clear_buffers<typename B::Before>(tile, scratch);
    const int length = min(int{B::part}, tile[0] + 2 * B::stagger + 2 * Tile::lanes);
    const int rows = Tile::dimension == 3 ? tile[1] + 2 * B::rows_before : 1;
    for (int plane = 0; plane < B::depth; ++plane)
      clear_rows(scratch + B::Before::end + plane * B::plane, length * int{sizeof(Real)},
                 rows * B::components, B::part * int{sizeof(Real)});
  }
}

template <class Real, class... Last>
void clear_buffers(const Index& tile, Real* scratch, std::tuple<Last...> /*chains*/) {
  (clear_buffers<Last>(tile, scratch), ...);
}

/// Rows are cut into tiles as if they started `lead` points earlier, which is less than a cache
/// line.
template <class Program>
void run_pipeline(const HostBackend& backend, const char* label, const Program& program,
                  int lead = 0) {
  using Tile = typename Program::Tile;
  using Real = typename Tile::Real;
  const Tiling tiling({shifted(program.box.lo, 0, -lead), program.box.hi}, Tile::dimension,
                      tile_limits_of(program), backend.threads());
  constexpr std::size_t scratch_bytes = (Program::Last::end + 4 * Tile::lanes) * sizeof(Real);
  const bool streaming = is_large(program.box);
  const auto run_tile = [&](int number, void* memory) {
    const Box tile = tiling.tile(number).intersection(program.box);
    auto* scratch = static_cast<Real*>(memory);
    if constexpr (Program::slots > 0)
      clear_buffers(tile.extents(), scratch, typename Program::Buffers{});
    TileRun<Program> run(program, tile, scratch, streaming);
    program.schedule(run);
  };
  backend.run(label, tiling.count(), scratch_bytes, run_tile, /*zeroed=*/false);
}

}  // namespace curvi::detail
