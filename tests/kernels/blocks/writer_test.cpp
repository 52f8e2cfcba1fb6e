// Metrics on the caller's own boxes, in its own arrays.
#include "support/writer.hpp"

namespace curvi::test {
namespace {

const MetricOptions writer_on_nodes = MetricOptions().with(Centering::node);

template <int Dim>
Domain in_boxes(const Blocks<Dim>& blocks, const Index& parts, bool shared,
                const Index& periodic = {}) {
  return Domain(blocks.topology())
      .with_pieces(cartesian_boxes(blocks.nodes[0], parts, shared, periodic));
}

using OfAxis = std::function<double(int, const Index&, int)>;

template <int Dim>
double written_error(const OwnArrays<Dim>& own, Metric what, const OfAxis& f) {
  return own.off(what,
                 [&](int, int a) { return [&f, a](const Index& p, int c) { return f(a, p, c); }; });
}

TEST(BlocksWriter, GivesTheMetricsOfTheWholeBlock) {
  const auto turning = sector<3>({{21, 13, 13}});
  const auto periodic = periodic_block<2>(17);
  const Scheme mixed =
      Scheme::by_axis({Scheme::named("sbp2"), Scheme::named("sbp6"), Scheme::named("sbp4")});
  for (const bool shared : {false, true}) {
    const Domain sectors = in_boxes(turning, {{2, 2, 1}}, shared, {{0, 1, 0}});
    const Domain squares = in_boxes(periodic, {{3, 2, 1}}, shared, {{1, 1, 0}});
    for (const int ghosts : {0, 1, 6}) {
      expect_as_whole(turning, sectors, Scheme::named("sbp4"), {}, ghosts, false);
      expect_as_whole(turning, sectors, mixed, {}, ghosts, false);
      expect_as_whole(turning, sectors, central6, writer_on_nodes, ghosts, ghosts == 1);
      expect_as_whole(periodic, squares, central6, {}, ghosts, true);
      expect_as_whole(periodic, squares, fv2, MetricOptions().with_halo(ghosts / 3), ghosts, true);
      expect_as_whole(periodic, squares, central6, writer_on_nodes.with_halo(ghosts / 3), ghosts,
                      false);
    }
  }
  const auto line = periodic_block<1>(12);
  expect_as_whole(line, in_boxes(line, {{12, 1, 1}}, false, {{1, 0, 0}}), central6, writer_on_nodes,
                  4, false);
  for (const int ghosts : {0, 12})
    expect_as_whole(periodic, in_boxes(periodic, {{1, 1, 1}}, false, {{1, 1, 0}}),
                    Scheme::named("compact6"), {}, ghosts, false);
}

/// Rows of this size are streamed. With one ghost layer, all start equally far off a cache line.
void expect_large_views_filled(std::size_t ghosts) {
  using View = Kokkos::View<double****, Kokkos::LayoutLeft>;
  const Scheme scheme = Scheme::named("sbp4");
  const Grid<3> grid = mapped_grid(Exec(), shapes::Wavy{0.02}, Lattice<3>{{{110, 108, 108}}});
  const Box all = grid.nodes();
  const Join period = periodic_join(0, all, 0, RigidMotion::translate({{1, 0, 0}}));
  const Domain whole = Topology(3, {all}, {period});
  const auto wanted = conservative_metrics(Exec(), whole, std::vector{grid}, scheme)[0];
  const Box own = Box::of(110, 109, 109);
  const View x("test::x", 116, 115, 115, 3);
  const View s("test::s", 110 + 2 * ghosts, 109, 109, 10);
  const auto part = [&](int first, int count) {
    return std::vector{
        Kokkos::subview(s, Kokkos::ALL, Kokkos::ALL, Kokkos::ALL, std::pair(first, first + count))};
  };
  copy(Exec(), in_kernel<3>(own, NodeOf<3>{grid}), x);

  static std::uint64_t allocated = 0;
  allocated = 0;
  Kokkos::Tools::Experimental::set_allocate_data_callback(
      [](Kokkos_Profiling_SpaceHandle, const char*, const void*, std::uint64_t bytes) {
        allocated += bytes;
      });
  MetricWriter<3> writer(whole.with_pieces({{0, own}}), std::vector{x}, scheme);
  writer.store_in(Metric::volumes, part(9, 1));
  for (int a = 0; a < 3; ++a) writer.store_in(Metric::point_vectors, part(3 * a, 3), a);
  writer.update(Exec());
  Kokkos::Tools::Experimental::set_allocate_data_callback(nullptr);
  EXPECT_GT(allocated, 0U);
  EXPECT_LT(allocated, (x.size() + s.size()) * sizeof(double) / 10);

  for (int a = 0; a < 3; ++a) {
    const Field<3> got(Exec(), "test::vectors", own, 3);
    copy(Exec(), part(3 * a, 3)[0], got);
    for (const Box& plane : {own.with(0, 109, 110), own.with(1, 50, 51), own.with(2, 4, 5)})
      EXPECT_LT(error(got, values(wanted.point_vectors(a)), plane), 1e-15);
  }
}

TEST(BlocksWriter, FillsLargeViewsWithLittleMemoryOfItsOwn) {
  if (!detail::Backend<Exec>::tiled) GTEST_SKIP() << "a GPU's passes keep the point vectors";
  expect_large_views_filled(0);
  expect_large_views_filled(1);
}

#ifndef CURVI_DOUBLE_ONLY
TEST(BlocksWriter, WorksInSinglePrecision) {
  const auto blocks = periodic_block<2>(16);
  const Domain domain = in_boxes(blocks, {{1, 1, 1}}, false, {{1, 1, 0}});
  const auto x = [&](const Index& p, int d) { return blocks.position(0, p)[d]; };
  for (const Scheme& scheme : {central6, Scheme::named("sbp4")}) {
    const Field<2, float> vectors(Exec(), "test::vectors", domain.owned(0), 2);
    MetricWriter<2, float> writer(domain, std::vector{sample<2, float>(domain.owned(0), 2, 4, x)},
                                  scheme, writer_on_nodes);
    writer.store_in(Metric::point_vectors, std::vector{vectors}, 1);
    writer.update(Exec());
    const auto wanted = blocks.metrics(domain, scheme, writer_on_nodes)[0].point_vectors(1);
    EXPECT_LT(error(vectors, values(wanted)), 1e-5 * error(wanted, zero));
  }
}
#endif

TEST(BlocksWriter, BlendsAndJoinsAsTheMetricsDo) {
  const auto wing = c_grid<2>(1e-3);
  const auto star = junction<2>(5, {{14, 14, 1}});
  for (const int ghosts : {0, 5}) {
    expect_as_whole(wing, wing.topology(), central6, {}, ghosts, true);
    expect_as_whole(star, star.topology(), central6, {}, ghosts, true);
    expect_as_whole(star, star.topology(), Scheme::named("sbp4"),
                    MetricOptions().with(JoinTreatment::penalty), ghosts, false);
  }
}

TEST(BlocksWriter, ScalesInPlace) {
  const auto blocks = warped_block<3>(9);
  const Domain domain = in_boxes(blocks, {{1, 1, 1}}, true);
  for (const Scheme& scheme : {fv2, central6}) {
    OwnArrays<3> own{blocks, domain, scheme, {}, 3};
    own.store({Metric::inverse_volumes, Metric::normals, Metric::scaled_vectors, Metric::areas});
    own.writer.update(Exec());
    own.writer.update(Exec());
    const auto whole = blocks.metrics(domain, scheme)[0];
    const HostMetrics<3> plain(whole);
    const auto expect = [&](Metric what, const OfAxis& f) {
      EXPECT_LT(written_error(own, what, f), 1e-14) << static_cast<int>(what);
    };
    expect(Metric::inverse_volumes,
           [&](int, const Index& p, int) { return 1 / plain.volume(p, 0); });
    expect(Metric::areas, [&](int a, const Index& p, int) { return norm(plain.face(a, p)); });
    expect(Metric::normals, [&](int a, const Index& p, int c) {
      return plain.face(a, p)[c] / norm(plain.face(a, p));
    });
    const auto vectors = make_vec<3>(
        [&](int a) { return scheme == fv2 ? Values() : values(whole.point_vectors(a)); });
    expect(Metric::scaled_vectors, [&](int a, const Index& p, int c) {
      const double mean = (plain.face(a, p)[c] + plain.face(a, shifted(p, a, 1))[c]) / 2;
      return (scheme == fv2 ? mean : vectors[a](p, c)) / plain.volume(p, 0);
    });
  }
}

/// x = i + 0.01 i j + 0.02 j^2 and y = 2 j + 0.015 i^2, which the schemes differentiate exactly.
TEST(BlocksWriter, DifferentiatesAQuadraticMapping) {
  const auto position = [](int, const Index& p) {
    return Point{
        {p[0] + 0.01 * p[0] * p[1] + 0.02 * p[1] * p[1], 2 * p[1] + 0.015 * p[0] * p[0], 0}};
  };
  const Blocks<2> blocks{{Box::of(22, 13)}, position};
  const Domain domain = in_boxes(blocks, {{2, 1, 1}}, false);
  for (const auto& [scheme, centering] : {std::pair(Scheme::named("sbp4"), Centering::node),
                                          {central6, Centering::node},
                                          {central6, Centering::cell}}) {
    OwnArrays<2> own{blocks, domain, scheme, MetricOptions().with(centering), 1};
    own.store({Metric::tangents, Metric::inverse_tangents, Metric::jacobians,
               Metric::second_derivatives, Metric::centres, Metric::face_centres});
    own.writer.update(Exec());
    const double half = centering == Centering::cell ? 0.5 : 0;
    const auto t = [&](const Index& p, int a, int d) {
      const double i = p[0] + half;
      const double j = p[1] + half;
      return Mat<double, 2>{{{{1 + 0.01 * j, 0.03 * i}}, {{0.01 * i + 0.04 * j, 2}}}}[a][d];
    };
    const auto det = [&](const Index& p) {
      return t(p, 0, 0) * t(p, 1, 1) - t(p, 0, 1) * t(p, 1, 0);
    };
    const auto expect = [&](Metric what, const OfAxis& f) {
      EXPECT_LT(written_error(own, what, f), 1e-8)
          << own.scheme.name() << " " << static_cast<int>(what);
    };
    expect(Metric::tangents, [&](int a, const Index& p, int d) { return t(p, a, d); });
    expect(Metric::jacobians, [&](int, const Index& p, int) { return det(p); });
    expect(Metric::inverse_tangents, [&](int a, const Index& p, int d) {
      return (a == d ? 1 : -1) * t(p, 1 - a, 1 - d) / det(p);
    });
    expect(Metric::second_derivatives, [](int a, const Index&, int c) {
      return Mat<double, 4>{{{{0, 0.03, 0.01, 0}}, {{0.01, 0, 0.04, 0}}}}[a][c];
    });
    const auto edge = [&](int a, const Index& p, int d) {
      return (position(0, p)[d] + position(0, shifted(p, 1 - a, 1))[d]) / 2;
    };
    expect(Metric::face_centres, edge);
    expect(Metric::centres, [&](int, const Index& p, int d) {
      return (edge(0, p, d) + edge(0, shifted(p, 0, 1), d)) / 2;
    });
  }
}

/// A tilted box with plane walls, against the grid that its reflections continue.
TEST(BlocksWriter, MirrorsTheCellsAtWalls) {
  const auto position = [](int, const Index& p) {
    const auto fold = [](int i) { return i < 0 ? -i : (i > 10 ? 20 - i : i); };
    const auto along = [&](int a) {
      const int i = fold(p[a]);
      const double u = i + 0.02 * i * (10 - i) * (1 + 0.1 * fold(p[1 - a]));
      return p[a] < 0 ? -u : (p[a] > 10 ? 20 - u : u);
    };
    return Point{{0.8 * along(0) - 0.6 * along(1), 0.6 * along(0) + 0.8 * along(1), 0}};
  };
  const Blocks<2> blocks{{Box::of(11, 11)}, position};
  const Box all = blocks.nodes[0].grown(on_all_axes<2>(2));
  const HostMetrics<2> wanted(Metrics<2>(Exec(), only_grid(Blocks<2>{{all}, position}), fv2));
  for (const bool mirror : {true, false}) {
    OwnArrays<2> own{blocks, in_boxes(blocks, {{2, 2, 1}}, true), fv2, MetricOptions().with_halo(2),
                     2};
    own.store({Metric::volumes, Metric::normals, Metric::centres, Metric::face_centres});
    if (mirror) own.writer.mirror_at_walls();
    own.writer.update(Exec());
    const auto edge = [&](int a, const Index& p, int d) {
      return (position(0, p)[d] + position(0, shifted(p, 1 - a, 1))[d]) / 2;
    };
    const auto expect = [&](Metric what, const OfAxis& f) {
      const double off = written_error(own, what, f);
      EXPECT_TRUE(mirror ? off < 1e-13 : off > 1e-3) << static_cast<int>(what) << " " << off;
    };
    expect(Metric::volumes, [&](int, const Index& p, int) { return wanted.volume(p, 0); });
    expect(Metric::normals, [&](int a, const Index& p, int d) {
      return wanted.face(a, p)[d] / norm(wanted.face(a, p));
    });
    expect(Metric::face_centres, edge);
    expect(Metric::centres, [&](int, const Index& p, int d) {
      return (edge(0, p, d) + edge(0, shifted(p, 0, 1), d)) / 2;
    });
  }
}

TEST(BlocksWriter, MirrorsPointVectors) {
  const Blocks<2> blocks{{Box::of(11, 11)}, [](int, const Index& p) {  // The wall is x = 0.
                           return Point{{p[0] * (1 + 0.02 * p[1]), p[1] + 0.3 * p[0], 0}};
                         }};
  OwnArrays<2> own{blocks, blocks.topology(), central6, MetricOptions().with_halo(2), 2};
  own.store({Metric::point_vectors});
  own.writer.mirror_at_walls();
  own.writer.update(Exec());
  for (int a = 0; a < 2; ++a) {
    const Field<2>& vectors = own.results.at({Metric::point_vectors, a})[0];
    const auto image = [a, s = values(vectors)](const Index& p, int d) {
      return (a == d ? 1 : -1) * s({{-1 - p[0], p[1], 0}}, d);
    };
    EXPECT_LT(error(vectors, image, vectors.interior().with(0, -2, 0)), 1e-12);
  }
}

TEST(BlocksWriter, NamesWhatIsWrong) {
  const auto blocks = periodic_block<1>(20);
  const Domain ring = blocks.topology();
  const auto boxes = [](int end, int start, int last) {
    return std::vector<Piece>{{0, Box::of(end)}, {0, Box::of(last).with(0, start, last)}};
  };
  const auto refuses = [&](const Domain& domain, const std::vector<Piece>& own, const char* words) {
    return throws([&] { static_cast<void>(domain.with_pieces(own)); }, {"with_pieces", words});
  };
  EXPECT_TRUE(refuses(ring, boxes(12, 10, 20), "cell (10) of block 0 is in a box"));
  EXPECT_TRUE(refuses(ring, boxes(9, 10, 20), "have 19 of the 20 cells"));
  EXPECT_TRUE(refuses(ring, boxes(10, 10, 22), "is not within"));
  EXPECT_TRUE(refuses(ring, {{1, Box::of(20)}}, "there is no block 1"));
  EXPECT_TRUE(refuses(ring.without_joins(), boxes(10, 10, 20), "no box has node (20)"));

  OwnArrays<1> own{blocks, ring.with_pieces(boxes(10, 10, 20)), Scheme::named("sbp4"), {}, 3};
  EXPECT_TRUE(throws([&] { own.store({Metric::faces}); }, {"store_in", "stores no faces"}));
  EXPECT_TRUE(throws([&] { own.writer.mirror_at_walls(); }, {"on the cells"}));
  own.store({Metric::volumes});
  const auto volumes = own.results.at({Metric::volumes, 0});
  EXPECT_TRUE(throws([&] { own.writer.store_in(Metric::jacobians, volumes); }, {"already gets"}));
  EXPECT_TRUE(
      throws([&] { own.writer.store_in(Metric::centres, std::vector{volumes[0]}); }, {"2 pieces"}));
  own.writer.update(Exec());
  EXPECT_TRUE(throws([&] { own.store({Metric::tangents}); }, {"before the first update"}));

  // A wrong period is found, and the nodes stay as they were.
  const Box nodes = blocks.nodes[0];
  const Topology wrong(1, {nodes},
                       {periodic_join(0, nodes, 0, RigidMotion::translate({{2, 0, 0}}))});
  OwnArrays<1> torn{blocks, wrong, central6, writer_on_nodes, 3};
  EXPECT_TRUE(throws([&] { torn.writer.update(Exec()); }, {"spacings from the node"}));
  EXPECT_EQ(error(torn.nodes[0], values(torn.own_nodes()[0])), 0);
}

}  // namespace
}  // namespace curvi::test
