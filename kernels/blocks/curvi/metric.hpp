#pragma once

namespace curvi {

/// What a MetricWriter can put into an array. Those from `point_vectors` on belong to an axis a.
/// Vectors have a component for each coordinate, and derivatives are per unit of index.
enum class Metric {
  volumes,
  inverse_volumes,     ///< 1 / V; zero where V is.
  jacobians,           ///< The determinant of the tangents: negative in a left-handed block.
  centres,             ///< The mean of each cell's nodes. On the cells, whatever the centring.
  point_vectors,       ///< S = |J| grad xi_a, in conservative form.
  scaled_vectors,      ///< S / V; zero where V is.
  faces,               ///< Area times normal. There is one more along the axis than points.
  normals,             ///< The faces' unit normals; zero where the area is.
  areas,               ///< The faces' areas.
  face_centres,        ///< The mean of the nodes of each face of the cells.
  tangents,            ///< dx / dxi_a, by the scheme's derivative.
  inverse_tangents,    ///< grad xi_a as a row of the tangents' inverse. It is not conservative.
  second_derivatives,  ///< Component b * Dim + d is d2 x_d / (dxi_a dxi_b).
};

}  // namespace curvi
