// The repr of each class, and how the small ones are pickled.
#include "common.hpp"

namespace curvi::detail::python {

void add_descriptions(nb::module_& module) {
  const auto describe = [&](const char* name, const std::vector<const char*>& attributes) {
    const nb::object type = module.attr(name);
    const auto text = [name, attributes](nb::handle self) {
      std::string list;
      for (const char* attribute : attributes)
        list += std::string(list.empty() ? "" : ", ") + attribute + "=" +
                nb::repr(self.attr(attribute)).c_str();
      return std::string(name) + "(" + list + ")";
    };
    nb::cpp_function_def(text, nb::scope(type), nb::name("__repr__"), nb::is_method());
  };
  describe("Block", {"name", "shape"});
  describe("BlockMetrics", {"shape"});
  describe("Boundary", {"name", "region", "type", "family"});
  describe("BoundaryConditions", {"variables"});
  describe("Condition", {"kind", "data"});
  describe("Deformation", {"grids"});
  describe("DeviceArray", {"shape"});
  describe("Grid", {"shape", "left_handed"});
  describe("GridFile", {"format", "blocks"});
  describe("HaloExchange", {"variables", "depth"});
  describe("Join", {"block", "first", "last", "donor", "donor_first", "transform"});
  describe("MetricWriter", {"domain", "scheme"});
  describe("Motion", {"metrics"});
  describe("Piece", {"block", "first", "last"});
  describe("Quality", {"volume", "folded_cells", "zero_cells", "mdo", "aspect_ratio",
                       "stretching_ratio", "scaled_jacobian"});
  describe("Region", {"side", "block", "cells"});
  describe("RigidMotion", {"rotation", "translation"});
  describe("Row", {"weights", "below", "above", "quadrature"});
  describe("Scheme", {"name"});
  describe("Solution", {"names", "constants"});
  describe("Walls", {"regions"});

  // The attributes are the arguments of the constructor, which functools.partial gives by name.
  const auto pickle = [&](const char* name, const std::vector<const char*>& attributes) {
    const auto parts = [attributes](nb::handle self) -> nb::typed<nb::tuple, nb::any, nb::any> {
      nb::dict arguments;
      for (const char* attribute : attributes) arguments[attribute] = self.attr(attribute);
      return nb::make_tuple(
          nb::module_::import_("functools").attr("partial")(self.type(), **arguments), nb::tuple());
    };
    nb::cpp_function_def(parts, nb::scope(module.attr(name)), nb::name("__reduce__"),
                         nb::is_method());
  };
  pickle("Boundary", {"name", "region", "type", "family"});
  pickle("Join", {"block", "first", "last", "donor", "donor_first", "transform", "periodic"});
  pickle("Piece", {"block", "first", "last"});
  pickle("Region", {"side", "block", "cells"});
  pickle("RigidMotion", {"rotation", "translation"});

  // These can have thousands of blocks.
  class_of<Domain>().def("__repr__", [](const Domain& domain) {
    const curvi_domain_info info = domain.info();
    return nb::str("Domain({}D, blocks={}, joins={}, pieces={})")
        .format(info.dimension, info.blocks, info.joins, info.pieces);
  });
  class_of<Metrics>().def("__repr__", [](const Metrics& metrics) {
    const curvi_metrics_info info = metrics.info();
    const nb::str size = info.pieces == 1
                             ? nb::str("shape={}").format(nb::tuple(nb::cast(metrics.shape())))
                             : nb::str("blocks={}").format(info.pieces);
    return nb::str("Metrics(scheme={!r}, centering={!r}, {})")
        .format(metrics.scheme, info.centering == CURVI_CELL ? "cell" : "node", size);
  });
}

}  // namespace curvi::detail::python
