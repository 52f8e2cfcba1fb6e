// curvi metrics
#include <curvi/io/hdf5.hpp>
#include <curvi/motion.hpp>

#include <algorithm>
#include <map>

#include "assembly.hpp"

namespace curvi::cli {
namespace {

/// The point, the Jacobian, and the forward and inverse matrices by rows.
template <int Dim>
struct PointMetrics {
  Metrics<Dim> metrics;
  Field<Dim> out;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& p) const {
    const Frame<Dim, double> frame = metrics.at_point(p);
    out.put(p, frame.position);
    out(p, Dim) = frame.jacobian();
    for (int row = 0; row < Dim; ++row) {
      out.put(p, frame.forward()[row], Dim + 1 + row * Dim);
      out.put(p, frame.inverse()[row], Dim + 1 + (Dim + row) * Dim);
    }
  }
};

class MetricsJob {
 public:
  explicit MetricsJob(const MetricsOptions& options)
      : options_(options),
        scheme_(scheme_of(options.scheme)),
        how_(metric_options_of(options.scheme,
                               (options.point_metrics ? Store::point_frames : Store::faces) |
                                   (options.moved_to.empty() ? Store::faces : Store::motion))),
        writer_(options.output) {
    if (!options.axisymmetric.empty())
      how_.symmetry = options.axisymmetric == "x" ? Symmetry::about_x : Symmetry::about_y;
  }

  /// Computes a group, and writes those of its blocks whose turn has come. The others wait.
  template <int Dim>
  void add(const io::GridReader& reader, const io::GridReader* moved, const Group& group,
           const Assembly<Grid<Dim>>& now) {
    const MultiBlockMetrics<Dim> before = metrics_of(reader, group, now);
    MultiBlockMetrics<Dim> after;
    if (moved != nullptr)
      after = metrics_of(*moved, group, Assembly<Grid<Dim>>(*moved, group, now.domain));
    for (std::size_t n = 0; n < before.size(); ++n)
      waiting_[group.blocks[n]] = [this, name = name_of(reader.outline(), group.blocks[n]),
                                   own = before[n], blanking = now.blanking[n],
                                   later = moved != nullptr ? after[n] : Metrics<Dim>()] {
        write(name, own, later, blanking);
      };
    for (; !waiting_.empty() && waiting_.begin()->first == written_; ++written_)
      waiting_.extract(written_).mapped()();
  }

  int written() const { return written_; }

  Status finish() {
    writer_.commit();
    return status_;
  }

 private:
  template <int Dim>
  MultiBlockMetrics<Dim> metrics_of(const io::GridReader& reader, const Group& group,
                                    const Assembly<Grid<Dim>>& parts) {
    MultiBlockMetrics<Dim> metrics;
    about_blocks(reader.name(), group.blocks, [&] {
      auto block = group.blocks.begin();
      for (const Validity& found : validity(exec_, parts.domain, parts.meshes, parts.blanking)) {
        const std::string name = name_of(reader.outline(), *block++);
        if (found.valid()) continue;
        note(text(reader.name(), ": ", name, " has ", found.folded.count,
                  " folded cells, the first at ", detail::index_text(found.folded.first, Dim)));
        status_ = folded;
      }
      metrics = {exec_, parts.domain, parts.meshes, scheme_, how_};
    });
    return metrics;
  }

  template <int Dim>
  void write(const std::string& name, const Metrics<Dim>& metrics, const Metrics<Dim>& after,
             const Field<Dim>& blanking) {
    const Count bad = nonpositive_volumes(metrics, blanking, metrics.interior());
    if (bad.count > 0)
      note(text(name, ": ", bad.count, " volumes are not positive, the first at ",
                detail::index_text(bad.first, Dim),
                scheme_.finite_volume() ? "" : "; on a rough grid, try --scheme fv2"));
    writer_.add(exec_, metrics);
    writer_.attribute("name", name);
    if (!options_.axisymmetric.empty()) writer_.attribute("axisymmetric", options_.axisymmetric);
    if (options_.point_metrics) add_point_metrics(metrics);
    if (options_.moved_to.empty()) return;
    Motion<Dim> motion(exec_, metrics);
    about_blocks(options_.moved_to, {written_}, [&] { motion.set_step(exec_, metrics, after); });
    writer_.dataset(exec_, "moved_volume", after.volumes());
    for (int a = 0; a < Dim; ++a)
      writer_.dataset(exec_, std::string("swept_") + io::MetricsWriter::axis_name(a),
                      motion.swept_volumes(a));
  }

  template <int Dim>
  void add_point_metrics(const Metrics<Dim>& metrics) {
    const Field<Dim> all =
        metrics.make_field(exec_, "curvi::cli::point_metrics", Dim + 1 + 2 * Dim * Dim);
    for_each(exec_, "curvi::cli::point_metrics", metrics.interior(),
             PointMetrics<Dim>{metrics, all});
    writer_.dataset(exec_, "points", all.slice(0, Dim), {Dim});
    writer_.dataset(exec_, "jacobian", all.slice(Dim));
    writer_.dataset(exec_, "forward", all.slice(Dim + 1, Dim * Dim), {Dim, Dim});
    writer_.dataset(exec_, "inverse", all.slice(Dim + 1 + Dim * Dim, Dim * Dim), {Dim, Dim});
  }

  const MetricsOptions& options_;
  Exec exec_;
  Scheme scheme_;
  MetricOptions how_;
  io::MetricsWriter writer_;
  Status status_ = done;
  std::map<int, std::function<void()>> waiting_;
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

std::vector<Join> joins_in(const io::GridReader& reader, const JoinOptions& options) {
  if (!options.use) return {};
  const io::Connections found = connections_of(reader, options);
  std::vector<Join> joins = joins_to_use(found, options);
  if (joins.size() < found.joins.size())
    note(text(reader.name(), ": ", found.joins.size() - joins.size(),
              " joins are not used; curvi check lists them"));
  return joins;
}

/// Those that a move has kept.
std::vector<Join> joins_in_both(std::vector<Join> joins, const io::GridReader& moved,
                                const JoinOptions& options) {
  const std::vector<Join> later = joins_in(moved, options);
  const auto is_lost = [&](const Join& a) {
    return std::none_of(later.begin(), later.end(), [&](const Join& b) {
      return a.block == b.block && a.donor == b.donor && a.nodes == b.nodes &&
             a.donor_origin == b.donor_origin && a.transform == b.transform;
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
  require_other_file(options.input.file, options.output);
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
  std::vector<Join> joins = joins_in(reader, options.scheme.joins);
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
