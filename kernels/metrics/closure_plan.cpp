// Plans the metrics of a scheme with closures, and checks that calls get whole domains of them.
#include <curvi/detail/closure_data.hpp>

namespace curvi::detail {

std::shared_ptr<Closures> plan_closures(const Device& device, const char* function,
                                        const Domain& domain, const Scheme& scheme,
                                        const MetricOptions& options) {
  const LinePlan plan = plan_lines(device, function, domain, scheme, options.joins);
  Closures closures{plan, plan.halo > 0 || includes(options.store, Store::points)};
  if (closures.copies_nodes)
    closures.nodes = plan_nodes(device, plan.through, {}, plan.halo, corner_degree);
  if (plan.halo > 0 && includes(options.store, Store::point_frames))
    closures.point_exchange = plan_exchange(device, plan.through, {Quantity::position}, plan.halo,
                                            {Centering::node}, sizeof(double));
  return std::make_shared<Closures>(std::move(closures));
}

void require_whole(const char* function, const Closures& closures) {
  if (closures.plan.domain.all_pieces().size() > 1)
    refuse_closures(
        function, closures.plan.scheme,
        "which tie its pieces together; give the metrics of the whole domain, not of one piece");
}

void require_same_lines(const char* function, const Closures* a, const Closures* b) {
  if (a != b && (a == nullptr || b == nullptr || a->plan.scheme != b->plan.scheme ||
                 a->plan.halo != b->plan.halo || a->plan.coupled != b->plan.coupled))
    fail(function, "the metrics differ in scheme or joins from those that it was made for");
}

}  // namespace curvi::detail
