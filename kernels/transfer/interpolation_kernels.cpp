// Makes the stencils of located points, and sums them.
#include "launch/instantiate.hpp"
#include "transfer/interpolation_plan.hpp"

namespace curvi::detail {

/// The line along one axis through a place in an exact cell, and on through its two neighbours.
/// Nodes and solution points are counted from that cell's.
template <int Dim, class Real>
struct LineThroughCell {
  const PieceNodes<Dim, Real>& piece;
  Index cell;
  Vec<double, Dim> u;
  int axis;
  bool of_cells;

  KOKKOS_INLINE_FUNCTION Vec<double, Dim> node(int m) const {
    const Multilinear<Dim> face(piece.coordinates, shifted(cell, axis, m), axis);
    return face.origin() + face.at(u).position;
  }
  KOKKOS_INLINE_FUNCTION Vec<double, Dim> point(int m) const {
    return of_cells ? 0.5 * (node(m) + node(m + 1)) : node(m);
  }

  /// The weight of point m + 1, against point m, that is exact for a field linear in arc length.
  KOKKOS_INLINE_FUNCTION double weight(int m) const {
    if (!of_cells && m == 0) return u[axis];
    const auto length = [&](int n) { return norm(node(n + 1) - node(n)); };
    const double own = length(0);
    const double other = length(m < 0 ? -1 : 1);
    const double apart = of_cells ? (own + other) / 2 : other;
    const double from_nearer = (u[axis] - (of_cells ? 0.5 : max(m, 0))) * own;
    return (m < 0 ? 1 : 0) + (apart > 0 ? from_nearer / apart : 0);
  }
};

template <int Dim, class Real>
struct MakeStencil {
  using Line = LineThroughCell<Dim, Real>;

  Table<PieceNodes<Dim, Real>> pieces;
  Table<int> own_numbers;
  Table<Site> sites;
  int order;
  bool of_cells;
  bool has_walls;
  WallFinder walls;
  int width;
  Table<Box> boxes;
  Table<double> weights;

  KOKKOS_INLINE_FUNCTION Box points_of(const Box& nodes) const {
    return {nodes.lo, nodes.hi - on_all_axes<Dim>(of_cells ? 1 : 0)};
  }

  KOKKOS_INLINE_FUNCTION Box polynomial(const PieceNodes<Dim, Real>& piece, const Site& site,
                                        double* out) const {
    const Box points = points_of(
        piece.window(site.index, piece.cell_at(site.index, site.cell), order + (of_cells ? 1 : 0)));
    for (int a = 0; a < Dim; ++a) {
      const Window line(site.index[a] - (of_cells ? 0.5 : 0), order, points.lo[a], points.hi[a]);
      for (int n = 0; n < line.count; ++n) out[a * width + n] = line.value[n];
    }
    return points;
  }

  /// Where a wall ends, as at a trailing edge, the wall distance has a kink along the line, and so
  /// has a boundary layer. If the pair of points from m on misses the place's own distance, the
  /// next pair takes the share that makes up for it. Both are of second order.
  KOKKOS_INLINE_FUNCTION void lean(const Line& line, int m, Box& nodes, double* out) const {
    constexpr double tolerated = 0.02;
    const int a = line.axis;
    const auto distance = [&](const Vec<double, Dim>& x) { return walls.nearest(x).distance; };
    const auto of_pair = [&](int first, double weight) {
      return (1 - weight) * distance(line.point(first)) + weight * distance(line.point(first + 1));
    };
    const Vec<double, Dim> edge = line.node(1) - line.node(0);
    const double own = distance(line.node(0) + line.u[a] * edge);
    if (!(own < 2 * norm(edge))) return;
    const double miss = of_pair(m, out[1]) - own;
    const bool up = of_cells ? m < 0 : line.u[a] > 0.5;
    Box wider = nodes;
    if (!(math::fabs(miss) > tolerated * own) || !line.piece.grow(wider, line.cell, a, up)) return;
    const double weight = line.weight(up ? m + 1 : m - 1);
    const double change = miss - (of_pair(up ? m + 1 : m - 1, weight) - own);
    const double excess = miss - (miss > 0 ? tolerated : -tolerated) * own;
    if (!(excess * change > 0) || math::fabs(weight - 0.5) > 2) return;
    const double share = min(excess / change, 1.);
    const Vec<double, 2> kept{{(1 - share) * out[0], (1 - share) * out[1]}};
    const Vec<double, 2> added{{share * (1 - weight), share * weight}};
    const Vec<double, 2>& low = up ? kept : added;
    const Vec<double, 2>& high = up ? added : kept;
    out[0] = low[0];
    out[1] = low[1] + high[0];
    out[2] = high[1];
    nodes = wider;
  }

  KOKKOS_INLINE_FUNCTION Box linear(const PieceNodes<Dim, Real>& piece, const Site& site,
                                    double* out) const {
    Box nodes = piece.window(site.index, site.cell, of_cells ? 3 : 2);
    const auto u = make_vec<Dim>([&](int a) { return site.index[a] - site.cell[a]; });
    for (int a = 0; a < Dim; ++a, out += width) {
      out[0] = 1;
      if (points_of(nodes).extent(a) == 1) continue;
      const Line line{piece, site.cell, u, a, of_cells};
      const int m = nodes.lo[a] - site.cell[a];
      out[1] = line.weight(m);
      out[0] = 1 - out[1];
      if (has_walls) lean(line, m, nodes, out);
    }
    return points_of(nodes);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const Site& site = sites[n[0]];
    const PieceNodes<Dim, Real>& piece = pieces[own_numbers[site.piece]];
    double* out = &weights[std::int64_t{n[0]} * Dim * width];
    boxes[n[0]] = site.refined ? polynomial(piece, site, out) : linear(piece, site, out);
  }
};

template <class Backend, int Dim, class Real>
std::shared_ptr<InterpolationPlan> InterpolationKernels<Backend, Dim, Real>::plan(
    const Backend& backend, const Device& device, const SiteList<Dim, Real>& list,
    Centering centering, const Variables& variables) {
  const CellSearch<Dim, Real>& search = *list.search;
  const int width = max(search.width, 3);
  const auto stencils_of = [&](const std::vector<Site>& sites) {
    if (count_of(sites) > INT_MAX / (Dim * width))
      fail("curvi::Interpolation", sites.size(),
           " points lie on one rank; give them in several batches");
    Tables memory;
    const MakeStencil<Dim, Real> make{
        search.pieces,
        search.own_numbers,
        memory.add(device, sites),
        search.width,
        centering == Centering::cell,
        bool{list.walls},
        list.walls ? list.walls() : WallFinder(),
        width,
        memory.zeroed<Box>(device, count_of(sites)),
        memory.zeroed<double>(device, std::int64_t{count_of(sites)} * Dim * width)};
    for_each(backend, "curvi::locate::stencils", make.sites.box(), make);
    return Stencils{downloaded(device, make.boxes), downloaded(device, make.weights)};
  };
  return plan_interpolation(device, list.domain, search.coarse.view(),
                            downloaded(device, list.sites), centering, variables, width,
                            stencils_of);
}

template <int Dim, class Real>
struct SumStencilPart {
  Table<StencilPart> parts;
  Table<double> weights;
  int width;
  Span<const Real> field;
  double* buffer;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const StencilPart part = parts[n[0]];
    const double* own = &weights[std::int64_t{part.weights} * Dim * width];
    const auto weight = [&](int a, int m) { return a < Dim ? own[a * width + m] : 1.; };
    for (int c = 0; c < field.components; ++c) {
      double sum = 0;
      for (int k = 0; k < part.points.extent(2); ++k) {
        for (int j = 0; j < part.points.extent(1); ++j) {
          double row = 0;
          for (int i = 0; i < part.points.extent(0); ++i)
            row += own[i] * static_cast<double>(field(part.points.lo + Index{{i, j, k}}, c));
          sum += weight(1, j) * weight(2, k) * row;
        }
      }
      buffer[std::int64_t{part.slot} * field.components + c] = sum;
    }
  }
};

template <int Dim, class Real>
struct AddStencilTerms {
  Table<int> first_terms;
  Table<StencilTerm> terms;
  Table<RigidMotion> motions;
  Table<ComponentRule> components;
  const double* buffer;
  Span<Real> out;
  Real outside;

  KOKKOS_INLINE_FUNCTION double value(const StencilTerm& term, int c) const {
    const double* sums = buffer + std::int64_t{term.slot} * components.size;
    if (term.motion < 0) return sums[c];
    const RigidMotion& motion = motions[term.motion];
    const ComponentRule& rule = components[c];
    return rule.rotated(motion, Dim, sums, 1) +
           (rule.position ? term.share * motion.translation[rule.index[0]] : 0);
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    const int first = first_terms[n[0] - out.box.lo[0]];
    const int end = first_terms[n[0] - out.box.lo[0] + 1];
    for (int c = 0; c < components.size; ++c) {
      double sum = 0;
      for (int t = first; t < end; ++t) sum += value(terms[t], c);
      out(n, c) = first < end ? static_cast<Real>(sum) : outside;
    }
  }
};

template <class Backend, int Dim, class Real>
void InterpolationKernels<Backend, Dim, Real>::run(const Backend& backend, const Device& device,
                                                   InterpolationPlan& plan,
                                                   const std::vector<Span<const Real>>& fields,
                                                   const Span<Real>& out, Real outside) {
  const char* label = "curvi::locate::interpolate";
  auto* buffer = plan.buffer->data<double>();
  plan.buffer->claim(device);
  for_pieces_at_once(
      backend, label, fields.size(), [&](std::size_t n) { return plan.parts[n].size; },
      [&](const Backend& on, std::size_t n) {
        batched_for_each(
            on, label, plan.parts[n].box(),
            SumStencilPart<Dim, Real>{plan.parts[n], plan.weights, plan.width, fields[n], buffer});
      });
  plan.buffer->send(device);
  plan.buffer->receive(device);
  for_each(backend, label, out.box,
           AddStencilTerms<Dim, Real>{plan.first_terms, plan.terms, plan.motions, plan.components,
                                      buffer, out, outside});
}

CURVI_INSTANTIATE_BY_DIMENSION(InterpolationKernels)

}  // namespace curvi::detail
