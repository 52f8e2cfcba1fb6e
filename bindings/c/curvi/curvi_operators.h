/* The boundary conditions and the operators of curvi for C. <curvi/curvi.h> includes them, and its
 * rules hold. They do what the C++ calls do. An array argument has one array for each
 * piece. */
#ifndef CURVI_CURVI_OPERATORS_H
#define CURVI_CURVI_OPERATORS_H

#include <curvi/curvi.h> /* NOLINT(misc-header-include-cycle) */

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using) */

/* ---- What the metrics store ----
 * An operator that needs what the metrics do not store keeps a second set. The first call after an
 * update takes that from the nodes as they then are. Store it to save the memory and the time. */

enum {
  CURVI_STORE_POINTS = 2,       /* For curvi_fill_halo, and curvi_face_gradient with conditions. */
  CURVI_STORE_POINT_FRAMES = 6, /* For curvi_gradient, curvi_curl and curvi_change_basis. */
  CURVI_STORE_FACE_FRAMES = 10, /* For curvi_face_gradient without conditions. */
  CURVI_STORE_DIFFUSION = 23    /* For curvi_diffusion without conditions or closures. */
};
/** As curvi_metrics_create, but they store more.
 * @param store CURVI_STORE constants, combined with a bitwise or. */
curvi_status curvi_metrics_create_with(curvi_domain domain, int count, const curvi_grid* grids,
                                       curvi_scheme scheme, const curvi_metric_options* options,
                                       int store, curvi_metrics* metrics);

/* ---- Boundary conditions ---- */

typedef struct curvi_conditions_s* curvi_conditions;

/* Every flux is outward: for heat it is -nu dT/dn. */
enum {
  CURVI_FIXED_VALUE = 0,
  CURVI_NORMAL_FLUX, /* Through a unit of area. */
  CURVI_ROBIN,       /* That flux is `transfer` times (the value on the face - the given one). */
  CURVI_OUTFLOW,     /* Nothing diffuses, and the rest is extrapolated. */
  CURVI_FACE_FLUX,   /* Through the whole face. Every operator reads its arrays anew. */
  CURVI_NO_SLIP,     /* The velocity of a solid wall, in a system. */
  CURVI_MIRROR       /* A symmetry plane, an axis or a slip wall, for all of a system. */
};

/* Without values or arrays, the data is 0. */
typedef struct curvi_condition {
  int kind;
  int count;            /* 1 for all variables, or their number, */
  const double* values; /* and those values. */
  /* Or, for each piece, an array on its points, which is read beside the faces. An extent of 1
   * stands for a whole axis, or for all variables: so a plane of values will do. */
  const curvi_array* arrays;
  double transfer;
} curvi_condition;

/** Makes conditions for these metrics, and for all others on the same points. No face has one yet,
 * and an operator fails if a physical face has none.
 * @param variables How many numbers each condition states.
 * @param kinds Null, or as in curvi_exchange_options. */
curvi_status curvi_conditions_create(curvi_metrics metrics, int variables, const char* kinds,
                                     curvi_conditions* conditions);
/** Replaces what the physical faces of a region had.
 * @param region Null for all.
 * @param length 1 for all variables; for a system, the number of its kinds or of its variables.
 * @param list So many conditions.
 * @retval CURVI_ERROR If data is not finite, or the region has no physical face. */
curvi_status curvi_conditions_set(curvi_conditions conditions, const curvi_region* region,
                                  int length, const curvi_condition* list);
/** What the last divergence, advection or diffusion let out through a region, over all ranks.
 * @param region Null for all physical faces.
 * @param variables That of curvi_conditions_create.
 * @param fluxes Gets one for each variable. */
curvi_status curvi_conditions_flux_through(curvi_conditions conditions, const curvi_region* region,
                                           int variables, double* fluxes);

/** Fills the ghost cells beyond all physical and collapsed faces from the conditions. Exchange
 * after it.
 * @param state The conditions' variables. */
curvi_status curvi_fill_ghosts(curvi_metrics metrics, curvi_conditions conditions, int count,
                               const curvi_array* state);

enum { CURVI_FILL_EXTRAPOLATED = 0, CURVI_FILL_DIRICHLET, CURVI_FILL_NEUMANN };
/** Fills the ghost layers beyond the physical parts of one side of every block, for operators
 * without conditions. Exchange after it.
 * @param side Such as CURVI_JMIN.
 * @param fill One of the CURVI_FILL constants.
 * @param value On the boundary, or the derivative along its outward normal.
 * @param degree Of the polynomial, from 0 to 7; -1 for the usual one.
 * @param fields With the ghost layers to fill.
 * @retval CURVI_ERROR If the scheme has closures. */
curvi_status curvi_fill_halo(curvi_metrics metrics, int side, int fill, double value, int degree,
                             int count, const curvi_array* fields);

/* ---- Operators ----
 * By default an input needs no ghost layers: the call copies it, and fills the copy's halo at
 * joins. Beyond a physical face it then extrapolates, unless there are conditions. */

typedef struct curvi_operator_options {
  curvi_conditions conditions;
  /* The inputs have `flux_halo` ghost layers, which you have filled: at joins and, without
   * conditions, beyond physical faces. They are then used in place, and the call need not wait. */
  int ghosts_filled;
  int integrated;    /* A divergence of any kind is not divided by the volume. */
  const char* kinds; /* Of the input, as in curvi_exchange_options. Conditions have their own. */
} curvi_operator_options;

/** The gradient of each variable, exact for a linear field. At a physical face without a fixed
 * value it is one-sided.
 * @param phi With any number of variables.
 * @param out Indexed as a flux is.
 * @retval CURVI_ERROR If a volume is not positive. */
curvi_status curvi_gradient(curvi_metrics metrics, int count, const curvi_array* phi,
                            const curvi_array* out, const curvi_operator_options* options);
/** The same on the faces across an axis, with a compact difference across each.
 * @param phi With any number of variables.
 * @param out On those faces, and indexed as a flux is.
 * @retval CURVI_ERROR If the scheme has closures. */
curvi_status curvi_face_gradient(curvi_metrics metrics, int axis, int count, const curvi_array* phi,
                                 const curvi_array* out, const curvi_operator_options* options);
/** The curl of a vector, from its gradient.
 * @param u With a component for each coordinate.
 * @param out Of three components; in 2D, of one.
 * @retval CURVI_ERROR In 1D, or if a volume is not positive. */
curvi_status curvi_curl(curvi_metrics metrics, int count, const curvi_array* u,
                        const curvi_array* out, const curvi_operator_options* options);
/** The conservative divergence of a vector. Conditions are for one variable, whose flux it is.
 * @param u With a component for each coordinate.
 * @param out Of one component.
 * @retval CURVI_ERROR If a volume to divide by is not positive. */
curvi_status curvi_divergence(curvi_metrics metrics, int count, const curvi_array* u,
                              const curvi_array* out, const curvi_operator_options* options);
/** As curvi_flux_divergence, with the stated flux through each physical face. The ghost layers
 * beyond such a face need only be finite.
 * @param fluxes One array for each piece.
 * @param out With a component for each variable. */
curvi_status curvi_flux_divergence_with(curvi_metrics metrics, curvi_conditions conditions,
                                        int count, const curvi_array* fluxes,
                                        const curvi_array* out,
                                        const curvi_divergence_options* options);
/** div(u phi), for each variable.
 * @param velocity With a component for each coordinate.
 * @param phi With any number of variables.
 * @param out With as many. */
curvi_status curvi_advection(curvi_metrics metrics, int count, const curvi_array* velocity,
                             const curvi_array* phi, const curvi_array* out,
                             const curvi_operator_options* options);
/** div(nu grad phi), for each variable. With conditions on cells, nothing needs ghost layers, and
 * nothing is copied. Without conditions or closures, filled ones are twice `flux_halo` deep.
 * @param phi With any number of variables.
 * @param out With as many. */
curvi_status curvi_diffusion(curvi_metrics metrics, double nu, const curvi_array* nu_arrays,
                             int count, const curvi_array* phi, const curvi_array* out,
                             const curvi_operator_options* options);
/** The scheme's derivative along an index, closures included. It takes no conditions.
 * @param phi With any number of variables.
 * @param out With as many. */
curvi_status curvi_derivative(curvi_metrics metrics, int axis, int count, const curvi_array* phi,
                              const curvi_array* out, const curvi_operator_options* options);
/** The face values whose difference is that derivative. It takes no conditions.
 * @param phi With any number of variables.
 * @param out With as many, on the faces across the axis.
 * @retval CURVI_ERROR If the scheme has no flux form. */
curvi_status curvi_reconstruct(curvi_metrics metrics, int axis, int count, const curvi_array* phi,
                               const curvi_array* out, const curvi_operator_options* options);

/* The rest read no ghost layers, but for the velocity of a time step with conditions. */

enum {
  CURVI_TO_CONTRAVARIANT = 0,
  CURVI_TO_COVARIANT,
  CURVI_FROM_CONTRAVARIANT,
  CURVI_FROM_COVARIANT
};
/** Takes a vector between its Cartesian components and those in the grid's own bases.
 * @param change Such as CURVI_TO_CONTRAVARIANT.
 * @param u With a component for each coordinate.
 * @param out Likewise. */
curvi_status curvi_change_basis(curvi_metrics metrics, int change, int count, const curvi_array* u,
                                const curvi_array* out);
/** On a body of revolution, the term p / r that cancels the divergence of a uniform pressure.
 * @param pressure Of one component.
 * @param out Likewise. */
curvi_status curvi_geometric_source(curvi_metrics metrics, int count, const curvi_array* pressure,
                                    const curvi_array* out, const curvi_operator_options* options);

/** cfl times the least V / (the sum over a of |S^a . u| + c |S^a|), over all ranks.
 * @param velocity With a component for each coordinate. */
curvi_status curvi_convective_time_step(curvi_metrics metrics, int count,
                                        const curvi_array* velocity, double sound_speed,
                                        const curvi_array* sound_speed_arrays, double cfl,
                                        double* step);
/** cfl over a bound on the eigenvalues of curvi_advection with the options' conditions.
 * @param velocity With a component for each coordinate.
 * @retval CURVI_ERROR Without conditions. */
curvi_status curvi_advection_time_step(curvi_metrics metrics, int count,
                                       const curvi_array* velocity, double cfl, double* step,
                                       const curvi_operator_options* options);
/** cfl times a step at which forward Euler is stable for curvi_diffusion.
 * @param conditions Null, or those of that call. */
curvi_status curvi_viscous_time_step(curvi_metrics metrics, curvi_conditions conditions, double nu,
                                     const curvi_array* nu_arrays, int count, double cfl,
                                     double* step);
/** A step for each point: cfl over the sum of its convective and viscous rates.
 * @param velocity With a component for each coordinate.
 * @param out Of one component. */
curvi_status curvi_local_time_steps(curvi_metrics metrics, int count, const curvi_array* velocity,
                                    double sound_speed, const curvi_array* sound_speed_arrays,
                                    double nu, const curvi_array* nu_arrays, double cfl,
                                    const curvi_array* out);

typedef struct curvi_poisson_options {
  double sigma;
  double tolerance;   /* Of the residual, relative to the right-hand side; 0 stands for 1e-8. */
  int max_iterations; /* 0 stands for 200. */
} curvi_poisson_options;

/** Solves sigma phi - div(nu grad phi) = f, on cells and in double precision. If the conditions
 * leave a constant free, the mean of f that nothing balances is left out, and phi has zero mean.
 * @param conditions Null for no flux through any face.
 * @param f Of one component.
 * @param phi Likewise: the guess, and then the solution.
 * @retval CURVI_ERROR If it does not converge, or curvi was built without its solvers. */
curvi_status curvi_solve_poisson(curvi_metrics metrics, curvi_conditions conditions, double nu,
                                 const curvi_array* nu_arrays, int count, const curvi_array* f,
                                 const curvi_array* phi, const curvi_poisson_options* options);

/* NOLINTEND(modernize-use-using) */

#ifdef __cplusplus
}
#endif

#endif
