// Chooses the stencil of each face, in the terms of face_stencil.hpp.
//
// Each cell says how many cells a difference may take beyond each of its faces, and whether the
// grid is smooth there. That is exchanged, and a face takes what all the cells of its line allow.
// So the two sides of a join choose alike. No stencil goes round a junction.
#include <curvi/detail/join_correction.hpp>
#include <curvi/dual.hpp>

#include "launch/instantiate.hpp"
#include "operators/face_plan.hpp"
#include "topology/junctions.hpp"

namespace curvi::detail {
namespace {

/// The weight of node n in the polynomial through some nodes, and in its slope.
inline Dual lagrange_weight(const std::vector<double>& nodes, int n, double at) {
  Dual weight = 1;
  for (int m = 0; m < count_of(nodes); ++m)
    if (m != n) weight *= Dual(at - item(nodes, m), 1) / (item(nodes, n) - item(nodes, m));
  return weight;
}

inline std::vector<double> nodes_from(double first, int count) {
  std::vector<double> nodes(static_cast<std::size_t>(count));
  for (double& node : nodes) node = first++;
  return nodes;
}

template <class Real>
AcrossWeights<Real> across_weights(int below, int above, FaceCode::Wall wall) {
  constexpr int most = AcrossWeights<Real>::most;
  const int way = wall == FaceCode::none ? 0 : (wall % 2 == 1 ? -1 : 1);
  AcrossWeights<Real> weights{-below, below + above, way, {}, {}, {}};
  if (weights.count < 1 || weights.count > most) return weights;
  const std::vector<double> cells = nodes_from(0.5 - below, weights.count);
  // The cells from `skipped` on, or only that one, and then the wall.
  const bool only = wall >= FaceCode::only_below;
  const int skipped = only && way > 0 ? weights.count - 1 : 0;
  const int taken = only ? 1 : weights.count;
  std::vector<double> nodes = nodes_from(item(cells, skipped), taken);
  if (way != 0) nodes.push_back(way < 0 ? -below : above);
  for (int s = 0; s < wide_samples; ++s) {
    const double at = s == 0 ? 0 : (2 * s - 3) * sample_spacing(min(below, above) == 0);
    for (int n = 0; n < count_of(nodes); ++n) {
      const Dual weight = lagrange_weight(nodes, n, at);
      weights.value[s][n < taken ? skipped + n : most] = static_cast<Real>(weight.value);
      weights.slope[s][n < taken ? skipped + n : most] = static_cast<Real>(weight.slope);
    }
    // Differences along the face are extrapolated only where that was found to be safe.
    const bool nearest = only || (way == 0 && min(below, above) == 0);
    for (int n = 0; n < weights.count; ++n)
      weights.carry[s][n] = static_cast<Real>(nearest ? (std::abs(item(cells, n)) < 1 ? 1 : 0)
                                                      : lagrange_weight(cells, n, at).value);
  }
  return weights;
}

template <class Real>
AlongWeights<Real> along_weights(int below, int above) {
  AlongWeights<Real> weights{-below, min(below + above + 1, int{AlongWeights<Real>::most}), {}};
  for (int n = 0; n < weights.count; ++n)
    if (n != below || below != above)  // The middle weight is zero, and not its round-off.
      weights.slope[n] =
          static_cast<Real>(lagrange_weight(nodes_from(-below, weights.count), n, 0).slope);
  return weights;
}

template <class Real>
void add_weights(const Device& device, FacePlan& plan) {
  std::vector<AcrossWeights<Real>> across;
  std::vector<AlongWeights<Real>> along;
  for (int n = 0; n < FaceCode::kinds * FaceCode::windows; ++n) {
    const auto wall = static_cast<FaceCode::Wall>(n / FaceCode::windows);
    across.push_back(across_weights<Real>(n / 5 % 5, n % 5, wall));
    if (wall == FaceCode::none) along.push_back(along_weights<Real>(n / 5, n % 5));
  }
  plan.across_weights = plan.tables.add(device, across).data;
  plan.along_weights = plan.tables.add(device, along).data;
}

}  // namespace

/// What each cell allows. The first components are by slot: the cells beyond that face.
template <int Dim, class Real>
struct CellReach {
  enum : int { near_junction = 2 * Dim, rough, narrow, components };
  static constexpr int furthest = 4;

  MetricData<Dim, Real> metrics;
  ConditionData<Dim, Real> conditions;
  Span<Real> points;
  Span<Real> cells;

  CURVI_INLINE int reach(const Index& p, int slot) const {
    return static_cast<int>(cells(p, slot));
  }
  CURVI_INLINE Vec<double, Dim> position(const Index& p) const {
    return vec_cast<double>(points.template get<Dim>(p));
  }
  /// From the point of cell p to that of the cell beyond a face, or twice that to a wall there.
  CURVI_INLINE Vec<double, Dim> step(const Index& p, int slot) const {
    if (conditions.kind(p, slot) == ConditionKind::joined)
      return position(neighbour(p, slot)) - position(p);
    return 2. * (vec_cast<double>(metrics.face_position(slot / 2, face_of(p, slot))) - position(p));
  }
  /// The cells below in a difference of five, if `above` and `below` allow one; else -1.
  CURVI_INLINE static int wide_window(int below, int above) {
    return below + above < furthest ? -1 : min(below, max(2, furthest - above));
  }
};

template <int Dim, class Real>
struct FindCellReach : CellReach<Dim, Real> {
  /// The most that a step may differ from the next on a smooth line, relative to their mean.
  static constexpr double most_change = 0.347;
  /// A one-sided difference of second order turns back where the spacing triples.
  static constexpr double most_growth = 2.37;

  int halo;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Box& box = this->conditions.interior;
    bool is_rough = this->metrics.blend.active() && this->metrics.blend.marked(p);
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      const int axis = slot / 2;
      const int own =
          slot % 2 == 0 ? index_along(p - box.lo, axis) : index_along(box.hi - p, axis) - 1;
      int count = own;
      if (const Index last = neighbour(p, slot, own);
          this->conditions.kind(last, slot) == ConditionKind::joined)
        count += min(this->conditions.cells_beyond(last, slot), halo);
      const auto step = this->step(p, slot);
      if (count > 1 && norm(this->position(neighbour(p, slot, 2)) -
                            this->position(neighbour(p, slot))) > most_growth * norm(step))
        count = 1;
      this->cells(p, slot) = static_cast<Real>(min(count, int{this->furthest}));
      const auto back = this->step(p, slot ^ 1);
      // The stencils of a wall must find its state and three cells in one piece.
      const ConditionKind kind = this->conditions.kind(p, slot);
      is_rough = is_rough || !(2 * norm(step + back) < most_change * norm(step - back)) ||
                 kind == ConditionKind::collapsed ||
                 (kind != ConditionKind::joined && index_along(box.extents(), axis) < 3);
    }
    if (is_rough) this->cells(p, this->rough) = 1;
  }
};

/// A cell is narrow unless each of its own differences of fourth order has only smooth cells.
template <int Dim, class Real>
struct FindNarrowCells : CellReach<Dim, Real> {
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    bool is_narrow = false;
    for (int a = 0; a < Dim; ++a) {
      const int below = this->wide_window(this->reach(p, 2 * a), this->reach(p, 2 * a + 1));
      is_narrow = is_narrow || below < 0;
      for (int m = -below; m <= this->furthest - below && !is_narrow; ++m)
        is_narrow = this->cells(shifted(p, a, m), this->rough) != 0;
    }
    this->cells(p, this->narrow) = is_narrow ? 1 : 0;
  }
};

template <int Dim, class Real>
struct ChooseStencils : CellReach<Dim, Real> {
  /// The most by which a wall's second cell may change the differences there. More is an abrupt
  /// change of the cells, from which extrapolation could turn a difference back.
  static constexpr double most_wall_change = 0.37;

  FaceWeights<Real> weights;
  Span<Real> junctions;  ///< 1 on their nodes.
  Span<FaceCode> codes;
  int axis;
  bool wide;

  /// Whether the edge of a face on one of its sides is a junction.
  CURVI_INLINE bool ends_at_junction(const Index& face, int slot) const {
    const Index node = face_of(face, slot);
    return junctions(node) != 0 &&
           junctions(Dim == 3 ? shifted(node, 3 - axis - slot / 2, 1) : node) != 0;
  }
  /// The fewest cells beyond one face of the cells of a line.
  CURVI_INLINE int common_reach(const Index& p, int below, int above, int slot) const {
    int least = this->furthest;
    for (int m = -below; m < above; ++m) least = min(least, this->reach(shifted(p, axis, m), slot));
    return least;
  }
  CURVI_INLINE bool any(const Index& p, int below, int above, int flag) const {
    bool found = false;
    for (int m = -below; m < above; ++m)
      found = found || this->cells(shifted(p, axis, m), flag) != 0;
    return found;
  }

  KOKKOS_INLINE_FUNCTION Mat<double, Dim> wall_tangents(const FaceCode& code,
                                                        const Index& p) const {
    const Vec<Real, Dim> wall = this->metrics.face_position(axis, p);
    const auto steps = make_vec<Dim>([&](int n) { return this->points.stride[(axis + n) % Dim]; });
    return transpose(make_vec<Dim>([&](int d) {
      const auto found = weights.template of<Dim>(code).template differences<1>(
          0, [](const Real* from) { return *from; }, &this->points(p, d), steps, wall[d]);
      return make_vec<Dim>([&](int n) { return static_cast<double>(found[0][1 + n]); });
    }));
  }

  /// The last two are the cells on each side of the face.
  KOKKOS_INLINE_FUNCTION bool take_wide(FaceCode& code, const Index& p, int lower,
                                        int upper) const {
    const int below = min(lower, max(2, 4 - upper));
    const int above = 4 - below;
    if (above > upper || any(p, below, above, this->narrow)) return false;
    code.across = FaceCode::window(
        below, above, below < 2 ? FaceCode::below : (above < 2 ? FaceCode::above : FaceCode::none));
    for (int t = 1; t < Dim; ++t) {
      const int slot = 2 * ((axis + t) % Dim);
      const int back = this->wide_window(common_reach(p, below, above, slot),
                                         common_reach(p, below, above, slot + 1));
      if (back < 0) return false;
      code.along[t - 1] = FaceCode::window(back, this->furthest - back);
    }
    return true;
  }

  KOKKOS_INLINE_FUNCTION void take_narrow(FaceCode& code, const Index& p, int lower,
                                          int upper) const {
    const int below = min(lower, upper == 0 ? 2 : 1);
    const int above = min(upper, lower == 0 ? 2 : 1);
    const Index between = shifted(p, axis, above - 1);  // The face between the line's two cells.
    for (int t = 1; t < Dim; ++t) {
      const auto free = make_vec<2>([&](int way) {
        const int slot = 2 * ((axis + t) % Dim) + way;
        return below + above == 2 && ends_at_junction(between, slot)
                   ? 0
                   : common_reach(p, below, above, slot);
      });
      const int most =
          min(free[0], free[1]) > 0 || any(p, below, above, this->near_junction) ? 1 : 2;
      code.along[t - 1] = FaceCode::window(min(free[0], most), min(free[1], most));
    }
    code.across = FaceCode::window(below, above);
    if (lower > 0 && upper > 0) return;
    FaceCode first_cell = code;
    first_cell.across =
        FaceCode::window(below, above, lower == 0 ? FaceCode::only_below : FaceCode::only_above);
    code.across = FaceCode::window(below, above, lower == 0 ? FaceCode::below : FaceCode::above);
    const Mat<double, Dim> safe = wall_tangents(first_cell, p);
    const Mat<double, Dim> full = wall_tangents(code, p);
    bool alike = math::fabs(determinant(full) - determinant(safe)) <=
                 most_wall_change * math::fabs(determinant(safe));
    CURVI_UNROLL
    for (int n = 0; n < Dim; ++n)
      alike = alike && norm(full[n] - safe[n]) <= most_wall_change * norm(safe[n]);
    if (!alike) code = first_cell;
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 0>& thin) const {
    const bool last = !this->conditions.interior.contains(p);
    const Index cell = shifted(p, axis, last ? -1 : 0);
    const int slot = 2 * axis + (last ? 1 : 0);
    const int own = 1 + this->reach(cell, slot ^ 1);
    const int other =
        this->reach(cell, slot) == 0 ? 0 : 1 + this->reach(neighbour(cell, slot), slot);
    FaceCode code{0, {{FaceCode::window(1, 1), FaceCode::window(1, 1)}}, false};
    // From a narrow cell in a thin piece, a wide stencil would reach beyond the halo.
    code.wide = wide && this->cells(cell, this->narrow) == 0 &&
                take_wide(code, p, last ? own : other, last ? other : own);
    if (!code.wide) take_narrow(code, p, last ? own : other, last ? other : own);
    codes(p, axis) = code;
    if (code.along[0] == 0 || code.along[1] == 0) thin.sum[0] += 1;
  }
};

template <class Backend, int Dim, class Real>
FacePlan& FacePlanKernels<Backend, Dim, Real>::plan(const Backend& backend,
                                                    const SampledPieces<Dim, Real>& pieces,
                                                    const std::vector<Span<Real>>& points) {
  using Reach = CellReach<Dim, Real>;
  const bool wide = has_wide_faces(pieces.scheme);
  std::shared_ptr<FacePlan>& kept = pieces.conditions.face_plans[wide ? 1 : 0];
  if (kept) return *kept;
  const char* label = "curvi::operators::face_stencils";
  const Device& device = pieces.device;
  const Domain& domain = pieces.conditions.domain;
  const int halo = face_halo(pieces.scheme);
  const auto plan = std::make_shared<FacePlan>();
  add_weights<Real>(device, *plan);
  const auto mark = [&](Span<Real> array, int component, const std::vector<Box>& boxes) {
    const Box whole = array.box;
    for (const Box& box : boxes) {
      array.box = box.intersection(whole);
      if (!array.box.empty())
        FieldKernels<Backend, Real>::fill(backend, array.slice(component, 1), 1);
    }
  };

  const auto at_junctions = cells_near_junctions(domain, 1);
  const auto near_junctions = cells_near_junctions(domain, 2);
  std::vector<Workspaces> memory(points.size());
  std::vector<Reach> reaches;
  std::vector<Span<Real>> cells;
  for (std::size_t n = 0; n < points.size(); ++n) {
    const Box& box = pieces.metrics[n]->interior;
    cells.push_back(
        memory[n].array<Real>(device, label, box.grown(on_all_axes<Dim>(halo)), Reach::components));
    reaches.push_back({*pieces.metrics[n], pieces.conditions.data[n], points[n], cells[n]});
    mark(cells[n], Reach::rough, at_junctions[n]);
    mark(cells[n], Reach::near_junction, near_junctions[n]);
    for_each(backend, label, box, FindCellReach<Dim, Real>{reaches[n], halo});
  }
  const auto exchange = plan_exchange(
      device, domain, {Quantity::sides, Quantity::scalar, Quantity::scalar, Quantity::scalar}, halo,
      {Centering::cell, false}, sizeof(Real));
  ExchangeKernels<Backend, Real>::run(backend, device, *exchange, cells);
  if (wide) {
    for (const Reach& reach : reaches)
      for_each(backend, label, reach.conditions.interior, FindNarrowCells<Dim, Real>{reach});
    ExchangeKernels<Backend, Real>::run(backend, device, *exchange, cells);
  }

  const auto junction_nodes = nodes_near_junctions(domain.topology(), 0);
  bool thin = false;
  plan->pieces.resize(points.size());
  for (std::size_t n = 0; n < points.size(); ++n) {
    const Piece& piece = domain.pieces()[n];
    FacePlan::OfPiece& own = plan->pieces[n];
    const auto junctions =
        memory[n].array<Real>(device, "curvi::operators::junctions", piece.nodes, 1);
    mark(junctions, 0, item(junction_nodes, piece.block));
    own.codes = own.memory.array<FaceCode>(device, label, piece.nodes, Dim);
    for (int a = 0; a < Dim; ++a) {
      const ChooseStencils<Dim, Real> choose{
          reaches[n], plan->weights<Real>(), junctions, own.codes, a, wide};
      const Box faces = pieces.metrics[n]->interior.faces(a);
      if (reduce<SumsAndMaxima<1, 0>>(backend, label, faces, choose).sum[0] > 0)
        thin = own.thin = true;
    }
  }
  if (domain.max(thin ? 1 : 0) > 0)
    plan->gradient_exchange = plan_exchange(device, domain, pieces.conditions.variables.fluxes(), 1,
                                            {Centering::cell, false}, sizeof(Real));
  device.wait();
  kept = plan;
  pieces.conditions.samples_are_local[wide ? 1 : 0] = !plan->gradient_exchange;
  return *kept;
}

CURVI_INSTANTIATE_BY_DIMENSION(FacePlanKernels)

}  // namespace curvi::detail
