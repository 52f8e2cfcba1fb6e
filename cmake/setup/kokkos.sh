# Sourced after packages.sh. Builds Kokkos and Kokkos Kernels 3.4.
# shellcheck shell=bash
# shellcheck source=cmake/setup/sources.sh
. "$(dirname "${BASH_SOURCE[0]}")/sources.sh"

# edit_kokkos FILE SED_SCRIPT: the script sees the whole file as one line, and must change it.
edit_kokkos() {
  sed -z -E "$2" "$1" >"$1.edited"
  [ "$(cksum <"$1")" != "$(cksum <"$1.edited")" ] || die "$1 is not as Kokkos 3.4 has it; set Kokkos_ROOT to a Kokkos of your own"
  mv "$1.edited" "$1"
}

# adapt_to_cuda KOKKOS ARCHITECTURE
adapt_to_cuda() {
  local cuda=$1/core/src/Cuda
  # It knows no card after Ampere, and aborts on one that it was not compiled for. So that name stands for this card.
  [ "$2" = sm_80 ] || edit_kokkos "$1/cmake/kokkos_arch.cmake" "s/(AMPERE80 +)sm_80/\\1$2/"
  # It would shrink L1 to its least for every team kernel. Kokkos 4 leaves that to the driver.
  edit_kokkos "$cuda/Kokkos_Cuda_KernelLaunch.hpp" 's/#ifndef KOKKOS_ARCH_KEPLER/#if 0/'
  edit_kokkos "$cuda/Kokkos_Cuda_Instance.cpp" 's/cudaDeviceSetCacheConfig\(cudaFuncCachePreferShared\);//'
  # It calls nothing in the driver's library, which a login node does not have.
  edit_kokkos "$1/cmake/Modules/FindTPLCUDA.cmake" 's/LINK_LIBRARIES CUDA::cuda_driver /LINK_LIBRARIES /'
  if [[ $(nvcc --version) =~ release\ ([0-9]+) ]] && ((BASH_REMATCH[1] >= 13)); then
    # CUDA 13 changed the half type and cudaMemPrefetchAsync.
    edit_kokkos "$cuda/Kokkos_Cuda_Half.hpp" 's/\n#ifdef KOKKOS_ENABLE_CUDA/\n#if 0/'
    edit_kokkos "$cuda/Kokkos_CudaSpace.cpp" \
      's/(cudaMemPrefetchAsync\(ptr, bytes, )(space\.cuda_device\(\)),/\1cudaMemLocation{cudaMemLocationTypeDevice, \2}, 0,/'
  fi
}

# Kokkos 3.4 builds much sooner as one source, once names that are then ambiguous are spelled out.
adapt_to_one_source() {
  find "$1/core/src" -name '*.cpp' -print0 |
    xargs -0 sed -i -E 's/([ (])(Impl::human_memory_size|Experimental::RawMemoryAllocationFailure)/\1Kokkos::\2/'
}

cross_aarch64=(-DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc)

# build_kokkos FLAVOUR: openmp, checked (bounds checks), clang, aarch64, or a GPU's architecture such as sm_90 or
# gfx908. Installs into $CURVI_CACHE/FLAVOUR.
build_kokkos() {
  local flavour=$1
  local prefix=$CURVI_CACHE/$flavour work=$CURVI_CACHE/work-$flavour log=$CURVI_CACHE/logs/$flavour.log
  [ ! -e "$prefix/complete" ] || return 0
  fetch_kokkos
  prefer_ninja
  say "building Kokkos and Kokkos Kernels: $flavour (once)"
  rm -rf "$prefix" "$work" "$log"
  mkdir -p "$work"
  cp -r "$CURVI_SOURCES/kokkos" "$work/kokkos"
  local both=(-DCMAKE_BUILD_TYPE=Release -DCMAKE_CXX_STANDARD=17 -DCMAKE_CXX_EXTENSIONS=OFF
    -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_PREFIX="$prefix")
  local core=(-DKokkos_ENABLE_SERIAL=ON)
  if grep -q 'Kokkos_VERSION_MAJOR 3' "$work/kokkos/CMakeLists.txt"; then
    adapt_to_one_source "$work/kokkos"
    both+=(-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=0)
  fi
  local only_for_checks=-DCMAKE_CXX_FLAGS_RELEASE=-O0
  case $flavour in
    openmp) core+=(-DKokkos_ENABLE_OPENMP=ON) ;;
    checked)
      core+=(-DKokkos_ENABLE_OPENMP=ON -DKokkos_ENABLE_DEBUG_BOUNDS_CHECK=ON)
      both+=("$only_for_checks")
      ;;
    clang)
      core+=(-DKokkos_ENABLE_OPENMP=ON)
      both+=(-DCMAKE_CXX_COMPILER=clang++-19 "$only_for_checks")
      ;;
    aarch64)
      core+=(-DKokkos_ENABLE_OPENMP=ON -DLIBDL_ROOT=/usr/aarch64-linux-gnu)
      both+=("${cross_aarch64[@]}" "$only_for_checks")
      ;;
    sm_*)
      core+=(-DKokkos_ENABLE_CUDA=ON -DKokkos_ENABLE_CUDA_LAMBDA=ON -DKokkos_ARCH_AMPERE80=ON)
      adapt_to_cuda "$work/kokkos" "$flavour"
      ;;
    gfx*)
      core+=(-DKokkos_ENABLE_HIP=ON -DKokkos_ARCH_VEGA908=ON)
      both+=(-DCMAKE_CXX_COMPILER=hipcc)
      [ "$flavour" = gfx908 ] || edit_kokkos "$work/kokkos/cmake/kokkos_arch.cmake" "s/(VEGA908 )gfx908/\\1$flavour/"
      ;;
    *) die "unknown Kokkos flavour: $flavour" ;;
  esac
  logged "$log" cmake -S "$work/kokkos" -B "$work/core" "${both[@]}" "${core[@]}"
  logged "$log" cmake --build "$work/core" -j "$CURVI_JOBS" --target install
  logged "$log" cmake -S "$CURVI_SOURCES/kokkos-kernels" -B "$work/kernels" "${both[@]}" \
    -DKokkos_ROOT="$prefix" -DKokkosKernels_ADD_DEFAULT_ETI=OFF \
    -DKokkosKernels_ENABLE_TPL_CUBLAS=OFF -DKokkosKernels_ENABLE_TPL_CUSPARSE=OFF
  logged "$log" cmake --build "$work/kernels" -j "$CURVI_JOBS" --target install
  rm -rf "$work"
  touch "$prefix/complete"
}
