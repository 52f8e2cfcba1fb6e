#include <cfloat>
#include <charconv>
#include <cmath>

#include "atomic_file.hpp"
#include "plot3d/bytes.hpp"
#include "plot3d/header.hpp"

namespace curvi::io {
namespace {

/// Records of numbers, as text lines or as bytes between markers.
class RecordWriter {
 public:
  RecordWriter(const std::string& path, const Plot3dLayout& layout)
      : file_(path),
        binary_(layout.binary.value_or(false)),
        big_endian_(layout.big_endian.value_or(false)),
        real_bytes_(layout.real_bytes.value_or(8)),
        marker_bytes_(binary_ ? layout.marker_bytes.value_or(4) : 0) {
    if (real_bytes_ != 4 && real_bytes_ != 8) detail::fail(path, "a real has 4 or 8 bytes");
    if (marker_bytes_ != 0 && marker_bytes_ != 4 && marker_bytes_ != 8)
      detail::fail(path, "a record marker has 0, 4 or 8 bytes");
  }

  void begin(std::size_t integers, std::size_t reals) {
    left_ = static_cast<std::int64_t>(4 * integers + static_cast<std::size_t>(real_bytes_) * reals);
    first_part_ = true;
    open_part();
  }

  void integer(int value) { number(value); }
  void real(double value) {
    if (real_bytes_ == 8) return number(value);
    if (std::abs(value) > FLT_MAX)
      detail::fail(file_.path(), value, " is too large for single precision");
    number(static_cast<float>(value));
  }

  void end_line() {
    if (on_line_ > 0) pending_ += '\n';
    on_line_ = 0;
  }

  void end() {
    end_line();
    marker(first_part_ ? part_ : -part_);
  }

  void commit() {
    file_.write(pending_);
    file_.commit();
  }

 private:
  /// As gfortran does, a record too long for a 4-byte marker goes in parts.
  void open_part() {
    constexpr std::int64_t longest = 2'147'483'632;
    part_ = room_ = marker_bytes_ == 4 ? detail::min(left_, longest) : left_;
    left_ -= part_;
    marker(left_ > 0 ? -part_ : part_);
  }

  void marker(std::int64_t length) {
    if (marker_bytes_ == 4)
      detail::encode(pending_, static_cast<std::int32_t>(length), big_endian_);
    if (marker_bytes_ == 8) detail::encode(pending_, length, big_endian_);
  }

  template <class T>
  void number(T value) {
    if (binary_) {
      if (room_ == 0) {
        end();
        first_part_ = false;
        open_part();
      }
      detail::encode(pending_, value, big_endian_);
      room_ -= std::int64_t{sizeof(T)};
    } else {
      std::array<char, 32> digits{};
      char* end = std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr;
      if (on_line_ > 0) pending_ += ' ';
      pending_.append(digits.data(), end);
      // A real never looks like a size or an IBLANK.
      if (!std::is_integral_v<T> &&
          std::none_of(digits.data(), end, [](char c) { return c == '.' || c == 'e'; }))
        pending_ += ".0";
      if (++on_line_ == (std::is_integral_v<T> ? 20 : 4)) end_line();
    }
    if (pending_.size() < (1 << 16)) return;
    file_.write(pending_);
    pending_.clear();
  }

  detail::AtomicFile file_;
  bool binary_;
  bool big_endian_;
  int real_bytes_;
  int marker_bytes_;
  std::string pending_;
  int on_line_ = 0;
  std::int64_t left_ = 0;  ///< Bytes of the record after this part.
  std::int64_t part_ = 0;
  std::int64_t room_ = 0;
  bool first_part_ = true;
};

void write_run(RecordWriter& out, const Block& block, const detail::Run& run) {
  const auto size = static_cast<std::size_t>(block.nodes.size());
  for (std::size_t n = run.first; n < run.first + run.count; ++n) {
    if (run.coordinate < 0) {
      out.integer(block.iblank.empty() ? 1 : block.iblank[n]);
    } else {
      const auto coordinate = static_cast<std::size_t>(run.coordinate);
      out.real(run.coordinate < block.coordinates ? block.values[coordinate * size + n] : 0);
    }
  }
  out.end_line();
}

}  // namespace

void write_plot3d(const std::string& path, const GridFile& grid, const Plot3dLayout& layout,
                  const Progress& progress) {
  if (grid.blocks.empty()) detail::fail(path, "there is no block to write");
  int needed = 2;
  bool any_iblank = false;
  double total = 0;
  for (std::size_t b = 0; b < grid.blocks.size(); ++b) {
    detail::check_block(path, grid.blocks[b], b);
    needed = detail::max(needed, grid.blocks[b].coordinates);
    any_iblank = any_iblank || !grid.blocks[b].iblank.empty();
    total += static_cast<double>(grid.blocks[b].nodes.size());
  }
  const int dimension = layout.dimension.value_or(needed);
  const bool iblank = layout.iblank.value_or(any_iblank);
  const bool counted = layout.block_count.value_or(true);
  if (dimension < needed || dimension > 3)
    detail::fail(path, "blocks with ", needed, " coordinates cannot be written in ", dimension,
                 "D");
  if (!counted && grid.blocks.size() > 1)
    detail::fail(path, grid.blocks.size(), " blocks cannot be written without a block count");
  if (layout.decimal_comma.value_or(false))
    detail::fail(path, "decimal commas are read, never written");

  RecordWriter out(path, layout);
  if (counted) {
    out.begin(1, 0);
    out.integer(static_cast<int>(grid.blocks.size()));
    out.end();
  }
  const auto axes = static_cast<std::size_t>(dimension);
  out.begin(axes * grid.blocks.size(), 0);
  for (const Block& block : grid.blocks) {
    for (int a = 0; a < dimension; ++a) out.integer(block.nodes.extent(a));
    out.end_line();
  }
  out.end();
  const std::size_t runs_a_record = axes + (iblank ? 1 : 0);
  double done = 0;
  for (const Block& block : grid.blocks) {
    std::size_t n = 0;
    for (const auto& run :
         detail::runs_of(block.nodes, dimension, iblank, layout.planes.value_or(false))) {
      if (n % runs_a_record == 0) out.begin(iblank ? run.count : 0, axes * run.count);
      write_run(out, block, run);
      if (++n % runs_a_record == 0) out.end();
      done += static_cast<double>(run.count) / static_cast<double>(runs_a_record);
      if (progress) progress(done / total);
    }
  }
  out.commit();
}

}  // namespace curvi::io
