// A Riemann divergence as a user's source would compile it, for the count of its registers.
#include "../../bench/euler_case.hpp"

namespace curvi::bench {

void riemann_kernel(const EulerCase& flow) {
  riemann_divergence<5>(Exec(), flow.metrics, reconstruction::Meg{}, Rusanov{}, flow.q, flow.out);
}

}  // namespace curvi::bench
