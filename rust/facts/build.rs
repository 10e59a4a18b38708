//! Generates the message types from the schemas in `proto/`.

use std::{env, error::Error, path::PathBuf};

fn main() -> Result<(), Box<dyn Error>> {
    // Bazel runs this script outside the source tree, and names one of the schemas for it.
    let folder = match env::var_os("MODSCAN_SCHEMA") {
        Some(schema) => PathBuf::from(schema).with_file_name(""),
        None => PathBuf::from("../../proto"),
    };
    println!("cargo:rerun-if-changed={}", folder.display());
    let descriptors = protox::compile(["facts.proto", "index.proto"], [folder])?;
    prost_build::Config::new().compile_fds(descriptors)?;
    Ok(())
}
