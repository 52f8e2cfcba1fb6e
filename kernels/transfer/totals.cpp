#include <curvi/detail/remap_data.hpp>

#include <algorithm>
#include <cmath>

namespace curvi::detail {

Adjustment adjustment_to(const Survey& before, const Survey& now) {
  constexpr double round_off = 1e-14;
  Adjustment how{before.least, before.most};
  if (std::fabs(before.volume / now.volume - 1) > round_off)
    how.factor = before.volume / now.volume;
  // What the mean lacks, times the volume. Cells between the bounds take it if they can, so that a
  // region at a bound, as where a tracer is zero, stays there.
  const double wanted = before.excess * (now.volume / before.volume);
  const double lack = wanted - now.excess;
  if (now.room > 0) how.inner = std::clamp(lack / now.room, -1., 1.);
  if (std::fabs(lack) <= now.room) return how;
  how.bound = lack > 0 ? before.most : before.least;
  const double excess = now.excess + how.inner * now.room;
  const double to_bound = (how.bound - before.centre) * now.volume - excess;
  if (to_bound != 0) how.outer = std::clamp((wanted - excess) / to_bound, 0., 1.);
  return how;
}

Domain without_turning_joins(const Domain& domain) {
  std::vector<int> turning;
  int number = 0;
  for (const Join& join : domain.topology().joins()) {
    if (join.periodic.rotation != RigidMotion{}.rotation) turning.push_back(number);
    ++number;
  }
  return domain.without_joins(turning);
}

int transferred_components(const char* function, const Variables& variables, int dimension) {
  for (const Quantity quantity : variables.quantities)
    if (quantity == Quantity::position || quantity == Quantity::sides)
      fail(function, "the variables must be scalars, vectors or tensors");
  if (variables.quantities.empty()) fail(function, "there are no variables");
  return count_components(variables, dimension);
}

}  // namespace curvi::detail
