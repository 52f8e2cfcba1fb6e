// Marching kernels for a GPU: a team of threads marches along k through one tile of a box. Each
// thread keeps its column's k stencil in registers, and shares i and j through the team's scratch
// memory.
//
// A marching kernel is a struct that a kernel can copy. It has:
//   static constexpr TeamShape shape;
//   static constexpr std::size_t scratch_bytes;
//   void operator()(const Team& team);      run by every thread of the team
// All threads of a team must pass the same barriers, also those that have no point in a small tile.
#pragma once

#include <curvi/detail/launch.hpp>

namespace curvi {

/// Which kernels a GPU runs, where the library has two kinds.
enum class DeviceKernels {
  automatic,  ///< Marching ones if there are enough of their teams to fill the device.
  flat,       ///< A thread for each point.
  /// Teams of threads that march along k. Their registers are capped, so that a multiprocessor
  /// holds 512 threads or more.
  marching,
  /// The same with all the registers that the compiler wants, and so with 256 threads on a
  /// multiprocessor. It may suit a long Riemann flux.
  marching_uncapped,
};

namespace detail {

/// The threads of a team that has one for each column of its tile.
inline constexpr int team_threads = 256;
/// Every GPU has 48 KB for a team, of which Kokkos takes a little.
inline constexpr std::size_t most_scratch_bytes = std::size_t{45} * 1024;

struct TeamShape {
  int width;  ///< Of the largest tile, like `rows`.
  int rows;
  int threads;
  int resident;  ///< How many teams a multiprocessor is to hold. That caps their registers.
};

void choose_device_kernels(DeviceKernels kind);
DeviceKernels chosen_device_kernels();

/// Calls f(bool_constant), with whether marching kernels are to have their registers capped.
/// Without `Both`, only the capped kernel is compiled.
template <bool Both = true, class F>
auto with_register_cap(const F& f) {
  if constexpr (Both)
    if (chosen_device_kernels() == DeviceKernels::marching_uncapped) return f(std::false_type{});
  return f(std::true_type{});
}

/// Whether a backend can run marching kernels. A CPU cannot have teams of that many threads.
template <class Backend>
inline constexpr bool has_teams = false;
template <class Exec>
inline constexpr bool has_teams<FlatBackend<Exec>> = !can_access<Exec, Kokkos::HostSpace>;

/// The order in which a team takes the axes, for arrays whose fastest is `other_axis`. Its warps
/// then read whole lines of those, and the rows of its tile whole sectors of the library's own.
inline Index marching_order(int other_axis) {
  return other_axis == 0 ? Index{{0, 1, 2}} : Index{{other_axis, 0, 3 - other_axis}};
}

/// A box, cut into the tiles of the teams.
struct TeamTiles {
  Box box;
  Index size;
  Box places;  ///< How many tiles there are along each axis, as a box.

  /// For a launch that `pieces` boxes of about this size share.
  TeamTiles(const Box& whole, const TeamShape& shape, std::size_t pieces, int multiprocessors);

  CURVI_INLINE Box tile(int number) const {
    const Index place = places.index(number);
    const Index lo = box.lo + make_vec<3>([&](int a) { return place[a] * size[a]; });
    return box.intersection({lo, lo + size});
  }
};

/// Whether to take a marching kernel rather than a flat one, for such a launch.
bool should_march(const Box& box, int dimension, const TeamShape& shape, std::size_t pieces,
                  int multiprocessors);

template <class Exec>
bool should_march(const FlatBackend<Exec>& backend, const Box& box, int dimension,
                  const TeamShape& shape) {
  return should_march(box, dimension, shape, backend.pieces(), backend.multiprocessors());
}

/// The grid line along k that one thread works on. A spare thread's is not `present`.
struct Column {
  Index first;
  bool present;

  CURVI_INLINE Index at(int k) const { return {{first[0], first[1], k}}; }

  /// As `at`, but opaque to nvcc's optimiser. That then works out addresses at each step, instead
  /// of holding one in registers for every array.
  CURVI_INLINE Index afresh_at(int k) const {
    Index p = at(k);
#ifdef __CUDA_ARCH__
    asm volatile("" : "+r"(p.values[0]), "+r"(p.values[1]), "+r"(p.values[2]));
#endif
    return p;
  }
};

/// What one thread knows of its team.
template <class Member, int Threads>
struct Team {
  const Member& member;
  void* scratch;
  Box tile;

  CURVI_INLINE void barrier() const { member.team_barrier(); }

  /// Gives each thread from `first_thread` on one line along k of a box, and returns this thread's.
  /// The box is at most Width wide, and has no more lines than there are such threads.
  template <int Width>
  CURVI_INLINE Column column(const Box& box, int first_thread = 0) const {
    const int n = member.team_rank() - first_thread;
    const Index first = box.lo + Index{{n % Width, n / Width, 0}};
    return {first, n >= 0 && box.contains(first)};
  }

  /// Calls f(Index) for the thread's share of plane k of a box that is at most Width wide.
  template <int Width, class F>
  CURVI_INLINE void for_plane(const Box& box, int k, const F& f) const {
    CURVI_NO_UNROLL
    for (int n = member.team_rank(); n < Width * box.extent(1); n += Threads)
      if (n % Width < box.extent(0)) f(Index{{box.lo[0] + n % Width, box.lo[1] + n / Width, k}});
  }
};

/// N values for each point of one plane, in scratch memory from byte Start on. The plane is that of
/// a tile of Width by Rows, grown by ReachI and ReachJ.
template <class Real, int N, int Width, int Rows, int ReachI, int ReachJ, std::size_t Start = 0>
class SharedPlane {
 public:
  static constexpr int width = Width + 2 * ReachI;
  static constexpr int points = width * (Rows + 2 * ReachJ);
  static constexpr std::size_t end = Start + sizeof(Real) * N * points;

  template <class Team>
  CURVI_INLINE explicit SharedPlane(const Team& team)
      : values_(static_cast<Real*>(team.scratch) + Start / sizeof(Real)),
        origin_(ReachI - team.tile.lo[0] + (ReachJ - team.tile.lo[1]) * width) {}

  CURVI_INLINE Real& operator()(const Index& p, int c) const {
    return values_[origin_ + p[0] + p[1] * width + c * points];
  }
  CURVI_INLINE Vec<Real, N> get(const Index& p) const {
    return make_vec<N>([&](int c) { return (*this)(p, c); });
  }
  CURVI_INLINE void put(const Index& p, const Vec<Real, N>& value) const {
    CURVI_UNROLL
    for (int c = 0; c < N; ++c) (*this)(p, c) = value[c];
  }

 private:
  Real* values_;
  int origin_;
};

/// The values of a thread's column in the last Depth planes. If it is indexed only with constants,
/// it stays in registers.
template <class T, int Depth>
class Ring {
 public:
  CURVI_INLINE void push(const T& newest) {
    values_ = make_vec<Depth>([&](int age) { return age == 0 ? newest : values_[age - 1]; });
  }
  /// The value so many planes behind the newest.
  CURVI_INLINE const T& operator[](int age) const { return values_[age]; }

 private:
  Vec<T, Depth> values_{};
};

template <class Kernel>
inline constexpr bool fits_a_team = Kernel::scratch_bytes <= most_scratch_bytes;

/// The launch of a marching kernel, with a team for each tile. It is a Job, so a batch can record
/// it.
template <class Exec, class Kernel>
struct MarchJob {
  static constexpr int threads = Kernel::shape.threads;
  /// Some cards have only 64 KB of scratch memory on a multiprocessor.
  static constexpr int resident = Kernel::scratch_bytes <= 30 * 1024 ? Kernel::shape.resident : 1;
  using Policy = Kokkos::TeamPolicy<Exec, Kokkos::LaunchBounds<threads, resident>>;
  using Member = typename Policy::member_type;
  static_assert(fits_a_team<Kernel>);
  /// Kokkos 3 rounds up what is taken, but not what is set aside, and then gives a null pointer.
  static constexpr int scratch_bytes = static_cast<int>((Kernel::scratch_bytes + 15) / 16 * 16);

  TeamTiles tiles;
  Kernel kernel;

  CURVI_INLINE void run(const Member& member, int number) const {
    void* scratch = member.team_shmem().get_shmem(int{scratch_bytes});
    kernel(Team<Member, threads>{member, scratch, tiles.tile(number)});
  }
  CURVI_INLINE void operator()(const Member& member) const { run(member, member.league_rank()); }

  struct Many {
    JobTable table;

    CURVI_INLINE void operator()(const Member& member) const {
      int number = member.league_rank();
      const auto& job = table.find<MarchJob>(number);
      job.run(member, number);
    }
  };

  template <class Functor>
  static void launch(const Exec& exec, const char* label, int teams, const Functor& functor) {
    Policy policy(exec, teams, int{threads});
    policy.set_scratch_size(0, Kokkos::PerTeam(int{scratch_bytes}));
    Kokkos::parallel_for(label, with_functor_as_argument(policy), functor);
  }
};

/// Runs a marching kernel over a box.
template <class Exec, class Kernel>
void march(const FlatBackend<Exec>& backend, const char* label, const Box& box,
           const Kernel& kernel) {
  const TeamTiles tiles(box, Kernel::shape, backend.pieces(), backend.multiprocessors());
  backend.submit(label, static_cast<int>(tiles.places.size()),
                 MarchJob<Exec, Kernel>{tiles, kernel});
}

}  // namespace detail
}  // namespace curvi
