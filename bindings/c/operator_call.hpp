// What the operators of curvi_operators.h do with their options and their arrays.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/halo_fills.hpp>

#include "analysis.hpp"
#include "conditions_object.hpp"

namespace curvi::detail::c_api {

template <class On>
class OperatorCall {
 public:
  using Pieces = typename ResultsOn<On>::Pieces;
  using Views = std::vector<ViewOf<On>>;

  OperatorCall(ResultsOn<On>& results, int count, const curvi_operator_options* options)
      : results_(results),
        count_(count),
        options_(or_default(options)),
        conditions_(conditions_of<On>(options_.conditions, options_.kinds)) {}
  OperatorCall(const OperatorCall&) = delete;
  OperatorCall& operator=(const OperatorCall&) = delete;

  const Pieces& metrics(Store needs = Store::faces) const { return results_.storing(needs); }
  bool on_cells() const { return metrics().centering() == Centering::cell; }
  bool has_closures() const { return metrics().scheme().has_closures(); }
  const std::optional<ConditionsOn<On>>& conditions() const { return conditions_; }
  Scaling scaling() const {
    return options_.integrated != 0 ? Scaling::integrated : Scaling::per_volume;
  }

  /// What the components of the call's main input are.
  Variables variables_of_input(const curvi_array* arrays, const char* name) const {
    if (conditions_) return Internals::data(*conditions_)->variables;
    return variables_in<On>(metrics().domain(), as_given(arrays, name), options_.kinds);
  }

  /// Unless the caller has seen to the physical faces, they are an outflow for these variables.
  void open_walls(const Variables& variables) {
    if (conditions_ || options_.ghosts_filled != 0 || has_closures()) return;
    conditions_ = all_alike<On>(results_.for_conditions(), variables, outflow());
  }

  /// An input whose ghost layers are not read.
  Views input(const curvi_array* arrays, const char* name) {
    const Views views = as_given(arrays, name);
    inputs_.insert(inputs_.end(), views.begin(), views.end());
    return views;
  }

  /// An input with so many times the scheme's halo: the caller's array, or a filled copy.
  Views input(const curvi_array* arrays, const char* name, const Variables& variables,
              int halos = 1) {
    if (options_.ghosts_filled != 0 || halos == 0) return input(arrays, name);
    const auto exec = On::exec();
    const Pieces& pieces = metrics();
    const int depth = halos * pieces.halo();
    const int components = count_components(variables, On::dim);
    require_count(count_, pieces.size(), name);
    const auto& fields =
        copies_.emplace_back(pieces.make_fields(exec, "curvi::c::input", components, depth));
    Views views;
    views.reserve(fields.size());
    for (std::size_t n = 0; n < fields.size(); ++n) {
      const Box box = fields[n].interior();
      copy_span<On>(box, input_on<On>(box, &required(arrays, name) + n, name, components),
                    span_of(fields[n]));
      for (int slot = 0; slot < 2 * On::dim && !conditions_ && !has_closures(); ++slot)
        fill_extrapolated(exec, pieces[n], fields[n], side_of_slot(slot));
      const curvi_array whole =
          array_of(span_of(fields[n]), fields[n].box(), On::placement(), true);
      views.push_back(view_of<On>(&whole, name, Access::read));
    }
    if (depth > 0) pieces.halo_exchange(exec, variables, depth).run(exec, fields);
    return views;
  }

  /// Take it after the inputs, from which it must be apart.
  Views output(const curvi_array* arrays) const {
    return outputs_of(results_, count_, arrays, "the output", inputs_);
  }
  /// The same for one that is indexed as a flux is.
  Views output_of_vectors(const curvi_array* arrays) const {
    std::vector<curvi_array> flat = list_of(count_, arrays, "the output");
    for (curvi_array& array : flat) array = with_one_component_index(array, On::dim, "the output");
    return output(flat.data());
  }

  /// Calls f(number), or f(views) if there are arrays. `halos` is as for `input`.
  template <class F>
  void with_coefficient(double number, const curvi_array* arrays, const char* name, int halos,
                        const F& f) {
    // A rank without pieces may give no arrays, but must take part in their exchange.
    if (metrics().domain().max(arrays != nullptr ? 1 : 0) == 0) return f(number);
    f(input(arrays, name, 1, halos));
  }

  /// Calls f(conditions), or f() if there are none.
  template <class F>
  void run(const F& f) const {
    conditions_ ? f(*conditions_) : f();
  }

  /// Calls f(Walls), for an operator that turns these variables at a join with closures.
  template <class F>
  void run(const Variables& variables, const F& f) const {
    conditions_ ? f(walls_of(*conditions_))
                : f(Walls<>{nullptr, has_kinds() ? &variables : nullptr});
  }

  /// Waits, if the call has memory of its own to free.
  void finish() const {
    const bool made_conditions = conditions_ && options_.conditions == nullptr;
    if (made_conditions || !copies_.empty()) fence(On::exec(), "curvi::c::input");
  }

 private:
  bool has_kinds() const { return options_.kinds != nullptr && *options_.kinds != 0; }
  Views as_given(const curvi_array* arrays, const char* name) const {
    return views_of<On>(count_, arrays, metrics().size(), name, Access::read);
  }

  ResultsOn<On>& results_;
  int count_;
  curvi_operator_options options_;
  std::optional<ConditionsOn<On>> conditions_;
  Views inputs_;  ///< Those that are used in place.
  std::vector<FieldsOn<On>> copies_;
};

/// Calls f(Space, OperatorCall). If that fails on one rank, it does on all.
template <class F>
curvi_status run_operator(const char* function, curvi_metrics metrics, int count,
                          const curvi_operator_options* options, const F& f) {
  return with_results(function, metrics, [&](auto on, auto& own) {
    OperatorCall<decltype(on)> call(own, count, options);
    f(on, call);
    call.finish();
  });
}

}  // namespace curvi::detail::c_api
