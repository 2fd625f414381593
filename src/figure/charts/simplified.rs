//! Zhang's simplified ray model beside the full one, as in his figure 5.16.

use crate::figure::chart::{Axis, Chart, GREY, Series, Style};
use crate::study::simplified::{ModelErrors, SimplifiedFigures, SimplifiedFit};

pub fn chart(fit: &SimplifiedFit) -> Chart {
    let SimplifiedFigures { weight_per_m, simplified, direct } = fit.figures;
    let full_db = || fit.simplified_db.iter().map(|[full_db, _]| *full_db);
    let equal = [f64::min, f64::max].map(|pick| [full_db().reduce(pick).unwrap_or_default(); 2]);
    let close = |errors: ModelErrors| format!("{:.0} % of the points", 100.0 * errors.share_within_4_db);
    let x = Axis::new("Path loss by the full model (dB)", "full_db");
    Chart::new("The simplified model against the full one", x, Axis::new("Path loss (dB)", "path_loss_db"))
        .subtitled(format!("Within 4 dB at {}, and the direct ray alone at {}", close(simplified), close(direct)))
        .with([
            Series::new("Direct ray alone", Style::Dots, 0, fit.direct_db.iter().copied()).coloured(GREY),
            Series::new(
                format!("Simplified, x = {weight_per_m} per m"),
                Style::Dots,
                0,
                fit.simplified_db.iter().copied(),
            ),
            Series::guide(equal),
        ])
}
