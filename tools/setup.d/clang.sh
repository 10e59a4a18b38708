#!/usr/bin/env bash
# The oldest and the newest libclang that the tests run on, and the standard libraries that they parse.
# clangd must accept what `modscan compile-commands` writes.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install g++ libclang-19-dev libclang-22-dev clangd-19
