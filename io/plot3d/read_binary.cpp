// Binary Plot3D, with Fortran's record markers or without.
#include <cfloat>
#include <cmath>
#include <iomanip>

#include "plot3d/binary_store.hpp"
#include "plot3d/records.hpp"

namespace curvi::detail {
namespace {

/// Calls f(value) for the first `most` values of each run of IBLANK, or of each run of coordinates.
template <class F>
void sample_runs(Payload& bytes, const BinaryForm& form, bool iblank, std::size_t most,
                 const F& f) {
  std::array<double, 1024> values{};
  std::size_t at = form.start();
  for (const Box& nodes : form.header.blocks) {
    for (const Run& run : runs_of(nodes, form.header.dimension, form.iblank, form.planes)) {
      const std::size_t count = (run.coordinate < 0) == iblank ? min(run.count, most) : 0;
      for (std::size_t done = 0; done < count; done += values.size()) {
        const std::size_t some = min(count - done, values.size());
        form.read(bytes, run.coordinate, at + done * form.width(run.coordinate), some,
                  values.data());
        std::for_each_n(values.begin(), some, f);
      }
      at += run.count * form.width(run.coordinate);
    }
  }
}

bool iblank_is_plausible(Payload& bytes, const BinaryForm& form) {
  IblankCheck check;
  sample_runs(bytes, form, true, SIZE_MAX, [&](double value) { check.see(value); });
  return check.plausible();
}

/// Without markers, a file that is cut short can have just the size of another form. Read so, a
/// size from its header is a denormal first coordinate, and halves of doubles are wild numbers.
bool reals_are_plausible(Payload& bytes, const BinaryForm& form) {
  constexpr std::size_t sampled = 4096;
  double first = 0;
  form.read(bytes, 0, form.start(), 1, &first);
  bool plausible = first == 0 || !(std::abs(first) < FLT_MIN);
  sample_runs(bytes, form, false, sampled, [&](double value) {
    plausible = plausible &&
                !(std::isfinite(value) && std::abs(value) > (form.real_bytes == 8 ? 1e60 : 1e19));
  });
  return plausible;
}

OpenGrid opened(Payload& bytes, const BinaryForm& form, const io::Limits& limits) {
  io::GridFile file = outline_blocks(bytes.name(), form.header, limits);
  file.single_precision = form.real_bytes == 4;
  const std::string encoding =
      text(form.marker_bytes == 0 ? "c-binary" : "fortran-unformatted",
           form.marker_bytes == 8 ? " 8-byte-markers" : "", form.big_endian ? " big" : " little",
           "-endian float", 8 * form.real_bytes, form.integer_bytes == 8 ? " int64" : "");
  file.format = format_name(encoding.c_str(), form.header, form.iblank, form.planes);
  return {std::move(file), std::make_unique<BinaryStore>(std::move(bytes), form)};
}

/// Throws if it is a solution or a function file, in either byte order and any precision.
void refuse_other_binary_kinds(Payload& bytes) {
  for (const std::size_t width : {4U, 8U})
    for (const bool big_endian : {false, true})
      for (const double real : {8, 4})
        refuse_other_kinds(
            bytes.name(), integers_of(bytes, width, big_endian), [&](std::size_t header) {
              return (static_cast<double>(bytes.size()) - static_cast<double>(width * header)) /
                     real;
            });
}

/// Every form that the leading integers and the hints allow, the preferred one first.
std::vector<BinaryForm> possible_forms(Payload& bytes, bool big_endian, int marker_bytes,
                                       const io::ReadOptions& options) {
  std::vector<BinaryForm> forms;
  for (const std::size_t width : {4U, 8U}) {
    for (const Header& header : possible_headers(integers_of(bytes, width, big_endian), options))
      for (const int real : {8, 4})
        for (const bool iblank : {false, true})
          if (allows(options.layout.real_bytes, real) && allows(options.layout.iblank, iblank))
            forms.push_back({header, big_endian, marker_bytes, real, iblank,
                             options.layout.planes.value_or(false), static_cast<int>(width)});
  }
  return forms;
}

[[noreturn]] void refuse(const std::string& name, std::size_t size,
                         const std::vector<BinaryForm>& forms) {
  const auto bytes = static_cast<double>(size);
  const BinaryForm* nearest = nullptr;
  const auto miss = [&](const BinaryForm& form) { return std::abs(std::log(form.end() / bytes)); };
  for (const BinaryForm& form : forms)
    if (nearest == nullptr || miss(form) < miss(*nearest)) nearest = &form;
  if (nearest == nullptr)
    fail(name,
         "not a Plot3D grid: it does not start with block sizes, which are positive integers");
  fail(name, "no Plot3D layout fits. The nearest, ", nearest->header.describe(), " in float",
       8 * nearest->real_bytes, nearest->iblank ? " with IBLANK" : "", ", needs ", std::fixed,
       std::setprecision(0), nearest->end(), " bytes of data, but there are ", size,
       nearest->end() > bytes ? ": is the file cut short?" : "");
}

/// Whether the records are the header's, and then one for each block, or for each run or plane.
bool records_fit(const std::vector<std::size_t>& records, const BinaryForm& form, bool split) {
  const Header& header = form.header;
  std::size_t next = 0;
  const auto is = [&](double length) {
    ++next;
    return next <= records.size() && static_cast<double>(records[next - 1]) == length;
  };
  const int count_bytes = header.block_count ? form.integer_bytes : 0;
  if (header.block_count && !is(count_bytes)) return false;
  if (!is(static_cast<double>(form.start()) - count_bytes)) return false;
  for (const Box& box : header.blocks) {
    const int parts = form.planes && split ? box.extent(2) : 1;
    const double nodes = static_cast<double>(box.size()) / parts;
    if (form.planes || !split) {
      for (int part = 0; part < parts; ++part)
        if (!is(nodes * form.bytes_a_node())) return false;
      continue;
    }
    for (int d = 0; d < header.dimension; ++d)
      if (!is(nodes * form.real_bytes)) return false;
    if (form.iblank && !is(nodes * form.integer_bytes)) return false;
  }
  return next == records.size();
}

OpenGrid open_records(const std::string& name, Payload& bytes, const Markers& markers,
                      const io::ReadOptions& options) {
  const std::vector<std::size_t> records = unframe(name, bytes, markers);
  const auto forms =
      possible_forms(bytes, markers.big_endian, static_cast<int>(markers.width), options);
  for (BinaryForm form : forms) {
    if (form.end() != static_cast<double>(bytes.size())) continue;
    const bool whole = records_fit(records, form, false);
    bool fits = whole || records_fit(records, form, true);
    if (!whole && !options.layout.planes) {
      BinaryForm by_planes = form;
      by_planes.planes = true;
      if (records_fit(records, by_planes, true)) {
        if (fits)
          fail(name, "its records fit both as planes and as coordinates; say which they are");
        form = by_planes;
        fits = true;
      }
    }
    if (fits) return opened(bytes, form, options.limits);
  }
  refuse_other_binary_kinds(bytes);
  for (const BinaryForm& form : forms)
    if (form.end() == static_cast<double>(bytes.size()))
      fail(name, "its size fits ", form.header.describe(), ", but its ", records.size(),
           " Fortran records do not: is it a function file?");
  refuse(name, bytes.size(), forms);
}

/// Of the forms that leave only zero bytes over, the one that leaves fewest.
OpenGrid open_stream(const std::string& name, Payload& bytes, const io::ReadOptions& options) {
  std::vector<BinaryForm> forms;
  for (const bool big : {false, true})
    if (allows(options.layout.big_endian, big))
      for (BinaryForm& form : possible_forms(bytes, big, 0, options))
        forms.push_back(std::move(form));
  const auto used = static_cast<double>(bytes.used());
  const auto size = static_cast<double>(bytes.size());
  constexpr double most_padding = 1 << 16;
  const BinaryForm* best = nullptr;
  for (const BinaryForm& form : forms) {
    if (form.end() < max(used, size - most_padding) || form.end() > size) continue;
    if (best != nullptr && best->end() >= form.end()) continue;
    if (!options.layout.real_bytes && !reals_are_plausible(bytes, form)) continue;
    if (!form.iblank || options.layout.iblank || iblank_is_plausible(bytes, form)) best = &form;
  }
  if (best != nullptr) return opened(bytes, *best, options.limits);
  refuse_other_binary_kinds(bytes);
  refuse(name, bytes.size(), forms);
}

}  // namespace

OpenGrid open_plot3d_binary(std::unique_ptr<ByteSource> source, const io::ReadOptions& options) {
  Payload bytes(std::move(source));
  for (const int width : {4, 8}) {
    for (const bool big : {false, true}) {
      const Markers markers{bytes, big, static_cast<std::size_t>(width)};
      if (allows(options.layout.marker_bytes, width) && allows(options.layout.big_endian, big) &&
          markers.frame_header())
        return open_records(bytes.name(), bytes, markers, options);
    }
  }
  if (!allows(options.layout.marker_bytes, 0))
    fail(bytes.name(), "it does not start with Fortran record markers of the given form");
  return open_stream(bytes.name(), bytes, options);
}

}  // namespace curvi::detail
