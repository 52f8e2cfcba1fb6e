// In HDF5 a node is a group. Its label and type are attributes, and its data is the dataset "
// data".
#include <array>
#include <filesystem>
#include <optional>

#include "atomic_file.hpp"
#include "cgns/tree.hpp"
#include "hdf5_handle.hpp"

namespace curvi::detail::cgns {
namespace {

using hdf5::Checker;
using hdf5::Handle;
using hdf5::Quiet;

/// Negative for a complex number, which only a copy keeps.
hid_t memory_type(const std::string& type) {
  if (type == "R4") return H5T_NATIVE_FLOAT;
  if (type == "R8") return H5T_NATIVE_DOUBLE;
  if (type == "I4") return H5T_NATIVE_INT32;
  if (type == "I8") return H5T_NATIVE_INT64;
  if (type == "U4") return H5T_NATIVE_UINT32;
  if (type == "U8") return H5T_NATIVE_UINT64;
  if (type == "C1") return H5T_NATIVE_INT8;
  return type == "B1" ? H5T_NATIVE_UINT8 : -1;
}

class Hdf5Container final : public Container {
 public:
  Hdf5Container(const std::string& path, const std::string& file)
      : Container(file),
        check_{file, false, "the file is damaged, or is not CGNS: HDF5 cannot read it"},
        file_(check_, H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT)),
        fastest_first_(H5Lexists(file_, " version", H5P_DEFAULT) > 0) {}

  bool is_hdf5() const override { return true; }

  bool has(const std::string& path) override {
    const Quiet quiet;
    return H5Lexists(file_, path.c_str(), H5P_DEFAULT) > 0;
  }

  Node describe(const std::string& path) override {
    const Quiet quiet;
    const Handle group(check_, H5Oopen(file_, path.empty() ? "/" : path.c_str(), H5P_DEFAULT));
    Node node;
    if (H5Iget_type(group) != H5I_GROUP) return node;
    node.label = attribute(group, "label");
    node.type = attribute(group, "type");
    if (node.type.empty()) node.type = "MT";
    for (const std::string& member : members(group)) {
      if (member == " data") node.shape = shape_of(group, " data");
      if (member == " file") node.link_file = characters(group, " file");
      if (member == " path") node.link_path = characters(group, " path");
      if (member.front() != ' ') node.children.push_back(empty_node(member, ""));
    }
    return node;
  }

  void read(const Node& node, char* to) override {
    const Quiet quiet;
    const Handle data(check_, H5Dopen2(file_, (node.path + "/ data").c_str(), H5P_DEFAULT));
    const Handle stored(check_, H5Dget_type(data));
    // Characters pass unchanged, with a sign or without.
    const bool as_stored = node.type == "C1" && H5Tget_size(stored) == 1;
    check_(H5Dread(data, as_stored ? hid_t{stored} : memory_type(node.type), H5S_ALL, H5S_ALL,
                   H5P_DEFAULT, to));
  }

  bool read(const Node& node, const Box& part, char* to) override {
    if (fastest_first_) return false;
    const Quiet quiet;
    const Handle data(check_, H5Dopen2(file_, (node.path + "/ data").c_str(), H5P_DEFAULT));
    std::vector<hsize_t> first;
    std::vector<hsize_t> count;
    for (int a = static_cast<int>(node.shape.size()) - 1; a >= 0; --a) {
      first.push_back(static_cast<hsize_t>(part.lo[a]));
      count.push_back(static_cast<hsize_t>(part.extent(a)));
    }
    const Handle in_file(check_, H5Dget_space(data));
    check_(
        H5Sselect_hyperslab(in_file, H5S_SELECT_SET, first.data(), nullptr, count.data(), nullptr));
    const Handle in_memory(check_,
                           H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
    check_(H5Dread(data, memory_type(node.type), in_memory, in_file, H5P_DEFAULT, to));
    return true;
  }

  bool copy(const Node& node, std::int64_t group) override {
    return !fastest_first_ && H5Ocopy(file_, (node.path + "/ data").c_str(), group, " data",
                                      H5P_DEFAULT, H5P_DEFAULT) >= 0;
  }

 private:
  /// Empty if there is none that is text.
  std::string attribute(hid_t of, const char* key) const {
    if (H5Aexists(of, key) <= 0) return {};
    const Handle found(check_, H5Aopen(of, key, H5P_DEFAULT));
    const Handle type(check_, H5Aget_type(found));
    const Handle space(check_, H5Aget_space(found));
    if (H5Tget_class(type) != H5T_STRING || H5Sget_simple_extent_npoints(space) != 1) return {};
    if (H5Tis_variable_str(type) > 0) {
      char* held = nullptr;
      check_(H5Aread(found, type, static_cast<void*>(&held)));
      std::string value = held != nullptr ? held : "";
      H5free_memory(held);
      return value;
    }
    std::array<char, 256> value{};
    if (H5Tget_size(type) < value.size()) check_(H5Aread(found, type, value.data()));
    const std::string padded = value.data();
    return padded.substr(0, padded.find_last_not_of(' ') + 1);
  }

  std::vector<std::string> members(hid_t group) const {
    std::vector<std::string> names;
    const auto collect = [](hid_t, const char* member, const H5L_info_t*, void* to) -> herr_t {
      static_cast<std::vector<std::string>*>(to)->emplace_back(member);
      return 0;
    };
    if (H5Literate(group, H5_INDEX_CRT_ORDER, H5_ITER_INC, nullptr, collect, &names) >= 0)
      return names;
    names.clear();
    check_(H5Literate(group, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names));
    return names;
  }

  std::vector<std::int64_t> shape_of(hid_t group, const char* dataset) const {
    const Handle data(check_, H5Dopen2(group, dataset, H5P_DEFAULT));
    const Handle space(check_, H5Dget_space(data));
    std::array<hsize_t, H5S_MAX_RANK> extents{};
    const int rank = check_(H5Sget_simple_extent_dims(space, extents.data(), nullptr));
    if (rank == 0) return {check_(H5Sget_simple_extent_npoints(space))};
    std::vector<std::int64_t> shape;
    for (auto n = static_cast<std::size_t>(rank); n-- > 0;)
      shape.push_back(static_cast<std::int64_t>(std::min<hsize_t>(extents[n], INT64_MAX)));
    if (fastest_first_) std::reverse(shape.begin(), shape.end());
    return shape;
  }

  std::string characters(hid_t group, const char* dataset) const {
    constexpr std::int64_t longest = 1 << 16;
    const std::vector<std::int64_t> shape = shape_of(group, dataset);
    const Handle data(check_, H5Dopen2(group, dataset, H5P_DEFAULT));
    const Handle stored(check_, H5Dget_type(data));
    check_(shape.size() == 1 && shape[0] < longest && H5Tget_size(stored) == 1 ? 0 : -1);
    std::vector<char> value(static_cast<std::size_t>(shape[0]) + 1);
    check_(H5Dread(data, stored, H5S_ALL, H5S_ALL, H5P_DEFAULT, value.data()));
    return value.data();
  }

  Checker check_;
  Handle file_;
  bool fastest_first_;  ///< CGNS 2 gave HDF5 its shapes in Fortran's order.
};

class TreeWriter {
 public:
  TreeWriter(const std::string& path, const io::Progress& progress)
      : check_{path, true}, progress_(progress), ordered_(check_, H5Pcreate(H5P_GROUP_CREATE)) {
    check_(H5Pset_link_creation_order(ordered_, keep_order));
  }

  void write(const std::string& temporary, const Node& root) {
    total_ = values_in(root);
    const Handle creation(check_, H5Pcreate(H5P_FILE_CREATE));
    check_(H5Pset_link_creation_order(creation, keep_order));
    Handle file(check_, H5Fcreate(temporary.c_str(), H5F_ACC_TRUNC, creation, H5P_DEFAULT));
    attributes(file, "HDF5 MotherNode", "Root Node of HDF5 File", "MT");
    characters(file, " format", host_is_big_endian ? "IEEE_BIG_32" : "IEEE_LITTLE_32");
    std::string version =
        text("HDF5 Version ", H5_VERS_MAJOR, ".", H5_VERS_MINOR, ".", H5_VERS_RELEASE);
    version.resize(name_length);
    characters(file, " hdf5version", version);
    for (const Node& child : root.children) add(file, child);
    check_(H5Fflush(file, H5F_SCOPE_LOCAL));
    check_(file.close());
  }

 private:
  static constexpr unsigned keep_order = H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED;
  static constexpr std::size_t name_length = 32;

  static double values_in(const Node& node) {
    double count = 1 + node.size();
    for (const Node& child : node.children) count += values_in(child);
    return count;
  }

  void attribute(hid_t on, const char* key, hid_t type, hid_t space, const void* value) const {
    const Handle made(check_, H5Acreate2(on, key, type, space, H5P_DEFAULT, H5P_DEFAULT));
    check_(H5Awrite(made, type, value));
  }

  void attributes(hid_t on, const std::string& name, const std::string& label,
                  const std::string& type) const {
    const Handle scalar(check_, H5Screate(H5S_SCALAR));
    const auto padded = [&](const char* key, std::string value, std::size_t length) {
      value.resize(std::max(length, value.size()));
      const Handle string(check_, H5Tcopy(H5T_C_S1));
      check_(H5Tset_size(string, value.size() + 1));
      attribute(on, key, string, scalar, value.c_str());
    };
    padded("name", name, name_length);
    padded("label", label, name_length);
    padded("type", type, 2);
  }

  void dataset(hid_t in, const char* name, hid_t type, const std::vector<hsize_t>& shape,
               const void* values) const {
    const Handle space(check_,
                       H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
    Handle data(check_, H5Dcreate2(in, name, type, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
    check_(H5Dwrite(data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values));
    check_(data.close());
  }

  void characters(hid_t in, const char* name, const std::string& value) const {
    dataset(in, name, H5T_NATIVE_INT8, {value.size() + 1}, value.c_str());
  }

  /// The file that a link is to name, if it can stay a link. Empty for this one.
  std::optional<std::string> file_of_link(const Node& node) const {
    namespace fs = std::filesystem;
    if (node.link_path.empty()) return {};
    if (node.type == "LK" || node.link_file.empty()) return node.link_file;
    std::error_code error;
    const std::string& target = node.container->name;
    if (H5Fis_hdf5(target.c_str()) <= 0 || fs::equivalent(target, check_.path, error)) return {};
    if (fs::path(node.link_file).is_absolute()) return target;
    const fs::path from_here = fs::relative(target, fs::absolute(check_.path).parent_path(), error);
    return error ? std::nullopt : std::optional(from_here.string());
  }

  void add(hid_t parent, const Node& node) {
    const Handle group(check_,
                       H5Gcreate2(parent, node.name.c_str(), H5P_DEFAULT, ordered_, H5P_DEFAULT));
    const std::optional<std::string> link = file_of_link(node);
    attributes(group, node.name, link ? "" : node.label, link ? "LK" : node.type);
    const hsize_t one = 1;
    const std::int32_t ordered = 1;
    attribute(group, "flags", H5T_NATIVE_INT32, Handle(check_, H5Screate_simple(1, &one, nullptr)),
              &ordered);
    done_ += link ? values_in(node) : 1 + node.size();
    if (progress_) progress_(done_ / total_);
    if (link) {
      const char* target = node.link_path.c_str();
      characters(group, " path", node.link_path);
      if (!link->empty()) characters(group, " file", *link);
      check_(link->empty() ? H5Lcreate_soft(target, group, " link", H5P_DEFAULT, H5P_DEFAULT)
                           : H5Lcreate_external(link->c_str(), target, group, " link", H5P_DEFAULT,
                                                H5P_DEFAULT));
      return;
    }
    if (!node.shape.empty() && !(node.container && node.container->copy(node, group))) {
      if (memory_type(node.type) < 0)
        fail(check_.path, "cannot keep '", node.name, "', which is of the type ", node.type);
      dataset(group, " data", memory_type(node.type), {node.shape.rbegin(), node.shape.rend()},
              node.bytes().data());
    }
    for (const Node& child : node.children) add(group, child);
  }

  Checker check_;
  const io::Progress& progress_;
  Handle ordered_;
  double total_ = 0;
  double done_ = 0;
};

}  // namespace

std::shared_ptr<Container> open_hdf5(const std::string& path, const std::string& name) {
  const Quiet quiet;
  return std::make_shared<Hdf5Container>(path, name);
}

void write_tree(const std::string& path, const Node& root, const io::Progress& progress) {
  const Quiet quiet;
  AtomicFile target(path);
  TreeWriter(path, progress).write(target.temporary(), root);
  target.commit();
}

}  // namespace curvi::detail::cgns
