// What the longer examples share: arguments of the form name=value, and output.
#pragma once

#include <curvi/curvi.hpp>
#ifdef CURVI_EXAMPLES_HAVE_IO
#include <curvi/io/vtk.hpp>
#endif

#include <cstdio>
#include <map>
#include <string>
#include <vector>

namespace example {

using Exec = Kokkos::DefaultExecutionSpace;

class Arguments {
 public:
  /// Only the names in `defaults` are accepted.
  Arguments(int argc, char** argv, std::map<std::string, std::string> defaults)
      : values_(std::move(defaults)) {
    std::string usage;
    for (const auto& [name, value] : values_)
      usage.append(" ").append(name).append("=").append(value);
    for (int n = 1; n < argc; ++n) {
      const std::string argument = argv[n];
      const std::size_t equals = argument.find('=');
      if (equals == std::string::npos || values_.count(argument.substr(0, equals)) == 0)
        throw curvi::Error("the arguments, with their defaults, are" + usage);
      values_[argument.substr(0, equals)] = argument.substr(equals + 1);
    }
  }

  const std::string& text(const std::string& name) const { return values_.at(name); }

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

/// Runs an example between the start and the end of Kokkos.
inline int main(int argc, char** argv, void (*run)(int, char**)) {
  try {
    const Kokkos::ScopeGuard kokkos(argc, argv);
    run(argc, argv);
    return 0;
  } catch (const std::exception& error) {
    static_cast<void>(std::fprintf(stderr, "%s\n", error.what()));
    return 2;
  }
}

}  // namespace example
