/* A C program that has never heard of Kokkos gets the volumes of its grid into an array of its own,
 * which has two ghost layers. */
#include <curvi/curvi.h>

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

enum { ni = 33, nj = 17 };
static double x[ni][nj], y[ni][nj], volume[ni - 1 + 4][nj - 1 + 4];

static void check(curvi_status status) {
  if (status == CURVI_OK) return;
  fprintf(stderr, "%s\n", curvi_last_error());
  exit(1);
}

int main(void) {
  for (int i = 0; i < ni; ++i) {
    for (int j = 0; j < nj; ++j) { /* One radian of a ring from r = 1 to 2. */
      x[i][j] = (1 + (double)j / (nj - 1)) * cos((double)i / (ni - 1));
      y[i][j] = (1 + (double)j / (nj - 1)) * sin((double)i / (ni - 1));
    }
  }

  const int64_t nodes[] = {ni, nj}, cells[] = {ni - 1 + 4, nj - 1 + 4};
  const curvi_array xy[] = {curvi_c_order(*x, 2, nodes), curvi_c_order(*y, 2, nodes)};
  const curvi_array out = curvi_c_order(*volume, 2, cells);
  curvi_grid grid;
  curvi_scheme scheme;
  curvi_metrics metrics;
  check(curvi_initialize());
  check(curvi_grid_create(2, xy, NULL, &grid));
  check(curvi_scheme_named("central6", &scheme));
  check(curvi_metrics_create(NULL, 1, &grid, scheme, NULL, &metrics));
  check(curvi_metrics_store_in(metrics, 0, CURVI_VOLUMES, 0, &out));
  check(curvi_finalize());

  double area = 0;
  for (int i = 2; i <= ni; ++i)
    for (int j = 2; j <= nj; ++j) area += volume[i][j];
  printf("area %.12f\n", area);
  return 0;
}
