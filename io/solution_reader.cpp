// Fits a file's arrays to the pieces of a domain.
#include <curvi/io/solution.hpp>

#include <algorithm>

#include "cgns/signature.hpp"
#include "ranks_agree.hpp"
#include "solution_file.hpp"
#include "tecplot/read.hpp"
#include "text_source.hpp"
#include "topology/boxes.hpp"
#include "vtk/pieces.hpp"

namespace curvi::detail {
namespace {

/// How an array lies on a block: which of the file's axes are the grid's, and where its points are.
struct Fit {
  Index axes;
  bool on_cells;
};

/// The file's other axes may have one point, or the two nodes of a 2D grid that was drawn out.
std::optional<Fit> fit_of(const SolutionArray& array, const Box& nodes, int dimension) {
  for (const bool on_cells : {false, true}) {
    const Index wanted = (on_cells ? cells_of(nodes, dimension) : nodes).extents();
    for (const Index& axes :
         {Index{{0, 1, 2}}, Index{{0, 2, 1}}, Index{{1, 2, 0}}, Index{{2, 0, 1}}}) {
      bool fits = array.on_cells.value_or(on_cells) == on_cells &&
                  std::is_sorted(axes.values, axes.values + dimension);
      for (int a = 0; a < 3; ++a) {
        const int has = array.box.extent(axes[a]);
        fits = fits && (has == wanted[a] || (a == 2 && dimension == 2 && !on_cells && has == 2));
      }
      if (fits) return Fit{axes, on_cells};
    }
  }
  return {};
}

std::vector<double> means_of_nodes(const std::vector<double>& values, const Box& nodes,
                                   int dimension) {
  const Box cells = cells_of(nodes, dimension);
  std::vector<double> means(static_cast<std::size_t>(cells.size()));
  for (std::int64_t n = 0; n < cells.size(); ++n)
    for (int corner = 0; corner < 1 << dimension; ++corner)
      item(means, n) +=
          item(values, nodes.rank(cells.index(n) + corner_offset(corner))) / (1 << dimension);
  return means;
}

}  // namespace
}  // namespace curvi::detail

namespace curvi::io {

SolutionReader::SolutionReader(const std::string& path, const Limits& limits) : path_(path) {
  std::ifstream stream = detail::open_input(path);
  detail::ByteSource bytes(stream, path, limits, {});
  const std::string start = detail::start_of_text(bytes);
  if (detail::tecplot::starts_binary(start) || detail::tecplot::starts_text(start))
    detail::fail(path, "of a Tecplot file, only the grid can be read");
  const bool vtk = detail::vtk::starts_xml(start) || detail::vtk::starts_legacy(start);
  const auto open = detail::cgns::starts_container(start)
                        ? detail::open_cgns_solution
                        : (vtk ? detail::open_vtk_solution : detail::open_plot3d_solution);
  file_ = std::make_shared<detail::SolutionFile>(open(path, limits));
  if (names().empty()) detail::fail(path, "it holds no solution on structured blocks");
}

std::vector<std::string> SolutionReader::names() const {
  std::vector<std::string> all;
  for (const auto& block : file_->blocks)
    for (const detail::SolutionArray& array : block)
      if (std::find(all.begin(), all.end(), array.name) == all.end()) all.push_back(array.name);
  return all;
}

const std::map<std::string, double>& SolutionReader::constants() const { return file_->constants; }

std::vector<std::vector<double>> SolutionReader::values(const Domain& domain,
                                                        const std::vector<std::string>& wanted,
                                                        bool on_cells) const {
  using namespace detail;
  const Topology& topology = domain.topology();
  const int dimension = topology.dimension();
  if (file_->blocks.size() != topology.blocks().size())
    fail(path_, "the solution has ", file_->blocks.size(), " blocks, but the grid has ",
         topology.blocks().size());

  // Of several with the name, the last that lies where the field does; or else the last.
  const auto array_named = [&](int block, const std::string& name) -> const SolutionArray& {
    const SolutionArray* found = nullptr;
    std::string others;
    for (const SolutionArray& array : item(file_->blocks, block)) {
      if (array.name == name &&
          (found == nullptr || array.on_cells == on_cells || found->on_cells != on_cells))
        found = &array;
      others += (others.empty() ? "" : ", ") + array.name;
    }
    if (found == nullptr)
      fail(path_, "block ", block, " has no array '", name, "'; it has ",
           others.empty() ? "none" : others);
    return *found;
  };
  std::vector<std::vector<double>> found;
  on_all_ranks(domain, [&] {
    for (const Piece& piece : domain.pieces()) {
      const Box& nodes = topology.nodes(piece.block);
      for (const std::string& name : wanted) {
        const SolutionArray& array = array_named(piece.block, name);
        const std::optional<Fit> fit = fit_of(array, nodes, dimension);
        if (!fit)
          fail(path_, name, " of block ", piece.block, " is on ",
               extents_text(array.box, array.box.extent(2) > 1 ? 3 : max(dimension, 2)),
               array.on_cells == true ? " cells" : " nodes", ", but that block of the grid has ",
               extents_text(nodes, dimension), " nodes and ",
               extents_text(cells_of(nodes, dimension), dimension), " cells");
        if (fit->on_cells && !on_cells)
          fail(path_, name, " is on the cells, but the field is on the nodes");
        const Box points = fit->on_cells ? cells_of(piece.nodes, dimension) : piece.nodes;
        Box part;
        for (int a = 0; a < 3; ++a)
          part = part.with(fit->axes[a], points.lo[a] - nodes.lo[a], points.hi[a] - nodes.lo[a]);
        std::vector<double>& own = found.emplace_back(array.read(part));
        require_finite_solution(path_, name, piece.block, points, dimension, own);
        if (on_cells && !fit->on_cells) own = means_of_nodes(own, points, dimension);
      }
    }
  });
  return found;
}

}  // namespace curvi::io
