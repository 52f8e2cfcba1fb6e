// The metrics and a flux divergence with walls and joins, on the device and on the host, compared.
// The grid is that of a file, or else a wing. The exit status is 1 if they differ beyond round-off.
#include <curvi/io/connections.hpp>

#include <fstream>
#include <sstream>
#include <utility>

#include "common.hpp"
#include "wing.hpp"

using example::Exec;
#ifdef CURVI_DEVICE_ONLY  // Such a build has no kernels for the host.
using Host = Exec;
#elif defined(KOKKOS_ENABLE_SERIAL)
using Host = Kokkos::Serial;
#else
using Host = Kokkos::DefaultHostExecutionSpace;
#endif

constexpr int variables = 5;
constexpr double round_off = 1e-9;

/// Waves of size 1, except that the first variable's flux is uniform.
template <class Field>
struct SetFlux {
  Field flux;

  KOKKOS_FUNCTION void operator()(const curvi::Index& p) const {
    const double phase = 0.3 * p[0] + 0.2 * p[1] + 0.1 * p[2];
    for (int c = 0; c < flux.components(); ++c)
      flux(p, c) = curvi::math::sin(1 + c + (c % variables == 0 ? 0 : phase));
  }
};

template <int Dim>
struct Results {
  using Field = curvi::Field<Dim, double, Kokkos::HostSpace>;
  struct Block {
    Field volume;
    std::vector<Field> faces;
    Field net_flux;
  };

  std::vector<Block> blocks;
  double metrics_ms;
  double divergence_ms;
};

/// The time of a second call, when the first has allocated what it needs.
template <class On, class F>
double milliseconds(const On& on, const F& f) {
  f();
  on.fence();
  const Kokkos::Timer timer;
  f();
  on.fence();
  return 1e3 * timer.seconds();
}

template <int Dim, class On>
Results<Dim> results_on(const On& on, const curvi::io::GridReader& reader,
                        const curvi::Domain& domain, const curvi::Scheme& scheme) {
  using Memory = typename On::memory_space;
  std::vector<curvi::Grid<Dim, double, Memory>> grids;
  for (const curvi::Piece& piece : domain.pieces())
    grids.push_back(reader.grid<Dim>(on, piece.block, piece.nodes));
  auto metrics = curvi::conservative_metrics(on, domain, grids, scheme);
  curvi::BoundaryConditions walls(on, metrics, variables);
  walls.set(on, curvi::everywhere, curvi::outflow());
  const auto flux = metrics.make_fields(on, "flux", Dim * variables, scheme.radius());
  const auto net = metrics.make_fields(on, "net flux", variables);
  for (const auto& field : flux)
    curvi::for_each(on, "flux", field.box(), SetFlux<curvi::Field<Dim, double, Memory>>{field});
  const curvi::HaloExchange<Dim, double, Memory> exchange(on, domain, Dim * variables,
                                                          scheme.radius());

  Results<Dim> results{{}, milliseconds(on, [&] { metrics.update(on, grids); }), 0};
  results.divergence_ms = milliseconds(on, [&] {
    exchange.run(on, flux);
    curvi::flux_divergence(on, metrics, walls, flux, net, curvi::Scaling::integrated);
  });
  for (std::size_t n = 0; n < metrics.size(); ++n) {
    results.blocks.push_back({metrics[n].volumes().on_host(on), {}, net[n].on_host(on)});
    for (int a = 0; a < Dim; ++a)
      results.blocks.back().faces.push_back(metrics[n].faces(a).on_host(on));
  }
  return results;
}

/// The largest in any cell, each measured by that cell's own surface.
struct Differences {
  double volumes = 0;
  double faces = 0;
  double divergence = 0;
  double uniform_flow = 0;  ///< From zero.

  bool small() const { return std::max({volumes, faces, divergence, uniform_flow}) < round_off; }
};

template <int Dim>
Differences compare(const Results<Dim>& got, const Results<Dim>& wanted) {
  Differences found;
  const auto note = [](double& largest, double off, double size) {
    if (off != 0) largest = std::isnan(off) ? HUGE_VAL : std::max(largest, std::abs(off) / size);
  };
  for (std::size_t b = 0; b < got.blocks.size(); ++b) {
    const auto& ours = got.blocks[b];
    const auto& theirs = wanted.blocks[b];
    const curvi::Box cells = ours.volume.interior();
    for (std::int64_t n = 0; n < cells.size(); ++n) {
      const curvi::Index p = cells.index(n);
      double surface = 0;
      double off = 0;
      for (std::size_t a = 0; a < Dim; ++a) {
        for (const curvi::Index& face : {p, curvi::shifted(p, static_cast<int>(a), 1)}) {
          const auto vector = theirs.faces[a].template get<Dim>(face);
          surface += curvi::norm(vector);
          off += curvi::norm(ours.faces[a].template get<Dim>(face) - vector);
        }
      }
      note(found.faces, off, surface);
      note(found.volumes, ours.volume(p) - theirs.volume(p), std::pow(surface, Dim / (Dim - 1.)));
      for (int v = 0; v < variables; ++v)
        note(found.divergence, ours.net_flux(p, v) - theirs.net_flux(p, v), surface);
      note(found.uniform_flow, ours.net_flux(p, 0), surface);
    }
  }
  return found;
}

/// Prints a table, and writes its rows as JSON. Returns whether the results agree.
template <int Dim>
bool check(const curvi::io::GridReader& reader, std::ostream& json) {
  const curvi::Domain domain = curvi::io::find_topology(reader);
  const auto wanted = results_on<Dim>(Host(), reader, domain, curvi::central6);
  std::int64_t cells = 0;
  for (const auto& block : wanted.blocks) cells += block.volume.interior().size();
  std::printf("%s: %lld cells in %d block%s, central6, %s against %s\n\n", reader.name().c_str(),
              static_cast<long long>(cells), reader.blocks(), reader.blocks() == 1 ? "" : "s",
              Exec::name(), Host::name());
  std::puts(
      "| Kernels | Metrics, ms | Divergence, ms | Volumes off by | Faces | Divergence "
      "| Uniform flow |\n|---|--:|--:|--:|--:|--:|--:|");
  json << R"({"device": ")" << Exec::name() << R"(", "cells": )" << cells << R"(, "rows": [)";

  const char* separator = "";
  const auto row = [&](const char* name, const Results<Dim>& got) {
    const Differences off = compare(got, wanted);
    std::printf("| %s | %.3f | %.3f | %.1e | %.1e | %.1e | %.1e |\n", name, got.metrics_ms,
                got.divergence_ms, off.volumes, off.faces, off.divergence, off.uniform_flow);
    static_cast<void>(std::fflush(stdout));
    json << std::exchange(separator, ",") << "\n  {\"kernels\": \"" << name << '"';
    const std::vector<std::pair<const char*, double>> figures{
        {"metrics_ms", got.metrics_ms}, {"divergence_ms", got.divergence_ms},
        {"volumes", off.volumes},       {"faces", off.faces},
        {"divergence", off.divergence}, {"uniform_flow", off.uniform_flow}};
    for (const auto& [key, value] : figures) {
      json << ", \"" << key << "\": ";
      std::isfinite(value) ? json << value : json << "null";
    }
    json << '}';
    return off.small();
  };

  bool agree = row("host", wanted);
  using Kind = curvi::DeviceKernels;
  const std::vector<std::pair<const char*, Kind>> kinds{
      {"automatic", Kind::automatic},
      {"flat", Kind::flat},
      {"marching", Kind::marching},
      {"marching_uncapped", Kind::marching_uncapped}};
  for (const auto& [name, kind] : kinds) {
    if (kind != Kind::automatic && std::is_same_v<curvi::DefaultMemory, Kokkos::HostSpace>) break;
    curvi::set_device_kernels(kind);
    agree = row(name, results_on<Dim>(Exec(), reader, domain, curvi::central6)) && agree;
  }
  curvi::set_device_kernels(Kind::automatic);
  if (row("control: fv2", results_on<Dim>(Exec(), reader, domain, curvi::fv2)))
    std::puts("\nEven another scheme gives the same here, so this grid shows little.");
  json << "\n], \"agree\": " << (agree ? "true" : "false") << "}\n";
  std::printf("\nThe device %s the host, to %.0e.\n", agree ? "agrees with" : "DIFFERS from",
              round_off);
  return agree;
}

curvi::io::GridReader open_grid(const std::string& path) {
  if (!path.empty()) return curvi::io::GridReader(path);
  const curvi::Lattice<3> lattice{example::wing_cells};
  curvi::io::GridFile file;
  file.blocks.push_back(
      curvi::io::to_block(Exec(), curvi::mapped_grid(Exec(), example::Wing{}, lattice)));
  return {std::move(file), "a generated wing"};
}

bool passed = false;

void run(int argc, char** argv) {
  const example::Arguments arguments(argc, argv, "grid= json=");
  const curvi::io::GridReader reader = open_grid(arguments.text("grid"));
  std::ostringstream json;
  const int dimension = reader.shape(0).dimension;
  if (dimension < 2) throw curvi::Error(reader.name() + ": the grid must be in 2D or 3D");
  passed = dimension == 2 ? check<2>(reader, json) : check<3>(reader, json);
  const std::string& path = arguments.text("json");
  if (!path.empty() && !(std::ofstream(path) << json.str() << std::flush))
    throw curvi::Error(path + ": cannot write the file");
}

int main(int argc, char** argv) {
  const int status = example::main(argc, argv, run);
  return status != 0 || passed ? status : 1;
}
