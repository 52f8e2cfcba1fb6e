// What curvi check finds out about the metrics of a group's blocks.
#pragma once

#include "assembly.hpp"
#include "schemes.hpp"
#include "topology/boxes.hpp"

namespace curvi::cli {

struct MetricFacts {
  double gcl_residual = 0;
  Count nonpositive_volumes;
  std::int64_t blended_cells = 0;
  int rough_joins = 0;
  std::optional<Count> unsound_points;  ///< With closures, as the next is.
  int penalty_joins = 0;
  std::optional<double> nonconservative_gcl_residual;
  std::optional<double> cells_per_second;
};

/// Of each block.
template <int Dim>
std::vector<double> residuals_of(const MultiBlockMetrics<Dim>& metrics) {
  const Domain& domain = metrics.domain();
  std::vector<double> residuals(domain.topology().blocks().size());
  for (std::size_t n = 0; n < metrics.size(); ++n) {
    const double own = gcl_residual(Exec(), metrics[n]);
    double& most = detail::item(residuals, domain.pieces()[n].block);
    most = std::max(most, std::isnan(own) ? HUGE_VAL : own);
  }
  detail::communicator_of(domain).reduce(residuals, detail::Reduction::max);
  return residuals;
}

/// The best of a few updates.
template <int Dim>
double speed_of(MultiBlockMetrics<Dim>& metrics, const std::vector<Grid<Dim>>& grids) {
  double points = 0;
  for (const auto& piece : metrics) points += static_cast<double>(piece.interior().size());
  double best = DBL_MAX;
  for (int attempt = 0; attempt < 5; ++attempt) {
    const Kokkos::Timer timer;
    metrics.update(Exec(), grids);
    Exec().fence();
    best = std::min(best, metrics.domain().max(timer.seconds()));
  }
  return metrics.domain().sum(points) / best;
}

template <int Dim>
std::vector<MetricFacts> facts_of(const Assembly<Grid<Dim>>& parts, const SchemeOptions& options,
                                  bool compare) {
  const MetricOptions how = metric_options_of(options);
  MultiBlockMetrics<Dim> metrics = metrics_of(parts, options, how);
  const Scheme scheme = metrics.scheme();
  std::vector<MetricFacts> facts(parts.domain.topology().blocks().size());
  const auto set = [&](auto member, const auto& of_blocks) {
    for (std::size_t block = 0; block < facts.size(); ++block)
      facts[block].*member = of_blocks[block];
  };
  const auto count = [&](int MetricFacts::* member, const std::vector<int>& joins) {
    for (const int join : joins)
      ++(detail::item(facts, detail::item(parts.domain.topology().joins(), join).block).*member);
  };
  set(&MetricFacts::nonpositive_volumes, metrics.nonpositive_volumes(Exec()));
  set(&MetricFacts::gcl_residual, residuals_of(metrics));
  set(&MetricFacts::blended_cells, metrics.blended_cells());
  count(&MetricFacts::rough_joins, metrics.rough_joins());
  count(&MetricFacts::penalty_joins, metrics.penalty_joins());
  if (scheme.has_closures())
    set(&MetricFacts::unsound_points, metrics.unsound_cells(Exec(), parts.meshes));
  if (!compare) return facts;
  set(&MetricFacts::cells_per_second, std::vector(facts.size(), speed_of(metrics, parts.meshes)));
  if (scheme.finite_volume() || scheme.has_closures()) return facts;  // They have no such form.
  metrics = {};
  set(&MetricFacts::nonconservative_gcl_residual,
      residuals_of(metrics_of(parts, options, how.with(Form::nonconservative))));
  return facts;
}

}  // namespace curvi::cli
