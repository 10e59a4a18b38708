# It runs the modscan on the path, as `language: python` would compile this checkout. docs/install.md has a
# hook that installs the wheel.
- id: modscan
  name: modscan
  description: Checks the module boundaries of C and C++ code.
  entry: modscan check
  language: system
  pass_filenames: false
  always_run: true
  # Without this it would run at every stage that is installed, such as commit-msg. pre-commit 4 calls these
  # names deprecated, but versions before 3.2, such as Debian 12's, refuse the newer ones.
  stages: [commit, merge-commit, push, manual]
