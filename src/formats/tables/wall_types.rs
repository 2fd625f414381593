//! A plan's wall types as a table.

use std::io::{self, Write};

use super::csv;
use crate::formats::table::formula_escaped;
use crate::plan::Plan;
use crate::radio::wifi::Band;
use crate::text::rounded;

/// Each type's thickness, and its loss at normal incidence in each Wi-Fi band.
pub fn losses(out: &mut dyn Write, plan: &Plan) -> io::Result<()> {
    let rows = plan.wall_type_names().into_iter().filter_map(|name| {
        let kind = plan.wall_type(&name)?;
        let losses = Band::ALL.map(|band| rounded(plan.loss_db(kind, band), 2));
        Some([formula_escaped(&name), rounded(kind.thickness_m(), 6)].into_iter().chain(losses))
    });
    csv(out, &["type", "thickness_m", "loss_2_4_ghz_db", "loss_5_ghz_db", "loss_6_ghz_db"], rows)
}
