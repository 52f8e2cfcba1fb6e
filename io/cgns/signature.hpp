// How the two containers of CGNS begin.
#pragma once

#include <algorithm>
#include <string_view>

namespace curvi::detail::cgns {

inline bool starts_adf(std::string_view start) { return start.find("ADF Database") < 32; }

inline bool starts_container(std::string_view start) {
  // HDF5 allows a user's block before its signature.
  for (std::size_t at = 0; at < start.size(); at = std::max<std::size_t>(512, 2 * at))
    if (start.substr(at, 4) == "\x89HDF") return true;
  return starts_adf(start);
}

}  // namespace curvi::detail::cgns
