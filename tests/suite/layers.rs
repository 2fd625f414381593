//! The rules of the source tree: what may import what, and who may call a solver.

use std::path::{Path, PathBuf};

const ORDER: [&str; 12] =
    ["text", "radio", "progress", "plan", "solve", "simulator", "study", "figure", "formats", "library", "app", "cli"];

fn sources(path: &Path) -> Vec<PathBuf> {
    match path.read_dir() {
        Ok(entries) => entries.flat_map(|entry| sources(&entry.unwrap().path())).collect(),
        Err(_) => vec![path.into()],
    }
}

#[test]
fn modules_import_only_from_below() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let rank = |name: &str| {
        ORDER.iter().position(|known| *known == name).unwrap_or_else(|| panic!("{name} has no place in the order"))
    };
    for file in sources(&root).into_iter().filter(|file| !file.ends_with("lib.rs") && !file.ends_with("main.rs")) {
        let top = file.strip_prefix(&root).unwrap().iter().next().unwrap();
        let (module, text) = (top.to_str().unwrap().trim_end_matches(".rs"), std::fs::read_to_string(&file).unwrap());
        for path in text.split("crate::").skip(1) {
            let used = path.split(|c: char| !c.is_alphanumeric()).next().unwrap();
            assert!(rank(used) <= rank(module), "{} imports {used}", file.display());
        }
        assert!(module == "app" || !text.contains("egui::"), "{} knows egui", file.display());
    }
}

/// So that no study can go round the cache, the calibration or the estimate.
#[test]
fn only_the_simulator_calls_a_solver() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    for module in ["study", "figure", "formats", "library", "app", "cli"] {
        for file in sources(&root.join(module)) {
            let text = std::fs::read_to_string(&file).unwrap();
            for call in ["scene_for", "dyn Solver", "terrain::solve", "ChannelSolver", "FieldSolver"] {
                assert!(!text.contains(call), "{} uses {call}", file.display());
            }
        }
    }
}
