// What the subcommands share: options in the library's terms, and files in and out.
#pragma once

#include <curvi/domain.hpp>
#include <curvi/io/cgns.hpp>
#include <curvi/io/connections.hpp>
#include <curvi/io/vtk.hpp>
#include <curvi/metrics.hpp>
#include <curvi/quality.hpp>

#include <chrono>

#include "options.hpp"

namespace curvi::cli {

using Exec = Kokkos::DefaultExecutionSpace;
using detail::fail;
using detail::text;

/// The ranks that work on a command.
using World = std::shared_ptr<detail::Communicator>;
inline World alone() { return std::make_shared<detail::Communicator>(); }
Status check_among(const CheckOptions& options, const World& world);

/// Whether the scheme is a DifferenceScheme. Throws if the other options do not suit it.
bool has_closures(const SchemeOptions& options);
Scheme scheme_of(const SchemeOptions& options);
MetricOptions metric_options_of(const SchemeOptions& options, Store store = Store::faces);

/// A line on a terminal that shows how far long work has got. It is silent for short work, and if
/// standard error is not a terminal.
class ProgressLine {
 public:
  explicit ProgressLine(std::string what);
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  void show(double fraction);
  io::Progress callback() {
    return [this](double fraction) { show(fraction); };
  }

 private:
  std::string what_;
  bool terminal_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point next_;
};

void note(const std::string& message);

/// Blocks without a name are called block_0, block_1, ...
std::string name_of(const io::GridFile& file, int block);

io::GridFile read_input(const InputOptions& input);
/// Of several ranks, only one is to be `with_notes`.
io::GridReader open_input(const InputOptions& input, bool with_notes = true);
io::Connections connections_of(const io::GridReader& reader, const JoinOptions& options);

enum class Format { plot3d, cgns, vtm, vts };
/// By extension. Throws if that names no format.
Format format_of(const std::string& path);
/// Throws if writing `output` would replace `input`.
void require_other_file(const std::string& input, const std::string& output);

/// Says what the format cannot hold. CGNS gets all the joins that are found, and keeps all else
/// that a CGNS `input` has. `vtk` makes each block for VTK, with whatever fields it is to have.
void write_output(const std::string& path, const std::string& input, io::GridFile file,
                  const LayoutOptions& layout, const JoinOptions& joins = {},
                  const std::function<io::VtkBlock(io::Block)>& vtk = {});

/// Calls f with the block as a Grid or a Surface, and with its blanking. A curve is left out.
template <class F>
void with_mesh(const io::Block& block, const F& f) {
  const Exec exec;
  const io::Shape shape = io::shape_of(block);
  if (shape.kind == io::Shape::Kind::curve) return;
  if (shape.kind == io::Shape::Kind::surface)
    return f(Surface(exec, io::to_field<2>(exec, block)), io::to_blanking<2>(exec, block));
  if (shape.dimension == 1) return f(io::to_grid<1>(exec, block), io::to_blanking<1>(exec, block));
  if (shape.dimension == 2) return f(io::to_grid<2>(exec, block), io::to_blanking<2>(exec, block));
  f(io::to_grid<3>(exec, block), io::to_blanking<3>(exec, block));
}

template <class Mesh>
inline constexpr bool has_volume = !std::is_same_v<std::decay_t<Mesh>, Surface<>>;

/// Runs f, and puts what it works on before any error's message.
template <class F>
void about(const std::string& subject, const F& f) {
  try {
    f();
  } catch (const Error& error) {
    fail(subject, error.what());
  }
}

template <class F>
void about_blocks(const std::string& file, const std::vector<int>& blocks, const F& f) {
  about(text(file, ": block ", blocks[0], blocks.size() > 1 ? " or one that goes with it" : ""), f);
}

}  // namespace curvi::cli
