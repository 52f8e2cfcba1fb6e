// VTK's legacy files, as text or as big-endian binary.
#include "holes.hpp"
#include "tokenizer.hpp"
#include "vtk/pieces.hpp"

namespace curvi::detail::vtk {
namespace {

class LegacyReader {
 public:
  LegacyReader(const std::string& bytes, const std::string& path, const io::Limits& limits,
               SolutionFile* solution)
      : in_(bytes), path_(path), grid_(path, limits, solution) {}

  io::GridFile read() {
    while (!Tokenizer(in_).raw(1).empty() && !starts_legacy(in_.rest_of_line())) {
    }
    in_.rest_of_line();  // The title.
    binary_ = lower_case(in_.word()) == "binary";
    const std::string dataset = lower_case(in_.word()) == "dataset" ? in_.word() : "";
    const std::string kind = lower_case(dataset);
    if (kind != "structured_grid" && kind != "rectilinear_grid" && kind != "structured_points")
      fail(path_, "this VTK file holds '", dataset.substr(0, 40), "', not a structured grid");
    while (!in_.done() && read_section(lower_case(in_.word()))) {
    }
    if (piece_.nodes.empty()) fail(path_, "it has no DIMENSIONS, or they are not positive");
    if (kind == "structured_points") piece_.set_uniform(origin_, spacing_);
    for (int a = 0; a < 3; ++a)
      if (piece_.points.empty() && piece_.on_axes[a].empty())
        fail(path_, "it has no points: is it cut short?");
    std::vector<Piece> pieces;
    pieces.push_back(std::move(piece_));
    grid_.add("", std::move(pieces));
    return grid_.finish(binary_ ? "vtk legacy binary" : "vtk legacy ascii");
  }

 private:
  double integer() {
    const std::vector<double> value = in_.numbers(1, path_);
    if (value.empty() || value[0] < 0 || value[0] > 1e15)
      fail(path_, "line ", in_.line(), ": a count is missing or impossible");
    return std::floor(value[0]);
  }

  void require_count(double count, std::int64_t needed) {
    if (count != static_cast<double>(needed) || needed == 0)
      fail(path_, "line ", in_.line(), ": it has ", count, " values where its DIMENSIONS need ",
           needed);
  }

  /// The cursor is on the line before them. Values that are not `kept` may be anything.
  Array values(const std::string& type_name, double count, bool kept, std::size_t a_node = 0) {
    const bool bits = lower_case(type_name) == "bit";
    Array array{bits ? NumberType{NumberType::Kind::natural, 1} : number_type(type_name), {}};
    const auto size = static_cast<std::size_t>(min(count, 1e17));
    if (binary_) in_.rest_of_line();
    if (array.type.kind == NumberType::Kind::none || (bits && kept)) {
      if (kept || lower_case(type_name).find("string") == std::string::npos)
        fail(path_, "an array is of the type '", type_name.substr(0, 40), "', which is not read");
      skip_strings(size);
    } else if (binary_) {
      const std::size_t length = bits ? (size + 7) / 8 : size * array.type.bytes;
      const std::string_view data = in_.raw(length);
      if (data.size() < length) fail(path_, "an array runs past the end: the file is cut short");
      array.values.resize(kept ? size : 0);
      if (kept) array.type.convert(data, true, array.values.data());
    } else if (!kept) {
      for (std::size_t n = 0; n < size && !in_.done(); ++n) in_.word();
    } else {
      array.values = in_.numbers(size, path_);
      if (array.values.size() < size && in_.done())
        fail(path_, "an array runs past the end: the file is cut short");
      if (array.values.size() < size)
        BadNumber{array.values.size(), in_.line(), in_.word()}.refuse(path_, 0, piece_.nodes,
                                                                      a_node);
    }
    return array;
  }

  /// In text each has a line. In binary the first two bits say how many bytes hold its length.
  void skip_strings(std::size_t count) {
    if (!binary_) in_.rest_of_line();
    for (std::size_t n = 0; n < count && !Tokenizer(in_).raw(1).empty(); ++n) {
      if (!binary_) {
        in_.rest_of_line();
        continue;
      }
      const auto first = static_cast<unsigned char>(in_.raw(1)[0]);
      std::size_t length = first & 0x3fU;
      for (const char byte : in_.raw((std::size_t{8} >> (first >> 6)) - 1))
        length = length << 8 | static_cast<unsigned char>(byte);
      in_.raw(length);
    }
  }

  void attribute(const std::string& name, const std::string& type, double count) {
    const bool numbers = number_type(type).kind != NumberType::Kind::none && tuples_ > 0 &&
                         std::fmod(count, tuples_) == 0;
    const auto components = static_cast<std::size_t>(numbers ? min(count / tuples_, 1e15) : 0);
    std::vector<double>* place = grid_.place_for(piece_, name, on_cells_, components);
    Array array = values(type, count, place != nullptr, on_cells_ ? 0 : components);
    if (place != nullptr) *place = std::move(array.values);
  }

  bool take_word(const char* wanted) {
    if (lower_case(Tokenizer(in_).word()) != wanted) return false;
    in_.word();
    return true;
  }

  void skip_metadata() {
    in_.rest_of_line();
    while (in_.rest_of_line().find_first_not_of(" \t") != std::string::npos) {
    }
  }

  void read_field() {
    in_.word();
    for (auto left = static_cast<std::int64_t>(integer()); left > 0; --left) {
      if (take_word("metadata")) skip_metadata();
      if (in_.done()) fail(path_, "a FIELD runs past the end: the file is cut short");
      const std::string name = in_.word();
      if (name == "NULL_ARRAY") continue;
      const double components = integer();
      const double count = components * integer();
      attribute(name, in_.word(), count);
    }
  }

  /// Returns whether the keyword is one of the grid's shape.
  bool read_geometry(const std::string& keyword) {
    if ((keyword == "dimensions" || keyword == "extent") && piece_.nodes.empty()) {
      std::vector<double> ends = in_.numbers(6, path_);
      if (ends.size() == 3) ends = {0, ends[0] - 1, 0, ends[1] - 1, 0, ends[2] - 1};
      piece_.nodes = grid_.extent(ends);
    } else if (keyword == "origin" || keyword == "spacing" || keyword == "aspect_ratio") {
      (keyword == "origin" ? origin_ : spacing_) = in_.numbers(3, path_);
    } else if (keyword == "points" || keyword == "blanking") {
      const double count = integer();
      require_count(count, piece_.nodes.size());
      const std::size_t a_node = keyword == "points" ? 3 : 1;
      Array array = values(in_.word(), static_cast<double>(a_node) * count, true, a_node);
      if (keyword == "points") piece_.single_precision = array.type.is_single();
      (keyword == "points" ? piece_.points : piece_.iblank) =
          by_component(std::move(array.values), a_node);
    } else if (keyword[0] >= 'x' && keyword[0] <= 'z' && keyword.substr(1) == "_coordinates") {
      const double count = integer();
      require_count(count, piece_.nodes.empty() ? 0 : piece_.nodes.extent(keyword[0] - 'x'));
      Array array = values(in_.word(), count, true);
      piece_.single_precision = array.type.is_single();
      piece_.on_axes[keyword[0] - 'x'] = std::move(array.values);
    } else {
      return false;
    }
    return true;
  }

  /// Returns whether there may be more.
  bool read_section(const std::string& keyword) {
    if (read_geometry(keyword)) return true;
    if (keyword == "point_data" || keyword == "cell_data") {
      on_cells_ = keyword == "cell_data";
      tuples_ = integer();
      const Box nodes{{}, piece_.nodes.extents()};
      require_count(tuples_, nodes.empty() ? 0 : (on_cells_ ? cells_between(nodes) : nodes).size());
    } else if (keyword == "metadata") {
      skip_metadata();
    } else if (keyword == "field") {
      read_field();
    } else if (keyword == "scalars") {
      const std::string name = in_.word();
      const std::string type = in_.word();
      const bool counted =
          Tokenizer(in_).rest_of_line().find_first_of("123456789") != std::string::npos;
      const double components = counted ? integer() : 1;
      if (take_word("lookup_table")) in_.word();
      attribute(name, type, components * tuples_);
    } else if (keyword == "lookup_table" || keyword == "color_scalars") {
      in_.word();
      values("unsigned_char", integer() * (keyword[0] == 'l' ? 4 : tuples_), false);
    } else if (const int width = components_of(keyword); width > 0) {
      const std::string name = in_.word();
      const double components = keyword == "texture_coordinates" ? integer() : width;
      attribute(name, in_.word(), components * tuples_);
    } else {
      grid_.note("it is read only as far as '" + keyword.substr(0, 40) + "'");
      return false;
    }
    return true;
  }

  static int components_of(const std::string& keyword) {
    if (keyword == "vectors" || keyword == "normals") return 3;
    if (keyword == "tensors" || keyword == "tensors6") return keyword == "tensors" ? 9 : 6;
    return keyword == "texture_coordinates" || keyword == "global_ids" || keyword == "pedigree_ids"
               ? 1
               : 0;
  }

  Tokenizer in_;
  const std::string& path_;
  Assembler grid_;
  Piece piece_;
  std::vector<double> origin_;
  std::vector<double> spacing_;
  bool binary_ = false;
  bool on_cells_ = false;
  double tuples_ = 0;
};

}  // namespace

io::GridFile read_legacy(const std::string& bytes, const std::string& path,
                         const io::Limits& limits, SolutionFile* solution) {
  return LegacyReader(bytes, path, limits, solution).read();
}

}  // namespace curvi::detail::vtk
