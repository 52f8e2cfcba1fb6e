// Decides, for a scheme with closures on a domain, at which sides the grid lines end with a closure
// ("closed") and at which the interior stencil runs on into a halo ("open"). A join between closed
// sides is "coupled" by a penalty.
#pragma once

#include <curvi/detail/line.hpp>
#include <curvi/exchange.hpp>
#include <curvi/scheme.hpp>

namespace curvi::detail {

struct SideNodes {
  Side side;
  Box nodes;
};

/// The scheme's operator along each axis of one piece.
struct PieceLines {
  Box nodes;
  Vec<Line, 3> lines;
  Vec<std::vector<double>, 3> quadrature;  ///< For each axis and node.
  Vec<Table<double>, 3> weights;           ///< The same in device memory.
  /// For a cyclic axis, its period's translation over its cells; else zero. Coordinates less these
  /// slopes are periodic, as a cyclic solve needs them.
  Mat<double, 3> slopes{};
  /// The joined nodes of closed sides, in disjoint boxes. An exchange puts the value of the other
  /// block's copy into the ghost node just beyond each, and the end row takes that for its own.
  std::vector<SideNodes> coupled;

  /// The box of nodes that the derivatives on `part` read, along every axis but `except`.
  Box source(Box part, int dimension, int except = -1) const {
    for (int a = 0; a < dimension; ++a)
      if (a != except) part = lines[a].source(part);
    return part;
  }
};

struct LinePlan {
  Scheme scheme;
  Domain domain;
  Domain through;            ///< The same, with only the joins that stencils run through.
  std::vector<int> coupled;  ///< The others, by their places in Topology::joins.
  int halo = 0;              ///< The depth that inputs need; 0 without joins and cuts.
  std::vector<PieceLines> pieces;
  std::shared_ptr<void> tables;
};

/// Throws if a line is too short for its closures.
LinePlan plan_lines(const Device& device, const char* function, const Domain& domain,
                    const Scheme& scheme, JoinTreatment joins);

/// Fills an array's ghost nodes at coupled sides and, with `halos`, its halo at open ones.
class JoinExchange {
 public:
  JoinExchange(const Device& device, const LinePlan& plan, const Variables& variables,
               std::size_t real_bytes, bool halos);

  template <class Backend, class Real>
  void run(const Backend& backend, const Device& device,
           const std::vector<Span<Real>>& arrays) const {
    for (ExchangePlan* plan : {halos_.get(), ghosts_.get()})
      if (plan != nullptr) ExchangeKernels<Backend, Real>::run(backend, device, *plan, arrays);
  }

 private:
  std::shared_ptr<ExchangePlan> halos_;
  std::shared_ptr<ExchangePlan> ghosts_;
};

}  // namespace curvi::detail
