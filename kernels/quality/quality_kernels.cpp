#include <curvi/detail/launch.hpp>

#include "launch/instantiate.hpp"
#include "quality/cell_shape.hpp"

namespace curvi::detail {

/// Sums 0 to 3 count the defects from negative_corner on; then the collapsed faces, the volume, and
/// the volume that is not blanked.
template <int Dim, class Real>
struct Judge {
  using Result = SumsAndMaxima<7, 4>;
  Mesh<Dim, Real> mesh;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, Result& result) const {
    const Box cells = mesh.cells();
    const CellShape<Dim> cell(mesh, p);
    const auto lengths = cell.lengths();
    const Defect defect = cell.defect(lengths);
    for (int n = 0; n < 4; ++n)
      if (static_cast<int>(defect) == n + 1) result.note(n, cells, p);
    result.sum[5] += cell.volume();
    if (cell.blanked()) return;
    result.sum[6] += cell.volume();
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      if (cell.collapsed(a, 0, lengths)) result.sum[4] += 1;
      if (p[a] + 1 == cells.hi[a] && cell.collapsed(a, 1, lengths)) result.sum[4] += 1;
    }
  }
};

template <class Backend, int Dim, class Real>
SumsAndMaxima<7, 4> judge(const Backend& backend, const Mesh<Dim, Real>& mesh) {
  return reduce<SumsAndMaxima<7, 4>>(backend, "curvi::quality::validity", mesh.part,
                                     Judge<Dim, Real>{mesh});
}

template <class Backend, int Dim, class Real>
double QualityKernels<Backend, Dim, Real>::unblanked_volume(const Backend& backend,
                                                            const Mesh<Dim, Real>& mesh) {
  return judge(backend, mesh).sum[6];
}

template <class Backend, int Dim, class Real>
Validity QualityKernels<Backend, Dim, Real>::validity(const Backend& backend,
                                                      const Mesh<Dim, Real>& mesh) {
  const Box cells = mesh.cells();
  const auto found = judge(backend, mesh);
  return {found.sum[5],          mesh.sign < 0 ? Handedness::left : Handedness::right,
          mesh.part.size(),      found.noted(2, cells),
          found.noted(1, cells), found.noted(0, cells),
          found.noted(3, cells), found.count(4)};
}

/// The quick test of a moving grid: only a cell of the wrong sign is looked at closely.
template <int Dim, class Real>
struct CountFolds {
  Mesh<Dim, Real> mesh;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<1, 1>& result) const {
    const CellShape<Dim> cell(mesh, p);
    if (!(mesh.sign * cell.volume() > 0) && cell.defect(cell.lengths()) == Defect::folded)
      result.note(0, mesh.cells(), p);
  }
};

template <class Backend, int Dim, class Real>
Count QualityKernels<Backend, Dim, Real>::folds(const Backend& backend,
                                                const Mesh<Dim, Real>& mesh) {
  return reduce<SumsAndMaxima<1, 1>>(backend, "curvi::quality::folds", mesh.cells(),
                                     CountFolds<Dim, Real>{mesh})
      .noted(0, mesh.cells());
}

template <int Dim, class Real>
struct MeasureCells {
  Mesh<Dim, Real> mesh;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION Vec<double, cell_measure::count> measures(const Index& p) const {
    const CellShape<Dim> cell(mesh, p);
    const auto lengths = cell.lengths();
    double shortest = DBL_MAX;
    double longest = 0;
    double stretching = 0;
    CURVI_UNROLL
    for (int a = 0; a < Dim; ++a) {
      shortest = min(shortest, lengths[a]);
      longest = max(longest, lengths[a]);
      if (p[a] + 1 == mesh.cells().hi[a]) continue;
      const CellShape<Dim> next(mesh, shifted(p, a, 1));
      const double other = next.lengths()[a];
      if (lengths[a] > 0 && other > 0 && !next.blanked())
        stretching = max(stretching, max(other / lengths[a], lengths[a] / other));
    }
    return {{cell.volume(), shortest > 0 ? longest / shortest : 0, max(stretching, 1.),
             cell.scaled_jacobian(), cell.anisotropy(), out.present() ? cell.largest_skew() : 0,
             static_cast<double>(static_cast<int>(cell.defect(lengths)))}};
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    out.put(p, vec_cast<Real>(measures(p)));
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<0, 4>& result) const {
    const auto m = measures(p);
    const auto defect = static_cast<Defect>(static_cast<int>(m[cell_measure::defect]));
    if (defect == Defect::blanked || defect == Defect::zero) return;
    result.raise(0, m[cell_measure::aspect_ratio], mesh.cells(), p);
    result.raise(1, m[cell_measure::stretching], mesh.cells(), p);
    result.raise(2, -m[cell_measure::scaled_jacobian], mesh.cells(), p);
    result.raise(3, m[cell_measure::anisotropy], mesh.cells(), p);
  }
};

template <int Dim, class Real>
struct MeasureNodes {
  static constexpr int pairs = Dim * (Dim - 1) / 2;
  Mesh<Dim, Real> mesh;
  Span<Real> out;

  KOKKOS_INLINE_FUNCTION Box interior() const {
    Box box = mesh.nodes;
    for (int a = 0; a < Dim; ++a)
      if (box.extent(a) > 2) box = box.grown(a, -1);
    return box;
  }

  KOKKOS_INLINE_FUNCTION Vec<Point, Dim> tangents(const Index& p, bool& blanked) const {
    return make_vec<Dim>([&](int a) {
      const Index below = shifted(p, a, p[a] > mesh.nodes.lo[a] ? -1 : 0);
      const Index above = shifted(p, a, p[a] + 1 < mesh.nodes.hi[a] ? 1 : 0);
      if (mesh.blanking.present())
        blanked = blanked || mesh.blanking(below) * mesh.blanking(p) * mesh.blanking(above) == 0;
      return (1. / (above[a] - below[a])) * (mesh(above) - mesh(below));
    });
  }

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    bool blanked = false;
    const auto t = tangents(p, blanked);
    for (int n = 0; n < pairs; ++n) {
      const Point& xi = t[n];
      const Point& eta = t[(n + 1) % Dim];
      const Vec<double, node_measure::count> m{
          {dot(eta, eta), dot(xi, eta), dot(xi, xi), 90 - skew(xi, eta), norm(cross(xi, eta))}};
      out.put(p, vec_cast<Real>(m), n * node_measure::count);
    }
  }

  /// Sums: the deviations, their number, and the nodes left out.
  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<3, 1>& result) const {
    bool blanked = false;
    const auto t = tangents(p, blanked);
    if (blanked) return;
    for (int a = 0; a < Dim; ++a) {
      if (t[a] != Point{}) continue;
      result.sum[2] += 1;
      return;
    }
    for (int n = 0; n < pairs; ++n) {
      const double deviation = math::fabs(skew(t[n], t[(n + 1) % Dim]));
      result.sum[0] += deviation;
      result.sum[1] += 1;
      result.raise(0, deviation, interior(), p);
    }
  }
};

template <class Backend, int Dim, class Real>
Quality QualityKernels<Backend, Dim, Real>::quality(const Backend& backend,
                                                    const Mesh<Dim, Real>& mesh) {
  Quality result;
  const MeasureNodes<Dim, Real> nodes{mesh, {}};
  Box own = mesh.part;  // A node on a cut is the upper part's.
  for (int a = 0; a < Dim; ++a) own.hi[a] += own.hi[a] == mesh.cells().hi[a] ? 1 : 0;
  const auto angles = reduce<SumsAndMaxima<3, 1>>(backend, "curvi::quality::angles",
                                                  nodes.interior().intersection(own), nodes);
  result.angles = angles.count(1);
  result.nodes_left_out = angles.count(2);
  if (angles.count(1) > 0) {
    result.mdo = {angles.top[0], angles.place(0, nodes.interior())};
    result.ado = angles.sum[0] / angles.sum[1];
  }
  const auto cells = reduce<SumsAndMaxima<0, 4>>(backend, "curvi::quality::shapes", mesh.part,
                                                 MeasureCells<Dim, Real>{mesh, {}});
  if (cells.top[0] < 0) return result;
  const auto extreme = [&](int n, double sign) {
    return Extreme{sign * cells.top[n], cells.place(n, mesh.cells())};
  };
  result.aspect_ratio = extreme(0, 1);
  result.stretching = extreme(1, 1);
  result.scaled_jacobian = extreme(2, -1);
  result.anisotropy = extreme(3, 1);
  return result;
}

template <class Backend, int Dim, class Real>
void QualityKernels<Backend, Dim, Real>::cell_fields(const Backend& backend,
                                                     const Mesh<Dim, Real>& mesh,
                                                     const Span<Real>& out) {
  for_each(backend, "curvi::quality::cell_fields", mesh.cells(),
           MeasureCells<Dim, Real>{mesh, out});
}

template <class Backend, int Dim, class Real>
void QualityKernels<Backend, Dim, Real>::node_fields(const Backend& backend,
                                                     const Mesh<Dim, Real>& mesh,
                                                     const Span<Real>& out) {
  for_each(backend, "curvi::quality::node_fields", mesh.nodes, MeasureNodes<Dim, Real>{mesh, out});
}

CURVI_INSTANTIATE_BY_DIMENSION(QualityKernels)

}  // namespace curvi::detail
