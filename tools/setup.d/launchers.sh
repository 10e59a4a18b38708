#!/usr/bin/env bash
# The programs through which users reach modscan or Bazel: pre-commit, man, the shells and Bazelisk.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install man-db zsh
pip_install pre-commit pre-commit==4.7.0
pip_install old-pre-commit pre-commit==3.0.4

folder=$modscan_cache/bazelisk
[ ! -e "$folder/node_modules/.bin/bazelisk" ] || exit 0
command -v npm >/dev/null || apt_install npm
npm install --silent --no-audit --no-fund --prefix "$folder" @bazel/bazelisk@1.28.1
