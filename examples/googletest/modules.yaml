# A map of GoogleTest 1.16, as `tools/corpus googletest` lays it out.

gtest:
  description: The test framework
  files: [googletest/]
  depends_on: []

gtest.mock:
  description: GoogleMock. It is released with GoogleTest and built on its internals, so it is a submodule.
  files: [googlemock/]
  depends_on: []

samples:
  description: Tests as a user writes them
  files: [googletest/samples/]
  depends_on: [gtest]
  cannot_depend_on: [gtest.mock]

mock_tests:
  description: GoogleMock's tests. Most use it as a user would, and some look inside.
  files: [googlemock/test/]
  depends_on: [gtest]

__config__:
  # Its headers say of these: "INTERNAL IMPLEMENTATION - DO NOT USE IN A USER PROGRAM".
  private_namespaces: [internal]
  private_files: ["**/internal/**", "*/src/**"]
  private_names: ["GTEST_*_", "GMOCK_INTERNAL_*"]
  # These are in internal headers, but its manual tells users to write them.
  public_names: [Types, "GTEST_HAS_*", "{GTEST,GMOCK}_FLAG_{GET,SET}"]
