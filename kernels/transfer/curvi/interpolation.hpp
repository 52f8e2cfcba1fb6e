// Fields at located points.
#pragma once

#include <curvi/between_nodes.hpp>
#include <curvi/detail/pieces.hpp>
#include <curvi/located.hpp>

namespace curvi {
namespace detail {

struct InterpolationPlan;

template <class Backend, int Dim, class Real>
struct InterpolationKernels {
  static std::shared_ptr<InterpolationPlan> plan(const Backend& backend, const Device& device,
                                                 const SiteList<Dim, Real>& list,
                                                 Centering centering, const Variables& variables);
  static void run(const Backend& backend, const Device& device, InterpolationPlan& plan,
                  const std::vector<Span<const Real>>& fields, const Span<Real>& out, Real outside);
};

}  // namespace detail

/// The stencils and the messages that give fields at some located points. It is made once, and then
/// allocates no array. A stencil runs through cuts and joins, and keeps clear of physical sides,
/// junctions and blanked nodes. Copies share the buffer.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Interpolation {
 public:
  /// An empty plan, to assign to later. Running it throws.
  Interpolation() = default;

  /// Plans for fields on the cells or on the nodes. Collective, and waits for `exec`.
  /// @param located From Locator::locate. Neither it nor its locator is needed afterwards.
  /// @param variables Vectors and tensors are turned where a periodic join rotates.
  /// @throws Error If the ranks ask for different things, or a variable is Quantity::sides.
  template <class Exec>
  Interpolation(const Exec& exec, const Located<Dim, Real, Memory>& located, Centering centering,
                const Variables& variables)
      : centering_(centering) {
    const detail::Region region("curvi::locate::plan");
    const auto& list = *detail::Internals::storage(located);
    if (!list.search) detail::fail("curvi::Interpolation", "the points do not come from a Locator");
    domain_ = list.domain;
    points_ = list.sites.size;
    domain_.together([&] {
      plan_ = Kernels<Exec>::plan(detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec),
                                  list, centering, variables);
      components_ = detail::count_components(variables, Dim);
    });
  }

  /// Interpolates. No halo is read, so none needs an exchange first. Collective; it waits for
  /// `exec` only if there are messages to or from other ranks.
  /// @param fields An array for each piece, or just one for a single block.
  /// @param out Indexed (point, component). It is empty on a rank without points.
  /// @param outside The value of a point that was not found.
  /// @throws Error If an array does not fit.
  template <class Exec, class In, class Out>
  void run(const Exec& exec, const In& fields, const Out& out, double outside = 0) const {
    const char* function = "curvi::Interpolation::run";
    const detail::Region region("curvi::locate::interpolate");
    if (!plan_) detail::fail(function, "the plan is empty");
    domain_.together([&] {
      const std::vector<Piece>& pieces = domain_.pieces();
      std::vector<detail::Span<const Real>> inputs(pieces.size());
      for (std::size_t n = 0; n < pieces.size(); ++n)
        inputs[n] = detail::Binder<Exec, Dim, Real>{function}.in(
            "the field", detail::piece_of(function, fields, n, pieces.size()),
            detail::points_of_piece<Dim>(pieces[n], centering_), {}, components_);
      const Box batch = detail::batch_of(function, "the output", out, points_);
      detail::Span<Real> output;
      if (!batch.empty())
        output = detail::Binder<Exec, 1, Real>{function}.out("the output", out, batch, components_);
      output.box = batch;
      Kernels<Exec>::run(detail::Backend<Exec>(exec), detail::DeviceOf<Exec, Memory>(exec), *plan_,
                         inputs, output, static_cast<Real>(outside));
    });
  }

 private:
  template <class Exec>
  using Kernels = detail::InterpolationKernels<detail::Backend<Exec>, Dim, Real>;

  Domain domain_;
  Centering centering_ = Centering::cell;
  int points_ = 0;
  int components_ = 0;
  std::shared_ptr<detail::InterpolationPlan> plan_;
};

/// Scalar fields at located points, once, at the order of the locator's scheme; `out` is indexed
/// (point, component). The halo is not read. Points outside get `outside`. For a single grid
/// without blanking or walls it works in index space, in one kernel; else it makes an
/// Interpolation.
/// @param located From Locator::locate.
/// @param field On the cells or the nodes: an array, or one for each piece.
/// @param out With the field's components.
/// @param outside The value of a point that no cell holds.
/// @throws Error If an array does not fit.
template <class Exec, int Dim, class Real, class Memory, class In, class Out>
void interpolate(const Exec& exec, const Located<Dim, Real, Memory>& located, Centering centering,
                 const In& field, const Out& out, double outside = 0) {
  using Backend = detail::Backend<Exec>;
  const char* function = "curvi::locate::interpolate";
  const detail::Region region(function);
  const auto input = [&](const Piece& piece, std::size_t pieces) {
    return detail::Binder<Exec, Dim, Real>{function}.in(
        "the field", detail::piece_of(function, field, 0, pieces),
        detail::points_of_piece<Dim>(piece, centering));
  };
  if (const auto& list = *detail::Internals::storage(located); !list.plain) {
    const Domain& domain = list.domain;
    const std::vector<Piece>& pieces = domain.pieces();
    const int own = domain.together(
        [&] { return pieces.empty() ? 0 : input(pieces[0], pieces.size()).components; });
    return Interpolation(exec, located, centering, static_cast<int>(domain.max(own)))
        .run(exec, field, out, outside);
  }
  const detail::Binder<Exec, 1, Real> bind{function};
  const Box batch = detail::interior_of<1>({function, "the located points", 1}, located.places);
  const Piece block{0, located.nodes};
  const auto values = input(block, 1);
  detail::BetweenNodeKernels<Backend, Dim, Real>::interpolate(
      Backend(exec), bind.in("the located points", located.places, batch), located.width,
      centering == Centering::cell ? 0.5 : 0, detail::points_of_piece<Dim>(block, centering),
      values, bind.out("the output", out, batch, values.components), static_cast<Real>(outside));
}

}  // namespace curvi
