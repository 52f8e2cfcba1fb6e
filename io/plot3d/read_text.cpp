// Formatted Plot3D. The numbers are gathered first, with repeats left unexpanded; their count then
// picks the layout.
#include <cmath>
#include <deque>
#include <iomanip>

#include "plot3d/header.hpp"
#include "plot3d/scanner.hpp"

namespace curvi::detail {
namespace {

/// A file's numbers, in order.
class Numbers {
 public:
  void add(const Token& token) {
    if (token.repeat > 1) repeats_.push_back({values_.size(), token.repeat});
    values_.push_back(token.value);
    integer_.push_back(token.integer);
    count_ += static_cast<double>(token.repeat);
  }
  double count() const { return count_; }

  class Cursor {
   public:
    explicit Cursor(const Numbers& numbers) : numbers_(numbers), value_(numbers.values_.begin()) {}

    bool done() const { return token_ == numbers_.values_.size(); }

    /// Calls f(value, is_integer, times) for the next `count` numbers.
    template <class F>
    void take(std::size_t count, const F& f) {
      const auto& repeats = numbers_.repeats_;
      while (count > 0 && !done()) {
        const bool repeated = repeat_ < repeats.size() && repeats[repeat_].token == token_;
        const auto total = static_cast<std::size_t>(repeated ? repeats[repeat_].times : 1);
        const std::size_t times = min(count, total - used_);
        f(*value_, numbers_.integer_[token_], times);
        count -= times;
        used_ += times;
        if (used_ < total) return;
        used_ = 0;
        ++token_;
        ++value_;
        repeat_ += repeated ? 1 : 0;
      }
    }
    void skip(std::size_t count) {
      take(count, [](double, bool, std::size_t) {});
    }

   private:
    const Numbers& numbers_;
    std::deque<double>::const_iterator value_;
    std::size_t token_ = 0;
    std::size_t repeat_ = 0;
    std::size_t used_ = 0;
  };

 private:
  struct Repeat {
    std::size_t token;
    std::int64_t times;
  };
  std::deque<double> values_;  // Grows without moving, so the peak stays near its size.
  std::vector<bool> integer_;
  std::vector<Repeat> repeats_;
  double count_ = 0;
};

struct Gathered {
  Numbers numbers;
  /// Where the header may start: at 0, or after a title that begins with a number.
  std::vector<std::size_t> starts{0};
  std::string stray;  ///< About a word after the last number.
};

bool is_broken_number(std::string word) {
  for (char& c : word) c = static_cast<char>(c | 0x20);
  word.erase(0, word.find_first_not_of("+-"));
  return word == "nan" || word == "inf" || word == "infinity" || word.rfind("**", 0) == 0;
}

std::string about_word(const Scanner& scanner) {
  const std::string& word = scanner.word();
  const char* cause = "is not a number";
  if (word.find("**") != std::string::npos) cause = "is a value too wide for its Fortran format";
  if (std::count(word.begin(), word.end(), '.') > 1)
    cause = "is numbers that have run together; write the file with wider fields";
  return text("line ", scanner.line(), ": '", word, "' ", cause);
}

Gathered gather(Scanner& scanner, const std::string& name, const io::Limits& limits) {
  constexpr std::size_t most_titles = 8;
  Gathered found;
  bool in_header =
      true;  // Until a number that cannot be a size. Words there are titles and labels.
  std::size_t tokens = 0;
  Token token;
  for (Scanner::Found what; (what = scanner.next(token)) != Scanner::Found::end;) {
    const auto count = static_cast<std::size_t>(min(found.numbers.count(), 1e18));
    if (what == Scanner::Found::word) {
      const bool title = count <= 1 || (in_header && !is_broken_number(scanner.word()));
      if (title && count > found.starts.back() && found.starts.size() < most_titles)
        found.starts.push_back(count);
      if (title) in_header = true;
      if (!title && found.stray.empty()) found.stray = about_word(scanner);
      continue;
    }
    if (!found.stray.empty()) fail(name, found.stray);
    if (!std::isfinite(token.value)) fail(name, "line ", scanner.line(), ": a number is too large");
    in_header = in_header && token.integer && token.value >= 1;
    found.numbers.add(token);
    if (found.numbers.count() > 4 * static_cast<double>(limits.nodes + limits.blocks))
      fail(name, "line ", scanner.line(), ": more numbers than a grid at the limit of ",
           limits.nodes, " nodes has");
    if (++tokens % (1 << 24) == 0) require_memory(name, 16 * static_cast<double>(tokens));
  }
  return found;
}

std::vector<Header> headers_at(const Numbers& numbers, std::size_t start,
                               const io::ReadOptions& options) {
  Numbers::Cursor cursor(numbers);
  cursor.skip(start);
  std::vector<std::int64_t> integers;
  return possible_headers(
      [&](std::size_t n) {
        while (integers.size() <= n && !cursor.done())
          cursor.take(1, [&](double value, bool integer, std::size_t) {
            integers.push_back(integer && std::abs(value) < 1e18 ? static_cast<std::int64_t>(value)
                                                                 : -1);
          });
        return n < integers.size() ? integers[n] : -1;
      },
      options);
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
  for (const Header& header : headers) {
    if (values(header) == header.solution_values()) refuse_solution(name);
    if (nearest == nullptr || miss(header) < miss(*nearest)) nearest = &header;
  }
  if (!found.stray.empty()) fail(name, found.stray);
  if (count == 0) fail(name, "not a Plot3D grid: the text holds no numbers");
  if (nearest == nullptr)
    fail(name,
         "not a Plot3D grid: it does not start with block sizes, which are positive integers");
  const double needed = nearest->dimension * nearest->nodes;
  fail(name, "no Plot3D layout fits. Read as ", nearest->describe(), ", it needs ", std::fixed,
       std::setprecision(0), needed, " coordinates, but has ", values(*nearest),
       values(*nearest) < needed ? ": is it cut short?" : "");
}

io::GridFile parse(Scanner& scanner, const std::string& name, const io::ReadOptions& options) {
  const Gathered found = gather(scanner, name, options.limits);
  const bool planes = options.layout.planes.value_or(false);
  for (const std::size_t start : found.starts) {
    for (const Header& header : headers_at(found.numbers, start, options)) {
      const double values = found.numbers.count() - static_cast<double>(start + header.length());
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
  refuse(found, name, options);
}

}  // namespace

io::GridFile read_plot3d_text(ByteSource& source, const io::ReadOptions& options) {
  const std::string& name = source.name();
  Scanner scanner(source, options.layout.decimal_comma.value_or(false));
  if (options.layout.decimal_comma) return parse(scanner, name, options);

  const auto with_decimal_commas = [&]() -> std::optional<io::GridFile> {
    if (!scanner.commas_may_be_decimal()) return {};
    try {
      Scanner again(source, true);
      return parse(again, name, options);
    } catch (const Error&) {
      return {};
    }
  };
  io::GridFile file;
  try {
    file = parse(scanner, name, options);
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
