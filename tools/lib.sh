# shellcheck shell=bash
# Shared by the scripts in tools/. Source it.

# Where downloads are kept.
# shellcheck disable=SC2034
modscan_cache=${XDG_CACHE_HOME:-$HOME/.cache}/modscan

die() {
    echo "$0: $*" >&2
    exit 2
}

# Installs those of the Debian packages that are missing.
apt_install() {
    if ! command -v apt-get >/dev/null; then
        echo "$0: this machine has no apt-get; assuming that it has its own $*" >&2
        return
    fi
    local package missing=() sudo=()
    for package; do
        [ "$(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null)" = installed ] || missing+=("$package")
    done
    [ ${#missing[@]} -gt 0 ] || return 0
    if [ "$(id -u)" != 0 ]; then
        command -v sudo >/dev/null || die "as root, run: apt-get install ${missing[*]}"
        sudo=(sudo)
    fi
    echo "Installing ${missing[*]}" >&2
    "${sudo[@]}" apt-get update -qq
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# Installs Python packages in a virtual environment of that name in the cache, unless they are there.
pip_install() { # name requirement...
    local folder=$modscan_cache/$1
    [ "$(cat "$folder/installed" 2>/dev/null)" != "${*:2}" ] || return 0
    python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
    echo "Installing ${*:2} in $folder" >&2
    python3 -m venv --clear "$folder"
    "$folder/bin/pip" install -q --disable-pip-version-check --no-compile "${@:2}" >&2
    echo "${*:2}" >"$folder/installed"
}
