# Sourced by run and test, with $root set. Plain POSIX sh, for macOS as well as Linux.
# shellcheck shell=sh disable=SC2154

venv=$root/.venv

fail() {
    echo "neosense: $*" >&2
    exit 2
}

find_python() {
    if [ -n "${PYTHON:-}" ]; then set -- "$PYTHON"; else set -- python3 python3.14 python3.13 python3.12 python3.11; fi
    for python in "$@"; do
        if "$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            return
        fi
    done
    fail "Python 3.11 or later is needed (tried: $*). Install it, or set PYTHON to its path."
}

# prepare_environment run|dev: leaves $venv with the project installed, and with its test tools for dev.
prepare_environment() {
    # A stamp is written last, so an interrupted install has none. It goes stale if the checkout moves.
    stamp="$root $(cksum <"$root/pyproject.toml")"
    if "$venv/bin/python" -c '' 2>/dev/null; then
        for installed in "$1" dev; do
            if [ "$(cat "$venv/neosense-$installed" 2>/dev/null)" = "$stamp" ]; then
                return
            fi
        done
    fi

    echo "Installing NeoSense in $venv; this takes a minute or two." >&2
    if [ "$(cat "$venv/neosense-home" 2>/dev/null)" != "$root" ] || ! "$venv/bin/python" -m pip --version >/dev/null 2>&1; then
        find_python
        "$python" -m venv --clear "$venv" >&2 ||
            fail "could not make $venv. On Debian, Ubuntu or Raspberry Pi OS: sudo apt install python3-venv"
    fi
    # Without this mark the next attempt starts afresh, rather than trusting half-unpacked packages.
    rm -f "$venv/neosense-home" "$venv/neosense-run" "$venv/neosense-dev"
    if [ "$1" = dev ]; then project=".[dev]"; else project=.; fi
    (cd "$root" && "$venv/bin/python" -m pip install --quiet --disable-pip-version-check --editable "$project" >&2) ||
        fail "the installation failed (see above). Run this again to retry."
    printf '%s\n' "$root" >"$venv/neosense-home"
    printf '%s\n' "$stamp" >"$venv/neosense-$1"
}
