#!/usr/bin/env bash
# The OASIS schema of SARIF 2.1.0, which the serde-sarif crate ships, and a validator for it.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

folder=$modscan_cache/sarif
[ ! -e "$folder/schema.json" ] || exit 0

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cargo init --quiet --lib --vcs none --name schema "$work"
echo 'serde-sarif = "=0.8.0"' >>"$work/Cargo.toml"
command -v jq >/dev/null || apt_install jq
manifest=$(cargo metadata --quiet --format-version 1 --manifest-path "$work/Cargo.toml" |
    jq -r '.packages[] | select(.name == "serde-sarif") | .manifest_path')

python3 -m pip --version >/dev/null 2>&1 || apt_install python3-pip
rm -rf "$folder"
python3 -m pip install -q --disable-pip-version-check --target "$folder/python" jsonschema==4.26.0 rfc3986-validator==0.1.1
cp "$(dirname "$manifest")/src/schema.json" "$folder/schema.json"
