// What the parts of the Python module share: ownership and arrays. All work is done by the
// C interface.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <deque>
#include <memory>

#include "calls.hpp"

namespace curvi::detail::python {

namespace nb = nanobind;
using namespace nb::literals;

/// The place of a word among the choices.
int choice(const char* name, const std::string& word, const std::vector<std::string>& choices);
int symmetry_named(const std::string& word);
int centering_named(const std::optional<std::string>& word);
int memory_named(const std::string& word);
int side_named(const std::string& word);
/// Those that metrics and a writer both take.
curvi_metric_options metric_options(const std::optional<std::string>& centering,
                                    const std::string& form, const std::string& symmetry, int halo,
                                    bool blend, bool penalty_joins);

struct Grid;

/// An object of the C interface, with whatever must outlive it.
struct Owned {
  void* handle = nullptr;
  std::vector<std::shared_ptr<void>> kept;
  std::vector<nb::object> on_device;  ///< The caller's device arrays that it uses in later calls.
  /// Those of its last update. Once the object is made, they are read and replaced only `in_turn`.
  std::shared_ptr<std::vector<Grid>> grids;

  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { destroy(handle); }
};

template <class Handle>
class Shared {
 public:
  /// The function's last argument, the place for the handle, is left out.
  template <class Function, class... Arguments>
  static Shared made_by(Function* function, Arguments... arguments) {
    Shared shared;
    Handle handle = nullptr;
    compute(function, arguments..., &handle);
    shared.owned->handle = handle;
    return shared;
  }

  Handle get() const { return static_cast<Handle>(owned->handle); }

  std::shared_ptr<Owned> owned = std::make_shared<Owned>();
};

/// Whether this module takes arrays on a device.
bool has_device();
/// Has a device array's owner put its pending work ahead of curvi's stream, and returns the DLPack
/// capsule. Returns null for any other object.
nb::object taken_to_our_stream(nb::handle array);
/// The same for all that an object uses, before a call that reads or writes them again.
void take_to_our_stream(const Owned& object);

/// A caller's array. One on the device has been taken to curvi's stream.
template <class... Traits>
struct Given : nb::ndarray<Traits...> {
  nb::object on_device;  ///< The Python object, if so.
  bool writable = true;

  void keep_in(Owned& user) const {
    user.kept.push_back(std::make_shared<Given>(*this));
    if (on_device.is_valid()) user.on_device.push_back(on_device);
  }
};
using Input = Given<nb::ro>;
using Shape = std::vector<std::int64_t>;

/// One array, or one for each piece.
template <class T>
using OneOrMany = std::variant<T, std::vector<T>>;

template <class T>
std::vector<T> as_list(const OneOrMany<T>& given) {
  const T* one = std::get_if<T>(&given);
  return one != nullptr ? std::vector<T>{*one} : std::get<std::vector<T>>(given);
}

template <class T>
int count_of(const std::vector<T>& items) {
  return static_cast<int>(items.size());
}

curvi_array described(const nb::ndarray<nb::ro>& array);

template <class T>
std::vector<curvi_array> described(const std::vector<T>& arrays) {
  std::vector<curvi_array> all;
  all.reserve(arrays.size());
  for (const T& array : arrays) all.push_back(described(array));
  return all;
}

inline bool is_anything(PyObject* /*object*/) { return true; }

/// An argument that is to become one array,
class ArrayLike : public nb::object {
  NB_OBJECT_DEFAULT(ArrayLike, object, "_ArrayLike", is_anything)
};
/// or one for each piece.
class ArraysLike : public nb::object {
  NB_OBJECT_DEFAULT(ArraysLike, object, "_ArraysLike", is_anything)
};

/// Where the arrays of a call lie, and their precision.
struct Place {
  int memory;
  int type = CURVI_FLOAT64;
};
inline Place place_of(const curvi_array& array) { return {array.memory, array.type}; }
const char* type_name(int type);

/// One component of an array that has an index for them.
curvi_array component_of(curvi_array array, std::int64_t number);

/// In place if it has that type and the C interface can take it so, and else a copy. Errors have
/// the argument's name.
Input input_from(nb::handle given, const std::string& name, int type);
/// Whether it is a real number of Python or numpy.
bool is_number(nb::handle given);
/// Always in place.
Input output_from(nb::handle given, const std::string& name);

/// One array, or a list or tuple of arrays. A list of numbers, or of lists, is one array.
struct Inputs {
  static constexpr int written_to = -1;  ///< In place of a type.

  std::string label;
  bool many;
  std::vector<Input> arrays;
  std::vector<curvi_array> descriptions;

  Inputs(nb::handle given, const std::string& name, int type);

  /// The C interface would take the surplus for ghost layers, and so crop a finer grid's field.
  void refuse_larger(int piece, const Shape& shape, const char* points) const;
  /// The same for the nodes of some grids.
  void refuse_larger(const std::vector<Grid>& grids) const;

  /// The extent of the index of components, if there is one.
  Shape components(int dimension) const;
  int count() const { return count_of(arrays); }
  const curvi_array* data() const { return descriptions.data(); }
};

/// A numpy array on the host; on a device, a DeviceArray.
class Array : public nb::object {
  NB_OBJECT_DEFAULT(Array, object, "numpy.typing.NDArray[Any]", is_anything)
};

/// Without a copy. It keeps its owner alive.
Array shown(const curvi_array& array, const std::shared_ptr<Owned>& owner, bool writable = true);

struct NewArray {
  curvi_array described{};
  Array object;
  std::shared_ptr<Owned> owner;

  NewArray(const Shape& shape, const Place& place);
};

/// One for each piece.
struct NewArrays {
  std::vector<curvi_array> descriptions;
  std::vector<Array> objects;

  void add(const Shape& shape, const Place& place) {
    const NewArray array(shape, place);
    descriptions.push_back(array.described);
    objects.push_back(array.object);
  }
  const curvi_array* data() const { return descriptions.data(); }
  /// A list if that is wanted, or if there is not just one.
  OneOrMany<Array> result(bool list) const {
    if (!list && objects.size() == 1) return objects[0];
    return objects;
  }
};

/// A copy of an array on a grid of that dimension, in the same kind of memory.
NewArray copy_of(const curvi_array& array, int dimension);

Shape with_last(Shape shape, std::int64_t extent);
nb::typed<nb::tuple, int, nb::ellipsis> tuple_of(const int* values, int count);

/// Copies up to three.
void copy_indices(const char* name, const std::vector<int>& given, int* three);

struct Grid {
  Shared<curvi_grid> shared;
  std::array<bool, 3> writable{true, true, true};  ///< For each coordinate.

  curvi_grid_info info() const;
  Place place() const { return place_of(info().coordinates[0]); }
  /// Its handle, for a call that reads the nodes.
  curvi_grid ready() const;
};

struct Domain {
  Shared<curvi_domain> shared;

  curvi_domain_info info() const;
  std::vector<curvi_piece> pieces() const;
};

struct Boundary {
  std::string name;
  curvi_region region;
  std::string type;
  std::string family;
};

/// A file's text need not be UTF-8.
nb::str decoded(const std::string& text);
/// Raises FileNotFoundError.
void require_file(const std::filesystem::path& path);

/// The grids of an object's last update, taken to curvi's stream.
std::vector<Grid> last_grids(const Owned& object);

/// The handles of some grids, and what keeps their nodes alive.
struct GridList {
  std::vector<curvi_grid> handles;
  std::shared_ptr<std::vector<Grid>> owners;

  explicit GridList(const std::optional<OneOrMany<Grid>>& grids);

  int type() const { return owners->empty() ? CURVI_FLOAT64 : owners->front().place().type; }

  /// Updates an object from these grids or, if there are none, from its old ones. The list then has
  /// those that the object no longer needs.
  template <class Handle>
  void update(curvi_status (*function)(Handle, int, const curvi_grid*),
              const Shared<Handle>& object) {
    prepare_update(*object.owned);
    in_turn(Length::lengthy, [&] {
      const curvi_status status = function(object.get(), count_of(handles), handles.data());
      if (status == CURVI_OK && !handles.empty()) owners.swap(object.owned->grids);
      return status;
    });
  }

 private:
  void prepare_update(const Owned& object) const;
};

inline curvi_domain handle_of(const std::optional<Domain>& domain) {
  return domain ? domain->shared.get() : nullptr;
}

struct Scheme;
using SchemeLike = std::variant<std::string, Scheme>;

struct Scheme {
  Shared<curvi_scheme> shared;
  std::string name = "custom";

  static Scheme named(const std::string& name);
  static Scheme from(const SchemeLike& given);
};

/// The metrics of one piece.
struct Piece {
  static constexpr int the_only_one = -1;

  Shared<curvi_metrics> shared;
  int number = the_only_one;
  int halo = 0;
  int type = CURVI_FLOAT64;

  curvi_metrics_info info() const;
  Place place() const { return {info().memory, type}; }
  int checked_number() const;
  Array get(int quantity, int axis) const;
  /// Of the solution points, without the halo.
  Shape shape() const;
};

struct Metrics : Piece {
  bool has_closures = false;
  std::string scheme;

  Piece piece(int n) const { return {shared, n, halo, type}; }
  OneOrMany<Array> points() const;
  /// Zeroed, with these further indices, on the points or on the faces across an axis.
  NewArrays new_arrays(const Shape& components, int axis = -1) const;
  /// A caller's field, with an array for each piece. `as` is the type of Inputs.
  Inputs on_points(nb::handle field, const char* name, bool has_ghosts, int as) const;
};

struct Conditions {
  Shared<curvi_conditions> shared;
  Metrics metrics;
  int variables;
  /// The arrays that operators read, by their region.
  std::map<std::string, Inputs> face_fluxes{};
};

/// For a call that reads their arrays. Null for none.
curvi_conditions handle_of(const Conditions* conditions);

/// A class that another file has made, to add methods to.
template <class T>
nb::class_<T> class_of() {
  return nb::borrow<nb::class_<T>>(nb::type<T>());
}

void add_arrays(nb::module_& module);
void add_grids(nb::module_& module);
void add_domains(nb::module_& module);
void add_schemes(nb::module_& module);
void add_metrics(nb::module_& module);
void add_flux_divergence(nb::module_& module);
void add_walls(nb::module_& module);
void add_files(nb::module_& module);
void add_solutions(nb::module_& module);
void add_conditions(nb::module_& module);
void add_operators(nb::module_& module);
void add_fields(nb::module_& module);
void add_writer(nb::module_& module);
void add_derivatives(nb::module_& module);
void add_new_grids(nb::module_& module);
void add_descriptions(nb::module_& module);

}  // namespace curvi::detail::python

template <class... Traits>
struct nanobind::detail::type_caster<curvi::detail::python::Given<Traits...>> {
  using Plain = type_caster<ndarray<Traits...>>;
  NB_TYPE_CASTER(curvi::detail::python::Given<Traits...>, Plain::Name)

  bool from_python(handle source, std::uint32_t flags, cleanup_list* cleanup) noexcept {
    try {
      const object capsule = curvi::detail::python::taken_to_our_stream(source);
      const handle array = capsule.is_valid() ? handle(capsule) : source;
      const auto taken_by = [&](auto caster, bool writable) {
        if (!caster.from_python(array, flags, cleanup)) return false;
        value = {ndarray<Traits...>(caster.value), capsule.is_valid() ? borrow(source) : object(),
                 writable};
        return true;
      };
      // nanobind tells that an array is read-only in one way: it does not take it as writable.
      return taken_by(type_caster<ndarray<>>(), true) ||
             (ndarray<Traits...>::ReadOnly && taken_by(Plain(), false));
    } catch (const std::exception&) {
      return false;
    }
  }
};
