// Stands in for the formats that need other libraries, in a build without CURVI_ALL_FORMATS.
#include <curvi/io/cgns.hpp>
#include <curvi/io/hdf5.hpp>
#include <curvi/io/vtk.hpp>

#include "gzip.hpp"
#include "linked_files.hpp"
#include "node_store.hpp"
#include "solution_file.hpp"

namespace curvi::detail {
namespace {

[[noreturn]] void left_out(const std::string& path, const char* what) {
  fail(path, "this curvi cannot ", what,
       ", as it was built without CURVI_ALL_FORMATS. It reads Plot3D, GridPro and Tecplot");
}

}  // namespace

std::unique_ptr<Gunzip> Gunzip::start(const std::string& name, const Read& /*read*/) {
  left_out(name, "undo gzip");
}
OpenGrid open_cgns(const std::string& path, const io::Limits& /*limits*/) {
  left_out(path, "read CGNS");
}
std::vector<std::string> cgns::link_targets(const std::string& path) {
  left_out(path, "read CGNS");
}
SolutionFile open_cgns_solution(const std::string& path, const io::Limits& /*limits*/) {
  left_out(path, "read CGNS");
}
void write_cgns_solution(const std::string& path, const SolutionFile& /*solution*/) {
  left_out(path, "write CGNS");
}
SolutionFile open_vtk_solution(const std::string& path, const io::Limits& /*limits*/) {
  left_out(path, "read VTK");
}
std::vector<std::string> vtk::listed_files(const std::string& path) { left_out(path, "read VTK"); }

}  // namespace curvi::detail

namespace curvi::io {

GridFile read_cgns(const std::string& path, const Limits& /*limits*/,
                   const Progress& /*progress*/) {
  detail::left_out(path, "read CGNS");
}
std::vector<std::string> write_cgns(const std::string& path, const GridFile& /*grid*/,
                                    const Progress& /*progress*/) {
  detail::left_out(path, "write CGNS");
}
void rewrite_cgns(const std::string& path, const std::string& /*original*/,
                  const GridFile& /*grid*/, const Progress& /*progress*/) {
  detail::left_out(path, "write CGNS");
}
GridFile read_vtk(const std::string& path, const Limits& /*limits*/) {
  detail::left_out(path, "read VTK");
}
std::vector<MetricsBlock> read_metrics(const std::string& path) {
  detail::left_out(path, "read HDF5");
}

// No writer can be made, so its other members are only there to be linked.
struct MetricsWriter::Open {};
MetricsWriter::MetricsWriter(const std::string& path) { detail::left_out(path, "write HDF5"); }
MetricsWriter::~MetricsWriter() = default;
void MetricsWriter::begin_block() {}
void MetricsWriter::attribute(const std::string& /*name*/, const std::string& /*value*/) {}
void MetricsWriter::commit() {}
template <class Real>
void MetricsWriter::write(const std::string& /*name*/, const detail::Span<Real>& /*values*/,
                          const Box& /*box*/, int /*dimension*/,
                          const std::vector<int>& /*leading*/) {}
template void MetricsWriter::write(const std::string&, const detail::Span<float>&, const Box&, int,
                                   const std::vector<int>&);
template void MetricsWriter::write(const std::string&, const detail::Span<double>&, const Box&, int,
                                   const std::vector<int>&);

}  // namespace curvi::io
