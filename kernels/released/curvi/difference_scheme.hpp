// DifferenceScheme, of releases 0.1 and 0.2. New code uses Scheme.
#pragma once

#include <curvi/error.hpp>
#include <curvi/scheme.hpp>

namespace curvi {

class DifferenceScheme : public Scheme {
 public:
  static DifferenceScheme custom(DifferenceRows rows, const std::string& name = "custom") {
    return DifferenceScheme(with_closures(std::move(rows), name));
  }
  static DifferenceScheme named(const std::string& name) {
    return DifferenceScheme(Scheme::named(name));
  }
  static std::vector<std::string> names() {
    const std::vector<std::string> all = all_names();
    return {all.begin() + static_cast<std::ptrdiff_t>(Scheme::names().size()), all.end()};
  }
  const std::string& name() const { return detail::rows_of(*this).name; }

  /// Throws if it has no closures.
  explicit DifferenceScheme(const Scheme& scheme) : Scheme(scheme) { detail::rows_of(scheme); }
};

}  // namespace curvi
