/* curvi for C, and for any language that can call C.
 *
 * Every call returns a status; after a failure, curvi_last_error() says why. Indices, axes and
 * blocks count from 0. Options that are all zero, or a null pointer to them, are the defaults.
 *
 * A handle is released with curvi_destroy, in any order: an object keeps what it needs of others.
 * Calls must not overlap in time; with Kokkos 3 on OpenMP, one thread must make them all. On a
 * domain of several ranks, every call that takes it, or an object that was made with it, is
 * collective, unless it names a piece. */
#ifndef CURVI_CURVI_H
#define CURVI_CURVI_H

#include <stdint.h> /* NOLINT(modernize-deprecated-headers) */

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using) */

typedef enum curvi_status {
  CURVI_OK = 0,
  CURVI_ERROR = 1,      /* Bad input of any other kind. */
  CURVI_BAD_HANDLE = 2, /* Null, destroyed, or of another kind of object. */
  CURVI_BAD_TYPE = 3,   /* An array's elements are not what the call takes. */
  CURVI_NO_MEMORY = 4,
  CURVI_NOT_STARTED = 5 /* Kokkos is not running: see curvi_initialize. */
} curvi_status;

/** The message of this thread's last failure. It is valid until the next one. */
const char* curvi_last_error(void);
/** The library's version, as "major.minor.patch". */
const char* curvi_version(void);

/** Starts Kokkos, unless the program has done that itself. */
curvi_status curvi_initialize(void);
/** Destroys all objects, and ends Kokkos if curvi_initialize started it. Kokkos cannot be started
 * again. Call it before MPI_Finalize. */
curvi_status curvi_finalize(void);
/** Releases an object. A null handle is ignored.
 * @param handle Of any kind of object. */
curvi_status curvi_destroy(const void* handle);
/** Call it just before a fork, on the thread that forks, if the child is to use curvi. It ends that
 * thread's OpenMP workers, for which the child would wait in vain. Each process starts new ones at
 * its next parallel region, so the values of threadprivate variables are lost.
 * @retval CURVI_ERROR If no child can use this Kokkos, as with a GPU. */
curvi_status curvi_prepare_fork(void);

/** Sets the cudaStream_t or hipStream_t for this thread's work on device arrays; null for the
 * default one. Such work may return before it is done. Work on host arrays is done when it returns.
 * @param stream The stream, as a pointer.
 * @retval CURVI_ERROR If it is not null in a build without CUDA or HIP. */
curvi_status curvi_set_stream(void* stream);
/** Waits for that stream. */
curvi_status curvi_synchronize(void);
/** The CUDA or HIP device that Kokkos runs on; 0 without one.
 * @param number Gets it. */
curvi_status curvi_device_number(int* number);

/* ---- Arrays ---- */

enum { CURVI_MAX_RANK = 5 };
/* With CURVI_TEMPORARY, the Fortran module marks a compiler's copy that would be gone too soon. */
enum { CURVI_FLOAT64 = 0, CURVI_FLOAT32 = 1, CURVI_OTHER_TYPE = 2, CURVI_TEMPORARY = 3 };
enum { CURVI_HOST = 0, CURVI_DEVICE = 1 };

/* Memory that is used in place. It is indexed (i, j, k), with as many of those as the grid has
 * dimensions, and then by component. Whatever its extents have to spare is ghost layers, half on
 * each side. Strides count elements, and can be in any order; i fastest is quickest. An output
 * may lie between the elements of an array that the call reads, but sharing one is an error. */
typedef struct curvi_array {
  void* data; /* The first element, ghost layers included. */
  int type;   /* CURVI_FLOAT64 or CURVI_FLOAT32. All arrays of a call have the type of its grids, */
  int memory; /* and lie where those do: CURVI_HOST or CURVI_DEVICE. */
  int rank;
  int64_t extents[CURVI_MAX_RANK];
  int64_t strides[CURVI_MAX_RANK];
} curvi_array;

/** Describes contiguous doubles on the host, with the first index fastest.
 * @param data The first element.
 * @param rank The number of indices.
 * @param extents One for each index. */
curvi_array curvi_fortran_order(const double* data, int rank, const int64_t* extents);
/** The same, with the last index fastest.
 * @param data The first element.
 * @param rank The number of indices.
 * @param extents One for each index. */
curvi_array curvi_c_order(const double* data, int rank, const int64_t* extents);
/** As curvi_fortran_order, in single precision.
 * @param data The first element.
 * @param rank The number of indices.
 * @param extents One for each index. */
curvi_array curvi_fortran_order_float(const float* data, int rank, const int64_t* extents);
/** As curvi_c_order, in single precision.
 * @param data The first element.
 * @param rank The number of indices.
 * @param extents One for each index. */
curvi_array curvi_c_order_float(const float* data, int rank, const int64_t* extents);

/** Copies all of an array on a grid of that dimension into another, which may have ghost layers.
 * It also rounds float64 to float32.
 * @param from The source.
 * @param to The target, with as many components. */
curvi_status curvi_array_copy(int dimension, const curvi_array* from, const curvi_array* to);

/* Zeroed doubles of curvi's own. `array` has its memory, rank and extents, and gets the rest. */
typedef struct curvi_buffer_s* curvi_buffer;
/** Allocates a buffer. The memory lives until `buffer` is destroyed.
 * @param array The shape that is wanted; gets the address and the strides. */
curvi_status curvi_buffer_create(curvi_array* array, curvi_buffer* buffer);

/* ---- Grids ---- */

typedef struct curvi_grid_s* curvi_grid;

enum { CURVI_PLANAR = 0, CURVI_CYLINDRICAL, CURVI_SPHERICAL, CURVI_ABOUT_X, CURVI_ABOUT_Y };

/** Makes a grid from one array for each coordinate, which must outlive the grid and all that is
 * made from it. `halo` is null, or has for each axis how many layers of those arrays are halo
 * nodes.
 * @param coordinates `dimension` arrays on the nodes.
 * @param halo Null, or `dimension` depths.
 * @retval CURVI_ERROR If an axis has fewer than two nodes, or a coordinate is not finite. */
curvi_status curvi_grid_create(int dimension, const curvi_array* coordinates, const int* halo,
                               curvi_grid* grid);

typedef struct curvi_grid_info {
  int dimension;
  int memory;
  int nodes[3]; /* Without the halo. */
  int left_handed;
  curvi_array coordinates[3]; /* With it. */
} curvi_grid_info;
/** Fills `info` with the grid's size, handedness and coordinate arrays. */
curvi_status curvi_grid_describe(curvi_grid grid, curvi_grid_info* info);

/* Of the exact cells. A measure that no cell has is NaN. */
typedef struct curvi_quality {
  double volume; /* Negative in a left-handed block. */
  int64_t folded_cells;
  int64_t zero_cells;
  int64_t negative_corner_cells;
  int64_t collapsed_faces;
  int first_folded_cell[3];
  double mdo; /* The largest and the mean deviation from a right angle, in degrees. */
  double ado;
  double aspect_ratio; /* The worst of each. */
  double stretching_ratio;
  double scaled_jacobian;
  double anisotropy;
} curvi_quality;
/** Fills `quality`. A folded grid is no failure.
 * @param quality Gets the counts and the measures. */
curvi_status curvi_grid_quality(curvi_grid grid, curvi_quality* quality);

/** Puts the cells' centroids into an array on the cells, with a component for each coordinate.
 * @param out Gets the positions. */
curvi_status curvi_grid_centroids(curvi_grid grid, int symmetry, const curvi_array* out);
/** The same for the faces across an axis.
 * @param out Gets the positions. */
curvi_status curvi_grid_face_centres(curvi_grid grid, int axis, int symmetry,
                                     const curvi_array* out);

/* ---- Joins ----
 * A domain is blocks, their joins, and the pieces of them that this rank has. Without MPI each
 * block is a piece. A call that takes a `count` of grids or arrays takes one for each piece, in
 * their order. A null domain stands for blocks without joins. */

typedef struct curvi_domain_s* curvi_domain;

/* x -> rotation x + translation. A rotation of all zeros stands for none. */
typedef struct curvi_rigid_motion {
  double rotation[3][3]; /* By rows. */
  double translation[3];
} curvi_rigid_motion;

typedef struct curvi_join {
  int block;
  int donor;
  int first[3]; /* The lowest and the highest of the block's nodes. Unused axes have 0. */
  int last[3];
  int donor_first[3];          /* The donor's node at `first`. */
  int transform[3];            /* As in CGNS. An entry of 0 leaves its axis as it is. */
  curvi_rigid_motion periodic; /* Takes the donor's coordinates to the block's. */
} curvi_join;

/** Makes a domain from blocks and joins that you give. `nodes` has three extents for each block,
 * with 1 for an unused axis.
 * @param blocks How many there are.
 * @param nodes Their extents.
 * @param join_count How many joins there are.
 * @param joins Each from one side or from both.
 * @retval CURVI_ERROR If a join is not on the boundary of its blocks, or a face is joined twice. */
curvi_status curvi_domain_create(int dimension, int blocks, const int* nodes, int join_count,
                                 const curvi_join* joins, curvi_domain* domain);
/** Finds the joins of whole blocks from their coordinates, also where one of the `periods` takes
 * faces together. `tolerance` is the widest gap in local spacings; 0 stands for 1e-3.
 * @param tolerance At most 0.25. */
curvi_status curvi_domain_find(int count, const curvi_grid* grids, int period_count,
                               const curvi_rigid_motion* periods, double tolerance,
                               curvi_domain* domain);
/** Spreads a domain over a communicator, given by its Fortran handle; <curvi/curvi_mpi.h> takes an
 * MPI_Comm. `ranks` has a rank for each block. If it is null, blocks are cut and balanced. */
curvi_status curvi_domain_distribute_f(curvi_domain whole, int communicator, const int* ranks,
                                       curvi_domain* domain);

/* Which memory MPI gets from an exchange of device arrays. */
enum {
  CURVI_BUFFERS_AUTOMATIC = 0, /* The device's, if MPI says that it can take it; else staged. */
  CURVI_BUFFERS_DEVICE = 1,    /* The caller vouches that MPI is GPU-aware. */
  CURVI_BUFFERS_STAGED = 2     /* Copies in pinned host memory. */
};
/** As curvi_domain_distribute_f, with a choice of MPI's buffers.
 * @param buffers One of the CURVI_BUFFERS constants. */
curvi_status curvi_domain_distribute_with_f(curvi_domain whole, int communicator, const int* ranks,
                                            int buffers, curvi_domain* domain);

typedef struct curvi_domain_info {
  int dimension;
  int blocks;
  int joins; /* Each counts from both of its sides. */
  int pieces;
} curvi_domain_info;
/** Fills `info` with the domain's counts. */
curvi_status curvi_domain_describe(curvi_domain domain, curvi_domain_info* info);
/** One of the joins. Fails unless `number` is below curvi_domain_info::joins.
 * @param number From 0.
 * @param join Gets it. */
curvi_status curvi_domain_join(curvi_domain domain, int number, curvi_join* join);

typedef struct curvi_piece {
  int block;
  int first[3]; /* The lowest and the highest of the block's nodes that it has. */
  int last[3];
} curvi_piece;
/** One of this rank's pieces. Fails unless `number` is below curvi_domain_info::pieces.
 * @param number From 0.
 * @param piece Gets it. */
curvi_status curvi_domain_piece(curvi_domain domain, int number, curvi_piece* piece);

enum { CURVI_USUAL_CENTERING = 0, CURVI_CELL, CURVI_NODE };

/* Fills ghost layers across joins and cuts, in arrays with so many variables or, with `fluxes`,
 * their fluxes. `kinds` says what a periodic join turns, by a letter for each quantity: s for a
 * scalar, v for a vector, t for a tensor and p for a position. Null stands for scalars. */
typedef struct curvi_exchange_s* curvi_exchange;
typedef struct curvi_exchange_options {
  int centering; /* The usual one is CURVI_CELL. */
  int memory;
  int fluxes;
  const char* kinds;
} curvi_exchange_options;
/** Plans the exchange, for `depth` ghost layers.
 * @param variables How many numbers a point has; with `fluxes`, for each direction.
 * @param depth What the operator reads.
 * @retval CURVI_ERROR If `kinds` makes another number of variables. */
curvi_status curvi_exchange_create(curvi_domain domain, int variables, int depth,
                                   const curvi_exchange_options* options, curvi_exchange* exchange);
/** Fills the ghost layers of one array for each piece. The first run sets the precision.
 * @param arrays With at least `depth` ghost layers. */
curvi_status curvi_exchange_run(curvi_exchange exchange, int count, const curvi_array* arrays);

/* ---- Schemes ---- */

typedef struct curvi_scheme_s* curvi_scheme;

/** A built-in scheme. fv2, central2, central4, central6, central8 and meg6 reach into ghost layers.
 * sbp2, sbp4, sbp6, compact4, compact6, reduced6 and weno5 have closures at walls, and lie on the
 * nodes.
 * @param name One of those. */
curvi_status curvi_scheme_named(const char* name, curvi_scheme* scheme);
/** A central scheme of your own: D f = the sum over m = 1..radius of coefficients[m - 1] (f[m] -
 * f[-m]).
 * @param radius 1 to 8.
 * @param coefficients `radius` of them.
 * @retval CURVI_ERROR Unless the sum of 2 m coefficients[m - 1] is 1. */
curvi_status curvi_scheme_central(int radius, const double* coefficients, curvi_scheme* scheme);

/* below f'[i - 1] + f'[i] + above f'[i + 1] = the sum of weights times f, by growing index. */
typedef struct curvi_row {
  int count;
  const double* weights;
  double below;
  double above;
  double quadrature; /* Of a closure row of a conservative scheme; else 0. */
} curvi_row;
/** Your own operator. The interior row is centred. The weights of a `lower` row start at the first
 * node, and those of an `upper` row end at the last. Without upper rows, the lower are mirrored.
 * @param interior The row of the nodes away from the ends.
 * @param lower_count The number of lower rows.
 * @param lower The first rows of a line.
 * @param upper_count The number of upper rows, or 0.
 * @param upper The last rows.
 * @retval CURVI_ERROR If a row is not exact for a straight line, or the quadrature does not fit
 *   the rows. */
curvi_status curvi_scheme_custom(const curvi_row* interior, int lower_count, const curvi_row* lower,
                                 int upper_count, const curvi_row* upper, curvi_scheme* scheme);
/** A compact scheme, with the rows that end your own lines at a cut between ranks.
 * @param compact The scheme without them.
 * @param count The number of rows.
 * @param rows The first rows of such a line, each centred on its node. Its last are their mirror
 * images.
 * @param overlap How many nodes inside the halo the line starts.
 * @retval CURVI_ERROR If the scheme is not compact, or a row is not exact for a straight line. */
curvi_status curvi_scheme_with_rows_at_cuts(curvi_scheme compact, int count, const curvi_row* rows,
                                            int overlap, curvi_scheme* scheme);
/** A scheme for each axis.
 * @param count 2 or 3.
 * @param axes Those for i, j and k.
 * @retval CURVI_ERROR If one has no closures. */
curvi_status curvi_scheme_by_axis(int count, const curvi_scheme* axes, curvi_scheme* scheme);
/** Whether a scheme has closures at walls.
 * @param answer Gets 1 or 0. */
curvi_status curvi_scheme_has_closures(curvi_scheme scheme, int* answer);

/* ---- Metrics ---- */

typedef struct curvi_metrics_s* curvi_metrics;

enum { CURVI_SYMMETRIC = 0, CURVI_THOMAS_LOMBARD };

typedef struct curvi_metric_options {
  int centering; /* The usual one is CURVI_CELL, or CURVI_NODE with closures. */
  int form;
  int symmetry;
  int halo;        /* So many ghost layers get metrics too. Not with closures. */
  int no_blending; /* Keeps the scheme's own cells, also where they are far from the exact ones. */
  int faces_only;  /* Leaves out the point vectors, which is quicker. Not with closures. */
  int moving;      /* Keeps what a curvi_motion needs. */
  int penalty_joins; /* With closures: no stencil runs through a join. */
} curvi_metric_options;

/** Computes the metrics of one grid for each piece. Fails on an option that the scheme cannot have.
 */
curvi_status curvi_metrics_create(curvi_domain domain, int count, const curvi_grid* grids,
                                  curvi_scheme scheme, const curvi_metric_options* options,
                                  curvi_metrics* metrics);
/** Recomputes the metrics from other grids of the same shapes; with a count of 0, from the last
 * ones, moved in place. */
curvi_status curvi_metrics_update(curvi_metrics metrics, int count, const curvi_grid* grids);

typedef struct curvi_metrics_info {
  int dimension;
  int memory;
  int pieces;
  int centering;
  int flux_halo; /* The ghost layers that the inputs of a divergence need. */
} curvi_metrics_info;
/** Fills `info` with what arrays on these metrics need. */
curvi_status curvi_metrics_describe(curvi_metrics metrics, curvi_metrics_info* info);

/* Vectors have a component for each coordinate, and point toward growing index. */
enum {
  CURVI_VOLUMES = 0,
  CURVI_FACES, /* Area times normal; there is one more along `axis` than there are points. */
  CURVI_POINT_VECTORS, /* |J| grad xi for the index along `axis`. */
  CURVI_WEIGHTS        /* With closures: the quadrature weights. */
};
/** Shows the metrics' own array, with the ghost layers of the option `halo`. It follows every
 * update, and lives as long as the metrics do.
 * @param array Gets the address, the extents and the strides. */
curvi_status curvi_metrics_get(curvi_metrics metrics, int piece, int quantity, int axis,
                               curvi_array* array);
/** Fills an array of yours now, and makes every update write to it, so it must outlive the metrics.
 * Ghost layers that the metrics do not reach are left alone.
 * @param array On the points, or for CURVI_FACES on the faces. */
curvi_status curvi_metrics_store_in(curvi_metrics metrics, int piece, int quantity, int axis,
                                    const curvi_array* array);
/** The same, but only this once: the metrics do not keep the array.
 * @param array On the points, or for CURVI_FACES on the faces. */
curvi_status curvi_metrics_copy_to(curvi_metrics metrics, int piece, int quantity, int axis,
                                   const curvi_array* array);
/** Copies the coordinates of the solution points.
 * @param out For each piece, an array with a component for each coordinate. */
curvi_status curvi_metrics_points(curvi_metrics metrics, int count, const curvi_array* out);

/** The largest leak of a uniform flow out of a cell, over the cell's surface.
 * @param residual Gets it. */
curvi_status curvi_metrics_gcl_residual(curvi_metrics metrics, double* residual);
/** Counts the solution points that have no positive volume.
 * @param count Gets their number. */
curvi_status curvi_metrics_nonpositive_volumes(curvi_metrics metrics, int64_t* count);
/** Counts the cells whose volume is not within a factor of two of the exact one, or that have a
 * face that is off by more than its own size. Blending leaves none, but an update to a much rougher
 * grid can: make new metrics then. The nodes must still be where the last update found them.
 * @param count Gets their number, over all ranks.
 * @retval CURVI_ERROR Unless the metrics are planar and cell-centred. */
curvi_status curvi_metrics_unsound_cells(curvi_metrics metrics, int64_t* count);

/* ---- Moving grids ---- */

typedef struct curvi_motion_s* curvi_motion;

/** Makes the motion of a grid at rest. The metrics need the option `moving`. */
curvi_status curvi_motion_create(curvi_metrics metrics, curvi_motion* motion);
/** Computes the swept volumes for a step of length dt in which every node moves in a straight
 * line. */
curvi_status curvi_motion_set_step(curvi_motion motion, curvi_metrics before, curvi_metrics after,
                                   double dt);
/** Computes the swept volumes per unit time, for an instant. The velocity is that of the nodes with
 * fv2 or closures; else it is that of the solution points, with `flux_halo` ghost layers.
 * @param velocities For each piece, an array with a component for each coordinate. */
curvi_status curvi_motion_set_velocity(curvi_motion motion, curvi_metrics metrics, int count,
                                       const curvi_array* velocities);
/** Shows the volumes that the faces across an axis sweep in the step, or in unit time after
 * set_velocity. With closures it is the rate at the nodes, S . (the grid's velocity).
 * @param array Gets the address, the extents and the strides. */
curvi_status curvi_motion_get(curvi_motion motion, int piece, int axis, curvi_array* array);

/* ---- Divergence ---- */

typedef struct curvi_divergence_options {
  int integrated;            /* Gives the net flux, not divided by the volume. */
  curvi_motion motion;       /* Of a moving grid, */
  const curvi_array* states; /* and what is conserved: one for each piece, like the fluxes. */
  const char* kinds;         /* With closures: as in curvi_exchange_options. */
} curvi_divergence_options;

/** out = (1/V) times the sum over a of D_a (S^a . F). A flux is indexed (i, j, k, variable,
 * direction), or has one index for both, with the variable fastest. Fill its `flux_halo` ghost
 * layers first; with closures, this call does that, and so writes to the fluxes and the states.
 * @param fluxes One array for each piece.
 * @param out For each piece, an array with a component for each variable.
 * @retval CURVI_ERROR If a volume to divide by is not positive. */
curvi_status curvi_flux_divergence(curvi_metrics metrics, int count, const curvi_array* fluxes,
                                   const curvi_array* out, const curvi_divergence_options* options);

/* ---- Walls ---- */

typedef struct curvi_walls_s* curvi_walls;

enum { CURVI_IMIN = 0, CURVI_IMAX, CURVI_JMIN, CURVI_JMAX, CURVI_KMIN, CURVI_KMAX };
enum { CURVI_ALL_BLOCKS = -1 };

/* The physical faces of a side: joined ones, as on a wake cut, never count. */
typedef struct curvi_region {
  int block;
  int side;
  int partial; /* If not 0, only the faces of the cells from `first` to `last`. */
  int first[3];
  int last[3];
} curvi_region;

/** Collects the faces of the regions, from one grid for each piece.
 * @param region_count How many regions there are.
 * @param regions Where the walls are. */
curvi_status curvi_walls_create(curvi_domain domain, int count, const curvi_grid* grids,
                                int region_count, const curvi_region* regions, curvi_walls* walls);
/** Collects the faces again, from grids that are given as to curvi_metrics_update. */
curvi_status curvi_walls_update(curvi_walls walls, int count, const curvi_grid* grids);
/** Makes the walls those of a body of revolution, whose axis does not count for the distance.
 * @param symmetry Such as CURVI_ABOUT_X. */
curvi_status curvi_walls_revolve(curvi_walls walls, int symmetry);
/** The distance to the nearest point of any wall or its periodic images, from an array of positions
 * such as centroids or solution points. `faces` is null, or gets the block, the side and the cell's
 * indices of the nearest face, all counted from `first_index`. It needs no other rank. Give a
 * piece's solution points whole and without ghost layers: they are then known as such, and are
 * measured to the curved wall that they follow.
 * @param points With a component for each coordinate.
 * @param distance Gets one number for each point.
 * @param faces Null, or an array of dimension + 2 components.
 * @param first_index 0 for C, 1 for Fortran.
 * @retval CURVI_ERROR If a point is not finite, or there is no wall. */
curvi_status curvi_wall_distance(curvi_walls walls, const curvi_array* points,
                                 const curvi_array* distance, const curvi_array* faces,
                                 int first_index);
/** The force of a pressure on the walls, and its moment about a point. A pressure is on the cells
 * or on the nodes. `about` may be null, for the origin.
 * @param pressures One array for each piece.
 * @param centering CURVI_CELL or CURVI_NODE.
 * @param about The point.
 * @param force Gets the force.
 * @param moment Gets the moment. */
curvi_status curvi_walls_load(curvi_walls walls, int count, const curvi_array* pressures,
                              int centering, int symmetry, const double about[3], double force[3],
                              double moment[3]);

/* ---- Files: Plot3D, CGNS, VTK, Tecplot and GridPro ---- */

typedef struct curvi_file_s* curvi_file;

/** Opens a grid file, and tells the format from the contents. Fails, and names the place, if the
 * file is unreadable. */
curvi_status curvi_file_open(const char* path, curvi_file* file);
/** The same with more to say.
 * @param map Null or empty, or a neutral map file with the grid's boundaries and joins.
 * @param planes_as_2d If not 0, a 2D case that is stored as two equal planes is read as 2D. */
curvi_status curvi_file_open_with(const char* path, const char* map, int planes_as_2d,
                                  curvi_file* file);

/* Its texts live as long as the file's handle. */
typedef struct curvi_file_info {
  const char* format;
  const char* notes; /* What the reader set aside or had to decide, a line each. */
  int blocks;
} curvi_file_info;
/** Fills `info` with the format and the number of blocks. */
curvi_status curvi_file_describe(curvi_file file, curvi_file_info* info);

/* A flat block of one plane is a 2D grid. */
typedef struct curvi_block_info {
  const char* name;
  int dimension;
  int nodes[3];
} curvi_block_info;
/** Fills `info` for one block. Fails if there is no such block. */
curvi_status curvi_file_block(curvi_file file, int block, curvi_block_info* info);

/** Reads a block into a grid that has its own coordinates. */
curvi_status curvi_file_grid(curvi_file file, int block, int memory, curvi_grid* grid);
/** The same for only the nodes of a piece.
 * @param piece Its block, and its nodes.
 * @retval CURVI_ERROR If they are not all in the block. */
curvi_status curvi_file_piece(curvi_file file, const curvi_piece* piece, int memory,
                              curvi_grid* grid);
/** Makes the domain of a file, with the joins that the file records, and those that its coordinates
 * show. */
curvi_status curvi_file_domain(curvi_file file, int period_count, const curvi_rigid_motion* periods,
                               curvi_domain* domain);
/** Lists the walls that the file names, without inviscid ones if there are others. The list lives
 * until the next such call on the file.
 * @param count Gets the length of the list.
 * @param regions Gets the list. */
curvi_status curvi_file_walls(curvi_file file, curvi_domain domain, int* count,
                              const curvi_region** regions);

/* NOLINTEND(modernize-use-using) */

#ifdef __cplusplus
}
#endif

#include <curvi/curvi_analysis.h> /* NOLINT(misc-header-include-cycle) */
#include <curvi/curvi_operators.h>
#include <curvi/curvi_writer.h>

#endif
