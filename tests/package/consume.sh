#!/usr/bin/env bash
# consume.sh package|subdirectory|fetch SOURCE BUILD KOKKOS_DIR COMPILER
# Builds and runs a user's project, outside the checkout.
set -euo pipefail
how=$1 source=$2 build=$3
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp -r "$source/tests/package/consumer" .
options=(-DHOW="$how" -DKokkos_DIR="$4" -DCMAKE_CXX_COMPILER="$5")
# The library itself is tested elsewhere, so here it is built the quickest way.
quick=("-DCURVI_TRIM=DOUBLE_ONLY;FEW_RADII" -DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
nothing_else=(-DCMAKE_DISABLE_FIND_PACKAGE_{HDF5,ZLIB,CGNS,CLI11,GTest,benchmark,KokkosKernels}"=ON" --no-warn-unused-cli)

consume() {
  cmake -S consumer -B build "${options[@]}" "$@"
  cmake --build build
  build/consumer
}

case $how in
  package)
    cpack --config "$build/CPackConfig.cmake" -B archive
    mkdir unpacked
    tar -C unpacked --strip-components=1 -xf archive/curvi-*.tar.gz
    (cd / && "$work/unpacked/bin/curvi" generate wavy -n 8 -o "$work/wavy.cgns")
    unpacked/bin/curvi report wavy.cgns -o wavy.html
    consume -DCMAKE_PREFIX_PATH="$work/unpacked" "${nothing_else[@]}"
    rm -rf build
    consume -DCMAKE_PREFIX_PATH="$work/unpacked" -DWITH_IO=ON
    ;;
  subdirectory)
    # As a shared library; then that one, installed and moved.
    consume -DCURVI_SOURCE="$source" -DBUILD_SHARED_LIBS=ON -DCURVI_INSTALL=ON "${quick[@]}" "${nothing_else[@]}"
    cmake --install build --prefix installed >/dev/null
    mv installed moved
    rm -rf build
    consume -DHOW=package -DCMAKE_PREFIX_PATH="$work/moved"
    ;;
  fetch)
    git init --quiet --initial-branch=main repository
    cp -r "$source"/{CMakeLists.txt,cmake,core,kernels} repository
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet -m curvi
    consume -DCURVI_SOURCE="file://$work/repository" "${quick[@]}" "${nothing_else[@]}"
    ;;
esac
