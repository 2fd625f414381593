//! The map of the best place for one access point.

use crate::figure::map_page::{Dot, MapPage};
use crate::figure::scale::{Scale, with_minus};
use crate::figure::svg::Svg;
use crate::solve::map_bounds;
use crate::study::placement::BestPlace;

pub fn scale(map: &BestPlace) -> Scale {
    Scale::of_share(map.best_percent.into())
}

pub fn verdict(BestPlace { best, best_percent, requirement, .. }: &BestPlace) -> String {
    with_minus(&format!(
        "From x {:.2} m, y {:.2} m, {best_percent:.0} % of the area has {} dBm or more",
        best.x, best.y, requirement.best_dbm
    ))
}

pub fn page(map: &BestPlace, record: &str) -> Svg {
    let plan = &*map.request.plan;
    let scale = scale(map);
    let page = MapPage {
        plan,
        storey: map.request.storey,
        bounds: map_bounds(plan, map.request.storey),
        scale: &scale,
        subtitle: "The best place for one access point".into(),
        verdict: Some(verdict(map)),
        contour: &[],
        servers: &[],
        dots: &[Dot { at: map.best, value: scale.low }],
    };
    page.draw(Some(&map.percents), record)
}
