//! A data set: the channels from each of many transmitters to each of many receivers, on one preparation.
//!
//! As in a sweep, each transmitter's links may be stored under a hash of everything that they depend on. So a data set
//! resumes, and any machine may make any part of it.

mod doubts;
pub mod records;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_64, xxh3_64_with_seed};

use self::records::{LinkRecord, Motion, PathRecord, narrowed};
use super::StudyError;
use super::cases::{CODE_HASH, CaseError, CaseStore, Work};
use super::link::mimo::{self, Tones};
use crate::plan::settings::SolverKind;
use crate::plan::{Plan, Transmitter, TransmitterId};
use crate::progress::{CostEstimate, Progress};
use crate::radio::antenna::Antenna;
use crate::radio::array::PlanarArray;
use crate::radio::channel::{Channel, Tap};
use crate::radio::{C32, wavelength_m};
use crate::simulator::{Feature, Query, Simulator};
use crate::solve::{Receivers, Source, Warning, memory};

/// The receivers that are solved at once. Their whole channels are held until they are reduced to records.
const BATCH_RECEIVERS: usize = 4096;

#[derive(Debug, Clone, PartialEq)]
pub struct Sender {
    pub storey: usize,
    pub transmitter: Transmitter,
    pub velocity: DVec3,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Listener {
    pub storey: usize,
    /// With z from its storey's floor.
    pub position: DVec3,
    pub antenna: Antenna,
    pub velocity: DVec3,
}

#[derive(Debug, Clone, PartialEq)]
pub struct DatasetSpec {
    pub senders: Vec<Sender>,
    pub listeners: Vec<Listener>,
    /// Only the strongest so many paths of a link are kept. Its figures and its response are still those of all.
    pub max_paths: Option<usize>,
    /// The frequencies of each link's response. With none it has no response.
    pub tones: usize,
    /// The transmitters in one case.
    pub per_case: usize,
}

/// The links of one transmitter, in the order of the receivers.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct LinkBlock {
    pub links: Vec<LinkRecord>,
    /// One link's after another's, each by delay.
    pub paths: Vec<PathRecord>,
    /// By link, tone, receiving port and transmitting port.
    pub responses: Vec<C32>,
    /// What a solver of impulse responses chose for itself, in a few words.
    pub method: String,
    pub warnings: Vec<String>,
}

pub struct Dataset {
    pub plan: Arc<Plan>,
    pub solver: SolverKind,
    pub spec: DatasetSpec,
    /// The transmitters that it has links of, and a block for each.
    pub senders: Range<usize>,
    pub blocks: Vec<LinkBlock>,
    /// The transmitting one, and the receiving one.
    pub arrays: [PlanarArray; 2],
}

impl Listener {
    /// At a transmitter's place, with its antenna.
    pub fn like(plan: &Plan, Sender { storey, transmitter, velocity }: &Sender) -> Self {
        Self {
            storey: *storey,
            position: transmitter.position,
            antenna: plan.antenna_of(transmitter),
            velocity: *velocity,
        }
    }
}

impl Sender {
    /// One of the plan's transmitters, which moves as the settings say.
    pub fn of(plan: &Plan, id: TransmitterId) -> Self {
        Self {
            storey: id.storey,
            transmitter: plan.transmitter(id).clone(),
            velocity: plan.settings.channel.velocities()[0],
        }
    }
}

impl DatasetSpec {
    pub fn cases(&self) -> usize {
        self.senders.len().div_ceil(self.per_case)
    }

    /// The transmitters of some cases, counted from 0.
    pub fn senders_of(&self, cases: Range<usize>) -> Range<usize> {
        cases.start * self.per_case..(cases.end * self.per_case).min(self.senders.len())
    }

    /// The receivers' numbers, in batches that are each on one storey.
    fn batches(&self) -> Vec<Vec<usize>> {
        let mut order = Vec::from_iter(0..self.listeners.len());
        order.sort_by_key(|&index| self.listeners[index].storey);
        let storeys = order.chunk_by(|&a, &b| self.listeners[a].storey == self.listeners[b].storey);
        storeys.flat_map(|storey| storey.chunks(BATCH_RECEIVERS)).map(Vec::from).collect()
    }
}

impl LinkBlock {
    fn bytes(&self) -> f64 {
        (size_of_val(&self.links[..]) + size_of_val(&self.paths[..]) + size_of_val(&self.responses[..])) as f64
    }
}

impl Dataset {
    pub fn tones(&self, sender: &Sender) -> Tones {
        Tones { count: self.spec.tones, span_hz: self.plan.settings.channel.span_hz(sender.transmitter.frequency_hz()) }
    }

    fn query(&self, sender: &Sender, batch: &[usize]) -> (Query, Arc<[DVec3]>) {
        let positions: Arc<[_]> = batch.iter().map(|&index| self.spec.listeners[index].position).collect();
        let source = Source::new(&self.plan, sender.storey, &sender.transmitter);
        (
            Query {
                source,
                storey: self.spec.listeners[batch[0]].storey,
                receivers: Receivers::Points(positions.clone()),
            },
            positions,
        )
    }

    /// For so many transmitters like this one.
    fn estimate(&self, simulator: &Simulator, sender: &Sender, count: usize) -> Result<CostEstimate, StudyError> {
        let mut estimate = CostEstimate::default();
        for batch in self.spec.batches() {
            let (query, _) = self.query(sender, &batch);
            estimate += if simulator.capabilities().impulse_response {
                simulator.estimate_channels_of(&query)?
            } else {
                simulator.estimate(&[query])?
            };
        }
        Ok(estimate.repeated(count as f64))
    }

    fn link(&self, sender: &Sender, listener: &Listener, mean_gain: f64, channel: &Channel) -> LinkBlock {
        let motion = Motion {
            velocities: [sender.velocity, listener.velocity],
            wavelength_m: wavelength_m(sender.transmitter.frequency_hz()),
        };
        let mut kept: Vec<&Tap> = channel.taps.iter().collect();
        if let Some(max_paths) = self.spec.max_paths.filter(|&max_paths| max_paths < kept.len()) {
            kept.select_nth_unstable_by(max_paths, |a, b| b.power.total_cmp(&a.power));
            kept.truncate(max_paths);
            kept.sort_by(|a, b| a.delay_s.total_cmp(&b.delay_s));
        }
        let mut responses = Vec::new();
        if self.spec.tones > 0 {
            responses.extend(mimo::matrix(channel, &self.arrays, self.tones(sender)).into_iter().map(narrowed));
        }
        LinkBlock {
            links: vec![LinkRecord::of_channel(mean_gain, channel, &kept, motion)],
            paths: kept.iter().map(|tap| PathRecord::new(tap, motion)).collect(),
            responses,
            ..LinkBlock::default()
        }
    }

    fn solve(&self, simulator: &Simulator, sender: &Sender, progress: &Progress) -> Result<LinkBlock, StudyError> {
        let listeners = &self.spec.listeners;
        let mut links = vec![LinkBlock::default(); listeners.len()];
        let mut warnings = Vec::new();
        let mut method = String::new();
        if !simulator.capabilities().polarised && listeners.iter().any(|listener| !listener.antenna.is_plain()) {
            warnings.push(Warning::ReceivingAntennaIgnored);
        }
        let batches = self.spec.batches();
        for (number, batch) in batches.iter().enumerate() {
            let progress = progress.nth(number, batches.len());
            let (query, positions) = self.query(sender, batch);
            let solved: Vec<LinkBlock> = if simulator.capabilities().impulse_response {
                let antennas = Vec::from_iter(batch.iter().map(|&index| listeners[index].antenna.clone()));
                let found = simulator.channels_of(query.source, query.storey, &positions, &antennas, &progress)?;
                warnings.extend(found.warnings);
                method = found.summary;
                let all = (batch, found.mean_gains, found.channels).into_par_iter();
                all.map(|(&index, mean_gain, channel)| self.link(sender, &listeners[index], mean_gain, &channel))
                    .collect()
            } else {
                let solution = simulator.gains(&[query], &progress)?;
                warnings.extend(solution.warnings);
                let link =
                    |&gain: &f32| LinkBlock { links: vec![LinkRecord::of_gain(gain.into())], ..LinkBlock::default() };
                solution.gains[0].mean.iter().map(link).collect()
            };
            for (&index, link) in batch.iter().zip(solved) {
                links[index] = link;
            }
        }
        let mut block =
            LinkBlock { method, warnings: warnings.iter().map(Warning::to_string).collect(), ..LinkBlock::default() };
        block.paths.reserve_exact(links.iter().map(|link| link.paths.len()).sum());
        for link in links {
            block.links.extend(link.links);
            block.paths.extend(link.paths);
            block.responses.extend(link.responses);
        }
        Ok(block)
    }
}

/// Refuses blocks to come that would not fit, with room to put one of their arrays together.
fn require_memory(bytes: f64) -> Result<(), StudyError> {
    let advice = "keep fewer paths or tones, or make it a case at a time";
    Ok(memory::require(1.5 * bytes, |_| ("the data set".into(), advice.into()))?)
}

/// Without a store nothing is kept, and all is solved.
pub fn run(
    simulator: &Simulator,
    spec: DatasetSpec,
    work: Work,
    store: Option<&dyn CaseStore<LinkBlock>>,
    progress: &Progress,
) -> Result<Dataset, StudyError> {
    if spec.senders.is_empty() {
        return Err(StudyError::NoTransmitter { in_band: false });
    }
    if spec.listeners.is_empty() {
        return Err(StudyError::NoReceiver);
    }
    if spec.tones > 0 {
        simulator.require(Feature::ImpulseResponse)?;
    }
    let plan = simulator.plan().clone();
    let senders = spec.senders_of(work.cases(spec.cases())?);
    let arrays = if simulator.capabilities().paths { plan.settings.channel.arrays() } else { [PlanarArray::SINGLE; 2] };
    let link_bytes = size_of::<LinkRecord>() as f64
        + spec.tones as f64 * (size_of::<C32>() * arrays[0].ports() * arrays[1].ports()) as f64;
    require_memory(link_bytes * senders.len() as f64 * spec.listeners.len() as f64)?;

    let DatasetSpec { listeners, max_paths, tones, .. } = &spec;
    let common = || {
        format!("{CODE_HASH} {:?} {max_paths:?} {tones} {listeners:?} {}", simulator.solver(), serde_json::json!(plan))
    };
    let seed = store.map_or(0, |_| xxh3_64(common().as_bytes()));
    let key = |sender: &Sender| xxh3_64_with_seed(format!("{sender:?}").as_bytes(), seed);
    let mut dataset =
        Dataset { plan, solver: simulator.solver(), spec, senders: senders.clone(), blocks: Vec::new(), arrays };

    let mut blocks = Vec::new();
    for sender in &dataset.spec.senders[senders.clone()] {
        progress.check()?;
        blocks.push(store.and_then(|store| store.load(key(sender))));
        if let [Some(first)] = &blocks[..] {
            require_memory(first.bytes() * (senders.len() - 1) as f64)?;
        }
    }
    let due = Vec::from_iter(senders.clone().filter(|number| blocks[number - senders.start].is_none()));
    if let Some(&first) = due.first() {
        if work == Work::Merge {
            let count = due.chunk_by(|a, b| a / dataset.spec.per_case == b / dataset.spec.per_case).count();
            return Err(CaseError::Missing { count, first: first / dataset.spec.per_case + 1 }.into());
        }
        progress.set_estimate(dataset.estimate(simulator, &dataset.spec.senders[first], due.len())?)?;
    }
    for (index, &number) in due.iter().enumerate() {
        let sender = &dataset.spec.senders[number];
        let block = dataset.solve(simulator, sender, &progress.nth(index, due.len()))?;
        if let Some(store) = store {
            store.save(key(sender), &block)?;
        }
        // How many paths a link has is known only now.
        if index == 0 {
            require_memory(block.bytes() * (due.len() - 1) as f64)?;
        }
        blocks[number - senders.start] = Some(block);
    }
    dataset.blocks = blocks.into_iter().flatten().collect();
    Ok(dataset)
}
