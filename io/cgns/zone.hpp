// A structured zone of a CGNS tree, and the parts of it that make a Block.
#pragma once

#include <curvi/io/cgns.hpp>

#include <map>
#include <optional>

#include "cgns/tree.hpp"

namespace curvi::detail::cgns {

/// CGNS's holes cannot hold IBLANK's other values, so it also travels as this solution field.
inline constexpr const char* iblank_solution = "Blanking";
/// The UserDefinedData_t in the base whose arrays are a solution's constants.
inline constexpr const char* constants_node = "Constants";
inline constexpr const char* iblank_field = "IBLANK";

/// An array on a zone's nodes, with any rind around them.
struct NodeArray {
  const Node* node = nullptr;
  Box stored;  ///< The core starts at 0.
  /// The value that is meant, from the one that is stored; an angle is then in radians.
  double scale = 1;
  double offset = 0;

  /// Throws unless its size fits. `parent` may have the rind.
  static NodeArray of(const Node& array, const Node& parent, const io::Block& block);
  void read(const Box& nodes, double* to) const;
};

/// How a zone's arrays make x, y and z.
struct Coordinates {
  enum class System { cartesian, cylindrical, spherical } system = System::cartesian;
  /// Of x, y and z, where a missing one is zero; of r, theta and the axis; or of r, theta and phi.
  Vec<NodeArray, 3> arrays;
  int axis = 2;  ///< Of a cylindrical system.
  const Node* parent = nullptr;

  bool single_precision() const;
  void read(int coordinate, const Box& nodes, double* to) const;
  Vec<double, 3> position(const Vec<double, 3>& values) const;
  /// The inverse, with the angles that are nearest to those of `near`.
  Vec<double, 3> values(const Vec<double, 3>& position, const Vec<double, 3>& near) const;
};

struct Zone {
  const Node* root = nullptr;
  const Node* base = nullptr;
  const Node* node = nullptr;
  Coordinates coordinates;
  NodeArray iblank;
  std::vector<bool> holes;  ///< Empty, or one a node.
};

/// A file's tree and the structured zones in it, one for each block of the outline.
struct Contents {
  Node root;
  std::vector<Zone> zones;
  io::GridFile outline;
};
std::unique_ptr<Contents> list_contents(const std::string& path, const io::Limits& limits);

/// By their ordinals if each has one of its own. Else by their names, as libcgns counts them.
std::vector<const Node*> structured_zones(const Node& base);
/// A zone's name and sizes.
io::Block outline_of(const std::string& path, const Zone& zone, std::vector<std::string>& notes);
/// A new tree. The grid must outlive it.
Node tree_of(const io::GridFile& grid, std::vector<std::string>& notes);

/// The scale and the offset that give what an array means. Throws if they are malformed.
Vec<double, 2> conversion_of(const Node& array);

/// Whether the first of these nodes that has units has its angles in degrees.
bool has_degrees(std::initializer_list<const Node*> innermost_first);

/// Throws, naming only the cause, if the zone has none that can be read.
Coordinates find_coordinates(const Zone& zone, io::Block& block, std::vector<std::string>& notes);

/// These set aside what is malformed, with a note.
void read_boundaries(const Zone& zone, io::Block& block, std::vector<std::string>& notes);
void read_holes(Zone& zone, const io::Block& block, std::vector<std::string>& notes);
void read_joins(const std::vector<Zone>& zones, io::GridFile& grid);

/// Runs f. If that throws, notes that the node was set aside, and why.
template <class F>
void set_aside_if_malformed(const io::Block& block, const char* what, const Node& node,
                            std::vector<std::string>& notes, const F& f) {
  try {
    f();
  } catch (const Error& error) {
    notes.push_back(text("zone '", block.name, "': the ", what, " '", node.name,
                         "' is set aside: ", error.what()));
  }
}

/// The indices in a range or a list, from 0. Throws if they are not of this dimension.
std::vector<Index> indices_in(const Node& node, int dimension);
/// The least box that holds them.
Box box_around(const std::vector<Index>& indices);

/// Boundary faces of one side, by the rank of their first node, each with a label.
using LabelledFaces = std::map<std::int64_t, int>;
/// The nodes of the face that starts at a node of a side.
Box face_at(const Index& first, int axis, const Box& nodes);
/// The side on which a box of nodes is whole faces. An axis of one node has no sides.
std::optional<Side> side_with(const Box& part, const Box& nodes);
/// Rectangles of nodes whose faces have one label.
std::vector<std::pair<Box, int>> rectangles(LabelledFaces faces, int axis, const Box& nodes);

}  // namespace curvi::detail::cgns
