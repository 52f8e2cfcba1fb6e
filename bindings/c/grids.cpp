// Grids, their quality and their centroids.
#include <curvi/centroids.hpp>
#include <curvi/quality.hpp>

#include "analysis.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

namespace {

/// An output on a box of a grid's cells or faces.
template <class On, class GridType>
ViewOf<On> output_beside(const GridType& grid, const curvi_array* out, const Box& box) {
  const auto view = view_of<On>(out, "the output", Access::write);
  std::vector<Footprint> nodes;
  add_nodes(nodes, grid);
  require_apart({footprint_of("the output", *out, On::dim, box)}, nodes);
  return view;
}

}  // namespace

curvi_status curvi_grid_create(int dimension, const curvi_array* coordinates, const int* halo,
                               curvi_grid* grid) {
  return create(__func__, grid, [&] {
    const curvi_array& first = required(coordinates, "the coordinates");
    return dispatch({dimension, first.memory, first.type}, [&](auto on) {
      using On = decltype(on);
      const auto coordinate = [&](int d) {
        return view_of<On, On::dim>(coordinates + d, d == 0 ? "x" : (d == 1 ? "y" : "z"),
                                    Access::read);
      };
      GivenHalo given;
      for (int a = 0; a < On::dim && halo != nullptr; ++a) given.depth[a] = halo[a];
      const auto x = make_vec<On::dim>(coordinate);
      if constexpr (On::dim == 1) return grid_object<On>({On::exec(), x[0], given});
      if constexpr (On::dim == 2) return grid_object<On>({On::exec(), x[0], x[1], given});
      if constexpr (On::dim == 3) return grid_object<On>({On::exec(), x[0], x[1], x[2], given});
    });
  });
}

curvi_status curvi_grid_describe(curvi_grid grid, curvi_grid_info* info) {
  return guarded(__func__, [&] {
    curvi_grid_info& result = required(info, "the info");
    with_grid(grid, [&](auto on, const auto& own) {
      using On = decltype(on);
      result = {On::dim, On::memory, {}, own.handedness() == Handedness::left ? 1 : 0, {}};
      for (int a = 0; a < 3; ++a) result.nodes[a] = own.nodes().extent(a);
      for (int d = 0; d < On::dim; ++d) {
        const auto& x = detail::Internals::data(own).coordinates.parts[d];
        result.coordinates[d] = array_of(x, x.box, On::placement(), false);
      }
    });
  });
}

curvi_status curvi_grid_quality(curvi_grid grid, curvi_quality* quality) {
  return guarded(__func__, [&] {
    curvi_quality& result = required(quality, "the quality");
    Validity cells;
    Quality shapes;
    with_grid(grid, [&](auto on, const auto& own) {
      cells = validity(on.exec(), own);
      shapes = curvi::quality(on.exec(), own);
    });
    const double none = std::numeric_limits<double>::quiet_NaN();
    const auto worst = [&](const std::optional<Extreme>& found) {
      return found ? found->value : none;
    };
    const Index& first = cells.folded.first;
    result = {cells.volume,
              cells.folded.count,
              cells.zero.count,
              cells.negative_corner.count,
              cells.collapsed_faces,
              {first[0], first[1], first[2]},
              worst(shapes.mdo),
              shapes.ado.value_or(none),
              worst(shapes.aspect_ratio),
              worst(shapes.stretching),
              worst(shapes.scaled_jacobian),
              worst(shapes.anisotropy)};
  });
}

curvi_status curvi_grid_cell_quality(curvi_grid grid, const curvi_array* out) {
  static_assert(int{cell_measure::count} == CURVI_CELL_MEASURES);
  return guarded(__func__, [&] {
    with_grid(grid, [&](auto on, const auto& own) {
      using On = decltype(on);
      output_beside<On>(own, out, own.cells());
      const auto target = output_on<On>(own.cells(), out, "the output", CURVI_CELL_MEASURES);
      const auto measures = cell_quality(on.exec(), own);
      copy_span<On>(own.cells(), detail::span_of(measures), target);
      detail::fence(on.exec(), "curvi::c::cell_quality");
    });
  });
}

curvi_status curvi_grid_centroids(curvi_grid grid, int symmetry, const curvi_array* out) {
  return guarded(__func__, [&] {
    with_grid(grid, [&](auto on, const auto& own) {
      centroids(on.exec(), own, output_beside<decltype(on)>(own, out, own.cells()),
                symmetry_from(symmetry));
    });
  });
}

curvi_status curvi_grid_face_centres(curvi_grid grid, int axis, int symmetry,
                                     const curvi_array* out) {
  return guarded(__func__, [&] {
    with_grid(grid, [&](auto on, const auto& own) {
      using On = decltype(on);
      detail::require_axis("curvi::face_centres", axis, On::dim);
      face_centres(on.exec(), own, axis, output_beside<On>(own, out, own.cells().faces(axis)),
                   symmetry_from(symmetry));
    });
  });
}
