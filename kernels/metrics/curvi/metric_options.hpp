#pragma once

#include <curvi/scheme.hpp>

namespace curvi {

/// How face vectors are formed in 3D. In 1D and 2D the three are the same.
enum class Form {
  symmetric,        ///< Conservative, and the same whichever way the axes are labelled.
  thomas_lombard,   ///< Conservative.
  nonconservative,  ///< Cross products of tangents. It breaks the GCL, and serves as a control.
};

/// What a 1D or 2D grid stands for. Volumes and areas are those of the full revolution.
enum class Symmetry {
  planar,
  cylindrical,  ///< 1D: x is the radius; volumes are per unit length.
  spherical,    ///< 1D: x is the radius.
  about_x,      ///< 2D: revolved about the x axis; y is the radius.
  about_y,      ///< 2D: revolved about the y axis; x is the radius.
};

/// What metrics keep. Combine with |. Volumes and face vectors are always kept; a scheme with
/// closures keeps point vectors in place of the faces.
enum class Store : unsigned {
  faces = 0,          ///< Nothing more: 80 bytes a 3D cell in double precision.
  point_vectors = 1,  ///< S at the points, for the divergence of point fluxes.
  points = 2,         ///< The coordinates of the solution points.
  motion = 35,        ///< Both of those, which Motion needs. By this name it also asks for
                      ///< Junctions::exact.
  point_frames = 6,   ///< A Frame at each point.
  face_frames = 10,   ///< A Frame at each face.
  diffusion = 23,     ///< Point vectors and frames, a radius into the halo.
  all = 31,           ///< All of the above arrays.
};

/// Everything that either of the two stores.
KOKKOS_INLINE_FUNCTION constexpr Store operator|(Store a, Store b) {
  return static_cast<Store>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}

/// Whether `set` has all the arrays that `wanted` has.
/// @param set What is stored.
/// @param wanted What is needed.
KOKKOS_INLINE_FUNCTION constexpr bool includes(Store set, Store wanted) {
  return (static_cast<unsigned>(wanted) & static_cast<unsigned>(Store::all) &
          ~static_cast<unsigned>(set)) == 0;
}

/// What is done about cells that a wide stencil gets badly wrong, as it can on a rough grid.
enum class Blending {
  automatic,  ///< They become exact cells, and the GCL still holds. Needs planar, cell-centred
              ///< metrics.
  off,
};

/// How the blocks at a junction come to agree on their faces. If any cell of a domain is blended,
/// its junctions are exact too. With Blending::off they are always corrected.
enum class Junctions {
  corrected,  ///< The face vectors are corrected. It is the more accurate on a smooth C-grid.
  exact,      ///< The cells near it become exact. Swept volumes then agree too, and cuts near the
              ///< junction change nothing.
};

/// When an operator that would divide by a volume or a Jacobian that is not positive is refused.
enum class VolumeCheck {
  immediate,  ///< It throws. To find that out, the first one after an update waits for the device.
  deferred,   ///< It does not wait, and divides. The next call of `check_volumes` throws.
};

/// Where the solution points lie, how the metrics are formed, and what they keep.
struct MetricOptions {
  Centering centering = Centering::cell;  ///< A scheme with closures makes it `node`.
  Store store = Store::point_vectors;
  Form form = Form::symmetric;
  Symmetry symmetry = Symmetry::planar;
  int halo = 0;  ///< Everything that is stored also covers this many points beyond each side.
  Blending blending = Blending::automatic;
  VolumeCheck check = VolumeCheck::immediate;
  Junctions junctions = Junctions::corrected;
  JoinTreatment joins = JoinTreatment::through;  ///< Only closures heed it.
  /// Set by `with(Centering)`. A scheme with closures then refuses cell centring.
  bool centering_chosen = false;

  // For chaining: MetricOptions().with(Centering::node).with(Store::all).with_halo(2).
  /// A copy with this centring.
  /// @param value Cells or nodes.
  [[nodiscard]] constexpr MetricOptions with(Centering value) const {
    return replaced(&MetricOptions::centering, value)
        .replaced(&MetricOptions::centering_chosen, true);
  }
  /// A copy that stores this, in place of what it stored.
  /// @param value Several are combined with `|`.
  [[nodiscard]] constexpr MetricOptions with(Store value) const {
    return replaced(&MetricOptions::store, value);
  }
  /// with(Store) replaces what is stored; this adds to it.
  /// @param more Several are combined with `|`.
  [[nodiscard]] constexpr MetricOptions also(Store more) const { return with(store | more); }
  /// A copy with this form.
  /// @param value How face vectors are formed.
  [[nodiscard]] constexpr MetricOptions with(Form value) const {
    return replaced(&MetricOptions::form, value);
  }
  /// A copy with this symmetry.
  /// @param value What the grid stands for.
  [[nodiscard]] constexpr MetricOptions with(Symmetry value) const {
    return replaced(&MetricOptions::symmetry, value);
  }
  /// A copy with this halo.
  /// @param depth In points.
  [[nodiscard]] constexpr MetricOptions with_halo(int depth) const {
    return replaced(&MetricOptions::halo, depth);
  }
  /// A copy with this blending.
  /// @param value Automatic, or off.
  [[nodiscard]] constexpr MetricOptions with(Blending value) const {
    return replaced(&MetricOptions::blending, value);
  }
  /// A copy with this check.
  /// @param value Immediate, or deferred.
  [[nodiscard]] constexpr MetricOptions with(VolumeCheck value) const {
    return replaced(&MetricOptions::check, value);
  }
  /// A copy with this treatment of junctions.
  /// @param value Corrected, or exact.
  [[nodiscard]] constexpr MetricOptions with(Junctions value) const {
    return replaced(&MetricOptions::junctions, value);
  }
  /// A copy with this treatment of joins by a scheme with closures.
  /// @param value Through, or by a penalty.
  [[nodiscard]] constexpr MetricOptions with(JoinTreatment value) const {
    return replaced(&MetricOptions::joins, value);
  }

 private:
  template <class T>
  constexpr MetricOptions replaced(T MetricOptions::* member, T value) const {
    MetricOptions copy = *this;
    copy.*member = value;
    return copy;
  }
};

}  // namespace curvi
