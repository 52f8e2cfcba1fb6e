#include "io/scratch.hpp"

namespace curvi::test {
namespace {

io::GridFile parse(const std::string& bytes, const io::ReadOptions& options = {}) {
  std::istringstream stream(bytes);
  return io::read_plot3d(stream, "grid.xyz", options);
}

testing::AssertionResult refused(const std::string& bytes, const std::string& cause) {
  return throws([&] { parse(bytes); }, {"grid.xyz", cause});
}

TEST(IoPlot3d, EveryLayoutComesBackBitForBit) {
  const Scratch scratch;
  for (int form = 0; form < 16 * 13; ++form) {
    const int binary = form / 16;  // 0 for text.
    const bool counted = (form & 1) != 0;
    const bool iblank = (form & 2) != 0;
    const int dimension = (form & 4) != 0 ? 3 : 2;
    const bool planes = (form & 8) != 0;
    io::GridFile file = some_blocks(dimension, counted ? 2 : 1, iblank);
    io::Plot3dLayout layout{
        binary > 0,     {}, counted, {}, planes, binary % 2 == 1, binary % 4 < 2 ? 8 : 4,
        binary % 3 * 4, {}};
    for (io::Block& block : file.blocks)
      for (double& x : block.values) x = layout.real_bytes == 4 ? static_cast<float>(x) : x;
    io::write_plot3d(scratch.path("grid"), file, layout);
    io::ReadOptions options;
    if (planes && (binary == 0 || layout.marker_bytes == 0)) options.layout.planes = true;
    EXPECT_TRUE(same_blocks(io::read_plot3d(scratch.path("grid"), options), file)) << form;
  }
}

TEST(IoPlot3d, ReadsTextAsPeopleAndProgramsWriteIt) {
  const std::vector<double> expected{0, 1.5, -0.25, 1.5, 0, 0, 1e-120, 2};
  std::string utf16;
  for (const char c : std::string("2 2\r\n0 1.5 -0.25 1.5 0 0 1e-120 2"))
    utf16 += std::string{'\0', c};
  for (const std::string& text : std::vector<std::string>{
           "2 2\n0.0 1.5 -0.25 1.5\n0.0 0.0 1e-120 2.0",
           " 1\n 2, 2\n 0.,+.15D+01,-2.5q-1,1.5,2*0.0,0.1-119,2.\n",
           "2 2\n 0.00E 00 0.15E 01-0.25E 00 0.15E+01-0.00E+00 0.0 1.0E-120 2.0\n",
           "# by hand\nwing 2\n1 ! one\n2 2 ni nj\n0 1.5 -.25 1.5 # x\n0 0 1e-120 2 % y\nEND\n",
           "3 element wing\n2 2\r0 1.5 -0.25 1.5\r0 0 1e-120 2\r\x1a",
           "2;2\n0;1,5;-0,25;1,5\n0;0;1,0e-120;2\n", "2 2\n0,0 1,5 -0,25 1,5\n0,0 0,0 1e-120 2,0\n",
           "\xef\xbb\xbf\"2\",\"2\"\n0\302\2401.5\t\342\210\2220.25,1.5,,\n0,0,1e-120,2\n",
           "Fl\xfcgel\n2 2\n0 1.5 -0.25 1.5 0 1e-999 1e-120 2\n", utf16, "\xfe\xff" + utf16}) {
    const io::GridFile file = parse(text);
    ASSERT_EQ(file.blocks.size(), 1U) << text;
    EXPECT_EQ(file.blocks[0].values, expected) << text;
  }
}

TEST(IoPlot3d, ReadsWideTextOfAnyLength) {
  // A comment of characters that take two units in UTF-16 runs across the parts that are read.
  std::u32string text = U"2 2 # " + std::u32string(70'000, U'\U0001F600');
  text += U"\r\n0\u00a01.5 \u22120.25 1.5\r\n0 0 1 2";
  for (const std::size_t unit : {2U, 4U}) {
    for (const bool big : {false, true}) {
      std::string bytes;
      const auto put = [&](char32_t c) {
        for (std::size_t n = 0; n < unit; ++n)
          bytes += static_cast<char>(c >> (8 * (big ? unit - 1 - n : n)));
      };
      for (const char32_t c : U"\ufeff" + text) {
        if (unit == 2 && c > 0xffff) put(0xd83d);
        put(unit == 2 && c > 0xffff ? 0xde00 : c);
      }
      EXPECT_EQ(parse(bytes).blocks[0].values, (std::vector{0., 1.5, -0.25, 1.5, 0., 0., 1., 2.}));
      put(0xde00);
      EXPECT_TRUE(refused(bytes, "UTF-"));
    }
  }
}

TEST(IoPlot3d, IgnoresTheProgramsLocale) {
  struct Comma : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    std::string do_grouping() const override { return "\1"; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new Comma));
  const Scratch scratch;
  io::write_plot3d(scratch.path("grid"), some_blocks(3, 2, false));
  EXPECT_TRUE(same_blocks(io::read_plot3d(scratch.path("grid")), some_blocks(3, 2, false)));
  std::locale::global(before);
}

TEST(IoPlot3d, AHeaderOfOneAndTwoSizesIsToldApartByWhatFollows) {
  const std::string coordinates = "1\n2 2\n0.0 1.0 0.0 1.0\n0.0 0.0 1.0 1.0\n";
  EXPECT_EQ(parse(coordinates + "1 1 0 1").format, "plot3d ascii 2d iblank");
  EXPECT_EQ(parse(coordinates + "0.0 0.0 0.0 0.0").format, "plot3d ascii 3d no-block-count");
  io::ReadOptions options;
  options.layout.block_count = false;
  EXPECT_EQ(parse(coordinates + "1 1 0 1", options).blocks[0].dimension, 3);
}

TEST(IoPlot3d, NamesWhyItRefusesText) {
  EXPECT_TRUE(refused("", "empty"));
  EXPECT_TRUE(refused("just words\n", "no numbers"));
  EXPECT_TRUE(refused("2 2\n0.0 1.0 0.0 1.0\n0.0 0.0 1.0\n", "cut short"));
  EXPECT_TRUE(refused("2 2\n0.0 1.0 0.0 1.0\n0.0 NaN\n1.0 1.0 1.0\n", "line 3: 'NaN'"));
  EXPECT_TRUE(refused("2 2\nNaN\n0.0 1.0 0.0 1.0\n0.0 1.0 1.0\n", "line 2: 'NaN'"));
  EXPECT_TRUE(refused("2 2\n0.0 1.0 0.0 1.0\n0.0 ******* 1.0 1.0\n", "too wide"));
  EXPECT_TRUE(refused("2 2\n0.0 1.0 0.0 1.0\n0.0 10.00010.000 1.0\n", "run together"));
  EXPECT_TRUE(refused("2 2\n0.0 1.0 0.0 1.0\n0.0 1e999 1.0 1.0\n", "too large"));
  EXPECT_TRUE(refused("2 2 2\n0.8 0.0 1e6 0.0\n40*1.0\n", "solution"));
  EXPECT_TRUE(refused("2 2\n0,5 1 0 1\n0,5 0,5 1,1 1\n", "decimal marks"));
  EXPECT_TRUE(refused("% mesh\nNDIME= 2\nNELEM= 2\n", "SU2"));
  EXPECT_TRUE(refused("$MeshFormat\n2.2 0 8\n", "Gmsh"));
}

TEST(IoPlot3d, RefusesWhatIsBeyondItsLimitsBeforeTakingMemory) {
  EXPECT_TRUE(refused("2000 2000 2000\n24000000000*0.0\n", "memory"));
  EXPECT_TRUE(refused("2 2\n99999999999999999999999*0.0\n", "limit"));
  io::ReadOptions options;
  options.limits.blocks = 1;
  EXPECT_TRUE(throws([&] { parse("2\n2 2 2 2\n16*0.5", options); }, {"2 blocks", "limit is 1"}));
}

TEST(IoPlot3d, ADamagedBinaryFileIsNeverTakenForAnotherLayout) {
  const Scratch scratch;
  for (const int markers : {0, 4, 8}) {
    io::Plot3dLayout layout;
    layout.binary = true;
    layout.marker_bytes = markers;
    io::write_plot3d(scratch.path("grid"), some_blocks(3, 2, false), layout);
    const std::string whole = scratch.read("grid");
    EXPECT_TRUE(same_blocks(parse(whole + std::string(100, '\0')), some_blocks(3, 2, false)));
    EXPECT_TRUE(refused(whole + "junk", ""));
    int accepted = 0;
    for (std::size_t length = 1; length < whole.size(); ++length)
      accepted += refused(whole.substr(0, length), "") ? 0 : 1;
    EXPECT_EQ(accepted, 0) << markers;
    if (markers > 0) {
      EXPECT_TRUE(refused(whole.substr(0, whole.size() - 1) + "\x01", "damaged"));
    }
  }
}

}  // namespace
}  // namespace curvi::test
