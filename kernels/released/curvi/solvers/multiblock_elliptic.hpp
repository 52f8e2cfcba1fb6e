// MultiBlockEllipticSolver, of releases 0.1 and 0.2. New code calls it PoissonSolver.
#pragma once

#include <curvi/solvers/elliptic.hpp>

namespace curvi::solvers {

template <int Dim>
struct MultiBlockEllipticSolver : PoissonSolver<Dim> {
  using PoissonSolver<Dim>::PoissonSolver;
};

template <class Exec, class Geometry, int Dim, class... Coefficients>
MultiBlockEllipticSolver(const Exec&, const Geometry&, const BoundaryConditions<Dim>&,
                         const Coefficients&...) -> MultiBlockEllipticSolver<Dim>;

}  // namespace curvi::solvers
