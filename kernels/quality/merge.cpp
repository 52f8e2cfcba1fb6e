// The results of a block, from those of its pieces.
#include <curvi/block_quality.hpp>

#include "topology/boxes.hpp"

namespace curvi::detail {
namespace {

void merge(Count& into, const Count& part) {
  if (part.count > 0 && (into.count == 0 || comes_first(part.first, into.first)))
    into.first = part.first;
  into.count += part.count;
}

/// The worst is the largest, or with a sign of -1 the least.
void merge(std::optional<Extreme>& into, const std::optional<Extreme>& part, double sign = 1) {
  if (part && (!into || sign * part->value > sign * into->value ||
               (part->value == into->value && comes_first(part->where, into->where))))
    into = part;
}

void merge(Validity& into, const Validity& part) {
  into.volume += part.volume;
  into.handedness = part.handedness;
  into.cells += part.cells;
  into.collapsed_faces += part.collapsed_faces;
  for (const auto count :
       {&Validity::folded, &Validity::zero, &Validity::negative_corner, &Validity::blanked})
    merge(into.*count, part.*count);
}

void merge(Quality& into, const Quality& part) {
  into.angles += part.angles;
  into.nodes_left_out += part.nodes_left_out;
  if (part.ado) {
    const double share = static_cast<double>(part.angles) / static_cast<double>(into.angles);
    into.ado = (1 - share) * into.ado.value_or(0) + share * *part.ado;
  }
  for (const auto measure :
       {&Quality::mdo, &Quality::aspect_ratio, &Quality::stretching, &Quality::anisotropy})
    merge(into.*measure, part.*measure);
  merge(into.scaled_jacobian, part.scaled_jacobian, -1);
}

template <class Result>
std::vector<Result> merge_blocks(const Domain& domain, const std::vector<Result>& pieces) {
  struct Part {
    int block;
    Result result;
  };
  std::vector<Part> parts;
  parts.reserve(pieces.size());
  for (const Piece& piece : domain.pieces()) parts.push_back({piece.block, pieces[parts.size()]});
  std::vector<Result> blocks(domain.topology().blocks().size());
  for (const Part& part : gathered(communicator_of(domain), parts))
    merge(item(blocks, part.block), part.result);
  return blocks;
}

}  // namespace

std::vector<Validity> merged(const Domain& domain, const std::vector<Validity>& pieces) {
  return merge_blocks(domain, pieces);
}
std::vector<Quality> merged(const Domain& domain, const std::vector<Quality>& pieces) {
  return merge_blocks(domain, pieces);
}
std::vector<Count> merged(const Domain& domain, const std::vector<Count>& pieces) {
  return merge_blocks(domain, pieces);
}

}  // namespace curvi::detail
