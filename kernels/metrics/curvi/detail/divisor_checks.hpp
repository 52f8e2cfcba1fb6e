// Checks that the volumes and Jacobians that operators divide by are positive. The result is cached
// until the next update, and is found in whichever way waits least for the device.
#pragma once

#include <curvi/detail/launch.hpp>
#include <curvi/detail/metric_data.hpp>

namespace curvi::detail {

/// Copies share the cached results.
template <int Dim, class Real, class Memory>
class DivisorChecks {
 public:
  using Data = MetricData<Dim, Real>;

  DivisorChecks() = default;

  template <class Exec>
  DivisorChecks(const Exec& exec, VolumeCheck when)
      : state_(
            Kokkos::view_alloc(Kokkos::WithoutInitializing, std::string("curvi::metrics::state"))) {
    state_() = State{};
    if (when == VolumeCheck::deferred)
      counters_ = memory_.upload(exec, "curvi::metrics::bad_points", std::vector<BadPoints>(2));
  }

  /// Clears the cached results, after an update.
  void forget() const { state_() = {state_().updates + 1, {}}; }

  /// The first call after an update waits for `exec`.
  template <class Exec>
  Count nonpositive(const Exec& exec, const Data& metrics, Divisor divisor) const {
    Count& bad = known(divisor).bad;
    if (bad.count < 0) bad = Kernels<Exec>::nonpositive(Backend<Exec>(exec), metrics, divisor);
    return bad;
  }

  /// Throws unless all are positive. In a batch the error comes when that is launched, and with
  /// VolumeCheck::deferred it comes from `throw_deferred`.
  template <class Exec>
  void require(const Exec& exec, const char* function, const Data& metrics, Divisor divisor) const {
    Known& now = known(divisor);
    if (now.bad.count == 0 || now.queued) return;
    const Backend<Exec> backend(exec);
    if (counters_.size > 0) {
      now.queued = true;
      return Kernels<Exec>::count_nonpositive(backend, metrics, divisor, counter_of(divisor));
    }
    if constexpr (!Backend<Exec>::tiled)
      if (backend.batch() != nullptr) return require_in_batch(backend, function, metrics, divisor);
    refuse_division(function, divisor, nonpositive(exec, metrics, divisor), Dim, metrics.scheme,
                    metrics.state->block);
  }

  /// Throws if the deferred checks have counted any point. Waits for `exec`.
  template <class Exec>
  void throw_deferred(const Exec& exec, const char* function, const Data& metrics) const {
    if (counters_.size == 0) return;
    Vec<Count, 2> bad;
    for (const Divisor divisor : {Divisor::volume, Divisor::jacobian}) {
      const BadPoints found = take_bad_points(DeviceOf<Exec, Memory>(exec), counter_of(divisor));
      if (found.count == 0) continue;
      known(divisor).queued = false;  // The next operator finds them again.
      const Box& box = metrics.interior;
      bad[static_cast<int>(divisor)] = {
          static_cast<std::int64_t>(found.count),
          box.index(box.size() - static_cast<std::int64_t>(found.from_end))};
    }
    for (const Divisor divisor : {Divisor::volume, Divisor::jacobian})
      refuse_division(function, divisor, bad[static_cast<int>(divisor)], Dim, metrics.scheme,
                      metrics.state->block);
  }

 private:
  template <class Exec>
  using Kernels = MetricKernels<Backend<Exec>, Dim, Real>;

  struct Known {
    Count bad{-1, {}};    ///< A count of -1 has not been taken.
    bool queued = false;  ///< Whether the kernel of a deferred check is queued.
  };
  struct State {
    std::int64_t updates = 0;
    Vec<Known, 2> divisors;
  };

  Known& known(Divisor divisor) const { return state_().divisors[static_cast<int>(divisor)]; }
  BadPoints* counter_of(Divisor divisor) const {
    return counters_.data + static_cast<int>(divisor);
  }

  /// All pieces add to one counter. Only if that is not zero does each count its own points.
  template <class Space>
  void require_in_batch(const FlatBackend<Space>& backend, const char* function,
                        const Data& metrics, Divisor divisor) const {
    using Flat = MetricKernels<FlatBackend<Space>, Dim, Real>;
    Batch& batch = *backend.batch();
    Flat::count_nonpositive(backend, metrics, divisor, batch.bad_points());
    batch.when_bad_points_are_known([checks = *this, updates = state_().updates,
                                     direct = backend.unbatched(), function, metrics,
                                     divisor](bool any_bad) {
      const Count bad = any_bad ? Flat::nonpositive(direct, metrics, divisor) : Count{};
      if (checks.state_().updates == updates) checks.known(divisor).bad = bad;
      refuse_division(function, divisor, bad, Dim, metrics.scheme, metrics.state->block);
    });
  }

  Kokkos::View<State, Kokkos::HostSpace> state_;
  TableMemory<Memory> memory_;
  Table<BadPoints> counters_;  ///< With VolumeCheck::deferred, one for each Divisor.
};

}  // namespace curvi::detail
