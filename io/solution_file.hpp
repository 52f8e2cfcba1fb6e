// A solution's arrays in the terms that all formats share. Their values are fetched on demand.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <map>
#include <optional>

namespace curvi::detail {

struct SolutionArray {
  std::string name;
  std::optional<bool> on_cells;  ///< Plot3D does not say.
  Box box;                       ///< From 0, in the file's axes.
  /// Some of it, i fastest.
  std::function<std::vector<double>(const Box&)> read;
};

struct SolutionFile {
  std::vector<std::vector<SolutionArray>> blocks;
  std::map<std::string, double> constants{};
  /// Only to be written: the blocks without their values, whose coordinates are their first arrays.
  io::GridFile outline{};
};

/// An array that holds all its values.
SolutionArray held_array(std::string name, std::optional<bool> on_cells, const Box& box,
                         std::vector<double> values);

/// Throws, with the place, unless an array's values on a box are finite.
void require_finite_solution(const std::string& path, const std::string& name, int block,
                             const Box& box, int dimension, const std::vector<double>& values);

SolutionFile open_cgns_solution(const std::string& path, const io::Limits& limits);
SolutionFile open_vtk_solution(const std::string& path, const io::Limits& limits);
SolutionFile open_plot3d_solution(const std::string& path, const io::Limits& limits);
void write_cgns_solution(const std::string& path, const SolutionFile& solution);

}  // namespace curvi::detail
