// Formatted Plot3D. The numbers are gathered first, with repeats left unexpanded; their count then
// picks the layout.
#include <cmath>
#include <iomanip>

#include "disorder.hpp"
#include "plot3d/points.hpp"

namespace curvi::detail {
namespace {

struct Gathered {
  Numbers numbers;
  /// Where the header may start: at 0, or after a title that begins with a number.
  std::vector<std::size_t> starts{0};
  std::string stray;            ///< About the first word or bad number after the header.
  double before_stray = 0;      ///< How many numbers come before it.
  bool stray_is_label = false;  ///< It starts a line, and is no failed number.
  std::int64_t stray_line = 0;
  bool has_words = false;
  int last_width = 0;     ///< How many numbers the last line has, up to 5.
  double alike_from = 0;  ///< How many numbers come before the last lines that all have so many.

  bool three_a_line() const { return last_width == 3 && alike_from == 0; }
};

bool is_broken_number(std::string word) {
  for (char& c : word) c = static_cast<char>(c | 0x20);
  word.erase(0, word.find_first_not_of("+-"));
  return word == "nan" || word == "inf" || word == "infinity" || word.rfind("**", 0) == 0;
}

std::string about_word(std::string word, std::int64_t line) {
  word.resize(min<std::size_t>(word.size(), 40));
  for (char& c : word) c = c >= ' ' && c < 127 ? c : '?';
  const char* cause = "is not a number";
  if (word.find("**") != std::string::npos) cause = "is a value too wide for its Fortran format";
  if (std::count(word.begin(), word.end(), '.') > 1)
    cause = "is numbers that have run together; write the file with wider fields";
  return text("line ", line, ": '", word, "' ", cause);
}

Gathered gather(Tokenizer& in, const std::string& name, const io::Limits& limits) {
  constexpr std::size_t most_titles = 8;
  Gathered found;
  // Until a number that cannot be a size. Words there are titles and labels.
  bool in_header = true;
  std::size_t tokens = 0;
  std::int64_t line = 0;
  double before_line = 0;
  const auto end_line = [&] {
    const auto width = static_cast<int>(min(found.numbers.count() - before_line, 5.));
    if (width != found.last_width) found.alike_from = before_line;
    found.last_width = width;
    before_line = found.numbers.count();
  };
  const auto stray = [&](const std::string& about, bool label) {
    if (!found.stray.empty()) return;
    found.stray = about;
    found.before_stray = found.numbers.count();
    found.stray_is_label = label;
    found.stray_line = in.line();
  };
  for (Token token;;) {
    if (!in.number(token)) {
      if (in.done()) break;
      const auto count = static_cast<std::size_t>(min(found.numbers.count(), 1e18));
      const std::string word = in.word();
      const bool title = count <= 1 || (in_header && !is_broken_number(word));
      if (title && count > found.starts.back() && found.starts.size() < most_titles)
        found.starts.push_back(count);
      if (title) in_header = true;
      const char first = static_cast<char>(word[0] | 0x20);
      if (!title)
        stray(about_word(word, in.line()),
              in.line() > line && !is_broken_number(word) && !(first >= '+' && first <= '9'));
      found.has_words = true;
      in.rest_of_line();
      continue;
    }
    if (!std::isfinite(token.value))
      stray(text("line ", in.line(), ": a number is too large"), false);
    if (in.line() > line) end_line();
    line = in.line();
    in_header = in_header && token.integer && token.value >= 1;
    found.numbers.add(token);
    if (found.numbers.count() > 4 * static_cast<double>(limits.nodes + limits.blocks))
      fail(name, "line ", line, ": more numbers than a grid at the limit of ", limits.nodes,
           " nodes has");
    if (++tokens % (1 << 24) == 0) require_memory(name, 16 * static_cast<double>(tokens));
  }
  end_line();
  return found;
}

/// The numbers from `start` on, as integers.
Integers integers_at(const Numbers& numbers, std::size_t start) {
  Numbers::Cursor cursor(numbers);
  cursor.skip(start);
  return [cursor, seen = std::vector<std::int64_t>()](std::size_t n) mutable {
    while (seen.size() <= n && !cursor.done())
      cursor.take(1, [&](double value, bool integer, std::size_t) {
        seen.push_back(integer && std::abs(value) < 1e18 ? static_cast<std::int64_t>(value) : -1);
      });
    return n < seen.size() ? seen[n] : -1;
  };
}

std::vector<Header> headers_at(const Numbers& numbers, std::size_t start,
                               const io::ReadOptions& options) {
  return possible_headers(integers_at(numbers, start), options);
}

/// It has the number of blocks, each block's own number and sizes, and then lines that start with
/// words.
bool is_neutral_map(const Gathered& found) {
  const Integers integer = integers_at(found.numbers, 0);
  const std::int64_t blocks = integer(0);
  for (const std::int64_t width : {4, 3}) {
    bool fits = found.has_words && blocks > 0 &&
                found.numbers.count() == static_cast<double>(1 + width * blocks);
    for (std::int64_t n = 0; fits && n < width * blocks; ++n) {
      const std::int64_t value = integer(static_cast<std::size_t>(n + 1));
      fits = n % width == 0 ? value == n / width + 1 : value > 0;
    }
    if (fits) return true;
  }
  return false;
}

bool holds_iblank(Numbers::Cursor cursor, const Header& header, bool planes) {
  IblankCheck check;
  for (const Box& nodes : header.blocks)
    for (const Run& run : runs_of(nodes, header.dimension, true, planes))
      cursor.take(run.count, [&](double value, bool integer, std::size_t) {
        if (run.coordinate < 0) check.see(integer ? value : HUGE_VAL);
      });
  return check.plausible();
}

void fill(Numbers::Cursor cursor, bool planes, io::GridFile& file) {
  for (io::Block& block : file.blocks) {
    const auto size = static_cast<std::size_t>(block.nodes.size());
    for (const Run& run : runs_of(block.nodes, block.dimension, !block.iblank.empty(), planes)) {
      std::size_t at = run.first + static_cast<std::size_t>(max(run.coordinate, 0)) * size;
      cursor.take(run.count, [&](double value, bool, std::size_t times) {
        if (run.coordinate < 0) {
          std::fill_n(&block.iblank[at], times, static_cast<int>(max(-1e9, min(value, 1e9))));
        } else {
          std::fill_n(&block.values[at], times, value);
        }
        at += times;
      });
    }
  }
}

/// Which value the number at this place would be, after the header.
std::string about_place(const Header& header, bool iblank, bool planes, double place) {
  for (std::size_t b = 0; b < header.blocks.size() && place >= 0; ++b) {
    const Box& nodes = header.blocks[b];
    for (const Run& run : runs_of(nodes, header.dimension, iblank, planes)) {
      if (place < static_cast<double>(run.count))
        return text(
            " (block ", b, ", node ",
            index_text(nodes.index(run.first + static_cast<std::size_t>(place)), header.dimension),
            ", ", run.coordinate < 0 ? "IBLANK" : text("xyz"[run.coordinate]), ")");
      place -= static_cast<double>(run.count);
    }
  }
  return {};
}

/// Names the line, and the block and node by the layout that comes nearest to the file's size.
[[noreturn]] void refuse_stray(const Gathered& found, const std::string& name,
                               const io::ReadOptions& options) {
  std::string place;
  double least_miss = found.numbers.count() + 100;
  for (const std::size_t start : found.starts) {
    for (const Header& header : headers_at(found.numbers, start, options)) {
      const auto first = static_cast<double>(start + header.length());
      for (const bool iblank : {false, true}) {
        const double miss = std::abs(first + (header.dimension + (iblank ? 1 : 0)) * header.nodes -
                                     found.numbers.count() - 1);
        if (miss >= least_miss) continue;
        least_miss = miss;
        place = about_place(header, iblank, options.layout.planes.value_or(false),
                            found.before_stray - first);
      }
    }
  }
  fail(name, found.stray, place);
}

/// Says how the numbers miss the nearest reading of the header.
[[noreturn]] void refuse(const Gathered& found, const std::string& name,
                         const io::ReadOptions& options) {
  const double count = found.numbers.count();
  const std::vector<Header> headers = headers_at(found.numbers, 0, options);
  const Header* nearest = nullptr;
  const auto values = [&](const Header& h) { return count - static_cast<double>(h.length()); };
  const auto miss = [&](const Header& h) {
    return std::abs(std::log((values(h) + 1) / (h.dimension * h.nodes)));
  };
  for (const std::size_t start : found.starts)
    refuse_other_kinds(name, integers_at(found.numbers, start), [&](std::size_t header) {
      return count - static_cast<double>(start + header);
    });
  for (const Header& header : headers)
    if (nearest == nullptr || miss(header) < miss(*nearest)) nearest = &header;
  if (!found.stray.empty()) refuse_stray(found, name, options);
  if (count == 0) fail(name, "not a Plot3D grid: the text holds no numbers");
  if (nearest == nullptr)
    fail(name,
         "not a Plot3D grid: it does not start with block sizes, which are positive integers");
  const double needed = nearest->dimension * nearest->nodes;
  fail(name, "no Plot3D layout fits. Read as ", nearest->describe(), ", it needs ", std::fixed,
       std::setprecision(0), needed, " coordinates, but has ", values(*nearest),
       values(*nearest) < needed ? ": is it cut short?" : "");
}

/// The first layout that accounts for so many numbers.
std::optional<io::GridFile> as_plot3d(const Gathered& found, double count, const std::string& name,
                                      const io::ReadOptions& options) {
  const bool planes = options.layout.planes.value_or(false);
  for (const std::size_t start : found.starts) {
    for (const Header& header : headers_at(found.numbers, start, options)) {
      const double values = count - static_cast<double>(start + header.length());
      const bool iblank = values == (header.dimension + 1) * header.nodes;
      if ((!iblank && values != header.dimension * header.nodes) ||
          !allows(options.layout.iblank, iblank))
        continue;
      Numbers::Cursor data(found.numbers);
      data.skip(start + header.length());
      if (iblank && !options.layout.iblank && !holds_iblank(data, header, planes)) continue;
      io::GridFile file = allocate_blocks(name, header, iblank, options.limits);
      fill(data, planes, file);
      file.format = format_name("ascii", header, iblank, planes);
      return file;
    }
  }
  return {};
}

/// The reading with a node on each line and i fastest, if the lines have that form.
std::optional<io::GridFile> as_lines_of_nodes(const Gathered& found, const std::string& name,
                                              const io::ReadOptions& options) {
  const int width = found.last_width;
  for (const std::size_t start : found.starts) {
    for (const Header& header : headers_at(found.numbers, start, options)) {
      const auto first = static_cast<double>(start + header.length());
      if (found.alike_from <= first && width >= header.dimension && width <= header.dimension + 1 &&
          found.numbers.count() - first == width * header.nodes)
        return as_points(found.numbers, start, header, width, name, options.limits);
    }
  }
  if (!found.three_a_line()) return {};
  return as_sized_points(found.numbers, Fastest::i, name, options.limits);
}

/// Of the readings that account for all numbers, the one that is clearly least tangled. Where none
/// is, Plot3D comes before GridPro, and that before a node on each line with i fastest.
std::optional<io::GridFile> soundest_reading(const Gathered& found, const std::string& name,
                                             const io::ReadOptions& options) {
  const io::Plot3dLayout& layout = options.layout;
  if (layout.gridpro == true)
    return as_sized_points(found.numbers, Fastest::k, name, options.limits);
  std::optional<io::GridFile> plot3d = as_plot3d(found, found.numbers.count(), name, options);
  if (layout.dimension || layout.block_count || layout.iblank || layout.planes) return plot3d;
  const auto tangle = [](const std::optional<io::GridFile>& file) {
    return file ? disorder(*file) : HUGE_VAL;
  };
  const double of_plot3d = tangle(plot3d);
  // This spares further copies of a file that is plainly Plot3D.
  if (of_plot3d < 0.1 && !found.three_a_line()) return plot3d;

  std::optional<io::GridFile> gridpro;
  if (!layout.gridpro) gridpro = as_sized_points(found.numbers, Fastest::k, name, options.limits);
  std::optional<io::GridFile> points = as_lines_of_nodes(found, name, options);
  const double of_gridpro = tangle(gridpro);
  const double of_points = tangle(points);
  if (is_clearly_sounder(of_points, min(of_plot3d, of_gridpro))) {
    points->notes.emplace_back("read with a node on each line and i fastest");
    return points;
  }
  if (is_clearly_sounder(of_gridpro, of_plot3d)) {
    if (plot3d)
      gridpro->notes.emplace_back(
          "read as GridPro: as Plot3D it has the right size, but is tangled");
    if (!is_clearly_sounder(of_gridpro, of_points))
      gridpro->notes.emplace_back(
          "read with k fastest, as GridPro has it. It fits as well with i fastest; for that, say "
          "that it is not GridPro");
    return gridpro;
  }
  if (gridpro && found.three_a_line() && !is_clearly_sounder(of_plot3d, of_gridpro))
    fail(name, "it fits both Plot3D and GridPro; say whether it is GridPro");
  return plot3d;
}

io::GridFile parse(Tokenizer& in, const std::string& name, const io::ReadOptions& options) {
  const Gathered found = gather(in, name, options.limits);
  if (is_neutral_map(found))
    fail(name,
         "this is a neutral map file, which has a grid's boundaries but not its nodes; give "
         "the grid that goes with it");
  const double count = found.numbers.count();
  if (!found.stray.empty() && (found.before_stray < count || !found.stray_is_label)) {
    // A label amid numbers that fit a layout is not the start of a table.
    std::optional<io::GridFile> file;
    if (found.before_stray == count ||
        (found.stray_is_label && !as_plot3d(found, count, name, options)))
      file = as_plot3d(found, found.before_stray, name, options);
    if (!file) refuse_stray(found, name, options);
    if (found.before_stray < count) {
      file->notes.push_back(
          text("the table after the last block, from line ", found.stray_line, ", is not read"));
      file->other_data.emplace_back("table after the last block");
    }
    return std::move(*file);
  }
  if (std::optional<io::GridFile> file = soundest_reading(found, name, options))
    return std::move(*file);
  if (options.layout.gridpro == true) fail(name, "its numbers do not make whole GridPro blocks");
  refuse(found, name, options);
}

}  // namespace

io::GridFile read_plot3d_text(ByteSource& source, const io::ReadOptions& options) {
  const std::string& name = source.name();
  TextSource characters(source);
  Tokenizer in(characters, options.layout.decimal_comma.value_or(false));
  if (options.layout.decimal_comma) return parse(in, name, options);

  const auto with_decimal_commas = [&]() -> std::optional<io::GridFile> {
    if (!in.commas_may_be_decimal()) return {};
    try {
      TextSource from_start(source);
      Tokenizer again(from_start, true);
      return parse(again, name, options);
    } catch (const Error&) {
      return {};
    }
  };
  io::GridFile file;
  try {
    file = parse(in, name, options);
  } catch (const Error&) {
    std::optional<io::GridFile> other = with_decimal_commas();
    if (!other) throw;
    other->format += " decimal-comma";
    return std::move(*other);
  }
  if (with_decimal_commas())
    fail(name, "its commas fit both as separators and as decimal marks; say which they are");
  return file;
}

}  // namespace curvi::detail
