// Restriction and prolongation: see level_data.hpp.
#include <curvi/detail/level_data.hpp>

#include "launch/instantiate.hpp"

namespace curvi::detail {

/// What an old and a new cell have in common.
template <int Dim>
struct CellOverlap {
  double fraction = 1;        ///< Of the new cell.
  Vec<double, Dim> middle{};  ///< In old cells, from the middle of the old one.

  KOKKOS_INLINE_FUNCTION CellOverlap(const Box& old, const Index& s, const Box& made,
                                     const Index& t) {
    for (int a = 0; a < Dim; ++a) {
      // In units of which the old cell has m and the new one n, from the old cell's lower face.
      const std::int64_t n = old.extent(a);
      const std::int64_t m = made.extent(a);
      const std::int64_t start = (t[a] - made.lo[a]) * n - (s[a] - old.lo[a]) * m;
      const std::int64_t lo = max<std::int64_t>(start, 0);
      const std::int64_t hi = min(start + n, m);
      fraction *= static_cast<double>(hi - lo) / static_cast<double>(n);
      middle[a] = static_cast<double>(lo + hi - m) / static_cast<double>(2 * m);
    }
  }
};

/// Calls f(Index) for the few cells that overlap one of the other level.
template <class F>
CURVI_INLINE void for_overlapping(const Box& cover, const F& f) {
  for (int k = cover.lo[2]; k < cover.hi[2]; ++k)
    for (int j = cover.lo[1]; j < cover.hi[1]; ++j)
      for (int i = cover.lo[0]; i < cover.hi[0]; ++i) f(Index{{i, j, k}});
}

template <int Dim>
struct WeighOldCell {
  LevelPair pair;
  Span<double> volume;
  Span<double> new_volumes;
  Span<double> profiles;
  Span<double> centres;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& s) const {
    double sum = 0;
    Vec<double, Dim> moment{};
    for_overlapping(pair.covering({s, s + on_all_axes<3>(1)}), [&](const Index& t) {
      const CellOverlap<Dim> both(pair.own, s, pair.other, t);
      sum += both.fraction * new_volumes(t);
      moment = moment + (both.fraction * new_volumes(t)) * both.middle;
    });
    profiles(s) = volume(s) / sum;
    if (centres.present()) centres.put(s, (1 / sum) * moment);
  }
};

template <int Dim>
struct ReconstructOldCell {
  LevelPair pair;
  Span<double> values;
  Span<double> centres;
  Span<double> profiles;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& s) const {
    const int count = values.components;
    if (!centres.present()) {
      for (int c = 0; c < count; ++c) profiles(s, 1 + c) = values(s, c);
      return;
    }
    const auto centre = centres.template get<Dim>(s);
    const Box cover = pair.covering({s, s + on_all_axes<3>(1)});
    const auto first = CellOverlap<Dim>(pair.own, s, pair.other, cover.lo).middle - centre;
    const auto last =
        CellOverlap<Dim>(pair.own, s, pair.other, cover.hi - on_all_axes<3>(1)).middle - centre;
    for (int c = 0; c < count; ++c) {
      const auto slope = slopes(s, c, first, last);
      profiles(s, 1 + c) = values(s, c) - dot(slope, centre);
      profiles.put(s, slope, 1 + count + Dim * c);
    }
  }

  /// Each is limited along its own axis. Together they are then scaled, so that no overlap, from
  /// the `first` to the `last`, leaves the range of the two cells on each side. With only one, a
  /// linear field would be cut in 3D.
  KOKKOS_INLINE_FUNCTION Vec<double, Dim> slopes(const Index& s, int c,
                                                 const Vec<double, Dim>& first,
                                                 const Vec<double, Dim>& last) const {
    Vec<double, Dim> slope{};
    double up = 0;
    double down = 0;
    double rise = 0;
    double fall = 0;
    for (int a = 0; a < Dim; ++a) {
      const auto change = [&](int m) { return values(shifted(s, a, m), c) - values(s, c); };
      for (int m = -slope_halo; m <= slope_halo; ++m) {
        up = max(up, change(m));
        down = max(down, -change(m));
      }
      if (pair.is_cut(a)) slope[a] = central_limited(-change(-1), change(1));
      rise += max(slope[a] * first[a], slope[a] * last[a]);
      fall -= min(slope[a] * first[a], slope[a] * last[a]);
    }
    return min(rise > up ? up / rise : 1, fall > down ? down / fall : 1) * slope;
  }
};

template <int Dim>
struct CollectNewCell {
  LevelPair pair;
  Span<double> profiles;
  curvi::Keep keep;
  Span<double> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& t) const {
    const int count = out.components;
    const bool sloped = profiles.components > 1 + count;
    const Box cover = pair.covering({t, t + on_all_axes<3>(1)});
    for (int c = 0; c < count; ++c) {
      // Values count from the first one's, so that a uniform field is not rounded.
      const double base = profiles(cover.lo, 1 + c);
      double shares = 0;
      double sum = 0;
      for_overlapping(cover, [&](const Index& s) {
        const CellOverlap<Dim> both(pair.other, s, pair.own, t);
        double change = profiles(s, 1 + c) - base;
        if (sloped) change += dot(profiles.template get<Dim>(s, 1 + count + Dim * c), both.middle);
        shares += both.fraction * profiles(s);
        sum += both.fraction * profiles(s) * change;
      });
      out(t, c) = keep == curvi::Keep::local_sums ? shares * base + sum : base + sum / shares;
    }
  }
};

template <class Backend, int Dim, class Real>
void LevelKernels<Backend, Dim, Real>::weigh(const Backend& backend, const LevelPair& pair,
                                             const WeighedCells& old,
                                             const Span<double>& new_volumes,
                                             const Span<double>& profiles,
                                             const Span<double>& centres) {
  for_each(backend, "curvi::levels::weigh", old.cells,
           WeighOldCell<Dim>{pair, old.volume, new_volumes, profiles, centres});
}

template <class Backend, int Dim, class Real>
void LevelKernels<Backend, Dim, Real>::reconstruct(const Backend& backend, const LevelPair& pair,
                                                   const WeighedCells& old,
                                                   const Span<double>& centres,
                                                   const Span<double>& profiles) {
  for_each(backend, "curvi::levels::reconstruct", old.cells,
           ReconstructOldCell<Dim>{pair, old.values, centres, profiles});
}

template <class Backend, int Dim, class Real>
void LevelKernels<Backend, Dim, Real>::collect(const Backend& backend, const LevelPair& pair,
                                               const Span<double>& profiles, curvi::Keep keep,
                                               const WeighedCells& out) {
  for_each(backend, "curvi::levels::collect", out.cells,
           CollectNewCell<Dim>{pair, profiles, keep, out.values});
}

CURVI_INSTANTIATE_BY_DIMENSION(LevelKernels)

}  // namespace curvi::detail
