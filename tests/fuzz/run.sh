#!/usr/bin/env bash
# tests/fuzz/run.sh [SECONDS]: fuzzes the readers of grids, maps and solutions under ASan and UBSan, after cmake/quickstart.
set -euo pipefail
cd "$(dirname "$0")/../.."
. cmake/setup/packages.sh
need_packages clang-19 libclang-rt-19-dev libomp-19-dev
kokkos=${Kokkos_ROOT:-$CURVI_CACHE/openmp}
mkdir -p build/fuzz/corpus

printf '#include "../../%s"\n' tests/fuzz/grid_fuzzer.cpp core/{arrays,join}.cpp \
  io/{byte_source,first_planes,grid_file,grid_reader,gzip,holes,neutral_map,node_store,solution_file,text_source,tokenizer}.cpp io/plot3d/{header,payload,points,read*}.cpp \
  io/cgns/{coordinates,node,point_sets,read*}.cpp io/tecplot/*.cpp io/vtk/{pieces,read*,xml_file}.cpp >build/fuzz/all.cpp
clang++-19 -std=c++17 -g -O1 -fopenmp -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
  -D_GLIBCXX_ASSERTIONS -Icore -Iio -isystem "$kokkos/include" build/fuzz/all.cpp -lz -llz4 -llzma -lpugixml -o build/fuzz/grid_fuzzer

n=0
for cells in 1,2 1,1,2; do
  for layout in "" "--to-iblank yes" "--to-markers "{0,4,8}{""," --to-endian big --to-precision single --to-iblank yes"}; do
    # shellcheck disable=SC2086
    build/bin/curvi generate box -n $cells $layout -o "build/fuzz/corpus/seed$((n += 1)).xyz" >/dev/null 2>&1
  done
done
gzip -kf build/fuzz/corpus/seed{1,3}.xyz
build/bin/curvi generate box -n 1,2 -o build/fuzz/corpus/seed.vts >/dev/null 2>&1
python3 tests/fuzz/seeds.py build/fuzz/corpus
cd build/fuzz
./grid_fuzzer corpus -max_total_time="${1:-600}" -max_len=2048 -timeout=10
