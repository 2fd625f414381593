//! The multicast mesh at a moment, and the dissertation's table and figures.

use glam::DVec2;

use crate::figure::chart::{Axis, Chart, GREY, Series, Style};
use crate::figure::shapes::{Look, wall_shapes};
use crate::plan::geometry::Bounds;
use crate::plan::settings::Choice;
use crate::plan::settings::multicast::{Arena, MulticastSettings};
use crate::study::Request;
use crate::study::mac::multicast::experiment::{Findings, Multicast};
use crate::study::mac::multicast::mesh::{MeshSnapshot, Role};
use crate::study::mac::multicast::presets::{DeliveryPoint, Preset, PresetResult, PublishedSize, TABLE_8_1};
use crate::study::mac::multicast::study::MeshSize;
use crate::text::counted;

/// The legend names the slots of a frame if there are no more than this.
const MAX_NAMED_SLOTS: usize = 8;

/// The preset's chart, or the mesh's first snapshot from this time on.
pub fn chart(multicast: &Multicast, time_s: f64) -> Chart {
    match &multicast.findings {
        Findings::Preset(preset, PresetResult::Sizes(sizes)) => mesh_sizes(*preset, sizes),
        Findings::Preset(preset, PresetResult::Deliveries(curves)) => deliveries(*preset, curves),
        Findings::Mesh { snapshots, .. } => {
            let index = snapshots.partition_point(|snapshot| snapshot.time_s < time_s).min(snapshots.len() - 1);
            mesh(&multicast.request, &snapshots[index])
        }
    }
}

fn mesh_sizes(preset: Preset, sizes: &[MeshSize]) -> Chart {
    let found = |name: &str, ink, of: fn(&MeshSize) -> f64| {
        Series::new(name, Style::Marked, ink, TABLE_8_1.iter().zip(sizes).map(|(row, size)| [row.range_m, of(size)]))
    };
    let published = |name: &str, ink, of: fn(&PublishedSize) -> f64| {
        Series::new(name, Style::Dashed, ink, TABLE_8_1.iter().map(|row| [row.range_m, of(row)]))
    };
    Chart::new(preset.label(), Axis::new("Range (m)", "range_m"), Axis::new("Mean number", "mean"))
        .subtitled("50 static nodes in a square kilometre")
        .with([
            found("Slots", 0, |size| size.slots),
            published("Slots, as published", 0, |row| row.slots),
            found("Relays", 1, |size| size.relays),
            published("Relays, as published", 1, |row| row.relays),
            found("Nodes out of reach", 2, |size| size.unreachable),
        ])
}

fn deliveries(preset: Preset, curves: &[Vec<DeliveryPoint>]) -> Chart {
    let x = match preset {
        Preset::Speed => Axis::new("Speed (km/h)", "speed_km_per_h"),
        _ => Axis::new("Slots in a superframe", "slots"),
    };
    let y = match preset {
        Preset::Bursts => Axis::new("Share lost at the farthest nodes", "loss_probability").logarithmic(),
        _ => Axis::new("Packets received (%)", "throughput_percent"),
    };
    let name = |settings: &MulticastSettings| match preset {
        Preset::Bursts => format!("{} reserved", settings.reserved),
        Preset::Slots => format!("Mobile source, {} km/h", settings.speed_km_per_h),
        _ if settings.mobile_source => "Mobile source".into(),
        _ => "Static source".into(),
    };
    let point = |DeliveryPoint { settings, delivery }: &DeliveryPoint| {
        let slots = f64::from(settings.slots() + settings.random_slots);
        match preset {
            Preset::Speed => [settings.speed_km_per_h, 100.0 * delivery.throughput],
            Preset::Bursts => [slots, delivery.farthest_loss],
            _ => [slots, 100.0 * delivery.throughput],
        }
    };
    let MulticastSettings { runs, one_network, .. } = curves[0][0].settings;
    let mean =
        if one_network { counted(runs as usize, "run") + " on one network" } else { counted(runs as usize, "network") };
    let mut chart = Chart::new(preset.label(), x, y)
        .subtitled(format!("50 nodes in a square kilometre, with a range of 250 m; the mean of {mean}"));
    for (ink, curve) in curves.iter().enumerate() {
        chart.series.push(Series::new(name(&curve[0].settings), Style::Marked, ink, curve.iter().map(point)));
    }
    chart
}

fn mesh(request: &Request, MeshSnapshot { time_s, nodes, links }: &MeshSnapshot) -> Chart {
    let settings = &request.plan.settings.multicast;
    let with_role = |role: Role| nodes.iter().filter(move |node| node.1 == role).map(|node| node.0.into());
    let [relays, waiting, unreachable] =
        [Role::Relay, Role::Waiting, Role::Unreachable].map(|role| with_role(role).count());
    let mut chart = Chart::new("The multicast mesh", Axis::new("x (m)", "x_m"), Axis::new("y (m)", "y_m"))
        .subtitled(format!("At {time_s:.1} s: {relays} relays, {waiting} not served, {unreachable} out of reach"))
        .with(surroundings(request));
    chart.is_square = true;

    for (role, name, style, colour) in [
        (Role::Source, "Source", Style::Discs, [255, 196, 0]),
        (Role::Relay, "Relay", Style::Discs, GREY),
        (Role::Receiver, "Receiver", Style::Dots, GREY),
        (Role::Waiting, "Not served", Style::Discs, [235, 30, 40]),
        (Role::Unreachable, "Out of reach", Style::Discs, [130, 60, 230]),
    ] {
        chart.series.push(Series::new(name, style, 0, with_role(role)).coloured(colour));
    }
    let moving = nodes.iter().filter(|node| node.2).map(|node| node.0.into());
    chart.series.push(Series::new("Moving", Style::Rings, 0, moving).coloured(GREY));

    let slots_per_frame = settings.slots() as usize / 2;
    for slot in 0..2 * slots_per_frame {
        let reservations = links.iter().filter(|link| link.frame * slots_per_frame + link.slot == slot);
        // A point that is not a number breaks the line between two reservations.
        let lines =
            reservations.flat_map(|link| [nodes[link.parent].0.into(), nodes[link.child].0.into(), [f64::NAN; 2]]);
        let name = if slots_per_frame <= MAX_NAMED_SLOTS { format!("Slot {}", slot + 1) } else { String::new() };
        chart.series.push(Series::new(name, Style::Line, slot, lines));
    }
    chart
}

fn surroundings(Request { plan, storey, .. }: &Request) -> Vec<Series> {
    let settings = &plan.settings.multicast;
    match settings.arena {
        Arena::Square => {
            let corners = Bounds { min: DVec2::ZERO, max: DVec2::splat(settings.side_m) }.corners();
            vec![Series::guide(corners.into_iter().chain([corners[0]]).map(Into::into))]
        }
        Arena::Building => {
            let walls = wall_shapes(plan, &plan.storeys[*storey]).into_iter().filter(|shape| shape.look != Look::Hole);
            walls.map(|shape| Series::solid(&shape.outline)).collect()
        }
    }
}
