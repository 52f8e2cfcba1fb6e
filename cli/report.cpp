// curvi report
#include <iostream>
#include <numeric>

#include "atomic_file.hpp"
#include "input.hpp"
#include "output.hpp"
#include "report/digest.hpp"
#include "report_page.hpp"
#include "terminal.hpp"

namespace curvi::cli {
namespace {

// A node that is drawn takes 60 bytes of the page, and a block that is listed about 1300.
constexpr double drawn_nodes = 125'000;
constexpr std::size_t listed_blocks = 1000;

/// The blocks that the page has room for: those with folds first, then the least square.
std::vector<bool> choose_blocks(const Json& blocks) {
  std::vector<std::size_t> order(blocks.size());
  std::iota(order.begin(), order.end(), 0);
  const auto badness = [&](std::size_t b) {
    const Json& scaled = blocks[b]["scaled_jacobian"];
    return std::pair(blocks[b]["folded_cells"].get<std::int64_t>(),
                     scaled.is_null() ? 0 : -scaled.get<double>());
  };
  std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
    return std::pair(badness(a), b) > std::pair(badness(b), a);
  });
  std::vector<bool> chosen(blocks.size());
  for (std::size_t n = 0; n < std::min(order.size(), listed_blocks); ++n) chosen[order[n]] = true;
  return chosen;
}

/// JSON that cannot end the script element that holds it.
std::string safe_in_script(const Json& data) {
  std::string result;
  for (const char c : data.dump()) {
    if (c == '<') {
      result += "\\u003c";
    } else {
      result += c;
    }
  }
  return result;
}

}  // namespace

Status report(const ReportOptions& options) {
  require_other_file(options.input, options.output);
  detail::AtomicFile page(options.output);
  const io::GridFile file = read_input(options.input);
  Json found = examine({file, options.input.file}, options.scheme, alone());
  const std::vector<bool> chosen = choose_blocks(found["blocks"]);
  double nodes = 0;
  for (std::size_t b = 0; b < chosen.size(); ++b)
    nodes += chosen[b] ? static_cast<double>(file.blocks[b].nodes.size()) : 0;

  Digest digest;
  Json blocks = Json::object();
  std::int64_t cells = 0;
  std::int64_t folds = 0;
  ProgressLine progress("drawing");
  for (std::size_t b = 0; b < chosen.size(); ++b) {
    progress.show(static_cast<double>(b) / static_cast<double>(chosen.size()));
    const double share = static_cast<double>(file.blocks[b].nodes.size()) * drawn_nodes / nodes;
    digest.add(b, file.blocks[b], chosen[b] ? 1 + static_cast<std::int64_t>(share) : 0);
    cells += found["blocks"][b]["cells"].get<std::int64_t>();
    folds += found["blocks"][b]["folded_cells"].get<std::int64_t>();
    if (chosen[b]) blocks[std::to_string(b)] = std::move(found["blocks"][b]);
  }
  Json data = digest.json();
  data.update({{"file", found["file"]},
               {"format", file.format},
               {"block_count", chosen.size()},
               {"valid", found["valid"]},
               {"cells", cells},
               {"folded_cells", folds},
               {"blocks", blocks}});

  const std::string_view marker = "{{DATA}}";
  const std::size_t at = report_page.find(marker);
  page.write(report_page.substr(0, at));
  page.write(safe_in_script(data));
  page.write(report_page.substr(at + marker.size()));
  page.commit();
  return found["valid"] ? done : folded;
}

}  // namespace curvi::cli
