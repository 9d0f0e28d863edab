#!/usr/bin/env bash
# Sourced by the other scripts. Installs what is missing on Debian or Ubuntu.
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
# QGIS's bindings belong to the system's Python, which may not be the first on PATH.
SYSTEM_PYTHON=/usr/bin/python3
VENVS=${PATTERNS_OF_LIFE_VENVS:-$ROOT/.venv}
export QT_QPA_PLATFORM=${QT_QPA_PLATFORM:-offscreen}

as_root() {
  if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi
}

need_packages() {
  local missing=() package
  for package in "$@"; do
    dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' || missing+=("$package")
  done
  if [ ${#missing[@]} -gt 0 ]; then
    echo "Installing ${missing[*]}" >&2
    as_root apt-get update -qq >&2
    as_root env DEBIAN_FRONTEND=noninteractive \
      apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
  fi
}

need_qgis() {
  need_packages qgis python3-qgis qgis-providers python3-scipy python3-pandas tzdata fonts-dejavu-core
}

# Sets PYTHON to an environment that has the development tools beside the system's QGIS.
need_tools() {
  need_qgis
  need_packages python3-pyproj python3-openpyxl python3-venv git locales xvfb xauth
  local venv stamp
  venv="$VENVS/qgis-$("$SYSTEM_PYTHON" -c 'import sys; print(*sys.version_info[:2], sep=".")')"
  stamp="$venv/requirements-dev.txt"
  PYTHON="$venv/bin/python"
  if ! cmp -s "$ROOT/requirements-dev.txt" "$stamp"; then
    "$SYSTEM_PYTHON" -m venv --system-site-packages "$venv"
    # QGIS and GDAL are built against these versions, so pip must not replace them.
    "$SYSTEM_PYTHON" -c 'import numpy, pandas, scipy
for module in (numpy, pandas, scipy): print(module.__name__, module.__version__.split("+")[0], sep="==")' >"$venv/system.txt"
    "$PYTHON" -m pip install -q -c "$venv/system.txt" -r "$ROOT/requirements-dev.txt" >&2
    cp "$ROOT/requirements-dev.txt" "$stamp"
  fi
  # Debian's pyproj looks for its data under the environment's prefix.
  export PROJ_DATA=${PROJ_DATA:-/usr/share/proj}
}

# Takes a Python and pytest's arguments. Files are shared among the cores, unless -n is given.
run_pytest() {
  local sharing=(-n auto --maxprocesses 4 --dist loadfile)
  [[ " ${*:2}" != *" -n"* ]] || sharing=()
  OPENBLAS_NUM_THREADS=1 exec "$1" -m pytest "${sharing[@]}" "${@:2}"
}
