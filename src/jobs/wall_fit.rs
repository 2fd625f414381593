//! Measuring a wall: from Touchstone files to layers, plots and a wall type.

use std::path::PathBuf;
use std::sync::Arc;

use super::{JobError, Outcome};
use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::formats::touchstone;
use crate::plan::catalogue::{WallLayer, WallType};
use crate::plan::edit::Edit;
use crate::plan::{Name, Plan, free_name};
use crate::progress::Progress;
use crate::radio::C64;
use crate::study::wall_fit::{self, Options, WallFit};

#[derive(Clone, PartialEq)]
pub struct WallFitJob {
    pub sample: PathBuf,
    pub metal: Option<PathBuf>,
    pub empty: Option<PathBuf>,
    pub options: Options,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Plot {
    #[default]
    Magnitude,
    Phase,
    Echoes,
}

impl WallFitJob {
    pub(super) fn run(&self, progress: &Progress) -> Result<Outcome, JobError> {
        let sweeps = touchstone::load(&self.sample, self.metal.as_deref(), self.empty.as_deref())?;
        Ok(Outcome::WallFit(Arc::new(wall_fit::fit(&sweeps, self.options, progress)?)))
    }
}

impl WallFit {
    pub fn record(&self) -> String {
        let [from, to] = self.figures.gate_ns;
        format!(
            "Wavefloor {}: fit-material --layers {} --gate-ns {from:.2},{to:.2}",
            env!("CARGO_PKG_VERSION"),
            self.figures.layers.len()
        )
    }

    pub fn chart(&self, plot: Plot) -> Chart {
        let reflection = |y: Axis, of: fn(C64) -> f64| {
            let series = |(ink, (name, style))| {
                Series::new(name, style, ink, self.reflections.iter().map(|(ghz, both)| [*ghz, of(both[ink])]))
            };
            let chart = Chart::new("Reflection at the wall's face", Axis::new("Frequency (GHz)", "frequency_ghz"), y);
            chart
                .with([("Measured", Style::Line), ("Fitted", Style::Dashed)].into_iter().enumerate().map(series))
                .subtitled(format!("RMS error {:.2} %", 100.0 * self.figures.error))
        };
        match plot {
            Plot::Magnitude => reflection(Axis::new("Magnitude", "magnitude"), C64::norm),
            Plot::Phase => {
                reflection(Axis::new("Phase (°)", "phase_deg"), |it| it.arg().to_degrees().rem_euclid(360.0))
            }
            Plot::Echoes => {
                let [from, to] = self.figures.gate_ns;
                let (low, high) = (from - 0.5 * (to - from), to + 1.2 * (to - from));
                let echo = |(ink, name)| {
                    Series::new(
                        name,
                        Style::Line,
                        ink,
                        Vec::from_iter(
                            self.echoes
                                .get(ink)
                                .into_iter()
                                .flatten()
                                .copied()
                                .filter(|it: &[f64; 2]| (low..high).contains(&it[0])),
                        ),
                    )
                };
                let chart = Chart::new(
                    "Echoes and gate",
                    Axis::new("Time (ns)", "time_ns").over(low, high),
                    Axis::new("Level (dB)", "level_db").over(-90.0, 3.0),
                );
                chart
                    .with([(0, "Wall"), (1, "Metal plate")].map(echo))
                    .with([from, to].map(|ns| Series::guide([[ns, -90.0], [ns, 3.0]])))
            }
        }
    }

    /// Adds the layers to a plan as materials and a wall type, under the name returned.
    pub fn as_wall_type(&self, name: &str, plan: &Plan) -> (Name, Edit) {
        let name = Name::from(free_name(name, |name| plan.wall_type(name).is_some()));
        let valid_ghz = self
            .reflections
            .first()
            .zip(self.reflections.last())
            .map(|(low, high)| [low.0, high.0].map(|it| (it * 1e3).round() / 1e3))
            .filter(|[low, high]| low < high);
        let (mut edits, mut kind) = (Vec::new(), WallType::layered(&[]));
        for (layer, number) in self.figures.layers.iter().zip(1..) {
            let material =
                Name::from(free_name(&format!("{name} layer {number}"), |name| plan.material(name).is_some()));
            edits.push(Edit::Material(
                material.clone(),
                Some(crate::radio::material::Material { valid_ghz, ..layer.material }),
            ));
            kind.layers.push(WallLayer { material, thickness_m: (layer.thickness_m * 1e5).round() / 1e5 });
        }
        edits.push(Edit::WallType(name.clone(), Some(kind)));
        (name, Edit::Several(edits))
    }
}
