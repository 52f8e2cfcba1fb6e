// What lies under every operator. A Dispatch takes one block or a domain, any scheme, and
// conditions or none, and hands the operator a Call for each piece, which checks that piece's
// arrays.
//
// A central scheme's kernel is then launched at once. A scheme with closures ties the pieces
// together, so their arrays are recorded, and `run` takes them all.
#pragma once

#include <curvi/conditions.hpp>
#include <curvi/detail/closure_operators.hpp>

namespace curvi::detail {

/// Opens the profiling region, checks that one piece's metrics store what is needed, and picks the
/// backend. As a Binder, it then checks the arrays.
template <class Exec, class Geometry>
struct Call : Binder<Exec, Geometry::dimension, typename Geometry::value_type> {
  static constexpr int dim = Geometry::dimension;
  using Real = typename Geometry::value_type;
  using Data = std::decay_t<decltype(Internals::data(std::declval<const Geometry&>()))>;

  /// fv2 has no point vectors, and takes point fluxes through its faces.
  Call(const Exec& on, const char* name, const Geometry& own, Store needs, std::size_t n = 0,
       std::size_t count = 1)
      : Binder<Exec, dim, Real>{name, &backend},
        region(name),
        exec(on),
        backend(on),
        metrics(own),
        data(checked_metrics<Exec>(
            name, own,
            own.scheme().finite_volume() && needs == Store::point_vectors ? Store::faces : needs)),
        box(data.interior),
        halo(on_all_axes<dim>(data.scheme.radius())),
        piece(n),
        pieces(count) {
    if constexpr (is_general<Data>)
      if (data.state->closures) halo = on_all_axes<dim>(data.state->closures->plan.halo);
  }

  /// This piece's part of an argument.
  template <class T>
  const auto& of(const T& argument) const {
    return piece_of(this->function, argument, piece, pieces);
  }

  /// A number, or an array of one component.
  template <class Value>
  Coefficient<Real> coefficient(const char* name, const Value& given,
                                [[maybe_unused]] const Index& depth = {}) const {
    const auto& value = of(given);
    if constexpr (std::is_arithmetic_v<std::decay_t<decltype(value)>>) {
      if (!(value >= 0 && math::isfinite(static_cast<double>(value))))
        fail(this->function, name, " is ", value, ", but must be finite and not negative");
      return {static_cast<Real>(value), {}};
    } else {
      return {1, this->in(name, value, box, depth, 1)};
    }
  }

  /// Throws if the result is to be divided by a volume that is not positive.
  void require_volumes(Scaling scaling = Scaling::per_volume) const {
    if (scaling == Scaling::per_volume) require_positive_volumes(exec, this->function, metrics);
  }
  void require_jacobians() const { require_positive_jacobians(exec, this->function, metrics); }

  Region region;
  const Exec& exec;
  mutable Backend<Exec> backend;  ///< It learns the layout of each array that is checked.
  const Geometry& metrics;
  const Data& data;
  Box box;
  Index halo;  ///< What a first derivative reads.
  std::size_t piece;
  std::size_t pieces;
};

/// The kernels for a Call's backend and kind of metrics.
template <template <class, class> class Kernels, class Call>
using KernelsOf = Kernels<std::decay_t<decltype(std::declval<Call>().backend)>,
                          typename std::decay_t<Call>::Data>;

/// An operator's conditions, as a ConditionSet, or void for none. `variables` and `fills_halos`
/// matter only with closures: see ClosureCall.
template <class Set = void>
struct Walls {
  Set* conditions = nullptr;
  const Variables* variables = nullptr;
  bool fills_halos = false;
  bool systems = false;  ///< Whether the operator takes the conditions of a system.

  Walls with_systems() const { return {conditions, variables, fills_halos, true}; }
};

template <int Dim, class Real, class Memory>
Walls<ConditionSet<Dim, Real, Memory>> walls_of(
    const BoundaryConditions<Dim, Real, Memory>& conditions) {
  const auto& set = Internals::data(conditions);
  return {set.get(), &set->variables};
}

template <class Exec, class Geometry, class Set = void>
class Dispatch {
 public:
  static constexpr int dim = Geometry::dimension;
  static constexpr bool bounded = !std::is_void_v<Set>;
  using Real = typename Geometry::value_type;
  using Memory = typename Geometry::memory_space;

  /// Throws if a face has no condition, or one of the `refused` kinds.
  Dispatch(const Exec& exec, const char* function, const Geometry& metrics,
           const Walls<Set>& walls = {},
           [[maybe_unused]] const std::vector<ConditionKind>& refused = {})
      : exec_(exec),
        function_(function),
        metrics_(metrics),
        walls_(walls),
        closures_(closures_of(metrics)) {
    require_filled(function, metrics);
    if constexpr (bounded)
      together([&] { walls.conditions->prepare(exec, function, metrics, refused, walls.systems); });
  }

  /// Calls f(Call) for each piece. With closures that is always in turn, as they are recorded.
  template <class F>
  void each(Store needs, const F& f, PieceOrder how = PieceOrder::in_turn) const {
    together([&] {
      const auto on_piece = [&](const auto& on, std::size_t n) {
        f(Call(on, function_, piece_at(metrics_, n), needs, n, piece_count(metrics_)));
      };
      each_piece(exec_, function_, metrics_, on_piece, closures_ ? PieceOrder::in_turn : how);
    });
  }
  template <class F>
  void each_at_once(Store needs, const F& f) const {
    each(needs, f, PieceOrder::at_once);
  }

  /// The largest of f(Call) over all pieces and ranks, and 0. A NaN wins.
  template <class F>
  double largest(Store needs, const F& f) const {
    double most = 0;
    each(needs, [&](const auto& call) {
      if (const double value = f(call); value > most || math::isnan(value)) most = value;
    });
    return domain() != nullptr ? together([&] { return domain()->max(most); }) : most;
  }

  /// cfl over the largest of the rates f(Call).
  template <class F>
  double time_step(Store needs, double cfl, const F& f) const {
    const double rate = largest(needs, [&](const auto& call) {
      const Rate own = f(call);
      detail::time_step(function_, dim, own, cfl);  // For its checks.
      return own.value;
    });
    return detail::time_step(function_, dim, {rate, {}}, cfl);
  }

  /// The piece's conditions. Throws unless they are for so many variables, if that is not 0.
  template <class Call>
  const ConditionData<dim, Real>& conditions(const Call& call, int variables = 0) const {
    const ConditionData<dim, Real>& own = walls_.conditions->data[call.piece];
    if (variables != 0 && variables != own.variables)
      fail(function_, "there are ", variables, " variables, but the conditions are for ",
           own.variables);
    return own;
  }

  /// For an operator that takes fluxes through the walls.
  void refuse_walls_on_central_nodes() const {
    if (bounded && !closures_ && metrics_.centering() == Centering::node)
      fail(function_, metrics_.scheme().name(),
           " has no conservative wall on the nodes; use cell centring, or an SBP scheme");
  }

  /// For an operator that takes states on the faces of cells.
  void require_cells() const {
    refuse_closures(function_, metrics_.scheme(), "and no cells with faces");
    refuse_walls_on_central_nodes();
  }

  /// One of the piece's workspaces.
  template <class T = Real, class Call>
  Span<T> workspace(const Call& call, const char* label, const Box& box, int components) const {
    return call.data.state->workspaces.template array<T>(device(), label, box, components);
  }

  /// A vector or a flux with its halo as one array, which is a copy if the caller's is not one.
  template <class Call>
  Span<const Real> as_one_array(const Call& call,
                                const Components<const Real, dim>& vectors) const {
    Span<const Real> whole = vectors.parts[0];
    const int count = whole.components;
    if (count == 1 && dim > 1)
      whole.component_stride = vectors.parts[1 % dim].origin - whole.origin;
    whole.components *= dim;
    bool same = true;
    for (int d = 1; d < dim; ++d) {
      const Span<const Real>& part = vectors.parts[d];
      same = same && part.data == whole.data && part.stride == whole.stride &&
             part.origin == whole.slice(d * count, count).origin &&
             (count == 1 || part.component_stride == whole.component_stride);
    }
    if (same) return whole;
    const Span<Real> copy =
        workspace(call, "curvi::operators::vectors", call.box.grown(call.halo), whole.components);
    for (int d = 0; d < dim; ++d)
      FieldKernels<Backend<Exec>, Real>::copy(call.backend, copy.box, vectors.parts[d],
                                              copy.slice(d * count, count));
    return copy;
  }

  /// Records a piece if the scheme has closures. The caller then gives it its arrays. Else null.
  template <class Call>
  OperatorPiece<Real>* record([[maybe_unused]] const Call& call,
                              [[maybe_unused]] int variables = 0) {
    if constexpr (is_general<typename Call::Data>) {
      if (!closures_) return nullptr;
      PieceState<Real>* state = call.data.state;
      recorded_.push_back({lines_of(*state), node_metrics(call.data), state});
      if constexpr (bounded)
        recorded_.back().conditions = conditions(call, variables).in_any_dimension();
      if (walls_.variables != nullptr && variables != 0)
        require_components({function_, "the input", dim}, variables,
                           count_components(*walls_.variables, dim));
      return &recorded_.back();
    } else {
      return nullptr;
    }
  }

  /// Runs the operator on the recorded pieces, and returns them. Without closures there are none.
  const std::vector<OperatorPiece<Real>>& run(ClosureOperator what,
                                              Scaling scaling = Scaling::integrated, int axis = 0) {
    if (!closures_) return recorded_;
    if (!is_domain<Geometry>) require_whole(function_, *closures_);
    const Region region(function_);
    closures_->plan.domain.together([&] {
      ClosureOperatorKernels<Backend<Exec>, Real>::run(
          Backend<Exec>(exec_), device(), *closures_,
          {function_, what, scaling, axis, walls_.variables, walls_.fills_halos, recorded_});
    });
    return recorded_;
  }

  /// Runs an exchange on an array for each piece.
  template <class T>
  void exchange(ExchangePlan& plan, const std::vector<Span<T>>& arrays) const {
    together([&] {
      ExchangeKernels<Backend<Exec>, T>::run(Backend<Exec>(exec_), device(), plan, arrays);
    });
  }

  const char* function() const { return function_; }
  const Scheme& scheme() const { return metrics_.scheme(); }
  DeviceOf<Exec, Memory> device() const { return DeviceOf<Exec, Memory>(exec_); }

  /// Returns f(). If that throws on one rank, it does on all.
  template <class F>
  auto together(const F& f) const {
    return domain() != nullptr ? domain()->together(f) : f();
  }

 private:
  /// Null for a block on its own.
  const Domain* domain() const {
    if constexpr (bounded) {
      return &walls_.conditions->domain;
    } else if constexpr (is_domain<Geometry>) {
      return &metrics_.domain();
    } else {
      return nullptr;
    }
  }

  const Exec& exec_;
  const char* function_;
  const Geometry& metrics_;
  Walls<Set> walls_;
  std::shared_ptr<Closures> closures_;
  std::vector<OperatorPiece<Real>> recorded_;
};

}  // namespace curvi::detail
