#include "findings.hpp"

#include "input.hpp"
#include "metric_facts.hpp"
#include "schemes.hpp"
#include "terminal.hpp"
#include "topology/boxes.hpp"

namespace curvi::cli {
namespace {

template <class T>
Json leading(const Vec<T, 3>& values, int count) {
  return std::vector<T>(values.values, values.values + count);
}

/// What is read straight from the file's values.
struct Extent {
  int block = 0;
  Vec<double, 3> least{{DBL_MAX, DBL_MAX, DBL_MAX}};
  Vec<double, 3> greatest{{-DBL_MAX, -DBL_MAX, -DBL_MAX}};
  std::int64_t blanked = 0;

  void read(const io::GridReader& reader, const Box& nodes) {
    for (int d = 0; d < reader.block(block).coordinates; ++d) {
      for (const double value : reader.values(block, d, nodes)) {
        least[d] = std::min(least[d], value);
        greatest[d] = std::max(greatest[d], value);
      }
    }
    if (!reader.has_iblank(block)) return;
    const std::vector<double> iblank = reader.values(block, -1, nodes);
    blanked += std::count(iblank.begin(), iblank.end(), 0.);
  }
};

/// Ranks take slabs of about a million nodes in turn.
std::vector<Extent> extents_of(const io::GridReader& reader, const World& world) {
  constexpr std::int64_t nodes_a_slab = 1 << 20;
  std::vector<Extent> parts;
  std::vector<Extent> blocks;
  int turn = 0;
  for (int b = 0; b < reader.blocks(); ++b) {
    blocks.push_back({b});
    const Box all = reader.nodes(b);
    const int axis = reader.shape(b).dimension - 1;
    const auto planes = static_cast<int>(1 + nodes_a_slab / (all.size() / all.hi[axis]));
    for (int first = 0; first < all.hi[axis]; first += planes, turn = (turn + 1) % world->size())
      if (turn == world->rank())
        parts.emplace_back(Extent{b}).read(reader,
                                           all.intersection(all.with(axis, first, first + planes)));
  }
  for (const Extent& part : detail::gathered(*world, parts)) {
    Extent& whole = detail::item(blocks, part.block);
    whole.blanked += part.blanked;
    for (int d = 0; d < 3; ++d) {
      whole.least[d] = std::min(whole.least[d], part.least[d]);
      whole.greatest[d] = std::max(whole.greatest[d], part.greatest[d]);
    }
  }
  return blocks;
}

Json blank_entry(const io::GridReader& reader, const Extent& extent) {
  const io::Block& block = reader.block(extent.block);
  const io::Shape& shape = reader.shape(extent.block);
  Json out{{"name", for_terminal(name_of(reader.outline(), extent.block))}};
  out["nodes"] = leading(block.nodes.hi, block.dimension);
  out["kind"] = shape.kind == io::Shape::Kind::grid ? text(shape.dimension, "d")
                                                    : (shape.dimension == 2 ? "surface" : "curve");
  out["bbox_min"] = leading(extent.least, block.coordinates);
  out["bbox_max"] = leading(extent.greatest, block.coordinates);
  out["blanked_nodes"] = extent.blanked;
  for (const char* key : {"cells", "folded_cells", "zero_cells", "negative_corner_cells",
                          "blanked_cells", "collapsed_faces"})
    out[key] = 0;
  for (const char* key : {"volume", "area", "handedness", "mdo", "ado", "aspect_ratio",
                          "stretching_ratio", "scaled_jacobian", "anisotropy", "metrics"})
    out[key] = nullptr;
  out["where"] = Json::object();
  return out;
}

struct Entry {
  const io::Block& block;
  const io::Shape& shape;
  Json& out;

  void add(const Validity& found) const {
    if (shape.kind == io::Shape::Kind::surface) {
      out["area"] = found.volume;
    } else {
      out["volume"] = found.volume;
      out["handedness"] = found.handedness == Handedness::right ? "right" : "left";
    }
    out["cells"] = found.cells;
    out["collapsed_faces"] = found.collapsed_faces;
    out["blanked_cells"] = found.blanked.count;
    add(out, "folded_cells", found.folded);
    add(out, "zero_cells", found.zero);
    add(out, "negative_corner_cells", found.negative_corner);
  }

  void add(const Quality& found) const {
    if (found.ado) out["ado"] = *found.ado;
    out["nodes_left_out"] = found.nodes_left_out;
    add("mdo", found.mdo);
    add("aspect_ratio", found.aspect_ratio);
    add("stretching_ratio", found.stretching);
    add("scaled_jacobian", found.scaled_jacobian);
    add("anisotropy", found.anisotropy);
  }

  void add(const MetricFacts& found, const SchemeOptions& options) const {
    Json metrics{
        {"scheme", options.scheme}, {"centering", options.centering}, {"form", options.form}};
    metrics["gcl_residual"] = found.gcl_residual;
    add(metrics, "nonpositive_volumes", found.nonpositive_volumes);
    metrics["blended_cells"] = found.blended_cells;
    metrics["rough_joins"] = found.rough_joins;
    if (found.unsound_points) {
      add(metrics, "unsound_points", *found.unsound_points);
      metrics["penalty_joins"] = found.penalty_joins;
    }
    if (found.cells_per_second) metrics["cells_per_second"] = *found.cells_per_second;
    if (found.nonconservative_gcl_residual)
      metrics["nonconservative_gcl_residual"] = *found.nonconservative_gcl_residual;
    out["metrics"] = metrics;
  }

  void add(Json& to, const char* key, const Count& found) const {
    to[key] = found.count;
    if (found.count > 0) out["where"][key] = file_index(block, shape, found.first);
  }
  void add(const char* key, const std::optional<Extreme>& found) const {
    if (!found) return;
    out[key] = found->value;
    out["where"][key] = file_index(block, shape, found->where);
  }
};

Json entry_of(const io::GridReader& reader, const io::Connection& connection, bool use) {
  const Join& join = connection.join;
  const io::Block& block = reader.block(join.block);
  const Index last = join.nodes.hi - on_all_axes<3>(1);
  const auto range = [&](const Index& from, const Index& to, int of) {
    return Json::array(
        {leading(from, reader.block(of).dimension), leading(to, reader.block(of).dimension)});
  };
  Json periodic;
  if (!join.periodic.is_identity()) {
    for (int d = 0; d < block.coordinates; ++d)
      periodic["rotation"].push_back(leading(join.periodic.rotation[d], block.coordinates));
    periodic["translation"] = leading(join.periodic.translation, block.coordinates);
  }
  return {{"block", join.block},
          {"nodes", range(join.nodes.lo, last, join.block)},
          {"donor", join.donor},
          {"donor_nodes", range(join.donor_origin, join.donor_node(last), join.donor)},
          {"transform", leading(join.transform, block.dimension)},
          {"periodic", periodic},
          {"faces", connection.faces},
          {"gap", connection.gap.distance},
          {"relative_gap", connection.gap.relative},
          {"recorded", connection.recorded},
          {"used", use && connection.usable}};
}

void add_connections(Json& report, const io::GridReader& reader, const io::Connections& found,
                     bool use) {
  std::int64_t joined = 0;
  for (std::size_t b = 0; b < found.faces.size(); ++b) {
    const io::FaceCounts& faces = found.faces[b];
    joined += faces.joined;
    report["blocks"][b]["boundary_faces"] = {
        {"joined", faces.joined}, {"collapsed", faces.collapsed}, {"physical", faces.physical}};
  }
  report["connected_faces"] = joined;
  for (const io::Connection& connection : found.joins)
    report["joins"].push_back(entry_of(reader, connection, use));
  for (const io::Connection& connection : found.set_aside)
    report["joins"].push_back(entry_of(reader, connection, false));
  for (const auto* notes : {&reader.outline().notes, &found.notes})
    for (const std::string& sentence : *notes) report["notes"].push_back(for_terminal(sentence));
}

}  // namespace

Json file_index(const io::Block& block, const io::Shape& shape, const Index& p) {
  Index index{};
  for (int a = 0; a < shape.dimension; ++a) index[shape.axes[a]] = p[a];
  return leading(index, block.dimension);
}

Json examine(const io::GridReader& reader, const SchemeOptions& options, const World& world,
             bool compare) {
  metric_options_of(options);  // Wrong options fail before any work.
  for (int b = 0; b < reader.blocks(); ++b) require_room(reader, {b}, world->size());
  Json report{{"file", for_terminal(reader.name())},
              {"format", reader.outline().format},
              {"valid", true},
              {"connected_faces", 0},
              {"blocks", Json::array()},
              {"joins", Json::array()},
              {"notes", Json::array()}};
  ProgressLine progress("checking " + reader.name());
  for (const Extent& extent : extents_of(reader, world))
    report["blocks"].push_back(blank_entry(reader, extent));
  const io::Connections found =
      world->rank() == 0 ? connections_of(reader, options.joins) : io::Connections();
  add_connections(report, reader, found, options.joins.use);

  double done = 0;
  const auto joins = detail::gathered(*world, joins_to_use(found, options.joins));
  for (const Group& group : groups_of(reader, joins, world->size())) {
    const auto add = [&](double share, const auto& results, const auto&... more) {
      for (std::size_t n = 0; n < results.size(); ++n) {
        const int b = group.blocks[n];
        Entry{reader.block(b), reader.shape(b), detail::item(report["blocks"], b)}.add(results[n],
                                                                                       more...);
      }
      progress.show((done += share * static_cast<double>(results.size())) / reader.blocks());
    };
    with_assembly(reader, group, world, [&](const auto& parts) {
      about_blocks(reader.name(), group.blocks, [&] {
        add(0.3, validity(Exec(), parts.domain, parts.meshes, parts.blanking));
        add(0.5, quality(Exec(), parts.domain, parts.meshes, parts.blanking));
        if constexpr (has_volume<decltype(parts.meshes[0])>)
          add(0.2, facts_of(parts, options, compare), options);
      });
    });
  }
  std::int64_t zero = 0;
  std::int64_t judged = 0;
  for (const Json& block : report["blocks"]) {
    if (block["folded_cells"] > 0) report["valid"] = false;
    zero += block["zero_cells"].get<std::int64_t>();
    judged += block["cells"].get<std::int64_t>() - block["blanked_cells"].get<std::int64_t>();
  }
  if (zero > 0 && zero >= judged) report["valid"] = false;
  return report;
}

}  // namespace curvi::cli
