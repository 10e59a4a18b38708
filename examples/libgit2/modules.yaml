# A map of libgit2 1.9, after its src/README.md and docs/conventions.md.

cli:
  description: A command line like git's, on the public API and the utilities
  files: [src/cli/]
  layer: programs
  depends_on: [libgit2, util]

examples:
  description: Programs as a user writes them
  files: [examples/]
  layer: programs
  depends_on: [libgit2, util.api]

libgit2:
  description: The library
  files: [include/, src/libgit2/]
  layer: library

libgit2.streams:
  description: Sockets and TLS
  files: [src/libgit2/streams/]

libgit2.transports:
  description: The protocols of fetch and push
  files: [src/libgit2/transports/]

xdiff:
  description: Git's diff engine
  files: [deps/xdiff/]
  layer: bundled
  visible_to: [libgit2]

util:
  description: The utilities that the library and the command line share
  files: [src/util/, "**/git2_features.h"]
  layer: util

util.api:
  description: The public headers that the utilities are built on
  files: ["include/git2/{common,errors,version}.h", "include/git2/sys/{alloc,errors}.h"]

__NONE__:
  description: What is not built here
  files: [fuzzers/, script/, tests/]

__config__:
  layers: [programs, library, bundled, util]
  # Only include/ is installed. Most public types are opaque: declared there, and defined in these headers.
  private_files: ["src/libgit2/*"]
