// Heat conduction on any grid file, from a random temperature, by forward Euler:
//
//   [mpirun -n N] example_heat grid=FILE scheme=central6 walls=insulated|cold steps=2000 cfl=1
//
// It prints the largest |T| of the run, and the relative change of the total heat.
#include <curvi/io/connections.hpp>

#include "common.hpp"

namespace {

using example::Exec;

/// In [0, 1), and the same for a cell on any number of ranks.
KOKKOS_FUNCTION double random_temperature(int block, const curvi::Index& p) {
  std::uint64_t bits = 0;
  for (int n = 0; n < 4; ++n) {
    bits = (bits + static_cast<std::uint64_t>(n < 3 ? p[n] : block) + 1) * 0x9e3779b97f4a7c15U;
    bits ^= bits >> 29;
  }
  return static_cast<double>((bits * 0xbf58476d1ce4e5b9U) >> 11) / 0x1p53;
}

template <int Dim>
void randomise(const Exec& exec, int block, const curvi::Field<Dim>& T) {
  curvi::for_each(
      exec, "randomise", T.interior(),
      KOKKOS_LAMBDA(const curvi::Index& p) { T(p) = random_temperature(block, p); });
}

/// `peak` keeps each cell's largest |T|; a NaN stays.
template <int Dim>
void advance(const Exec& exec, const curvi::Field<Dim>& T, double dt, const curvi::Field<Dim>& rate,
             const curvi::Field<Dim>& peak) {
  curvi::for_each(
      exec, "advance", T.interior(), KOKKOS_LAMBDA(const curvi::Index& p) {
        T(p) += dt * rate(p);
        if (!(curvi::math::fabs(T(p)) <= peak(p))) peak(p) = curvi::math::fabs(T(p));
      });
}

template <int Dim>
double total_heat(const Exec& exec, const curvi::MultiBlockMetrics<Dim>& metrics,
                  const std::vector<curvi::Field<Dim>>& T) {
  long double sum = 0;
  for (std::size_t n = 0; n < T.size(); ++n) {
    const auto volume = metrics[n].volumes().on_host(exec);
    example::for_values(T[n],
                        [&](const curvi::Index& p, double value) { sum += volume(p) * value; });
  }
  return metrics.domain().sum(static_cast<double>(sum));
}

template <int Dim>
void conduct(const example::Arguments& arguments, const curvi::io::GridReader& reader,
             const curvi::Domain& domain) {
  const Exec exec;
  const auto grids = example::read_pieces<Dim>(reader, domain);
  const auto metrics = curvi::conservative_metrics(exec, domain, grids,
                                                   curvi::Scheme::named(arguments.text("scheme")));

  curvi::BoundaryConditions walls(exec, metrics);
  if (arguments.choice("walls", {"insulated", "cold"}) == 0) {
    walls.set(exec, curvi::everywhere, curvi::normal_flux(0));
  } else {
    walls.set(exec, curvi::everywhere, curvi::fixed_value(0));
  }
  const double dt = curvi::viscous_time_step(exec, metrics, walls, 1, arguments.number("cfl"));

  const auto T = metrics.make_fields(exec, "T", 1, metrics.halo());
  const auto exchange = metrics.halo_exchange(exec, 1);
  const auto rate = metrics.make_fields(exec, "rate");
  const auto peak = metrics.make_fields(exec, "peak");
  for (std::size_t n = 0; n < T.size(); ++n) {
    randomise(exec, domain.pieces()[n].block, T[n]);
    curvi::copy(exec, T[n], peak[n]);
  }
  const double heat = total_heat(exec, metrics, T);

  // If nothing conducts, as in one insulated cell, any step will do.
  const int steps = std::isinf(dt) ? 0 : static_cast<int>(arguments.number("steps"));
  for (int step = 0; step < steps; ++step) {
    exchange.run(exec, T);
    curvi::laplacian(exec, metrics, walls, T, rate);
    for (std::size_t n = 0; n < T.size(); ++n) advance(exec, T[n], dt, rate[n], peak[n]);
  }

  double largest = 0;
  for (const auto& field : peak)
    example::for_values(field, [&](const curvi::Index&, double value) {
      if (value > largest || std::isnan(value)) largest = value;
    });
  largest = domain.max(largest);
  const double change = std::abs(total_heat(exec, metrics, T) / heat - 1);
  if (domain.rank() == 0) std::printf("largest %.6g\nheat_change %.3e\n", largest, change);
}

void run(int argc, char** argv) {
  const example::Arguments arguments(argc, argv,
                                     "grid= scheme=central6 walls=insulated steps=2000 cfl=1");
  if (arguments.text("grid").empty()) throw curvi::Error("give a grid file: grid=FILE");
  const curvi::io::GridReader reader(arguments.text("grid"));
  const curvi::Domain domain =
      example::distribute([&] { return curvi::io::find_topology(reader); });
  if (domain.topology().dimension() == 2) return conduct<2>(arguments, reader, domain);
  conduct<3>(arguments, reader, domain);
}

}  // namespace

int main(int argc, char** argv) { return example::main(argc, argv, run); }
