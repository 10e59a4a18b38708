#!/usr/bin/env bash
# BuildGrid, the remote execution server of tools/remote-executor.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

# A release that keeps its jobs in SQLite; the latest need PostgreSQL.
pip_install buildgrid buildgrid==0.2.0 'SQLAlchemy<2.2' 'protobuf<8'
