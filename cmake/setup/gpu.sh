# Sourced after packages.sh. Which GPU this machine has, and what to compile for it with.
# shellcheck shell=bash

# ask_nvidia_smi FIELDS: about the GPU that a program would take.
ask_nvidia_smi() {
  local first=${CUDA_VISIBLE_DEVICES:-0}
  nvidia-smi --id="${first%%,*}" --query-gpu="$1" --format=csv,noheader 2>&1
}

# Prints the first GPU's architecture and its name, such as "sm_90 NVIDIA H100". Prints nothing without one.
find_gpu() {
  if [[ $(ask_nvidia_smi compute_cap,name) =~ ^([0-9]+)\.([0-9]),\ ([[:print:]]*) ]]; then
    echo "sm_${BASH_REMATCH[1]}${BASH_REMATCH[2]} ${BASH_REMATCH[3]}"
  elif [[ $(rocm_agent_enumerator 2>/dev/null) =~ gfx[1-9][0-9a-f]+ ]]; then
    echo "${BASH_REMATCH[0]} AMD GPU"
  fi
}

why_no_gpu() {
  if command -v nvidia-smi >/dev/null; then
    echo "nvidia-smi says: $(ask_nvidia_smi compute_cap,name | head -n 1)"
  else
    echo "there is no nvidia-smi, and rocm_agent_enumerator reports none"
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
    say "backend: OpenMP, because no GPU was found: $(why_no_gpu)"
    echo openmp
    return
  fi
  [[ $architecture == sm_* ]] || backend=HIP
  say "backend: $backend for $architecture, because this machine's GPU is: $name"
  need_gpu_compiler "$architecture"
  echo "$architecture"
}
