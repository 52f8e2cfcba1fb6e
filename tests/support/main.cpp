#include <gtest/gtest.h>
#include <curvi/device.hpp>

#include <string_view>

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  const Kokkos::ScopeGuard kokkos(argc, argv);
  if (argc > 1 && argv[1] == std::string_view("--marching"))
    curvi::set_device_kernels(curvi::DeviceKernels::marching);
  return RUN_ALL_TESTS();
}
