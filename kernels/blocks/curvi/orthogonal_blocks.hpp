// Orthogonal grids that are joined, periodic, or spread over ranks.
#pragma once

#include <curvi/detail/orthogonal_lines.hpp>
#include <curvi/exchange.hpp>

#include <optional>

namespace curvi {

/// Finds the joins of orthogonal blocks, and the seam of an angle that makes a full turn. Faces on
/// the axis or at a pole count as physical. A period is a translation in the grid's own
/// coordinates, so an exchange leaves a vector's local components as they are.
/// @param axes For each block, a 1D grid for each axis.
/// @throws Error If a period rotates.
template <class Exec, class Real, class Memory, std::size_t Dim>
Topology find_topology(const Exec& exec,
                       const std::vector<std::array<Grid<1, Real, Memory>, Dim>>& axes,
                       Coordinates coordinates = Coordinates::cartesian,
                       const JoinSearch& search = {}) {
  const char* function = "curvi::find_topology";
  const detail::Region region("curvi::blocks::find_topology");
  return detail::orthogonal_blocks(exec, function, axes).topology(function, coordinates, search);
}

/// The OrthogonalMetrics of each of a rank's pieces, with the neighbours' real nodes as their
/// halos. They are those of the grid in one block, to round-off. Operators take it as they take
/// OrthogonalMetrics, with a std::vector of arrays for each array, and are then collective.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class MultiBlockOrthogonalMetrics {
 public:
  static constexpr int dimension = Dim;
  using value_type = Real;
  using memory_space = Memory;
  using FieldType = Field<Dim, Real, Memory>;
  using MetricsType = OrthogonalMetrics<Dim, Real, Memory>;
  using Grids = std::vector<typename MetricsType::Axes>;

  /// Empty metrics, to assign to later.
  MultiBlockOrthogonalMetrics() = default;

  /// Computes the metrics of this rank's pieces. Collective.
  /// @param axes Those of all the blocks, whole, on every rank. Their halos are not read.
  /// @throws Error If they do not fit the domain, or are not parts of one orthogonal grid near a
  ///   join; and as OrthogonalMetrics does.
  template <class Exec>
  MultiBlockOrthogonalMetrics(const Exec& exec, const Domain& domain, const Grids& axes,
                              const Scheme& scheme = central6,
                              Coordinates coordinates = Coordinates::cartesian,
                              Centering centering = Centering::cell)
      : domain_(domain), scheme_(scheme), centering_(centering) {
    const char* function = "curvi::MultiBlockOrthogonalMetrics";
    const detail::Region region("curvi::orthogonal::blocks");
    domain.together([&] {
      const detail::OrthogonalBlocks blocks = detail::orthogonal_blocks(exec, function, axes);
      blocks.require_fit(function, domain.topology());
      // A line ends within the halo only at a wall, and then has all that is extrapolated from.
      const int reach = MetricsType::given_halo(scheme, centering) + scheme.extrapolation_degree();
      for (const Piece& piece : domain.pieces()) {
        typename MetricsType::Axes lines;
        for (int a = 0; a < Dim; ++a)
          lines[static_cast<std::size_t>(a)] =
              grid_of(exec, blocks.continued(function, domain.topology(), piece.block, a, reach));
        try {
          pieces_.push_back(MetricsType(exec, lines, scheme, coordinates, centering, &piece.nodes));
        } catch (const Error& error) {
          throw detail::in_block(error, domain, pieces_.size());
        }
      }
      domain.sum(0);  // So that every rank hears of an error here.
    });
  }

  /// The domain that the metrics were made for.
  const Domain& domain() const { return domain_; }
  /// The scheme that they were made with.
  const Scheme& scheme() const { return scheme_; }
  /// Where the solution points lie.
  Centering centering() const { return centering_; }
  /// How deep operators read the halo of an input: the scheme's radius. Diffusion may read twice
  /// that.
  int halo() const { return scheme_.radius(); }
  /// The exchange for inputs on these points. Collective.
  /// @param depth In points; `halo()` if it is left out.
  template <class Exec>
  HaloExchange<Dim, Real, Memory> halo_exchange(const Exec& exec, const Variables& variables,
                                                std::optional<int> depth = {}) const {
    return {exec, domain_, variables, depth.value_or(halo()), {centering_}};
  }

  /// The number of this rank's pieces.
  std::size_t size() const { return pieces_.size(); }
  /// The start of a range-for over the pieces' OrthogonalMetrics.
  auto begin() const { return pieces_.begin(); }
  /// The end of that range.
  auto end() const { return pieces_.end(); }
  /// The metrics of one piece, under its block's indices. Throws if there is no such piece.
  const MetricsType& operator[](std::size_t piece) const {
    if (piece >= size())
      detail::fail("curvi::MultiBlockOrthogonalMetrics", "there is no piece ", piece, " among ",
                   size());
    return pieces_[piece];
  }

  /// A zeroed field on the solution points of each piece.
  template <class Exec>
  std::vector<FieldType> make_fields(const Exec& exec, const std::string& label, int components = 1,
                                     int halo = 0) const {
    std::vector<FieldType> fields;
    fields.reserve(size());
    for (const MetricsType& piece : pieces_)
      fields.push_back(piece.make_field(exec, label, components, halo));
    return fields;
  }

 private:
  friend struct detail::Internals;

  template <class Exec>
  static Grid<1, Real, Memory> grid_of(const Exec& exec, const detail::AxisLine& line) {
    const Field<1, Real, Kokkos::HostSpace> nodes(Kokkos::DefaultHostExecutionSpace(),
                                                  "curvi::orthogonal::nodes",
                                                  Box::of(1).with(0, line.first, line.end()));
    for (int i = line.first; i < line.end(); ++i) nodes(i) = static_cast<Real>(line.at(i));
    return {exec, nodes.template moved_to<Memory>(exec)};
  }

  Domain domain_;
  Scheme scheme_ = central6;
  Centering centering_ = Centering::cell;
  std::shared_ptr<detail::Closures> closures_;  ///< Null, for operators that ask.
  std::vector<MetricsType> pieces_;
};

/// The orthogonal metrics of a domain. Collective.
/// @param axes Those of all the blocks, whole, on every rank.
/// @throws Error As the constructor of MultiBlockOrthogonalMetrics does.
template <class Exec, class Real, class Memory, std::size_t Dim>
MultiBlockOrthogonalMetrics<static_cast<int>(Dim), Real, Memory> orthogonal_metrics(
    const Exec& exec, const Domain& domain,
    const std::vector<std::array<Grid<1, Real, Memory>, Dim>>& axes,
    const Scheme& scheme = central6, Coordinates coordinates = Coordinates::cartesian,
    Centering centering = Centering::cell) {
  return {exec, domain, axes, scheme, coordinates, centering};
}

}  // namespace curvi
