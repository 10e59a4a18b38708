#!/usr/bin/env bash
# The build tools, code generators and compilers whose real output the tests check.
set -euo pipefail
# shellcheck source=tools/lib.sh
source "$(dirname "$0")/../lib.sh"

apt_install cmake ninja-build meson scons make bear bison protobuf-compiler libprotobuf-dev qtbase5-dev \
    gcc-arm-none-eabi libnewlib-dev libstdc++-arm-none-eabi-dev clang-19 clang-tools-19 strace
pip_install conan conan==2.21.0
