// A header of releases 0.1 and 0.2. New code includes halo_fills.hpp.
#pragma once

#include <curvi/halo_fills.hpp>
