// curvi smooth
#include "common.hpp"
#include "input.hpp"
#include "output.hpp"
#include "terminal.hpp"

#ifdef CURVI_CLI_HAS_SOLVERS
#include <curvi/solvers/smoothing.hpp>

#include <iomanip>
#include <iostream>

namespace curvi::cli {
namespace {

template <int Dim>
void print_quality(const char* when, const Grid<Dim>& grid, const Field<Dim>& blanking,
                   std::int64_t folds) {
  const Quality found = quality(Exec(), grid, blanking);
  const auto worst = [](const std::optional<Extreme>& extreme) {
    return extreme.value_or(Extreme{}).value;
  };
  std::cout << std::setprecision(3) << "  " << when << folds << " folded, MDO " << worst(found.mdo)
            << ", ADO " << found.ado.value_or(0) << ", stretching ratio " << worst(found.stretching)
            << ", scaled Jacobian " << worst(found.scaled_jacobian) << '\n';
}

/// Returns the number of folded cells that are left.
template <int Dim>
std::int64_t smooth_block(const std::string& name, io::Block& block, const SmoothOptions& options) {
  const Exec exec;
  const Grid<Dim> grid = io::to_grid<Dim>(exec, block);
  const Field<Dim> blanking = io::to_blanking<Dim>(exec, block);
  const auto result = [&] {
    ProgressLine progress("smoothing " + name);
    return solvers::smooth(
        exec, grid,
        {options.iterations, options.tolerance, options.keep_wall_spacing, progress.callback()},
        blanking);
  }();
  std::cout << for_terminal(name) << ": ";
  if (result.iterations == 0 && !result.converged) {
    std::cout << "left as it was; every iterate had more bad cells\n";
  } else if (!result.converged && result.iterations < options.iterations) {
    std::cout << "kept iteration " << result.iterations << "; later ones had more bad cells\n";
  } else {
    std::cout << (result.converged ? "converged in " : "not converged after ") << result.iterations
              << " iterations\n";
  }
  print_quality("before  ", grid, blanking, result.folded_before);
  print_quality("after   ", result.grid, blanking, result.folded_after);

  replace_nodes(block, result.grid);
  return result.folded_after;
}

}  // namespace

Status smooth(const SmoothOptions& options) {
  format_of(options.output);
  require_other_file(options.input, options.output);
  if (options.layout.precision == "single")
    fail("--to-precision",
         "rounding could fold cells and would move the boundary; convert afterward");
  io::GridFile file = read_input(options.input);
  std::int64_t folds = 0;
  for (std::size_t b = 0; b < file.blocks.size(); ++b) {
    io::Block& block = file.blocks[b];
    const io::Shape shape = io::shape_of(block);
    const std::string name = name_of(file, static_cast<int>(b));
    about_blocks(options.input.file, {static_cast<int>(b)}, [&] {
      if (shape.kind != io::Shape::Kind::grid || shape.dimension == 1)
        return note(name + " is a surface or a line, and is left as it is");
      if (shape.dimension == 3 && block.nodes.grown(on_all_axes<3>(-1)).empty())
        note(name + " is two nodes thick, so all its nodes are on the boundary and stay");
      folds += shape.dimension == 2 ? smooth_block<2>(name, block, options)
                                    : smooth_block<3>(name, block, options);
    });
  }
  LayoutOptions layout = options.layout;
  if (format_of(options.output) == Format::cgns) layout.precision = "double";  // As Plot3D is.
  write_output(options.output, options.input.file, std::move(file), layout);
  return folds > 0 ? folded : done;
}

}  // namespace curvi::cli
#else
curvi::cli::Status curvi::cli::smooth(const SmoothOptions& /*options*/) {
  fail("smooth", "this curvi was built without Kokkos Kernels, and so without curvi::solvers");
}
#endif
