# Shared by scripts/test and .ci/run: an environment that has PETSc. It needs environment.sh.

has_petsc() {
    "$1" -c "
import sys
from petsc4py import PETSc
sys.exit(sys.version_info < (3, 11))" >/dev/null 2>&1
}

# Each of the three routes makes FOLDER, and fails if it cannot.

# petsc_at_hand FOLDER: on top of an interpreter that has petsc4py already.
petsc_at_hand() {
    local python
    for python in ${DDPREC_PETSC_PYTHON:+"$DDPREC_PETSC_PYTHON"} python3 python; do
        if has_petsc "$python" && "$python" -m venv --clear --system-site-packages "$1"; then
            "$python" -c "import sys; print(*filter(None, sys.path), sep='\n')" | add_paths "$1"
            "$python" -c "import os, sys; print(os.path.dirname(sys.executable))" >"$1/tools"
            return
        fi
    done
    return 1
}

# petsc_from_conda FOLDER PACKAGE...: from conda-forge.
petsc_from_conda() {
    local folder=$1 tool
    for tool in micromamba mamba conda; do
        command -v "$tool" >/dev/null || continue
        echo "Installing PETSc from conda-forge, with $tool" >&2
        rm -rf "$folder"
        "$tool" create --yes --quiet --prefix "$folder" --override-channels --channel conda-forge \
            petsc4py mpich pip pkg-config "${@:2}" >&2 && return
    done
    return 1
}

# petsc_from_debian FOLDER: installing the packages takes root, and using them does not.
petsc_from_debian() {
    local packages=(python3-petsc4py-real libpetsc-real-dev openmpi-bin python3-venv python3-dev pkg-config gcc)
    command -v dpkg-query >/dev/null || return 1
    if [ "$(dpkg-query -W -f '${db:Status-Status}\n' "${packages[@]}" 2>&1 | sort -u)" != installed ]; then
        [ "$(id -u)" = 0 ] || return 1
        echo "Installing PETSc from Debian" >&2
        apt-get update -qq || return 1
        DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "${packages[@]}" >/dev/null || return 1
    fi
    /usr/bin/python3 -m venv --clear --system-site-packages "$1" || return 1
    printf '%s\n' /usr/lib/petscdir/petsc*/*-real/lib/python3/dist-packages | add_paths "$1"
    # petsc4py was compiled against the system's numpy, and works with that major version only.
    /usr/bin/python3 -c "import numpy; print(f'numpy=={numpy.__version__[0]}.*')" >"$1/constraints"
}

# add_paths FOLDER: append the lines of standard input to the module path of that environment.
add_paths() {
    cat >"$("$1/bin/python" -c "import sysconfig; print(sysconfig.get_path('purelib'))")/petsc.pth"
}

# prepare_petsc FOLDER MINOR: by the first route that works. conda installs Python 3.MINOR.
prepare_petsc() {
    works() { has_petsc "$1/bin/python"; }
    works "$1" ||
        { petsc_at_hand "$1" && works "$1"; } ||
        { petsc_from_conda "$1" "python=3.$2" "petsc=*=real*" && works "$1"; } ||
        { petsc_from_debian "$1" && works "$1"; }
}

# with_petsc FOLDER COMMAND...: run the command with that environment's python, mpiexec and mpicc.
with_petsc() {
    PATH=$1/bin:$(cat "$1/tools" 2>/dev/null || echo "$1/bin"):$PATH "${@:2}"
}
