// Copies of the pieces' nodes, with halos that come through the joins.
#pragma once

#include <curvi/exchange.hpp>
#include <curvi/grid.hpp>

namespace curvi::detail {

/// A physical side of a block that is too thin for the extrapolation, whose lines go on through a
/// join on the other side.
struct LongerLines {
  std::size_t piece;
  Side side;
  Box halo;
  int degree;
};

struct NodePlan {
  int depth = 0;  ///< At least what was asked for.
  int degree = 0;
  bool thin = false;  ///< Whether any rank has longer lines.
  std::vector<LongerLines> lines;
  std::shared_ptr<ExchangePlan> exchange;
  std::shared_ptr<ExchangePlan> weld;  ///< With rough joins: of the nodes on all joins.
};

/// The halo does not come through the `rough` joins.
NodePlan plan_nodes(const Device& device, const Domain& whole, const std::vector<int>& rough,
                    int depth, int degree, std::size_t real_bytes);

/// Whether a piece is a whole block without joins.
bool stands_alone(const Topology& topology, const Piece& piece);

template <class Backend, int Dim, class Real>
struct NodeKernels {
  using Grids = std::vector<GridData<Dim, Real>>;
  using Copies = std::vector<Span<Real>>;
  static void fill(const Backend& backend, const Device& device, const NodePlan& plan,
                   const Grids& grids, const Copies& copies);
  /// Throws if a node on a join has taken a position that is not nearly its own.
  static void check_joins(const Backend& backend, const char* function, const Domain& domain,
                          const Grids& grids, const Copies& copies);
};

template <int Dim, class Real, class Memory>
class JoinedNodes {
 public:
  using Grids = std::vector<Grid<Dim, Real, Memory>>;

  JoinedNodes() = default;

  /// Without `all`, a piece that stands alone gets no copy.
  template <class Exec>
  JoinedNodes(const Exec& exec, const char* function, const Domain& domain,
              const std::vector<int>& rough, const Grids& grids, int depth, const Scheme& scheme,
              bool all)
      : domain_(domain) {
    const auto data = checked<Exec>(function, grids);
    plan_ = plan_nodes(DeviceOf<Exec, Memory>(exec), domain, rough, depth,
                       scheme.extrapolation_degree(), sizeof(Real));
    for (const Piece& piece : domain.pieces()) {
      fields_.emplace_back();
      if (all || !stands_alone(domain.topology(), piece))
        fields_.back() = {exec, "curvi::blocks::nodes", piece.nodes, Dim, plan_.depth};
      copies_.push_back(span_of(fields_.back()));
    }
    fill(exec, function, grids);
    NodeKernels<Backend<Exec>, Dim, Real>::check_joins(Backend<Exec>(exec), function, domain, data,
                                                       copies_);
  }

  template <class Exec>
  void fill(const Exec& exec, const char* function, const Grids& grids) const {
    NodeKernels<Backend<Exec>, Dim, Real>::fill(Backend<Exec>(exec), DeviceOf<Exec, Memory>(exec),
                                                plan_, checked<Exec>(function, grids), copies_);
  }

  const std::vector<Field<Dim, Real, Memory>>& fields() const { return fields_; }

 private:
  template <class Exec>
  std::vector<GridData<Dim, Real>> checked(const char* function, const Grids& grids) const {
    require_pieces(function, domain_, Dim, "grids", grids.size());
    std::vector<GridData<Dim, Real>> data;
    data.reserve(grids.size());
    for (const Piece& piece : domain_.pieces()) {
      data.push_back(checked_grid<Exec>(function, grids[data.size()]));
      require_piece(function, piece, Dim, data.back().nodes);
    }
    return data;
  }

  Domain domain_;
  NodePlan plan_;
  std::vector<Field<Dim, Real, Memory>> fields_;
  std::vector<Span<Real>> copies_;
};

}  // namespace curvi::detail
