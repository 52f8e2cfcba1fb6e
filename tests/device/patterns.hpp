// parallel_for, parallel_reduce and parallel_scan over a range, on the emulated device.
#pragma once

#include <KokkosExp_MDRangePolicy.hpp>
#include <Kokkos_Parallel.hpp>
#include <Kokkos_Serial.hpp>
#include <impl/Kokkos_FunctorAdapter.hpp>

#include <array>
#include <cstring>
#include <tuple>
#include <typeinfo>

#include "scheduler.hpp"
#include "spaces.hpp"

namespace curvi::emulated {

template <class Index, class F>
void shuffled(const Launch& launch, const F& f) {
  Order order(launch.end - launch.begin);
  for (std::int64_t n = launch.begin; n < launch.end; ++n)
    f(static_cast<Index>(launch.begin + order.next()));
}

/// What the three patterns share. `Pattern::run(functor, launch)` runs on the device.
template <class Pattern, class Functor, class Policy>
class RangeKernel {
 public:
  void execute() const {
    static_assert(sizeof(Functor) <= sizeof(Launch::functor), "the kernel captures too much");
    queue_kernel(policy_.space().stream(),
                 {typeid(Functor).name(), run, static_cast<std::int64_t>(policy_.begin()),
                  static_cast<std::int64_t>(policy_.end()), &functor_, sizeof(Functor), result_,
                  result_bytes_});
  }

 private:
  friend Pattern;

  // NOLINTNEXTLINE(modernize-pass-by-value): moving a functor would mostly copy it.
  RangeKernel(const Functor& functor, const Policy& policy, void* result = nullptr,
              std::size_t result_bytes = 0)
      : functor_(functor), policy_(policy), result_(result), result_bytes_(result_bytes) {}

  static void run(Launch& launch) {
    // A device does not count the references to a View.
    Kokkos::Impl::SharedAllocationRecord<void, void>::tracking_disable();
    Pattern::run(*reinterpret_cast<const Functor*>(launch.functor), launch);
  }

  Functor functor_;
  Policy policy_;
  void* result_;
  std::size_t result_bytes_;
};

}  // namespace curvi::emulated

namespace Kokkos::Impl {

template <class F, class... Traits>
class ParallelFor<F, RangePolicy<Traits...>, Emulated>
    : public curvi::emulated::RangeKernel<ParallelFor<F, RangePolicy<Traits...>, Emulated>, F,
                                          RangePolicy<Traits...>> {
 public:
  ParallelFor(const F& f, const RangePolicy<Traits...>& policy)
      : ParallelFor::RangeKernel(f, policy) {}

  static void run(const F& f, curvi::emulated::Launch& launch) {
    curvi::emulated::shuffled<typename RangePolicy<Traits...>::member_type>(launch, f);
  }
};

/// Runs as a range over all its points.
template <class F, class... Traits>
class ParallelFor<F, MDRangePolicy<Traits...>, Emulated> {
  using Policy = MDRangePolicy<Traits...>;

 public:
  ParallelFor(F f, Policy policy) : f_(std::move(f)), policy_(std::move(policy)) {}

  void execute() const {
    std::int64_t points = 1;
    for (int a = 0; a < Policy::rank; ++a) points *= policy_.m_upper[a] - policy_.m_lower[a];
    const RangePolicy<Emulated, IndexType<std::int64_t>> range(policy_.space(), 0, points);
    ParallelFor<ParallelFor, std::remove_const_t<decltype(range)>, Emulated>(*this, range)
        .execute();
  }

  void operator()(std::int64_t n) const {
    std::array<typename Policy::index_type, Policy::rank> point{};
    for (std::size_t a = 0; a < point.size(); ++a) {
      const std::int64_t extent = policy_.m_upper[a] - policy_.m_lower[a];
      point[a] = static_cast<typename Policy::index_type>(policy_.m_lower[a] + n % extent);
      n /= extent;
    }
    std::apply(f_, point);
  }

 private:
  F f_;
  Policy policy_;
};

template <class F, class... Traits>
class ParallelReduce<F, RangePolicy<Traits...>, InvalidType, Emulated>
    : public curvi::emulated::RangeKernel<
          ParallelReduce<F, RangePolicy<Traits...>, InvalidType, Emulated>, F,
          RangePolicy<Traits...>> {
  using Value = typename FunctorValueTraits<F, void>::value_type;
  using Index = typename RangePolicy<Traits...>::member_type;

 public:
  template <class View>
  ParallelReduce(const F& f, const RangePolicy<Traits...>& policy, const View& result)
      : ParallelReduce::RangeKernel(f, policy, result.data(), sizeof(Value)) {}

  /// The iterations are dealt out among partial results, which are then joined.
  static void run(const F& f, curvi::emulated::Launch& launch) {
    static_assert(sizeof(Value) <= sizeof launch.result, "the result is too large");
    std::array<Value, 5> partial;
    for (Value& value : partial) FunctorValueInit<F, void>::init(f, &value);
    std::size_t dealt = 0;
    curvi::emulated::shuffled<Index>(launch,
                                     [&](Index n) { f(n, partial[dealt++ % partial.size()]); });
    for (std::size_t n = 1; n < partial.size(); ++n)
      FunctorValueJoin<F, void>::join(f, partial.data(), &partial[n]);
    FunctorFinal<F, void>::final(f, partial.data());
    std::memcpy(launch.result, partial.data(), sizeof(Value));
  }
};

template <class F, class... Traits>
class ParallelScan<F, RangePolicy<Traits...>, Emulated>
    : public curvi::emulated::RangeKernel<ParallelScan<F, RangePolicy<Traits...>, Emulated>, F,
                                          RangePolicy<Traits...>> {
 public:
  ParallelScan(const F& f, const RangePolicy<Traits...>& policy)
      : ParallelScan::RangeKernel(f, policy) {}

  static void run(const F& f, curvi::emulated::Launch& launch) {
    typename FunctorValueTraits<F, void>::value_type sum{};
    for (std::int64_t n = launch.begin; n < launch.end; ++n)
      f(static_cast<typename RangePolicy<Traits...>::member_type>(n), sum, true);
  }
};

}  // namespace Kokkos::Impl
