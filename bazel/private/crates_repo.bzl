"""The third-party crates, for a build from source.

Cargo fetches them, so it checks the sums in Cargo.lock and follows the user's mirror. Each becomes a package, with
its BUILD file from //bazel/vendor. crate_universe is not used: in a module that is not the root, rules_rust 0.71.1
and later refuse it, and then fail the root module's crates too.
"""

visibility("//bazel/...")

_NO_CRATES = """\
modscan: cargo could not fetch the crates that the scanner is built from.
Name a mirror in $CARGO_HOME/config.toml, or use modscan.prebuilt in MODULE.bazel, which needs no crate.
"""

# One process for all, as Bazel takes longer to start one than a crate takes to copy.
_COPY_PAIRS = 'while [ $# -gt 0 ]; do cp -R "$1" "$2" || exit; shift 2; done'

def _cargo_metadata(repository_ctx, manifest):
    """Has cargo fetch the crates. The machine's own serves if it can read the manifest, which saves a download."""
    arguments = ["metadata", "--format-version=1", "--locked", "--manifest-path", manifest]
    cargo, environment = repository_ctx.which("cargo"), {}
    if not cargo or repository_ctx.execute([cargo] + arguments + ["--no-deps"]).return_code:
        cargo = repository_ctx.path(Label("@rust_host_tools//:bin/cargo"))
        environment = {"RUSTC": str(cargo.dirname.get_child("rustc"))}
    result = repository_ctx.execute([cargo] + arguments, environment = environment, timeout = 3600)
    if result.return_code:
        fail(_NO_CRATES + result.stderr)
    return json.decode(result.stdout)

def _member_folder(package, metadata):
    return package["manifest_path"].removeprefix(metadata["workspace_root"] + "/").removesuffix("/Cargo.toml")

def _library(package):
    return [target for target in package["targets"] if target["kind"][0] in ["lib", "proc-macro", "rlib"]][0]

def _crate_name(package):
    return _library(package)["name"].replace("-", "_")

def _lay_out(repository_ctx, packages, vendor):
    """Copies out of cargo's cache the crates that a supported platform needs. Returns the label of each, by its id."""
    copies, build_files, labels = [], {}, {}
    for package in packages:
        build_file = vendor.get_child("BUILD.{name}-{version}.bazel".format(**package))
        if build_file.exists:
            folder = "{name}-{version}".format(**package).replace("+", "-")
            copies += [repository_ctx.path(package["manifest_path"]).dirname, folder]
            build_files[folder] = build_file
            labels[package["id"]] = "@modscan_crates//%s:%s" % (folder, _crate_name(package))
    result = repository_ctx.execute(["/bin/sh", "-c", _COPY_PAIRS, "sh"] + copies)
    if result.return_code:
        fail(result.stderr)
    for folder, build_file in build_files.items():
        repository_ctx.file(folder + "/BUILD.bazel", repository_ctx.read(build_file), executable = False)
    return labels

def _rule_attributes(node, packages, labels):
    """Returns what the manifest of one of modscan's own crates says, as attributes of a Rust rule."""
    package = packages[node["id"]]
    attributes = {"aliases": {}, "crate_features": node["features"], "deps": [], "proc_macro_deps": []}
    for dep in node["deps"]:
        platforms = [each["target"] for each in dep["dep_kinds"] if each["kind"] == None]
        crate, label = packages[dep["pkg"]], labels.get(dep["pkg"])
        if None in platforms and not label:
            fail("bazel/vendor lacks {name} {version}; run tools/vendor-crates".format(**crate))
        if platforms and label:
            attributes["proc_macro_deps" if "proc-macro" in _library(crate)["kind"] else "deps"].append(label)
            if dep["name"] != _crate_name(crate):
                attributes["aliases"][label] = dep["name"]
    return attributes | {"edition": package["edition"], "version": package["version"]}

def _crates_repo_impl(repository_ctx):
    manifest = repository_ctx.path(Label("//:Cargo.toml"))
    vendor = manifest.dirname.get_child("bazel/vendor")
    for file in [manifest, manifest.dirname.get_child("Cargo.lock"), vendor.get_child("digest.txt")]:
        repository_ctx.watch(file)
    repository_ctx.report_progress("Fetching the crates of modscan")
    metadata = _cargo_metadata(repository_ctx, manifest)

    packages = {package["id"]: package for package in metadata["packages"]}
    members = {id: _member_folder(packages[id], metadata) for id in metadata["workspace_members"]}
    for folder in members.values():
        repository_ctx.watch(manifest.dirname.get_child(folder, "Cargo.toml"))
    labels = _lay_out(repository_ctx, metadata["packages"], vendor) | {id: "//" + folder for id, folder in members.items()}
    repository_ctx.file("BUILD.bazel")
    repository_ctx.file("members.bzl", "MEMBERS = %r\n" % {
        members[node["id"]]: _rule_attributes(node, packages, labels)
        for node in metadata["resolve"]["nodes"]
        if node["id"] in members
    })

crates_repo = repository_rule(
    doc = "A package for each crate, and `MEMBERS` in members.bzl: the attributes of each crate in rust/.",
    implementation = _crates_repo_impl,
)
