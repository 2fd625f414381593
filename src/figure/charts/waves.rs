//! Charts of waves: a vertical section, the field against distance, and the waveforms at probes with their spectra.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::figure::scale::Scale;
use crate::plan::geometry::Bounds;
use crate::solve::animation::ProbeWaveform;
use crate::study::waves::{self, FieldProfile, Still};

const RANGE_DB: f64 = 60.0;
/// A waveform is thinned to no fewer samples than this for each period of the carrier.
const SAMPLES_PER_PERIOD: f64 = 12.0;

pub fn profile(profile: FieldProfile) -> Chart {
    let strongest_db = profile.points.iter().map(|[_, db]| *db).fold(-40.0, f64::max);
    let top_db = (strongest_db / 10.0).ceil() * 10.0;
    let x = Axis::new("Distance (m)", "distance_m").over(0.0, profile.length_m.max(1e-3));
    let y = Axis::new("Field (dB re 1 m)", "field_db").over(top_db - RANGE_DB, top_db);
    Chart::new("Field against distance", x, y).with([Series::new("", Style::Line, 0, profile.points)])
}

/// A frame between its axes, if it is a vertical section.
pub fn section(still: &Still) -> Option<Chart> {
    let section = still.info.cut.as_ref()?;
    let Bounds { min, max } = section.bounds;
    let x = Axis::new(section.axes[0], "along_m").over(min.x, max.x);
    let y = Axis::new(section.axes[1], "up_m").over(min.y, max.y);
    let mut scale = Scale::of_waves(still);
    if let Some(legend) = section.legend {
        scale.title = legend.into();
    }
    let solids = section.solids.iter().map(|outline| Series::solid(outline));
    let arrows = still.arrows.iter().map(|line| Series::guide(line.ends().map(Into::into)).coloured([255; 3]));
    Some(Chart {
        field: Some((still.values.clone(), scale)),
        ..Chart::new(&section.title, x, y).with(solids.chain(arrows))
    })
}

fn of_probe(index: usize, points: impl IntoIterator<Item = [f64; 2]>) -> Series {
    Series::new(format!("Point {}", index + 1), Style::Line, index, points)
}

pub fn waveforms(waveforms: &[ProbeWaveform], frequency_hz: f64) -> Chart {
    let series = waveforms.iter().enumerate().map(|(index, waveform)| {
        let stride = (SAMPLES_PER_PERIOD * frequency_hz * waveform.step_s).recip().max(1.0) as usize;
        of_probe(index, waveform.in_ns().step_by(stride))
    });
    let peak = waveforms.iter().flat_map(|it| &it.values).fold(1e-4, |peak, value| value.abs().max(peak));
    let y = Axis::new("Field", "field").over(-1.1 * f64::from(peak), 1.1 * f64::from(peak));
    Chart::new("Waveforms", Axis::new("Time (ns)", "time_ns"), y).with(series)
}

pub fn spectra(waveforms: &[ProbeWaveform], frequency_hz: f64) -> Chart {
    let x = Axis::new("Frequency (MHz)", "frequency_mhz").over(0.0, 2.0 * frequency_hz / 1e6);
    let y = Axis::new("Against the highest (dB)", "level_db").over(-RANGE_DB, 3.0);
    let curves = waves::spectra(waveforms, 2.0 * frequency_hz);
    Chart::new("Spectra", x, y).with(curves.into_iter().enumerate().map(|(index, curve)| of_probe(index, curve)))
}
