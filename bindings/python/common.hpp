// What the parts of the Python module share: errors, ownership and arrays. All work is done by the
// C interface.
#pragma once

#include <curvi/curvi.h>
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/array.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/variant.h>
#include <nanobind/stl/vector.h>

#include <memory>
#include <stdexcept>

namespace curvi::detail::python {

namespace nb = nanobind;
using namespace nb::literals;

/// curvi.Error
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

void check(curvi_status status);
/// The place of a word among the choices.
int choice(const char* name, const std::string& word, const std::vector<std::string>& choices);
int symmetry_named(const std::string& word);
int centering_named(const std::optional<std::string>& word);
int memory_named(const std::string& word);

/// An object of the C interface, with whatever must outlive it.
struct Owned {
  void* handle = nullptr;
  std::vector<std::shared_ptr<void>> kept;

  Owned() = default;
  Owned(const Owned&) = delete;
  Owned& operator=(const Owned&) = delete;
  ~Owned() { curvi_destroy(handle); }
};

template <class Handle>
class Shared {
 public:
  /// make(&handle) returns a status.
  template <class Make>
  static Shared made_by(const Make& make) {
    Shared shared;
    Handle handle = nullptr;
    check(make(&handle));
    shared.owned->handle = handle;
    return shared;
  }

  Handle get() const { return static_cast<Handle>(owned->handle); }

  std::shared_ptr<Owned> owned = std::make_shared<Owned>();
};

using Input = nb::ndarray<nb::ro>;
using Output = nb::ndarray<>;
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

curvi_array described(const Input& array);
inline curvi_array described(const Output& array) { return described(Input(array)); }

template <class T>
std::vector<curvi_array> described(const std::vector<T>& arrays) {
  std::vector<curvi_array> all;
  all.reserve(arrays.size());
  for (const T& array : arrays) all.push_back(described(array));
  return all;
}

inline bool is_anything(PyObject* /*object*/) { return true; }

/// A numpy array on the host; on a device, an object with DLPack.
class Array : public nb::object {
  NB_OBJECT_DEFAULT(Array, object, "numpy.typing.NDArray[numpy.float64]", is_anything)
};

/// Without a copy. It keeps its owner alive.
Array shown(const curvi_array& array, const std::shared_ptr<Owned>& owner);

struct NewArray {
  curvi_array described{};
  Array object;

  NewArray(const Shape& shape, int memory);
};

Shape with_last(Shape shape, std::int64_t extent);
nb::typed<nb::tuple, int, nb::ellipsis> tuple_of(const int* values, int count);

/// Copies up to three.
void copy_indices(const char* name, const std::vector<int>& given, int* three);

struct Grid {
  Shared<curvi_grid> shared;

  curvi_grid_info info() const;
};

struct Domain {
  Shared<curvi_domain> shared;
};

/// The handles of some grids, and what keeps their nodes alive.
struct GridList {
  std::vector<curvi_grid> handles;
  std::shared_ptr<std::vector<Grid>> owners;

  explicit GridList(const std::optional<OneOrMany<Grid>>& grids);
};

inline curvi_domain handle_of(const std::optional<Domain>& domain) {
  return domain ? domain->shared.get() : nullptr;
}

struct Scheme {
  Shared<curvi_scheme> shared;

  static Scheme named(const std::string& name);
};

/// The metrics of one piece.
struct Piece {
  static constexpr int the_only_one = -1;

  Shared<curvi_metrics> shared;
  int number = the_only_one;
  int halo = 0;

  curvi_metrics_info info() const;
  int checked_number() const;
  Array get(int quantity, int axis) const;
  /// Of the solution points, without the halo.
  Shape shape() const;
};

struct Metrics : Piece {
  Piece piece(int n) const { return {shared, n, halo}; }
  OneOrMany<Array> points() const;
};

void add_grids(nb::module_& module);
void add_domains(nb::module_& module);
void add_schemes(nb::module_& module);
void add_metrics(nb::module_& module);
void add_walls(nb::module_& module);
void add_files(nb::module_& module);

}  // namespace curvi::detail::python
