// What all subcommands use: the execution space, the ranks, and errors that name the file.
#pragma once

#include <curvi/domain.hpp>
#include <curvi/io/grid_file.hpp>
#include <curvi/metrics.hpp>
#include <curvi/quality.hpp>

#include "options.hpp"

namespace curvi::cli {

using Exec = Kokkos::DefaultExecutionSpace;
using detail::fail;
using detail::text;

/// The ranks that work on a command.
using World = std::shared_ptr<detail::Communicator>;
inline World alone() { return std::make_shared<detail::Communicator>(); }
Status check_among(const CheckOptions& options, const World& world);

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

/// Gives a block the nodes of a grid that was made from it, and then moved.
template <int Dim>
void replace_nodes(io::Block& block, const Grid<Dim>& grid) {
  const io::Shape shape = io::shape_of(block);
  const std::vector<double> moved = io::to_block(Exec(), grid).values;
  const auto size = static_cast<std::ptrdiff_t>(block.nodes.size());
  for (int d = 0; d < Dim; ++d)
    std::copy_n(moved.begin() + d * size, size, block.values.begin() + shape.coordinates[d] * size);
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
