// The joins and the named boundaries of a file.
#include <curvi/io/connections.hpp>

#include <cgnslib.h>

#include <array>

#include "io/scratch.hpp"
#include "support/blocks.hpp"

namespace curvi::test {
namespace {

/// Writes with libcgns alone: a sector with rind layers, and a periodic join that is recorded from
/// one side, with a 0 in its Transform.
void write_sector(const std::string& path, int type, bool single, const Blocks<3>& blocks) {
  int file = 0;
  int number = 0;
  const auto done = [](int status) { ASSERT_EQ(status, CG_OK) << cg_get_error(); };
  done(cg_set_file_type(type));
  done(cg_open(path.c_str(), CG_MODE_WRITE, &file));
  done(cg_base_write(file, "Base", 3, 3, &number));
  const std::array<cgsize_t, 9> size{8, 9, 4, 7, 8, 3};
  done(cg_zone_write(file, 1, "passage", size.data(), CGNS_ENUMV(Structured), &number));
  done(cg_grid_write(file, 1, 1, "GridCoordinates", &number));
  done(cg_goto(file, 1, "Zone_t", 1, "GridCoordinates_t", 1, "end"));
  done(cg_rind_write(std::array<int, 6>{1, 2, 0, 1, 2, 0}.data()));
  const Box stored{{{-1, 0, -2}}, {{10, 10, 4}}};
  const std::array<cgsize_t, 3> extents{11, 10, 6};
  for (int d = 0; d < 3; ++d) {
    std::vector<double> values;
    each(stored, [&](const Index& p) { values.push_back(blocks.position(0, p)[d]); });
    const std::vector<float> rounded(values.begin(), values.end());
    done(cg_array_write((std::string("Coordinate") + "XYZ"[d]).c_str(),
                        single ? CGNS_ENUMV(RealSingle) : CGNS_ENUMV(RealDouble), 3, extents.data(),
                        single ? static_cast<const void*>(rounded.data()) : values.data()));
  }
  const std::array<cgsize_t, 6> own{1, 1, 1, 8, 1, 4};
  const std::array<cgsize_t, 6> donor{1, 9, 1, 8, 9, 4};
  done(cg_1to1_write(file, 1, 1, "seam", "passage", own.data(), donor.data(),
                     std::array<int, 3>{1, 0, 3}.data(), &number));
  const std::array<float, 3> none{};
  done(cg_1to1_periodic_write(file, 1, 1, 1, none.data(),
                              std::array<float, 3>{0.F, 0.F, 0.3F}.data(), none.data()));
  done(cg_close(file));
  done(cg_set_file_type(CG_FILE_HDF5));
}

TEST(IoConnections, ComeFromCgnsWithRindAndAPeriodicJoin) {
  const Scratch scratch;
  const Blocks<3> blocks = sector<3>({{8, 9, 4}}, 0.3);
  const Metrics<3> wanted = blocks.metrics(blocks.topology())[0];
  for (const int type : {CG_FILE_ADF, CG_FILE_HDF5}) {
    for (const bool single : {false, true}) {
      const std::string path = scratch.path(detail::text(type, single));
      write_sector(path, type, single, blocks);
      const io::GridReader reader(path);
      EXPECT_EQ(reader.outline().single_precision, single);
      const io::Connections found = io::find_connections(reader);
      ASSERT_EQ(found.joins.size(), 1U);
      EXPECT_TRUE(found.joins[0].recorded && found.joins[0].usable);
      EXPECT_EQ(found.faces[0].joined, 2 * 7 * 3);
      // As a float, the angle would leave a gap of 1e-8.
      EXPECT_LT(found.joins[0].gap.distance, single ? 1e-6 : 1e-14);
      const Topology topology = io::find_topology(reader);
      const MultiBlockMetrics<3> metrics(Exec(), topology,
                                         {reader.grid<3>(Exec(), 0, reader.nodes(0))});
      EXPECT_LT(disagreement(topology, metrics), 1e-12);
      EXPECT_LT(difference(metrics[0], wanted), single ? 1e-2 : 1e-10);
    }
  }
}

TEST(IoConnections, OfFlatBlocksAreInTheAxesOfTheFileAndOfTheGrid) {
  io::GridFile file;  // Two blocks in the x-z plane: one a j plane, the other an i plane.
  for (const Box& nodes : {Box::of(4, 1, 3), Box::of(1, 3, 5)}) {
    io::Block block{
        "", 3, 3, nodes, std::vector<double>(3 * static_cast<std::size_t>(nodes.size())), {}, {}};
    each(nodes, [&](const Index& p) {
      block.at(p, 0) = file.blocks.empty() ? p[0] : 3 + p[2];
      block.at(p, 2) = file.blocks.empty() ? p[2] : 2 - p[1];
    });
    file.blocks.push_back(block);
  }
  const io::GridReader reader(file, "flat");
  JoinSearch search;
  search.periodic = {RigidMotion::translate({{0, 0, 2}})};
  const io::Connections found = io::find_connections(reader, search);
  ASSERT_EQ(found.joins.size(), 3U);
  for (const io::Connection& connection : found.joins) {
    const Join& join = connection.join;
    each(join.nodes, [&](const Index& p) {
      EXPECT_TRUE(reader.block(join.block).position(p) ==
                  join.periodic(reader.block(join.donor).position(join.donor_node(p))));
    });
  }
  const Topology topology = io::find_topology(reader, search);
  const MultiBlockMetrics<2> metrics(
      Exec(), topology,
      {reader.grid<2>(Exec(), 0, reader.nodes(0)), reader.grid<2>(Exec(), 1, reader.nodes(1))});
  for (const Metrics<2>& block : metrics)
    EXPECT_LT(error(block.volumes(), [](const Index&, int) { return 1; }), 1e-13);
}

TEST(IoConnections, NamedPatchesTakeBoundaryConditions) {
  io::GridFile file;
  const Box nodes = Box::of(5, 1, 4);  // A j plane, so the grid's axes are not the file's.
  io::Block& block =
      file.blocks.emplace_back(io::Block{"", 3, 3, nodes, std::vector<double>(60), {}, {}});
  each(nodes, [&](const Index& p) {
    block.at(p, 0) = p[0];
    block.at(p, 2) = p[2];
  });
  block.boundaries = {{"heater", "BCWall", nodes.with(0, 1, 4).with(2, 3, 4), "walls"}};
  const io::GridReader reader(file, "plate");
  const Topology topology = io::find_topology(reader);
  const MultiBlockMetrics<2> metrics(Exec(), topology, {reader.grid<2>(Exec(), 0, reader.nodes(0))},
                                     fv2);
  BoundaryConditions conditions(Exec(), metrics);
  conditions.set(Exec(), everywhere, normal_flux(0));
  for (const io::NamedPatch& named : io::named_patches(reader, topology))
    if (named.name == "heater" && named.family == "walls" && named.type == "BCWall")
      conditions.set(Exec(), named.patch, normal_flux(-3));
  const auto phi = metrics.make_fields(Exec(), "test::phi");
  DiffusionOperator(Exec(), metrics, conditions).apply(Exec(), phi, phi);
  EXPECT_LT(error(phi[0], [](const Index& p, int) { return p[1] == 2 && p[0] % 3 != 0 ? 3 : 0; }),
            1e-14);
}

TEST(IoConnections, GiveTheTopologyOfSomeBlocksAndTheViscousWalls) {
  io::GridFile file = two_rectangles();
  file.blocks[0].boundaries = {{"slip", "BCWallInviscid", Box::of(3, 1), ""}};
  file.blocks[1].boundaries = {{"plate", "BCWallViscous", Box::of(3, 1), ""}};
  file.blocks[1].iblank.assign(12, 1);
  const io::GridReader reader(file, "rectangles");
  EXPECT_TRUE(!reader.has_iblank(0) && reader.has_iblank(1));
  const std::vector<Join> joins{io::find_connections(reader).joins.at(0).join};
  EXPECT_TRUE(io::topology_of(reader, {1}, joins).joins().empty());
  const Topology both = io::topology_of(reader, {0, 1}, joins);
  EXPECT_EQ(both.patches(FaceKind::joined).size(), 2U);
  const auto walls = io::wall_patches(reader, both);
  ASSERT_EQ(walls.size(), 1U);
  EXPECT_TRUE(walls[0].name == "plate" && walls[0].patch.block == 1);
}

}  // namespace
}  // namespace curvi::test
