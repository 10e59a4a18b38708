matrix:
  platform: [macos_arm64, ubuntu2404]
  bazel: [7.x, 8.x, 9.x]
tasks:
  verify_targets:
    name: Build the marker headers and the scanner
    platform: ${{ platform }}
    bazel: ${{ bazel }}
    build_targets:
      - "@modscan//:modules"
      - "@modscan//rust/action:modscan-action"

bcr_test_module:
  module_path: tests/consumer
  matrix:
    bazel: [7.x, 8.x, 9.x]
  tasks:
    check:
      name: Check a workspace that depends on modscan
      platform: ubuntu2404
      bazel: ${{ bazel }}
      shell_commands:
        - sudo apt-get update && sudo apt-get install -y libclang-19-dev
      build_flags: [--config=mod-scanner]
      build_targets: [//..., //:check]
