// Between arrays on the pieces' nodes and the corners of a WallTree's faces, which every rank has.
#pragma once

#include <curvi/detail/wall_tree.hpp>

#include <map>

#include "exchange/table.hpp"

namespace curvi::detail {

/// Copies a box of an array into a list; or adds the list to it.
template <class Real>
struct ListOfVectors {
  Span<Real> array;
  Box box;
  Table<Point3> list;
  bool add;

  CURVI_INLINE void operator()(const Index& p) const {
    for (int d = 0; d < array.components; ++d) {
      double& listed = list[box.rank(p)][d];
      add ? static_cast<void>(array(p, d) += static_cast<Real>(listed))
          : static_cast<void>(listed = array(p, d));
    }
  }
};

class WallCorners {
 public:
  /// `patches` are this rank's parts of the walls that have these faces.
  WallCorners(const Domain& domain, const std::vector<BoundaryPatch>& patches,
              const std::vector<WallFace>& faces)
      : domain_(domain), faces_(faces.size()) {
    const int dimension = domain.topology().dimension();
    std::multimap<std::pair<int, int>, std::size_t> on_side;
    for (const BoundaryPatch& patch : patches) {
      on_side.emplace(std::pair(patch.block, slot_of(patch.side)), parts_.size());
      parts_.push_back({patch.piece, layers(nodes_of(patch.cells, dimension), patch.side), {}});
    }
    for (std::size_t f = 0; f < faces.size(); ++f) {
      const WallFace& face = faces[f];
      for (auto [at, end] = on_side.equal_range({face.block, face.slot}); at != end; ++at) {
        if (!patches[at->second].cells.contains(face.cell)) continue;
        Part& part = parts_[at->second];
        part.faces.emplace_back(
            f, make_vec<4>([&](int c) {
              return part.nodes.rank(corner_node(face.cell, face.slot, c, dimension));
            }));
      }
    }
  }

  /// The vectors at all corners, from an array for each piece. Collective, and waits.
  template <class Backend, class Real>
  std::vector<FaceCorners> gather(const Backend& backend, const Device& device,
                                  const std::vector<Span<Real>>& arrays) const {
    std::vector<FaceCorners> corners(faces_);
    for (const Part& part : parts_) {
      Tables memory;
      const auto list = memory.zeroed<Point3>(device, part.nodes.size());
      for_each(backend, label, part.nodes,
               ListOfVectors<Real>{arrays[part.piece], part.nodes, list, false});
      const std::vector<Point3> vectors = downloaded(device, list);
      for (const auto& [face, nodes] : part.faces)
        corners[face] = make_vec<4>([&, at = nodes](int c) { return item(vectors, at[c]); });
    }
    return summed(corners);
  }

  /// Its transpose: adds the sum of all ranks' vectors at the corners to the arrays.
  template <class Backend, class Real>
  void scatter(const Backend& backend, const Device& device, const std::vector<FaceCorners>& own,
               const std::vector<Span<Real>>& arrays) const {
    const std::vector<FaceCorners> corners = summed(own);
    for (const Part& part : parts_) {
      std::vector<Point3> vectors(static_cast<std::size_t>(part.nodes.size()));
      for (const auto& [face, nodes] : part.faces)
        for (int c = 0; c < 4; ++c)
          item(vectors, nodes[c]) = item(vectors, nodes[c]) + corners[face][c];
      Tables memory;
      for_each(
          backend, label, part.nodes,
          ListOfVectors<Real>{arrays[part.piece], part.nodes, memory.add(device, vectors), true});
      device.wait();
    }
  }

 private:
  static constexpr const char* label = "curvi::derivatives::wall_corners";

  struct Part {
    std::size_t piece;
    Box nodes;
    /// The number of each, and the places of its corners among those nodes.
    std::vector<std::pair<std::size_t, Vec<std::int64_t, 4>>> faces;
  };

  std::vector<FaceCorners> summed(const std::vector<FaceCorners>& own) const {
    std::vector<double> numbers = from_bytes<double>(to_bytes(own));
    communicator_of(domain_).reduce(numbers, Reduction::sum);
    return from_bytes<FaceCorners>(to_bytes(numbers));
  }

  Domain domain_;
  std::size_t faces_;
  std::vector<Part> parts_;
};

}  // namespace curvi::detail
