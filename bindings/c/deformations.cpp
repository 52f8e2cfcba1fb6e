// Grids that move with their walls.
#include <curvi/deformation.hpp>

#include "analysis.hpp"

namespace curvi::detail::c_api {
namespace {

struct AnyDeformation : Object {
  static constexpr const char* kind = "curvi_deformation";
  Placement where{};
  Domain domain;
};

template <class On>
struct DeformationOn : AnyDeformation {
  typename On::template Own<Deformation> deformation;

  template <class... Arguments>
  explicit DeformationOn(const Domain& own, const Arguments&... arguments)
      : deformation(On::exec(), own, arguments...) {
    where = On::placement();
    domain = own;
  }

  /// Calls f(input, output), with a view for each piece.
  template <class F>
  void derivative(int count, const curvi_array* in, const char* name, const curvi_array* out,
                  const F& f) const {
    const auto& grids = deformation.grids();
    const auto input = views_of<On>(count, in, grids.size(), name, Access::read);
    const auto output = views_of<On>(count, out, grids.size(), "the output", Access::write);
    require_free<On>(output, grids, input);
    f(input, output);
  }
};

/// Returns f(Space, DeformationOn).
template <class F>
auto with_deformation(curvi_deformation handle, const F& f) {
  const auto any = object_of<AnyDeformation>(handle, "the deformation");
  return dispatch(any->where,
                  [&](auto on) { return f(on, static_cast<DeformationOn<decltype(on)>&>(*any)); });
}

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_deformation_create(curvi_domain domain, int count, const curvi_grid* grids,
                                      int wall_count, const curvi_region* walls, int plane_count,
                                      const curvi_region* planes, curvi_deformation* deformation) {
  return create(__func__, deformation, [&] {
    return together_on(domain, [&] {
      return dispatch(placement_of(domain, count, grids),
                      [&](auto on) -> std::shared_ptr<AnyDeformation> {
                        using On = decltype(on);
                        const Domain own = domain_for<On>(domain, count, grids);
                        return std::make_shared<DeformationOn<On>>(
                            own, grids_of<On>(count, grids, &own),
                            regions_from(list_of(wall_count, walls, "the walls"), On::dim),
                            regions_from(list_of(plane_count, planes, "the planes"), On::dim));
                      });
    });
  });
}

curvi_status curvi_deformation_grid(curvi_deformation deformation, int piece, curvi_grid* grid) {
  return create(__func__, grid, [&] {
    return with_deformation(deformation, [&](auto on, const auto& own) {
      const auto& grids = own.deformation.grids();
      return grid_object<decltype(on)>(grids[checked_number(piece, grids.size(), "piece")]);
    });
  });
}

curvi_status curvi_deformation_move(curvi_deformation deformation, int count,
                                    const curvi_array* positions) {
  return guarded(__func__, [&] {
    with_deformation(deformation, [&](auto on, auto& own) {
      const auto views = own.domain.together([&] {
        return views_of<decltype(on)>(count, positions, own.domain.pieces().size(), "the positions",
                                      Access::read);
      });
      own.deformation.move(on.exec(), views);
    });
  });
}

curvi_status curvi_deformation_move_rigidly(curvi_deformation deformation,
                                            const curvi_rigid_motion* motion) {
  return guarded(__func__, [&] {
    with_deformation(deformation, [&](auto on, auto& own) {
      own.deformation.move(on.exec(), own.domain.together([&] {
        return periods_of(1, &required(motion, "the motion"))[0];
      }));
    });
  });
}

curvi_status curvi_deformation_velocities(curvi_deformation deformation, int count,
                                          const curvi_array* of_walls, const curvi_array* out) {
  return guarded(__func__, [&] {
    with_deformation(deformation, [&](auto on, const auto& own) {
      own.domain.together([&] {
        own.derivative(count, of_walls, "the walls' velocities", out,
                       [&](const auto& from, const auto& to) {
                         own.deformation.velocities(decltype(on)::exec(), from, to);
                       });
      });
    });
  });
}

curvi_status curvi_deformation_adjoint(curvi_deformation deformation, int count,
                                       const curvi_array* gradient, const curvi_array* out) {
  return guarded(__func__, [&] {
    with_deformation(deformation, [&](auto on, const auto& own) {
      own.domain.together([&] {
        own.derivative(count, gradient, "the gradient", out, [&](const auto& from, const auto& to) {
          own.deformation.adjoint(decltype(on)::exec(), from, to);
        });
      });
    });
  });
}
