//! Charts of a wall type against frequency and angle, and of a material against frequency.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::plan::Plan;
use crate::plan::catalogue::WallType;
use crate::radio::material::Material;
use crate::study::curves::{self, WallCurve};
use crate::text::rounded;

fn frequency_axis() -> Axis {
    Axis::new("Frequency (GHz)", "frequency_ghz")
}

fn wall(title: String, x: Axis, [te, tm]: [WallCurve; 2]) -> Chart {
    let series = [("TE", Style::Line, te), ("TM", Style::Dashed, tm)].into_iter().flat_map(|(wave, style, curve)| {
        let transmitted = Series::new(format!("Transmitted, {wave}"), style, 0, curve.transmitted_db);
        [transmitted, Series::new(format!("Reflected, {wave}"), style, 1, curve.reflected_db)]
    });
    let chart = Chart::new(title, x, Axis::new("Power (dB)", "power_db")).with(series);
    chart.subtitled("TE has E along the wall, and TM in the plane of incidence")
}

pub fn wall_by_frequency(plan: &Plan, name: &str, kind: &WallType, angle_deg: f64) -> Chart {
    wall(
        format!("{name} at {}°", rounded(angle_deg, 1)),
        frequency_axis(),
        curves::wall_by_frequency(plan, kind, angle_deg),
    )
}

pub fn wall_by_angle(plan: &Plan, name: &str, kind: &WallType, frequency_ghz: f64) -> Chart {
    let x = Axis::new("Angle from the normal (°)", "angle_deg");
    wall(format!("{name} at {} GHz", rounded(frequency_ghz, 3)), x, curves::wall_by_angle(plan, kind, frequency_ghz))
}

/// Its permittivity, and its loss.
pub fn material(plan: &Plan, name: &str, material: &Material) -> [Chart; 2] {
    let [permittivity, loss] = curves::material_by_frequency(plan, material);
    let chart = |title: String, y: Axis, curve: curves::Curve| {
        let highest = curve.iter().map(|[_, value]| *value).fold(1e-3, f64::max);
        Chart::new(title, frequency_axis(), y.over(0.0, 1.1 * highest)).with([Series::new("", Style::Line, 0, curve)])
    };
    [
        chart(format!("Relative permittivity of {name}"), Axis::new("Real part", "eps_r"), permittivity),
        chart(format!("Loss inside {name}"), Axis::new("Loss (dB/m)", "loss_db_per_m"), loss),
    ]
}
