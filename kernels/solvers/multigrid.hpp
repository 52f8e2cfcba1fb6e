// A geometric V-cycle, symmetric so that it can precondition conjugate gradients. A coarse cell is
// two fine ones an axis, or three at an odd end, and its tensor is the mean of theirs. The smoother
// is damped line relaxation along each axis that is the stiff one somewhere.
#pragma once

#include <deque>

#include "solvers/lines.hpp"

namespace curvi::detail {

/// y = a A x + b y, by Kokkos Kernels.
void multiply(double a, const solvers::Matrix& matrix, const solvers::Vector& x, double b,
              const solvers::Vector& y);

/// Which fine cells make up each coarse one.
struct Coarsening {
  Box fine;
  Box coarse;

  KOKKOS_INLINE_FUNCTION Index parent(const Index& p) const {
    return make_vec<3>(
        [&](int a) { return coarse.hi[a] == fine.hi[a] ? p[a] : min(p[a] / 2, coarse.hi[a] - 1); });
  }
  KOKKOS_INLINE_FUNCTION Box children(const Index& q) const {
    const auto first = [&](const Index& r) {
      return make_vec<3>([&](int a) {
        return r[a] == coarse.hi[a] ? fine.hi[a] : (coarse.hi[a] == fine.hi[a] ? 1 : 2) * r[a];
      });
    };
    return {first(q), first(q + on_all_axes<3>(1))};
  }
};

class Multigrid {
 public:
  /// `links` and `transfers` are the cells' own, on the host.
  Multigrid(const Cells& cells, const std::vector<Link>& links, const solvers::Matrix& matrix,
            const std::vector<double>& transfers = {});

  /// x is about A^-1 b.
  void apply(const solvers::Vector& b, const solvers::Vector& x) const { cycle(0, b, x); }

 private:
  struct Level {
    Cells cells;
    solvers::Matrix matrix;
    Field<3> coefficients;  ///< Of a coarse level.
    Coarsening coarsening;  ///< To the next.
    std::vector<Lines> lines;
    solvers::Vector b, x, residual;
  };

  void cycle(std::size_t depth, const solvers::Vector& b, const solvers::Vector& x) const;

  std::deque<Level> levels_;
};

}  // namespace curvi::detail
