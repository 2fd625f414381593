//! A grid on the GPU through wgpu: the device, its buffers, and the shaders' dispatch.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use bytemuck::{Pod, Zeroable};
use wgpu::BufferUsages as Usage;
use wgpu::util::DeviceExt;

use super::{GpuError, GpuGridDescriptor, GpuSource};
use crate::plan::settings::Device;
use crate::radio::C32;

/// The time steps in one submission, which must end before a desktop's watchdog takes the GPU for hung.
const BATCH_STEPS: usize = 16;
/// The shaders' workgroup size along x and along y.
const WORKGROUP_X: usize = 16;
const WORKGROUP_Y: usize = 4;

/// `Uniforms` in the shaders.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Uniforms {
    size: [u32; 3],
    pml_cells: u32,
    /// Where each axis's CPML profile starts in the table.
    profile_offsets: [u32; 3],
    courant: f32,
    /// Where each axis's convolutions start in `psi`.
    psi_offsets: [u32; 3],
    source_count: u32,
}

/// The buffers that last as long as the grid. `common.wgsl` describes them.
struct Buffers {
    uniforms: wgpu::Buffer,
    e: wgpu::Buffer,
    h: wgpu::Buffer,
    psi: wgpu::Buffer,
    block_ids: wgpu::Buffer,
    table: wgpu::Buffer,
}

struct Pipelines {
    bindings: wgpu::BindGroupLayout,
    update_h: wgpu::ComputePipeline,
    update_e: wgpu::ComputePipeline,
    sources_and_probes: wgpu::ComputePipeline,
}

pub struct GpuGrid {
    device: wgpu::Device,
    queue: wgpu::Queue,
    has_failed: Arc<AtomicBool>,
    pipelines: Pipelines,
    buffers: Buffers,
    workgroups: [u32; 3],
    sources: Vec<GpuSource>,
}

/// The best adapter with compute shaders, if any. Listing the adapters takes a moment, so it is done once.
fn adapter(device: Device) -> Option<&'static wgpu::Adapter> {
    static ALL: OnceLock<Vec<wgpu::Adapter>> = OnceLock::new();
    // Without a GPU's device file, loading the drivers would only cost 60 MB.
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
        wgpu::DeviceType::Cpu | wgpu::DeviceType::Other if device == Device::Software => Some(2),
        wgpu::DeviceType::Cpu | wgpu::DeviceType::Other => None,
    };
    all.iter().filter(|adapter| rank(adapter).is_some()).min_by_key(|adapter| rank(adapter))
}

impl GpuGrid {
    /// Gives `None` if the CPU was chosen, or `describe` has no shader to offer.
    pub fn new(choice: Device, describe: impl FnOnce() -> Option<GpuGridDescriptor>) -> Result<Option<Self>, GpuError> {
        if choice == Device::Cpu {
            return Ok(None);
        }
        let adapter = adapter(choice).ok_or(GpuError::NoDriver)?;
        let Some(GpuGridDescriptor { size, pml_cells, courant, coefficients, cpml_profiles, sources }) = describe()
        else {
            return Ok(None);
        };
        let [nx, ny, nz] = size;
        let cells = nx * ny * nz;
        let is_2d = nz == 1;
        let mut table = bytemuck::cast_slice::<_, f32>(coefficients.blocks()).to_vec();
        let mut profile_offsets = [0; 3];
        let mut psi_offsets = [0; 3];
        let mut psi_floats = 0;
        for axis in 0..3 {
            profile_offsets[axis] = table.len() as u32;
            table.extend(bytemuck::cast_slice::<_, f32>(&cpml_profiles[axis]));
            psi_offsets[axis] = psi_floats as u32;
            if size[axis] > 1 {
                // Four convolutions per cell, in the layer at each end.
                psi_floats += 8 * pml_cells * cells / size[axis];
            }
        }
        let e_floats = if is_2d { cells } else { 3 * cells };
        let h_floats = if is_2d { 2 * cells } else { 3 * cells };
        let workgroups = [nx / WORKGROUP_X, ny.div_ceil(WORKGROUP_Y), nz];
        let limits = adapter.limits();
        let max_floats = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size).min(u32::MAX.into()) / 4;
        if [e_floats, h_floats, psi_floats, table.len()].iter().any(|&count| count as u64 > max_floats)
            || workgroups.iter().any(|&count| count > limits.max_compute_workgroups_per_dimension as usize)
        {
            return Err(GpuError::TooLarge);
        }

        let wanted = wgpu::DeviceDescriptor { required_limits: limits, ..Default::default() };
        let (device, queue) = pollster::block_on(adapter.request_device(&wanted)).map_err(|_| GpuError::NoDriver)?;
        let has_failed = Arc::new(AtomicBool::new(false));
        let on_error = has_failed.clone();
        device.on_uncaptured_error(Arc::new(move |_| on_error.store(true, Relaxed)));
        let on_loss = has_failed.clone();
        device.set_device_lost_callback(move |_, _| on_loss.store(true, Relaxed));

        let uniforms = Uniforms {
            size: size.map(|count| count as u32),
            pml_cells: pml_cells as u32,
            profile_offsets,
            courant,
            psi_offsets,
            source_count: sources.len() as u32,
        };
        let uploaded = |contents: &[u8], usage| {
            let buffer = zeroed_buffer(&device, contents.len() / 4, usage | Usage::COPY_DST);
            queue.write_buffer(&buffer, 0, contents);
            buffer
        };
        let field = |floats| zeroed_buffer(&device, floats, Usage::STORAGE | Usage::COPY_SRC);
        let buffers = Buffers {
            e: field(e_floats),
            h: field(h_floats),
            psi: field(psi_floats),
            uniforms: uploaded(bytemuck::bytes_of(&uniforms), Usage::UNIFORM),
            block_ids: uploaded(bytemuck::cast_slice(coefficients.ids()), Usage::STORAGE),
            table: uploaded(bytemuck::cast_slice(&table), Usage::STORAGE),
        };
        let pipelines = compile(&device, if is_2d { include_str!("fdtd2d.wgsl") } else { include_str!("fdtd3d.wgsl") });
        if has_failed.load(Relaxed) {
            return Err(GpuError::TooLarge);
        }
        let workgroups = workgroups.map(|count| count as u32);
        Ok(Some(Self { device, queue, has_failed, pipelines, buffers, workgroups, sources }))
    }

    /// Takes a time step for each current. Returns what each probe holds before each step, step by step.
    pub fn advance(&mut self, currents: &[C32], probes: &[usize]) -> Result<Vec<f32>, GpuError> {
        let mut samples = Vec::new();
        for currents in currents.chunks(BATCH_STEPS) {
            samples.extend(self.run_batch(currents, probes)?);
        }
        Ok(samples)
    }

    fn run_batch(&self, currents: &[C32], probes: &[usize]) -> Result<Vec<f32>, GpuError> {
        self.check()?;
        // `common.wgsl` describes the layout of `batch` and `signals`.
        let mut batch = vec![0, currents.len() as u32, probes.len() as u32];
        batch.extend(self.sources.iter().map(|source| source.index as u32));
        batch.extend(probes.iter().map(|&index| index as u32));
        let mut signals = Vec::new();
        for current in currents {
            signals.extend(self.sources.iter().map(|source| (source.weight * current).re));
        }
        let samples = signals.len()..signals.len() + currents.len() * probes.len();
        // A buffer must not be empty.
        signals.resize(samples.end + 1, 0.0);
        let [batch, signals] = [bytemuck::cast_slice(&batch), bytemuck::cast_slice(&signals)].map(|contents| {
            let usage = Usage::STORAGE | Usage::COPY_SRC;
            self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        });

        let Buffers { uniforms, e, h, psi, block_ids, table } = &self.buffers;
        let entry =
            |(buffer, binding)| wgpu::BindGroupEntry { binding, resource: wgpu::Buffer::as_entire_binding(buffer) };
        let entries: Vec<_> =
            [uniforms, e, h, psi, block_ids, table, &batch, &signals].into_iter().zip(0..).map(entry).collect();
        let bindings = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &self.pipelines.bindings,
            entries: &entries,
        });
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        pass.set_bind_group(0, &bindings, &[]);
        let mut dispatch = |pipeline: &wgpu::ComputePipeline, [x, y, z]: [u32; 3]| {
            pass.set_pipeline(pipeline);
            pass.dispatch_workgroups(x, y, z);
        };
        dispatch(&self.pipelines.sources_and_probes, [1; 3]);
        for _ in currents {
            dispatch(&self.pipelines.update_h, self.workgroups);
            dispatch(&self.pipelines.update_e, self.workgroups);
            dispatch(&self.pipelines.sources_and_probes, [1; 3]);
        }
        drop(pass);
        self.queue.submit([encoder.finish()]);
        Ok(self.read(&signals)?[samples].to_vec())
    }

    /// The whole of E, or of the node field.
    pub fn field(&self) -> Result<Vec<f32>, GpuError> {
        self.read(&self.buffers.e)
    }

    fn check(&self) -> Result<(), GpuError> {
        drop(self.device.poll(wgpu::PollType::Poll));
        if self.has_failed.load(Relaxed) { Err(GpuError::Lost) } else { Ok(()) }
    }

    fn read(&self, buffer: &wgpu::Buffer) -> Result<Vec<f32>, GpuError> {
        self.check()?;
        let copy = zeroed_buffer(&self.device, buffer.size() as usize / 4, Usage::MAP_READ | Usage::COPY_DST);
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

fn zeroed_buffer(device: &wgpu::Device, floats: usize, usage: Usage) -> wgpu::Buffer {
    device.create_buffer(&wgpu::BufferDescriptor {
        label: None,
        size: 4 * floats as u64,
        usage,
        mapped_at_creation: false,
    })
}

/// Compiles `common.wgsl` together with one scheme's `update_h` and `update_e`.
fn compile(device: &wgpu::Device, updates: &str) -> Pipelines {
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
    let pipeline = |name: &str| {
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            layout: Some(&layout),
            module: &module,
            entry_point: Some(name),
            compilation_options: Default::default(),
            cache: None,
        })
    };
    Pipelines {
        update_h: pipeline("update_h"),
        update_e: pipeline("update_e"),
        sources_and_probes: pipeline("sources_and_probes"),
        bindings,
    }
}
