#!/usr/bin/env bash
# What tools/release packs the wheel with.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

pip_install maturin maturin==1.16.0
