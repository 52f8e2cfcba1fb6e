// Neutral map files (.nmf): the boundaries and the one-to-one joins of a Plot3D grid.
//
// After the number of blocks and each one's number and sizes, a line has a type and a rectangle:
// the block, the face, and the first and last node along the face's two axes. Faces 1 to 6 are
// kmin, kmax, imin, imax, jmin and jmax, and their axes follow in cyclic order. A join has the
// donor's rectangle too, and says whether their axes are swapped.
#include <curvi/detail/cell.hpp>

#include <algorithm>
#include <array>
#include <utility>

#include "holes.hpp"
#include "outline_edits.hpp"
#include "renamed.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

/// The CGNS type for a solver's name of a boundary, by the first of these words that it has.
std::string cgns_type_of(const std::string& name) {
  constexpr std::array<std::pair<const char*, const char*>, 23> types{{
      {"symmetry", "BCSymmetryPlane"},
      {"inviscid", "BCWallInviscid"},
      {"tangency", "BCWallInviscid"},
      {"euler", "BCWallInviscid"},
      {"noslip", "BCWallViscous"},
      {"nonslip", "BCWallViscous"},
      {"slip", "BCWallInviscid"},
      {"viscous", "BCWallViscous"},
      {"wall", "BCWall"},
      {"solid", "BCWall"},
      {"farfield", "BCFarfield"},
      {"freestream", "BCFarfield"},
      {"subsonicinflow", "BCInflowSubsonic"},
      {"supersonicinflow", "BCInflowSupersonic"},
      {"inflow", "BCInflow"},
      {"inlet", "BCInflow"},
      {"backpressure", "BCOutflowSubsonic"},
      {"subsonicoutflow", "BCOutflowSubsonic"},
      {"outflow", "BCOutflow"},
      {"outlet", "BCOutflow"},
      {"extrapolat", "BCExtrapolate"},
      {"pole", "BCDegenerateLine"},
      {"axis", "BCDegenerateLine"},
  }};
  for (const auto& [word, type] : types)
    if (name.find(word) != std::string::npos) return type;
  return "UserDefined";
}

/// In lower case, without what parts its words.
std::string run_together(const std::string& name) {
  std::string plain;
  for (const char c : lower_case(name))
    if (c != ' ' && c != '_' && c != '-' && c != '.') plain += c;
  return plain;
}

class MapReader {
 public:
  MapReader(const std::string& path, const std::string& text, io::GridFile& grid)
      : path_(path), in_(text), grid_(grid) {}

  void read() {
    const int blocks = integer("the number of blocks", INT32_MAX);
    if (blocks != count_of(grid_.blocks))
      fail(path_, "the map is of ", blocks, " blocks, but the grid has ", grid_.blocks.size());
    blocks_.resize(grid_.blocks.size());
    for (int n = 0; n < blocks; ++n) read_block();
    while (!in_.done()) {
      const std::int64_t line = in_.line();
      const std::string name = in_.word();
      if (name.find_first_of("\r\n") != std::string::npos)
        fail(path_, "line ", line, ": a quote is not closed");
      const std::string plain = run_together(name);
      const bool joins = plain == "onetoone" || plain == "1to1";
      const Entry entry{line, joins || plain == "patched"};
      const Rectangle own = rectangle(entry);
      if (joins) {
        read_join(own, rectangle(entry));
        continue;
      }
      add_boundary(name, own);
      if (plain == "patched" && !in_.done() && in_.line() == line)
        add_boundary(name, rectangle(entry));
      if (!in_.done() && in_.line() == line) in_.rest_of_line();
    }
    note_open_sides();
  }

 private:
  struct Entry {
    std::int64_t line = 0;
    bool two_sided = false;  ///< Such an entry may be listed from either side.
  };
  struct MapBlock {
    Box nodes;
    Index axes;        ///< The map's axis for each of the block's.
    int dropped = -1;  ///< The axis across the map's two planes, if the grid has one.
    std::array<std::vector<Entry>, 6> entries{};  ///< Of each side's faces.
  };
  struct Rectangle {
    int block;
    Side side;
    Index first;
    Index last;

    Box nodes() const {
      return {make_vec<3>([&](int a) { return min(first[a], last[a]); }),
              make_vec<3>([&](int a) { return max(first[a], last[a]) + 1; })};
    }
  };

  int integer(const char* what, int most) {
    if (in_.done()) fail(path_, "it ends where ", what, " should be: is it cut short?");
    Token token;
    Tokenizer before = in_;
    if (!in_.number(token) || token.value != std::floor(token.value) || token.value < 1 ||
        token.value > most)
      fail(path_, "line ", before.line(), ": ", what, " is '", before.word().substr(0, 40),
           "', but must be a whole number from 1", most < INT32_MAX ? text(" to ", most) : " on");
    return static_cast<int>(token.value);
  }

  /// A map of two planes also fits the 2D grid of one.
  void read_block() {
    const int number = integer("a block's number", count_of(blocks_)) - 1;
    MapBlock& block = item(blocks_, number);
    if (!block.nodes.empty())
      fail(path_, "line ", in_.line(), ": block ", number + 1, " is listed twice");
    for (int& size : block.nodes.hi.values) size = integer("a block's size", INT32_MAX);
    const io::Block& own = item(grid_.blocks, number);
    block.axes = {{0, 1, 2}};
    if (block.nodes == own.nodes) return;
    const Index axes = grid_axes(own);
    for (int across = 2; across >= 0; --across) {
      block.axes[axes[0]] = across == 0 ? 1 : 0;
      block.axes[axes[1]] = across == 2 ? 1 : 2;
      block.axes[axes[2]] = block.dropped = across;
      if (block.nodes.hi[across] <= 2 &&
          in_file(number)(block.nodes.with(across, 0, 1)) == own.nodes)
        return;
    }
    fail(path_, "line ", in_.line(), ": the map's block ", number + 1, " has ",
         extents_text(block.nodes, 3), " nodes, but that of the grid has ",
         extents_text(own.nodes, own.dimension));
  }

  Renamed in_file(int block) const { return {block, item(blocks_, block).axes}; }

  Rectangle rectangle(const Entry& entry) {
    const int block = integer("a block's number", count_of(blocks_)) - 1;
    const int face = integer("a face", 6) - 1;
    const Index& sizes = item(blocks_, block).nodes.hi;
    Rectangle found{block, {(face / 2 + 2) % 3, face % 2 == 1}, {}, {}};
    const int across = found.side.axis;
    found.first[across] = found.last[across] = found.side.upper ? sizes[across] - 1 : 0;
    for (const int a : {(across + 1) % 3, (across + 2) % 3})
      for (Index* end : {&found.first, &found.last})
        (*end)[a] = integer("a node's index", sizes[a]) - 1;
    cover(found, entry);
    return found;
  }

  void note(const std::string& sentence) { grid_.notes.push_back(text(path_, ": ", sentence)); }

  void cover(const Rectangle& part, const Entry& entry) {
    MapBlock& block = item(blocks_, part.block);
    const Box side = cells_between(block.nodes).with(part.side.axis, 0, 1);
    Box own = side;
    for (int a = 0; a < 3; ++a)
      if (a != part.side.axis && a != block.dropped && block.nodes.extent(a) > 1)
        own = own.with(a, part.nodes().lo[a], part.nodes().hi[a] - 1);
    if (own.empty()) return note(text("line ", entry.line, " has a range without a face"));
    std::vector<Entry>& entries = item(block.entries, slot_of(part.side));
    entries.resize(static_cast<std::size_t>(side.size()));
    std::int64_t other = 0;
    for (std::int64_t n = 0; n < own.size(); ++n) {
      const Entry before = std::exchange(item(entries, side.rank(own.index(n))), entry);
      if (!(before.two_sided && entry.two_sided)) other = max(other, before.line);
    }
    if (other > 0) note(text("line ", entry.line, " has faces that line ", other, " has too"));
  }

  /// One note for all, with the first.
  void note_open_sides() {
    int count = 0;
    std::string first;
    for (int b = 0; b < count_of(blocks_); ++b) {
      const MapBlock& block = item(blocks_, b);
      for (int slot = 0; slot < 6; ++slot) {
        const std::vector<Entry>& entries = item(block.entries, slot);
        const auto open = [](const Entry& entry) { return entry.line == 0; };
        if (slot / 2 == block.dropped || block.nodes.extent(slot / 2) == 1) continue;
        if ((entries.empty() || std::any_of(entries.begin(), entries.end(), open)) && ++count == 1)
          first = text("face ", (slot + 2) % 6 + 1, " of its block ", b + 1);
      }
    }
    if (count > 0)
      note(text("it does not cover ", first, count > 1 ? text(", nor ", count - 1, " more") : ""));
  }

  /// Its nodes in the map's axes, on one plane if the grid has no more. Empty if it is such a
  /// plane.
  Box kept_nodes(const Rectangle& part) const {
    const int dropped = item(blocks_, part.block).dropped;
    if (dropped < 0) return part.nodes();
    return part.side.axis == dropped ? Box{} : part.nodes().with(dropped, 0, 1);
  }

  void add_boundary(const std::string& name, const Rectangle& part) {
    if (const Box nodes = kept_nodes(part); !nodes.empty())
      item(grid_.blocks, part.block)
          .boundaries.push_back(
              {name, cgns_type_of(run_together(name)), in_file(part.block)(nodes), ""});
  }

  void read_join(const Rectangle& own, const Rectangle& donor) {
    const std::int64_t line = in_.line();
    const std::string swap = !in_.done() && in_.line() == line ? run_together(in_.word()) : "f";
    if (swap != "true" && swap != "t" && swap != "false" && swap != "f")
      fail(path_, "line ", line, ": a join ends with true or false, not '", swap.substr(0, 40),
           "'");
    Join join{own.block, donor.block, own.nodes(), donor.first, {}, {}};
    join.transform[own.side.axis] = transform_across(own.side, donor.side);
    for (int n = 1; n <= 2; ++n) {
      const int a = (own.side.axis + n) % 3;
      const int b = (donor.side.axis + (swap[0] == 't' ? 3 - n : n)) % 3;
      const int here = own.last[a] - own.first[a];
      const int there = donor.last[b] - donor.first[b];
      if (std::abs(here) != std::abs(there))
        fail(path_, "line ", line, ": the join has ", std::abs(here) + 1,
             " nodes on one side, but ", std::abs(there) + 1, " on the other");
      join.transform[a] = (here < 0) == (there < 0) ? b + 1 : -b - 1;
      if (here < 0) join.donor_origin[b] = donor.last[b];
    }
    join.nodes = kept_nodes(own);
    if (join.nodes.empty()) return;
    if (const int dropped = item(blocks_, donor.block).dropped; dropped >= 0)
      join.donor_origin[dropped] = 0;
    grid_.joins.push_back(renamed(join, in_file(own.block), in_file(donor.block)));
    grid_.joins.push_back(grid_.joins.back().reversed());
  }

  const std::string& path_;
  Tokenizer in_;
  io::GridFile& grid_;
  std::vector<MapBlock> blocks_;
};

}  // namespace

void apply_neutral_map(const std::string& path, const io::Limits& limits, io::GridFile& grid) {
  if (grid.format.rfind("cgns", 0) == 0)
    fail(path, "a CGNS file has its own boundaries and joins, and takes no map");
  std::string text = whole_text(path, limits);
  std::replace(text.begin(), text.end(), '\\', ' ');  // Some writers end each line with one.
  MapReader(path, text, grid).read();
}

}  // namespace curvi::detail
