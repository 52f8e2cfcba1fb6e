// Valid joined grids of six kinds, at random.
#pragma once

#include "support/reindexed.hpp"
#include "support/rough.hpp"

namespace curvi::test {

/// Each node is moved by up to `amount`, as if at random, but by the same in all of its blocks.
template <int Dim>
Blocks<Dim> shaken(const Blocks<Dim>& blocks, double amount, std::mt19937& random) {
  const auto phase = static_cast<double>(random() % 1000);
  return mapped(blocks, [=](const Point& x) {
    return x + make_vec<3>([&](int d) {
             return d < Dim ? amount * std::sin(dot(Point{{913, 1277, 1571}}, x) * (d + 1) + phase)
                            : 0;
           });
  });
}

/// Smooth, a little rough, and rough enough to be blended.
template <int Dim>
Blocks<Dim> some_grid(int kind, std::mt19937& random) {
  const auto size = [&](int least) { return least + static_cast<int>(random() % 3); };
  const int n = size(Dim == 2 ? 11 : 6);
  const double roughness = std::array<double, 3>{0., 0.02, 0.2}[random() % 3];
  switch (kind) {
    case 0:
      return shaken(cut_up<Dim>({box_of<Dim>({{n + 2, size(8), size(7)}})}), roughness / 32,
                    random);
    case 1:
      return shaken(junction<Dim>(3, {{n, n, size(3)}}), 0.03 * roughness, random);
    case 2:
      return shaken(junction<Dim>(5, {{n, n, size(3)}}), 0.03 * roughness, random);
    case 3:
      return shaken(c_grid<Dim>(1e-2, {{49, size(9), 3}}), 5e-3 * roughness, random);
    case 4:
      return shaken(spacing_jump<Dim>({box_of<Dim>({{size(16), size(6), 4}})}), 1e-3 * roughness,
                    random);
    default:  // A step.
      return shaken(
          cut_up<Dim>({box_of<Dim>({{9, 2 * n - 1, 4}}).with(1, n - 1, 2 * n - 1),
                       box_of<Dim>({{9, n, 4}}), box_of<Dim>({{17, n, 4}}).with(0, 8, 17)}),
          roughness / 32, random);
  }
}

}  // namespace curvi::test
