// The divergence of point fluxes near physical faces. The bulk kernel has already run as if there
// were no wall; a pass over each side then corrects the faces whose stencil reaches one.
//
// Where a wide stencil reaches past a physical face, it takes the flux inside, mirrored about the
// one that the condition states. That is of second order, and keeps advection stable on stretched
// grids, which ever narrower stencils do not.
#include <curvi/detail/operator_kernels.hpp>

#include "launch/instantiate.hpp"
#include "operators/point_fluxes.hpp"

namespace curvi::detail {

/// For a row of the operator's matrix, the conditions' data is zero. The condition on another
/// piece's wall is not known then, and is taken as one of these.
enum NoData : int { far_walls_closed = -1, far_walls_open = -2 };

/// The outward flux through any face of a cell, with the conditions applied. `f(Index)` gives one
/// variable's point flux, as VariableOf does. A `variable` below 0 is one of NoData.
template <int Dim, class Real>
struct BoundedFaces {
  FacesOfPointFlux<Dim, Real> faces;
  ConditionData<Dim, Real> conditions;

  KOKKOS_INLINE_FUNCTION int radius() const { return faces.reconstruction.radius; }

  /// How many of this piece's cells lie beyond one face of the cell p.
  KOKKOS_INLINE_FUNCTION int own_cells_past(const Index& p, int slot) const {
    const Box& box = conditions.interior;
    return slot % 2 == 0 ? p[slot / 2] - box.lo[slot / 2] : box.hi[slot / 2] - 1 - p[slot / 2];
  }
  /// The same with the cells of other pieces, which are counted only up to the radius.
  KOKKOS_INLINE_FUNCTION int cells_past(const Index& p, int slot) const {
    const int own = own_cells_past(p, slot);
    return own >= radius() ? own : own + conditions.cells_beyond(neighbour(p, slot, own), slot);
  }

  /// f, extrapolated linearly to a physical face of the cell p. Where the cells shrink inward, the
  /// slope is limited to that of a uniform grid.
  template <class F>
  CURVI_INLINE auto extrapolated(const Index& p, int slot, const F& f) const {
    if (cells_past(p, slot ^ 1) == 0) return f(p);
    const Index next = neighbour(p, slot, -1);
    const Real own = math::fabs(faces.metrics.volume(p));
    const Real other = conditions.interior.contains(next) ? faces.metrics.volume(next) : own;
    return f(p) + (other > own ? own / (own + other) : Real(0.5)) * (f(p) - f(next));
  }

  template <class F>
  CURVI_INLINE Real out_through_boundary(const Index& p, int slot, const F& f, int variable) const {
    const ConditionKind kind = conditions.kind(p, slot);
    const auto out = Real(outward_sign(slot));
    const Vec<Real, Dim> vector = out * faces.metrics.face_at(slot / 2, face_of(p, slot));
    if (kind == ConditionKind::normal_flux || kind == ConditionKind::face_flux)
      return variable < 0 ? 0 : conditions.stated_flux(p, slot, variable, norm(vector));
    // A collapsed face is an outflow. Unless it is blended, a wide scheme leaves it a small area,
    // which a uniform flow needs.
    if (!faces.flux.factor.present())
      return out * dot(faces.face_vector(slot / 2, face_of(p, slot)), extrapolated(p, slot, f));
    const Real given = variable < 0 ? 0 : conditions.given(p, slot, variable);
    const Real inside = extrapolated(p, slot, [&](const Index& q) { return f.phi(q); });
    if (kind == ConditionKind::robin)
      return norm(vector) * conditions.transfer(p, slot) * (inside - given);
    const Real leaving = dot(vector, extrapolated(p, slot, faces.flux.vectors));
    return leaving * (leaving > 0 ? inside : (kind == ConditionKind::value ? given : f.phi(p)));
  }

  template <class F, class Vectors>
  CURVI_INLINE Real out_through(const Index& p, int slot, const F& f, const Vectors& vectors,
                                int variable) const {
    if (conditions.kind(p, slot) != ConditionKind::joined)
      return out_through_boundary(p, slot, f, variable);
    const int axis = slot / 2;
    const Index face = face_of(p, slot);
    const auto out = Real(outward_sign(slot));
    // The cells of the domain, and those of this piece, below the face and above it.
    const auto real =
        make_vec<2>([&](int n) { return cells_past(p, 2 * axis + n) + (n != slot % 2 ? 1 : 0); });
    const auto own = make_vec<2>(
        [&](int n) { return own_cells_past(p, 2 * axis + n) + (n != slot % 2 ? 1 : 0); });
    if (min(real[0], real[1]) >= radius()) return out * faces(axis, face, f, vectors);

    // A wall's flux cannot be taken through a join that rotates, as it may be part of a vector. The
    // face then takes the mean flux of its two cells.
    const auto mean = faces.mean_at(axis, face, f);
    const Real of_mean = dot(faces.face_vector(axis, face), mean);
    const auto last_cell = [&](int side) { return neighbour(p, side, own_cells_past(p, side)); };
    bool narrow = faces.is_narrow(axis, face);
    for (int n = 0, side = 2 * axis; n < 2; ++n, ++side)
      narrow = narrow || own[n] + conditions.unturned_cells_beyond(last_cell(side), side) <
                             min(real[n], radius());
    if (narrow) return out * of_mean;

    // What each wall's flux has beyond that of the mean, toward growing index.
    const auto at_walls = make_vec<2>([&](int n) CURVI_INLINE_LAMBDA -> Real {
      if (real[n] >= radius()) return 0;
      const int side = 2 * axis + n;
      const auto sign = Real(outward_sign(side));
      const Index cell = last_cell(side);
      if (real[n] == own[n])
        return sign * out_through_boundary(cell, side, f, variable) -
               dot(faces.face_vector(axis, face_of(cell, side)), mean);
      if (variable >= 0)
        return sign *
               (conditions.last_outflow(cell, side, variable) -
                dot(make_vec<Dim + 1>([&](int d) { return conditions.wall_vector(cell, side, d); }),
                    mean));
      const Index far = neighbour(cell, side, real[n] - own[n]);
      const auto at_wall = Real(1.5) * f(far) - Real(0.5) * f(neighbour(far, side, -1));
      return dot(vectors(far), Real(variable == far_walls_open ? 1 : 0) * at_wall - mean);
    });
    const auto mirrored = [&](int m) CURVI_INLINE_LAMBDA {
      Real sum = 0;
      Real sign = 1;
      for (; m < -real[0] || m >= real[1]; sign = -sign) {
        sum += 2 * sign * (m < 0 ? at_walls[0] : at_walls[1]);
        m = m < 0 ? -2 * real[0] - 1 - m : 2 * real[1] - 1 - m;
      }
      const Index q = shifted(face, axis, m);
      return sum + sign * dot(vectors(q), f(q) - mean);
    };
    return out * (of_mean + to_face(faces.reconstruction, mirrored));
  }
};

/// Caches the values along one grid line, which the stencils of several faces share.
template <int Dim, class Real>
struct SampledLine {
  int axis;
  int first;
  Vec<FluxAndState<Dim, Real>, 3 * Scheme::max_radius> samples;

  template <class F>
  CURVI_INLINE void read(const Index& start, int count, const F& f) {
    first = index_along(start, axis);
    for (int n = 0; n < count; ++n) samples[n] = f(shifted(start, axis, n));
  }
  CURVI_INLINE const FluxAndState<Dim, Real>& operator()(const Index& p) const {
    return samples[index_along(p, axis) - first];
  }
};

template <int Dim, class Real>
struct SampledVariable : SampledLine<Dim, Real> {
  const PointFlux<Dim, Real>* flux;
  int variable;

  CURVI_INLINE Real phi(const Index& p) const { return flux->factor(p, variable); }
};

/// For the grid line from a cell on one side: corrects the faces whose stencil reaches a wall
/// there, by the difference between their true flux and that which the bulk kernel took.
///
/// On a CPU, one call takes all variables, and reads the line once into a SampledLine. That would
/// be stack on a GPU. There each variable has a thread, counted along the axis, which reads what it
/// needs.
template <int Dim, class Real, bool OnCpu>
struct CorrectNearWall : BoundedFaces<Dim, Real> {
  int side;
  Span<Real> out;
  bool divide;

  Box calls() const {
    const Box& cells = this->conditions.sides[side].box;
    const int layer = cells.lo[side / 2];
    return OnCpu ? cells : cells.with(side / 2, layer, layer + out.components);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& call) const {
    const auto& faces = this->faces;
    const auto& conditions = this->conditions;
    const int axis = side / 2;
    const int variable = index_along(call - conditions.sides[side].box.lo, axis);
    const Index p = shifted(call, axis, -variable);
    const int r = this->radius();
    const int length = conditions.interior.extent(axis);
    // How many faces to correct. In a thin block, the lower side's pass has done some of them.
    const auto near = [&](int slot) {
      return min(
          r - conditions.cells_beyond(neighbour(p, slot, slot == side ? 0 : length - 1), slot),
          length + 1);
    };
    const int count = side % 2 == 0 ? near(side) : min(near(side), length + 1 - near(side ^ 1));
    if (count <= 0) return;

    if constexpr (OnCpu) {
      const int points = count + max(2 * r - 1, 2);
      const Index start = shifted(p, axis, side % 2 == 0 ? -r : r + 1 - points);
      SampledLine<Dim, Real> vectors;
      SampledVariable<Dim, Real> f;
      vectors.axis = f.axis = axis;
      f.flux = &faces.flux;
      vectors.read(start, faces.metrics.scheme.finite_volume() ? 0 : points,
                   faces.point_vectors(axis));
      for (f.variable = 0; f.variable < out.components; ++f.variable) {
        f.read(start, points, VariableOf<Dim, Real>{faces.flux, f.variable});
        correct(p, count, f, vectors);
      }
    } else {
      correct(p, count, VariableOf<Dim, Real>{faces.flux, variable}, faces.point_vectors(axis));
    }
  }

  template <class F, class Vectors>
  CURVI_INLINE void correct(const Index& p, int count, const F& f, const Vectors& vectors) const {
    const auto& faces = this->faces;
    const auto& conditions = this->conditions;
    const int length = conditions.interior.extent(side / 2);
    const int c = f.variable;
    const auto add = [&](const Index& cell, Real outflow) {
      if (conditions.interior.contains(cell))
        out(cell, c) += divide ? outflow / faces.metrics.volume(cell) : outflow;
    };
    CURVI_NO_UNROLL
    for (int n = 0; n < count; ++n) {
      const Index cell = neighbour(p, side, -min(n, length - 1));
      const int slot = n < length ? side : side ^ 1;
      const Real wanted = this->out_through(cell, slot, f, vectors, c);
      if (conditions.kind(cell, slot) != ConditionKind::joined)
        conditions.last_outflow(cell, slot, c) = wanted;
      const Real more =
          wanted - Real(outward_sign(slot)) * faces(side / 2, face_of(cell, slot), f, vectors);
      add(cell, more);
      add(neighbour(cell, slot), -more);
    }
  }
};

template <class Backend, int Dim, class Real>
void WallKernels<Backend, Dim, Real>::divergence(const Backend& backend, const char* label,
                                                 const MetricData<Dim, Real>& metrics,
                                                 const ConditionData<Dim, Real>& conditions,
                                                 const PointFlux<Dim, Real>& flux,
                                                 const Span<Real>& out, Scaling scaling) {
  for (int slot = 0; slot < 2 * Dim; ++slot) {
    const CorrectNearWall<Dim, Real, Backend::tiled> correct{
        {{metrics, flux}, conditions}, slot, out, scaling == Scaling::per_volume};
    batched_for_each(backend, label, correct.calls(), correct);
  }
}

template <int Dim, class Real>
struct StateWall : BoundedFaces<Dim, Real> {
  int side;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const auto& conditions = this->conditions;
    if (conditions.kind(p, side) == ConditionKind::joined) return;
    for (int c = 0; c < conditions.variables; ++c)
      conditions.last_outflow(p, side, c) =
          this->out_through_boundary(p, side, VariableOf<Dim, Real>{this->faces.flux, c}, c);
    const auto vector = this->faces.face_vector(side / 2, face_of(p, side));
    CURVI_UNROLL
    for (int d = 0; d <= Dim; ++d)
      conditions.wall_vector(p, side, d) = Real(outward_sign(side)) * vector[d];
  }
};

template <class Backend, int Dim, class Real>
void WallKernels<Backend, Dim, Real>::state_walls(const Backend& backend, const char* label,
                                                  const MetricData<Dim, Real>& metrics,
                                                  const ConditionData<Dim, Real>& conditions,
                                                  const PointFlux<Dim, Real>& flux) {
  for (int slot = 0; slot < 2 * Dim; ++slot)
    batched_for_each(backend, label, conditions.sides[slot].box,
                     StateWall<Dim, Real>{{{metrics, flux}, conditions}, slot});
}

/// The advective flux of a phi that is 1 in one cell and 0 elsewhere.
template <int Dim, class Real>
struct UnitInOneCell {
  const Components<const Real, Dim>& velocity;
  Index cell;

  CURVI_INLINE Real phi(const Index& p) const { return p == cell ? 1 : 0; }
  CURVI_INLINE FluxAndState<Dim, Real> operator()(const Index& p) const {
    if (p != cell) return {};
    return make_vec<Dim + 1>([&](int d) { return d < Dim ? velocity.parts[d % Dim](p) : Real(0); });
  }
};

/// The largest sum of magnitudes in a row of the advection operator, which bounds its eigenvalues.
template <int Dim, class Real>
struct AdvectionRowSum : BoundedFaces<Dim, Real> {
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    double sum = 0;
    for (int axis = 0; axis < Dim; ++axis) {
      bool far_wall = false;
      for (int slot = 2 * axis; slot < 2 * axis + 2; ++slot) {
        const int cells = this->cells_past(p, slot);
        far_wall = far_wall || (cells < this->radius() && cells != this->own_cells_past(p, slot));
      }
      double most = 0;
      CURVI_NO_UNROLL
      for (int n = 0; n < (far_wall ? 2 : 1); ++n)
        if (const double row = along(p, axis, n == 0 ? far_walls_closed : far_walls_open);
            !(row <= most))
          most = row;
      sum += most;
    }
    result.update_maximum(0, sum / static_cast<double>(this->faces.metrics.volume(p)),
                          this->conditions.interior, p);
  }

  KOKKOS_INLINE_FUNCTION double along(const Index& p, int axis, NoData data) const {
    double sum = 0;
    for (int m = -this->radius(); m <= this->radius(); ++m) {
      const UnitInOneCell<Dim, Real> f{this->faces.flux.vectors, shifted(p, axis, m)};
      Real entry = 0;
      for (int slot = 2 * axis; slot < 2 * axis + 2; ++slot)
        entry += this->out_through(p, slot, f, this->faces.point_vectors(axis), data);
      sum += math::fabs(static_cast<double>(entry));
    }
    return sum;
  }
};

template <class Backend, int Dim, class Real>
Rate WallKernels<Backend, Dim, Real>::advection_rate(const Backend& backend,
                                                     const MetricData<Dim, Real>& metrics,
                                                     const ConditionData<Dim, Real>& conditions,
                                                     const Components<const Real, Dim>& velocity) {
  PointFlux<Dim, Real> flux;
  flux.vectors = velocity;
  flux.factor = velocity.parts[0];  // Present, to say that this is advection; never read.
  const auto found =
      reduce<SumsAndMaxima<0, 1>>(backend, "curvi::operators::time_step", metrics.interior,
                                  AdvectionRowSum<Dim, Real>{{{metrics, flux}, conditions}});
  return {found.maximum[0], found.place(0, metrics.interior)};
}

CURVI_INSTANTIATE_BY_DIMENSION(WallKernels)

}  // namespace curvi::detail
