// Locates a batch of points: corrects them near walls, and asks the ranks that may have them.
#include <curvi/locate.hpp>

#include <algorithm>
#include <numeric>

#include "launch/instantiate.hpp"
#include "transfer/cell_tree_kernels.hpp"
#include "transfer/find_cell.hpp"

namespace curvi::detail {

template <class Backend, int Dim, class Real>
auto LocateKernels<Backend, Dim, Real>::build(const Backend& backend, const Device& device,
                                              const Domain& domain, int width,
                                              const std::vector<GridData<Dim, Real>>& grids,
                                              const std::vector<Span<const Real>>& blanking,
                                              std::shared_ptr<void> owner) -> Search {
  const std::vector<Piece>& all = domain.all_pieces();
  if (all.empty()) fail("curvi::Locator", "the domain is empty");
  if (domain.max(width) != domain.min(width))
    fail("curvi::Locator", "the ranks ask for different schemes");
  auto search = std::make_shared<CellSearch<Dim, Real>>();
  search->width = width;
  std::vector<PieceNodes<Dim, Real>> pieces;
  std::vector<int> own_numbers(all.size(), -1);
  for (int n = 0; n < count_of(all); ++n) {
    if (item(all, n).rank != domain.rank()) continue;
    item(own_numbers, n) = count_of(pieces);
    const GridData<Dim, Real>& grid = grids[pieces.size()];
    pieces.push_back({grid.coordinates,
                      blanking[pieces.size()],
                      grid.nodes,
                      grid.cells(),
                      domain.topology().nodes(item(all, n).block),
                      n,
                      item(all, n).block,
                      0,
                      1,
                      {}});
  }
  if (domain.topology().joins().empty() && all.size() == domain.topology().blocks().size()) {
    search->owner = std::move(owner);
  } else {
    // A point's cell may be the first beyond a cut, and its refined index in the next.
    add_halo_of_nodes(backend, device, domain, width > 2 ? width + 1 : 2, pieces, search->copies);
  }
  build_cell_trees(backend, device, domain, pieces, *search);
  search->pieces = search->memory.add(device, pieces);
  search->own_numbers = search->memory.add(device, own_numbers);
  return search;
}

template <int Dim, class Real>
struct QueryOfPoint {
  /// A point is moved by the whole gap up to the first of these distances from the wall, in gaps,
  /// and not at all beyond the second. Its distance then changes by at most 2.2%.
  static constexpr double fade_from = 10;
  static constexpr double fade_to = 50;

  Span<const Real> positions;
  Table<Site> guesses;
  bool corrects;
  WallFinder own_walls;
  WallFinder walls_of_points;

  KOKKOS_INLINE_FUNCTION Point3 position(int n) const {
    return in_3d(positions.template get<Dim>(shifted(positions.box.lo, 0, n)));
  }
  KOKKOS_INLINE_FUNCTION PointQuery operator()(int n) const {
    const Point3 x = position(n);
    const Site guess = guesses.size > 0 ? guesses[n] : Site{};
    PointQuery query{x, DBL_MAX, guess.piece, guess.block, guess.cell, guess.image};
    if (!corrects || !math::isfinite(dot(x, x))) return query;
    const NearestWall theirs = walls_of_points.nearest(x);
    const NearestWall own = own_walls.nearest(theirs.point);
    query.wall_distance = theirs.distance;
    if (!(theirs.distance < fade_to * own.distance)) return query;
    const double t = min((fade_to - theirs.distance / own.distance) / (fade_to - fade_from), 1.);
    query.x = x + (t * t * (3 - 2 * t)) * (own.point - theirs.point);
    query.wall_distance = 0;
    return query;
  }
};

template <int Dim, class Real>
struct StoreQuery {
  QueryOfPoint<Dim, Real> query;
  Table<PointQuery> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const { out[n[0]] = query(n[0]); }
};

/// The queries are those that ranks have sent or, without any, this rank's own.
template <int Dim, class Real>
struct AnswerQuery {
  FindCell<Dim, Real> find;
  QueryOfPoint<Dim, Real> own;
  Table<PointQuery> sent;
  Attempt first;
  Attempt last;
  Table<Site> sites;
  Table<int> order{};  ///< In which the points are taken, if not their own.

  KOKKOS_INLINE_FUNCTION Point3 position(int n) const {
    return sent.size > 0 ? sent[n].x : own.position(n);
  }
  KOKKOS_INLINE_FUNCTION void operator()(const Index& turn) const {
    const int n = order.size > 0 ? order[turn[0]] : turn[0];
    sites[n] = find(sent.size > 0 ? sent[n] : own(n), first, last);
  }
};

/// A node of a few thousand cells that is likely to hold each point.
template <int Dim, class Real>
struct StoreNeighbourhood {
  AnswerQuery<Dim, Real> answer;
  Table<int> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n) const {
    constexpr int most_cells = 4096;
    const Table<CellNode>& nodes = answer.find.trees.nodes;
    const Point3 x = answer.position(n[0]);
    int node = answer.find.trees.root;
    while (nodes[node].children > 0 &&
           (nodes[node].piece < 0 || nodes[node].cells.size() > most_cells)) {
      const int child = nodes[node].children;
      node = child +
             (nodes[child].squared_distance(x) <= nodes[child + 1].squared_distance(x) ? 0 : 1);
    }
    out[n[0]] = node;
  }
};

/// A CPU waits for memory most of the time, unless it takes points that lie together one after
/// another. That pays if there are about as many points as leaves.
template <class Backend, int Dim, class Real>
void answer_queries(const Backend& backend, AnswerQuery<Dim, Real> answer, bool has_guesses) {
  const char* label = "curvi::locate::locate";
  const CellTrees& trees = answer.find.trees;
  std::vector<int> order;
  if (Backend::tiled && !has_guesses && trees.root >= 0 &&
      answer.sites.size > trees.nodes.size / 8) {
    std::vector<int> nodes(static_cast<std::size_t>(answer.sites.size));
    for_each(backend, label, answer.sites.box(),
             StoreNeighbourhood<Dim, Real>{answer, {nodes.data(), count_of(nodes)}});
    std::vector<int> firsts(static_cast<std::size_t>(trees.nodes.size) + 1);
    for (const int node : nodes) ++item(firsts, node + 1);
    std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
    order.resize(nodes.size());
    for (int n = 0; n < count_of(nodes); ++n) item(order, item(firsts, item(nodes, n))++) = n;
    answer.order = {order.data(), count_of(order)};
  }
  for_each(backend, label, answer.sites.box(), answer);
}

template <int Dim, class Real>
struct StorePlace {
  Table<Site> sites;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& n, SumsAndMaxima<1, 1>& outside) const {
    const Site& site = sites[n[0] - out.box.lo[0]];
    for (int a = 0; a < Dim; ++a) out(n, a) = static_cast<Real>(site.index[a]);
    out(n, Dim) = site.piece >= 0 ? 1 : 0;
    if (site.piece < 0) outside.count_point(0, out.box, n);
  }
};

namespace {

/// For each rank, those of the points without a site that an attempt may find there.
std::vector<std::vector<int>> points_for_ranks(const Domain& domain, const CellTrees& coarse,
                                               Attempt attempt, double reach,
                                               const std::vector<PointQuery>& queries,
                                               const std::vector<Site>& sites) {
  std::vector<std::vector<int>> points(static_cast<std::size_t>(domain.ranks()));
  for (int n = 0; n < count_of(queries); ++n) {
    const PointQuery& query = item(queries, n);
    if (item(sites, n).piece >= 0 || !std::isfinite(dot(query.x, query.x))) continue;
    const auto ask = [&](int piece) {
      std::vector<int>& list = item(points, item(domain.all_pieces(), piece).rank);
      if (list.empty() || list.back() != n) list.push_back(n);
    };
    const auto ask_all = [&](int root, const PeriodicImage& image) {
      search_tree<cell_tree_levels>(
          coarse.nodes, root, coarse.to_blocks(image, query.x),
          [&](const CellNode& node, double squared) {
            return node.may_reach(squared, attempt == Attempt::nearby ? reach : 0);
          },
          [&](const CellNode& leaf) { ask(leaf.piece); });
    };
    if (attempt == Attempt::from_guess && query.piece >= 0) ask(query.piece);
    if (attempt == Attempt::in_blocks || attempt == Attempt::nearby) ask_all(coarse.root, {});
    if (attempt >= Attempt::in_images) coarse.for_images(query.x, ask_all);
  }
  return points;
}

using AnswerQueries = std::function<std::vector<Site>(const std::vector<PointQuery>&, Attempt)>;

/// Collective. `answer` searches this rank's pieces.
std::vector<Site> sites_over_ranks(const Domain& domain, const CellTrees& coarse, double reach,
                                   const std::vector<PointQuery>& queries,
                                   const AnswerQueries& answer) {
  std::vector<Site> sites(queries.size());
  for (const Attempt attempt :
       {Attempt::from_guess, Attempt::in_blocks, Attempt::in_images, Attempt::nearby}) {
    const auto points = points_for_ranks(domain, coarse, attempt, reach, queries, sites);
    std::vector<std::vector<PointQuery>> asked(points.size());
    bool asks = false;
    for (std::size_t rank = 0; rank < points.size(); ++rank) {
      for (const int n : points[rank]) asked[rank].push_back(item(queries, n));
      asks = asks || !points[rank].empty();
    }
    if (domain.max(asks ? 1 : 0) == 0) continue;
    asked = all_to_all(communicator_of(domain), asked);
    const std::vector<Site> own = answer(concatenated(asked), attempt);
    std::vector<std::vector<Site>> answers;
    auto next = own.begin();
    for (const std::vector<PointQuery>& of_rank : asked) {
      answers.emplace_back(next, next + count_of(of_rank));
      next += count_of(of_rank);
    }
    answers = all_to_all(communicator_of(domain), answers);
    for (std::size_t rank = 0; rank < points.size(); ++rank)
      for (std::size_t m = 0; m < points[rank].size(); ++m)
        if (const int n = points[rank][m];
            is_better(answers[rank][m], item(sites, n), item(queries, n)))
          item(sites, n) = answers[rank][m];
  }
  return sites;
}

void require_guess_fits(const Domain& domain, std::int64_t points, const Domain& of_guess,
                        int guesses) {
  const char* function = "curvi::Locator::locate";
  if (guesses != points)
    fail(function, "the guess has ", guesses, " points, but there are ", points, " positions");
  const std::vector<Piece>& own = domain.all_pieces();
  const std::vector<Piece>& theirs = of_guess.all_pieces();
  const auto same = [](const Piece& a, const Piece& b) {
    return a.block == b.block && a.nodes == b.nodes;
  };
  if (!std::equal(own.begin(), own.end(), theirs.begin(), theirs.end(), same))
    fail(function, "the guess is for other blocks or pieces");
}

}  // namespace

template <class Backend, int Dim, class Real>
Count LocateKernels<Backend, Dim, Real>::locate(const Backend& backend, const Device& device,
                                                const LocateSettings& settings,
                                                const Span<const Real>& positions,
                                                const SiteList<Dim, Real>& guess,
                                                SiteList<Dim, Real>& found,
                                                const Span<Real>& places) {
  const char* label = "curvi::locate::locate";
  const CellSearch<Dim, Real>& search = *found.search;
  const Domain& domain = found.domain;
  if (guess.search)
    require_guess_fits(domain, positions.box.size(), guess.domain, guess.sites.size);
  if (domain.max(settings.reach) != domain.min(settings.reach))
    fail("curvi::Locator::locate", "the ranks' locators have different reaches");

  QueryOfPoint<Dim, Real> query{positions, guess.sites, bool{settings.own_walls}, {}, {}};
  if (query.corrects) {
    query.own_walls = settings.own_walls();
    query.walls_of_points = settings.walls_of_points();
  }
  const FindCell<Dim, Real> find{search.trees, search.pieces, search.own_numbers, search.width,
                                 settings.reach};
  const auto answer_ranks = [&](const std::vector<PointQuery>& asked, Attempt attempt) {
    Tables memory;
    const auto sites = memory.zeroed<Site>(device, count_of(asked));
    answer_queries(
        backend,
        AnswerQuery<Dim, Real>{find, {}, memory.add(device, asked), attempt, attempt, sites},
        attempt == Attempt::from_guess);
    return downloaded(device, sites);
  };
  const auto kept = std::make_shared<Tables>();
  found.memory = kept;
  if (domain.ranks() == 1) {
    found.sites = kept->zeroed<Site>(device, positions.box.size());
    answer_queries(
        backend,
        AnswerQuery<Dim, Real>{find, query, {}, Attempt::from_guess, Attempt::nearby, found.sites},
        guess.sites.size > 0);
  } else {
    Tables memory;
    const auto queries = memory.zeroed<PointQuery>(device, positions.box.size());
    for_each(backend, label, queries.box(), StoreQuery<Dim, Real>{query, queries});
    found.sites = kept->add(device, sites_over_ranks(domain, search.coarse.view(), settings.reach,
                                                     downloaded(device, queries), answer_ranks));
  }
  return reduce<SumsAndMaxima<1, 1>>(backend, label, places.box,
                                     StorePlace<Dim, Real>{found.sites, places})
      .counted_points(0, places.box);
}

CURVI_INSTANTIATE_BY_DIMENSION(LocateKernels)

}  // namespace curvi::detail
