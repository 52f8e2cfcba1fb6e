// From the points of a domain's fields to a batch, and back.
#pragma once

#include <curvi/detail/pieces.hpp>
#include <curvi/located.hpp>

#include <algorithm>

namespace curvi {
namespace detail {

using IndicesOfPieces = std::vector<std::vector<Index>>;

/// The cells or nodes up to `depth` beyond the physical faces within some regions, each once.
IndicesOfPieces ghost_points(const char* function, const Domain& domain, Centering centering,
                             const std::vector<BoundaryRegion>& regions, int depth);

/// Copies between an array's listed points and a batch, whose first index is for the first of them.
template <class Backend, class Real>
struct PointListKernels {
  static void gather(const Backend& backend, const Table<Index>& points,
                     const Span<const Real>& array, const Span<Real>& batch, int first);
  static void scatter(const Backend& backend, const Table<Index>& points,
                      const Span<const Real>& batch, int first, const Span<Real>& array);
};

template <int Dim, class Real>
struct GatherPosition {
  Table<Index> points;
  Span<const Real> from_origin;
  const Vec<Real, Dim>* origin;
  Span<Real> batch;
  int first;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    batch.put(shifted(n, 0, first), from_origin.template get<Dim>(points[n[0]]) + *origin);
  }
};

}  // namespace detail

/// Some of the cells or nodes of this rank's pieces, or of their halos, as the points of a batch.
/// They come piece by piece. Only the constructor for ghost points is collective.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class PointList {
 public:
  using Batch = Field<1, Real, Memory>;
  using FieldType = Field<Dim, Real, Memory>;

  /// An empty list, to assign to later.
  PointList() = default;

  /// All points, with i fastest, as a restart needs them; or some, such as an overset fringe.
  /// @param chosen Empty, or for each piece a field on the points that is not zero at those to
  ///   list.
  /// @throws Error If one does not fit its piece.
  template <class Exec>
  PointList(const Exec& exec, const Domain& domain, Centering centering,
            const std::vector<FieldType>& chosen = {})
      : domain_(domain), centering_(centering) {
    domain.together([&] {
      const std::size_t pieces = domain.pieces().size();
      detail::require_pieces(name, domain, Dim, "fields", chosen.empty() ? pieces : chosen.size());
      detail::IndicesOfPieces points(pieces);
      for (std::size_t n = 0; n < pieces; ++n) {
        Field<Dim, Real, Kokkos::HostSpace> host;
        if (!chosen.empty()) {
          detail::Binder<Exec, Dim, Real>{name}.in("the choice", chosen[n], interior(n), {}, 1);
          host = chosen[n].on_host(exec);
        }
        const Box box = interior(n);
        for (Index p = box.lo; p[2] < box.hi[2]; p = detail::next_row(box, p))
          for (; p[0] < box.hi[0]; ++p[0])
            if (!host.allocated() || host(p) != 0) points[n].push_back(p);
      }
      store(exec, points);
    });
  }

  /// The ghost points beyond some physical faces, as an interface needs them. Collective.
  /// @param depth The number of layers.
  /// @throws Error If that is less than 1.
  template <class Exec>
  PointList(const Exec& exec, const Domain& domain, Centering centering,
            const std::vector<BoundaryRegion>& regions, int depth)
      : domain_(domain), centering_(centering) {
    domain.together([&] {
      detail::require_pieces(name, domain, Dim, "", domain.pieces().size());
      store(exec, detail::ghost_points(name, domain, centering, regions, depth));
    });
  }

  /// The number of points on this rank.
  int size() const { return points_.size; }

  /// A zeroed batch for the points. It is not allocated on a rank that has none.
  template <class Exec>
  Batch make_batch(const Exec& exec, const std::string& label, int components = 1) const {
    return size() > 0 ? Batch(exec, label, Box::of(size()), components) : Batch();
  }

  /// The points' positions, as a new batch. Beyond a physical side, metrics extrapolate the grid.
  /// @param metrics With Store::points.
  /// @throws Error If they are for other points, or do not reach as far as the ghost points.
  template <class Exec, class Geometry>
  Batch positions(const Exec& exec, const Geometry& metrics) const {
    const char* function = "curvi::PointList::positions";
    const Batch batch = make_batch(exec, "curvi::locate::positions", Dim);
    domain_.together([&] {
      detail::require_pieces(function, domain_, Dim, "metrics", detail::piece_count(metrics));
      for (std::size_t n = 0; n < depths_.size(); ++n) {
        const auto& piece = detail::piece_at(metrics, n);
        const auto& data = detail::checked_metrics<Exec>(function, piece, Store::points);
        const detail::Argument argument{function, "the array of the metrics' points", Dim};
        detail::require_interior(argument, piece.interior(), interior(n));
        detail::require_halo(argument, data.points.box, interior(n), depths_[n]);
        for_each(exec, "curvi::locate::positions", of_piece(n).box(),
                 detail::GatherPosition<Dim, Real>{of_piece(n), data.points, data.origin,
                                                   detail::span_of(batch), firsts_[n]});
      }
    });
    return batch;
  }

  /// Copies the values at the points into a batch.
  /// @param fields An array for each piece, or just one for a single block.
  /// @param batch Indexed (point, component).
  /// @throws Error If an array does not fit.
  template <class Exec, class In, class Out>
  void gather(const Exec& exec, const In& fields, const Out& batch) const {
    const detail::Binder<Exec, 1, Real> bind{"curvi::PointList::gather"};
    each_piece(exec, bind.function, batch, [&](const auto& on, std::size_t n, const Box& box) {
      const auto to = bind.out("the batch", batch, box);
      const auto from = detail::Binder<Exec, Dim, Real>{bind.function}.in(
          "the field", detail::piece_of(bind.function, fields, n, depths_.size()), interior(n), {},
          to.components);
      const detail::Argument field{bind.function, "the field", Dim};
      detail::require_halo(field, from.box, interior(n), depths_[n]);
      Kernels<Exec>::gather(on, of_piece(n), from, to, box.lo[0] + firsts_[n]);
    });
  }

  /// Copies a batch to the points, and leaves the fields' other values as they are.
  /// @param batch Indexed (point, component).
  /// @param fields An array for each piece, or just one for a single block.
  /// @throws Error If an array does not fit.
  template <class Exec, class In, class Out>
  void scatter(const Exec& exec, const In& batch, const Out& fields) const {
    const detail::Binder<Exec, 1, Real> bind{"curvi::PointList::scatter"};
    each_piece(exec, bind.function, batch, [&](const auto& on, std::size_t n, const Box& box) {
      const auto from = bind.in("the batch", batch, box);
      const auto to = detail::Binder<Exec, Dim, Real>{bind.function}.out(
          "the field", detail::piece_of(bind.function, fields, n, depths_.size()), interior(n),
          from.components, depths_[n]);
      Kernels<Exec>::scatter(on, of_piece(n), from, box.lo[0] + firsts_[n], to);
    });
  }

 private:
  static constexpr const char* name = "curvi::PointList";
  template <class Exec>
  using Kernels = detail::PointListKernels<detail::Backend<Exec>, Real>;

  Box interior(std::size_t n) const {
    return detail::points_of_piece<Dim>(domain_.pieces()[n], centering_);
  }
  detail::Table<Index> of_piece(std::size_t n) const {
    return {points_.data + firsts_[n], firsts_[n + 1] - firsts_[n]};
  }

  template <class Exec>
  void store(const Exec& exec, const detail::IndicesOfPieces& points) {
    std::vector<Index> all;
    for (std::size_t n = 0; n < points.size(); ++n) {
      const Box box = interior(n);
      Index& depth = depths_.emplace_back();
      for (const Index& p : points[n])
        for (int a = 0; a < Dim; ++a)
          depth[a] = std::max({depth[a], box.lo[a] - p[a], p[a] + 1 - box.hi[a]});
      all.insert(all.end(), points[n].begin(), points[n].end());
      if (all.size() > INT_MAX) detail::fail(name, "a rank cannot list more than 2^31 points");
      firsts_.push_back(static_cast<int>(all.size()));
    }
    points_ = memory_.upload(exec, "curvi::locate::point_list", all);
  }

  /// Calls f(backend, piece, the batch's indices), unless this rank has no points.
  template <class Exec, class Array, class F>
  void each_piece(const Exec& exec, const char* function, const Array& batch, const F& f) const {
    domain_.together([&] {
      const Box box = detail::batch_of(function, "the batch", batch, size());
      detail::for_pieces(detail::Backend<Exec>(exec), box.empty() ? 0 : depths_.size(),
                         [&](const auto& on, std::size_t n) { f(on, n, box); });
    });
  }

  Domain domain_;
  Centering centering_ = Centering::cell;
  std::vector<int> firsts_{0};  ///< Of each piece's points, and then their number.
  std::vector<Index> depths_;   ///< How far each piece's lie in its halo.
  detail::TableMemory<Memory> memory_;
  detail::Table<Index> points_;
};

}  // namespace curvi
