# Sourced after kokkos.sh and gpu.sh. The archive for a node without a network.
# shellcheck shell=bash

# add_programs KIT TARGET CMAKE_ARGUMENT...: builds them to need no library that a node may lack.
add_programs() {
  local kit=$1 target=$2 flavour=$2 build=build-kit-$2 options=()
  shift 2
  if [ "$target" = cpu ]; then
    flavour=openmp
    [ "$(uname -m)" != x86_64 ] || options+=(-DCMAKE_CXX_FLAGS=-march=x86-64-v3)
  else
    need_gpu_compiler "$target"
    [[ $target == sm_* ]] || options+=(-DCMAKE_CXX_COMPILER=hipcc)
  fi
  build_kokkos "$flavour"
  build_test_libraries
  say "building for $target into $build/"
  cmake -S . -B "$build" --log-level=WARNING -DCMAKE_BUILD_TYPE=Release -DKokkos_ROOT="$CURVI_CACHE/$flavour" \
    -DCMAKE_PREFIX_PATH="$CURVI_CACHE/testing" -DCURVI_{ALL_FORMATS,MPI,FORTRAN,INSTALL,TEST_FLAT_SHAPE}=OFF "${options[@]}" "$@"
  cmake --build "$build" -j "$CURVI_JOBS"
  mkdir "$kit/kit/bin" "$kit/kit/lib"
  cp "$build"/bin/* "$kit/kit/bin"
  strip "$kit"/kit/bin/*
  ldd "$kit"/kit/bin/* | awk '/libcudart|libgomp/ && $3 ~ /^\// { print $3 }' | sort -u | xargs -r cp -L -t "$kit/kit/lib"
  echo "$target" >"$kit/kit/target"
  ln -s cmake/on-node "$kit/run"
}

# pack [TARGET CMAKE_ARGUMENT...]: makes build/curvi-offline.tar.xz.
pack() {
  local kit=build/pack/curvi-offline archive=build/curvi-offline.tar.xz
  fetch_test_libraries
  rm -rf build/pack
  mkdir -p $kit/kit/sources
  tar -c --exclude=__pycache__ CMakeLists.txt CMakePresets.json README.md CONTRIBUTING.md pyproject.toml \
    bench bindings cli cmake core docs examples io kernels tests | tar -x -C $kit
  cp -r "$CURVI_SOURCES"/{complete,kokkos,kokkos-kernels,googletest,benchmark} $kit/kit/sources
  [ $# = 0 ] || add_programs $kit "$@"
  say "compressing"
  # The programs share most of their code, which only a window as large as several of them can see.
  tar -C build/pack -c --sort=name --owner=0 --group=0 curvi-offline |
    xz --x86 --lzma2=preset=6,dict=256MiB >build/pack/archive
  mv build/pack/archive $archive
  rm -rf build/pack
  say "wrote $archive, $((($(stat -c %s $archive) + 500000) / 1000000)) MB"
}
