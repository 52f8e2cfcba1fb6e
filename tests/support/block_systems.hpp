// Random block systems, and their solution as one dense matrix. That learns each cell's neighbours
// from a halo exchange, so it shares no code with the solver.
#pragma once

#include <curvi/block_system.hpp>

#include "support/reindexed.hpp"

namespace curvi::test {

using Share = std::function<Domain(const Topology&)>;

/// From -1 to 1.
inline double hashed(int a, int b = 0) {
  auto bits = static_cast<std::uint64_t>(std::int64_t{a} * 1009 + b + 1);
  for (int round = 0; round < 3; ++round) bits = (bits ^ bits >> 29) * 0xBF58476D1CE4E5B9;
  return static_cast<double>(bits >> 11) * 0x1p-52 - 1;
}

template <int Dim>
Blocks<Dim> cut_and_turned(const Blocks<Dim>& plain, int cuts, std::mt19937& random) {
  return reindexed(plain, cut_at_random(plain.nodes, cuts, random), random).blocks;
}

/// A cell's number among those of all blocks.
inline int number_of(const Topology& topology, int block, const Index& p) {
  std::int64_t number = topology.cells(block).rank(p);
  for (int b = 0; b < block; ++b) number += topology.cells(b).size();
  return static_cast<int>(number);
}

/// f(that number, component) on each piece, with zeros in the halo.
template <int Dim>
std::vector<Field<Dim>> on_cells(const MultiBlockMetrics<Dim>& metrics, int components, int halo,
                                 const std::function<double(int, int)>& f) {
  const Domain& domain = metrics.domain();
  std::vector<Field<Dim>> fields;
  for (const Piece& piece : domain.pieces()) {
    const Box cells = metrics[fields.size()].interior();
    fields.push_back(sample<Dim>(cells, components, halo, [&](const Index& p, int c) {
      return cells.contains(p) ? f(number_of(domain.topology(), piece.block, p), c) : 0;
    }));
  }
  return fields;
}

/// `blocks` has those across each face, and then the cell's own.
template <int Dim, int N>
struct AddBlocks {
  BlockRows<N> rows;
  Field<Dim> blocks;

  KOKKOS_FUNCTION void operator()(const Index& p) const {
    for (int s = 0; s <= 2 * Dim; ++s) {
      const auto block =
          make_vec<N>([&](int r) { return blocks.template get<N>(p, (s * N + r) * N); });
      s == 2 * Dim ? rows.add(p, block) : rows.add(p, Side{s / 2, s % 2 == 1}, block);
    }
  }
};

/// Gaussian elimination with partial pivoting. Each row ends with its right-hand side.
inline std::vector<double> dense_solution(std::vector<std::vector<double>> rows) {
  const std::size_t size = rows.size();
  for (std::size_t c = 0; c < size; ++c) {
    for (std::size_t r = c + 1; r < size; ++r)
      if (std::abs(rows[r][c]) > std::abs(rows[c][c])) std::swap(rows[r], rows[c]);
    const double* pivot = rows[c].data();
    for (std::size_t r = c + 1; r < size; ++r) {
      double* row = rows[r].data();
      const double factor = row[c] / pivot[c];
      for (std::size_t k = c; k <= size && factor != 0; ++k) row[k] -= factor * pivot[k];
    }
  }
  std::vector<double> x(size);
  for (std::size_t r = size; r-- > 0;) {
    x[r] = rows[r][size];
    for (std::size_t k = r + 1; k < size; ++k) x[r] -= rows[r][k] * x[k];
    x[r] /= rows[r][r];
  }
  return x;
}

/// The unknowns are a scalar and a vector. The large entries of a cell's own block lie off its
/// diagonal, so that it needs pivoting.
template <int Dim>
struct RandomSystem {
  static constexpr int size = Dim + 1;

  /// With `lines_only`, a cell is coupled only to those on its own line.
  RandomSystem(const Blocks<Dim>& blocks, const Share& share, bool lines_only = false)
      : metrics(blocks.metrics(share(blocks.topology()), fv2)) {
    const Topology& topology = metrics.domain().topology();
    const auto whole = blocks.metrics(topology, fv2);
    Variables passed(1);
    passed.quantities.resize(1 + Dim, Quantity::vector);
    const auto known = on_cells(whole, 1 + Dim * Dim, 1, [](int cell, int c) {
      return c == 0 ? cell + 1 : ((c - 1) / Dim == (c - 1) % Dim ? 1 : 0);
    });
    whole.halo_exchange(Exec(), passed, 1).run(Exec(), known);
    std::map<int, int> line_of;
    for (int line = 0; line < lines.size() && lines_only; ++line)
      for (const PieceCell& on : lines.cells(line))
        line_of[number_of(topology, static_cast<int>(on.piece), on.cell)] = line;

    std::size_t count = 0;
    for (const auto& piece : whole)
      count += static_cast<std::size_t>(piece.interior().size() * size);
    std::vector<std::vector<double>> dense(count, std::vector<double>(count + 1));
    const auto at = [](int cell, int v) {
      return static_cast<std::size_t>(std::int64_t{cell} * size + v);
    };
    std::map<std::pair<int, int>, double> entries;
    for (const Field<Dim>& field : known) {
      const Values halo = values(field);
      each(field.interior(), [&](const Index& p) {
        const int cell = static_cast<int>(halo(p, 0)) - 1;
        for (int e = 0; e < (2 * Dim + 1) * size * size; ++e) {
          const int slot = e / (size * size);
          const int r = e / size % size;
          const int c = e % size;
          const Index q = slot == 2 * Dim ? p : shifted(p, slot / 2, 2 * (slot % 2) - 1);
          const int other = static_cast<int>(halo(q, 0)) - 1;
          double& entry = entries[{cell, e}];
          if (lines_only && other >= 0 && line_of[other] != line_of[cell]) continue;
          entry = slot < 2 * Dim
                      ? hashed(cell, e)
                      : (c == r ? 0 : hashed(cell, e) + (c == (r + 1) % size ? 5 * Dim : 0));
          dense[at(cell, r)].back() = hashed(cell, 1000 + r);
          for (int v = 0; v < size && other >= 0; ++v)
            dense[at(cell, r)][at(other, v)] +=
                entry * (v == 0 || c == 0 ? (v == c ? 1 : 0) : halo(q, 1 + (v - 1) * Dim + c - 1));
        }
      });
    }
    const std::vector<double> solution = dense_solution(dense);
    exact = on_cells(metrics, size, 0, [&](int cell, int v) { return solution[at(cell, v)]; });
    const auto stored = on_cells(metrics, (2 * Dim + 1) * size * size, 0,
                                 [&](int cell, int e) { return entries.at({cell, e}); });
    for (std::size_t n = 0; n < stored.size(); ++n)
      for_each(Exec(), "test::blocks", stored[n].interior(),
               AddBlocks<Dim, size>{system.rows(n), stored[n]});
    Exec().fence();
  }

  MultiBlockMetrics<Dim> metrics;
  StiffLines lines{Exec(), metrics};
  BlockSystem<Dim, size> system{Exec(), lines, {Quantity::scalar, Quantity::vector}};
  std::vector<Field<Dim>> b =
      on_cells(metrics, size, 0, [](int cell, int v) { return hashed(cell, 1000 + v); });
  std::vector<Field<Dim>> x = metrics.make_fields(Exec(), "test::x", size);
  std::vector<Field<Dim>> exact;

  double distance_from(const std::vector<Field<Dim>>& wanted) const {
    double most = 0;
    for (std::size_t n = 0; n < x.size(); ++n)
      most = std::max(most, error(x[n], values(wanted[n])));
    return metrics.domain().max(most);
  }
  double error_after(const SweepOptions& options) const {
    system.solve(Exec(), b, x, options);
    return distance_from(exact);
  }
};

template <int Dim>
void expect_as_dense(const Blocks<Dim>& blocks, const Share& share) {
  const RandomSystem<Dim> random(blocks, share);
  EXPECT_LT(random.error_after({200, 1e-13}), 1e-10);
  EXPECT_LT(random.error_after({200, 1e-13, 0.9, Relaxation::jacobi}), 1e-10);
  EXPECT_GT(random.error_after({1}), 1e-4);
  random.system.multiply(Exec(), random.exact, random.x);
  EXPECT_LT(random.distance_from(random.b), 1e-12);
}

}  // namespace curvi::test
