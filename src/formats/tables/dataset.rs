//! A data set as named arrays, which docs/channels.md lists.

use crate::formats::npz::{Array, Element};
use crate::solve::registry;
use crate::study::dataset::records::{LinkRecord, PathRecord};
use crate::study::dataset::{Dataset, Sender};
use crate::text::word;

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
        Array::of_texts("warnings", &[warnings.len()], &warnings),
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

fn path_starts(dataset: &Dataset) -> Array {
    let starts = links(dataset).scan(0, |next, link| Some(std::mem::replace(next, *next + i64::from(link.paths))));
    Array::new("path_start", &[dataset.blocks.len(), dataset.spec.listeners.len()], starts)
}

fn tones(dataset: &Dataset) -> Array {
    let offsets = senders(dataset)
        .iter()
        .flat_map(|sender| (0..dataset.spec.tones).map(|tone| dataset.tones(sender).offset_hz(tone)));
    Array::new("tone_offset_hz", &[dataset.blocks.len(), dataset.spec.tones], offsets)
}

fn responses(dataset: &Dataset) -> Array {
    let [sending, receiving] = dataset.arrays.map(|array| array.ports());
    let shape = [dataset.blocks.len(), dataset.spec.listeners.len(), dataset.spec.tones, receiving, sending];
    Array::new("response", &shape, dataset.blocks.iter().flat_map(|block| block.responses.iter().copied()))
}

const OF_IMPULSE_RESPONSES: &[fn(&Dataset) -> Array] = &[
    |all| by_link(all, "coherent_loss_db", &[], |link| link.coherent_loss_db),
    |all| by_link(all, "mean_delay_ns", &[], |link| link.mean_delay_ns),
    |all| by_link(all, "rms_delay_ns", &[], |link| link.rms_delay_ns),
    |all| by_link(all, "kept_share", &[], |link| link.kept_share),
    |all| by_link(all, "path_count", &[], |link| i64::from(link.paths)),
    path_starts,
    |all| by_path(all, "delay_ns", &[], |path| path.delay_ns),
    |all| by_path(all, "amplitude", &[], |path| path.amplitude),
    |all| by_path(all, "power", &[], |path| path.power),
];

const OF_PATHS: &[fn(&Dataset) -> Array] = &[
    |all| by_link(all, "k_factor_db", &[], |link| link.k_factor_db),
    |all| by_link(all, "cross_polar_db", &[], |link| link.cross_polar_db),
    |all| by_link(all, "departure_spread_deg", &[2], |link| link.departure_spread_deg),
    |all| by_link(all, "arrival_spread_deg", &[2], |link| link.arrival_spread_deg),
    |all| by_link(all, "doppler_spread_hz", &[], |link| link.doppler_spread_hz),
    |all| by_path(all, "jones", &[2, 2], |path| path.jones),
    |all| by_path(all, "departure_deg", &[2], |path| path.departure_deg),
    |all| by_path(all, "arrival_deg", &[2], |path| path.arrival_deg),
    |all| by_path(all, "doppler_hz", &[], |path| path.doppler_hz),
    |all| by_path(all, "interactions", &[4], |path| path.interactions),
];

const OF_RESPONSES: &[fn(&Dataset) -> Array] = &[tones, responses];

/// Those that its solver has. The large ones are made one at a time.
pub fn arrays(dataset: &Dataset) -> impl Iterator<Item = Array> {
    let capabilities = registry::info(dataset.solver).capabilities;
    let groups = [
        (capabilities.impulse_response, OF_IMPULSE_RESPONSES),
        (capabilities.paths, OF_PATHS),
        (dataset.spec.tones > 0, OF_RESPONSES),
    ];
    let makers = groups.into_iter().filter(|(is_there, _)| *is_there).flat_map(|(_, makers)| makers);
    basics(dataset).into_iter().chain(makers.map(|make| make(dataset)))
}
