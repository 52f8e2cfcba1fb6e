// Grid files.
#include <curvi/detail/cell.hpp>
#include <curvi/io/connections.hpp>

#include "objects.hpp"

namespace curvi::detail::c_api {
namespace {

struct FileObject : Object {
  static constexpr const char* kind = "curvi_file";
  io::GridReader reader;
  std::string notes;
  std::vector<curvi_region> walls;
  std::vector<io::NamedPatch> patches;
  std::vector<curvi_boundary> boundaries;  ///< With the texts of those.

  FileObject(const std::string& path, const io::ReadOptions& options) : reader(path, options) {
    for (const std::string& note : reader.outline().notes) notes += note + "\n";
    bool blanked = false;
    for (int b = 0; b < reader.blocks(); ++b) blanked = blanked || reader.has_iblank(b);
    if (blanked) notes += "the file's blanking is left out, so blanked cells and walls count\n";
  }

  int checked_block(int block) const {
    return static_cast<int>(checked_number(block, reader.outline().blocks.size(), "block"));
  }

  std::shared_ptr<AnyGrid> grid(int block, const Box& nodes, int memory) const {
    if (nodes.empty() || !within(nodes, reader.nodes(block)))
      refuse("the piece does not lie within block ", block);
    return dispatch_in<double>({reader.shape(block).dimension, memory}, [&](auto on) {
      using On = decltype(on);
      return grid_object<On>(reader.grid<On::dim>(On::exec(), block, nodes));
    });
  }
};

curvi_status open_file(const char* function, const char* path, const char* map, bool planes_as_2d,
                       curvi_file* file) {
  return create(function, file, [&] {
    io::ReadOptions options;
    if (map != nullptr) options.map = map;
    options.planes_as_2d = planes_as_2d;
    return std::make_shared<FileObject>(&required(path, "the path"), options);
  });
}

curvi_region region_of(const Patch& patch) {
  curvi_region region{patch.block, slot_of(patch.side), 1, {}, {}};
  write_box(patch.cells, region.first, region.last);
  return region;
}

}  // namespace
}  // namespace curvi::detail::c_api

using namespace curvi;
using namespace curvi::detail::c_api;

curvi_status curvi_file_open(const char* path, curvi_file* file) {
  return open_file(__func__, path, nullptr, false, file);
}

curvi_status curvi_file_open_with(const char* path, const char* map, int planes_as_2d,
                                  curvi_file* file) {
  return open_file(__func__, path, map, planes_as_2d != 0, file);
}

curvi_status curvi_file_describe(curvi_file file, curvi_file_info* info) {
  return guarded(__func__, [&] {
    const auto own = object_of<FileObject>(file, "the file");
    required(info, "the info") = {own->reader.outline().format.c_str(), own->notes.c_str(),
                                  own->reader.blocks()};
  });
}

curvi_status curvi_file_block(curvi_file file, int block, curvi_block_info* info) {
  return guarded(__func__, [&] {
    const auto own = object_of<FileObject>(file, "the file");
    const Index nodes = own->reader.nodes(own->checked_block(block)).extents();
    required(info, "the info") = {own->reader.block(block).name.c_str(),
                                  own->reader.shape(block).dimension,
                                  {nodes[0], nodes[1], nodes[2]}};
  });
}

curvi_status curvi_file_grid(curvi_file file, int block, int memory, curvi_grid* grid) {
  return create(__func__, grid, [&] {
    const auto own = object_of<FileObject>(file, "the file");
    return own->grid(block, own->reader.nodes(own->checked_block(block)), memory);
  });
}

curvi_status curvi_file_piece(curvi_file file, const curvi_piece* piece, int memory,
                              curvi_grid* grid) {
  return create(__func__, grid, [&] {
    const auto own = object_of<FileObject>(file, "the file");
    const int block = own->checked_block(required(piece, "the piece").block);
    return own->grid(block, box_from(piece->first, piece->last, own->reader.shape(block).dimension),
                     memory);
  });
}

curvi_status curvi_file_domain(curvi_file file, int period_count, const curvi_rigid_motion* periods,
                               curvi_domain* domain) {
  return create(__func__, domain, [&] {
    JoinSearch search;
    search.periodic = periods_of(period_count, periods);
    return std::make_shared<DomainObject>(
        io::find_topology(object_of<FileObject>(file, "the file")->reader, search));
  });
}

curvi_status curvi_file_walls(curvi_file file, curvi_domain domain, int* count,
                              const curvi_region** regions) {
  return guarded(__func__, [&] {
    const auto own = object_of<FileObject>(file, "the file");
    const Domain blocks = object_of<DomainObject>(domain, "the domain")->domain;
    own->walls.clear();
    for (const io::NamedPatch& named : io::wall_patches(own->reader, blocks.topology()))
      own->walls.push_back(region_of(named.patch));
    required(count, "the count") = static_cast<int>(own->walls.size());
    required(regions, "the regions") = own->walls.data();
  });
}

curvi_status curvi_file_boundaries(curvi_file file, curvi_domain domain, int* count,
                                   const curvi_boundary** boundaries) {
  return guarded(__func__, [&] {
    const auto own = object_of<FileObject>(file, "the file");
    const Domain blocks = object_of<DomainObject>(domain, "the domain")->domain;
    own->patches = io::named_patches(own->reader, blocks.topology());
    own->boundaries.clear();
    for (const auto& [name, family, type, patch] : own->patches)
      own->boundaries.push_back({name.c_str(), family.c_str(), type.c_str(), region_of(patch)});
    required(count, "the count") = static_cast<int>(own->boundaries.size());
    required(boundaries, "the boundaries") = own->boundaries.data();
  });
}
