// A point goes to the rank that has its cell, which makes its stencil and cuts that into parts.
// Each part goes to the rank that has its values, which tells the point's rank what it will send.
#include "transfer/interpolation_plan.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <utility>

namespace curvi::detail {
namespace {

constexpr const char* interpolation_function = "curvi::Interpolation";

template <class T>
using ForRanks = std::vector<std::vector<T>>;

/// What a part's sum is for.
struct PartAddress {
  int rank;
  int point;
  int cutter;  ///< The rank that made the part.
  int motion;  ///< Among that rank's; -1 for none.
  double share;
};

struct PartOrder {
  Box points;
  int piece;  ///< In Domain::all_pieces.
  PartAddress address;
};

/// Cuts stencils at cuts and joins, and turns each part to the indices of the block that has it.
class StencilCutter {
 public:
  ForRanks<PartOrder> orders;
  ForRanks<double> weights;
  std::vector<RigidMotion> motions;

  StencilCutter(const Domain& domain, Centering centering, int width)
      : orders(static_cast<std::size_t>(domain.ranks())),
        weights(orders.size()),
        domain_(domain),
        dimension_(domain.topology().dimension()),
        cells_(centering == Centering::cell),
        width_(width) {}

  void cut(int piece, const Box& stencil, const double* own_weights, int rank, int point) {
    const Piece& own = item(domain_.all_pieces(), piece);
    const auto add_part = [&](const Box& box, const std::pair<BlockView, int>& found) {
      add(box, stencil, own_weights, found.first, found.second, rank, point);
    };
    if (within(stencil, cells_ ? cells_of(own.nodes, dimension_) : own.nodes))
      return add_part(stencil, {view_of(own.block), piece});
    const auto find = [&](JoinWalk& walk) {
      const BlockView holder = walk.holders(view_of(own.block)).front();
      return std::pair(holder, walk.piece_of(holder, domain_.all_pieces()));
    };
    for_boxes_of_one_route(domain_.topology(), stencil, cells_, find, add_part);
  }

 private:
  void add(const Box& box, const Box& stencil, const double* from, const BlockView& holder,
           int piece, int rank, int point) {
    const int donor = item(domain_.all_pieces(), piece).rank;
    std::vector<double>& list = item(weights, donor);
    list.resize(list.size() + static_cast<std::size_t>(dimension_ * width_));
    double* to = list.data() + (list.size() - static_cast<std::size_t>(dimension_ * width_));
    double share = 1;
    for (int a = 0; a < dimension_; ++a) {
      const double* first = from + (a * width_ + box.lo[a] - stencil.lo[a]);
      const double* last = first + box.extent(a);
      double* row = to + (std::abs(holder.transform[a]) - 1) * width_;
      holder.transform[a] > 0 ? std::copy(first, last, row) : std::reverse_copy(first, last, row);
      share *= std::accumulate(first, last, 0.);
    }
    const auto there = [&](const Index& p) {
      return undoubled(holder(2 * p + along_all(dimension_, cells_ ? 1 : 0)));
    };
    const Index a = there(box.lo);
    const Index b = there(box.hi - on_all_axes<3>(1));
    const Box points{make_vec<3>([&](int n) { return min(a[n], b[n]); }),
                     make_vec<3>([&](int n) { return max(a[n], b[n]) + 1; })};
    item(orders, donor)
        .push_back({points, piece, {rank, point, domain_.rank(), number_of(holder.motion), share}});
  }

  int number_of(const RigidMotion& motion) {
    if (motion.is_identity()) return -1;
    for (int n = 0; n < count_of(motions); ++n)
      if (item(motions, n).rotation == motion.rotation &&
          item(motions, n).translation == motion.translation)
        return n;
    motions.push_back(motion);
    return count_of(motions) - 1;
  }

  const Domain& domain_;
  int dimension_;
  bool cells_;
  int width_;
};

/// Sends each site to the rank that has its cell, and cuts the stencils of those that come here.
StencilCutter cut_stencils(const Domain& domain, const std::vector<Site>& sites,
                           Centering centering, int width, const StencilsOfSites& stencils_of) {
  ForRanks<Site> asked(static_cast<std::size_t>(domain.ranks()));
  ForRanks<int> points(asked.size());
  for (int n = 0; n < count_of(sites); ++n) {
    if (item(sites, n).piece < 0) continue;
    const int rank = item(domain.all_pieces(), item(sites, n).piece).rank;
    item(asked, rank).push_back(item(sites, n));
    item(points, rank).push_back(n);
  }
  points = all_to_all(communicator_of(domain), points);
  const std::vector<Site> own =
      concatenated(all_to_all(communicator_of(domain), std::exchange(asked, {})));
  const Stencils stencils = stencils_of(own);
  StencilCutter cutter(domain, centering, width);
  const std::int64_t stride = domain.topology().dimension() * width;
  std::int64_t n = 0;
  for (int rank = 0; rank < domain.ranks(); ++rank) {
    for (const int point : item(points, rank)) {
      cutter.cut(item(own, n).piece, item(stencils.boxes, n), &item(stencils.weights, n * stride),
                 rank, point);
      ++n;
    }
  }
  return cutter;
}

/// Takes the blocks to one of their images.
RigidMotion motion_to_image(const CellTrees& trees, const PeriodicImage& image) {
  if (image.number < 0) return {};
  const WallImage& own = trees.images[image.number];
  RigidMotion back{own.to_tree.rotation, trees.to_blocks(image, {})};
  if (own.periods.count > 0)  // Only the first can be a turn.
    for (Point3& row : back.rotation.values)
      row = row + own.periods.each[0].turn(row, -image.turns[0]);
  return back.inverse();
}

/// Lists each point's terms, from what each rank will send here.
void plan_terms(const Device& device, const CellTrees& trees, const std::vector<Site>& sites,
                const ForRanks<PartAddress>& coming, const ForRanks<RigidMotion>& of_joins,
                InterpolationPlan& plan) {
  std::vector<int> firsts(sites.size() + 1);
  for (const std::vector<PartAddress>& of_rank : coming)
    for (const PartAddress& part : of_rank) ++item(firsts, part.point + 1);
  std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
  plan.first_terms = plan.tables.add(device, firsts);

  std::vector<RigidMotion> motions;
  std::map<std::tuple<int, int, int, double, double, double>, int> numbers;
  const auto motion_of = [&](const PartAddress& part) {
    const PeriodicImage& image = item(sites, part.point).image;
    if (part.motion < 0 && image.number < 0) return -1;
    const auto [entry, is_new] = numbers.try_emplace(
        {part.cutter, part.motion, image.number, image.turns[0], image.turns[1], image.turns[2]},
        count_of(motions));
    if (is_new)
      motions.push_back(motion_to_image(trees, image)
                            .after(part.motion < 0
                                       ? RigidMotion{}
                                       : item(item(of_joins, part.cutter), part.motion)));
    return entry->second;
  };
  std::vector<StencilTerm> terms(static_cast<std::size_t>(firsts.back()));
  for (int rank = 0; rank < count_of(coming); ++rank) {
    auto slot = static_cast<int>(plan.buffer->first_from(rank));
    for (const PartAddress& part : item(coming, rank))
      item(terms, item(firsts, part.point)++) = {slot++, motion_of(part), part.share};
  }
  plan.terms = plan.tables.add(device, terms);
  plan.motions = plan.tables.add(device, motions);
}

template <class T>
std::vector<std::int64_t> sizes_of_lists(const ForRanks<T>& lists) {
  std::vector<std::int64_t> sizes;
  sizes.reserve(lists.size());
  for (const std::vector<T>& list : lists) sizes.push_back(count_of(list));
  return sizes;
}

}  // namespace

std::shared_ptr<InterpolationPlan> plan_interpolation(const Device& device, const Domain& domain,
                                                      const CellTrees& trees,
                                                      const std::vector<Site>& sites,
                                                      Centering centering,
                                                      const Variables& variables, int width,
                                                      const StencilsOfSites& stencils_of) {
  Communicator& communicator = communicator_of(domain);
  const std::vector<ComponentRule> components =
      components_of(variables, domain.topology().dimension(), interpolation_function);
  for (const ComponentRule& component : components)
    if (component.slot >= 0)
      fail(interpolation_function, "the sides of a cell have no value at a point");
  const double shape = 2. * count_of(components) + (centering == Centering::cell ? 1 : 0);
  if (domain.max(shape) != domain.min(shape))
    fail(interpolation_function, "the ranks ask for different variables or centrings");

  auto plan = std::make_shared<InterpolationPlan>();
  plan->width = width;
  plan->components = plan->tables.add(device, components);
  StencilCutter cutter = cut_stencils(domain, sites, centering, width, stencils_of);
  plan->weights = plan->tables.add(
      device, concatenated(all_to_all(communicator, std::exchange(cutter.weights, {}))));
  const std::vector<PartOrder> orders =
      concatenated(all_to_all(communicator, std::exchange(cutter.orders, {})));

  ForRanks<PartAddress> going(static_cast<std::size_t>(domain.ranks()));
  for (const PartOrder& order : orders) item(going, order.address.rank).push_back(order.address);
  const ForRanks<PartAddress> coming = all_to_all(communicator, going);
  plan->buffer =
      std::make_unique<ExchangeBuffer>(device, domain, sizes_of_lists(going),
                                       sizes_of_lists(coming), components.size() * sizeof(double));

  const std::vector<int> places = places_on_ranks(domain);
  std::vector<std::vector<StencilPart>> parts(domain.pieces().size());
  std::vector<int> sent(going.size());
  for (int n = 0; n < count_of(orders); ++n) {
    const PartOrder& order = item(orders, n);
    const int rank = order.address.rank;
    const int slot = static_cast<int>(plan->buffer->first_for(rank)) + item(sent, rank)++;
    item(parts, item(places, order.piece)).push_back({order.points, n, slot});
  }
  for (std::vector<StencilPart>& own : parts) {  // In the order of the field's memory.
    std::sort(own.begin(), own.end(), [](const StencilPart& a, const StencilPart& b) {
      return comes_first(a.points.lo, b.points.lo);
    });
    plan->parts.push_back(plan->tables.add(device, own));
  }
  plan_terms(device, trees, sites, coming,
             all_to_all(communicator, ForRanks<RigidMotion>(going.size(), cutter.motions)), *plan);
  return plan;
}

}  // namespace curvi::detail
