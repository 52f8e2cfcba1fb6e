// Reads Tecplot's ASCII format: its records of variables and zones, and the data of ordered zones.
#include <set>

#include "disorder.hpp"
#include "holes.hpp"
#include "number_types.hpp"
#include "tecplot/read.hpp"
#include "tecplot/zones.hpp"
#include "tokenizer.hpp"
#include "topology/boxes.hpp"

namespace curvi::detail::tecplot {
namespace {

bool is_record(const std::string& word) {
  static const std::set<std::string> records{"title",        "filetype",       "variables",
                                             "zone",         "text",           "geometry",
                                             "customlabels", "datasetauxdata", "varauxdata"};
  return records.count(word) > 0;
}

/// Of "[1-3,5]=a, [4], 6=b", each variable from 0 with the word after its set. In a list of
/// locations alone, each is that of the next variable.
std::map<int, std::string> variable_sets(const std::string& list) {
  std::string spaced;
  for (const char c : lower_case(list))
    spaced += c == '[' || c == ']' || c == '-' ? std::string{' ', c, ' '} : std::string(1, c);
  std::map<int, std::string> found;
  std::vector<int> set;
  const auto assign = [&](const std::string& value) {
    for (const int variable : set) found[variable] = value;
    set.clear();
  };
  int last = 0;
  bool range = false;
  for (Tokenizer in(spaced); !in.done();) {
    const std::string word = in.take('=') ? "=" : in.word();
    if (Token token; Tokenizer(word).number(token)) {
      const int end = std::clamp(clamped_integer(token.value), 0, most_variables);
      for (int v = range ? last + 1 : end; v <= end && v > 0; ++v) set.push_back(v - 1);
      last = max(last, end);
    } else if (word == "=" || (word == "]" && in.peek() != '=')) {
      assign(word == "=" ? in.word() : "");
    } else if (word == "nodal" || word == "cellcentered") {
      found.emplace(count_of(found), word);
    }
    range = word == "-";
  }
  assign("");
  return found;
}

class TecplotReader {
 public:
  TecplotReader(const std::string& text, const std::string& name, const io::Limits& limits)
      : in_(text), name_(name), zones_(name, limits) {}

  io::GridFile read() {
    while (!in_.done()) {
      const std::string record = lower_case(in_.word());
      if (record == "variables" && in_.take('=')) {
        read_variables();
      } else if (record == "zone") {
        read_zone();
      } else if (record == "filetype" && in_.take('=')) {
        zones_.solution = lower_case(in_.word()) == "solution";
      } else if (record == "title" && in_.take('=') && in_.peek() == '"') {
        in_.word();
      } else {
        in_.rest_of_line();
      }
    }
    return zones_.finish("tecplot ascii");
  }

 private:
  using Settings = std::map<std::string, std::string>;

  std::string next_word() const { return lower_case(Tokenizer(in_).word()); }
  bool at_number() {
    const char c = in_.peek();
    return (c >= '0' && c <= '9') || c == '-' || c == '+' || c == '.';
  }

  void read_variables() {
    variables_.clear();
    while (!in_.done() && (in_.peek() == '"' || !(is_record(next_word()) || at_number()))) {
      const bool unit = in_.peek() == '(' || in_.peek() == '[';
      std::string word = in_.word();
      if (!unit) variables_.push_back(std::move(word));
      if (variables_.size() > most_variables)
        fail(name_, "it has more than ", most_variables, " variables");
    }
  }

  /// Of a list of sets that has no parentheses around it.
  void read_rest_of_list(std::string& list) {
    while (!in_.done()) {
      Tokenizer ahead = in_;
      ahead.word();
      const bool open = list.find(']', min(list.rfind('['), list.size())) == std::string::npos &&
                        list.find('[') != std::string::npos;
      if (in_.take('=')) {
        list += "=" + in_.word();
      } else if (open || in_.peek() == '[' || (at_number() && ahead.peek() == '=')) {
        list += "," + in_.word();
      } else {
        return;
      }
      if (list.size() > most_variables) fail(name_, "line ", in_.line(), ": a list has no end");
    }
  }

  Settings read_settings() {
    Settings settings;
    while (!in_.done() && !at_number() && !is_record(next_word())) {
      Tokenizer ahead = in_;
      const std::string key = lower_case(ahead.word());
      if (key != "auxdata" && !ahead.take('=')) break;
      in_.word();
      if (key == "auxdata") in_.word();
      in_.take('=');
      std::string& value = settings[key];
      const bool enclosed = in_.peek() == '(';
      value = in_.word();
      if (!enclosed && (key == "varlocation" || key == "varsharelist" || key == "passivevarlist"))
        read_rest_of_list(value);
    }
    return settings;
  }

  /// Where each variable that the zone has on its nodes starts, in block packing; and the total.
  struct Packing {
    std::vector<Column> columns;
    std::map<int, std::size_t> first;
    std::size_t total = 0;
    bool on_cells = false;
  };

  Packing packing_of(Settings& settings, const Box& nodes) const {
    const auto shared = variable_sets(settings["varsharelist"] + settings["d"]);
    const auto passive = variable_sets(settings["passivevarlist"]);
    std::map<int, std::string> locations = variable_sets(settings["varlocation"]);
    Packing packing;
    for (int v = 0; v < count_of(variables_); ++v) {
      Column& column = packing.columns.emplace_back();
      if (const auto found = shared.find(v); found != shared.end()) {
        const std::vector<double> zone = Tokenizer(found->second).numbers(1, name_);
        column = {Column::shared, zone.empty() ? zones_.number() - 1 : clamped_integer(zone[0])};
      } else if (passive.count(v) > 0) {
        column.kind = Column::passive;
      } else if (locations[v] == "cellcentered") {
        column.kind = Column::on_cells;
        packing.on_cells = true;
        packing.total += static_cast<std::size_t>(cells_between(nodes).size());
      } else {
        packing.first[v] = packing.total;
        packing.total += static_cast<std::size_t>(nodes.size());
      }
    }
    return packing;
  }

  [[noreturn]] void refuse_data(const Box& nodes, std::size_t found, const Packing& packing,
                                bool by_point) {
    if (in_.done() || found > packing.total || is_record(next_word()))
      fail(name_, "line ", in_.line(), ": zone ", zones_.number(), " needs ", packing.total,
           " numbers, but has ", found > packing.total ? "more" : text(found));
    const std::size_t node =
        by_point ? found / packing.first.size() : found % static_cast<std::size_t>(nodes.size());
    const std::int64_t line = in_.line();
    fail(name_, "line ", line, ": '", in_.word().substr(0, 40), "' is not a number (block ",
         zones_.blocks(), ", node ", index_text(nodes.index(node), indices_of(nodes)), ")");
  }

  Box nodes_of_zone(Settings& settings) {
    Vec<double, 3> sizes{{1, 1, 1}};
    for (int a = 0; a < 3; ++a) {
      const auto given = settings.find(text("ijk"[a]));
      if (given == settings.end()) continue;
      const std::vector<double> size = Tokenizer(given->second).numbers(1, name_);
      if (size.empty())
        fail(name_, "zone ", zones_.number(), " has the size ", given->first, " = ", given->second);
      sizes[a] = size[0];
    }
    return zones_.nodes_of(sizes);
  }

  void read_zone() {
    zones_.begin();
    Settings settings = read_settings();
    const std::string form = lower_case(settings["datapacking"] + settings["f"]);
    if (form.rfind("fe", 0) == 0 || lower_case(settings["zonetype"]).rfind("fe", 0) == 0 ||
        settings.count("i") + settings.count("j") + settings.count("k") == 0)
      return zones_.leave_out();
    const Box nodes = nodes_of_zone(settings);
    const auto count = static_cast<std::size_t>(nodes.size());
    if (variables_.empty()) {
      variables_.resize(Tokenizer(in_).numbers(64 * count, name_).size() / count);
      for (int d = 0; d < min(count_of(variables_), indices_of(nodes)); ++d)
        item(variables_, d) = "xyz"[d];
      if (variables_.size() == 3) variables_ = {"x", "y", "z"};
    }
    const Roles roles = zones_.roles_among(variables_, nodes);

    const Packing packing = packing_of(settings, nodes);
    const bool by_point = form != "block" && !packing.on_cells;
    const std::vector<double> data = in_.numbers(packing.total + 1, name_);
    if (data.size() != packing.total) refuse_data(nodes, data.size(), packing, by_point);
    const auto packed = [&](bool points) {
      return zones_.block(settings["t"], nodes, roles, packing.columns, [&](int v, double* to) {
        const std::size_t first = packing.first.at(v) / (points ? count : 1);
        const std::size_t step = points ? packing.first.size() : 1;
        for (std::size_t n = 0; n < count; ++n) to[n] = data[first + n * step];
      });
    };
    io::Block block = packed(by_point);
    if (form.empty() && by_point) {  // Tecplot's manuals differ on the default.
      io::Block other = packed(false);
      if (is_clearly_sounder(disorder(other), disorder(block))) {
        block = std::move(other);
      } else if (!is_clearly_sounder(disorder(block), disorder(other)) &&
                 block.values != other.values) {
        zones_.note(text("zone ", zones_.number(), " names no packing, and is read as POINT"));
      }
    }
    zones_.add(std::move(block));
  }

  Tokenizer in_;
  const std::string& name_;
  Zones zones_;
  std::vector<std::string> variables_;
};

}  // namespace

bool starts_text(const std::string& start) {
  if (start.find('\0') != std::string::npos) return false;
  for (Tokenizer in(start); !in.done(); in.rest_of_line()) {
    const std::string record = lower_case(in.word());
    Tokenizer ahead = in;
    if (record == "zone") ahead.word();
    if ((record == "variables" || record == "zone") && ahead.peek() == '=') return true;
  }
  return false;
}

io::GridFile read_text(const std::string& text, const std::string& name, const io::Limits& limits) {
  return TecplotReader(text, name, limits).read();
}

}  // namespace curvi::detail::tecplot
