// The kernels and the memory of blending.
#pragma once

#include <curvi/detail/metric_data.hpp>

namespace curvi::detail {

bool can_blend(const Scheme& scheme, const MetricOptions& options);
/// Whether the options ask for Junctions::exact, and it can be had.
bool has_exact_junctions(const Scheme& scheme, const MetricOptions& options);

template <class Backend, int Dim, class Real>
struct BlendKernels {
  /// Recomputes the listed cells, and then the points.
  static void apply(const Backend& backend, const GridData<Dim, Real>& grid,
                    const MetricData<Dim, Real>& metrics);
  static Count unsound_cells(const Backend& backend, const GridData<Dim, Real>& grid,
                             const MetricData<Dim, Real>& metrics);

  /// Lists the unsound cells of the interior, or only those among its blended ones. `found[0][0]`
  /// counts them up from zero, and the rest of the table has as many as fit.
  static void list_unsound(const Backend& backend, const GridData<Dim, Real>& grid,
                           const MetricData<Dim, Real>& metrics, bool all,
                           const Table<Index>& found);
  static void mark_exact(const Backend& backend, const Table<Index>& nodes,
                         const Span<Real>& marks);
  /// Gives each node of the halo the mark of the nearest of the `nodes`.
  static void extend_marks(const Backend& backend, const Box& nodes, const Span<Real>& marks);
};

struct BlendLists {
  std::vector<ListedCell> cells;
  std::vector<Index> nodes;
};

/// Owns the memory that a BlendData points to.
template <int Dim, class Real, class Memory>
class BlendStorage {
 public:
  using FieldType = Field<Dim, Real, Memory>;

  /// How deep the marks go beyond the nodes: as deep as the points.
  static int depth(const MetricData<Dim, Real>& data) { return data.point_halo(); }

  /// Makes room for blending, with no node exact yet. Returns the marks.
  template <class Exec>
  FieldType allocate(const Exec& exec, MetricData<Dim, Real>& data) {
    const Box nodes{data.interior.lo, data.interior.hi + on_all_axes<Dim>(1)};
    const int halo = data.options.halo;
    int count = 0;
    const auto keep = [&](const FieldType& field) {
      arrays_[count++] = Internals::storage(field);
      return span_of(field);
    };
    const FieldType marks(exec, "curvi::blend::marks", nodes, 1, depth(data));
    data.blend.marks = keep(marks);
    data.blend.points = keep({exec, "curvi::blend::points", data.interior, Dim, depth(data)});
    if (data.points.present() || halo > 0)
      data.nodes = keep(
          {exec, "curvi::blend::nodes", nodes, Dim, data.points.present() ? depth(data) : halo});
    for (int a = 0; a < Dim; ++a)
      if (!data.point_vectors[a].present())
        data.point_vectors[a] = keep({exec, "curvi::blend::point_vectors", data.interior, Dim,
                                      shifted(on_all_axes<Dim>(halo), a, data.scheme.radius())});
    if constexpr (std::is_same_v<Real, double>) {
      data.blend.precise_points = data.blend.points;
    } else {
      const Field<Dim, double, Memory> precise(exec, "curvi::blend::points", data.interior, Dim,
                                               depth(data));
      precise_points_ = Internals::storage(precise);
      data.blend.precise_points = span_of(precise);
    }
    return marks;
  }

  template <class Exec>
  void set_lists(const Exec& exec, const BlendLists& lists, MetricData<Dim, Real>& data) {
    data.blend.cells = cells_.upload(exec, "curvi::blend::cells", lists.cells);
    data.blend.nodes = nodes_.upload(exec, "curvi::blend::nodes", lists.nodes);
    data.blend.offsets = offsets_.template allocate<NodeOffsets<Dim>>(exec, "curvi::blend::offsets",
                                                                      lists.nodes.size());
    blended_ = 0;
    for (const ListedCell& listed : lists.cells) blended_ += data.interior.contains(listed.cell);
  }

  /// In place of blending: the nodes on a corrected join, and the cells whose faces it changes.
  template <class Exec>
  void mark_corrected_join(const Exec& exec, const BlendLists& lists, MetricData<Dim, Real>& data) {
    const Box nodes{data.interior.lo, data.interior.hi + on_all_axes<Dim>(1)};
    const auto host = FieldType(exec, "curvi::blend::marks", nodes).on_host(exec);
    for (const Index& node : lists.nodes) host(node) = mark::corrected_join;
    const FieldType marks = host.template moved_to<Memory>(exec);
    arrays_[0] = Internals::storage(marks);
    data.blend.marks = span_of(marks);
    data.blend.cells = cells_.upload(exec, "curvi::blend::cells", lists.cells);
  }

  /// For a clone. The lists of cells and nodes never change, and stay shared.
  template <class Cloner>
  void detach(Cloner& cloner, BlendData<Dim, Real>& data) {
    cloner.detach(arrays_, precise_points_, offsets_.bytes());
    cloner.redirect(data.marks, data.points, data.precise_points, data.offsets.data);
  }

  std::int64_t blended_cells() const { return blended_; }
  const TableMemory<Memory>& cells() const { return cells_; }

 private:
  Vec<Kokkos::View<Real*, Memory>, Dim + 3> arrays_;
  Kokkos::View<double*, Memory> precise_points_;
  TableMemory<Memory> cells_;
  TableMemory<Memory> nodes_;
  TableMemory<Memory> offsets_;
  std::int64_t blended_ = 0;
};

}  // namespace curvi::detail
