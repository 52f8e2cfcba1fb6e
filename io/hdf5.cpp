#include <curvi/io/hdf5.hpp>

#include <optional>

#include "atomic_file.hpp"
#include "byte_source.hpp"
#include "hdf5_handle.hpp"

namespace curvi::io {
namespace {

using detail::hdf5::Checker;
using detail::hdf5::Handle;
using detail::hdf5::Quiet;

void write_attribute(const Checker& check, hid_t on, const char* name, hid_t type,
                     const void* value) {
  const Handle scalar(check, H5Screate(H5S_SCALAR));
  const Handle attribute(check, H5Acreate2(on, name, type, scalar, H5P_DEFAULT, H5P_DEFAULT));
  check(H5Awrite(attribute, type, value));
}

}  // namespace

struct MetricsWriter::Open {
  explicit Open(const std::string& path)
      : target(path),
        check{path, true},
        file(check,
             H5Fcreate(target.temporary().c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, H5P_DEFAULT)) {}

  hid_t current() const {
    if (!group) detail::fail(check.path, "no block has been begun");
    return *group;
  }

  detail::AtomicFile target;
  Checker check;
  Handle file;
  std::optional<Handle> group;
  int blocks = 0;
};

MetricsWriter::MetricsWriter(const std::string& path) {
  const Quiet quiet;
  open_ = std::make_unique<Open>(path);
  write_attribute(open_->check, open_->file, "format_version", H5T_NATIVE_INT,
                  &metrics_format_version);
}

MetricsWriter::~MetricsWriter() {
  const Quiet quiet;
  open_.reset();
}

void MetricsWriter::begin_block() {
  const Quiet quiet;
  const std::string name = detail::text("block_", open_->blocks++);
  open_->group.emplace(
      open_->check, H5Gcreate2(open_->file, name.c_str(), H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));
}

void MetricsWriter::attribute(const std::string& name, const std::string& value) {
  const Quiet quiet;
  const Handle type(open_->check, H5Tcopy(H5T_C_S1));
  open_->check(H5Tset_size(type, value.size() + 1));
  write_attribute(open_->check, open_->current(), name.c_str(), type, value.c_str());
}

template <class Real>
void MetricsWriter::write(const std::string& name, const detail::Span<Real>& values, const Box& box,
                          int dimension, const std::vector<int>& leading) {
  const Quiet quiet;
  const Checker& check = open_->check;
  std::vector<hsize_t> shape(leading.begin(), leading.end());
  hsize_t components = 1;
  for (const hsize_t extent : shape) components *= extent;
  if (components != static_cast<hsize_t>(values.components))
    detail::fail(check.path, name, " has ", values.components, " components, but a shape for ",
                 components);
  if (H5Lexists(open_->current(), name.c_str(), H5P_DEFAULT) != 0)
    detail::fail(check.path, "the name '", name, "' is taken or not allowed");
  for (int a = dimension - 1; a >= 0; --a) shape.push_back(static_cast<hsize_t>(box.extent(a)));
  const Handle space(check,
                     H5Screate_simple(static_cast<int>(shape.size()), shape.data(), nullptr));
  Handle dataset(check, H5Dcreate2(open_->current(), name.c_str(), H5T_IEEE_F64LE, space,
                                   H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT));

  // Some planes at a time, so that the copy without padding stays small.
  const int slowest = dimension - 1;
  const auto planes = static_cast<int>(1 + (1 << 18) / (box.size() / box.extent(slowest)));
  std::vector<double> buffer;
  for (int c = 0; c < values.components; ++c) {
    std::vector<hsize_t> start(shape.size(), 0);
    std::vector<hsize_t> count = shape;
    auto rest = static_cast<hsize_t>(c);
    for (std::size_t n = leading.size(); n-- > 0; rest /= shape[n]) {
      start[n] = rest % shape[n];
      count[n] = 1;
    }
    for (int from = box.lo[slowest]; from < box.hi[slowest]; from += planes) {
      const Box part = box.with(slowest, from, detail::min(from + planes, box.hi[slowest]));
      buffer.clear();
      for (Index p = part.lo; p[2] < part.hi[2]; ++p[2])
        for (p[1] = part.lo[1]; p[1] < part.hi[1]; ++p[1])
          buffer.insert(buffer.end(), &values(p, c), &values(p, c) + part.extent(0));
      start[leading.size()] = static_cast<hsize_t>(from - box.lo[slowest]);
      count[leading.size()] = static_cast<hsize_t>(part.extent(slowest));
      const Handle memory(check,
                          H5Screate_simple(static_cast<int>(count.size()), count.data(), nullptr));
      check(
          H5Sselect_hyperslab(space, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr));
      check(H5Dwrite(dataset, H5T_NATIVE_DOUBLE, memory, space, H5P_DEFAULT, buffer.data()));
    }
  }
  check(dataset.close());
}

template void MetricsWriter::write(const std::string&, const detail::Span<float>&, const Box&, int,
                                   const std::vector<int>&);
template void MetricsWriter::write(const std::string&, const detail::Span<double>&, const Box&, int,
                                   const std::vector<int>&);

void MetricsWriter::commit() {
  const Quiet quiet;
  open_->group.reset();
  open_->check(open_->file.close());
  open_->target.commit();
}

namespace {

template <class GetName>
std::string name_from(const Checker& check, const GetName& get) {
  std::string name(static_cast<std::size_t>(check(get(nullptr, 0))), '\0');
  check(get(name.data(), name.size() + 1));
  return name;
}

Dataset read_dataset(const Checker& check, hid_t group, const std::string& name) {
  const Handle dataset(check, H5Dopen2(group, name.c_str(), H5P_DEFAULT));
  const Handle space(check, H5Dget_space(dataset));
  std::vector<hsize_t> shape(static_cast<std::size_t>(check(H5Sget_simple_extent_ndims(space))));
  check(H5Sget_simple_extent_dims(space, shape.data(), nullptr));
  double size = 1;
  for (const hsize_t extent : shape) size *= static_cast<double>(extent);
  detail::require_memory(check.path, 8 * size);
  Dataset result{{shape.begin(), shape.end()}, std::vector<double>(static_cast<std::size_t>(size))};
  check(H5Dread(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, result.values.data()));
  return result;
}

MetricsBlock read_block(const Checker& check, hid_t group) {
  MetricsBlock block;
  H5G_info_t info;
  check(H5Gget_info(group, &info));
  for (hsize_t n = 0; n < info.nlinks; ++n) {
    const std::string name = name_from(check, [&](char* to, std::size_t size) {
      return H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, n, to, size, H5P_DEFAULT);
    });
    block.datasets[name] = read_dataset(check, group, name);
  }
  for (hsize_t n = 0;; ++n) {
    const hid_t id =
        H5Aopen_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, n, H5P_DEFAULT, H5P_DEFAULT);
    if (id < 0) return block;
    const Handle attribute(check, id);
    const Handle type(check, H5Aget_type(attribute));
    if (H5Tget_class(type) != H5T_STRING || H5Tis_variable_str(type) != 0) continue;
    std::string value(H5Aget_storage_size(attribute), '\0');
    check(H5Aread(attribute, type, value.data()));
    const std::string name = name_from(
        check, [&](char* to, std::size_t size) { return H5Aget_name(attribute, size, to); });
    block.attributes[name] = value.substr(0, value.find('\0'));
  }
}

}  // namespace

std::vector<MetricsBlock> read_metrics(const std::string& path) {
  detail::open_input(path);
  const Quiet quiet;
  const Checker check{path, false};
  const Handle file(check, H5Fopen(path.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
  const Handle attribute(check, H5Aopen(file, "format_version", H5P_DEFAULT));
  const Handle space(check, H5Aget_space(attribute));
  int version = 0;
  check(H5Sget_simple_extent_npoints(space) == 1 ? H5Aread(attribute, H5T_NATIVE_INT, &version)
                                                 : -1);
  if (version < 1 || version > metrics_format_version)
    detail::fail(path, "its format_version is ", version, ", but this release reads up to ",
                 metrics_format_version);
  std::vector<MetricsBlock> blocks;
  for (;;) {
    const std::string name = detail::text("block_", blocks.size());
    if (check(H5Lexists(file, name.c_str(), H5P_DEFAULT)) == 0) return blocks;
    blocks.push_back(read_block(check, Handle(check, H5Gopen2(file, name.c_str(), H5P_DEFAULT))));
  }
}

}  // namespace curvi::io
