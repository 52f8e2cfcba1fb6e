// Metrics of a scheme with closures. They are those of conservative_program.hpp with the scheme's
// own rows for D. On the host, that fused kernel takes the nodes where an explicit scheme is
// central on every axis, and small tiles take the layers around them.
#include <curvi/detail/cell.hpp>

#include "launch/instantiate.hpp"
#include "metrics/closure_steps.hpp"

namespace curvi::detail {

struct NodePotential {
  StepInputs<double, 2> inputs;  ///< x and Dx.
  PotentialOfAxis potential;

  template <class At>
  CURVI_INLINE auto operator()(const At& at) const {
    return potential(read_all<3>(at, 0), read_all<3>(at, 1));
  }
};

/// to = from - origin, for one component. One of the two is a tile's scratch array. The rows of the
/// other are too short for the processor to fetch ahead by itself.
template <class From, class To>
CURVI_HOT_LOOP void copy_tile(const Box box, const Span<const From> from, double origin,
                              const Span<To> to) {
  constexpr int rows_ahead = 12;
  constexpr int line = 64 / static_cast<int>(sizeof(double));
  const int length = box.extent(0);
  Index ahead = box.lo;
  const auto fetch = [&]() CURVI_IN_HOT_LOOP {
    if (ahead[2] == box.hi[2]) return;
    for (int i = 0; i < length + line - 1; i += line) {
      prefetch_line<2>(&from(shifted(ahead, 0, min(i, length - 1))));
      prefetch_line<2>(&to(shifted(ahead, 0, min(i, length - 1))));
    }
    ahead = next_row(box, ahead);
  };
  for (int row = 0; row < rows_ahead; ++row) fetch();
  for (Index p = box.lo; p[2] < box.hi[2]; p = next_row(box, p)) {
    fetch();
    const From* in = &from(p);
    To* out = &to(p);
    std::ptrdiff_t i = 0;
    if constexpr (std::is_same_v<From, double> && std::is_same_v<To, double>) {
      for (; from.stride[0] == 1 && to.stride[0] == 1 && i + pack_width<double> <= length;
           i += pack_width<double>)
        store_pack(out + i, load_pack(in + i) - origin);
    }
    for (; i < length; ++i)
      out[i * to.stride[0]] = static_cast<To>(static_cast<double>(in[i * from.stride[0]]) - origin);
  }
}

/// Computes the metrics on one box of a piece, in steps: coordinates, potentials, point vectors,
/// volume.
template <int Dim, class Real>
class MetricsOfBox {
 public:
  static constexpr int spare_components = 2;
  static constexpr int potential_components = Dim == 3 ? 9 : 2 * (Dim - 1);
  static constexpr int result_components = Dim * Dim + 1;
  static constexpr int components = Dim + potential_components + spare_components;

  /// With `in_place`, results go straight into the metrics.
  template <class Arrays>
  MetricsOfBox(const PieceLines& piece, const NodeMetricSettings& settings,
               const NodeMetrics<Real>& metrics, const Box& box, Arrays arrays, bool in_place)
      : piece_(piece), settings_(settings), metrics_(metrics), box_(box), in_place_(in_place) {
    x_ = arrays.take(piece.source(box, Dim), Dim);
    spare_ = arrays.take(piece.source(box, Dim), spare_components);
    for (int a = Dim == 3 ? 0 : 2; a < 3 && Dim > 1; ++a)
      potentials_[a] = arrays.take(piece.source(box, Dim, a), Dim);
    if constexpr (std::is_same_v<Real, double>) {
      vectors_ = metrics.vectors;
      volume_ = metrics.volume;
    }
    if (in_place) return;
    for (int a = 0; a < Dim; ++a) vectors_[a] = arrays.take(piece.lines[a].source(box), Dim);
    volume_ = arrays.take(box, 1);
  }

  template <class Backend, class Coordinates>
  void run(const Backend& backend, const Coordinates& nodes) const {
    load(backend, nodes);
    make_potentials(backend);
    const auto slopes = make_vec<Dim>(
        [&](int a) { return make_vec<Dim>([&](int d) { return piece_.slopes[a][d]; }); });
    for (int a = 0; a < Dim; ++a) {
      const Vec<double, Dim> linear = settings_.sign * cofactors(slopes, a);
      curl_of<Dim>(backend, piece_, a, piece_.lines[a].source(box_), potentials_,
                   make_vec<4>([&](int d) { return linear[d % Dim]; }), spare_, vectors_[a]);
      add_to_volume(backend, a);
      if (in_place_) continue;
      const Line& line = piece_.lines[a];
      const Box own = box_.with(a, box_.lo[a] - (box_.lo[a] == line.rows.lo ? line.halo[0] : 0),
                                box_.hi[a] + (box_.hi[a] == line.rows.hi ? line.halo[1] : 0));
      store(backend, own.intersection(metrics_.vectors[a].box), vectors_[a], metrics_.vectors[a]);
    }
    if (!in_place_) store(backend, box_, volume_, metrics_.volume);
  }

 private:
  template <class Backend, class Coordinates>
  void load(const Backend& backend, const Coordinates& nodes) const {
    batched_for_each(backend, "curvi::differences::load", piece_.source(box_, Dim),
                     PeriodicPart<Dim, Coordinates>{nodes, settings_.anchor, piece_.slopes, x_});
  }
  /// Only explicit schemes have tiles, so there are no slopes.
  template <class Coordinates>
  void load(const OneThread& /*place*/, const Coordinates& nodes) const {
    for (int d = 0; d < Dim; ++d)
      copy_tile(piece_.source(box_, Dim), nodes.parts[d],
                static_cast<double>(nodes.parts[d](settings_.anchor)), x_.slice(d, 1));
  }

  template <class Backend>
  void make_potentials(const Backend& backend) const {
    const char* label = "curvi::differences::potential";
    for (int a = 0; a < Dim && Dim > 1; ++a) {
      if (Dim == 2 && a > 0) break;
      const Line& line = piece_.lines[a];
      pass(backend, label, line, piece_.source(box_, Dim, Dim == 3 ? a : -1), spare_.slice(0, 0),
           [&](const auto& place, const Box& part, const Span<double>& /*spare*/) {
             if constexpr (Dim == 3) {
               const PotentialOfAxis potential{
                   PotentialForm<double>::of(settings_.form, settings_.sign), piece_.slopes[a]};
               derive_each(place, line, part, 3, x_, potentials_[a]);
               evaluate(place, label, part, NodePotential{{{{x_, potentials_[a]}}}, potential},
                        potentials_[a]);
             } else {
               turn_clockwise(place, part, settings_.sign, x_, potentials_[2]);
             }
           });
    }
  }

  /// V is the sum over a of D_a (S^a . x) + S^a . slope_a, over Dim.
  template <class Backend>
  void add_to_volume(const Backend& backend, int a) const {
    const char* label = "curvi::differences::volume";
    const Line& line = piece_.lines[a];
    pass(backend, label, line, box_, spare_,
         [&](const auto& place, const Box& part, const Span<double>& spare) {
           evaluate(place, label, line.source(part), DotProduct<Dim>{{{{vectors_[a], x_}}}},
                    spare.slice(0, 1));
           derive_and_combine(place, line, part, part_of(spare, 0),
                              {1. / Dim, 0, a > 0 ? volume_ : Span<double>()}, spare.slice(1, 1),
                              volume_);
           if (!line.cyclic) return;
           Products<double> sum;
           for (int d = 0; d < Dim; ++d)
             sum.add(piece_.slopes[a][d] / Dim, part_of(vectors_[a], d));
           evaluate(place, label, part, sum.add(1, volume_), volume_);
         });
  }

  template <class Backend>
  static void store(const Backend& backend, const Box& box, const Span<double>& from,
                    const Span<Real>& to) {
    batched_for_each(backend, "curvi::differences::store", box, CopyNodes<double, Real>{from, to});
  }
  static void store(const OneThread& /*place*/, const Box& box, const Span<double>& from,
                    const Span<Real>& to) {
    for (int c = 0; c < to.components; ++c) copy_tile(box, part_of(from, c), 0, to.slice(c, 1));
  }

  const PieceLines& piece_;
  const NodeMetricSettings& settings_;
  const NodeMetrics<Real>& metrics_;
  Box box_;
  bool in_place_;
  Span<double> x_;
  Span<double> spare_;
  Vec<Span<double>, 3> potentials_;
  Vec<Span<double>, 3> vectors_;
  Span<double> volume_;
};

/// Runs the central schemes' fused kernel where this scheme is central on every axis, and returns
/// that box. It may also write vectors a radius beyond it.
template <int Dim, class Real>
Box run_fused_interior(const HostBackend& backend, const Components<const Real, Dim>& nodes,
                       const PieceLines& piece, const NodeMetricSettings& settings,
                       const NodeMetrics<Real>& metrics) {
  Box box = piece.nodes;
  for (int a = 0; a < Dim; ++a)
    box = box.with(a, piece.lines[a].central_lo, piece.lines[a].central_hi);
  // Rows that start and end on cache lines can be written without being read first.
  constexpr int line = 64 / static_cast<int>(sizeof(Real));
  const auto past_a_line = [](int i) { return (i % line + line) % line; };
  if (box.extent(0) >= 8 * line)
    box = box.with(0, box.lo[0] + (piece.lines[0].closed(0) ? past_a_line(-box.lo[0]) : 0),
                   box.hi[0] - (piece.lines[0].closed(1) ? past_a_line(box.hi[0]) : 0));
  box = box.intersection(metrics.volume.box);
  if (box.empty()) return {};

  const Weights<double>& central = piece.lines[0].central;
  for (int a = 1; a < Dim; ++a)
    if (piece.lines[a].central.values != central.values) return {};
  GridData<Dim, Real> grid;
  grid.coordinates = nodes;
  grid.nodes = box;
  grid.anchor = settings.anchor - box.lo;
  Vec<Real, Dim> origin{};
  MetricData<Dim, Real> data;
  data.scheme = Schemes::of("", 2, central.radius, 1, central.values);
  data.options = MetricOptions().with(Centering::node).with(settings.form);
  data.interior = box;
  data.origin = &origin;
  data.sign = static_cast<Real>(settings.sign);
  data.volume = metrics.volume;
  data.volume.box = box;
  for (int a = 0; a < Dim; ++a) {
    data.point_vectors[a] = metrics.vectors[a];
    if (metrics.bare() || (piece.lines[a].closed(0) && piece.lines[a].closed(1)))
      data.point_vectors[a].box = box;
  }
  MetricKernels<HostBackend, Dim, Real>::update(backend, grid, data, {});
  return box;
}

/// One of the boxes around that interior, cut into tiles. SIMD lanes lie along i, unless the box is
/// thin in i.
template <int Dim>
struct Layer {
  static constexpr int thin = 16;
  int lanes;
  Index most;
  BoxParts tiles;

  explicit Layer(const Box& box)
      : lanes(lanes_of(box)),
        most(make_vec<3>([&](int a) {
          return min(box.extent(a), a == lanes ? (Dim == 3 ? 48 : 256) : int{thin});
        })),
        tiles(box, most) {}

  static int lanes_of(const Box& box) {
    int axis = 0;
    for (int a = 1; a < Dim; ++a)
      if (box.extent(axis) < thin && box.extent(a) > box.extent(axis)) axis = a;
    return axis;
  }

  /// The extents of what a tile reads.
  Index room(const PieceLines& piece) const {
    Index largest = most;
    for (int a = 0; a < Dim; ++a)
      for (int n = 0; n < tiles.counts.hi[a]; ++n) {
        const Box tile = tiles[static_cast<int>(tiles.counts.rank(shifted({}, a, n)))];
        largest[a] = max(largest[a], piece.lines[a].source(tile).extent(a));
      }
    return largest;
  }
};

/// Computes the metrics on all nodes but those that are `done`.
template <int Dim, class Real, class Coordinates>
void run_tiles(const HostBackend& backend, const Coordinates& nodes, const PieceLines& piece,
               const NodeMetricSettings& settings, const NodeMetrics<Real>& metrics,
               const Box& done) {
  using Tile = MetricsOfBox<Dim, Real>;
  std::vector<Layer<Dim>> all;
  all.reserve(6);
  std::size_t bytes = 0;
  int count = 0;
  for (const Box& box : without(metrics.volume.box, done)) {
    const Layer<Dim>& layer = all.emplace_back(box);
    count += layer.tiles.size();
    bytes = max(bytes, ScratchArrays<double>::bytes(layer.room(piece), layer.lanes,
                                                    Tile::components + Tile::result_components));
  }
  backend.run("curvi::differences::closures", count, bytes, [&](int number, void* scratch) {
    auto layer = all.begin();
    for (; number >= layer->tiles.size(); ++layer) number -= layer->tiles.size();
    Tile(piece, settings, metrics, layer->tiles[number],
         ScratchArrays<double>(scratch, layer->lanes), false)
        .run(OneThread{}, nodes);
  });
}

template <int Dim, class Backend, class Real, class Given>
void update_from(const Backend& backend, const Components<const Given, Dim>& nodes,
                 const PieceLines& piece, const NodeMetricSettings& settings,
                 const NodeMetrics<Real>& metrics, const Span<double>& workspace) {
  if constexpr (Backend::tiled) {
    if (!workspace.present()) {
      Box done;
      if constexpr (std::is_same_v<Given, Real>)
        done = run_fused_interior(backend, nodes, piece, settings, metrics);
      return run_tiles<Dim>(backend, nodes, piece, settings, metrics, done);
    }
  }
  MetricsOfBox<Dim, Real>(piece, settings, metrics, piece.nodes, WorkspaceSlots(workspace),
                          std::is_same_v<Real, double>)
      .run(backend, nodes);
}

template <int Dim, class Real, class Backend>
void update_piece(const Backend& backend, const Device& device, const PieceData<Dim, Real>& piece) {
  using Whole = MetricsOfBox<Dim, Real>;
  constexpr bool rounds = !std::is_same_v<Real, double>;
  const MetricData<Dim, Real>& data = *piece.metrics;
  const PieceLines& lines = lines_of(*data.state);
  const NodeMetrics<Real> metrics = node_metrics(data);
  const NodeMetricSettings settings = NodeMetricSettings::of(data);
  Span<double> workspace;
  if (!Backend::tiled || data.scheme.compact())
    workspace = data.state->workspaces.template array<double>(
        device, "curvi::differences::workspace", nodes_and_halo(*data.state),
        Whole::components + (rounds ? Whole::result_components : 0));
  if (metrics.points.present() && metrics.points.box != lines.nodes) {
    update_from<Dim>(backend, Components<const double, Dim>::split(metrics.points), lines, settings,
                     metrics, workspace);
  } else {
    update_from<Dim>(backend, piece.grid->coordinates, lines, settings, metrics, workspace);
  }
  if (!metrics.bare()) copy_to_ghosts(backend, lines, metrics.vectors);
  if (rounds && data.points.present())
    FieldKernels<Backend, Real>::round(backend, data.points.box, metrics.points, data.points);
}

/// The tangents are differences of the points as a halo exchange gives them, so that the gradient
/// of a linear field is exact. At a junction, the halo that the metrics are made from has other
/// points.
template <int Dim, class Real, class Backend>
void update_frames(const Backend& backend, const Device& device, const Closures& closures,
                   const std::vector<PieceData<Dim, Real>>& pieces) {
  std::vector<Span<double>> exchanged;
  if (closures.point_exchange) {
    for_pieces(backend, pieces.size(), [&](const auto& on, std::size_t n) {
      PieceState<Real>& state = *pieces[n].metrics->state;
      const Box& box = state.precise_points.box;
      exchanged.push_back(
          state.workspaces.template array<double>(device, "curvi::metrics::exchanged", box, Dim));
      FieldKernels<Backend, double>::copy(on, box, state.precise_points, exchanged.back());
    });
    ExchangeKernels<Backend, double>::run(backend, device, *closures.point_exchange, exchanged);
  }
  for_pieces(backend, pieces.size(), [&](const auto& on, std::size_t n) {
    const MetricData<Dim, Real>& data = *pieces[n].metrics;
    Span<Real> points = data.points;
    if constexpr (std::is_same_v<Real, double>) {
      if (!exchanged.empty()) points = exchanged[n];
    } else if (!exchanged.empty()) {
      FieldKernels<Backend, Real>::round(on, points.box, exchanged[n], points);
    }
    const PieceLines& lines = lines_of(*data.state);
    for (int a = 0; a < Dim && data.tangents.present(); ++a)
      pass(on, "curvi::metrics::frames", lines.lines[a], lines.nodes, Span<Real>(),
           [&](const auto& place, const Box& part, const Span<Real>& /*spare*/) {
             derive_each(place, lines.lines[a], part, Dim, points,
                         data.tangents.slice(a * Dim, Dim));
           });
  });
}

template <class Backend, int Dim, class Real>
void ClosureMetricKernels<Backend, Dim, Real>::update(
    const Backend& backend, const Device& device, const Closures& closures,
    const std::vector<PieceData<Dim, Real>>& pieces) {
  if (closures.copies_nodes) {
    std::vector<GridData<Dim, Real>> grids;
    std::vector<Span<double>> copies;
    for (const PieceData<Dim, Real>& piece : pieces) {
      grids.push_back(*piece.grid);
      copies.push_back(piece.metrics->state->precise_points);
    }
    NodeKernels<Backend, Dim, Real>::fill(backend, device, closures.nodes, grids, copies);
  }
  for_pieces(backend, pieces.size(),
             [&](const auto& on, std::size_t n) { update_piece(on, device, pieces[n]); });
  update_frames(backend, device, closures, pieces);
}

/// A volume is sound if it is positive, and within a factor of two of some exact cell at its node.
template <int Dim, class Real>
struct CountUnsoundNodes {
  Span<Real> volume;
  Box box;
  GridData<Dim, Real> grid;
  double sign;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    const auto own = static_cast<double>(volume(p));
    bool has_smaller = false;
    bool has_larger = false;
    for (int corner = 0; corner < 1 << Dim; ++corner) {
      const Index cell = p - corner_offset(corner);
      if (!grid.cells().contains(cell)) continue;
      const double exact = sign * cell_volume<Dim, double>(corners_of(grid.coordinates, cell));
      has_smaller = has_smaller || exact <= 2 * own;
      has_larger = has_larger || 2 * exact >= own;
    }
    if (!(own > 0 && has_smaller && has_larger)) result.count_point(0, box, p);
  }
};

template <class Backend, int Dim, class Real>
Count ClosureMetricKernels<Backend, Dim, Real>::unsound_nodes(const Backend& backend,
                                                              const GridData<Dim, Real>& grid,
                                                              const Data& metrics) {
  const Box& box = metrics.interior;
  const CountUnsoundNodes<Dim, Real> count{metrics.volume, box, grid,
                                           static_cast<double>(metrics.sign)};
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::differences::unsound", box, count)
      .counted_points(0, box);
}

template <class Backend, int Dim, class Real>
void ClosureMetricKernels<Backend, Dim, Real>::faces(const Backend& backend, const Data& metrics,
                                                     int axis, const Span<Real>& out) {
  for_each(backend, "curvi::differences::faces", metrics.interior.faces(axis),
           ValuesAtFaces<Real>{axis, lines_of(*metrics.state).lines[axis].face_rows,
                               node_metrics(metrics), true, metrics.point_vectors[axis], out});
}

template <int Dim, class Real>
struct LargestLeak {
  Vec<Span<Real>, Dim> vectors;
  Span<Real> leak;
  Vec<double, Dim> direction;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 1>& result) const {
    const auto at = [&](const Span<Real>& array) {
      return vec_cast<double>(array.template get<Dim>(p));
    };
    double surface = 0;
    for (int a = 0; a < Dim; ++a) surface += norm(at(vectors[a]));
    const double size =
        direction == Vec<double, Dim>{} ? norm(at(leak)) : math::fabs(dot(at(leak), direction));
    result.update_maximum(0, surface == 0 ? 0 : size / surface, leak.box, p);
  }
};

template <class Backend, int Dim, class Real>
double ClosureMetricKernels<Backend, Dim, Real>::residual(const Backend& backend,
                                                          const Device& device, const Data& metrics,
                                                          const Vec<double, Dim>& direction) {
  const char* label = "curvi::differences::gcl";
  Workspaces own;
  const Span<Real> leak = own.array<Real>(device, label, metrics.interior, Dim);
  const Span<Real> workspace =
      pass_workspace<Backend, Real>(device, own, nodes_and_halo(*metrics.state));
  for (int d = 0; d < Dim; ++d)
    sum_of_derivatives(backend, label, lines_of(*metrics.state), Dim, make_vec<3>([&](int a) {
                         return metrics.point_vectors[a % Dim].slice(d, 1);
                       }),
                       workspace, leak.slice(d, 1));
  return reduce<SumsAndMaxima<0, 1>>(backend, label, leak.box,
                                     LargestLeak<Dim, Real>{metrics.point_vectors, leak, direction})
      .maximum[0];
}

CURVI_INSTANTIATE_BY_DIMENSION(ClosureMetricKernels)

}  // namespace curvi::detail
