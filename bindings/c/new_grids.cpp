// Grids that are generated, refined or coarsened.
#include <curvi/reshape.hpp>
#include <curvi/shapes.hpp>

#include "analysis.hpp"

using namespace curvi;
using namespace curvi::detail::c_api;

namespace {

curvi_status make_level(const char* function, Domain (Domain::*change)(const Index&) const,
                        curvi_domain domain, const int* factors, curvi_domain* level) {
  return create(function, level, [&] {
    const Domain own = object_of<DomainObject>(domain, "the domain")->domain;
    const int* given = &required(factors, "the factors");
    const Index all =
        make_vec<3>([&](int a) { return a < own.topology().dimension() ? given[a] : 1; });
    return std::make_shared<DomainObject>((own.*change)(all));
  });
}

}  // namespace

curvi_status curvi_grid_airfoil(const char* digits, const int cells[2], double radius,
                                double first_spacing, int memory, curvi_grid* grid) {
  return create(__func__, grid, [&] {
    const Lattice<2> lattice{{{required(cells, "the cells"), cells[1]}}};
    const shapes::Airfoil section(&required(digits, "the digits"), cells[1], radius, first_spacing);
    return dispatch_in<double>({2, memory}, [&](auto on) {
      using Flat = Space<2, typename decltype(on)::Exec>;
      return grid_object<Flat>(mapped_grid(Flat::exec(), section, lattice));
    });
  });
}

curvi_status curvi_grid_transfinite(int dimension, const curvi_array* nodes, curvi_grid* grid) {
  return create(__func__, grid, [&] {
    const curvi_array& given = required(nodes, "the nodes");
    return dispatch({dimension, given.memory, given.type}, [&](auto on) {
      using On = decltype(on);
      const auto exec = On::exec();
      const Box box = detail::interior_of<On::dim>({"the shape", "the nodes", On::dim},
                                                   view_of<On>(nodes, "the nodes", Access::read));
      const typename On::template Own<Field> own(exec, "curvi::grid::nodes", box, On::dim);
      copy_span<On>(box, input_on<On>(box, nodes, "the nodes", On::dim), detail::span_of(own));
      transfinite_interpolation(exec, own);
      return grid_object<On>({exec, own});
    });
  });
}

curvi_status curvi_domain_refine(curvi_domain domain, const int factors[3], curvi_domain* level) {
  return make_level(__func__, &Domain::refined, domain, factors, level);
}

curvi_status curvi_domain_coarsen(curvi_domain domain, const int factors[3], curvi_domain* level) {
  return make_level(__func__, &Domain::coarsened, domain, factors, level);
}

curvi_status curvi_grids_resample(curvi_domain domain, int count, const curvi_grid* grids,
                                  curvi_scheme scheme, curvi_domain level, int level_count,
                                  curvi_grid* level_grids) {
  return guarded(__func__, [&] {
    const Domain from = object_of<DomainObject>(domain, "the domain")->domain;
    from.together([&] {
      const Domain to = object_of<DomainObject>(level, "the level")->domain;
      require_count(level_count, to.pieces().size(), "a place for a grid");
      if (level_count > 0) required(level_grids, "the place for the handles");
      dispatch(placement_of(domain, count, grids), [&](auto on) {
        using On = decltype(on);
        curvi_grid* next = level_grids;
        for (const auto& grid : resampled(On::exec(), from, grids_of<On>(count, grids, &from), to,
                                          object_of<SchemeObject>(scheme, "the scheme")->scheme))
          *next++ = static_cast<curvi_grid>(register_object(grid_object<On>(grid), AnyGrid::kind));
      });
    });
  });
}
