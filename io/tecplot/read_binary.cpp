// Reads Tecplot's .plt: a header that describes every zone, and then each zone's data. Versions
// differ in which words these have.
#include <charconv>
#include <utility>

#include "number_types.hpp"
#include "plot3d/payload.hpp"
#include "tecplot/read.hpp"
#include "tecplot/zones.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::tecplot {
namespace {

class PltReader {
 public:
  PltReader(std::unique_ptr<ByteSource> source, const io::Limits& limits)
      : bytes_(std::move(source)), limits_(limits), zones_(bytes_.name(), limits) {}

  io::GridFile read() {
    read_variables();
    std::vector<Zone> zones = read_zone_headers();
    std::size_t unread = 0;  // Nothing after the last ordered zone is needed.
    for (; !zones.empty() && zones.back().type != ordered; ++unread) zones.pop_back();
    for (const Zone& zone : zones) read_data(zone);
    for (; unread > 0; --unread) {
      zones_.begin();
      zones_.leave_out();
    }
    io::GridFile file = zones_.finish(text("tecplot binary ", version_));
    file.single_precision = single_precision_;
    return file;
  }

 private:
  enum : int {
    ordered,
    segments,
    triangles,
    quadrilaterals,
    tetrahedra,
    bricks,
    polygons,
    polyhedra
  };
  enum : int { float32 = 1, float64, int32, int16, byte, bit };

  struct Zone {
    std::string name;
    int type = ordered;
    bool by_point = false;
    std::vector<int> on_cells;        ///< For each variable, or empty.
    Vec<double, 3> sizes{{1, 1, 1}};  ///< I, J and K; or the nodes, and 1 and 1.
    double elements = 0;
    bool raw_neighbours = false;
    int neighbours = 0;  ///< How many connections between faces follow the data.
    int neighbour_mode = 0;
  };

  template <class... Parts>
  [[noreturn]] void damaged(const Parts&... parts) const {
    fail(bytes_.name(), "the Tecplot file is damaged near byte ", at_, ": ", parts...);
  }

  /// Returns where they start.
  std::size_t skip(double count) {
    if (count > static_cast<double>(bytes_.size() - at_))
      fail(bytes_.name(), "the Tecplot file is cut short: it ends at byte ", bytes_.size());
    return std::exchange(at_, at_ + static_cast<std::size_t>(count));
  }
  int integer() { return bytes_.at<std::int32_t>(skip(4), big_endian_); }
  float marker() { return bytes_.at<float>(skip(4), big_endian_); }
  int count() {
    const int value = integer();
    if (value < 0) damaged("a count is ", value);
    return value;
  }
  /// Each byte of a name takes a whole integer.
  std::string name() {
    std::string found;
    while (const int c = integer()) found += static_cast<char>(c);
    return found;
  }
  std::vector<int> for_each_variable() {
    std::vector<int> values(variables_.size());
    for (int& value : values) value = integer();
    return values;
  }
  static bool starts_zone(float marker) { return marker == 299 || marker == 298; }

  void read_variables() {
    std::string magic;
    while (magic.size() < 8) magic += bytes_.at<char>(skip(1), false);
    std::from_chars(magic.data() + 5, magic.data() + 8, version_);
    if (version_ < 71 || (version_ > 113 && version_ != 191))
      fail(bytes_.name(), "version ", version_,
           " of binary Tecplot is not read; save it as version 112, or as ASCII");
    big_endian_ = integer() != 1;
    if (bytes_.at<std::int32_t>(8, big_endian_) != 1) damaged("it has no byte order");
    if (version_ >= 111) zones_.solution = integer() == 2;
    name();
    const int variables = count();
    if (variables > most_variables) damaged("it has ", variables, " variables");
    while (count_of(variables_) < variables) variables_.push_back(name());
  }

  /// Texts, geometries and labels may stand between the zones, and are passed word by word.
  std::vector<Zone> read_zone_headers() {
    constexpr float end_of_header = 357;
    std::vector<Zone> zones;
    for (;;) {
      const float found = marker();
      if (found == end_of_header &&
          (at_ == bytes_.size() || starts_zone(bytes_.at<float>(at_, big_endian_))))
        return zones;
      if (!starts_zone(found)) continue;
      zones.push_back(version_ < 100 ? old_zone_header() : zone_header());
      require_limits(bytes_.name(), limits_, static_cast<double>(zones.size()), 0);
    }
  }

  Zone old_zone_header() {
    Zone zone;
    zone.name = name();
    const int form = count();  // Block, point, and the same for elements.
    zone.by_point = form % 2 == 1;
    integer();  // The colour.
    for (double& size : zone.sizes.values) size = count();
    if (form < 2) return zone;
    zone.type = zone.sizes[2] < 4 ? triangles + static_cast<int>(zone.sizes[2]) : segments;
    zone.elements = zone.sizes[1];
    zone.sizes[1] = zone.sizes[2] = 1;
    return zone;
  }

  Zone zone_header() {
    Zone zone;
    zone.name = name();
    skip((version_ >= 107 ? 4 : 0) + (version_ >= 103 ? 12 : 0) + 4);  // Parent, time and colour.
    zone.type = count();
    if (zone.type > polyhedra)
      fail(bytes_.name(), "the zone '", zone.name, "' is of the type ", zone.type,
           ", which cannot be passed; save the ordered zones alone");
    if (version_ < 112) zone.by_point = integer() == 1;
    if (integer() == 1) zone.on_cells = for_each_variable();
    if (version_ >= 108) zone.raw_neighbours = integer() != 0;
    zone.neighbours = count();
    if (zone.neighbours > 0) zone.neighbour_mode = count();
    if (zone.neighbours > 0 && zone.type != ordered && version_ >= 108) integer();
    for (int a = 0; a < (zone.type == ordered ? 3 : 1); ++a) zone.sizes[a] = count();
    if (zone.type >= polygons) skip(16);  // The numbers of faces and of their nodes.
    if (zone.type != ordered) {
      zone.elements = count();
      skip(12);
    }
    while (integer() == 1) {  // Auxiliary data: a name, a format and a value.
      name();
      integer();
      name();
    }
    return zone;
  }

  /// An ordered zone pads its cells to the nodes, along all but its last axis.
  double cells_stored(const Zone& zone) const {
    if (zone.type != ordered) return zone.elements;
    Vec<double, 3> sizes = zone.sizes;
    if (version_ >= 104) sizes[sizes[2] > 1 ? 2 : (sizes[1] > 1 ? 1 : 0)] -= 1;
    return max(sizes[0] * sizes[1] * sizes[2], 1.);
  }

  /// Reads what stands before a zone's values, and with it each variable's type.
  std::vector<Column> read_columns(const Zone& zone, std::vector<int>& types, bool& own_elements) {
    std::vector<Column> columns(variables_.size());
    for (std::size_t v = 0; v < zone.on_cells.size(); ++v)
      if (zone.on_cells[v] == 1) columns[v].kind = Column::on_cells;
    for (int repeated = version_ < 100 ? count() : 0; repeated > 0; --repeated) {
      const int v = count();
      if (v < 1 || v > count_of(columns)) damaged("there is no variable ", v);
      item(columns, v - 1) = {Column::shared, zones_.number() - 1};
    }
    types = for_each_variable();
    if (version_ < 100) return columns;
    if (version_ >= 103 && integer() != 0)
      for (Column& column : columns) column.kind = integer() != 0 ? Column::passive : column.kind;
    if (integer() != 0)
      for (Column& column : columns)
        if (const int from = integer(); from >= 0 && from < INT32_MAX)
          column = {Column::shared, from + 1};
    own_elements = integer() < 0;
    for (const Column& column : columns)  // The least and the greatest value.
      if (version_ >= 103 && is_stored(column)) skip(16);
    return columns;
  }

  static bool is_stored(const Column& column) {
    return column.kind == Column::on_nodes || column.kind == Column::on_cells;
  }

  double width_of(int type) const {
    if (type < float32 || type > bit) damaged("a variable is of the type ", type);
    return Vec<double, 6>{{4, 8, 4, 2, 1, 0.125}}[type - float32];
  }

  void read_values(int type, std::size_t first, std::size_t count, double* to) {
    if (type == float32) return bytes_.read<float>(first, count, big_endian_, to);
    if (type == float64) return bytes_.read<double>(first, count, big_endian_, to);
    if (type == int32) return bytes_.read<std::int32_t>(first, count, big_endian_, to);
    if (type == int16) return bytes_.read<std::int16_t>(first, count, big_endian_, to);
    if (type == byte) return bytes_.read<std::uint8_t>(first, count, big_endian_, to);
    fail(bytes_.name(), "zone ", zones_.number(), " has coordinates or IBLANK as bits");
  }

  void read_data(const Zone& zone) {
    zones_.begin();
    if (!starts_zone(marker()))
      damaged("the data of zone ", zones_.number(), " does not start there");
    if (zone.type >= polygons)
      fail(bytes_.name(), "zone ", zones_.number(),
           " is of polygons or polyhedra, which cannot be "
           "passed; save the ordered zones alone");
    std::vector<int> types;
    bool own_elements = true;
    const std::vector<Column> columns = read_columns(zone, types, own_elements);

    const double nodes = zone.sizes[0] * zone.sizes[1] * zone.sizes[2];
    std::vector<double> starts;
    double length = 0;  // Of one node's values, or of all.
    for (std::size_t v = 0; v < columns.size(); ++v) {
      starts.push_back(length);
      const double count = columns[v].kind == Column::on_cells ? cells_stored(zone) : nodes;
      if (is_stored(columns[v]))
        length += std::ceil(width_of(types[v]) * (zone.by_point ? 1 : count));
    }
    const std::size_t data = skip(length * (zone.by_point ? nodes : 1));
    if (zone.type != ordered && version_ < 100) own_elements = integer() == 0;
    if (own_elements) skip_connections(zone);
    if (zone.type != ordered) return zones_.leave_out();

    const Box box = zones_.nodes_of(zone.sizes);
    const auto size = static_cast<std::size_t>(box.size());
    const Roles roles = zones_.roles_among(variables_, box);
    zones_.add(zones_.block(zone.name, box, roles, columns, [&](int v, double* to) {
      const int type = item(types, v);
      single_precision_ = single_precision_ && type != float64;
      const std::size_t first = data + static_cast<std::size_t>(item(starts, v));
      if (!zone.by_point) return read_values(type, first, size, to);
      for (std::size_t n = 0; n < size; ++n)
        read_values(type, first + n * static_cast<std::size_t>(length), 1, to + n);
    }));
  }

  /// The nodes of elements, and the neighbours of faces.
  void skip_connections(const Zone& zone) {
    constexpr Vec<int, 6> corners{{0, 2, 3, 4, 4, 8}};
    constexpr Vec<int, 6> faces{{0, 0, 3, 4, 4, 6}};
    skip(4 * zone.elements * (corners[zone.type] + (zone.raw_neighbours ? faces[zone.type] : 0)));
    const int words = zone.neighbour_mode < 2 ? 1 : 2;  // A neighbour's cell, and perhaps its zone.
    for (int left = zone.neighbours; left > 0;) {
      const bool many = zone.neighbour_mode % 2 == 1;
      skip(many ? 12 : 8);
      const int neighbours = many ? count() : 1;
      skip(4. * words * neighbours);
      left -= neighbours;
    }
  }

  Payload bytes_;
  const io::Limits& limits_;
  Zones zones_;
  std::size_t at_ = 0;
  int version_ = 0;
  bool big_endian_ = false;
  bool single_precision_ = true;
  std::vector<std::string> variables_;
};

}  // namespace

io::GridFile read_binary(std::unique_ptr<ByteSource> source, const io::Limits& limits) {
  source->rewind();
  return PltReader(std::move(source), limits).read();
}

}  // namespace curvi::detail::tecplot
