// Lets one function take a single block and its arrays, or a domain's pieces and vectors of them.
#pragma once

#include <curvi/domain_metrics.hpp>

namespace curvi::detail {

template <class T>
inline constexpr bool is_list = false;
template <class T>
inline constexpr bool is_list<std::vector<T>> = true;

template <class Geometry, class = void>
inline constexpr bool is_domain = false;
template <class Geometry>
inline constexpr bool is_domain<Geometry, std::void_t<typename Geometry::Grids>> = true;

template <class Geometry>
std::size_t piece_count([[maybe_unused]] const Geometry& metrics) {
  if constexpr (is_domain<Geometry> || is_list<Geometry>) {
    return metrics.size();
  } else {
    return 1;
  }
}

/// The Metrics of one piece; a block is its own only piece.
template <class Geometry>
const auto& piece_at(const Geometry& metrics, [[maybe_unused]] std::size_t n) {
  if constexpr (is_domain<Geometry> || is_list<Geometry>) {
    return metrics[n];
  } else {
    return metrics;
  }
}

template <class Geometry>
void require_filled(const char* function, const Geometry& metrics) {
  if constexpr (is_domain<Geometry>) {
    if (metrics.domain().all_pieces().empty()) fail(function, "the metrics are empty");
  } else {
    if (metrics.interior().empty()) fail(function, "the metrics are empty");
  }
}

/// Null if the scheme has none.
template <class Geometry>
std::shared_ptr<Closures> closures_of([[maybe_unused]] const Geometry& metrics) {
  if constexpr (is_domain<Geometry>) {
    return Internals::closures(metrics);
  } else if constexpr (is_general<std::decay_t<decltype(Internals::data(metrics))>>) {
    return Internals::storage(metrics)->closures;
  } else {
    return nullptr;
  }
}

/// A block on its own has no joins.
template <class Geometry>
Domain domain_of(const char* function, const Geometry& metrics) {
  require_filled(function, metrics);
  if constexpr (is_domain<Geometry>) {
    return metrics.domain();
  } else {
    if (const auto closures = closures_of(metrics)) {
      require_whole(function, *closures);
      return closures->plan.domain;
    }
    const Index last =
        on_all_axes<Geometry::dimension>(metrics.centering() == Centering::cell ? 1 : 0);
    return Topology(Geometry::dimension, {{metrics.interior().lo, metrics.interior().hi + last}});
  }
}

/// Whether the work on a piece may run beside that on others, as for_pieces_at_once requires.
enum class PieceOrder { in_turn, at_once };

/// Calls f(exec, n) for each piece. On a GPU a domain's pieces share their launches. An error
/// reaches all ranks, and names the block.
template <class Exec, class Geometry, class F>
void each_piece(const Exec& exec, const char* function, const Geometry& metrics, const F& f,
                [[maybe_unused]] PieceOrder how = PieceOrder::in_turn) {
  require_filled(function, metrics);
  if constexpr (is_domain<Geometry>) {
    const Domain& domain = metrics.domain();
    const auto on_piece = [&](const auto& on, std::size_t n) {
      try {
        f(on, n);
      } catch (const Error& error) {
        throw in_block(error, domain, n);
      }
    };
    domain.together([&] {
      if (how == PieceOrder::in_turn) return for_each_piece(exec, metrics.size(), on_piece);
      for_each_piece_at_once(
          exec, function, metrics.size(),
          [&](std::size_t n) { return metrics[n].interior().size(); }, on_piece);
    });
  } else {
    f(exec, 0);
  }
}

/// The part of an argument that is for piece n of `count`: element n of a vector, or else the
/// argument itself. Only a number may serve several pieces.
template <class T>
const auto& piece_of(const char* function, const T& argument, std::size_t n, std::size_t count) {
  if constexpr (is_list<T>) {
    if (argument.size() != count)
      fail(function, "an argument has ", argument.size(), " elements, but there are ", count,
           " pieces here");
    return argument[n];
  } else {
    if (count != 1 && !std::is_arithmetic_v<T>)
      fail(function, "there are ", count, " pieces here, so give a vector with one array for each");
    return argument;
  }
}

}  // namespace curvi::detail
