// Carrying a field on the cells to another level of its grid, or to that grid moved.
#include <curvi/levels.hpp>
#include <curvi/remap.hpp>

#include "analysis.hpp"

namespace curvi::detail::c_api {
namespace {

static_assert(CURVI_KEEP_TOTAL == static_cast<int>(Keep::total) &&
              CURVI_KEEP_VALUES == static_cast<int>(Keep::values) &&
              CURVI_KEEP_LOCAL_SUMS == static_cast<int>(Keep::local_sums));

/// The checked arguments of a call, besides the old metrics.
template <class On>
struct Carried {
  std::shared_ptr<ResultsOn<On>> to;
  std::vector<ViewOf<On>> in;
  std::vector<ViewOf<On>> out;
  Variables variables;
  Keep keep;

  Carried(const ResultsOn<On>& from, int count, const curvi_array* q, curvi_metrics target,
          int target_count, const curvi_array* result, const curvi_transfer_options& options)
      : to(std::dynamic_pointer_cast<ResultsOn<On>>(
            object_of<AnyMetrics>(target, "the new metrics"))),
        in(views_of<On>(count, q, from.pieces().size(), "q", Access::read)),
        variables(variables_in<On>(from.domain(), in, options.kinds)),
        keep(static_cast<Keep>(checked_choice(options.keep, CURVI_KEEP_LOCAL_SUMS, "keep"))) {
    if (!to) refuse("the old and the new metrics differ in dimension, memory or precision");
    out = views_of<On>(target_count, result, to->pieces().size(), "the output", Access::write);
    require_free<On>(out, from.grids());
    require_free<On>(out, to->grids());
  }
};

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_transfer(curvi_metrics metrics, int count, const curvi_array* q,
                            curvi_metrics level, int level_count, const curvi_array* out,
                            const curvi_transfer_options* options) {
  return with_results(__func__, metrics, [&](auto on, const auto& own) {
    using On = decltype(on);
    const Carried<On> call(own, count, q, level, level_count, out, or_default(options));
    const typename On::template Own<LevelTransfer> plan(On::exec(), own.pieces(), call.to->pieces(),
                                                        call.variables);
    plan.run(On::exec(), call.in, call.out, call.keep);
  });
}

curvi_status curvi_remap(curvi_metrics metrics, int count, const curvi_array* q,
                         curvi_metrics moved, const curvi_array* out,
                         const curvi_transfer_options* options) {
  return with_results(__func__, metrics, [&](auto on, const auto& own) {
    using On = decltype(on);
    const curvi_transfer_options given = or_default(options);
    const Carried<On> call(own, count, q, moved, count, out, given);
    RemapOptions how{call.keep};
    if (given.most_substeps != 0) how.most_substeps = given.most_substeps;
    remap(On::exec(), own.grids(), own.pieces(), call.to->grids(), call.to->pieces(),
          call.variables, call.in, call.out, how);
  });
}
