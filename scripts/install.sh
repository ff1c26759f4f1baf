#!/bin/sh
# Makes .venv and installs weldfe into it, with the system packages that Gmsh needs.
# Usage: scripts/install.sh [extras], for example scripts/install.sh '[dev]'
set -eu
cd "$(dirname "$0")/.."
python=${PYTHON:-python3}

apt_install() {
    if [ "$(id -u)" = 0 ]; then as_root=""; else as_root="sudo -n"; fi
    if ! command -v apt-get >/dev/null || ! $as_root true 2>/dev/null; then
        echo "weldfe needs system packages. On Debian or Ubuntu, run this and try again:" >&2
        echo "  sudo apt-get install $*" >&2
        exit 1
    fi
    echo "Installing system packages: $*"
    $as_root apt-get update -qq
    $as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "$@"
}

"$python" -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "weldfe needs Python 3.11 or later: make PYTHON=python3.11 ...")'
"$python" -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
[ -x .venv/bin/pip ] || "$python" -m venv .venv
.venv/bin/pip install --quiet --editable ".${1:-}"

# When Gmsh cannot load, weldfe's own message names the packages.
load_gmsh='from weldfe.base.gmsh_session import load_gmsh; load_gmsh()'
packages=$(.venv/bin/python -c "$load_gmsh" 2>&1 | sed -n 's/^  sudo apt-get install //p')
# shellcheck disable=SC2086
[ -z "$packages" ] || apt_install $packages
.venv/bin/python -c "$load_gmsh"
