#!/usr/bin/env bash
# tests/fuzz/run.sh [SECONDS]: fuzzes the Plot3D reader under ASan and UBSan, after cmake/quickstart.
set -euo pipefail
cd "$(dirname "$0")/../.."
. cmake/setup/packages.sh
need_packages clang-19 libclang-rt-19-dev libomp-19-dev
kokkos=${Kokkos_ROOT:-$CURVI_CACHE/openmp}
mkdir -p build/fuzz/corpus

printf '#include "../../%s"\n' tests/fuzz/plot3d_fuzzer.cpp core/arrays.cpp \
  io/{byte_source,grid_file,node_store}.cpp io/plot3d/{header,payload,read,read_binary,read_text,scanner}.cpp >build/fuzz/all.cpp
clang++-19 -std=c++17 -g -O1 -fopenmp -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -D_GLIBCXX_ASSERTIONS -Icore -Iio -isystem "$kokkos/include" build/fuzz/all.cpp -lz -o build/fuzz/plot3d_fuzzer

n=0
for cells in 1,2 1,1,2; do
  for layout in "" "--to-iblank yes" "--to-markers "{0,4,8}{""," --to-endian big --to-precision single --to-iblank yes"}; do
    # shellcheck disable=SC2086
    build/bin/curvi generate box -n $cells $layout -o "build/fuzz/corpus/seed$((n += 1)).xyz" >/dev/null 2>&1
  done
done
gzip -kf build/fuzz/corpus/seed{1,3}.xyz
printf 'title\n2, 2 # sizes\n2*0.0 1,5D+01-1.0-100\n4*.5' | iconv -t UTF-16 >build/fuzz/corpus/seed.txt
build/fuzz/plot3d_fuzzer build/fuzz/corpus -max_total_time="${1:-600}" -max_len=2048 -timeout=10 -artifact_prefix=build/fuzz/
