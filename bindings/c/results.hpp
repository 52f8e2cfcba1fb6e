// Metrics whose results go to the caller's arrays.
#pragma once

#include <curvi/domain_metrics.hpp>
#include <curvi/locate.hpp>

#include <algorithm>
#include <map>
#include <set>

#include "metrics_object.hpp"

namespace curvi::detail::c_api {

/// The grids, and where the results go.
template <class On>
class ResultsOn : public AnyMetrics {
 public:
  using FieldType = typename On::template Own<Field>;
  using Pieces = typename On::template Own<MultiBlockMetrics>;

  const Domain& domain() const final { return domain_; }
  const GridsOn<On>& grids() const { return grids_; }
  const Pieces& pieces() const { return pieces_; }

  /// The metrics themselves if they store that, and else a second set, which follows every update
  /// when it is next used.
  const Pieces& storing(Store needs) {
    if (needs == Store::point_vectors && pieces_.scheme().finite_volume()) return pieces_;
    if (includes(pieces_.options().store, needs)) return pieces_;
    const MetricOptions known = (with_more_ ? *with_more_ : pieces_).options();
    if (!with_more_ || !includes(known.store, needs))
      with_more_ = Pieces(On::exec(), domain_, grids_, pieces_.scheme(), known.also(needs));
    else if (more_is_stale_)
      with_more_->update(On::exec(), grids_);
    more_is_stale_ = false;
    return *with_more_;
  }

  /// What conditions are made on. On the nodes of a central scheme they serve only gradients.
  const Pieces& for_conditions() {
    const bool central_nodes =
        pieces_.centering() == Centering::node && !pieces_.scheme().has_closures();
    return storing(central_nodes ? Store::point_frames | Store::point_vectors : Store::faces);
  }

  /// It lasts until an update.
  const auto& locator() {
    if (!locator_) locator_.emplace(On::exec(), domain_, grids_, pieces_.scheme());
    return *locator_;
  }

  /// Of the nodes, and of the arrays that operators read.
  std::vector<Footprint> footprints() {
    std::vector<Footprint> all;
    for (std::size_t n = 0; n < grids_.size(); ++n) {
      add_stored(all, n);
      add_nodes(all, grids_[n]);
    }
    return all;
  }

  void update(int count, const curvi_grid* grids) final {
    more_is_stale_ = true;
    locator_.reset();
    const GridsOn<On> now = count == 0 ? grids_ : grids_of<On>(count, grids, &domain_);
    if (count != 0) require_results_apart_from(now);
    pieces_.update(On::exec(), now);
    grids_ = now;
    for (const auto& [result, target] : copies_) copy_out(result, target);
  }

  curvi_array get(const Result& result) final {
    const Box box = points_of(result).grown(on_all_axes<On::dim>(options_.halo));
    if (const SpanOn<On>* own = stored(result)) {
      handed_out_.insert(result);
      return array_of(*own, box, On::placement(), result.is_vector());
    }
    if (shown_.count(result) == 0) {
      const FieldType field(On::exec(), "curvi::c::result", box, components_of(result));
      derive(result, span_of(field));
      shown_[result] = field;
      copies_.emplace(result, span_of(field));
    }
    return array_of(span_of(shown_[result]), box, On::placement(), result.is_vector());
  }

  /// Kernels write straight to an array that has room for all that they store. Any other array gets
  /// a copy after each update, as does one that a later array takes the place of.
  void store_in(const Result& result, const curvi_array* array, bool once) final {
    SpanOn<On> target = typename On::Bind{"the shape"}.out(
        "the array", view_of<On>(array, "the array", Access::write), points_of(result),
        components_of(result));
    const typename On::Real* start = &target(points_of(result).lo);
    const bool known = is_target(result, start, target);
    for (std::size_t n = 0; n < grids_.size() && !known && !once; ++n)
      if (is_target({n, result.quantity, result.axis}, start, target))
        refuse("the array already gets that result of piece ", n);
    if (!known) require_unused(result, target, once);
    copy_out(result, target);
    if (once || known) return;
    SpanOn<On>* own = stored(result);
    if (own == nullptr || !within(own->box, target.box) || !suits_kernels(target)) {
      copies_.emplace(result, target);
      return;
    }
    if (handed_out_.count(result) > 0) copies_.emplace(result, *own);
    target.box = own->box;
    *own = target;
    handed_out_.insert(result);
  }

 protected:
  ResultsOn(const MetricsRequest& request, const Scheme& scheme, const MetricOptions& how)
      : domain_(domain_for<On>(request.domain, request.count, request.grids)),
        grids_(grids_of<On>(request.count, request.grids, &domain_)),
        options_(request.options),
        pieces_(On::exec(), domain_, grids_, scheme, how) {}

  void require_outputs_apart(const DivergenceCall& call) {
    const Index halo = on_all_axes<On::dim>(pieces_.halo());
    const auto footprint = [](const char* name, const curvi_array& array, int rank,
                              const Box& used) {
      return footprint_of(name,
                          checked_array(&array, name, On::placement(), On::dim, rank, Access::read),
                          On::dim, used);
    };
    std::vector<Footprint> outputs;
    std::vector<Footprint> inputs = footprints();
    std::set<std::int64_t> starts;
    for (std::size_t n = 0; n < grids_.size(); ++n) {
      const Box box = interior(n);
      outputs.push_back(footprint("the output", call.out[n], On::dim + 1, box));
      inputs.push_back(footprint("the flux", call.fluxes[n], On::dim + 2, box.grown(halo)));
      if (call.motion)
        inputs.push_back(footprint("the state", call.states[n], On::dim + 1, box.grown(halo)));
      if (!starts.insert(outputs.back().first).second) refuse("two pieces have the same output");
    }
    require_apart(std::move(outputs), inputs);
  }

  SpanOn<On> bind_points(const ViewOf<On>& view, std::size_t piece) const {
    const Box box = interior(piece);
    const SpanOn<On> target = typename On::Bind{"the shape"}.out("the output", view, box, On::dim);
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
  Box interior(std::size_t piece) const { return pieces_[piece].interior(); }

  /// Where the kernels of an update put a result; null if they do not.
  SpanOn<On>* stored(const Result& result) {
    auto& data = Internals::data(Internals::pieces(pieces_)[result.piece]);
    if (result.quantity == CURVI_VOLUMES) return &data.volume;
    if (result.quantity == CURVI_FACES)
      return data.scheme.has_closures() ? nullptr : &data.faces[result.axis];
    const bool kept = options_.faces_only == 0 && !data.scheme.finite_volume();
    return result.quantity == CURVI_POINT_VECTORS && kept ? &data.point_vectors[result.axis]
                                                          : nullptr;
  }

  /// A compact scheme passes over its results several times. Without unit stride along i it takes
  /// other loops, which round differently.
  bool suits_kernels(const SpanOn<On>& target) const {
    return !pieces_.scheme().compact() || target.stride[0] == 1;
  }

  /// Works out a result that is not stored, or throws.
  void derive(const Result& result, const SpanOn<On>& target) const {
    const Scheme& scheme = pieces_.scheme();
    if (result.quantity == CURVI_POINT_VECTORS)
      refuse("there are no point vectors with ",
             scheme.finite_volume() ? "fv2" : "the option 'faces_only'");
    if (!scheme.has_closures())
      refuse(scheme.name(), " has no quadrature weights; schemes with closures do");
    const auto& piece = pieces_[result.piece];
    const FieldType field = result.quantity == CURVI_WEIGHTS
                                ? piece.weights(On::exec())
                                : piece.face_vectors(On::exec(), result.axis);
    copy_span<On>(field.interior(), span_of(field), target);
    fence(On::exec(), "curvi::c::result");
  }

  static int components_of(const Result& result) { return result.is_vector() ? On::dim : 1; }
  Box points_of(const Result& result) const {
    const Box box = interior(result.piece);
    return result.quantity == CURVI_FACES ? box.faces(result.axis) : box;
  }

  /// Whether updates already write to this array, from `start` on.
  bool is_target(const Result& result, const typename On::Real* start, const SpanOn<On>& array) {
    const Index first = points_of(result).lo;
    const auto is_same = [&](const SpanOn<On>& known) {
      return &known(first) == start && known.stride == array.stride;
    };
    if (const SpanOn<On>* own = stored(result); own != nullptr && is_same(*own)) return true;
    const auto copies = copies_.equal_range(result);
    return std::any_of(copies.first, copies.second,
                       [&](const auto& copy) { return is_same(copy.second); });
  }

  /// Of the part of an array that gets a result.
  Footprint written(const char* name, const Result& result, const SpanOn<On>& array) const {
    const Box box = points_of(result).grown(on_all_axes<On::dim>(options_.halo));
    return footprint_of(name, array, box.intersection(array.box));
  }

  /// Adds the arrays that the kernels of a piece write in an update, and read in a divergence.
  void add_stored(std::vector<Footprint>& list, std::size_t piece) {
    const auto add = [&](const Result& result) {
      if (const SpanOn<On>* own = stored(result); own != nullptr && own->present())
        list.push_back(footprint_of("an array of the metrics", *own, own->box));
    };
    add({piece, CURVI_VOLUMES, 0});
    for (int a = 0; a < On::dim; ++a) {
      add({piece, CURVI_FACES, a});
      add({piece, CURVI_POINT_VECTORS, a});
    }
  }

  /// Adds all that an update writes for a piece.
  void add_results(std::vector<Footprint>& list, std::size_t piece) {
    add_stored(list, piece);
    const auto end = copies_.lower_bound({piece + 1, 0, 0});
    for (auto copy = copies_.lower_bound({piece, 0, 0}); copy != end; ++copy)
      list.push_back(written("an array of the metrics", copy->first, copy->second));
  }

  /// Other pieces do not count: theirs may be sections of the same array, which share a cut.
  void require_unused(const Result& result, const SpanOn<On>& target, bool once) {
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

  void copy_out(const Result& result, const SpanOn<On>& target) {
    const SpanOn<On>* own = stored(result);
    if (own == nullptr) return derive(result, target);
    copy_span<On>(own->box.intersection(target.box), *own, target);
  }

  Domain domain_;
  GridsOn<On> grids_;
  curvi_metric_options options_;
  Pieces pieces_;
  std::optional<Pieces> with_more_;
  bool more_is_stale_ = false;
  std::optional<typename On::template Own<Locator>> locator_;
  std::multimap<Result, SpanOn<On>> copies_;
  std::map<Result, FieldType> shown_;
  std::set<Result> handed_out_;  ///< The caller has the address of these.
};

}  // namespace curvi::detail::c_api
