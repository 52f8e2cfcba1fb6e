#include <curvi/detail/teams.hpp>

#include <atomic>

#include "launch/pipeline.hpp"

namespace curvi::detail {
namespace {

std::atomic<DeviceKernels> chosen_kernels = DeviceKernels::automatic;

}  // namespace

void choose_device_kernels(DeviceKernels kind) { chosen_kernels = kind; }

DeviceKernels chosen_device_kernels() { return chosen_kernels; }

bool should_march(const Box& box, int dimension, const TeamShape& shape, std::size_t pieces,
                  int multiprocessors) {
  if (const DeviceKernels kind = chosen_kernels; kind != DeviceKernels::automatic)
    return kind != DeviceKernels::flat;
  // In a thin box, most of a team would work on the halo or on nothing.
  constexpr int thinnest = 8;
  for (int a = 0; a < dimension; ++a)
    if (box.extent(a) < thinnest) return false;
  // A flat kernel moves several times the bytes, so teams need not quite fill the device to win.
  const std::int64_t teams = TeamTiles(box, shape, pieces, multiprocessors).places.size() *
                             static_cast<std::int64_t>(pieces);
  return 4 * teams >= 3 * multiprocessors * shape.resident;
}

TeamTiles::TeamTiles(const Box& whole, const TeamShape& shape, std::size_t pieces,
                     int multiprocessors)
    : box(whole), size{{shape.width, shape.rows, 1}} {
  places = Box::of(parts_of(box.extent(0), shape.width), parts_of(box.extent(1), shape.rows));
  const std::int64_t columns = places.size() * static_cast<std::int64_t>(pieces);
  const int at_once = multiprocessors * shape.resident;
  const auto cuts_for = [&](int teams, int shortest_march) {
    return static_cast<int>(
        min<std::int64_t>((teams + columns - 1) / columns, max(1, box.extent(2) / shortest_march)));
  };
  // Each cut across k repeats a stencil's depth of work. That is worth more to fill the device at
  // all than to give it several rounds of teams, which even out their ends.
  size[2] = parts_of(box.extent(2), max(cuts_for(at_once, 16), cuts_for(4 * at_once, 32)));
  places.hi[2] = parts_of(box.extent(2), size[2]);
}

}  // namespace curvi::detail
