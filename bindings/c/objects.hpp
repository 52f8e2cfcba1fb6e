// The objects that more than one part of the C interface takes.
#pragma once

#include <curvi/exchange.hpp>
#include <curvi/grid.hpp>
#include <curvi/metric_options.hpp>

#include "overlap.hpp"

namespace curvi::detail::c_api {

struct AnyGrid : Object {
  static constexpr const char* kind = "curvi_grid";
  Placement where{};
};

template <class On>
struct GridObject : AnyGrid {
  typename On::template Own<Grid> grid;
};

template <class On>
std::shared_ptr<AnyGrid> grid_object(const typename On::template Own<Grid>& grid) {
  auto object = std::make_shared<GridObject<On>>();
  object->where = On::placement();
  object->grid = grid;
  return object;
}

/// Calls f(Space, Grid).
template <class F>
void with_grid(curvi_grid handle, const F& f) {
  const auto any = object_of<AnyGrid>(handle, "the grid");
  dispatch(any->where, [&](auto on) { f(on, static_cast<GridObject<decltype(on)>&>(*any).grid); });
}

struct DomainObject : Object {
  static constexpr const char* kind = "curvi_domain";
  Domain domain;

  explicit DomainObject(const Domain& own) : domain(own) {}
};

/// Returns f(). If that fails on one rank of the domain, it does on all.
template <class F>
auto together_on(curvi_domain handle, const F& f) {
  return handle == nullptr ? f()
                           : object_of<DomainObject>(handle, "the domain")->domain.together(f);
}

/// The body of a call on an object that has a `domain`. If f(object) fails on one rank, it does on
/// all.
template <class T, class F>
curvi_status with_object(const char* function, const void* handle, const char* name, const F& f) {
  return guarded(function, [&] {
    const auto object = object_of<T>(handle, name);
    object->domain.together([&] { f(*object); });
  });
}

struct SchemeObject : Object {
  static constexpr const char* kind = "curvi_scheme";
  Scheme scheme;

  explicit SchemeObject(const Scheme& own) : scheme(own) {}
};

/// That of the first array. A rank without one takes the others' precision, on the default device.
/// Collective.
Placement placement_of(const Domain& domain, int count, const curvi_array* arrays,
                       const char* name);
/// The same for grids.
Placement placement_of(curvi_domain domain, int count, const curvi_grid* grids);

template <class On>
using GridsOn = std::vector<typename On::template Own<Grid>>;

/// With a domain, each starts at the first node of its piece.
template <class On>
GridsOn<On> grids_of(int count, const curvi_grid* handles, const Domain* domain) {
  if (domain != nullptr) require_count(count, domain->pieces().size(), "a grid");
  GridsOn<On> grids;
  grids.reserve(static_cast<std::size_t>(max(count, 0)));
  for (curvi_grid handle : list_of(count, handles, "the grids")) {
    const auto any = object_of<AnyGrid>(handle, "a grid");
    if (any->where.dimension != On::dim || any->where.memory != On::memory)
      refuse("grid ", grids.size(), " is ", any->where.dimension, "D and in ",
             memory_name(any->where.memory), " memory, not ", int{On::dim}, "D and in ",
             memory_name(On::memory), " memory");
    if (any->where.type != On::type)
      throw Refusal(CURVI_BAD_TYPE, "the type of grid ", grids.size(), " is ",
                    type_name(any->where.type), ", not ", type_name(On::type));
    const Index first = domain != nullptr ? domain->pieces()[grids.size()].nodes.lo : Index{};
    grids.push_back(static_cast<GridObject<On>&>(*any).grid.starting_at(first));
  }
  return grids;
}

/// For a null handle, the grids as blocks without joins.
template <class On>
Domain domain_for(curvi_domain handle, int count, const curvi_grid* handles) {
  if (handle != nullptr) return object_of<DomainObject>(handle, "the domain")->domain;
  const GridsOn<On> grids = grids_of<On>(count, handles, nullptr);
  std::vector<Box> blocks;
  blocks.reserve(grids.size());
  for (const auto& grid : grids) blocks.push_back(grid.nodes());
  return Topology(On::dim, blocks);
}

std::vector<RigidMotion> periods_of(int count, const curvi_rigid_motion* periods);
/// Throws unless `kinds`, if there are any, make up `count` components.
Variables variables_of(const char* kinds, int count, int dimension);

/// Of the indices from `first` to `last`. Those of unused axes are ignored.
inline Box box_from(const int* first, const int* last, int dimension) {
  Box box = Box::of(1);
  for (int a = 0; a < dimension; ++a) box = box.with(a, first[a], min(last[a], INT_MAX - 1) + 1);
  return box;
}
inline void write_box(const Box& box, int* first, int* last) {
  for (int a = 0; a < 3; ++a) {
    first[a] = box.lo[a];
    last[a] = box.hi[a] - 1;
  }
}

inline Symmetry symmetry_from(int value) {
  return static_cast<Symmetry>(checked_choice(value, CURVI_ABOUT_Y, "the symmetry"));
}
static_assert(static_cast<int>(Symmetry::about_y) == CURVI_ABOUT_Y);

inline Centering centering_from(int value, Centering usual = Centering::cell) {
  if (checked_choice(value, CURVI_NODE, "the centering") == CURVI_USUAL_CENTERING) return usual;
  return value == CURVI_CELL ? Centering::cell : Centering::node;
}

inline std::size_t checked_number(int number, std::size_t count, const char* what) {
  if (static_cast<std::size_t>(number) >= count)
    refuse("there is no ", what, " ", number, " among ", count);
  return static_cast<std::size_t>(number);
}

}  // namespace curvi::detail::c_api
