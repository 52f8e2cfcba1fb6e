// Boundary conditions on the physical faces of a block or a domain. An operator that takes them
// gives each such face the flux that its condition states, and reads no halo there. A scheme with
// closures imposes them weakly, by penalty terms: a boundary node keeps its own value.
#pragma once

#include <curvi/detail/condition_set.hpp>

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

/// A condition for every physical face, for some variables. It belongs to Metrics or
/// MultiBlockMetrics, and serves all others on the same points. With node centring, a node between
/// two patches of a side has the condition that was set last. Copies share the data.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class BoundaryConditions {
 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;

  /// No face has a condition yet. Every side of a single block is physical: for a seam or a
  /// periodic axis, make MultiBlockMetrics. Collective.
  /// @param variables What each condition states: a number of scalars, or a list of Quantity.
  /// @throws Error If no operator could take conditions with these metrics.
  template <class Exec, class Geometry>
  BoundaryConditions(const Exec& exec, const Geometry& metrics, const Variables& variables = 1) {
    const detail::Region region("curvi::conditions::create");
    const Domain domain = detail::domain_of("curvi::BoundaryConditions", metrics);
    domain.together([&] { data_ = std::make_shared<Set>(exec, domain, metrics, variables); });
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
      for (const BoundaryPatch& patch : data_->table.find(function, where)) {
        const Backend backend(exec);
        const auto& metrics = detail::Internals::data(data_->metrics[patch.piece]);
        const detail::Span<Real> given = data_->part(patch, Layout::given_component, variables());
        const detail::Span<Real> transfer = data_->part(patch, Layout::transfer_component);
        detail::ConditionTable::Refresh refresh;
        data_->mark(backend, patch, condition.kind);
        if (condition.kind == ConditionKind::face_flux) {
          const bool nodes = data_->centering == Centering::node;
          const auto kinds =
              nodes ? data_->part(patch, Layout::kind_component) : detail::Span<Real>();
          refresh = [flux = condition.data, given, kinds, nodes](const void* on, const void* now,
                                                                 const BoundaryPatch& some) {
            detail::Span<Real> out = given;
            out.box = nodes ? detail::nodes_of_patch(some, Dim) : some.cells;
            evaluate(*static_cast<const Backend*>(on),
                     *static_cast<const detail::MetricData<Dim, Real>*>(now), some.side, flux, out,
                     {kinds});
          };
        } else {
          evaluate(backend, metrics, patch.side, condition.data, given);
          data_->require_valid(function, backend, patch, given, false);
        }
        evaluate(backend, metrics, patch.side, condition.transfer, transfer);
        if (condition.kind == ConditionKind::robin)
          data_->require_valid(function, backend, patch, transfer, true);
        data_->table.enter({patch, condition.kind, refresh, Backend::tiled});
      }
    });
  }

  /// The number of values that each condition states.
  int variables() const { return data_->components; }
  /// The domain of the metrics that they were made for.
  const Domain& domain() const { return data_->domain; }
  /// The physical patches of this rank's pieces, for conditions that read each piece's own fields.
  const std::vector<BoundaryPatch>& patches() const { return data_->table.physical_patches(); }

  /// For each variable, the outward flux through a region in the last divergence or diffusion that
  /// was given these conditions, summed over all ranks: the heat that a wall takes, or the force on
  /// it. Collective. Waits for `exec`.
  template <class Exec>
  std::vector<double> flux_through(const Exec& exec, const BoundaryRegion& where) const {
    using Backend = detail::Backend<Exec>;
    return domain().together([&] {
      std::vector<double> sums(static_cast<std::size_t>(variables()));
      for (const auto& [patch, points] : detail::distinct_points(
               data_->table.find("curvi::BoundaryConditions::flux_through", where),
               data_->centering, Dim)) {
        int component = Layout::given_component + variables();
        for (double& sum : sums) {
          detail::Span<Real> part = data_->part(patch, component++);
          part.box = points;
          sum += detail::ConditionKernels<Backend, Real>::sum(Backend(exec), part);
        }
      }
      detail::communicator_of(domain()).reduce(sums, detail::Reduction::sum);
      return sums;
    });
  }

 private:
  friend struct detail::Internals;
  using Set = detail::ConditionSet<Dim, Real, Memory>;
  using Layout = detail::ConditionData<Dim, Real>;

  template <class Data>
  void require_fit(const char* function, const char* name, int count) const {
    using Source = detail::FaceData<Data, Dim, Real>;
    Source::require_variables(function, name, count);
    for (const auto& piece : data_->metrics)
      if (Source::by_position)
        detail::require_stored(function, piece.options().store, Store::points);
  }

  template <class Backend, class Data>
  static void evaluate(const Backend& backend, const detail::MetricData<Dim, Real>& metrics,
                       Side side, const Data& data, const detail::Span<Real>& out,
                       const detail::OnlyFaceFluxes<Real>& counts = {}) {
    if constexpr (std::is_arithmetic_v<Data>) {
      detail::ConditionKernels<Backend, Real>::fill(backend, counts, out, static_cast<Real>(data));
    } else {
      detail::batched_for_each(
          backend, "curvi::conditions::evaluate", out.box,
          detail::EvaluateOnFaces<Data, Dim, Real>{{data}, metrics, side, counts, out});
    }
  }

  std::shared_ptr<Set> data_;
};

/// Takes the template arguments from the metrics of one block,
template <class Exec, int Dim, class Real, class Memory>
BoundaryConditions(const Exec&, const Metrics<Dim, Real, Memory>&, const Variables& = 1)
    -> BoundaryConditions<Dim, Real, Memory>;
/// or from those of many.
template <class Exec, int Dim, class Real, class Memory>
BoundaryConditions(const Exec&, const MultiBlockMetrics<Dim, Real, Memory>&, const Variables& = 1)
    -> BoundaryConditions<Dim, Real, Memory>;

}  // namespace curvi
