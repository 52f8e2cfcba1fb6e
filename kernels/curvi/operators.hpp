// All operators. Each is op(exec, metrics, [conditions], inputs..., out), for one block or a
// domain.
#pragma once

#include <curvi/diffusion.hpp>
#include <curvi/divergence.hpp>
#include <curvi/ghost_states.hpp>
#include <curvi/gradient.hpp>
#include <curvi/riemann.hpp>
#include <curvi/stencils.hpp>
#include <curvi/time_steps.hpp>
#include <curvi/viscous.hpp>
#include <curvi/weno_divergence.hpp>
