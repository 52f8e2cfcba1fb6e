// A header of releases 0.1 and 0.2. New code includes grid_motion.hpp.
#pragma once

#include <curvi/divergence.hpp>
#include <curvi/grid_motion.hpp>
#include <curvi/riemann.hpp>
