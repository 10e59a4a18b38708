"""modscan's module extension. docs/bazel-reference.md describes it."""

load("//bazel/private:extension.bzl", _modscan = "modscan")

modscan = _modscan
