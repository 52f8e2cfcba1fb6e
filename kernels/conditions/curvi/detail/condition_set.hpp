// What a BoundaryConditions holds, and what operators do with it before they run.
#pragma once

#include <curvi/detail/condition_table.hpp>
#include <curvi/detail/far_walls.hpp>
#include <curvi/detail/pieces.hpp>

namespace curvi::detail {

template <class Backend, class Real>
struct ConditionKernels {
  static void fill(const Backend& backend, const OnlyFaceFluxes<Real>& counts,
                   const Span<Real>& values, Real value);
  /// The first point at which a value is not finite, or is negative where it may not be.
  static Count find_bad_values(const Backend& backend, const Span<Real>& values, bool nonnegative);
  static double sum(const Backend& backend, const Span<Real>& values);
};

/// Throws if no operator could take conditions with such metrics.
void require_use_for_conditions(const Topology& topology, const Scheme& scheme,
                                const MetricOptions& options);

struct FacePlan;

/// What the conditions of any dimension and precision have.
struct ConditionBase {
  Domain domain;
  ConditionTable table;
  Variables variables;
  int components;
  Centering centering;
  int radius;
  std::shared_ptr<Closures> closures;
  bool has_systems = false;  ///< Whether any rank has been given the condition of a system.
  // The first call that needs one of these makes it.
  std::shared_ptr<ExchangePlan> point_exchange{};
  Vec<std::shared_ptr<FacePlan>, 2> face_plans{};  ///< Of second and of fourth order.
  /// The points that were sampled last, and whether WallStates::place has their faces' centres.
  const void* last_points = nullptr;
  bool walls_placed = false;
  Vec<bool, 2> samples_are_local{};  ///< Whether such a plan is made, and exchanges no gradients.
  std::vector<std::shared_ptr<void>> side_memory{};

  /// For one condition on all variables, or for one on each. Throws if they cannot be set.
  StateRule admit(const std::vector<ConditionKind>& kinds);
  /// The first component that each of so many conditions is for, and then the number of all.
  std::vector<int> first_components(std::size_t conditions) const;

  /// Zeroed and without padding, so that a side across i wastes no memory.
  template <class Real>
  Span<Real> allocate_side(const Device& device, const Box& box, int count) {
    const Vec<std::ptrdiff_t, 3> stride{{1, box.extent(0), box.size() / box.extent(2)}};
    side_memory.push_back(
        device.allocate("curvi::conditions::states",
                        static_cast<std::size_t>(box.size() * count) * sizeof(Real), false));
    return {static_cast<Real*>(side_memory.back().get()),
            -dot(box.lo, stride),
            stride,
            box.size(),
            box,
            count};
  }
};

/// What the precompiled kernels take of them.
template <int Dim, class Real>
struct PieceConditions : ConditionBase {
  std::vector<ConditionData<Dim, Real>> data{};
  std::vector<WallStates<Dim, Real>> walls{};

  /// The first call for a piece allocates them.
  const WallStates<Dim, Real>& wall_states(const Device& device, std::size_t piece) {
    WallStates<Dim, Real>& own = walls[piece];
    own.variables = components;
    for (const auto& entry : table.entries(piece))
      if (Span<Real>& side = own.sides[slot_of(entry.side)]; !side.present())
        side = allocate_side<Real>(device, data[piece].sides[slot_of(entry.side)].box,
                                   own.components());
    return own;
  }
  /// The same for each piece that has a state on some face.
  void allocate_wall_states(const Device& device) {
    for (const auto& entry : table.entries())
      if (entry.kind != ConditionKind::collapsed && !is_whole_flux(entry.kind))
        wall_states(device, entry.piece);
  }
};

template <class Backend, int Dim, class Real>
struct StateKernels {
  /// `complete`, on the states that the conditions keep for some of an entry's cells.
  static void complete_kept(const Backend& backend, const MetricData<Dim, Real>& metrics,
                            const PieceConditions<Dim, Real>& conditions,
                            const ConditionTable::Entry& entry, const Box& cells);
  /// From the states inside a patch's faces, sets those outside. A fixed value goes into both.
  static void complete(const Backend& backend, const ConditionTable::Entry& entry,
                       const StatesOfPatch<Dim, Real>& patch);
  static void fill_ghosts(const Backend& backend, const MetricData<Dim, Real>& metrics,
                          const PieceConditions<Dim, Real>& conditions, std::size_t piece,
                          const Span<Real>& state);
};

template <int Dim, class Real, class Memory>
struct ConditionSet : PieceConditions<Dim, Real> {
  using Layout = ConditionData<Dim, Real>;
  using Base = PieceConditions<Dim, Real>;
  using Base::centering, Base::closures, Base::components, Base::data, Base::domain, Base::radius,
      Base::table;

  std::vector<Metrics<Dim, Real, Memory>> metrics;
  std::shared_ptr<ExchangePlan> far_walls;
  std::shared_ptr<void> diffusion;  ///< The first call that needs it makes it.

  template <class Exec, class Geometry>
  ConditionSet(const Exec& exec, const Domain& of, const Geometry& pieces, const Variables& stated)
      : Base{{of, ConditionTable(of), stated, count_components(stated, Dim), pieces.centering(),
              pieces.scheme().radius(), closures_of(pieces)}} {
    const Backend<Exec> backend(exec);
    if (stated.as_fluxes) fail("curvi::BoundaryConditions", "give the variables, not their fluxes");
    require_use_for_conditions(domain.topology(), pieces.scheme(), pieces.options());
    for (std::size_t n = 0; n < piece_count(pieces); ++n) {
      const Box points = metrics.emplace_back(piece_at(pieces, n)).interior();
      Layout& piece = data.emplace_back(Layout{points, components, {}});
      for (int slot = 0; slot < 2 * Dim; ++slot) {
        const int layer = slot % 2 == 0 ? points.lo[slot / 2] : points.hi[slot / 2] - 1;
        piece.sides[slot] = this->template allocate_side<Real>(
            DeviceOf<Exec, Memory>(exec), points.with(slot / 2, layer, layer + 1),
            Layout::given_component + 2 * components + Layout::wall_vector_components);
      }
    }
    this->walls.resize(data.size());
    for (const auto& entry : table.entries()) mark(backend, entry, entry.kind);
    if (closures) return;
    for (const int component : {Layout::depth_component, Layout::unturned_component})
      for (const CellsBeyond& faces :
           cells_beyond_joins(domain, radius, component == Layout::unturned_component))
        FieldKernels<Backend<Exec>, Real>::fill(
            backend, part({faces.piece, 0, faces.side, faces.cells}, component),
            static_cast<Real>(faces.layers));
    if (centering == Centering::cell)
      far_walls = plan_far_walls(DeviceOf<Exec, Memory>(exec), domain, radius,
                                 components + Layout::wall_vector_components, sizeof(Real));
    fence(exec, "curvi::conditions::create");
  }

  /// Some components of a side's array, on the cells or the nodes of a patch.
  Span<Real> part(const BoundaryPatch& patch, int first, int count = 1) const {
    Span<Real> span = data[patch.piece].sides[slot_of(patch.side)].slice(first, count);
    span.box = centering == Centering::cell ? patch.cells : nodes_of_patch(patch, Dim);
    return span;
  }

  /// A node that a penalty couples to another block stays joined.
  template <class Backend>
  void mark(const Backend& backend, const BoundaryPatch& patch, ConditionKind kind) const {
    Span<Real> kinds = part(patch, Layout::kind_component);
    FieldKernels<Backend, Real>::fill(backend, kinds, static_cast<Real>(static_cast<int>(kind)));
    if (!closures) return;
    for (const SideNodes& coupled : closures->plan.pieces[patch.piece].coupled) {
      kinds.box = coupled.nodes;
      if (slot_of(coupled.side) == slot_of(patch.side))
        FieldKernels<Backend, Real>::fill(backend, kinds, static_cast<int>(ConditionKind::joined));
    }
  }

  /// Throws, and leaves the patch without a condition, if its data is not finite or a `transfer`
  /// coefficient is negative.
  template <class Backend>
  void require_valid(const char* function, const Backend& backend, const BoundaryPatch& patch,
                     const Span<Real>& values, bool transfer) {
    const Count bad = ConditionKernels<Backend, Real>::find_bad_values(backend, values, transfer);
    if (bad.count == 0) return;
    table.enter({patch, ConditionKind::unset, {}, false});
    fail(function, table.describe(patch), " has ",
         transfer ? "a transfer coefficient that is negative or not finite"
                  : "a value that is not finite",
         centering == Centering::cell ? " at cell " : " at node ", index_text(bad.first, Dim));
  }

  /// Throws unless the pieces have the points that the conditions were made for.
  template <class Geometry>
  void require_same_points(const char* function, const Geometry& pieces) const {
    require_pieces(function, domain, Dim, "pieces in the metrics", piece_count(pieces));
    if constexpr (is_domain<Geometry>)
      if (pieces.domain().topology().joins().size() != domain.topology().joins().size())
        fail(function, "the conditions were made for a domain with other joins than these metrics");
    for (std::size_t n = 0; n < data.size(); ++n) {
      const auto& piece = piece_at(pieces, n);
      require_interior({function, "the metrics' box of cells", Dim}, piece.interior(),
                       data[n].interior);
      if (piece.centering() != centering || piece.scheme().radius() > radius)
        fail(function, "the conditions were made for ",
             centering == Centering::cell ? "cell" : "node", " centring and a radius of up to ",
             radius);
      require_same_lines(function, closures.get(), closures_of(piece).get());
    }
  }

  /// Checks that the conditions are complete and suit these metrics, and evaluates the caller's
  /// face fluxes. The last arguments are those of ConditionTable::require_complete.
  template <class Exec, class Geometry>
  void prepare(const Exec& exec, const char* function, const Geometry& pieces,
               const std::vector<ConditionKind>& refused = {}, bool systems = false) const {
    require_same_points(function, pieces);
    table.require_complete(function, refused, systems);
    const Backend<Exec> backend(exec);
    const auto& entries = table.entries();
    // No two entries have the same face. They can share nodes, and are then taken in their order.
    const std::size_t at_once =
        centering == Centering::cell ? 1 : max<std::size_t>(entries.size(), 1);
    for_pieces(backend, entries.size() / at_once, [&](const auto& on, std::size_t first) {
      for (std::size_t n = first; n < first + at_once; ++n) {
        const auto& entry = entries[n];
        if (entry.evaluate && entry.tiled != backend.tiled)
          fail(function, "a condition's functor was set on another kind of execution space");
        if (entry.kind == ConditionKind::face_flux)
          entry.evaluate(&on, &Internals::data(piece_at(pieces, entry.piece)), entry);
      }
    });
  }
};

}  // namespace curvi::detail
