// All of curvi::curvi.
#pragma once

#include <curvi/block_quality.hpp>
#include <curvi/boundary_surface.hpp>
#include <curvi/centroids.hpp>
#include <curvi/device.hpp>
#include <curvi/domain_metrics.hpp>
#include <curvi/exact_frames.hpp>
#include <curvi/find_joins.hpp>
#include <curvi/grid_motion.hpp>
#include <curvi/halo.hpp>
#include <curvi/halo_fills.hpp>
#include <curvi/jacobians.hpp>
#include <curvi/locate.hpp>
#include <curvi/mapping.hpp>
#include <curvi/near_misses.hpp>
#include <curvi/operators.hpp>
#include <curvi/orthogonal.hpp>
#include <curvi/point_list.hpp>
#include <curvi/quality.hpp>
#include <curvi/released.hpp>
#include <curvi/reshape.hpp>
#include <curvi/shapes.hpp>
#include <curvi/uniform.hpp>
#include <curvi/wall_distance.hpp>
