#include <curvi/detail/face_rows.hpp>

#include "launch/row_cursor.hpp"
#include "launch/tiling.hpp"

namespace curvi::detail {

template <class Real>
class FaceRowSum<Real>::Tile {
  using Row = FaceRow<Real>;

 public:
  /// One row for the sums, one for each axis' newest faces, one for the lower faces across j, and
  /// those across k.
  static std::size_t scratch_bytes(const FaceRowSum<Real>& sum, int rows) {
    return static_cast<std::size_t>((sums(sum) + (4 + rows) * sum.fluxes_) * Row::pitch) *
           sizeof(Real);
  }

  Tile(const FaceRowSum<Real>& sum, const Callback<const Row&>& evaluate, const Box& tile,
       Real* scratch)
      : sum_(sum), evaluate_(evaluate), tile_(tile), scratch_(scratch) {}

  void march() const {
    const int length = tile_.extent(0);
    Vec<std::uintptr_t, most_streams> rows_ahead{};
    for (Index p = tile_.lo; p[2] < tile_.hi[2]; p = next_row(tile_, p)) {
      const int j = p[1] - tile_.lo[1];
      const Vec<Real*, 3> upper{{row(0) + 1, row(1 + j % 2), row(3)}};
      const Vec<Real*, 3> lower{{row(0), row(2 - j % 2), row(sum_.dimension_ == 3 ? 4 + j : 4)}};
      const Index next = next_row(tile_, p);
      for (int n = 0; n < sum_.stream_count_; ++n) {
        const Stream& stream = sum_.streams_[n];
        rows_ahead[n] = stream.origin + static_cast<std::uintptr_t>(dot(next, stream.bytes));
      }
      const auto ahead = [&](int axis) {
        return Lookahead{rows_ahead.values, sum_.stream_count_}.share(axis, sum_.dimension_);
      };
      for (int a = sum_.dimension_ - 1; a > 0; --a) {
        if (p[a] == tile_.lo[a]) evaluate_({a, p, length, lower[a]});
        evaluate_({a, shifted(p, a, 1), length, upper[a], ahead(a)});
      }
      evaluate_({0, p, length + 1, lower[0], ahead(0)});
      const Span<Real> sums{scratch_, -p[0], {{1, 0, 0}}, Row::pitch, tile_, sum_.fluxes_};
      const Span<Real>& to = sum_.update_ != nullptr ? sums : sum_.out_;
      const bool dense = to.stride[0] == 1 && (!divides() || sum_.volume_.stride[0] == 1);
      const int whole = dense ? length & -pack_width<Real> : 0;
      finish<true>(p, lower, upper, to, 0, whole);
      if (whole < length) finish<false>(p, lower, upper, to, whole, length);
      if (sum_.update_ != nullptr) update(p);
    }
    if (is_large(sum_.box_)) finish_streaming();
  }

 private:
  bool divides() const { return sum_.volume_.present(); }
  static int sums(const FaceRowSum<Real>& sum) { return max(sum.fluxes_, sum.out_.components); }
  Real* row(int n) const { return scratch_ + (sums(sum_) + n * sum_.fluxes_) * Row::pitch; }

  void update(const Index& p) const {
    const int length = tile_.extent(0);
    (*sum_.update_)({p, length, scratch_});
    for (int c = 0; c < sum_.out_.components; ++c)
      PlaneCopy<Real, Real>::store(sum_.out_, {p, p + Index{{length, 1, 1}}}, 1, c,
                                   scratch_ + c * Row::pitch, 0, is_large(sum_.box_));
  }

  /// Sums a row of cells. Their upper faces across k become the lower ones of the next plane.
  template <bool Dense>
  CURVI_HOT_LOOP void finish(const Index& p, const Vec<Real*, 3> lower, const Vec<Real*, 3> upper,
                             const Span<Real>& result, int from, int to) const {
    const RowCursor<const Real> volume(sum_.volume_, p, true);
    const RowCursor<Real> out(result, p, true);
    const bool streaming = sum_.update_ == nullptr && is_large(sum_.box_) && out.on_cache_lines();
    const int dimension = sum_.dimension_;
    const int variables = sum_.fluxes_;
    for (RowPlace<Dense> at{from, pack_width<Real>}; at.column < to;
         at.column += pack_width<Real>) {
      if (!Dense) at.count = min(to - static_cast<int>(at.column), pack_width<Real>);
      const auto scale = volume ? 1 / volume.read(at) : HostPack<Real>{} + 1;
      for (std::ptrdiff_t c = 0; c < variables; ++c) {
        const std::ptrdiff_t n = c * Row::pitch + at.column;
        auto net = load_pack(upper[0] + n) - load_pack(lower[0] + n);
        if (dimension > 1) net += load_pack(upper[1] + n) - load_pack(lower[1] + n);
        if (dimension > 2) {
          const auto above = load_pack(upper[2] + n);
          net += above - load_pack(lower[2] + n);
          store_pack(lower[2] + n, above);
        }
        out.write(at, c, scale * net, streaming);
      }
    }
  }

  const FaceRowSum<Real>& sum_;
  const Callback<const Row&>& evaluate_;
  Box tile_;
  Real* scratch_;
};

template <class Real>
FaceRowSum<Real>::FaceRowSum(const Box& box, int dimension, const Span<const Real>& volume,
                             const Span<Real>& out)
    : box_(box),
      dimension_(dimension),
      volume_(volume),
      out_(out),
      fluxes_(out.components),
      kept_(out.components) {
  reads(volume, 0, 0);
}

template <class Real>
void FaceRowSum<Real>::reads(const Span<const Real>& array, int depth, int axis) {
  if (!array.present()) return;
  constexpr std::ptrdiff_t element = sizeof(Real);
  const int along = axis < 0 ? dimension_ - 1 : axis;
  if (along == 2) kept_ += 2 * depth * array.components;
  const std::ptrdiff_t furthest = array.origin + (along > 0 ? depth * array.stride[along] : 0);
  for (int c = 0; c < array.components && array.stride[0] == 1 && stream_count_ < most_streams; ++c)
    streams_[stream_count_++] = {
        reinterpret_cast<std::uintptr_t>(array.data) +
            static_cast<std::uintptr_t>(element * (furthest + c * array.component_stride)),
        element * array.stride};
}

template <class Real>
void FaceRowSum<Real>::reads_around(const Span<const Real>& array, int depth) {
  Span<const Real> furthest = array;
  if (dimension_ == 3) furthest.origin += depth * array.stride[1];
  reads(furthest, depth);
}

template <class Real>
void FaceRowSum<Real>::run(const HostBackend& backend, const char* label,
                           const Callback<const FaceRow<Real>&>& evaluate) const {
  constexpr int element = sizeof(Real);
  constexpr int width = FaceRow<Real>::longest - 1;
  // A tile that cannot stay in L2 does better with few edges than with less in L3.
  const int fitting = CURVI_TILE_BYTES / (min(box_.extent(0), width) * kept_ * element);
  const int rows = fitting >= 12 ? min(fitting, 32) : 32;
  // A compiler may round the end of a caller's loop in another way, so rows keep their length.
  const Tiling tiling(box_, dimension_, {width, rows, 64 / element, 2, false}, backend.threads());
  const auto scratch_bytes = Tile::scratch_bytes(*this, dimension_ == 3 ? tiling.largest()[1] : 1);
  backend.run(label, tiling.count(), scratch_bytes, [&](int number, void* scratch) {
    Tile(*this, evaluate, tiling.tile(number), static_cast<Real*>(scratch)).march();
  });
}

template class FaceRowSum<float>;
template class FaceRowSum<double>;

}  // namespace curvi::detail
