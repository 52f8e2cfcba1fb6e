#include "solution_file.hpp"

#include <algorithm>

#include "topology/boxes.hpp"

namespace curvi::detail {

SolutionArray held_array(std::string name, std::optional<bool> on_cells, const Box& box,
                         std::vector<double> values) {
  const auto all = std::make_shared<std::vector<double>>(std::move(values));
  return {std::move(name), on_cells, box, [all, box](const Box& part) {
            std::vector<double> some;
            some.reserve(static_cast<std::size_t>(part.size()));
            for (Index p = part.lo; p[2] < part.hi[2]; p = next_row(part, p))
              std::copy_n(all->begin() + box.rank(p), part.extent(0), std::back_inserter(some));
            return some;
          }};
}

void require_finite_solution(const std::string& path, const std::string& name, int block,
                             const Box& box, int dimension, const std::vector<double>& values) {
  const auto bad = std::find_if(values.begin(), values.end(),
                                [](double value) { return !std::isfinite(value); });
  if (bad != values.end())
    fail(path, name, " is not finite at ", index_text(box.index(bad - values.begin()), dimension),
         " of block ", block);
}

}  // namespace curvi::detail
