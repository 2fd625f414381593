//! The choices of the user that belong to no plan.

use std::path::{Path, PathBuf};

use egui::ThemePreference;
use serde::{Deserialize, Serialize};

const RECENT_FILES: usize = 10;

#[derive(Serialize, Deserialize)]
#[serde(remote = "ThemePreference", rename_all = "kebab-case")]
enum StoredTheme {
    Dark,
    Light,
    System,
}

#[derive(Serialize, Deserialize)]
#[serde(default)]
pub struct Preferences {
    #[serde(with = "StoredTheme")]
    pub theme: ThemePreference,
    pub grid: bool,
    pub ghost: bool,
    pub own_dialog: bool,
    /// The latest first.
    pub recent: Vec<PathBuf>,
}

impl Default for Preferences {
    fn default() -> Self {
        Self { theme: ThemePreference::System, grid: true, ghost: true, own_dialog: false, recent: Vec::new() }
    }
}

impl Preferences {
    pub fn remember(&mut self, path: &Path) {
        self.recent.retain(|known| known != path);
        self.recent.insert(0, path.into());
        self.recent.truncate(RECENT_FILES);
    }
}
