//! Compiles every scene in `scenes/` into the crate under its file stem, and every drawing there
//! under its name.

use std::path::PathBuf;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    let folder = |variable| PathBuf::from(env::var_os(variable).expect("Cargo sets it"));
    println!("cargo::rerun-if-changed=scenes");
    let mut files = Vec::new();
    for entry in fs::read_dir(folder("CARGO_MANIFEST_DIR").join("scenes"))? {
        files.push(entry?.file_name().to_string_lossy().into_owned());
    }
    for (list, extension, kept) in [("scenes.rs", ".ron", ""), ("drawings.rs", ".svg", ".svg")] {
        let mut stems: Vec<_> = files.iter().filter_map(|it| it.strip_suffix(extension)).collect();
        stems.sort_unstable();
        let entry = |stem| {
            let (name, path) = (format!("{stem}{kept}"), format!("/scenes/{stem}{extension}"));
            format!("({name:?}, include_str!(concat!(env!(\"CARGO_MANIFEST_DIR\"), {path:?}))),\n")
        };
        let table: String = stems.into_iter().map(entry).collect();
        fs::write(folder("OUT_DIR").join(list), format!("&[\n{table}]"))?;
    }
    Ok(())
}
