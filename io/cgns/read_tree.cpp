// From files to one tree: gzip, and links within a file and between files.
#include <unistd.h>

#include <filesystem>
#include <map>
#include <optional>

#include "byte_source.hpp"
#include "cgns/signature.hpp"
#include "cgns/tree.hpp"
#include "linked_files.hpp"

namespace curvi::detail::cgns {
namespace {

namespace fs = std::filesystem;

/// Neither ADF nor HDF5 reads a stream. The copy lasts for as long as they keep it open.
class UnpackedCopy {
 public:
  explicit UnpackedCopy(const std::string& name) {
    std::error_code error;
    path = fs::temp_directory_path(error) / "curvi-XXXXXX";
    const int file = error ? -1 : ::mkstemp(path.data());
    if (file < 0) fail(name, "cannot unpack it: there is no temporary folder to write in");
    ::close(file);
  }
  UnpackedCopy(const UnpackedCopy&) = delete;
  UnpackedCopy& operator=(const UnpackedCopy&) = delete;
  ~UnpackedCopy() { ::unlink(path.c_str()); }

  std::string path;

  void fill(ByteSource& source) const {
    std::ofstream out(path, std::ios::binary);
    source.rewind();
    for (std::string chunk; out && source.append(chunk, std::size_t{1} << 20); chunk.clear())
      out << chunk;
    if (!out.flush()) fail(source.name(), "cannot unpack it into ", path, ": is the disk full?");
  }
};

std::shared_ptr<Container> open_container(const std::string& path, const io::Limits& limits) {
  std::ifstream stream = open_input(path);
  ByteSource source(stream, path, limits, {});
  std::string start;
  source.append(start, 64);
  const auto open = starts_adf(start) ? open_adf : open_hdf5;
  if (!source.compressed()) return open(path, path);
  const UnpackedCopy copy(path);
  copy.fill(source);
  return open(copy.path, path);
}

class TreeReader {
 public:
  TreeReader(const std::string& path, const io::Limits& limits) : path_(path), limits_(limits) {}

  Node root() {
    main_ = open_container(path_, limits_);
    return whole(at(main_, ""));
  }

  /// Those that root has opened, besides the main one.
  std::vector<std::string> other_files() const {
    std::vector<std::string> paths;
    paths.reserve(files_.size());
    for (const auto& entry : files_) paths.push_back(entry.first);
    return paths;
  }

 private:
  static constexpr std::size_t deepest = 64;
  static constexpr int most_links_in_a_row = 16;
  static constexpr std::int64_t nodes_a_block = 64;

  Node at(const std::shared_ptr<Container>& container, const std::string& path) {
    if (++visited_ / nodes_a_block > limits_.blocks)
      fail(path_, "its tree has more than ", nodes_a_block * limits_.blocks, " nodes");
    if (visited_ % (1 << 16) == 0)
      require_memory(path_, 4. * sizeof(Node) * static_cast<double>(visited_));
    Node node = container->describe(path);
    node.container = container;
    node.path = path;
    return node;
  }

  /// Beside the file that names it, or else from the working folder.
  std::shared_ptr<Container> file_named(const Node& link) {
    if (link.link_file.empty()) return link.container;
    for (const fs::path& path : {fs::path(link.container->name).replace_filename(link.link_file),
                                 fs::path(link.link_file)}) {
      std::error_code error;
      if (!fs::is_regular_file(path, error)) continue;
      if (fs::equivalent(path, path_, error)) return main_;
      std::shared_ptr<Container>& file = files_[fs::weakly_canonical(path, error)];
      if (!file) file = open_container(path, limits_);
      return file;
    }
    return {};
  }

  /// Step by step, as the way may lead through other links.
  std::optional<Node> target_of(const Node& link, int& links_left) {
    std::shared_ptr<Container> container = file_named(link);
    if (!container || --links_left < 0) return {};
    std::optional<Node> node;
    for (const fs::path& step : fs::path(link.link_path).relative_path()) {
      if (step.empty()) continue;
      const std::string path = (node ? node->path : "") + "/" + step.string();
      if (node) container = node->container;
      if (!container->has(path)) return {};
      node = at(container, path);
      if (node->type == "LK") node = target_of(*node, links_left);
      if (!node) return {};
    }
    return node;
  }

  Node whole(Node node) {
    int links_left = most_links_in_a_row;
    if (std::optional<Node> target =
            node.type == "LK" ? target_of(node, links_left) : std::nullopt) {
      const auto is_target = [&](const Node* above) {
        return above->container == target->container && above->path == target->path;
      };
      if (std::any_of(above_.begin(), above_.end(), is_target)) return node;
      // Only a link that the main file has itself means the same in a copy of that file.
      if (node.container == main_) {
        target->link_file = target->container == main_ ? "" : node.link_file;
        target->link_path = target->path;
      }
      node = std::move(*target);
    }
    if (above_.size() == deepest) fail(path_, "its tree is more than ", deepest, " nodes deep");
    above_.push_back(&node);
    for (Node& child : node.children) {
      std::string name = std::move(child.name);
      child = whole(at(node.container, node.path + "/" + name));
      child.name = std::move(name);
    }
    above_.pop_back();
    return node;
  }

  const std::string& path_;
  const io::Limits& limits_;
  std::shared_ptr<Container> main_;
  std::map<fs::path, std::shared_ptr<Container>> files_;
  std::vector<const Node*> above_;
  std::int64_t visited_ = 0;
};

}  // namespace

Node read_tree(const std::string& path, const io::Limits& limits) {
  return TreeReader(path, limits).root();
}

std::vector<std::string> link_targets(const std::string& path) {
  const io::Limits limits;
  TreeReader reader(path, limits);
  reader.root();
  return reader.other_files();
}

std::string about_broken_link(const Node& node) {
  return text("the link ", node.path, " points to ", node.link_path,
              node.link_file.empty() ? "" : " in the file " + node.link_file,
              ", which is missing or leads back to the link");
}

}  // namespace curvi::detail::cgns
