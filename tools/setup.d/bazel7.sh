#!/usr/bin/env bash
# Bazel 7, and clangd, which must accept what `modscan compile-commands` writes.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install clangd-19
"$(dirname "$0")/../debian-bazel/run" --exec true
