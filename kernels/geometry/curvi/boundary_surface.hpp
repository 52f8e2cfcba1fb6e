// Part of a grid's boundary as exact faces, and integrals over it.
#pragma once

#include <curvi/centroids.hpp>
#include <curvi/detail/pieces.hpp>
#include <curvi/detail/region_patches.hpp>

namespace curvi {

/// A face of a BoundarySurface. Its normal points out of the grid, and so into a body.
template <int Dim>
struct SurfaceFace : BoundaryFace<Dim, double> {
  int block;
  Vec<double, Dim> centre;
};

/// The force and the moment of a pressure on a surface. In a planar 2D grid they are per unit
/// depth, and the moment is about z.
struct Load {
  Vec<double, 3> force{};
  Vec<double, 3> moment{};
};

namespace detail {

template <int Dim>
struct PatchFaces {
  static constexpr int centre_component = 0;
  static constexpr int vector_component = Dim;
  /// The moment of a unit pressure about the centre. Only a warped face has one.
  static constexpr int couple_component = 2 * Dim;
  static constexpr int components = 2 * Dim + 3;

  int block;
  Side side;
  Span<double> values;  ///< On the cells that have the faces.

  CURVI_INLINE SurfaceFace<Dim> operator()(const Index& cell) const {
    const auto vector = values.template get<Dim>(cell, vector_component);
    const double area = norm(vector);
    return {{cell, side, (area > 0 ? 1 / area : 0) * vector, area},
            block,
            values.template get<Dim>(cell, centre_component)};
  }
};

/// Gives a face the value of its cell, or the mean of its nodes.
template <int Dim, class Real>
struct ValueBesideFace {
  Span<const Real> values;
  Centering centering;

  CURVI_INLINE double operator()(const SurfaceFace<Dim>& face) const {
    if (centering == Centering::cell) return values(face.cell);
    return face_centre<Dim>(face.side.axis, [&](const Index& by) {
      return static_cast<double>(values(face.face() + by));
    });
  }
};

struct UniformOnFaces {
  double value;

  template <int Dim>
  CURVI_INLINE double operator()(const SurfaceFace<Dim>& /*face*/) const {
    return value;
  }
};

/// The integrals of f, of f n, and of f (x - about) x n.
inline constexpr int surface_sums = 7;

template <int Dim, class F>
struct IntegrateOverFaces {
  PatchFaces<Dim> faces;
  F f;
  Vec<double, 3> about;

  KOKKOS_INLINE_FUNCTION void operator()(const Index& cell,
                                         SumsAndMaxima<surface_sums, 0>& total) const {
    const SurfaceFace<Dim> face = faces(cell);
    const auto value = static_cast<double>(f(face));
    const Vec<double, 3> vector = in_3d(face.area * face.normal);
    const Vec<double, 3> moment = cross(in_3d(face.centre) - about, vector) +
                                  faces.values.template get<3>(cell, faces.couple_component);
    total.sum[0] += value * face.area;
    for (int d = 0; d < 3; ++d) {
      total.sum[1 + d] += value * vector[d];
      total.sum[4 + d] += value * moment[d];
    }
  }
};

}  // namespace detail

/// The physical faces within some regions, over all blocks and ranks. Copies share the data.
///
/// What is integrated is constant on each face. It is a number, a functor of a SurfaceFace, or an
/// array of one component; a std::vector has one of the last two for each piece. An array is on the
/// cells, or with Centering::node on the nodes. Integrals are collective, and wait for `exec`.
template <int Dim, class Real = double, class Memory = DefaultMemory>
class BoundarySurface {
 public:
  using GridType = Grid<Dim, Real, Memory>;
  using Regions = std::vector<BoundaryRegion>;

  /// The faces of the regions, on one block without joins.
  template <class Exec>
  BoundarySurface(const Exec& exec, const GridType& grid, const Regions& regions,
                  Symmetry symmetry = Symmetry::planar)
      : BoundarySurface(exec, Topology(Dim, {detail::checked_grid<Exec>(name, grid).nodes}),
                        std::vector<GridType>{grid}, regions, symmetry) {}

  /// The physical faces of the regions, from one grid for each piece. Collective. Throws if a
  /// region is not in the domain.
  template <class Exec>
  BoundarySurface(const Exec& exec, const Domain& domain, const std::vector<GridType>& grids,
                  const Regions& regions, Symmetry symmetry = Symmetry::planar)
      : domain_(domain), symmetry_(symmetry) {
    domain.together([&] {
      patches_ = detail::patches_within(name, domain, regions);
      fields_.reserve(patches_.size());
      for (const BoundaryPatch& patch : patches_)
        fields_.emplace_back(exec, "curvi::geometry::surface", patch.cells,
                             int{detail::PatchFaces<Dim>::components});
      update(exec, grids);
    });
  }

  /// Computes the faces again, after the nodes have moved. Collective.
  template <class Exec>
  void update(const Exec& exec, const std::vector<GridType>& grids) {
    const detail::Region region("curvi::geometry::surface");
    domain_.together([&] {
      detail::require_pieces(name, domain_, Dim, "grids", grids.size());
      std::vector<double> volumes;
      volumes.reserve(grids.size());
      for (const Piece& piece : domain_.pieces()) {
        const auto& nodes = detail::revolvable_grid(exec, name, grids[volumes.size()], symmetry_);
        detail::require_piece(name, piece, Dim, nodes.nodes);
        volumes.push_back(nodes.volume);
      }
      const std::vector<bool> left = detail::left_handed(domain_, volumes);
      for (std::size_t n = 0; n < patches_.size(); ++n)
        detail::CentroidKernels<detail::Backend<Exec>, Dim, Real>::surface(
            detail::Backend<Exec>(exec), detail::Internals::data(grids[patches_[n].piece]),
            symmetry_, left[static_cast<std::size_t>(patches_[n].block)] ? -1 : 1, faces(n));
    });
  }
  /// Computes the faces of a single block again.
  template <class Exec>
  void update(const Exec& exec, const GridType& grid) {
    update(exec, std::vector<GridType>{grid});
  }

  /// This rank's part of the surface.
  const std::vector<BoundaryPatch>& patches() const { return patches_; }

  /// A functor for kernels, from each of a patch's `cells` to its SurfaceFace. Keep the surface
  /// alive.
  /// @param patch A place in `patches`.
  /// @throws Error If there is no such patch.
  detail::PatchFaces<Dim> faces(std::size_t patch) const {
    if (patch >= patches_.size())
      detail::fail(name, "there is no patch ", patch, " among ", patches_.size());
    return {patches_[patch].block, patches_[patch].side, detail::span_of(fields_[patch])};
  }

  /// Its whole area, over all ranks.
  template <class Exec>
  double area(const Exec& exec) const {
    return integral(exec, 1.);
  }

  /// The integral of f over it, over all ranks.
  /// @param f A number, a functor or an array, as above.
  /// @throws Error If an array does not fit.
  template <class Exec, class F>
  double integral(const Exec& exec, const F& f, Centering centering = Centering::cell) const {
    return sums(exec, "curvi::BoundarySurface::integral", f, {}, centering)[0];
  }

  /// The force of a pressure on the surface, and its moment about a point. A body of revolution has
  /// a force along its axis only.
  /// @param pressure A number, a functor or an array, as above.
  /// @param about The point.
  /// @throws Error If an array does not fit.
  template <class Exec, class F>
  Load load(const Exec& exec, const F& pressure, const Vec<double, 3>& about = {},
            Centering centering = Centering::cell) const {
    const auto total = sums(exec, "curvi::BoundarySurface::load", pressure, about, centering);
    if (symmetry_ == Symmetry::planar)
      return {{{total[1], total[2], total[3]}}, {{total[4], total[5], total[6]}}};
    const Vec<double, 3> axial{{symmetry_ == Symmetry::about_x ? total[1] : 0,
                                symmetry_ == Symmetry::about_y ? total[2] : 0, 0}};
    return {axial, cross(axial, about)};
  }

 private:
  static constexpr const char* name = "curvi::BoundarySurface";

  /// A functor of the faces of one piece.
  template <class Exec, class F>
  auto on_faces(const char* function, const F& f, std::size_t piece, Centering centering) const {
    if constexpr (std::is_arithmetic_v<F>) {
      return detail::UniformOnFaces{static_cast<double>(f)};
    } else if constexpr (detail::is_list<F>) {
      return on_faces<Exec>(function, detail::piece_of(function, f, piece, domain_.pieces().size()),
                            piece, centering);
    } else if constexpr (is_array<F>) {
      const Box& nodes = domain_.pieces()[piece].nodes;
      const Box box{nodes.lo, nodes.hi - on_all_axes<Dim>(centering == Centering::cell ? 1 : 0)};
      return detail::ValueBesideFace<Dim, Real>{
          detail::Binder<Exec, Dim, Real>{function}.in("the array", f, box, {}, 1), centering};
    } else {
      return f;
    }
  }
  template <class F>
  static constexpr bool is_array =
      Kokkos::is_view<F>::value || std::is_same_v<F, Field<Dim, Real, Memory>>;

  template <class Exec, class F>
  std::vector<double> sums(const Exec& exec, const char* function, const F& f,
                           const Vec<double, 3>& about, Centering centering) const {
    return domain_.together([&] {
      std::vector<double> total(detail::surface_sums);
      for (std::size_t n = 0; n < patches_.size(); ++n) {
        if constexpr (is_array<F>) detail::piece_of(function, f, 0, domain_.pieces().size());
        const auto value = on_faces<Exec>(function, f, patches_[n].piece, centering);
        const auto part = detail::reduce<detail::SumsAndMaxima<detail::surface_sums, 0>>(
            detail::Backend<Exec>(exec), "curvi::geometry::integral", patches_[n].cells,
            detail::IntegrateOverFaces<Dim, std::decay_t<decltype(value)>>{faces(n), value, about});
        for (std::size_t k = 0; k < total.size(); ++k) total[k] += part.sum[static_cast<int>(k)];
      }
      detail::communicator_of(domain_).reduce(total, detail::Reduction::sum);
      return total;
    });
  }

  Domain domain_;
  Symmetry symmetry_;
  std::vector<BoundaryPatch> patches_;
  std::vector<Field<Dim, double, Memory>> fields_;
};

}  // namespace curvi
