// Solutions in and out.
#include <cgnslib.h>
#include <curvi/io/solution.hpp>

#include <iomanip>

#include "io/scratch.hpp"
#include "support/blocks.hpp"

namespace curvi::test {
namespace {

double tagged(int block, const Index& p, int c) {
  return 1000 * c + 100.25 * block + p[0] + p[1] / 64. + p[2] / 4096.;
}

/// With those values, or with zeros.
template <int Dim>
std::vector<Field<Dim>> tagged_fields(const Domain& domain, bool on_cells, int components,
                                      double factor = 1) {
  std::vector<Field<Dim>> fields;
  for (const Piece& piece : domain.pieces())
    fields.push_back(sample<Dim>(
        {piece.nodes.lo, piece.nodes.hi - on_all_axes<Dim>(on_cells ? 1 : 0)}, components, 1,
        [&](const Index& p, int c) { return factor * tagged(piece.block, p, c); }));
  return fields;
}

/// The largest difference of what is read from those values, plus an offset.
template <int Dim>
double read_error(const std::string& path, const Domain& domain,
                  const std::vector<std::string>& names, bool on_cells, double offset = 0) {
  const auto fields = tagged_fields<Dim>(domain, on_cells, static_cast<int>(names.size()), 0);
  io::SolutionReader(path).read(Exec(), domain, names, fields);
  double most = 0;
  for (std::size_t n = 0; n < fields.size(); ++n)
    most = std::max(most, error(fields[n], [&](const Index& p, int c) {
                      return tagged(domain.pieces()[n].block, p, c) + offset;
                    }));
  return most;
}

const std::vector<std::string> flow_names{"Density", "MomentumX", "MomentumY"};

template <int Dim>
io::SolutionWriter writer_of(const Blocks<Dim>& blocks, const Domain& domain) {
  io::SolutionWriter writer(Exec(), domain, blocks.grids(domain),
                            {{"far", "", "BCFarfield", domain.topology().patches(0, upper(0))[0]}});
  writer.add(Exec(), flow_names, tagged_fields<Dim>(domain, true, 3))
      .add(Exec(), {"Distance"}, tagged_fields<Dim>(domain, false, 1))
      .constant("Time", 0.1);
  return writer;
}

template <int Dim>
void expect_round_trips() {
  const Scratch scratch;
  const Blocks<Dim> blocks = junction<Dim>(3, {{20, 18, 4}});
  const Topology topology = blocks.topology();
  for (const char* name : {"flow.cgns", "flow.vtm"}) {
    const std::string path = scratch.path(name);
    writer_of(blocks, cut_for(topology, 5)).write(path);
    for (const Domain& domain : {Domain(topology), cut_for(topology, 8)}) {
      EXPECT_EQ(read_error<Dim>(path, domain, flow_names, true), 0);
      EXPECT_EQ(read_error<Dim>(path, domain, {"Distance"}, false), 0);
      EXPECT_LT(
          read_error<Dim>(path, domain, {"Distance"}, true, tagged(0, on_all_axes<Dim>(1), 0) / 2),
          1e-13);
    }
    EXPECT_EQ(io::find_topology(io::GridReader(path)).faces(FaceKind::joined),
              topology.faces(FaceKind::joined));
  }
  EXPECT_EQ(io::SolutionReader(scratch.path("flow.cgns")).constants().at("Time"), 0.1);
  EXPECT_EQ(io::named_patches(io::GridReader(scratch.path("flow.cgns")), topology).at(0).type,
            "BCFarfield");
}

TEST(IoSolution, ComesBackWithTheSameBitsInOtherPieces) {
  expect_round_trips<2>();
  expect_round_trips<3>();
}

TEST(IoSolution, IsWhatTheCgnsLibraryReadsAndWrites) {
  const Scratch scratch;
  const std::string path = scratch.path("flow.cgns");
  const Blocks<2> blocks = junction<2>(3, {{5, 5, 1}});
  const Domain domain = blocks.topology();
  writer_of(blocks, domain).write(path);
  int file = 0;
  ASSERT_EQ(cg_open(path.c_str(), CG_MODE_MODIFY, &file), CG_OK) << cg_get_error();
  const std::array<cgsize_t, 2> first{1, 1};
  const std::array<cgsize_t, 2> last{4, 4};
  std::array<double, 16> got{};
  ASSERT_EQ(cg_field_read(file, 1, 2, 1, "MomentumY", CGNS_ENUMV(RealDouble), first.data(),
                          last.data(), got.data()),
            CG_OK);
  EXPECT_EQ(got[6], tagged(1, {{2, 1, 0}}, 2));

  // A later solution in single precision, with a rind.
  const std::array<int, 4> rind{1, 1, 0, 2};
  for (int zone = 1; zone <= 3; ++zone) {
    std::vector<float> values;
    each({{{-1, 0, 0}}, {{5, 6, 1}}},
         [&](const Index& p) { values.push_back(static_cast<float>(tagged(zone - 1, p, 0) + 7)); });
    int solution = 0;
    int field = 0;
    cg_sol_write(file, 1, zone, "Later", CGNS_ENUMV(CellCenter), &solution);
    cg_gopath(file, detail::text("/Base/block_", zone - 1, "/Later").c_str());
    cg_rind_write(rind.data());
    ASSERT_EQ(cg_field_write(file, 1, zone, solution, CGNS_ENUMV(RealSingle), "Density",
                             values.data(), &field),
              CG_OK);
  }
  cg_close(file);
  EXPECT_EQ(read_error<2>(path, domain, {"Density"}, true, 7), 0);
}

TEST(IoSolution, OneThatDoesNotFitIsRefusedAndChangesNothing) {
  const Scratch scratch;
  const std::string path = scratch.path("flow.cgns");
  const Blocks<2> blocks = junction<2>(3, {{5, 5, 1}});
  const Domain domain = blocks.topology();
  writer_of(blocks, domain).write(path);
  const Topology larger(2, {Box::of(5, 5), Box::of(5, 5), Box::of(5, 7)});
  const auto fields = tagged_fields<2>(larger, true, 3, 0);
  EXPECT_TRUE(throws([&] { io::SolutionReader(path).read(Exec(), larger, flow_names, fields); },
                     {"flow.cgns", "block 2", "4 x 4 cells", "5 x 7 nodes"}));
  EXPECT_EQ(error(fields[0], zero), 0);
  EXPECT_TRUE(throws([&] { read_error<2>(path, Topology(2, {Box::of(5, 5)}), flow_names, true); },
                     {"3 blocks", "has 1"}));
  EXPECT_TRUE(throws([&] { read_error<2>(path, domain, {"Pressure"}, true); },
                     {"'Pressure'", "MomentumX"}));
  EXPECT_TRUE(throws([&] { read_error<2>(path, domain, {"Density"}, false); }, {"on the cells"}));
  io::write_cgns(scratch.path("grid.cgns"), two_rectangles());
  EXPECT_TRUE(throws([&] { io::SolutionReader(scratch.path("grid.cgns")); }, {"no solution"}));
}

TEST(IoSolution, AFailedWriteKeepsTheLastFile) {
  const Scratch scratch;
  const std::string path = scratch.path("flow.cgns");
  const Blocks<2> blocks = junction<2>(3, {{5, 5, 1}});
  const Domain domain = blocks.topology();
  io::SolutionWriter writer = writer_of(blocks, domain);
  writer.write(path);
  const std::string before = scratch.read("flow.cgns");
  const auto fields = tagged_fields<2>(domain, true, 1);
  for (const char* name : {"Density", "a/b", ""})
    EXPECT_TRUE(throws([&] { writer.add(Exec(), {name}, fields); }, {name}));
  EXPECT_TRUE(throws([&] { writer.add(Exec(), {"a", "b"}, fields); }, {"2 names for 1"}));
  fields[2].fill(Exec(), NAN);
  writer.add(Exec(), {"Blown"}, fields);
  EXPECT_TRUE(throws([&] { writer.write(path); }, {"Blown is not finite", "block 2"}));
  EXPECT_TRUE(throws([&] { writer.write(scratch.path("flow.dat")); }, {".cgns or .vtm"}));
  EXPECT_EQ(scratch.read("flow.cgns"), before);
  EXPECT_EQ(scratch.files(), 1);
}

/// Writes the records of a Plot3D file, apart from the library's writer.
struct Plot3dRecords {
  int real_bytes;  ///< 0 for text.
  bool big_endian;
  bool markers;
  std::string bytes{};

  template <class T>
  std::string encoded(T value) const {
    if (real_bytes == 0) return detail::text(std::setprecision(17), value, "\r\n");
    std::string word(reinterpret_cast<const char*>(&value), sizeof value);
    if (big_endian) std::reverse(word.begin(), word.end());
    return word;
  }
  template <class T>
  void add(const std::vector<T>& numbers) {
    std::string record;
    for (const T number : numbers)
      record += std::is_integral_v<T> || real_bytes != 4 ? encoded(number)
                                                         : encoded(static_cast<float>(number));
    const std::string marker = markers ? encoded(static_cast<int>(record.size())) : "";
    bytes += marker + record + marker;
  }
  void add_values(int block, const Box& box, int variables) {
    std::vector<double> numbers;
    for (int v = 0; v < variables; ++v)
      each(box, [&](const Index& p) { numbers.push_back(tagged(block, p, v)); });
    add(numbers);
  }
};

TEST(IoSolution, Plot3dSolutionAndFunctionFilesInEveryEncoding) {
  const Scratch scratch;
  const Topology topology(3, {Box::of(20, 4, 3), Box::of(3, 5, 2)});
  const std::vector<std::string> q_names{"Density", "MomentumX", "MomentumY", "MomentumZ",
                                         "EnergyStagnationDensity"};
  const auto saved = [&](const Plot3dRecords& file, std::size_t less = 0) {
    std::ofstream(scratch.path("flow"), std::ios::binary)
        << file.bytes.substr(0, file.bytes.size() - less);
    return scratch.path("flow");
  };
  for (const Plot3dRecords& form : {Plot3dRecords{0, false, false},
                                    {8, false, true},
                                    {4, true, true},
                                    {8, true, false},
                                    {4, false, false}}) {
    SCOPED_TRACE(detail::text(form.real_bytes, form.big_endian, form.markers));
    const double tolerance = form.real_bytes == 4 ? 3e-4 : 0;
    for (const bool planes : {false, form.markers}) {
      Plot3dRecords q = form;
      q.add<int>({2});
      q.add<int>({20, 4, 3, 3, 5, 2});
      for (const int b : {0, 1}) {
        q.add<double>({0.5, 3, 1e6, 2});
        const Box& all = topology.nodes(b);
        for (int k = 0; k < (planes ? all.hi[2] : 1); ++k)
          q.add_values(b, planes ? all.with(2, k, k + 1) : all, 5);
      }
      EXPECT_LE(read_error<3>(saved(q), cut_for(topology, 3), q_names, false), tolerance);
      EXPECT_EQ(io::SolutionReader(saved(q)).constants().at("Reynolds"), 1e6);
      EXPECT_TRUE(throws([&] { io::SolutionReader(saved(q, 44)); }, {"cut short"}));
    }
    Plot3dRecords function = form;  // In 2D, on the cells.
    function.add<int>({1});
    function.add<int>({6, 4, 2});
    function.add_values(0, Box::of(6, 4), 2);
    EXPECT_LE(read_error<2>(saved(function), Topology(2, {Box::of(7, 5)}), {"F1", "F2"}, true),
              tolerance);
    Plot3dRecords two_planes = form;
    two_planes.add<int>({6, 4, 2});
    two_planes.add<double>({0.5, 3, 1e6, 2});
    two_planes.add_values(0, Box::of(6, 4, 2), 5);
    EXPECT_LE(read_error<2>(saved(two_planes), Topology(2, {Box::of(6, 4)}), q_names, false),
              tolerance);
  }
}

TEST(IoSolution, LegacyVtkFieldsAreNamedByComponent) {
  const Scratch scratch;
  std::ofstream(scratch.path("flow.vtk"))
      << "# vtk DataFile Version 3.0\nflow\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\n"
         "CELL_DATA 2\nVECTORS u double\n0 1000 2000\n1 1001 2001\nSCALARS p float\nLOOKUP_TABLE "
         "default\n0 1\n";
  const Topology topology(2, {Box::of(3, 2)});
  EXPECT_EQ(read_error<2>(scratch.path("flow.vtk"), topology, {"p", "uY", "uZ"}, true), 0);
}

struct CentreOf {
  KOKKOS_FUNCTION Point operator()(const SurfaceFace<3>& face) const { return face.centre; }
};

TEST(IoSolution, ASurfaceHasItsValuesOnItsOwnFaces) {
  const Scratch scratch;
  const Blocks<3> blocks = {{Box::of(5, 4, 3)},
                            [](int, const Index& p) { return vec_cast<double>(p); }};
  const Domain domain = blocks.topology();
  const auto grids = blocks.grids(domain);
  const BoundarySurface<3> surface(Exec(), domain, grids, {upper(1)});
  const SurfaceField<3> centres = surface.evaluate(Exec(), CentreOf{});
  const std::string path = scratch.path("wall.vtm");
  io::write_surface(Exec(), path, surface, grids, {"CentreX", "CentreY", "CentreZ"}, centres);
  const io::Block sheet = io::read_vtk(path).blocks.at(0);
  EXPECT_EQ(sheet.position({{4, 0, 2}}), (Point{{4, 3, 2}}));
  const Field<2> got(Exec(), "test::centres", Box::of(4, 2), 2);
  io::SolutionReader(path).read(Exec(), Topology(2, {Box::of(5, 3)}), {"CentreX", "CentreZ"},
                                std::vector{got});
  EXPECT_EQ(error(got, [](const Index& p, int c) { return p[c] + 0.5; }), 0);
  EXPECT_TRUE(throws([&] { io::write_surface(Exec(), path, surface, grids, {"a"}, centres); },
                     {"3 components"}));
}

}  // namespace
}  // namespace curvi::test
