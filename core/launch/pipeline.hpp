// A pipeline is a chain of stencil stages that pass values through buffers. It is written once, as
// a "program", and run in either loop shape: tiles.hpp fuses it over cache-sized tiles of SIMD
// packs; slabs.hpp gives each group of stages a kernel with a thread a point. A marching kernel
// can run the same stages through columns.hpp.
//
// tests/core/launch/pipeline_test.cpp is a worked example.
//
// A program is a struct that a kernel can copy. It has:
//   using Tile = TileShape<...>;     the largest tile, and the scalar type of the buffers
//   using Stored;                    the scalar type of its outputs, which may be less precise
//   using Last;                      the Buffer that ends furthest, or NoBuffer<Tile>
//   using Buffers;                   if it has any, a tuple of the last of each chain of them
//   static constexpr int slots;      the components of a GPU's workspace
//   Box box;  int reach;             where the results lie, and how far past that any stage goes
//   int rows();  int lag();          of a tile, at most Tile::rows; the largest lag of a stage
//   void operator()(Tag, At at);     one stage at one place
//   void schedule(Run& run);         gives run.each_step a function that calls
//                                    run(label, stage<Tag>(reach, lag), ...) for each group of
//                                    stages
//   Span<Stored>& output(Tag);       for each output stage, the array that it emits to
//   bool dense();                    whether the arrays of input and direct stages have i fastest
//
// A Tag is a StageTag of some StageKind, or Fills<Buffer>. A place is a pack of points on the host,
// and one point on a GPU; its numbers are At::Value. So a stage must not branch on what it reads.
//   at.get(buffer, axis, m)          m points along an axis; with a fourth argument, one component
//   at.put(buffer, values)           here
//   at.read(array, component, by)    in input and direct stages
//   at.write(array, component, v)    in direct stages
//   at.emit(array, values)           in output stages
// Besides its own stages, a schedule may have `keep`, and run.load, which fill an array from a
// buffer and a buffer from nodes. Stages of a group may read each other's buffers only at the same
// point, because on a GPU a group is one kernel.
//
// On the host, axis 0 is vectorised and the last axis is marched along, one plane a step. A buffer
// is a ring of Depth planes, and a stage works `lag` planes behind the newest. So a stage that
// reads m planes ahead must lag m behind the one that fills the buffer, and the ring must reach
// from the newest plane to the oldest that is read. Inner and output stages work on whole packs,
// whose spare lanes fall into padding. Where Run::tiled, run.interleave(stages...) gives such
// stages one loop.
#pragma once

#include <curvi/detail/span.hpp>

#include "launch/pack_memory.hpp"

// What a tile's buffers may take: about two thirds of a core's L2 cache, which CMake looks up.
#ifndef CURVI_CACHE_KIB
#define CURVI_CACHE_KIB 1024
#endif
#ifndef CURVI_TILE_BYTES
#define CURVI_TILE_BYTES (CURVI_CACHE_KIB * 704)
#endif

namespace curvi::detail {

/// How many parts of at most `size` it takes to cover `value`.
constexpr int parts_of(int value, int size) { return (value + size - 1) / size; }
constexpr int round_up(int value, int step) { return parts_of(value, step) * step; }

/// The largest tile of a program on a CPU: Width points along axis 0, and in 3D Rows along axis 1.
template <int Dim, class Scalar, int Width, int Rows>
struct TileShape {
  using Real = Scalar;
  static constexpr int dimension = Dim;
  static constexpr int lanes = pack_width<Real>;
  static constexpr int line = 64 / static_cast<int>(sizeof(Real));
  static constexpr int width = round_up(Width, line);
  static constexpr int rows = Dim == 3 ? Rows : 1;
  // Each stage of a loop has a row buffer at the start of the scratch memory, for what it cannot
  // write directly of a row of three components.
  static constexpr int row_buffer_pitch = width + 2 * lanes;
  static constexpr int row_buffer = 3 * row_buffer_pitch;
  static constexpr int row_buffers = Dim == 3 ? 5 : 1;
};

/// Buffers are laid out in scratch memory as a chain, each after its Previous. This starts a chain.
template <class Shape>
struct NoBuffer {
  using Tile = Shape;
  static constexpr int end = round_up(Tile::row_buffers * Tile::row_buffer + 4 * Tile::lanes, 16);
};

/// An intermediate result, with N values at each point. On a CPU it is a ring of Depth planes of a
/// tile, grown by ReachI and ReachJ. In a flat GPU kernel it is components [Slot, Slot + N) of the
/// workspace; buffers that are never in use at the same time may share those.
template <class Previous, int Slot, int N, int Depth, int ReachI, int ReachJ>
struct Buffer {
  using Before = Previous;
  using Tile = typename Previous::Tile;
  static constexpr int slot = Slot;
  static constexpr int components = N;
  static constexpr int depth = Tile::dimension == 1 ? 1 : Depth;
  static constexpr int rows_before = Tile::dimension == 3 ? ReachJ : 0;
  /// A row starts at -ReachI, on a pack.
  static constexpr int stagger = ReachI;
  // The components lie row by row, so that a stage touches few pages.
  static constexpr int part = Tile::width + round_up(2 * ReachI, Tile::lanes);
  static constexpr int pitch = N * part;
  // An odd number of cache lines, so that the planes of a ring fall into different cache sets.
  static constexpr int plane =
      N == 0 ? 0
             : (round_up((Tile::rows + 2 * rows_before) * pitch, Tile::line) / Tile::line | 1) *
                   Tile::line;
  static constexpr int origin = Previous::end + stagger + rows_before * pitch;
  static constexpr int end = Previous::end + depth * plane;
};

enum class StageKind {
  inner,   ///< From buffers to a buffer.
  input,   ///< From arrays and buffers to a buffer.
  output,  ///< From buffers to arrays. It passes the edge of a tile only at the edge of the box.
  direct,  ///< From arrays to arrays; otherwise as output.
};

/// How many layers beyond the box a stage also computes, below and above it on each axis.
struct Reach {
  Index below{};
  Index above{};
  int only_past = -1;

  static constexpr Reach around(const Index& depth) { return {depth, depth}; }
  static constexpr Reach along(int axis, int depth) { return around(shifted({}, axis, depth)); }
  static constexpr Reach faces(int axis) { return {{}, shifted({}, axis, 1)}; }
  /// Only the layer just past the upper end of the box.
  static constexpr Reach last_faces(int axis) { return {{}, shifted({}, axis, 1), axis}; }
};

/// Where and when a stage runs.
struct Placement {
  Reach reach;
  int lag;
  bool enabled;
  bool output;
  int variables = 1;  ///< The stage runs for each of these, with its number in `at.variable`.

  /// The points on which the stage runs, for one tile or slab `part` of the whole box.
  KOKKOS_INLINE_FUNCTION Box region(const Box& part, const Box& whole) const {
    if (!enabled) return {};
    Box result = part;
    for (int a = 0; a < 3; ++a) {
      if (!output || part.lo[a] == whole.lo[a]) result.lo[a] -= reach.below[a];
      if (!output || part.hi[a] == whole.hi[a]) result.hi[a] += reach.above[a];
      if (a == reach.only_past) result.lo[a] = whole.hi[a];
    }
    return result;
  }
};

template <class Tag>
struct Stage : Placement {};

template <class Tag>
Stage<Tag> stage(const Reach& reach, int lag, bool enabled = true, int variables = 1) {
  return {{reach, lag, enabled, Tag::kind >= StageKind::output, variables}};
}

/// A stage that copies the leading components of a buffer into an array, if that is present.
template <class B, class Stored>
struct Keep : Placement {
  Span<Stored> array;
};

template <class B, class Stored>
Keep<B, Stored> keep(B /*buffer*/, const Span<Stored>& array, const Reach& reach, int lag) {
  return {{reach, lag, array.present(), true}, array};
}

/// The base of the empty types that name a program's stages.
template <StageKind Kind, bool ByVariable = false>
struct StageTag {
  static constexpr bool by_variable = ByVariable;
  static constexpr StageKind kind = Kind;
  static constexpr int stagger = 0;
  static constexpr int extra_rows = 0;  ///< On either side of a tile.
};

/// The tag of an inner stage that fills buffer B. On a CPU its packs are aligned with the buffer's.
template <class B>
struct Fills : StageTag<StageKind::inner> {
  static constexpr int stagger = B::stagger;
  static constexpr int extra_rows = B::rows_before;
};

/// The radius that buffers are sized for. R = 0 is a radius known only at run time, up to 8.
template <int R>
inline constexpr int room_for = R > 0 ? R : 8;

/// The order in which the host takes the axes. SIMD lanes along a very short axis would idle.
template <class Backend, int Dim>
Index axis_order(const Box& box) {
  constexpr int shortest = 8;
  if (Backend::tiled && box.extent(0) < shortest) {
    if (Dim > 1 && box.extent(1) >= shortest) return {{1, 0, 2}};
    if (Dim > 2 && box.extent(2) >= shortest) return {{2, 1, 0}};
  }
  return {{0, 1, 2}};
}

/// The smallest box that holds both.
inline Box hull(const Box& a, const Box& b) {
  if (a.empty() || b.empty()) return a.empty() ? b : a;
  return {make_vec<3>([&](int d) { return min(a.lo[d], b.lo[d]); }),
          make_vec<3>([&](int d) { return max(a.hi[d], b.hi[d]); })};
}

/// +1 for the axes as they are, -1 for two of them swapped.
inline int parity(const Index& order) { return order[0] == 0 ? 1 : -1; }

}  // namespace curvi::detail
