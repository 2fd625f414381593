//! What is declared about each setting on its field, read back from the JSON Schema.
//!
//! A field's doc comment is its help. `#[schemars(..)]` gives its `title`, its `range`, the `length` and `inner` range
//! of a list, and these keys of `extend`:
//!
//! | Key | Meaning |
//! |---|---|
//! | `unit` | The unit of a number, or of a list's numbers. Forms show `m` in the plan's units. |
//! | `switch`, `initial` | The label of the checkbox that gives an optional number a value, and that value. |
//! | `absent` | What an optional choice is called while it has no value. |
//! | `labels` | The label of each word of a choice that `choice!` did not declare. |
//! | `only_if` | `{key: [values]}`: forms show the setting only while that key of its section has one of the values. |
//! | `advanced` | A solver's form puts the setting under "More". |
//! | `hidden` | On a section: the keys that forms leave out. |
//!
//! A renamed setting keeps its old name as a `#[serde(alias)]`, which serves files and `--set` alike.

use std::ops::RangeInclusive;
use std::sync::LazyLock;

use schemars::generate::SchemaSettings;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::Settings;

/// A setting, or a part of one such as a list's item.
#[derive(Debug, Clone)]
pub struct Declaration {
    /// `section.key` for a setting, as `--set` takes it. A part has its own key alone.
    pub name: String,
    pub title: String,
    pub help: String,
    /// Empty for a pure number.
    pub unit: String,
    /// The values that a number may have. A list's is on its item.
    pub range: Option<RangeInclusive<f64>>,
    pub kind: Kind,
    /// Whether it may be absent, which is `null` in a file and `auto` in `--set`.
    pub is_optional: bool,
    pub default: Value,
    pub form: FormHints,
}

/// The kind of value that a setting holds.
#[derive(Debug, Clone)]
pub enum Kind {
    Boolean,
    Integer,
    Number,
    /// A name or a code, for which a form needs a list of its own.
    Text,
    /// One of a few words.
    Choice(Vec<Word>),
    /// Items of one kind, and how many there may be.
    List {
        item: Box<Declaration>,
        length: Option<RangeInclusive<f64>>,
    },
    /// A fixed row of different things, such as a range and a height.
    Tuple(Vec<Declaration>),
    /// Named fields.
    Record(Vec<Declaration>),
}

/// One value of a choice.
#[derive(Debug, Clone)]
pub struct Word {
    /// As files and `--set` write it.
    pub word: String,
    /// As the window shows it.
    pub label: String,
}

/// How a form shows a setting. The module's table explains the keys.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default)]
pub struct FormHints {
    pub switch: Option<String>,
    pub initial: Option<f64>,
    pub absent: Option<String>,
    pub only_if: std::collections::BTreeMap<String, Vec<Value>>,
    pub advanced: bool,
    #[serde(skip)]
    pub is_hidden: bool,
}

static ROOT: LazyLock<Declaration> = LazyLock::new(|| {
    let generator = SchemaSettings::default().with(|settings| settings.inline_subschemas = true).into_generator();
    Declaration::read("", generator.into_root_schema_for::<Settings>().as_value())
});

static ALL: LazyLock<Vec<Declaration>> = LazyLock::new(|| {
    let mut all = Vec::new();
    for section in ROOT.parts() {
        for field in section.parts() {
            all.push(Declaration { name: format!("{}.{}", section.name, field.name), ..field.clone() });
        }
    }
    all
});

/// `Settings` as a record of sections.
pub(super) fn root() -> &'static Declaration {
    &ROOT
}

/// Every setting, in the order of the fields.
pub fn all() -> &'static [Declaration] {
    &ALL
}

/// The setting called `section.key`, by its present name or an old one.
pub fn find(name: &str) -> Option<&'static Declaration> {
    if let Some(declaration) = all().iter().find(|declaration| declaration.name == name) {
        return Some(declaration);
    }
    let (section, key) = name.split_once('.')?;
    all().iter().find(|declaration| declaration.section() == section && declaration.has_alias(key))
}

/// The value of `extend("labels" = ..)`.
pub(super) fn labels<T: Serialize + Copy>(values: impl IntoIterator<Item = T>, label: fn(T) -> &'static str) -> Value {
    values.into_iter().map(|value| (text(&json!(value)), label(value))).collect()
}

impl Declaration {
    /// The part of a setting's name before the dot.
    pub fn section(&self) -> &str {
        self.name.split_once('.').map_or("", |(section, _)| section)
    }

    /// The part of a setting's name after the dot.
    pub fn key(&self) -> &str {
        self.name.split_once('.').map_or(&self.name, |(_, key)| key)
    }

    /// A list's item. Anything else is its own item.
    pub fn item(&self) -> &Self {
        match &self.kind {
            Kind::List { item, .. } => item,
            _ => self,
        }
    }

    /// The fields of a record or tuple, or of a list's item.
    pub fn parts(&self) -> &[Self] {
        match &self.item().kind {
            Kind::Tuple(parts) | Kind::Record(parts) => parts,
            _ => &[],
        }
    }

    /// The setting's value in `settings`, which is a serialised `Settings`. That leaves out sections at their defaults.
    pub fn value_in<'a>(&'a self, settings: &'a Value) -> &'a Value {
        settings[self.section()].get(self.key()).unwrap_or(&self.default)
    }

    /// Serde does not list its aliases, but shows one by taking it alone and refusing it beside the present name.
    fn has_alias(&self, key: &str) -> bool {
        let is_read = |fields: Value| Settings::deserialize(json!({ self.section(): fields })).is_ok();
        is_read(json!({ key: self.default })) && !is_read(json!({ key: self.default, self.key(): self.default }))
    }

    fn read(name: &str, schema: &Value) -> Self {
        // An optional value is `anyOf: [T, null]`, or else has the two types `[T, "null"]`.
        let shape = schema["anyOf"].get(0).unwrap_or(schema);
        let mut declaration = Self {
            name: name.into(),
            title: text(&schema["title"]),
            help: text(&schema["description"]).replace('\n', " "),
            unit: text(&schema["unit"]),
            range: bounds(&shape["minimum"], &shape["maximum"]),
            kind: Kind::read(shape, &schema["labels"]),
            is_optional: schema["anyOf"].is_array() || schema["type"].is_array(),
            default: schema["default"].clone(),
            form: FormHints::deserialize(schema).expect("a setting's form hints have the types of `FormHints`"),
        };
        match &mut declaration.kind {
            Kind::List { item, .. } if item.title.is_empty() => {
                item.title.clone_from(&declaration.title);
                item.help.clone_from(&declaration.help);
                item.unit.clone_from(&declaration.unit);
            }
            Kind::Record(fields) => {
                for field in fields {
                    field.form.is_hidden = items(&schema["hidden"]).iter().any(|key| *key == field.name);
                }
            }
            _ => {}
        }
        declaration
    }
}

impl Kind {
    fn read(shape: &Value, labels: &Value) -> Self {
        match shape["type"].get(0).unwrap_or(&shape["type"]).as_str() {
            Some("boolean") => Self::Boolean,
            Some("integer") => Self::Integer,
            Some("number") => Self::Number,
            Some("string") if words(shape, labels).is_empty() => Self::Text,
            Some("array") if shape["prefixItems"].is_array() => {
                Self::Tuple(items(&shape["prefixItems"]).iter().map(|part| Declaration::read("", part)).collect())
            }
            Some("array") => {
                let mut item = shape["items"].clone();
                item["labels"] = labels.clone();
                Self::List {
                    item: Declaration::read("", &item).into(),
                    length: bounds(&shape["minItems"], &shape["maxItems"]),
                }
            }
            Some("object") => {
                let fields = shape["properties"].as_object().into_iter().flatten();
                Self::Record(fields.map(|(key, field)| Declaration::read(key, field)).collect())
            }
            _ => Self::Choice(words(shape, labels)),
        }
    }
}

/// An enum's schema lists plain variants under `enum`, and gives each annotated one a `const` under `oneOf`.
fn words(shape: &Value, labels: &Value) -> Vec<Word> {
    let mut found = Vec::new();
    for word in items(&shape["enum"]).iter().chain([&shape["const"]]).filter_map(Value::as_str) {
        found.push(Word { word: word.into(), label: text(labels.get(word).unwrap_or(&shape["title"])) });
    }
    for variant in items(&shape["oneOf"]) {
        found.extend(words(variant, labels));
    }
    found
}

fn text(value: &Value) -> String {
    value.as_str().unwrap_or_default().into()
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn bounds(min: &Value, max: &Value) -> Option<RangeInclusive<f64>> {
    Some(min.as_f64()?..=max.as_f64()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The unit that the end of a key promises.
    const SUFFIXES: [(&str, &str); 12] = [
        ("_s_per_m", "S/m"),
        ("_per_m", "per m"),
        ("_mbit_per_s", "Mbit/s"),
        ("_km_per_h", "km/h"),
        ("_m_per_s", "m/s"),
        ("_m", "m"),
        ("_db", "dB"),
        ("_dbm", "dBm"),
        ("_mhz", "MHz"),
        ("_deg", "°"),
        ("_ms", "ms"),
        ("_s", "s"),
    ];

    fn assert_complete(declaration: &Declaration, path: &str) {
        let Declaration { name, title, help, unit, range, kind, .. } = declaration;
        assert!(!title.is_empty(), "{path} has no title");
        assert!(help.ends_with('.') && help.split(' ').count() >= 3, "{path} needs a sentence of help");
        for opening in ["Of ", "And ", "Its ", "Their ", "The same", "In the densest"] {
            assert!(!help.starts_with(opening), "the help of {path} leans on its neighbour");
        }
        if let Some((_, wanted)) = SUFFIXES.iter().find(|(suffix, _)| name.ends_with(suffix)) {
            assert_eq!(unit, wanted, "{path}");
        }
        match kind {
            Kind::Boolean | Kind::Text => {}
            Kind::Integer | Kind::Number => assert!(range.is_some(), "{path} has no range"),
            Kind::Choice(words) => {
                assert!(words.len() > 1 && words.iter().all(|word| !word.label.is_empty()), "{path}: {words:?}")
            }
            Kind::List { item, .. } => assert_complete(item, &format!("{path}[]")),
            Kind::Tuple(parts) | Kind::Record(parts) => {
                for part in parts {
                    assert_complete(part, &format!("{path}.{}", part.name));
                }
            }
        }
    }

    #[test]
    fn every_setting_has_a_title_and_help_and_every_number_a_range_and_its_unit() {
        for declaration in all() {
            assert_complete(declaration, &declaration.name);
        }
    }

    #[test]
    fn declared_defaults_and_order_are_those_of_the_fields() {
        let mac = all().iter().filter(|declaration| declaration.section() == "mac");
        let declared: Value = mac.map(|declaration| (declaration.key(), declaration.default.clone())).collect();
        assert_eq!(declared.to_string(), json!(Settings::default().mac).to_string());
    }

    #[test]
    fn conditions_name_values_that_exist() {
        for declaration in all() {
            for (key, values) in &declaration.form.only_if {
                let other = find(&format!("{}.{key}", declaration.section())).unwrap();
                for value in values {
                    let exists = match &other.kind {
                        _ if value.is_null() => other.is_optional,
                        Kind::Choice(words) => words.iter().any(|word| *value == word.word),
                        _ => true,
                    };
                    assert!(exists, "{}: {key} is never {value}", declaration.name);
                }
            }
        }
    }
}
