#include <curvi/detail/operator_kernels.hpp>

#include <cmath>
#include <limits>

namespace curvi::detail {

double time_step(const char* function, int dimension, const Rate& rate, double cfl) {
  if (!(cfl > 0 && std::isfinite(cfl))) fail(function, "cfl is ", cfl, ", but must be positive");
  if (!std::isfinite(rate.value))
    fail(function, "an input is negative or not finite at ", index_text(rate.where, dimension));
  return rate.value > 0 ? cfl / rate.value : std::numeric_limits<double>::infinity();
}

}  // namespace curvi::detail
