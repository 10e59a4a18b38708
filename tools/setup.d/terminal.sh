#!/usr/bin/env bash
# The terminal that the tests of the browser type into, and jq for their pipe. The editor is opened by those
# and by the tests of the language server, which find its workers with pgrep.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install tmux neovim jq procps
