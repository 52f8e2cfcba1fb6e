#include "schemes.hpp"

#include "common.hpp"

namespace curvi::cli {

Scheme scheme_of(const SchemeOptions& options) {
  const Scheme scheme = Scheme::named(options.scheme);
  if (scheme.has_closures() && options.centering != "node")
    fail("--scheme", options.scheme, " works on the nodes: add --centering node");
  return scheme;
}

MetricOptions metric_options_of(const SchemeOptions& options, Store store) {
  MetricOptions result{options.centering == "node" ? Centering::node : Centering::cell, store};
  if (options.form == "thomas-lombard") result.form = Form::thomas_lombard;
  if (options.form == "nonconservative") result.form = Form::nonconservative;
  if (!options.blend) result.blending = Blending::off;
  return detail::checked_options("--scheme", 3, scheme_of(options), result);
}

}  // namespace curvi::cli
