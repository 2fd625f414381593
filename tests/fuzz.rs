//! libFuzzer's entry to the reader that `READER` names. `.ci/fuzz` builds and runs it.

#![no_main]

use std::sync::LazyLock;

static READER: LazyLock<String> = LazyLock::new(|| std::env::var("READER").expect("READER names a reader"));
static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().expect("a scratch folder"));

libfuzzer_sys::fuzz_target!(
    // A panic in another crate's parser is caught and reported as damage, so only one that escapes is a fault.
    init: drop(std::panic::take_hook()),
    |bytes: &[u8]| {
        wavefloor::fuzz_reader(&READER, bytes, FOLDER.path());
    }
);
