#include <curvi/io/grid_reader.hpp>

#include "io/scratch.hpp"

namespace curvi::test {
namespace {

TEST(IoCgns, KeepsBlocksNamesBoundariesAndJoins) {
  const Scratch scratch;
  for (const int dimension : {2, 3}) {
    io::GridFile file = some_blocks(dimension, 2, true);
    file.blocks[0].name = "a wing";
    file.blocks[1].name = "b/flap";
    const Box side = file.blocks[0].nodes.with(0, 0, 1);
    file.blocks[0].boundaries.push_back({"inlet", "BCInflow", side, "inlets"});
    const Join join{
        0, 1, side, {{2, 0, 0}}, {{-2, -1, 3}}, RigidMotion::rotate({{0, 0, 1}}, 0.5, {{1, 2, 0}})};
    file.joins = {join, join.reversed()};
    EXPECT_EQ(io::write_cgns(scratch.path("grid"), file),
              std::vector<std::string>{"the name 'b/flap' became 'b_flap'"});

    const io::GridFile back = io::read_grid(scratch.path("grid"));
    ASSERT_TRUE(same_blocks(back, file));
    EXPECT_EQ(back.blocks[0].name, "a wing");
    const io::Boundary& inlet = back.blocks[0].boundaries.at(0);
    EXPECT_TRUE(inlet.name == "inlet" && inlet.type == "BCInflow" && inlet.nodes == side &&
                inlet.family == "inlets");
    const Join& read = back.joins.at(0);
    EXPECT_TRUE(read.nodes == side && read.transform == join.transform &&
                read.donor_origin == join.donor_origin);
    each(side, [&](const Index& p) {
      EXPECT_TRUE(back.joins.at(1).donor_node(read.donor_node(p)) == p);
    });
    EXPECT_LT(norm(read.periodic({{3, 4, 0}}) - join.periodic({{3, 4, 0}})),
              1e-6);  // CGNS has floats here.
  }
  std::ofstream(scratch.path("cut.cgns")) << scratch.read("grid").substr(0, 3000);
  EXPECT_TRUE(throws([&] { io::read_grid(scratch.path("cut.cgns")); }, {"cut.cgns", "damaged"}));
}

TEST(IoHdf5, ReadsBackWhatItWrote) {
  const Scratch scratch;
  const Metrics<2> metrics(Exec(), mapped_grid(Exec(), Warp{}, Lattice<2>{{{70, 3}}}), meg6,
                           MetricOptions().with_halo(1));
  io::MetricsWriter writer(scratch.path("metrics.h5"));
  writer.add(Exec(), metrics);
  writer.add(Exec(), metrics);
  writer.commit();
  const auto blocks = io::read_metrics(scratch.path("metrics.h5"));
  ASSERT_EQ(blocks.size(), 2U);
  EXPECT_EQ(blocks[1].attributes.at("scheme"), "meg6");
  const io::Dataset& faces = blocks[1].datasets.at("face_eta");
  EXPECT_EQ(faces.shape, (std::vector<std::size_t>{2, 4, 70}));
  EXPECT_EQ(error(metrics.faces(1),
                  [&](const Index& p, int d) {
                    return faces.values.at(static_cast<std::size_t>(p[0] + 70L * (p[1] + 4 * d)));
                  }),
            0);
  io::write_cgns(scratch.path("grid.cgns"), some_blocks(2, 1, false));
  EXPECT_TRUE(throws([&] { io::read_metrics(scratch.path("grid.cgns")); }, {"not a metrics file"}));
  EXPECT_TRUE(throws([&] { io::read_grid(scratch.path("metrics.h5")); }, {"metrics.h5"}));
}

TEST(IoFiles, AWriteThatFailsLeavesTheOldFileAndNoOther) {
  const Scratch scratch;
  std::ofstream(scratch.path("old")) << "precious";
  io::GridFile file = some_blocks(3, 2, false);
  file.blocks[1].values.back() = 1e300;
  io::Plot3dLayout single;
  single.real_bytes = 4;
  EXPECT_TRUE(throws([&] { io::write_plot3d(scratch.path("old"), file, single); },
                     {"too large for single"}));
  io::MetricsWriter(scratch.path("old")).begin_block();
  EXPECT_EQ(scratch.read("old"), "precious");
  EXPECT_EQ(scratch.files(), 1);
  EXPECT_TRUE(throws([&] { io::write_plot3d(scratch.path("no/such/folder"), file); },
                     {"no/such/folder", "cannot create"}));
}

TEST(IoBlocks, AReaderKeepsATemporaryFile) {
  const io::GridFile file = some_blocks(3, 2, false);
  const io::GridReader reader(io::GridFile(file), "a copy");
  const std::vector<double> x = reader.values(1, 0, reader.nodes(1));
  EXPECT_TRUE(std::equal(x.begin(), x.end(), file.blocks[1].values.begin()));
}

TEST(IoBlocks, TwoEqualPlanesAreA2DGrid) {
  io::GridFile file;
  io::Block& block = file.blocks.emplace_back(
      io::Block{"", 3, 3, Box::of(2, 4, 3), std::vector<double>(72), std::vector<int>(24, 1), {}});
  each(block.nodes, [&](const Index& p) {
    block.at(p, 0) = 2 * p[1] + p[2];
    block.at(p, 1) = -p[0];
    block.at(p, 2) = 0.5 * p[2];
  });
  block.iblank[2] = 0;
  EXPECT_EQ(validity(Exec(), io::to_grid<2>(Exec(), block)).volume, 6);
  EXPECT_EQ(error(io::to_blanking<2>(Exec(), block),
                  [](const Index& p, int) { return p == Index{{1, 0, 0}} ? 0 : 1; }),
            0);
  const io::GridReader reader(file, "two planes");
  EXPECT_EQ(validity(Exec(), reader.grid<2>(Exec(), 0, reader.nodes(0))).volume, 6);
  const auto part = reader.grid<2>(Exec(), 0, {{{1, 2, 0}}, {{2, 4, 3}}});
  EXPECT_TRUE(part.nodes().lo == (Index{{2, 0, 0}}));
  EXPECT_EQ(validity(Exec(), part).volume, 2);
  block.at({{1, 2, 1}}, 0) += 0.01;
  EXPECT_TRUE(throws([&] { io::to_grid<2>(Exec(), block); }, {"2 x 4 x 3", "two equal"}));
}

TEST(IoBlocks, APlaneOfNodesIsAGridIfItIsFlat) {
  io::Block block{
      "", 3, 3, Box::of(1, 3, 2), {0, 1, 2, 0, 1, 2, 7, 7, 7, 7, 7, 7, 0, 0, 0, 3, 3, 3}, {}, {}};
  EXPECT_EQ(validity(Exec(), io::to_grid<2>(Exec(), block)).volume, 6);
  block.at({{0, 1, 0}}, 1) = 8;
  EXPECT_EQ(io::shape_of(block).kind, io::Shape::Kind::surface);
  EXPECT_TRUE(throws([&] { io::to_grid<2>(Exec(), block); }, {"surface"}));
  EXPECT_TRUE(
      throws([&] { io::VtkBlock(block).add(Exec(), "f", Field<2>(Exec(), "f", Box::of(4, 2))); },
             {"neither"}));
}

}  // namespace
}  // namespace curvi::test
