// Errors of files, which all ranks throw in the same call. Unlike Domain::together, that leaves the
// domain usable: a full disk need not end a run.
#pragma once

#include <curvi/domain.hpp>

namespace curvi::detail {

/// The message of the Error that f() throws; empty if it throws none.
template <class F>
std::string error_of(const F& f) {
  try {
    f();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

/// Throws the message of the lowest rank that has one. Collective.
inline void throw_first(const Domain& domain, const std::string& own) {
  const Bytes all = communicator_of(domain).gather(
      {own.c_str(), own.c_str() + (own.empty() ? 0 : own.size() + 1)});
  if (!all.empty()) throw Error(all.data());
}

/// Runs f(), which must send no message. Collective.
template <class F>
void on_all_ranks(const Domain& domain, const F& f) {
  throw_first(domain, domain.together([&] { return error_of(f); }));
}

}  // namespace curvi::detail
