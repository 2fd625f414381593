//! `wavefloor align`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use clap::{ArgGroup, Args};
use glam::DVec2;

use super::arguments::{place, within};
use super::overwrite::OUTPUTS;
use crate::formats::{output, plan_file};
use crate::plan::align::{Alignment, PointMatch};
use crate::plan::edit::Edit;
use crate::text::rounded;

#[derive(Args)]
#[command(group(ArgGroup::new("motion").required(true).multiple(true)))]
pub struct AlignArgs {
    plan: PathBuf,
    /// The storey to move
    #[arg(long, value_name = "NAME")]
    storey: String,
    /// Move it by this many metres, after any turn
    #[arg(long = "move", value_name = "X,Y", group = "motion", allow_hyphen_values = true, value_parser = place)]
    shift: Option<DVec2>,
    /// Turn it anticlockwise by this many degrees
    #[arg(long, value_name = "DEG", group = "motion", allow_hyphen_values = true, value_parser = within(-360.0..=360.0))]
    turn: Option<f64>,
    /// The point that it turns about [default: the middle of its walls]
    #[arg(long, value_name = "X,Y", requires = "turn", allow_hyphen_values = true, value_parser = place)]
    about: Option<DVec2>,
    /// A point of the storey and where it belongs. Two or more also turn it, by least squares
    #[arg(long = "match", value_name = "X,Y=X,Y", group = "motion", conflicts_with_all = ["shift", "turn"])]
    #[arg(allow_hyphen_values = true, value_parser = point_match)]
    matches: Vec<PointMatch>,
    /// The plan to write
    #[arg(long, value_name = "PLAN", help_heading = OUTPUTS)]
    out: PathBuf,
}

fn point_match(text: &str) -> Result<PointMatch, &'static str> {
    let (from, to) = text.split_once('=').ok_or("write a point and its match, such as 1,2=1.5,2")?;
    Ok(PointMatch { from: place(from)?, to: place(to)? })
}

impl AlignArgs {
    pub fn perform(self, out: &mut dyn Write) -> Result<()> {
        output::check(&self.out, ".json")?;
        let plan = plan_file::load(&self.plan)?;
        let storey = plan.storey_named(&self.storey)?;
        let alignment = if self.matches.is_empty() {
            Alignment {
                pivot: self.about.unwrap_or(plan.centre_of(storey)),
                turn_deg: self.turn.unwrap_or(0.0),
                shift: self.shift.unwrap_or(DVec2::ZERO),
            }
        } else {
            Alignment::best_fit(&self.matches)
        };
        plan_file::save(&plan.edited(Edit::Align(storey, alignment))?, &self.out)?;
        let metres = |point: DVec2| format!("({}, {}) m", rounded(point.x, 3), rounded(point.y, 3));
        let Alignment { pivot, turn_deg, shift } = alignment;
        writeln!(out, "Turned by {}° about {}, and moved by {}", rounded(turn_deg, 3), metres(pivot), metres(shift))?;
        if self.matches.len() > 1 {
            writeln!(out, "The points are within {:.3} m of their matches", alignment.miss_m(&self.matches))?;
        }
        Ok(())
    }
}
