// NodeConditions, of releases 0.1 and 0.2. New code uses BoundaryConditions.
#pragma once

#include <curvi/conditions.hpp>
#include <curvi/difference_metrics.hpp>

namespace curvi {

template <int Dim, class Real = double, class Memory = DefaultMemory>
class NodeConditions : public BoundaryConditions<Dim, Real, Memory> {
 public:
  using MetricsType = DifferenceMetrics<Dim, Real, Memory>;

  template <class Exec>
  NodeConditions(const Exec& exec, const MetricsType& metrics, int variables = 1)
      : BoundaryConditions<Dim, Real, Memory>(
            exec, static_cast<const MultiBlockMetrics<Dim, Real, Memory>&>(metrics), variables),
        metrics_(metrics) {}

  const MetricsType& metrics() const { return metrics_; }

 private:
  MetricsType metrics_;
};

}  // namespace curvi
