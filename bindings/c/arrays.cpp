#include "arrays.hpp"

#include <curvi/detail/device.hpp>

#include <algorithm>

#include "overlap.hpp"

namespace curvi::detail::c_api {
namespace {

struct Buffer : Object {
  static constexpr const char* kind = "curvi_buffer";
  std::shared_ptr<void> memory;
};

template <class Real>
curvi_array contiguous(const Real* data, int rank, const std::int64_t* extents,
                       bool first_fastest) {
  curvi_array array{const_cast<Real*>(data), type_of<Real>, CURVI_HOST, rank, {}, {}};
  if (extents == nullptr || rank > CURVI_MAX_RANK) return array;  // Its use is an error.
  std::uint64_t stride = 1;
  for (int n = 0; n < rank; ++n) {
    const int a = first_fastest ? n : rank - 1 - n;
    array.extents[a] = extents[a];
    array.strides[a] = static_cast<std::int64_t>(stride);
    stride *= static_cast<std::uint64_t>(extents[a]);
  }
  return array;
}

void require_extents(const curvi_array& array, const char* name) {
  for (int a = 0; a < array.rank; ++a)
    if (array.extents[a] < 1 || array.extents[a] > INT_MAX)
      refuse("the shape of ", name, " has the extent ", array.extents[a], " at index ", a);
}

/// Each stride must step over all that the smaller ones reach.
void require_distinct_elements(const curvi_array& array, const char* name) {
  std::vector<std::pair<std::int64_t, std::int64_t>> steps;
  for (int a = 0; a < array.rank; ++a)
    if (array.extents[a] > 1) steps.emplace_back(array.strides[a], array.extents[a]);
  std::sort(steps.begin(), steps.end());
  double reach = 0;
  for (const auto& [stride, extent] : steps) {
    if (static_cast<double>(stride) <= reach)
      refuse("the stride ", stride, " makes elements of ", name, " overlap, but it is written to");
    reach += static_cast<double>(stride) * static_cast<double>(extent - 1);
  }
}

}  // namespace

curvi_array checked_array(const curvi_array* given, const char* name, const Placement& where,
                          int least_rank, int rank, Access access) {
  curvi_array array = required(given, name);
  if (array.type == CURVI_TEMPORARY)
    refuse(name, " is a temporary that the compiler has made, as it does for an expression, a ",
           "vector subscript or a component such as node%x; curvi keeps its address, so give ",
           "a real array with the TARGET attribute, or a section of one");
  if (array.type != CURVI_FLOAT64 && array.type != CURVI_FLOAT32)
    throw Refusal(CURVI_BAD_TYPE, "the type of ", name, " is not ", type_name(where.type));
  if (array.type != where.type)
    throw Refusal(CURVI_BAD_TYPE, "the type of ", name, " is ", type_name(array.type), ", not ",
                  type_name(where.type));
  if (array.rank < least_rank || array.rank > rank)
    refuse("the shape of ", name, " has ", array.rank, " indices, but needs ", least_rank,
           rank > least_rank ? text(rank > least_rank + 1 ? " to " : " or ", rank) : "");
  require_extents(array, name);
  if (array.data == nullptr) refuse("the data of ", name, " is a null pointer");
  if (reinterpret_cast<std::intptr_t>(array.data) % element_bytes(array) != 0)
    refuse("the data of ", name, " is not aligned as a ",
           array.type == CURVI_FLOAT32 ? "float" : "double", " is");
  if (array.memory != where.memory)
    refuse(name, " must be in ", memory_name(where.memory), " memory, as the grid is");
  for (int a = 0; a < rank; ++a) {
    if (a >= array.rank) array.extents[a] = 1;
    if (array.extents[a] == 1) array.strides[a] = 1;
    if (array.strides[a] < 0)
      refuse("the stride of ", name, " at index ", a, " is ", array.strides[a],
             "; negative strides are not taken");
  }
  array.rank = rank;
  if (access == Access::write) require_distinct_elements(array, name);
  return array;
}

curvi_array by_variable_and_direction(const curvi_array& flux, int dimension, const char* name) {
  if (flux.rank >= dimension + 2) return flux;
  curvi_array result = checked_array(&flux, name, {dimension, flux.memory, flux.type}, dimension,
                                     dimension + 1, Access::read);
  if (result.extents[dimension] % dimension != 0)
    refuse(name, " has ", result.extents[dimension], " components, but needs ", dimension,
           " for each variable");
  result.extents[dimension] /= dimension;
  result.extents[result.rank] = dimension;
  result.strides[result.rank++] = result.extents[dimension] * result.strides[dimension];
  return result;
}

bool has_one_component_index(const curvi_array& flux, int dimension) {
  const int variable = dimension;
  const int direction = dimension + 1;
  return flux.rank != dimension + 2 || flux.extents[variable] == 1 ||
         flux.extents[direction] == 1 ||
         flux.strides[direction] == flux.extents[variable] * flux.strides[variable];
}

curvi_array with_one_component_index(curvi_array flux, int dimension, const char* name) {
  if (flux.rank != dimension + 2) return flux;
  require_extents(flux, name);
  if (flux.extents[dimension + 1] != dimension)
    refuse("the shape of ", name, " has ", flux.extents[dimension + 1], " directions, not ",
           dimension);
  if (!has_one_component_index(flux, dimension))
    refuse("the stride of the directions of ", name, " must here be ",
           flux.extents[dimension] * flux.strides[dimension],
           ", so that each follows all variables");
  if (flux.extents[dimension] == 1) flux.strides[dimension] = flux.strides[dimension + 1];
  flux.extents[dimension] *= dimension;
  --flux.rank;
  return flux;
}

curvi_array one_variable(curvi_array array, int dimension, int variable, int count,
                         const char* name) {
  if (array.rank <= dimension || array.extents[dimension] != count)
    refuse("the shape of ", name, " must have the flux's ", count, " variables");
  if (array.data != nullptr)
    array.data =
        static_cast<char*>(array.data) + variable * array.strides[dimension] * element_bytes(array);
  array.extents[dimension] = 1;
  return array;
}

void require_count(int count, std::size_t pieces, const char* name) {
  if (static_cast<std::size_t>(count) != pieces)
    refuse("give ", name, " once for each of the ", pieces, " pieces, not ", count, " times");
}

}  // namespace curvi::detail::c_api

using namespace curvi::detail::c_api;

curvi_array curvi_fortran_order(const double* data, int rank, const int64_t* extents) {
  return contiguous(data, rank, extents, true);
}

curvi_array curvi_c_order(const double* data, int rank, const int64_t* extents) {
  return contiguous(data, rank, extents, false);
}

curvi_array curvi_fortran_order_float(const float* data, int rank, const int64_t* extents) {
  return contiguous(data, rank, extents, true);
}

curvi_array curvi_c_order_float(const float* data, int rank, const int64_t* extents) {
  return contiguous(data, rank, extents, false);
}

curvi_status curvi_array_copy(int dimension, const curvi_array* from, const curvi_array* to) {
  return guarded(__func__, [&] {
    const int memory = required(from, "the source").memory;
    dispatch({dimension, memory, required(to, "the target").type}, [&](auto on) {
      using On = decltype(on);
      using Precise = Space<On::dim, typename On::Exec>;
      using namespace curvi::detail;
      const Argument name{"the shape", "the source", On::dim};
      const auto target_for = [&](const auto& source) {
        return typename On::Bind{"the shape"}.out("the target",
                                                  view_of<On>(to, "the target", Access::write),
                                                  source.box, source.components);
      };
      if (On::type == CURVI_FLOAT32 && from->type == CURVI_FLOAT64) {
        const auto source =
            span_of_view<On::dim>(name, view_of<Precise>(from, "the source", Access::read));
        const auto exec = On::exec();
        using Loops = Backend<typename On::Exec>;
        return FieldKernels<Loops, typename On::Real>::round(Loops(exec), source.box, source,
                                                             target_for(source));
      }
      const auto source =
          span_of_view<On::dim>(name, view_of<On>(from, "the source", Access::read));
      const auto target = target_for(source);
      const Footprint read = footprint_of("the source", source, source.box);
      const Footprint written = footprint_of("the target", target, source.box);
      if (written == read) return;
      require_apart({written}, {read});
      copy_span<On>(source.box, source, target);
    });
  });
}

curvi_status curvi_buffer_create(curvi_array* array, curvi_buffer* buffer) {
  return create(__func__, buffer, [&] {
    const curvi_array wanted = required(array, "the array");
    checked_choice(wanted.rank, CURVI_MAX_RANK, "the rank");
    require_extents(wanted, "the array");
    double bytes = sizeof(double);
    for (int a = 0; a < wanted.rank; ++a) bytes *= static_cast<double>(wanted.extents[a]);
    if (bytes > 1e18) throw std::bad_alloc();
    auto own = std::make_shared<Buffer>();
    dispatch_in<double>({1, wanted.memory}, [&](auto on) {
      using On = decltype(on);
      const auto exec = On::exec();
      own->memory = curvi::detail::DeviceOf<typename On::Exec, typename On::Memory>(exec).allocate(
          "curvi::c::buffer", static_cast<std::size_t>(bytes), false);
    });
    *array =
        curvi_fortran_order(static_cast<double*>(own->memory.get()), wanted.rank, wanted.extents);
    array->memory = wanted.memory;
    return own;
  });
}
