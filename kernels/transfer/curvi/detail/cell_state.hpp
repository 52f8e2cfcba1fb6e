// A copy of a cell field in double precision, with the halo that a limited slope reads.
#pragma once

#include <curvi/detail/pieces.hpp>
#include <curvi/keep.hpp>

namespace curvi::detail {

inline constexpr int slope_halo = 2;

/// The monotonized central slope, from the differences to the two neighbours. Half of it is never
/// more than either.
CURVI_INLINE double central_limited(double below, double above) {
  if (below == 0 || above == 0 || (below > 0) != (above > 0)) return 0;
  const double size =
      min(math::fabs(below + above) / 2, 2 * min(math::fabs(below), math::fabs(above)));
  return below > 0 ? size : -size;
}

/// The cells of a piece. The first component of `volume` counts.
struct WeighedCells {
  int block;
  Box cells;
  Span<double> volume;
  Span<double> values;
};

/// Of one variable, over all ranks.
struct Survey {
  double volume = 0;
  double centre = 0;  ///< Near the mean.
  double excess = 0;  ///< The sum of V (q - centre).
  double room = 0;    ///< The sum of V (q - least) (most - q) / (most - least).
  double least = 0;
  double most = 0;
};

/// Takes q to q1 = q + inner (q - least) (most - q) / (most - least), then a share `outer` of the
/// way from q1 to `bound`, and multiplies by `factor`. Until then it stays within the bounds.
struct Adjustment {
  double least = 0;
  double most = 0;
  double inner = 0;
  double outer = 0;
  double bound = 0;
  double factor = 1;
};

/// What gives a field the sum that it had before. The bounds and centre of `now` are `before`'s.
Adjustment adjustment_to(const Survey& before, const Survey& now);

template <class Backend, int Dim, class Real>
struct TotalKernels {
  using Pieces = std::vector<WeighedCells>;
  /// Gives each halo cell the value of the nearest cell within.
  static void pad(const Backend& backend, const Box& cells, const Span<double>& values);
  /// The bounds and a centre for each variable. Throws if a value is not finite. Collective.
  static std::vector<Survey> bounds(const Backend& backend, const char* function,
                                    const Domain& domain, const Pieces& pieces, int variables);
  /// The sums, with the bounds and centres that are given. Collective.
  static std::vector<Survey> sums(const Backend& backend, const Domain& domain,
                                  const Pieces& pieces, std::vector<Survey> about);
  /// Keep::total. Collective.
  static void restore(const Backend& backend, const Domain& domain, const Pieces& pieces,
                      const std::vector<Survey>& before);
};

/// Throws unless the metrics have cells, all with a positive volume. Returns their domain.
template <class Exec, class Geometry>
Domain domain_of_cells(const Exec& exec, const char* function, const Geometry& metrics) {
  Domain domain = domain_of(function, metrics);
  if (metrics.centering() != Centering::cell)
    fail(function, "the metrics have their points on the nodes, but only cells can be transferred");
  for (std::size_t n = 0; n < piece_count(metrics); ++n) {
    checked_metrics<Exec>(function, piece_at(metrics, n));
    require_positive_volumes_now(exec, function, piece_at(metrics, n));
  }
  return domain;
}

/// The volumes and the values of a rank's cells.
template <int Dim, class Real, class Memory>
struct CellState {
  std::vector<Field<Dim, double, Memory>> volumes;
  std::vector<Field<Dim, double, Memory>> values;
  std::vector<WeighedCells> pieces;

  CellState() = default;

  /// With `shared`, the values are those fields, and not new ones.
  template <class Exec, class Geometry>
  CellState(const Exec& exec, const Domain& domain, const Geometry& metrics, int variables,
            int halo, const CellState* shared = nullptr) {
    for (const Piece& piece : domain.pieces()) {
      const std::size_t n = pieces.size();
      const auto& own = piece_at(metrics, n);
      volumes.emplace_back(exec, "curvi::transfer::volumes", own.interior());
      values.push_back(shared != nullptr
                           ? shared->values[n]
                           : Field<Dim, double, Memory>(exec, "curvi::transfer::values",
                                                        own.interior(), variables, halo));
      pieces.push_back({piece.block, own.interior(), span_of(volumes[n]), span_of(values[n])});
      FieldKernels<Backend<Exec>, Real>::widen(Backend<Exec>(exec), own.interior(),
                                               span_of(own.volumes()), pieces[n].volume);
    }
  }

  template <class Exec, class In>
  void load(const Exec& exec, const char* function, const In& in) const {
    require_list(function, in);
    for (std::size_t n = 0; n < pieces.size(); ++n)
      FieldKernels<Backend<Exec>, Real>::widen(
          Backend<Exec>(exec), pieces[n].cells,
          Binder<Exec, Dim, Real>{function}.in("the input",
                                               piece_of(function, in, n, pieces.size()),
                                               pieces[n].cells, {}, pieces[n].values.components),
          pieces[n].values);
  }

  /// The caller's output, checked.
  template <class Exec, class Out>
  std::vector<Span<Real>> outputs(const char* function, const Out& out) const {
    require_list(function, out);
    std::vector<Span<Real>> spans;
    spans.reserve(pieces.size());
    for (const WeighedCells& piece : pieces)
      spans.push_back(Binder<Exec, Dim, Real>{function}.out(
          "the output", piece_of(function, out, spans.size(), pieces.size()), piece.cells,
          piece.values.components));
    return spans;
  }

  template <class Exec>
  void store(const Exec& exec, const std::vector<Span<Real>>& out) const {
    for (std::size_t n = 0; n < pieces.size(); ++n)
      FieldKernels<Backend<Exec>, Real>::round(Backend<Exec>(exec), pieces[n].cells,
                                               pieces[n].values, out[n]);
  }

 private:
  /// Also on a rank without pieces.
  template <class Arrays>
  void require_list(const char* function, const Arrays& arrays) const {
    if constexpr (is_list<Arrays>)
      if (!arrays.empty()) piece_of(function, arrays, 0, pieces.size());
  }
};

/// Fills halos from the neighbours, and beyond a physical face with the cell before it, which then
/// has no slope across that face.
template <class Real, class Exec, int Dim, class Memory>
void fill_slope_halos(const Exec& exec, const HaloExchange<Dim, double, Memory>& exchange,
                      const std::vector<Field<Dim, double, Memory>>& fields) {
  for (const auto& field : fields)
    TotalKernels<Backend<Exec>, Dim, Real>::pad(Backend<Exec>(exec), field.interior(),
                                                span_of(field));
  exchange.run(exec, fields);
}

/// The components of the variables. Throws unless they are scalars, vectors and tensors.
int transferred_components(const char* function, const Variables& variables, int dimension);

}  // namespace curvi::detail
