# shellcheck shell=bash
# The steps that set up the Debian root. Sourced by `run`, which sets these:
: "${home:?}" "${root:?}" "${cargo_home:?}"

rules_rust=/usr/share/bazel/rules/rust

# Debian 12 ships Bazel 4, which predates MODULE.bazel; forky ships 7.7.
install_root() {
    apt_install mmdebstrap bubblewrap gpg debian-archive-keyring
    apt-config dump | grep '^Acquire::Check-' >"$home/apt.conf" || true
    rm -rf "$root"
    mmdebstrap --variant=apt --aptopt="$home/apt.conf" --dpkgopt=force-unsafe-io \
        --keyring=/usr/share/keyrings/debian-archive-keyring.gpg \
        --include=bazel-bootstrap,bazel-rules-rust,clang,libclang-dev,git,buildbox \
        forky "$root"
}

# crate_universe would download this generator; build it from Debian's source. modscan's own build does not need it.
install_cargo_bazel() {
    rm -rf "$home/cargo-bazel-src"
    cp -r "$root$rules_rust/crate_universe" "$home/cargo-bazel-src"
    (
        cd "$home/cargo-bazel-src" || exit
        CARGO_PROFILE_DEV_DEBUG=0 cargo build --locked --bin cargo-bazel --target-dir target
        cp target/debug/cargo-bazel "$home/cargo-bazel"
    )
    rm -rf "$home/cargo-bazel-src"
    # It looks for cargo's index under the folder name used before cargo 1.85.
    local index legacy
    for index in "$cargo_home"/registry/index/*-1949cf8c6b5b557f; do
        legacy=${index%-*}-6f17d22bba15001f
        [ -e "$legacy" ] || ln -s "$index" "$legacy"
    done
}

# The one crate that rules_rust itself needs.
install_tinyjson() {
    mkdir -p "$home/tinyjson/src" && touch "$home/tinyjson/src/lib.rs"
    printf '[package]\nname = "t"\nedition = "2021"\n[dependencies]\ntinyjson = "=2.5.1"\n[workspace]\n' \
        >"$home/tinyjson/Cargo.toml"
    cargo fetch --manifest-path "$home/tinyjson/Cargo.toml"
    copy_new_crates
}

add_module() { # name version source-folder module-file
    local entry=$home/registry/modules/$1/$2
    mkdir -p "$entry"
    cp "$4" "$entry/MODULE.bazel"
    echo "{\"type\": \"local_path\", \"path\": \"$3\"}" >"$entry/source.json"
}

# Debian's rules_rust is 0.54.1. It answers for the version that MODULE.bazel names, which is one whose default
# Rust knows edition 2024, and whose crate extension is in a file of another name.
add_rules_rust() {
    local version=0.69.0
    sed "s/\"0.54.1\"/\"$version\"/" "$root$rules_rust/MODULE.bazel" >"$home/rules_rust.MODULE.bazel"
    add_module rules_rust "$version" "$rules_rust" "$home/rules_rust.MODULE.bazel"
    printf 'load(":extension.bzl", _crate = "crate")\ncrate = _crate\n' \
        >"$root$rules_rust/crate_universe/extensions.bzl"
}

# Stands in for the Bazel Central Registry. The empty modules are named by
# bazel_tools or rules_rust but never loaded by a C++ or Rust build.
install_modules() {
    local module
    add_rules_rust
    for module in buildozer@7.1.2 protobuf@3.19.6 protobuf@21.7 zlib@1.3.1.bcr.3 \
        apple_support@1.13.0 apple_support@1.23.1 aspect_rules_js@1.39.0; do
        local empty=$home/empty/$module
        mkdir -p "$empty" && touch "$empty/BUILD.bazel"
        echo "module(name = \"${module%@*}\", version = \"${module#*@}\")" >"$empty/MODULE.bazel"
        add_module "${module%@*}" "${module#*@}" "$empty" "$empty/MODULE.bazel"
    done
    echo '{}' >"$home/registry/bazel_registry.json"
}

# Replaces the toolchain that rules_rust would download with the machine's own.
install_toolchain() {
    local sysroot triple repo=$home/rust
    sysroot=$(rustc --print sysroot)
    triple=$(rustc -vV | sed -n 's/^host: //p')
    mkdir -p "$repo" && touch "$repo/REPO.bazel"
    ln -sfn "$sysroot/bin" "$repo/bin"
    ln -sfn "$sysroot/lib" "$repo/lib"
    cat >"$repo/BUILD.bazel" <<EOF
load("@@rules_rust~//rust:toolchain.bzl", "rust_stdlib_filegroup", "rust_toolchain")
filegroup(name = "rustc_lib", srcs = glob(["lib/*.so*", "lib/rustlib/$triple/bin/**"]))
rust_stdlib_filegroup(name = "std", srcs = glob(["lib/rustlib/$triple/lib/*.r*", "lib/rustlib/$triple/lib/*.so"]))
rust_toolchain(
    name = "host", exec_triple = "$triple", target_triple = "$triple", default_edition = "2021",
    rustc = "bin/rustc", rust_doc = "bin/rustdoc", cargo = "bin/cargo",
    clippy_driver = "bin/clippy-driver", rustfmt = "bin/rustfmt",
    rustc_lib = ":rustc_lib", rust_std = ":std", stdlib_linkflags = ["-ldl", "-lpthread"],
    binary_ext = "", staticlib_ext = ".a", dylib_ext = ".so",
)
toolchain(name = "toolchain", toolchain = ":host", toolchain_type = "@@rules_rust~//rust:toolchain_type")
EOF
}

# The root's own rc file, so that a plain `bazel` works inside it too, as under `bazel run`.
write_bazelrc() {
    cat >"$root/etc/bazel.bazelrc.new" <<EOF
common --noenable_workspace --lockfile_mode=off
common --registry=file://$home/registry
common --override_repository=rules_rust~~rust~rust_toolchains=$home/rust
common --override_repository=rules_rust~~rust_host_tools~rust_host_tools=$home/rust
common --repo_env=CARGO_BAZEL_GENERATOR_URL=file://$home/cargo-bazel
common --repo_env=BAZEL_HTTP_RULES_URLS_AS_DEFAULT_CANONICAL_ID=0
common --repository_cache=$home/downloads
EOF
    mv "$root/etc/bazel.bazelrc.new" "$root/etc/bazel.bazelrc"
    sed -i '/sandbox_debug\|host_javabase/d' "$root/etc/bazel/bazelrc"
}
