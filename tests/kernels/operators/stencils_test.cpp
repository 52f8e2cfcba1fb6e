#include "support/support.hpp"

namespace curvi::test {
namespace {

TEST(OperatorsStencils, Meg6IsItsStepByStepDefinition) {
  const Exec exec;
  const Box box = Box::of(11, 19);
  const auto field = sample<2>(box, 2, 5, jitter(5, 3));
  const Values f = values(field);
  for (int axis = 0; axis < 2; ++axis) {
    const auto at = [&](const Values& g, const Index& p, int c, int m) {
      return g(shifted(p, axis, m), c);
    };
    const Values first = [&](const Index& p, int c) {
      const auto across = [&](int m) { return at(f, p, c, m) - at(f, p, c, -m); };
      return 3. / 4 * across(1) - 3. / 20 * across(2) + 1. / 60 * across(3);
    };
    const Values second = [&](const Index& p, int c) {
      return 2 * (at(f, p, c, 1) - 2 * f(p, c) + at(f, p, c, -1)) -
             (at(first, p, c, 1) - at(first, p, c, -1)) / 2;
    };
    const Values left = [&](const Index& p, int c) {
      return at(f, p, c, -1) + at(first, p, c, -1) / 2 + at(second, p, c, -1) / 12;
    };
    const Values right = [&](const Index& p, int c) {
      return f(p, c) - first(p, c) / 2 + second(p, c) / 12;
    };
    const Values mean = [&](const Index& p, int c) { return (left(p, c) + right(p, c)) / 2; };

    const Field<2> one(exec, "test::one", box.faces(axis), 2);
    const Field<2> other(exec, "test::other", box.faces(axis), 2);
    const Field<2> points(exec, "test::points", box, 2);
    meg_states(exec, axis, field, one, other);
    EXPECT_LT(error(one, left), 1e-13);
    EXPECT_LT(error(other, right), 1e-13);
    reconstruct(exec, meg6, axis, field, one);
    EXPECT_LT(error(one, mean), 1e-13);
    derivative(exec, meg6, axis, field, points);
    EXPECT_LT(error(points, [&](const Index& p, int c) { return at(mean, p, c, 1) - mean(p, c); }),
              1e-13);
    second_derivative(exec, meg6, axis, field, points);
    EXPECT_LT(error(points, second), 1e-13);
    reconstruct(exec, central6, axis, field, one);
    EXPECT_GT(error(one, mean), 0.1);
  }
}

TEST(OperatorsStencils, DerivativesHaveTheSchemesOrder) {
  for (const Scheme& scheme : point_schemes) {
    for (const int times : {1, 2}) {
      const double order =
          order_of(title(times == 1 ? "d/dxi" : "d2/dxi2", 1, scheme), 6, [&](int n) {
            const Values f = [&](const Index& p, int) { return std::exp(1. * p[0] / n); };
            const auto in = sample<1>(Box::of(n + 1), 1, scheme.radius(), f);
            const Field<1> out(Exec(), "test::out", Box::of(n + 1));
            times == 1 ? derivative(Exec(), scheme, 0, in, out)
                       : second_derivative(Exec(), scheme, 0, in, out);
            return std::pow(n, times) *
                   error(out, [&](const Index& p, int) { return f(p, 0) / std::pow(n, times); });
          });
      EXPECT_GT(order, scheme.order() - 0.5) << scheme.name();
    }
  }
}

TEST(OperatorsStencils, RefuseArraysThatDoNotFit) {
  const Exec exec;
  const Field<2> in(exec, "test::in", Box::of(6, 6), 1, 2);
  const Field<2> out(exec, "test::out", Box::of(6, 6));
  EXPECT_TRUE(
      throws([&] { derivative(exec, central6, 1, in, out); }, {"depth 2 on axis 1", "needs 3"}));
  EXPECT_TRUE(throws([&] { derivative(exec, central2, 2, in, out); }, {"no axis 2"}));
  EXPECT_TRUE(throws([&] { derivative(exec, central2, 0, in, in); }, {"in place"}));
  EXPECT_TRUE(throws([&] { reconstruct(exec, central2, 0, in, out); }, {"6 x 6", "7 x 6"}));
}

struct MegStatesOfALine {
  KOKKOS_FUNCTION Vec<double, 2> operator()(const Index& face) const {
    const auto line = [&](int m) { return 3. + 2 * (face[0] + m); };
    return {{meg::left_state<double>(line), meg::right_state<double>(line)}};
  }
};

TEST(OperatorsStencils, MegStatesInAKernelAreExactForALine) {
  EXPECT_LT(error(in_kernel<1>(Box::of(3), MegStatesOfALine{}),
                  [](const Index& face, int) { return 2 + 2 * face[0]; }),
            1e-14);
}

}  // namespace
}  // namespace curvi::test
