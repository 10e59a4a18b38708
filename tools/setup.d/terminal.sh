#!/usr/bin/env bash
# The terminal that the tests of the browser type into, the editor that they open, and jq for their pipe.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install tmux neovim jq
