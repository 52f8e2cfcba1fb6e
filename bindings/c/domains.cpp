// Joins, pieces and the exchange of ghost layers.
#include <curvi/find_joins.hpp>

#include <algorithm>
#include <optional>

#include "objects.hpp"

namespace curvi::detail::c_api {
namespace {

RigidMotion motion_from(const curvi_rigid_motion& given) {
  const auto vector = [](const double* x) { return Vec<double, 3>{{x[0], x[1], x[2]}}; };
  RigidMotion motion = RigidMotion::translate(vector(given.translation));
  const auto rotation = make_vec<3>([&](int row) { return vector(given.rotation[row]); });
  if (rotation != Mat<double, 3>{}) motion.rotation = rotation;
  return motion;
}

Join join_from(const curvi_join& given, int dimension) {
  const auto transform =
      make_vec<3>([&](int a) { return given.transform[a] != 0 ? given.transform[a] : a + 1; });
  return {given.block,
          given.donor,
          box_from(given.first, given.last, dimension),
          box_from(given.donor_first, given.donor_first, dimension).lo,
          transform,
          motion_from(given.periodic)};
}

struct AnyExchange : Object {
  static constexpr const char* kind = "curvi_exchange";
  Domain domain;
  Variables variables = 1;
  int depth = 0;
  ExchangeOptions options;
  Placement where{};
  bool has_run = false;  ///< The first run sets the precision.
  std::function<void(std::vector<curvi_array>)> run;

  void plan(int type) {
    dispatch({where.dimension, where.memory, type}, [&](auto on) {
      using On = decltype(on);
      const typename On::template Own<HaloExchange> exchange(On::exec(), domain, variables, depth,
                                                             options);
      run = [exchange, pieces = domain.pieces().size()](std::vector<curvi_array> arrays) {
        for (curvi_array& array : arrays)
          array = with_one_component_index(array, On::dim, "an array");
        exchange.run(On::exec(), views_of<On>(static_cast<int>(arrays.size()), arrays.data(),
                                              pieces, "an array", Access::write));
      };
    });
    where.type = type;
  }
};

/// `own` is this rank's, if it has any pieces.
Placement agreed_placement(const Domain& domain, const std::optional<Placement>& own) {
  Placement where = own.value_or(
      Placement{domain.topology().dimension(), Space<1, Kokkos::DefaultExecutionSpace>::memory});
  where.type = domain.max(where.type == CURVI_FLOAT32 ? 1 : 0) > 0 ? CURVI_FLOAT32 : CURVI_FLOAT64;
  return where;
}

}  // namespace

Placement placement_of(const Domain& domain, int count, const curvi_array* arrays,
                       const char* name) {
  if (count <= 0) return agreed_placement(domain, {});
  const curvi_array& first = required(arrays, name);
  return agreed_placement(domain,
                          Placement{domain.topology().dimension(), first.memory, first.type});
}

Placement placement_of(curvi_domain domain, int count, const curvi_grid* grids) {
  std::optional<Placement> own;
  if (count > 0) own = object_of<AnyGrid>(required(grids, "the grids"), "a grid")->where;
  if (domain != nullptr)
    return agreed_placement(object_of<DomainObject>(domain, "the domain")->domain, own);
  if (!own) refuse("there are no grids");
  return *own;
}

std::vector<RigidMotion> periods_of(int count, const curvi_rigid_motion* periods) {
  const auto given = list_of(count, periods, "the periods");
  std::vector<RigidMotion> motions(given.size());
  std::transform(given.begin(), given.end(), motions.begin(), motion_from);
  return motions;
}

Variables variables_of(const char* kinds, int count, int dimension) {
  Variables variables(count);
  if (kinds == nullptr || *kinds == 0) return variables;
  variables.quantities.clear();
  for (const char letter : std::string(kinds)) {
    const std::size_t place = std::string("svtp").find(letter);
    if (place == std::string::npos)
      refuse("the kinds '", kinds, "' may only have the letters s, v, t and p");
    variables.quantities.push_back(static_cast<Quantity>(place));
  }
  static_assert(static_cast<int>(Quantity::position) == 3);
  if (const int made = count_components(variables, dimension); made != count)
    refuse("the kinds '", kinds, "' make ", made, " variables, not ", count);
  return variables;
}

}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_domain_create(int dimension, int blocks, const int* nodes, int join_count,
                                 const curvi_join* joins, curvi_domain* domain) {
  return create(__func__, domain, [&] {
    if (dimension < 1 || dimension > 3 || blocks < 1)
      refuse("there cannot be ", blocks, " blocks of dimension ", dimension);
    std::vector<Box> boxes(static_cast<std::size_t>(blocks));
    const int* extents = &required(nodes, "the extents");
    for (Box& box : boxes) {
      box = Box::of(extents[0], extents[1], extents[2]);
      extents += 3;
    }
    const auto given = list_of(join_count, joins, "the joins");
    std::vector<Join> own;
    own.reserve(given.size());
    for (const curvi_join& join : given) own.push_back(join_from(join, dimension));
    return std::make_shared<DomainObject>(Topology(dimension, boxes, own));
  });
}

curvi_status curvi_domain_find(int count, const curvi_grid* grids, int period_count,
                               const curvi_rigid_motion* periods, double tolerance,
                               curvi_domain* domain) {
  return create(__func__, domain, [&] {
    JoinSearch search;
    search.periodic = periods_of(period_count, periods);
    if (tolerance != 0) search.tolerance = tolerance;
    return dispatch(placement_of(nullptr, count, grids), [&](auto on) {
      return std::make_shared<DomainObject>(
          find_topology(on.exec(), grids_of<decltype(on)>(count, grids, nullptr), search));
    });
  });
}

curvi_status curvi_domain_describe(curvi_domain domain, curvi_domain_info* info) {
  return guarded(__func__, [&] {
    const Domain own = object_of<DomainObject>(domain, "the domain")->domain;
    required(info, "the info") = {
        own.topology().dimension(), static_cast<int>(own.topology().blocks().size()),
        static_cast<int>(own.topology().joins().size()), static_cast<int>(own.pieces().size())};
  });
}

curvi_status curvi_domain_join(curvi_domain domain, int number, curvi_join* join) {
  return guarded(__func__, [&] {
    const Domain own = object_of<DomainObject>(domain, "the domain")->domain;
    const std::vector<Join>& joins = own.topology().joins();
    const Join& found = joins[checked_number(number, joins.size(), "join")];
    curvi_join& result = required(join, "the join");
    result.block = found.block;
    result.donor = found.donor;
    write_box(found.nodes, result.first, result.last);
    for (int a = 0; a < 3; ++a) {
      result.donor_first[a] = found.donor_origin[a];
      result.transform[a] = found.transform[a];
      result.periodic.translation[a] = found.periodic.translation[a];
      for (int b = 0; b < 3; ++b) result.periodic.rotation[a][b] = found.periodic.rotation[a][b];
    }
  });
}

curvi_status curvi_domain_piece(curvi_domain domain, int number, curvi_piece* piece) {
  return guarded(__func__, [&] {
    const Domain own = object_of<DomainObject>(domain, "the domain")->domain;
    const Piece& found = own.pieces()[checked_number(number, own.pieces().size(), "piece")];
    required(piece, "the piece").block = found.block;
    write_box(found.nodes, piece->first, piece->last);
  });
}

curvi_status curvi_exchange_create(curvi_domain domain, int variables, int depth,
                                   const curvi_exchange_options* options,
                                   curvi_exchange* exchange) {
  return create(__func__, exchange, [&] {
    const Domain own = object_of<DomainObject>(domain, "the domain")->domain;
    const curvi_exchange_options how = or_default(options);
    auto object = std::make_shared<AnyExchange>();
    own.together([&] {
      object->domain = own;
      object->where = {own.topology().dimension(), how.memory};
      object->variables = variables_of(how.kinds, variables, object->where.dimension);
      object->variables.as_fluxes = how.fluxes != 0;
      object->depth = depth;
      object->options = {centering_from(how.centering), true};
      object->plan(CURVI_FLOAT64);
    });
    return object;
  });
}

curvi_status curvi_exchange_run(curvi_exchange exchange, int count, const curvi_array* arrays) {
  return with_object<AnyExchange>(__func__, exchange, "the exchange", [&](AnyExchange& own) {
    if (!own.has_run) {
      const int type = placement_of(own.domain, count, arrays, "the arrays").type;
      if (type != own.where.type) own.plan(type);
    }
    own.run(list_of(count, arrays, "the arrays"));
    own.has_run = true;
  });
}
