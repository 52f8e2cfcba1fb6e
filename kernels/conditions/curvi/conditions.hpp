// Boundary conditions on the physical faces of a block or a domain. An operator that takes them
// gives each such face the flux that its condition states, and reads no halo there. A scheme with
// closures imposes them weakly, by penalty terms: a boundary node keeps its own value.
#pragma once

#include <curvi/condition_kinds.hpp>
#include <curvi/detail/condition_set.hpp>

namespace curvi {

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
  /// then have no condition. It waits for `exec`, except with a face_flux or an outside_state.
  /// @param condition For all variables: see condition_kinds.hpp.
  template <class Exec, class Data, class Transfer>
  void set(const Exec& exec, const BoundaryRegion& where,
           const BoundaryCondition<Data, Transfer>& condition) {
    const detail::Region region("curvi::conditions::set");
    domain().together([&] {
      require_fit(condition, variables());
      const detail::StateRule rule = data_->admit({condition.kind});
      for (const BoundaryPatch& patch : data_->table.find(set_name, where)) {
        const detail::Backend<Exec> backend(exec);
        data_->mark(backend, patch, condition.kind);
        data_->table.enter({patch, condition.kind, store(backend, patch, condition, 0, variables()),
                            backend.tiled, rule});
      }
    });
  }

  /// The same with a condition for each Quantity of the Variables, or for each of their components.
  /// For pressure, velocity and temperature, an adiabatic wall without slip is
  /// `normal_flux(0), no_slip(), normal_flux(0)`. A stated flux is here the diffusive one.
  /// @param first For the first variable: fixed_value, no_slip, normal_flux, robin or outflow.
  /// @param rest For the others. At most one of them all is a robin.
  /// @throws Error If their number does not fit, or the metrics are not cell-centred.
  template <class Exec, class First, class... Rest,
            std::enable_if_t<(sizeof...(Rest) > 0), int> = 0>
  void set(const Exec& exec, const BoundaryRegion& where, const First& first, const Rest&... rest) {
    set_each(exec, where, {first.kind, rest.kind...}, [&](const auto& f) {
      f(first);
      (f(rest), ...);
    });
  }
  /// Either of those, for conditions that a program reads from its input.
  /// @param list One for all variables, or one for each Quantity or component.
  template <class Exec, class Data, class Transfer>
  void set(const Exec& exec, const BoundaryRegion& where,
           const std::vector<BoundaryCondition<Data, Transfer>>& list) {
    if (list.size() == 1) return set(exec, where, list[0]);
    std::vector<detail::ConditionKind> kinds;
    kinds.reserve(list.size());
    for (const auto& condition : list) kinds.push_back(condition.kind);
    set_each(exec, where, kinds, [&](const auto& f) {
      for (const auto& condition : list) f(condition);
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

  using Evaluator = detail::ConditionTable::Evaluator;
  static constexpr const char* set_name = "curvi::BoundaryConditions::set";

  /// `each(f)` calls f for every condition, in their order.
  template <class Exec, class Each>
  void set_each(const Exec& exec, const BoundaryRegion& where,
                const std::vector<detail::ConditionKind>& kinds, const Each& each) {
    const detail::Region region("curvi::conditions::set");
    constexpr auto kind = detail::ConditionKind::by_variable;
    domain().together([&] {
      const std::vector<int> starts = data_->first_components(kinds.size());
      const detail::StateRule rule = data_->admit(kinds);
      const auto for_all = [&](const auto& f) {
        const int* start = starts.data();
        each([&](const auto& condition) {
          f(condition, start[0], start[1] - start[0]);
          ++start;
        });
      };
      for_all(
          [&](const auto& condition, int /*from*/, int count) { require_fit(condition, count); });
      for (const BoundaryPatch& patch : data_->table.find(set_name, where)) {
        const detail::Backend<Exec> backend(exec);
        data_->mark(backend, patch, kind);
        for_all([&](const auto& condition, int from, int count) {
          store(backend, patch, condition, from, count);
        });
        data_->table.enter({patch, kind, {}, backend.tiled, rule});
      }
    });
  }

  template <class Data>
  static const auto& of_piece(const Data& data, [[maybe_unused]] const BoundaryPatch& patch) {
    if constexpr (detail::is_list<Data>) {
      return data[patch.piece];
    } else {
      return data;
    }
  }

  template <class Data>
  void require_fit(const char* name, const std::vector<Data>& data, int count) const {
    static_assert(!std::is_arithmetic_v<Data>, "give a number for each variable as a Vec");
    detail::require_pieces(set_name, domain(), Dim, "functors", data.size());
    for (const Data& own : data) require_fit(name, own, count);
  }
  template <class Data>
  void require_fit(const char* name, const Data& /*data*/, int count) const {
    using Source = detail::FaceData<Data, Dim, Real>;
    Source::require_variables(set_name, name, count);
    for (const auto& piece : data_->metrics)
      if (Source::by_position)
        detail::require_stored(set_name, piece.options().store, Store::points);
  }
  template <class Data, class Transfer>
  void require_fit(const BoundaryCondition<Data, Transfer>& condition, int count) const {
    require_fit("the data", condition.data, count);
    if (condition.kind == detail::ConditionKind::robin)
      require_fit("the transfer coefficient", condition.transfer, 1);
  }
  template <int N, class F>
  void require_fit(const BoundaryCondition<detail::OutsideFunctor<N, F>>& /*condition*/,
                   int /*count*/) const {
    if (N != variables())
      detail::fail(set_name, "the outside state has ", N, " variables, not ", variables());
  }

  /// Puts the data of `count` variables on a patch. Returns what evaluates it, if that is left to
  /// the operators.
  template <class Backend, class Data, class Transfer>
  Evaluator store(const Backend& backend, const BoundaryPatch& patch,
                  const BoundaryCondition<Data, Transfer>& condition, int first, int count) const {
    using detail::ConditionKind;
    const auto& metrics = detail::Internals::data(data_->metrics[patch.piece]);
    const detail::Span<Real> given = data_->part(patch, Layout::given_component + first, count);
    const detail::Span<Real> transfer = data_->part(patch, Layout::transfer_component);
    if (first == 0 || condition.kind == ConditionKind::robin)
      evaluate(backend, metrics, patch.side, of_piece(condition.transfer, patch), transfer);
    if (condition.kind != ConditionKind::face_flux) {
      evaluate(backend, metrics, patch.side, of_piece(condition.data, patch), given);
      data_->require_valid(set_name, backend, patch, given, false);
      if (condition.kind == ConditionKind::robin)
        data_->require_valid(set_name, backend, patch, transfer, true);
      return {};
    }
    const bool nodes = data_->centering == Centering::node;
    const auto kinds = nodes ? data_->part(patch, Layout::kind_component) : detail::Span<Real>();
    return [flux = of_piece(condition.data, patch), given, kinds, nodes](
               const void* on, const void* now, const BoundaryPatch& some) {
      detail::Span<Real> out = given;
      out.box = nodes ? detail::nodes_of_patch(some, Dim) : some.cells;
      evaluate(*static_cast<const Backend*>(on),
               *static_cast<const detail::MetricData<Dim, Real>*>(now), some.side, flux, out,
               {kinds});
    };
  }
  template <class Backend, int N, class F>
  Evaluator store(const Backend& /*backend*/, const BoundaryPatch& /*patch*/,
                  const BoundaryCondition<detail::OutsideFunctor<N, F>>& condition, int /*first*/,
                  int /*count*/) const {
    return [state = condition.data](const void* on, const void* work, const BoundaryPatch&) {
      const auto& states = *static_cast<const detail::StatesOfPatch<Dim, Real>*>(work);
      detail::batched_for_each(*static_cast<const Backend*>(on), "curvi::conditions::outside",
                               states.outside.box,
                               detail::EvaluateOutside<N, F, Dim, Real>{state, states});
    };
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
