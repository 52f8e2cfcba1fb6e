// The calls on grid files, in a build without curvi::io.
#include "handles.hpp"

using namespace curvi::detail::c_api;

namespace {

curvi_status without_files(const char* function) {
  return guarded(function, [] { refuse("this curvi was built without file formats (CURVI_IO)"); });
}

}  // namespace

curvi_status curvi_file_open(const char*, curvi_file* file) {
  if (file != nullptr) *file = nullptr;
  return without_files(__func__);
}
curvi_status curvi_file_open_with(const char*, const char*, int, curvi_file* file) {
  if (file != nullptr) *file = nullptr;
  return without_files(__func__);
}
curvi_status curvi_file_describe(curvi_file, curvi_file_info*) { return without_files(__func__); }
curvi_status curvi_file_block(curvi_file, int, curvi_block_info*) {
  return without_files(__func__);
}
curvi_status curvi_file_grid(curvi_file, int, int, curvi_grid*) { return without_files(__func__); }
curvi_status curvi_file_piece(curvi_file, const curvi_piece*, int, curvi_grid*) {
  return without_files(__func__);
}
curvi_status curvi_file_domain(curvi_file, int, const curvi_rigid_motion*, curvi_domain*) {
  return without_files(__func__);
}
curvi_status curvi_file_walls(curvi_file, curvi_domain, int*, const curvi_region**) {
  return without_files(__func__);
}
curvi_status curvi_file_boundaries(curvi_file, curvi_domain, int*, const curvi_boundary**) {
  return without_files(__func__);
}
curvi_status curvi_solution_open(const char*, curvi_solution* solution) {
  if (solution != nullptr) *solution = nullptr;
  return without_files(__func__);
}
curvi_status curvi_solution_describe(curvi_solution, curvi_solution_info*) {
  return without_files(__func__);
}
curvi_status curvi_solution_read(curvi_solution, curvi_domain, const char*, int,
                                 const curvi_array*) {
  return without_files(__func__);
}
curvi_status curvi_write_grid(const char*, curvi_domain, int, const curvi_grid*,
                              const curvi_write_options*) {
  return without_files(__func__);
}
