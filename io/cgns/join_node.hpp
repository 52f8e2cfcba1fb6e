// Indices and joins as CGNS nodes.
#pragma once

#include <cmath>

#include "cgns/tree.hpp"

namespace curvi::detail::cgns {

inline Index last_of(const Box& box) { return box.hi - on_all_axes<3>(1); }

/// A range has two. CGNS counts from 1.
inline Node index_node(const char* name, const char* label, const std::vector<Index>& indices,
                       int dimension) {
  std::vector<int> values;
  for (const Index& p : indices)
    for (int a = 0; a < dimension; ++a) values.push_back(p[a] + 1);
  return integer_node(name, label, {dimension, static_cast<std::int64_t>(indices.size())}, values);
}

/// As angles about x, then y, then z through the origin, and a translation.
inline Node periodic_node(const RigidMotion& motion, int coordinates, bool degrees) {
  const Mat<double, 3>& r = motion.rotation;
  const double upright = std::hypot(r[0][0], r[1][0]);
  Vec<double, 3> angle{
      {std::atan2(r[2][1], r[2][2]), std::atan2(-r[2][0], upright), std::atan2(r[1][0], r[0][0])}};
  if (upright < 1e-9) angle = {{std::atan2(-r[1][2], r[1][1]), angle[1], 0}};
  if (coordinates == 2) angle = {{angle[2], 0, 0}};
  Node periodic = empty_node("Periodic", "Periodic_t");
  const auto add = [&](const char* name, const Vec<double, 3>& vector) {
    set_reals(periodic.add(empty_node(name, "DataArray_t")), {coordinates}, true,
              [=] { return std::vector<double>(vector.values, vector.values + coordinates); });
  };
  add("RotationCenter", {});
  add("RotationAngle", (degrees ? 180 / pi : 1) * angle);
  add("Translation", motion.translation);
  return periodic;
}

/// The zone's ZoneGridConnectivity, which is made if it has none.
inline Node& connections_of(Node& zone) {
  const Node* found = zone.labelled("ZoneGridConnectivity_t");
  return found != nullptr ? zone.edit(*found)
                          : zone.add(empty_node("ZoneGridConnectivity", "ZoneGridConnectivity_t"));
}

/// `join` is in the zones' own indices. `degrees` is the zone's unit of angles.
inline void add_join(Node& zone, std::size_t number, const Join& join, const std::string& donor,
                     int dimension, int coordinates, bool degrees) {
  Node& all = connections_of(zone);
  std::string name = text("join_", number);
  while (all.named(name) != nullptr) name += '_';
  Node& node = all.add(text_node(name, "GridConnectivity1to1_t", donor));
  node.add(integer_node("Transform", "\"int[IndexDimension]\"", {dimension},
                        {join.transform.values, join.transform.values + dimension}));
  const Index last = last_of(join.nodes);
  node.add(index_node("PointRange", "IndexRange_t", {join.nodes.lo, last}, dimension));
  node.add(index_node("PointRangeDonor", "IndexRange_t", {join.donor_origin, join.donor_node(last)},
                      dimension));
  if (!join.periodic.is_identity())
    node.add(empty_node("GridConnectivityProperty", "GridConnectivityProperty_t"))
        .add(periodic_node(join.periodic.inverse(), coordinates, degrees));
}

inline void check_grid(const std::string& path, const io::GridFile& grid) {
  if (grid.blocks.empty()) fail(path, "there is no block to write");
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) check_block(path, grid.blocks[b], b);
  for (std::size_t n = 0; n < grid.joins.size(); ++n)
    if (static_cast<std::size_t>(grid.joins[n].block) >= grid.blocks.size() ||
        static_cast<std::size_t>(grid.joins[n].donor) >= grid.blocks.size())
      fail(path, "join ", n, " names a block that is not there");
}

}  // namespace curvi::detail::cgns
