// The module itself, its errors and its arrays.
#include <algorithm>

#include "common.hpp"

namespace curvi::detail::python {
namespace {

#if defined(CURVI_PYTHON_CUDA)
constexpr int device_type = nb::device::cuda::value;
#elif defined(CURVI_PYTHON_HIP)
constexpr int device_type = nb::device::rocm::value;
#else
constexpr int device_type = nb::device::none::value;
#endif

}  // namespace

void check(curvi_status status) {
  if (status == CURVI_OK) return;
  const std::string full = curvi_last_error();
  const std::string message = full.substr(full.find(": ") + 2);  // Without the name of the C call.
  if (status == CURVI_BAD_TYPE) throw nb::type_error(message.c_str());
  if (status == CURVI_NO_MEMORY) throw std::bad_alloc();
  throw Failure(message);
}

int choice(const char* name, const std::string& word, const std::vector<std::string>& choices) {
  const auto found = std::find(choices.begin(), choices.end(), word);
  if (found != choices.end()) return static_cast<int>(found - choices.begin());
  std::string message = std::string(name) + " is '" + word + "', but must be one of:";
  for (const std::string& each : choices) message += " " + each;
  throw Failure(message);
}

int symmetry_named(const std::string& word) {
  return choice("symmetry", word, {"planar", "cylindrical", "spherical", "about_x", "about_y"});
}

int centering_named(const std::optional<std::string>& word) {
  return word ? CURVI_CELL + choice("centering", *word, {"cell", "node"}) : CURVI_USUAL_CENTERING;
}

int memory_named(const std::string& word) { return choice("memory", word, {"host", "device"}); }

curvi_array described(const Input& array) {
  const bool single = array.dtype() == nb::dtype<float>();
  const int type = array.dtype() == nb::dtype<double>()
                       ? CURVI_FLOAT64
                       : (single ? CURVI_FLOAT32 : CURVI_OTHER_TYPE);
  const bool on_host = array.device_type() == nb::device::cpu::value;
  if (!on_host && array.device_type() != device_type)
    throw Failure("an array lies on a kind of device that this curvi was not built for");
  curvi_array result{const_cast<void*>(array.data()), type, on_host ? CURVI_HOST : CURVI_DEVICE,
                     static_cast<int>(array.ndim()),  {},   {}};
  for (std::size_t a = 0; a < std::min<std::size_t>(array.ndim(), CURVI_MAX_RANK); ++a) {
    result.extents[a] = static_cast<std::int64_t>(array.shape(a));
    result.strides[a] = array.stride(a);
  }
  return result;
}

Array shown(const curvi_array& array, const std::shared_ptr<Owned>& owner) {
  const nb::capsule keeper(new std::shared_ptr<Owned>(owner), [](void* kept) noexcept {
    delete static_cast<std::shared_ptr<Owned>*>(kept);
  });
  const std::vector<std::size_t> shape(array.extents, array.extents + array.rank);
  if (array.memory == CURVI_HOST)
    return nb::borrow<Array>(nb::cast(nb::ndarray<nb::numpy, double>(
        array.data, shape.size(), shape.data(), keeper, array.strides)));
  int device = 0;
  check(curvi_device_number(&device));
  return nb::borrow<Array>(nb::cast(
      nb::ndarray<nb::array_api, double>(array.data, shape.size(), shape.data(), keeper,
                                         array.strides, nb::dtype<double>(), device_type, device)));
}

NewArray::NewArray(const Shape& shape, int memory) {
  described.memory = memory;
  described.rank = count_of(shape);
  std::copy_n(shape.begin(), std::min<int>(described.rank, CURVI_MAX_RANK), described.extents);
  const auto buffer = Shared<curvi_buffer>::made_by(
      [&](curvi_buffer* made) { return curvi_buffer_create(&described, made); });
  object = shown(described, buffer.owned);
}

Shape with_last(Shape shape, std::int64_t extent) {
  shape.push_back(extent);
  return shape;
}

nb::typed<nb::tuple, int, nb::ellipsis> tuple_of(const int* values, int count) {
  return nb::tuple(nb::cast(std::vector<int>(values, values + count)));
}

}  // namespace curvi::detail::python

NB_MODULE(curvi, module) {
  using namespace curvi::detail::python;
  module.doc() =
      "Conservative metrics for curvilinear structured grids.\n\n"
      "Arrays are indexed [i, j, k], then by component, and hold float64. numpy and DLPack arrays\n"
      "are used in place. Whatever an array's shape has to spare is ghost layers, half on each "
      "side.";
  module.attr("__version__") = curvi_version();
  nb::exception<Failure>(module, "Error", PyExc_ValueError).doc() =
      "Bad input. The message names the cause.";
  check(curvi_initialize());
  // Arrays may outlive the interpreter, so memory on the host is left to the end of the process.
  nb::set_leak_warnings(false);
  if (device_type != nb::device::none::value) Py_AtExit([] { curvi_finalize(); });

  module.def(
      "set_stream",
      // NOLINTNEXTLINE(performance-no-int-to-ptr)
      [](std::uintptr_t stream) { check(curvi_set_stream(reinterpret_cast<void*>(stream))); },
      "stream"_a,
      "The CUDA or HIP stream for this thread's work on device arrays; 0 for the default one.");
  module.def("synchronize", [] { check(curvi_synchronize()); }, "Waits for that stream.");
  add_grids(module);
  add_domains(module);
  add_schemes(module);
  add_metrics(module);
  add_walls(module);
  add_files(module);
}
