//! The model space of a DXF or DWG file, seen from above.

use std::io::Cursor;

use acadrust::{CadDocument, DwgReadOptions, DwgReader, DxfReader, EntityType, Vector3};
use glam::{DAffine3, DMat3, DVec2, DVec3};

use super::drawing::{Drawing, Medium};
use super::scale::Unit;
use super::{ImportError, MAX_NESTING, archive, curves};
use crate::formats::text;

pub fn read_dxf(bytes: Vec<u8>) -> Result<Drawing, ImportError> {
    let bytes = if bytes.starts_with(b"AutoCAD Binary") { bytes } else { normalised(bytes)? };
    let document = DxfReader::from_reader(Cursor::new(bytes)).and_then(DxfReader::read);
    flatten(&document.map_err(|error| ImportError::damaged("DXF drawing", error))?)
}

/// Normalises a text DXF's encoding, line ends and padding. A truncated file is refused, since walls would be missing.
fn normalised(bytes: Vec<u8>) -> Result<Vec<u8>, ImportError> {
    let is_marked = encoding_rs::Encoding::for_bom(&bytes).is_some() || bytes[..2].contains(&0);
    let mut bytes = if is_marked { text::decode(&bytes).into_owned().into_bytes() } else { bytes };
    if !bytes.contains(&b'\n') {
        for byte in bytes.iter_mut().filter(|byte| **byte == b'\r') {
            *byte = b'\n';
        }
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
    let mut flattener = Flattener { document, drawing };
    for entity in document.model_space_entities() {
        flattener.entity(entity, DAffine3::IDENTITY, "0", 0)?;
    }
    for layer in &mut flattener.drawing.layers {
        layer.is_faint = document.layers.get(&layer.name).is_some_and(|entry| entry.flags.off || entry.flags.frozen);
    }
    Ok(flattener.drawing)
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

struct Flattener<'a> {
    document: &'a CadDocument,
    drawing: Drawing,
}

/// A polyline's corner, with the bulge and width of the piece that leaves it.
struct PolylineVertex {
    at: DVec2,
    bulge: f64,
    width: f64,
}

fn projected(points: impl IntoIterator<Item = DVec3>, plan_from_own: DAffine3) -> Vec<DVec2> {
    points.into_iter().map(|point| plan_from_own.transform_point3(point).truncate()).collect()
}

impl Flattener<'_> {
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
        let chain = |mut corners: Vec<Vector3>, is_closed: bool| {
            if is_closed && !corners.is_empty() {
                corners.push(corners[0]);
            }
            projected(corners.into_iter().map(point), outer)
        };
        match entity {
            _ if common.invisible => Ok(()),
            EntityType::Line(line) => self.drawing.polyline(layer, &chain(vec![line.start, line.end], false), 0.0),
            EntityType::Polyline(polyline) => self.drawing.polyline(
                layer,
                &chain(polyline.vertices.iter().map(|vertex| vertex.location).collect(), polyline.is_closed()),
                0.0,
            ),
            EntityType::Polyline3D(polyline) => self.drawing.polyline(
                layer,
                &chain(polyline.vertices.iter().map(|vertex| vertex.position).collect(), polyline.is_closed()),
                0.0,
            ),
            EntityType::Face3D(face) => {
                let corners = vec![face.first_corner, face.second_corner, face.third_corner, face.fourth_corner];
                self.drawing.polyline(layer, &chain(corners, true), 0.0)
            }
            EntityType::Solid(solid) => {
                let corners = [
                    solid.first_corner,
                    solid.second_corner,
                    solid.fourth_corner,
                    solid.third_corner,
                    solid.first_corner,
                ];
                self.drawing.polyline(layer, &projected(corners.map(point), raised(solid.normal, 0.0)), 0.0)
            }
            EntityType::MLine(multiline) => {
                for element in 0..multiline.style_element_count.min(16) {
                    let corners = multiline.vertices.iter().map(|corner| {
                        let offset = corner.segments.get(element).and_then(|segment| segment.parameters.first());
                        corner.position + corner.miter * offset.copied().unwrap_or(0.0)
                    });
                    self.drawing.polyline(layer, &chain(corners.collect(), multiline.is_closed()), 0.0)?;
                }
                Ok(())
            }
            EntityType::LwPolyline(polyline) => {
                let corners = polyline.vertices.iter().map(|corner| PolylineVertex {
                    at: DVec2::new(corner.location.x, corner.location.y),
                    bulge: corner.bulge,
                    width: polyline.constant_width.max(corner.start_width.min(corner.end_width)),
                });
                self.polyline(
                    layer,
                    &corners.collect::<Vec<_>>(),
                    polyline.is_closed,
                    raised(polyline.normal, polyline.elevation),
                )
            }
            EntityType::Polyline2D(polyline) => {
                const SPLINE_FRAME: u8 = 16;
                let corners =
                    polyline.vertices.iter().filter(|vertex| vertex.flags.bits() & SPLINE_FRAME == 0).map(|corner| {
                        PolylineVertex {
                            at: point(corner.location).truncate(),
                            bulge: corner.bulge,
                            width: polyline.start_width.max(corner.start_width.min(corner.end_width)),
                        }
                    });
                self.polyline(
                    layer,
                    &corners.collect::<Vec<_>>(),
                    polyline.is_closed(),
                    raised(polyline.normal, polyline.elevation),
                )
            }
            EntityType::Arc(arc) => {
                let points = curves::arc(point(arc.center).truncate(), arc.radius, arc.start_angle, arc.end_angle);
                self.drawing.curve(layer, &projected(points, raised(arc.normal, arc.center.z)), 0.0)
            }
            EntityType::Circle(circle) => {
                let points = curves::arc(point(circle.center).truncate(), circle.radius, 0.0, 0.0);
                self.drawing.curve(layer, &projected(points, raised(circle.normal, circle.center.z)), 0.0)
            }
            EntityType::Ellipse(ellipse) => {
                let major = point(ellipse.major_axis);
                let axes =
                    [major, point(ellipse.normal).normalize_or(DVec3::Z).cross(major) * ellipse.minor_axis_ratio];
                let points =
                    curves::ellipse(point(ellipse.center), axes, ellipse.start_parameter, ellipse.end_parameter);
                self.drawing.curve(layer, &projected(points, outer), 0.0)
            }
            EntityType::Spline(spline) => {
                let controls =
                    if spline.control_points.is_empty() { &spline.fit_points } else { &spline.control_points };
                let controls: Vec<_> = controls.iter().copied().map(point).collect();
                let points =
                    projected(curves::spline(&controls, &spline.weights, &spline.knots, spline.degree as usize), outer);
                if spline.degree < 2 {
                    self.drawing.polyline(layer, &points, 0.0)
                } else {
                    self.drawing.curve(layer, &points, 0.0)
                }
            }
            EntityType::Insert(insert) => self.insert(insert, raised(insert.normal, 0.0), layer, depth),
            EntityType::Block(_) | EntityType::BlockEnd(_) | EntityType::Seqend(_) => Ok(()),
            other => {
                self.drawing.skipped.add(other.as_entity().entity_type().to_lowercase(), 1);
                self.drawing.count_lines(usize::from(depth > 0))
            }
        }
    }

    fn polyline(
        &mut self,
        layer: &str,
        corners: &[PolylineVertex],
        is_closed: bool,
        outer: DAffine3,
    ) -> Result<(), ImportError> {
        let zoom = outer.matrix3.x_axis.cross(outer.matrix3.y_axis).length().sqrt();
        let closing = if is_closed { corners.first() } else { None };
        for (from, to) in corners.iter().zip(corners.iter().skip(1).chain(closing)) {
            if from.bulge.abs() < 1e-3 || from.at == to.at {
                self.drawing.polyline(
                    layer,
                    &projected([from.at, to.at].map(|end| end.extend(0.0)), outer),
                    from.width * zoom,
                )?;
            } else {
                self.drawing.curve(
                    layer,
                    &projected(curves::bulged(from.at, to.at, from.bulge), outer),
                    from.width * zoom,
                )?;
            }
        }
        Ok(())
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
        let Some(block) = document.block_records.get(&insert.block_name).filter(|block| block.xref_path.is_empty())
        else {
            self.drawing.skipped.add("blocks that are not in the file", 1);
            return self.drawing.count_lines(1);
        };
        let placed =
            outer * DAffine3::from_translation(point(insert.insert_point)) * DAffine3::from_rotation_z(insert.rotation);
        let sized = DAffine3::from_scale(DVec3::new(insert.x_scale(), insert.y_scale(), insert.z_scale()))
            * DAffine3::from_translation(-point(block.base_point));
        let columns = usize::from(insert.column_count.max(1));
        let rows = usize::from(insert.row_count.max(1));
        self.drawing.count_lines(columns * rows)?;
        for cell in 0..columns * rows {
            let shift = DVec3::new(
                (cell % columns) as f64 * insert.column_spacing,
                (cell / columns) as f64 * insert.row_spacing,
                0.0,
            );
            let outer = placed * DAffine3::from_translation(shift) * sized;
            for entity in document.entities_in_block(&block.name) {
                self.entity(entity, outer, layer, depth + 1)?;
            }
        }
        Ok(())
    }
}
