// Reading solutions, and writing grids with their fields.
#include <curvi/io/solution.hpp>

#include <filesystem>

#include "analysis.hpp"

namespace curvi::detail::c_api {
namespace {

struct SolutionObject : Object {
  static constexpr const char* kind = "curvi_solution";
  io::SolutionReader reader;
  std::vector<std::string> names;
  std::vector<const char*> texts;
  std::vector<curvi_constant> constants;

  explicit SolutionObject(const std::string& path) : reader(path), names(reader.names()) {
    for (const std::string& name : names) texts.push_back(name.c_str());
    for (const auto& [name, value] : reader.constants()) constants.push_back({name.c_str(), value});
  }
};

/// A field for each of a caller's arrays. Ghost layers come in pairs, so the first extent tells
/// cells from nodes.
template <class On>
FieldsOn<On> fields_like(const Domain& domain, int count, const curvi_array* arrays,
                         const char* name) {
  require_count(count, domain.pieces().size(), name);
  FieldsOn<On> fields;
  for (const Piece& piece : domain.pieces()) {
    const bool nodes =
        (required(arrays, name).extents[0] & 1) == (domain.pieces()[0].nodes.extent(0) & 1);
    fields.emplace_back(On::exec(), "curvi::c::field",
                        Box{piece.nodes.lo, piece.nodes.hi - on_all_axes<On::dim>(nodes ? 0 : 1)});
  }
  return fields;
}

std::vector<io::NamedPatch> patches_from(const Topology& topology,
                                         const std::vector<curvi_boundary>& boundaries) {
  const auto or_empty = [](const char* text) { return text != nullptr ? text : ""; };
  std::vector<io::NamedPatch> patches;
  for (const curvi_boundary& given : boundaries) {
    const std::string name = &required(given.name, "the name of a boundary");
    const BoundaryRegion region = regions_from({given.region}, topology.dimension())[0];
    const std::size_t before = patches.size();
    for (Patch patch : topology.patches(FaceKind::physical)) {
      if (region.block.value_or(patch.block) != patch.block ||
          slot_of(patch.side) != given.region.side)
        continue;
      const int axis = patch.side.axis;
      patch.cells =
          patch.cells.intersection(region.cells.value_or(patch.cells)
                                       .with(axis, patch.cells.lo[axis], patch.cells.hi[axis]));
      if (patch.cells.empty()) continue;
      patch.nodes = nodes_of_patch({0, patch.block, patch.side, patch.cells}, topology.dimension());
      patches.push_back({name, or_empty(given.family), or_empty(given.type), patch});
    }
    if (patches.size() == before) refuse("the boundary '", name, "' has no physical face");
  }
  return patches;
}

template <class On>
void write_nodes(const std::string& path, bool binary, const GridsOn<On>& grids) {
  io::GridFile file;
  for (const auto& grid : grids) file.blocks.push_back(io::to_block(On::exec(), grid));
  io::Plot3dLayout layout;
  layout.binary = binary;
  io::write_plot3d(path, file, layout);
}

template <class On>
io::SolutionWriter writer_for(const Domain& domain, const GridsOn<On>& grids,
                              const curvi_write_options& options) {
  const auto exec = On::exec();
  io::SolutionWriter writer(
      exec, domain, grids,
      patches_from(domain.topology(),
                   list_of(options.boundary_count, options.boundaries, "the boundaries")));
  for (const curvi_field& field : list_of(options.field_count, options.fields, "the fields")) {
    const std::string name = &required(field.name, "the name of a field");
    const std::string label = "the field '" + name + "'";
    const auto copies =
        fields_like<On>(domain, static_cast<int>(grids.size()), field.arrays, label.c_str());
    for (std::size_t n = 0; n < copies.size(); ++n) {
      const Box box = copies[n].interior();
      copy_span<On>(box, input_on<On>(box, field.arrays + n, label.c_str(), 1), span_of(copies[n]));
    }
    writer.add(exec, {name}, copies);
  }
  for (const curvi_constant& constant :
       list_of(options.constant_count, options.constants, "the constants"))
    writer.constant(&required(constant.name, "the name of a constant"), constant.value);
  return writer;
}

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_solution_open(const char* path, curvi_solution* solution) {
  return create(__func__, solution,
                [&] { return std::make_shared<SolutionObject>(&required(path, "the path")); });
}

curvi_status curvi_solution_describe(curvi_solution solution, curvi_solution_info* info) {
  return guarded(__func__, [&] {
    const auto own = object_of<SolutionObject>(solution, "the solution");
    required(info, "the info") = {static_cast<int>(own->texts.size()), own->texts.data(),
                                  static_cast<int>(own->constants.size()), own->constants.data()};
  });
}

curvi_status curvi_solution_read(curvi_solution solution, curvi_domain domain, const char* name,
                                 int count, const curvi_array* out) {
  return guarded(__func__, [&] {
    const Domain blocks = object_of<DomainObject>(domain, "the domain")->domain;
    const Placement where = blocks.together([&] {
      required(name, "the name");
      return placement_of(blocks, count, out, "the output");
    });
    dispatch(where, [&](auto on) {
      using On = decltype(on);
      FieldsOn<On> fields;
      std::vector<SpanOn<On>> targets;
      const auto own = blocks.together([&] {
        fields = fields_like<On>(blocks, count, out, "the output");
        for (const auto& field : fields)
          targets.push_back(output_on<On>(field.interior(), out + targets.size(), "the output", 1));
        return object_of<SolutionObject>(solution, "the solution");
      });
      own->reader.read(On::exec(), blocks, {name}, fields);
      for (std::size_t n = 0; n < fields.size(); ++n)
        copy_span<On>(fields[n].interior(), detail::span_of(fields[n]), targets[n]);
      detail::fence(On::exec(), "curvi::c::field");
    });
  });
}

curvi_status curvi_write_grid(const char* path, curvi_domain domain, int count,
                              const curvi_grid* grids, const curvi_write_options* options) {
  return guarded(__func__, [&] {
    const curvi_write_options how = or_default(options);
    std::optional<io::SolutionWriter> writer;
    together_on(domain, [&] {
      const auto extension = std::filesystem::path(&required(path, "the path")).extension();
      dispatch(placement_of(domain, count, grids), [&](auto on) {
        using On = decltype(on);
        const Domain blocks = domain_for<On>(domain, count, grids);
        const GridsOn<On> own = grids_of<On>(count, grids, &blocks);
        if (extension == ".cgns" || extension == ".vtm") {
          writer = writer_for<On>(blocks, own, how);
          return;
        }
        if (extension != ".xyz" && extension != ".bin")
          refuse(path, ": the extension names no format; use .cgns, .vtm, .xyz or .bin");
        if (how.field_count != 0 || blocks.ranks() > 1)
          refuse(path, ": Plot3D is written from one rank, without fields; use .cgns or .vtm");
        write_nodes<On>(path, extension == ".bin", own);
      });
    });
    if (writer) writer->write(path);
  });
}
