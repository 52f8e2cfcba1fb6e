// The coefficients of the cells, and Jacobi's preconditioner.
#include <KokkosBlas1_mult.hpp>

#include "solvers/cells.hpp"

namespace curvi::detail {

using solvers::Vector;

/// Counts cells with a bad nu or sigma (0), and those with a positive sigma (1).
struct SetCoefficients {
  Cells cells;
  CellGeometry geometry;
  Coefficient<double> nu;
  Coefficient<double> sigma;
  Vector volumes;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p, SumsAndMaxima<2, 2>& result) const {
    const double diffusivity = nu.field.present() ? nu.field(p) : nu.constant;
    const double reaction = sigma.field.present() ? sigma.field(p) : sigma.constant;
    if (!(diffusivity > 0 && reaction >= 0 && math::isfinite(diffusivity + reaction)))
      result.count_point(0, cells.box, p);
    if (reaction > 0) result.count_point(1, cells.box, p);
    const double volume = geometry.volume(p);
    Mat<double, 3> means{};
    for (int a = 0; a < cells.dimension; ++a)
      means[a] = 0.5 * (geometry.face(a, p) + geometry.face(a, shifted(p, a, 1)));
    for (int slot = 0; slot < cells.slots(); ++slot) {
      const Vec<double, 3> area = geometry.face(slot / 2, face_of(p, slot));
      cells.coefficients(p, scale_component + slot) = face_scale(area, means[slot / 2]);
      if (cells.conductances.size() > 0 && cells.side(slot).contains(p))
        cells.conductances(cells.face(p, slot)) = diffusivity * norm(area);
    }
    const Mat<double, 3> tensor = diffusion_tensor(means, diffusivity, volume);
    for (int a = 0; a < 3; ++a) cells.coefficients.put(p, tensor[a], 3 * a);
    cells.coefficients(p, mass_component) = reaction * volume;
    volumes(cells.number(p)) = volume;
  }
};

bool set_coefficients(const Cells& cells, const CellGeometry& geometry,
                      const Coefficient<double>& nu, const Coefficient<double>& sigma,
                      const Vector& volumes, const Index& first) {
  const char* function = "curvi::solvers::refill";
  const SolverExec exec;
  const auto found =
      reduce<SumsAndMaxima<2, 2>>(Backend<SolverExec>(exec), function, cells.box,
                                  SetCoefficients{cells, geometry, nu, sigma, volumes});
  if (found.count(0) > 0)
    fail(function, "nu must be positive and sigma not negative, and both finite; they are not at ",
         index_text(first + found.place(0, cells.box), cells.dimension));
  return found.count(1) > 0;
}

struct InvertDiagonal {
  solvers::Matrix matrix;
  Vector inverse;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int n = matrix.graph.row_map(p[0]); n < matrix.graph.row_map(p[0] + 1); ++n)
      if (matrix.graph.entries(n) == p[0] && matrix.values(n) > 0)
        inverse(p[0]) = 1 / matrix.values(n);
  }
};

Vector inverse_diagonal(const solvers::Matrix& matrix) {
  Vector inverse = solver_view<double>("curvi::solvers::diagonal", matrix.numRows());
  curvi::for_each(SolverExec(), "curvi::solvers::diagonal", Box::of(matrix.numRows()),
                  InvertDiagonal{matrix, inverse});
  return inverse;
}

void scale(const Vector& factors, const Vector& in, const Vector& out) {
  KokkosBlas::mult(0., out, 1., factors, in);
}

}  // namespace curvi::detail
