#include "input.hpp"

#include <curvi/io/cgns.hpp>

#include <iomanip>

#include "common.hpp"
#include "terminal.hpp"
#include "topology/boxes.hpp"

namespace curvi::cli {
namespace {

template <class To, class From, class F>
std::optional<To> mapped(const std::optional<From>& value, const F& f) {
  return value ? std::optional<To>(f(*value)) : std::nullopt;
}

void require_two_nodes(const std::string& path, const io::GridFile& file) {
  for (std::size_t b = 0; b < file.blocks.size(); ++b)
    if (file.blocks[b].nodes.size() < 2) fail(path, "block ", b, " has fewer than two nodes");
}

/// Up to three numbers with commas between them.
std::vector<double> numbers_in(const std::string& list) {
  std::vector<double> numbers;
  std::istringstream stream(list + ",");
  char comma = 0;
  for (double value = 0; stream >> value >> comma && comma == ',';) {
    numbers.push_back(value);
    if (stream.peek() == EOF) return numbers;
  }
  return {};
}

JoinSearch search_of(const JoinOptions& options) {
  JoinSearch search;
  search.tolerance = options.tolerance;
  for (const std::string& shift : options.shifts)
    search.periodic.push_back(RigidMotion::translate(vector_in("--periodic-shift", shift)));
  for (const std::string& turn : options.turns)
    search.periodic.push_back(turn_in("--periodic-turn", turn));
  return search;
}

/// The periodic option that takes the two nodes of the widest gap onto each other.
std::string period_shown_by(const NearMiss& miss, const JoinOptions& options,
                            const JoinSearch& search) {
  const RigidMotion& given = detail::item(search.periodic, miss.periodic);
  const auto digits = std::setprecision(12);
  const int turn = miss.periodic - detail::count_of(options.shifts);
  if (turn < 0) {
    const Vec<double, 3> by = given.translation + miss.offset;
    return text("--periodic-shift ", digits, by[0], ",", by[1], ",", by[2]);
  }
  const std::string& word = detail::item(options.turns, turn);
  const int axis = word[0] - 'x';
  Vec<double, 3> from = miss.place - miss.offset;
  Vec<double, 3> to = miss.place;
  from[axis] = to[axis] = 0;
  const double missing = std::atan2(cross(from, to)[axis], dot(from, to));
  return text("--periodic-turn ", word[0], ",", digits,
              numbers_in(word.substr(2))[0] + missing * 180 / pi);
}

/// Ends the note on each near miss with the options that would join it.
void add_remedies(io::Connections& found, const JoinOptions& options, const JoinSearch& search) {
  constexpr double widest = 0.25;
  double tolerance = 0;  // One that serves them all, with room to be rounded to two digits.
  for (const NearMiss& miss : found.near_misses)
    if (miss.one_to_one && miss.gap.relative <= widest)
      tolerance = std::max(tolerance, std::min(1.1 * miss.gap.relative, widest));
  auto sentence = found.notes.end() - detail::count_of(found.near_misses);
  for (const NearMiss& miss : found.near_misses) {
    std::string& said = *sentence++;
    if (!miss.one_to_one) continue;
    if (miss.periodic >= 0)
      said += ". Is the period exact? That node has " + period_shown_by(miss, options, search);
    said += miss.gap.relative <= widest
                ? text(". To join them as they are, give --join-tolerance ", std::setprecision(2),
                       tolerance)
                : text(". The gap must be closed, as --join-tolerance ends at ", widest);
  }
}

}  // namespace

Vec<double, 3> vector_in(const char* option, const std::string& word) {
  std::vector<double> numbers = numbers_in(word);
  if (numbers.empty() || numbers.size() > 3) fail(option, "'", word, "' is not DX,DY or DX,DY,DZ");
  numbers.resize(3);
  return {{numbers[0], numbers[1], numbers[2]}};
}

RigidMotion turn_in(const char* option, const std::string& word, const Vec<double, 3>& about) {
  const bool has_axis = word.size() > 2 && word[0] >= 'x' && word[0] <= 'z' && word[1] == ',';
  const std::vector<double> degrees = numbers_in(has_axis ? word.substr(2) : "");
  if (degrees.size() != 1) fail(option, "'", word, "' is not AXIS,DEGREES, as in z,30");
  return RigidMotion::rotate(RigidMotion{}.rotation[word[0] - 'x'], degrees[0] * pi / 180, about);
}

std::string name_of(const io::GridFile& file, int block) {
  const std::string& name = file.blocks[static_cast<std::size_t>(block)].name;
  return name.empty() ? text("block_", block) : name;
}

io::Plot3dLayout layout_of(const LayoutOptions& given) {
  io::Plot3dLayout layout;
  layout.binary = mapped<bool>(given.encoding, [](const auto& name) { return name == "binary"; });
  if (!given.encoding && (given.endian || given.markers)) layout.binary = true;
  layout.dimension = given.dimension;
  layout.block_count = given.block_count;
  layout.iblank = given.iblank;
  layout.planes = given.planes;
  layout.big_endian = mapped<bool>(given.endian, [](const auto& name) { return name == "big"; });
  layout.real_bytes =
      mapped<int>(given.precision, [](const auto& name) { return name == "single" ? 4 : 8; });
  layout.marker_bytes = given.markers;
  layout.decimal_comma = given.decimal_comma;
  layout.gridpro = given.gridpro;
  return layout;
}

io::GridFile read_input(const InputOptions& input) {
  ProgressLine progress("reading " + input.file);
  io::GridFile file =
      io::read_grid(input.file, {layout_of(input.layout), {}, progress.callback(), input.map});
  require_two_nodes(input.file, file);
  note_all(input.file, file.notes);
  return file;
}

io::GridReader open_input(const InputOptions& input, bool with_notes) {
  ProgressLine progress("reading " + input.file);
  io::GridReader reader(input.file, {layout_of(input.layout), {}, progress.callback(), input.map});
  require_two_nodes(input.file, reader.outline());
  if (with_notes) note_all(input.file, reader.outline().notes);
  return reader;
}

io::Connections connections_of(const io::GridReader& reader, const JoinOptions& options) {
  const JoinSearch search = search_of(options);
  try {
    io::Connections found = io::find_connections(reader, search);
    if (!options.use) {  // Nothing is to be joined, so nothing is missed.
      found.notes.resize(found.notes.size() - found.near_misses.size());
      found.near_misses.clear();
    }
    add_remedies(found, options, search);
    note_all(reader.name(), found.notes);
    return found;
  } catch (const Error& error) {
    if (std::string_view(error.what()).substr(0, reader.name().size() + 1) == reader.name() + ":")
      throw;
    fail(reader.name(), error.what());
  }
}

}  // namespace curvi::cli
