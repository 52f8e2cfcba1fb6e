// Solutions in files: for a restart on any number of ranks, and for viewers.
#pragma once

#include <curvi/boundary_surface.hpp>
#include <curvi/io/connections.hpp>

#include <map>

namespace curvi::detail {

struct SolutionFile;

/// Each component of a field's interior, i fastest. Waits for `exec`.
template <class Exec, int Dim, class Real, class Memory>
std::vector<std::vector<double>> values_by_component(const Exec& exec,
                                                     const Field<Dim, Real, Memory>& field) {
  const auto host = field.on_host(exec);
  const Box& box = field.interior();
  std::vector<std::vector<double>> all;
  for (int c = 0; c < field.components(); ++c) {
    std::vector<double>& values = all.emplace_back();
    values.reserve(static_cast<std::size_t>(box.size()));
    for (Index p = box.lo; p[2] < box.hi[2]; p = next_row(box, p))
      for (; p[0] < box.hi[0]; ++p[0]) values.push_back(host(p, c));
  }
  return all;
}

/// Whether the fields' boxes are the pieces' cells, or else their nodes. Throws if they are
/// neither, or if there is not one name for each component.
bool lie_on_cells(const char* function, const Domain& domain, int dimension,
                  const std::vector<std::string>& names,
                  const std::vector<std::pair<Box, int>>& shapes);

template <int Dim, class Real, class Memory>
bool lie_on_cells(const char* function, const Domain& domain, const std::vector<std::string>& names,
                  const std::vector<Field<Dim, Real, Memory>>& fields) {
  std::vector<std::pair<Box, int>> shapes;
  shapes.reserve(fields.size());
  for (const auto& field : fields) shapes.emplace_back(field.interior(), field.components());
  return lie_on_cells(function, domain, Dim, names, shapes);
}

/// One patch of a surface, on the host.
struct Sheet {
  BoundaryPatch patch;
  std::vector<std::vector<double>> values;  ///< The coordinates, and then the fields' components.
};
void write_sheets(const std::string& path, const Domain& domain,
                  const std::vector<std::string>& names, const std::vector<Sheet>& sheets);

}  // namespace curvi::detail

namespace curvi::io {

/// A grid, with fields on it, to be written as one file by any number of ranks. It keeps a copy of
/// this rank's part on the host. Every call is collective, and waits for `exec`.
class SolutionWriter {
 public:
  /// With the grid and its joins, and no field so far.
  /// @param patches The boundaries that the file is to name.
  template <class Exec, int Dim, class Real, class Memory>
  SolutionWriter(const Exec& exec, const Domain& domain,
                 const std::vector<Grid<Dim, Real, Memory>>& grids,
                 std::vector<NamedPatch> patches = {})
      : domain_(domain), patches_(std::move(patches)) {
    std::vector<Field<Dim, Real, Memory>> nodes;
    nodes.reserve(grids.size());
    for (const auto& grid : grids) nodes.push_back(detail::copy_of_nodes(exec, grid));
    std::vector<std::string> names{"CoordinateX", "CoordinateY", "CoordinateZ"};
    names.resize(Dim);
    add(exec, names, nodes);
  }

  /// Adds the interior of a field, on the cells or on the nodes.
  /// @param names One for each component, such as "VelocityX": up to 32 characters, without a
  /// slash.
  /// @param fields One for each piece.
  /// @throws Error If the fields do not fit, or a name is taken or cannot be one.
  template <class Exec, int Dim, class Real, class Memory>
  SolutionWriter& add(const Exec& exec, const std::vector<std::string>& names,
                      const std::vector<Field<Dim, Real, Memory>>& fields) {
    const std::size_t first = arrays_.size();
    add_arrays(names, detail::lie_on_cells("curvi::io::SolutionWriter", domain_, names, fields));
    for (const auto& field : fields) {
      std::size_t next = first;
      for (std::vector<double>& values : detail::values_by_component(exec, field))
        arrays_[next++].pieces.push_back(std::move(values));
    }
    return *this;
  }

  /// Sets a number that goes with the solution, such as its time. Only CGNS keeps it.
  /// @param name As for a field.
  /// @param value That of rank 0 counts.
  /// @throws Error If that cannot be a name.
  SolutionWriter& constant(const std::string& name, double value);

  /// Writes .cgns, or .vtm for a viewer, by the extension. Rank 0 writes: for CGNS it takes one
  /// array of one block at a time. An error reaches all ranks, and leaves the domain usable.
  /// @throws Error If a value for CGNS is not finite, so that a run which has blown up keeps its
  ///   last restart file.
  void write(const std::string& path) const;

 private:
  struct Array {
    std::string name;
    bool on_cells;
    std::vector<std::vector<double>> pieces;
  };

  void add_arrays(const std::vector<std::string>& names, bool on_cells);
  std::vector<double> gather(int block, std::size_t array) const;
  detail::SolutionFile contents(const std::string& path, bool finite) const;

  Domain domain_;
  std::vector<NamedPatch> patches_;
  std::vector<Array> arrays_;
  std::map<std::string, double> constants_;
};

/// An open solution: CGNS, VTK, or a Plot3D q or function file. Each rank takes only its own pieces
/// from CGNS and binary Plot3D; the others are read whole, once.
class SolutionReader {
 public:
  /// Opens a file, and tells its format from the contents.
  explicit SolutionReader(const std::string& path, const Limits& limits = {});

  /// Of the arrays, each of one component.
  std::vector<std::string> names() const;
  /// The numbers that go with it: those of SolutionWriter::constant, or a q file's Mach, Alpha,
  /// Reynolds and Time.
  const std::map<std::string, double>& constants() const;

  /// Sets the interior of a field. A cell gets the mean of an array on the nodes, and a 2D grid the
  /// first plane of a solution on two. Collective.
  /// @param names The array for each component.
  /// @param fields One for each piece, on the cells or on the nodes.
  /// @throws Error If an array is missing, does not fit its block, or is not finite. The fields are
  ///   then unchanged.
  template <class Exec, int Dim, class Real, class Memory>
  void read(const Exec& exec, const Domain& domain, const std::vector<std::string>& names,
            const std::vector<Field<Dim, Real, Memory>>& fields) const {
    const bool on_cells = detail::lie_on_cells("curvi::io::SolutionReader", domain, names, fields);
    const std::vector<std::vector<double>> found = values(domain, names, on_cells);
    for (std::size_t n = 0; n < fields.size(); ++n) {
      copy(exec,
           detail::field_of_values<Dim, Real>(
               exec, fields[n].interior(), fields[n].components(),
               [&](int c, const detail::ValueSink& sink) {
                 sink(fields[n].interior(),
                      found[n * names.size() + static_cast<std::size_t>(c)].data());
               }),
           fields[n]);
    }
  }

 private:
  /// For each piece, for each name.
  std::vector<std::vector<double>> values(const Domain& domain,
                                          const std::vector<std::string>& names,
                                          bool on_cells) const;

  std::string path_;
  std::shared_ptr<const detail::SolutionFile> file_;
};

/// Writes a surface and a field on its faces as a .vtm file, with a block for each patch.
/// Collective.
/// @param surface Of a 2D or a 3D grid.
/// @param names One for each component. Those that end in X, Y and Z become a vector.
/// @param values From the surface's `evaluate`.
/// @throws Error If the values are of another surface, or the names do not fit them.
template <class Exec, int Dim, class Real, class Memory>
void write_surface(const Exec& exec, const std::string& path,
                   const BoundarySurface<Dim, Real, Memory>& surface,
                   const std::vector<Grid<Dim, Real, Memory>>& grids,
                   const std::vector<std::string>& names, const SurfaceField<Dim, Memory>& values) {
  const char* function = "curvi::io::write_surface";
  const Domain& domain = surface.domain();
  std::vector<detail::Sheet> sheets;
  domain.together([&] {
    detail::require_pieces(function, domain, Dim, "grids", grids.size());
    if (values.patches.size() != surface.patches().size())
      detail::fail(function, "the values are of another surface");
    for (const BoundaryPatch& patch : surface.patches()) {
      const auto& field = values.patches[sheets.size()];
      detail::Binder<Exec, Dim, double>{function}.in(
          "the field for those names", field, patch.cells, {}, static_cast<int>(names.size()));
      detail::require_piece(function, domain.pieces()[patch.piece], Dim,
                            grids[patch.piece].nodes());
      const auto nodes =
          detail::copy_of_nodes(exec, grids[patch.piece], detail::nodes_of_patch(patch, Dim));
      sheets.push_back({patch, detail::values_by_component(exec, nodes)});
      for (std::vector<double>& component : detail::values_by_component(exec, field))
        sheets.back().values.push_back(std::move(component));
    }
  });
  detail::write_sheets(path, domain, names, sheets);
}

}  // namespace curvi::io
