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
    for (step_ = -lead; step_ < steps; ++step_, known_ = turn_, turn_ = 0) {
      if constexpr (dim == 3) {
        ahead_.clear();
        program_.inputs([&](const Span<const Real>& array, const Reach& reach) {
          ahead_.add(array, plane_of({reach, -1, true, false}));
        });
        ahead_.start();
      }
      program_.schedule(*this);
    }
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
    source.for_pieces([&](const Span<const Real>& piece, int c) {
      const Box part = plane.intersection(piece.box);
      if (!part.empty())
        PlaneCopy<Real>::load(piece, part, rows_of(part), origin[c],
                              place<true>(part).template address<B>() + c * B::plane, B::pitch);
    });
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

  template <bool Dense>
  TilePlace<Tile, Dense> place(const Box& plane) const {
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
                             place<true>(plane).template address<B>() + c * B::plane, B::pitch);
  }

  template <class Tag>
  void run(const Stage<Tag>& stage) {
    const Box plane = plane_of(stage);
    if (plane.empty()) return;
    if constexpr (Tag::kind == StageKind::input || Tag::kind == StageKind::direct) {
      if (program_.dense() && plane.extent(0) >= lanes) {
        sweep_arrays<Tag, true>(program_, plane, stage.variables);
      } else {
        sweep_arrays<Tag, false>(program_, plane, stage.variables);
      }
    } else {
      sweep_buffers<Tag>(program_, plane, stage);
    }
  }

  /// In whole packs, whose spare lanes fall into the padding of the buffers.
  template <class Tag>
  CURVI_HOT_LOOP void sweep_buffers(const Program& __restrict program, const Box& plane,
                                    const Placement& stage) {
    auto at = place<true>(plane);
    const std::ptrdiff_t first = at.column;
    const std::ptrdiff_t end = first + plane.extent(0);
    // An inner stage's packs are aligned, and one may hold the right halo of a row and the left
    // halo of the next. It is computed with the first of them.
    std::ptrdiff_t from = first;
    std::ptrdiff_t again = first;
    if constexpr (Tag::kind == StageKind::inner) {
      from = first & -lanes;
      again = max(from, ((end + lanes - 1) & -lanes) - Program::haloed_pitch);
    }
    for (int rows = rows_of(plane); rows > 0; --rows, ++at.row, from = again) {
      if (dim == 3) ahead_.advance();
      for (at.variable = 0; at.variable < (Tag::by_variable ? stage.variables : 1); ++at.variable) {
        for (at.column = from; at.column < end; at.column += lanes) program(Tag{}, at);
        if constexpr (Tag::kind == StageKind::output) {
          const Index p = shifted(plane.lo, 1, rows_of(plane) - rows);
          program.outputs(Tag{}, at.variable, [&](const Span<Real>& array, int slot) {
            PlaneCopy<Real>::send(array, p, plane.extent(0),
                                  scratch_ + (lanes + slot * Tile::outbox_pitch) + first,
                                  Tile::outbox_pitch, streaming_);
          });
        }
      }
    }
  }

  /// Within the row. Its last pack overlaps the one before, unless the row is shorter than a pack.
  template <class Tag, bool Dense>
  CURVI_HOT_LOOP void sweep_arrays(const Program& __restrict program, const Box& plane,
                                   int variables) {
    auto at = place<Dense>(plane);
    const std::ptrdiff_t first = at.column;
    const std::ptrdiff_t last = first + plane.extent(0) - at.count;
    for (int rows = rows_of(plane); rows > 0; --rows, ++at.row) {
      if (dim == 3) ahead_.advance();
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
  Prefetcher ahead_;
};

template <class Program>
void run_pipeline(const HostBackend& backend, const char* label, const Program& program,
                  const Span<typename Program::Tile::Real>& /*workspace*/) {
  using Tile = typename Program::Tile;
  using Real = typename Tile::Real;
  const Tiling tiling(program.box, Tile::dimension, Tile::width, Tile::rows, Tile::lanes,
                      backend.threads());
  constexpr std::size_t scratch_bytes = (Program::Last::end + 4 * Tile::lanes) * sizeof(Real);
  // The results on a box this large leave the caches before anything can use them.
  const bool streaming = program.box.size() >= (1 << 20);
  backend.run(label, tiling.count(), scratch_bytes, [&](int number, void* scratch) {
    TileRun<Program>(program, tiling.tile(number), static_cast<Real*>(scratch), streaming)
        .march_through();
  });
}

}  // namespace curvi::detail
