//! The window's modules import only from the layers below them, so they form no cycle.

use std::path::{Path, PathBuf};

/// The Rust files at or under a path.
pub(super) fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) if path.extension().is_some_and(|ending| ending == "rs") => vec![path.into()],
        Err(_) => Vec::new(),
    }
}

pub(super) fn app_folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src/app")
}

/// The names that a path goes on with: one, or each in its braces.
fn first_names(path: &str) -> Vec<&str> {
    fn name(text: &str) -> &str {
        text.trim_start().split(|letter: char| !letter.is_alphanumeric() && letter != '_').next().unwrap()
    }
    if !path.starts_with('{') {
        return vec![name(path)];
    }
    let mut names = Vec::new();
    let mut depth = 0;
    for (index, letter) in path.char_indices() {
        match letter {
            '{' => depth += 1,
            '}' if depth == 1 => break,
            '}' => depth -= 1,
            _ => {}
        }
        if depth == 1 && matches!(letter, '{' | ',') {
            names.push(name(&path[index + 1..]));
        }
    }
    names
}

#[test]
fn modules_import_only_from_lower_layers() {
    // Each paragraph of `mod` lines in mod.rs is a layer.
    let root = std::fs::read_to_string(app_folder().join("mod.rs")).unwrap().replace('\r', "");
    let layer = |module: &str| root.split("\n\n").position(|paragraph| paragraph.contains(&format!("mod {module};")));
    let mut imports = 0;
    for file in sources(&app_folder()) {
        let parts: Vec<_> = file.strip_prefix(app_folder()).unwrap().iter().map(|it| it.to_str().unwrap()).collect();
        let module = parts[0].trim_end_matches(".rs");
        if matches!(module, "mod" | "tests") {
            continue;
        }
        let text = std::fs::read_to_string(&file).unwrap();
        let depth = parts.len() - usize::from(file.ends_with("mod.rs"));
        for prefix in [concat!("crate", "::app::").into(), "super::".repeat(depth)] {
            for used in text.split(&prefix).skip(1).flat_map(first_names) {
                if used != module && layer(used).is_some() {
                    assert!(layer(used) < layer(module), "{} imports {used}", file.display());
                    imports += 1;
                }
            }
        }
    }
    assert!(imports > 100, "only {imports} imports were recognised");
}
