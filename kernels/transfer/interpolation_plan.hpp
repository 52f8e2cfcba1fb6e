// Which rank sums which part of a point's stencil. A stencil that runs through a cut or a join has
// a part in each piece. Each part's sum goes through one buffer to the rank that asked for the
// point.
#pragma once

#include <curvi/interpolation.hpp>

#include "exchange/exchange_plan.hpp"
#include "transfer/cell_search.hpp"

namespace curvi::detail {

/// Boxes of points, each with a product of weights along its axes.
struct Stencils {
  std::vector<Box> boxes;
  std::vector<double> weights;  ///< For each box, and for each axis of the grid, `width` of them.
};

struct StencilPart {
  Box points;
  int weights;  ///< Its number among those with weights.
  int slot;     ///< Of its sum in the buffer.
};

/// A sum that a point receives.
struct StencilTerm {
  int slot;
  int motion;    ///< That takes it to the point; -1 for none.
  double share;  ///< The sum of its weights.
};

struct InterpolationPlan {
  int width = 0;
  Tables tables;
  Table<ComponentRule> components;
  std::vector<Table<StencilPart>> parts;  ///< For each of this rank's pieces.
  Table<double> weights;
  Table<int> first_terms;  ///< For each point, and then their number.
  Table<StencilTerm> terms;
  Table<RigidMotion> motions;
  std::unique_ptr<ExchangeBuffer> buffer;  ///< Of doubles.
};

/// Gives the stencils of some sites in this rank's pieces, in their blocks' indices.
using StencilsOfSites = std::function<Stencils(const std::vector<Site>&)>;

/// Collective. `trees` has the images that the sites name.
std::shared_ptr<InterpolationPlan> plan_interpolation(const Device& device, const Domain& domain,
                                                      const CellTrees& trees,
                                                      const std::vector<Site>& sites,
                                                      Centering centering,
                                                      const Variables& variables, int width,
                                                      const StencilsOfSites& stencils_of);

}  // namespace curvi::detail
