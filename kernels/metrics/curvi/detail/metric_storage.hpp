// The memory of one piece's metrics. All copies of a Metrics share it.
#pragma once

#include <curvi/detail/blending.hpp>
#include <curvi/detail/cloner.hpp>
#include <curvi/detail/closure_data.hpp>
#include <curvi/detail/divisor_checks.hpp>
#include <curvi/detail/narrow_cells.hpp>

namespace curvi::detail {

template <int Dim, class Real, class Memory>
struct MetricStorage : PieceState<Real> {
  using FieldType = Field<Dim, Real, Memory>;
  using Data = MetricData<Dim, Real>;

  Index given_halo{};
  FieldType volume;
  Vec<FieldType, Dim> faces;
  Vec<FieldType, Dim> point_vectors;
  std::vector<FieldType> others;
  Vec<Field<Dim, double, Memory>, 2 * Dim> sides;  ///< The extrapolated nodes beyond each.
  Field<Dim, double, Memory> precise;
  FieldType blanked;
  BlendStorage<Dim, Real, Memory> blend;
  NarrowCellStorage<Dim, Real, Memory> narrow;
  DivisorChecks<Dim, Real, Memory> checks;
  /// The nodes of the last update, if the points follow their curves, and what keeps them alive.
  Components<const Real, Dim> curved_nodes;
  Grid<Dim, Real, Memory> curved_grid;
  FieldType curved_copy;

  /// Allocates what the scheme and the options of `data` ask for, and points it at that.
  template <class Exec>
  void allocate(const Exec& exec, const char* function, const Box& nodes, Data& data,
                const Lent<Dim, Real>& lent) {
    const Box& box = lent.points.empty() ? data.interior : lent.points;
    const auto stores = [&](Store what) { return includes(data.options.store, what); };
    const auto keep = [&](const char* label, const Box& of, int components, const Index& depth) {
      return span_of(others.emplace_back(exec, label, of, components, depth));
    };
    const Closures* lines = this->closures.get();
    const Index halo = on_all_axes<Dim>(data.options.halo);
    const int radius = lines != nullptr ? lines->plan.halo : data.scheme.radius();
    data.state = this;
    data.origin =
        reinterpret_cast<Vec<Real, Dim>*>(keep("curvi::metrics::origin", Box::of(Dim), 1, {}).data);
    checks = {exec, data.options.check};
    volume = lent_or_new<FieldType>(lent.volume, exec, "curvi::metrics::volume", box, 1, halo);
    data.volume = span_of(volume);
    for (int a = 0; a < Dim; ++a) {
      if (lines == nullptr && !lent.bare)
        faces[a] = lent_or_new<FieldType>(lent.faces[a], exec, "curvi::metrics::faces",
                                          box.faces(a), Dim, halo);
      if (stores(Store::point_vectors) && !data.scheme.finite_volume())
        point_vectors[a] =
            lent_or_new<FieldType>(lent.point_vectors[a], exec, "curvi::metrics::point_vectors",
                                   box, Dim, shifted(halo, a, lent.bare ? 0 : radius));
      data.faces[a] = span_of(faces[a]);
      data.point_vectors[a] = span_of(point_vectors[a]);
      if (stores(Store::face_frames))
        data.face_frames[a] =
            keep("curvi::metrics::face_frames", box.faces(a), Dim * Dim + Dim, halo);
    }
    if (stores(Store::point_frames))
      data.tangents = keep("curvi::metrics::tangents", box, Dim * Dim, halo);

    if (lines != nullptr) {
      data.quadrature = lines_of(*this).weights;
      if (lines->copies_nodes)
        precise = lent_or_new<Field<Dim, double, Memory>>(lent.nodes, exec,
                                                          "curvi::metrics::points", nodes, Dim,
                                                          on_all_axes<Dim>(lines->nodes.depth));
      this->precise_points = span_of(precise);
      if constexpr (std::is_same_v<Real, double>) {
        data.points = this->precise_points;
      } else if (stores(Store::points)) {
        data.points = keep("curvi::metrics::points", box, Dim, precise.halo());
      }
      return;
    }
    if (stores(Store::points))
      data.points = keep("curvi::metrics::points", box, Dim, halo + on_all_axes<Dim>(radius));
    const int depth = halo_nodes_needed(data.scheme, data.options);
    const Vec<Box, 6> boxes = halo_slab_boxes(function, Dim, nodes, given_halo, depth);
    if (data.scheme.finite_volume() ? depth > 0 : data.flat_faces() && stores(Store::points))
      data.nodes = keep("curvi::metrics::nodes", nodes, Dim, on_all_axes<Dim>(depth));
    for (int side = 0; side < 2 * Dim && !data.scheme.finite_volume(); ++side)
      if (!boxes[side].empty())
        sides[side] = {exec, "curvi::metrics::halo_nodes", boxes[side], Dim};
  }

  /// For a clone: gives this copy memory of its own, and points `data` at that.
  template <class Exec>
  void detach(const Exec& exec, Data& data) {
    Cloner<Exec> cloner(exec);
    cloner.detach(volume, faces, point_vectors, sides, precise);
    for (FieldType& field : others) cloner.detach(field);
    blend.detach(cloner, data.blend);
    cloner.redirect(data.origin, data.volume, data.faces, data.point_vectors, data.points,
                    data.unmoved_points, data.nodes, data.tangents, data.face_frames,
                    this->precise_points);
    data.state = this;
    checks = {exec, data.options.check};
    this->workspaces = {};
    this->points_exchanged = {};
    if (!curved_nodes.parts[0].present()) return;
    // The caller's nodes may move.
    const Box box = curved_nodes.parts[0].box;
    const FieldType copy(exec, "curvi::metrics::nodes", box, Dim);
    for (int d = 0; d < Dim; ++d)
      FieldKernels<Backend<Exec>, Real>::copy(Backend<Exec>(exec), box, curved_nodes.parts[d],
                                              span_of(copy).slice(d, 1));
    curved_copy = copy;
    curved_nodes = Components<const Real, Dim>::split(span_of(copy));
  }
};

}  // namespace curvi::detail
