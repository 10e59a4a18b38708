//! Lays out small workspaces for tests.
