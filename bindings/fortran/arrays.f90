! The curvi_array of a Fortran array, in each precision.
module curvi_detail_doubles
  use curvi_detail_types
  implicit none
  integer, parameter, private :: wp = c_double
contains
  include "arrays.inc"
end module

module curvi_detail_floats
  use curvi_detail_types
  implicit none
  integer, parameter, private :: wp = c_float
contains
  include "arrays.inc"
end module
