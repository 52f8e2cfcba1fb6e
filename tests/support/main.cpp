#include <gtest/gtest.h>
#include <curvi/device.hpp>

#include <string_view>

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  // Few grids of the tests are large enough for a GPU to choose the marching kernels. This forces
  // them, in the quick suites that have any.
  if (argc > 1 && argv[1] == std::string_view("--marching")) {
    curvi::set_device_kernels(curvi::DeviceKernels::marching);
    if (testing::GTEST_FLAG(filter) == "*")
      testing::GTEST_FLAG(filter) =
          "Metrics*:Operators*:Conditions*:Motion*:Blocks*:Exchange*:Launch*:-*Order*:*Converge*:"
          "*IsStable*:*AtSize*:BlocksJoins*:LaunchBatch*:LaunchTeams*";
  }
  return RUN_ALL_TESTS();
}
