# Sourced after packages.sh. Builds Kokkos and Kokkos Kernels from Debian's Trilinos source package,
# because the binary package has the Serial backend only.
# shellcheck shell=bash

fetch_kokkos() {
  local sources=$CURVI_CACHE/sources download=$CURVI_CACHE/download log=$CURVI_CACHE/logs/fetch.log
  [ ! -e "$sources/complete" ] || return 0
  have_apt || die "no apt to fetch Kokkos with: install Kokkos 3.4 to 5.x and set Kokkos_ROOT to its prefix"
  say "fetching Kokkos and Kokkos Kernels (166 MB, once)"
  local archive line
  main_archive >/dev/null || logged "$log" as_root apt-get update || true
  archive=$(main_archive) || die "apt has no source for this distribution; install Kokkos and set Kokkos_ROOT"
  line="deb-src $archive main"
  [ -e /usr/share/keyrings/debian-archive-keyring.gpg ] &&
    line="deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $archive main"
  rm -rf "$sources" "$download"
  mkdir -p "$sources" "$download"
  logged "$log" private_apt "$download/apt" "$line" update
  (cd "$download" && logged "$log" private_apt "$download/apt" "$line" source --download-only trilinos)
  tar -C "$sources" --strip-components=2 --wildcards --no-wildcards-match-slash \
    -xf "$download"/trilinos_*.orig.tar.* '*/packages/kokkos' '*/packages/kokkos-kernels'
  rm -rf "$download"
  touch "$sources/complete"
}

# Kokkos 3.4 predates CUDA 13, which changed the half type and cudaMemPrefetchAsync.
adapt_to_cuda13() {
  local cuda=$1/core/src/Cuda
  sed -i '0,/^#ifdef KOKKOS_ENABLE_CUDA/s//#if 0/' "$cuda/Kokkos_Cuda_Half.hpp"
  perl -0pi -e 's/cudaMemPrefetchAsync\(\s*ptr,\s*bytes,\s*space\.cuda_device\(\),/cudaMemPrefetchAsync(ptr, bytes, cudaMemLocation{cudaMemLocationTypeDevice, space.cuda_device()}, 0,/' \
    "$cuda/Kokkos_CudaSpace.cpp"
}

# Kokkos 3.4 builds much sooner as one source, once names that are then ambiguous are spelled out.
adapt_to_one_source() {
  find "$1/core/src" -name '*.cpp' -print0 |
    xargs -0 sed -i -E 's/([ (])(Impl::human_memory_size|Experimental::RawMemoryAllocationFailure)/\1Kokkos::\2/'
}

cross_aarch64=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc)

# build_kokkos FLAVOUR: openmp, checked (bounds checks), clang, aarch64, cuda or hip. Installs into $CURVI_CACHE/FLAVOUR.
build_kokkos() {
  local flavour=$1
  local prefix=$CURVI_CACHE/$flavour work=$CURVI_CACHE/work-$flavour log=$CURVI_CACHE/logs/$flavour.log
  [ ! -e "$prefix/complete" ] || return 0
  fetch_kokkos
  say "building Kokkos and Kokkos Kernels: $flavour (once)"
  rm -rf "$prefix" "$work" "$log"
  mkdir -p "$work"
  cp -r "$CURVI_CACHE/sources/kokkos" "$work/kokkos"
  local both=(-G Ninja -DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 -DCMAKE_CXX_EXTENSIONS=OFF
    -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_PREFIX="$prefix")
  local core=(-DKokkos_ENABLE_SERIAL=ON)
  # The other flavours are for CI's checks, and build sooner without optimisation.
  [ "$flavour" = openmp ] || both+=(-DCMAKE_CXX_FLAGS_RELEASE=-O0)
  if [ "$flavour" != openmp ] && grep -q 'Kokkos_VERSION_MAJOR 3' "$work/kokkos/CMakeLists.txt"; then
    adapt_to_one_source "$work/kokkos"
    both+=(-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
  fi
  case $flavour in
    openmp) core+=(-DKokkos_ENABLE_OPENMP=ON) ;;
    checked) core+=(-DKokkos_ENABLE_OPENMP=ON -DKokkos_ENABLE_DEBUG_BOUNDS_CHECK=ON) ;;
    clang)
      core+=(-DKokkos_ENABLE_OPENMP=ON)
      both+=(-DCMAKE_CXX_COMPILER=clang++-19)
      ;;
    aarch64)
      core+=(-DKokkos_ENABLE_OPENMP=ON -DLIBDL_ROOT=/usr/aarch64-linux-gnu)
      both+=("${cross_aarch64[@]}")
      ;;
    cuda)
      core+=(-DKokkos_ENABLE_CUDA=ON -DKokkos_ENABLE_CUDA_LAMBDA=ON -DKokkos_ARCH_AMPERE80=ON)
      if nvcc --version | grep -Eq 'release (1[3-9]|[2-9][0-9])\.'; then adapt_to_cuda13 "$work/kokkos"; fi
      ;;
    hip)
      core+=(-DKokkos_ENABLE_HIP=ON -DKokkos_ARCH_VEGA908=ON)
      both+=(-DCMAKE_CXX_COMPILER=hipcc)
      ;;
    *) die "unknown Kokkos flavour: $flavour" ;;
  esac
  logged "$log" cmake -S "$work/kokkos" -B "$work/core" "${both[@]}" "${core[@]}"
  logged "$log" cmake --build "$work/core" -j "$CURVI_JOBS" --target install
  logged "$log" cmake -S "$CURVI_CACHE/sources/kokkos-kernels" -B "$work/kernels" "${both[@]}" \
    -DKokkos_ROOT="$prefix" -DKokkosKernels_ADD_DEFAULT_ETI=OFF \
    -DKokkosKernels_ENABLE_TPL_CUBLAS=OFF -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF
  logged "$log" cmake --build "$work/kernels" -j "$CURVI_JOBS" --target install
  rm -rf "$work"
  touch "$prefix/complete"
}
