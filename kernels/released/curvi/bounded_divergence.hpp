// A header of releases 0.1 and 0.2. New code includes operators.hpp.
#pragma once

#include <curvi/operators.hpp>
