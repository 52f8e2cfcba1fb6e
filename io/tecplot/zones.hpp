// What Tecplot's two formats share: which variables are the coordinates, and how zones become
// blocks.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <map>

namespace curvi::detail::tecplot {

inline constexpr int most_variables = 100'000;

/// How a zone has one variable.
struct Column {
  enum Kind { on_nodes, on_cells, passive, shared } kind = on_nodes;
  int zone = 0;  ///< That it is shared with, from 1.
};

/// The variable that each coordinate is, and IBLANK under -1.
using Roles = std::map<int, int>;

inline int indices_of(const Box& nodes) { return nodes.hi[2] > 1 ? 3 : (nodes.hi[1] > 1 ? 2 : 1); }

class Zones {
 public:
  Zones(std::string name, const io::Limits& limits) : name_(std::move(name)), limits_(limits) {}

  bool solution = false;  ///< Whether the file calls itself one.

  /// Goes on to the next zone. All else is about that one.
  void begin() { ++number_; }
  /// From 1.
  int number() const { return number_; }
  std::size_t blocks() const { return file_.blocks.size(); }

  /// Checks I, J and K, and counts the nodes against the limits.
  Box nodes_of(const Vec<double, 3>& sizes);
  /// Throws if too few variables can be coordinates.
  Roles roles_among(const std::vector<std::string>& variables, const Box& nodes);
  /// read(variable, to) gives the values of one that is on the nodes.
  io::Block block(const std::string& name, const Box& nodes, const Roles& roles,
                  const std::vector<Column>& columns,
                  const std::function<void(int, double*)>& read) const;
  void add(io::Block block);
  void leave_out();
  void note(const std::string& sentence) { file_.notes.push_back(sentence); }

  io::GridFile finish(const std::string& format);

 private:
  std::vector<int> coordinates_among(const std::vector<std::string>& variables, int indices);

  std::string name_;
  const io::Limits& limits_;
  io::GridFile file_;
  std::vector<std::string> variables_;
  std::map<int, Roles> roles_;         ///< Among those variables, by the number of indices.
  std::map<int, std::size_t> blocks_;  ///< By the zone's number.
  int number_ = 0;
  double nodes_ = 0;
};

}  // namespace curvi::detail::tecplot
