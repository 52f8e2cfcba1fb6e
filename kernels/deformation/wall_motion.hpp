// The rigid motions of the walls' sources, from the positions of their faces' corners. On the host.
#pragma once

#include "deformation/sources.hpp"

namespace curvi::detail {

/// A source moves a point x by shift + turn (x - its centre). `turn` is a rotation less the
/// identity.
struct SourceMotion {
  Point3 shift;
  Mat<double, 3> turn;
};

/// For corners that have moved to `now`. Throws if a face has lost its area.
std::vector<SourceMotion> wall_motions(const char* function, const Sources& sources, int dimension,
                                       const std::vector<FaceCorners>& now);
/// How those change with the corners.
std::vector<SourceMotion> wall_motion_tangents(const Sources& sources, int dimension,
                                               const std::vector<FaceCorners>& now,
                                               const std::vector<FaceCorners>& change);
/// The transpose of that.
std::vector<FaceCorners> wall_motion_adjoint(const Sources& sources, int dimension,
                                             const std::vector<FaceCorners>& now,
                                             std::vector<SourceMotion> weights);

}  // namespace curvi::detail
