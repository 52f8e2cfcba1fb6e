// HDF5's identifiers and errors, in C++.
#pragma once

#include <curvi/error.hpp>

#include <hdf5.h>

#include <cerrno>
#include <system_error>
#include <utility>

namespace curvi::detail::hdf5 {

/// Stops HDF5 from printing, for a while. The caller's own handler comes back.
class Quiet {
 public:
  Quiet() {
    H5Eget_auto2(H5E_DEFAULT, &handler_, &data_);
    H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
  }
  Quiet(const Quiet&) = delete;
  Quiet& operator=(const Quiet&) = delete;
  ~Quiet() { H5Eset_auto2(H5E_DEFAULT, handler_, data_); }

 private:
  H5E_auto2_t handler_ = nullptr;
  void* data_ = nullptr;
};

/// Turns HDF5's negative results into errors about one file.
struct Checker {
  std::string path;
  bool writing;
  const char* unreadable = "this is not a metrics file of curvi, or it is damaged";

  template <class Status>
  Status operator()(Status status) const {
    if (status >= 0) return status;
    if (writing) fail(path, "cannot write the file: ", std::generic_category().message(errno));
    fail(path, unreadable);
  }
};

class Handle {
 public:
  Handle(const Checker& check, hid_t id) : id_(check(id)) {}
  Handle(const Handle&) = delete;
  Handle& operator=(const Handle&) = delete;
  ~Handle() { close(); }

  int close() { return id_ < 0 ? 0 : H5Idec_ref(std::exchange(id_, -1)); }
  operator hid_t() const { return id_; }

 private:
  hid_t id_;
};

}  // namespace curvi::detail::hdf5
