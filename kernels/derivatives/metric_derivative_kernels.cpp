// Puts the metrics of a rank's pieces on tapes. The halo and the solution points are on one tape
// for the whole call. The rest goes by tiles, on tapes of their own, which bounds their memory.
#include <curvi/metric_derivatives.hpp>

#include <map>

#include "derivatives/central_adjoint.hpp"
#include "derivatives/junction_steps.hpp"
#include "derivatives/node_halo_steps.hpp"
#include "launch/instantiate.hpp"
#include "launch/pipeline.hpp"
#include "lines/passes.hpp"

namespace curvi::detail {

template <class Backend, int Dim, class Real>
class MetricDerivative {
 public:
  using Pieces = std::vector<DerivativePiece<Dim, Real>>;

  MetricDerivative(Tape<Backend>& tape, const NodePlan& plan, const Pieces& pieces)
      : tape_(tape), plan_(plan), given_(pieces) {}

  void run(CorrectionPlan* correction) {
    std::vector<HaloedNodes> nodes;
    nodes.reserve(given_.size());
    for (std::size_t n = 0; n < given_.size(); ++n) nodes.push_back(haloed_nodes(n));
    NodeHaloSteps<Backend, Dim> halo(tape_, plan_, nodes);
    halo.record();
    std::vector<SchemePiece<Dim>> pieces;
    pieces.reserve(given_.size());
    for (std::size_t n = 0; n < given_.size(); ++n) {
      pieces.push_back(scheme_piece(given_[n], nodes[n].nodes));
      add_metrics(pieces.back(), given_[n]);
    }
    if (correction != nullptr) {
      Tape<Backend> tape(tape_.backend, tape_.device, tape_.way, passing_);
      JunctionSteps<Backend, Dim> junctions(tape, *correction, pieces);
      junctions.record();
      tape.finish();
    }
    tape_.finish();
    for (const auto& [borrowed, array] : written_) tape_.give_back(borrowed, array);
    tape_.device.wait();  // The tiles' memory is about to be freed.
  }

 private:
  /// A caller's array as a slope.
  Variable slope_in(const Span<Real>& array, Way written) {
    if (!array.present()) return {};
    const Terms terms = tape_.borrow(array, tape_.way == Way::forward && written == Way::forward);
    if (tape_.way == written) written_.emplace_back(terms, array);
    return {{}, terms};
  }

  HaloedNodes haloed_nodes(std::size_t n) {
    const GridData<Dim, Real>& grid = *given_[n].grid;
    Variable nodes{{given_[n].joined}, {}};
    if (!nodes.present()) {
      nodes.value = tape_.terms(grid.nodes.grown(on_all_axes<Dim>(plan_.depth)), Dim);
      const Span<double>& copy = tape_.replaced(nodes.value);
      NodeHaloKernels<Backend, Dim, Real>::copy_precisely(tape_.backend, grid, copy);
      NodeHaloKernels<Backend, Dim, double>::extrapolate_around(
          tape_.backend, copy, grid.nodes, grid.halo(), plan_.degree, plan_.physical_sides[n]);
    }
    nodes.slope = tape_.terms(nodes.shape().box, Dim);
    tape_.add({{}, nodes.slope}, given_[n].nodes.box, slope_in(given_[n].nodes, Way::reverse));
    return {nodes, grid.nodes, grid.halo()};
  }

  SchemePiece<Dim> scheme_piece(const DerivativePiece<Dim, Real>& given, const Variable& nodes) {
    const MetricData<Dim, Real>& metrics = *given.metrics;
    const Scheme& scheme = metrics.scheme;
    const Index anchor = metrics.state->anchor;
    SchemePiece<Dim> piece{
        scheme,
        metrics.options,
        metrics.interior,
        metrics.sign,
        {},
        {tape_, scheme, scheme.has_closures() ? &lines_of(*metrics.state) : nullptr},
        nodes,
        {},
        {}};
    for (int d = 0; d < Dim; ++d) {
      const Span<double>& all = nodes.value.span;
      piece.origin[d] =
          downloaded(tape_.device, Table<double>{all.data + all.offset(anchor, d), 1})[0];
      piece.out.faces[d] = slope_in(given.arrays.faces[d], Way::forward);
      piece.out.point_vectors[d] = slope_in(given.arrays.point_vectors[d], Way::forward);
    }
    piece.out.volumes = slope_in(given.arrays.volumes, Way::forward);
    piece.out.points = slope_in(given.arrays.points, Way::forward);
    if (scheme.finite_volume()) return piece;

    const bool cells = metrics.options.centering == Centering::cell;
    const Box points = scheme.has_closures()
                           ? nodes.shape().box
                           : piece.interior.grown(on_all_axes<Dim>(scheme.radius()));
    const auto centring = make_vec<3>([&](int a) {
      return a < Dim ? about_face(a, midpoint_weights(scheme.centering_radius()), 1)
                     : AxisStencil{a};
    });
    piece.x = cells ? tape_.applied_along_all(points, nodes, centring, piece.origin)
                    : tape_.applied(points, nodes, {}, piece.origin);
    if (const Mat<double, 3>& slopes = piece.derivative.slopes; slopes != Mat<double, 3>{})
      tape_.add(piece.x, points, -1,
                tape_.constant(points, Dim,
                               LinearInIndex{dot(vec_cast<double>(-anchor), slopes), slopes}));
    return piece;
  }

  /// Calls f(tape), and finishes that.
  template <class F>
  void on_own_tape(const F& f) {
    Tape<Backend> tape(tape_.backend, tape_.device, tape_.way, passing_);
    f(tape);
    tape.finish();
  }

  void add_metrics(const SchemePiece<Dim>& piece, const DerivativePiece<Dim, Real>& given) {
    if (piece.scheme.finite_volume()) return add_exact_cells(tape_, piece);
    const BlendData<Dim, Real>& blend = given.metrics->blend;
    bool wanted = piece.out.volumes.present();
    for (int a = 0; a < Dim; ++a)
      wanted = wanted || piece.out.faces[a].present() || piece.out.point_vectors[a].present();
    if (wanted) add_volumes_and_vectors(piece, blend);
    if (piece.out.points.present())
      on_own_tape([&](auto& tape) {
        add_points(tape, piece, given.scheme_points ? BlendData<Dim, Real>{} : blend);
      });
  }

  void add_volumes_and_vectors(const SchemePiece<Dim>& piece, const BlendData<Dim, Real>& blend) {
    if (!add_in_one_pass(piece)) {
      constexpr int side = (Dim == 3 ? 48 : 256) * (Backend::tiled ? 1 : 2);
      const BoxParts tiles(piece.interior,
                           piece.scheme.compact()
                               ? piece.interior.extents()
                               : Index{{(Dim == 1 ? side : 2) * side, side, side / 2}});
      for (int n = 0; n < tiles.size(); ++n)
        on_own_tape([&](auto& tape) { SchemeSteps<Backend, Dim>(tape, piece, tiles[n]).plain(); });
    }
    for (const auto& [tile, cells] : blended_tiles(piece.interior, blend))
      on_own_tape([&, box = cells](auto& tape) {
        SchemeSteps<Backend, Dim>(tape, piece, box).blended(blend);
      });
  }

  bool add_in_one_pass([[maybe_unused]] const SchemePiece<Dim>& piece) {
    if constexpr (Dim == 3) {
      if (tape_.way == Way::forward || piece.scheme.has_closures() ||
          piece.options.form != Form::symmetric)
        return false;
      const auto weights = [](const Vec<Variable, 3>& arrays) {
        return make_vec<3>([&](int a) { return arrays[a].slope.span; });
      };
      CentralAdjointKernels<Backend>::run(
          tape_.backend, {piece.scheme, piece.sign, piece.x.value.span,
                          tape_.replaced(piece.x.slope), piece.out.volumes.slope.span,
                          weights(piece.out.faces), weights(piece.out.point_vectors)});
    }
    return Dim == 3;
  }

  /// For each tile that has blended cells, the box around them.
  std::map<std::int64_t, Box> blended_tiles(const Box& interior,
                                            const BlendData<Dim, Real>& blend) const {
    constexpr int side = Dim == 3 ? 24 : 128;
    std::map<std::int64_t, Box> tiles;
    if (!blend.active()) return tiles;
    for (const ListedCell& listed : downloaded(tape_.device, blend.cells)) {
      const Index& p = listed.cell;
      if (!interior.contains(p)) continue;
      Box& box = tiles[interior.rank(
          make_vec<3>([&](int a) { return p[a] - (p[a] - interior.lo[a]) % side; }))];
      box = hull(box, {p, p + on_all_axes<3>(1)});
    }
    return tiles;
  }

  static void add_points(Tape<Backend>& tape, const SchemePiece<Dim>& piece,
                         const BlendData<Dim, Real>& blend) {
    constexpr int all_axes = (1 << Dim) - 1;
    const Box& box = piece.out.points.shape().box;
    tape.add(piece.out.points, box, piece.x);
    if (!blend.active()) return;
    const Variable way_to_mean = means(tape, piece.nodes, all_axes);
    tape.add(way_to_mean, box, -1, piece.x);
    tape.multiply(piece.out.points, box, 1,
                  tape.constant(box, 1, HasExactNode<Dim, Real>{blend, all_axes}), way_to_mean);
  }

  static void add_exact_cells(Tape<Backend>& tape, const SchemePiece<Dim>& piece) {
    const MetricVariables<Dim>& out = piece.out;
    // A point vector is the mean of two faces, which then need an array of their own.
    const auto faces = make_vec<Dim>([&](int a) {
      return out.point_vectors[a].present() ? tape.terms(piece.interior.faces(a), Dim)
                                            : out.faces[a].slope;
    });
    exact_cells<Dim>(tape, out.volumes.slope, faces, nodes_of(piece.interior, Dim), piece.nodes,
                     piece.sign, piece.options.symmetry);
    for (int a = 0; a < Dim; ++a) {
      if (!out.point_vectors[a].present()) continue;
      tape.add(out.faces[a], piece.interior.faces(a), {{}, faces[a]});
      tape.add(out.point_vectors[a], piece.interior, {{}, faces[a]},
               about_face(a, midpoint_weights(1), 1));
    }
    if (out.points.present())
      tape.add(out.points, piece.interior, means(tape, {{}, piece.nodes.slope}, (1 << Dim) - 1));
  }

  Tape<Backend>& tape_;
  const NodePlan& plan_;
  const Pieces& given_;
  Workspaces passing_;
  std::vector<std::pair<Terms, Span<Real>>> written_;
};

template <class Backend, int Dim, class Real>
void MetricDerivativeKernels<Backend, Dim, Real>::run(
    const Backend& backend, const Device& device, const char* function, Way way,
    const NodePlan* plan, CorrectionPlan* correction,
    const std::vector<DerivativePiece<Dim, Real>>& pieces) {
  NodePlan alone;
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    const MetricData<Dim, Real>& metrics = *pieces[n].metrics;
    const Scheme& scheme = metrics.scheme;
    if (correction != nullptr && !correction->columns[n].empty() &&
        pieces[n].arrays.points.present() && !pieces[n].scheme_points && !metrics.flat_faces())
      fail(function,
           "the points at a corrected junction have no derivative; make the metrics with "
           "Junctions::exact");
    if (!scheme.has_closures() && !scheme.finite_volume())
      alone.depth = scheme.node_halo(metrics.options.centering);
    alone.degree = scheme.extrapolation_degree();
    alone.physical_sides.push_back(all_sides);
  }
  Workspaces none;
  Tape<Backend> tape(backend, device, way,
                     pieces.empty() ? none : pieces[0].metrics->state->workspaces);
  MetricDerivative<Backend, Dim, Real>(tape, plan != nullptr ? *plan : alone, pieces)
      .run(correction);
}

CURVI_INSTANTIATE_BY_DIMENSION(MetricDerivativeKernels)

}  // namespace curvi::detail
