# Sourced after packages.sh. Debian sid roots, which hold Kokkos 5 and Kokkos 4.
# shellcheck shell=bash

# sid_root kokkos5|kokkos4: makes $CURVI_CACHE/sid-NAME. The two Kokkos packages conflict, so each
# has its own root. Fails, without exiting, if sid cannot be set up today.
sid_root() {
  local root=$CURVI_CACHE/sid-$1 archive packages=libkokkos-dev
  [ ! -e "$root/complete" ] || return 0
  say "setting up a Debian sid root for $1 (once)"
  [ "$1" = kokkos5 ] ||
    packages=libtrilinos-kokkos-dev,libtrilinos-kokkos-kernels-dev,libblas-dev,liblapack-dev
  need_packages debootstrap || return 1
  archive=$(main_archive) || return 1
  as_root rm -rf "$root"
  mkdir -p "$CURVI_CACHE/sid-downloads"
  logged "$CURVI_CACHE/logs/sid.log" as_root debootstrap --variant=minbase \
    --cache-dir="$CURVI_CACHE/sid-downloads" --include="g++,cmake,ninja-build,libgtest-dev,$packages" \
    sid "$root" "${archive% *}" || return 1
  if [ "$1" = kokkos5 ]; then
    # The package's CMake files name two archives that it does not ship.
    local name libdir
    libdir=$(dirname "$(find "$root/usr/lib" -name 'libkokkoscore*' -print -quit)")
    for name in algorithms simd; do
      [ -e "$libdir/libkokkos$name.a" ] || as_root ar rc "$libdir/libkokkos$name.a"
    done
  fi
  as_root touch "$root/complete"
}
