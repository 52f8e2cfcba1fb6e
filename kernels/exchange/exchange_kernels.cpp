// Packs and unpacks a halo exchange. Copies within a rank go through the buffer too, so a shared
// node is read before it is written.
#include "exchange/exchange_plan.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

/// Rows of a part. `from` and `to` are the steps along a row and from one to the next.
template <class Real>
CURVI_INLINE void copy_rows(const Box& part, const Real* source, const Vec<std::ptrdiff_t, 2>& from,
                            Real* target, const Vec<std::ptrdiff_t, 2>& to) {
  const int length = part.extent(0);
  for (int row = 0; row < part.extent(1); ++row, source += from[1], target += to[1]) {
#if !defined(__CUDA_ARCH__) && !defined(__HIP_DEVICE_COMPILE__)
    if (constexpr int worth_a_call = 16; from[0] == 1 && to[0] == 1 && length >= worth_a_call) {
      std::memcpy(target, source, static_cast<std::size_t>(length) * sizeof(Real));
      continue;
    }
#endif
    for (int n = 0; n < length; ++n) target[n * to[0]] = source[n * from[0]];
  }
}

template <class Real>
struct PackPart {
  Span<Real> array;
  Real* buffer;

  CURVI_INLINE void operator()(const HaloTransfer& transfer, const Box& part) const {
    const Index first = transfer.source + turned(transfer.transform, part.lo - transfer.box.lo);
    const auto steps = make_vec<2>(
        [&](int a) { return dot(turned(transfer.transform, shifted({}, a, 1)), array.stride); });
    const Vec<std::ptrdiff_t, 2> packed{{1, transfer.box.extent(0)}};
    Real* to = in_buffer(buffer, array.components, transfer, part.lo);
    for (int c = 0; c < array.components; ++c, to += transfer.box.size())
      copy_rows(part, &array(first, c), steps, to, packed);
  }
};

template <class Real>
struct UnpackPart {
  Span<Real> array;
  const Real* buffer;
  Table<ComponentRule> components;
  int dimension;

  CURVI_INLINE void operator()(const HaloTransfer& transfer, const Box& part) const {
    const Real* from = in_buffer(buffer, array.components, transfer, part.lo);
    const std::int64_t apart = transfer.box.size();
    const Vec<std::ptrdiff_t, 2> packed{{1, transfer.box.extent(0)}};
    const Vec<std::ptrdiff_t, 2> steps{{array.stride[0], array.stride[1]}};
    for (int c = 0; c < array.components; ++c) {
      const ComponentRule& component = components[c];
      Real* to = &array(part.lo, c);
      const double shift = component.position ? transfer.motion.translation[component.index[0]] : 0;
      const bool rotates = transfer.rotates && component.stride != Index{};
      if (!rotates && shift == 0)
        copy_rows(part, from + source_of(c, transfer) * apart, packed, to, steps);
      for (int j = 0; j < part.extent(1) && (rotates || shift != 0); ++j) {
        for (int i = 0; i < part.extent(0); ++i) {
          const Real* point = from + (i + j * packed[1]);
          const double value = rotates ? rotated(transfer.motion, component, point, apart)
                                       : static_cast<double>(point[c * apart]);
          to[i * steps[0] + j * steps[1]] = static_cast<Real>(value + shift);
        }
      }
    }
  }

  /// The sender's component for one that is not rotated.
  CURVI_INLINE int source_of(int c, const HaloTransfer& transfer) const {
    const int slot = components[c].slot;
    if (slot < 0) return c;
    const int axis = transfer.transform[slot / 2];
    return components[c].first +
           (axis > 0 ? 2 * (axis - 1) + slot % 2 : 2 * (-axis - 1) + 1 - slot % 2);
  }

  CURVI_INLINE double rotated(const RigidMotion& motion, const ComponentRule& component,
                              const Real* from, std::int64_t apart) const {
    const Index& stride = component.stride;
    const auto sum_over = [&](int n, const auto& term) {
      if (stride[n] == 0) return term(0);
      double sum = 0;
      for (int d = 0; d < dimension; ++d) {
        const double weight = motion.rotation[component.index[n]][d];
        if (weight != 0) sum += weight * term(d * stride[n]);
      }
      return sum;
    };
    return sum_over(0, [&](int i) {
      return sum_over(1, [&](int j) {
        return sum_over(2, [&](int k) {
          return static_cast<double>(from[(component.first + i + j + k) * apart]);
        });
      });
    });
  }
};

template <class Backend, class Real>
void ExchangeKernels<Backend, Real>::start(const Backend& backend, const Device& device,
                                           ExchangePlan& plan, const Arrays& arrays) {
  if (plan.buffer->in_progress())
    fail("curvi::HaloExchange::start", "the last one is not finished");
  plan.buffer->claim(device);
  for_pieces(backend, arrays.size(), [&](const Backend& on, std::size_t n) {
    for_parts(on, "curvi::exchange::pack", plan.outgoing[n],
              PackPart<Real>{arrays[n], plan.buffer->data<Real>()});
  });
  plan.buffer->send(device);
}

template <class Backend, class Real>
void ExchangeKernels<Backend, Real>::finish(const Backend& backend, const Device& device,
                                            ExchangePlan& plan, const Arrays& arrays) {
  if (!plan.buffer->in_progress()) fail("curvi::HaloExchange::finish", "no exchange was started");
  plan.buffer->receive(device);
  for_pieces(backend, arrays.size(), [&](const Backend& on, std::size_t n) {
    for_parts(
        on, "curvi::exchange::unpack", plan.incoming[n],
        UnpackPart<Real>{arrays[n], plan.buffer->data<Real>(), plan.components, plan.dimension});
  });
}

CURVI_INSTANTIATE(ExchangeKernels)

}  // namespace curvi::detail
