#!/usr/bin/env bash
# The newest libclang that the tests run on.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install libclang-22-dev
