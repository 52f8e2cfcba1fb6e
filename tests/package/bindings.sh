#!/usr/bin/env bash
# bindings.sh fortran SOURCE BUILD KOKKOS_DIR: the C and Fortran examples against the installed package.
# bindings.sh python SOURCE BUILD KOKKOS_DIR PYTHON: a wheel from a git URL, in a clean environment.
set -euo pipefail
how=$1 source=$2 build=$3 kokkos=$4
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Reads an example's output: the figure of that name must be below a bound.
below() { tee /dev/stderr | awk -v name="$1" -v bound="$2" '$1 == name && $2 < bound + 0 { found = 1 } END { exit !found }'; }

case $how in
  fortran)
    cmake --install "$build" --prefix installed >/dev/null
    mv installed moved
    cp -r "$source/examples/10_fortran" user
    all_parts=-Wl,-u,curvi_file_open,-u,curvi_domain_distribute_f # Whatever those need must be linked too.
    cmake -S user -B build -DCMAKE_EXE_LINKER_FLAGS="$all_parts" -DCMAKE_PREFIX_PATH="$work/moved" -DKokkos_DIR="$kokkos" --log-level=WARNING
    cmake --build build
    build/uniform_flow | below drift 1e-13
    cmake -S "$source/tests/package/old_project" -B old -DEXAMPLES="$source/examples" -DCMAKE_EXE_LINKER_FLAGS="$all_parts" \
      -DCMAKE_PREFIX_PATH="$work/moved" -DKokkos_DIR="$kokkos" --log-level=WARNING -Wno-deprecated
    cmake --build old
    for program in old/by_CXX old/by_Fortran; do $program | below drift 1e-13; done
    old/by_C | grep -E '^area 1.(49999999|50000000)'
    PKG_CONFIG_PATH=$(dirname "$(find "$work/moved" -name curvi.pc)")
    export PKG_CONFIG_PATH LD_LIBRARY_PATH=$PKG_CONFIG_PATH/..:${LD_LIBRARY_PATH:-}
    make -C user
    user/uniform_flow | below drift 1e-13
    # shellcheck disable=SC2046
    cc -std=c99 -pedantic -Werror "$source/examples/09_c.c" -o in_c "$all_parts" $(pkg-config --cflags --libs curvi) -lm
    ./in_c | grep -E '^area 1.(49999999|50000000)'
    ;;
  python)
    git init --quiet --initial-branch=main repository
    cp -r "$source"/{CMakeLists.txt,pyproject.toml,README.md,bindings,cli,cmake,core,io,kernels} repository
    git -C repository add .
    git -C repository -c user.name=test -c user.email=test@example.invalid commit --quiet -m curvi
    "$5" -m venv clean
    # The library itself is tested elsewhere, so here it is built the quickest way.
    Kokkos_DIR=$kokkos clean/bin/pip wheel --quiet --no-deps "git+file://$work/repository" \
      --config-settings=cmake.define.CURVI_NATIVE=OFF --config-settings=cmake.build-type=None --config-settings=cmake.define.CMAKE_UNITY_BUILD=ON \
      --config-settings=cmake.define.CMAKE_UNITY_BUILD_BATCH_SIZE=0 '--config-settings=cmake.define.CURVI_TRIM=DOUBLE_ONLY;FEW_RADII'
    env -u PYTHONPATH clean/bin/pip install --quiet curvi-*.whl matplotlib
    env -u PYTHONPATH clean/bin/python -B "$source/tests/bindings/manual_page.py"
    env -u PYTHONPATH clean/bin/python -c 'import curvi.interop'
    env -u PYTHONPATH clean/bin/curvi generate airfoil -o airfoil.cgns
    env -u PYTHONPATH clean/bin/python "$source/examples/11_python.py" airfoil.cgns | below gcl_residual 1e-13
    # It is for any x86-64. The loader takes the kernels for AVX2 or better, unless it is told that there is none.
    if grep -qw avx2 /proc/cpuinfo; then
      kernels() { env -u PYTHONPATH "$@" clean/bin/python -c 'import curvi; print(open("/proc/self/maps").read())' | grep libcurvi; }
      [[ $(kernels) == *curvi/glibc-hwcaps/x86-64-v[34]/libcurvi.so* ]]
      [[ $(kernels GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2) == *curvi/libcurvi.so* ]]
    fi
    ;;
esac
