# A map of spdlog 1.15 beside fmt and Catch2, as `tools/corpus spdlog` lays them out.

fmt:
  description: Formatting
  files: [fmt/]
  depends_on: []

catch2:
  description: The test framework
  files: [catch2/]
  depends_on: []
  test_only: true

spdlog:
  description: Loggers and formatters
  files: [spdlog/]
  depends_on: [fmt]

spdlog.sinks:
  description: Where messages go
  files: [spdlog/include/spdlog/sinks/]
  depends_on: [fmt]

spdlog.tests:
  description: Its unit tests, which may look inside
  files: [spdlog/tests/]
  depends_on: [catch2, fmt, spdlog]
  test_only: true

example:
  description: A program as a user writes it
  files: [spdlog/example/]
  depends_on: [fmt, spdlog]

__config__:
  # Of fmt, spdlog and Catch2, in that order.
  private_namespaces: [detail, details, Detail]
  private_names: ["INTERNAL_CATCH_*"]
  # These are in `details`, but whoever writes a sink or a flag of a pattern has to name them.
  public_names: [log_msg, null_mutex]
