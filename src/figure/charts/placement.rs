//! The map of the best place for one access point.

use crate::figure::map_layer::MapLayer;
use crate::figure::map_page::MapPage;
use crate::figure::scale::Scale;
use crate::figure::{design, margin};
use crate::study::placement::BestPlace;

pub fn layer(map: &BestPlace) -> MapLayer {
    let scale = Scale { ramp: map.plan.settings.map.colours, ..Scale::of_share(map.best_percent.into()) };
    MapLayer {
        has_gaps: true,
        ..MapLayer::opaque(map.percents.clone(), scale).on_storey(&map.plan, map.request.storey, None)
    }
}

pub fn verdict(BestPlace { request, best, best_percent, goal, moved, .. }: &BestPlace) -> String {
    let plan = &request.plan;
    let area = if moved.is_some() && plan.storeys.len() > 1 { "all storeys" } else { "the area" };
    format!(
        "From {}, {best_percent:.0} % of {area} has {} {}",
        design::place(plan, request.storey, *best),
        design::signals(goal),
        margin::confidence(&plan.settings.coverage)
    )
}

/// What taking the best place does to the plan, as the end of a sentence.
pub fn consequence(map: &BestPlace) -> String {
    match (&map.moved, design::replaced(&map.replacement)) {
        (Some(name), _) => format!("moves “{name}”"),
        (None, Some(replaced)) => format!("adds one access point and removes {replaced}"),
        (None, None) => "adds an access point".into(),
    }
}

/// The verdict, and whether the building is taken as empty: a line each.
pub fn summary(map: &BestPlace) -> Vec<String> {
    let mut lines = vec![verdict(map)];
    if map.takes_as_empty {
        lines.push(margin::TAKEN_AS_EMPTY.into());
    }
    lines
}

pub fn page(map: &BestPlace) -> MapPage<'_> {
    let storey = map.request.storey;
    let mut page = MapPage::new(&map.plan, storey, "The best place for one access point").with_layer(layer(map));
    page.markers.retain(|marker| marker.place() == map.best);
    MapPage { verdict: summary(map), ..page }
}
