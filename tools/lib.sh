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
    mkdir -p "$modscan_cache"
    # Apt waits for another of its kind only while that installs, and not while it downloads.
    (
        flock 9
        "${sudo[@]}" apt-get update -qq
        "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
            apt-get -o DPkg::Lock::Timeout=300 install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
    ) 9>"$modscan_cache/apt.lock"
}

# Runs apt-get on one line of sources, with its state in a folder: the machine's own lists stay as they are.
private_apt() { # folder deb|deb-src release argument...
    local mirror options=(-qq -o "Dir::Etc::sourcelist=$1/sources.list" -o Dir::Etc::sourceparts=-
        -o "Dir::State::lists=$1/lists" -o "Dir::Cache=$1/cache" -o "APT::Sandbox::User=$(id -un)")
    if [ ! -e "$1/sources.list" ]; then
        # shellcheck disable=SC2016
        mirror=$(apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' |
            awk '$1 !~ /-/ && /debian/ && !found++ {print $2}')
        [ -n "$mirror" ] || die "apt knows no Debian mirror"
        mkdir -p "$1/lists/partial" "$1/cache"
        echo "$2 [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $3 main" >"$1/sources.list"
        apt-get "${options[@]}" update
    fi
    apt-get "${options[@]}" "${@:4}"
}

# Stops unless the Rust on the path can build modscan.
require_rust() {
    local oldest found
    oldest=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' "$(dirname "${BASH_SOURCE[0]}")/../Cargo.toml")
    found=$(cargo --version 2>/dev/null | cut -d ' ' -f 2) || true
    printf '%s\n' "$oldest" "${found:-0}" | sort -V -C ||
        die "this needs Rust $oldest or later, and found ${found:-none}. Debian 12's own is too old: install one with rustup"
}

# Stops unless micromamba is on the path.
require_micromamba() { # what-for
    command -v micromamba >/dev/null ||
        die "micromamba is needed to fetch $1 from conda-forge. Put it on the path; the README says where to get it"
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
