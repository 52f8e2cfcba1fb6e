// The host's way to run a pipeline: each task marches one tile through the box, and the buffers are
// rings of planes in the thread's scratch memory, sized to stay in L2.
#pragma once

#include <curvi/detail/backend.hpp>

#include "launch/prefetcher.hpp"
#include "launch/tile_place.hpp"
#include "launch/tiling.hpp"

namespace curvi::detail {

template <class Program>
class TileRun {
  using Tile = typename Program::Tile;
  using Real = typename Tile::Real;
  static constexpr int dim = Tile::dimension;
  static constexpr int march = dim - 1;
  static constexpr int lanes = Tile::lanes;

 public:
  TileRun(const Program& program, const Box& tile, Real* scratch, bool streaming)
      : program_(program), tile_(tile), scratch_(scratch), streaming_(streaming) {}

  void march_through() {
    const int lead = march > 0 ? program_.reach : 0;
    const int steps = march > 0 ? tile_.extent(march) + program_.reach + program_.lag() : 1;
    for (step_ = -lead; step_ < steps; ++step_, known_ = turn_, turn_ = 0) program_.schedule(*this);
    if (streaming_) finish_streaming();
  }

  template <class... Stages>
  void operator()(const char* /*label*/, const Stages&... stages) {
    (run(stages), ...);
  }

  /// Fills a buffer with source(p) - origin. The source lists the pieces that it is made of.
  template <class B, class Source>
  void load(const char* /*label*/, B /*buffer*/, const Source& source,
            const Vec<Real, B::components>& origin, const Reach& reach, int lag) {
    const Box plane = plane_of({reach, lag, true, false});
    if (turn_ > known_) {
      source.for_pieces([&](const Span<const Real>& piece, int c) {
        if (!piece.box.intersection(regions_[turn_ - 1]).empty())
          pieces_[piece_count_++] = {piece, c};
      });
    }
    for (int n = 0; n < piece_count_; ++n) {
      const auto& [piece, c] = pieces_[n];
      if (const Box part = plane.intersection(piece.box); !part.empty())
        PlaneCopy<Real>::load(piece, part, rows_of(part), origin[c],
                              place<true>(part).template address<B>() + c * B::part, B::pitch);
    }
    if constexpr (dim == 3) ahead_.start(source.core, plane_of({reach, lag - 1, true, false}));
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

  template <bool Dense, int Stagger = 0>
  TilePlace<Tile, Dense, Stagger> place(const Box& plane) const {
    const Index from = plane.lo - tile_.lo;
    const int step = march > 0 ? from[march] : 0;
    return {scratch_, shifted(tile_.lo, march, step), step, min(plane.extent(0), int{lanes}), 0,
            from[0],  dim == 3 ? from[1] : 0};
  }

  template <class B>
  void run(const Keep<B>& stage) {
    const Box plane = plane_of(stage);
    for (int c = 0; c < stage.array.components && !plane.empty(); ++c)
      PlaneCopy<Real>::store(stage.array, plane, rows_of(plane), c,
                             place<true>(plane).template address<B>() + c * B::part, B::pitch,
                             streaming_);
  }

  template <class Tag>
  void run(const Stage<Tag>& stage) {
    Box plane = plane_of(stage);
    if (plane.empty()) return;
    if constexpr (Tag::kind == StageKind::direct) {
      // A whole pack that repeats some of the row is quicker than its last point alone.
      if (stage.reach.only_past == 0) plane.lo[0] = max(plane.hi[0] - lanes, tile_.lo[0]);
      if (program_.dense() && plane.extent(0) >= lanes) {
        sweep_arrays<Tag, true>(program_, plane, stage.variables);
      } else {
        sweep_arrays<Tag, false>(program_, plane, stage.variables);
      }
    } else {
      sweep_buffers<Tag>(program_, plane);
    }
  }

  /// In whole packs, whose spare lanes fall into the padding of the buffers.
  template <class Tag>
  CURVI_HOT_LOOP void sweep_buffers(const Program& __restrict program, const Box& plane) {
    constexpr std::ptrdiff_t bytes = sizeof(Real);
    auto at = place<true, Tag::stagger>(plane);
    const std::ptrdiff_t first = at.column;
    const std::ptrdiff_t end = first + plane.extent(0);
    const std::ptrdiff_t from = first - ((first + Tag::stagger) & (lanes - 1));
    for (int rows = rows_of(plane); rows > 0; --rows, ++at.row) {
      const char* coming =
          dim == 3 ? ahead_.next(((end - from + lanes - 1) & -lanes) * bytes, scratch_) : nullptr;
      const auto packs_until = [&](std::ptrdiff_t until) {
        for (; at.column < until; at.column += lanes) {
          if (dim == 3) prefetch_line<2>(coming + (at.column - from) * bytes);
          program(Tag{}, at);
        }
      };
      at.column = from;
      if constexpr (Tag::kind == StageKind::output) {
        write_row(at, program.output(Tag{}), end, packs_until);
      } else {
        packs_until(end);
      }
    }
  }

  /// Whole packs go straight into an array of unit stride, and the rest through the outbox.
  template <class At, class Packs>
  void write_row(At& at, const Span<Real>& array, std::ptrdiff_t end, const Packs& packs_until) {
    const Index first = shifted(at.corner, 1, static_cast<int>(at.row));
    Real* row = &array(first);
    const std::ptrdiff_t whole = array.stride[0] == 1 ? end & -lanes : 0;
    at.outlet = {row, array.component_stride,
                 streaming_ && on_cache_lines(row, array.component_stride)};
    for (std::ptrdiff_t until = whole;; until = end) {
      packs_until(until);
      if (until == end) break;
      at.outlet = {scratch_, Tile::outbox_pitch, false};
    }
    if (whole < end)
      PlaneCopy<Real>::send(array, shifted(first, 0, static_cast<int>(whole)),
                            static_cast<int>(end - whole), scratch_ + whole, Tile::outbox_pitch);
  }

  /// Within the row. Its last pack overlaps the one before, unless the row is shorter than a pack.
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
  /// Those that the tile loads, each with its component.
  Vec<std::pair<Span<const Real>, int>, dim * (2 * dim + 1)> pieces_;
  int piece_count_ = 0;
  Prefetcher ahead_;
};

template <class Program>
void run_pipeline(const HostBackend& backend, const char* label, const Program& program,
                  const Span<typename Program::Tile::Real>& /*workspace*/) {
  using Tile = typename Program::Tile;
  using Real = typename Tile::Real;
  const Tiling tiling(program.box, Tile::dimension, Tile::width, program.rows(), Tile::line,
                      backend.threads());
  constexpr std::size_t scratch_bytes = (Program::Last::end + 4 * Tile::lanes) * sizeof(Real);
  const bool streaming = is_large(program.box);
  backend.run(label, tiling.count(), scratch_bytes, [&](int number, void* scratch) {
    TileRun<Program>(program, tiling.tile(number), static_cast<Real*>(scratch), streaming)
        .march_through();
  });
}

}  // namespace curvi::detail
