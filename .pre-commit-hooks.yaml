# It runs the modscan on the path, as `language: python` would compile this checkout. docs/install.md has a
# hook that installs the wheel.
- id: modscan
  name: modscan
  description: Checks the module boundaries of C and C++ code.
  entry: modscan check
  language: system
  pass_filenames: false
  always_run: true
  # Without this it would run at every stage that is installed, such as commit-msg.
  stages: [pre-commit, pre-merge-commit, pre-push, manual]
  minimum_pre_commit_version: 3.2.0
