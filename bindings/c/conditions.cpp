// Boundary conditions, and the ghost layers beyond physical faces.
#include <curvi/ghost_states.hpp>
#include <curvi/halo_fills.hpp>

#include "analysis.hpp"
#include "conditions_object.hpp"

namespace curvi::detail::c_api {

/// A condition's data on one piece.
template <int Dim, class Real, class Memory>
struct GivenOnPoints {
  Span<const Real> values;
  Field<1, Real, Memory> owner;  ///< Of numbers.

  KOKKOS_INLINE_FUNCTION Real operator()(const BoundaryFace<Dim, Real>& face, int variable) const {
    return values(face.cell, values.components == 1 ? 0 : variable);
  }
};

namespace {

template <class On>
using GivenOn = std::vector<typename On::template Own<GivenOnPoints>>;

ConditionKind kind_from(int kind) {
  const std::array<ConditionKind, CURVI_MIRROR + 1> kinds{
      ConditionKind::value,   ConditionKind::normal_flux, ConditionKind::robin,
      ConditionKind::outflow, ConditionKind::face_flux,   ConditionKind::no_slip,
      ConditionKind::mirror};
  return kinds[static_cast<std::size_t>(checked_choice(kind, CURVI_MIRROR, "the kind"))];
}

template <class On>
Field<1, typename On::Real, typename On::Memory> field_of_numbers(const curvi_condition& given) {
  using Real = typename On::Real;
  const auto exec = On::exec();
  const Field<1, Real, typename On::Memory> field(exec, "curvi::c::values", Box::of(1),
                                                  max(given.count, 1));
  int variable = 0;
  for (const double value : list_of(given.count, given.values, "the values"))
    field.slice(variable++, 1).fill(exec, static_cast<Real>(value));
  return field;
}

/// An extent of 1 stands for the whole axis.
template <class On>
InputOn<On> spread_over(const Box& box, const curvi_array& given) {
  curvi_array array = checked_array(&given, "the condition's array", On::placement(), On::dim,
                                    On::dim + 1, Access::read);
  for (int a = 0; a < On::dim; ++a)
    if (array.extents[a] == 1) {
      array.extents[a] = box.extent(a);
      array.strides[a] = 0;
    }
  return input_on<On>(box, &array, "the condition's array");
}

template <class On>
GivenOn<On> data_of(const ConditionsOn<On>& conditions, const curvi_condition& given,
                    int variables) {
  if (given.arrays != nullptr && given.count != 0) refuse("a condition has values and arrays");
  if (given.values != nullptr && given.count == 0)
    refuse("a condition has values, but their count is 0");
  typename GivenOn<On>::value_type own;
  curvi_array numbers{};
  if (given.arrays == nullptr) {
    own.owner = field_of_numbers<On>(given);
    numbers = array_of(span_of(own.owner), Box::of(1), On::placement(), true);
  }
  GivenOn<On> data;
  for (const auto& piece : Internals::data(conditions)->metrics) {
    own.values = spread_over<On>(piece.interior(),
                                 given.arrays != nullptr ? given.arrays[data.size()] : numbers);
    if (own.values.components != 1 && own.values.components != variables)
      refuse("a condition has ", own.values.components, " values, but is for ", variables,
             " variables");
    data.push_back(own);
  }
  return data;
}

template <class On>
BoundaryRegion region_from(const curvi_region* region) {
  return region != nullptr ? regions_from({*region}, On::dim)[0] : everywhere;
}

/// Calls f(Space, BoundaryConditions). If that fails on one rank, it does on all.
template <class F>
curvi_status with_conditions(const char* function, curvi_conditions handle, const F& f) {
  return with_object<AnyConditions>(function, handle, "the conditions", [&](AnyConditions& any) {
    dispatch(any.where,
             [&](auto on) { f(on, static_cast<ConditionsObject<decltype(on)>&>(any).conditions); });
  });
}

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_conditions_create(curvi_metrics metrics, int variables, const char* kinds,
                                     curvi_conditions* conditions) {
  return create(__func__, conditions, [&] {
    return on_results(metrics, [&](auto on, auto& own) -> std::shared_ptr<AnyConditions> {
      using On = decltype(on);
      return std::make_shared<ConditionsObject<On>>(ConditionsOn<On>(
          On::exec(), own.for_conditions(), variables_of(kinds, variables, On::dim)));
    });
  });
}

curvi_status curvi_conditions_set(curvi_conditions conditions, const curvi_region* region,
                                  int length, const curvi_condition* list) {
  return with_conditions(__func__, conditions, [&](auto on, auto& own) {
    using On = decltype(on);
    const std::vector<curvi_condition> given = list_of(length, list, "the conditions");
    const std::vector<int> starts = detail::Internals::data(own)->first_components(given.size());
    std::vector<BoundaryCondition<GivenOn<On>, double>> all;
    all.reserve(given.size());
    for (std::size_t n = 0; n < given.size(); ++n)
      all.push_back({kind_from(given[n].kind),
                     data_of<On>(own, given[n], starts[n + 1] - starts[n]),
                     given[n].kind == CURVI_ROBIN ? given[n].transfer : 0});
    own.set(On::exec(), region_from<On>(region), all);
    detail::fence(On::exec(), "curvi::c::values");
  });
}

curvi_status curvi_conditions_flux_through(curvi_conditions conditions, const curvi_region* region,
                                           int variables, double* fluxes) {
  return with_conditions(__func__, conditions, [&](auto on, const auto& own) {
    if (variables != own.variables())
      refuse("the conditions are for ", own.variables(), " variables, not ", variables);
    double* first = &required(fluxes, "the place for the fluxes");
    const std::vector<double> sums = own.flux_through(on.exec(), region_from<decltype(on)>(region));
    std::copy(sums.begin(), sums.end(), first);
  });
}

curvi_status curvi_fill_ghosts(curvi_metrics metrics, curvi_conditions conditions, int count,
                               const curvi_array* state) {
  return with_results(__func__, metrics, [&](auto on, auto& own) {
    using On = decltype(on);
    const auto walls = conditions_of<On>(conditions);
    if (!walls) throw Refusal(CURVI_BAD_HANDLE, "the handle of the conditions is null");
    fill_ghosts(On::exec(), own.pieces(), *walls, outputs_of(own, count, state, "the state"));
  });
}

curvi_status curvi_fill_halo(curvi_metrics metrics, int side, int fill, double value, int degree,
                             int count, const curvi_array* fields) {
  return with_results(__func__, metrics, [&](auto on, auto& own) {
    using On = decltype(on);
    const auto exec = On::exec();
    const Side wall = detail::side_of_slot(checked_choice(side, 2 * On::dim - 1, "the side"));
    const auto views = outputs_of(own, count, fields, "the field");
    if (checked_choice(fill, CURVI_FILL_NEUMANN, "the fill") == CURVI_FILL_EXTRAPOLATED)
      return fill_extrapolated(exec, own.pieces(), views, wall, {degree});
    if (!std::isfinite(value)) refuse("the value is not finite");
    const auto& pieces = own.storing(Store::points);
    if (fill == CURVI_FILL_DIRICHLET)
      return fill_dirichlet(exec, pieces, views, wall, value, {degree});
    fill_neumann(exec, pieces, views, wall, value, {degree});
  });
}
