// What the command line can say. main.cpp fills these in; each subcommand has a file of its own.
#pragma once

#include <exception>
#include <optional>
#include <string>
#include <vector>

namespace curvi::cli {

enum Status : int { done = 0, folded = 1, failed = 2 };

/// Of a Plot3D file. What is not given is found, or has the writer's default.
struct LayoutOptions {
  std::optional<std::string> encoding;
  std::optional<int> dimension;
  std::optional<bool> block_count;
  std::optional<bool> iblank;
  std::optional<bool> planes;
  std::optional<std::string> endian;
  std::optional<std::string> precision;
  std::optional<int> markers;
  std::optional<bool> decimal_comma;
  std::optional<bool> gridpro;
};

struct InputOptions {
  std::string file;
  LayoutOptions layout;
  std::string map{};
};

struct JoinOptions {
  bool use = true;
  double tolerance = 1e-3;
  std::vector<std::string> shifts;
  std::vector<std::string> turns;
};

struct SchemeOptions {
  std::string scheme = "central6";
  std::string centering = "cell";
  std::string form = "symmetric";
  bool blend = true;
  JoinOptions joins;
};

struct CheckOptions {
  InputOptions input;
  SchemeOptions scheme;
  bool json = false;
  bool compare = false;
  bool mpi = true;
};

struct MetricsOptions {
  InputOptions input;
  SchemeOptions scheme;
  std::string output;
  bool point_metrics = false;
  bool point_vectors = false;
  bool centroids = false;
  bool wall_distance = false;
  std::vector<std::string> walls;
  std::string axisymmetric;
  std::string moved_to;
};

struct GenerateOptions {
  std::string kind;
  std::string output;
  LayoutOptions layout;
  std::vector<int> cells;
  std::vector<double> size;
  double amplitude = 0.04;
  double waves = 1;
  double inner = 1;
  std::optional<double> outer;
  std::optional<double> first_spacing;
  std::vector<double> polar{45, 135};
  std::vector<double> azimuth{0, 90};
  std::string naca = "0012";
};

struct ConvertOptions {
  InputOptions input;
  SchemeOptions scheme;
  std::string output;
  LayoutOptions layout;
  bool quality = false;
  bool metrics = false;
};

struct ReportOptions {
  InputOptions input;
  SchemeOptions scheme;
  std::string output;
};

struct SmoothOptions {
  InputOptions input;
  std::string output;
  LayoutOptions layout;
  int iterations = 1000;
  double tolerance = 1e-5;
  bool keep_wall_spacing = false;
};

struct DeformOptions {
  InputOptions input;
  JoinOptions joins;
  std::string output;
  LayoutOptions layout;
  std::vector<std::string> walls;
  std::vector<std::string> planes;
  std::string turn;
  std::string about = "0,0";
  std::optional<std::string> shift;
  std::string surface;
};

Status check(const CheckOptions& options);
/// Under mpirun. It starts its own Runtime.
Status check_on_ranks(const CheckOptions& options, char** argv);
Status metrics(const MetricsOptions& options);
Status generate(const GenerateOptions& options);
Status convert(const ConvertOptions& options);
Status report(const ReportOptions& options);
Status smooth(const SmoothOptions& options);
Status deform(const DeformOptions& options);

/// Starts Kokkos, without its advice on thread binding, for the life of the object.
class Runtime {
 public:
  Runtime();
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();
};

void report_error(const std::exception& error);

/// Text from a file, made safe for a terminal.
std::string for_terminal(const std::string& text);

}  // namespace curvi::cli
