#!/usr/bin/env bash
# The browser that the HTML report is tested in, and Graphviz, which must accept what `graph` prints.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install chromium fonts-dejavu-core graphviz
