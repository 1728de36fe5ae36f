# Sourced by the other scripts. `environment NAME EXTRAS [GROUP ...]` sets $python to that of the virtual
# environment NAME, which it makes on first use and again whenever pyproject.toml or the request changes.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)

# POPSEARCH_CUDA=cuda12 or cuda13 overrides what the driver reports.
gpu_extra() {
    if [[ -n ${POPSEARCH_CUDA:-} ]]; then
        echo "$POPSEARCH_CUDA"
    elif command -v nvidia-smi >/dev/null; then
        echo driver
    else
        echo "${1:-}"
    fi
}

find_python() {
    for candidate in ${PYTHON:-} python3 python3.14 python3.13 python3.12 python3.11 python; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    echo "error: popsearch needs Python 3.11 or later; set PYTHON to one" >&2
    return 1
}

install() {
    local folder=$1 extras=${2%,} base
    shift 2
    if [[ $extras == *driver ]]; then  # asked only now, because nvidia-smi is slow
        [[ $(nvidia-smi 2>/dev/null) =~ CUDA\ Version:\ *1[3-9] ]] && base=cuda13 || base=cuda12
        extras=${extras%driver}$base
    fi
    echo "Setting up $folder. This happens once." >&2
    base=$(find_python)
    "$base" -m venv --clear "$folder"
    "$folder/bin/python" -m pip install --quiet --upgrade "pip>=25.1"
    (cd "$root" && "$folder/bin/python" -m pip install --quiet --editable ".${extras:+[$extras]}" "${@/#/--group=}")
    "$folder/bin/python" -m compileall -q "$root"/{app,engine,kernels,problems} || true
}

environment() {
    local folder=$root/$1 wanted
    shift
    wanted="$root $* $(<"$root/pyproject.toml")"
    python=$folder/bin/python
    is_ready() { [[ -x $python && -f $folder/installed && $(<"$folder/installed") == "$wanted" ]]; }
    if ! is_ready; then
        (
            if command -v flock >/dev/null; then flock 9; fi  # jobs may start at the same time
            if ! is_ready; then
                install "$folder" "$@" >&2
                echo "$wanted" >"$folder/installed"
            fi
        ) 9<"$root/pyproject.toml"
    fi
}

development() {
    environment .venv-dev "joblib,submitit,dask,$(gpu_extra cuda12)" test lint docs
}

product() {
    environment .venv "joblib,submitit,dask,$(gpu_extra)"
}
