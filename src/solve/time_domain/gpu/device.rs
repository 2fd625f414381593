//! The device, its buffers, and the shaders' dispatch.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use super::{GpuError, GpuGridDescriptor, GpuSource};
use crate::plan::settings::Device;
use crate::radio::C32;

/// Steps in one submission, which must end before a desktop's watchdog takes the card for hung.
const BATCH: usize = 16;
/// The shaders' workgroup, along x and across rows.
const GROUP: [usize; 2] = [16, 4];

/// `Shape` in the shaders.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Shape {
    size: [u32; 3],
    pml_cells: u32,
    /// Where each axis's part of the table and of the convolutions starts.
    profiles: [u32; 3],
    courant: f32,
    sums: [u32; 3],
    sources: u32,
}

pub struct GpuGrid {
    device: wgpu::Device,
    queue: wgpu::Queue,
    has_failed: Arc<AtomicBool>,
    layout: wgpu::BindGroupLayout,
    /// The first half step, the second, and sources and probes.
    pipelines: [wgpu::ComputePipeline; 3],
    /// The shape, E, H, the convolutions, the blocks' numbers and the table.
    buffers: [wgpu::Buffer; 6],
    groups: [u32; 3],
    sources: Vec<GpuSource>,
}

/// The best adapter that computes, if any. Finding them takes a moment, so it is done once.
fn adapter(device: Device) -> Option<&'static wgpu::Adapter> {
    static ALL: OnceLock<Vec<wgpu::Adapter>> = OnceLock::new();
    // Without a card's device file, loading the drivers would only cost 60 MB.
    let has_file = || ["/dev/dri", "/dev/nvidiactl", "/dev/dxg"].iter().any(|file| std::path::Path::new(file).exists());
    if device == Device::Auto && cfg!(target_os = "linux") && !has_file() {
        return None;
    }
    let all = ALL.get_or_init(|| {
        let backends = wgpu::Backends::PRIMARY;
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor {
            backends,
            ..wgpu::InstanceDescriptor::new_without_display_handle()
        });
        pollster::block_on(instance.enumerate_adapters(backends))
    });
    let rank = |adapter: &wgpu::Adapter| match adapter.get_info().device_type {
        wgpu::DeviceType::DiscreteGpu => Some(0),
        wgpu::DeviceType::IntegratedGpu | wgpu::DeviceType::VirtualGpu => Some(1),
        wgpu::DeviceType::Cpu | wgpu::DeviceType::Other => (device == Device::Software).then_some(2),
    };
    all.iter().filter(|adapter| rank(adapter).is_some()).min_by_key(|adapter| rank(adapter))
}

impl GpuGrid {
    pub fn new(
        choice: Device,
        gpu_descriptor: impl FnOnce() -> Option<GpuGridDescriptor>,
    ) -> Result<Option<Self>, GpuError> {
        if choice == Device::Cpu {
            return Ok(None);
        }
        let adapter = adapter(choice).ok_or(GpuError::NoDriver)?;
        let Some(GpuGridDescriptor { size, pml_cells, courant, coefficients, cpml_profiles: profiles, sources }) =
            gpu_descriptor()
        else {
            return Ok(None);
        };
        let (cells, is_flat, limits) = (size.iter().product::<usize>(), size[2] == 1, adapter.limits());
        let (mut table, mut floats) = (bytemuck::cast_slice::<_, f32>(coefficients.blocks()).to_vec(), 0);
        let profiles = profiles.map(|profile| {
            table.extend(bytemuck::cast_slice::<_, f32>(&profile));
            (table.len() - 4 * profile.len()) as u32
        });
        let sums = size.map(|count| {
            let start = floats;
            floats += if count > 1 { 8 * pml_cells * cells / count } else { 0 };
            start as u32
        });
        let [e, h] = if is_flat { [cells, 2 * cells] } else { [3 * cells; 2] };
        let groups = [size[0] / GROUP[0], size[1].div_ceil(GROUP[1]), size[2]];
        let max_floats = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(u32::MAX.into()) / 4;
        if [e, h, floats, table.len()].iter().any(|&count| count as u64 > max_floats)
            || groups.iter().any(|&count| count > limits.max_compute_workgroups_per_dimension as usize)
        {
            return Err(GpuError::TooLarge);
        }

        let wanted = wgpu::DeviceDescriptor { required_limits: limits, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&wanted)).map_err(|_| GpuError::NoDriver)?;
        let has_failed = Arc::new(AtomicBool::new(false));
        let (on_error, on_loss) = (has_failed.clone(), has_failed.clone());
        device.on_uncaptured_error(Arc::new(move |_| on_error.store(true, Relaxed)));
        device.set_device_lost_callback(move |_, _| on_loss.store(true, Relaxed));

        let shape = Shape {
            size: size.map(|count| count as u32),
            pml_cells: pml_cells as u32,
            profiles,
            courant,
            sums,
            sources: sources.len() as u32,
        };
        let filled = |contents: &[u8], usage| {
            let buffer = blank(&device, contents.len() / 4, usage | Usage::COPY_DST);
            queue.write_buffer(&buffer, 0, contents);
            buffer
        };
        let [e, h, sums] = [e, h, floats].map(|count| blank(&device, count, Usage::STORAGE | Usage::COPY_SRC));
        let buffers = [
            filled(bytemuck::bytes_of(&shape), Usage::UNIFORM),
            e,
            h,
            sums,
            filled(bytemuck::cast_slice(coefficients.ids()), Usage::STORAGE),
            filled(bytemuck::cast_slice(&table), Usage::STORAGE),
        ];
        let (layout, pipelines) =
            compile(&device, if is_flat { include_str!("fdtd2d.wgsl") } else { include_str!("fdtd3d.wgsl") });
        if has_failed.load(Relaxed) {
            return Err(GpuError::TooLarge);
        }
        let groups = groups.map(|count| count as u32);
        Ok(Some(Self { device, queue, has_failed, layout, pipelines, buffers, groups, sources }))
    }

    /// Returns what each probe holds before each step, step by step.
    pub fn advance(&mut self, currents: &[C32], probes: &[usize]) -> Result<Vec<f32>, GpuError> {
        let mut heard = Vec::new();
        for currents in currents.chunks(BATCH) {
            self.check()?;
            // The clock, the number of steps and of probes, then the places of the taps and of the probes.
            let places =
                [0, currents.len(), probes.len()].into_iter().chain(self.sources.iter().map(|source| source.index));
            let places: Vec<u32> = places.chain(probes.iter().copied()).map(|place| place as u32).collect();
            // What each tap gets at each step, then room for the probes.
            let mut signals: Vec<f32> = currents
                .iter()
                .flat_map(|current| self.sources.iter().map(move |source| (source.weight * current).re))
                .collect();
            let fed = signals.len();
            signals.resize(fed + currents.len() * probes.len() + 1, 0.0);
            let [places, signals] = [bytemuck::cast_slice(&places), bytemuck::cast_slice(&signals)].map(|contents| {
                let usage = Usage::STORAGE | Usage::COPY_SRC;
                self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
            });
            let entry =
                |(buffer, binding)| wgpu::BindGroupEntry { binding, resource: wgpu::Buffer::as_entire_binding(buffer) };
            let entries: Vec<_> = self.buffers.iter().chain([&places, &signals]).zip(0..).map(entry).collect();
            let bindings = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &self.layout,
                entries: &entries,
            });
            let mut encoder = self.device.create_command_encoder(&Default::default());
            let mut pass = encoder.begin_compute_pass(&Default::default());
            pass.set_bind_group(0, &bindings, &[]);
            for kind in [2].into_iter().chain(currents.iter().flat_map(|_| 0..3)) {
                let [x, y, z] = if kind == 2 { [1; 3] } else { self.groups };
                pass.set_pipeline(&self.pipelines[kind]);
                pass.dispatch_workgroups(x, y, z);
            }
            drop(pass);
            self.queue.submit([encoder.finish()]);
            heard.extend(&self.read(&signals)?[fed..][..currents.len() * probes.len()]);
        }
        Ok(heard)
    }

    pub fn field(&self) -> Result<Vec<f32>, GpuError> {
        self.read(&self.buffers[1])
    }

    fn check(&self) -> Result<(), GpuError> {
        drop(self.device.poll(wgpu::PollType::Poll));
        if self.has_failed.load(Relaxed) { Err(GpuError::Lost) } else { Ok(()) }
    }

    fn read(&self, buffer: &wgpu::Buffer) -> Result<Vec<f32>, GpuError> {
        self.check()?;
        let copy = blank(&self.device, buffer.size() as usize / 4, Usage::MAP_READ | Usage::COPY_DST);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        encoder.copy_buffer_to_buffer(buffer, 0, &copy, 0, None);
        self.queue.submit([encoder.finish()]);
        copy.map_async(wgpu::MapMode::Read, .., |_| ());
        self.device.poll(wgpu::PollType::wait_indefinitely()).map_err(|_| GpuError::Lost)?;
        self.check()?;
        Ok(bytemuck::pod_collect_to_vec(&copy.get_mapped_range(..).map_err(|_| GpuError::Lost)?))
    }

    #[cfg(test)]
    pub fn simulate_loss(&self) {
        self.device.destroy();
    }
}

fn blank(device: &wgpu::Device, floats: usize, usage: Usage) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 4 * floats as u64,
        usage,
        mapped_at_creation: false,
    })
}

fn compile(device: &wgpu::Device, updates: &str) -> (wgpu::BindGroupLayout, [wgpu::ComputePipeline; 3]) {
    let entry = |binding| {
        let ty = match binding {
            0 => wgpu::BufferBindingType::Uniform,
            _ => wgpu::BufferBindingType::Storage { read_only: matches!(binding, 4 | 5) },
        };
        let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
        wgpu::BindGroupLayoutEntry { binding, visibility: wgpu::ShaderStages::COMPUTE, ty, count: None }
    };
    let entries = Vec::from_iter((0..8).map(entry));
    let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&bindings)],
        ..Default::default()
    });
    let source = wgpu::ShaderSource::Wgsl([include_str!("common.wgsl"), updates].concat().into());
    let module = device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
    let pipelines = ["first_half", "second_half", "exchange"].map(|name| {
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            layout: Some(&layout),
            module: &module,
            entry_point: Some(name),
            compilation_options: Default::default(),
            cache: None,
        })
    });
    (bindings, pipelines)
}
