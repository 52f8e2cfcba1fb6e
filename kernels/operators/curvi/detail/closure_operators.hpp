// The entry points of the precompiled operators of a scheme with closures.
#pragma once

#include <curvi/detail/closure_data.hpp>
#include <curvi/detail/operator_kernels.hpp>

#include <optional>

namespace curvi::detail {

/// Conditions on the nodes of a piece's sides, in any dimension.
template <class Real>
using NodeConditionData = ConditionData<3, Real>;

/// What an operator gets for one piece. The arrays that it does not take are absent.
template <class Real>
struct OperatorPiece {
  const PieceLines& lines;
  NodeMetrics<Real> metrics;
  PieceState<Real>* state;
  std::optional<NodeConditionData<Real>> conditions{};
  Span<const Real> vectors{};  ///< A flux or a velocity.
  Span<const Real> scalars{};  ///< The variables themselves.
  Span<Real> out{};
  Coefficient<Real> viscosity{};
  Vec<Span<const Real>, 3> sweep{};  ///< Of a moving grid: S . (the node's velocity).
  Span<Real> workspace{};            ///< Has memory only for a GPU's loop shape.
};

enum class ClosureOperator {
  derivative,
  to_faces,
  gradient,
  adjoint_gradient,  ///< (1 / V) times the sum of S^a D_a phi, as diffusion takes it.
  flux_divergence,
  moving_flux_divergence,
  advection,
  diffusion,
  weno,  ///< Only its inputs are made ready: the caller's source has its kernel.
};

template <class Real>
struct ClosureCall {
  const char* function;
  ClosureOperator what;
  Scaling scaling;
  int axis;
  const Variables* variables;  ///< Null if they are not known.
  bool fills_halos;            ///< Whether the inputs' halos are exchanged here, in place.
  std::vector<OperatorPiece<Real>>& pieces;
};

template <class Backend, class Real>
struct ClosureOperatorKernels {
  using Piece = OperatorPiece<Real>;

  /// Collective.
  static void run(const Backend& backend, const Device& device, Closures& closures,
                  const ClosureCall<Real>& call);
  /// Adds one axis's part of a flux form to the output, or starts with it if the axis is 0. The
  /// faces around an open end's node are whole ones, so `faces` has no halo.
  static void sum_faces(const Backend& backend, const Piece& piece, int axis,
                        const Span<const Real>& faces, Scaling scaling);
  /// The fastest rate at which a Robin condition changes a node's value.
  static double transfer_rate(const Backend& backend, const Piece& piece);
};

}  // namespace curvi::detail
