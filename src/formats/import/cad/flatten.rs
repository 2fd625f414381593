//! The model space of a DXF or DWG file, seen from above.

use std::collections::BTreeSet;

use acadrust::entities::{ExtendedEntityData, Insert, Wipeout};
use acadrust::objects::ObjectType;
use acadrust::types::Handle;
use acadrust::{CadDocument, EntityType, Vector3};
use glam::{DAffine3, DMat3, DMat4, DVec2, DVec3};

use super::hatch;
use crate::formats::import::drawing::{Canvas, Drawing, Look, Medium, Pen, curves};
use crate::formats::import::region::Region;
use crate::formats::import::scale::Unit;
use crate::formats::import::{ImportError, MAX_NESTING};
use crate::plan::geometry::Bounds;
use crate::plan::list;

pub fn flatten(document: &CadDocument) -> Result<Drawing, ImportError> {
    let canvas = Canvas::new(Medium::Model(Unit::of_dxf(document.header.insertion_units)));
    let mut flattener = Flattener { document, canvas, architecture_objects: 0, missing_blocks: BTreeSet::new() };
    let context = Context { outer: DAffine3::IDENTITY, layer: "0", is_frozen: false, is_dashed: false, depth: 0 };
    for entity in document.model_space_entities() {
        flattener.entity(entity, context)?;
    }
    let Flattener { canvas, architecture_objects, missing_blocks, .. } = flattener;
    let mut drawing = canvas.into_drawing()?;
    if architecture_objects > 0 {
        if drawing.is_blank() {
            return Err(ImportError::Architecture(architecture_objects));
        }
        drawing.notes.push(format!(
            "AutoCAD Architecture objects ({architecture_objects}) are missing, which may be walls; export the file from there as IFC"
        ));
    }
    if !missing_blocks.is_empty() {
        let names = list(&Vec::from_iter(missing_blocks));
        drawing.notes.push(format!("These blocks are not in the file, so bind them in your CAD program: {names}"));
    }
    Ok(drawing)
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
    canvas: Canvas,
    architecture_objects: usize,
    missing_blocks: BTreeSet<String>,
}

/// What an entity takes from the `Insert` of its block.
#[derive(Clone, Copy)]
struct Context<'a> {
    outer: DAffine3,
    /// The layer of what the block holds on layer 0.
    layer: &'a str,
    /// An insert on a frozen layer hides all of its block, whatever the layers in it.
    is_frozen: bool,
    is_dashed: bool,
    depth: usize,
}

/// A polyline's corner, with the bulge and width of the piece that leaves it.
struct PolylineVertex {
    at: DVec2,
    bulge: f64,
    width: f64,
}

pub fn projected(points: impl IntoIterator<Item = DVec3>, plan_from_own: DAffine3) -> Vec<DVec2> {
    points.into_iter().map(|point| plan_from_own.transform_point3(point).truncate()).collect()
}

impl Flattener<'_> {
    fn is_dashed(&self, line_type: &str, layer: &str, context: Context) -> bool {
        let name = match line_type.to_lowercase().as_str() {
            "byblock" => return context.is_dashed,
            "" | "bylayer" => self.document.layers.get(layer).map_or("", |entry| &entry.line_type),
            _ => line_type,
        };
        self.document.line_types.get(name).is_some_and(|pattern| pattern.elements.len() > 1)
    }

    fn entity(&mut self, entity: &EntityType, context: Context) -> Result<(), ImportError> {
        let common = entity.common();
        let outer = context.outer;
        let layer = if common.layer == "0" || context.is_frozen { context.layer } else { &common.layer };
        let flags = self.document.layers.get(layer).map(|entry| &entry.flags);
        let is_frozen = flags.is_some_and(|flags| flags.frozen);
        let is_hidden = is_frozen || flags.is_some_and(|flags| flags.off);
        let is_dashed = self.is_dashed(&common.linetype, layer, context);
        let (name, look) = match entity {
            _ if is_hidden => (layer.into(), Look::Hidden),
            EntityType::Hatch(_) => (format!("{layer}: hatching"), Look::Filled),
            _ if is_dashed => (format!("{layer}: dashes"), Look::Faint),
            _ => (layer.into(), Look::Plain),
        };
        let pen = Pen { layer: &name, look, width: 0.0 };
        let raised = |normal, height| outer * outer_from_object(normal) * DAffine3::from_translation(DVec3::Z * height);
        let chain = |mut corners: Vec<Vector3>, is_closed: bool| {
            if is_closed && !corners.is_empty() {
                corners.push(corners[0]);
            }
            projected(corners.into_iter().map(point), outer)
        };
        match entity {
            _ if common.invisible => Ok(()),
            EntityType::Line(line) => self.canvas.polyline(pen, &chain(vec![line.start, line.end], false)),
            EntityType::Polyline(polyline) => self.canvas.polyline(
                pen,
                &chain(polyline.vertices.iter().map(|vertex| vertex.location).collect(), polyline.is_closed()),
            ),
            EntityType::Polyline3D(polyline) => self.canvas.polyline(
                pen,
                &chain(polyline.vertices.iter().map(|vertex| vertex.position).collect(), polyline.is_closed()),
            ),
            EntityType::Face3D(face) => {
                let corners = vec![face.first_corner, face.second_corner, face.third_corner, face.fourth_corner];
                self.canvas.polyline(pen, &chain(corners, true))
            }
            EntityType::Solid(solid) => {
                let corners = [
                    solid.first_corner,
                    solid.second_corner,
                    solid.fourth_corner,
                    solid.third_corner,
                    solid.first_corner,
                ];
                self.canvas.polyline(pen, &projected(corners.map(point), raised(solid.normal, 0.0)))
            }
            EntityType::MLine(multiline) => {
                for element in 0..multiline.style_element_count.min(16) {
                    let corners = multiline.vertices.iter().map(|corner| {
                        let offset = corner.segments.get(element).and_then(|segment| segment.parameters.first());
                        corner.position + corner.miter * offset.copied().unwrap_or(0.0)
                    });
                    self.canvas.polyline(pen, &chain(corners.collect(), multiline.is_closed()))?;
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
                    pen,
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
                    pen,
                    &corners.collect::<Vec<_>>(),
                    polyline.is_closed(),
                    raised(polyline.normal, polyline.elevation),
                )
            }
            EntityType::Arc(arc) => {
                let points = curves::arc(point(arc.center).truncate(), arc.radius, arc.start_angle, arc.end_angle);
                self.canvas.curve(pen, &projected(points, raised(arc.normal, arc.center.z)))
            }
            EntityType::Circle(circle) => {
                let points = curves::arc(point(circle.center).truncate(), circle.radius, 0.0, 0.0);
                self.canvas.curve(pen, &projected(points, raised(circle.normal, circle.center.z)))
            }
            EntityType::Ellipse(ellipse) => {
                let major = point(ellipse.major_axis);
                let axes =
                    [major, point(ellipse.normal).normalize_or(DVec3::Z).cross(major) * ellipse.minor_axis_ratio];
                let points =
                    curves::ellipse(point(ellipse.center), axes, ellipse.start_parameter, ellipse.end_parameter);
                self.canvas.curve(pen, &projected(points, outer))
            }
            EntityType::Spline(spline) if spline.control_points.is_empty() => {
                let mut through = Vec::from_iter(spline.fit_points.iter().copied().map(point));
                if spline.flags.closed {
                    through.extend(through.first().copied());
                }
                let tangents = [spline.begin_tangent, spline.end_tangent].map(|it| point(it).try_normalize());
                self.canvas.curve(pen, &projected(curves::spline_through(&through, tangents), outer))
            }
            EntityType::Spline(spline) => {
                let controls: Vec<_> = spline.control_points.iter().copied().map(point).collect();
                let points =
                    projected(curves::spline(&controls, &spline.weights, &spline.knots, spline.degree as usize), outer);
                if spline.degree < 2 { self.canvas.polyline(pen, &points) } else { self.canvas.curve(pen, &points) }
            }
            EntityType::Hatch(own) => self.canvas.fill(pen, hatch::region(own, raised(own.normal, own.elevation))),
            EntityType::Wipeout(_) if is_hidden => Ok(()),
            EntityType::Wipeout(wipeout) => self.canvas.cover(wiped_region(wipeout, outer)),
            EntityType::Insert(insert) => {
                let outer = raised(insert.normal, 0.0);
                self.insert(insert, Context { outer, layer, is_frozen, is_dashed, depth: context.depth + 1 })
            }
            EntityType::Block(_) | EntityType::BlockEnd(_) | EntityType::Seqend(_) => Ok(()),
            other => {
                let kind = kind_of(other);
                if kind.starts_with("aec") {
                    self.architecture_objects += 1;
                } else {
                    self.canvas.skipped().add(kind, 1);
                }
                self.canvas.count_lines(usize::from(context.depth > 0))
            }
        }
    }

    fn polyline(
        &mut self,
        pen: Pen,
        corners: &[PolylineVertex],
        is_closed: bool,
        outer: DAffine3,
    ) -> Result<(), ImportError> {
        let zoom = outer.matrix3.x_axis.cross(outer.matrix3.y_axis).length().sqrt();
        let closing = if is_closed { corners.first() } else { None };
        for (from, to) in corners.iter().zip(corners.iter().skip(1).chain(closing)) {
            let pen = Pen { width: from.width * zoom, ..pen };
            if from.bulge.abs() < 1e-3 || from.at == to.at {
                self.canvas.polyline(pen, &projected([from.at, to.at].map(|end| end.extend(0.0)), outer))?;
            } else {
                self.canvas.curve(pen, &projected(curves::bulged(from.at, to.at, from.bulge), outer))?;
            }
        }
        Ok(())
    }

    fn insert(&mut self, insert: &Insert, context: Context) -> Result<(), ImportError> {
        if context.depth > MAX_NESTING {
            return Err(ImportError::Nesting(insert.block_name.clone()));
        }
        let document = self.document;
        let block = document.block_records.get(&insert.block_name);
        let Some(block) = block.filter(|block| !block.flags.is_xref && !block.flags.is_xref_overlay) else {
            if !context.is_frozen {
                self.missing_blocks.insert(insert.block_name.clone());
            }
            return self.canvas.count_lines(1);
        };
        let placed = context.outer
            * DAffine3::from_translation(point(insert.insert_point))
            * DAffine3::from_rotation_z(insert.rotation);
        let sized = DAffine3::from_scale(DVec3::new(insert.x_scale(), insert.y_scale(), insert.z_scale()))
            * DAffine3::from_translation(-point(block.base_point));
        let columns = usize::from(insert.column_count.max(1));
        let rows = usize::from(insert.row_count.max(1));
        self.canvas.count_lines(columns * rows)?;
        let clip = self.clip_of(insert);
        for cell in 0..columns * rows {
            let shift = DVec3::new(
                (cell % columns) as f64 * insert.column_spacing,
                (cell / columns) as f64 * insert.row_spacing,
                0.0,
            );
            let outer = placed * DAffine3::from_translation(shift) * sized;
            if let Some(corners) = &clip {
                self.canvas.push_clip(Region::of_outline(&projected(corners.iter().copied(), outer)));
            }
            let start = self.canvas.begin_block();
            for entity in document.entities_in_block(&block.name) {
                self.entity(entity, Context { outer, ..context })?;
            }
            self.canvas.end_block(start);
            if clip.is_some() {
                self.canvas.pop_clip();
            }
        }
        Ok(())
    }

    /// The boundary that XCLIP has given an insert, in its block's coordinates.
    fn clip_of(&self, insert: &Insert) -> Option<Vec<DVec3>> {
        let entry = |dictionary: Handle, key: &str| match self.document.objects.get(&dictionary)? {
            ObjectType::Dictionary(found) => {
                found.entries.iter().find(|(own, _)| own == key).map(|(_, handle)| *handle)
            }
            _ => None,
        };
        let handle = entry(entry(insert.common.xdictionary_handle?, "ACAD_FILTER")?, "SPATIAL")?;
        let ObjectType::SpatialFilter(filter) = self.document.objects.get(&handle)? else { return None };
        let corners = outline(filter.boundary_points.iter().map(|corner| DVec2::new(corner.x, corner.y)).collect());
        let block_from_clip = DMat4::from_cols_array_2d(&filter.inverse_block_transform.m).transpose();
        let in_block = corners.iter().map(|corner| (block_from_clip * corner.extend(0.0).extend(1.0)).truncate());
        (filter.display_enabled && corners.len() >= 3).then(|| in_block.collect())
    }
}

/// Two corners stand for a rectangle.
fn outline(corners: Vec<DVec2>) -> Vec<DVec2> {
    if corners.len() == 2 { Bounds::around(corners).corners().into() } else { corners }
}

/// Its corners are counted from the middle of its picture, with y down.
fn wiped_region(wipeout: &Wipeout, outer: DAffine3) -> Region {
    let corners = outline(wipeout.clip_boundary_vertices.iter().map(|it| DVec2::new(it.x, it.y)).collect());
    let placed = |corner: DVec2| {
        point(wipeout.insertion_point)
            + point(wipeout.u_vector) * (corner.x + 0.5)
            + point(wipeout.v_vector) * (wipeout.size.y - 0.5 - corner.y)
    };
    Region::of_outline(&projected(corners.into_iter().map(placed), outer))
}

/// The format's name for an entity, in lower case.
fn kind_of(entity: &EntityType) -> String {
    match entity {
        EntityType::Unknown(unknown) => unknown.dxf_name.to_lowercase(),
        EntityType::Extended(extended) => match &extended.data {
            ExtendedEntityData::Arch(object) => object.dxf_name.to_lowercase(),
            ExtendedEntityData::Proxy(_) => "objects of other programs".into(),
            _ => "other objects".into(),
        },
        _ => entity.as_entity().entity_type().to_lowercase(),
    }
}
