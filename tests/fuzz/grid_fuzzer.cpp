// Whatever the bytes, a reader of grids, maps or solutions returns a sound one or throws
// curvi::Error.
//
// ADF and HDF5 are other people's parsers, so CGNS trees come from plain text here: after the line
// "ADF Database", each line is a node's path, label, type and values. A link has its target
// instead.
#include <fstream>
#include <sstream>

#include "cgns/zone.hpp"
#include "outline_edits.hpp"
#include "solution_file.hpp"

namespace curvi::detail::cgns {
namespace {

class TextContainer final : public Container {
 public:
  explicit TextContainer(const std::string& path) : Container(path) {
    std::ifstream stream(path);
    nodes_[""];
    for (std::string line; std::getline(stream, line);) {
      std::istringstream words(line);
      Node node;
      if (!(words >> node.path >> node.label >> node.type) || node.path[0] != '/' || has(node.path))
        continue;
      std::string data;
      if (node.type == "LK") words >> node.link_path;
      if (node.type == "C1") words >> data;
      for (double value = 0; node.type == "R8" && words >> value;)
        encode(data, value, host_is_big_endian);
      node.shape = {static_cast<std::int64_t>(data.size() / (node.type == "R8" ? 8 : 1))};
      node.make = [data] { return data; };
      const std::size_t slash = node.path.rfind('/');
      nodes_[node.path.substr(0, slash)].children.push_back(
          empty_node(node.path.substr(slash + 1), ""));
      nodes_[node.path] = node;
    }
  }

  bool has(const std::string& path) override { return nodes_.count(path) > 0; }
  Node describe(const std::string& path) override { return nodes_.at(path); }
  void read(const Node& /*node*/, char* /*to*/) override {}
  bool read(const Node& /*node*/, const Box& /*part*/, char* /*to*/) override { return false; }

 private:
  std::map<std::string, Node> nodes_;
};

}  // namespace

std::shared_ptr<Container> open_adf(const std::string& path, const std::string& /*name*/) {
  return std::make_shared<TextContainer>(path);
}
std::shared_ptr<Container> open_hdf5(const std::string& /*path*/, const std::string& name) {
  fail(name, "HDF5 is not fuzzed");
}

}  // namespace curvi::detail::cgns

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string bytes(reinterpret_cast<const char*>(data), size);
  // Files that an input names stay within the working folder.
  if (bytes.find("..") != std::string::npos || bytes.find("=\"/") != std::string::npos) return -1;
  std::ofstream("input", std::ios::binary) << bytes;
  curvi::io::ReadOptions options;
  options.limits = {100, 100'000, 1 << 20};
  options.layout.planes = size % 5 == 0 ? std::optional(true) : std::nullopt;
  const auto attempt = [](const auto& read) {
    try {
      read();
    } catch (const curvi::Error&) {
      return;
    }
  };
  attempt([&] {
    for (const auto& block : curvi::io::read_grid("input", options).blocks)
      curvi::io::shape_of(block);
  });
  attempt([&] {
    curvi::io::GridFile grid;
    grid.blocks.assign(2, {"", 2, 2, {{}, {{3, 3, 1}}}, {}, {}, {}});
    curvi::detail::apply_neutral_map("input", options.limits, grid);
  });
  using namespace curvi::detail;
  for (const auto open : {open_plot3d_solution, open_vtk_solution, open_cgns_solution})
    attempt([&] {
      for (const auto& block : open("input", options.limits).blocks)
        for (const SolutionArray& array : block) array.read(array.box);
    });
  return 0;
}
