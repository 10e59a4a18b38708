#!/usr/bin/env bash
# The server that the tests of the upload start. Debian has none, so it is conda-forge's build.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

# With dnsmasq as the name server for mongodb+srv://, in a network namespace.
apt_install dnsmasq-base git iproute2
[ -z "${MONGOD:-}" ] || exit 0
version=8.0.23
folder=$modscan_cache/mongodb
[ "$(cat "$folder/installed" 2>/dev/null)" != "$version" ] || exit 0

require_micromamba "a MongoDB server (unless MONGOD names one)"
echo "Installing MongoDB $version in $folder" >&2
rm -rf "$folder"
micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "mongodb=$version" >&2
"$folder/bin/mongod" --version >/dev/null || die "conda-forge's mongod does not run here; set MONGOD to one that does"
echo "$version" >"$folder/installed"
