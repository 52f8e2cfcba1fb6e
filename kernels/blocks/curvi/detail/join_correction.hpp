// What MultiBlockMetrics does, unless its junctions are exact, at joins where the two blocks would
// compute different face vectors.
//
// A join is "irregular" near where it ends on a side, or where other than four blocks meet. It is
// "rough" if the neighbour's nodes are so poor a halo that they are extrapolated instead.
// correction_kernels.cpp corrects the face vectors on joins of either kind.
#pragma once

#include <curvi/detail/blending.hpp>
#include <curvi/detail/device.hpp>
#include <curvi/domain.hpp>

namespace curvi::detail {

struct ExchangePlan;
struct CorrectionPlan;

/// The tables for that correction. Null if no join needs it, or if metrics of this kind have exact
/// junctions or cannot be corrected. `rough` lists the rough joins. Collective.
std::shared_ptr<CorrectionPlan> plan_correction(const Device& device, const Domain& domain,
                                                const std::vector<int>& rough, const Scheme& scheme,
                                                const MetricOptions& options);
/// Whether a piece has faces to correct. Its metrics must then store their points.
bool is_corrected(const CorrectionPlan* plan, std::size_t piece);
/// The piece's nodes on the corrected parts of joins, and the cells whose faces are corrected.
const BlendLists& corrected_cells(const CorrectionPlan& plan, std::size_t piece);
/// An exchange that gives the first layer of halo cells their owners' face vectors. Its arrays are
/// those of each piece's axes in turn. Collective.
std::shared_ptr<ExchangePlan> plan_halo_faces(const Device& device, const Domain& domain,
                                              std::size_t real_bytes);

/// For each of this rank's pieces, the cells beside the joins within `margin` of a halo node, up to
/// `depth` deep, that the two sides do not agree on. Collective.
std::vector<std::vector<Box>> cells_at_irregular_joins(const Domain& domain, int depth, int margin);
/// For each of this rank's pieces, its cells within so many layers around a junction.
std::vector<std::vector<Box>> cells_near_junctions(const Domain& domain, int layers);

template <class Backend, int Dim, class Real>
struct CorrectionKernels {
  /// Corrects the face vectors, so that the two sides of every join agree. Collective.
  static void close(const Backend& backend, const Device& device, CorrectionPlan& plan,
                    const std::vector<PieceData<Dim, Real>>& pieces);
};

template <class Backend, int Dim, class Real>
struct RoughnessKernels {
  /// For each join, the least ratio of a volume or a face near it to the exact one, over both of
  /// its sides and all ranks. 1 is best.
  static std::vector<double> soundness(const Backend& backend, const Domain& domain,
                                       const std::vector<PieceData<Dim, Real>>& pieces);
};

/// The joins for which that ratio is so low that an extrapolated halo is worth trying.
std::vector<int> unsound_joins(const std::vector<double>& soundness);
/// Those of them for which it was clearly better, from the ratios before and after the trial.
std::vector<int> improved_joins(const std::vector<double>& before,
                                const std::vector<double>& after);

}  // namespace curvi::detail
