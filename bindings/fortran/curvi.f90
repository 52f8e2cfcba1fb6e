!> curvi for Fortran. Indices, axes, blocks and pieces count from 1, and plain arrays are real(c_double). One of
!> real(c_float) goes in a curvi_array. Every procedure has an optional `stat`; without it, a failure prints curvi_last_error()
!> and stops the program.
module curvi
  use curvi_detail_analysis, only: curvi_probe, curvi_metrics_tangent, curvi_metrics_adjoint, curvi_cell_quality, curvi_airfoil, &
                                   curvi_transfinite, curvi_refine, curvi_coarsen, curvi_resample, curvi_deformation, &
                                   curvi_transfer, curvi_remap
  use curvi_detail_analysis_calls, only: curvi_metric_arrays, curvi_keep_total, curvi_keep_values, curvi_keep_local_sums
  use curvi_detail_conditions, only: curvi_condition, curvi_conditions
  use curvi_detail_operator_calls
  use curvi_detail_operators, only: curvi_gradient, curvi_face_gradient, curvi_curl, curvi_divergence, curvi_advection, &
                                    curvi_diffusion, curvi_derivative, curvi_reconstruct, curvi_change_basis, &
                                    curvi_geometric_source, curvi_fill_ghosts, curvi_fill_halo, curvi_solve_poisson
  use curvi_detail_time_steps, only: curvi_convective_time_step, curvi_advection_time_step, curvi_viscous_time_step, &
                                     curvi_local_time_steps
  use curvi_detail_solutions, only: curvi_boundaries, curvi_boundary, curvi_solution, curvi_constant, curvi_field, curvi_write_grid
  use curvi_detail_basics, only: curvi_initialize, curvi_finalize, curvi_set_stream, curvi_synchronize, curvi_last_error, &
                                 lasting_array, lasting_floats
  use curvi_detail_files, only: curvi_walls, curvi_file
  use curvi_detail_metrics, only: curvi_grid, curvi_domain, curvi_exchange, curvi_scheme, curvi_metrics, curvi_motion, curvi_row
  use curvi_detail_types
  use curvi_detail_writer
  implicit none
  private

  public :: curvi_conditions, curvi_condition, curvi_fixed_value, curvi_normal_flux, curvi_robin, curvi_outflow, curvi_face_flux
  public :: curvi_no_slip, curvi_mirror, curvi_fill_ghosts, curvi_fill_halo, curvi_fill_extrapolated, curvi_fill_dirichlet
  public :: curvi_fill_neumann, curvi_store_points, curvi_store_point_frames, curvi_store_face_frames, curvi_store_diffusion
  public :: curvi_gradient, curvi_face_gradient, curvi_curl, curvi_divergence, curvi_advection, curvi_diffusion, curvi_derivative
  public :: curvi_reconstruct, curvi_geometric_source, curvi_solve_poisson, curvi_change_basis, curvi_to_contravariant
  public :: curvi_to_covariant, curvi_from_contravariant, curvi_from_covariant
  public :: curvi_convective_time_step, curvi_advection_time_step, curvi_viscous_time_step, curvi_local_time_steps
  public :: curvi_probe, curvi_metrics_tangent, curvi_metrics_adjoint, curvi_metric_arrays, curvi_cell_quality, curvi_airfoil
  public :: curvi_transfinite, curvi_refine, curvi_coarsen, curvi_resample, curvi_deformation
  public :: curvi_transfer, curvi_remap, curvi_keep_total, curvi_keep_values, curvi_keep_local_sums
  public :: curvi_boundaries, curvi_boundary, curvi_solution, curvi_constant, curvi_field, curvi_write_grid
  public :: curvi_initialize, curvi_finalize, curvi_set_stream, curvi_synchronize, curvi_last_error
  public :: curvi_grid, curvi_domain, curvi_exchange, curvi_scheme, curvi_metrics, curvi_motion, curvi_walls, curvi_file
  public :: curvi_array, curvi_quality, curvi_rigid_motion, curvi_join, curvi_piece, curvi_region, curvi_row
  public :: curvi_ok, curvi_error, curvi_bad_handle, curvi_bad_type, curvi_no_memory, curvi_not_started
  public :: curvi_host, curvi_device, curvi_cell, curvi_node, curvi_symmetric, curvi_thomas_lombard
  public :: curvi_buffers_automatic, curvi_buffers_device, curvi_buffers_staged
  public :: curvi_planar, curvi_cylindrical, curvi_spherical, curvi_about_x, curvi_about_y
  public :: curvi_imin, curvi_imax, curvi_jmin, curvi_jmax, curvi_kmin, curvi_kmax, curvi_all_blocks
  public :: curvi_writer, curvi_volumes, curvi_faces, curvi_point_vectors, curvi_inverse_volumes, curvi_jacobians, curvi_centres
  public :: curvi_scaled_vectors, curvi_normals, curvi_areas, curvi_face_centres, curvi_tangents, curvi_inverse_tangents
  public :: curvi_second_derivatives, curvi_weights

  interface curvi_array
    module procedure lasting_array, lasting_floats
  end interface
end module
