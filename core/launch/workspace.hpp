// The memory in which a pipeline's stages pass values on a GPU. The host needs none.
#pragma once

#include <curvi/field.hpp>

#include <optional>

namespace curvi::detail {

/// A part of the stream's workspace, for the kernels that are queued while this lives.
template <class Real>
class Workspace {
 public:
  template <class Exec>
  Workspace(const FlatBackend<Exec>& backend, const Box& box, int components) {
    if (components == 0) return;
    const Padding layout = padded_layout("curvi::stream::workspace", box, components, sizeof(Real));
    const std::size_t bytes = layout.length * sizeof(Real);
    void* data = nullptr;
    if (Batch* batch = backend.batch()) {
      data = batch->workspace(bytes);
    } else {
      device_ = std::make_unique<DeviceOf<Exec, typename Exec::memory_space>>(backend.instance());
      data = memory_.emplace(*device_).workspace(bytes).data();
    }
    span_ = {static_cast<Real*>(data), layout.origin, layout.stride,
             layout.component_stride,  box,           components};
  }

  const Span<Real>& span() const { return span_; }

 private:
  std::unique_ptr<Device> device_;
  std::optional<StreamMemory> memory_;
  Span<Real> span_;
};

}  // namespace curvi::detail
