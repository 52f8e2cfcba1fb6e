// What MultiBlockMetrics does about joins that are not smooth and regular.
#pragma once

#include <curvi/detail/blending.hpp>
#include <curvi/detail/device.hpp>
#include <curvi/domain.hpp>

namespace curvi::detail {

template <int Dim, class Real>
struct PieceData {
  const GridData<Dim, Real>* grid;
  const MetricData<Dim, Real>* metrics;
};

struct SeamPlan;

/// Empty if the two sides of every join agree as it is, or if these metrics cannot be made to. The
/// halo does not come through the `rough` joins.
std::shared_ptr<SeamPlan> plan_seams(const Device& device, const Domain& domain,
                                     const std::vector<int>& rough, const Scheme& scheme,
                                     const MetricOptions& options);
/// If so, the piece's metrics must store their points.
bool has_seams(const SeamPlan* plan, std::size_t piece);
/// The piece's nodes on the corrected parts of joins, and the cells whose faces are corrected.
const BlendLists& corrected_cells(const SeamPlan& plan, std::size_t piece);

/// For each of this rank's pieces, the cells beside the joins within `margin` of a halo node, up to
/// `depth` deep, that the two sides do not agree on. Collective.
std::vector<std::vector<Box>> cells_at_irregular_joins(const Domain& domain, int depth, int margin);

template <class Backend, int Dim, class Real>
struct SeamKernels {
  static void close(const Backend& backend, const Device& device, SeamPlan& plan,
                    const std::vector<PieceData<Dim, Real>>& pieces);
};

template <class Backend, int Dim, class Real>
struct RoughnessKernels {
  /// For each join, over all ranks and both sides: the least share of its exact size that a volume
  /// or a face near it has.
  static std::vector<double> soundness(const Backend& backend, const Domain& domain,
                                       const std::vector<PieceData<Dim, Real>>& pieces);
};

/// The joins that may be better off with an extrapolated halo; and of those, the ones that are.
std::vector<int> unsound_joins(const std::vector<double>& soundness);
std::vector<int> mended_joins(const std::vector<double>& before, const std::vector<double>& after);

}  // namespace curvi::detail
