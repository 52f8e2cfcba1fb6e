// Arrays between Python and the C interface, and the streams that those on a device are used on.
#include <algorithm>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

#if defined(CURVI_PYTHON_CUDA)
constexpr int device_type = nb::device::cuda::value;
#elif defined(CURVI_PYTHON_HIP)
constexpr int device_type = nb::device::rocm::value;
#elif defined(CURVI_PYTHON_EMULATED)
constexpr int device_type = 12;  // DLPack's kDLExtDev.
#else
constexpr int device_type = nb::device::none::value;
#endif

// DLPack's numbers for streams. All others are the handles themselves.
constexpr std::intptr_t default_stream = device_type == nb::device::cuda::value ? 1 : 0;
constexpr std::intptr_t no_stream = -1;

thread_local std::intptr_t our_stream = default_stream;

int device_number() {
  int number = 0;
  look_up(curvi_device_number, &number);
  return number;
}

/// nanobind's own array would ignore the consumer's stream.
struct DeviceArray {
  nb::object tensor;
  std::vector<std::size_t> shape;

  nb::object capsule(std::optional<std::intptr_t> stream, const nb::kwargs& options) const {
    const std::intptr_t theirs = stream.value_or(0) == 0 ? default_stream : *stream;
    if (theirs != our_stream && theirs != no_stream) compute(curvi_synchronize);
    return tensor.attr("__dlpack__")(**options);
  }
};

void set_stream(std::uintptr_t handle) {
  const auto stream = handle == 0 ? default_stream : static_cast<std::intptr_t>(handle);
  // Every result is then either finished or on its way on our_stream.
  if (stream != our_stream) compute(curvi_synchronize);
  look_up(curvi_set_stream, reinterpret_cast<void*>(handle));  // NOLINT(performance-no-int-to-ptr)
  our_stream = stream;
}

/// `Number` is double or float, or one of those as const.
template <class Number>
Array shown_as(const curvi_array& array, const std::shared_ptr<Owned>& owner) {
  const nb::capsule keeper(new std::shared_ptr<Owned>(owner), [](void* kept) noexcept {
    delete static_cast<std::shared_ptr<Owned>*>(kept);
  });
  const std::vector<std::size_t> shape(array.extents, array.extents + array.rank);
  if (array.memory == CURVI_HOST)
    return nb::borrow<Array>(nb::cast(nb::ndarray<nb::numpy, Number>(
        array.data, shape.size(), shape.data(), keeper, array.strides)));
  if (!has_device()) throw Failure("this curvi cannot hand over arrays on its kind of device");
  const nb::ndarray<nb::array_api, Number> tensor(
      array.data, shape.size(), shape.data(), keeper, array.strides,
      nb::dtype<std::remove_const_t<Number>>(), device_type, device_number());
  return nb::borrow<Array>(nb::cast(DeviceArray{nb::cast(tensor), shape}));
}

}  // namespace

bool has_device() { return device_type != nb::device::none::value; }

nb::object taken_to_our_stream(nb::handle array) {
  if (!has_device() || !nb::hasattr(array, "__dlpack_device__")) return {};
  const nb::object device = array.attr("__dlpack_device__")();
  if (static_cast<int>(nb::int_(device[0])) != device_type) return {};
  // Our stream means nothing on another device. `described` refuses such an array.
  const bool here = static_cast<int>(nb::int_(device[1])) == device_number();
  const nb::object give = array.attr("__dlpack__");
  const std::intptr_t stream = here ? our_stream : no_stream;
  try {
    return give("stream"_a = stream, "max_version"_a = nb::make_tuple(1, 0));
  } catch (const nb::python_error& error) {
    if (!error.matches(PyExc_TypeError)) throw;
    return give("stream"_a = stream);  // As the protocol asks, for an owner from before DLPack 1.
  }
}

void take_to_our_stream(const Owned& object) {
  const std::vector<nb::object> arrays = object.on_device;  // Another thread may add one meanwhile.
  for (const nb::object& array : arrays) taken_to_our_stream(array);
}

curvi_array described(const nb::ndarray<nb::ro>& array) {
  const bool single = array.dtype() == nb::dtype<float>();
  const int type = array.dtype() == nb::dtype<double>()
                       ? CURVI_FLOAT64
                       : (single ? CURVI_FLOAT32 : CURVI_OTHER_TYPE);
  const bool on_host = array.device_type() == nb::device::cpu::value;
  if (!on_host && array.device_type() != device_type)
    throw Failure("an array lies on a kind of device that this curvi was not built for");
  if (!on_host && array.device_id() != device_number())
    throw Failure("an array lies on device " + std::to_string(array.device_id()) +
                  ", but curvi runs on device " + std::to_string(device_number()));
  curvi_array result{const_cast<void*>(array.data()), type, on_host ? CURVI_HOST : CURVI_DEVICE,
                     static_cast<int>(array.ndim()),  {},   {}};
  for (std::size_t a = 0; a < std::min<std::size_t>(array.ndim(), CURVI_MAX_RANK); ++a) {
    result.extents[a] = static_cast<std::int64_t>(array.shape(a));
    result.strides[a] = array.stride(a);
  }
  return result;
}

Array shown(const curvi_array& array, const std::shared_ptr<Owned>& owner, bool writable) {
  if (array.type == CURVI_FLOAT32)
    return writable ? shown_as<float>(array, owner) : shown_as<const float>(array, owner);
  return writable ? shown_as<double>(array, owner) : shown_as<const double>(array, owner);
}

curvi_array component_of(curvi_array array, std::int64_t number) {
  const std::int64_t bytes = array.type == CURVI_FLOAT32 ? sizeof(float) : sizeof(double);
  array.data = static_cast<char*>(array.data) + number * array.strides[--array.rank] * bytes;
  return array;
}

NewArray::NewArray(const Shape& shape, const Place& place) {
  described = curvi_fortran_order(nullptr, count_of(shape), shape.data());
  described.memory = place.memory;
  described.type = place.type;
  curvi_array doubles = described;
  if (place.type == CURVI_FLOAT32) doubles.extents[0] = (doubles.extents[0] + 1) / 2;
  owner = Shared<curvi_buffer>::made_by(curvi_buffer_create, &doubles).owned;
  described.data = doubles.data;
  object = shown(described, owner);
}

NewArray copy_of(const curvi_array& array, int dimension) {
  const int rank = std::min<int>(array.rank, CURVI_MAX_RANK);
  NewArray copy(Shape(array.extents, array.extents + rank), place_of(array));
  // curvi_array_copy takes one index of components, so a second is stepped through here.
  const bool second = array.rank == dimension + 2;
  for (std::int64_t n = 0; n < (second ? array.extents[dimension + 1] : 1); ++n) {
    const curvi_array from = second ? component_of(array, n) : array;
    const curvi_array to = second ? component_of(copy.described, n) : copy.described;
    compute(curvi_array_copy, dimension, &from, &to);
  }
  return copy;
}

void add_arrays(nb::module_& module) {
  nb::class_<DeviceArray>(
      module, "DeviceArray",
      "A result in device memory. Take it with cupy.from_dlpack or torch.from_dlpack.")
      .def("__dlpack__", &DeviceArray::capsule, nb::kw_only(), "stream"_a = nb::none(), "options"_a,
           "If `stream` is not curvi's, this waits for curvi's.")
      .def("__dlpack_device__",
           [](const DeviceArray& /*array*/) { return std::pair(device_type, device_number()); })
      .def_prop_ro(
          "shape",
          [](const DeviceArray& array) -> nb::typed<nb::tuple, int, nb::ellipsis> {
            return nb::tuple(nb::cast(array.shape));
          },
          "Its extents.");
  module.def("set_stream", set_stream, "stream"_a,
             "The CUDA or HIP stream for this thread's work on device arrays; 0 for the\n"
             "default one. A change waits for the stream before.");
  module.def("synchronize", [] { compute(curvi_synchronize); }, "Waits for that stream.");
}

}  // namespace curvi::detail::python
