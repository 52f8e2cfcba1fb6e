// The entry points of the precompiled operators. Data is MetricData or OrthogonalData.
#pragma once

#include <curvi/detail/condition_data.hpp>
#include <curvi/orthogonal.hpp>

namespace curvi {

/// Whether an operator divides by the volume.
enum class Scaling {
  per_volume,  ///< The operator itself. Refused if a volume is not positive.
  integrated,  ///< Times the volume: the net flux out of each cell. Works on any grid.
};

namespace detail {

/// The flux at the solution points that a divergence is taken of.
template <int Dim, class Real>
struct PointFlux {
  Components<const Real, Dim> vectors;  ///< One for each variable, or one for all of them.
  Span<const Real> factor;              ///< If present, it multiplies the vectors.
  /// On a moving grid: the state, and the volume that is swept, at points for a point scheme and at
  /// faces for fv2. The flux across an axis loses their product.
  Span<const Real> carried;
  Vec<Span<const Real>, Dim> sweep;
  const Real* sweep_scale = nullptr;  ///< 1 / dt, in the memory of the arrays.
  Vec<Span<const Real>, Dim> swept;   ///< At faces, with every scheme.
  Vec<Table<ListedCell>, 2>
      blended_ends;  ///< The cells that are blended at either end of the step.

  int variables() const { return (factor.present() ? factor : vectors.parts[0]).components; }
};

/// One number, or an array.
template <class Real>
struct Coefficient {
  Real constant = 1;
  Span<const Real> field;  ///< If present, in place of the constant.
};

template <class Backend, class Data>
struct DivergenceKernels {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  /// A CPU's tiles may call `finished` with each part of the cells whose results are final, while
  /// its inputs are still in the cache. Returns whether they did.
  static bool divergence(const Backend& backend, const char* label, const Data& metrics,
                         const PointFlux<dim, Real>& flux, const Span<Real>& out, Scaling scaling,
                         const Callback<const Box&>* finished = nullptr);
};

enum class BasisChange { to_contravariant, to_covariant, from_contravariant, from_covariant };

template <class Backend, class Data>
struct GradientKernels {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  /// At the points if face_axis is -1.
  static void gradient(const Backend& backend, const Data& metrics, const Box& box, int face_axis,
                       const Span<const Real>& phi, const Span<Real>& out);
  static void curl(const Backend& backend, const Data& metrics,
                   const Components<const Real, dim>& u, const Span<Real>& out);
  static void change_basis(const Backend& backend, const Data& metrics, BasisChange change,
                           const Components<const Real, dim>& u, const Span<Real>& out);
};

/// The fastest rate of change over the cells, and where it is.
struct Rate {
  double value;
  Index where;
};

/// cfl / rate, or infinity where nothing changes.
double time_step(const char* function, int dimension, const Rate& rate, double cfl);

template <class Backend, class Data>
struct ReductionKernels {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  static Rate convective_rate(const Backend& backend, const Data& metrics,
                              const Components<const Real, dim>& velocity,
                              const Coefficient<Real>& sound_speed);
  /// `stiffness` bounds the eigenvalues of the scheme's second derivative.
  static Rate viscous_rate(const Backend& backend, const Data& metrics,
                           const Coefficient<Real>& viscosity, double stiffness);
  /// cfl over the sum of those two rates, in each cell.
  static void local_steps(const Backend& backend, const Data& metrics,
                          const Components<const Real, dim>& velocity,
                          const Coefficient<Real>& sound_speed, const Coefficient<Real>& viscosity,
                          double stiffness, double cfl, const Span<Real>& out);
};

template <class Backend, int Dim, class Real>
struct WallKernels {
  /// That of DivergenceKernels, corrected in the cells whose stencils reach a physical face.
  static void divergence(const Backend& backend, const char* label,
                         const MetricData<Dim, Real>& metrics,
                         const ConditionData<Dim, Real>& conditions,
                         const PointFlux<Dim, Real>& flux, const Span<Real>& out, Scaling scaling);
  /// Only stores what the walls pass on to other pieces.
  static void state_walls(const Backend& backend, const char* label,
                          const MetricData<Dim, Real>& metrics,
                          const ConditionData<Dim, Real>& conditions,
                          const PointFlux<Dim, Real>& flux);
  /// The largest sum of magnitudes in a row of the advection operator.
  static Rate advection_rate(const Backend& backend, const MetricData<Dim, Real>& metrics,
                             const ConditionData<Dim, Real>& conditions,
                             const Components<const Real, Dim>& velocity);
};

template <class Backend, int Dim, class Real>
struct ResidualKernels {
  /// With a `direction` of zero, that of the GCL; else that of a uniform flux along it.
  static double residual(const Backend& backend, const MetricData<Dim, Real>& metrics,
                         const Vec<double, Dim>& direction);
  static void geometric_source(const Backend& backend, const MetricData<Dim, Real>& metrics,
                               const Span<const Real>& pressure, const Span<Real>& out,
                               Scaling scaling);
};

}  // namespace detail
}  // namespace curvi
