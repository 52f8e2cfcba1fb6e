# Sourced after packages.sh. Runs the steps of CI, and says how long each took.
# shellcheck shell=bash

# Compilers are quicker on huge pages.
export GLIBC_TUNABLES=glibc.malloc.hugetlb=1

step() {
  local start=$SECONDS
  say "$*"
  "$@" || return
  say "$* took $((SECONDS - start)) s"
}

job() {
  local log status=0
  log=$(mktemp)
  (step bash -c "$1") >"$log" 2>&1 || status=1
  cat "$log"
  rm "$log"
  [ $status = 0 ] || say "FAILED: $1"
  return $status
}
export -f job step say

# side_by_side COMMAND...: each is mostly one long compile, so it gets one core. Give the longest first. Each prints when it
# has finished, and all run even if one fails.
side_by_side() {
  local at_once=$CURVI_JOBS
  # shellcheck disable=SC2016
  printf '%s\n' "$@" | CURVI_JOBS=1 xargs -d '\n' -n 1 -P "$at_once" bash -c 'job "$0"'
}
