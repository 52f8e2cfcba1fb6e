# Sourced after packages.sh. Which GPU this machine has, and what to compile for it with.
# shellcheck shell=bash

# Prints the first GPU's architecture and its name, such as "sm_90 NVIDIA H100". Prints nothing without one.
find_gpu() {
  if [[ $(nvidia-smi --query-gpu=compute_cap,name --format=csv,noheader 2>/dev/null) =~ ^([0-9]+)\.([0-9]),\ ([[:print:]]*) ]]; then
    echo "sm_${BASH_REMATCH[1]}${BASH_REMATCH[2]} ${BASH_REMATCH[3]}"
  elif [[ $(rocm_agent_enumerator 2>/dev/null) =~ gfx[1-9][0-9a-f]+ ]]; then
    echo "${BASH_REMATCH[0]} AMD GPU"
  fi
}

# Where the toolkits put their compilers.
PATH=$PATH:/usr/local/cuda/bin:/opt/rocm/bin

# need_gpu_compiler ARCHITECTURE
need_gpu_compiler() {
  local compiler=nvcc
  [[ $1 == sm_* ]] || compiler=hipcc
  command -v $compiler >/dev/null || die "building for $1 needs $compiler on PATH"
  [ $compiler != nvcc ] || [[ $(nvcc --list-gpu-code)$'\n' == *"$1"$'\n'* ]] ||
    die "this nvcc cannot compile for $1. It knows: $(nvcc --list-gpu-code | xargs)"
}

# Prints the flavour of Kokkos for this machine, and says why.
choose_backend() {
  local architecture name backend=CUDA
  read -r architecture name <<<"$(find_gpu)"
  if [ -z "$architecture" ]; then
    say "backend: OpenMP, because nvidia-smi and rocm_agent_enumerator report no GPU"
    echo openmp
    return
  fi
  [[ $architecture == sm_* ]] || backend=HIP
  say "backend: $backend for $architecture, because this machine has an $name"
  need_gpu_compiler "$architecture"
  echo "$architecture"
}
