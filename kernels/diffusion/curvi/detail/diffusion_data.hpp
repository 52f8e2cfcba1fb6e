// The arrays and kernels of diffusion; cell_energy.hpp defines reach and share. An array
// "by slot" has a component for each face of a cell, and its halo comes from a HaloExchange of
// Quantity::sides.
#pragma once

#include <curvi/detail/condition_data.hpp>
#include <curvi/detail/operator_kernels.hpp>

namespace curvi::detail {

/// Minus the eigenvalue of the checkerboard mode of a central scheme, at unit spacing.
double checkerboard_rate(const Scheme& scheme);

/// For diffusion from a halo on a general grid: one variable's gradient, with a halo of the radius,
/// and the shares of the narrow cells by slot, if there are any.
template <class Real>
struct LaplacianWorkspace {
  Span<Real> gradient;
  Span<Real> shares;
};

template <class Backend, class Data>
struct DiffusionKernels {
  using Real = typename Data::value_type;

  static void diffusion(const Backend& backend, const char* label, const Data& metrics,
                        const Coefficient<Real>& viscosity, const Span<const Real>& phi,
                        const Span<Real>& out, Scaling scaling,
                        const LaplacianWorkspace<Real>& workspace);
};

template <class Backend, int Dim, class Real>
struct ExpandedLaplacianKernels {
  static void laplacian(const Backend& backend, const OrthogonalData<Dim, Real>& metrics,
                        const Span<const Real>& phi, const Span<Real>& out);
};

template <int Dim, class Real>
struct DiffusionData {
  static constexpr int tensor_components = Dim * (Dim + 1) / 2;
  /// The components of each array in `sides`.
  enum : int {
    scale_component,
    area_component,
    skewed_component,
    inflow_component,
    side_components
  };

  Scheme scheme = fv2;
  Box interior;
  Span<Real> volume;
  Span<Real> tensor;
  Span<Real> reach;  ///< By slot; zero on a physical face. Its halo is two radii deep.
  Span<Real>
      smooth;  ///< Likewise: 1 where the wide stencil goes through the face. Absent if none can.
  Vec<Span<Real>, 2 * Dim> sides;

  // Workspace.
  Span<Real> phi;
  Span<Real> shares;  ///< By slot, with a halo of the radius.

  CURVI_INLINE static int tensor_component(int a, int b) {
    return max(a, b) * (max(a, b) + 1) / 2 + min(a, b);
  }
};

/// The steps of the set-up. The caller exchanges the halo of `shares` after set_cells and after
/// bound_tensors, and with a wide scheme that of `phi` after set_cells.
template <class Backend, int Dim, class Real>
struct DiffusionSetupKernels {
  using Data = DiffusionData<Dim, Real>;
  using Conditions = ConditionData<Dim, Real>;

  /// Sets the tensors, and puts each half cell's conductance in `shares`. Counts bad values of nu.
  static Count set_cells(const Backend& backend, const Data& data, const Conditions& conditions,
                         const MetricData<Dim, Real>& metrics, const Coefficient<Real>& nu);
  static void set_faces(const Backend& backend, const Data& data, const Conditions& conditions);

  /// Puts in `shares` a diagonal tensor that bounds the cell's own from above.
  static void bound_tensors(const Backend& backend, const Data& data, const Conditions& conditions);
  /// Half of a bound on the eigenvalues.
  static Rate fastest_rate(const Backend& backend, const Data& data, const Conditions& conditions);
};

template <class Backend, int Dim, class Real>
struct DiffusionApplyKernels {
  using Data = DiffusionData<Dim, Real>;
  using Conditions = ConditionData<Dim, Real>;

  /// From `phi` to `shares`.
  static void find_shares(const Backend& backend, const Data& data, const Conditions& conditions,
                          int variable, BoundaryValues values);
  /// From `shares` to each cell's net inflow; or, without `out`, added to the fluxes through faces.
  static void sum_fluxes(const Backend& backend, const Data& data, const Span<Real>& out,
                         Scaling scaling, const Vec<Span<Real>, Dim>& faces);
};

}  // namespace curvi::detail
