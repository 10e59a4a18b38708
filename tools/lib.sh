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
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}
