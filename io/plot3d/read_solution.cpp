// Plot3D's solution (q) and function files, as text or binary.
#include <array>

#include "plot3d/records.hpp"
#include "solution_file.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

/// read(offset, count, to) gives reals from so far after the header, in the file's units.
using ReadReals = std::function<void(std::size_t, std::size_t, double*)>;

/// How the reals lie after the header.
struct SolutionLayout {
  SolutionHeader header;
  ReadReals read;
  std::size_t width = 1;            ///< Of a real.
  std::size_t constants_width = 0;  ///< Of those of a block. OVERFLOW has an integer among them.
  bool planes = false;              ///< Whether the variables alternate for each k plane.
};

std::string variable_name(const SolutionHeader& header, std::int64_t n) {
  if (header.constants == 0) return text("F", n + 1);
  if (n > header.dimension + 1) return text("Q", n + 1);
  if (n == 0) return "Density";
  return n > header.dimension ? "EnergyStagnationDensity" : text("Momentum", "XYZ"[n - 1]);
}

SolutionFile arrays_of(const std::string& path, const SolutionLayout& layout,
                       const io::Limits& limits) {
  const SolutionHeader& header = layout.header;
  SolutionFile file;
  if (header.constants > 0) {
    std::array<double, 4> first{};
    layout.read(0, first.size(), first.data());
    file.constants = {
        {"Mach", first[0]}, {"Alpha", first[1]}, {"Reynolds", first[2]}, {"Time", first[3]}};
  }
  std::size_t start = 0;
  double nodes = 0;
  for (const Box& box : header.blocks) {
    const std::int64_t variables = header.variables[file.blocks.size()];
    const std::int64_t run = layout.planes ? box.size() / box.extent(2) : box.size();
    nodes += static_cast<double>(box.size());
    require_limits(path, limits, static_cast<double>(file.blocks.size() + 1), nodes);
    require_memory(path, 256 * static_cast<double>(variables));
    start += layout.constants_width;
    auto& arrays = file.blocks.emplace_back();
    for (std::int64_t v = 0; v < variables; ++v)
      arrays.push_back({variable_name(header, v),
                        {},
                        box,
                        [=, read = layout.read, width = layout.width](const Box& part) {
                          std::vector<double> values(static_cast<std::size_t>(part.size()));
                          for (Index p = part.lo; p[2] < part.hi[2]; p = next_row(part, p)) {
                            const std::int64_t at =
                                (box.rank(p) / run * variables + v) * run + box.rank(p) % run;
                            read(start + width * static_cast<std::size_t>(at),
                                 static_cast<std::size_t>(part.extent(0)),
                                 &item(values, part.rank(p)));
                          }
                          return values;
                        }});
    start += layout.width * static_cast<std::size_t>(variables * box.size());
  }
  return file;
}

std::optional<SolutionLayout> text_layout(ByteSource& bytes) {
  TextSource source(bytes);
  Tokenizer words(source, false);
  const auto numbers = std::make_shared<std::vector<double>>(words.numbers(SIZE_MAX, bytes.name()));
  if (!words.done()) {
    const std::int64_t line = words.line();
    fail(bytes.name(), "line ", line, ": '", words.word().substr(0, 40),
         "' is not a finite number");
  }
  const auto header = solution_header(
      [&](std::size_t n) -> std::int64_t {
        const double value = n < numbers->size() ? (*numbers)[n] : -1;
        return value == std::floor(value) && std::abs(value) <= INT32_MAX ? std::llround(value)
                                                                          : -1;
      },
      [&](std::size_t length) {
        return static_cast<double>(numbers->size()) - static_cast<double>(length);
      });
  if (!header) return {};
  const auto read = [numbers, skipped = header->length](std::size_t at, std::size_t count,
                                                        double* to) {
    std::copy_n(numbers->data() + skipped + at, count, to);
  };
  return SolutionLayout{*header, read, 1, static_cast<std::size_t>(header->constants)};
}

/// Sets what only the records tell, and returns whether they fit.
bool take_records(const std::vector<std::size_t>& records, SolutionLayout& layout) {
  const SolutionHeader& header = layout.header;
  const std::size_t first = header.block_count ? 2 : 1;
  if (header.constants > 0 && records.size() > first) layout.constants_width = records[first];
  for (const bool planes : {false, true}) {
    std::size_t next = first;
    bool fits = true;
    const auto expect = [&](std::size_t bytes) {
      fits = fits && next < records.size() && records[next] == bytes;
      ++next;
    };
    for (std::size_t b = 0; b < header.blocks.size(); ++b) {
      if (header.constants > 0) expect(layout.constants_width);
      const int parts = planes ? header.blocks[b].extent(2) : 1;
      for (int k = 0; k < parts && fits; ++k)
        expect(layout.width *
               static_cast<std::size_t>(header.variables[b] * header.blocks[b].size() / parts));
    }
    layout.planes = planes;
    if (fits && next == records.size()) return true;
  }
  return false;
}

/// `file` keeps the stream open.
std::optional<SolutionLayout> binary_layout(const std::shared_ptr<std::ifstream>& file,
                                            std::unique_ptr<ByteSource> source) {
  const auto bytes = std::make_shared<Payload>(std::move(source));
  std::vector<std::size_t> records;
  for (const std::size_t width : {4U, 8U})
    for (const bool big : {false, true})
      if (const Markers markers{*bytes, big, width}; records.empty() && markers.frame_header())
        records = unframe(bytes->name(), *bytes, markers);
  for (const std::size_t real : {8U, 4U}) {
    for (const bool big : {false, true}) {
      const auto header = solution_header(integers_of(*bytes, 4, big), [&](std::size_t length) {
        return (static_cast<double>(bytes->size()) - 4 * static_cast<double>(length)) /
               static_cast<double>(real);
      });
      if (!header) continue;
      const auto read = [file, bytes, real, big, skipped = 4 * header->length](
                            std::size_t at, std::size_t count, double* to) {
        real == 8 ? bytes->read<double>(skipped + at, count, big, to)
                  : bytes->read<float>(skipped + at, count, big, to);
      };
      SolutionLayout layout{*header, read, real,
                            real * static_cast<std::size_t>(header->constants)};
      // Without records, only the four usual constants leave no doubt where the data starts.
      if (records.empty() ? header->constants <= 4 : take_records(records, layout)) return layout;
    }
  }
  return {};
}

}  // namespace

SolutionFile open_plot3d_solution(const std::string& path, const io::Limits& limits) {
  const auto file = std::make_shared<std::ifstream>(open_input(path));
  auto source = std::make_unique<ByteSource>(*file, path, limits, io::Progress());
  const bool binary = starts_binary_plot3d(*source);
  const auto layout = binary ? binary_layout(file, std::move(source)) : text_layout(*source);
  if (!layout)
    fail(path,
         "this is not CGNS or VTK, and its size fits no Plot3D solution (q) or function file: ",
         "is it a grid, or cut short?");
  return arrays_of(path, *layout, limits);
}

}  // namespace curvi::detail
