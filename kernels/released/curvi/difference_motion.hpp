// DifferenceMotion, of releases 0.1 and 0.2. New code uses Motion.
#pragma once

#include <curvi/difference_metrics.hpp>
#include <curvi/grid_motion.hpp>

namespace curvi {

template <int Dim, class Real = double, class Memory = DefaultMemory>
struct MovingPiece : Motion<Dim, Real, Memory> {
  const Field<Dim, Real, Memory>& sweep_rates(int axis) const { return this->swept_volumes(axis); }
  const Field<Dim, Real, Memory>& volume_rates() const {
    return detail::Internals::storage(*this)->volume_rate;
  }
};

template <int Dim, class Real = double, class Memory = DefaultMemory>
class DifferenceMotion : public Motion<Dim, Real, Memory> {
  using Base = Motion<Dim, Real, Memory>;

 public:
  using MetricsType = DifferenceMetrics<Dim, Real, Memory>;
  using PieceType = MovingPiece<Dim, Real, Memory>;

  template <class Exec>
  DifferenceMotion(const Exec& exec, const MetricsType& metrics) : Base(exec, metrics) {
    for (std::size_t n = 0; n < this->size(); ++n) pieces_.push_back({Base::operator[](n)});
  }

  const PieceType& operator[](std::size_t piece) const {
    Base::operator[](piece);  // For its check.
    return pieces_[piece];
  }

 private:
  std::vector<PieceType> pieces_;
};

}  // namespace curvi
