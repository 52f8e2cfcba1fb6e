// Validity and quality of blocks whose pieces may be on many ranks. Every rank gets a result for
// each block, the same as from the whole block. `grids` are Grids or Surfaces; `blanking` is empty,
// or has a field for each piece.
#pragma once

#include <curvi/exchange.hpp>
#include <curvi/quality.hpp>

namespace curvi {
namespace detail {

/// From the results of this rank's pieces, those of all blocks.
std::vector<Validity> merged(const Domain& domain, const std::vector<Validity>& pieces);
std::vector<Quality> merged(const Domain& domain, const std::vector<Quality>& pieces);

/// The input of the quality kernels for each piece, with the node box and the handedness of its
/// whole block.
template <class Exec, class G>
auto meshes_of(const Exec& exec, const char* function, const Domain& domain,
               const std::vector<G>& grids, const std::vector<FieldOn<G>>& blanking) {
  require_pieces(function, domain, G::dimension, "grids", grids.size());
  if (!blanking.empty())
    require_pieces(function, domain, G::dimension, "blanking fields", blanking.size());
  std::vector<Mesh<G::dimension, typename G::value_type>> meshes;
  std::vector<double> volumes;
  for (std::size_t n = 0; n < grids.size(); ++n) {
    require_piece(function, domain.pieces()[n], G::dimension, grids[n].nodes());
    const QualityCall call(exec, function, grids[n], blanking.empty() ? FieldOn<G>() : blanking[n]);
    meshes.push_back(call.mesh);
    volumes.push_back(call.volume);
  }
  const std::vector<bool> left = left_handed(domain, volumes);
  for (std::size_t n = 0; n < grids.size(); ++n) {
    const int block = domain.pieces()[n].block;
    meshes[n].nodes = domain.topology().nodes(block);
    meshes[n].sign = left[static_cast<std::size_t>(block)] ? -1 : 1;
  }
  return meshes;
}

/// The quality measures read one node past a cut. So for each piece of a cut block, this makes a
/// copy of its nodes with one halo layer, and points its mesh at that. The result owns the copies.
template <class FieldType, class Exec, int Dim, class Real>
std::vector<FieldType> overlap(const Exec& exec, const Domain& domain,
                               std::vector<Mesh<Dim, Real>>& meshes) {
  constexpr int components = 4;  // The coordinates, and the blanking.
  std::vector<FieldType> copies(meshes.size());
  if (domain.all_pieces().size() == domain.topology().blocks().size()) return copies;
  const Backend<Exec> backend(exec);
  std::vector<Span<Real>> spans(meshes.size());
  for (std::size_t n = 0; n < meshes.size(); ++n) {
    const Box& nodes = domain.pieces()[n].nodes;
    if (nodes == meshes[n].nodes) continue;
    copies[n] = FieldType(exec, "curvi::quality::nodes", nodes, components, 1);
    spans[n] = span_of(copies[n]);
    for (int c = 0; c < components; ++c) {
      Span<const Real>& own = c < 3 ? meshes[n].coordinates[c] : meshes[n].blanking;
      if (!own.present()) continue;
      FieldKernels<Backend<Exec>, Real>::copy(backend, nodes, own, spans[n].slice(c, 1));
      own = spans[n].slice(c, 1);
    }
  }
  const DeviceOf<Exec, typename FieldType::memory_space> device(exec);
  const auto plan = plan_exchange(device, domain.without_joins(), components, 1,
                                  {Centering::node, true}, sizeof(Real));
  ExchangeKernels<Backend<Exec>, Real>::run(backend, device, *plan, spans);
  device.wait();
  return copies;
}

}  // namespace detail

/// The validity of each block, over all ranks, from one grid for each piece. Collective.
template <class Exec, class G>
std::vector<Validity> validity(const Exec& exec, const Domain& domain, const std::vector<G>& grids,
                               const std::vector<detail::FieldOn<G>>& blanking = {}) {
  return domain.together([&] {
    std::vector<Validity> found;
    for (const auto& mesh :
         detail::meshes_of(exec, "curvi::quality::validity", domain, grids, blanking))
      found.push_back(
          detail::QualityCall<Exec, G>::Kernels::validity(detail::Backend<Exec>(exec), mesh));
    return detail::merged(domain, found);
  });
}

/// The quality of each block, over all ranks, from one grid for each piece. Collective.
template <class Exec, class G>
std::vector<Quality> quality(const Exec& exec, const Domain& domain, const std::vector<G>& grids,
                             const std::vector<detail::FieldOn<G>>& blanking = {}) {
  return domain.together([&] {
    auto meshes = detail::meshes_of(exec, "curvi::quality::quality", domain, grids, blanking);
    const auto copies = detail::overlap<detail::FieldOn<G>>(exec, domain, meshes);
    std::vector<Quality> found;
    found.reserve(meshes.size());
    for (const auto& mesh : meshes)
      found.push_back(
          detail::QualityCall<Exec, G>::Kernels::quality(detail::Backend<Exec>(exec), mesh));
    return detail::merged(domain, found);
  });
}

}  // namespace curvi
