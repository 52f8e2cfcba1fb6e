// From whatever a caller has to an array that the C interface takes.
#include "common.hpp"

namespace curvi::detail::python {
namespace {

[[noreturn]] void refuse_type(const std::string& name, const std::string& cause) {
  throw nb::type_error((name + " " + cause).c_str());
}

/// An array on a device cannot be converted here.
bool taken_as_it_is(nb::handle given, const std::string& name, int type, Input& array) {
  if (!nb::try_cast(given, array, false)) return false;
  const bool fits = described(array).type == type;
  if (array.device_type() != nb::device::cpu::value) {
    if (!fits)
      refuse_type(name, std::string("is on a device, so it must be of ") + type_name(type));
    return true;
  }
  for (std::size_t a = 0; a < array.ndim(); ++a)
    if (array.stride(a) < 0 && array.shape(a) > 1) return false;
  return fits && reinterpret_cast<std::uintptr_t>(array.data()) % array.itemsize() == 0;
}

/// DLPack and numpy would drop a tensor's graph and an array's mask without a word.
void require_plain(nb::handle given, const std::string& name) {
  if (nb::getattr(given, "requires_grad", nb::none()).ptr() == Py_True)
    refuse_type(name,
                "requires gradients, which curvi would not pass on; give its detach(), and take "
                "the derivatives from metrics_adjoint");
  if (nb::hasattr(given, "_mask") &&
      nb::cast<bool>(nb::module_::import_("numpy.ma").attr("is_masked")(given)))
    refuse_type(name, "has masked values; give its filled()");
}

bool is_list_of_arrays(nb::handle given) {
  if (!nb::isinstance<nb::list>(given) && !nb::isinstance<nb::tuple>(given)) return false;
  if (nb::len(given) == 0) return true;
  const nb::object first = given[0];
  const bool array = nb::hasattr(first, "__dlpack__") || nb::hasattr(first, "__array__");
  return array && !nb::getattr(first, "ndim", nb::none()).equal(nb::int_(0));
}

}  // namespace

const char* type_name(int type) { return type == CURVI_FLOAT32 ? "float32" : "float64"; }

Input input_from(nb::handle given, const std::string& name, int type) {
  require_plain(given, name);
  Input array;
  if (taken_as_it_is(given, name, type, array)) return array;
  const nb::module_ numpy = nb::module_::import_("numpy");
  nb::object numbers;
  try {
    numbers = numpy.attr("asarray")(given);
  } catch (nb::python_error& error) {
    if (!error.matches(PyExc_Exception) || error.matches(PyExc_MemoryError)) throw;
    nb::raise_from(error, PyExc_TypeError, "%s cannot be made an array", name.c_str());
  }
  const nb::object own = numbers.attr("dtype");
  if (nb::cast<std::string>(own.attr("kind")).find_first_of("fiub") != 0)
    refuse_type(name, "must hold real numbers, not " + nb::cast<std::string>(nb::str(own)));
  if (taken_as_it_is(numbers, name, type, array)) return array;
  return nb::cast<Input>(
      numpy.attr("array")(numbers, "dtype"_a = type_name(type), "order"_a = "F"));
}

bool is_number(nb::handle given) {
  return nb::isinstance(given, nb::module_::import_("numbers").attr("Real"));
}

Input output_from(nb::handle given, const std::string& name) {
  require_plain(given, name);
  Input array;
  if (!nb::try_cast(given, array, false))
    refuse_type(name, "is written to, so it must be a numpy or DLPack array");
  if (!array.writable) refuse_type(name, "is read-only, but is written to");
  return array;
}

Inputs::Inputs(nb::handle given, const std::string& name, int type)
    : label(name), many(is_list_of_arrays(given)) {
  const auto convert = [type](nb::handle one, const std::string& own) {
    return type == written_to ? output_from(one, own) : input_from(one, own, type);
  };
  if (many) {
    for (const nb::handle one : given)
      arrays.push_back(convert(one, name + "[" + std::to_string(arrays.size()) + "]"));
  } else {
    arrays.push_back(convert(given, name));
  }
  descriptions = described(arrays);
}

Shape Inputs::components(int dimension) const {
  const bool any = count() > 0 && descriptions[0].rank > dimension;
  return any ? Shape{descriptions[0].extents[dimension]} : Shape{};
}

void Inputs::refuse_larger(int piece, const Shape& shape, const char* points) const {
  if (piece >= count()) return;
  const curvi_array& array = descriptions[static_cast<std::size_t>(piece)];
  for (int a = 0; a < std::min(array.rank, count_of(shape)); ++a)
    if (const std::int64_t wanted = shape[static_cast<std::size_t>(a)]; array.extents[a] > wanted)
      throw Failure(label + " has " + std::to_string(array.extents[a]) + " values along " +
                    "ijk"[a] + ", but block " + std::to_string(piece) + " has " +
                    std::to_string(wanted) + " " + points +
                    "; it is of another grid or centering, or has ghost layers: slice them off, or "
                    "tell an operator ghosts_filled=True");
}

void Inputs::refuse_larger(const std::vector<Grid>& grids) const {
  int piece = 0;
  for (const Grid& grid : grids) {
    const curvi_grid_info info = grid.info();
    refuse_larger(piece++, Shape(info.nodes, info.nodes + info.dimension), "nodes");
  }
}

}  // namespace curvi::detail::python
