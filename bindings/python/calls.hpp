// How the module calls the C interface: one thread at a time, and without the GIL if that takes
// long.
#pragma once

#include <curvi/curvi.h>

#include <functional>
#include <stdexcept>

namespace curvi::detail::python {

/// curvi.Error
struct Failure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

enum class Length { brief, lengthy };

/// Runs `body` while no other thread is in a call, and throws if it fails. Other Python threads go
/// on while it waits for its turn, and during a lengthy body. So `body` must not touch Python.
void in_turn(Length length, const std::function<curvi_status()>& body);

/// For a function that only looks something up.
template <class Function, class... Arguments>
void look_up(Function* function, Arguments... arguments) {
  in_turn(Length::brief, [&] { return function(arguments...); });
}

/// For one whose time grows with the grid.
template <class Function, class... Arguments>
void compute(Function* function, Arguments... arguments) {
  in_turn(Length::lengthy, [&] { return function(arguments...); });
}

/// curvi_destroy, in its turn.
void destroy(const void* handle) noexcept;

/// Starts Kokkos, and sees to forks and to the interpreter's exit.
void start();

}  // namespace curvi::detail::python
