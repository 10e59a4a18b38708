"""Builds a member of the Cargo workspace as its Cargo.toml describes it.

Every target is manual: `bazel build //...` compiles no Rust, and a scan only the action binary.
"""

load("@modscan_crates//:members.bzl", "MEMBERS")
load("@rules_rust//rust:defs.bzl", "rust_binary", "rust_library")

def _crate(rule, name, crate_name, visibility, compile_data = []):
    if native.package_name() not in MEMBERS:
        fail("Cargo.lock does not know %s; run `cargo check`" % native.package_name())
    rule(
        name = name,
        srcs = native.glob(["src/**/*.rs"]),
        compile_data = compile_data + native.glob(
            ["**"],
            exclude = ["**/*.rs", "**/*.snap", "BUILD.bazel", "Cargo.toml", "examples/**", "tests/**"],
            allow_empty = True,
        ),
        crate_name = crate_name.replace("-", "_"),

        # Several units would each be optimized twice.
        rustc_flags = ["-Ccodegen-units=1"],
        tags = ["manual"],
        visibility = visibility,
        **MEMBERS[native.package_name()]
    )

def member_library(name, **kwargs):
    """The library `modscan_<name>`, where `name` is its folder.

    Args:
      name: The folder of the crate.
      **kwargs: What Cargo.toml does not list: other packages' files in `compile_data`.
    """
    _crate(rust_library, name, "modscan_" + name, ["//rust:__subpackages__"], **kwargs)

def member_binary(name):
    _crate(rust_binary, name, name, ["//visibility:public"])
