// curvi convert
#include <array>

#include "common.hpp"

namespace curvi::cli {
namespace {

template <int Dim>
struct PointVectors {
  Metrics<Dim> metrics;
  Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    for (int a = 0; a < Dim; ++a) out.put(p, metrics.point_vector(a, p), a * Dim);
  }
};

template <int Dim>
void add_metrics(io::VtkBlock& block, const Grid<Dim>& grid, const SchemeOptions& options) {
  const Exec exec;
  const Metrics<Dim> metrics(exec, grid, scheme_of(options),
                             metric_options_of(options, Store::point_vectors));
  const Field<Dim> vectors = metrics.make_field(exec, "curvi::cli::point_vectors", Dim * Dim);
  for_each(exec, "curvi::cli::point_vectors", metrics.interior(),
           PointVectors<Dim>{metrics, vectors});
  block.add(exec, "volume", metrics.volumes());
  const std::array<const char*, 3> names{"S_xi", "S_eta", "S_zeta"};
  for (int a = 0; a < Dim; ++a)
    block.add(exec, names[static_cast<std::size_t>(a)], vectors.slice(a * Dim, Dim));
}

io::VtkBlock with_fields(io::Block nodes, const ConvertOptions& options) {
  io::VtkBlock block(std::move(nodes));
  if (!options.quality && !options.metrics) return block;
  with_mesh(block.block(), [&](const auto& mesh, const auto& blanking) {
    if (options.quality) {
      const auto measures = cell_quality(Exec(), mesh, blanking);
      const std::array<const char*, cell_measure::count> names{
          "signed_volume", "aspect_ratio", "stretching_ratio", "scaled_jacobian", "anisotropy",
          "skew",          "defect"};
      for (int n = 0; n < cell_measure::count; ++n)
        block.add(Exec(), names[static_cast<std::size_t>(n)], measures.slice(n));
    }
    if constexpr (has_volume<decltype(mesh)>)
      if (options.metrics) add_metrics(block, mesh, options.scheme);
  });
  return block;
}

}  // namespace

Status convert(const ConvertOptions& options) {
  const Format format = format_of(options.output);
  if ((options.quality || options.metrics) && format != Format::vtm && format != Format::vts)
    fail(options.output, "--quality and --metrics need a .vtm or .vts file");
  require_other_file(options.input.file, options.output);
  io::GridFile file = read_input(options.input);
  if (file.format.rfind("cgns", 0) == 0)
    note(
        "of a CGNS file, only structured coordinates, 1-to-1 joins and boundary ranges are read; "
        "any solutions or other data are left behind");
  if (file.format.rfind("vtk", 0) == 0)
    note("of a VTK file, only the points and IBLANK are read; any other fields are left behind");
  write_output(options.output, std::move(file), options.layout,
               [&](io::Block block) { return with_fields(std::move(block), options); });
  return done;
}

}  // namespace curvi::cli
