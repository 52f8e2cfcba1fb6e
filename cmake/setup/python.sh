# Sourced after packages.sh. A Python with nanobind, which Debian 12 does not have.
# shellcheck shell=bash

# python_for_bindings: makes $CURVI_CACHE/python, which also sees the system's own packages.
python_for_bindings() {
  local home=$CURVI_CACHE/python log=$CURVI_CACHE/logs/python.log python=/usr/bin/python3
  [ ! -e "$home/complete" ] || return 0
  say "installing nanobind from PyPI (once)"
  [ -x "$python" ] || python=python3
  rm -rf "$home"
  logged "$log" "$python" -m venv --system-site-packages "$home"
  logged "$log" "$home/bin/python" -m pip install 'nanobind>=3.1,<4' numpy
  touch "$home/complete"
}
