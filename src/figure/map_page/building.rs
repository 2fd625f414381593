//! A storey's walls, holes, slabs and obstacles on a page.

use glam::DVec2;

use super::{Canvas, MapPage};
use crate::figure::shapes::{HOLE_COLOUR, Look, WallShape, hatching, wall_shapes};
use crate::figure::svg::hex;
use crate::plan::SlabLevel;
use crate::plan::catalogue::material_colour;
use crate::plan::settings::presentation::WallStyle;

const OVERHEAD: &str = r##"fill="none" stroke="#14171c" stroke-width="1.2" stroke-dasharray="10 5""##;

impl MapPage<'_> {
    pub(super) fn draw_building(&self, canvas: &mut Canvas) {
        let storey = &self.plan.storeys[self.storey];
        self.draw_holes_and_slabs(canvas);
        let with_profiles = storey.zones.iter().filter(|zone| zone.profile.is_some());
        canvas.outlines(
            with_profiles.map(|zone| &zone.outline[..]),
            r##"fill="none" stroke="#14171c" stroke-dasharray="5 4""##,
        );
        let shapes = wall_shapes(self.plan, storey);
        match self.style.walls {
            WallStyle::Thin => {
                let obstacles = storey.obstacles.iter().map(|obstacle| &obstacle.outline[..]);
                canvas.outlines(obstacles, r##"fill="none" stroke="#14171c" stroke-width="0.7" stroke-opacity="0.5""##);
                draw_thin_walls(canvas, &shapes);
            }
            WallStyle::Types => {
                self.draw_areas_and_obstacles(canvas);
                draw_walls_by_type(canvas, &shapes);
            }
            WallStyle::Outlines => {
                let walls = shapes.iter().filter(|shape| shape.look != Look::Hole).map(|shape| &shape.outline[..]);
                let obstacles = storey.obstacles.iter().map(|obstacle| &obstacle.outline[..]);
                canvas.outlines(obstacles.clone(), r##"fill="#fff" fill-opacity="0.09""##);
                let outlines = walls.chain(obstacles);
                canvas.outlines(outlines, r##"fill="none" stroke="#fff" stroke-opacity="0.7" stroke-width="1.3""##);
            }
            WallStyle::Hidden => {}
        }
    }

    /// Holes in the floor are veiled and hatched. What is overhead is dashed.
    fn draw_holes_and_slabs(&self, canvas: &mut Canvas) {
        let storey = &self.plan.storeys[self.storey];
        let slabs = |level: SlabLevel| {
            storey.slabs.iter().filter(move |slab| slab.level(storey) == level).map(|slab| &slab.outline[..])
        };
        canvas.outlines(slabs(SlabLevel::Floor), r##"fill="none" stroke="#14171c" stroke-width="1""##);
        let holes_above = self.plan.holes_under(self.storey + 1).map(|hole| &hole.outline[..]);
        canvas.outlines(holes_above.chain(slabs(SlabLevel::Mezzanine)), OVERHEAD);
        let veil = format!(r##"fill="{}" fill-opacity="0.8" stroke="#14171c" stroke-width="1.2""##, hex(HOLE_COLOUR));
        for hole in self.plan.holes_under(self.storey) {
            canvas.outlines([&hole.outline[..]], &veil);
            let lines = hatching(&hole.outline, 14.0 / canvas.zoom, self.bounds);
            canvas.segments(&lines, r##"stroke="#fff" stroke-opacity="0.35""##);
        }
    }

    fn draw_areas_and_obstacles(&self, canvas: &mut Canvas) {
        let storey = &self.plan.storeys[self.storey];
        let areas = |is_raised: bool| {
            storey.areas.iter().filter(move |area| (area.bottom_m > 0.0) == is_raised).map(|area| &area.outline[..])
        };
        canvas.outlines(
            areas(false),
            r##"fill="#fff" fill-opacity="0.1" stroke="#fff" stroke-opacity="0.7" stroke-dasharray="5 4""##,
        );
        canvas.outlines(areas(true), r##"fill="none" stroke="#fff" stroke-opacity="0.7" stroke-dasharray="10 5""##);
        for obstacle in &storey.obstacles {
            let (opacity, dashes) =
                if obstacle.bottom_m > 0.0 { (0.25, r#" stroke-dasharray="10 5""#) } else { (0.8, "") };
            let fill = hex(material_colour(&obstacle.material));
            let style =
                format!(r##"fill="{fill}" fill-opacity="{opacity}" stroke="#14171c" stroke-width="0.8"{dashes}"##);
            canvas.outlines([&obstacle.outline[..]], &style);
        }
    }
}

fn draw_thin_walls(canvas: &mut Canvas, shapes: &[WallShape]) {
    let mut lines = Vec::from_iter(shapes.iter().filter_map(|shape| Some((shape.thin_line(canvas.zoom)?, shape.line))));
    lines.sort_by(|(a, _), (b, _)| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    for run in lines.chunk_by(|(a, _), (b, _)| a == b) {
        let (width, opacity) = run[0].0;
        let style = format!(
            r##"stroke="#14171c" stroke-width="{width:.2}" stroke-opacity="{opacity}" stroke-linecap="square""##
        );
        canvas.segments(&Vec::from_iter(run.iter().map(|(_, line)| *line)), &style);
    }
}

fn draw_walls_by_type(canvas: &mut Canvas, shapes: &[WallShape]) {
    fn outline<'s>(shape: &&'s WallShape) -> &'s [DVec2] {
        &shape.outline
    }
    let solid = Vec::from_iter(shapes.iter().filter(|shape| shape.look != Look::Hole));
    canvas.outlines(
        solid.iter().map(outline),
        r##"fill="none" stroke="#14171c" stroke-width="2.6" stroke-linejoin="round""##,
    );
    for run in solid.chunk_by(|a, b| a.colour == b.colour) {
        let style =
            format!(r#"fill="{0}" stroke="{0}" stroke-width="1.2" stroke-linejoin="round""#, hex(run[0].colour));
        canvas.outlines(run.iter().map(outline), &style);
    }
}
