// curvi metrics
#include <algorithm>
#include <map>

#include "datasets.hpp"
#include "input.hpp"
#include "output.hpp"
#include "schemes.hpp"
#include "terminal.hpp"
#include "topology/boxes.hpp"

namespace curvi::cli {
namespace {

/// --axisymmetric names one of the file's coordinates; a Symmetry, the first or second of a grid's.
Symmetry symmetry_of(const MetricsOptions& options, const io::GridReader& reader, int block) {
  if (options.axisymmetric.empty()) return Symmetry::planar;
  const io::Shape& shape = reader.shape(block);
  const std::string option = "--axisymmetric " + options.axisymmetric;
  if (shape.dimension != 2)
    fail(option, "only a 2D grid can be revolved, but block ", block, " is ", shape.dimension, "D");
  const int axis = options.axisymmetric[0] - 'x';
  if (axis != shape.coordinates[0] && axis != shape.coordinates[1])
    fail(option, "block ", block, " lies in the ", "xyz"[shape.coordinates[0]], "-",
         "xyz"[shape.coordinates[1]], " plane; name one of those two axes");
  return axis == shape.coordinates[0] ? Symmetry::about_x : Symmetry::about_y;
}

class MetricsJob {
 public:
  explicit MetricsJob(const MetricsOptions& options)
      : options_(options), how_(metric_options_for(options)), writer_(options.output) {
    if (scheme_of(options.scheme).has_closures() && !options.axisymmetric.empty())
      fail("--axisymmetric", options.scheme.scheme, " has no bodies of revolution");
    if (options.centroids && options.scheme.centering != "cell")
      fail("--centroids", "they are those of the cells, so they need --centering cell");
  }

  void measure_to(const AnyWalls& walls) { walls_ = walls; }

  /// Computes a group, and writes those of its blocks whose turn has come. The others wait.
  template <int Dim>
  void add(const io::GridReader& reader, const io::GridReader* moved, const Group& group,
           const Assembly<Grid<Dim>>& now) {
    std::optional<Assembly<Grid<Dim>>> later;
    check_cells(reader, group, now);
    if (moved != nullptr) check_cells(*moved, group, later.emplace(*moved, group, now.domain));
    const MetricOptions how = how_.with(symmetry_of(options_, reader, group.blocks[0]));
    std::vector<BlockDatasets> blocks;
    about_blocks(reader.name(), group.blocks,
                 [&] { blocks = datasets_of(options_, how, walls_, now, later); });
    for (std::size_t n = 0; n < blocks.size(); ++n)
      waiting_[group.blocks[n]] = {name_of(reader.outline(), group.blocks[n]), Dim, blocks[n]};
    for (; !waiting_.empty() && waiting_.begin()->first == written_; ++written_)
      write(waiting_.extract(written_).mapped());
  }

  int written() const { return written_; }

  Status finish() {
    writer_.commit();
    return status_;
  }

 private:
  struct Waiting {
    std::string name;
    int dimension;
    BlockDatasets datasets;
  };

  template <int Dim>
  void check_cells(const io::GridReader& reader, const Group& group,
                   const Assembly<Grid<Dim>>& parts) {
    about_blocks(reader.name(), group.blocks, [&] {
      auto block = group.blocks.begin();
      for (const Validity& found : validity(Exec(), parts.domain, parts.meshes, parts.blanking)) {
        const std::string name = name_of(reader.outline(), *block++);
        if (found.valid()) continue;
        note(text(reader.name(), ": ", name, " has ", found.folded.count,
                  " folded cells, the first at ", detail::index_text(found.folded.first, Dim)));
        status_ = folded;
      }
    });
  }

  void write(const Waiting& block) {
    const auto remark = [&](const Count& bad, const char* what, const char* advice) {
      if (bad.count > 0)
        note(text(block.name, ": ", bad.count, what, ", the first at ",
                  detail::index_text(bad.first, block.dimension), advice));
    };
    remark(block.datasets.nonpositive_volumes, " volumes are not positive",
           options_.scheme.scheme == "fv2" ? "" : "; on a rough grid, try --scheme fv2");
    remark(block.datasets.unsound_points,
           " volumes are not within a factor of two of the cells around them", "");
    block.datasets.write(writer_);
    writer_.attribute("name", block.name);
    if (!options_.axisymmetric.empty()) writer_.attribute("axisymmetric", options_.axisymmetric);
  }

  const MetricsOptions& options_;
  MetricOptions how_;
  AnyWalls walls_;
  io::MetricsWriter writer_;
  Status status_ = done;
  std::map<int, Waiting> waiting_;
  int written_ = 0;
};

void require_same_blocks(const io::GridReader& file, const io::GridReader& moved) {
  if (moved.blocks() != file.blocks())
    fail(moved.name(), "it has ", moved.blocks(), " blocks, but ", file.name(), " has ",
         file.blocks());
  for (int b = 0; b < file.blocks(); ++b) {
    if (moved.block(b).nodes != file.block(b).nodes)
      fail(moved.name(), "block ", b, " has ", detail::extents_text(moved.block(b).nodes, 3),
           " nodes, but in ", file.name(), " it has ",
           detail::extents_text(file.block(b).nodes, 3));
    if (moved.shape(b).kind != file.shape(b).kind ||
        moved.shape(b).coordinates != file.shape(b).coordinates)
      fail(moved.name(), "block ", b, " has left its plane");
  }
}

io::Connections connections_if_used(const io::GridReader& reader, const JoinOptions& options) {
  return options.use ? connections_of(reader, options) : io::Connections();
}

std::vector<Join> joins_in(const io::GridReader& reader, const io::Connections& found,
                           const JoinOptions& options) {
  std::vector<Join> joins = joins_to_use(found, options);
  if (joins.size() < found.joins.size())
    note(text(reader.name(), ": ", found.joins.size() - joins.size(),
              " joins are not used; curvi check lists them"));
  return joins;
}

/// Those that a move has kept.
std::vector<Join> joins_in_both(std::vector<Join> joins, const io::GridReader& moved,
                                const JoinOptions& options) {
  const std::vector<Join> later = joins_in(moved, connections_if_used(moved, options), options);
  const auto is_lost = [&](const Join& a) {
    return std::none_of(later.begin(), later.end(), [&](const Join& b) {
      return a.block == b.block && detail::within(a.nodes, b.nodes) && detail::maps_alike(b, a);
    });
  };
  const auto lost = std::remove_if(joins.begin(), joins.end(), is_lost);
  if (lost != joins.end())
    note(text(moved.name(), ": ", joins.end() - lost, " joins have come apart, and are not used"));
  joins.erase(lost, joins.end());
  return joins;
}

}  // namespace

Status metrics(const MetricsOptions& options) {
  require_other_file(options.input, options.output);
  require_other_file(options.moved_to, options.output);
  MetricsJob job(options);
  const io::GridReader reader = open_input(options.input);
  std::optional<io::GridReader> moved;
  if (!options.moved_to.empty())
    require_same_blocks(reader,
                        moved.emplace(open_input({options.moved_to, options.input.layout})));
  for (int b = 0; b < reader.blocks(); ++b)
    if (reader.shape(b).kind != io::Shape::Kind::grid)
      fail(reader.name(), "block ", b, " is a curved surface or line, which has no volume");
  const io::Connections found = connections_if_used(reader, options.scheme.joins);
  std::vector<Join> joins = joins_in(reader, found, options.scheme.joins);
  if (options.wall_distance)
    job.measure_to(
        walls_of(reader, options.walls, symmetry_of(options, reader, 0), joins, found.collapsed));
  if (moved) joins = joins_in_both(joins, *moved, options.scheme.joins);

  ProgressLine progress("computing metrics");
  for (const Group& group : groups_of(reader, joins, 1)) {
    progress.show(static_cast<double>(job.written()) / reader.blocks());
    with_assembly(reader, group, alone(), [&](const auto& parts) {
      if constexpr (has_volume<decltype(parts.meshes[0])>)
        job.add(reader, moved ? &*moved : nullptr, group, parts);
    });
  }
  return job.finish();
}

}  // namespace curvi::cli
