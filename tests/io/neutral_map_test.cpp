// Neutral map files, and grids of two planes.
#include <curvi/io/connections.hpp>

#include "io/scratch.hpp"
#include "support/blocks.hpp"

namespace curvi::test {
namespace {

template <int Dim>
io::GridFile file_of_blocks(const Blocks<Dim>& blocks) {
  io::GridFile file;
  for (const Grid<Dim>& grid : blocks.grids(Topology(Dim, blocks.nodes)))
    file.blocks.push_back(io::to_block(Exec(), grid));
  return file;
}

struct MappedFile {
  Scratch scratch;

  io::GridReader open(const io::GridFile& grid, const std::string& map,
                      bool planes_as_2d = false) const {
    io::write_plot3d(scratch.path("grid.xyz"), grid);
    std::ofstream(scratch.path("grid.nmf"), std::ios::binary) << map;
    return io::GridReader(scratch.path("grid.xyz"),
                          {{}, {}, {}, scratch.path("grid.nmf"), planes_as_2d});
  }
};

/// Of a C-grid that is two planes thick in i.
const std::string airfoil_map =
    "\xEF\xBB\xBF# Block#  IDIM JDIM KDIM \\\r\n 1 \\\r\n \\\r\n 1 2 49 9 \\\r\n"
    "'symmetry_y' 1 3 1 49 1 9 \\\r\n'symmetry_y' 1 4 1 49 1 9\r\n"
    "'far field' 1 5 1 9 1 2\r\nback_pressure 1 6 1 9 1 2 # A comment\r\n"
    "'viscous_solid' 1 1 1 2 9 41\r\n'one-to-one' 1 1 1 2 1 9 1 1 1 2 49 41 false";

TEST(IoNeutralMap, NamesTheSamePatchesOfTwoPlanesAndOfOne) {
  const Blocks<2> flat = c_grid<2>(1e-2, {{49, 9, 1}});
  const Blocks<3> slab{{Box::of(2, 49, 9)}, [&](int, const Index& p) {
                         const Point x = flat.position(0, {{p[1], p[2], 0}});
                         return Point{{x[0], -1. * p[0], x[1]}};
                       }};
  const auto expect_patches = [](const io::GridReader& reader, const Topology& topology) {
    EXPECT_EQ(topology.faces(FaceKind::joined), 16);
    const auto named = io::named_patches(reader, topology);
    ASSERT_EQ(named.size(), 3U);
    EXPECT_EQ(named[0].name + named[0].type + named[1].type,
              "far fieldBCFarfieldBCOutflowSubsonic");
    EXPECT_EQ(named[1].patch.cells, Box::of(48, 8).with(0, 47, 48));
    EXPECT_EQ(io::wall_patches(reader, topology).at(0).patch.cells, Box::of(40, 1).with(0, 8, 40));
  };
  const MappedFile file;
  for (const io::GridFile& grid : {file_of_blocks(flat), file_of_blocks(slab)}) {
    const io::GridReader reader = file.open(grid, airfoil_map, true);
    const io::Connections found = io::find_connections(reader);
    ASSERT_EQ(found.joins.size(), 1U);
    EXPECT_TRUE(found.joins[0].recorded && found.notes.empty());
    expect_patches(reader, io::find_topology(reader));
  }
  const io::GridReader thick = file.open(file_of_blocks(slab), airfoil_map);
  EXPECT_EQ(io::named_patches(thick, io::find_topology(thick)).size(), 5U);
  expect_patches(thick,
                 find_topology(Exec(), std::vector{thick.grid<2>(Exec(), 0, thick.nodes(0))}));
}

TEST(IoNeutralMap, JoinsWithSwappedAndReversedAxes) {
  // The second block's kmax is the first one's imax; its i runs down k, and its j up j.
  const Blocks<3> blocks{{Box::of(3, 4, 5), Box::of(5, 4, 2)}, [](int b, const Index& p) {
                           return vec_cast<double>(b == 0 ? p : Index{{3 - p[2], p[1], 4 - p[0]}});
                         }};
  const MappedFile file;
  const auto connections = [&](const char* join) {
    return io::find_connections(
        file.open(file_of_blocks(blocks), std::string("2\n1 3 4 5\n2 5 4 2\nONE_TO_ONE ") + join));
  };
  for (const char* join : {"1 4 1 4 1 5 2 2 5 1 1 4 TRUE", "1 4 4 1 5 1 2 2 1 5 4 1 .true."}) {
    const io::Connections found = connections(join);
    ASSERT_EQ(found.joins.size(), 1U);
    EXPECT_TRUE(found.joins[0].recorded && found.joins[0].usable && found.notes.empty());
  }
  EXPECT_FALSE(connections("1 4 1 4 1 5 2 2 1 5 1 4 TRUE").notes.empty());
  EXPECT_TRUE(throws([&] { connections("1 4 1 4 1 5 2 2 5 1 1 4 FALSE"); },
                     {"line 4", "4 nodes", "5 on the other"}));
}

TEST(IoNeutralMap, GapsAndOverlapsGetANote) {
  const MappedFile file;
  const auto notes_with = [&](const char* wall) {
    std::string map = airfoil_map;
    map.replace(map.find("9 41"), 4, wall);
    const io::GridReader reader = file.open(file_of_blocks(c_grid<2>(1e-2, {{49, 9, 1}})), map);
    std::string all;
    for (const std::string& note : reader.outline().notes) all += note.substr(note.rfind(": "));
    return all;
  };
  const std::string gap = ": it does not cover face 1 of its block 1, nor 1 more";
  const std::string no_far_field = ": it does not cover face 2 of its block 1";
  EXPECT_EQ(notes_with("9 41"), no_far_field);
  EXPECT_EQ(notes_with("9 40"), gap);
  EXPECT_EQ(notes_with("9 9"), ": line 9 has a range without a face" + gap);
  EXPECT_EQ(notes_with("8 41"), ": line 10 has faces that line 9 has too" + no_far_field);
}

TEST(IoNeutralMap, ABadOneIsRefusedWithItsLine) {
  const MappedFile file;
  const auto open = [&](const char* map) {
    return [&, map] { file.open(some_blocks(3, 1, false), map); };
  };
  EXPECT_NO_THROW(open("1\n1 5 3 6\nwall 1 1 1 5 1 3")());
  EXPECT_TRUE(throws(open("2\n1 5 3 6\n2 5 3 6"), {"grid.nmf", "2 blocks", "has 1"}));
  EXPECT_TRUE(throws(open("1\n1 5 3 7"), {"line 2", "5 x 3 x 7", "5 x 3 x 6"}));
  EXPECT_TRUE(throws(open("1\n1 5 3 6\nwall 1 7 1 5 1 3"), {"line 3", "a face is '7'"}));
  EXPECT_TRUE(throws(open("1\n1 5 3 6\nwall 1 1 1 5 1 4"), {"line 3", "'4'", "1 to 3"}));
  EXPECT_TRUE(throws(open("1\n1 5 3 6\nwall 1 1 1 5"), {"cut short"}));
  EXPECT_TRUE(throws(open("1\n1 5 3 6\n'wall 1 1 1 5 1 3\n'a' 1"), {"line 3", "quote"}));
  EXPECT_TRUE(throws(open(""), {"cut short"}));
}

}  // namespace
}  // namespace curvi::test
