// What is decided once about the faces of a domain.
#pragma once

#include <curvi/detail/face_kernels.hpp>

#include "exchange/table.hpp"

namespace curvi::detail {

struct FacePlan {
  struct OfPiece {
    Workspaces memory;
    Span<FaceCode> codes;
    bool thin = false;  ///< Whether a face has no neighbour along some axis.
  };

  std::vector<OfPiece> pieces;
  Tables tables;
  const void* across_weights = nullptr;
  const void* along_weights = nullptr;
  std::shared_ptr<ExchangePlan> gradient_exchange;  ///< If a piece of any rank is thin.

  template <class Real>
  FaceWeights<Real> weights() const {
    return {static_cast<const AcrossWeights<Real>*>(across_weights),
            static_cast<const AlongWeights<Real>*>(along_weights)};
  }
};

}  // namespace curvi::detail
