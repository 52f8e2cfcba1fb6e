// Gathers a solution or a surface on rank 0, which writes it.
#include <curvi/io/solution.hpp>
#include <curvi/io/vtk.hpp>

#include <algorithm>
#include <filesystem>

#include "ranks_agree.hpp"
#include "solution_file.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

constexpr const char* writer_name = "curvi::io::SolutionWriter";

void require_name(const std::string& name) {
  constexpr std::size_t longest = 32;
  if (name == "GridLocation") fail(writer_name, "CGNS keeps the name GridLocation for itself");
  if (name.empty() || name.size() > longest || name.find('/') != std::string::npos ||
      name.front() == '.' || name.front() == ' ' || name.back() == ' ' || printable(name) != name)
    fail(writer_name, "'", name, "' cannot be a name: it needs 1 to ", longest,
         " characters, without a slash, and with no blank or dot at its start");
}

/// What rank 0 asks of the others. A block of -1 is the end.
struct Request {
  int block;
  std::size_t array;
};

Request ask(const Domain& domain, const Request& request) {
  return gathered(communicator_of(domain), std::vector{request}).front();
}

/// Each rank's values, on rank 0.
template <class T>
std::vector<std::vector<T>> on_first_rank(const Domain& domain, std::vector<T> own) {
  std::vector<std::vector<T>> sent(static_cast<std::size_t>(domain.ranks()));
  sent.front() = std::move(own);
  return all_to_all(communicator_of(domain), sent);
}

/// The first arrays are the coordinates. Those whose names end in X, Y and Z become a vector.
io::VtkBlock vtk_block(io::Block block, const std::vector<SolutionArray>& arrays) {
  const auto first = static_cast<std::size_t>(block.coordinates);
  for (std::size_t d = 0; d < first; ++d) {
    const std::vector<double> values = arrays[d].read(arrays[d].box);
    block.values.insert(block.values.end(), values.begin(), values.end());
  }
  io::VtkBlock result(std::move(block));
  for (std::size_t n = first, count = 0; n < arrays.size(); n += count) {
    const std::string stem = arrays[n].name.substr(0, arrays[n].name.size() - 1);
    count = 0;
    while (count < 3 && n + count < arrays.size() && !stem.empty() &&
           arrays[n + count].name == stem + "XYZ"[count] &&
           arrays[n + count].on_cells == arrays[n].on_cells)
      ++count;
    const std::size_t width = count > 1 ? 3 : (count = 1);
    std::vector<double> together(width * static_cast<std::size_t>(arrays[n].box.size()));
    for (std::size_t c = 0; c < count; ++c) {
      const std::vector<double> values = arrays[n + c].read(arrays[n].box);
      for (std::size_t at = 0; at < values.size(); ++at) together[width * at + c] = values[at];
    }
    result.add({count > 1 ? stem : arrays[n].name, arrays[n].on_cells == true,
                static_cast<int>(width), std::move(together)});
  }
  return result;
}

}  // namespace

bool lie_on_cells(const char* function, const Domain& domain, int dimension,
                  const std::vector<std::string>& names,
                  const std::vector<std::pair<Box, int>>& shapes) {
  const bool own =
      !shapes.empty() && !domain.pieces().empty() && shapes[0].first != domain.pieces()[0].nodes;
  const bool on_cells = domain.max(own ? 1 : 0) > 0;
  on_all_ranks(domain, [&] {
    require_pieces(function, domain, dimension, "fields or grids", shapes.size());
    for (std::size_t n = 0; n < shapes.size(); ++n) {
      const Box& nodes = domain.pieces()[n].nodes;
      require_interior({function, "a field or a grid", dimension}, shapes[n].first,
                       on_cells ? cells_of(nodes, dimension) : nodes);
      if (shapes[n].second != count_of(names))
        fail(function, "there are ", names.size(), " names for ", shapes[n].second, " components");
    }
  });
  return on_cells;
}

void write_sheets(const std::string& path, const Domain& domain,
                  const std::vector<std::string>& names, const std::vector<Sheet>& sheets) {
  const int dimension = domain.topology().dimension();
  std::vector<BoundaryPatch> own_patches;
  std::vector<double> own_values;
  for (const Sheet& sheet : sheets) {
    own_patches.push_back(sheet.patch);
    for (const std::vector<double>& values : sheet.values)
      own_values.insert(own_values.end(), values.begin(), values.end());
  }
  const auto patches = on_first_rank(domain, own_patches);
  const auto values = on_first_rank(domain, own_values);
  on_all_ranks(domain, [&] {
    if (domain.rank() != 0) return;
    if (lower_case(std::filesystem::path(path).extension()) != ".vtm")
      fail(path, "a surface is written as a .vtm file");
    std::vector<io::VtkBlock> blocks;
    for (std::size_t rank = 0; rank < patches.size(); ++rank) {
      auto next = values[rank].begin();
      for (const BoundaryPatch& patch : patches[rank]) {
        const Box nodes{{}, nodes_of_patch(patch, dimension).extents()};
        std::vector<SolutionArray> arrays;
        for (int n = -dimension; n < count_of(names); ++n) {
          const Box box = n < 0 ? nodes : Box{{}, patch.cells.extents()};
          arrays.push_back(
              held_array(n < 0 ? "" : item(names, n), n >= 0, box, {next, next + box.size()}));
          next += box.size();
        }
        const std::string name = text("block_", patch.block, "_", "ijk"[patch.side.axis],
                                      patch.side.upper ? "max" : "min");
        blocks.push_back(vtk_block({name, dimension, dimension, nodes, {}, {}, {}}, arrays));
      }
    }
    io::write_vtm(path, blocks);
  });
}

}  // namespace curvi::detail

namespace curvi::io {

void SolutionWriter::add_arrays(const std::vector<std::string>& names, bool on_cells) {
  for (const std::string& name : names) {
    detail::require_name(name);
    if (std::count(names.begin(), names.end(), name) > 1 ||
        std::any_of(arrays_.begin(), arrays_.end(), [&](const Array& a) { return a.name == name; }))
      detail::fail(detail::writer_name, "there are two arrays named '", name, "'");
  }
  for (const std::string& name : names) arrays_.push_back({name, on_cells, {}});
}

SolutionWriter& SolutionWriter::constant(const std::string& name, double value) {
  detail::require_name(name);
  constants_[name] = value;
  return *this;
}

std::vector<double> SolutionWriter::gather(int block, std::size_t number) const {
  const Array& array = arrays_[number];
  std::vector<double> own;
  for (std::size_t n = 0; n < array.pieces.size(); ++n)
    if (domain_.pieces()[n].block == block)
      own.insert(own.end(), array.pieces[n].begin(), array.pieces[n].end());
  const auto parts = detail::on_first_rank(domain_, std::move(own));
  if (domain_.rank() != 0) return {};
  const auto points = [&](const Box& nodes) {
    return array.on_cells ? detail::cells_of(nodes, domain_.topology().dimension()) : nodes;
  };
  const Box all = points(domain_.topology().nodes(block));
  std::vector<double> whole(static_cast<std::size_t>(all.size()));
  std::vector<std::ptrdiff_t> used(parts.size());
  for (const Piece& piece : domain_.all_pieces()) {
    if (piece.block != block) continue;
    const Box box = points(piece.nodes);
    for (Index p = box.lo; p[2] < box.hi[2]; p = detail::next_row(box, p)) {
      std::copy_n(detail::item(parts, piece.rank).begin() + detail::item(used, piece.rank),
                  box.extent(0), whole.begin() + all.rank(p));
      detail::item(used, piece.rank) += box.extent(0);
    }
  }
  return whole;
}

detail::SolutionFile SolutionWriter::contents(const std::string& path, bool finite) const {
  const Topology& topology = domain_.topology();
  const int dimension = topology.dimension();
  detail::SolutionFile file{{}, constants_};
  for (int b = 0; b < detail::count_of(topology.blocks()); ++b) {
    const Box nodes{{}, topology.nodes(b).extents()};
    file.outline.blocks.push_back({"", dimension, dimension, nodes, {}, {}, {}});
    auto& arrays = file.blocks.emplace_back();
    for (const Array& array : arrays_) {
      const auto read = [=, n = arrays.size()](const Box& box) {
        detail::ask(domain_, {b, n});
        std::vector<double> values = gather(b, n);
        if (finite)
          detail::require_finite_solution(path, arrays_[n].name, b, box, dimension, values);
        return values;
      };
      arrays.push_back({array.name, array.on_cells,
                        array.on_cells ? detail::cells_of(nodes, dimension) : nodes, read});
    }
  }
  // A file counts each block's nodes from 0.
  const auto from_zero = [&](int block, const Box& box) {
    return Box{box.lo - topology.nodes(block).lo, box.hi - topology.nodes(block).lo};
  };
  for (Join join : topology.joins()) {
    join.nodes = from_zero(join.block, join.nodes);
    join.donor_origin = join.donor_origin - topology.nodes(join.donor).lo;
    file.outline.joins.push_back(join);
  }
  for (const auto& [name, family, type, patch] : patches_) {
    if (!detail::side_of(patch.nodes, topology.nodes(patch.block), dimension))
      detail::fail(path, "the boundary '", name, "' does not lie on a side of block ", patch.block);
    detail::item(file.outline.blocks, patch.block)
        .boundaries.push_back({name, type, from_zero(patch.block, patch.nodes), family});
  }
  return file;
}

void SolutionWriter::write(const std::string& path) const {
  const auto on_first_rank = [&] {
    const std::string extension = detail::lower_case(std::filesystem::path(path).extension());
    const detail::SolutionFile file = contents(path, extension == ".cgns");
    if (extension == ".cgns") return detail::write_cgns_solution(path, file);
    if (extension != ".vtm") detail::fail(path, "a solution is written as .cgns or .vtm");
    std::vector<VtkBlock> blocks;
    blocks.reserve(file.blocks.size());
    for (const Block& block : file.outline.blocks)
      blocks.push_back(detail::vtk_block(block, file.blocks[blocks.size()]));
    write_vtm(path, blocks);
  };
  const std::string error = domain_.together([&] {
    std::string own = domain_.rank() == 0 ? detail::error_of(on_first_rank) : "";
    for (;;) {
      const detail::Request request = detail::ask(domain_, {-1, 0});
      if (request.block < 0) return own;
      gather(request.block, request.array);
    }
  });
  detail::throw_first(domain_, error);
}

}  // namespace curvi::io
