// One of VTK's XML files, and its arrays in any of their encodings.
#pragma once

#include <pugixml.hpp>

#include "vtk/pieces.hpp"

namespace curvi::detail::vtk {

class EncodedBytes;

class XmlFile {
 public:
  XmlFile(std::string bytes, std::string path);

  const std::string& path() const { return path_; }
  pugi::xml_node root() const { return document_.child("VTKFile"); }

  /// Throws unless it has so many values; BadNumber, if text has something else among them.
  /// They are sorted as by_component does.
  Array array(const pugi::xml_node& node, std::size_t count, std::size_t components = 1) const;

 private:
  bool has(const char* attribute, std::string_view value) const {
    return root().attribute(attribute).value() == value;
  }
  std::size_t length(EncodedBytes& in) const;
  /// From the number of compressed parts, their sizes, and the parts.
  std::string unpack(EncodedBytes& in, std::size_t expected) const;

  std::string path_;
  std::string bytes_;
  std::string_view appended_;
  pugi::xml_document document_;
};

}  // namespace curvi::detail::vtk
