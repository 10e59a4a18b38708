#!/usr/bin/env bash
# The oldest libclang that modscan supports, and the standard libraries that the tests parse.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install g++ git libclang-19-dev
