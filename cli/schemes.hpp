// Turns --scheme, --centering, --form and --no-blend into the library's types.
#pragma once

#include <curvi/metric_options.hpp>

#include "options.hpp"

namespace curvi::cli {

/// Throws if the other options do not suit it.
Scheme scheme_of(const SchemeOptions& options);
MetricOptions metric_options_of(const SchemeOptions& options, Store store = Store::faces);

}  // namespace curvi::cli
