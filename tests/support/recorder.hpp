#pragma once

#include "support/support.hpp"

namespace curvi::test {

/// Records Kokkos Tools events while it lives.
struct Recorder {
  inline static std::map<std::string, std::vector<std::string>> events;
  inline static int depth = 0;

  Recorder() {
    namespace Tools = Kokkos::Tools::Experimental;
    events.clear();
    const auto kernel = [](const char* name, std::uint32_t, std::uint64_t*) {
      events["kernel"].emplace_back(name);
    };
    Tools::set_begin_parallel_for_callback(kernel);
    Tools::set_begin_parallel_reduce_callback(kernel);
    Tools::set_push_region_callback(
        [](const char* name) { events["region"].emplace_back(name), ++depth; });
    Tools::set_pop_region_callback([] { --depth; });
    Tools::set_allocate_data_callback(
        [](Kokkos::Tools::SpaceHandle, const char* name, const void*, std::uint64_t) {
          events["allocation"].emplace_back(name);
        });
    Tools::set_begin_deep_copy_callback(
        [](Kokkos::Tools::SpaceHandle, const char* name, const void*, Kokkos::Tools::SpaceHandle,
           const char*, const void*, std::uint64_t) { events["copy"].emplace_back(name); });
    Tools::set_begin_fence_callback([](const char* name, std::uint32_t, std::uint64_t*) {
      events["fence"].emplace_back(name);
    });
#if KOKKOS_VERSION >= 30500
    // Otherwise Kokkos itself fences around every kernel for the tool's sake.
    Tools::set_request_tool_settings_callback([](std::uint32_t, Tools::ToolSettings* settings) {
      settings->requires_global_fencing = false;
    });
#endif
  }
  Recorder(const Recorder&) = delete;
  Recorder& operator=(const Recorder&) = delete;
  ~Recorder() { Kokkos::Tools::Experimental::set_callbacks({}); }

  /// The events of a kind whose names do not start with one of these.
  static std::vector<std::string> other_than(const std::string& kind,
                                             const std::vector<std::string>& prefixes) {
    std::vector<std::string> names;
    for (const std::string& name : events[kind])
      if (std::none_of(prefixes.begin(), prefixes.end(),
                       [&](const auto& prefix) { return name.rfind(prefix, 0) == 0; }))
        names.push_back(name);
    return names;
  }
};

}  // namespace curvi::test
