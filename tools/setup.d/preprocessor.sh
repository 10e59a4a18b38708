#!/usr/bin/env bash
# The compiler that tells the oracle of the ecosystem check what each file includes.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install clang-19
