#include <curvi/detail/teams.hpp>

#include <atomic>

#include "launch/pipeline.hpp"

namespace curvi::detail {
namespace {

std::atomic<DeviceKernels> chosen_kernels = DeviceKernels::automatic;

}  // namespace

void choose_device_kernels(DeviceKernels kind) { chosen_kernels = kind; }

bool should_march(const Box& box, int dimension, std::size_t pieces) {
  if (const DeviceKernels kind = chosen_kernels; kind != DeviceKernels::automatic)
    return kind == DeviceKernels::marching;
  // Below this, a flat kernel's arrays fit L2 and teams would leave much of a device idle. In a
  // thin box, most of a team would work on the halo or on nothing.
  constexpr std::int64_t fewest_points = 1 << 17;
  constexpr int thinnest = 8;
  for (int a = 0; a < dimension; ++a)
    if (box.extent(a) < thinnest) return false;
  return box.size() * static_cast<std::int64_t>(pieces) >= fewest_points;
}

TeamTiles::TeamTiles(const Box& whole, int width, int rows, std::size_t pieces)
    : box(whole), size{{width, rows, 1}} {
  // Each cut across k repeats a stencil's depth of work, so there are only enough of them to give a
  // large device several rounds of teams.
  constexpr int enough_teams = 768;
  constexpr int shortest_march = 32;
  places = Box::of(parts_of(box.extent(0), width), parts_of(box.extent(1), rows));
  const std::int64_t teams = places.size() * static_cast<std::int64_t>(pieces);
  const int wanted = teams < enough_teams ? parts_of(enough_teams, static_cast<int>(teams)) : 1;
  size[2] = parts_of(box.extent(2), max(1, min(wanted, box.extent(2) / shortest_march)));
  places.hi[2] = parts_of(box.extent(2), size[2]);
}

}  // namespace curvi::detail
