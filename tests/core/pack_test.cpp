// Each lane of a pack against the same formula on a plain number.
#include "support/support.hpp"

namespace curvi::test {
namespace {

#if CURVI_HAS_PACKS
template <class Real, class F>
void expect_lanes_to_match(const char* what, const F& f) {
  using T = NativePack<Real>;
  std::mt19937 random(5);
  for (int trial = 0; trial < 50; ++trial) {
    const auto draw = [&](int) {
      return static_cast<Real>(static_cast<int>(random() % 13) - 6) / 4;
    };
    const T a = T::make(draw);
    const T b = T::make(draw);
    const T got = f(a, b);
    for (int n = 0; n < T::width; ++n)
      ASSERT_FLOAT_EQ(static_cast<float>(got[n]), static_cast<float>(f(a[n], b[n])))
          << what << " of " << a[n] << " and " << b[n];
  }
}

template <class Real>
void expect_mathematics() {
  expect_lanes_to_match<Real>("arithmetic", [](auto a, auto b) {
    auto sum = 2 - a * b;
    sum += -a / (b * b + 1);
    sum -= b;
    sum *= 3;
    return sum /= 4;
  });
  expect_lanes_to_match<Real>("roots", [](auto a, auto b) {
    return math::sqrt(math::fabs(a)) + norm(Vec<decltype(a), 2>{{a, b}});
  });
  expect_lanes_to_match<Real>("extremes",
                              [](auto a, auto b) { return math::min(a, b) + 8 * math::max(0, a); });
  expect_lanes_to_match<Real>("comparisons", [](auto a, auto b) {
    return math::select(a < b, Real(1), 0) + math::select(a <= b, Real(2), 0) +
           math::select(a > 0 && b >= 0, Real(4), 0) + math::select(a == b || !(b != 0), 8, a);
  });
  expect_lanes_to_match<Real>("a choice of vectors", [](auto a, auto b) {
    using Pair = Vec<decltype(a), 2>;
    return math::select(a < b, Pair{{a, b}}, Pair{{b, a}})[1];
  });
  expect_lanes_to_match<Real>("functions", [](auto a, auto b) {
    return math::pow(math::exp(a), b) + math::log(math::cosh(b)) * math::fabs(math::tanh(a));
  });
}

TEST(CorePack, DoesInEachLaneWhatANumberDoes) {
  expect_mathematics<double>();
  expect_mathematics<float>();
}

TEST(CorePack, LoadsAndStoresAtAnyAddressAndTellsOfAllItsLanes) {
  using T = NativePack<double>;
  std::vector<double> memory(2 * T::width + 2, -1);
  T::make([](int n) { return n; }).store(&memory[1]);
  EXPECT_EQ(memory[0], -1);
  EXPECT_EQ(memory[T::width], T::width - 1);
  EXPECT_EQ(memory[T::width + 1], -1);
  const T shifted_lanes = T::load(&memory[2]);
  EXPECT_EQ(shifted_lanes[0], 1);
  EXPECT_TRUE(math::any(shifted_lanes < 0));
  EXPECT_FALSE(math::any(shifted_lanes < -1));
  EXPECT_TRUE(math::all(shifted_lanes >= -1));
  EXPECT_FALSE(math::all(shifted_lanes >= 0));
}
#endif

}  // namespace
}  // namespace curvi::test
