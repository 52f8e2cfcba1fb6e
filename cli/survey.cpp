#include "survey.hpp"

#include <curvi/divergence.hpp>

namespace curvi::cli {
namespace {

template <class T>
Json leading(const Vec<T, 3>& values, int count) {
  return std::vector<T>(values.values, values.values + count);
}

class BlockSurvey {
 public:
  BlockSurvey(const io::Block& block, Json& out)
      : block_(block), shape_(io::shape_of(block)), out_(out) {
    const auto box = io::bounding_box(block);
    const bool grid = shape_.kind == io::Shape::Kind::grid;
    out["nodes"] = leading(block.nodes.hi, block.dimension);
    out["kind"] =
        grid ? text(shape_.dimension, "d") : (shape_.dimension == 2 ? "surface" : "curve");
    out["bbox_min"] = leading(box[0], block.coordinates);
    out["bbox_max"] = leading(box[1], block.coordinates);
    out["blanked_nodes"] = std::count(block.iblank.begin(), block.iblank.end(), 0);
    for (const char* key : {"cells", "folded_cells", "zero_cells", "negative_corner_cells",
                            "blanked_cells", "collapsed_faces"})
      out[key] = 0;
    for (const char* key : {"volume", "area", "handedness", "mdo", "ado", "aspect_ratio",
                            "stretching_ratio", "scaled_jacobian", "anisotropy", "metrics"})
      out[key] = nullptr;
    out["where"] = Json::object();
  }

  void add(const Validity& found) {
    if (shape_.kind == io::Shape::Kind::surface) {
      out_["area"] = found.volume;
    } else {
      out_["volume"] = found.volume;
      out_["handedness"] = found.handedness == Handedness::right ? "right" : "left";
    }
    out_["cells"] = found.cells;
    out_["collapsed_faces"] = found.collapsed_faces;
    out_["blanked_cells"] = found.blanked.count;
    add(out_, "folded_cells", found.folded);
    add(out_, "zero_cells", found.zero);
    add(out_, "negative_corner_cells", found.negative_corner);
  }

  void add(const Quality& found) {
    if (found.ado) out_["ado"] = *found.ado;
    out_["nodes_left_out"] = found.nodes_left_out;
    add("mdo", found.mdo);
    add("aspect_ratio", found.aspect_ratio);
    add("stretching_ratio", found.stretching);
    add("scaled_jacobian", found.scaled_jacobian);
    add("anisotropy", found.anisotropy);
  }

  template <int Dim>
  void add_metrics(const Grid<Dim>& grid, const SchemeOptions& options, bool compare) {
    const Exec exec;
    const Scheme scheme = scheme_of(options);
    Json found{{"scheme", scheme.name()}, {"centering", options.centering}, {"form", options.form}};
    {
      Metrics<Dim> metrics(exec, grid, scheme, metric_options_of(options));
      found["gcl_residual"] = gcl_residual(exec, metrics);
      add(found, "nonpositive_volumes", metrics.nonpositive_volumes(exec));
      if (compare) found["cells_per_second"] = speed(metrics, grid);
    }
    if (compare && !scheme.finite_volume())
      found["nonconservative_gcl_residual"] = gcl_residual(
          exec,
          Metrics<Dim>(exec, grid, scheme, metric_options_of(options).with(Form::nonconservative)));
    out_["metrics"] = found;
  }

 private:
  /// The best of a few updates.
  template <int Dim>
  static double speed(Metrics<Dim>& metrics, const Grid<Dim>& grid) {
    double best = DBL_MAX;
    for (int attempt = 0; attempt < 5; ++attempt) {
      const Kokkos::Timer timer;
      metrics.update(Exec(), grid);
      Exec().fence();
      best = std::min(best, timer.seconds());
    }
    return static_cast<double>(metrics.interior().size()) / best;
  }

  void add(Json& to, const char* key, const Count& found) {
    to[key] = found.count;
    if (found.count > 0) out_["where"][key] = file_index(block_, shape_, found.first);
  }
  void add(const char* key, const std::optional<Extreme>& found) {
    if (!found) return;
    out_[key] = found->value;
    out_["where"][key] = file_index(block_, shape_, found->where);
  }

  const io::Block& block_;
  io::Shape shape_;
  Json& out_;
};

}  // namespace

Json file_index(const io::Block& block, const io::Shape& shape, const Index& p) {
  Index index{};
  for (int a = 0; a < shape.dimension; ++a) index[shape.axes[a]] = p[a];
  return leading(index, block.dimension);
}

Json survey(const std::string& path, const io::GridFile& file, const SchemeOptions& options,
            bool compare) {
  metric_options_of(options);
  Json report{{"file", for_terminal(path)},
              {"format", file.format},
              {"valid", true},
              {"blocks", Json::array()}};
  ProgressLine progress("checking " + path);
  const auto advance = [&](std::size_t block, double part) {
    progress.show((static_cast<double>(block) + part) / static_cast<double>(file.blocks.size()));
  };
  for (std::size_t b = 0; b < file.blocks.size(); ++b) {
    Json found{{"name", for_terminal(name_of(file, b))}};
    BlockSurvey block(file.blocks[b], found);
    about_block(path, b, [&] {
      with_mesh(file.blocks[b], [&](const auto& mesh, const auto& blanking) {
        advance(b, 0.1);
        block.add(validity(Exec(), mesh, blanking));
        advance(b, 0.3);
        block.add(quality(Exec(), mesh, blanking));
        advance(b, 0.8);
        if constexpr (has_volume<decltype(mesh)>) block.add_metrics(mesh, options, compare);
      });
    });
    if (found["folded_cells"] > 0) report["valid"] = false;
    report["blocks"].push_back(std::move(found));
  }
  return report;
}

}  // namespace curvi::cli
