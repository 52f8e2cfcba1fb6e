/* The calls for a solver that has its own decomposition, arrays and operators. <curvi/curvi.h>
 * includes them. */
#ifndef CURVI_CURVI_WRITER_H
#define CURVI_CURVI_WRITER_H

#include <curvi/curvi.h>

#ifdef __cplusplus
extern "C" {
#endif

/* NOLINTBEGIN(modernize-use-using) */

/** Makes a domain of the same blocks, joins and ranks, with the boxes that each rank names. A box
 * may stop one plane short of its neighbour's first node, or of a period's first. Its piece then
 * gets that plane too, but the arrays of a curvi_writer lie on the box as it is given.
 * @param own This rank's boxes, in the order of their blocks.
 * @param result Gets the new domain.
 * @retval CURVI_ERROR Unless every cell is then in exactly one piece, and every node has an
 *   owner. */
curvi_status curvi_domain_with_pieces(curvi_domain domain, int count, const curvi_piece* own,
                                      curvi_domain* result);

/* Computes metrics straight into your arrays, and keeps none that it can do without. The arrays
 * must outlive it, and it may overwrite their ghost layers. */
typedef struct curvi_writer_s* curvi_writer;

/* What it writes besides CURVI_VOLUMES, CURVI_FACES and CURVI_POINT_VECTORS. Those from
 * CURVI_SCALED_VECTORS on belong to an axis a. Derivatives are per unit of index. */
enum {
  CURVI_INVERSE_VOLUMES = 4,
  CURVI_JACOBIANS,         /* The determinant of the tangents. */
  CURVI_CENTRES,           /* The mean of each cell's nodes. */
  CURVI_SCALED_VECTORS,    /* The point vectors over the volumes. */
  CURVI_NORMALS,           /* Of the faces, with unit length. */
  CURVI_AREAS,             /* Of the faces. */
  CURVI_FACE_CENTRES,      /* The mean of each face's nodes. */
  CURVI_TANGENTS,          /* dx / dxi_a. */
  CURVI_INVERSE_TANGENTS,  /* grad xi_a, as a row of the tangents' inverse. */
  CURVI_SECOND_DERIVATIVES /* d2 x_d / (dxi_a dxi_b): by (d, b), or one index with d fastest. */
};

/** Takes the nodes, and computes nothing yet.
 * @param nodes For each piece in turn: one array with a component for each coordinate, or one array
 *   for each coordinate. The halo goes into the ghost layers of the former, if it has enough.
 * @param writer Gets the handle. */
curvi_status curvi_writer_create(curvi_domain domain, int count, const curvi_array* nodes,
                                 curvi_scheme scheme, const curvi_metric_options* options,
                                 curvi_writer* writer);
/** Makes every update write a quantity to one array for each piece. Call it before the first.
 * @param writer From curvi_writer_create.
 * @param arrays With at least the ghost layers of the option `halo`.
 * @retval CURVI_ERROR If one shares an element with the nodes or with another result. */
curvi_status curvi_writer_store_in(curvi_writer writer, int quantity, int axis, int count,
                                   const curvi_array* arrays);
/** Makes the ghost cells beyond physical faces the mirror images of those within. Call it before
 * the first update.
 * @param writer With planar metrics on the cells, and the option `halo`. */
curvi_status curvi_writer_mirror_at_walls(curvi_writer writer);
/** Fills the arrays, from the nodes as they are now.
 * @param writer From curvi_writer_create. */
curvi_status curvi_writer_update(curvi_writer writer);

/* NOLINTEND(modernize-use-using) */

#ifdef __cplusplus
}
#endif

#endif
