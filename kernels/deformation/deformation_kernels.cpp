// Moves the nodes with the walls, checks the cells, and takes the derivatives of that.
#include <curvi/deformation.hpp>

#include "deformation/weighted_mean.hpp"
#include "derivatives/array_sums.hpp"
#include "derivatives/wall_corners.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

struct DeformationPlan {
  Domain domain;
  Sources sources;
  WallCorners corners;
  std::vector<FaceCorners> now{};  ///< Where the walls are.
  Tables memory{};
  Table<Source> list{};
  Table<SourceGroup> groups{};
  Table<SourceMotion> motions{};

  int dimension() const { return domain.topology().dimension(); }
};

std::shared_ptr<DeformationPlan> plan_deformation(const Device& device, const char* function,
                                                  const Domain& domain, const NodeSource& nodes,
                                                  const std::vector<BoundaryRegion>& walls,
                                                  const std::vector<BoundaryRegion>& planes) {
  Sources sources = find_sources(function, domain, nodes, walls, planes);
  WallCorners corners(domain, sources.patches, sources.faces);
  auto plan = std::make_shared<DeformationPlan>(
      DeformationPlan{domain, std::move(sources), std::move(corners)});
  plan->now.reserve(plan->sources.faces.size());
  for (const WallFace& face : plan->sources.faces) plan->now.push_back(face.corners);
  plan->list = plan->memory.add(device, plan->sources.list);
  plan->groups = plan->memory.add(device, plan->sources.groups);
  plan->motions = plan->memory.zeroed<SourceMotion>(device, count_of(plan->sources.parents));
  return plan;
}

/// On a pack of nodes that follow each other in storage.
template <class Backend, int Dim, class Real>
struct FollowWalls {
  using T = std::conditional_t<Backend::tiled, NativePack<double>, double>;
  using Mean = WeightedMean<T>;
  static constexpr int width = LanesOf<T>::width;

  Mean mean;
  Span<Real> undeformed;
  Span<Real> array;
  Table<SourceMotion> motions;

  FollowWalls(const DeformationPlan& plan, const Span<Real>& nodes, const Span<Real>& own)
      : mean{plan.list, plan.groups, plan.sources.length},
        undeformed(nodes),
        array(own),
        motions(plan.motions) {
    array.box = array.box.intersection(nodes.box);
  }

  int packs() const { return static_cast<int>((array.box.size() + width - 1) / width); }
  CURVI_INLINE bool has(int pack, int lane) const {
    return std::int64_t{pack} * width + lane < array.box.size();
  }
  /// Spare lanes have the first node again.
  CURVI_INLINE Index node(int pack, int lane) const {
    return array.box.index(std::int64_t{pack} * width + (has(pack, lane) ? lane : 0));
  }
  CURVI_INLINE auto positions(int pack) const {
    return make_vec<width>(
        [&](int lane) { return in_3d(undeformed.template get<Dim>(node(pack, lane))); });
  }
};

template <class Backend, int Dim, class Real>
struct StoreMeanMotion : FollowWalls<Backend, Dim, Real> {
  bool add_positions;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const auto x = this->positions(n[0]);
    const auto motion = this->mean.mean(x, this->motions);
    for (int lane = 0; lane < this->width && this->has(n[0], lane); ++lane) {
      const Point3 value = this->mean.lane_of(motion, lane) + (add_positions ? x[lane] : Point3{});
      this->array.put(this->node(n[0], lane),
                      make_vec<Dim>([&](int d) { return static_cast<Real>(value[d]); }));
    }
  }
};

template <class Backend, int Dim, class Real>
struct AddToMotions : FollowWalls<Backend, Dim, Real> {
  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const auto gradient = make_vec<FollowWalls<Backend, Dim, Real>::width>([&](int lane) {
      return this->has(n[0], lane) ? in_3d(this->array.template get<Dim>(this->node(n[0], lane)))
                                   : Point3{};
    });
    this->mean.transposed(this->positions(n[0]), this->mean.packed(gradient), this->motions,
                          [](double& sum, double term) { add_to<Backend>(sum, term); });
  }
};

/// Every nth pack, from one of them on.
template <class Kernel>
CURVI_HOT_LOOP void visit_share(const Kernel& kernel, int first, int step) {
  for (int pack = first; pack < kernel.packs(); pack += step) kernel({{pack, 0, 0}});
}

/// Counts the cells that had a volume, and have lost it.
template <int Dim, class Real>
struct CountNewFolds {
  Components<const Real, Dim> before;
  Components<const Real, Dim> after;
  Box cells;
  double sign;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    if (sign * cell_volume<Dim, double>(corners_of(after, p)) > 0) return;
    const auto edges = mean_edges<Dim, double>(corners_of(before, p));
    double negligible = 1e-12;
    for (int a = 0; a < Dim; ++a) negligible *= norm(edges[a]);
    if (sign * cell_volume<Dim, double>(corners_of(before, p)) > negligible)
      result.count_point(0, cells, p);
  }
};

template <class Backend, class Real>
std::vector<FaceCorners> at_corners(const Backend& backend, const Device& device,
                                    const DeformationPlan& plan, const OnWalls<Real>& given) {
  if (!given.of_position) return plan.corners.gather(backend, device, given.arrays);
  std::vector<FaceCorners> corners;
  corners.reserve(plan.sources.faces.size());
  for (const WallFace& face : plan.sources.faces)
    corners.push_back(make_vec<4>([&](int c) { return given.of_position(face.corners[c]); }));
  return corners;
}

inline void require_usable(const char* function, const DeformationPlan& plan,
                           const std::vector<FaceCorners>& corners) {
  const int dimension = plan.dimension();
  for (std::size_t f = 0; f < corners.size(); ++f) {
    const WallFace& face = plan.sources.faces[f];
    for (int c = 0; c < 4; ++c) {
      const double size = norm(corners[f][c]);
      bool within = std::isfinite(size);
      for (int d = dimension; d < 3; ++d)
        within = within && std::abs(corners[f][c][d]) <= 1e-12 * (size + plan.sources.length);
      if (!within)
        fail(function, "the vector for node ",
             index_text(corner_node(face.cell, face.slot, c, dimension), dimension), " of block ",
             face.block,
             std::isfinite(size) ? text(" leaves the space of a ", dimension, "D grid")
                                 : " is not finite");
    }
  }
}

template <int Dim, class Backend, class Real>
void store_mean_motion(const Backend& backend, const Device& device, const DeformationPlan& plan,
                       const std::vector<SourceMotion>& motions,
                       const std::vector<Span<Real>>& undeformed,
                       const std::vector<Span<Real>>& out, bool add_positions) {
  device.upload(plan.motions.data, motions.data(), motions.size() * sizeof(SourceMotion));
  for (std::size_t n = 0; n < out.size(); ++n) {
    const StoreMeanMotion<Backend, Dim, Real> kernel{{plan, undeformed[n], out[n]}, add_positions};
    for_each(backend, "curvi::deformation::follow", Box::of(kernel.packs()), kernel);
  }
  device.wait();
}

template <class Backend, int Dim, class Real>
std::string DeformationKernels<Backend, Dim, Real>::move(
    const Backend& backend, const Device& device, const char* function, DeformationPlan& plan,
    const OnWalls<Real>& walls, const Arrays& undeformed, const std::vector<double>& signs,
    const Arrays& trial) {
  std::vector<FaceCorners> now = at_corners(backend, device, plan, walls);
  std::vector<SourceMotion> motions;
  try {  // Every rank has all the walls, and so finds the same fault.
    require_usable(function, plan, now);
    motions = wall_motions(function, plan.sources, Dim, now);
  } catch (const Error& error) {
    return error.what();
  }
  store_mean_motion<Dim>(backend, device, plan, motions, undeformed, trial, true);
  std::vector<Count> folds;
  for (const Piece& piece : plan.domain.pieces()) {
    using Nodes = Components<const Real, Dim>;
    const std::size_t n = folds.size();
    const Box cells = cells_of(piece.nodes, Dim);
    const CountNewFolds<Dim, Real> count{Nodes::split(undeformed[n]), Nodes::split(trial[n]), cells,
                                         signs[n]};
    folds.push_back(reduce<SumsAndMaxima<1, 1>>(backend, "curvi::deformation::folds", cells, count)
                        .counted_points(0, cells));
  }
  const std::vector<Count> blocks = merged(plan.domain, folds);
  for (std::size_t b = 0; b < blocks.size(); ++b)
    if (blocks[b].count > 0)
      return text(function, ": this would fold ", blocks[b].count, " cells of block ", b,
                  ", first at ", index_text(blocks[b].first, Dim), "; the grid is as it was");
  plan.now = std::move(now);
  return {};
}

template <class Backend, int Dim, class Real>
void DeformationKernels<Backend, Dim, Real>::tangent(const Backend& backend, const Device& device,
                                                     const char* function,
                                                     const DeformationPlan& plan,
                                                     const OnWalls<Real>& walls,
                                                     const Arrays& undeformed, const Arrays& out) {
  const std::vector<FaceCorners> change = at_corners(backend, device, plan, walls);
  require_usable(function, plan, change);
  store_mean_motion<Dim>(backend, device, plan,
                         wall_motion_tangents(plan.sources, Dim, plan.now, change), undeformed, out,
                         false);
}

template <class Backend, int Dim, class Real>
void DeformationKernels<Backend, Dim, Real>::adjoint(const Backend& backend, const Device& device,
                                                     const DeformationPlan& plan,
                                                     const Arrays& undeformed,
                                                     const Arrays& gradient,
                                                     const Arrays& on_walls) {
  const char* label = "curvi::deformation::adjoint";
  const int count = plan.motions.size;
  int copies = 1;
  if constexpr (Backend::tiled) copies = backend.threads();  // Each has sums of its own.
  Tables memory;
  const auto sums = memory.zeroed<SourceMotion>(device, std::int64_t{copies} * count);
  for (std::size_t n = 0; n < gradient.size(); ++n) {
    AddToMotions<Backend, Dim, Real> kernel{{plan, undeformed[n], gradient[n]}};
    kernel.motions = sums;
    if constexpr (Backend::tiled) {
      backend.run(label, copies, 0, [&](int copy, void*) {
        auto own = kernel;
        own.motions.data += std::int64_t{copy} * count;
        visit_share(own, copy, copies);
      });
    } else {
      for_each(backend, label, Box::of(kernel.packs()), kernel);
    }
  }
  std::vector<SourceMotion> weights = downloaded(device, sums);
  for (int n = count_of(weights) - 1; n >= count; --n) {
    SourceMotion& first = item(weights, n % count);
    first = {first.shift + item(weights, n).shift, first.turn + item(weights, n).turn};
  }
  weights.resize(static_cast<std::size_t>(count));
  plan.corners.scatter(backend, device, wall_motion_adjoint(plan.sources, Dim, plan.now, weights),
                       on_walls);
}

CURVI_INSTANTIATE_BY_DIMENSION(DeformationKernels)

}  // namespace curvi::detail
