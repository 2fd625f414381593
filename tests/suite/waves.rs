//! Frames, clips and charts of waves, links and materials.

use super::{Bench, column};

const ANIMATE: &str = "animate plan.json --set waves.frequency_mhz=1200";

#[test]
fn a_frame_names_its_source_and_time_and_the_probes_are_charted() {
    let bench = Bench::new();
    bench.run(&format!(
        "{ANIMATE} --against tlm --at-ns 12 --out a.svg --probe=-0.5,0 --waveforms w.csv --spectra s.csv"
    ));
    let page = String::from_utf8(bench.read("a.svg")).unwrap();
    assert!(
        ["at 1.2 GHz, after 12.0 ns", "FDTD · vertical E · a pulse with σ = 0.83 ns", "TLM"]
            .iter()
            .all(|it| page.contains(it))
    );
    let waveform = column(&String::from_utf8(bench.read("w.csv")).unwrap(), "field");
    let peak = waveform.into_iter().fold(0.0, |peak, value| value.abs().max(peak));
    assert!((1.1..1.7).contains(&peak), "half a metre away the field is √2, not {peak}");
    assert!(bench.read("s.csv").starts_with(b"series,frequency_mhz,level_db\n"));
    assert!(bench.attempt(&format!("{ANIMATE} --out a.png --probe 50,0 --spectra s.csv")).err.contains("outside"));
    assert!(bench.attempt(&format!("{ANIMATE} --out a.gif --start-ns 5 --end-ns 2")).err.contains("later"));
}

#[test]
fn a_clip_has_its_frames_size_and_rate() {
    let bench = Bench::new();
    let clip = format!("{ANIMATE} --start-ns 2 --end-ns 8 --frames 3 --width 320 --rate 10");
    bench.run(&format!("{clip} --out a-##.png"));
    assert!(bench.read("a-01.png") != bench.read("a-03.png") && !bench.path("a-04.png").exists());
    bench.run(&format!("{clip} --out a.gif"));
    let mut gif = gif::Decoder::new(std::io::Cursor::new(bench.read("a.gif"))).unwrap();
    assert_eq!((gif.width(), gif.read_next_frame().unwrap().unwrap().delay), (320, 10));

    let sine = format!("{ANIMATE} --set waves.source=continuous --width 100 --end-ns 78 --out b.gif");
    assert!(
        !bench.run(&sine).err.contains("backward") && bench.run(&format!("{sine} --frames 6")).err.contains("backward")
    );

    let has_ffmpeg = std::process::Command::new("ffmpeg").arg("-version").output().is_ok();
    for (name, mark) in [("a.mp4", &b"ftyp"[..]), ("a.webm", b"webm")] {
        let ran = bench.attempt(&format!("{clip} --out {name}"));
        if has_ffmpeg {
            assert!(bench.read(name)[..64].windows(4).any(|found| found == mark), "{}", ran.err);
        } else {
            assert!(ran.err.contains("ffmpeg") && !bench.path(name).exists());
        }
    }
}

#[test]
fn links_and_materials_are_charted() {
    let bench = Bench::new();
    bench.run("wall-types --chart wall.csv --of brick --plot angle --frequency 5.2");
    assert!(bench.read("wall.csv").starts_with(b"series,angle_deg,power_db\n"));
    bench.run("link plan.json --at 2,0 --solver rays --chart link.csv --plot response");
    assert!(bench.read("link.csv").starts_with(b"series,frequency_mhz,gain_db\n"));
}
