"""modscan's rules. docs/bazel-reference.md describes them."""

load("//bazel/private:aspect.bzl", _modscan_aspect = "modscan_aspect", _modscan_aspect_factory = "modscan_aspect_factory")
load("//bazel/private:check.bzl", _modscan_check = "modscan_check", _modscan_check_factory = "modscan_check_factory")
load("//bazel/private:precompiled_header.bzl", _modscan_precompiled_header = "modscan_precompiled_header")
load("//bazel/private:toolchains.bzl", _modscan_libclang_toolchain = "modscan_libclang_toolchain", _modscan_toolchain = "modscan_toolchain")

modscan_aspect = _modscan_aspect
modscan_aspect_factory = _modscan_aspect_factory
modscan_check = _modscan_check
modscan_check_factory = _modscan_check_factory
modscan_libclang_toolchain = _modscan_libclang_toolchain
modscan_precompiled_header = _modscan_precompiled_header
modscan_toolchain = _modscan_toolchain
