"""Finds libclang on the machine, and lays it out under fixed names as the inputs of a toolchain."""

load(":paths.bzl", "from_workspace")

visibility("//bazel/...")

_OLDEST_VERSION = 19

# Folders whose `llvm*` children are LLVM installations, and those that are one themselves.
_INSTALLATION_PARENTS = ["/usr/lib", "/usr/lib64", "/usr/local", "/opt"]
_INSTALLATIONS = ["/usr/local", "/usr"]
_HOMEBREW_PREFIXES = ["/opt/homebrew", "/usr/local", "/home/linuxbrew/.linuxbrew"]

# Apple numbers its clang in its own way: its 17, of Xcode 16.3, is the first that is made from LLVM 19.
_OLDEST_APPLE_VERSION = 17

# The C and C++ runtimes belong to the machine that runs the action.
_SYSTEM_LIBRARIES = ["ld-linux", "libc.", "libdl.", "libgcc_s.", "libm.", "libpthread.", "librt.", "libstdc++."]

_FOUND = """\
load("{defs}", "modscan_libclang_toolchain")

modscan_libclang_toolchain(
    name = "toolchain",
    builtin_headers = glob(["resources/include/**"]),
    library = "{library}",
    runtime_libraries = glob(["runtime/*"], allow_empty = True),
    visibility = ["//visibility:public"],
)
"""

# The failure is an action's, not the repository's: a build that scans nothing needs no libclang.
_MISSING = """\
load("{defs}", "modscan_libclang_toolchain")

genrule(
    name = "libclang_is_missing",
    srcs = ["problem.txt"],
    outs = ["libclang.so", "include/stddef.h"],
    cmd = "cat $< >&2; exit 2",
    message = "Looking for libclang",
)

modscan_libclang_toolchain(
    name = "toolchain",
    builtin_headers = ["include/stddef.h"],
    library = "libclang.so",
    visibility = ["//visibility:public"],
)
"""

_ADVICE = """\
modscan: {problem}.
Install libclang {oldest} or later with its builtin headers ({how}) and run `bazel shutdown`,
or name one with --repo_env=LIBCLANG_PATH=... or modscan.libclang(path = ...) in MODULE.bazel.
"""

def _children(folder):
    # Unwatched: the repository is looked for again whenever the server starts.
    return sorted(folder.readdir(watch = "no"), key = str) if folder.is_dir else []

def _first_number(name):
    digits = "".join([character if character.isdigit() else " " for character in name.elems()]).strip()
    return int(digits.partition(" ")[0]) if digits else 0

def _is_libclang(name):
    rest = name.removeprefix("libclang")
    is_versioned = rest[:1] == "-" and rest[1:2].isdigit()
    return rest != name and (rest[:1] == "." or is_versioned) and (".so" in rest or rest.endswith(".dylib"))

def _libraries(place):
    """Returns the libclang files at `place`: a library, its folder or an installation."""
    if not place.is_dir:
        return [place] if place.exists else []
    folders = [place, place.get_child("lib"), place.get_child("lib64")]
    return [file for folder in folders for file in _children(folder) if _is_libclang(file.basename) and file.exists]

def _describe(repository_ctx, library):
    """Returns the library with its major version and the builtin headers of that version, if they exist."""
    real = library.realpath
    parents = [
        folder.get_child("clang")
        for file in [library, real]
        for folder in [file.dirname, file.dirname.dirname.get_child("lib")]
    ]
    version = _first_number(real.basename) or max([0] + [_first_number(each.basename) for each in _children(parents[0])])
    parents += [repository_ctx.path(folder) for folder in ["/usr/lib/llvm-%d/lib/clang" % version, "/usr/lib/clang"]]
    headers = [
        resources.get_child("include")
        for parent in parents
        for resources in _children(parent)
        if _first_number(resources.basename) == version and resources.get_child("include/stddef.h").exists
    ]
    if version >= _OLDEST_APPLE_VERSION and (".xctoolchain/" in str(real) or "/CommandLineTools/" in str(real)):
        version = max(version, _OLDEST_VERSION)
    return struct(library = real, version = version, headers = headers[0] if headers else None)

def _apple_installations(repository_ctx):
    """Those of the command-line tools and of each Xcode."""
    xcodes = [each for each in _children(repository_ctx.path("/Applications")) if each.basename.startswith("Xcode")]
    developers = ["/Library/Developer/CommandLineTools"] + [str(each) for each in xcodes] + [repository_ctx.getenv("DEVELOPER_DIR")]
    toolchain = "/Toolchains/XcodeDefault.xctoolchain/usr"
    return [folder + below for folder in developers if folder for below in ["/usr", toolchain, "/Contents/Developer" + toolchain]]

def _usual_places(repository_ctx):
    places = [repository_ctx.path(folder) for folder in _apple_installations(repository_ctx) + _INSTALLATIONS]
    homebrews = [prefix + "/opt" for prefix in _HOMEBREW_PREFIXES + [repository_ctx.getenv("HOMEBREW_PREFIX")] if prefix]
    for parent in _INSTALLATION_PARENTS + homebrews:
        places += [child for child in _children(repository_ctx.path(parent)) if child.basename.startswith("llvm")]
    clang = repository_ctx.which("clang")
    return places + ([clang.realpath.dirname.dirname] if clang else [])

def _problem(best, named):
    if not best:
        return "there is no libclang at " + named if named else "found no libclang on this machine"
    if best.version and best.version < _OLDEST_VERSION:
        return "%s is libclang %d, which is too old" % (best.library, best.version)
    if not best.headers:
        return "%s lacks its builtin headers (lib/clang/<version>/include/stddef.h)" % best.library
    return None

def _how_to_install(repository_ctx):
    """Returns the line of the table that the command-line tool has too, for this system."""
    systems = ["macos"] if repository_ctx.os.name.startswith("mac") else []
    release = repository_ctx.path("/etc/os-release")
    for line in repository_ctx.read(release, watch = "no").splitlines() if release.exists else []:
        key, _, value = line.partition("=")
        systems += value.strip("\"'").split(" ") if key in ["ID", "ID_LIKE"] else []
    table = [line.split(": ", 1) for line in repository_ctx.read(Label("//rust/scan:src/clang/packages.txt")).splitlines()]
    return [how for system, how in table if system in systems + ["other"]][0]

def _runtime_libraries(repository_ctx, library):
    """Returns what `library` links to, such as libLLVM, by the name that it asks for."""
    ldd = repository_ctx.which("ldd")
    found = {}
    for line in repository_ctx.execute([ldd, library]).stdout.splitlines() if ldd else []:
        name, _, path = line.strip().rpartition(" (")[0].partition(" => ")
        if path.startswith("/") and not any([name.rpartition("/")[2].startswith(each) for each in _SYSTEM_LIBRARIES]):
            found[name] = path
    return found

def _libclang_repo_impl(repository_ctx):
    defs = Label("//bazel:defs.bzl")
    named = repository_ctx.attr.path or repository_ctx.getenv("LIBCLANG_PATH", "")
    places = [from_workspace(repository_ctx, named)] if named else _usual_places(repository_ctx)
    found = [_describe(repository_ctx, library) for place in places for library in _libraries(place)]
    ranked = sorted(found, key = lambda each: (each.version >= _OLDEST_VERSION, bool(each.headers), each.version))
    best = ranked[-1] if ranked else None

    problem = _problem(best, named)
    if problem:
        advice = _ADVICE.format(problem = problem, oldest = _OLDEST_VERSION, how = _how_to_install(repository_ctx))
        repository_ctx.file("problem.txt", advice)
        repository_ctx.file("BUILD.bazel", _MISSING.format(defs = defs))
        return

    library = "lib/libclang.dylib" if best.library.basename.endswith(".dylib") else "lib/libclang.so"
    repository_ctx.symlink(best.library, library)
    repository_ctx.symlink(best.headers, "resources/include")
    for name, path in _runtime_libraries(repository_ctx, best.library).items():
        repository_ctx.symlink(path, "runtime/" + name)
    repository_ctx.file("BUILD.bazel", _FOUND.format(defs = defs, library = library))

libclang_repo = repository_rule(
    implementation = _libclang_repo_impl,
    attrs = {"path": attr.string(doc = "Where to look. If empty, $LIBCLANG_PATH, then the usual places.")},
    configure = True,
    local = True,
)
