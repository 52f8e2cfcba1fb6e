// SIMD packs: a few numbers that a CPU works on at once. Write a formula as a template on its
// scalar type, with math::select in place of `if`: it then runs on packs on a CPU, and on plain
// numbers on a GPU.
#pragma once

#include <curvi/tensor.hpp>

#include <cstddef>

// A caller's flux is compiled for the GPU too, which has no vector types. Its host uses numbers
// too.
#if defined(__CUDACC__) || defined(__HIP__) || defined(KOKKOS_ENABLE_SYCL)
#define CURVI_HAS_PACKS 0
#else
#define CURVI_HAS_PACKS 1
#endif

namespace curvi {

/// `Width` numbers, called lanes, with the arithmetic of one. A plain number converts to a pack
/// that has it in every lane. Comparisons give a Mask.
template <class Real, int Width>
struct Pack;

/// The result of a comparison, lane by lane. Combine masks with &&, || and !.
template <class Real, int Width>
struct Mask;

namespace detail {

/// Of the widest SIMD register that this source is compiled for.
#if defined(__AVX512F__)
inline constexpr int pack_bytes = 64;
#elif defined(__AVX__)
inline constexpr int pack_bytes = 32;
#else
inline constexpr int pack_bytes = 16;
#endif

/// One interface to a Pack and to a plain number, which counts as a pack of one lane.
template <class T>
struct LanesOf {
  using Real = T;
  using Mask = bool;
  static constexpr int width = 1;

  CURVI_INLINE static T load(const Real* from) { return *from; }
  CURVI_INLINE static void store(Real* to, T value) { *to = value; }
  CURVI_INLINE static Real lane(T value, int /*n*/) { return value; }
  CURVI_INLINE static bool holds(Mask mask, int /*n*/) { return mask; }
  CURVI_ALSO_HOST_CALLABLES
  template <class F>
  CURVI_INLINE static T make(const F& f) {
    return f(0);
  }
};

template <class Scalar, int Width>
struct LanesOf<Pack<Scalar, Width>> {
  using T = Pack<Scalar, Width>;
  using Real = Scalar;
  using Mask = curvi::Mask<Scalar, Width>;
  static constexpr int width = Width;

  CURVI_INLINE static T load(const Real* from) { return T::load(from); }
  CURVI_INLINE static void store(Real* to, const T& value) { value.store(to); }
  CURVI_INLINE static Real lane(const T& value, int n) { return value[n]; }
  CURVI_INLINE static bool holds(const Mask& mask, int n) { return mask[n]; }
  template <class F>
  CURVI_INLINE static T make(const F& f) {
    return T::make(f);
  }
};

}  // namespace detail

/// What a CPU runs a flux on: the widest pack of the compiler's target, as -march sets it.
#if CURVI_HAS_PACKS
template <class Real>
using NativePack = Pack<Real, detail::pack_bytes / static_cast<int>(sizeof(Real))>;
#else
template <class Real>
using NativePack = Real;
#endif

namespace math {

/// a where the condition holds, else b. Both are evaluated. Either may be a Vec.
template <class A, class B>
CURVI_INLINE constexpr std::common_type_t<A, B> select(bool condition, const A& a, const B& b) {
  using T = std::common_type_t<A, B>;
  return condition ? static_cast<T>(a) : static_cast<T>(b);
}
/// Whether a condition holds in some lane: to skip work that no lane needs.
CURVI_INLINE constexpr bool any(bool condition) { return condition; }
/// Whether a condition holds in every lane.
CURVI_INLINE constexpr bool all(bool condition) { return condition; }

}  // namespace math

#ifndef __CUDA_ARCH__  // It refuses vector types.

template <class Real, int Width>
struct Pack {
  static_assert(std::is_floating_point_v<Real> && Width > 1 && (Width & (Width - 1)) == 0,
                "a pack has 2, 4, 8 or more floats or doubles");
  using value_type = Real;
  static constexpr int width = Width;
  // NOLINTBEGIN(modernize-use-using): g++ drops these attributes from an alias in a template.
  typedef Real Register __attribute__((vector_size(Width * sizeof(Real))));
  typedef Real Unaligned __attribute__((vector_size(Width * sizeof(Real)), aligned(sizeof(Real))));
  // NOLINTEND(modernize-use-using)

  Register lanes;

  /// Not initialised, as a number is not. `Pack{}` is zero.
  Pack() = default;
  /// From the compiler's vector type.
  /// @param all The lanes.
  CURVI_INLINE explicit Pack(Register all) : lanes(all) {}
  /// With this value in every lane.
  /// @param value It is converted to Real.
  template <class Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  CURVI_INLINE Pack(Number value) : lanes(static_cast<Real>(value) - Register{}) {}

  /// From `width` consecutive numbers, at any address.
  /// @param from The first of them.
  CURVI_INLINE static Pack load(const Real* from) {
    return Pack(*reinterpret_cast<const Unaligned*>(from));
  }
  /// To `width` consecutive numbers, at any address.
  /// @param to The first of them.
  CURVI_INLINE void store(Real* to) const { *reinterpret_cast<Unaligned*>(to) = lanes; }
  /// With f(n) in lane n.
  /// @param f Takes an int.
  template <class F>
  CURVI_INLINE static Pack make(const F& f) {
    return make(f, detail::Indices<Width>{});
  }
  /// The number in one lane.
  CURVI_INLINE Real operator[](int lane) const { return lanes[lane]; }

  /// Negates each lane.
  CURVI_INLINE Pack operator-() const { return Pack(-lanes); }

#define CURVI_ARITHMETIC(op)                                           \
  CURVI_INLINE friend Pack operator op(const Pack& a, const Pack& b) { \
    return Pack(a.lanes op b.lanes);                                   \
  }                                                                    \
  CURVI_INLINE Pack& operator op##=(const Pack & b) { return *this = *this op b; }
  CURVI_ARITHMETIC(+)
  CURVI_ARITHMETIC(-)
  CURVI_ARITHMETIC(*)
  CURVI_ARITHMETIC(/)
#undef CURVI_ARITHMETIC

#define CURVI_COMPARISON(op)                                                          \
  CURVI_INLINE friend Mask<Real, Width> operator op(const Pack & a, const Pack & b) { \
    return {a.lanes op b.lanes};                                                      \
  }
  CURVI_COMPARISON(<)
  CURVI_COMPARISON(<=)
  CURVI_COMPARISON(>)
  CURVI_COMPARISON(>=)
  CURVI_COMPARISON(==)
  CURVI_COMPARISON(!=)
#undef CURVI_COMPARISON

 private:
  template <class F, int... N>
  CURVI_INLINE static Pack make(const F& f, std::integer_sequence<int, N...> /*lanes*/) {
    return Pack(Register{static_cast<Real>(f(N))...});
  }
};

template <class Real, int Width>
struct Mask {
  using Numbers = typename Pack<Real, Width>::Register;
  using Register = decltype(std::declval<Numbers>() < std::declval<Numbers>());

  Register lanes;  ///< All bits are set where it holds.

  /// Whether it holds in one lane.
  CURVI_INLINE bool operator[](int lane) const { return lanes[lane] != 0; }
  /// Where it does not hold.
  CURVI_INLINE Mask operator!() const { return {~lanes}; }
  /// Where both hold. Both are evaluated.
  CURVI_INLINE Mask operator&&(const Mask& b) const { return {lanes & b.lanes}; }
  /// Where either holds. Both are evaluated.
  CURVI_INLINE Mask operator||(const Mask& b) const { return {lanes | b.lanes}; }
};

namespace math {

/// Lane by lane, a where the condition holds, else b.
template <class Real, int Width, class A, class B>
CURVI_INLINE auto select(const Mask<Real, Width>& condition, const A& a, const B& b) {
  using T = Pack<Real, Width>;
  if constexpr (detail::is_vec<A>) {
    return make_vec<A::size>([&](int n) { return select(condition, a[n], b[n]); });
  } else {
    return T(condition.lanes ? T(a).lanes : T(b).lanes);
  }
}

/// Whether it holds in some lane.
template <class Real, int Width>
CURVI_INLINE bool any(const Mask<Real, Width>& condition) {
  auto bits = condition.lanes[0];
  for (int n = 1; n < Width; ++n) bits |= condition.lanes[n];
  return bits != 0;
}
/// Whether it holds in every lane.
template <class Real, int Width>
CURVI_INLINE bool all(const Mask<Real, Width>& condition) {
  return !any(!condition);
}

/// The magnitude of each lane.
template <class Real, int Width>
CURVI_INLINE Pack<Real, Width> fabs(const Pack<Real, Width>& a) {
  using T = Pack<Real, Width>;
  using Bits = typename Mask<Real, Width>::Register;
  return T(reinterpret_cast<typename T::Register>(reinterpret_cast<Bits>(a.lanes) &
                                                  ~reinterpret_cast<Bits>(T(-0.).lanes)));
}

/// The square root of each lane. It never sets errno.
template <class Real, int Width>
CURVI_INLINE Pack<Real, Width> sqrt(const Pack<Real, Width>& a) {
  // The compiler would take the lanes one by one, to set errno.
#ifdef __SSE2__
  if constexpr (sizeof(a) >= 16 && sizeof(a) <= detail::pack_bytes) {
#ifdef __AVX__
#define CURVI_SQRT(suffix) asm("vsqrt" suffix " %1, %0" : "=v"(root) : "v"(a.lanes))
#else
#define CURVI_SQRT(suffix) asm("sqrt" suffix " %1, %0" : "=x"(root) : "x"(a.lanes))
#endif
    typename Pack<Real, Width>::Register root;
    if constexpr (std::is_same_v<Real, float>) {
      CURVI_SQRT("ps");
    } else {
      CURVI_SQRT("pd");
    }
#undef CURVI_SQRT
    return Pack<Real, Width>(root);
  }
#endif
  return Pack<Real, Width>::make([&](int n) { return sqrt(a[n]); });
}

// These take the lanes one by one, so they are no quicker on packs.
#define CURVI_BY_LANES(function)                                           \
  template <class Real, int Width>                                         \
  CURVI_INLINE Pack<Real, Width> function(const Pack<Real, Width>& a) {    \
    return Pack<Real, Width>::make([&](int n) { return function(a[n]); }); \
  }
CURVI_BY_LANES(acos)
CURVI_BY_LANES(asin)
CURVI_BY_LANES(atan)
CURVI_BY_LANES(cos)
CURVI_BY_LANES(cosh)
CURVI_BY_LANES(exp)
CURVI_BY_LANES(expm1)
CURVI_BY_LANES(floor)
CURVI_BY_LANES(log)
CURVI_BY_LANES(sin)
CURVI_BY_LANES(sinh)
CURVI_BY_LANES(tan)
CURVI_BY_LANES(tanh)
#undef CURVI_BY_LANES

/// Each lane to a power, which is a number or a pack.
/// @param exponent The power.
template <class Real, int Width, class Exponent>
CURVI_INLINE Pack<Real, Width> pow(const Pack<Real, Width>& a, const Exponent& exponent) {
  const Pack<Real, Width> b = exponent;
  return Pack<Real, Width>::make([&](int n) { return pow(a[n], b[n]); });
}

}  // namespace math

/// The length of each lane's vector.
template <class Real, int Width, int N>
CURVI_INLINE Pack<Real, Width> norm(const Vec<Pack<Real, Width>, N>& a) {
  return math::sqrt(dot(a, a));
}

#endif

namespace math {

/// The lesser of numbers or packs. If they cannot be compared, as with a NaN, the result is a.
template <class A, class B, class T = std::common_type_t<A, B>>
CURVI_INLINE constexpr T min(const A& a, const B& b) {
  return select(T(b) < T(a), b, a);
}
/// The greater of numbers or packs. If they cannot be compared, the result is a.
template <class A, class B, class T = std::common_type_t<A, B>>
CURVI_INLINE constexpr T max(const A& a, const B& b) {
  return select(T(a) < T(b), b, a);
}

}  // namespace math
}  // namespace curvi
