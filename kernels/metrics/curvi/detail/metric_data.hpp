// Metrics as the precompiled kernels see them.
#pragma once

#include <curvi/detail/blend_data.hpp>
#include <curvi/detail/cell.hpp>
#include <curvi/detail/node_halo.hpp>
#include <curvi/detail/stencil.hpp>
#include <curvi/detail/workspaces.hpp>
#include <curvi/frame.hpp>
#include <curvi/metric_options.hpp>

namespace curvi::detail {

/// Reads the tangents at a point. Component d of tangent a is stored as component a * Dim + d.
template <int Dim, class Real>
CURVI_INLINE Mat<Real, Dim> get_tangents(const Span<Real>& span, const Index& p) {
  Mat<Real, Dim> rows{};
  CURVI_UNROLL
  for (int a = 0; a < Dim; ++a) rows[a] = span.template get<Dim>(p, a * Dim);
  return rows;
}

/// The bits of NarrowCells::flags.
namespace cell_flag {
inline constexpr int real = 1;      ///< Not in the halo of a physical side.
inline constexpr int narrow = 2;    ///< Its gradient cannot be trusted.
inline constexpr int junction = 4;  ///< It touches a line where a join ends, or 3 or 5 blocks meet.
inline constexpr int jump = 8;  ///< Shifted by an axis: the next cell has a very different height.
}  // namespace cell_flag

/// The cells in which diffusion takes its narrow stencil: see narrow_cells.hpp. Present only with
/// Store::diffusion and cell centring.
template <class Real>
struct NarrowCells {
  Span<Real> flags;  ///< On the cells, with a halo of the scheme's radius.
  Table<Index> cells;
  std::int64_t nonpositive_jacobians = 0;  ///< Of the cells, when they were flagged.

  CURVI_INLINE int flags_at(const Index& p) const { return static_cast<int>(flags(p)); }
  /// Whether the stencil of a lower face has a narrow cell or a jump in it.
  CURVI_INLINE bool has_face(int axis, const Index& p, int radius) const {
    int found = 0;
    for (int m = -radius; m < radius && flags.present(); ++m)
      found |= flags_at(shifted(p, axis, m)) &
               (cell_flag::narrow | (m + 1 < radius ? cell_flag::jump << axis : 0));
    return found != 0;
  }
};

/// Tells whether a point is blanked: a node that is, or a cell that has such a node.
template <class Real>
struct Blanking {
  Span<const Real> nodes;  ///< Zero where blanked. Absent if none is.
  int corners = 1;

  CURVI_INLINE bool operator()(const Index& p) const {
    bool any = false;
    for (int c = 0; c < corners && nodes.present(); ++c)
      any = any || nodes(p + corner_offset(c)) == 0;
    return any;
  }
};

struct Closures;

/// What all copies of one piece's metrics share on the host.
template <class Real>
struct PieceState {
  int block = -1;         ///< Of a domain's piece, for messages.
  std::size_t piece = 0;  ///< Its place in Domain::pieces.
  std::int64_t updates = 0;
  Blanking<Real> blanking;
  Workspaces workspaces;  ///< The operators' own.
  /// For the gradient with conditions: whose exchange, after which update, filled its points.
  std::pair<std::shared_ptr<void>, std::int64_t> points_exchanged;

  // With closures.
  std::shared_ptr<Closures> closures;
  Span<double>
      precise_points;  ///< A copy of the nodes, if one is kept, with the halo of any joins.
  Index anchor{};      ///< The node that coordinates are taken from, to keep round-off small.
};

/// The arrays of a Metrics, as Spans. Those that are not stored are absent.
template <int Dim, class Real>
struct MetricData {
  static constexpr int dimension = Dim;
  using value_type = Real;

  Scheme scheme = central6;
  MetricOptions options;
  Box interior;
  /// What stored positions are relative to. It lies in device memory, as each update moves it.
  Vec<Real, Dim>* origin = nullptr;
  Real sign = 1;  ///< -1 in a left-handed block.

  Span<Real> volume;
  Vec<Span<Real>, Dim> faces;
  Vec<Span<Real>, Dim> point_vectors;  ///< A radius deeper along their own axis.
  Span<Real> points;                   ///< From the origin; a radius deeper on every axis.
  Span<Real> unmoved_points;  ///< The scheme's own, if some are moved at a corrected junction.
  Span<Real> nodes;           ///< A copy with its halo, where exact cells need one.
  Span<Real> tangents;
  Vec<Span<Real>, Dim> face_frames;  ///< The tangents, then the position from the origin.
  BlendData<Dim, Real> blend;
  NarrowCells<Real> narrow;
  Weights<Real> midpoint;             ///< From the points to a face.
  Vec<Table<double>, 3> quadrature;   ///< With closures: for each axis, from the first node on.
  PieceState<Real>* state = nullptr;  ///< In host memory.

  /// The interior and the halo.
  KOKKOS_INLINE_FUNCTION const Box& box() const { return volume.box; }

  /// The points that the scheme's stencils were applied to.
  const Span<Real>& scheme_points() const {
    if (blend.active()) return blend.points;
    return unmoved_points.present() ? unmoved_points : points;
  }

  /// The copy of the nodes if there is one, or else the grid's own.
  Components<const Real, Dim> nodes_or(const GridData<Dim, Real>& grid) const {
    return nodes.present() ? Components<const Real, Dim>::split(nodes) : grid.coordinates;
  }

  // How deep the points are known. OrthogonalData has this function and those below too, so that
  // one kernel can serve both kinds of metrics.
  int point_halo() const { return options.halo + scheme.radius(); }
  CURVI_INLINE Vec<Real, Dim> point_at(const Index& p) const {
    return points.template get<Dim>(p) + *origin;
  }
  /// The length of a unit step in each coordinate.
  CURVI_INLINE Vec<Real, Dim> scales_at(const Index& /*p*/) const {
    return make_vec<Dim>([](int) { return Real(1); });
  }
  CURVI_INLINE Real volume_at(const Index& p) const { return volume(p); }
  CURVI_INLINE Vec<Real, Dim> face_at(int axis, const Index& p) const {
    return faces[axis].template get<Dim>(p);
  }
  CURVI_INLINE Vec<Real, Dim> point_vector_at(int axis, const Index& p) const {
    if (point_vectors[axis].present()) return point_vectors[axis].template get<Dim>(p);
    return mean_face(axis, p);
  }
  CURVI_INLINE Vec<Real, Dim> mean_face(int axis, const Index& p) const {
    return Real(0.5) * (face_at(axis, p) + face_at(axis, shifted(p, axis, 1)));
  }

  CURVI_INLINE Real weight_at(const Index& p) const {
    double product = 1;
    for (int a = 0; a < Dim && options.centering == Centering::node; ++a) {
      const int i = p[a] - interior.lo[a];
      const bool end = i == 0 || p[a] + 1 == interior.hi[a];
      product *= scheme.has_closures() ? quadrature[a][i] : (end ? 0.5 : 1);
    }
    return static_cast<Real>(product);
  }

  /// Whether every point is the mean of its cell's nodes. A face then lies at the mean of its own,
  /// which on a stretched grid is not midway between two points.
  KOKKOS_INLINE_FUNCTION bool flat_faces() const {
    return options.centering == Centering::cell && scheme.centering_radius() == 1;
  }
  /// Whether a cell beside a face has that mean for its point.
  KOKKOS_INLINE_FUNCTION bool exact_face(int axis, const Index& p) const {
    return flat_faces() ||
           (blend.active() && (blend.marked(p) || blend.marked(shifted(p, axis, -1))));
  }
  /// The centre of a cell's lower face, with cell centring. Needs the points.
  KOKKOS_INLINE_FUNCTION Vec<Real, Dim> face_position(int axis, const Index& p) const {
    if (exact_face(axis, p))
      return vec_cast<Real>(face_centre<Dim>(axis, [&](const Index& by) {
        return vec_cast<double>(nodes.template get<Dim>(p + by));
      }));
    const Span<Real>& x = blend.active() ? blend.points : points;
    return to_face(midpoint, [&](int m) { return x.template get<Dim>(shifted(p, axis, m)); }) +
           *origin;
  }
};

template <int Dim, class Real>
struct PieceData {
  const GridData<Dim, Real>* grid;
  const MetricData<Dim, Real>* metrics;
};

/// Whether this is MetricData, and not that of an orthogonal grid.
template <class Data>
inline constexpr bool is_general =
    std::is_same_v<Data, MetricData<Data::dimension, typename Data::value_type>>;

/// A cell's width along an axis; 0 if that cannot be told.
template <int Dim, class Real>
KOKKOS_INLINE_FUNCTION double height_of(const MetricData<Dim, Real>& metrics, int axis,
                                        const Index& p) {
  if (metrics.options.symmetry != Symmetry::planar) {  // Areas then change quickly near the axis.
    if (!metrics.points.present()) return 0;
    const auto x = [&](int m) {
      return vec_cast<double>(metrics.points.template get<Dim>(shifted(p, axis, m)));
    };
    return norm(x(1) - x(-1)) / 2;
  }
  const double area = norm(vec_cast<double>(metrics.mean_face(axis, p)));
  return area > 0 ? math::fabs(static_cast<double>(metrics.volume(p))) / area : 0;
}

/// The extrapolated nodes beyond each side. Wide stencils are evaluated in double precision,
/// whatever is stored: they take products of coordinates, which cancel far more than a float can
/// bear.
template <int Dim>
using HaloSlabs = Vec<Span<double>, 2 * Dim>;

/// The components of the workspace: x, S and S . x, and in 3D the potentials.
template <int Dim>
inline constexpr int metric_slots = Dim * (Dim + 2) + (Dim == 3 ? 9 : 0);

/// The options as this scheme takes them. Throws if they do not suit it.
MetricOptions checked_options(const char* function, int dimension, const Scheme& scheme,
                              MetricOptions options);
void require_conservative(const MetricOptions& options);
/// How deep the metrics themselves go, and the nodes that they are made from.
int stored_halo(const Scheme& scheme, const MetricOptions& options);
int halo_nodes_needed(const Scheme& scheme, const MetricOptions& options);
void require_stored(const char* function, Store has, Store wanted);

/// What an operator divides by.
enum class Divisor { volume, jacobian };
/// Throws if there are any bad points.
void refuse_division(const char* function, Divisor divisor, const Count& bad, int dimension,
                     const Scheme& scheme, int block);

template <class Backend, int Dim, class Real>
struct MetricKernels {
  static void update(const Backend& backend, const GridData<Dim, Real>& grid,
                     const MetricData<Dim, Real>& metrics, const HaloSlabs<Dim>& halo);
  /// From the points, at those of `box` that have frames.
  static void frames(const Backend& backend, const MetricData<Dim, Real>& metrics, const Box& box);
  /// Blanked points do not count, unless the metrics have no `state`.
  static Count nonpositive(const Backend& backend, const MetricData<Dim, Real>& metrics,
                           Divisor divisor);
  static Count nonpositive_ghosts(const Backend& backend, const MetricData<Dim, Real>& metrics);
  /// Counts the same points as `nonpositive` without waiting, into a counter in device memory.
  static void count_nonpositive(const Backend& backend, const MetricData<Dim, Real>& metrics,
                                Divisor divisor, BadPoints* counter);
  static void weights(const Backend& backend, const MetricData<Dim, Real>& metrics,
                      const Span<Real>& out);
  /// Throws if a node lies on the wrong side of the axis of revolution.
  static void check_radii(const Backend& backend, const char* function,
                          const GridData<Dim, Real>& grid, Symmetry symmetry);
};

}  // namespace curvi::detail
