//! Fields as float textures, coloured in a shader.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use eframe::egui_wgpu::{Callback, CallbackResources, CallbackTrait, RenderState, ScreenDescriptor};
use egui::{PaintCallbackInfo, Pos2, Rect, Shape, Ui};
use glam::DVec2;
use wgpu::util::DeviceExt;

use super::camera::View;
use crate::figure::Colour;
use crate::figure::map_layer::MapLayer;
use crate::figure::scale::{FAILING, NO_SIGNAL, Palette, STEPS};
use crate::plan::geometry::{Lattice, Raster};

pub struct Field {
    pub layer: MapLayer,
    /// A stale field is dimmed.
    pub is_stale: bool,
}

/// `Uniforms` in field.wgsl.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Uniforms {
    window: [f32; 4],
    area_window: [f32; 4],
    blank: [f32; 4],
    failing: [f32; 4],
    low: f32,
    high: f32,
    knee: f32,
    opacity: f32,
    outside_opacity: f32,
    period: f32,
    padding: [f32; 2],
}

struct Renderer {
    pipeline: wgpu::RenderPipeline,
    /// By pane.
    uploads: HashMap<usize, Upload>,
}

struct Upload {
    values: Arc<Raster<f32>>,
    area: Option<Arc<Raster<bool>>>,
    colours: [Colour; STEPS],
    /// By how much the field and the area are thinned, if they are too large for a texture.
    strides: [usize; 2],
    uniforms: wgpu::Buffer,
    bindings: wgpu::BindGroup,
}

struct Draw {
    pane: usize,
    layer: MapLayer,
    colours: [Colour; STEPS],
    uniforms: Uniforms,
}

pub fn install(state: &RenderState) {
    let device = &state.device;
    let entry = |binding, ty| wgpu::BindGroupLayoutEntry {
        binding,
        visibility: wgpu::ShaderStages::VERTEX_FRAGMENT,
        ty,
        count: None,
    };
    let buffer = wgpu::BindingType::Buffer {
        ty: wgpu::BufferBindingType::Uniform,
        has_dynamic_offset: false,
        min_binding_size: None,
    };
    let sample_type = wgpu::TextureSampleType::Float { filterable: false };
    let texture =
        wgpu::BindingType::Texture { sample_type, view_dimension: wgpu::TextureViewDimension::D2, multisampled: false };
    let entries = [entry(0, buffer), entry(1, texture), entry(2, texture), entry(3, texture)];
    let bindings = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
    let layout = device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
        bind_group_layouts: &[Some(&bindings)],
        ..Default::default()
    });
    let module = &device.create_shader_module(wgpu::include_wgsl!("field.wgsl"));
    let target = wgpu::ColorTargetState {
        blend: Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING),
        ..state.target_format.into()
    };
    let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
        label: Some("field"),
        layout: Some(&layout),
        vertex: wgpu::VertexState { module, entry_point: None, buffers: &[], compilation_options: Default::default() },
        fragment: Some(wgpu::FragmentState {
            module,
            entry_point: None,
            targets: &[Some(target)],
            compilation_options: Default::default(),
        }),
        primitive: wgpu::PrimitiveState { topology: wgpu::PrimitiveTopology::TriangleStrip, ..Default::default() },
        depth_stencil: None,
        multisample: Default::default(),
        multiview_mask: None,
        cache: None,
    });
    state.renderer.write().callback_resources.insert(Renderer { pipeline, uploads: HashMap::new() });
}

pub fn paint(ui: &Ui, view: View, pane: usize, field: &Field) {
    let rect = view.rect_of(field.layer.values.lattice.bounds()).intersect(view.rect);
    ui.painter().add(shape(rect, |corner| view.plan_from_screen(corner), pane, field));
}

/// The part of a field that lies in `rect`. Two fields on the screen at once need different panes.
pub fn shape(rect: Rect, place_of: impl Fn(Pos2) -> DVec2, pane: usize, field: &Field) -> Shape {
    let MapLayer { values, scale, opacity, clip, has_gaps } = &field.layer;
    if rect.size().min_elem() < 1.0 {
        return Shape::Noop;
    }
    let window = |lattice: Lattice| {
        let [low, high] =
            [rect.left_bottom(), rect.right_top()].map(|corner| lattice.place_of(place_of(corner)).as_vec2());
        [low.x, low.y, high.x, high.y]
    };
    let with = |colour: Colour, fourth: f32| {
        let [red, green, blue] = colour.map(|channel| f32::from(channel) / 255.0);
        [red, green, blue, fourth]
    };
    let dimming = if field.is_stale { 0.45 } else { 1.0 };
    let uniforms = Uniforms {
        window: window(values.lattice),
        area_window: clip.as_ref().map_or([0.0; 4], |(area, _)| window(area.lattice)),
        blank: if *has_gaps { [0.0; 4] } else { with(NO_SIGNAL, 1.0) },
        failing: with(FAILING, scale.failing_below.map_or(f32::MIN, |level| level as f32)),
        low: scale.warp(scale.low) as f32,
        high: scale.warp(scale.high) as f32,
        knee: if scale.palette.is_categorical() { -1.0 } else { scale.knee.unwrap_or(0.0) as f32 },
        opacity: dimming * *opacity as f32,
        outside_opacity: dimming * clip.as_ref().map_or(*opacity, |(_, outside)| *outside) as f32,
        period: if scale.palette == Palette::Cyclic { (scale.high - scale.low) as f32 } else { 0.0 },
        padding: [0.0; 2],
    };
    Callback::new_paint_callback(rect, Draw { pane, layer: field.layer.clone(), colours: scale.colours(), uniforms })
        .into()
}

impl Draw {
    fn area(&self) -> Option<&Arc<Raster<bool>>> {
        self.layer.clip.as_ref().map(|(area, _)| area)
    }

    fn is_in(&self, upload: &Upload) -> bool {
        Arc::ptr_eq(&upload.values, &self.layer.values)
            && upload.area.as_ref().map(Arc::as_ptr) == self.area().map(Arc::as_ptr)
            && upload.colours == self.colours
    }

    fn upload(&self, device: &wgpu::Device, queue: &wgpu::Queue, pipeline: &wgpu::RenderPipeline) -> Upload {
        let texture = |format, width: usize, height: usize, bytes: &[u8]| {
            let descriptor = wgpu::TextureDescriptor {
                label: None,
                size: wgpu::Extent3d { width: width as u32, height: height as u32, depth_or_array_layers: 1 },
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format,
                usage: wgpu::TextureUsages::TEXTURE_BINDING,
                view_formats: &[],
            };
            device
                .create_texture_with_data(queue, &descriptor, Default::default(), bytes)
                .create_view(&Default::default())
        };
        let thinned = |lattice: Lattice, values: &[f32]| {
            let stride =
                lattice.columns.max(lattice.rows).div_ceil(device.limits().max_texture_dimension_2d.min(6000) as usize);
            let rows = values.chunks(lattice.columns).step_by(stride);
            let kept = if stride == 1 {
                Cow::Borrowed(values)
            } else {
                rows.flat_map(|row| row.iter().step_by(stride)).copied().collect()
            };
            let Lattice { columns, rows, .. } = lattice.thinned(stride);
            (texture(wgpu::TextureFormat::R32Float, columns, rows, bytemuck::cast_slice(&kept)), stride)
        };
        let (field, stride) = thinned(self.layer.values.lattice, &self.layer.values.values);
        let (area, area_stride) = match self.area() {
            Some(area) => thinned(area.lattice, &Vec::from_iter(area.values.iter().map(|&counts| f32::from(counts)))),
            None => (field.clone(), 1),
        };
        let colours = self.colours.map(|[red, green, blue]| [red, green, blue, 255]);
        let colours = texture(wgpu::TextureFormat::Rgba8Unorm, STEPS, 1, colours.as_flattened());
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let uniforms = device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: size_of::<Uniforms>() as u64,
            usage,
            mapped_at_creation: false,
        });
        let resources = [
            uniforms.as_entire_binding(),
            wgpu::BindingResource::TextureView(&field),
            wgpu::BindingResource::TextureView(&colours),
            wgpu::BindingResource::TextureView(&area),
        ];
        let entries: Vec<_> =
            (0..).zip(resources).map(|(binding, resource)| wgpu::BindGroupEntry { binding, resource }).collect();
        let bindings = device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &pipeline.get_bind_group_layout(0),
            entries: &entries,
        });
        Upload {
            values: self.layer.values.clone(),
            area: self.area().cloned(),
            colours: self.colours,
            strides: [stride, area_stride],
            uniforms,
            bindings,
        }
    }
}

impl CallbackTrait for Draw {
    fn prepare(
        &self,
        device: &wgpu::Device,
        queue: &wgpu::Queue,
        _: &ScreenDescriptor,
        _: &mut wgpu::CommandEncoder,
        resources: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        if let Some(Renderer { pipeline, uploads }) = resources.get_mut() {
            let kept = uploads.remove(&self.pane).filter(|upload| self.is_in(upload));
            let upload = kept.unwrap_or_else(|| self.upload(device, queue, pipeline));
            let window = self.uniforms.window.map(|texel| texel / upload.strides[0] as f32);
            let area_window = self.uniforms.area_window.map(|texel| texel / upload.strides[1] as f32);
            queue.write_buffer(
                &upload.uniforms,
                0,
                bytemuck::bytes_of(&Uniforms { window, area_window, ..self.uniforms }),
            );
            uploads.insert(self.pane, upload);
        }
        Vec::new()
    }

    fn paint(&self, _: PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, resources: &CallbackResources) {
        if let Some((renderer, upload)) =
            resources.get::<Renderer>().and_then(|renderer| Some((renderer, renderer.uploads.get(&self.pane)?)))
        {
            pass.set_pipeline(&renderer.pipeline);
            pass.set_bind_group(0, &upload.bindings, &[]);
            pass.draw(0..4, 0..1);
        }
    }
}
