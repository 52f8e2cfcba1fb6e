// Metrics for a solver that has its own decomposition, arrays and operators.
#pragma once

#include <curvi/detail/own_nodes.hpp>
#include <curvi/domain_metrics.hpp>

namespace curvi {

/// Computes the metrics of a domain from the caller's nodes, straight into the caller's arrays, and
/// keeps none that it can do without. All arrays lie on the boxes of Domain::owned, or on the cells
/// or faces of their pieces. They are Fields, Views or `variables_first` of Views, and are kept
/// alive. No two may share an element. Ghost layers may be overwritten: pass a subview without them
/// to keep them as they are. All calls are collective, and the ranks must ask for the same metrics.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class MetricWriter {
 public:
  /// Takes the nodes, and computes nothing yet. Of the options, `store` and `check` play no part.
  /// @param nodes For each piece, an array of Dim components, or `directions` of one for each.
  ///   Where a single array has enough ghost layers and is not const, the halo goes into those.
  /// @throws Error If one does not fit its box, or the options do not suit the scheme.
  template <class Array>
  MetricWriter(const Domain& domain, const std::vector<Array>& nodes,
               const Scheme& scheme = central6, const MetricOptions& options = {})
      : domain_(domain), scheme_(scheme), targets_(nodes.size()) {
    domain.together([&] {
      options_ = detail::checked_options(name, Dim, scheme, options);
      detail::require_pieces(name, domain, Dim, "arrays of nodes", nodes.size());
      for (std::size_t n = 0; n < nodes.size(); ++n)
        nodes_.add(Binder{name}.vector("the array of nodes", nodes[n], domain.owned(n)),
                   writable(nodes[n], domain.owned(n)));
      owners_.push_back(std::make_shared<std::vector<Array>>(nodes));
    });
  }

  /// Makes every update write to these arrays, and to MetricOptions::halo of their ghost layers.
  /// @param what The quantity.
  /// @param arrays One for each piece.
  /// @throws Error After the first update, if an array does not fit, if it or the quantity has been
  ///   given before, or if faces are asked of a scheme with closures.
  template <class Array>
  void store_in(Metric what, const std::vector<Array>& arrays, int axis = 0) {
    const char* function = "curvi::MetricWriter::store_in";
    domain_.together([&] {
      require_unplanned(function);
      if (what < Metric::volumes || what > Metric::second_derivatives)
        detail::fail(function, "there is no metric ", static_cast<int>(what));
      detail::require_axis(function, axis, Dim);
      detail::require_pieces(function, domain_, Dim, "arrays", arrays.size());
      if (detail::is_of_faces(what))
        detail::refuse_closures(function, scheme_, "and stores no faces; ask for point vectors");
      const Index halo = on_all_axes<Dim>(options_.halo);
      auto targets = targets_;
      for (std::size_t n = 0; n < arrays.size(); ++n) {
        Box box = detail::is_mean_of_nodes(what) ? cells(n) : points(n);
        if (detail::is_of_faces(what) || what == Metric::face_centres) box = box.faces(axis);
        const detail::Span<Real> array = Binder{function}.out(
            "the array", arrays[n], box, detail::components_of(what, Dim), halo);
        for (const Target& other : targets[n]) {
          if (other.what == what && (other.axis == axis || !detail::has_axis(what)))
            detail::fail(function, "that metric already has an array");
          if (&other.array(other.box.lo + halo) == &array(box.lo))
            detail::fail(function, "the array already gets a result");
        }
        targets[n].push_back({what, axis, box.grown(halo), array});
      }
      targets_ = std::move(targets);
      asked_ |= 1 << static_cast<int>(what);
      owners_.push_back(std::make_shared<std::vector<Array>>(arrays));
    });
  }

  /// From now on, the ghost cells beyond physical faces are the mirror images of the cells within.
  /// That holds for volumes, vectors and centres, but not for tangents and what follows from them.
  /// @throws Error After the first update, or unless the metrics are planar, on the cells, and have
  ///   a MetricOptions::halo.
  void mirror_at_walls() {
    const char* function = "curvi::MetricWriter::mirror_at_walls";
    domain_.together([&] {
      require_unplanned(function);
      if (on_nodes() || options_.halo == 0 || options_.symmetry != Symmetry::planar)
        detail::fail(function, "the metrics must be planar, on the cells, and have a halo");
      mirrors_ = true;
    });
  }

  /// Fills the arrays, from the nodes as they are now. The first call also plans, chooses the
  /// blended cells, and waits for `exec`.
  /// @throws Error The first time, as the constructor of MultiBlockMetrics does, and if the ranks
  ///   have asked for different metrics.
  template <class Exec>
  void update(const Exec& exec) {
    const detail::Region region("curvi::writer::update");
    domain_.together([&] {
      if (metrics_) {
        nodes_.fill(exec);
        metrics_->update(exec, nodes_.grids());
        if (halo_nodes_) halo_nodes_->fill(exec, name, nodes_.grids());
      } else {
        plan(exec);
      }
      for (std::size_t n = 0; n < targets_.size(); ++n) write(exec, n);
    });
  }

 private:
  using Binder = detail::Binder<typename Memory::execution_space, Dim, Real>;
  using Target = detail::MetricTarget<Real>;
  using Pieces = MultiBlockMetrics<Dim, Real, Memory>;
  static constexpr const char* name = "curvi::MetricWriter";

  template <class Array>
  static detail::Span<Real> writable(const Array& nodes, const Box& box) {
    using Traits = detail::ArrayTraits<Array>;
    if constexpr (std::is_const_v<typename Traits::value_type>) {
      return {};
    } else {
      return Binder{name}.out("the array of nodes", nodes, box, Dim);
    }
  }
  template <class... Arrays>
  static detail::Span<Real> writable(const Directions<Arrays...>& /*nodes*/, const Box& /*box*/) {
    return {};
  }

  void require_unplanned(const char* function) const {
    if (metrics_) detail::fail(function, "it must come before the first update");
  }
  bool on_nodes() const { return options_.centering == Centering::node; }
  Box cells(std::size_t n) const {
    const Box& nodes = domain_.pieces()[n].nodes;
    return {nodes.lo, nodes.hi - on_all_axes<Dim>(1)};
  }
  Box points(std::size_t n) const { return on_nodes() ? domain_.owned(n) : cells(n); }
  template <class... Metrics>
  bool asks(Metrics... what) const {
    return (((asked_ >> static_cast<int>(what) & 1) != 0) || ...);
  }

  template <class Exec>
  void plan(const Exec& exec) {
    const double request = 2. * asked_ + (mirrors_ ? 1 : 0);
    if (domain_.max(request) != domain_.min(request))
      detail::fail(name, "the ranks ask for different metrics");
    const bool closures = scheme_.has_closures();
    const bool frames = asks(Metric::jacobians, Metric::tangents, Metric::inverse_tangents);
    MetricOptions how = options_.with(frames ? Store::point_frames : Store::faces);
    if (detail::has_exact_junctions(scheme_, options_)) how.junctions = Junctions::exact;
    if (asks(Metric::point_vectors, Metric::scaled_vectors)) how = how.also(Store::point_vectors);
    if (asks(Metric::second_derivatives) && !closures) how = how.also(Store::points);
    const detail::DeviceOf<Exec, Memory> device(exec);
    nodes_.plan(exec, name, domain_,
                closures ? detail::plan_lines(device, name, domain_, scheme_, how.joins).halo
                         : detail::halo_nodes_needed(scheme_, how));

    // The passes of compact schemes, of frames and of a GPU go over whole lines with closures.
    const bool clips =
        on_nodes() &&
        (!closures || (detail::Backend<Exec>::tiled && !scheme_.compact() && !frames));
    const std::vector<detail::Span<double>> rooms = nodes_.room_for_halos(exec);
    std::vector<detail::Lent<Dim, Real>> lent(targets_.size());
    for (std::size_t n = 0; n < lent.size(); ++n) {
      lent[n] = arrays_to_lend(n);
      lent[n].nodes = rooms[n];
      if (clips) lent[n].points = points(n);
      lent[n].bare = clips && !asks(Metric::faces, Metric::normals, Metric::areas);
    }
    const bool curvature = closures && asks(Metric::second_derivatives);
    if (curvature || (options_.halo > 0 && asks(Metric::centres, Metric::face_centres)))
      halo_nodes_.emplace(exec, name, domain_, std::vector<int>(), nodes_.grids(),
                          curvature ? detail::curvature_scheme.radius() : options_.halo,
                          curvature ? detail::curvature_scheme : scheme_, true);
    // On the nodes, a caller's derivative runs through every join, however rough.
    metrics_ = Pieces(std::move(lent), exec, domain_, nodes_.grids(), scheme_, how,
                      on_nodes() ? RoughJoins::keep : RoughJoins::extrapolate);
  }

  /// Each stored array goes to one that is to have it, or else to one that is made from it in
  /// place.
  detail::Lent<Dim, Real> arrays_to_lend(std::size_t n) {
    std::vector<Target>& targets = targets_[n];
    // What may overwrite its source comes after all that read it.
    const auto turn = [](const Target& target) {
      if (target.what == Metric::inverse_volumes || target.what == Metric::normals) return 2;
      return target.what == Metric::scaled_vectors ? 1 : 0;
    };
    std::sort(targets.begin(), targets.end(),
              [&](const Target& a, const Target& b) { return turn(a) < turn(b); });
    detail::Lent<Dim, Real> lent;
    for (const Target& target : targets) {
      // Without unit stride, a compact scheme's passes are slow, and round differently.
      if (scheme_.compact() && target.array.stride[0] != 1) continue;
      const auto offer = [&](detail::Span<Real>& place, Metric plain, Metric derived) {
        if (!place.present() && (target.what == plain || target.what == derived))
          place = target.array;
      };
      offer(lent.volume, Metric::volumes, Metric::inverse_volumes);
      offer(lent.point_vectors[target.axis], Metric::point_vectors, Metric::scaled_vectors);
      offer(lent.faces[target.axis], Metric::faces, Metric::normals);
    }
    return lent;
  }

  template <class Exec>
  void write(const Exec& exec, std::size_t n) const {
    using Kernels = detail::WriterKernels<detail::Backend<Exec>, Dim, Real>;
    const detail::Backend<Exec> backend(exec);
    const auto& data = detail::Internals::data((*metrics_)[n]);
    const auto nodes =
        halo_nodes_
            ? detail::Components<const Real, Dim>::split(detail::span_of(halo_nodes_->fields()[n]))
            : detail::Internals::data(nodes_.grids()[n]).coordinates;
    const std::vector<Patch> walls =
        mirrors_ ? detail::mirror_walls(domain_.topology(), domain_.pieces()[n], options_.halo)
                 : std::vector<Patch>();
    for (const Target& target : targets_[n])
      if (detail::is_mean_of_nodes(target.what)) Kernels::write(backend, data, nodes, target);
    for (const Patch& wall : walls) {
      const auto mirror = [&](const Target& target) {
        if (target.array.present()) Kernels::mirror(backend, data, nodes, wall, target);
      };
      mirror({Metric::volumes, 0, data.box(), data.volume});
      for (int a = 0; a < Dim; ++a) {
        mirror({Metric::faces, a, data.box().faces(a), data.faces[a]});
        mirror({Metric::point_vectors, a, data.box(), data.point_vectors[a]});
      }
      for (const Target& target : targets_[n])
        if (detail::is_mean_of_nodes(target.what)) mirror(target);
    }
    for (const Target& target : targets_[n])
      if (!detail::is_mean_of_nodes(target.what)) Kernels::write(backend, data, nodes, target);
  }

  Domain domain_;
  Scheme scheme_;
  MetricOptions options_;
  int asked_ = 0;  ///< A bit for each Metric.
  bool mirrors_ = false;
  std::vector<std::shared_ptr<void>> owners_;
  std::vector<std::vector<Target>> targets_;  ///< Of each piece.
  detail::OwnNodes<Dim, Real, Memory> nodes_;
  std::optional<detail::JoinedNodes<Dim, Real, Memory>> halo_nodes_;
  std::optional<Pieces> metrics_;
};

}  // namespace curvi
