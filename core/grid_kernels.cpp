// Inspects a new grid: whether its nodes are finite, its handedness, and which node is the best
// origin for the metrics.
#include <curvi/detail/cell.hpp>
#include <curvi/detail/launch.hpp>
#include <curvi/grid.hpp>

#include <climits>

#include "launch/in_packs.hpp"
#include "launch/instantiate.hpp"
#include "launch/pointwise.hpp"

namespace curvi::detail {

/// Counts the nodes that are not finite.
template <int Dim, class Real>
struct CountBadNodes {
  GridData<Dim, Real> grid;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    const Vec<Real, Dim> x = grid.coordinates(p);
    bool finite = true;
    for (int d = 0; d < Dim; ++d) finite = finite && math::isfinite(x[d]);
    if (!finite) result.count_point(0, grid.coordinates.parts[0].box, p);
  }
};

/// It is not finite if any node of a cell is not.
template <int Dim, class Real>
struct SumVolumes {
  GridData<Dim, Real> grid;

  bool dense() const { return unit_stride(grid.coordinates.parts); }
  static int single_from() { return INT_MAX; }

  template <class Run>
  CURVI_INLINE void operator()(const Run& run, SumsAndMaxima<1, 0>& result) const {
    const auto corners = make_vec<1 << Dim>([&](int n) {
      return make_vec<Dim>(
          [&](int d) { return run.read(grid.coordinates.parts[d], corner_offset(n)); });
    });
    run.add(result.sum[0],
            cell_volume<Dim, double>([&](const Index& by) { return corners[corner_number(by)]; }));
  }
};

/// Cells that are spread evenly through the index space of a grid.
template <int Dim, class Real>
struct Samples {
  static constexpr int on_an_axis = 17;

  GridData<Dim, Real> grid;

  KOKKOS_INLINE_FUNCTION Box box() const {
    return {{}, make_vec<3>([&](int a) { return min(int{on_an_axis}, grid.cells().extent(a)); })};
  }
  KOKKOS_INLINE_FUNCTION Index cell(const Index& sample) const {
    const Box cells = grid.cells();
    return cells.lo + make_vec<3>([&](int a) {
             return static_cast<int>(std::int64_t{sample[a]} * (cells.extent(a) - 1) /
                                     max(box().extent(a) - 1, 1));
           });
  }
};

/// Round-off in a cell's metrics grows as its distance from the origin over its shortest edge. So
/// the best origin is the mean position weighted by 1 / shortest edge: near the walls of a real
/// grid. sum[Dim] is the sum of the weights.
template <int Dim, class Real>
struct WeighSamples {
  Samples<Dim, Real> samples;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& sample,
                                         SumsAndMaxima<Dim + 1, 0>& result) const {
    const auto corners = corners_of(samples.grid.coordinates, samples.cell(sample));
    const auto edges = mean_edges<Dim, double>(corners);
    double shortest = DBL_MAX;
    for (int a = 0; a < Dim; ++a) shortest = min(shortest, norm(edges[a]));
    if (!(shortest > 0)) return;
    const Vec<double, Dim> centre = (1. / (1 << Dim)) * corner_sum<0, (1 << Dim) - 1>(corners);
    for (int d = 0; d < Dim; ++d) result.sum[d] += centre[d] / shortest;
    result.sum[Dim] += 1 / shortest;
  }
};

/// maximum[d]: the greatest distance from `centre` in each coordinate. maximum[Dim]: the nearest
/// sample.
template <int Dim, class Real>
struct MeasureFromCentre {
  Samples<Dim, Real> samples;
  Vec<double, Dim> centre;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& sample,
                                         SumsAndMaxima<0, Dim + 1>& result) const {
    const auto corners = corners_of(samples.grid.coordinates, samples.cell(sample));
    const Vec<double, Dim> first = corners({}) - centre;
    const Vec<double, Dim> last = corners(on_all_axes<Dim>(1)) - centre;
    for (int d = 0; d < Dim; ++d)
      result.update_maximum(d, max(math::fabs(first[d]), math::fabs(last[d])), samples.box(),
                            sample);
    result.update_maximum(Dim, -norm(first), samples.box(), sample);
  }
};

template <class Backend, int Dim, class Real>
void GridKernels<Backend, Dim, Real>::inspect(const Backend& backend, const char* function,
                                              GridData<Dim, Real>& grid) {
  const Box whole = grid.coordinates.parts[0].box;
  const char* label = "curvi::grid::check_nodes";
  const double volume = reduce_in_packs<SumsAndMaxima<1, 0>>(backend, label, grid.cells(),
                                                             SumVolumes<Dim, Real>{grid})
                            .sum[0];
  const bool finite = math::fabs(volume) <= static_cast<double>(std::numeric_limits<Real>::max());
  if (!finite || whole != grid.nodes) {
    const Count bad =
        reduce<SumsAndMaxima<1, 1>>(backend, label, whole, CountBadNodes<Dim, Real>{grid})
            .counted_points(0, whole);
    if (bad.count > 0)
      fail(function, "a coordinate of node ", index_text(bad.first, Dim), " is not finite",
           bad.count > 1 ? text(" (", bad.count, " nodes are like that)") : "");
  }
  if (!finite) fail(function, "the coordinates are so large that the volume overflows");
  grid.volume = volume;
  grid.handedness = volume < 0 ? Handedness::left : Handedness::right;

  const Samples<Dim, Real> samples{grid};
  const auto mean = reduce<SumsAndMaxima<Dim + 1, 0>>(backend, "curvi::grid::origin", samples.box(),
                                                      WeighSamples<Dim, Real>{samples});
  Vec<double, Dim> centre{};
  for (int d = 0; d < Dim && mean.sum[Dim] > 0; ++d) centre[d] = mean.sum[d] / mean.sum[Dim];
  const auto away = reduce<SumsAndMaxima<0, Dim + 1>>(
      backend, "curvi::grid::origin", samples.box(), MeasureFromCentre<Dim, Real>{samples, centre});
  grid.anchor = samples.cell(away.place(Dim, samples.box())) - grid.nodes.lo;
  for (int d = 0; d < Dim && std::is_same_v<Real, float>; ++d)
    grid.spread[d] = static_cast<Real>(away.maximum[d]);
}

CURVI_INSTANTIATE_BY_DIMENSION(GridKernels)

}  // namespace curvi::detail
