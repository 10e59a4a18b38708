# The modules of examples/storage.

base:
  description: What every module may use
  depends_on: []
  files: [examples/storage/base/]

storage:
  description: Record stores, sorted indexes, and the engine that hands them out
  meta:
    slack: storage-team
  depends_on: [base]
  files: [examples/storage/storage/]

storage.memory:
  description: The in-memory backend
  files: [examples/storage/storage/memory/]

query:
  description: Finds records by a filter or an index
  depends_on: [base, storage]
  files: [examples/storage/query/]

tests:
  description: Uses the other modules from outside
  files: [examples/storage/*_test.cpp]

__config__:
  exclude: [include/, proto/, rust/, tests/]
  forbid_cycles: true
