//! Settings given as `SECTION.KEY=VALUE`.

use serde_json::{Value, json};

use super::{Settings, declaration};
use crate::plan::validate::Invalid;

#[derive(Debug, Clone)]
pub struct Override {
    section: String,
    key: String,
    value: String,
}

#[derive(Debug, thiserror::Error)]
pub enum OverrideError {
    #[error("write a setting as SECTION.KEY=VALUE, such as fdtd.polarisation=horizontal")]
    Form,
    #[error("setting {0}")]
    Shape(serde_path_to_error::Error<serde_json::Error>),
    #[error("setting {0}")]
    Invalid(#[from] Invalid),
}

impl std::str::FromStr for Override {
    type Err = OverrideError;

    fn from_str(text: &str) -> Result<Self, OverrideError> {
        let (name, value) = text.split_once('=').ok_or(OverrideError::Form)?;
        let (section, key) = name.trim().split_once('.').ok_or(OverrideError::Form)?;
        // An old name gives way to the present one. An unknown one is refused by `apply`, with the known ones.
        let key = declaration::find(name.trim()).map_or(key, |declaration| declaration.key());
        Ok(Self { section: section.into(), key: key.into(), value: value.trim().into() })
    }
}

impl Override {
    /// The value is JSON where the setting takes that, and else a word. `auto` clears an optional setting.
    pub fn apply(&self, settings: &mut Settings) -> Result<(), OverrideError> {
        let with = |value: Value| settings.with(&self.section, &self.key, value).map_err(OverrideError::Shape);
        let as_json = if self.value == "auto" { Ok(Value::Null) } else { serde_json::from_str(&self.value) };
        let as_word = || with(self.value.as_str().into());
        let changed = match as_json {
            Ok(value) => with(value).or_else(|error| as_word().map_err(|_| error))?,
            Err(_) => as_word()?,
        };
        changed.validate()?;
        *settings = changed;
        Ok(())
    }
}

/// Every setting as it would be given to `--set`.
pub fn list(settings: &Settings) -> Vec<String> {
    let values = json!(settings);
    let format = |declaration: &declaration::Declaration| match declaration.value_in(&values) {
        Value::Null => format!("{}=auto", declaration.name),
        Value::String(word) => format!("{}={word}", declaration.name),
        other => format!("{}={other}", declaration.name),
    };
    declaration::all().iter().map(format).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(settings: &mut Settings, text: &str) -> Result<(), OverrideError> {
        text.parse::<Override>()?.apply(settings)
    }

    #[test]
    fn what_is_listed_can_be_set() {
        let (mut changed, mut copy) = (Settings::default(), Settings::default());
        for text in ["coverage.band=2.4", "parflow.frequency=true", "coverage.scale=[-80,-40]", "multiwall.wall_db=4"] {
            set(&mut changed, text).unwrap();
        }
        for text in list(&changed) {
            set(&mut copy, &text).unwrap();
        }
        assert_eq!(copy, changed);
        assert_eq!(copy.coverage.band, Some(crate::radio::wifi::Band::Ghz2));
    }

    #[test]
    fn old_names_work_in_files_and_overrides() {
        for (section, old_key, key, value) in [
            ("fdtd", "settled_db", "convergence_db", "0.5"),
            ("tlm", "most_crossings", "max_crossings", "3.0"),
            ("fdtd3d", "settled_db", "convergence_db", "0.5"),
            ("rays", "most_beams", "max_beams", "77"),
            ("mac", "most_polls", "max_polls", "2"),
            ("mac", "most_steps", "max_steps", "2"),
            ("multicast", "least_reserved", "min_reserved", "1"),
            ("design", "least_power_dbm", "min_power_dbm", "1.0"),
            ("design", "most_power_dbm", "max_power_dbm", "11.0"),
            ("waves", "most_megacells", "max_megacells", "2.0"),
            ("waves", "stage", "scene", "\"tunnel\""),
        ] {
            let read = |key: &str| serde_json::from_str::<Settings>(&format!(r#"{{"{section}":{{"{key}":{value}}}}}"#));
            let wanted = read(key).unwrap();
            assert_ne!(wanted, Settings::default());
            assert_eq!(read(old_key).unwrap(), wanted);
            // The second time, the section is no longer at its default and holds the present name.
            let mut settings = Settings::default();
            for _ in 0..2 {
                set(&mut settings, &format!("{section}.{old_key}={value}")).unwrap();
                assert_eq!(settings, wanted, "{section}.{old_key}");
            }
        }
        assert!(declaration::find("rays.most_reflections").is_none());
    }

    #[test]
    fn wrong_settings_are_refused_by_name() {
        for (text, wanted) in [
            ("fdtd.cels=3", "`cels`"),
            ("fdt.x=1", "`fdt`"),
            ("fdtd.source=saw", "`pulse`"),
            ("parflow.cell_m=-1", "parflow.cell_m"),
        ] {
            let found = set(&mut Settings::default(), text).unwrap_err().to_string();
            assert!(found.contains(wanted), "{found}");
        }
    }
}
