// Lets Kokkos::fence and Kokkos::finalize wait for the emulated device too.
#include <Kokkos_Core.hpp>

namespace curvi::emulated {
namespace {

class Initializer final : public Kokkos::Impl::ExecSpaceInitializerBase {
 public:
  void initialize(const Kokkos::InitArguments& /*arguments*/) override {}
  void finalize(bool /*all_spaces*/) override { wait_for_all_streams(); }
  void fence() override { wait_for_all_streams(); }
  void print_configuration(std::ostream& out, bool /*detail*/) override {
    out << "An emulated device\n";
  }
};

// NOLINTNEXTLINE(cert-err58-cpp)
const int registered = Kokkos::Impl::initialize_space_factory<Initializer>("150_Emulated");

}  // namespace
}  // namespace curvi::emulated
