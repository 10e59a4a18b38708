//! Scans the sources of a compile_commands.json.
