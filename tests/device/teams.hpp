// parallel_for over teams, with level 0 of scratch memory and barriers, on the emulated device.
#pragma once

#include "patterns.hpp"

namespace curvi::emulated {

class TeamMember {
 public:
  using execution_space = Kokkos::Emulated;
  using scratch_memory_space = Kokkos::ScratchMemorySpace<Kokkos::Emulated>;
  // These give it the host's nested loops, in which a thread has one vector lane.
  using thread_team_member = TeamMember;
  using host_thread_team_member = TeamMember;

  explicit TeamMember(const TeamThread& thread)
      : thread_(thread), scratch_(thread.scratch, thread.launch->team.scratch_bytes) {}

  int league_rank() const { return thread_.league_rank; }
  int league_size() const { return static_cast<int>(thread_.launch->end); }
  int team_rank() const { return thread_.team_rank; }
  int team_size() const { return thread_.launch->team.threads; }
  const scratch_memory_space& team_shmem() const { return scratch_.set_team_thread_mode(0, 1, 0); }
  static void team_barrier() { emulated::team_barrier(); }

 private:
  TeamThread thread_;
  scratch_memory_space scratch_;
};

}  // namespace curvi::emulated

namespace Kokkos::Impl {

template <class... Traits>
class TeamPolicyInternal<Emulated, Traits...> : public PolicyTraits<Traits...> {
 public:
  using traits = PolicyTraits<Traits...>;
  using execution_space = Emulated;
  using member_type = curvi::emulated::TeamMember;

  template <class Size, class Lanes = int>
  TeamPolicyInternal(const Emulated& space, int league, const Size& size,
                     const Lanes& /*lanes*/ = 1)
      : space_(space), league_(league) {
    if constexpr (std::is_integral_v<Size>) team_.threads = size;
  }
  template <class Size, class Lanes = int>
  TeamPolicyInternal(int league, const Size& size, const Lanes& lanes = 1)
      : TeamPolicyInternal(Emulated(), league, size, lanes) {}
  template <class... Other>
  explicit TeamPolicyInternal(const TeamPolicyInternal<Emulated, Other...>& other)
      : space_(other.space()), league_(other.league_size()), team_(other.team()) {}

  TeamPolicyInternal& set_scratch_size(int level, const PerTeamValue& bytes) {
    if (level != 0) throw_runtime_exception("the emulated device has only scratch level 0");
    team_.scratch_bytes = static_cast<std::size_t>(bytes.value);
    return *this;
  }

  const Emulated& space() const { return space_; }
  int league_size() const { return league_; }
  const curvi::emulated::TeamShape& team() const { return team_; }
  template <class... Arguments>
  static int team_size_recommended(const Arguments&... /*kernel*/) {
    return 1;
  }
  static int vector_length_max() { return 1; }

 private:
  Emulated space_;
  int league_;
  curvi::emulated::TeamShape team_;
};

template <class F, class... Traits>
class ParallelFor<F, TeamPolicy<Traits...>, Emulated> {
 public:
  // NOLINTNEXTLINE(modernize-pass-by-value): moving a functor would mostly copy it.
  ParallelFor(const F& f, const TeamPolicy<Traits...>& policy) : f_(f), policy_(policy) {}

  void execute() const {
    namespace device = curvi::emulated;
    static_assert(sizeof(F) <= sizeof(device::Launch::functor), "the kernel captures too much");
    const device::TeamShape& team = policy_.team();
    if (team.threads > device::largest_team || team.scratch_bytes > device::most_scratch_bytes)
      throw_runtime_exception("the team or its scratch memory is too large for a GPU");
    device::queue_kernel(policy_.space().stream(), {typeid(F).name(), run, 0, policy_.league_size(),
                                                    &f_, sizeof(F), nullptr, 0, team});
  }

 private:
  static void run(curvi::emulated::Launch& launch) {
    SharedAllocationRecord<void, void>::tracking_disable();
    curvi::emulated::run_teams(launch, [](const curvi::emulated::TeamThread& thread) {
      (*reinterpret_cast<const F*>(thread.launch->functor))(curvi::emulated::TeamMember(thread));
    });
  }

  F f_;
  TeamPolicy<Traits...> policy_;
};

}  // namespace Kokkos::Impl
