//! The settings of a path.

use egui::{CollapsingHeader, Ui};

use crate::app::form::{SettingsForm, declared, part_drag_value, range};
use crate::app::theme::icon;
use crate::app::widgets::{advanced, heading, icon_button, note, pick, row};
use crate::plan::settings::Choice;
use crate::plan::settings::terrain::MAX_MARKS;
use crate::solve::terrain::TerrainDomain;

pub fn show(ui: &mut Ui, form: &mut SettingsForm) {
    heading(ui, "Path");
    form.field(ui, "terrain.solvers");
    frequencies(ui, &mut form.settings.terrain.frequencies_mhz);
    form.fields(ui, &["terrain.polarisation", "terrain.tx_height_m", "terrain.rx_height_m", "terrain.aperture_m"]);
    CollapsingHeader::new("Ground and walls").show_unindented(ui, |ui| ground(ui, form));
    CollapsingHeader::new("Atmosphere").show_unindented(ui, |ui| {
        form.field(ui, "terrain.earth_curvature");
        refractivity(ui, &mut form.settings.terrain.refractivity);
    });
    advanced(ui, |ui| {
        let domain = TerrainDomain::unchecked(form.settings.terrain.clone(), false);
        form.field(ui, "terrain.window");
        form.field_from(ui, "terrain.window_m", domain.window_m);
        form.field_from(ui, "terrain.ceiling_m", domain.ceiling_m.round());
        form.field_from(ui, "terrain.cell_m", (domain.cell_m * 1e4).ceil() / 1e4);
        form.field(ui, "terrain.cells_per_wavelength");
    });
}

/// A row for each frequency. The first row's button adds one, and each other's removes its own.
fn frequencies(ui: &mut Ui, all_mhz: &mut Vec<f64>) {
    let declaration = declared("terrain.frequencies_mhz").item();
    let mut clicked = None;
    for (index, mhz) in all_mhz.iter_mut().enumerate() {
        let label = if index == 0 { declaration.title.clone() } else { format!("{} {}", declaration.title, index + 1) };
        let (glyph, name) =
            if index == 0 { (icon::ADD, "Add a frequency") } else { (icon::CLOSE, "Remove this frequency") };
        row(ui, &label, &declaration.help, |ui| {
            let size = egui::vec2(ui.available_width() - 42.0, ui.spacing().interact_size.y);
            ui.add(part_drag_value(declaration, mhz, range(declaration)).min_size(size));
            if icon_button(ui, glyph, name).on_hover_text(name).clicked() {
                clicked = Some(index);
            }
        });
    }
    match clicked {
        Some(0) if all_mhz.len() < MAX_MARKS => {
            all_mhz.push((0.5 * all_mhz[all_mhz.len() - 1]).max(*range(declaration).start()));
        }
        Some(0) | None => {}
        Some(index) => {
            all_mhz.remove(index);
        }
    }
}

fn ground(ui: &mut Ui, form: &mut SettingsForm) {
    let profile = &mut form.settings.terrain.profile;
    let first = profile[0].ground;
    let mut common = profile.iter().all(|point| point.ground == first).then_some(first);
    let tip = "For the whole path. Select a point of the ground to change one stretch";
    pick(ui, "All ground", tip, &mut common, Choice::ALL.iter().copied().map(Some), |ground| {
        ground.map_or("Mixed", Choice::label).into()
    });
    if let Some(ground) = common {
        for point in profile {
            point.ground = ground;
        }
    }
    form.fields(ui, &["terrain.land", "terrain.sea", "terrain.walls", "terrain.wall_m"]);
}

/// A row for each level, whose height stays between those of its neighbours.
fn refractivity(ui: &mut Ui, levels: &mut Vec<[f64; 2]>) {
    let level = declared("terrain.refractivity").item();
    let [height, refractivity] = level.parts() else { return };
    let mut removed = None;
    for index in 0..levels.len() {
        let min_m = index.checked_sub(1).map_or(*range(height).start(), |below| levels[below][0] + 1e-3);
        let max_m = levels.get(index + 1).map_or(*range(height).end(), |above| above[0] - 1e-3).max(min_m);
        row(ui, &format!("{} {}", level.title, index + 1), &level.help, |ui| {
            ui.add(part_drag_value(height, &mut levels[index][0], min_m..=max_m));
            ui.add(part_drag_value(refractivity, &mut levels[index][1], range(refractivity)));
            if icon_button(ui, icon::CLOSE, "Remove this level").clicked() {
                removed = Some(index);
            }
        });
    }
    if let Some(index) = removed {
        levels.remove(index);
    }
    if ui.button("Add a level").clicked() {
        if levels.is_empty() {
            levels.push([0.0, 315.0]);
        }
        let [height_m, n] = levels[levels.len() - 1];
        levels.push([height_m + 100.0, n - 4.0]);
    }
    note(ui, "Refractivity runs straight between levels. Where it falls by over 157 N a kilometre, there is a duct.");
}
