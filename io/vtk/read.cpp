// VTK's XML grids: structured, rectilinear and uniform; serial, parallel and multiblock.
#include <curvi/io/vtk.hpp>

#include <filesystem>

#include "holes.hpp"
#include "linked_files.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"
#include "vtk/xml_file.hpp"

namespace curvi::detail::vtk {
namespace {

bool is_grid(std::string_view type) {
  return type == "StructuredGrid" || type == "RectilinearGrid" || type == "ImageData";
}

std::string type_of(const XmlFile& file) { return file.root().attribute("type").value(); }

std::string path_named_by(const XmlFile& file, std::string name) {
  std::replace(name.begin(), name.end(), '\\', '/');
  return std::filesystem::path(file.path()).replace_filename(name);
}

std::vector<double> numbers_of(const pugi::xml_node& node, const char* attribute) {
  const std::string list = node.attribute(attribute).value();
  return Tokenizer(list).numbers(16, "");
}

/// ImageData may be turned about its origin.
void turn(Piece& piece, const std::vector<double>& direction, std::vector<double> origin) {
  origin.resize(3);
  for (int d = 0; d < 3; ++d) {
    for (std::int64_t n = 0; n < piece.nodes.size(); ++n) {
      const Index p = piece.nodes.index(n) - piece.nodes.lo;
      double& x = piece.points.emplace_back(item(origin, d));
      for (int a = 0; a < 3; ++a)
        x += item(direction, 3 * d + a) * (item(piece.on_axes[a], p[a]) - item(origin, a));
    }
  }
}

class XmlReader {
 public:
  XmlReader(const std::string& path, const io::Limits& limits, SolutionFile* solution)
      : limits_(limits), grid_(path, limits, solution) {}

  io::GridFile read(const XmlFile& file) {
    add(file, "", 0);
    return grid_.finish("vtk xml");
  }

 private:
  static constexpr int deepest = 64;

  XmlFile named_by(const XmlFile& file, const std::string& name) {
    const std::string path = path_named_by(file, name);
    if (++files_ > limits_.blocks) fail(path, "more than ", limits_.blocks, " files are named");
    return {whole_text(path, limits_), path};
  }

  void read_points(const XmlFile& file, const pugi::xml_node& node, Piece& piece) const {
    if (type_of(file) == "ImageData") {
      const std::vector<double> origin = numbers_of(node.parent(), "Origin");
      piece.set_uniform(origin, numbers_of(node.parent(), "Spacing"));
      if (const auto direction = numbers_of(node.parent(), "Direction"); direction.size() == 9)
        turn(piece, direction, origin);
    } else if (type_of(file) == "RectilinearGrid") {
      pugi::xml_node array = node.child("Coordinates").child("DataArray");
      for (int a = 0; a < 3; ++a, array = array.next_sibling("DataArray")) {
        Array values = file.array(array, static_cast<std::size_t>(piece.nodes.extent(a)));
        piece.single_precision = values.type.is_single();
        piece.on_axes[a] = std::move(values.values);
      }
    } else {
      try {
        Array points = file.array(node.child("Points").child("DataArray"),
                                  static_cast<std::size_t>(3 * piece.nodes.size()), 3);
        piece.single_precision = points.type.is_single();
        piece.points = std::move(points.values);
      } catch (const BadNumber& bad) {
        bad.refuse(file.path(), grid_.blocks(), piece.nodes, 3);
      }
    }
  }

  void read_pieces(const XmlFile& file, std::vector<Piece>& pieces) {
    const std::string type = type_of(file);
    if (!is_grid(type))
      fail(file.path(), "this VTK file holds '", type, "', not a structured grid");
    for (const pugi::xml_node& node : file.root().child(type.c_str()).children("Piece")) {
      const Box nodes = grid_.extent(numbers_of(node, "Extent"));
      if (nodes.empty()) continue;
      Piece& piece = pieces.emplace_back();
      piece.nodes = nodes;
      try {
        read_points(file, node, piece);
        for (const bool on_cells : {false, true}) {
          const Box box = on_cells ? cells_between({{}, nodes.extents()}) : nodes;
          for (const auto& array : node.child(on_cells ? "CellData" : "PointData").children()) {
            const std::size_t components = array.attribute("NumberOfComponents").as_uint(1);
            const bool numbers =
                number_type(array.attribute("type").value()).kind != NumberType::Kind::none;
            if (std::vector<double>* values = grid_.place_for(
                    piece, array.attribute("Name").value(), on_cells, numbers ? components : 0))
              *values = file.array(array, components * static_cast<std::size_t>(box.size())).values;
          }
        }
      } catch (const BadNumber& bad) {
        bad.refuse(file.path(), grid_.blocks(), nodes, 0);
      }
    }
  }

  void add_listed(const XmlFile& file, const pugi::xml_node& list, int depth) {
    if (depth > deepest) fail(file.path(), "its blocks are nested more than ", deepest, " deep");
    for (const pugi::xml_node& entry : list.children()) {
      if (const std::string name = entry.attribute("file").value(); !name.empty()) {
        const XmlFile part = named_by(file, name);
        if (const std::string type = type_of(part);
            type.find("PolyData") != std::string::npos ||
            type.find("Unstructured") != std::string::npos) {
          grid_.note(name + " holds no structured grid, and is left out");
        } else {
          add(part, entry.attribute("name").value(), depth + 1);
        }
      }
      if (!entry.first_child().empty()) add_listed(file, entry, depth + 1);
    }
  }

  void add(const XmlFile& file, const std::string& name, int depth) {
    const std::string type = type_of(file);
    const pugi::xml_node content = file.root().child(type.c_str());
    if (type == "vtkMultiBlockDataSet" || type.rfind("vtkPartitionedDataSet", 0) == 0)
      return add_listed(file, content, depth);
    std::vector<Piece> pieces;
    if (type[0] == 'P' && is_grid(type.substr(1))) {
      for (const pugi::xml_node& piece : content.children("Piece"))
        read_pieces(named_by(file, piece.attribute("Source").value()), pieces);
    } else {
      read_pieces(file, pieces);
    }
    grid_.add(name, std::move(pieces));
  }

  const io::Limits& limits_;
  Assembler grid_;
  std::int64_t files_ = 0;
};

}  // namespace

io::GridFile read_any(std::string bytes, const std::string& path, const io::Limits& limits,
                      SolutionFile* solution) {
  if (starts_legacy(bytes)) return read_legacy(bytes, path, limits, solution);
  return XmlReader(path, limits, solution).read(XmlFile(std::move(bytes), path));
}

std::vector<std::string> listed_files(const std::string& path) {
  const XmlFile file(whole_text(path, {}), path);
  std::vector<std::string> paths;
  for (const pugi::xpath_node& found : file.root().select_nodes("//@file | //Piece/@Source"))
    paths.push_back(path_named_by(file, found.attribute().value()));
  return paths;
}

}  // namespace curvi::detail::vtk

curvi::io::GridFile curvi::io::read_vtk(const std::string& path, const Limits& limits) {
  return detail::vtk::read_any(detail::whole_text(path, limits), path, limits);
}

curvi::detail::SolutionFile curvi::detail::open_vtk_solution(const std::string& path,
                                                             const io::Limits& limits) {
  SolutionFile solution;
  vtk::read_any(whole_text(path, limits), path, limits, &solution);
  return solution;
}
