// The calls on metrics and motion.
#include "metrics_object.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

namespace {

/// Runs f on the metrics. If it fails on one rank, it does on all.
template <class F>
curvi_status on_all_ranks(const char* function, curvi_metrics handle, const F& f) {
  return guarded(function, [&] {
    const auto metrics = object_of<AnyMetrics>(handle, "the metrics");
    metrics->domain().together([&] { f(*metrics); });
  });
}

Result result_of(const AnyMetrics& metrics, int piece, int quantity, int axis) {
  const curvi_metrics_info info = metrics.info();
  Result result{checked_number(piece, static_cast<std::size_t>(info.pieces), "piece"),
                checked_choice(quantity, CURVI_WEIGHTS, "the quantity"), 0};
  if (result.is_vector()) result.axis = checked_choice(axis, info.dimension - 1, "the axis");
  return result;
}

curvi_status create_metrics(const char* function, const MetricsRequest& request,
                            curvi_scheme scheme, curvi_metrics* metrics) {
  return create(function, metrics, [&] {
    return together_on(request.domain, [&] {
      unsigned known = 0;
      for (const Store part :
           {Store::points, Store::point_frames, Store::face_frames, Store::diffusion})
        if (includes(request.more, part)) known |= static_cast<unsigned>(part);
      if (known != static_cast<unsigned>(request.more))
        refuse("what is to be stored is not made of the CURVI_STORE constants");
      return make_metrics(request, object_of<SchemeObject>(scheme, "the scheme")->scheme);
    });
  });
}
static_assert(CURVI_STORE_POINTS == static_cast<int>(Store::points) &&
              CURVI_STORE_POINT_FRAMES == static_cast<int>(Store::point_frames) &&
              CURVI_STORE_FACE_FRAMES == static_cast<int>(Store::face_frames) &&
              CURVI_STORE_DIFFUSION == static_cast<int>(Store::diffusion));

curvi_status take_divergence(const char* function, curvi_metrics metrics,
                             curvi_conditions conditions, int count, const curvi_array* fluxes,
                             const curvi_array* out, const curvi_divergence_options* options) {
  return on_all_ranks(function, metrics, [&](AnyMetrics& own) {
    const curvi_divergence_options how = or_default(options);
    require_count(count, own.domain().pieces().size(), "the flux");
    DivergenceCall call{list_of(count, fluxes, "the flux"),
                        {},
                        list_of(count, out, "the output"),
                        {},
                        conditions,
                        how.integrated != 0,
                        how.kinds != nullptr ? how.kinds : ""};
    if (how.motion != nullptr) {
      call.motion = object_of<AnyMotion>(how.motion, "the motion");
      call.states = list_of(count, how.states, "the state");
    } else if (how.states != nullptr) {
      refuse("a state is given, but no motion");
    }
    own.divergence(call);
  });
}

}  // namespace

curvi_status curvi_metrics_create(curvi_domain domain, int count, const curvi_grid* grids,
                                  curvi_scheme scheme, const curvi_metric_options* options,
                                  curvi_metrics* metrics) {
  return create_metrics(__func__, {domain, count, grids, or_default(options), Store::faces}, scheme,
                        metrics);
}

curvi_status curvi_metrics_create_with(curvi_domain domain, int count, const curvi_grid* grids,
                                       curvi_scheme scheme, const curvi_metric_options* options,
                                       int store, curvi_metrics* metrics) {
  return create_metrics(__func__,
                        {domain, count, grids, or_default(options), static_cast<Store>(store)},
                        scheme, metrics);
}

curvi_status curvi_metrics_update(curvi_metrics metrics, int count, const curvi_grid* grids) {
  return on_all_ranks(__func__, metrics, [&](AnyMetrics& own) { own.update(count, grids); });
}

curvi_status curvi_metrics_describe(curvi_metrics metrics, curvi_metrics_info* info) {
  return guarded(__func__, [&] {
    required(info, "the info") = object_of<AnyMetrics>(metrics, "the metrics")->info();
  });
}

curvi_status curvi_metrics_get(curvi_metrics metrics, int piece, int quantity, int axis,
                               curvi_array* array) {
  return guarded(__func__, [&] {
    const auto own = object_of<AnyMetrics>(metrics, "the metrics");
    required(array, "the array") = own->get(result_of(*own, piece, quantity, axis));
  });
}

curvi_status curvi_metrics_store_in(curvi_metrics metrics, int piece, int quantity, int axis,
                                    const curvi_array* array) {
  return guarded(__func__, [&] {
    const auto own = object_of<AnyMetrics>(metrics, "the metrics");
    own->store_in(result_of(*own, piece, quantity, axis), array, false);
  });
}

curvi_status curvi_metrics_copy_to(curvi_metrics metrics, int piece, int quantity, int axis,
                                   const curvi_array* array) {
  return guarded(__func__, [&] {
    const auto own = object_of<AnyMetrics>(metrics, "the metrics");
    own->store_in(result_of(*own, piece, quantity, axis), array, true);
  });
}

curvi_status curvi_metrics_points(curvi_metrics metrics, int count, const curvi_array* out) {
  return on_all_ranks(__func__, metrics, [&](const AnyMetrics& own) { own.points(count, out); });
}

curvi_status curvi_metrics_gcl_residual(curvi_metrics metrics, double* residual) {
  return on_all_ranks(__func__, metrics, [&](const AnyMetrics& own) {
    required(residual, "the residual") = own.residual();
  });
}

curvi_status curvi_metrics_nonpositive_volumes(curvi_metrics metrics, int64_t* count) {
  return on_all_ranks(__func__, metrics, [&](const AnyMetrics& own) {
    required(count, "the count") = 0;
    for (const Count& block : own.nonpositive_volumes()) *count += block.count;
  });
}

curvi_status curvi_metrics_unsound_cells(curvi_metrics metrics, int64_t* count) {
  return on_all_ranks(__func__, metrics, [&](const AnyMetrics& own) {
    required(count, "the count") = 0;
    for (const Count& block : own.unsound_cells()) *count += block.count;
  });
}

curvi_status curvi_motion_create(curvi_metrics metrics, curvi_motion* motion) {
  return create(__func__, motion,
                [&] { return object_of<AnyMetrics>(metrics, "the metrics")->make_motion(); });
}

curvi_status curvi_motion_set_step(curvi_motion motion, curvi_metrics before, curvi_metrics after,
                                   double dt) {
  return on_all_ranks(__func__, after, [&](const AnyMetrics& own) {
    object_of<AnyMotion>(motion, "the motion")
        ->set_step(*object_of<AnyMetrics>(before, "the metrics before"), own, dt);
  });
}

curvi_status curvi_motion_set_velocity(curvi_motion motion, curvi_metrics metrics, int count,
                                       const curvi_array* velocities) {
  return on_all_ranks(__func__, metrics, [&](const AnyMetrics& own) {
    object_of<AnyMotion>(motion, "the motion")->set_velocity(own, count, velocities);
  });
}

curvi_status curvi_motion_get(curvi_motion motion, int piece, int axis, curvi_array* array) {
  return guarded(__func__, [&] {
    required(array, "the array") = object_of<AnyMotion>(motion, "the motion")->get(piece, axis);
  });
}

curvi_status curvi_flux_divergence(curvi_metrics metrics, int count, const curvi_array* fluxes,
                                   const curvi_array* out,
                                   const curvi_divergence_options* options) {
  return take_divergence(__func__, metrics, nullptr, count, fluxes, out, options);
}

curvi_status curvi_flux_divergence_with(curvi_metrics metrics, curvi_conditions conditions,
                                        int count, const curvi_array* fluxes,
                                        const curvi_array* out,
                                        const curvi_divergence_options* options) {
  return take_divergence(__func__, metrics, conditions, count, fluxes, out, options);
}
