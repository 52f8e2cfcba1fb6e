// What a curvi_metrics and a curvi_motion stand for. There is a class of each for the schemes that
// reach into a halo, and one for those with closures.
#pragma once

#include <algorithm>
#include <map>
#include <set>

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
  virtual curvi_metrics_info info() const = 0;
  virtual void update(int count, const curvi_grid* grids) = 0;
  virtual curvi_array get(const Result& result) = 0;
  virtual void store_in(const Result& result, const curvi_array* array, bool once) = 0;
  virtual void points(int count, const curvi_array* out) const = 0;
  virtual double residual() const = 0;
  virtual std::vector<Count> nonpositive_volumes() const = 0;
  /// Of this rank's pieces.
  virtual std::int64_t unsound_cells() const = 0;
  virtual std::shared_ptr<AnyMotion> make_motion() const = 0;
  /// Throws if an output overlaps an input or the metrics.
  virtual void require_outputs_apart(const DivergenceCall& call) = 0;
  virtual void divergence(const DivergenceCall& call) = 0;
};

struct MetricsRequest {
  curvi_domain domain;
  int count;
  const curvi_grid* grids;
  curvi_metric_options options;
};

std::shared_ptr<AnyMetrics> make_metrics(const MetricsRequest& request, const Scheme& scheme);
std::shared_ptr<AnyMetrics> make_metrics(const MetricsRequest& request,
                                         const DifferenceScheme& scheme);

inline Form form_from(int value) {
  return checked_choice(value, CURVI_THOMAS_LOMBARD, "the form") == CURVI_SYMMETRIC
             ? Form::symmetric
             : Form::thomas_lombard;
}

/// Throws unless an object is of the same class as the one that it is used with.
template <class Wanted, class Given>
const Wanted& alike(const Given& given) {
  const auto* own = dynamic_cast<const Wanted*>(&given);
  if (own == nullptr)
    refuse("the metrics and the motion differ in dimension, memory or kind of scheme");
  return *own;
}

/// The grids, and where the results go.
template <class On>
class MetricsOn : public AnyMetrics {
 public:
  using FieldType = typename On::template Own<Field>;

  const Domain& domain() const final { return domain_; }

  void update(int count, const curvi_grid* grids) final {
    const GridsOn<On> now = count == 0 ? grids_ : grids_of<On>(count, grids, &domain_);
    if (count != 0) require_results_apart_from(now);
    recompute(now);
    grids_ = now;
    for (const auto& [result, target] : copies_) copy_out(result, target);
  }

  curvi_array get(const Result& result) final {
    const Box box = points_of(result).grown(on_all_axes<On::dim>(options_.halo));
    if (const Span<double>* own = stored(result)) {
      handed_out_.insert(result);
      return array_of(*own, box, {On::dim, On::memory}, result.is_vector());
    }
    if (shown_.count(result) == 0) {
      const FieldType field(On::exec(), "curvi::c::result", box, components_of(result));
      derive(result, span_of(field));
      shown_[result] = field;
      copies_.emplace(result, span_of(field));
    }
    return array_of(span_of(shown_[result]), box, {On::dim, On::memory}, result.is_vector());
  }

  /// Kernels write straight to an array that has room for all that they store. Any other array gets
  /// a copy after each update, as does one that a later array takes the place of.
  void store_in(const Result& result, const curvi_array* array, bool once) final {
    Span<double> target = Binder<typename On::Exec, On::dim, double>{"the shape"}.out(
        "the array", view_of<On>(array, "the array", Access::write), points_of(result),
        components_of(result));
    const double* start = &target(points_of(result).lo);
    const bool known = is_target(result, start, target);
    for (std::size_t n = 0; n < grids_.size() && !known && !once; ++n)
      if (is_target({n, result.quantity, result.axis}, start, target))
        refuse("the array already gets that result of piece ", n);
    if (!known) require_unused(result, target, once);
    copy_out(result, target);
    if (once || known) return;
    Span<double>* own = stored(result);
    if (own == nullptr || own->box.intersection(target.box) != own->box || !suits_kernels(target)) {
      copies_.emplace(result, target);
      return;
    }
    if (handed_out_.count(result) > 0) copies_.emplace(result, *own);
    target.box = own->box;
    *own = target;
    handed_out_.insert(result);
  }

  void require_outputs_apart(const DivergenceCall& call) final {
    const Index halo = on_all_axes<On::dim>(info().flux_halo);
    const auto footprint = [](const char* name, const curvi_array& array, int rank,
                              const Box& used) {
      return footprint_of(name,
                          checked_array(&array, name, On::memory, On::dim, rank, Access::read),
                          On::dim, used);
    };
    std::vector<Footprint> outputs;
    std::vector<Footprint> inputs;
    std::set<std::int64_t> starts;
    for (std::size_t n = 0; n < grids_.size(); ++n) {
      const Box box = interior(n);
      outputs.push_back(footprint("the output", call.out[n], On::dim + 1, box));
      inputs.push_back(footprint("the flux", call.fluxes[n], On::dim + 2, box.grown(halo)));
      if (call.motion)
        inputs.push_back(footprint("the state", call.states[n], On::dim + 1, box.grown(halo)));
      add_stored(inputs, n);
      add_nodes(inputs, grids_[n]);
      if (!starts.insert(outputs.back().first).second) refuse("two pieces have the same output");
    }
    require_apart(std::move(outputs), inputs);
  }

 protected:
  explicit MetricsOn(const MetricsRequest& request)
      : domain_(domain_for<On>(request.domain, request.count, request.grids)),
        grids_(grids_of<On>(request.count, request.grids, &domain_)),
        options_(request.options) {}

  const GridsOn<On>& grids() const { return grids_; }
  const curvi_metric_options& options() const { return options_; }

  virtual void recompute(const GridsOn<On>& grids) = 0;
  virtual Box interior(std::size_t piece) const = 0;
  /// Where the kernels of an update put a result; null if they do not.
  virtual Span<double>* stored(const Result& result) = 0;
  virtual bool suits_kernels(const Span<double>& /*target*/) const { return true; }
  /// Works out one that is not stored, or throws.
  virtual void derive(const Result& result, const Span<double>& target) const = 0;

  void require_moving() const {
    if (options_.moving == 0) refuse("the metrics must be made with the option 'moving'");
  }

  /// The points of node-centred metrics.
  void copy_nodes(int count, const curvi_array* out) const {
    const auto views = views_of<On>(count, out, grids_.size(), "the output", Access::write);
    for (std::size_t n = 0; n < grids_.size(); ++n) {
      const Span<double> target = bind_points(views[n], n);
      for (int d = 0; d < On::dim; ++d)
        copy_span<On>(grids_[n].nodes(), Internals::data(grids_[n]).coordinates.parts[d],
                      target.slice(d, 1));
    }
  }

  Span<double> bind_points(const ViewOf<On>& view, std::size_t piece) const {
    const Box box = interior(piece);
    const Span<double> target = Binder<typename On::Exec, On::dim, double>{"the shape"}.out(
        "the output", view, box, On::dim);
    std::vector<Footprint> nodes;
    add_nodes(nodes, grids_[piece]);
    for (int d = 0; d < On::dim; ++d) {
      const Footprint own = footprint_of("the output", target.slice(d, 1), box);
      const auto& coordinate = Internals::data(grids_[piece]).coordinates.parts[d];
      const bool onto_itself =
          box == grids_[piece].nodes() && own == footprint_of("", coordinate, box);
      if (!onto_itself) require_apart({own}, nodes);
    }
    return target;
  }

 private:
  static int components_of(const Result& result) { return result.is_vector() ? On::dim : 1; }
  Box points_of(const Result& result) const {
    const Box box = interior(result.piece);
    return result.quantity == CURVI_FACES ? box.faces(result.axis) : box;
  }

  /// Whether updates already write to this array, from `start` on.
  bool is_target(const Result& result, const double* start, const Span<double>& array) {
    const Index first = points_of(result).lo;
    const auto is_same = [&](const Span<double>& known) {
      return &known(first) == start && known.stride == array.stride;
    };
    if (const Span<double>* own = stored(result); own != nullptr && is_same(*own)) return true;
    const auto copies = copies_.equal_range(result);
    return std::any_of(copies.first, copies.second,
                       [&](const auto& copy) { return is_same(copy.second); });
  }

  /// Of the part of an array that gets a result.
  Footprint written(const char* name, const Result& result, const Span<double>& array) const {
    const Box box = points_of(result).grown(on_all_axes<On::dim>(options_.halo));
    return footprint_of(name, array, box.intersection(array.box));
  }

  /// Adds the arrays that the kernels of a piece write in an update, and read in a divergence.
  void add_stored(std::vector<Footprint>& footprints, std::size_t piece) {
    const auto add = [&](const Result& result) {
      if (const Span<double>* own = stored(result); own != nullptr && own->present())
        footprints.push_back(footprint_of("an array of the metrics", *own, own->box));
    };
    add({piece, CURVI_VOLUMES, 0});
    for (int a = 0; a < On::dim; ++a) {
      add({piece, CURVI_FACES, a});
      add({piece, CURVI_POINT_VECTORS, a});
    }
  }

  /// Adds all that an update writes for a piece.
  void add_results(std::vector<Footprint>& footprints, std::size_t piece) {
    add_stored(footprints, piece);
    const auto end = copies_.lower_bound({piece + 1, 0, 0});
    for (auto copy = copies_.lower_bound({piece, 0, 0}); copy != end; ++copy)
      footprints.push_back(written("an array of the metrics", copy->first, copy->second));
  }

  /// Other pieces do not count: theirs may be sections of the same array, which share a cut.
  void require_unused(const Result& result, const Span<double>& target, bool once) {
    std::vector<Footprint> used;
    if (once) {
      add_stored(used, result.piece);
    } else {
      add_results(used, result.piece);
      add_nodes(used, grids_[result.piece]);
    }
    require_apart({written("the array", result, target)}, used);
  }

  void require_results_apart_from(const GridsOn<On>& grids) {
    if (handed_out_.empty() && copies_.empty()) return;
    std::vector<Footprint> results;
    std::vector<Footprint> nodes;
    for (std::size_t n = 0; n < grids.size(); ++n) {
      add_results(results, n);
      add_nodes(nodes, grids[n]);
    }
    require_apart(std::move(results), nodes);
  }

  void copy_out(const Result& result, const Span<double>& target) {
    const Span<double>* own = stored(result);
    if (own == nullptr) return derive(result, target);
    copy_span<On>(own->box.intersection(target.box), *own, target);
  }

  Domain domain_;
  GridsOn<On> grids_;
  curvi_metric_options options_;
  std::multimap<Result, Span<double>> copies_;
  std::map<Result, FieldType> shown_;
  std::set<Result> handed_out_;  ///< The caller has the address of these.
};

}  // namespace curvi::detail::c_api
