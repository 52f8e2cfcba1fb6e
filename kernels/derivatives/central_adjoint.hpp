// The reverse of SchemeSteps::plain in one pass, for a central scheme in 3D in the symmetric form.
#pragma once

#include <curvi/detail/span.hpp>
#include <curvi/scheme.hpp>

namespace curvi::detail {

struct CentralAdjoint {
  Scheme scheme;
  double sign;
  Span<double> x;         ///< The solution points, a radius beyond the interior.
  Span<double> gradient;  ///< The result, on the same box.
  // The weights, which are zero outside their boxes.
  Span<double> volumes;
  Vec<Span<double>, 3> faces;
  Vec<Span<double>, 3> point_vectors;
};

template <class Backend>
struct CentralAdjointKernels {
  static void run(const Backend& backend, const CentralAdjoint& arrays);
};

}  // namespace curvi::detail
