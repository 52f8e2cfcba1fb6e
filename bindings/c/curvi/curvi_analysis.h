/* The calls of curvi for C that analyse, change and write a grid and its fields. <curvi/curvi.h>
 * includes them, and its rules hold. No array here needs ghost layers, but what its
 * extents have to spare is taken for them. */
#ifndef CURVI_CURVI_ANALYSIS_H
#define CURVI_CURVI_ANALYSIS_H

#include <curvi/curvi.h> /* NOLINT(misc-header-include-cycle) */

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using) */

/* ---- Probes ----
 * The first one after an update makes a search tree, from the nodes as they then are. It is kept
 * until the next update. */

/** Interpolates a field to any points, at the scheme's order. Each rank gives its own points.
 * @param phi One array for each piece, with any number of variables.
 * @param kinds Null, or as in curvi_exchange_options.
 * @param points Indexed (point, coordinate); null for none.
 * @param outside The value of a point that no cell holds.
 * @param out Indexed (point, variable); null without points. */
curvi_status curvi_probe(curvi_metrics metrics, int count, const curvi_array* phi,
                         const char* kinds, const curvi_array* points, double outside,
                         const curvi_array* out);

/* ---- Carrying a field on the cells to another grid ----
 * Both calls are conservative, of second order, and make no new extremum. */

/* What is kept exactly where the grids differ in volume: the sum of V q, a uniform field, or each
 * cell's V q. */
enum { CURVI_KEEP_TOTAL = 0, CURVI_KEEP_VALUES, CURVI_KEEP_LOCAL_SUMS };
typedef struct curvi_transfer_options {
  const char* kinds; /* Null, or as in curvi_exchange_options. */
  int keep;
  int most_substeps; /* A remap that needs more is refused; 0 stands for 1000. */
} curvi_transfer_options;

/** Restricts or prolongs a field to another level of its grid, as from curvi_grids_resample.
 * @param q One array for each piece, with any number of variables.
 * @param level The metrics of that level.
 * @param level_count How many pieces of it this rank has.
 * @param out One array for each of those.
 * @retval CURVI_ERROR If a value is not finite, or a volume is not positive. */
curvi_status curvi_transfer(curvi_metrics metrics, int count, const curvi_array* q,
                            curvi_metrics level, int level_count, const curvi_array* out,
                            const curvi_transfer_options* options);
/** Gives the cells of a moved grid the values of a field that has stayed where it was.
 * @param q One array for each piece, with any number of variables.
 * @param moved The metrics after the move. The two grids must not share their nodes.
 * @param out Arrays like those of `q`, or the same ones.
 * @retval CURVI_ERROR If a value is not finite, a cell folds on the way, or the move needs too many
 *   substeps. */
curvi_status curvi_remap(curvi_metrics metrics, int count, const curvi_array* q,
                         curvi_metrics moved, const curvi_array* out,
                         const curvi_transfer_options* options);

/* ---- Derivatives of the metrics with respect to the nodes ---- */

/* Arrays that are shaped as one piece's metrics. One that is all zero is left out. A scheme with
 * closures has no faces here. */
typedef struct curvi_metric_arrays {
  curvi_array volumes;
  curvi_array faces[3];
  curvi_array point_vectors[3];
} curvi_metric_arrays;

/** The change of the metrics, to first order, when the nodes of their last update change.
 * @param change For each piece, a vector on the nodes, with the halo of a grid that has one.
 * @param out For each piece, the arrays to overwrite. */
curvi_status curvi_metrics_tangent(curvi_metrics metrics, int count, const curvi_array* change,
                                   const curvi_metric_arrays* out);
/** The transpose of that: adds to `gradient` that of the sum of the weights times the metrics. A
 * node that several pieces have gets a part in each copy.
 * @param weights For each piece.
 * @param gradient For each piece, a vector on the nodes, with the halo of a grid that has one. */
curvi_status curvi_metrics_adjoint(curvi_metrics metrics, int count,
                                   const curvi_metric_arrays* weights, const curvi_array* gradient);

/* ---- Cells, and new grids ---- */

/* A measure that a cell lacks is 0. */
enum {
  CURVI_CELL_VOLUME = 0,
  CURVI_CELL_ASPECT_RATIO,
  CURVI_CELL_STRETCHING_RATIO,
  CURVI_CELL_SCALED_JACOBIAN,
  CURVI_CELL_ANISOTROPY,
  CURVI_CELL_SKEW,   /* The largest deviation of the mean edges from a right angle, in degrees. */
  CURVI_CELL_DEFECT, /* 0 for none, 1 for a negative corner, 2 for no volume, 3 for a fold. */
  CURVI_CELL_MEASURES
};
/** The measures of each exact cell.
 * @param out An array on the cells, of CURVI_CELL_MEASURES components. */
curvi_status curvi_grid_cell_quality(curvi_grid grid, const curvi_array* out);

/** Makes an O-grid around a NACA four-digit section of unit chord. i runs clockwise from the
 * trailing edge, and j outward.
 * @param digits Such as "2412".
 * @param cells Around the section, and outward.
 * @param radius About the distance to the far field.
 * @param first_spacing About the height of the first cell at mid-chord. */
curvi_status curvi_grid_airfoil(const char* digits, const int cells[2], double radius,
                                double first_spacing, int memory, curvi_grid* grid);
/** Makes a grid by transfinite interpolation.
 * @param nodes A vector on the nodes, of which only those on the boundary count. It is copied. */
curvi_status curvi_grid_transfinite(int dimension, const curvi_array* nodes, curvi_grid* grid);

/** Makes the domain that has each cell cut into parts.
 * @param factors How many, along i, j and k of every block.
 * @param level Gets the handle.
 * @retval CURVI_ERROR If the two sides of a join would differ. */
curvi_status curvi_domain_refine(curvi_domain domain, const int factors[3], curvi_domain* level);
/** Makes the domain that has every nth node.
 * @param factors n, for i, j and k of every block.
 * @param level Gets the handle.
 * @retval CURVI_ERROR If a block or a join does not end on such a node. */
curvi_status curvi_domain_coarsen(curvi_domain domain, const int factors[3], curvi_domain* level);
/** Makes the grids of another level of a domain, whose joins stay closed. New nodes lie on curves
 * of the scheme's order, which can fold a rough grid unless it is 2.
 * @param level From curvi_domain_refine or curvi_domain_coarsen.
 * @param level_count The number of its pieces.
 * @param level_grids Gets a handle for each. */
curvi_status curvi_grids_resample(curvi_domain domain, int count, const curvi_grid* grids,
                                  curvi_scheme scheme, curvi_domain level, int level_count,
                                  curvi_grid* level_grids);

/* ---- Deformation ----
 * Some walls move, and the other nodes follow. Joins stay closed, symmetry planes slide, and all
 * other physical faces stay. Every move starts from the undeformed grids. */

typedef struct curvi_deformation_s* curvi_deformation;

/** Plans it, on copies of the grids.
 * @param wall_count How many regions move.
 * @param walls Those regions.
 * @param plane_count How many are symmetry planes.
 * @param planes Those regions.
 * @param deformation Gets the handle. */
curvi_status curvi_deformation_create(curvi_domain domain, int count, const curvi_grid* grids,
                                      int wall_count, const curvi_region* walls, int plane_count,
                                      const curvi_region* planes, curvi_deformation* deformation);
/** Makes a handle of one piece's grid. Every move changes its nodes in place.
 * @param deformation That has the grid. */
curvi_status curvi_deformation_grid(curvi_deformation deformation, int piece, curvi_grid* grid);
/** Puts the walls' nodes at new positions.
 * @param deformation That has the walls.
 * @param positions For each piece, a vector on the nodes, which is read only on the walls.
 * @retval CURVI_ERROR If a cell would fold. Nothing has changed then. */
curvi_status curvi_deformation_move(curvi_deformation deformation, int count,
                                    const curvi_array* positions);
/** The same for walls that move as one rigid body.
 * @param deformation That has the walls.
 * @param motion From their undeformed positions.
 * @retval CURVI_ERROR If a cell would fold. Nothing has changed then. */
curvi_status curvi_deformation_move_rigidly(curvi_deformation deformation,
                                            const curvi_rigid_motion* motion);
/** The velocities of all nodes, from those of the walls: the forward derivative of the last move.
 * @param deformation That has the walls.
 * @param of_walls For each piece, a vector on the nodes, which is read only on the walls.
 * @param out For each piece, a vector on the nodes. */
curvi_status curvi_deformation_velocities(curvi_deformation deformation, int count,
                                          const curvi_array* of_walls, const curvi_array* out);
/** The transpose of that: takes a gradient with respect to all nodes back to the walls.
 * @param deformation That has the walls.
 * @param gradient For each piece, a vector on the nodes.
 * @param out Likewise. The result is added at the walls' nodes. */
curvi_status curvi_deformation_adjoint(curvi_deformation deformation, int count,
                                       const curvi_array* gradient, const curvi_array* out);

/* ---- Boundaries and solutions in files ----
 * An array here lies on the nodes or on the cells, as its extents show. */

typedef struct curvi_boundary {
  const char* name;
  const char* family; /* May be null, */
  const char* type;   /* as may this CGNS type, such as "BCWall". */
  curvi_region region;
} curvi_boundary;
/** Lists the physical faces that the file names. A boundary that is not one rectangle is several,
 * of one name. The list lives until the next such call on the file.
 * @param count Gets the length of the list.
 * @param boundaries Gets the list. */
curvi_status curvi_file_boundaries(curvi_file file, curvi_domain domain, int* count,
                                   const curvi_boundary** boundaries);

typedef struct curvi_solution_s* curvi_solution;

/** Opens a CGNS or VTK solution, or a Plot3D q or function file.
 * @param solution Gets the handle. */
curvi_status curvi_solution_open(const char* path, curvi_solution* solution);

typedef struct curvi_constant {
  const char* name;
  double value;
} curvi_constant;
/* Its lists live as long as the solution's handle. */
typedef struct curvi_solution_info {
  int name_count;
  const char** names; /* Of the arrays, each of one component. */
  int constant_count;
  const curvi_constant* constants;
} curvi_solution_info;
/** Fills `info` with what a solution has.
 * @param solution An open one. */
curvi_status curvi_solution_describe(curvi_solution solution, curvi_solution_info* info);
/** Reads one array. A cell gets the mean of one that the file has on the nodes.
 * @param solution An open one.
 * @param name One of its names.
 * @param out For each piece, an array of one component.
 * @retval CURVI_ERROR If it is missing, does not fit its block, or is not finite. */
curvi_status curvi_solution_read(curvi_solution solution, curvi_domain domain, const char* name,
                                 int count, const curvi_array* out);

typedef struct curvi_field {
  const char* name;          /* Those in a row that end in X, Y and Z are a vector to a viewer. */
  const curvi_array* arrays; /* One for each piece, of one component. */
} curvi_field;
typedef struct curvi_write_options {
  int field_count;
  const curvi_field* fields;
  int boundary_count;
  const curvi_boundary* boundaries;
  int constant_count;
  const curvi_constant* constants;
} curvi_write_options;
/** Writes a grid, by the extension. A .cgns file has the joins and all that the options give, and a
 * .vtm file the fields. Plot3D, which is .xyz as text and .bin in binary, has only the nodes.
 * @retval CURVI_ERROR If Plot3D is given fields, or a domain of several ranks. */
curvi_status curvi_write_grid(const char* path, curvi_domain domain, int count,
                              const curvi_grid* grids, const curvi_write_options* options);

/* NOLINTEND(modernize-use-using) */

#ifdef __cplusplus
}
#endif

#endif
