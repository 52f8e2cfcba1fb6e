// The coefficients of DiffusionOperator, and the bound on its time step.
#include "diffusion/cell_energy.hpp"
#include "diffusion/lines_of_cells.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

/// Sets each cell's tensor. For SetDiffusionFaces it leaves the face_scale of each face in `reach`,
/// nu in `phi`, and the half cell's conductance in `shares`: negated where the wide stencil may not
/// pass.
template <int Dim, class Real>
struct SetDiffusionCells {
  DiffusionData<Dim, Real> data;
  ConditionData<Dim, Real> conditions;
  MetricData<Dim, Real> metrics;
  Coefficient<Real> nu;

  /// Takes the scheme's point vectors for the areas. They go with its points even where a grid line
  /// kinks, so they are trusted unless they are off by their own size.
  KOKKOS_INLINE_FUNCTION bool take_point_vectors(const Index& p, Mat<Real, Dim>& areas) const {
    if (!data.smooth.present() || metrics.blend.marked(p)) return false;
    const auto vectors = make_vec<Dim>([&](int a) { return metrics.point_vector_at(a, p); });
    for (int a = 0; a < Dim; ++a)
      if (!(norm(vectors[a] - areas[a]) < norm(areas[a]))) return false;
    areas = vectors;
    return true;
  }

  /// How far a wall is from the cell's point, in half heights of the cell. A wide scheme's point is
  /// halfway in the index, and so nearer to a wall from which the cells grow.
  KOKKOS_INLINE_FUNCTION Real wall_distance(const Index& p, int slot) const {
    const Index next = neighbour(p, slot, -1);
    if (metrics.flat_faces() || metrics.options.symmetry != Symmetry::planar ||
        !data.interior.contains(next) ||
        (metrics.blend.active() && (metrics.blend.marked(p) || metrics.blend.marked(next))))
      return 1;
    const double growth =
        math::log(height_of(metrics, slot / 2, next) / height_of(metrics, slot / 2, p)) / 2;
    return growth != 0 && math::fabs(growth) < 1 ? static_cast<Real>(-math::expm1(-growth) / growth)
                                                 : 1;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& bad) const {
    const Real diffusivity = nu.field.present() ? nu.field(p) : nu.constant;
    if (!(diffusivity >= 0 && math::isfinite(diffusivity))) bad.count_point(0, data.interior, p);
    data.phi(p) = diffusivity;
    auto areas = make_vec<Dim>([&](int a) { return metrics.mean_face(a, p); });
    const bool smooth = take_point_vectors(p, areas);
    const Mat<Real, Dim> tensor = diffusion_tensor(areas, diffusivity, metrics.volume(p));
    for (int a = 0; a < Dim; ++a)
      for (int b = 0; b <= a; ++b) data.tensor(p, data.tensor_component(a, b)) = tensor[a][b];
    CURVI_UNROLL
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      const int a = slot / 2;
      const Vec<Real, Dim> face = metrics.face_at(a, face_of(p, slot));
      const bool joined = conditions.kind(p, slot) == ConditionKind::joined;
      const Real scale =
          face_scale(face, areas[a]) / (joined ? 1 : math::sqrt(wall_distance(p, slot)));
      const bool wide = smooth && joined && conditions.kind(p, slot ^ 1) == ConditionKind::joined;
      data.reach(p, slot) = scale;
      data.shares(p, slot) = (wide ? 1 : -1) * half_cell_conductance(scale, tensor[a][a]);
      if (joined) continue;
      const Real skewed = CellEnergy<Dim, Real>{tensor}.is_skewed(a) ? 1 : 0;
      data.sides[slot].put(p, Vec<Real, 3>{{scale, norm(face), skewed}}, data.scale_component);
    }
  }
};

template <int Dim, class Real>
struct SetDiffusionFaces {
  /// The most by which nu and the conductance may change across a smooth face. More is a jump,
  /// where resistances in series are right and a wide stencil is not.
  static constexpr Real nu_ratio = Real(1.47);
  static constexpr Real conductance_ratio = Real(2.93);

  CURVI_INLINE static bool within(Real a, Real b, Real ratio) {
    return a < ratio * b && b < ratio * a;
  }

  DiffusionData<Dim, Real> data;
  ConditionData<Dim, Real> conditions;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      const bool joined = conditions.kind(p, slot) == ConditionKind::joined;
      const Real own = data.shares(p, slot);
      const Real other = joined ? data.shares(neighbour(p, slot), slot ^ 1) : 0;
      const bool smooth = own > 0 && other > 0 && within(own, other, conductance_ratio) &&
                          within(data.phi(p), data.phi(neighbour(p, slot)), nu_ratio);
      if (data.smooth.present()) data.smooth(p, slot) = smooth ? 1 : 0;
      data.reach(p, slot) =
          smooth ? 1 : reach_between(data.reach(p, slot), math::fabs(own), math::fabs(other));
    }
  }
};

template <class Backend, int Dim, class Real>
Count DiffusionSetupKernels<Backend, Dim, Real>::set_cells(const Backend& backend, const Data& data,
                                                           const Conditions& conditions,
                                                           const MetricData<Dim, Real>& metrics,
                                                           const Coefficient<Real>& nu) {
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::diffusion::cells", data.interior,
                                     SetDiffusionCells<Dim, Real>{data, conditions, metrics, nu})
      .counted_points(0, data.interior);
}

template <class Backend, int Dim, class Real>
void DiffusionSetupKernels<Backend, Dim, Real>::set_faces(const Backend& backend, const Data& data,
                                                          const Conditions& conditions) {
  for_each(backend, "curvi::diffusion::faces", data.interior,
           SetDiffusionFaces<Dim, Real>{data, conditions});
}

/// At a corner with a face whose flux is stated, the difference across that face follows from the
/// others. What is left of the tensor then can be much less, if the cell is skewed.
template <int Dim, class Real>
struct BoundTensor {
  DiffusionData<Dim, Real> data;
  ConditionData<Dim, Real> conditions;

  CURVI_INLINE static Vec<Real, Dim> row_sums(const Mat<Real, Dim>& tensor) {
    return make_vec<Dim>([&](int a) {
      Real sum = 0;
      CURVI_UNROLL
      for (int b = 0; b < Dim; ++b) sum += math::fabs(tensor[a][b]);
      return sum;
    });
  }

  CURVI_INLINE bool states_flux(const Index& p, int slot) const {
    const ConditionKind kind = conditions.kind(p, slot);
    return kind != ConditionKind::joined && kind != ConditionKind::value &&
           kind != ConditionKind::robin && data.sides[slot](p, data.scale_component) > 0;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto tensor = make_vec<Dim>([&](int a) {
      return make_vec<Dim>([&](int b) { return data.tensor(p, data.tensor_component(a, b)); });
    });
    const Vec<Real, Dim> whole = row_sums(tensor);
    Vec<Real, Dim> bound = whole;
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const int faces = (states_flux(p, 2 * a) ? 1 : 0) + (states_flux(p, 2 * a + 1) ? 1 : 0);
      if (faces == 0 || !(tensor[a][a] > 0)) continue;
      const Vec<Real, Dim> left = row_sums(make_vec<Dim>(
          [&](int b) { return tensor[b] - (tensor[b][a] / tensor[a][a]) * tensor[a]; }));
      // Of the corners of a face along that axis, half have each face across it.
      Vec<Real, Dim> mean = (1 - Real(faces) / 2) * whole + (Real(faces) / 2) * left +
                            Real{CellEnergy<Dim, Real>::negligible} * whole;
      mean[a] = whole[a];
      if (dot(mean, mean) < dot(bound, bound)) bound = mean;
    }
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) data.shares(p, 2 * a) = data.shares(p, 2 * a + 1) = bound[a];
  }
};

/// With the diagonal tensors of BoundTensor the operator is a sum of banded ones along the axes,
/// and its eigenvalues are no smaller. Gershgorin's theorem bounds them by the largest sum of
/// magnitudes in a row. This puts that sum in `phi`, without the physical faces. A row is found as
/// the response to a phi of 1 in its cell alone.
template <int Dim, class Real>
struct SumRowOfDiffusion : LinesOfCells<Dim, Real> {
  template <class At>
  CURVI_INLINE void operator()(const At& at) const {
    typename At::Value sum{};
    for (int a = 0; a < Dim; ++a) sum = sum + along(at, a);
    at.write(this->data.phi, 0, sum);
  }

  template <class At>
  CURVI_INLINE typename At::Value along(const At& at, int axis) const {
    using T = typename At::Value;
    const auto& data = this->data;
    const int r = this->filter.radius + 1;
    const auto reach = [&](int m, int upper) { return this->read(at, data.reach, axis, m, upper); };
    // Nothing gets further than 2 r cells, which is as deep as the halo is.
    const auto smooth_about = [&](int centre) {
      return [&, centre](int m) {
        return max(centre + m, -centre - m) <= 2 * r
                   ? this->read(at, data.smooth, axis, centre + m, 0)
                   : T{};
      };
    };
    LineValues<Vec<T, 2>> shares;
    for (int k = -r; k <= r; ++k)
      this->filter.template apply<0, 0>(
          [&](int m, int upper) {
            const int rise = (k + m + outward_sign(upper) == 0 ? 1 : 0) - (k + m == 0 ? 1 : 0);
            return rise == 0 ? T{} : Real(rise) * reach(k + m, upper);
          },
          smooth_about(k),
          [&](int /*m*/, const T& lower, const T& upper) {
            shares[k] =
                (Real(0.5) * this->read(at, data.shares, axis, k, 0)) * Vec<T, 2>{{lower, upper}};
          });
    T sum{};
    T flux_below{};  // Toward growing index, through the lower face of the cell before.
    T share_above{};
    const auto add_cell = [&](const T& flux_above) {
      const T entry = flux_above - flux_below;
      sum = sum + (entry < 0 ? -entry : entry);
      flux_below = flux_above;
    };
    for (int k = 1 - 2 * r; k < 2 * r; ++k)
      this->filter.template apply<0, 0>(
          [&](int m, int upper) { return max(k + m, -k - m) <= r ? shares[k + m][upper] : T{}; },
          smooth_about(k),
          [&](int /*m*/, const T& lower, const T& upper) {
            add_cell(reach(k, 0) * lower - share_above);
            share_above = reach(k, 1) * upper;
          });
    add_cell(-share_above);
    add_cell(T{});
    return sum;
  }
};

template <int Dim, class Real>
struct FastestDiffusion {
  DiffusionData<Dim, Real> data;
  ConditionData<Dim, Real> conditions;

  KOKKOS_INLINE_FUNCTION Real to_boundary(const Index& p, int slot) const {
    const ConditionKind kind = conditions.kind(p, slot);
    if (kind != ConditionKind::value && kind != ConditionKind::robin) return 0;
    const Real inner =
        half_cell_conductance(data.sides[slot](p, data.scale_component), data.shares(p, slot));
    const Real outer = conditions.transfer(p, slot) * data.sides[slot](p, data.area_component);
    return kind == ConditionKind::value || inner == 0 ? inner : inner * outer / (inner + outer);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    auto sum = static_cast<double>(data.phi(p));
    for (int slot = 0; slot < 2 * Dim; ++slot) sum += static_cast<double>(to_boundary(p, slot));
    result.update_maximum(0, sum / (2 * static_cast<double>(data.volume(p))), data.interior, p);
  }
};

template <class Backend, int Dim, class Real>
void DiffusionSetupKernels<Backend, Dim, Real>::bound_tensors(const Backend& backend,
                                                              const Data& data,
                                                              const Conditions& conditions) {
  for_each(backend, "curvi::diffusion::bound", data.interior,
           BoundTensor<Dim, Real>{data, conditions});
}

template <class Backend, int Dim, class Real>
Rate DiffusionSetupKernels<Backend, Dim, Real>::fastest_rate(const Backend& backend,
                                                             const Data& data,
                                                             const Conditions& conditions) {
  const LinesOfCells<Dim, Real> bulk(data, axis_order<Backend, Dim>(data.interior));
  pointwise<Dim, Real>(backend, "curvi::diffusion::rows", bulk.data.interior, 1,
                       SumRowOfDiffusion<Dim, Real>{bulk});
  const auto found =
      reduce<SumsAndMaxima<0, 1>>(backend, "curvi::diffusion::time_step", data.interior,
                                  FastestDiffusion<Dim, Real>{data, conditions});
  return {found.maximum[0], found.place(0, data.interior)};
}

CURVI_INSTANTIATE_BY_DIMENSION(DiffusionSetupKernels)

}  // namespace curvi::detail
