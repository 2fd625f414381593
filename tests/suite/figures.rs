//! Exported figures against pictures of how they should look. `UPDATE_SNAPSHOTS=1` takes the present ones instead.

use std::path::Path;

use crate::Bench;

/// A step of a colour scale or of antialiasing, which another processor's rounding may cause.
const MAX_CHANNEL_CHANGE: u8 = 16;
/// Fewer pixels than one changed digit has.
const MAX_CHANGED_PIXELS: usize = 10;

#[track_caller]
fn assert_looks_the_same(name: &str, command: &str) {
    let bench = Bench::new();
    bench.run(&format!("{command} --out figure.png"));
    let found = image::open(bench.path("figure.png")).unwrap().thumbnail(900, 900).to_rgb8();
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/snapshots/figure_{name}.png"));
    if std::env::var_os("UPDATE_SNAPSHOTS").is_some() {
        found.save(&path).unwrap();
    }
    let wanted = image::open(&path).unwrap().to_rgb8();
    let differs = |(a, b): &(&image::Rgb<u8>, &image::Rgb<u8>)| {
        a.0.iter().zip(b.0).any(|(a, b)| a.abs_diff(b) > MAX_CHANNEL_CHANGE)
    };
    let changed = found.pixels().zip(wanted.pixels()).filter(differs).count();
    if found.dimensions() != wanted.dimensions() || changed > MAX_CHANGED_PIXELS {
        let new = path.with_extension("new.png");
        found.save(&new).unwrap();
        panic!("{changed} pixels have changed; see {}", new.display());
    }
}

#[test]
fn a_coverage_map() {
    assert_looks_the_same("coverage", "coverage sample:house --solver multiwall --width 900");
}

#[test]
fn a_chart_with_a_logarithmic_axis() {
    assert_looks_the_same("packet_loss", "mac --method analysis");
}

#[test]
fn a_chart_of_a_sweep() {
    assert_looks_the_same(
        "sweep",
        "sweep sample:flat --solver multiwall --vary frequency_mhz=1000:5000:5 --vary coverage.height_m=0.5,1.5",
    );
}
