// A header of releases 0.1 and 0.2. New code includes domain_metrics.hpp.
#pragma once

#include <curvi/divergence.hpp>
#include <curvi/domain_metrics.hpp>
