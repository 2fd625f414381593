//! A data set as named arrays, which docs/channels.md lists.

use crate::formats::npz::{Array, Element};
use crate::solve::registry;
use crate::study::dataset::records::{LinkRecord, PathRecord};
use crate::study::dataset::{Dataset, Sender};
use crate::text::word;

/// An array's name, and what makes it.
type Maker = (&'static str, fn(&Dataset, &'static str) -> Array);

fn senders(dataset: &Dataset) -> &[Sender] {
    &dataset.spec.senders[dataset.senders.clone()]
}

fn links(dataset: &Dataset) -> impl Iterator<Item = &LinkRecord> {
    dataset.blocks.iter().flat_map(|block| &block.links)
}

/// `inner` are the axes of one value.
fn by_link<T: Element>(dataset: &Dataset, name: &'static str, inner: &[usize], value: fn(&LinkRecord) -> T) -> Array {
    Array::new(
        name,
        &[&[dataset.blocks.len(), dataset.spec.listeners.len()], inner].concat(),
        links(dataset).map(value),
    )
}

fn by_path<T: Element>(dataset: &Dataset, name: &'static str, inner: &[usize], value: fn(&PathRecord) -> T) -> Array {
    let count = dataset.blocks.iter().map(|block| block.paths.len()).sum();
    Array::new(name, &[&[count], inner].concat(), dataset.blocks.iter().flat_map(|block| &block.paths).map(value))
}

/// What was asked, and the loss, which every solver has.
fn basics(dataset: &Dataset) -> Vec<Array> {
    let (senders, listeners) = (senders(dataset), &dataset.spec.listeners);
    let [sending, receiving] = [senders.len(), listeners.len()];
    let storeys = Vec::from_iter(dataset.plan.storeys.iter().map(|storey| storey.name.as_str()));
    let warnings = dataset.warnings();
    vec![
        Array::of_texts("version", &[], &[env!("CARGO_PKG_VERSION")]),
        Array::of_texts("solver", &[], &[&word(dataset.solver)]),
        Array::of_texts("settings", &[], &[&serde_json::json!(dataset.plan.settings).to_string()]),
        Array::of_texts("warnings", &[warnings.len()], &Vec::from_iter(warnings.iter().map(String::as_str))),
        Array::of_texts("storey_name", &[storeys.len()], &storeys),
        Array::new(
            "storey_elevation_m",
            &[storeys.len()],
            (0..storeys.len()).map(|storey| dataset.plan.elevation_m(storey)),
        ),
        Array::of_texts("tx_name", &[sending], &Vec::from_iter(senders.iter().map(|it| it.transmitter.name.as_str()))),
        Array::new("tx_position_m", &[sending, 3], senders.iter().map(|it| it.transmitter.position.to_array())),
        Array::new("tx_storey", &[sending], senders.iter().map(|it| it.storey as i64)),
        Array::new("tx_velocity_m_per_s", &[sending, 3], senders.iter().map(|it| it.velocity.to_array())),
        Array::new("frequency_hz", &[sending], senders.iter().map(|it| it.transmitter.frequency_hz())),
        Array::new("rx_position_m", &[receiving, 3], listeners.iter().map(|it| it.position.to_array())),
        Array::new("rx_storey", &[receiving], listeners.iter().map(|it| it.storey as i64)),
        Array::new("rx_velocity_m_per_s", &[receiving, 3], listeners.iter().map(|it| it.velocity.to_array())),
        by_link(dataset, "path_loss_db", &[], |link| link.path_loss_db),
    ]
}

fn path_starts(dataset: &Dataset, name: &'static str) -> Array {
    let starts = links(dataset).scan(0, |next, link| Some(std::mem::replace(next, *next + i64::from(link.paths))));
    Array::new(name, &[dataset.blocks.len(), dataset.spec.listeners.len()], starts)
}

fn tones(dataset: &Dataset, name: &'static str) -> Array {
    let offsets = senders(dataset)
        .iter()
        .flat_map(|sender| (0..dataset.spec.tones).map(|tone| dataset.tones(sender).offset_hz(tone)));
    Array::new(name, &[dataset.blocks.len(), dataset.spec.tones], offsets)
}

fn responses(dataset: &Dataset, name: &'static str) -> Array {
    let [sending, receiving] = dataset.arrays.map(|array| array.ports());
    let shape = [dataset.blocks.len(), dataset.spec.listeners.len(), dataset.spec.tones, receiving, sending];
    Array::new(name, &shape, dataset.blocks.iter().flat_map(|block| block.responses.iter().copied()))
}

fn methods(dataset: &Dataset, name: &'static str) -> Array {
    Array::of_texts(name, &[dataset.blocks.len()], &Vec::from_iter(dataset.blocks.iter().map(|it| it.method.as_str())))
}

const OF_IMPULSE_RESPONSES: &[Maker] = &[
    ("method", methods),
    ("coherent_loss_db", |all, name| by_link(all, name, &[], |link| link.coherent_loss_db)),
    ("mean_delay_ns", |all, name| by_link(all, name, &[], |link| link.mean_delay_ns)),
    ("rms_delay_ns", |all, name| by_link(all, name, &[], |link| link.rms_delay_ns)),
    ("kept_share", |all, name| by_link(all, name, &[], |link| link.kept_share)),
    ("path_count", |all, name| by_link(all, name, &[], |link| i64::from(link.paths))),
    ("path_start", path_starts),
    ("delay_ns", |all, name| by_path(all, name, &[], |path| path.delay_ns)),
    ("amplitude", |all, name| by_path(all, name, &[], |path| path.amplitude)),
    ("power", |all, name| by_path(all, name, &[], |path| path.power)),
];

const OF_PATHS: &[Maker] = &[
    ("k_factor_db", |all, name| by_link(all, name, &[], |link| link.k_factor_db)),
    ("cross_polar_db", |all, name| by_link(all, name, &[], |link| link.cross_polar_db)),
    ("departure_spread_deg", |all, name| by_link(all, name, &[2], |link| link.departure_spread_deg)),
    ("arrival_spread_deg", |all, name| by_link(all, name, &[2], |link| link.arrival_spread_deg)),
    ("doppler_spread_hz", |all, name| by_link(all, name, &[], |link| link.doppler_spread_hz)),
    ("jones", |all, name| by_path(all, name, &[2, 2], |path| path.jones)),
    ("departure_deg", |all, name| by_path(all, name, &[2], |path| path.departure_deg)),
    ("arrival_deg", |all, name| by_path(all, name, &[2], |path| path.arrival_deg)),
    ("doppler_hz", |all, name| by_path(all, name, &[], |path| path.doppler_hz)),
    ("interactions", |all, name| by_path(all, name, &[4], |path| path.interactions)),
];

const OF_RESPONSES: &[Maker] = &[("tone_offset_hz", tones), ("response", responses)];

/// Those that its solver has.
fn makers(dataset: &Dataset) -> impl Iterator<Item = &'static Maker> {
    let capabilities = registry::info(dataset.solver).capabilities;
    let groups = [
        (capabilities.impulse_response, OF_IMPULSE_RESPONSES),
        (capabilities.paths, OF_PATHS),
        (dataset.spec.tones > 0, OF_RESPONSES),
    ];
    groups.into_iter().filter(|(is_there, _)| *is_there).flat_map(|(_, makers)| makers)
}

pub fn names(dataset: &Dataset) -> Vec<&'static str> {
    basics(dataset).iter().map(|array| array.name).chain(makers(dataset).map(|(name, _)| *name)).collect()
}

pub fn array(dataset: &Dataset, wanted: &str) -> Option<Array> {
    match makers(dataset).find(|(name, _)| *name == wanted) {
        Some((name, make)) => Some(make(dataset, name)),
        None => basics(dataset).into_iter().find(|array| array.name == wanted),
    }
}

/// The large ones are made one at a time.
pub fn arrays(dataset: &Dataset) -> impl Iterator<Item = Array> {
    basics(dataset).into_iter().chain(makers(dataset).map(|(name, make)| make(dataset, name)))
}
