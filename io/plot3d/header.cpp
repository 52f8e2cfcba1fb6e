#include "plot3d/header.hpp"

#include <cmath>

#include "byte_source.hpp"

namespace curvi::detail {

std::string Header::describe() const {
  return text(blocks.size(), blocks.size() == 1 ? " block in " : " blocks in ", dimension,
              blocks.size() == 1 ? "D of " : "D, the first of ",
              extents_text(blocks.front(), dimension), " nodes");
}

std::vector<Header> possible_headers(const Integers& integer, const io::ReadOptions& options) {
  constexpr std::int64_t longest_axis = 1 << 30;
  std::vector<Header> headers;
  for (const bool counted : {true, false}) {
    for (const int dimension : {3, 2}) {
      if (!allows(options.layout.block_count, counted) ||
          !allows(options.layout.dimension, dimension))
        continue;
      Header header{counted, dimension, {}, 0};
      const std::int64_t count = counted ? integer(0) : 1;
      std::size_t next = counted ? 1 : 0;
      // A few more blocks than the limit are read, so that the refusal can name it.
      bool sound = count >= 1 && count / 4 <= options.limits.blocks;
      for (std::int64_t b = 0; b < count && sound; ++b) {
        Box box = Box::of(1);
        double nodes = 1;
        for (int a = 0; a < dimension && sound; ++a) {
          const std::int64_t extent = integer(next++);
          sound = extent >= 1 && extent <= longest_axis;
          box.hi[a] = static_cast<int>(sound ? extent : 1);
          nodes *= box.hi[a];
        }
        header.blocks.push_back(box);
        header.nodes += nodes;
      }
      if (sound) headers.push_back(std::move(header));
    }
  }
  return headers;
}

std::vector<Run> runs_of(const Box& nodes, int dimension, bool iblank, bool planes) {
  const auto parts = static_cast<std::size_t>(planes ? nodes.extent(2) : 1);
  const std::size_t count = static_cast<std::size_t>(nodes.size()) / parts;
  std::vector<Run> runs;
  for (std::size_t part = 0; part < parts; ++part) {
    for (int d = 0; d < dimension; ++d) runs.push_back({d, part * count, count});
    if (iblank) runs.push_back({-1, part * count, count});
  }
  return runs;
}

io::GridFile outline_blocks(const std::string& name, const Header& header,
                            const io::Limits& limits) {
  require_limits(name, limits, static_cast<double>(header.blocks.size()), header.nodes);
  io::GridFile file;
  for (const Box& nodes : header.blocks)
    file.blocks.push_back({"", header.dimension, header.dimension, nodes, {}, {}, {}});
  return file;
}

io::GridFile allocate_blocks(const std::string& name, const Header& header, bool iblank,
                             const io::Limits& limits) {
  io::GridFile file = outline_blocks(name, header, limits);
  require_memory(name, header.nodes * (8 * header.dimension + (iblank ? 4 : 0)));
  for (io::Block& block : file.blocks) {
    block.values.resize(static_cast<std::size_t>(header.dimension * block.nodes.size()));
    block.iblank.resize(static_cast<std::size_t>(iblank ? block.nodes.size() : 0));
  }
  return file;
}

std::string format_name(const char* encoding, const Header& header, bool iblank, bool planes) {
  return text("plot3d ", encoding, " ", header.dimension, "d",
              header.block_count ? "" : " no-block-count", iblank ? " iblank" : "",
              planes ? " planes" : "");
}

std::optional<SolutionHeader> solution_header(const Integers& integer,
                                              const std::function<double(std::size_t)>& reals) {
  for (const bool counted : {true, false}) {
    for (const int dimension : {3, 2}) {
      // Each block's sizes end with its number of variables.
      const std::int64_t blocks = counted ? integer(0) : 1;
      SolutionHeader found{dimension, counted ? 1U : 0U, counted, {}, {}, 0};
      double values = 0;
      bool sound = blocks > 0 && blocks <= io::Limits().blocks;
      for (std::int64_t b = 0; b < blocks && sound; ++b) {
        Box& box = found.blocks.emplace_back(Box::of(1));
        double size = 1;
        for (int a = 0; a <= dimension; ++a) {
          const std::int64_t count =
              std::clamp<std::int64_t>(integer(found.length++), 0, INT32_MAX);
          size *= static_cast<double>(count);
          if (a < dimension) box.hi[a] = static_cast<int>(count);
          if (a == dimension) found.variables.push_back(count);
        }
        sound = size > 0;
        values += size;
      }
      if (sound && values == reals(found.length)) return found;
    }
  }
  for (const Header& header : possible_headers(integer, {})) {
    const auto as_q = [&](std::size_t length, double variables, double constants) {
      return SolutionHeader{header.dimension,
                            length,
                            header.block_count,
                            header.blocks,
                            std::vector(header.blocks.size(), static_cast<std::int64_t>(variables)),
                            static_cast<std::int64_t>(constants)};
    };
    // Each block has four constants, and then density, momentum, energy and perhaps more.
    const auto blocks = static_cast<double>(header.blocks.size());
    const double variables = (reals(header.length()) - 4 * blocks) / header.nodes;
    const double least = header.dimension + 2;
    if (variables == least) return as_q(header.length(), variables, 4);
    // A grid's block count of 1, taken for a size, leaves so few nodes that they fit by chance.
    if (!header.block_count && header.blocks[0].hi[0] == 1) continue;
    // OVERFLOW's sizes end with the numbers of variables and species, and it has more constants.
    const auto declared = static_cast<double>(integer(header.length()));
    const double constants = (reals(header.length() + 2) - declared * header.nodes) / blocks;
    if (declared >= least && integer(header.length() + 1) >= 0 && constants >= 4 && constants <= 64)
      return as_q(header.length() + 2, declared, constants);
    if (variables == std::floor(variables) && variables > least && variables <= least + 4)
      return as_q(header.length(), variables, 4);
  }
  return {};
}

void refuse_other_kinds(const std::string& name, const Integers& integer,
                        const std::function<double(std::size_t)>& reals) {
  if (const auto found = solution_header(integer, reals))
    fail(name, "this is a Plot3D ", found->constants > 0 ? "solution (q)" : "function", " file",
         found->constants > 0 || found->dimension == 3 ? ", not a grid"
                                                       : " in 2D, or a 3D grid that is cut short",
         "; give the grid that goes with it");
}

}  // namespace curvi::detail
