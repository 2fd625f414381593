//! The settings of a path.

use egui::{CollapsingHeader, Ui};

use crate::app::theme::icon;
use crate::app::widgets::{advanced, choice, dial, heading, icon_button, note, number, pick, row, switch, toggles};
use crate::plan::settings::Choice;
use crate::plan::settings::terrain::{Dielectric, ELEVATION_M, MAX_MARKS, TerrainSettings};
use crate::plan::validate::FREQUENCY_MHZ;
use crate::solve::terrain::TerrainDomain;

pub fn show(ui: &mut Ui, terrain: &mut TerrainSettings) {
    heading(ui, "Path");
    toggles(
        ui,
        "Solvers",
        "FDTD or TLM in a sliding window, and the parabolic equation for long paths",
        &mut terrain.solvers,
    );
    frequencies(ui, &mut terrain.frequencies_mhz);
    choice(ui, "Polarisation", "The direction of the electric field", &mut terrain.polarisation);
    number(ui, "Source at", "Its height over the ground", &mut terrain.tx_height_m, 0.01..=1e4, 0.1, "m");
    number(ui, "Receiver at", "Its height over the ground, all along", &mut terrain.rx_height_m, 0.0..=1e4, 0.1, "m");
    switch(ui, "Gaussian aperture", "Otherwise the source is a point", &mut terrain.aperture_m, 12.0);
    if let Some(extent_m) = &mut terrain.aperture_m {
        number(ui, "Extent", "At its ends the aperture is 35 dB down", extent_m, 0.001..=1000.0, 0.1, "m");
    }
    CollapsingHeader::new("Ground and walls").show_unindented(ui, |ui| ground(ui, terrain));
    CollapsingHeader::new("Atmosphere").show_unindented(ui, |ui| atmosphere(ui, terrain));
    advanced(ui, |ui| {
        let TerrainDomain { window_m, ceiling_m, cell_m, .. } = TerrainDomain::unchecked(terrain.clone(), false);
        choice(ui, "Window", "A fixed one holds the whole path, as a reference", &mut terrain.window);
        for (name, label, tip, value, usual, range) in [
            (
                "Set the window's length",
                "Length",
                "The longest detour of an echo",
                &mut terrain.window_m,
                window_m,
                0.01..=1e6,
            ),
            (
                "Set the ceiling",
                "Ceiling",
                "Up to which results are given",
                &mut terrain.ceiling_m,
                ceiling_m.round(),
                ELEVATION_M,
            ),
            (
                "Set the cell size",
                "Cell",
                "Of TDWP and TLM-WP",
                &mut terrain.cell_m,
                (cell_m * 1e4).ceil() / 1e4,
                1e-4..=100.0,
            ),
        ] {
            switch(ui, name, "Otherwise it follows from the path and the wavelength", value, usual);
            value.iter_mut().for_each(|value| number(ui, label, tip, value, range.clone(), 0.005 * usual.abs(), "m"));
        }
        if terrain.cell_m.is_none() {
            number(
                ui,
                "Resolution",
                "Long paths need 20 or more",
                &mut terrain.cells_per_wavelength,
                6.0..=200.0,
                0.1,
                "cells/λ",
            );
        }
    });
}

fn frequencies(ui: &mut Ui, all_mhz: &mut Vec<f64>) {
    for index in 0..all_mhz.len() {
        let label = if index == 0 { "Frequency".into() } else { format!("Frequency {}", index + 1) };
        let (glyph, name) =
            if index == 0 { (icon::ADD, "Add a frequency") } else { (icon::CLOSE, "Remove this frequency") };
        let is_clicked = row(ui, &label, "One pulse gives all of them", |ui| {
            let size = egui::vec2(ui.available_width() - 42.0, ui.spacing().interact_size.y);
            ui.add(dial(&mut all_mhz[index], FREQUENCY_MHZ, 1.0, "MHz").min_size(size));
            icon_button(ui, glyph, name).on_hover_text(name).clicked()
        });
        match index {
            _ if !is_clicked => continue,
            0 if all_mhz.len() < MAX_MARKS => all_mhz.push((0.5 * all_mhz[all_mhz.len() - 1]).max(1.0)),
            0 => {}
            _ => drop(all_mhz.remove(index)),
        }
        return;
    }
}

fn ground(ui: &mut Ui, terrain: &mut TerrainSettings) {
    let first = terrain.profile[0].ground;
    let mut all = terrain.profile.iter().all(|it| it.ground == first).then_some(first);
    let tip = "For the whole path. Select a point of the ground to change one stretch";
    pick(ui, "All ground", tip, &mut all, Choice::ALL.iter().copied().map(Some), |it| {
        it.map_or("Mixed", Choice::label).into()
    });
    all.into_iter().for_each(|ground| terrain.profile.iter_mut().for_each(|it| it.ground = ground));
    for (name, Dielectric { eps_r, sigma_s_per_m }) in
        [("Land", &mut terrain.land), ("Sea", &mut terrain.sea), ("Walls", &mut terrain.walls)]
    {
        row(ui, name, "Relative permittivity and conductivity", |ui| {
            ui.add(dial(eps_r, 1.01..=100.0, 0.1, "").prefix("εr "));
            ui.add(dial(sigma_s_per_m, 0.0..=1e8, 0.001, "S/m"));
        });
    }
    switch(ui, "Lossy buildings are hollow", "Otherwise they are solid", &mut terrain.wall_m, 0.3);
    terrain.wall_m.iter_mut().for_each(|it| number(ui, "Thickness", "Of walls and roofs", it, 0.001..=20.0, 0.01, "m"));
}

fn atmosphere(ui: &mut Ui, terrain: &mut TerrainSettings) {
    ui.checkbox(&mut terrain.earth_curvature, "The earth is curved").on_hover_text("Adds 157 N-units a kilometre");
    let (levels, mut unwanted) = (&mut terrain.refractivity, None);
    for index in 0..levels.len() {
        let low_m = index.checked_sub(1).map_or(*ELEVATION_M.start(), |below| levels[below][0] + 1e-3);
        let high_m = levels.get(index + 1).map_or(*ELEVATION_M.end(), |above| above[0] - 1e-3).max(low_m);
        row(ui, &format!("Level {}", index + 1), "A height, and the refractivity there", |ui| {
            ui.add(dial(&mut levels[index][0], low_m..=high_m, 0.2, "m"));
            ui.add(dial(&mut levels[index][1], -5e3..=5e3, 0.5, "N"));
            unwanted = unwanted.or(icon_button(ui, icon::CLOSE, "Remove this level").clicked().then_some(index));
        });
    }
    if let Some(index) = unwanted {
        levels.remove(index);
    }
    if ui.button("Add a level").clicked() {
        levels.extend(levels.is_empty().then_some([0.0, 315.0]));
        let [height_m, n] = levels[levels.len() - 1];
        levels.push([height_m + 100.0, n - 4.0]);
    }
    note(ui, "Refractivity runs straight between levels. Where it falls by over 157 N a kilometre, there is a duct.");
}
