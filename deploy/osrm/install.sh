#!/usr/bin/env bash
# Installs the OSRM binaries into a cached side environment, and prints the folder that holds
# bin/ and share/profiles/. With --find it installs nothing, and exits 1 if they are not there.
set -euo pipefail

version=26.10.0
environment="${XDG_CACHE_HOME:-$HOME/.cache}/tiffin/osrm-$version"

find_python() { # The wheel needs Python 3.12 or later; Tiffin itself may be on 3.11.
    local candidate
    for candidate in ${PYTHON:-} python3 python3.{12..19} \
        "$(uv python find '>=3.12' 2>/dev/null || true)" \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/*/bin/python; do
        if "$candidate" -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null
        then
            echo "$candidate"
            return
        fi
    done
    echo "OSRM's wheel needs Python 3.12 or later: install one, or name it in PYTHON" >&2
    return 1
}

if [[ ! -x "$environment/osrm/bin/osrm-routed" ]]; then
    [[ "${1:-}" == --find ]] && exit 1
    python=$(find_python)
    "$python" -m venv --clear "$environment"
    "$environment/bin/pip" install --quiet --disable-pip-version-check --only-binary :all: \
        "osrm-bindings==$version" >&2
    # The link comes last, so that an interrupted install is started again.
    ln -s "$environment"/lib/python3*/site-packages/osrm "$environment/osrm"
fi
echo "$environment/osrm"
