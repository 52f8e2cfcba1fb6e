// Plot3D grid files. The format does not describe itself, so the reader finds the one layout that
// accounts for every byte or number.
#pragma once

#include <curvi/io/grid_file.hpp>

#include <iosfwd>
#include <optional>

namespace curvi::io {

/// To the reader, each member that is set rules out other layouts. The writer fills in the rest:
/// text, a block count, the blocks' own dimension and IBLANK; if binary, little-endian double
/// precision with 4-byte markers.
struct Plot3dLayout {
  std::optional<bool> binary;
  std::optional<int> dimension;
  std::optional<bool> block_count;
  std::optional<bool> iblank;
  std::optional<bool> planes;  ///< x, y and z alternate for each k plane. Found only with markers.
  std::optional<bool> big_endian;
  std::optional<int> real_bytes;    ///< 4 or 8.
  std::optional<int> marker_bytes;  ///< Of Fortran's record markers: 0, 4 or 8.
  std::optional<bool> decimal_comma;
  /// Whether text that fits both is GridPro's, with x, y and z point by point.
  std::optional<bool> gridpro{};
};

struct ReadOptions {
  Plot3dLayout layout;
  Limits limits;
  Progress progress;
  // These two are for read_grid and GridReader.
  /// A neutral map file, which gives the blocks their boundaries and joins. Not for CGNS.
  std::string map{};
  /// Whether a file whose blocks are all 2D grids, drawn out into two planes, gives their first
  /// planes. Those keep their boundaries and joins, but for the planes' own.
  bool planes_as_2d = false;
};

/// Reads all blocks, as text or binary, in whichever variant fits. Throws, and names the place, if
/// none does or the limits in `options` are exceeded.
GridFile read_plot3d(const std::string& path, const ReadOptions& options = {});
/// Reads all blocks from a stream that can seek. `name` stands for it in messages.
/// @param stream Open for reading, in binary mode.
/// @param name Such as a path.
/// @throws Error If no variant fits, or a limit is exceeded.
GridFile read_plot3d(std::istream& stream, const std::string& name,
                     const ReadOptions& options = {});

/// Writes all blocks, in any variant. Text has the shortest digits that read back to the same bits.
/// @param grid The blocks.
/// @param layout The variant to write.
/// @throws Error If there is no block, or the layout cannot hold them.
void write_plot3d(const std::string& path, const GridFile& grid, const Plot3dLayout& layout = {},
                  const Progress& progress = {});

}  // namespace curvi::io
