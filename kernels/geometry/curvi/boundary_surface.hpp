// Part of a grid's boundary as exact faces, and integrals over it.
#pragma once

#include <curvi/centroids.hpp>
#include <curvi/conditions.hpp>
#include <curvi/detail/surface_faces.hpp>

namespace curvi {

/// The force and the moment of a stress on a surface. In a planar 2D grid they are per unit
/// depth, and the moment is about z.
struct Load {
  Vec<double, 3> force{};
  Vec<double, 3> moment{};
};

/// Values on the faces of a BoundarySurface. Copies share the data.
template <int Dim, class Memory = DefaultMemory>
struct SurfaceField {
  /// For each of the surface's `patches`, indexed by the cells beside its faces.
  std::vector<Field<Dim, double, Memory>> patches;

  /// `count` of the components, sharing this field's data.
  /// @param first The first of them, from 0.
  /// @param count How many.
  /// @throws Error If the field does not have them all.
  SurfaceField slice(int first, int count = 1) const {
    SurfaceField part = *this;
    for (auto& patch : part.patches) patch = patch.slice(first, count);
    return part;
  }
};

/// The physical faces within some regions, over all blocks and ranks. Copies share the data.
///
/// What is integrated is constant on each face. It is a number, a SurfaceField, a functor of a
/// SurfaceFace, or an array; a std::vector has one of the last two for each piece. An array is on
/// the cells, or with Centering::node on the nodes. Integrals are collective, and wait for `exec`.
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

  /// The domain that it lies in.
  const Domain& domain() const { return domain_; }
  /// What the grid stands for.
  Symmetry symmetry() const { return symmetry_; }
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
  /// @param f As above, with one component.
  /// @throws Error If an array does not fit.
  template <class Exec, class F>
  double integral(const Exec& exec, const F& f, Centering centering = Centering::cell) const {
    return sums<1>(exec, "curvi::BoundarySurface::integral", f, {}, centering)[0];
  }

  /// The force of a pressure or a traction on the surface, and its moment about a point. A body of
  /// revolution has a force along its axis only.
  /// @param stress As above. With one component it is a pressure. With Dim it is a traction: the
  ///   force on a unit of area.
  /// @param about The point.
  /// @throws Error If an array does not fit.
  template <class Exec, class F>
  Load load(const Exec& exec, const F& stress, const Vec<double, 3>& about = {},
            Centering centering = Centering::cell) const {
    const auto total = sums<Dim>(exec, "curvi::BoundarySurface::load", stress, about, centering);
    if (symmetry_ == Symmetry::planar)
      return {{{total[1], total[2], total[3]}}, {{total[4], total[5], total[6]}}};
    const Vec<double, 3> axial{{symmetry_ == Symmetry::about_x ? total[1] : 0,
                                symmetry_ == Symmetry::about_y ? total[2] : 0, 0}};
    return {axial, cross(axial, about)};
  }

  /// The values of f on the faces.
  /// @param f As above. A functor gives a number or any Vec; an array has 1 or Dim components.
  /// @throws Error If an array does not fit.
  template <class Exec, class F>
  SurfaceField<Dim, Memory> evaluate(const Exec& exec, const F& f,
                                     Centering centering = Centering::cell) const {
    SurfaceField<Dim, Memory> field;
    for (std::size_t n = 0; n < patches_.size(); ++n)
      on_faces<Exec, Dim>("curvi::BoundarySurface::evaluate", f, n, centering,
                          [&](const auto& source) { add_patch(exec, source, field); });
    return field;
  }
  /// The same from what riemann_divergence and viscous_divergence last left in conditions of N
  /// variables, as for a wall's pressure, friction, heat flux and y+.
  /// @param f A functor of a WallFace<Dim, N>, which gives a number or a Vec.
  /// @throws Error If neither of those operators has had the conditions, or their Symmetry differs.
  template <int N, class Exec, class F>
  SurfaceField<Dim, Memory> evaluate(const Exec& exec,
                                     const BoundaryConditions<Dim, Real, Memory>& conditions,
                                     const F& f) const {
    const char* function = "curvi::BoundarySurface::evaluate";
    const auto& set = *detail::Internals::data(conditions);
    if (set.components != N)
      detail::fail(function, "there are ", N, " variables, but the conditions are for ",
                   set.components);
    detail::require_pieces(function, domain_, Dim, "pieces in the conditions", set.walls.size());
    SurfaceField<Dim, Memory> field;
    for (const BoundaryPatch& patch : patches_) {
      detail::require_piece(function, set.domain.pieces()[patch.piece], Dim,
                            domain_.pieces()[patch.piece].nodes);
      if (set.metrics[patch.piece].options().symmetry != symmetry_)
        detail::fail(function, "give the surface the Symmetry that the metrics have");
      const detail::WallStates<Dim, Real>& walls = set.walls[patch.piece];
      if (!walls.sides[detail::slot_of(patch.side)].present())
        detail::fail(function, "the conditions have no states yet; give them to ",
                     "viscous_divergence or riemann_divergence first");
      add_patch(exec, detail::OnWallFaces<N, Dim, Real, F>{walls, f}, field);
    }
    return field;
  }

 private:
  static constexpr const char* name = "curvi::BoundarySurface";

  template <class Exec, class F>
  void add_patch(const Exec& exec, const F& f, SurfaceField<Dim, Memory>& field) const {
    const char* label = "curvi::geometry::surface_field";
    const std::size_t n = field.patches.size();
    field.patches.emplace_back(exec, label, patches_[n].cells,
                               int{detail::components_of_functor<Dim, F>});
    for_each(exec, label, patches_[n].cells,
             detail::EvaluateOnSurface<Dim, F>{faces(n), f, detail::span_of(field.patches[n])});
  }

  /// Calls use(a functor of the faces of one patch). An array has one component, or else `Most`.
  template <class Exec, int Most, class F, class Use>
  void on_faces(const char* function, const F& f, std::size_t patch, Centering centering,
                const Use& use) const {
    if constexpr (std::is_arithmetic_v<F>) {
      use(detail::UniformOnFaces{static_cast<double>(f)});
    } else if constexpr (std::is_same_v<F, SurfaceField<Dim, Memory>>) {
      if (f.patches.size() != patches_.size())
        detail::fail(function, "the field is of another surface");
      on_array<Most>(function,
                     detail::Binder<Exec, Dim, double>{function}.in("the field", f.patches[patch],
                                                                    patches_[patch].cells),
                     Centering::cell, use);
    } else if constexpr (detail::is_list<F> || is_array<F>) {
      const std::size_t piece = patches_[patch].piece;
      const auto& own = detail::piece_of(function, f, piece, domain_.pieces().size());
      if constexpr (is_array<std::decay_t<decltype(own)>>) {
        const Box& nodes = domain_.pieces()[piece].nodes;
        const Box box{nodes.lo, nodes.hi - on_all_axes<Dim>(centering == Centering::cell ? 1 : 0)};
        on_array<Most>(function,
                       detail::Binder<Exec, Dim, Real>{function}.in("the array", own, box),
                       centering, use);
      } else {
        on_faces<Exec, Most>(function, own, patch, centering, use);
      }
    } else {
      use(f);
    }
  }
  template <int Most, class T, class Use>
  static void on_array(const char* function, const detail::Span<const T>& values,
                       Centering centering, const Use& use) {
    if (values.components == 1) return use(detail::ValuesBesideFace<Dim, T, 1>{values, centering});
    detail::require_components({function, "the array", Dim}, values.components, Most);
    use(detail::ValuesBesideFace<Dim, T, Most>{values, centering});
  }
  template <class F>
  static constexpr bool is_array =
      Kokkos::is_view<F>::value || std::is_same_v<F, Field<Dim, Real, Memory>>;

  template <int Most, class Exec, class F>
  std::vector<double> sums(const Exec& exec, const char* function, const F& f,
                           const Vec<double, 3>& about, Centering centering) const {
    return domain_.together([&] {
      std::vector<double> total(detail::surface_sums);
      for (std::size_t n = 0; n < patches_.size(); ++n)
        on_faces<Exec, Most>(function, f, n, centering, [&](const auto& source) {
          using Source = std::decay_t<decltype(source)>;
          static_assert(detail::components_of_functor<Dim, Source> <= Most,
                        "it has too many components");
          const auto part = detail::reduce<detail::SumsAndMaxima<detail::surface_sums, 0>>(
              detail::Backend<Exec>(exec), "curvi::geometry::integral", patches_[n].cells,
              detail::IntegrateOverFaces<Dim, Source>{faces(n), source, about});
          for (std::size_t k = 0; k < total.size(); ++k) total[k] += part.sum[static_cast<int>(k)];
        });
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
