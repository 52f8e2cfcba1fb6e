// What reading and writing CGNS share.
#pragma once

#include <curvi/io/cgns.hpp>

#include <cgnslib.h>
#include <hdf5.h>

#include <array>
#include <utility>

namespace curvi::detail {

using CgnsName = std::array<char, 2 * 33 + 2>;  // A donor may be named "base/zone".
using CgnsSizes = std::array<cgsize_t, 9>;

/// CGNS has no IBLANK for structured zones, so it travels as a solution field of this name.
inline constexpr const char* iblank_solution = "Blanking";
inline constexpr const char* iblank_field = "IBLANK";

class CgnsFile {
 public:
  /// `name` stands for the file in messages.
  CgnsFile(const std::string& path, std::string name, int mode)
      : name_(std::move(name)), mode_(mode) {
    H5Eget_auto2(H5E_DEFAULT, &handler_, &handler_data_);
    int id = 0;
    const int status = cg_open(path.c_str(), mode, &id);
    if (status != CG_OK) H5Eset_auto2(H5E_DEFAULT, handler_, handler_data_);
    check(status);
    id_ = id;
  }
  CgnsFile(const CgnsFile&) = delete;
  CgnsFile& operator=(const CgnsFile&) = delete;
  ~CgnsFile() {
    if (id_ > 0) cg_close(id_);
    H5Eset_auto2(H5E_DEFAULT, handler_, handler_data_);  // libcgns replaces the caller's.
  }

  int id() const { return id_; }
  const std::string& name() const { return name_; }
  void close() { check(cg_close(std::exchange(id_, 0))); }

  void check(int status) const {
    if (status != CG_OK)
      fail(name_,
           mode_ == CG_MODE_READ ? "the file is damaged, or is not CGNS: "
                                 : "cannot write the file: ",
           cg_get_error());
  }

 private:
  std::string name_;
  int mode_;
  int id_ = 0;
  H5E_auto2_t handler_ = nullptr;
  void* handler_data_ = nullptr;
};

}  // namespace curvi::detail
