//! S11 from a Touchstone file of one or two ports, in version 1 or 2.

use std::path::Path;

use super::{FileError, text};
use crate::radio::{C64, power_from_db};
use crate::study::wall_fit::echoes::{ReflectionSweep, WallSweeps};

pub const EXTENSIONS: [&str; 3] = ["s1p", "s2p", "ts"];
/// The name that stands for the built-in, synthetic sweeps.
pub const SAMPLE: &str = "sample:wall";
const POINTS: std::ops::RangeInclusive<usize> = 16..=100_001;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TouchstoneError {
    #[error("line {0}: \"{1}\" is not an option of S-parameters; write such as # GHz S RI R 50")]
    Option(usize, String),
    #[error("line {0}: a frequency and one or four pairs of numbers are wanted here")]
    Row(usize),
    #[error("line {0}: the frequencies must rise, and lie below a terahertz")]
    Frequency(usize),
    #[error("line {0}: no passive wall reflects this much; is the format in the # line right?")]
    Gain(usize),
    #[error("a Touchstone sweep of {min} to {max} points is wanted, and this file has {0}", min = POINTS.start(), max = POINTS.end())]
    Points(usize),
}

#[derive(Clone, Copy)]
enum Notation {
    RealImaginary,
    MagnitudeAngle,
    DecibelAngle,
}

fn parse(bytes: &[u8]) -> Result<ReflectionSweep, TouchstoneError> {
    let mut unit_hz = 1e9;
    let mut notation = Notation::MagnitudeAngle;
    let mut has_options = false;
    let mut sweep = ReflectionSweep::new();
    let mut is_reference = false;
    let mut width = None;
    for (number, line) in text::lines(&text::decode(bytes)) {
        let line = line.split('!').next().unwrap_or_default().trim().to_uppercase();
        if let Some(options) = line.strip_prefix('#') {
            // Only the first option line counts.
            if has_options {
                continue;
            }
            has_options = true;
            for word in options.split_whitespace() {
                match word {
                    "HZ" => unit_hz = 1.0,
                    "KHZ" => unit_hz = 1e3,
                    "MHZ" => unit_hz = 1e6,
                    "GHZ" => unit_hz = 1e9,
                    "RI" => notation = Notation::RealImaginary,
                    "DB" => notation = Notation::DecibelAngle,
                    "MA" | "S" | "R" => {}
                    ohms if text::number(ohms.trim_start_matches('R')).is_some() => {}
                    other => return Err(TouchstoneError::Option(number, crate::figure::svg::shortened(other, 20))),
                }
            }
        } else if line.starts_with('[') {
            is_reference = line.starts_with("[REFERENCE");
        } else if !line.is_empty() && !is_reference {
            let values: Option<Vec<f64>> = line.split_whitespace().map(text::number).collect();
            let (frequency, a, b) = match values.as_deref() {
                // A two-port's noise parameters follow its S-parameters.
                Some(row) if row.len() == 5 && width == Some(9) => break,
                Some(row @ &[frequency, a, b, ..])
                    if [3, 9].contains(&row.len()) && *width.get_or_insert(row.len()) == row.len() =>
                {
                    (frequency, a, b)
                }
                _ => return Err(TouchstoneError::Row(number)),
            };
            let value = match notation {
                Notation::RealImaginary => C64::new(a, b),
                Notation::MagnitudeAngle => C64::from_polar(a, b.to_radians()),
                Notation::DecibelAngle => C64::from_polar(power_from_db(0.5 * a.min(100.0)), b.to_radians()),
            };
            let hz = frequency * unit_hz;
            if !(0.0..1e12).contains(&hz) || sweep.last().is_some_and(|last| last.0 >= hz) {
                return Err(TouchstoneError::Frequency(number));
            }
            if value.norm() > 10.0 {
                return Err(TouchstoneError::Gain(number));
            }
            sweep.push((hz, value));
        }
    }
    if POINTS.contains(&sweep.len()) { Ok(sweep) } else { Err(TouchstoneError::Points(sweep.len())) }
}

pub fn load(sample: &Path, metal: Option<&Path>, empty: Option<&Path>) -> Result<WallSweeps, FileError> {
    let read = |path: &Path| parse(&super::read(path, 64 << 20)?).map_err(|error| FileError::new(path, error));
    if sample != Path::new(SAMPLE) {
        return Ok(WallSweeps {
            sample: read(sample)?,
            metal: metal.map(read).transpose()?,
            empty: empty.map(read).transpose()?,
        });
    }
    let built_in = |text: &str| parse(text.as_bytes()).map_err(|error| FileError::new(sample, error));
    Ok(WallSweeps {
        sample: built_in(include_str!("../../assets/synthetic-wall/sample.s1p"))?,
        metal: Some(built_in(include_str!("../../assets/synthetic-wall/metal.s1p"))?),
        empty: Some(built_in(include_str!("../../assets/synthetic-wall/empty.s1p"))?),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn file(options: &str, unit: f64, pair: &str) -> String {
        (1..=20).fold(format!("! A sweep\n{options}\n"), |text, step| {
            format!("{text}{} {pair} ! point\n", f64::from(step) * unit)
        })
    }

    #[test]
    fn every_notation_and_unit_gives_the_same_sweep() {
        let forms = [
            file("# MHz S RI R 50", 100.0, "0 -0.1"),
            file("#hz db s", 1e8, "-20\t-90"),
            file("", 0.1, "0.1 270 0 0 0 0 0 0") + "1 2 0.5 30 0.4\n",
            file("[Version] 2.0\n# kHz S MA\n[Reference]\n50\n[Network Data]", 1e5, "0,1 -90") + "[End]",
        ];
        for form in forms {
            let (hz, value) = parse(form.as_bytes()).unwrap()[2];
            assert!((hz - 3e8).abs() < 1.0 && (value - C64::new(0.0, -0.1)).norm() < 1e-9, "{form}");
        }
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |text: String| parse(text.as_bytes()).unwrap_err();
        assert_eq!(fault(file("# GHz Z RI", 1.0, "1 1")), TouchstoneError::Option(2, "Z".into()));
        assert_eq!(fault(file("#", 1.0, "1 0") + "21 1"), TouchstoneError::Row(23));
        assert_eq!(fault(file("#", 0.0, "1 0")), TouchstoneError::Frequency(4));
        assert_eq!(fault(file("#", 1.0, "-20 0")), TouchstoneError::Gain(3));
    }
}
