//! The GPU through wgpu: its buffers and programs, with every failure as an error.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Instant;

use bytemuck::Pod;
use wgpu::BufferUsages as Usage;

use super::{GpuError, GpuInfo, Shader};
use crate::plan::settings::Device;

/// Past this share of the memory that the system grants, it would page the GPU's buffers out.
const MAX_MEMORY_PERCENT: u8 = 95;

const COPY: Shader = Shader { parts: &[include_str!("copy.wgsl")], entry: "copy", workgroup: [256, 1] };

/// One device, which all jobs share.
pub struct Gpu {
    device: wgpu::Device,
    queue: wgpu::Queue,
    adapter: wgpu::AdapterInfo,
    has_failed: Arc<AtomicBool>,
    programs: Mutex<Vec<(Shader, wgpu::ComputePipeline)>>,
    copy_bytes_per_s: OnceLock<Option<f64>>,
}

/// A buffer as a shader uses it.
#[derive(Clone, Copy)]
pub enum Binding<'a> {
    Uniform(&'a wgpu::Buffer),
    /// A uniform of this many bytes, at an offset that each dispatch chooses.
    Slot(&'a wgpu::Buffer, u64),
    Read(&'a wgpu::Buffer),
    Write(&'a wgpu::Buffer),
}

#[derive(Clone)]
pub struct Program {
    pipeline: wgpu::ComputePipeline,
    bindings: wgpu::BindGroup,
    workgroup: [usize; 2],
}

/// Values that are on their way from the GPU.
pub struct Download {
    buffer: wgpu::Buffer,
    words: usize,
    submission: wgpu::SubmissionIndex,
    mapped: crossbeam_channel::Receiver<Result<(), wgpu::BufferAsyncError>>,
}

/// The best adapter with compute shaders, if any. Listing the adapters takes a moment, so it is done once.
fn adapter(choice: Device) -> Option<&'static wgpu::Adapter> {
    static ALL: OnceLock<Vec<wgpu::Adapter>> = OnceLock::new();
    // Without a GPU's device file, loading the drivers would only cost 60 MB.
    let has_file = || ["/dev/dri", "/dev/nvidiactl", "/dev/dxg"].iter().any(|file| std::path::Path::new(file).exists());
    if choice == Device::Auto && cfg!(target_os = "linux") && !has_file() {
        return None;
    }
    let all = ALL.get_or_init(|| {
        let backends = wgpu::Backends::PRIMARY;
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends,
            memory_budget_thresholds: wgpu::MemoryBudgetThresholds {
                for_resource_creation: Some(MAX_MEMORY_PERCENT),
                for_device_loss: None,
            },
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        });
        pollster::block_on(instance.enumerate_adapters(backends))
    });
    let rank = |adapter: &wgpu::Adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => Some(0),
        wgpu::DeviceType::IntegratedGpu | wgpu::DeviceType::VirtualGpu => Some(1),
        wgpu::DeviceType::Cpu | wgpu::DeviceType::Other => (choice == Device::Software).then_some(2),
    };
    all.iter().filter(|adapter| rank(adapter).is_some()).min_by_key(|adapter| rank(adapter))
}

impl Gpu {
    /// The device that is open already, unless it has failed.
    pub fn open(choice: Device) -> Result<Arc<Self>, GpuError> {
        static OPEN: Mutex<Option<Arc<Gpu>>> = Mutex::new(None);
        let adapter = adapter(choice).ok_or(GpuError::NoDriver)?;
        let mut open = OPEN.lock().unwrap_or_else(PoisonError::into_inner);
        // Tests lose their devices on purpose, so they share none.
        open.take_if(|gpu| gpu.has_failed.load(Relaxed) || cfg!(test));
        match &*open {
            Some(gpu) => Ok(gpu.clone()),
            None => Ok(open.insert(Arc::new(Self::new(adapter)?)).clone()),
        }
    }

    fn new(adapter: &wgpu::Adapter) -> Result<Self, GpuError> {
        let wanted = wgpu::DeviceDescriptor { required_limits: adapter.limits(), ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&wanted)).map_err(|_| GpuError::Refused)?;
        let has_failed = Arc::new(AtomicBool::new(false));
        let on_error = has_failed.clone();
        device.on_uncaptured_error(Arc::new(move |_| on_error.store(true, Relaxed)));
        let on_loss = has_failed.clone();
        device.set_device_lost_callback(move |_, _| on_loss.store(true, Relaxed));
        let adapter = adapter.get_info();
        Ok(Self { device, queue, adapter, has_failed, programs: Mutex::default(), copy_bytes_per_s: OnceLock::new() })
    }

    pub fn info(&self) -> GpuInfo {
        let is_hardware = self.adapter.device_type != wgpu::DeviceType::Cpu;
        let measure = || is_hardware.then(|| self.time_copies().ok()).flatten();
        GpuInfo { name: self.adapter.name.clone(), copy_bytes_per_s: *self.copy_bytes_per_s.get_or_init(measure) }
    }

    /// The bytes read and written in a second. The copies grow until they take long enough to be timed.
    fn time_copies(&self) -> Result<f64, GpuError> {
        // Two of these are more than any GPU's cache.
        const WORDS: usize = 32 << 20;
        const LONG_ENOUGH_S: f64 = 0.01;
        let buffers = [self.buffer(WORDS)?, self.buffer(WORDS)?];
        let program = self.program(COPY, &[Binding::Read(&buffers[0]), Binding::Write(&buffers[1])])?;
        let time_s = |copies: usize| {
            let start = Instant::now();
            let copy = |encoder: &mut wgpu::CommandEncoder| {
                let mut pass = encoder.begin_compute_pass(&Default::default());
                for _ in 0..copies {
                    program.dispatch(&mut pass, &[], [WORDS / 4, 1]);
                }
            };
            self.wait::<u32>(self.submit(copy, &buffers[0], 0)?)?;
            Ok(start.elapsed().as_secs_f64())
        };
        // The first use also clears the buffers.
        time_s(2)?;
        let mut copies = 2;
        loop {
            let seconds = time_s(copies)?;
            if seconds > LONG_ENOUGH_S {
                return Ok((2 * 4 * WORDS * copies) as f64 / seconds);
            }
            copies *= 4;
        }
    }

    /// Does `work`, and tells what wgpu found wrong with it.
    fn checked<T>(&self, work: impl FnOnce() -> T) -> Result<T, GpuError> {
        let filters = [wgpu::ErrorFilter::Internal, wgpu::ErrorFilter::Validation, wgpu::ErrorFilter::OutOfMemory];
        let scopes = filters.map(|filter| self.device.push_error_scope(filter));
        let value = work();
        let errors = Vec::from_iter(scopes.into_iter().rev().filter_map(|scope| pollster::block_on(scope.pop())));
        if !errors.is_empty() {
            // A loss is reported only when the device is polled.
            self.release_memory();
        }
        match errors.first() {
            Some(wgpu::Error::OutOfMemory { .. }) => Err(GpuError::OutOfMemory),
            _ if self.has_failed.load(Relaxed) => Err(GpuError::Lost),
            Some(_) => Err(GpuError::Refused),
            None => Ok(value),
        }
    }

    fn allocate(&self, words: usize, usage: Usage) -> Result<wgpu::Buffer, GpuError> {
        let limits = self.device.limits();
        // A shader must find at least one element in a buffer, and numbers the elements in 32 bits.
        let size = 4 * words.max(1).next_multiple_of(4) as u64;
        if size > limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(u32::MAX.into()) {
            return Err(GpuError::TooLarge);
        }
        let descriptor = wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false };
        self.checked(|| self.device.create_buffer(&descriptor))
    }

    /// A buffer of zeros, with room for this many 32-bit words.
    pub fn buffer(&self, words: usize) -> Result<wgpu::Buffer, GpuError> {
        self.allocate(words, Usage::STORAGE | Usage::UNIFORM | Usage::COPY_SRC | Usage::COPY_DST)
    }

    pub fn buffer_of<T: Pod>(&self, values: &[T]) -> Result<wgpu::Buffer, GpuError> {
        let buffer = self.buffer(size_of_val(values) / 4)?;
        self.write(&buffer, values)?;
        Ok(buffer)
    }

    /// Overwrites a buffer's start, after the work that has been submitted.
    pub fn write<T: Pod>(&self, buffer: &wgpu::Buffer, values: &[T]) -> Result<(), GpuError> {
        self.checked(|| self.queue.write_buffer(buffer, 0, bytemuck::cast_slice(values)))
    }

    /// A shader with its buffers, which are numbered in order. A shader is compiled once, so it must always bind alike.
    pub fn program(&self, shader: Shader, bindings: &[Binding]) -> Result<Program, GpuError> {
        let mut compiled = self.programs.lock().unwrap_or_else(PoisonError::into_inner);
        let known = compiled.iter().find(|(known, _)| *known == shader).map(|(_, pipeline)| pipeline.clone());
        let pipeline = match known {
            Some(pipeline) => pipeline,
            None => {
                let pipeline = self.checked(|| self.compile(shader, bindings))?;
                compiled.push((shader, pipeline.clone()));
                pipeline
            }
        };
        let entries = Vec::from_iter(bindings.iter().zip(0..).map(|(binding, number)| binding.entry(number)));
        let layout = &pipeline.get_bind_group_layout(0);
        let descriptor = wgpu::BindGroupDescriptor { label: None, layout, entries: &entries };
        let bindings = self.checked(|| self.device.create_bind_group(&descriptor))?;
        Ok(Program { pipeline, bindings, workgroup: shader.workgroup })
    }

    fn compile(&self, shader: Shader, bindings: &[Binding]) -> wgpu::ComputePipeline {
        let device = &self.device;
        let entries = Vec::from_iter(bindings.iter().zip(0..).map(|(binding, number)| binding.layout(number)));
        let group =
            device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            bind_group_layouts: &[Some(&group)],
            ..Default::default()
        });
        let source = wgpu::ShaderSource::Wgsl(shader.parts.concat().into());
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(shader.entry),
            layout: Some(&layout),
            module: &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source }),
            entry_point: Some(shader.entry),
            compilation_options: Default::default(),
            cache: None,
        })
    }

    /// Starts the work that `record` describes, and then the download of a buffer's first `words`.
    pub fn submit(
        &self,
        record: impl FnOnce(&mut wgpu::CommandEncoder),
        result: &wgpu::Buffer,
        words: usize,
    ) -> Result<Download, GpuError> {
        let buffer = self.allocate(words, Usage::MAP_READ | Usage::COPY_DST)?;
        let (sender, mapped) = crossbeam_channel::bounded(1);
        let submission = self.checked(|| {
            let mut encoder = self.device.create_command_encoder(&Default::default());
            record(&mut encoder);
            encoder.copy_buffer_to_buffer(result, 0, &buffer, 0, buffer.size());
            let submission = self.queue.submit([encoder.finish()]);
            buffer.map_async(wgpu::MapMode::Read, .., move |outcome| _ = sender.send(outcome));
            submission
        })?;
        Ok(Download { buffer, words, submission, mapped })
    }

    pub fn wait<T: Pod>(&self, download: Download) -> Result<Vec<T>, GpuError> {
        let Download { buffer, words, submission, mapped } = download;
        let until = wgpu::PollType::Wait { submission_index: Some(submission), timeout: None };
        // wgpu has no error for a device that is lost during the wait, and panics.
        let has_finished = catch_unwind(AssertUnwindSafe(|| self.device.poll(until).is_ok())).unwrap_or(false);
        if !has_finished || mapped.recv() != Ok(Ok(())) || self.has_failed.load(Relaxed) {
            self.has_failed.store(true, Relaxed);
            return Err(GpuError::Lost);
        }
        let bytes = buffer.get_mapped_range(..).map_err(|_| GpuError::Lost)?;
        Ok(bytemuck::pod_collect_to_vec(&bytes[..4 * words]))
    }

    /// Has the buffers that were dropped give their memory back.
    pub fn release_memory(&self) {
        drop(catch_unwind(AssertUnwindSafe(|| self.device.poll(wgpu::PollType::wait_indefinitely()))));
    }

    #[cfg(test)]
    pub fn simulate_loss(&self) {
        self.device.destroy();
    }
}

impl Program {
    /// Runs at least `threads` along x and y. `slots` has an offset for each `Binding::Slot`.
    pub fn dispatch(&self, pass: &mut wgpu::ComputePass, slots: &[u32], threads: [usize; 2]) {
        let [x, y] = [0, 1].map(|axis| threads[axis].div_ceil(self.workgroup[axis]) as u32);
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.bindings, slots);
        pass.dispatch_workgroups(x, y, 1);
    }
}

impl Binding<'_> {
    fn layout(&self, binding: u32) -> wgpu::BindGroupLayoutEntry {
        let ty = match self {
            Self::Uniform(_) | Self::Slot(..) => wgpu::BufferBindingType::Uniform,
            Self::Read(_) => wgpu::BufferBindingType::Storage { read_only: true },
            Self::Write(_) => wgpu::BufferBindingType::Storage { read_only: false },
        };
        let has_dynamic_offset = matches!(self, Self::Slot(..));
        let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset, min_binding_size: None };
        wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }
    }

    fn entry(&self, binding: u32) -> wgpu::BindGroupEntry<'_> {
        let (buffer, size) = match *self {
            Self::Slot(buffer, bytes) => (buffer, wgpu::BufferSize::new(bytes)),
            Self::Uniform(buffer) | Self::Read(buffer) | Self::Write(buffer) => (buffer, None),
        };
        let resource = wgpu::BindingResource::Buffer(wgpu::BufferBinding { buffer, offset: 0, size });
        wgpu::BindGroupEntry { binding, resource }
    }
}
