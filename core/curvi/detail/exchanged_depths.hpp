// How deep halo exchanges have filled each Field, so that a stencil which reads further is refused.
// A caller's own Views are not followed, because nothing tells when their memory is used anew.
#pragma once

#include <curvi/box.hpp>

#include <climits>

namespace curvi::detail {

/// The depth along an axis across which a piece has no join or cut.
inline constexpr int any_depth = INT_MAX;

/// `field` is the start of its allocation. The deepest exchange so far counts.
void note_exchanged_depth(const void* field, const Index& depth);
/// For a new field, of which nothing is known.
void forget_exchanged_depth(const void* field);
/// `any_depth` if it was never exchanged: its caller then fills the halo in some other way.
Index exchanged_depth(const void* field);

}  // namespace curvi::detail
