#!/usr/bin/env bash
# What the tutorial builds its project with, and what the CI recipes call.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install cmake make jq
