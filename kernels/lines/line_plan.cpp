#include <curvi/detail/cell.hpp>
#include <curvi/detail/line_plan.hpp>

#include <algorithm>

#include "exchange/exchange_plan.hpp"
#include "schemes/line_tables.hpp"

namespace curvi::detail {
namespace {

/// For each block and slot, whether lines end there. A side stays open only if all of it is joined
/// to sides that stay open.
class ClosedSides {
 public:
  ClosedSides(const Topology& topology, JoinTreatment joins) : closed_(topology.blocks().size()) {
    std::vector<std::pair<int, Side>> queue;
    const auto close = [&](int block, Side side) {
      if (!std::exchange(item(closed_, block)[slot_of(side)], true))
        queue.emplace_back(block, side);
    };
    for (int block = 0; block < count_of(closed_); ++block)
      for (const Side side : sides_of(topology.dimension()))
        for (const Patch& patch : topology.patches(block, side))
          if (patch.join < 0 || joins == JoinTreatment::penalty) close(block, side);
    while (!queue.empty()) {
      const auto [block, side] = queue.back();
      queue.pop_back();
      for (const Patch& patch : topology.patches(block, side)) {
        if (patch.join < 0) continue;
        const Join& join = item(topology.joins(), patch.join);
        const int across = join.transform[side.axis];
        close(join.donor, {std::abs(across) - 1, side.upper == (across < 0)});
      }
    }
  }

  bool operator()(int block, Side side) const { return item(closed_, block)[slot_of(side)]; }

 private:
  std::vector<Vec<bool, 6>> closed_;
};

/// The join that makes an axis of a piece periodic with itself, without a rotation; else null. A
/// compact scheme is then solved cyclically.
const Join* periodic_loop(const Topology& topology, const Piece& piece, int axis) {
  const Box& block = topology.nodes(piece.block);
  if (piece.nodes.extent(axis) != block.extent(axis)) return nullptr;
  const Join* found = nullptr;
  for (const Patch& patch : topology.patches(piece.block, upper(axis))) {
    if (patch.join < 0) return nullptr;
    found = &item(topology.joins(), patch.join);
    if (found->donor != piece.block || found->transform != Join{}.transform ||
        found->donor_origin != shifted(found->nodes.lo, axis, 1 - block.extent(axis)) ||
        found->periodic.rotation != RigidMotion{}.rotation)
      return nullptr;
  }
  return found;
}

/// Finds the nodes of a line whose row is an antisymmetric stencil, which has a quicker kernel.
void find_central_rows(const LineTables& tables, const LineShape& shape, Line& line) {
  const LineRow& interior = item(tables.rows, tables.end_rows[0]);
  const int radius = interior.count / 2;
  for (int m = 0; m <= radius; ++m)
    if (interior.weights[radius + m] != -interior.weights[radius - m]) return;
  line.central.radius = radius;
  std::copy_n(interior.weights.values + radius + 1, radius, line.central.values.values);
  const auto is_central = [&](int end) {
    const LineRow& row = end == 0 ? tables.rows.front() : tables.rows.back();
    return !shape.closed[end] && row.count == interior.count && row.weights == interior.weights;
  };
  line.central_lo = is_central(0) ? line.rows.lo : line.rows.interior_lo();
  line.central_hi = is_central(1) ? line.rows.hi : line.rows.interior_hi();
}

/// Of a scheme for each axis: the two sides of a join must have the same operators.
void require_same_schemes(const char* function, const Topology& topology, const Scheme& scheme) {
  if (const int given = count_of(rows_of(scheme).axes); given > 0 && given < topology.dimension())
    fail(function, scheme.name(), " has schemes for ", given, " axes, but the grid has ",
         topology.dimension());
  for (const Join& join : topology.joins())
    for (int a = 0; a < topology.dimension(); ++a)
      if (const int b = std::abs(join.transform[a]) - 1; scheme.along(a) != scheme.along(b))
        fail(function, "axis ", "ijk"[a], " of block ", join.block, " is joined to axis ", "ijk"[b],
             " of block ", join.donor, ", so they need the same scheme");
}

/// Makes a piece's Line for one axis, with its tables in device memory.
class LineBuilder {
 public:
  LineBuilder(const Device& device, const Scheme& scheme, Tables& memory)
      : device_(device), scheme_(scheme), memory_(memory) {}

  void operator()(const std::string& where, int axis, const LineShape& shape,
                  PieceLines& piece) const {
    const int first = piece.nodes.lo[axis];
    const bool two_planes = shape.nodes == 2 && shape.closed[0] && shape.closed[1];
    const Scheme scheme = two_planes ? Scheme::named("sbp2") : scheme_.along(axis);
    if (const int fewest = fewest_nodes(scheme.rows(), shape); shape.nodes < fewest)
      fail(where, "it has ", shape.nodes, " nodes along ", "ijk"[axis], ", but ", scheme.name(),
           " needs ", fewest,
           shape.closed[0] && shape.closed[1] ? ", or exactly 2" : " between a join and a closure");
    const LineTables tables = line_tables(where, scheme.rows(), scheme.order(), shape);
    Line& line = piece.lines[axis];
    line.axis = axis;
    line.rows = {memory_.add(device_, tables.rows), first, first + shape.nodes, tables.end_rows};
    line.face_rows = {memory_.add(device_, tables.face_rows), first, first + shape.nodes + 1,
                      tables.end_rows};
    line.left_side = memory_.add(device_, tables.left_side);
    line.cyclic = shape.cyclic;
    line.wrap = tables.wrap;
    line.radius = scheme.radius();
    for (int end = 0; end < 2; ++end) {
      if (!shape.closed[end]) {
        line.halo[end] = line.radius;
        continue;
      }
      const auto& rows = end == 0 ? scheme.rows().lower : scheme.rows().upper;
      for (const DifferenceRow& row : rows)
        line.closure_span[end] = max(line.closure_span[end], count_of(row.weights));
      line.own_weight[end] = end == 0 ? rows.front().weights.front() : rows.back().weights.back();
    }
    find_central_rows(tables, shape, line);
    std::vector<double>& weights = piece.quadrature[axis];
    weights.reserve(static_cast<std::size_t>(shape.nodes));
    for (int i = line.rows.lo; i < line.rows.hi; ++i)
      weights.push_back(item(tables.rows, line.rows.place(i)).quadrature);
    if (!scheme.conservative()) weights.front() = weights.back() = 0.5;
    piece.weights[axis] = memory_.add(device_, weights);
  }

 private:
  const Device& device_;
  const Scheme& scheme_;
  Tables& memory_;
};

PieceLines lines_of(const char* function, const LinePlan& plan, const Piece& piece,
                    const ClosedSides& closed, const LineBuilder& build) {
  const Topology& topology = plan.domain.topology();
  const Box& block = topology.nodes(piece.block);
  const std::string where =
      text(function, piece.nodes == block ? ": block " : ": a piece of block ", piece.block);
  PieceLines result;
  result.nodes = piece.nodes;
  for (int a = 0; a < topology.dimension(); ++a) {
    LineShape shape{piece.nodes.extent(a),
                    {{piece.nodes.lo[a] == block.lo[a] && closed(piece.block, lower(a)),
                      piece.nodes.hi[a] == block.hi[a] && closed(piece.block, upper(a))}}};
    const Join* loop = shape.closed[1] ? nullptr : periodic_loop(topology, piece, a);
    const Scheme scheme = plan.scheme.along(a);
    shape.at_cut = rows_of(scheme).at_cut;
    shape.cyclic = loop != nullptr && scheme.compact() && shape.at_cut[0].empty();
    if (shape.cyclic) result.slopes[a] = (1. / (shape.nodes - 1)) * loop->periodic.translation;
    build(where, a, shape, result);
  }
  for (const Patch& part : joined_parts(topology, piece, plan.coupled)) {
    result.coupled.push_back({part.side, part.nodes});
    result.lines[part.side.axis].coupled[part.side.upper ? 1 : 0] = true;
  }
  return result;
}

}  // namespace

LinePlan plan_lines(const Device& device, const char* function, const Domain& domain,
                    const Scheme& scheme, JoinTreatment joins) {
  const Topology& topology = domain.topology();
  require_same_schemes(function, topology, scheme);
  const ClosedSides closed(topology, joins);
  std::vector<int> coupled;
  for (const Patch& patch : topology.patches(FaceKind::joined))
    if (closed(patch.block, patch.side)) coupled.push_back(patch.join);
  std::sort(coupled.begin(), coupled.end());
  coupled.erase(std::unique(coupled.begin(), coupled.end()), coupled.end());

  const auto memory = std::make_shared<Tables>();
  const bool apart =
      topology.joins().empty() && domain.all_pieces().size() == topology.blocks().size();
  LinePlan plan{scheme, domain, domain.without_joins(coupled), coupled, apart ? 0 : scheme.radius(),
                {},     memory};
  const LineBuilder build(device, scheme, *memory);
  plan.pieces.reserve(domain.pieces().size());
  for (const Piece& piece : domain.pieces())
    plan.pieces.push_back(lines_of(function, plan, piece, closed, build));
  return plan;
}

JoinExchange::JoinExchange(const Device& device, const LinePlan& plan, const Variables& variables,
                           std::size_t real_bytes, bool halos) {
  if (halos)
    halos_ = plan_exchange(device, plan.through, variables, plan.halo, {Centering::node, false},
                           real_bytes);
  if (!plan.coupled.empty())
    ghosts_ = plan_ghost_exchange(device, plan.domain, plan.coupled, variables, real_bytes);
}

}  // namespace curvi::detail
