//! What outlives a run: preferences, recent files, the library, and a copy of unsaved work.
//!
//! Each running window holds a locked note beside its copy. A note that nobody holds marks work to recover.

mod preferences;

use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant, SystemTime};

use egui::Context;
use serde::{Deserialize, Serialize};

pub use self::preferences::Preferences;
use super::workers::{Event, Job, Pool, Worker};
use crate::formats::{FileError, atomic, library, plan_file};
use crate::plan::Plan;
use crate::plan::document::Document;
use crate::progress::Progress;
use crate::simulator::Cache;

const AUTOSAVE_EVERY: Duration = Duration::from_secs(2);

/// Unsaved work of a window that is gone.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct RecoveryFile {
    copy: PathBuf,
    plan_name: String,
    /// The file that it was opened from.
    pub origin: Option<PathBuf>,
    /// Of that file, as it was opened or last saved.
    #[serde(default)]
    pub fingerprint: Option<u64>,
}

impl RecoveryFile {
    pub fn name(&self) -> &str {
        &self.plan_name
    }

    pub fn discard(&self) {
        drop((fs::remove_file(self.copy.with_extension("note")), fs::remove_file(&self.copy)));
    }
}

struct Autosave {
    plan: Arc<Plan>,
    path: PathBuf,
    origin: Option<PathBuf>,
}

/// Nobody may read a copy who may not read the plan's own file, and only its owner one of a plan without a file.
#[cfg(unix)]
fn permissions_of_copy(origin: Option<&Path>) -> Option<fs::Permissions> {
    use std::os::unix::fs::PermissionsExt;
    let mode = origin.and_then(|path| path.metadata().ok()).map_or(0, |found| found.permissions().mode());
    Some(fs::Permissions::from_mode(mode & 0o666 | 0o600))
}

/// Elsewhere the user's data folder keeps its files private.
#[cfg(not(unix))]
fn permissions_of_copy(_: Option<&Path>) -> Option<fs::Permissions> {
    None
}

impl Job for Autosave {
    type Output = ();

    fn label(&self) -> Option<&'static str> {
        None
    }

    fn run(self, _: &Cache, _: &Progress, _: &dyn Fn(())) -> anyhow::Result<()> {
        let text = plan_file::to_text(&self.plan);
        match permissions_of_copy(self.origin.as_deref()) {
            Some(permissions) => atomic::write_with_permissions(&self.path, permissions, text.as_bytes())?,
            None => atomic::write(&self.path, |out| out.write_all(text.as_bytes()))?,
        }
        Ok(())
    }
}

pub struct Store {
    pub preferences: Preferences,
    /// Where sweeps keep their cases.
    pub sweep_folder: PathBuf,
    /// The user's own models and antennas.
    pub library: Arc<Plan>,
    library_file: PathBuf,
    preferences_file: PathBuf,
    /// Where this window's copy goes.
    copy: PathBuf,
    note: Option<File>,
    /// The plan last copied, and when.
    copied: Option<(Arc<Plan>, Instant)>,
    worker: Worker<Autosave>,
    is_closed: bool,
}

impl Store {
    pub fn of_user() -> Self {
        let mut store = match directories::ProjectDirs::from("", "", "wavefloor") {
            Some(folders) => Self::new(folders.config_dir(), folders.data_dir()),
            None => Self::new(&std::env::temp_dir().join("wavefloor"), &std::env::temp_dir().join("wavefloor")),
        };
        store.library_file = library::path();
        store
    }

    pub fn new(config: &Path, data: &Path) -> Self {
        let preferences_file = config.join("preferences.json");
        let recovery = data.join("recovery");
        // A folder that cannot be made shows itself when autosave first fails.
        drop((fs::create_dir_all(config), fs::create_dir_all(&recovery)));
        let preferences =
            fs::read(&preferences_file).ok().and_then(|bytes| serde_json::from_slice(&bytes).ok()).unwrap_or_default();
        let stamp = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_nanos();
        let copy = recovery.join(format!("{stamp}-{}.json", std::process::id()));
        Self {
            sweep_folder: data.join("sweeps"),
            library: Arc::default(),
            library_file: data.join(library::FILE_NAME),
            preferences,
            preferences_file,
            copy,
            note: None,
            copied: None,
            worker: Worker::default(),
            is_closed: false,
        }
    }

    /// Reads the library anew, and changes it.
    pub fn change_library(&mut self, change: impl FnOnce(&mut Plan)) -> Result<(), FileError> {
        self.library = library::change(&self.library_file, change)?.into();
        Ok(())
    }

    /// Preferences are a convenience, so a failure to keep them is not worth a message.
    pub fn change(&mut self, change: impl FnOnce(&mut Preferences)) {
        change(&mut self.preferences);
        drop(atomic::write(&self.preferences_file, |out| Ok(serde_json::to_writer_pretty(out, &self.preferences)?)));
    }

    /// The latest unsaved work that no running window owns.
    pub fn recovery_file(&self) -> Option<RecoveryFile> {
        let files = self.copy.parent()?.read_dir().ok()?.flatten().map(|entry| entry.path());
        let read = |path: PathBuf| {
            let note = File::options().read(true).write(true).open(path).ok()?;
            note.try_lock().ok()?;
            serde_json::from_reader::<_, RecoveryFile>(&note).ok().filter(|recovery_file| recovery_file.copy.exists())
        };
        files
            .filter(|path| path.extension().is_some_and(|ending| ending == "note"))
            .filter_map(read)
            .max_by_key(|recovery_file| recovery_file.copy.clone())
    }

    /// The recovered copy becomes this window's, so that it is never without one.
    pub fn take_over(&mut self, recovery_file: &RecoveryFile) -> Result<Plan, FileError> {
        let plan = plan_file::load(&recovery_file.copy)?;
        self.forget();
        self.copy = recovery_file.copy.clone();
        Ok(plan)
    }

    /// Copies the plan soon after each change, and drops the copy once nothing is unsaved. Returns the failure of an
    /// earlier copy.
    pub fn autosave(
        &mut self,
        document: &Document,
        origin: Option<&Path>,
        fingerprint: Option<u64>,
        pool: &mut Pool,
        context: &Context,
    ) -> Result<(), String> {
        for report in self.worker.poll() {
            if let Event::Failed(cause) = report.event {
                return Err(cause);
            }
        }
        if self.is_saving() || self.is_closed {
            return Ok(());
        }
        let plan = document.plan();
        match &self.copied {
            _ if !document.is_dirty() => self.forget(),
            Some((copied, _)) if Arc::ptr_eq(copied, plan) => {}
            Some((_, when)) if when.elapsed() < AUTOSAVE_EVERY => {
                context.request_repaint_after(AUTOSAVE_EVERY.saturating_sub(when.elapsed()))
            }
            _ => {
                // The note lies beside the copy, so what stops it also stops the copy, and is reported then.
                drop(self.write_note(&RecoveryFile {
                    copy: self.copy.clone(),
                    plan_name: plan.name.clone(),
                    origin: origin.map(Into::into),
                    fingerprint,
                }));
                self.copied = Some((plan.clone(), Instant::now()));
                let job = Autosave { plan: plan.clone(), path: self.copy.clone(), origin: origin.map(Into::into) };
                self.worker.enqueue(job, pool);
            }
        }
        Ok(())
    }

    pub fn is_saving(&self) -> bool {
        self.worker.is_busy()
    }

    fn write_note(&mut self, content: &RecoveryFile) -> std::io::Result<()> {
        let note = match &mut self.note {
            Some(note) => note,
            none => {
                let note =
                    File::options().create(true).write(true).truncate(false).open(self.copy.with_extension("note"))?;
                note.try_lock()?;
                permissions_of_copy(None).map_or(Ok(()), |private| note.set_permissions(private))?;
                none.insert(note)
            }
        };
        let bytes = serde_json::to_vec(content)?;
        note.rewind()?;
        note.write_all(&bytes)?;
        note.set_len(bytes.len() as u64)
    }

    fn forget(&mut self) {
        if self.copied.take().is_some() {
            self.note = None;
            RecoveryFile { copy: self.copy.clone(), plan_name: String::new(), origin: None, fingerprint: None }
                .discard();
        }
    }

    /// The user has saved or discarded the work, and is leaving.
    pub fn close(&mut self) {
        self.forget();
        self.is_closed = true;
    }
}
