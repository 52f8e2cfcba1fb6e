# Sourced. Debian packages and the cache that is kept outside the checkout.
# shellcheck shell=bash

CURVI_CACHE=${CURVI_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/curvi}
CURVI_JOBS=${CURVI_JOBS:-$(OMP_NUM_THREADS='' nproc)}

say() { printf '== %s\n' "$*" >&2; }
die() { printf 'error: %s\n' "$*" >&2; exit 1; }
have_apt() { command -v apt-get >/dev/null && command -v dpkg-query >/dev/null; }
prefer_ninja() { ! command -v ninja >/dev/null || export CMAKE_GENERATOR=${CMAKE_GENERATOR:-Ninja}; }

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"
  elif command -v sudo >/dev/null; then sudo "$@"
  else die "this needs root, and there is no sudo: $*"
  fi
}

# logged LOG COMMAND...: runs quietly, and shows the end of the log on failure.
logged() {
  local log=$1; shift
  mkdir -p "$(dirname "$log")"
  "$@" >>"$log" 2>&1 || { tail -n 40 "$log" >&2; printf 'failed: %s (log: %s)\n' "$*" "$log" >&2; return 1; }
}

# need_packages NAME...: installs those that are missing. Without apt it only lists them.
need_packages() {
  if ! have_apt; then
    say "no apt here; install your system's equivalents of these Debian packages: $*"
    return 0
  fi
  local name missing=()
  for name in "$@"; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' "$name" 2>/dev/null)" = installed ] || missing+=("$name")
  done
  [ ${#missing[@]} -gt 0 ] || return 0
  say "installing ${missing[*]}"
  mkdir -p "$CURVI_CACHE"
  (
    flock 9 # Lanes run side by side.
    # One unreachable third-party source fails the update, but not the install.
    logged "$CURVI_CACHE/logs/apt.log" as_root apt-get update || true
    logged "$CURVI_CACHE/logs/apt.log" as_root env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y --no-install-recommends "${missing[@]}"
  ) 9>"$CURVI_CACHE/apt.lock"
}

# Prints "ADDRESS SUITE" of the distribution's main archive, from this machine's apt configuration.
main_archive() {
  local suite
  # shellcheck disable=SC1091
  suite=$(. /etc/os-release && echo "${VERSION_CODENAME:-}")
  # shellcheck disable=SC2016
  apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' 'Created-By: Packages' |
    awk -v suite="$suite" '$2 == suite && !found { print; found = 1 } END { exit !found }'
}

# private_apt STATE SOURCE_LINE ARGUMENT...: apt-get on one source, leaving the system's state alone.
private_apt() {
  local state=$1 line=$2; shift 2
  mkdir -p "$state/lists/partial" "$state/cache/archives/partial" "$state/parts"
  echo "$line" >"$state/sources.list"
  apt-get -o Dir::Etc::SourceList="$state/sources.list" -o Dir::Etc::SourceParts="$state/parts" \
    -o Dir::State::Lists="$state/lists" -o Dir::Cache="$state/cache" \
    -o APT::Sandbox::User="$(id -un)" "$@"
}
