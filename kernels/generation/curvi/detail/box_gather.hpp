// Brings any boxes of a domain's blocks to the rank that wants them.
#pragma once

#include <curvi/exchange.hpp>

namespace curvi::detail {

/// Some nodes or cells of a block.
struct BlockBox {
  int block = 0;
  Box box;
};

/// Other blocks and pieces, with a domain's communicator.
Domain on_ranks_of(const Domain& domain, const Topology& topology,
                   const std::vector<Piece>& pieces);

/// The place of one of this rank's pieces that has all of a box, or -1.
int piece_with(const Domain& domain, Centering centering, const BlockBox& wanted);

/// An exchange among the arrays of this rank's pieces and, after them, one for each of the boxes,
/// which it fills. Null if no rank wants any. Collective.
std::shared_ptr<ExchangePlan> plan_gather(const Device& device, const Domain& domain,
                                          Centering centering, const std::vector<BlockBox>& wanted,
                                          int components, std::size_t real_bytes);

template <int Dim, class Real, class Memory>
class BoxGather {
 public:
  using Fields = std::vector<Field<Dim, Real, Memory>>;

  BoxGather() = default;

  /// From a field for each piece, which it keeps. Collective.
  template <class Exec>
  BoxGather(const Exec& exec, const Domain& domain, Fields sources, Centering centering,
            const std::vector<BlockBox>& wanted)
      : fields_(std::move(sources)) {
    // A rank may have no source.
    const int components =
        static_cast<int>(domain.max(fields_.empty() ? 0 : fields_[0].components()));
    std::vector<BlockBox> copied;
    for (const BlockBox& part : wanted) {
      const int whole = piece_with(domain, centering, part);
      places_.push_back(whole >= 0 ? static_cast<std::size_t>(whole) : fields_.size());
      if (whole >= 0) continue;
      copied.push_back(part);
      fields_.emplace_back(exec, "curvi::levels::gathered", part.box, components);
    }
    plan_ = plan_gather(DeviceOf<Exec, Memory>(exec), domain, centering, copied, components,
                        sizeof(Real));
  }

  /// Fetches the sources' present values. Collective.
  template <class Exec>
  void run(const Exec& exec) const {
    if (!plan_) return;
    std::vector<Span<Real>> arrays;
    arrays.reserve(fields_.size());
    for (const auto& field : fields_) arrays.push_back(span_of(field));
    ExchangeKernels<Backend<Exec>, Real>::run(Backend<Exec>(exec), DeviceOf<Exec, Memory>(exec),
                                              *plan_, arrays);
  }

  /// An array that has wanted box n: a source itself, if one has all of it.
  const Span<Real>& operator[](std::size_t n) const { return span_of(fields_[places_[n]]); }

 private:
  Fields fields_;
  std::vector<std::size_t> places_;
  std::shared_ptr<ExchangePlan> plan_;
};

}  // namespace curvi::detail
