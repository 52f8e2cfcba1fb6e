# Sourced after packages.sh. The sources of the libraries that curvi needs: Debian's, or those that an offline kit carries.
# shellcheck shell=bash

kit_sources=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)/kit/sources
in_kit() { [ -d "$kit_sources" ]; }
if in_kit; then CURVI_SOURCES=$kit_sources; else CURVI_SOURCES=$CURVI_CACHE/sources; fi

# unpack_debian_source PACKAGE FOLDER TAR_ARGUMENT...: into a folder of $CURVI_SOURCES.
unpack_debian_source() {
  local package=$1 into=$CURVI_SOURCES/$2 download=$CURVI_CACHE/download-$1 log=$CURVI_CACHE/logs/fetch.log archive line
  shift 2
  main_archive >/dev/null || logged "$log" as_root apt-get update || true
  archive=$(main_archive) || die "apt has no source for this distribution; install Kokkos and set Kokkos_ROOT"
  line="deb-src $archive main"
  [ -e /usr/share/keyrings/debian-archive-keyring.gpg ] &&
    line="deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $archive main"
  rm -rf "$download"
  mkdir -p "$into" "$download"
  logged "$log" private_apt "$download/apt" "$line" update
  (cd "$download" && logged "$log" private_apt "$download/apt" "$line" source --download-only "$package")
  tar -C "$into" -xf "$download/$package"_*.orig.tar.*z "$@"
  rm -rf "$download"
}

# Debian's binary Kokkos has the Serial backend only, so these come from its source of Trilinos.
fetch_kokkos() {
  [ ! -e "$CURVI_SOURCES/complete" ] || return 0
  have_apt || die "no apt to fetch Kokkos with: set Kokkos_ROOT to a Kokkos 3.4 to 5.x, or bring the kit of 'cmake/quickstart pack'"
  say "fetching Kokkos and Kokkos Kernels (166 MB, once)"
  rm -rf "$CURVI_SOURCES"
  unpack_debian_source trilinos . --strip-components=2 --wildcards --no-wildcards-match-slash \
    '*/packages/kokkos' '*/packages/kokkos-kernels'
  touch "$CURVI_SOURCES/complete"
}

fetch_test_libraries() {
  local name
  fetch_kokkos
  for name in googletest benchmark; do
    [ ! -e "$CURVI_SOURCES/$name/complete" ] || continue
    say "fetching $name (once)"
    unpack_debian_source $name $name --strip-components=1
    touch "$CURVI_SOURCES/$name/complete"
  done
}

# Installs GoogleTest and Google Benchmark, as static libraries, into $CURVI_CACHE/testing.
build_test_libraries() {
  local prefix=$CURVI_CACHE/testing work=$CURVI_CACHE/work-testing log=$CURVI_CACHE/logs/testing.log name
  [ ! -e "$prefix/complete" ] || return 0
  fetch_test_libraries
  say "building GoogleTest and Google Benchmark (once)"
  rm -rf "$prefix" "$work" "$log"
  for name in googletest benchmark; do
    logged "$log" cmake -S "$CURVI_SOURCES/$name" -B "$work/$name" -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 \
      -DCMAKE_CXX_FLAGS_RELEASE="-O1 -DNDEBUG" -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_PREFIX="$prefix" \
      -DBUILD_GMOCK=OFF -DBENCHMARK_ENABLE_TESTING=OFF -DBENCHMARK_ENABLE_WERROR=OFF
    logged "$log" cmake --build "$work/$name" -j "$CURVI_JOBS" --target install
  done
  rm -rf "$work"
  touch "$prefix/complete"
}
