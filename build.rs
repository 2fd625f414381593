//! Hashes the source code that results depend on, so that a sweep never takes up cases that other code saved.

use std::path::{Path, PathBuf};

use xxhash_rust::xxh3::Xxh3;

const FOLDERS: [&str; 5] = ["src/radio", "src/plan", "src/solve", "src/simulator", "src/study"];

fn collect_files(folder: &Path, files: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in folder.read_dir()? {
        let path = entry?.path();
        if path.is_dir() {
            collect_files(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "rs" || extension == "wgsl") {
            files.push(path);
        }
    }
    Ok(())
}

fn main() -> std::io::Result<()> {
    let mut files = Vec::new();
    for folder in FOLDERS {
        println!("cargo::rerun-if-changed={folder}");
        collect_files(Path::new(folder), &mut files)?;
    }
    files.sort();
    let mut hash = Xxh3::new();
    for file in files {
        // Without line endings, so that checkouts on different systems can share a sweep.
        for line in std::fs::read_to_string(file)?.lines() {
            hash.update(line.as_bytes());
        }
    }
    println!("cargo::rustc-env=WAVEFLOOR_CODE_HASH={:016x}", hash.digest());
    Ok(())
}
