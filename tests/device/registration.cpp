// Lets Kokkos::fence and Kokkos::finalize wait for the emulated device too.
#include <Kokkos_Core.hpp>

#include <cstdlib>

namespace curvi::emulated {
namespace {

/// Moves a program that uses the default instance to a stream of its own. Within the library's
/// calls, which its profiling regions mark, the default stays stream 0. So work that the library
/// queues there by mistake is out of order with the caller's.
void give_the_caller_its_own_stream() {
  static const int own = new_stream();
  static int depth = 0;
  stream_by_default = own;
  Kokkos::Tools::Experimental::set_push_region_callback([](const char* /*name*/) {
    ++depth;
    stream_by_default = 0;
  });
  Kokkos::Tools::Experimental::set_pop_region_callback([] {
    if (--depth == 0) stream_by_default = own;
  });
}

class Initializer final : public Kokkos::Impl::ExecSpaceInitializerBase {
 public:
  void initialize(const Kokkos::InitArguments& /*arguments*/) override {
    if (std::getenv("CURVI_EMULATED_OWN_STREAM") != nullptr) give_the_caller_its_own_stream();
  }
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
