// Refining and coarsening a whole domain.
#pragma once

#include "support/blocks.hpp"

namespace curvi::test {

/// The largest distance of the nodes of a domain's pieces from those of the whole blocks, when both
/// are refined and then coarsened by other factors.
template <int Dim>
double level_difference(const Blocks<Dim>& blocks, const Domain& domain) {
  const auto levels = [&](const Domain& of) {
    const Index parts{{3, 3, 3}};
    const auto fine = refined(Exec(), of, blocks.grids(of), parts, central6);
    return coarsened(Exec(), of.refined(parts), fine);
  };
  const auto whole = levels(blocks.topology());
  const auto pieces = levels(domain);
  double most = 0;
  for (std::size_t n = 0; n < pieces.size(); ++n) {
    const auto block = static_cast<std::size_t>(domain.pieces()[n].block);
    most = std::max(most, error(nodes_of(pieces[n]), values(nodes_of(whole[block]))));
  }
  return domain.max(most);
}

}  // namespace curvi::test
