// What of a grid goes into the page. A large block is thinned to fewer grid lines; each remaining
// patch shows the worst of the cells in it, and the worst cells of all are kept with their own
// corners.
#pragma once

#include <array>
#include <map>

#include "findings.hpp"

namespace curvi::cli {

class Digest {
 public:
  /// Adds a block with no more than `budget` nodes drawn; with a budget of 0, none.
  void add(std::size_t number, const io::Block& block, std::int64_t budget);

  /// {"measures": [...], "drawings": [...]}, as the page's script reads it.
  Json json() const;

  static constexpr std::size_t measure_count = 6;

 private:
  struct Cell {
    double badness;
    Json json;
  };
  struct Distribution {
    std::map<int, std::int64_t> histogram;
    std::vector<Cell> worst;  ///< The worst first.
  };

  template <class Values>
  void add_cells(std::size_t number, const io::Block& block, const Values& values,
                 std::int64_t budget);

  std::array<Distribution, measure_count> distributions_;
  Json drawings_ = Json::array();
};

}  // namespace curvi::cli
