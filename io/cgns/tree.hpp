// A CGNS file as a tree of labelled nodes. That much is the same in every version of CGNS.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <memory>
#include <string_view>

#include "number_types.hpp"

namespace curvi::detail::cgns {

class Container;

struct Node {
  std::string name;
  std::string label;
  std::string type = "MT";          ///< MT for no data; else as "I4", "R8" or "C1".
  std::vector<std::int64_t> shape;  ///< The fastest index first.
  std::vector<Node> children;       ///< In the order in which they were made, if that is known.

  /// The data is at `path` in a file; or else in memory, where `make` gives it when it is needed.
  std::shared_ptr<Container> container;
  std::string path;
  std::function<std::string()> make;

  /// Of a link. It has its target's label, data and children, or the type LK if that is missing.
  std::string link_file;
  std::string link_path;

  double size() const;
  NumberType number_type() const;
  std::string bytes() const;
  std::vector<double> numbers() const;
  /// Without blanks at the ends; empty unless it is text.
  std::string text() const;

  const Node* named(std::string_view wanted) const;
  const Node* labelled(std::string_view wanted) const;
  std::vector<const Node*> all(std::string_view wanted_label) const;
  /// Of the first child with that label, or the fallback.
  std::string text_of(std::string_view wanted_label, const char* fallback = "") const;

  /// A child to change. This node stops being a link, as it will differ from its target.
  Node& edit(const Node& child);
  Node& add(Node child);
};

Node empty_node(std::string name, std::string label);
Node text_node(std::string name, std::string label, const std::string& text);
Node integer_node(std::string name, std::string label, std::vector<std::int64_t> shape,
                  const std::vector<int>& values);
/// Sets the node's data. `values` is called when they are needed.
void set_reals(Node& node, std::vector<std::int64_t> shape, bool single,
               std::function<std::vector<double>()> values);

/// One file, in ADF or in HDF5. Paths start with a slash; the root's is empty.
class Container {
 public:
  explicit Container(std::string file) : name(std::move(file)) {}
  Container(const Container&) = delete;
  Container& operator=(const Container&) = delete;
  virtual ~Container() = default;

  std::string name;  ///< As the user gave it.

  virtual bool has(const std::string& path) = 0;
  /// With children that have only their names, and without following a link.
  virtual Node describe(const std::string& path) = 0;
  /// In this machine's byte order.
  virtual void read(const Node& node, char* to) = 0;
  /// Part of an array of up to three indices. Returns false if the file cannot give that.
  virtual bool read(const Node& node, const Box& part, char* to) = 0;
  /// Copies a node's data into an HDF5 group as it is, if the file is of a kind that can.
  virtual bool copy(const Node& /*node*/, std::int64_t /*group*/) { return false; }
  virtual bool is_hdf5() const { return false; }
};

/// `name` stands for the file in messages.
std::shared_ptr<Container> open_adf(const std::string& path, const std::string& name);
std::shared_ptr<Container> open_hdf5(const std::string& path, const std::string& name);

/// Whether a file with these first bytes can be CGNS.

/// All nodes, with links followed; their data stays in the files. Gzip is undone.
Node read_tree(const std::string& path, const io::Limits& limits);

/// What a link whose target is missing points to, in words.
std::string about_broken_link(const Node& node);

/// As HDF5. A link stays one where HDF5 can follow it from there; else its target is copied in.
void write_tree(const std::string& path, const Node& root, const io::Progress& progress);

}  // namespace curvi::detail::cgns
