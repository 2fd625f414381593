//! Each solver's own settings.

use egui::Ui;

use crate::app::widgets::{choice, count, length, number, pick, switch};
use crate::plan::settings::{
    GridFrequency, MultiwallSettings, RayModel, RaySettings, Settings, SolverKind, TimeDomainSettings, WallModel,
};
use crate::plan::validate::LOSS_DB;
use crate::radio::antenna::Pattern;

/// What a solver is good for, and what it leaves out.
pub fn describe(solver: SolverKind) -> &'static str {
    match solver {
        SolverKind::Parflow => {
            "Full-wave in 2-D, with reflection and diffraction. It runs at a reduced frequency, while walls keep their true loss."
        }
        SolverKind::Multiwall => {
            "Free space plus each wall on the straight line. Instant, but without reflection or diffraction."
        }
        SolverKind::Rays => {
            "Reflected, transmitted and diffracted rays in 3-D, with floors and ceilings. A few seconds a transmitter."
        }
        SolverKind::Fdtd3d => "Full-wave in 3-D, with floors and ceilings. For a few rooms, or for low frequencies.",
        SolverKind::Fdtd | SolverKind::Tlm => {
            "Full-wave in 2-D at the true frequency. Seconds for a flat, and far longer for a large floor."
        }
    }
}

pub fn show(ui: &mut Ui, solver: SolverKind, settings: &mut Settings) {
    match solver {
        SolverKind::Multiwall => multiwall(ui, &mut settings.multiwall),
        SolverKind::Rays => rays(ui, &mut settings.rays),
        SolverKind::Tlm => stepping(ui, &mut settings.tlm),
        SolverKind::Fdtd => {
            choice(ui, "Polarisation", "The direction of the electric field", &mut settings.fdtd.polarisation);
            stepping(ui, &mut settings.fdtd);
            device(ui, settings);
        }
        SolverKind::Fdtd3d => {
            let (volume, units) = (&mut settings.fdtd3d, settings.editor.units);
            switch(ui, "Set the cell size", "Otherwise it follows from the wavelength", &mut volume.cell_m, 0.03);
            match &mut volume.cell_m {
                Some(cell_m) => length(ui, "Cell", "The side of a cubic cell", cell_m, 1e-4..=10.0, units),
                None => resolution(ui, &mut volume.cells_per_wavelength),
            }
            choice(
                ui,
                "Storage",
                "Four field components take less memory than six, and more time",
                &mut volume.storage,
            );
            ending(ui, &mut volume.convergence_db, &mut volume.max_crossings);
            device(ui, settings);
        }
        SolverKind::Parflow => {
            let parflow = &mut settings.parflow;
            choice(
                ui,
                "Frequency",
                "The true frequency is exact, but affordable only for small plans",
                &mut parflow.frequency,
            );
            number(
                ui,
                "Resolution",
                "Cells in a simulated wavelength",
                &mut parflow.cells_per_wavelength,
                5.0..=40.0,
                0.1,
                "cells/λ",
            );
            if parflow.frequency == GridFrequency::Reduced {
                switch(ui, "Set the cell size", "Otherwise it follows from the plan's size", &mut parflow.cell_m, 0.1);
                parflow.cell_m.iter_mut().for_each(|cell_m| {
                    length(ui, "Cell", "The spacing of the nodes", cell_m, 0.01..=2.0, settings.editor.units)
                });
            }
        }
    }
}

fn device(ui: &mut Ui, settings: &mut Settings) {
    choice(ui, "Runs on", "Without a usable graphics card, the processor takes over", &mut settings.compute.device);
}

fn resolution(ui: &mut Ui, cells: &mut f64) {
    number(ui, "Resolution", "Cells in a wavelength of the densest material", cells, 4.0..=100.0, 0.1, "cells/λ");
}

fn ending(ui: &mut Ui, convergence_db: &mut f64, max_crossings: &mut f64) {
    number(
        ui,
        "Settled at",
        "A run ends when the map changes by less than this",
        convergence_db,
        0.001..=10.0,
        0.01,
        "dB",
    );
    let tip = "The longest run, in the time that light takes to cross the grid";
    number(ui, "Cut off after", tip, max_crossings, 1.0..=1000.0, 0.2, "crossings");
}

fn stepping(ui: &mut Ui, settings: &mut TimeDomainSettings) {
    resolution(ui, &mut settings.cells_per_wavelength);
    choice(ui, "Map source", "What drives the grid when a map is solved; both give the same map", &mut settings.source);
    ending(ui, &mut settings.convergence_db, &mut settings.max_crossings);
}

fn multiwall(ui: &mut Ui, settings: &mut MultiwallSettings) {
    choice(ui, "Model", "How a wall's loss is found", &mut settings.model);
    let loss = |ui: &mut Ui, label, tip, value: &mut f64| number(ui, label, tip, value, LOSS_DB, 0.1, "dB");
    match settings.model {
        WallModel::Slab => return,
        WallModel::MotleyKeenan => {
            switch(
                ui,
                "One loss for all walls",
                "Otherwise each loses what its type does head on",
                &mut settings.wall_db,
                5.0,
            );
            settings.wall_db.iter_mut().for_each(|wall_db| loss(ui, "Wall", "For every wall crossed", wall_db));
        }
        WallModel::Cost231 => {
            loss(ui, "Light wall", "Boards, glass, and masonry up to 10 cm", &mut settings.light_wall_db);
            loss(
                ui,
                "Heavy wall",
                "Thicker masonry, and any wall that loses more than this",
                &mut settings.heavy_wall_db,
            );
            number(ui, "Constant", "Added to every path", &mut settings.constant_db, -100.0..=100.0, 0.1, "dB");
            number(
                ui,
                "Floor term b",
                "How much less each further floor adds",
                &mut settings.floor_exponent,
                0.0..=1.0,
                0.01,
                "",
            );
        }
    }
    loss(ui, "Floor", "For one floor crossed", &mut settings.floor_db);
}

fn rays(ui: &mut Ui, settings: &mut RaySettings) {
    count(ui, "Reflections", "The most on a path, floors and ceilings included", &mut settings.reflections, 0..=30);
    count(ui, "Diffractions", "The most on a path", &mut settings.diffractions, 0..=3);
    switch(
        ui,
        "Set the weakest ray",
        "Otherwise it follows from the plan's size",
        &mut settings.floor_db,
        RaySettings::DEFAULT_FLOOR_DB,
    );
    if let Some(floor_db) = &mut settings.floor_db {
        number(ui, "Weakest ray", "Rays further below the strongest are dropped", floor_db, 0.0..=1000.0, 0.2, "dB");
    }
    egui::CollapsingHeader::new("More on rays").show_unindented(ui, |ui| {
        choice(
            ui,
            "Model",
            "The simplified model lets single reflections stand in for all others",
            &mut settings.model,
        );
        if settings.model == RayModel::Simplified {
            number(
                ui,
                "Weight",
                "Of the reflections, for each metre of distance",
                &mut settings.simplified_per_m,
                0.0..=100.0,
                0.005,
                "per m",
            );
        }
        choice(ui, "Maps add", "Adding fields keeps the fading", &mut settings.sum);
        pick(ui, "Rx antenna", "The receiver's pattern", &mut settings.receiver, Pattern::ALL, |it| it.label().into());
        number(
            ui,
            "Rx azimuth",
            "Where it faces, anticlockwise from x",
            &mut settings.receiver_azimuth_deg,
            -360.0..=360.0,
            1.0,
            "°",
        );
        count(
            ui,
            "With an edge",
            "The most wall reflections on a diffracted path",
            &mut settings.diffracted_reflections,
            0..=30,
        );
        count(ui, "Most beams", "The size at which the search is cut short", &mut settings.max_beams, 1..=100_000_000);
        switch(ui, "Limit interactions", "Reflections and transmissions together", &mut settings.interactions, 6);
        settings
            .interactions
            .iter_mut()
            .for_each(|most| count(ui, "Interactions", "The most on a path", most, 0..=100));
    });
}
