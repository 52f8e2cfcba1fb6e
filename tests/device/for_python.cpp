// The emulated device's runtime, for a test to call through ctypes as CuPy calls CUDA's.
#include "runtime.hpp"

#pragma GCC visibility push(default)
extern "C" {
int emulated_new_stream() { return curvi::emulated::new_stream(); }
void* emulated_allocate(std::size_t bytes) { return curvi::emulated::allocate(bytes); }
void emulated_copy(int stream, void* to, const void* from, std::size_t bytes) {
  curvi::emulated::queue_copy(stream, to, from, bytes);
}
void emulated_wait(int stream) { curvi::emulated::wait_for(stream); }
}
#pragma GCC visibility pop
