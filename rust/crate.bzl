"""Builds a member of the Cargo workspace as its Cargo.toml describes it.

Every target is manual: `bazel build //...` compiles no Rust, and a scan only the action binary.
"""

load("@modscan_crates//:defs.bzl", "aliases", "all_crate_deps")
load("@modscan_members//:defs.bzl", "EDITION", "MEMBER_DEPS", "VERSION")
load("@rules_rust//cargo:defs.bzl", "cargo_build_script")
load("@rules_rust//rust:defs.bzl", "rust_binary", "rust_library")

def _crate(rule, name, crate_name, visibility, deps = [], compile_data = []):
    rule(
        name = name,
        srcs = native.glob(["src/**/*.rs"]),
        aliases = aliases(),
        compile_data = compile_data + native.glob(
            ["**"],
            exclude = ["**/*.rs", "**/*.snap", "BUILD.bazel", "Cargo.toml", "examples/**", "tests/**"],
            allow_empty = True,
        ),
        crate_name = crate_name,
        edition = EDITION,
        proc_macro_deps = all_crate_deps(proc_macro = True),
        tags = ["manual"],
        version = VERSION,
        visibility = visibility,
        deps = all_crate_deps(normal = True) + MEMBER_DEPS[native.package_name()] + deps,
    )

def member_library(name, **kwargs):
    """The library `modscan_<name>`, where `name` is its folder.

    Args:
      name: The folder of the crate.
      **kwargs: What Cargo.toml does not list: a build script in `deps`, other packages' files in `compile_data`.
    """
    _crate(rust_library, name, "modscan_" + name, ["//rust:__subpackages__"], **kwargs)

def member_binary(name):
    _crate(rust_binary, name, name.replace("-", "_"), ["//visibility:public"])

def member_build_script(name, **kwargs):
    cargo_build_script(
        name = name,
        srcs = ["build.rs"],
        edition = EDITION,
        tags = ["manual"],
        deps = all_crate_deps(build = True),
        **kwargs
    )
