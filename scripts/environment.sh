# Shared by the scripts in this folder: a virtual environment in the clone, made without root.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# find_python MINOR: print an interpreter of version 3.MINOR or later that can make environments.
# PYTHON names the only one to try. Otherwise the versions that are tested come first.
find_python() {
    local candidates=() minor python
    for minor in 13 12 11 14; do
        candidates+=("python3.$minor" "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3."$minor".*/bin/python)
    done
    candidates+=(python3 python)
    [ -z "${PYTHON:-}" ] || candidates=("$PYTHON")
    for python in "${candidates[@]}"; do
        if "$python" -c "import ensurepip, sys; sys.exit(sys.version_info < (3, $1))" 2>/dev/null; then
            echo "$python"
            return
        fi
    done
    return 1
}

# prepare FOLDER EXTRAS: install the clone with these extras, unless that has been done already.
prepare() {
    local folder=$1 extras=$2 python wanted
    if ! "$folder/bin/python" -c "import pip" 2>/dev/null; then
        if ! python=$(find_python 12 || find_python 11); then
            echo "ddprec needs Python 3.11 or later, with its venv module (python3-venv on Debian)." >&2
            echo "Install one, or set PYTHON to its path." >&2
            exit 1
        fi
        echo "Making $folder with $("$python" --version)" >&2
        "$python" -m venv --clear "$folder"
    fi
    wanted="$root $(cksum <"$root/pyproject.toml")"
    if [ "$(cat "$folder/installed-$extras" 2>/dev/null)" != "$wanted" ]; then
        echo "Installing ddprec[$extras]" >&2
        pip_install "$folder" --editable "$root[$extras]"
        echo "$wanted" >"$folder/installed-$extras"
    fi
}

# pip_install FOLDER ARGUMENT...: within the constraints that the environment has, if any.
pip_install() {
    local python=$1/bin/python
    [ ! -f "$1/constraints" ] || set -- "$@" --constraint "$1/constraints"
    "$python" -m pip install --quiet --disable-pip-version-check "${@:2}"
}
