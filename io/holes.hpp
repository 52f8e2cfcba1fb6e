// Blanking by cells, as CGNS and VTK may have it, and by nodes, as a Block has it.
#pragma once

#include <curvi/box.hpp>

#include <string>
#include <vector>

namespace curvi::detail {

/// A cell has the index of its first node. An axis of one node has one cell.
Box cells_between(const Box& nodes);

/// For each cell, whether one of its nodes has an IBLANK of 0.
std::vector<bool> blanked_cells(const Box& nodes, const std::vector<int>& iblank);

/// Blanks nodes until all hidden cells are blanked. Returns how many other cells that blanks: a
/// hole that is one cell thick has no node of its own.
std::int64_t blank_hidden_cells(const Box& nodes, const std::vector<bool>& hidden,
                                std::vector<int>& iblank);

std::string about_thin_holes(const std::string& block, std::int64_t other_cells);

}  // namespace curvi::detail
