#include "runtime.hpp"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <ucontext.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <deque>
#include <fstream>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace curvi::emulated {
namespace {

constexpr std::size_t page = 4096;
/// Address space alone. No address is used twice.
constexpr std::size_t capacity = std::size_t{1} << 40;

void require(bool done, const char* what) {
  if (done) return;
  std::perror(what);
  std::abort();
}

char* map(std::size_t bytes, int access, int flags) {
  void* memory = mmap(nullptr, bytes, access, flags | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  require(memory != MAP_FAILED, "emulated device: mmap");  // NOLINT(*-int-to-ptr)
  return static_cast<char*>(memory);
}

/// The process that runs kernels. Its state is static, because it gives up its heap and its stack.
class DeviceProcess {
 public:
  [[noreturn]] static void serve(char* memory, int socket) {
    launch_ = reinterpret_cast<Launch*>(memory);
    device_memory_start = reinterpret_cast<std::size_t>(memory);
    socket_ = socket;
    require(mprotect(memory, capacity, PROT_READ | PROT_WRITE) == 0, "emulated device: mprotect");
    std::ifstream maps("/proc/self/maps");
    for (std::string line; std::getline(maps, line);) {
      if (line.find("[heap]") != std::string::npos) heap_ = range_in(line);
      if (line.find("[stack]") != std::string::npos) stack_ = range_in(line);
    }
    // A module that Python has loaded has its thread-local variables, which Kokkos uses, on the
    // heap.
    thread_local char local = 0;
    const auto address = reinterpret_cast<std::size_t>(&local);
    if (address >= heap_.first && address < heap_.second) heap_ = {};
    static ucontext_t context;
    constexpr std::size_t stack_bytes = std::size_t{8} << 20;
    getcontext(&context);
    context.uc_stack = {reserve_addresses(stack_bytes), 0, stack_bytes};
    makecontext(&context, run_kernels, 0);
    setcontext(&context);
    std::abort();
  }

 private:
  using Range = std::pair<std::size_t, std::size_t>;

  static Range range_in(const std::string& line) {
    return {std::stoul(line, nullptr, 16),
            std::stoul(line.substr(line.find('-') + 1), nullptr, 16)};
  }

  static void run_kernels() {
    for (const auto& [first, last] : {heap_, stack_})
      mprotect(reinterpret_cast<void*>(first), last - first, PROT_NONE);  // NOLINT(*-int-to-ptr)
    for (char signal = 0; read(socket_, &signal, 1) == 1;) {
      launch_->run(*launch_);
      if (write(socket_, &signal, 1) != 1) break;
    }
    _exit(0);
  }

  inline static Launch* launch_;
  inline static int socket_;
  inline static Range heap_;
  inline static Range stack_;
};

using Stream = std::deque<std::function<void()>>;

class Host {
 public:
  Host() {
    memory_ = map(capacity, PROT_NONE, MAP_SHARED);
    int ends[2];
    require(socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0, "emulated device");
    const pid_t device = fork();
    require(device >= 0, "emulated device: fork");
    close(ends[device == 0 ? 0 : 1]);
    if (device == 0) DeviceProcess::serve(memory_, ends[1]);
    // This runs before main, so the socket may have taken the number of a closed standard stream.
    socket_ = fcntl(ends[0], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    close(ends[0]);
    // With an old size of 0, mremap maps the same pages again.
    window_ = static_cast<char*>(mremap(memory_, 0, capacity, MREMAP_MAYMOVE));
    require(mprotect(window_, capacity, PROT_READ | PROT_WRITE) == 0, "emulated device: mremap");
  }

  /// Where the copy engine finds an address of either memory.
  char* reach(const void* address) const {
    const auto offset =
        reinterpret_cast<std::size_t>(address) - reinterpret_cast<std::size_t>(memory_);
    return offset < capacity ? window_ + offset : static_cast<char*>(const_cast<void*>(address));
  }

  char* allocate(std::size_t bytes) {
    char* start = memory_ + used_;
    used_ += (bytes / page + 2) * page;
    require(used_ < capacity, "emulated device: out of addresses");
    return start;
  }

  void run(const Kernel& kernel, const std::string& functor) const {
    Launch& launch = *reinterpret_cast<Launch*>(window_);
    launch.run = kernel.run;
    launch.begin = kernel.begin;
    launch.end = kernel.end;
    launch.team = kernel.team;
    functor.copy(launch.functor, functor.size());
    char signal = 0;
    if (send(socket_, &signal, 1, MSG_NOSIGNAL) != 1 ||
        recv(socket_, &signal, 1, MSG_WAITALL) != 1) {
      static_cast<void>(
          std::fprintf(stderr, "emulated device: fault in the kernel %s\n", kernel.name));
      _exit(kernel_fault_status);
    }
    if (kernel.result != nullptr)
      std::memcpy(reach(kernel.result), launch.result, kernel.result_bytes);
  }

  Stream& stream(int number) { return streams_.at(static_cast<std::size_t>(number)); }
  int streams() const { return static_cast<int>(streams_.size()); }
  void add_stream() { streams_.emplace_back(); }

 private:
  char* memory_;            ///< As kernels see it. The host has no access here.
  char* window_ = nullptr;  ///< The same memory, for copies.
  int socket_ = -1;
  std::size_t used_ = (sizeof(Launch) / page + 2) * page;
  std::deque<Stream> streams_ = std::deque<Stream>(1);
};

// The fork comes before main, so that the device inherits no threads, no MPI and little memory.
Host& host = *new Host;  // NOLINT(cert-err58-cpp)

}  // namespace

void kernel_fault(const char* why) {
  // Not fprintf: with libquadmath loaded, that reads the heap, which the device has given up.
  for (const char* part : {"emulated device: ", why, "\n"})
    static_cast<void>(std::fputs(part, stderr));
  _exit(kernel_fault_status);
}

char* reserve_addresses(std::size_t bytes) {
  return map(bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE);
}

int new_stream() {
  host.add_stream();
  return host.streams() - 1;
}

void queue_kernel(int stream, const Kernel& kernel) {
  const std::string functor(static_cast<const char*>(kernel.functor), kernel.functor_bytes);
  host.stream(stream).emplace_back([kernel, functor] { host.run(kernel, functor); });
}

void queue_copy(int stream, void* to, const void* from, std::size_t bytes) {
  host.stream(stream).emplace_back([=] { std::memcpy(host.reach(to), host.reach(from), bytes); });
}

void wait_for(int stream) {
  for (Stream& work = host.stream(stream); !work.empty(); work.pop_front()) work.front()();
}

void wait_for_all_streams() {
  // The newest first, which is seldom the order that was meant.
  for (int stream = host.streams() - 1; stream >= 0; --stream) wait_for(stream);
}

void* allocate(std::size_t bytes) {
  char* memory = host.allocate(bytes);
  std::memset(host.reach(memory), nan_byte, bytes);
  return memory;
}

void deallocate(void* memory, std::size_t bytes) {
  wait_for_all_streams();
  constexpr std::size_t worth_giving_back = 64 * page;
  if (bytes < worth_giving_back) {
    std::memset(host.reach(memory), nan_byte, bytes);
  } else {
    madvise(host.reach(memory), (bytes / page + 1) * page, MADV_REMOVE);
  }
}

}  // namespace curvi::emulated
