// What the longer examples share: arguments of the form name=value, and output.
#pragma once

#include <curvi/curvi.hpp>
#ifdef CURVI_EXAMPLES_HAVE_IO
#include <curvi/io/grid_reader.hpp>
#include <curvi/io/vtk.hpp>
#endif

#ifdef CURVI_EXAMPLES_HAVE_MPI
#include <curvi/mpi.hpp>
#endif

#include <cstdio>
#include <cstdlib>
#include <functional>
#include <map>
#include <sstream>
#include <string>
#include <vector>

namespace example {

using Exec = Kokkos::DefaultExecutionSpace;

inline constexpr double heat_ratio = 1.4;  ///< Of air.

class Arguments {
 public:
  /// Only the names in `defaults`, which reads "name=value name=value", are accepted.
  Arguments(int argc, char** argv, const std::string& defaults) {
    std::istringstream words(defaults);
    for (std::string word; words >> word;)
      values_[word.substr(0, word.find('='))] = word.substr(word.find('=') + 1);
    for (int n = 1; n < argc; ++n) {
      const std::string argument = argv[n];
      const std::size_t equals = argument.find('=');
      if (equals == std::string::npos || values_.count(argument.substr(0, equals)) == 0)
        throw curvi::Error(std::string(argument)
                               .append(" is not known. The arguments, with their defaults, are ")
                               .append(defaults));
      values_[argument.substr(0, equals)] = argument.substr(equals + 1);
    }
  }

  const std::string& text(const std::string& name) const { return values_.at(name); }

  /// A number of either sign.
  double real(const std::string& name) const {
    char* end = nullptr;
    const double value = std::strtod(text(name).c_str(), &end);
    if (text(name).empty() || *end != 0 || !(std::abs(value) < 1e10))
      throw curvi::Error(name + " must be a number");
    return value;
  }

  /// A positive number.
  double number(const std::string& name) const {
    char* end = nullptr;
    const double value = std::strtod(text(name).c_str(), &end);
    if (*end != 0 || !(value > 0 && value < 1e9))
      throw curvi::Error(name + " must be a positive number");
    return value;
  }

  /// The place of the value among the choices.
  int choice(const std::string& name, const std::vector<std::string>& choices) const {
    std::string known;
    for (std::size_t n = 0; n < choices.size(); ++n) {
      if (choices[n] == text(name)) return static_cast<int>(n);
      known += " " + choices[n];
    }
    throw curvi::Error(name + " must be one of" + known);
  }

 private:
  std::map<std::string, std::string> values_;
};

/// A name that ends in * stands for those of a vector's components.
template <int Dim>
std::vector<std::string> component_names(const std::vector<std::string>& given) {
  std::vector<std::string> all;
  for (const std::string& name : given)
    for (int d = 0; d < (name.back() == '*' ? Dim : 1); ++d)
      all.push_back(name.back() == '*' ? name.substr(0, name.size() - 1) + "XYZ"[d] : name);
  return all;
}

/// Writes fields to a .vts file, unless the path is empty.
template <int Dim>
void write(const std::string& path, [[maybe_unused]] const curvi::Grid<Dim>& grid,
           [[maybe_unused]] const std::map<std::string, curvi::Field<Dim>>& fields) {
  if (path.empty()) return;
#ifdef CURVI_EXAMPLES_HAVE_IO
  curvi::io::VtkBlock block(Exec(), grid);
  for (const auto& [name, field] : fields) block.add(Exec(), name, field);
  curvi::io::write_vts(path, block);
  std::printf("wrote %s\n", path.c_str());
#else
  std::printf("%s was not written: this build has no curvi::io\n", path.c_str());
#endif
}

#ifdef CURVI_EXAMPLES_HAVE_IO
/// This rank's pieces of a file's blocks.
template <int Dim>
std::vector<curvi::Grid<Dim>> read_pieces(const curvi::io::GridReader& reader,
                                          const curvi::Domain& domain) {
  std::vector<curvi::Grid<Dim>> grids;
  for (const curvi::Piece& piece : domain.pieces())
    grids.push_back(reader.grid<Dim>(Exec(), piece.block, piece.nodes));
  return grids;
}
#endif

/// Calls f(index, value) for the first component of a field's interior, on the host.
template <int Dim, class F>
void for_values(const curvi::Field<Dim>& field, const F& f) {
  const auto host = field.on_host(Exec());
  const curvi::Box box = field.interior();
  for (std::int64_t n = 0; n < box.size(); ++n) f(box.index(n), host(box.index(n)));
}

/// Prints from the first rank, at once.
template <class... Values>
void print(const curvi::Domain& domain, const char* format, Values... values) {
  if (domain.rank() == 0) std::printf(format, values...);
  static_cast<void>(std::fflush(stdout));
}

/// Whether mpirun has started this process. MPI takes a while to start, so it is left off if not.
inline bool on_ranks() {
#ifdef CURVI_EXAMPLES_HAVE_MPI
  for (const char* name : {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "PMIX_RANK"})
    if (std::getenv(name) != nullptr) return true;
#endif
  return false;
}

/// The topology that `make` gives, shared among the ranks if there are any.
inline curvi::Domain distribute(const std::function<curvi::Topology()>& make) {
#ifdef CURVI_EXAMPLES_HAVE_MPI
  if (on_ranks()) return curvi::mpi::distribute(MPI_COMM_WORLD, make);
#endif
  return make();
}

/// Runs an example between the start and the end of Kokkos, and of MPI if it has that.
inline int main(int argc, char** argv, void (*run)(int, char**)) {
#ifdef CURVI_EXAMPLES_HAVE_MPI
  int provided = 0;
  if (on_ranks()) MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &provided);
#endif
  int status = 0;
  try {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    run(argc, argv);
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
    status = 2;
  }
#ifdef CURVI_EXAMPLES_HAVE_MPI
  if (on_ranks()) status == 0 ? MPI_Finalize() : MPI_Abort(MPI_COMM_WORLD, status);
#endif
  return status;
}

}  // namespace example
