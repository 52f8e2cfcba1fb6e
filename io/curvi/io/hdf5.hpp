// Metrics in HDF5: a root attribute format_version, and a group of datasets for each block.
#pragma once

#include <curvi/field.hpp>

#include <map>
#include <memory>
#include <string>
#include <vector>

namespace curvi::io {

inline constexpr int metrics_format_version = 1;

/// Writes metrics and fields to an HDF5 file, block by block. Nothing is at the path until
/// `commit`.
class MetricsWriter {
 public:
  /// Starts a file beside `path`. Throws if that cannot be made.
  explicit MetricsWriter(const std::string& path);
  /// A writer cannot be copied,
  MetricsWriter(const MetricsWriter&) = delete;
  /// nor assigned.
  MetricsWriter& operator=(const MetricsWriter&) = delete;
  /// Without a `commit`, it removes what was written.
  ~MetricsWriter();

  /// Starts the next group: block_0, block_1, ...
  void begin_block();
  /// Gives the current block a text attribute.
  /// @param name Its key.
  /// @param value Its text.
  /// @throws Error If no block has been begun.
  void attribute(const std::string& name, const std::string& value);

  /// Writes a field's interior in double precision, with the C shape (leading..., nk, nj, ni). The
  /// product of `leading` is the number of components.
  /// @param name The dataset's.
  /// @param field The values.
  /// @param leading Such as {3} for a vector; empty for a scalar.
  /// @throws Error If no block has been begun, the name is taken, or `leading` does not fit.
  template <class Exec, int Dim, class Real, class Memory>
  void dataset(const Exec& exec, const std::string& name, const Field<Dim, Real, Memory>& field,
               const std::vector<int>& leading = {}) {
    const auto host = field.on_host(exec);
    write<Real>(name, detail::span_of(host), field.interior(), Dim, leading);
  }

  /// Starts a block, and writes `volume` and the faces. With closures it writes `weight` too, or
  /// neither that nor faces if the scheme has no flux form.
  template <class Exec, class Metrics>
  void add(const Exec& exec, const Metrics& metrics) {
    begin_block();
    attribute("scheme", metrics.scheme().name());
    attribute("centering",
              metrics.centering() == decltype(metrics.centering())::cell ? "cell" : "node");
    dataset(exec, "volume", metrics.volumes());
    if (!metrics.scheme().conservative()) return;
    if (metrics.scheme().has_closures()) dataset(exec, "weight", metrics.weights(exec));
    for (int a = 0; a < Metrics::dimension; ++a)
      dataset(exec, std::string("face_") + axis_name(a), metrics.face_vectors(exec, a),
              {Metrics::dimension});
  }

  /// Closes the file, and moves it to its path. Throws if that fails, and leaves an older file as
  /// it was.
  void commit();

  /// "xi", "eta" or "zeta", as the names of datasets have it.
  /// @param axis 0, 1 or 2.
  static const char* axis_name(int axis) { return axis == 0 ? "xi" : (axis == 1 ? "eta" : "zeta"); }

 private:
  template <class Real>
  void write(const std::string& name, const detail::Span<Real>& values, const Box& box,
             int dimension, const std::vector<int>& leading);

  struct Open;
  std::unique_ptr<Open> open_;
};

struct Dataset {
  std::vector<std::size_t> shape;  ///< As C sees it: i is last.
  std::vector<double> values;
};

struct MetricsBlock {
  std::map<std::string, std::string> attributes;
  std::map<std::string, Dataset> datasets;
};

/// Reads everything that a MetricsWriter wrote.
/// @throws Error If the file is of a later format version.
std::vector<MetricsBlock> read_metrics(const std::string& path);

}  // namespace curvi::io
