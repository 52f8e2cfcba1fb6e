#include <curvi/detail/block_plan.hpp>

#include <climits>
#include <map>

#include "exchange/table.hpp"

namespace curvi {
namespace detail {
namespace {

constexpr const char* system_name = "curvi::BlockSystem";

void require_line(const char* function, const LineList& lines, int line) {
  if (line < 0 || line >= lines.size())
    fail(function, "there is no line ", line, " among ", lines.size());
}

LineLayout laid_out(const DomainLines& lines, int width) {
  // With more colours a sweep carries a change further, but has fewer lines to solve at once.
  constexpr int colours = 8;
  const auto couple = [&](int cell, const auto& add) {
    for (int slot = 0; slot < lines.graph.slots; ++slot)
      add(lines.graph.across(cell, slot).cell, 1);
  };
  return {lines.list, colour_lines(lines.list, colours, true, couple), width};
}

/// Appends the size x size matrix that rotates these variables, by rows.
void append_rotation(const Mat<double, 3>& rotation, const Variables& variables, int dimension,
                     int size, std::vector<double>& blocks) {
  const int first = count_of(blocks);
  blocks.resize(blocks.size() + static_cast<std::size_t>(size * size));
  int start = 0;
  for (const Quantity quantity : variables.quantities) {
    const int count = count_components({quantity}, dimension);
    for (int a = 0; a < count; ++a)
      for (int b = 0; b < count; ++b)
        item(blocks, first + (start + a) * size + start + b) =
            (quantity == Quantity::scalar ? 1 : rotation[a % dimension][b % dimension]) *
            (quantity == Quantity::tensor ? rotation[a / dimension][b / dimension] : 1);
    start += count;
  }
}

void require_unknowns(const Variables& variables, int dimension, int size) {
  for (const Quantity quantity : variables.quantities)
    if (quantity == Quantity::sides || variables.as_fluxes)
      fail(system_name, "the unknowns must be scalars, vectors, tensors or positions");
  if (count_components(variables, dimension) != size)
    fail(system_name, "the variables have ", count_components(variables, dimension),
         " components, but a block has ", size, " rows");
}

}  // namespace

BlockPlan::BlockPlan(const Device& device, std::shared_ptr<const DomainLines> of,
                     const Variables& variables, int dimension, int size, int width)
    : lines(std::move(of)),
      layout(laid_out(*lines, width)),
      vector_size(std::int64_t{layout.rungs + (graph().ghosts.size() + width - 1) / width} * width *
                  size) {
  const int slots = graph().slots;
  require_pieces(system_name, graph().domain(), dimension, "", graph().pieces.size());
  require_unknowns(variables, dimension, size);
  if (vector_size > INT_MAX)
    fail(system_name, "this rank has ", vector_size, " unknowns, too many for 32-bit indices");
  const auto offset_of = [&](int cell) {
    const int position = layout.position(cell);
    return position / width * size * width + position % width;
  };
  std::vector<PlaceOfRow> rows(layout.positions.size());
  std::vector<int> offsets(static_cast<std::size_t>(std::int64_t{layout.size()} * (slots + 2)));
  std::vector<std::uint8_t> ends(static_cast<std::size_t>(layout.rungs));
  const LineList& list = lines->list;
  for (int line = 0; line < list.size(); ++line) {
    const bool closed = list.closed[static_cast<std::size_t>(line)];
    has_closed_lines = has_closed_lines || closed;
    for (int step = 0; step < list.length(line); ++step) {
      const int cell = list.cell(line, step);
      const int forward = item(list.forward, cell);
      PlaceOfRow& row = item(rows, cell);
      row.position = layout.position(cell);
      const std::int64_t rung = row.position / width;
      int others = next_block;
      for (int slot = 0; slot < slots; ++slot) {
        const int other = graph().across(cell, slot).cell;
        const int block =
            slot / 2 != forward / 2 ? ++others : (slot == forward ? next_block : previous_block);
        row.blocks[slot] = static_cast<std::int8_t>(other == cell ? own_block : block);
        row.rotations[slot] = -1;
        if (other < 0 || other == cell) continue;
        const bool end = !closed && ((block == previous_block && step == 0) ||
                                     (block == next_block && step + 1 == list.length(line)));
        if (end) item(ends, rung) = 1;
        item(offsets, (rung * (slots + 2) + block - previous_block + (end ? slots : 0)) * width +
                          row.position % width) = offset_of(other);
      }
    }
  }
  std::vector<double> turns;
  std::map<int, int> numbers;
  for (const TurnedFace& face : graph().turned) {
    const auto [number, fresh] = numbers.emplace(face.join, count_of(numbers));
    if (number->second > INT16_MAX)
      fail(system_name, "this rank has more than ", INT16_MAX, " joins that rotate");
    if (fresh)
      append_rotation(item(graph().domain().topology().joins(), face.join).periodic.rotation,
                      variables, dimension, size, turns);
    item(rows, face.cell).rotations[face.slot] = static_cast<std::int16_t>(number->second);
  }
  std::vector<double> unused(layout.cells.size());
  for (int n = 0; n < layout.size(); ++n) item(unused, n) = layout.cell(n) < 0 ? 1 : 0;

  const auto memory = std::make_shared<Tables>();
  tables = memory;
  bundles = memory->add(device, layout.bundles);
  places = memory->add(device, rows);
  rotations = memory->add(device, turns);
  neighbours = memory->add(device, offsets);
  has_ends = memory->add(device, ends);
  empty = memory->add(device, unused);
  exchange = {device, graph().ghosts, offset_of, size, width};
}

std::string BlockPlan::describe(int cell) const {
  return text("cell ", index_text(graph().index_of(cell), graph().slots / 2), " of block ",
              graph().domain().pieces()[graph().piece_of(cell)].block);
}

}  // namespace detail

std::vector<PieceCell> StiffLines::cells(int line) const {
  detail::require_line("curvi::StiffLines::cells", data_->list, line);
  std::vector<PieceCell> found;
  for (int step = 0; step < data_->list.length(line); ++step) {
    const int cell = data_->list.cell(line, step);
    found.push_back({data_->graph.piece_of(cell), data_->graph.index_of(cell)});
  }
  return found;
}

bool StiffLines::closed(int line) const {
  detail::require_line("curvi::StiffLines::closed", data_->list, line);
  return data_->list.closed[static_cast<std::size_t>(line)];
}

}  // namespace curvi
