// The names of earlier releases that curvi.hpp has, as adapters to today's calls.
#pragma once

#include <curvi/difference_operators.hpp>
#include <curvi/moving_grid.hpp>
#include <curvi/weno.hpp>
