//! `wavefloor wall-types`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};

use super::arguments::within;
use super::overwrite::OUTPUTS;
use super::solving::plan_or_default;
use crate::figure::charts::materials;
use crate::formats::output::{self, record};
use crate::formats::tables;
use crate::plan::{Name, list};

#[derive(Clone, Copy, ValueEnum)]
enum Plot {
    /// A wall type's transmission and reflection against frequency
    Frequency,
    /// The same against the angle of incidence
    Angle,
    /// A material's permittivity against frequency
    Permittivity,
    /// The loss inside a material against frequency
    Loss,
}

#[derive(Args)]
pub struct WallTypesArgs {
    /// A plan whose own types are listed too
    plan: Option<PathBuf>,
    /// Write a plot to this .png, .svg, .pdf or .csv, in place of the list
    #[arg(long, value_name = "FILE", requires = "of", help_heading = OUTPUTS)]
    chart: Option<PathBuf>,
    /// The wall type or the material that is plotted
    #[arg(long, value_name = "NAME", requires = "chart")]
    of: Option<String>,
    /// The plot that --chart writes
    #[arg(long, requires = "chart", default_value = "frequency")]
    plot: Plot,
    /// The angle from the normal, for the plot against frequency
    #[arg(long, value_name = "DEG", default_value_t = 0.0, value_parser = within(0.0..=89.0))]
    angle: f64,
    /// The frequency, for the plot against angle
    #[arg(long, value_name = "GHZ", default_value_t = 2.437, value_parser = within(0.01..=100.0))]
    frequency: f64,
}

impl WallTypesArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        let plan = plan_or_default(self.plan.as_deref())?;
        let Some((path, name)) = self.chart.zip(self.of) else { return Ok(tables::wall_types::losses(out, &plan)?) };
        let unknown = |what: &str, known: Vec<Name>| {
            format!(
                "there is no {what} named \"{name}\"; there are {}",
                list(&Vec::from_iter(known.iter().map(Name::to_string)))
            )
        };
        let kind = || plan.wall_type(&name).with_context(|| unknown("wall type", plan.wall_type_names()));
        let material = || plan.material(&name).with_context(|| unknown("material", plan.material_names()));
        let chart = match self.plot {
            Plot::Frequency => materials::wall_by_frequency(&plan, &name, kind()?, self.angle),
            Plot::Angle => materials::wall_by_angle(&plan, &name, kind()?, self.frequency),
            Plot::Permittivity => materials::material(&plan, &name, material()?)[0].clone(),
            Plot::Loss => materials::material(&plan, &name, material()?)[1].clone(),
        };
        Ok(output::plot::write(&chart.into(), &path, &record::materials(&plan))?)
    }
}
