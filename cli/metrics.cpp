// curvi metrics
#include <curvi/io/hdf5.hpp>
#include <curvi/motion.hpp>

#include <iostream>

#include "common.hpp"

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

  template <int Dim>
  void add(const std::string& name, const Grid<Dim>& grid, const Field<Dim>& blanking,
           const io::Block* moved) {
    judge(options_.input.file, name, grid, blanking);
    const Metrics<Dim> metrics(exec_, grid, scheme_, how_);
    const Count bad = metrics.nonpositive_volumes(exec_);
    if (bad.count > 0)
      note(text(name, ": ", bad.count, " volumes are not positive, the first at ",
                detail::index_text(bad.first, Dim),
                scheme_.finite_volume() ? "" : "; on a rough grid, try --scheme fv2"));
    writer_.add(exec_, metrics);
    writer_.attribute("name", name);
    if (!options_.axisymmetric.empty()) writer_.attribute("axisymmetric", options_.axisymmetric);
    if (options_.point_metrics) add_point_metrics(metrics);
    if (moved == nullptr) return;
    const Grid<Dim> later = io::to_grid<Dim>(exec_, *moved);
    judge(options_.moved_to, name, later, io::to_blanking<Dim>(exec_, *moved));
    const Metrics<Dim> after(exec_, later, scheme_, how_);
    Motion<Dim> motion(exec_, metrics);
    motion.set_step(exec_, metrics, after);
    writer_.dataset(exec_, "moved_volume", after.volumes());
    for (int a = 0; a < Dim; ++a)
      writer_.dataset(exec_, std::string("swept_") + io::MetricsWriter::axis_name(a),
                      motion.swept_volumes(a));
  }

  Status finish() {
    writer_.commit();
    return status_;
  }

 private:
  template <int Dim>
  void judge(const std::string& file, const std::string& name, const Grid<Dim>& grid,
             const Field<Dim>& blanking) {
    const Count folds = validity(exec_, grid, blanking).folded;
    if (folds.count == 0) return;
    note(text(file, ": ", name, " has ", folds.count, " folded cells, the first at ",
              detail::index_text(folds.first, Dim)));
    status_ = folded;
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
};

void require_same_blocks(const MetricsOptions& options, const io::GridFile& file,
                         const io::GridFile& moved) {
  if (moved.blocks.size() != file.blocks.size())
    fail(options.moved_to, "it has ", moved.blocks.size(), " blocks, but ", options.input.file,
         " has ", file.blocks.size());
  for (std::size_t b = 0; b < file.blocks.size(); ++b) {
    if (moved.blocks[b].nodes != file.blocks[b].nodes)
      fail(options.moved_to, "block ", b, " has ", detail::extents_text(moved.blocks[b].nodes, 3),
           " nodes, but in ", options.input.file, " it has ",
           detail::extents_text(file.blocks[b].nodes, 3));
    const io::Shape was = io::shape_of(file.blocks[b]);
    const io::Shape is = io::shape_of(moved.blocks[b]);
    if (is.kind != was.kind || is.coordinates != was.coordinates)
      fail(options.moved_to, "block ", b, " has left its plane");
  }
}

}  // namespace

Status metrics(const MetricsOptions& options) {
  require_other_file(options.input.file, options.output);
  require_other_file(options.moved_to, options.output);
  MetricsJob job(options);
  io::GridFile file = read_input(options.input);
  io::GridFile moved;
  if (!options.moved_to.empty()) {
    moved = read_input({options.moved_to, options.input.layout});
    require_same_blocks(options, file, moved);
  }
  ProgressLine progress("computing metrics");
  for (std::size_t b = 0; b < file.blocks.size(); ++b) {
    progress.show(static_cast<double>(b) / static_cast<double>(file.blocks.size()));
    io::Block& block = file.blocks[b];
    if (io::shape_of(block).kind != io::Shape::Kind::grid)
      fail(options.input.file, "block ", b, " is a curved surface or line, which has no volume");
    about_block(options.input.file, b, [&] {
      with_mesh(block, [&](const auto& mesh, const auto& blanking) {
        block.values = std::vector<double>();  // The grid has its own copy.
        if constexpr (has_volume<decltype(mesh)>)
          job.add(name_of(file, b), mesh, blanking,
                  moved.blocks.empty() ? nullptr : &moved.blocks[b]);
      });
    });
  }
  return job.finish();
}

}  // namespace curvi::cli
