// Which condition holds for which component of a system.
#include <curvi/detail/condition_set.hpp>

#include <algorithm>
#include <numeric>

namespace curvi::detail {
namespace {
constexpr const char* set_function = "curvi::BoundaryConditions::set";
}

std::vector<int> ConditionBase::first_components(std::size_t conditions) const {
  if (conditions == 1) return {0, components};
  std::vector<int> starts(conditions + 1);
  std::iota(starts.begin(), starts.end(), 0);
  if (starts.back() == components) return starts;
  if (conditions != variables.quantities.size())
    fail(set_function, "there are ", conditions, " conditions, but the variables are ",
         variables.quantities.size(), " quantities with ", components, " components");
  for (std::size_t n = 0; n < conditions; ++n)
    starts[n + 1] =
        starts[n] + count_components({variables.quantities[n]}, domain.topology().dimension());
  return starts;
}

StateRule ConditionBase::admit(const std::vector<ConditionKind>& kinds) {
  const bool several = kinds.size() > 1;
  if (several || is_of_system(kinds[0])) {
    if (centering != Centering::cell)
      fail(set_function, "a mirror, an outside state and a condition for each variable need ",
           "cell-centred metrics");
    if (components > VariableSet::most)
      fail(set_function, "a system has at most ", VariableSet::most, " components, not ",
           components);
    has_systems = true;
  }
  if (std::count(kinds.begin(), kinds.end(), ConditionKind::robin) > 1)
    fail(set_function, "only one of the conditions can be a robin");
  StateRule rule;
  const std::vector<int> starts = first_components(kinds.size());
  for (std::size_t n = 0; n < kinds.size(); ++n) {
    const bool solid = kinds[n] == ConditionKind::no_slip;
    if (solid) rule.no_slip.add(starts[n]);
    if (several && !solid && (is_of_system(kinds[n]) || kinds[n] == ConditionKind::face_flux))
      fail(set_function, "a mirror, an outside state or a face flux is for all variables at once");
    for (int v = starts[n]; v < starts[n + 1]; ++v) {
      if (kinds[n] == ConditionKind::value || solid) rule.values.add(v);
      if (kinds[n] == ConditionKind::robin) rule.robins.add(v);
    }
  }
  int first = 0;
  for (const Quantity quantity : variables.quantities) {
    if (quantity == Quantity::scalar) rule.scalars.add(first);
    if (quantity == Quantity::vector) rule.vectors.add(first);
    if (quantity == Quantity::tensor) rule.tensors.add(first);
    if (kinds[0] == ConditionKind::mirror && quantity >= Quantity::position)
      fail(set_function, "a mirror reflects only scalars, vectors and tensors");
    first += count_components({quantity}, domain.topology().dimension());
  }
  const bool by_quantity = several && kinds.size() == variables.quantities.size();
  if (rule.no_slip.bits != 0 && (!by_quantity || (rule.no_slip.bits & ~rule.vectors.bits) != 0))
    fail(set_function, "no_slip is for a Quantity::vector, among a condition for each quantity");
  return rule;
}

}  // namespace curvi::detail
