// The entry points of the precompiled operators. Data is MetricData or OrthogonalData.
#pragma once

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

  static void divergence(const Backend& backend, const char* label, const Data& metrics,
                         const PointFlux<dim, Real>& flux, const Span<Real>& out, Scaling scaling);
};

template <class Backend, class Data>
struct DiffusionKernels {
  using Real = typename Data::value_type;

  static void diffusion(const Backend& backend, const char* label, const Data& metrics,
                        const Coefficient<Real>& viscosity, const Span<const Real>& phi,
                        const Span<Real>& out, Scaling scaling);
};

template <class Backend, int Dim, class Real>
struct ExpandedLaplacianKernels {
  static void laplacian(const Backend& backend, const OrthogonalData<Dim, Real>& metrics,
                        const Span<const Real>& phi, const Span<Real>& out);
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

template <class Backend, class Data>
struct ReductionKernels {
  static constexpr int dim = Data::dimension;
  using Real = typename Data::value_type;

  static Rate convective_rate(const Backend& backend, const Data& metrics,
                              const Components<const Real, dim>& velocity,
                              const Coefficient<Real>& sound_speed);
  static Rate viscous_rate(const Backend& backend, const Data& metrics,
                           const Coefficient<Real>& viscosity);
};

template <class Backend, int Dim, class Real>
struct ResidualKernels {
  static double gcl(const Backend& backend, const MetricData<Dim, Real>& metrics);
  static double freestream(const Backend& backend, const MetricData<Dim, Real>& metrics,
                           const Vec<double, Dim>& flux);
  static void geometric_source(const Backend& backend, const MetricData<Dim, Real>& metrics,
                               const Span<const Real>& pressure, const Span<Real>& out,
                               Scaling scaling);
};

template <class Exec, int Dim, class Real, class Value>
Coefficient<Real> coefficient_of(const Binder<Exec, Dim, Real>& bind, const char* name,
                                 const Value& value, [[maybe_unused]] const Box& box,
                                 [[maybe_unused]] const Index& depth) {
  if constexpr (std::is_arithmetic_v<Value>) {
    if (!(value >= 0 && math::isfinite(static_cast<double>(value))))
      fail(bind.function, name, " is ", value, ", but must be finite and not negative");
    return {static_cast<Real>(value), {}};
  } else {
    return {1, bind.in(name, value, box, depth, 1)};
  }
}

/// What every public operator makes first. It opens the profiling region, checks that the metrics
/// store what is needed, and picks the backend; as a Binder, it then checks the arrays.
template <class Exec, class Geometry>
struct Call : Binder<Exec, Geometry::dimension, typename Geometry::value_type> {
  static constexpr int dim = Geometry::dimension;
  using Real = typename Geometry::value_type;
  using Data = std::decay_t<decltype(Internals::data(std::declval<const Geometry&>()))>;
  template <template <class, class> class Kernels>
  using With = Kernels<Backend<Exec>, Data>;

  Call(const Exec& exec, const char* name, const Geometry& metrics, Store needs)
      : Binder<Exec, dim, Real>{name, &backend},
        region(name),
        backend(exec),
        data(checked_metrics<Exec>(name, metrics, needs)),
        box(data.interior),
        halo(on_all_axes<dim>(data.scheme.radius())) {}

  template <class Value>
  Coefficient<Real> coefficient(const char* name, const Value& value, const Index& depth) const {
    return coefficient_of<Exec, dim, Real>(*this, name, value, box, depth);
  }

  Region region;
  mutable Backend<Exec> backend;  ///< It learns the layout of each array that is checked.
  const Data& data;
  Box box;
  Index halo;
};

}  // namespace detail
}  // namespace curvi
