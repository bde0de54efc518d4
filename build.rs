//! Compiles every file in `scenes/` into the crate, under its file stem.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable| PathBuf::from(env::var_os(variable).expect("Cargo sets it"));
    println!("cargo::rerun-if-changed=scenes");
    let mut names = Vec::new();
    for entry in fs::read_dir(folder("CARGO_MANIFEST_DIR").join("scenes"))? {
        let file = entry?.file_name();
        names.extend(file.to_string_lossy().strip_suffix(".ron").map(str::to_owned));
    }
    names.sort();
    let entry = |name| {
        let path = format!("/scenes/{name}.ron");
        format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n")
    };
    let table: String = names.iter().map(entry).collect();
    fs::write(folder("OUT_DIR").join("scenes.rs"), format!("&[\n{table}]"))
}
