// Copies of the pieces' nodes, with halos that come through the joins. They are worked out in
// double precision, because extrapolating a rounded halo into its corners would magnify the
// rounding.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/lent.hpp>
#include <curvi/detail/node_halo.hpp>
#include <curvi/exchange.hpp>
#include <curvi/grid.hpp>

namespace curvi::detail {

/// The steps that fill the halos of a rank's nodes.
struct NodePlan {
  int depth = 0;  ///< Of the halo: at least what was asked for.
  int degree = 0;
  std::vector<int> physical_sides;  ///< For each piece, those that are not wholly joined.
  /// A block may have too few nodes across it for the full degree. Its grid lines are then
  /// continued through a join on the opposite side, and extrapolated once more. This says whether
  /// any block, on any rank, needs that.
  bool thin = false;
  std::vector<std::vector<HaloPart>> parts;  ///< For each piece, what is extrapolated then.
  /// Gives each node on a join the mean of its copies. Null unless they lie apart.
  std::shared_ptr<ExchangePlan> gaps;
  std::shared_ptr<ExchangePlan> exchange;
  /// Gives the two sides of each join the same nodes. Only rough joins need it, which `exchange`
  /// leaves out.
  std::shared_ptr<ExchangePlan> joined_nodes_only;
  /// Gives a halo node near a junction the mean of the nodes that the routes to it lead to.
  std::shared_ptr<ExchangePlan> junctions;
};

/// The halo is `depth` deep, and extrapolated to `degree` at physical sides and at the `rough`
/// joins.
NodePlan plan_nodes(const Device& device, const Domain& whole, const std::vector<int>& rough,
                    int depth, int degree);
/// NodePlan::gaps. Collective.
std::shared_ptr<ExchangePlan> plan_gaps(const Device& device, const Domain& domain);

/// Joined nodes that are closer than this, in spacings, count as the same.
inline constexpr double joined_round_off = 1e-11;

/// Whether a piece is a whole block without joins.
bool stands_alone(const Topology& topology, const Piece& piece);

template <class Backend, int Dim, class Real>
struct NodeKernels {
  using Grids = std::vector<GridData<Dim, Real>>;
  using Copies = std::vector<Span<double>>;
  static void fill(const Backend& backend, const Device& device, const NodePlan& plan,
                   const Grids& grids, const Copies& copies);
  /// How far the farthest node on a join is from the one that it is joined to, in spacings. Throws
  /// if that is more than 1.
  static double widest_gap(const Backend& backend, const char* function, const Domain& domain,
                           const Grids& grids, const Copies& copies);
};

template <int Dim, class Real, class Memory>
class JoinedNodes {
 public:
  using Grids = std::vector<Grid<Dim, Real, Memory>>;

  JoinedNodes() = default;

  /// Makes and fills the copies. Unless `all` is set, a whole block without joins gets none. A
  /// piece's `lent` array takes the place of its copy, if it has room.
  template <class Exec>
  JoinedNodes(const Exec& exec, const char* function, const Domain& domain,
              const std::vector<int>& rough, const Grids& grids, int depth, const Scheme& scheme,
              bool all, const std::vector<Span<double>>& lent = {})
      : domain_(domain) {
    const auto data = checked<Exec>(function, grids);
    plan_ = plan_nodes(DeviceOf<Exec, Memory>(exec), domain, rough, depth,
                       scheme.extrapolation_degree());
    for (const Piece& piece : domain.pieces()) {
      auto& field = fields_.emplace_back();
      auto& precise = precise_.emplace_back();
      if (all || !stands_alone(domain.topology(), piece)) {
        precise = lent_or_new<Field<Dim, double, Memory>>(
            lent.empty() ? Span<double>() : lent[copies_.size()], exec, "curvi::blocks::nodes",
            piece.nodes, Dim, on_all_axes<Dim>(plan_.depth));
        if constexpr (rounds) {
          field = {exec, "curvi::blocks::nodes", piece.nodes, Dim, plan_.depth};
        } else {
          field = precise;
        }
      }
      copies_.push_back(span_of(precise));
    }
    fill(exec, function, grids);
    if (domain.max(NodeKernels<Backend<Exec>, Dim, Real>::widest_gap(
            Backend<Exec>(exec), function, domain, data, copies_)) < joined_round_off)
      return;
    plan_.gaps = plan_gaps(DeviceOf<Exec, Memory>(exec), domain);
    fill(exec, function, grids);
  }

  template <class Exec>
  void fill(const Exec& exec, const char* function, const Grids& grids) const {
    NodeKernels<Backend<Exec>, Dim, Real>::fill(Backend<Exec>(exec), DeviceOf<Exec, Memory>(exec),
                                                plan_, checked<Exec>(function, grids), copies_);
    for_pieces(Backend<Exec>(exec), rounds ? copies_.size() : 0,
               [&](const auto& on, std::size_t n) {
                 FieldKernels<Backend<Exec>, Real>::round(on, copies_[n].box, copies_[n],
                                                          span_of(fields_[n]));
               });
  }

  /// For a clone: takes copies of its own.
  template <class Exec>
  void detach(const Exec& exec) {
    for (std::size_t n = 0; n < fields_.size(); ++n) {
      fields_[n] = fields_[n].clone(exec);
      if constexpr (rounds) {
        precise_[n] = precise_[n].clone(exec);
      } else {
        precise_[n] = fields_[n];
      }
      copies_[n] = span_of(precise_[n]);
    }
  }

  /// A grid on a piece's copy.
  template <class Exec>
  Grid<Dim, Real, Memory> grid(const Exec& exec, std::size_t piece) const {
    Grid<Dim, Real, Memory> result(exec, fields_[piece]);
    if (rounds) Internals::data(result).precise = copies_[piece];
    return result;
  }

  const std::vector<Field<Dim, Real, Memory>>& fields() const { return fields_; }
  /// The same in double precision.
  const std::vector<Span<double>>& copies() const { return copies_; }
  const NodePlan& plan() const { return plan_; }

 private:
  static constexpr bool rounds = !std::is_same_v<Real, double>;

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
  std::vector<Field<Dim, double, Memory>> precise_;
  std::vector<Span<double>> copies_;
};

}  // namespace curvi::detail
