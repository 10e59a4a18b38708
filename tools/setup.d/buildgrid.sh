#!/usr/bin/env bash
# BuildGrid, the remote execution server of tools/remote-executor.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

# A release that keeps its jobs in SQLite; the latest need PostgreSQL.
version=0.2.0
folder=$modscan_cache/buildgrid

[ ! -e "$folder/$version.installed" ] || exit 0
python3 -c 'import ensurepip' 2>/dev/null || apt_install python3-venv
echo "Installing BuildGrid $version in $folder" >&2
python3 -m venv --clear "$folder"
"$folder/bin/pip" install -q --disable-pip-version-check --no-compile "buildgrid==$version" 'SQLAlchemy<2.2' 'protobuf<8'
touch "$folder/$version.installed"
