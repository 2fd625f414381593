//! The model space of a DXF or DWG file, seen from above.

use std::io::Cursor;

use acadrust::{CadDocument, DwgReadOptions, DwgReader, DxfReader, EntityType, Vector3};
use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::drawing::{Drawing, Medium};
use super::scale::Unit;
use super::{ImportError, MAX_NESTING, archive, curves};
use crate::formats::text;

pub fn read_dxf(bytes: Vec<u8>) -> Result<Drawing, ImportError> {
    let bytes = if bytes.starts_with(b"AutoCAD Binary") { bytes } else { plain(bytes)? };
    let document = DxfReader::from_reader(Cursor::new(bytes)).and_then(DxfReader::read);
    flatten(&document.map_err(|error| ImportError::damaged("DXF drawing", error))?)
}

/// A text DXF without a text editor's marks. One that stops short is refused, since its walls would be missing.
fn plain(bytes: Vec<u8>) -> Result<Vec<u8>, ImportError> {
    let is_marked = encoding_rs::Encoding::for_bom(&bytes).is_some() || bytes[..2].contains(&0);
    let mut bytes = if is_marked { text::decode(&bytes).into_owned().into_bytes() } else { bytes };
    if !bytes.contains(&b'\n') {
        bytes.iter_mut().filter(|byte| **byte == b'\r').for_each(|byte| *byte = b'\n');
    }
    if bytes.windows(2).any(|pair| matches!(pair, [b' ' | b'\t', b'\r' | b'\n'])) {
        bytes = bytes.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).collect::<Vec<_>>().join(&b'\n');
    }
    bytes.drain(..bytes.iter().take_while(|byte| byte.is_ascii_whitespace()).count());
    let ending = String::from_utf8_lossy(&bytes[bytes.len().saturating_sub(4096)..]).into_owned();
    let last_words: Vec<_> = text::lines(&ending).map(|(_, line)| line).collect();
    if !last_words.contains(&"EOF") && last_words.last() != Some(&"ENDSEC") {
        let lines = bytes.iter().filter(|&&byte| byte == b'\n').count();
        return Err(ImportError::damaged("DXF drawing", format!("it is cut off at line {lines}, before its EOF")));
    }
    Ok(bytes)
}

pub fn read_dwg(bytes: Vec<u8>) -> Result<Drawing, ImportError> {
    let options = DwgReadOptions::default().with_max_decompressed_bytes(archive::MAX_UNPACKED as usize);
    let document = DwgReader::from_stream_with_options(Cursor::new(bytes), options).read();
    flatten(&document.map_err(|error| ImportError::damaged("DWG drawing", error))?)
}

fn flatten(document: &CadDocument) -> Result<Drawing, ImportError> {
    let drawing = Drawing::new(Medium::Model(Unit::of_dxf(document.header.insertion_units)));
    let mut walk = Walk { document, drawing };
    for entity in document.model_space_entities() {
        walk.entity(entity, DAffine3::IDENTITY, "0", 0)?;
    }
    for layer in &mut walk.drawing.layers {
        layer.is_faint = document.layers.get(&layer.name).is_some_and(|it| it.flags.off || it.flags.frozen);
    }
    Ok(walk.drawing)
}

fn point(vector: Vector3) -> DVec3 {
    DVec3::new(vector.x, vector.y, vector.z)
}

/// An object's own coordinate system, by the format's arbitrary axis algorithm.
fn outer_from_object(normal: Vector3) -> DAffine3 {
    let up = point(normal).normalize_or(DVec3::Z);
    let across = if up.truncate().abs().max_element() < 1.0 / 64.0 { DVec3::Y } else { DVec3::Z }.cross(up).normalize();
    DAffine3::from_mat3(DMat3::from_cols(across, up.cross(across), up))
}

struct Walk<'a> {
    document: &'a CadDocument,
    drawing: Drawing,
}

/// A polyline's corner, with the bulge and width of the piece that leaves it.
struct Corner {
    at: DVec2,
    bulge: f64,
    width: f64,
}

fn seen(points: impl IntoIterator<Item = DVec3>, plan_from_own: DAffine3) -> Vec<DVec2> {
    points.into_iter().map(|point| plan_from_own.transform_point3(point).truncate()).collect()
}

impl Walk<'_> {
    /// What a block holds on layer 0 takes the layer of its `Insert`, which is `inherited`.
    fn entity(
        &mut self,
        entity: &EntityType,
        outer: DAffine3,
        inherited: &str,
        depth: usize,
    ) -> Result<(), ImportError> {
        let common = entity.common();
        let layer = if common.layer == "0" { inherited } else { &common.layer };
        let raised = |normal, height| outer * outer_from_object(normal) * DAffine3::from_translation(DVec3::Z * height);
        let chain = |corners: Vec<Vector3>, is_closed: bool| {
            seen(corners.iter().chain(corners.first().filter(|_| is_closed)).copied().map(point), outer)
        };
        match entity {
            _ if common.invisible => Ok(()),
            EntityType::Line(it) => self.drawing.polyline(layer, &chain(vec![it.start, it.end], false), 0.0),
            EntityType::Polyline(it) => self.drawing.polyline(
                layer,
                &chain(it.vertices.iter().map(|it| it.location).collect(), it.is_closed()),
                0.0,
            ),
            EntityType::Polyline3D(it) => self.drawing.polyline(
                layer,
                &chain(it.vertices.iter().map(|it| it.position).collect(), it.is_closed()),
                0.0,
            ),
            EntityType::Face3D(it) => {
                let corners = vec![it.first_corner, it.second_corner, it.third_corner, it.fourth_corner];
                self.drawing.polyline(layer, &chain(corners, true), 0.0)
            }
            EntityType::Solid(it) => {
                let corners = [it.first_corner, it.second_corner, it.fourth_corner, it.third_corner, it.first_corner];
                self.drawing.polyline(layer, &seen(corners.map(point), raised(it.normal, 0.0)), 0.0)
            }
            EntityType::MLine(it) => (0..it.style_element_count.min(16)).try_for_each(|element| {
                let corners = it.vertices.iter().map(|corner| {
                    let offset = corner.segments.get(element).and_then(|it| it.parameters.first());
                    corner.position + corner.miter * offset.copied().unwrap_or(0.0)
                });
                self.drawing.polyline(layer, &chain(corners.collect(), it.is_closed()), 0.0)
            }),
            EntityType::LwPolyline(it) => {
                let corners = it.vertices.iter().map(|corner| Corner {
                    at: DVec2::new(corner.location.x, corner.location.y),
                    bulge: corner.bulge,
                    width: it.constant_width.max(corner.start_width.min(corner.end_width)),
                });
                self.polyline(layer, &corners.collect::<Vec<_>>(), it.is_closed, raised(it.normal, it.elevation))
            }
            EntityType::Polyline2D(it) => {
                const SPLINE_FRAME: u8 = 16;
                let corners =
                    it.vertices.iter().filter(|it| it.flags.bits() & SPLINE_FRAME == 0).map(|corner| Corner {
                        at: point(corner.location).truncate(),
                        bulge: corner.bulge,
                        width: it.start_width.max(corner.start_width.min(corner.end_width)),
                    });
                self.polyline(layer, &corners.collect::<Vec<_>>(), it.is_closed(), raised(it.normal, it.elevation))
            }
            EntityType::Arc(it) => {
                let points = curves::arc(point(it.center).truncate(), it.radius, it.start_angle, it.end_angle);
                self.drawing.curve(layer, &seen(points, raised(it.normal, it.center.z)), 0.0)
            }
            EntityType::Circle(it) => {
                let points = curves::arc(point(it.center).truncate(), it.radius, 0.0, 0.0);
                self.drawing.curve(layer, &seen(points, raised(it.normal, it.center.z)), 0.0)
            }
            EntityType::Ellipse(it) => {
                let major = point(it.major_axis);
                let axes = [major, point(it.normal).normalize_or(DVec3::Z).cross(major) * it.minor_axis_ratio];
                let points = curves::ellipse(point(it.center), axes, it.start_parameter, it.end_parameter);
                self.drawing.curve(layer, &seen(points, outer), 0.0)
            }
            EntityType::Spline(it) => {
                let controls = if it.control_points.is_empty() { &it.fit_points } else { &it.control_points };
                let controls: Vec<_> = controls.iter().copied().map(point).collect();
                let points = seen(curves::spline(&controls, &it.weights, &it.knots, it.degree as usize), outer);
                if it.degree < 2 {
                    self.drawing.polyline(layer, &points, 0.0)
                } else {
                    self.drawing.curve(layer, &points, 0.0)
                }
            }
            EntityType::Insert(it) => self.insert(it, raised(it.normal, 0.0), layer, depth),
            EntityType::Block(_) | EntityType::BlockEnd(_) | EntityType::Seqend(_) => Ok(()),
            other => {
                self.drawing.skipped.add(other.as_entity().entity_type().to_lowercase(), 1);
                self.drawing.spend(usize::from(depth > 0))
            }
        }
    }

    fn polyline(
        &mut self,
        layer: &str,
        corners: &[Corner],
        is_closed: bool,
        outer: DAffine3,
    ) -> Result<(), ImportError> {
        let zoom = outer.matrix3.x_axis.cross(outer.matrix3.y_axis).length().sqrt();
        let next = corners.iter().skip(1).chain(corners.first().filter(|_| is_closed));
        corners.iter().zip(next).try_for_each(|(from, to)| {
            if from.bulge.abs() < 1e-3 || from.at == to.at {
                self.drawing.polyline(layer, &seen([from.at, to.at].map(|it| it.extend(0.0)), outer), from.width * zoom)
            } else {
                self.drawing.curve(layer, &seen(curves::bulged(from.at, to.at, from.bulge), outer), from.width * zoom)
            }
        })
    }

    fn insert(
        &mut self,
        insert: &acadrust::entities::Insert,
        outer: DAffine3,
        layer: &str,
        depth: usize,
    ) -> Result<(), ImportError> {
        if depth >= MAX_NESTING {
            return Err(ImportError::Nesting(insert.block_name.clone()));
        }
        let document = self.document;
        let Some(block) = document.block_records.get(&insert.block_name).filter(|it| it.xref_path.is_empty()) else {
            self.drawing.skipped.add("blocks that are not in the file", 1);
            return self.drawing.spend(1);
        };
        let placed =
            outer * DAffine3::from_translation(point(insert.insert_point)) * DAffine3::from_rotation_z(insert.rotation);
        let sized = DAffine3::from_scale(DVec3::new(insert.x_scale(), insert.y_scale(), insert.z_scale()))
            * DAffine3::from_translation(-point(block.base_point));
        let (columns, rows) = (usize::from(insert.column_count.max(1)), usize::from(insert.row_count.max(1)));
        self.drawing.spend(columns * rows)?;
        for cell in 0..columns * rows {
            let shift = DVec3::new(
                (cell % columns) as f64 * insert.column_spacing,
                (cell / columns) as f64 * insert.row_spacing,
                0.0,
            );
            let outer = placed * DAffine3::from_translation(shift) * sized;
            document.entities_in_block(&block.name).try_for_each(|it| self.entity(it, outer, layer, depth + 1))?;
        }
        Ok(())
    }
}
