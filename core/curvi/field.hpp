#pragma once

#include <curvi/detail/backend.hpp>
#include <curvi/detail/exchanged_depths.hpp>
#include <curvi/detail/span.hpp>
#include <curvi/error.hpp>

#include <string>

namespace curvi {
namespace detail {

template <class T, int Rank>
struct WithRank {
  using type = typename WithRank<T*, Rank - 1>::type;
};
template <class T>
struct WithRank<T, 0> {
  using type = T;
};

template <class T, int Rank, class Memory>
using StridedView = Kokkos::View<typename WithRank<T, Rank>::type, Kokkos::LayoutStride, Memory>;

/// Where the elements of a field lie in its allocation.
struct Padding {
  std::ptrdiff_t origin = 0;
  Vec<std::ptrdiff_t, 3> stride{};
  std::ptrdiff_t component_stride = 0;
  std::size_t length = 0;
};

/// Aligns index i = 0 of each row to a cache line, and keeps strides off multiples of a page.
Padding padded_layout(const std::string& label, const Box& box, int components,
                      std::size_t element_bytes);

/// A friend of the public classes, through which the library's own code reaches their private data.
struct Internals {
  template <class T>
  CURVI_INLINE static const auto& span(const T& field) {
    return field.span_;
  }
  template <class T>
  static const ExchangedDepths& exchanged(const T& field) {
    return field.exchanged_;
  }
  /// A field on memory that it does not own.
  template <class FieldType, class T>
  static FieldType borrowed(const Span<T>& span, const Box& interior) {
    FieldType field;
    field.span_ = span;
    field.interior_ = interior;
    field.exchanged_.start();
    return field;
  }
  template <class T>
  static auto& storage(T& object) {
    return object.storage_;
  }
  template <class T>
  static auto& pieces(T& metrics) {
    return metrics.pieces_;
  }
  template <class T>
  static const auto& plan(const T& exchange) {
    return exchange.plan_;
  }
  template <class T>
  static const auto& closures(const T& metrics) {
    return metrics.closures_;
  }
  template <class T>
  static const auto& joined_nodes(const T& metrics) {
    return metrics.nodes_;
  }
  template <class T>
  static const auto& correction(const T& metrics) {
    return metrics.correction_;
  }
  template <class T>
  CURVI_INLINE static auto& data(T& object) {
    return object.data_;
  }
};

template <class T>
CURVI_INLINE const auto& span_of(const T& field) {
  return Internals::span(field);
}

template <class Backend, class Real>
struct FieldKernels {
  static void fill(const Backend& backend, const Span<Real>& field, Real value);
  static void copy(const Backend& backend, const Box& box, const Span<const Real>& from,
                   const Span<Real>& to);
  /// Copies to double precision, and from it.
  static void widen(const Backend& backend, const Box& box, const Span<const Real>& from,
                    const Span<double>& to);
  static void round(const Backend& backend, const Box& box, const Span<const double>& from,
                    const Span<Real>& to);
};

}  // namespace detail

/// Values on a box of indices and on a halo around it, in one Kokkos::View: i fastest, components
/// apart. Halo indices are negative or past the end. Copies share the data, as Views do.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class Field {
  static_assert(Dim >= 1 && Dim <= 3, "a field has 1, 2 or 3 dimensions");
  static_assert(std::is_same_v<Real, double> || std::is_same_v<Real, float>,
                "the scalar type is float or double");

 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;

  /// A field without data: see `allocated`.
  Field() = default;

  /// Allocates, and fills with zero.
  /// @param interior The indices without the halo.
  /// @param halo Its depth on every axis.
  /// @throws Error If an extent or the depth is impossible.
  template <class Exec>
  Field(const Exec& exec, const std::string& label, const Box& interior, int components = 1,
        int halo = 0)
      : Field(exec, label, interior, components, on_all_axes<Dim>(halo)) {}

  /// Allocates with a halo depth for each axis, and fills with zero. Throws if an extent or a depth
  /// is impossible.
  /// @param interior The indices without the halo.
  /// @param halo 0 on the axes past Dim.
  template <class Exec>
  Field(const Exec& exec, const std::string& label, const Box& interior, int components,
        const Index& halo)
      : interior_(interior) {
    static_assert(detail::can_access<Exec, Memory>, "the execution space cannot reach the memory");
    for (int axis = 0; axis < 3; ++axis) {
      if (halo[axis] < 0) detail::fail("curvi::Field", label, " has a negative halo depth");
      if (interior.extent(axis) < 1 || (axis >= Dim && interior.grown(halo).extent(axis) != 1))
        detail::fail("curvi::Field", label, " cannot have the extents ",
                     detail::extents_text(interior, 3), " in ", Dim, "D");
    }
    const Box box = interior.grown(halo);
    const detail::Padding layout = detail::padded_layout(label, box, components, sizeof(Real));
    const typename Exec::execution_space& instance = exec;
    storage_ =
        Storage(Kokkos::view_alloc(instance, Kokkos::WithoutInitializing, label), layout.length);
    if constexpr (std::is_same_v<Memory, Kokkos::HostSpace>)
      detail::prefer_huge_pages(storage_.data(), bytes());
    span_ = {storage_.data(),         layout.origin, layout.stride,
             layout.component_stride, box,           components};
    exchanged_.start();
    fill(exec, 0);
  }

  /// field(i, j, k) or field(i, j, k, component), with as many indices as dimensions.
  /// @param indices Negative or past the end in the halo.
  template <class... Integers, std::enable_if_t<(std::is_integral_v<Integers> && ...), int> = 0>
  CURVI_INLINE Real& operator()(Integers... indices) const {
    static_assert(sizeof...(indices) == Dim || sizeof...(indices) == Dim + 1,
                  "give one index a dimension, then a component if there are several");
    const Vec<int, 4> n{{static_cast<int>(indices)...}};
    return with_unit_stride()({{n[0], Dim > 1 ? n[1] : 0, Dim > 2 ? n[2] : 0}}, n[Dim]);
  }
  /// One component at an index. Bounds are checked only in a Kokkos with bounds checks.
  /// @param component From 0.
  CURVI_INLINE Real& operator()(const Index& p, int component = 0) const {
    return with_unit_stride()(p, component);
  }

  /// N components at once, from `first` on.
  /// @param first A component, from 0.
  template <int N>
  CURVI_INLINE Vec<Real, N> get(const Index& p, int first = 0) const {
    return with_unit_stride().template get<N>(p, first);
  }
  /// Sets N components, from `first` on.
  /// @param value The new numbers.
  /// @param first A component, from 0.
  template <int N>
  CURVI_INLINE void put(const Index& p, const Vec<Real, N>& value, int first = 0) const {
    with_unit_stride().put(p, value, first);
  }

  /// Whether it has data.
  KOKKOS_INLINE_FUNCTION bool allocated() const { return span_.present(); }
  /// The indices without the halo.
  KOKKOS_INLINE_FUNCTION const Box& interior() const { return interior_; }
  /// The interior and the halo.
  KOKKOS_INLINE_FUNCTION const Box& box() const { return span_.box; }
  /// The halo's depth on each axis.
  KOKKOS_INLINE_FUNCTION Index halo() const { return interior_.lo - span_.box.lo; }
  /// The number of values at each index.
  KOKKOS_INLINE_FUNCTION int components() const { return span_.components; }
  /// The size of the allocation, with its padding.
  std::size_t bytes() const { return storage_.size() * sizeof(Real); }

  /// `count` of the components, sharing this field's data.
  /// @param first The first of them, from 0.
  /// @param count How many.
  /// @throws Error If the field does not have them all.
  Field slice(int first, int count = 1) const {
    if (first < 0 || count < 1 || first > components() - count)
      detail::fail("curvi::Field::slice", storage_.label(), " has ", components(),
                   " components, so not ", count, " from number ", first, " on");
    Field part = *this;
    part.span_ = span_.slice(first, count);
    return part;
  }

  /// Sets every value, in the halo too.
  /// @param value For all components.
  template <class Exec>
  void fill(const Exec& exec, Real value) const {
    using Backend = detail::Backend<Exec>;
    detail::FieldKernels<Backend, Real>::fill(Backend(exec), span_, value);
  }

  /// A field of its own with the same values, in the halo too. A plain copy shares the data.
  template <class Exec>
  [[nodiscard]] Field clone(const Exec& exec) const {
    if (!allocated()) return {};
    using Backend = detail::Backend<Exec>;
    Field result(exec, storage_.label(), interior_, components(), halo());
    detail::FieldKernels<Backend, Real>::copy(Backend(exec), box(), span_, result.span_);
    return result;
  }

  /// The data, halo included, as a View indexed (i, j, k, component) from 0. It keeps the data
  /// alive. From then on, operators trust the caller to have filled the halo deeply enough.
  detail::StridedView<Real, Dim + 1, Memory> view() const {
    exchanged_.note(on_all_axes<3>(detail::any_depth));
    Kokkos::LayoutStride layout;
    for (int a = 0; a <= Dim; ++a) {
      layout.dimension[a] = static_cast<std::size_t>(a < Dim ? box().extent(a) : components());
      layout.stride[a] =
          static_cast<std::size_t>(a < Dim ? span_.stride[a] : span_.component_stride);
    }
    using View = detail::StridedView<Real, Dim + 1, Memory>;
    return detail::sharing_ownership(View(allocated() ? &span_(box().lo) : nullptr, layout),
                                     storage_);
  }

  /// The field where the host can read it, once `exec` has finished: a copy only if it must be.
  template <class Exec>
  Field<Dim, Real, Kokkos::HostSpace> on_host(const Exec& exec) const {
    return moved_to<Kokkos::HostSpace>(exec);
  }

  /// The field in another memory space. Waits for `exec`.
  template <class To, class Exec>
  Field<Dim, Real, To> moved_to(const Exec& exec) const {
    const typename Exec::execution_space& instance = exec;
    Field<Dim, Real, To> result;
    if constexpr (std::is_same_v<To, Memory>) {
      result = *this;
    } else if (allocated()) {
      result.storage_ = Kokkos::View<Real*, To>(
          Kokkos::view_alloc(Kokkos::WithoutInitializing, storage_.label()), storage_.size());
      Kokkos::deep_copy(instance, result.storage_, storage_);
      result.interior_ = interior_;
      result.span_ = span_;
      result.span_.data = result.storage_.data();
      result.exchanged_.start();
    }
    detail::fence(instance, "curvi::field::move");
    return result;
  }

 private:
  template <int, class, class>
  friend class Field;
  friend struct detail::Internals;

  using Storage = Kokkos::View<Real*, Memory>;

  /// The stride along i is always 1. A compiler that knows it can vectorise the caller's loops.
  CURVI_INLINE detail::Span<Real> with_unit_stride() const {
    return {span_.data,
            span_.origin,
            {{1, span_.stride[1], span_.stride[2]}},
            span_.component_stride,
            span_.box,
            span_.components};
  }

  Storage storage_;
  detail::Span<Real> span_;
  Box interior_;
  detail::ExchangedDepths exchanged_;
};

}  // namespace curvi
