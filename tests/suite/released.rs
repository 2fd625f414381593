//! What earlier releases offered and saved keeps working.

use std::collections::BTreeSet;
use std::path::PathBuf;

use serde_json::Value;

use crate::{Bench, column, data};

fn releases() -> Vec<PathBuf> {
    let folders: Vec<_> = data("released").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!folders.is_empty());
    folders
}

fn json(path: PathBuf) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn words(list: &Value) -> Vec<&str> {
    list.as_array().unwrap().iter().map(|word| word.as_str().unwrap()).collect()
}

#[test]
fn flags_samples_and_settings_are_still_there() {
    let bench = Bench::new();
    for release in releases() {
        let surface = json(release.join("surface.json"));
        for (command, flags) in surface["flags"].as_object().unwrap() {
            let help = bench.run(&format!("{command} --help")).out;
            for flag in words(flags) {
                assert!(help.split_whitespace().any(|word| word == flag), "{command} {flag}");
            }
        }
        let samples = bench.run("samples").out;
        for sample in words(&surface["samples"]) {
            assert!(samples.split_whitespace().any(|word| word == sample), "{sample}");
        }
        bench.run(&format!("link sample:corridor --at 5,1 --set {}", words(&surface["settings"]).join(" --set ")));
    }
}

#[test]
fn outputs_begin_with_their_columns_and_keep_their_keys() {
    let bench = Bench::new();
    bench.write("points.csv", "x_m,y_m,z_m\n6,2,1.5\n");
    for release in releases() {
        for (line, wanted) in json(release.join("surface.json"))["outputs"].as_object().unwrap() {
            let mut text = bench.run(&line.replace("POINTS", "points.csv").replace("MAP", "map.csv")).out;
            if line.contains("MAP") {
                text = String::from_utf8(bench.read("map.csv")).unwrap();
            }
            if line.contains("--json") {
                let found: Value = serde_json::from_str(&text).unwrap();
                assert!(words(wanted).iter().all(|key| found.get(key).is_some()), "{line}: {text}");
            } else {
                let headings: Vec<_> = text.lines().next().unwrap().split(',').collect();
                assert!(headings.starts_with(&words(wanted)), "{line}: {headings:?}");
            }
        }
    }
}

/// Every number and string but the version, whatever its key is called now.
fn leaves(value: &Value) -> BTreeSet<String> {
    match value {
        Value::Object(fields) => {
            fields.iter().filter(|(key, _)| *key != "version").flat_map(|(_, inner)| leaves(inner)).collect()
        }
        Value::Array(items) => items.iter().flat_map(leaves).collect(),
        Value::Number(number) => [number.as_f64().unwrap().to_string()].into(),
        other => [other.to_string()].into(),
    }
}

#[test]
fn saved_plans_open_whole_and_answer_as_they_did() {
    let bench = Bench::new();
    for release in releases() {
        bench.copy(&release.join("survey.csv"), "survey.csv");
        for name in ["house", "calibrated", "hills"] {
            bench.copy(&release.join(format!("{name}.json")), "old.json");
            bench.run("check old.json --fix new.json");
            let [old, new] = ["old.json", "new.json"].map(|file| leaves(&json(bench.path(file))));
            assert!(old.is_subset(&new), "{name} lost {:?}", old.difference(&new));

            let Ok(recorded) = std::fs::read_to_string(release.join(format!("{name}.multiwall.csv"))) else { continue };
            let found = column(&bench.run("probe new.json --points survey.csv --solver multiwall").out, "rssi_dbm");
            let wanted = column(&recorded, "rssi_dbm");
            assert_eq!(found.len(), wanted.len());
            // The table has four decimals, and −inf where nothing arrives.
            assert!(
                found.iter().zip(wanted).all(|(found, wanted)| *found == wanted || (found - wanted).abs() < 1e-3),
                "{name}"
            );
        }
    }
}
