// What a curvi_conditions stands for.
#pragma once

#include <curvi/conditions.hpp>

#include "objects.hpp"

namespace curvi::detail::c_api {

struct AnyConditions : Object {
  static constexpr const char* kind = "curvi_conditions";
  Placement where{};
  Domain domain;
};

template <class On>
using ConditionsOn = typename On::template Own<BoundaryConditions>;

template <class On>
struct ConditionsObject : AnyConditions {
  ConditionsOn<On> conditions;

  explicit ConditionsObject(const ConditionsOn<On>& own) : conditions(own) {
    where = On::placement();
    domain = own.domain();
  }
};

/// None for a null handle. `kinds` are an operator's, for which conditions have their own.
template <class On>
std::optional<ConditionsOn<On>> conditions_of(curvi_conditions handle,
                                              const char* kinds = nullptr) {
  if (handle == nullptr) return {};
  if (kinds != nullptr && *kinds != 0)
    refuse("with conditions, give the kinds to those, and not to the operator");
  const auto own = std::dynamic_pointer_cast<ConditionsObject<On>>(
      object_of<AnyConditions>(handle, "the conditions"));
  if (!own) refuse("the metrics and the conditions differ in dimension, memory or precision");
  return own->conditions;
}

/// The same condition on all physical faces, if there are any.
template <class On, class Pieces, class Condition>
ConditionsOn<On> all_alike(const Pieces& metrics, const Variables& variables,
                           const Condition& condition) {
  ConditionsOn<On> conditions(On::exec(), metrics, variables);
  if (metrics.domain().topology().faces(FaceKind::physical) > 0)
    conditions.set(On::exec(), everywhere, condition);
  return conditions;
}

}  // namespace curvi::detail::c_api
