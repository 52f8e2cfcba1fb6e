// Lines of cells along the stiff direction, and how they are stored for a solver.
//
// A "bundle" is `width` lines side by side: the lanes of a pack on a CPU, or of a warp on a GPU.
// One step of a bundle is a "rung", which has a "position" for each lane. Lines of one "colour" are
// not coupled to each other, so they can be solved at once.
#pragma once

#include <curvi/detail/cell_graph.hpp>
#include <curvi/pack.hpp>

namespace curvi::detail {

/// Each cell is on one line.
struct LineList {
  std::vector<int> starts{0};
  std::vector<int> cells;
  std::vector<bool> closed;
  std::vector<std::uint8_t> forward{};  ///< For each cell, the slot toward the end of its line.

  int size() const { return static_cast<int>(closed.size()); }
  int length(int line) const { return start(line + 1) - start(line); }
  int cell(int line, int step) const { return *(cells.begin() + start(line) + step); }
  int start(int line) const { return starts[static_cast<std::size_t>(line)]; }
};

/// Writes a cell's conductances along the axes, as shares of their sum.
CURVI_INLINE void relative_strengths(const Vec<double, 3>& conductances, int dimension, float* to) {
  const double sum = conductances[0] + conductances[1] + conductances[2];
  CURVI_UNROLL
  for (int a = 0; a < 3; ++a)
    if (a < dimension) to[a] = sum > 0 ? static_cast<float>(conductances[a] / sum) : 0;
}

/// Follows grid lines from the stiffest cells, for as long as their axis is not much the weaker
/// one. `strengths` has each cell's relative_strengths.
LineList find_lines(const CellGraph& graph, const std::vector<float>& strengths);
/// Every cell as a line of its own.
LineList single_cells(int count);

/// Gives each cell the colour of its line. couple(cell, add) calls add(neighbour, weight). A line
/// takes the colour that it is least coupled to so far. With `in_sequence` it prefers the one after
/// its neighbour's, so that a sweep carries a change across as many lines as there are colours; and
/// rather than share a neighbour's, it takes a further one.
template <class Couple>
std::vector<std::uint8_t> colour_lines(const LineList& lines, int colours, bool in_sequence,
                                       const Couple& couple) {
  constexpr int none = 63;
  std::vector<std::uint8_t> of_cells(lines.cells.size(), none);
  for (int line = 0; line < lines.size(); ++line) {
    Vec<double, none + 1> weights{};
    for (int step = 0; step < lines.length(line); ++step)
      couple(lines.cell(line, step), [&](int other, double weight) {
        if (static_cast<std::size_t>(other) < of_cells.size())
          weights[of_cells[static_cast<std::size_t>(other)]] += weight;
      });
    int first = 0;
    for (int c = 1; c < colours && in_sequence; ++c)
      first = weights[c] > weights[first] ? c : first;
    int best = first;
    for (int n = 1; n < colours; ++n)
      if (weights[(first + n) % colours] < weights[best]) best = (first + n) % colours;
    for (int c = colours; in_sequence && c < none && weights[best] > 0; ++c) best = c;
    for (int step = 0; step < lines.length(line); ++step)
      of_cells[static_cast<std::size_t>(lines.cell(line, step))] = static_cast<std::uint8_t>(best);
  }
  return of_cells;
}

struct Bundle {
  int first;    ///< Its first rung.
  int length;   ///< Of its longest line. The others end in empty positions.
  bool closed;  ///< If so, all its lines are, and have that length.
};

/// The first rung and the last are empty. Ghosts have the positions after that.
struct LineLayout {
  LineLayout(const LineList& lines, const std::vector<std::uint8_t>& colour_of_cells, int lanes);

  int width;
  int rungs = 1;
  std::vector<Bundle> bundles;
  std::vector<Vec<int, 2>> colours;  ///< Where each begins and the last ends: a bundle, and a rung.
  std::vector<int> positions;        ///< Of each cell.
  std::vector<int> cells;            ///< At each position, or -1.

  int size() const { return rungs * width; }
  int cell(int position) const { return cells[static_cast<std::size_t>(position)]; }
  /// Of an own cell or a ghost.
  int position(int number) const {
    const auto own = static_cast<int>(positions.size());
    return number < own ? positions[static_cast<std::size_t>(number)] : size() + number - own;
  }
};

/// What a kernel takes at once: all lanes on a CPU, and one on a GPU.
template <class Backend>
using LineLanes = std::conditional_t<Backend::tiled, NativePack<double>, double>;
template <class Backend>
inline constexpr int line_width = Backend::tiled ? LanesOf<NativePack<double>>::width : 32;

template <class F>
struct AtLane {
  int first;
  F f;

  CURVI_INLINE void operator()(const Index& p) const { f(first + p[1], p[0]); }
};

template <class F>
CURVI_HOT_LOOP void visit_lanes(int first, int last, const F& f) {
  for (int n = first; n < last; ++n) f(n, 0);
}

/// Calls f(n, first lane) for the rungs or the bundles from `first` up to `last`. Each is as much
/// `work` as so many rungs of one variable.
template <class F>
void for_lanes(const HostBackend& backend, const char* label, int first, int last, int work,
               const F& f) {
  const int count = last - first;
  const int tasks = min(count, chunk_count(Box::of(count, work, line_width<HostBackend>)));
  backend.run(label, tasks, 0, [&](int task, void*) {
    const auto cut = [&](std::int64_t n) { return first + static_cast<int>(count * n / tasks); };
    visit_lanes(cut(task), cut(task + 1), f);
  });
}
template <class Exec, class F>
void for_lanes(const FlatBackend<Exec>& backend, const char* label, int first, int last,
               int /*work*/, const F& f) {
  detail::for_each(backend, label, Box::of(line_width<FlatBackend<Exec>>, last - first),
                   AtLane<F>{first, f});
}

/// Relaxes the lines of one colour: load(rung, lane) finds their right-hand sides, and then
/// solve(bundle, lane) their unknowns. A CPU does both while a bundle is in its cache. A GPU has a
/// thread for each cell in the first.
template <class Backend, class Load, class Solve>
void relax_lines(const Backend& backend, const char* label, const Table<Bundle>& bundles,
                 const Vec<int, 2>& from, const Vec<int, 2>& to, int work, const Load& load,
                 const Solve& solve) {
  const int length = work * (to[1] - from[1]) / max(to[0] - from[0], 1);
  if constexpr (Backend::tiled) {
    for_lanes(backend, label, from[0], to[0], length, [&](int n, int lane) {
      for (int step = 0; step < bundles[n].length; ++step) load(bundles[n].first + step, lane);
      solve(n, lane);
    });
  } else {
    for_lanes(backend, label, from[1], to[1], 1, load);
    for_lanes(backend, label, from[0], to[0], length, solve);
  }
}

}  // namespace curvi::detail
