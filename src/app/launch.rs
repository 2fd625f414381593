//! Opening the window, and saying what to install when that fails.

use std::path::PathBuf;

use super::store::Store;
use super::window::App;
use crate::plan::Plan;

#[derive(Debug, thiserror::Error)]
#[error(
    "the window could not be opened: {0}\n\
     It needs a display and a Vulkan, Metal, DirectX or OpenGL driver. On Debian or Ubuntu:\n  \
     apt install libx11-6 libx11-xcb1 libxcursor1 libxi6 libxkbcommon-x11-0 mesa-vulkan-drivers\n\
     The commands in `wavefloor --help` need no display, and only `view` needs a driver."
)]
pub struct LaunchError(String);

fn icon() -> Option<egui::IconData> {
    let tree = resvg::usvg::Tree::from_data(include_bytes!("../../assets/wavefloor.svg"), &Default::default()).ok()?;
    let (width, height) = tree.size().to_int_size().dimensions();
    let mut pixels = resvg::tiny_skia::Pixmap::new(width, height)?;
    resvg::render(&tree, Default::default(), &mut pixels.as_mut());
    Some(egui::IconData { rgba: pixels.take_demultiplied(), width, height })
}

/// A `foreign` file comes up in the import dialog.
pub fn launch(opened: Option<(Plan, PathBuf)>, foreign: Option<PathBuf>) -> Result<(), LaunchError> {
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("wavefloor")
        .with_icon(icon().unwrap_or_default())
        .with_inner_size([1360.0, 840.0])
        .with_min_inner_size([900.0, 560.0]);
    let options = eframe::NativeOptions {
        viewport,
        // The system's own Quit ends a program without asking it. Without that menu, ⌘Q is Wavefloor's command.
        #[cfg(target_os = "macos")]
        event_loop_builder: Some(Box::new(|builder| {
            winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(builder, false);
        })),
        ..Default::default()
    };
    let mut has_opened = false;
    let run = std::panic::AssertUnwindSafe(|| {
        let create = |setup: &eframe::CreationContext| {
            has_opened = true;
            let mut app = App::new(setup, Store::of_user(), opened);
            if let Some(path) = foreign {
                app.begin_import(path);
            }
            Ok(Box::new(app) as _)
        };
        eframe::run_native("Wavefloor", options, Box::new(create))
    });
    // The windowing library panics when one of the system's libraries is missing.
    match std::panic::catch_unwind(run) {
        Ok(outcome) => outcome.map_err(|error| LaunchError(error.to_string())),
        Err(panic) if has_opened => std::panic::resume_unwind(panic),
        Err(_) => Err(LaunchError("a system library is missing".into())),
    }
}
