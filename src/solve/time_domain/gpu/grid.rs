//! A grid's buffers on the GPU, and the batches of time steps that are under way there.

use std::collections::VecDeque;
use std::sync::Arc;

use super::{Gather, GpuScheme, Pass, StateArray};
use crate::solve::gpu::{Binding, Download, Gpu, GpuError, GpuInfo, Program, Shader};

const MAX_BATCH_STEPS: usize = 64;
/// A batch must end before a desktop's watchdog takes the GPU for hung. The slowest move this much in half a second.
const MAX_BATCH_BYTES: f64 = 1e10;
/// One batch is recorded while these run.
const BATCHES_UNDER_WAY: usize = 2;
/// Each time step of a batch has its `Step` of `taps.wgsl`, at a multiple of the largest alignment.
const SLOT_BYTES: usize = 256;
const STEP_BYTES: u64 = 16;

const GATHER: Shader = Shader { parts: &[include_str!("gather.wgsl")], entry: "gather", workgroup: [256, 1] };
const MAX_GATHER_THREADS: usize = 1 << 20;

pub struct GpuGrid {
    uniforms: wgpu::Buffer,
    tables: Vec<wgpu::Buffer>,
    /// Each with the number of its floats.
    state: Vec<(wgpu::Buffer, usize)>,
    passes: [Vec<Pass>; 2],
    threads: [usize; 2],
    sources: Vec<u32>,
    batch_steps: usize,
    /// Made for the first time step, and again if the probes change.
    taps: Option<Taps>,
    under_way: VecDeque<Download>,
    /// For each time step that has ended, each probe's sample.
    recorded: Vec<f32>,
    /// It comes last, so that it is dropped after the buffers.
    gpu: Lease,
}

/// The buffers of `taps.wgsl`, and the passes that are bound to them.
struct Taps {
    probes: Vec<u32>,
    source_terms: wgpu::Buffer,
    samples: wgpu::Buffer,
    programs: [Vec<Program>; 2],
}

/// The use of the GPU, whose memory is free again at its end.
struct Lease(Arc<Gpu>);

impl Drop for Lease {
    fn drop(&mut self) {
        self.0.release_memory();
    }
}

impl GpuGrid {
    pub fn new(gpu: Arc<Gpu>, scheme: GpuScheme) -> Result<Self, GpuError> {
        let GpuScheme { uniforms, tables, state, passes, threads, sources, step_bytes } = scheme;
        let lease = Lease(gpu);
        let gpu = &lease.0;
        let state_buffer = |array: StateArray| match array {
            StateArray::Zeros(floats) => Ok((gpu.buffer(floats)?, floats)),
            StateArray::Values(values) => Ok((gpu.buffer_of(&values)?, values.len())),
        };
        Ok(Self {
            state: state.into_iter().map(state_buffer).collect::<Result<_, _>>()?,
            uniforms: gpu.buffer_of(&uniforms)?,
            tables: tables.iter().map(|table| gpu.buffer_of(table)).collect::<Result<_, _>>()?,
            passes,
            threads,
            sources,
            batch_steps: ((MAX_BATCH_BYTES / step_bytes) as usize).clamp(1, MAX_BATCH_STEPS),
            taps: None,
            under_way: VecDeque::new(),
            recorded: Vec::new(),
            gpu: lease,
        })
    }

    pub fn info(&self) -> GpuInfo {
        self.gpu.0.info()
    }

    fn bind(&self, probes: &[u32]) -> Result<Taps, GpuError> {
        let gpu = &self.gpu.0;
        let mut slots = vec![[0; SLOT_BYTES / 4]; self.batch_steps];
        for (slot, number) in slots.iter_mut().zip(0..) {
            slot[..3].copy_from_slice(&[number, self.sources.len() as u32, probes.len() as u32]);
        }
        let steps = gpu.buffer_of(slots.as_flattened())?;
        let cells = gpu.buffer_of(&[&self.sources, probes].concat())?;
        let source_terms = gpu.buffer(self.batch_steps * self.sources.len())?;
        let samples = gpu.buffer(self.batch_steps * probes.len())?;
        let program = |pass: &Pass| {
            let mut bindings = vec![
                Binding::Slot(&steps, STEP_BYTES),
                Binding::Read(&cells),
                Binding::Read(&source_terms),
                Binding::Write(&samples),
                Binding::Uniform(&self.uniforms),
            ];
            bindings.extend(self.tables.iter().map(Binding::Read));
            bindings.extend(pass.reads.iter().map(|&array| Binding::Read(&self.state[array].0)));
            bindings.extend(pass.writes.iter().map(|&array| Binding::Write(&self.state[array].0)));
            gpu.program(pass.shader, &bindings)
        };
        let [even, odd] = self.passes.each_ref().map(|passes| passes.iter().map(program).collect::<Result<_, _>>());
        Ok(Taps { probes: probes.into(), programs: [even?, odd?], source_terms, samples })
    }

    /// Starts `steps` time steps from `first`, and returns while the last of them run.
    pub fn advance(
        &mut self,
        first: u64,
        steps: u64,
        probes: &[u32],
        source_terms: impl Fn(u64, usize) -> Vec<f32>,
    ) -> Result<(), GpuError> {
        let taps = match self.taps.take() {
            Some(taps) if taps.probes == probes => taps,
            _ => self.bind(probes)?,
        };
        let end = first + steps;
        for start in (first..end).step_by(self.batch_steps) {
            self.wait_for_all_but(BATCHES_UNDER_WAY)?;
            let count = ((end - start) as usize).min(self.batch_steps);
            let record = |encoder: &mut wgpu::CommandEncoder| {
                let mut pass = encoder.begin_compute_pass(&Default::default());
                for number in 0..count {
                    for program in &taps.programs[(start as usize + number) % 2] {
                        program.dispatch(&mut pass, &[(number * SLOT_BYTES) as u32], self.threads);
                    }
                }
            };
            let gpu = &self.gpu.0;
            gpu.write(&taps.source_terms, &source_terms(start, count))?;
            self.under_way.push_back(gpu.submit(record, &taps.samples, count * probes.len())?);
        }
        self.taps = Some(taps);
        Ok(())
    }

    fn wait_for_all_but(&mut self, batches: usize) -> Result<(), GpuError> {
        for batch in self.under_way.drain(..self.under_way.len().saturating_sub(batches)) {
            self.recorded.extend(self.gpu.0.wait::<f32>(batch)?);
        }
        Ok(())
    }

    /// Waits for all time steps. Returns what each probe held before each since the last call, step by step.
    pub fn finish(&mut self) -> Result<Vec<f32>, GpuError> {
        self.wait_for_all_but(0)?;
        Ok(std::mem::take(&mut self.recorded))
    }

    pub fn gather(&self, cells: &Gather) -> Result<Vec<f32>, GpuError> {
        let gpu = &self.gpu.0;
        let total = cells.starts.len() * cells.count;
        if total == 0 {
            return Ok(Vec::new());
        }
        let threads = total.next_multiple_of(GATHER.workgroup[0]).min(MAX_GATHER_THREADS);
        let runs = gpu.buffer_of(&[cells.count, cells.stride, total, threads].map(|number| number as u32))?;
        let starts = gpu.buffer_of(&cells.starts)?;
        let values = gpu.buffer(total)?;
        let (field, _) = &self.state[cells.array];
        let bindings = [Binding::Uniform(&runs), Binding::Read(&starts), Binding::Read(field), Binding::Write(&values)];
        let program = gpu.program(GATHER, &bindings)?;
        let record = |encoder: &mut wgpu::CommandEncoder| {
            program.dispatch(&mut encoder.begin_compute_pass(&Default::default()), &[], [threads, 1]);
        };
        gpu.wait(gpu.submit(record, &values, total)?)
    }

    /// The state arrays, one after another.
    pub fn download(&self) -> Result<Vec<f32>, GpuError> {
        let gpu = &self.gpu.0;
        let mut values = Vec::new();
        for (buffer, floats) in &self.state {
            values.extend(gpu.wait::<f32>(gpu.submit(|_| (), buffer, *floats)?)?);
        }
        Ok(values)
    }

    pub fn upload(&self, mut values: &[f32]) -> Result<(), GpuError> {
        for (buffer, floats) in &self.state {
            self.gpu.0.write(buffer, &values[..*floats])?;
            values = &values[*floats..];
        }
        Ok(())
    }

    #[cfg(test)]
    pub fn simulate_loss(&self) {
        self.gpu.0.simulate_loss();
    }
}
