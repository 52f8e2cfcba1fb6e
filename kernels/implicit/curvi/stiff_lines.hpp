// The lines of a domain along which an implicit solver should solve exactly.
#pragma once

#include <curvi/detail/dispatch.hpp>
#include <curvi/detail/line_layout.hpp>

namespace curvi {
namespace detail {

struct DomainLines {
  explicit DomainLines(const Domain& domain) : graph(domain) {}

  CellGraph graph;
  LineList list;
};

template <int Dim, class Real>
struct MeasureStiffness {
  Vec<Span<Real>, Dim> faces;
  PieceNumbers numbers;
  float* strengths;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    Vec<double, 3> squares{};
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      const auto area = vec_cast<double>(faces[a].template get<Dim>(p) +
                                         faces[a].template get<Dim>(shifted(p, a, 1)));
      squares[a] = dot(area, area);
    }
    relative_strengths(squares, Dim, strengths + std::int64_t{numbers.cell(p)} * Dim);
  }
};

}  // namespace detail

/// A cell of one of this rank's pieces.
struct PieceCell {
  std::size_t piece = 0;  ///< Its place in Domain::pieces.
  Index cell{};
};

/// Divides a rank's cells into grid lines. A line starts across the thinnest cells, and goes on
/// through joins, wake cuts and periodic seams. It ends at a boundary, at another line or rank, or
/// where the cells are clearly thinner along another axis. Copies share the data.
class StiffLines {
 public:
  /// Collective. Waits for `exec`.
  /// @throws Error If the metrics are not cell-centred.
  template <class Exec, class Geometry>
  StiffLines(const Exec& exec, const Geometry& metrics) {
    constexpr int dim = Geometry::dimension;
    using Real = typename Geometry::value_type;
    const char* function = "curvi::StiffLines";
    const detail::Dispatch op(exec, function, metrics);
    op.together([&] {
      if (metrics.centering() != Centering::cell)
        detail::fail(function, "the metrics must be cell-centred");
      const auto found =
          std::make_shared<detail::DomainLines>(detail::domain_of(function, metrics));
      detail::TableMemory<typename Geometry::memory_space> memory;
      const auto strengths = memory.template allocate<float>(exec, "curvi::lines::strengths",
                                                             found->graph.links.size() / 2);
      op.each(Store::faces, [&](const auto& call) {
        detail::batched_for_each(
            call.backend, "curvi::lines::strengths", call.box,
            detail::MeasureStiffness<dim, Real>{call.data.faces, found->graph.pieces[call.piece],
                                                strengths.data});
      });
      found->list =
          detail::find_lines(found->graph, memory.template download<float>(exec, function));
      data_ = found;
    });
  }

  /// The number of this rank's lines.
  int size() const { return data_->list.size(); }
  /// The cells of a line, from one end to the other.
  /// @param line From 0.
  /// @throws Error If there is no such line.
  std::vector<PieceCell> cells(int line) const;
  /// Whether a line's last cell is joined to its first, as round an O-grid.
  /// @param line From 0.
  /// @throws Error If there is no such line.
  bool closed(int line) const;

 private:
  friend struct detail::Internals;
  std::shared_ptr<const detail::DomainLines> data_;
};

}  // namespace curvi
