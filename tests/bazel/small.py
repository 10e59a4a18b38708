"""A small workspace: `app` and `other` use `lib`, and `app` does so through `mid`."""

# Bazel 9 has no C++ rule of its own.
LOAD = 'load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library", "cc_test")\n'

FILES = {
    "REPO.bazel": 'repo(default_visibility = ["//visibility:public"])\n',
    "modules.yaml": "".join(f"{name}: {{files: [{name}/]}}\n" for name in ["app", "lib", "mid", "other"]),
    "lib/BUILD": LOAD
    + """\
cc_library(
    name = "lib",
    srcs = ["lib.cc"],
    hdrs = ["extra.h", "lib.h"],
    deps = ["@modscan//:modules"],
)
""",
    "lib/lib.h": """\
#pragma once
#include "modscan/modules.h"
MOD_PUBLIC int shown();
int hidden();
""",
    "lib/extra.h": "#pragma once\nint extra();\n",
    "lib/lib.cc": """\
#include "lib/extra.h"
#include "lib/lib.h"
int extra() { return 1; }
int hidden() { return extra(); }
int shown() { return hidden(); }
""",
    "mid/BUILD": LOAD
    + """\
cc_library(name = "mid", srcs = ["mid.cc"], deps = ["//lib"])
""",
    "mid/mid.cc": '#include "lib/lib.h"\nint mid() { return shown(); }\n',
    "app/BUILD": LOAD + 'cc_binary(name = "app", srcs = ["main.cc", "util.cc"], deps = ["//mid"])\n',
    "app/main.cc": '#include "lib/lib.h"\nint main() { return shown(); }\n',
    "app/util.cc": '#include "lib/extra.h"\nint util() { return extra(); }\n',
    "other/BUILD": LOAD + 'cc_test(name = "other", srcs = ["other.cc"], deps = ["//lib"])\n',
    "other/other.cc": '#include "lib/lib.h"\nint main() { return shown(); }\n',
}

PRIVATE_USE = "int sneak() { return hidden(); }"

CHECK = """\
load("@modscan//bazel:defs.bzl", "modscan_check")
modscan_check(name = "check", deps = ["//app", "//other"])
"""

# One for each source. That of //lib takes its headers too.
SCANS = ["//app:app", "//app:app", "//lib:lib", "//mid:mid", "//other:other"]
