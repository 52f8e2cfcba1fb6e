#pragma once

namespace curvi {

/// What a field keeps when it goes to other cells. Two grids of one curved region differ in volume,
/// so it cannot always keep both its values and the sum of V q. Where the volumes do agree, as with
/// fv2 on a grid that is refined by straight lines or moved within its boundary, all three give the
/// same result.
enum class Keep {
  /// The sum of V q over the domain. A uniform field stays uniform, and no new extremum arises, but
  /// all values are then multiplied by the old total volume over the new one.
  total,
  /// A uniform field's value, and the bounds of the cells nearby. The sum of V q changes as the
  /// volumes do.
  values,
  /// Each cell hands its V q to those that take its place, as a residual needs. A uniform field
  /// then varies as the ratio of the volumes does.
  local_sums,
};

}  // namespace curvi
