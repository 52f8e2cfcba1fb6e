// Packing and unpacking. All goes through the buffer, so a shared node is read before it is
// written.
#include "blocks/exchange_plan.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

/// Component 0 of a point in the buffer; the next is transfer.box.size() further on.
template <class Real>
CURVI_INLINE Real* in_buffer(Real* buffer, int components, const Transfer& transfer,
                             const Index& p) {
  return buffer + (transfer.offset * components + transfer.box.rank(p));
}

template <class Real>
struct PackRows {
  Span<Real> array;
  Real* buffer;

  CURVI_INLINE void operator()(const Transfer& transfer, const Index& p, int length) const {
    const Index first = transfer.source + turned(transfer.transform, p - transfer.box.lo);
    const std::ptrdiff_t step = dot(turned(transfer.transform, {{1, 0, 0}}), array.stride);
    Real* to = in_buffer(buffer, array.components, transfer, p);
    for (int c = 0; c < array.components; ++c, to += transfer.box.size()) {
      const Real* from = &array(first, c);
      for (int n = 0; n < length; ++n) to[n] = from[n * step];
    }
  }
};

template <class Real>
struct UnpackRows {
  Span<Real> array;
  const Real* buffer;
  Table<Cartesian> components;
  int dimension;

  CURVI_INLINE void operator()(const Transfer& transfer, const Index& p, int length) const {
    const Real* from = in_buffer(buffer, array.components, transfer, p);
    const std::int64_t apart = transfer.box.size();
    for (int c = 0; c < array.components; ++c) {
      Real* to = &array(p, c);
      if (transfer.moves && components[c].stride != Index{}) {
        for (int n = 0; n < length; ++n)
          to[n * array.stride[0]] = moved(transfer.motion, components[c], from + n, apart);
      } else {
        for (int n = 0; n < length; ++n) to[n * array.stride[0]] = from[c * apart + n];
      }
    }
  }

  CURVI_INLINE Real moved(const RigidMotion& motion, const Cartesian& component, const Real* from,
                          std::int64_t apart) const {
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
    const double rotated = sum_over(0, [&](int i) {
      return sum_over(1, [&](int j) {
        return sum_over(2, [&](int k) {
          return static_cast<double>(from[(component.first + i + j + k) * apart]);
        });
      });
    });
    return static_cast<Real>(rotated +
                             (component.position ? motion.translation[component.index[0]] : 0));
  }
};

template <class Backend, class Real>
void ExchangeKernels<Backend, Real>::start(const Backend& backend, const Device& device,
                                           ExchangePlan& plan, const Arrays& arrays) {
  if (plan.bag->under_way()) fail("curvi::HaloExchange::start", "the last one is not finished");
  for (std::size_t n = 0; n < arrays.size(); ++n)
    for_rows(backend, "curvi::exchange::pack", plan.outgoing[n],
             PackRows<Real>{arrays[n], plan.bag->data<Real>()});
  plan.bag->send(device);
}

template <class Backend, class Real>
void ExchangeKernels<Backend, Real>::finish(const Backend& backend, const Device& device,
                                            ExchangePlan& plan, const Arrays& arrays) {
  if (!plan.bag->under_way()) fail("curvi::HaloExchange::finish", "no exchange was started");
  plan.bag->receive(device);
  for (std::size_t n = 0; n < arrays.size(); ++n)
    for_rows(backend, "curvi::exchange::unpack", plan.incoming[n],
             UnpackRows<Real>{arrays[n], plan.bag->data<Real>(), plan.components, plan.dimension});
}

CURVI_INSTANTIATE(ExchangeKernels)

}  // namespace curvi::detail
