// The marching kernels of a device, against its flat ones and against the CPU's tiles.
#include "support/recorder.hpp"

namespace curvi::test {
namespace {

using HostField = Field<3, double, Kokkos::HostSpace>;

struct CentralFaceFlux {
  template <class T, int N, int Dim>
  KOKKOS_FUNCTION Vec<T, N> operator()(const Vec<T, N>& left, const Vec<T, N>& right,
                                       const RiemannFace<T, Dim>& face) const {
    return (face.vector[0] + 2 * face.vector[Dim - 1] - face.sweep_rate) * (left + 3 * right);
  }
};

template <class Memory>
struct PointResults {
  Metrics<3, double, Memory> metrics;

  KOKKOS_FUNCTION Vec<double, 12> operator()(const Index& p) const {
    return make_vec<12>(
        [&](int c) { return (c < 9 ? metrics.point_vector(c / 3, p) : metrics.point(p))[c % 3]; });
  }
};

template <class Memory>
struct StorePointResults {
  PointResults<Memory> results;
  Field<3, double, Memory> out;

  KOKKOS_FUNCTION void operator()(const Index& p) const { out.put(p, results(p)); }
};

/// All that the three kinds of marching kernel write, with more variables than one team takes.
template <class On>
std::vector<HostField> results_of_marches(const Index& cells, const Scheme& scheme,
                                          const MetricOptions& options) {
  using Memory = typename On::memory_space;
  const On on;
  const auto moved = [&](const Field<3>& field) {
    return field.on_host(Exec()).template moved_to<Memory>(on);
  };
  const Box nodes{{}, cells + on_all_axes<3>(1)};
  const Grid<3, double, Memory> grid(on, moved(sample<3>(nodes, 3, 0, [](const Index& p, int d) {
                                       return Warp{}(0.02 * vec_cast<double>(p))[d];
                                     })));
  const Metrics<3, double, Memory> metrics(on, grid, scheme, options.with(Store::motion));
  const auto random = [&](int components, unsigned seed) {
    return moved(sample<3>(metrics.interior(), components, scheme.radius(),
                           [f = jitter(1, seed)](const Index&, int) { return f({}, 0); }));
  };
  const auto flux = random(21, 1);
  const auto q = random(7, 2);
  const auto u = random(3, 3);
  Motion<3, double, Memory> motion(on, metrics);
  motion.set_velocity(on, metrics, u);

  std::vector<Field<3, double, Memory>> results;
  const auto output = [&](int components) {
    return results.emplace_back(metrics.make_field(on, "test::out", components));
  };
  flux_divergence(on, metrics, flux, output(7));
  advection(on, metrics, u, q.slice(0, 2), output(2));
  moving_flux_divergence(on, metrics, motion, flux, q, output(7), Scaling::integrated);
  moving_riemann_divergence<2>(on, metrics, motion, reconstruction::FirstOrder{}, CentralFaceFlux{},
                               q.slice(0, 2), output(2), Scaling::per_volume);
  for_each(on, "test::points", metrics.interior(),
           StorePointResults<Memory>{{metrics}, output(12)});
  results.insert(results.end(),
                 {metrics.volumes(), metrics.faces(0), metrics.faces(1), metrics.faces(2)});
  std::vector<HostField> on_host;
  on_host.reserve(results.size());
  for (const auto& result : results) on_host.push_back(result.on_host(on));
  return on_host;
}

/// The largest over all results, relative to each one's size.
double largest_difference(const std::vector<HostField>& got, const std::vector<HostField>& wanted) {
  double most = 0;
  for (std::size_t n = 0; n < got.size(); ++n) {
    double size = 0;
    double off = 0;
    for (int c = 0; c < got[n].components(); ++c) {
      size = std::max(size, largest(got[n].box(), [&](const Index& p) { return wanted[n](p, c); }));
      off = std::max(off, largest(got[n].box(),
                                  [&](const Index& p) { return got[n](p, c) - wanted[n](p, c); }));
    }
    most = size > 0 && off < HUGE_VAL ? std::max(most, off / size) : HUGE_VAL;
  }
  return most;
}

class DeviceMarch : public testing::Test {
 protected:
  void TearDown() override { set_device_kernels(DeviceKernels::automatic); }

  static std::vector<HostField> results(DeviceKernels kind, const Index& cells,
                                        const Scheme& scheme, const MetricOptions& options = {}) {
    set_device_kernels(kind);
    const Recorder recorder;
    auto all = results_of_marches<Exec>(cells, scheme, options);
    const auto& kernels = Recorder::events["kernel"];
    EXPECT_EQ(std::count(kernels.begin(), kernels.end(), "curvi::metrics::march") > 0,
              kind != DeviceKernels::flat);
    return all;
  }
};

// A build that has no kernels for the CPU compares with the flat ones.
#ifdef CURVI_DEVICE_ONLY
using CpuIfBuilt = Exec;
#else
using CpuIfBuilt = Host;
#endif

TEST_F(DeviceMarch, AgreesWithTheCpuOnRaggedAndThinBoxes) {
  const MetricOptions cell;
  const MetricOptions node{Centering::node};
  const std::vector<std::pair<Index, MetricOptions>> cases{
      {{{35, 21, 3}}, cell},
      {{{32, 10, 2}}, cell},
      {{{5, 3, 67}}, cell},  // Cut across k.
      {{{1, 17, 4}}, cell},
      {{{17, 1, 4}}, cell.with(Form::thomas_lombard)},
      {{{18, 9, 1}}, cell.with_halo(2)},
      {{{32, 14, 2}}, node},
      {{{1, 1, 1}}, node}};
  double most = 0;
  for (const Scheme& scheme : point_schemes) {
    for (const auto& [cells, options] : cases) {
      set_device_kernels(DeviceKernels::flat);
      const auto wanted = results_of_marches<CpuIfBuilt>(cells, scheme, options);
      for (const auto kind : {DeviceKernels::marching, DeviceKernels::marching_uncapped}) {
        if (kind != DeviceKernels::marching && scheme.radius() != 3) continue;  // It is the same.
        const double off = largest_difference(results(kind, cells, scheme, options), wanted);
        EXPECT_LT(off, 1e-11) << scheme.name() << " on " << detail::index_text(cells, 3);
        most = std::max(most, off);
      }
    }
  }
  std::printf("marching kernels differ by %.1e\n", most);
}

TEST_F(DeviceMarch, DiffersFromAnotherFormAsAControl) {
  const Index cells{{6, 5, 4}};
  EXPECT_GT(largest_difference(results(DeviceKernels::marching, cells, central6),
                               results(DeviceKernels::flat, cells, meg6)),
            1e-3);
}

/// Counts its calls for each face.
struct CountedFlux {
  Field<3> calls;

  KOKKOS_FUNCTION Vec<double, 1> operator()(int axis, const Index& p,
                                            const Vec<double, 3>& /*face*/) const {
    Kokkos::atomic_fetch_add(&calls(p, axis), 1.0);
    return {};
  }
};

TEST_F(DeviceMarch, EvaluatesAFaceWithinATileOnce) {
  const Metrics<3> metrics(Exec(), grid_of<3>({{33, 8, 5}}, jitter(0, 0)), fv2);
  for (const DeviceKernels kind : {DeviceKernels::marching, DeviceKernels::flat}) {
    set_device_kernels(kind);
    const Field<3> calls = metrics.make_field(Exec(), "test::calls", 3, 1);
    face_flux_divergence(Exec(), metrics, CountedFlux{calls},
                         metrics.make_field(Exec(), "test::out"));
    EXPECT_EQ(error(calls, zero, calls.box()), kind == DeviceKernels::marching ? 1 : 2);
  }
}

/// The volumes and two divergences of a grid, from Views of one layout.
template <class Layout, int Dim>
std::vector<Field<Dim>> results_in_layout(const Index& cells) {
  using Array = Kokkos::View<std::conditional_t<Dim == 3, double****, double***>, Layout>;
  const auto array = [](const Field<Dim>& field) {
    const auto n = vec_cast<std::size_t>(field.interior().extents());
    const auto components = static_cast<std::size_t>(field.components());
    Array view;
    if constexpr (Dim == 3) view = Array("test::array", n[0], n[1], n[2], components);
    if constexpr (Dim == 2) view = Array("test::array", n[0], n[1], components);
    copy(Exec(), field, view);
    return view;
  };
  const Array x = array(sample<Dim>({{}, cells + on_all_axes<Dim>(1)}, Dim, 0, jitter(0.05, 1)));
  const auto grid = [&] {
    const auto all = Kokkos::ALL;
    if constexpr (Dim == 3) {
      const auto part = [&](int d) { return Kokkos::subview(x, all, all, all, d); };
      return Grid(Exec(), part(0), part(1), part(2));
    } else {
      return Grid(Exec(), Kokkos::subview(x, all, all, 0), Kokkos::subview(x, all, all, 1));
    }
  }();
  const Metrics<Dim> metrics(Exec(), grid, central6, MetricOptions().with(Blending::off));
  const auto input = [&](int components) {
    const Box with_halo = metrics.interior().grown(on_all_axes<Dim>(3));
    return array(sample<Dim>(with_halo, components, 0,
                             [f = jitter(1, 2)](const Index&, int) { return f({}, 0); }));
  };
  std::vector<Field<Dim>> results{metrics.volumes(), metrics.make_field(Exec(), "test::points", 2),
                                  metrics.make_field(Exec(), "test::faces", 2)};
  const Array out = array(results[1]);
  flux_divergence(Exec(), metrics, input(2 * Dim), out);
  copy(Exec(), out, results[1]);
  riemann_divergence<2>(Exec(), metrics, reconstruction::FirstOrder{}, CentralFaceFlux{}, input(2),
                        out);
  copy(Exec(), out, results[2]);
  return results;
}

template <int Dim>
void expect_the_same_in_the_order_of_c(const Index& cells) {
  set_device_kernels(DeviceKernels::flat);
  const auto wanted = results_in_layout<Kokkos::LayoutLeft, Dim>(cells);
  for (const DeviceKernels kind : {DeviceKernels::flat, DeviceKernels::marching}) {
    set_device_kernels(kind);
    const auto got = results_in_layout<Kokkos::LayoutRight, Dim>(cells);
    for (std::size_t n = 0; n < got.size(); ++n)
      EXPECT_LT(error(got[n], values(wanted[n])), 1e-12 * error(wanted[n], zero)) << Dim << n;
  }
}

TEST_F(DeviceMarch, TakesArraysInTheOrderOfC) {
  expect_the_same_in_the_order_of_c<3>({{10, 5, 35}});
  expect_the_same_in_the_order_of_c<2>({{10, 35, 1}});
}

}  // namespace
}  // namespace curvi::test
