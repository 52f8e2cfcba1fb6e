#!/usr/bin/env bash
# .ci/cuda-kokkos5.sh ROOT BUILD: compiles with nvcc against the Kokkos 5 headers of a sid root.
# Debian builds Kokkos 5 for OpenMP only, so its generated headers are rewritten for CUDA, and there
# is no library to link.
set -euo pipefail
root=$1 build=$2
headers=$build/kokkos
rm -rf "$build"
mkdir -p "$headers"
installed=$(dirname "$(find "$root/usr/include" -name Kokkos_Core.hpp -print -quit)")
if [ "$installed" = "$root/usr/include" ]; then
  sed -n "s|^/usr/include/||p" "$root"/var/lib/dpkg/info/libkokkos-dev*.list |
    tar -C "$installed" --no-recursion -c -T - | tar -C "$headers" -x
else
  cp -r "$installed/." "$headers"
fi

sed -i 's/^#define KOKKOS_ENABLE_OPENMP$/#define KOKKOS_ENABLE_SERIAL\n#define KOKKOS_ENABLE_CUDA\n#define KOKKOS_ARCH_AMPERE\n#define KOKKOS_ARCH_AMPERE80/' \
  "$headers/KokkosCore_config.h"
printf '#include <fwd/Kokkos_Fwd_%s.hpp>\n' SERIAL CUDA >"$headers/KokkosCore_Config_FwdBackend.hpp"
printf '#include <decl/Kokkos_Declare_%s.hpp>\n' SERIAL CUDA >"$headers/KokkosCore_Config_DeclareBackend.hpp"
echo '#include <setup/Kokkos_Setup_Cuda.hpp>' >"$headers/KokkosCore_Config_SetupBackend.hpp"

together() {
  local name=$1; shift
  printf '#include "%s"\n' "${@/#/$PWD/}" >"$build/$name.cpp"
}
together library core/*.cpp core/*/*.cpp kernels/{blocks,conditions,deformation,derivatives,diffusion,exchange,generation,geometry,halo,implicit,interpolation,joins,lines,metrics,motion,operators,quality,transfer}/*.cpp
together users tests/core/{,*/}*.cpp tests/kernels/{blocks,conditions,deformation,derivatives,differences,diffusion,exchange,generation,geometry,halo,implicit,interpolation,joins,metrics,motion,operators,quality,transfer}/*.cpp bench/{floors,metrics,multi_pass,operators,riemann,gpu}.cpp tests/device/marching_test.cpp examples/03_euler/main.cpp

includes=(-Icore -Ikernels -Itests)
for subject in kernels/*/; do includes+=("-I$subject"); done
# PTX is as far as it needs to go: the cuda lane has the same kernels through ptxas.
printf '%s\n' library users | xargs -P 2 -I NAME \
  nvcc -x cu -std=c++20 --extended-lambda -arch=sm_80 -DDESUL_ATOMICS_ENABLE_CUDA -isystem "$headers" \
  -DCURVI_DOUBLE_ONLY -DCURVI_FEW_RADII -DCURVI_DEVICE_ONLY "${includes[@]}" -ptx "$build/NAME.cpp" -o "$build/NAME.ptx"
