// What a curvi_metrics and a curvi_motion stand for, whatever their Placement.
#pragma once

#include "objects.hpp"

namespace curvi::detail::c_api {

class AnyMetrics;

class AnyMotion : public Object {
 public:
  static constexpr const char* kind = "curvi_motion";

  virtual void set_step(const AnyMetrics& before, const AnyMetrics& after, double dt) = 0;
  virtual void set_velocity(const AnyMetrics& metrics, int count,
                            const curvi_array* velocities) = 0;
  virtual curvi_array get(int piece, int axis) const = 0;
};

struct DivergenceCall {
  std::vector<curvi_array> fluxes;
  std::vector<curvi_array> states;  ///< With a motion.
  std::vector<curvi_array> out;
  std::shared_ptr<const AnyMotion> motion;
  curvi_conditions conditions;
  bool integrated;
  std::string kinds;
};

/// One array of one piece.
struct Result {
  std::size_t piece;
  int quantity;
  int axis;

  bool is_vector() const { return quantity == CURVI_FACES || quantity == CURVI_POINT_VECTORS; }
  bool operator<(const Result& other) const {
    return std::tie(piece, quantity, axis) < std::tie(other.piece, other.quantity, other.axis);
  }
};

class AnyMetrics : public Object {
 public:
  static constexpr const char* kind = "curvi_metrics";

  virtual const Domain& domain() const = 0;
  virtual Placement placement() const = 0;
  virtual curvi_metrics_info info() const = 0;
  virtual void update(int count, const curvi_grid* grids) = 0;
  virtual curvi_array get(const Result& result) = 0;
  virtual void store_in(const Result& result, const curvi_array* array, bool once) = 0;
  virtual void points(int count, const curvi_array* out) const = 0;
  virtual double residual() const = 0;
  virtual std::vector<Count> nonpositive_volumes() const = 0;
  virtual std::vector<Count> unsound_cells() const = 0;
  virtual std::shared_ptr<AnyMotion> make_motion() const = 0;
  /// Throws if an output overlaps an input or the metrics.
  virtual void divergence(const DivergenceCall& call) = 0;
};

struct MetricsRequest {
  curvi_domain domain;
  int count;
  const curvi_grid* grids;
  curvi_metric_options options;
  Store more;
};

MetricOptions options_from(const curvi_metric_options& given, const Scheme& scheme);
std::shared_ptr<AnyMetrics> make_metrics(const MetricsRequest& request, const Scheme& scheme);

}  // namespace curvi::detail::c_api
