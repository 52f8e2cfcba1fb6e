// curvi convert
#include <array>
#include <utility>

#include "assembly.hpp"
#include "input.hpp"
#include "output.hpp"
#include "schemes.hpp"

namespace curvi::cli {
namespace {

template <int Dim>
void add_metrics(io::VtkBlock& block, const Metrics<Dim>& metrics) {
  const Exec exec;
  const Field<Dim> vectors = point_vectors_of(metrics);
  block.add(exec, "volume", metrics.volumes());
  const std::array<const char*, 3> names{"S_xi", "S_eta", "S_zeta"};
  for (int a = 0; a < Dim; ++a)
    block.add(exec, names[static_cast<std::size_t>(a)], vectors.slice(a * Dim, Dim));
}

using AddFields = std::function<void(io::VtkBlock&)>;

/// For each block that has metrics, what adds them.
std::vector<AddFields> metric_fields(const io::GridReader& reader, const SchemeOptions& options) {
  std::vector<AddFields> fields(reader.outline().blocks.size());
  std::vector<Join> joins;
  if (options.joins.use) joins = joins_to_use(connections_of(reader, options.joins), options.joins);
  for (const Group& group : groups_of(reader, joins, 1)) {
    with_assembly(reader, group, alone(), [&](const auto& parts) {
      if constexpr (has_volume<decltype(parts.meshes[0])>) {
        auto block = group.blocks.begin();
        for (const auto& metrics :
             metrics_of(parts, options, metric_options_of(options, Store::point_vectors)))
          fields[static_cast<std::size_t>(*block++)] = [metrics](io::VtkBlock& to) {
            add_metrics(to, metrics);
          };
      }
    });
  }
  return fields;
}

void add_quality(io::VtkBlock& block) {
  with_mesh(block.block(), [&](const auto& mesh, const auto& blanking) {
    const auto measures = cell_quality(Exec(), mesh, blanking);
    const std::array<const char*, cell_measure::count> names{
        "signed_volume", "aspect_ratio", "stretching_ratio", "scaled_jacobian", "anisotropy",
        "skew",          "defect"};
    for (int n = 0; n < cell_measure::count; ++n)
      block.add(Exec(), names[static_cast<std::size_t>(n)], measures.slice(n));
  });
}

}  // namespace

Status convert(const ConvertOptions& options) {
  const Format format = format_of(options.output);
  if ((options.quality || options.metrics) && format != Format::vtm && format != Format::vts)
    fail(options.output, "--quality and --metrics need a .vtm or .vts file");
  require_other_file(options.input, options.output);
  io::GridFile file = read_input(options.input);
  std::vector<AddFields> fields(file.blocks.size());
  if (options.metrics) fields = metric_fields({file, options.input.file}, options.scheme);
  auto next = fields.begin();
  write_output(options.output, options.input.file, std::move(file), options.layout,
               options.scheme.joins, [&](io::Block nodes) {
                 io::VtkBlock block(std::move(nodes));
                 if (options.quality) add_quality(block);
                 if (const AddFields add = std::exchange(*next++, {})) add(block);
                 return block;
               });
  return done;
}

}  // namespace curvi::cli
