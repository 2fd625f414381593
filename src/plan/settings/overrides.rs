//! Settings given as `SECTION.KEY=VALUE`.

use serde_json::{Value, json};

use crate::plan::settings::Settings;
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
        Ok(Self { section: section.into(), key: current_name(key), value: value.trim().into() })
    }
}

/// A renamed setting answers to its old name too.
fn current_name(key: &str) -> String {
    match key {
        "settled_db" => "convergence_db".into(),
        "stage" => "scene".into(),
        _ => key.replace("most_", "max_").replace("least_", "min_"),
    }
}

impl Override {
    /// The value is JSON where the setting takes that, and else a word. `auto` clears an optional setting.
    pub fn apply(&self, settings: &mut Settings) -> Result<(), OverrideError> {
        let with = |value: Value| {
            let mut all = json!(settings);
            all[&self.section][&self.key] = value;
            serde_path_to_error::deserialize::<_, Settings>(all).map_err(OverrideError::Shape)
        };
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
    macro_rules! sections {
        ($($name:ident)*) => {{
            let Settings { $($name),* } = settings;
            Value::from_iter([$((stringify!($name), json!($name))),*])
        }};
    }
    let all = sections!(
        coverage client design multiwall fdtd tlm fdtd3d compute tunnel parflow rays channel mac multicast terrain waves editor
    );
    let entries = |value: &Value| value.as_object().cloned().unwrap_or_default();
    let word = |value: Value| match value {
        Value::Null => "auto".into(),
        Value::String(word) => word,
        other => other.to_string(),
    };
    let sections = entries(&all).into_iter();
    sections
        .flat_map(|(section, keys)| {
            entries(&keys).into_iter().map(move |(key, value)| format!("{section}.{key}={}", word(value)))
        })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(settings: &mut Settings, text: &str) -> Result<(), OverrideError> {
        text.parse::<Override>()?.apply(settings)
    }

    #[test]
    fn what_is_spelt_can_be_set() {
        let (mut changed, mut copy) = (Settings::default(), Settings::default());
        for text in ["coverage.band=2.4", "parflow.frequency=true", "coverage.scale=[-80,-40]", "multiwall.wall_db=4"] {
            set(&mut changed, text).unwrap();
        }
        list(&changed).iter().for_each(|text| set(&mut copy, text).unwrap());
        assert_eq!(copy, changed);
        assert_eq!(copy.coverage.band, Some(crate::radio::wifi::Band::Ghz2));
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
