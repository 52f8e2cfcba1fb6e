// div(nu grad phi) with boundary conditions, on one block or on a whole domain.
#pragma once

#include <curvi/detail/diffusion_data.hpp>
#include <curvi/detail/dispatch.hpp>

#include <array>

namespace curvi {

/// `diffusion` with conditions on cells, as an object that keeps its coefficients. It conserves,
/// with one flux a face, and has no growing mode on any grid with positive volumes. It is of the
/// scheme's order where the grid and nu are smooth, and of second order at physical faces and where
/// the grid is rough, where it puts the two half cells' resistances in series.
///
/// With Metrics each argument is one array; with MultiBlockMetrics it is a vector of them, and
/// every call is collective. No array needs a halo: the operator makes its own exchanges. It has a
/// workspace, which copies share, so calls must not overlap in time.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class DiffusionOperator {
 public:
  using Conditions = BoundaryConditions<Dim, Real, Memory>;
  using FieldType = Field<Dim, Real, Memory>;
  /// A piece's arrays on the faces across each axis.
  using FaceFields = std::array<FieldType, static_cast<std::size_t>(Dim)>;

  /// Computes the operator's coefficients. nu is a number or an array on the cells. The conditions
  /// are shared, and may be set or changed later. A wide scheme needs Store::point_vectors.
  /// @throws Error If the metrics are not cell-centred, or a volume is not positive.
  template <class Exec, class Geometry, class Nu = int>
  DiffusionOperator(const Exec& exec, const Geometry& metrics,
                    const BoundaryConditions<Dim, Real, Memory>& conditions, const Nu& nu = 1)
      : conditions_(conditions), state_(std::make_shared<State>()) {
    const detail::Region region("curvi::diffusion::create");
    domain().together([&] {
      const char* function = "curvi::DiffusionOperator";
      if (metrics.centering() != Centering::cell)
        detail::fail(function,
                     "the metrics must be cell-centred; on the nodes, use curvi::diffusion with an "
                     "SBP scheme");
      const auto& quantities = set().variables.quantities;
      if (static_cast<int>(quantities.size()) != conditions.variables() &&
          detail::rotating_joins(domain()) > 0)
        detail::fail(function,
                     "it takes each variable as a scalar, so it cannot turn a vector at a periodic "
                     "join that rotates");
      set().require_same_points(function, metrics);
      for (std::size_t n = 0; n < detail::piece_count(metrics); ++n)
        allocate(exec, detail::piece_at(metrics, n));
      const int radius = metrics.scheme().radius();
      const auto along_axes = [&](const Variables& variables, int depth) {
        return HaloExchange<Dim, Real, Memory>(exec, domain(), variables, depth,
                                               {Centering::cell, false});
      };
      state_->phi_exchange = along_axes(1, radius);
      state_->share_exchange = along_axes({Quantity::sides}, radius);
      state_->face_exchange = along_axes(
          radius > 1 ? Variables{Quantity::sides, Quantity::sides} : Variables{Quantity::sides},
          2 * radius);
    });
    refill(exec, metrics, nu);
  }

  /// Recomputes the coefficients, for a grid that has moved or for another nu. Allocates nothing on
  /// the device; waits for `exec`.
  /// @throws Error If the metrics have other cells or another scheme, or a volume that is not
  ///   positive.
  template <class Exec, class Geometry, class Nu = int>
  void refill(const Exec& exec, const Geometry& metrics, const Nu& nu = 1) {
    const char* function = "curvi::DiffusionOperator::refill";
    domain().together([&] {
      set().require_same_points(function, metrics);
      state_->filled = false;
      for (std::size_t n = 0; n < size(); ++n) {
        Data& data = state_->data[n];
        const detail::Call call(exec, function, detail::piece_at(metrics, n),
                                data.smooth.present() ? Store::point_vectors : Store::faces, n,
                                size());
        if (call.data.scheme != data.scheme)
          detail::fail(function, "the operator was made for ", data.scheme.name());
        detail::require_positive_volumes_now(exec, function, call.metrics);
        state_->metrics[n] = call.metrics;
        data.volume = call.data.volume;
        const Count bad = Setup<Exec>::set_cells(call.backend, data, set().data[n], call.data,
                                                 call.coefficient("nu", nu));
        if (bad.count > 0)
          detail::fail(function, "nu is negative or not finite at ",
                       detail::index_text(bad.first, Dim), " of block ",
                       domain().pieces()[n].block);
      }
      state_->share_exchange.run(exec, state_->shares);
      if (metrics.scheme().radius() > 1) state_->phi_exchange.run(exec, state_->phi);
      for (std::size_t n = 0; n < size(); ++n)
        Setup<Exec>::set_faces(detail::Backend<Exec>(exec), state_->data[n], set().data[n]);
      state_->face_exchange.run(exec, state_->faces);
      state_->filled = true;
    });
  }

  /// out = div(nu grad phi), for each of the conditions' variables. It may work in place.
  /// @param phi A component for each variable. It needs no halo.
  /// @param out The same. It may be phi.
  /// @param values Whether the numbers in the conditions count, or are taken as zero.
  /// @throws Error If an array does not fit, or a physical face has no condition.
  template <class Exec, class Phi, class Out>
  void apply(const Exec& exec, const Phi& phi, const Out& out,
             Scaling scaling = Scaling::per_volume,
             BoundaryValues values = BoundaryValues::given) const {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::DiffusionOperator::apply"};
    const int count = conditions_.variables();
    run(exec, bind.function, phi, values, [&](std::size_t n, int v) {
      const Box& cells = state_->data[n].interior;
      return Target{
          bind.out("the output", detail::piece_of(bind.function, out, n, size()), cells, count)
              .slice(v, 1),
          scaling,
          {}};
    });
  }

  /// Adds -nu grad(phi) . face to the fluxes through the faces, toward growing index. `fluxes` is a
  /// FaceFields, or a vector of them.
  /// @param phi A component for each variable. It needs no halo.
  /// @param fluxes What is added to.
  /// @param values Whether the numbers in the conditions count, or are taken as zero.
  /// @throws Error If an array does not fit, or a physical face has no condition.
  template <class Exec, class Phi, class Fluxes>
  void add_face_fluxes(const Exec& exec, const Phi& phi, const Fluxes& fluxes,
                       BoundaryValues values = BoundaryValues::given) const {
    const detail::Binder<Exec, Dim, Real> bind{"curvi::DiffusionOperator::add_face_fluxes"};
    run(exec, bind.function, phi, values, [&](std::size_t n, int v) {
      Target target{};
      int axis = 0;
      const auto& of_axes = detail::piece_of(bind.function, fluxes, n, size());
      if (std::size(of_axes) != Dim)
        detail::fail(bind.function, "there are fluxes for ", std::size(of_axes), " axes, not ",
                     Dim);
      for (const auto& faces : of_axes) {
        target.faces[axis] =
            bind.out("a flux", faces, state_->data[n].interior.faces(axis), conditions_.variables())
                .slice(v, 1);
        ++axis;
      }
      return target;
    });
  }

  /// cfl times a step at which forward Euler is sure to be stable: 2 over a bound on the operator's
  /// eigenvalues, boundary rows included. Infinite if nothing diffuses. Waits for `exec`.
  template <class Exec>
  double time_step(const Exec& exec, double cfl = 1) const {
    const char* function = "curvi::DiffusionOperator::time_step";
    const detail::Region region(function);
    const detail::Backend<Exec> backend(exec);
    return domain().together([&] {
      const auto& faces = prepared(exec, function);
      for (std::size_t n = 0; n < size(); ++n)
        Setup<Exec>::bound_tensors(backend, state_->data[n], faces[n]);
      state_->share_exchange.run(exec, state_->shares);
      double least = detail::time_step(function, Dim, {}, cfl);
      for (std::size_t n = 0; n < size(); ++n)
        least = detail::min(
            least,
            detail::time_step(function, Dim,
                              Setup<Exec>::fastest_rate(backend, state_->data[n], faces[n]), cfl));
      return domain().min(least);
    });
  }

  /// The domain of its metrics.
  const Domain& domain() const { return conditions_.domain(); }
  /// Its boundary conditions.
  const Conditions& conditions() const { return conditions_; }

 private:
  using Data = detail::DiffusionData<Dim, Real>;
  template <class Exec>
  using Setup = detail::DiffusionSetupKernels<detail::Backend<Exec>, Dim, Real>;

  struct State {
    bool filled = false;
    std::vector<Metrics<Dim, Real, Memory>> metrics;
    std::vector<Data> data;
    std::vector<FieldType> phi, shares, faces, others;
    HaloExchange<Dim, Real, Memory> phi_exchange, share_exchange, face_exchange;
  };

  struct Target {
    detail::Span<Real> cells;
    Scaling scaling;
    Vec<detail::Span<Real>, Dim> faces;
  };

  const auto& set() const { return *detail::Internals::data(conditions_); }
  std::size_t size() const { return state_->data.size(); }

  template <class Exec>
  void allocate(const Exec& exec, const Metrics<Dim, Real, Memory>& metrics) {
    const int radius = metrics.scheme().radius();
    const auto add = [&](std::vector<FieldType>& list, const Box& box, int components, int halo) {
      return detail::span_of(
          list.emplace_back(exec, "curvi::diffusion::array", box, components, halo));
    };
    state_->metrics.push_back(metrics);
    Data& data = state_->data.emplace_back();
    data.scheme = metrics.scheme();
    data.interior = metrics.interior();
    data.tensor = add(state_->others, data.interior, Data::tensor_components, 0);
    data.phi = add(state_->phi, data.interior, 1, radius);
    data.shares = add(state_->shares, data.interior, 2 * Dim, radius);
    const auto faces = add(state_->faces, data.interior, (radius > 1 ? 4 : 2) * Dim, 2 * radius);
    data.reach = faces.slice(0, 2 * Dim);
    if (radius > 1) data.smooth = faces.slice(2 * Dim, 2 * Dim);
    for (int slot = 0; slot < 2 * Dim; ++slot)
      data.sides[slot] =
          add(state_->others, set().data[size() - 1].sides[slot].box, Data::side_components, 0);
  }

  template <class Exec>
  const auto& prepared(const Exec& exec, const char* function) const {
    if (!state_->filled) detail::fail(function, "the last refill failed");
    set().prepare(exec, function, state_->metrics);
    return set().data;
  }

  /// `target(piece, variable)` says where the result goes.
  template <class Exec, class Phi, class F>
  void run(const Exec& exec, const char* function, const Phi& phi, BoundaryValues values,
           const F& target) const {
    using Backend = detail::Backend<Exec>;
    using Kernels = detail::DiffusionApplyKernels<Backend, Dim, Real>;
    const detail::Region region(function);
    const detail::Binder<Exec, Dim, Real> bind{function};
    const Backend backend(exec);
    const int count = conditions_.variables();
    domain().together([&] {
      const auto& faces = prepared(exec, function);
      for (int v = 0; v < count; ++v) {
        for (std::size_t n = 0; n < size(); ++n) {
          const Data& data = state_->data[n];
          const auto input = bind.in("phi", detail::piece_of(function, phi, n, size()),
                                     data.interior, Index{}, count);
          detail::FieldKernels<Backend, Real>::copy(backend, data.interior, input.slice(v, 1),
                                                    data.phi);
        }
        state_->phi_exchange.run(exec, state_->phi);
        for (std::size_t n = 0; n < size(); ++n)
          Kernels::find_shares(backend, state_->data[n], faces[n], v, values);
        state_->share_exchange.run(exec, state_->shares);
        for (std::size_t n = 0; n < size(); ++n) {
          const Target to = target(n, v);
          Kernels::sum_fluxes(backend, state_->data[n], to.cells, to.scaling, to.faces);
        }
      }
    });
  }

  Conditions conditions_;
  std::shared_ptr<State> state_;
};

}  // namespace curvi
