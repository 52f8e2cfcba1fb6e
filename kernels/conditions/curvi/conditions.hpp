// Boundary conditions on the physical faces of a block or a domain. An operator that takes them
// gives each such face the flux that its condition states, and reads no halo there.
#pragma once

#include <curvi/detail/condition_table.hpp>
#include <curvi/detail/far_walls.hpp>
#include <curvi/detail/pieces.hpp>

namespace curvi {

/// One condition, as fixed_value, normal_flux, robin, outflow and face_flux make it.
template <class Data, class Transfer = int>
struct BoundaryCondition {
  detail::ConditionKind kind;
  Data data;
  Transfer transfer;
};

// Every flux here is outward: for heat it is -nu dT/dn. Data is one of:
//   a number, for all variables, or a Vec with one for each;
//   a functor of the face's position, which needs Store::points, or of its BoundaryFace. It returns
//   a number or such a Vec, or takes the variable as a second argument.

/// The variable has this value on the face. Advection takes it where the flow enters.
/// @param value A number, a Vec or a functor. It is checked when it is set.
template <class Data>
BoundaryCondition<Data> fixed_value(const Data& value) {
  return {detail::ConditionKind::value, value, 0};
}

/// The outward flux through a unit of area is given. With 0 the wall is insulated, or impermeable.
/// @param flux A number, a Vec or a functor. It is checked when it is set.
template <class Data>
BoundaryCondition<Data> normal_flux(const Data& flux) {
  return {detail::ConditionKind::normal_flux, flux, 0};
}

/// transfer * (the value on the face - ambient) flows out through a unit of area. The transfer
/// coefficient is one for all variables, and is not negative.
/// @param transfer A number or a functor.
/// @param ambient A number, a Vec or a functor.
template <class Transfer, class Data>
BoundaryCondition<Data, Transfer> robin(const Transfer& transfer, const Data& ambient) {
  return {detail::ConditionKind::robin, ambient, transfer};
}

/// Nothing diffuses through the face, and a point flux is extrapolated to it from inside.
inline BoundaryCondition<int> outflow() { return {detail::ConditionKind::outflow, 0, 0}; }

/// The caller's own flux out through the whole face, as for a slip wall or a far field. The others
/// are evaluated when they are set; this one is evaluated by every operator that is given it, so it
/// can depend on fields that it has captured.
/// @param flux A number, a Vec or a functor, with the face's area included.
template <class Data>
BoundaryCondition<Data> face_flux(const Data& flux) {
  return {detail::ConditionKind::face_flux, flux, 0};
}

namespace detail {

template <class Backend, int Dim, class Real>
struct ConditionKernels {
  /// The first cell at which a value is not finite, or is negative where it may not be.
  static Count find_bad_values(const Backend& backend, const Span<Real>& values, bool nonnegative);
  static double sum(const Backend& backend, const Span<Real>& values);
};

struct FarWalls;

enum class PatchData { values, transfer_coefficients };

/// Throws, and leaves the patch without a condition, if its data is not finite or a transfer
/// coefficient is negative. `place` is "cell" or "node".
template <int Dim, class Backend, class Real>
void require_valid_data(const char* function, const Backend& backend, ConditionTable& table,
                        const BoundaryPatch& patch, const char* place, PatchData what,
                        const Span<Real>& data) {
  const bool transfer = what == PatchData::transfer_coefficients;
  const Count bad = ConditionKernels<Backend, Dim, Real>::find_bad_values(backend, data, transfer);
  if (bad.count == 0) return;
  table.enter({patch, ConditionKind::unset, {}, false});
  fail(function, table.describe(patch), " has ",
       transfer ? "a transfer coefficient that is negative or not finite"
                : "a value that is not finite",
       " at ", place, " ", index_text(bad.first, Dim));
}

}  // namespace detail

/// A condition for every physical face, for some number of variables. It belongs to cell-centred
/// Metrics, or MultiBlockMetrics, and serves all others on the same cells. Copies share the data.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class BoundaryConditions {
 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;

  /// No face has a condition yet. Every side of a single block is physical: for a seam or a
  /// periodic axis, make MultiBlockMetrics. Collective.
  /// @param variables How many each condition states.
  /// @throws Error If that is less than 1, or the metrics are not cell-centred.
  template <class Exec, class Geometry>
  BoundaryConditions(const Exec& exec, const Geometry& metrics, int variables = 1) {
    const char* function = "curvi::BoundaryConditions";
    const detail::Region region("curvi::conditions::create");
    const Domain domain = detail::domain_of(metrics);
    domain.together([&] {
      if (variables < 1) detail::fail(function, "there cannot be ", variables, " variables");
      state_ = std::make_shared<State>(
          State{domain, detail::ConditionTable(domain), variables, {}, {}, {}});
      int radius = 0;
      for (const auto* piece : detail::pieces_of(metrics)) {
        if (piece->centering() != Centering::cell)
          detail::fail(function, "the metrics must be cell-centred");
        radius = piece->scheme().radius();
        add_piece(exec, *piece);
      }
      state_->radius = static_cast<int>(domain.max(radius));
      for (const auto& entry : state_->table.entries()) mark(exec, entry, entry.kind);
      count_cells_beyond(exec);
    });
  }

  /// Replaces what the physical faces of a region had: `curvi::everywhere`, a Side of all blocks,
  /// {block, side}, {block, side, cells} or a patch. Throws if data is not finite, and those faces
  /// then have no condition. It waits for `exec`, except with a face_flux.
  /// @param condition From fixed_value, normal_flux, robin, outflow or face_flux.
  template <class Exec, class Data, class Transfer>
  void set(const Exec& exec, const BoundaryRegion& where,
           const BoundaryCondition<Data, Transfer>& condition) {
    const char* function = "curvi::BoundaryConditions::set";
    const detail::Region region("curvi::conditions::set");
    using Backend = detail::Backend<Exec>;
    using detail::ConditionKind;
    domain().together([&] {
      require_fit<Data>(function, "the data", variables());
      require_fit<Transfer>(function, "the transfer coefficient", 1);
      for (const BoundaryPatch& patch : state_->table.find(function, where)) {
        const Backend backend(exec);
        const auto& metrics = detail::Internals::data(state_->metrics[patch.piece]);
        const detail::Span<Real> given = part(patch, Layout::given_component, variables());
        const detail::Span<Real> transfer = part(patch, Layout::transfer_component, 1);
        detail::ConditionTable::Refresh refresh;
        if (condition.kind == ConditionKind::face_flux) {
          refresh = [flux = condition.data, given](const void* on, const void* now,
                                                   const BoundaryPatch& some) {
            detail::Span<Real> out = given;
            out.box = some.cells;
            evaluate(*static_cast<const Backend*>(on),
                     *static_cast<const detail::MetricData<Dim, Real>*>(now), some.side, flux, out);
          };
        } else {
          evaluate(backend, metrics, patch.side, condition.data, given);
          detail::require_valid_data<Dim>(function, backend, state_->table, patch, "cell",
                                          detail::PatchData::values, given);
        }
        evaluate(backend, metrics, patch.side, condition.transfer, transfer);
        if (condition.kind == ConditionKind::robin)
          detail::require_valid_data<Dim>(function, backend, state_->table, patch, "cell",
                                          detail::PatchData::transfer_coefficients, transfer);
        mark(exec, patch, condition.kind);
        state_->table.enter({patch, condition.kind, refresh, Backend::tiled});
      }
    });
  }

  /// The number of variables that each condition states.
  int variables() const { return state_->variables; }
  /// The domain of the metrics that they were made for.
  const Domain& domain() const { return state_->domain; }
  /// The physical patches of this rank's pieces, for conditions that read each piece's own fields.
  const std::vector<BoundaryPatch>& patches() const { return state_->table.physical_patches(); }

  /// For each variable, the outward flux through a region in the last operator that was given these
  /// conditions, summed over all ranks: the heat that a wall takes, or the force on it. Collective.
  /// Waits for `exec`.
  template <class Exec>
  std::vector<double> flux_through(const Exec& exec, const BoundaryRegion& where) const {
    using Backend = detail::Backend<Exec>;
    return domain().together([&] {
      std::vector<double> sums(static_cast<std::size_t>(variables()));
      for (const BoundaryPatch& patch :
           state_->table.find("curvi::BoundaryConditions::flux_through", where)) {
        int component = Layout::given_component + variables();
        for (double& sum : sums)
          sum += detail::ConditionKernels<Backend, Dim, Real>::sum(Backend(exec),
                                                                   part(patch, component++, 1));
      }
      domain().communicator().reduce(sums, detail::Reduction::sum);
      return sums;
    });
  }

  /// Internal: checks that the conditions are complete and suit these metrics, and evaluates the
  /// caller's face fluxes. Returns the data of each piece.
  template <class Exec>
  const std::vector<detail::ConditionData<Dim, Real>>& prepare(
      const Exec& exec, const char* function,
      const std::vector<const Metrics<Dim, Real, Memory>*>& pieces,
      const std::vector<detail::ConditionKind>& refused = {}) const {
    require_same_cells(function, pieces);
    state_->table.require_complete(function, refused);
    const detail::Backend<Exec> backend(exec);
    const auto& entries = state_->table.entries();
    detail::for_pieces(backend, entries.size(), [&](const auto& on, std::size_t n) {
      const auto& entry = entries[n];  // No two have the same face.
      if (!entry.refresh) return;
      if (entry.tiled != backend.tiled)
        detail::fail(function, "a face flux was set on another kind of execution space");
      entry.refresh(&on, &detail::Internals::data(*pieces[entry.piece]), entry);
    });
    return state_->data;
  }

  /// Internal.
  const detail::ConditionTable& table() const { return state_->table; }
  /// Internal: what kernels read, for each piece.
  const std::vector<detail::ConditionData<Dim, Real>>& data() const { return state_->data; }
  /// Internal: throws unless the pieces have the cells that the conditions were made for.
  void require_same_cells(const char* function,
                          const std::vector<const Metrics<Dim, Real, Memory>*>& pieces) const {
    detail::require_pieces(function, domain(), Dim, "pieces in the metrics", pieces.size());
    for (std::size_t n = 0; n < pieces.size(); ++n) {
      detail::require_interior({function, "the metrics' box of cells", Dim}, pieces[n]->interior(),
                               state_->data[n].interior);
      if (pieces[n]->centering() != Centering::cell ||
          pieces[n]->scheme().radius() > state_->radius)
        detail::fail(function, "the conditions were made for cell centring and a radius of up to ",
                     state_->radius);
    }
  }

 private:
  friend struct detail::FarWalls;
  using Layout = detail::ConditionData<Dim, Real>;
  using FieldType = Field<Dim, Real, Memory>;

  struct State {
    Domain domain;
    detail::ConditionTable table;
    int variables;
    std::vector<Metrics<Dim, Real, Memory>> metrics;
    std::vector<Layout> data;
    std::vector<FieldType> arrays;
    int radius = 0;
    std::shared_ptr<detail::ExchangePlan> far_walls{};
  };

  template <class Exec>
  void add_piece(const Exec& exec, const Metrics<Dim, Real, Memory>& piece) {
    const Box cells = piece.interior();
    state_->metrics.push_back(piece);
    Layout& data = state_->data.emplace_back(Layout{cells, variables(), {}});
    for (int slot = 0; slot < 2 * Dim; ++slot) {
      const int layer = slot % 2 == 0 ? cells.lo[slot / 2] : cells.hi[slot / 2] - 1;
      data.sides[slot] = detail::span_of(state_->arrays.emplace_back(
          exec, "curvi::conditions::faces", cells.with(slot / 2, layer, layer + 1),
          Layout::given_component + 2 * variables() + Layout::wall_vector_components));
    }
  }

  template <class Exec>
  void count_cells_beyond(const Exec& exec) {
    using Backend = detail::Backend<Exec>;
    for (const int component : {Layout::depth_component, Layout::unturned_component})
      for (const detail::CellsBeyond& faces : detail::cells_beyond_joins(
               domain(), state_->radius, component == Layout::unturned_component))
        detail::FieldKernels<Backend, Real>::fill(
            Backend(exec), part({faces.piece, 0, faces.side, faces.cells}, component, 1),
            static_cast<Real>(faces.layers));
    state_->far_walls =
        detail::plan_far_walls(detail::DeviceOf<Exec, Memory>(exec), domain(), state_->radius,
                               variables() + Layout::wall_vector_components, sizeof(Real));
    detail::fence(exec, "curvi::conditions::create");
  }

  detail::Span<Real> part(const BoundaryPatch& patch, int first, int count) const {
    auto span = state_->data[patch.piece].sides[detail::slot_of(patch.side)].slice(first, count);
    span.box = patch.cells;
    return span;
  }

  template <class Exec>
  void mark(const Exec& exec, const BoundaryPatch& patch, detail::ConditionKind kind) const {
    using Backend = detail::Backend<Exec>;
    detail::FieldKernels<Backend, Real>::fill(Backend(exec), part(patch, Layout::kind_component, 1),
                                              static_cast<Real>(static_cast<int>(kind)));
  }

  template <class Data>
  void require_fit(const char* function, const char* name, int count) const {
    using Source = detail::FaceData<Data, Dim, Real>;
    Source::require_variables(function, name, count);
    for (const auto& piece : state_->metrics)
      if (Source::by_position)
        detail::require_stored(function, piece.options().store, Store::points);
  }

  template <class Backend, class Data>
  static void evaluate(const Backend& backend, const detail::MetricData<Dim, Real>& metrics,
                       Side side, const Data& data, const detail::Span<Real>& out) {
    if constexpr (std::is_arithmetic_v<Data>) {
      detail::FieldKernels<Backend, Real>::fill(backend, out, static_cast<Real>(data));
    } else {
      detail::batched_for_each(
          backend, "curvi::conditions::evaluate", out.box,
          detail::EvaluateOnFaces<Data, Dim, Real>{{data}, metrics, side, out});
    }
  }

  std::shared_ptr<State> state_;
};

/// Takes the template arguments from the metrics of one block,
template <class Exec, int Dim, class Real, class Memory>
BoundaryConditions(const Exec&, const Metrics<Dim, Real, Memory>&, int = 1)
    -> BoundaryConditions<Dim, Real, Memory>;
/// or from those of many.
template <class Exec, int Dim, class Real, class Memory>
BoundaryConditions(const Exec&, const MultiBlockMetrics<Dim, Real, Memory>&, int = 1)
    -> BoundaryConditions<Dim, Real, Memory>;

}  // namespace curvi
