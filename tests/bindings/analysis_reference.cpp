// analysis_reference FOLDER: what C++ gives for each call of curvi_analysis.h and
// curvi_operators.h, on two joined blocks. An array goes to NAME.BLOCK, as doubles with i fastest
// and the component last. In single precision it goes to single_NAME.BLOCK.
#include <curvi/curvi.hpp>
#include <curvi/io/solution.hpp>
#ifdef CURVI_TESTS_HAVE_SOLVERS
#include <curvi/solvers/poisson.hpp>
#endif

#include <fstream>
#include <iostream>

namespace {

using namespace curvi;
using Exec = Kokkos::DefaultExecutionSpace;

/// On the face of each cell, its value in a field.
template <class Real>
struct BesideFace {
  Field<3, Real> field;

  KOKKOS_FUNCTION Real operator()(const BoundaryFace<3, Real>& face) const {
    return field(face.cell);
  }
};

template <class Real>
class Reference {
 public:
  using Fields = std::vector<Field<3, Real>>;
  using Pieces = MultiBlockMetrics<3, Real>;

  explicit Reference(std::string folder) : folder_(std::move(folder)) {
    Fields nodes;
    for (const int first : {0, 8}) {
      nodes.push_back(field_of<3>(Box::of(9, 9, 7), 3, [&](Index p, int d) {
        p[0] += first;
        return p[d] + 0.2 * std::sin(0.4 * p[(d + 1) % 3] + 0.3 * p[d]);
      }));
      grids_.emplace_back(exec_, nodes.back());
    }
    domain_ = find_topology(exec_, grids_);
    metrics_ = {exec_, domain_, grids_, central4, MetricOptions().also(Store::all)};
    save("nodes", nodes);
    change_ = sample("change", nodes[0].interior(), 3, 0);
    phi_ = sample("phi", grids_[0].cells(), 1, metrics_.halo());
    u_ = sample("u", grids_[0].cells(), 3, metrics_.halo());
    metrics_.halo_exchange(exec_, 1).run(exec_, phi_);
    metrics_.halo_exchange(exec_, 3).run(exec_, u_);
  }

  void in_any_precision() const {
    fields();
    operators();
    derivatives();
    transfers();
    deformation();
  }

  void fields() const {
    BoundaryConditions one(exec_, metrics_);
    BoundaryConditions three(exec_, metrics_, 3);
    one.set(exec_, everywhere, outflow());
    three.set(exec_, everywhere, outflow());
    const Fields scalar = metrics_.make_fields(exec_, "test::scalar");
    const Fields vector = metrics_.make_fields(exec_, "test::vector", 3);
    gradient(exec_, metrics_, one, phi_, vector);
    save("gradient", vector);
    curl(exec_, metrics_, three, u_, vector);
    save("curl", vector);
    flux_divergence(exec_, metrics_, one, u_, scalar);
    save("divergence", scalar);

    const auto points = field_of<1>(
        Box::of(5), 3, [](const Index& p, int d) { return 1.3 + p[0] * (d == 0 ? 4.1 : 0.9); });
    const Field<1, Real> values(exec_, "test::values", points.interior());
    const auto located = Locator<3, Real>(exec_, domain_, grids_, central4).locate(exec_, points);
    interpolate(exec_, located, Centering::cell, phi_, values, -7);
    save<1>("points", {points});
    save<1>("probe", {values});
  }

  void operators() const {
    const Fields scalar = metrics_.make_fields(exec_, "test::scalar");
    const Fields vector = metrics_.make_fields(exec_, "test::vector", 3);
    Fields nu;
    Fields on_faces;
    for (const auto& grid : grids_) {
      nu.push_back(field_of<3>(grid.cells(), 1, [](const Index& p, int) { return 1 + p[1] / 4.; }));
      on_faces.emplace_back(exec_, "test::faces", grid.cells().faces(1), 3);
    }
    save("nu", nu);
    BoundaryConditions walls(exec_, metrics_);
    walls.set(exec_, everywhere, robin(0.5, 2.));
    walls.set(exec_, lower(1), fixed_value(std::vector<BesideFace<Real>>{{phi_[0]}, {phi_[1]}}));
    walls.set(exec_, upper(2), normal_flux(0.25));
    advection(exec_, metrics_, walls, u_, phi_, scalar);
    save("advection", scalar);
    diffusion(exec_, metrics_, walls, nu, phi_, scalar, Scaling::integrated);
    save("diffusion", scalar);
    const std::vector<double> numbers{walls.flux_through(exec_, lower(1))[0],
                                      viscous_time_step(exec_, metrics_, walls, nu, 0.5),
                                      advection_time_step(exec_, metrics_, walls, u_, 0.5),
                                      convective_time_step(exec_, metrics_, u_, nu, 0.5)};
    write("numbers", 0, {numbers});
    face_gradient(exec_, metrics_, walls, 1, phi_, on_faces);
    save("face_gradient", on_faces);
    local_time_steps(exec_, metrics_, u_, 2., nu, scalar, 0.5);
    save("local_steps", scalar);
    to_covariant(exec_, metrics_, u_, vector);
    save("covariant", vector);
    const auto radii =
        field_of<1>(Box::of(5), 1, [](const Index& p, int) { return 0.3 + p[0] * p[0]; });
    const auto rings = conservative_metrics(exec_, Grid<1, Real>(exec_, radii), fv2,
                                            MetricOptions().with(Symmetry::spherical));
    const auto source = rings.make_field(exec_, "test::source");
    geometric_source(exec_, rings, field_of<1>(Box::of(4), 1, [](const Index&, int) { return 3.; }),
                     source);
    save<1>("radii", {radii});
    save<1>("source", {source});

    walls.set(exec_, everywhere, face_flux(0.125));
    flux_divergence(exec_, metrics_, walls, u_, scalar);
    save("stated_divergence", scalar);

    const Fields state = metrics_.make_fields(exec_, "test::state", 3, metrics_.halo());
    for (std::size_t n = 0; n < state.size(); ++n) copy(exec_, u_[n], state[n]);
    BoundaryConditions system(exec_, metrics_, 3);
    system.set(exec_, everywhere, mirror());
    system.set(exec_, lower(1), outflow(), fixed_value(2.), normal_flux(0.));
    fill_ghosts(exec_, metrics_, system, state);
    fill_dirichlet(exec_, metrics_, state, upper(1), 3.);
    fill_neumann(exec_, metrics_, state, lower(2), 0.5, {1});
    metrics_.halo_exchange(exec_, 3).run(exec_, state);
    derivative(exec_, metrics_, 2, state, vector);
    save("derivative", vector);
    reconstruct(exec_, metrics_, 1, state, on_faces);
    save("reconstructed", on_faces);
  }

  void poisson() const {
#ifdef CURVI_TESTS_HAVE_SOLVERS
    BoundaryConditions one(exec_, metrics_);
    one.set(exec_, everywhere, normal_flux(0.));
    one.set(exec_, upper(2), normal_flux(0.5));
    one.set(exec_, lower(1), fixed_value(2.));
    const Fields solution = metrics_.make_fields(exec_, "test::solution");
    if (solvers::PoissonSolver<3>(exec_, metrics_, one, 3., 0.25)
            .solve(exec_, phi_, solution)
            .converged)
      save("poisson", solution);
#endif
  }

  void derivatives() const {
    const auto tangent = metric_arrays(exec_, metrics_);
    metrics_tangent(exec_, metrics_, grids_, change_, tangent);
    save<3>("tangent_volumes", {tangent[0].volumes, tangent[1].volumes});
    save<3>("tangent_faces", {tangent[0].faces[1], tangent[1].faces[1]});
    const Fields adjoint = node_vectors(exec_, grids_);
    metrics_adjoint(exec_, metrics_, grids_, tangent, adjoint);
    save("adjoint", adjoint);
  }

  void grids() const {
    save<3>("quality", {cell_quality(exec_, grids_[0])});
    save_nodes<2>("airfoil",
                  {mapped_grid(exec_, shapes::Airfoil("2412", 8, 5, 0.01), Lattice<2>{{{24, 8}}})});
    const Field<3, Real> nodes = detail::copy_of_nodes(exec_, grids_[0]);
    transfinite_interpolation(exec_, nodes);
    save<3>("transfinite", {nodes});
    save_nodes("refined", refined(exec_, domain_, grids_, {{2, 1, 3}}, central4));
    save_nodes("coarsened", coarsened(exec_, domain_, grids_));
  }

  void transfers() const {
    const Index factors{{2, 1, 3}};
    const Pieces level(exec_, domain_.refined(factors),
                       refined(exec_, domain_, grids_, factors, central4), central4);
    const Fields fine = level.make_fields(exec_, "test::fine", 3);
    LevelTransfer<3, Real>(exec_, metrics_, level, 3).run(exec_, u_, fine, Keep::values);
    save("prolonged", fine);

    Deformation<3, Real> body(exec_, domain_, grids_,
                              {{0, lower(1), Box{{{3, 0, 2}}, {{6, 1, 4}}}}});
    body.move(exec_, RigidMotion::translate({{0, 0.125, 0}}));
    const Pieces moved(exec_, domain_, body.grids(), central4);
    const Fields out = moved.make_fields(exec_, "test::remapped");
    remap(exec_, grids_, metrics_, body.grids(), moved, 1, phi_, out);
    save("remapped", out);
  }

  void deformation() const {
    Deformation<3, Real> body(exec_, domain_, grids_,
                              {{0, lower(1), Box{{{3, 0, 2}}, {{6, 1, 4}}}}});
    body.move(exec_, RigidMotion::translate({{0, 0.125, 0}}));
    save_nodes("shifted", body.grids());
    const Fields velocities = node_vectors(exec_, grids_);
    const Fields on_walls = node_vectors(exec_, grids_);
    body.velocities(exec_, change_, velocities);
    body.adjoint(exec_, change_, on_walls);
    save("velocities", velocities);
    save("on_walls", on_walls);
    body.move(exec_, Fields{detail::copy_of_nodes(exec_, body.grids()[0]),
                            detail::copy_of_nodes(exec_, body.grids()[1])});
    save_nodes("moved", body.grids());
  }

  void files() const {
    const Patch floor = domain_.topology().patches(1, lower(1))[0];
    io::SolutionWriter writer(exec_, domain_, grids_, {{"floor", "", "BCWall", floor}});
    writer.add(exec_, {"Density"}, phi_).add(exec_, {"VelocityX", "VelocityY", "VelocityZ"}, u_);
    writer.constant("Time", 1.5).write(folder_ + "/solution.cgns");
    writer.write(folder_ + "/solution.vtm");
  }

 private:
  template <int Dim, class F>
  Field<Dim, Real> field_of(const Box& box, int components, const F& f, int halo = 0) const {
    const Field<Dim, Real> field(exec_, "test::field", box, components, halo);
    copy(exec_,
         detail::field_of_values<Dim, Real>(exec_, box, components,
                                            [&](int c, const detail::ValueSink& sink) {
                                              std::vector<double> values(
                                                  static_cast<std::size_t>(box.size()));
                                              std::int64_t n = 0;
                                              for (double& value : values)
                                                value = f(box.index(n++), c);
                                              sink(box, values.data());
                                            }),
         field);
    exec_.fence();
    return field;
  }

  Fields sample(const std::string& name, const Box& box, int components, int halo) const {
    Fields fields;
    for (const int first : {0, 8})
      fields.push_back(field_of<3>(
          box, components,
          [&](const Index& p, int c) {
            return std::cos(0.3 * (first + p[0]) + 0.2 * (c + 1) * p[1] - 0.5 * p[2]);
          },
          halo));
    save(name, fields);
    return fields;
  }

  template <int Dim>
  void save(const std::string& name, const std::vector<Field<Dim, Real>>& fields) const {
    for (std::size_t n = 0; n < fields.size(); ++n)
      write(name, n, detail::values_by_component(exec_, fields[n]));
  }

  void write(const std::string& name, std::size_t block,
             const std::vector<std::vector<double>>& rows) const {
    std::ofstream file(
        folder_ + (sizeof(Real) == 4 ? "/single_" : "/") + name + "." + std::to_string(block),
        std::ios::binary);
    for (const std::vector<double>& values : rows)
      file.write(reinterpret_cast<const char*>(values.data()),
                 static_cast<std::streamsize>(values.size() * sizeof(double)));
  }

  template <int Dim>
  void save_nodes(const std::string& name, const std::vector<Grid<Dim, Real>>& grids) const {
    std::vector<Field<Dim, Real>> nodes;
    nodes.reserve(grids.size());
    for (const auto& grid : grids) nodes.push_back(detail::copy_of_nodes(exec_, grid));
    save(name, nodes);
  }

  Exec exec_;
  std::string folder_;
  std::vector<Grid<3, Real>> grids_;
  Domain domain_;
  Pieces metrics_;
  Fields change_;
  Fields phi_;
  Fields u_;
};

}  // namespace

int main(int argc, char** argv) try {
  const Kokkos::ScopeGuard kokkos(argc, argv);
  const std::string folder = argc > 1 ? argv[1] : ".";
  const Reference<double> reference(folder);
  reference.in_any_precision();
  reference.poisson();
  reference.grids();
  reference.files();
#ifndef CURVI_DOUBLE_ONLY
  Reference<float>(folder).in_any_precision();
#endif
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
