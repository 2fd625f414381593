//! Every reader, on seeded mutations of its good files.

use std::path::Path;

use fastrand::Rng;

use super::read;
use crate::plan::testing::rounds;

const WILD: [&str; 22] = [
    "0",
    "-1",
    "1",
    "2",
    "360",
    "0.001",
    "1e-300",
    "1e300",
    "-1e15",
    "4294967296",
    "18446744073709551615",
    "nan",
    "inf",
    "",
    "null",
    "[]",
    "{}",
    "\"\"",
    "é\u{202e}",
    "\n",
    ",",
    "\u{feff}",
];

fn mutated(good: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = good.to_vec();
    for _ in 0..random.u32(1..4) {
        let at = random.usize(..=bytes.len());
        let kind = random.u32(..12);
        let end = (at + random.usize(..40)).min(bytes.len());
        let is_digit = |byte: &u8| byte.is_ascii_digit() || b".-".contains(byte);
        match kind {
            0 => bytes.truncate(at),
            1 => drop(bytes.drain(at..end)),
            2 => bytes.insert(at, random.u8(..)),
            3 => drop(bytes.splice(at..at, Vec::from(&bytes[at..end]))),
            _ => {
                let from = at + bytes[at..].iter().take_while(|byte| !is_digit(byte)).count();
                let to = from + bytes[from..].iter().take_while(|byte| is_digit(byte)).count();
                bytes.splice(from..to, WILD[random.usize(..WILD.len())].bytes());
            }
        }
    }
    bytes
}

fn fuzz(reader: &str, default_rounds: u64) {
    let folder = tempfile::tempdir().unwrap();
    for file in Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/seeds").join(reader).read_dir().unwrap() {
        let path = file.unwrap().path();
        let good = std::fs::read(&path).unwrap();
        assert!(read(reader, &good, folder.path()), "{}", path.display());
        for seed in 0..rounds(default_rounds) {
            let bytes = mutated(&good, &mut Rng::with_seed(seed));
            let outcome = std::panic::catch_unwind(|| read(reader, &bytes, folder.path()));
            assert!(outcome.is_ok(), "{}, seed {seed}: {:.600}", path.display(), String::from_utf8_lossy(&bytes));
        }
    }
}

#[test]
fn plans() {
    fuzz("plan", 200);
}

#[test]
fn tables() {
    fuzz("table", 400);
}

#[test]
fn antennas_and_sweeps() {
    fuzz("msi", 1000);
    fuzz("touchstone", 600);
}

#[test]
fn drawings() {
    fuzz("cad", 150);
    fuzz("sheet", 6);
}

#[test]
fn projects() {
    fuzz("ekahau", 400);
    fuzz("open-intent", 200);
}

#[test]
fn models() {
    fuzz("ifc", 200);
}
