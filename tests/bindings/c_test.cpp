// The C interface, in a program that has started Kokkos itself.
#include <curvi/curvi.h>

#include <random>
#include <set>
#include <thread>

#include "support/differences.hpp"

namespace curvi::test {
namespace {

#define ASSERT_OK(call) ASSERT_EQ(call, CURVI_OK) << curvi_last_error()

constexpr int default_memory = CURVI_HAS_DEVICE ? CURVI_DEVICE : CURVI_HOST;
using Numbers = Kokkos::View<double*>;

std::int64_t offset_in(const curvi_array& array, const Index& p, int c) {
  return p[0] * array.strides[0] + p[1] * array.strides[1] + p[2] * array.strides[2] +
         c * array.strides[3];
}

/// The values that an array has now, indexed from `first` on.
Values shown(const curvi_array& array, const Index& first = {}) {
  std::int64_t length = 1;
  for (int a = 0; a < array.rank; ++a) length += (array.extents[a] - 1) * array.strides[a];
  const Numbers numbers(static_cast<double*>(array.data), static_cast<std::size_t>(length));
  return [=, host = Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), numbers)](
             const Index& p, int c) { return host(offset_in(array, p - first, c)); };
}

/// A caller's array in C's order, which is the reverse of the library's. It is on the device, if
/// there is one.
struct Plain {
  Box box;
  Numbers data;
  curvi_array array;

  Plain(const Box& interior, int components, int ghosts, const Values& f)
      : box(interior.grown(on_all_axes<3>(ghosts))),
        data("test::plain", static_cast<std::size_t>(box.size() * components)) {
    const std::array<std::int64_t, 4> extents{box.extent(0), box.extent(1), box.extent(2),
                                              components};
    array = curvi_c_order(data.data(), components > 1 ? 4 : 3, extents.data());
    array.memory = default_memory;
    set(f);
  }

  void set(const Values& f) const {
    const auto host = Kokkos::create_mirror_view(data);
    each(box, [&](const Index& p) {
      for (int c = 0; c < static_cast<std::int64_t>(data.size()) / box.size(); ++c)
        host(offset_in(array, p - box.lo, c)) = f(p, c);
    });
    Kokkos::deep_copy(data, host);
  }
  Values get() const { return shown(array, box.lo); }

  /// How far a component is from -7 outside a box.
  double touched_outside(const Box& written, int c) const {
    return largest(
        box, [&, now = get()](const Index& p) { return written.contains(p) ? 0 : now(p, c) + 7; });
  }
};

double untouched(const Index& /*p*/, int /*c*/) { return -7; }
double rough(const Index& p, int c) { return std::sin(p[0] + 2. * p[1] + 3. * p[2] + c); }

testing::AssertionResult fails(curvi_status status, curvi_status wanted, const std::string& words) {
  if (status == wanted && std::string(curvi_last_error()).find(words) != std::string::npos)
    return testing::AssertionSuccess();
  return testing::AssertionFailure() << "status " << status << ": " << curvi_last_error();
}

class BindingsC : public testing::Test {
 protected:
  static Values warp(double shift) {
    return [shift](const Index& p, int d) {
      return bent<3>((1. / 20) * vec_cast<double>(p) + Point{{shift, 0, 0}})[d];
    };
  }
  Grid<3> in_cpp(double shift = 0) const { return grid_of<3>(box.hi, warp(shift)); }
  void move_nodes(double shift) const { nodes.set(warp(shift)); }
  std::array<curvi_array, 3> coordinates() const {
    std::array<curvi_array, 3> x{nodes.array, nodes.array, nodes.array};
    for (std::size_t d = 0; d < 3; ++d) {
      x[d].data = nodes.data.data() + d;
      x[d].rank = 3;
    }
    return x;
  }
  curvi_metrics make(const char* name, const curvi_metric_options& options = {}) const {
    curvi_scheme scheme = nullptr;
    curvi_metrics metrics = nullptr;
    EXPECT_EQ(curvi_scheme_named(name, &scheme), CURVI_OK);
    EXPECT_EQ(curvi_metrics_create(nullptr, 1, &grid, scheme, &options, &metrics), CURVI_OK)
        << curvi_last_error();
    curvi_destroy(scheme);
    return metrics;
  }

  void SetUp() override {
    ASSERT_OK(curvi_initialize());
    ASSERT_OK(curvi_grid_create(3, coordinates().data(), nullptr, &grid));
  }
  void TearDown() override {
    ASSERT_OK(curvi_finalize());
    EXPECT_TRUE(Kokkos::is_initialized());
    EXPECT_EQ(curvi_destroy(grid), CURVI_BAD_HANDLE);
  }

  Box box = Box::of(27, 14, 13);
  Plain nodes{box, 3, 0, warp(0)};
  curvi_grid grid = nullptr;
};

TEST_F(BindingsC, GivesTheBitsOfCppAlsoIntoArraysWithGhostLayers) {
  for (const Scheme& scheme : all_schemes) {
    move_nodes(0.1);
    curvi_metric_options options{};
    options.halo = 1;
    curvi_metrics metrics = make(scheme.name(), options);
    curvi_array early{};
    ASSERT_OK(curvi_metrics_get(metrics, 0, CURVI_FACES, 1, &early));
    const Box cells = in_cpp().cells();
    const Plain volumes(cells, 1, 3, untouched);
    const Plain faces(cells.faces(1), 3, 2, untouched);
    const Plain bare(cells.faces(2), 3, 0, untouched);
    ASSERT_OK(curvi_metrics_store_in(metrics, 0, CURVI_VOLUMES, 0, &volumes.array));
    ASSERT_OK(curvi_metrics_store_in(metrics, 0, CURVI_FACES, 1, &faces.array));
    ASSERT_OK(curvi_metrics_store_in(metrics, 0, CURVI_FACES, 2, &bare.array));
    const auto how = MetricOptions().with_halo(1);
    EXPECT_EQ(error(Metrics<3>(Exec(), in_cpp(0.1), scheme, how).volumes(), volumes.get()), 0);

    move_nodes(0);
    const Metrics<3> wanted(Exec(), in_cpp(), scheme, how);
    EXPECT_GT(error(wanted.volumes(), volumes.get()), 0);  // The control.
    ASSERT_OK(curvi_metrics_update(metrics, 0, nullptr));
    EXPECT_EQ(error(wanted.volumes(), volumes.get(), wanted.volumes().box()), 0) << scheme.name();
    EXPECT_EQ(error(wanted.faces(1), faces.get(), wanted.faces(1).box()), 0);
    EXPECT_EQ(error(wanted.faces(2), bare.get()), 0);
    EXPECT_EQ(error(wanted.faces(1), shown(early, on_all_axes<3>(-1))), 0);
    EXPECT_EQ(volumes.touched_outside(wanted.volumes().box(), 0), 0);

    const Plain flux(cells, 6, scheme.radius(), rough);
    const Plain out(cells, 2, 1, untouched);
    ASSERT_OK(curvi_flux_divergence(metrics, 1, &flux.array, &out.array, nullptr));
    const Field<3> divergence = wanted.make_field(Exec(), "test::out", 2);
    flux_divergence(Exec(), wanted, sample<3>(cells, 6, scheme.radius(), rough), divergence);
    EXPECT_LT(error(divergence, out.get()), 1e-12);  // Another loop, for strides other than 1.
    ASSERT_OK(curvi_destroy(metrics));
  }
}

TEST_F(BindingsC, GivesTheBitsOfCppWithClosures) {
  for (const std::string& name : closure_names) {
    move_nodes(0.1);
    curvi_metrics metrics = make(name.c_str());
    const Plain volumes(box, 1, 2, untouched);
    const Plain vectors(box, 3, 1, untouched);
    ASSERT_OK(curvi_metrics_store_in(metrics, 0, CURVI_VOLUMES, 0, &volumes.array));
    ASSERT_OK(curvi_metrics_store_in(metrics, 0, CURVI_POINT_VECTORS, 0, &vectors.array));
    curvi_array faces{};
    const curvi_status has_faces = curvi_metrics_get(metrics, 0, CURVI_FACES, 2, &faces);
    move_nodes(0);
    ASSERT_OK(curvi_metrics_update(metrics, 1, &grid));
    const Metrics<3> wanted(Exec(), in_cpp(), Scheme::named(name),
                            MetricOptions().also(Store::points));
    EXPECT_EQ(error(wanted.volumes(), volumes.get()), 0) << name;
    EXPECT_EQ(error(wanted.point_vectors(0), vectors.get()), 0) << name;
    EXPECT_EQ(vectors.touched_outside(box, 1), 0);
    if (wanted.scheme().conservative()) {
      EXPECT_EQ(error(wanted.face_vectors(Exec(), 2), shown(faces)), 0);
    } else {
      EXPECT_TRUE(fails(has_faces, CURVI_ERROR, "no flux form"));
    }
    ASSERT_OK(curvi_destroy(metrics));
  }
}

TEST_F(BindingsC, CopiesFromFortranOrderToThatOfC) {
  const Plain columns(Box::of(6), 1, 0,
                      [](const Index& p, int) { return p[0] % 2 * 10 + (p[0] >> 1); });
  const Plain rows(Box::of(6), 1, 0, untouched);
  const std::array<std::int64_t, 2> extents{2, 3};
  curvi_array from = curvi_fortran_order(columns.data.data(), 2, extents.data());
  curvi_array to = curvi_c_order(rows.data.data(), 2, extents.data());
  from.memory = to.memory = default_memory;
  ASSERT_OK(curvi_array_copy(2, &from, &to));
  const auto got = make_vec<6>([copied = rows.get()](int n) { return copied({{n, 0, 0}}, 0); });
  EXPECT_TRUE(got == (Vec<double, 6>{{0, 1, 2, 10, 11, 12}}));
}

TEST_F(BindingsC, DescribesFloatsInBothOrders) {
  const std::array<std::int64_t, 2> extents{3, 2};
  const std::array<float, 6> numbers{};
  const curvi_array first = curvi_fortran_order_float(numbers.data(), 2, extents.data());
  const curvi_array last = curvi_c_order_float(numbers.data(), 2, extents.data());
  EXPECT_TRUE(first.type == CURVI_FLOAT32 && first.strides[0] == 1 && first.strides[1] == 3);
  EXPECT_TRUE(last.type == CURVI_FLOAT32 && last.strides[0] == 2 && last.strides[1] == 1);
}

TEST_F(BindingsC, RefusesACopyExactlyIfItsArraysShareAnElement) {
  const Numbers memory("test::memory", 1000);
  const Box shape = Box::of(3, 2, 4);
  std::mt19937 random(1);
  const auto up_to = [&](unsigned most) { return static_cast<int>(random() % (most + 1)); };
  // Its axes are in any order, with gaps between the elements, the rows and the planes.
  const auto some_array = [&](std::set<const double*>& elements) {
    double* const data = memory.data() + up_to(30);
    curvi_array array{data, CURVI_FLOAT64, default_memory, 3, {3, 2, 4}, {}};
    std::int64_t reach = 0;
    for (int n = 0, a = up_to(2); n < 3; ++n, a = (a + 1) % 3) {
      array.strides[a] = reach + 1 + up_to(7);
      reach += array.strides[a] * (array.extents[a] - 1);
    }
    each(shape, [&](const Index& p) { elements.insert(data + offset_in(array, p, 0)); });
    return array;
  };
  int apart = 0;
  for (int trial = 0; trial < 1000; ++trial) {
    std::set<const double*> elements;
    const curvi_array from = some_array(elements);
    const curvi_array to = some_array(elements);
    const curvi_status status = curvi_array_copy(3, &from, &to);
    if (static_cast<std::int64_t>(elements.size()) == 2 * shape.size()) {
      ASSERT_OK(status);
      ++apart;
    } else {
      ASSERT_TRUE(fails(status, CURVI_ERROR, "the target overlaps the source")) << trial;
    }
    ASSERT_OK(curvi_array_copy(3, &from, &from));
  }
  EXPECT_TRUE(apart > 20 && apart < 980) << apart;
  ASSERT_OK(curvi_synchronize());
}

TEST_F(BindingsC, RefusesToWritePositionsOverTheNodes) {
  curvi_array cells = nodes.array;
  for (int a = 0; a < 3; ++a) --cells.extents[a];
  curvi_array faces = cells;
  ++faces.extents[1];
  const char* words = "the output overlaps the grid's coordinates";
  EXPECT_TRUE(fails(curvi_grid_centroids(grid, CURVI_PLANAR, &cells), CURVI_ERROR, words));
  EXPECT_TRUE(fails(curvi_grid_face_centres(grid, 1, CURVI_PLANAR, &faces), CURVI_ERROR, words));
  EXPECT_TRUE(fails(curvi_metrics_points(make("central2"), 1, &cells), CURVI_ERROR, words));
  ASSERT_OK(curvi_metrics_points(make("sbp2"), 1, &nodes.array));  // That changes nothing.
  ASSERT_OK(curvi_synchronize());
}

TEST_F(BindingsC, NamesAWrongHandle) {
  curvi_metrics metrics = make("central2");
  double residual = 0;
  EXPECT_TRUE(fails(curvi_metrics_gcl_residual(nullptr, &residual), CURVI_BAD_HANDLE,
                    "the metrics is null"));
  EXPECT_TRUE(fails(curvi_metrics_gcl_residual(reinterpret_cast<curvi_metrics>(grid), &residual),
                    CURVI_BAD_HANDLE, "curvi_grid, not a curvi_metrics"));
  EXPECT_TRUE(fails(curvi_metrics_gcl_residual(metrics, nullptr), CURVI_ERROR, "null pointer"));
  ASSERT_OK(curvi_destroy(grid));
  ASSERT_OK(curvi_metrics_update(metrics, 0, nullptr));
  EXPECT_TRUE(fails(curvi_metrics_update(metrics, 1, &grid), CURVI_BAD_HANDLE, "destroyed"));
  EXPECT_TRUE(fails(curvi_destroy(&residual), CURVI_BAD_HANDLE, "never made"));
  ASSERT_OK(curvi_destroy(nullptr));
}

TEST_F(BindingsC, NamesAWrongShapeTypeOrStride) {
  const auto made_with = [&](const std::function<void(curvi_array&)>& change) {
    auto x = coordinates();
    change(x[1]);
    curvi_grid other = grid;
    const curvi_status status = curvi_grid_create(3, x.data(), nullptr, &other);
    EXPECT_EQ(other, nullptr);
    return status;
  };
  EXPECT_TRUE(fails(made_with([](curvi_array& y) { y.type = CURVI_FLOAT32; }), CURVI_BAD_TYPE,
                    "type of y is float32"));
  EXPECT_TRUE(fails(made_with([](curvi_array& y) { y.rank = 2; }), CURVI_ERROR,
                    "shape of y has 2 indices"));
  EXPECT_TRUE(fails(made_with([](curvi_array& y) { --y.extents[0]; }), CURVI_ERROR,
                    "y has the extents 26"));
  EXPECT_TRUE(fails(made_with([](curvi_array& y) { y.strides[2] = -1; }), CURVI_ERROR,
                    "stride of y at index 2"));
  EXPECT_TRUE(
      fails(made_with([](curvi_array& y) { y.data = nullptr; }), CURVI_ERROR, "null pointer"));
  EXPECT_TRUE(fails(made_with([](curvi_array& y) { y.memory = 1 - y.memory; }), CURVI_ERROR,
                    "memory, as the grid is"));

  curvi_metrics metrics = make("sbp2");
  Plain out(box, 1, 0, untouched);
  EXPECT_TRUE(
      fails(curvi_metrics_store_in(metrics, 0, CURVI_FACES, 0, &out.array), CURVI_ERROR, "shape"));
  EXPECT_TRUE(fails(curvi_metrics_store_in(metrics, 1, CURVI_VOLUMES, 0, &out.array), CURVI_ERROR,
                    "no piece 1"));
  EXPECT_TRUE(fails(curvi_metrics_get(metrics, 0, CURVI_FACES, 3, &out.array), CURVI_ERROR,
                    "the axis is 3"));
  curvi_array overlapping = out.array;
  overlapping.strides[1] = 2;
  EXPECT_TRUE(fails(curvi_metrics_store_in(metrics, 0, CURVI_VOLUMES, 0, &overlapping), CURVI_ERROR,
                    "stride 2 makes"));
  EXPECT_EQ(out.touched_outside({}, 0), 0);
  curvi_motion motion = nullptr;
  EXPECT_TRUE(fails(curvi_motion_create(metrics, &motion), CURVI_ERROR, "'moving'"));
#if !CURVI_HAS_DEVICE
  EXPECT_TRUE(fails(curvi_set_stream(metrics), CURVI_ERROR, "stream"));
#endif
}

TEST_F(BindingsC, WritesTheBitsOfCppOnTheCallersOwnBoxes) {
  const std::array<curvi_piece, 2> boxes{
      {{0, {0, 0, 0}, {12, 13, 12}}, {0, {13, 0, 0}, {26, 13, 12}}}};
  curvi_domain whole = nullptr;
  curvi_domain own = nullptr;
  curvi_scheme scheme = nullptr;
  curvi_writer writer = nullptr;
  ASSERT_OK(curvi_domain_create(3, 1, box.hi.values, 0, nullptr, &whole));
  EXPECT_TRUE(fails(curvi_domain_with_pieces(whole, 1, boxes.data(), &own), CURVI_ERROR, "cells"));
  ASSERT_OK(curvi_domain_with_pieces(whole, 2, boxes.data(), &own));
  ASSERT_OK(curvi_scheme_named("sbp4", &scheme));

  const Domain domain =
      Domain(Topology(3, {box})).with_pieces({{0, box.with(0, 0, 13)}, {0, box.with(0, 13, 27)}});
  const auto plain = [&](int ghosts, const Values& f) {
    return std::array{Plain(domain.owned(0), 3, ghosts, f), Plain(domain.owned(1), 3, ghosts, f)};
  };
  const auto fields = [&](const Values& f) {
    return std::vector{sample<3>(domain.owned(0), 3, 0, f), sample<3>(domain.owned(1), 3, 0, f)};
  };
  const auto x = plain(3, warp(0));
  const auto s = plain(1, untouched);
  const std::array<curvi_array, 4> arrays{x[0].array, x[1].array, s[0].array, s[1].array};
  ASSERT_OK(curvi_writer_create(own, 2, arrays.data(), scheme, nullptr, &writer));
  EXPECT_TRUE(fails(curvi_writer_store_in(writer, CURVI_TANGENTS, 0, 2, arrays.data()), CURVI_ERROR,
                    "the nodes"));
  EXPECT_TRUE(fails(curvi_writer_store_in(writer, CURVI_WEIGHTS, 0, 2, &arrays[2]), CURVI_ERROR,
                    "weights"));
  ASSERT_OK(curvi_writer_store_in(writer, CURVI_SCALED_VECTORS, 1, 2, &arrays[2]));
  ASSERT_OK(curvi_writer_update(writer));

  const auto wanted = fields(zero);
  MetricWriter<3> in_cpp(domain, fields(warp(0)), Scheme::named("sbp4"));
  in_cpp.store_in(Metric::scaled_vectors, wanted, 1);
  in_cpp.update(Exec());
  for (std::size_t n = 0; n < 2; ++n) {
    EXPECT_EQ(error(wanted[n], s[n].get()), 0);
    EXPECT_GT(error(wanted[n], zero), 1);
  }
}

TEST_F(BindingsC, WorksOrRefusesOnAnotherThreadWhichHasItsOwnLastError) {
  curvi_metrics metrics = make("central2");
  EXPECT_EQ(curvi_metrics_update(nullptr, 0, nullptr), CURVI_BAD_HANDLE);
  std::thread([&] {
    EXPECT_STREQ(curvi_last_error(), "");
    const curvi_status status = curvi_metrics_update(metrics, 0, nullptr);
    EXPECT_TRUE(status == CURVI_OK || fails(status, CURVI_NOT_STARTED, "thread"));
    EXPECT_EQ(curvi_destroy(metrics), CURVI_OK);
  }).join();
}

}  // namespace
}  // namespace curvi::test
