// Packs and unpacks a halo exchange. On a CPU, what stays within a rank is copied straight from one
// array to the other. On a GPU it goes through the buffer, as a kernel has only its own piece's
// array.
#include <algorithm>

#include "exchange/exchange_plan.hpp"
#include "launch/instantiate.hpp"

namespace curvi::detail {

/// Rows of a part. `from` and `to` are the steps along each axis.
template <class Real>
CURVI_INLINE void copy_rows(const Box& part, const Real* source, const Vec<std::ptrdiff_t, 3>& from,
                            Real* target, const Vec<std::ptrdiff_t, 3>& to) {
  const int length = part.extent(0);
  const auto each_row = [&](const auto& copy) {
    for (int k = 0; k < part.extent(2); ++k)
      for (int j = 0; j < part.extent(1); ++j)
        copy(source + (j * from[1] + k * from[2]), target + (j * to[1] + k * to[2]));
  };
#if !CURVI_ON_GPU
  // In pieces of a fixed size, which need no call. The last overlaps the one before it.
  const auto in_pieces = [&](auto size) {
    each_row([&](const Real* in, Real* out) {
      for (int n = 0; n < length - size; n += size)
        std::memcpy(out + n, in + n, size * sizeof(Real));
      std::memcpy(out + (length - size), in + (length - size), size * sizeof(Real));
    });
  };
  if (from[0] == 1 && to[0] == 1 && length >= 8) return in_pieces(std::integral_constant<int, 8>{});
  if (from[0] == 1 && to[0] == 1 && length >= 2) return in_pieces(std::integral_constant<int, 2>{});
#endif
  each_row([&](const Real* in, Real* out) {
    for (int n = 0; n < length; ++n) out[n * to[0]] = in[n * from[0]];
  });
}

/// Where the values for some rows of a transfer lie.
template <class Real>
struct Rows {
  Real* first;
  Vec<std::ptrdiff_t, 3> steps;
  std::ptrdiff_t next_component;

  CURVI_INLINE static Rows in_sender(const Span<Real>& array, const HaloTransfer& transfer,
                                     const Box& part) {
    return {&array(transfer.source + turned(transfer.transform, part.lo - transfer.box.lo)),
            make_vec<3>([&](int a) {
              return dot(turned(transfer.transform, shifted({}, a, 1)), array.stride);
            }),
            array.component_stride};
  }
  CURVI_INLINE static Rows packed(Real* buffer, int components, const HaloTransfer& transfer,
                                  const Box& part) {
    return {in_buffer(buffer, components, transfer, part.lo),
            {{1, transfer.box.extent(0),
              std::ptrdiff_t{transfer.box.extent(0)} * transfer.box.extent(1)}},
            transfer.box.size()};
  }
};

template <class Real>
struct PackPart {
  Span<Real> array;
  Real* buffer;

  CURVI_INLINE void operator()(const HaloTransfer& transfer, const Box& part) const {
    const auto from = Rows<Real>::in_sender(array, transfer, part);
    const auto to = Rows<Real>::packed(buffer, array.components, transfer, part);
    for (int c = 0; c < array.components; ++c)
      copy_rows(part, from.first + c * from.next_component, from.steps,
                to.first + c * to.next_component, to.steps);
  }
};

template <class Real>
struct UnpackPart {
  Span<Real> array;
  Real* buffer;
  const Span<Real>* senders;  ///< On the host.
  Table<ComponentRule> components;
  int dimension;

  CURVI_INLINE void operator()(const HaloTransfer& transfer, const Box& part) const {
    const Rows<Real> rows = transfer.sender >= 0
                                ? Rows<Real>::in_sender(senders[transfer.sender], transfer, part)
                                : Rows<Real>::packed(buffer, array.components, transfer, part);
    const Real* from = rows.first;
    const std::ptrdiff_t apart = rows.next_component;
    for (int c = 0; c < array.components; ++c) {
      const ComponentRule& component = components[c];
      Real* to = &array(part.lo, c);
      const double shift = component.position ? transfer.motion.translation[component.index[0]] : 0;
      const bool rotates = transfer.rotates && component.stride != Index{};
      if (!rotates && shift == 0)
        copy_rows(part, from + source_of(c, transfer) * apart, rows.steps, to, array.stride);
      const Box offsets{{}, part.extents()};
      for (Index p{}; p[2] < offsets.hi[2] && (rotates || shift != 0); p = next_row(offsets, p)) {
        for (; p[0] < offsets.hi[0]; ++p[0]) {
          const Real* point = from + dot(p, rows.steps);
          const double value = rotates ? component.rotated(transfer.motion, dimension, point, apart)
                                       : static_cast<double>(point[c * apart]);
          to[dot(p, array.stride)] = static_cast<Real>(value + shift);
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
};

/// Calls part_of(n)(transfer, part) for the transfers of each piece n.
template <class Backend, class PartOf>
void for_transfers(const Backend& backend, const char* label,
                   const std::vector<BoxList<HaloTransfer>>& lists, const PartOf& part_of) {
  if (std::all_of(lists.begin(), lists.end(), [](const auto& list) { return list.points == 0; }))
    return;
  for_pieces_at_once(
      backend, label, lists.size(), [&](std::size_t n) { return lists[n].points; },
      [&](const Backend& on, std::size_t n) { for_parts(on, label, lists[n], part_of(n)); });
}

template <class Backend, class Real>
void unpack(const Backend& backend, const ExchangePlan& plan,
            const std::vector<BoxList<HaloTransfer>>& lists,
            const std::vector<Span<Real>>& arrays) {
  for_transfers(backend, "curvi::exchange::unpack", lists, [&](std::size_t n) {
    return UnpackPart<Real>{arrays[n], plan.buffer->data<Real>(), arrays.data(), plan.components,
                            plan.dimension};
  });
}

template <class Backend, class Real>
void ExchangeKernels<Backend, Real>::start(const Backend& backend, const Device& device,
                                           ExchangePlan& plan, const Arrays& arrays) {
  if (plan.buffer->in_progress())
    fail("curvi::HaloExchange::start", "the last one is not finished");
  plan.buffer->claim(device);
  for_transfers(backend, "curvi::exchange::pack", plan.outgoing, [&](std::size_t n) {
    return PackPart<Real>{arrays[n], plan.buffer->data<Real>()};
  });
  plan.buffer->send(device);
  unpack(backend, plan, plan.local, arrays);
}

template <class Backend, class Real>
void ExchangeKernels<Backend, Real>::finish(const Backend& backend, const Device& device,
                                            ExchangePlan& plan, const Arrays& arrays) {
  if (!plan.buffer->in_progress()) fail("curvi::HaloExchange::finish", "no exchange was started");
  plan.buffer->receive(device);
  unpack(backend, plan, plan.incoming, arrays);
}

CURVI_INSTANTIATE(ExchangeKernels)

}  // namespace curvi::detail
