//! S11 or S21 from a Touchstone file of any number of ports, in version 1 or 2.

use std::path::Path;

use super::{FileError, text};
use crate::radio::sweep::FrequencySweep;
use crate::radio::{C64, power_from_db};
use crate::study::wall_fit::echoes::{ReflectionSweep, WallSweeps};

pub const EXTENSIONS: [&str; 5] = ["s1p", "s2p", "s3p", "s4p", "ts"];
/// The name that stands for the built-in, synthetic sweeps.
pub const SAMPLE: &str = "sample:wall";
const POINTS: std::ops::RangeInclusive<usize> = 16..=100_001;
const MAX_PORTS: usize = 64;

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum TouchstoneError {
    #[error("line {0}: \"{1}\" is not an option of S-parameters; write such as # GHz S RI R 50")]
    Option(usize, String),
    #[error("line {0}: a frequency, and a pair of numbers for each S-parameter, are wanted here")]
    Row(usize),
    #[error("line {0}: the frequencies must rise, and lie below a terahertz")]
    Frequency(usize),
    #[error("line {0}: nothing passive gives this much back; is the format in the # line right?")]
    Gain(usize),
    #[error("a Touchstone sweep of {min} to {max} points is wanted, and this file has {0}", min = POINTS.start(), max = POINTS.end())]
    Points(usize),
    #[error("it has one port, and a channel is the S21 of two")]
    OnePort,
    #[error("a channel's frequencies must be evenly spaced")]
    Uneven,
}

#[derive(Clone, Copy, PartialEq)]
enum Parameter {
    S11,
    S21,
}

#[derive(Clone, Copy)]
enum Notation {
    RealImaginary,
    MagnitudeAngle,
    DecibelAngle,
}

/// What the option line and the keywords say.
struct Header {
    unit_hz: f64,
    notation: Notation,
    has_options: bool,
    /// Version 2 states it.
    ports: Option<usize>,
    /// Whether only half of the symmetric matrix is listed.
    is_triangular: bool,
    /// Whether a two-port has S12 before S21, as only version 2 can.
    has_s12_first: bool,
    /// Whether the lines that follow belong to a keyword other than the network's data.
    is_in_other_section: bool,
}

impl Header {
    /// Only the first option line counts.
    fn read_options(&mut self, line: usize, options: &str) -> Result<(), TouchstoneError> {
        if std::mem::replace(&mut self.has_options, true) {
            return Ok(());
        }
        for word in options.split_whitespace() {
            match word {
                "HZ" => self.unit_hz = 1.0,
                "KHZ" => self.unit_hz = 1e3,
                "MHZ" => self.unit_hz = 1e6,
                "GHZ" => self.unit_hz = 1e9,
                "RI" => self.notation = Notation::RealImaginary,
                "DB" => self.notation = Notation::DecibelAngle,
                "MA" | "S" | "R" => {}
                ohms if text::number(ohms.trim_start_matches('R')).is_some() => {}
                other => return Err(TouchstoneError::Option(line, crate::text::shortened(other, 20))),
            }
        }
        Ok(())
    }

    fn read_keyword(&mut self, keyword: &str, value: &str) {
        let keyword = keyword.replace([' ', '_'], "");
        match keyword.as_str() {
            "NUMBEROFPORTS" => self.ports = value.parse().ok().filter(|ports| (1..=MAX_PORTS).contains(ports)),
            "MATRIXFORMAT" => self.is_triangular = value != "FULL",
            "TWO-PORTDATAORDER" => self.has_s12_first = value == "12_21",
            _ => {}
        }
        self.is_in_other_section = ["REFERENCE", "NOISEDATA", "BEGININFORMATION", "END"].contains(&keyword.as_str());
    }

    /// Which of a frequency's `pairs` of numbers is a parameter.
    fn place_of(&self, parameter: Parameter, pairs: usize) -> Result<usize, TouchstoneError> {
        match (parameter, pairs) {
            (Parameter::S11, _) => Ok(0),
            (Parameter::S21, 1) => Err(TouchstoneError::OnePort),
            _ if self.is_triangular || (pairs == 4 && !self.has_s12_first) => Ok(1),
            _ => Ok(pairs.isqrt()),
        }
    }

    /// How many numbers a frequency has, itself included.
    fn width(&self) -> Option<usize> {
        let ports = self.ports?;
        Some(1 + if self.is_triangular { ports * (ports + 1) } else { 2 * ports * ports })
    }
}

/// One frequency's numbers, which may run over several lines.
struct Point {
    line: usize,
    values: Vec<f64>,
}

fn points(text: &str, header: &mut Header) -> Result<Vec<Point>, TouchstoneError> {
    let mut points: Vec<Point> = Vec::new();
    for (number, line) in text::lines(text) {
        let line = line.split('!').next().unwrap_or_default().trim().to_uppercase();
        if let Some(options) = line.strip_prefix('#') {
            header.read_options(number, options)?;
        } else if let Some((keyword, value)) = line.strip_prefix('[').and_then(|rest| rest.split_once(']')) {
            header.read_keyword(keyword, value.trim());
        } else if !line.is_empty() && !header.is_in_other_section {
            let values: Option<Vec<f64>> = line.split_whitespace().map(text::number).collect();
            let values = values.ok_or(TouchstoneError::Row(number))?;
            let first_width = points.first().filter(|_| points.len() > 1).map(|first| first.values.len());
            match (points.last_mut(), header.width().or(first_width)) {
                (Some(last), Some(width)) if last.values.len() < width => last.values.extend(values),
                // Without a frequency, a line holds pairs alone.
                (Some(last), None) if values.len() % 2 == 0 => last.values.extend(values),
                // In version 1, a two-port's noise parameters follow at frequencies that start again.
                (Some(last), Some(9)) if values.len() == 5 && values[0] <= last.values[0] => break,
                _ => points.push(Point { line: number, values }),
            }
        }
    }
    Ok(points)
}

fn parse(bytes: &[u8], parameter: Parameter) -> Result<ReflectionSweep, TouchstoneError> {
    let mut header = Header {
        unit_hz: 1e9,
        notation: Notation::MagnitudeAngle,
        has_options: false,
        ports: None,
        is_triangular: false,
        has_s12_first: false,
        is_in_other_section: false,
    };
    let points = points(&text::decode(bytes), &mut header)?;
    let is_square = |width: &usize| (1..=MAX_PORTS).any(|ports| *width == 1 + 2 * ports * ports);
    let width = header.width().or(points.first().map(|first| first.values.len()).filter(is_square));
    let mut sweep = ReflectionSweep::new();
    for Point { line, values } in points {
        if Some(values.len()) != width {
            return Err(TouchstoneError::Row(line));
        }
        let first = 1 + 2 * header.place_of(parameter, values.len() / 2)?;
        let (frequency, a, b) = (values[0], values[first], values[first + 1]);
        let value = match header.notation {
            Notation::RealImaginary => C64::new(a, b),
            Notation::MagnitudeAngle => C64::from_polar(a, b.to_radians()),
            Notation::DecibelAngle => C64::from_polar(power_from_db(0.5 * a.min(100.0)), b.to_radians()),
        };
        let hz = frequency * header.unit_hz;
        if !(0.0..1e12).contains(&hz) || sweep.last().is_some_and(|last| last.0 >= hz) {
            return Err(TouchstoneError::Frequency(line));
        }
        if value.norm() > 10.0 {
            return Err(TouchstoneError::Gain(line));
        }
        sweep.push((hz, value));
    }
    if POINTS.contains(&sweep.len()) { Ok(sweep) } else { Err(TouchstoneError::Points(sweep.len())) }
}

fn read(path: &Path, parameter: Parameter) -> Result<ReflectionSweep, FileError> {
    parse(&super::read(path, 64 << 20)?, parameter).map_err(|error| FileError::new(path, error))
}

/// The S21 of a measured channel.
pub fn transmission(path: &Path) -> Result<FrequencySweep, FileError> {
    let sweep = FrequencySweep::evenly_spaced(&read(path, Parameter::S21)?);
    sweep.ok_or_else(|| FileError::new(path, TouchstoneError::Uneven))
}

pub fn load(sample: &Path, metal: Option<&Path>, empty: Option<&Path>) -> Result<WallSweeps, FileError> {
    let read = |path: &Path| read(path, Parameter::S11);
    if sample != Path::new(SAMPLE) {
        return Ok(WallSweeps {
            sample: read(sample)?,
            metal: metal.map(read).transpose()?,
            empty: empty.map(read).transpose()?,
        });
    }
    let built_in = |text: &str| parse(text.as_bytes(), Parameter::S11).map_err(|error| FileError::new(sample, error));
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
            file("[Number of Ports] 2\n[Matrix Format] Lower\n[Network Data]", 0.1, "0.1 -90 0 0 0 0")
                + "[Noise Data]\n9 2 0.5 30 0.4",
            file("[Number of Ports] 2\n[Begin Information]\nA wall\n[End Information]", 0.1, "0.1\n-90 0 0\n0 0 0 0"),
            file("# GHz S RI", 0.1, "0 -0.1 0 0\n0 0 0 0"),
            file("# GHz S RI", 0.1, "0 -0.1 0 0 0 0\n0 0 0 0 0 0\n0 0 0 0 0 0"),
        ];
        for form in forms {
            let (hz, value) = parse(form.as_bytes(), Parameter::S11).unwrap()[2];
            assert!((hz - 3e8).abs() < 1.0 && (value - C64::new(0.0, -0.1)).norm() < 1e-9, "{form}");
        }
    }

    #[test]
    fn s21_is_found_in_every_order_of_the_matrix() {
        let s21 = |text: String| parse(text.as_bytes(), Parameter::S21).map(|sweep| sweep[0].1.re);
        assert_eq!(s21(file("# RI", 1.0, "1 0 2 0 3 0 4 0")), Ok(2.0));
        assert_eq!(s21(file("# RI\n[Two-Port Data Order] 12_21", 1.0, "1 0 3 0 2 0 4 0")), Ok(2.0));
        assert_eq!(s21(file("# RI\n[Number of Ports] 2\n[Matrix Format] Lower", 1.0, "1 0 2 0 4 0")), Ok(2.0));
        assert_eq!(s21(file("# RI", 1.0, "1 0 3 0 3 0\n2 0 4 0 4 0\n5 0 5 0 5 0")), Ok(2.0));
        assert_eq!(s21(file("# RI", 1.0, "1 0")), Err(TouchstoneError::OnePort));
    }

    #[test]
    fn faults_name_their_line() {
        let fault = |text: String| parse(text.as_bytes(), Parameter::S11).unwrap_err();
        assert_eq!(fault(file("# GHz Z RI", 1.0, "1 1")), TouchstoneError::Option(2, "Z".into()));
        assert_eq!(fault(file("#", 1.0, "1 0") + "21 1"), TouchstoneError::Row(23));
        assert_eq!(fault(file("#", 0.0, "1 0")), TouchstoneError::Frequency(4));
        assert_eq!(fault(file("#", 1.0, "-20 0")), TouchstoneError::Gain(3));
    }
}
