//! The binary, as scripts use it, and the rules of the source tree.

mod commands;
mod exchange;
mod figures;
mod handover;
mod lab;
mod layers;
mod library;
mod network;
mod planning;
mod reference;
mod refusals;
mod released;
mod surveys;
mod terrain;
mod view;
mod waves;

use std::path::{Path, PathBuf};

fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data").join(name)
}

/// The numbers under a heading of a CSV table.
fn column(table: &str, heading: &str) -> Vec<f64> {
    let mut rows = table.lines().map(|line| line.split(',').collect::<Vec<_>>());
    let index = rows.next().unwrap().iter().position(|found| *found == heading).unwrap();
    rows.map(|row| row[index].parse().unwrap()).collect()
}

/// A folder to run the binary in, holding `plan.json`: a transmitter, and a concrete wall a metre from it.
struct Bench(tempfile::TempDir);

const PLAN: &str = r#"{
  "format": "wavefloor-plan", "version": 1, "name": "R&D <b>wing</b>",
  "storeys": [{
    "name": "Ground", "height_m": 3,
    "walls": [{ "from": [1, -1], "to": [1, 1], "type": "concrete" }, { "from": [-1, 1], "to": [1, 1], "type": "brick" }],
    "transmitters": [{ "name": "=AP", "position": [0, 0, 1.5], "frequency_mhz": 2437, "power_dbm": 20 }]
  }]
}"#;

struct Ran {
    status: Option<i32>,
    out: String,
    err: String,
}

impl Bench {
    fn new() -> Self {
        let bench = Self(tempfile::tempdir().unwrap());
        bench.write("plan.json", PLAN);
        bench
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    fn copy(&self, from: &Path, name: &str) {
        self.write(name, &std::fs::read_to_string(from).unwrap());
    }

    fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    fn attempt(&self, words: &str) -> Ran {
        let mut command = assert_cmd::Command::new(env!("CARGO_BIN_EXE_wavefloor"));
        let output = command
            .current_dir(self.0.path())
            .env("WAVEFLOOR_LIBRARY", self.path("library.json"))
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY")
            .args(words.split(' '))
            .output()
            .unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { status: output.status.code(), out, err }
    }

    #[track_caller]
    fn run(&self, words: &str) -> Ran {
        let ran = self.attempt(words);
        assert_eq!(ran.status, Some(0), "{words}: {}", ran.err);
        ran
    }
}
