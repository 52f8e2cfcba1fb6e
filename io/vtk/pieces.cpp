#include "vtk/pieces.hpp"

#include <map>

#include "holes.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::vtk {

bool starts_xml(std::string_view start) { return start.find("<VTKFile") != std::string::npos; }

bool starts_legacy(std::string_view start) {
  const std::string line = lower_case(std::string(start.substr(0, 64)));
  return line.find("datafile", line.find("vtk")) != std::string::npos;
}

NumberType number_type(const std::string& name) {
  using Kind = NumberType::Kind;
  static const std::map<std::string, std::size_t> integers{
      {"int8", 1},  {"char", 1}, {"signed_char", 1}, {"int16", 2}, {"short", 2},
      {"int32", 4}, {"int", 4},  {"vtkidtype", 4},   {"int64", 8}, {"long", 8}};
  std::string word = lower_case(name);
  if (word == "float32" || word == "float") return {Kind::real, 4};
  if (word == "float64" || word == "double") return {Kind::real, 8};
  if (word.rfind("vtktype", 0) == 0) word.erase(0, 7);
  const bool natural = word[0] == 'u';
  if (natural) word.erase(0, word.rfind("unsigned_", 0) == 0 ? 9 : 1);
  const auto found = integers.find(word);
  if (found == integers.end()) return {};
  return {natural ? Kind::natural : Kind::integer, found->second};
}

std::vector<double> by_component(std::vector<double> values, std::size_t components) {
  if (components == 1) return values;
  std::vector<double> sorted(values.size());
  NumberType{NumberType::Kind::real, sizeof(double)}.convert(
      {reinterpret_cast<const char*>(values.data()), values.size() * sizeof(double)},
      host_is_big_endian, sorted.data(), components);
  return sorted;
}

void BadNumber::refuse(const std::string& path, std::size_t block, const Box& nodes,
                       std::size_t values_a_node) const {
  fail(path, "line ", line, ": '", word.substr(0, 40), "' is not a number (block ", block,
       values_a_node > 0 ? ", node " + index_text(nodes.index(place / values_a_node), 3) : "", ")");
}

void Piece::set_uniform(const std::vector<double>& origin, const std::vector<double>& spacing) {
  for (int a = 0; a < 3; ++a) {
    on_axes[a].clear();
    for (int n = nodes.lo[a]; n < nodes.hi[a]; ++n)
      on_axes[a].push_back((origin.size() == 3 ? item(origin, a) : 0) +
                           n * (spacing.size() == 3 ? item(spacing, a) : 1));
  }
}

Assembler::Assembler(std::string path, const io::Limits& limits, SolutionFile* solution)
    : path_(std::move(path)), limits_(limits), solution_(solution) {
  file_.single_precision = true;
}

std::vector<double>* Assembler::place_for(Piece& piece, const std::string& name, bool on_cells,
                                          std::size_t components) {
  if (components == 1 && name == "vtkGhostType")
    return on_cells ? &piece.cell_ghosts : &piece.point_ghosts;
  if (components == 1 && !on_cells && lower_case(name) == "iblank") return &piece.iblank;
  file_.other_data = {"other fields"};
  if (solution_ == nullptr || components == 0) return nullptr;
  require_memory(path_, 16 * static_cast<double>(components) * nodes_);
  return &piece.fields.emplace_back(Piece::Field{name, on_cells, components, {}}).values;
}

/// A vector's components get X, Y and Z after its name, and those of any other field their numbers.
/// What no piece gives is NaN.
void Assembler::add_fields(const std::vector<Piece>& pieces, const Box& whole) {
  std::vector<SolutionArray>& arrays = solution_->blocks.emplace_back();
  for (const Piece::Field& first : pieces[0].fields) {
    const auto points = [&](const Box& nodes) {
      const Box box =
          first.on_cells ? cells_between({{}, nodes.extents()}) : Box{{}, nodes.extents()};
      return Box{nodes.lo - whole.lo, nodes.lo - whole.lo + box.hi};
    };
    const Box all = points(whole);
    for (std::size_t c = 0; c < first.components; ++c) {
      std::vector<double> values(static_cast<std::size_t>(all.size()), NAN);
      for (const Piece& piece : pieces) {
        const Box own = points(piece.nodes);
        for (const Piece::Field& field : piece.fields) {
          if (field.name != first.name || field.on_cells != first.on_cells ||
              field.components != first.components || !within(own, all))
            continue;
          for (std::size_t n = 0; n < field.values.size() / field.components; ++n)
            item(values, all.rank(own.index(n))) = field.values[n * field.components + c];
        }
      }
      const std::string end = first.components > 3 ? text("_", c) : text("XYZ"[c]);
      arrays.push_back(held_array(first.name + (first.components > 1 ? end : ""), first.on_cells,
                                  all, std::move(values)));
    }
  }
}

Box Assembler::extent(const std::vector<double>& ends) {
  if (ends.size() != 6) fail(path_, "a piece has no extent of six integers");
  Box box;
  double count = 1;
  for (int a = 0; a < 3; ++a) {
    box =
        box.with(a, clamped_integer(item(ends, 2 * a)), clamped_integer(item(ends, 2 * a + 1)) + 1);
    count *= max(box.extent(a), 0);
  }
  nodes_ += count;
  require_limits(path_, limits_, static_cast<double>(blocks() + 1), nodes_);
  require_memory(path_, 28 * nodes_ + 72 * count);
  return box;
}

/// The coordinates of a block's nodes. Throws if the pieces do not cover them.
std::vector<double> Assembler::coordinates(std::vector<Piece>& pieces, const Box& whole) const {
  if (pieces.size() == 1 && !pieces[0].points.empty()) return std::move(pieces[0].points);
  std::vector<double> values(3 * static_cast<std::size_t>(whole.size()));
  std::vector<bool> covered(static_cast<std::size_t>(whole.size()));
  for (const Piece& piece : pieces) {
    const Box& own = piece.nodes;
    for (Index p = own.lo; p[2] < own.hi[2]; p = next_row(own, p)) {
      for (; p[0] < own.hi[0]; ++p[0]) {
        covered[static_cast<std::size_t>(whole.rank(p))] = true;
        for (int d = 0; d < 3; ++d)
          item(values, d * whole.size() + whole.rank(p)) =
              piece.points.empty() ? item(piece.on_axes[d], p[d] - own.lo[d])
                                   : item(piece.points, d * own.size() + own.rank(p));
      }
    }
  }
  if (std::count(covered.begin(), covered.end(), false) > 0)
    fail(path_, "the pieces of block ", blocks(), " leave a gap");
  return values;
}

void Assembler::add(const std::string& name, std::vector<Piece> pieces) {
  constexpr int hidden_point = 2;  // vtkDataSetAttributes::HIDDENPOINT and HIDDENCELL
  constexpr int hidden_cell = 32;
  if (pieces.empty()) fail(path_, "the extent of block ", blocks(), " is empty");
  Box whole = pieces[0].nodes;
  double given = 0;
  double needed = 1;
  for (const Piece& piece : pieces) {
    given += static_cast<double>(piece.nodes.size());
    for (int a = 0; a < 3; ++a)
      whole =
          whole.with(a, min(whole.lo[a], piece.nodes.lo[a]), max(whole.hi[a], piece.nodes.hi[a]));
  }
  for (int a = 0; a < 3; ++a) needed *= whole.extent(a);
  if (needed > given) fail(path_, "the pieces of block ", blocks(), " leave a gap");

  io::Block block{name, 3, 3, {{}, whole.extents()}, coordinates(pieces, whole), {}, {}};
  const auto count = static_cast<std::size_t>(whole.size());
  const Box cells = cells_between(block.nodes);
  std::vector<bool> hidden;
  for (const Piece& piece : pieces) {
    file_.single_precision = file_.single_precision && piece.single_precision;
    const bool flags = !piece.point_ghosts.empty() || !piece.iblank.empty();
    for (std::int64_t n = 0; flags && n < piece.nodes.size(); ++n) {
      const bool ghost = !piece.point_ghosts.empty() &&
                         (clamped_integer(item(piece.point_ghosts, n)) & hidden_point) != 0;
      if (!ghost && piece.iblank.empty()) continue;
      block.iblank.resize(count, 1);
      item(block.iblank, whole.rank(piece.nodes.index(n))) =
          ghost ? 0 : clamped_integer(item(piece.iblank, n));
    }
    const Box own_cells = cells_between({{}, piece.nodes.extents()});
    for (std::size_t n = 0; n < piece.cell_ghosts.size(); ++n) {
      const Index cell = own_cells.index(n) + piece.nodes.lo - whole.lo;
      if ((clamped_integer(piece.cell_ghosts[n]) & hidden_cell) == 0 || !cells.contains(cell))
        continue;
      hidden.resize(static_cast<std::size_t>(cells.size()));
      hidden[static_cast<std::size_t>(cells.rank(cell))] = true;
    }
  }
  if (const std::int64_t more =
          hidden.empty() ? 0 : blank_hidden_cells(block.nodes, hidden, block.iblank);
      more > 0)
    note(about_thin_holes(text("block ", blocks()), more));
  check_block(path_, block, blocks());
  if (solution_ != nullptr) add_fields(pieces, whole);
  file_.blocks.push_back(std::move(block));
}

io::GridFile Assembler::finish(const char* format) {
  if (file_.blocks.empty())
    fail(path_, "it lists no block", file_.notes.empty() ? "" : "; " + file_.notes.front());
  file_.format = format;
  return std::move(file_);
}

}  // namespace curvi::detail::vtk
