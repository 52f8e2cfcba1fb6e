#include "cgns/tree.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::cgns {

double Node::size() const {
  double count = shape.empty() ? 0 : 1;
  for (const std::int64_t extent : shape) count *= static_cast<double>(extent);
  return count;
}

NumberType Node::number_type() const {
  using Kind = NumberType::Kind;
  if (type == "C1" || type == "B1") return {Kind::none, 1};
  if (type.size() != 2 || (type[1] != '4' && type[1] != '8')) return {};
  const std::size_t width = type[1] == '4' ? 4 : 8;
  if (type[0] == 'R') return {Kind::real, width};
  if (type[0] == 'I') return {Kind::integer, width};
  if (type[0] == 'U') return {Kind::natural, width};
  return {Kind::none, type[0] == 'X' ? 2 * width : 0};
}

std::string Node::bytes() const {
  if (make) return make();
  const double count = size() * static_cast<double>(number_type().bytes);
  if (!container || count == 0) return {};
  require_memory(container->name, 3 * count);
  std::string data(static_cast<std::size_t>(count), '\0');
  container->read(*this, data.data());
  return data;
}

std::vector<double> Node::numbers() const {
  const NumberType stored = number_type();
  if (stored.kind == NumberType::Kind::none) return {};
  const std::string data = bytes();
  std::vector<double> values(data.size() / stored.bytes);
  stored.convert(data, host_is_big_endian, values.data());
  return values;
}

std::string Node::text() const {
  std::string data = type == "C1" ? bytes() : "";
  data.erase(data.find_last_not_of(std::string_view(" \0", 2)) + 1);
  return data.erase(0, data.find_first_not_of(' '));
}

const Node* Node::named(std::string_view wanted) const {
  for (const Node& child : children)
    if (child.name == wanted) return &child;
  return nullptr;
}

const Node* Node::labelled(std::string_view wanted) const {
  for (const Node& child : children)
    if (child.label == wanted) return &child;
  return nullptr;
}

std::vector<const Node*> Node::all(std::string_view wanted_label) const {
  std::vector<const Node*> found;
  for (const Node& child : children)
    if (child.label == wanted_label) found.push_back(&child);
  return found;
}

std::string Node::text_of(std::string_view wanted_label, const char* fallback) const {
  const Node* child = labelled(wanted_label);
  return child != nullptr ? child->text() : fallback;
}

Node& Node::edit(const Node& child) {
  link_path.clear();
  return item(children, &child - children.data());
}

Node& Node::add(Node child) {
  link_path.clear();
  return children.emplace_back(std::move(child));
}

Node empty_node(std::string name, std::string label) {
  Node node;
  node.name = std::move(name);
  node.label = std::move(label);
  return node;
}

Node text_node(std::string name, std::string label, const std::string& text) {
  Node node = empty_node(std::move(name), std::move(label));
  node.type = "C1";
  node.shape = {count_of(text)};
  node.make = [text] { return text; };
  return node;
}

Node integer_node(std::string name, std::string label, std::vector<std::int64_t> shape,
                  const std::vector<int>& values) {
  Node node = empty_node(std::move(name), std::move(label));
  node.type = "I4";
  node.shape = std::move(shape);
  node.make = [values] {
    return std::string(reinterpret_cast<const char*>(values.data()), values.size() * sizeof(int));
  };
  return node;
}

void set_reals(Node& node, std::vector<std::int64_t> shape, bool single,
               std::function<std::vector<double>()> values) {
  node.type = single ? "R4" : "R8";
  node.shape = std::move(shape);
  node.container.reset();
  node.link_path.clear();
  node.make = [single, values = std::move(values)] {
    std::string data;
    for (const double value : values())
      single ? encode(data, static_cast<float>(value), host_is_big_endian)
             : encode(data, value, host_is_big_endian);
    return data;
  };
}

}  // namespace curvi::detail::cgns
