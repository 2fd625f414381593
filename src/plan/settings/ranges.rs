//! Holds settings to their declared ranges.
//!
//! The check is a serde serialiser that writes nothing and walks the declarations beside the values. Unlike a detour
//! through JSON, it allocates nothing for valid settings and sees NaN and the infinities as they are.

use serde::Serialize;
use serde::ser::{self, Impossible};

use super::Settings;
use super::declaration::{self, Declaration, Kind};
use crate::plan::validate::{Checked, Fault, Invalid, fail, within};

pub(super) fn check(settings: &Settings) -> Checked {
    settings.serialize(RangeCheck(declaration::root())).map_err(|mut invalid| {
        invalid.place = invalid.place.trim_start_matches('.').into();
        invalid
    })
}

impl ser::Error for Invalid {
    fn custom<T: std::fmt::Display>(_: T) -> Self {
        Self { place: String::new(), fault: Fault::Rule("a setting of this type cannot be checked") }
    }
}

fn unsupported<T>() -> Result<T, Invalid> {
    Err(ser::Error::custom(""))
}

/// Puts a step such as `.key` or `[3]` before the place of a fault.
fn after(step: std::fmt::Arguments, checked: Checked) -> Checked {
    checked.map_err(|Invalid { place, fault }| Invalid { place: format!("{step}{place}"), fault })
}

/// Checks one value against its declaration.
struct RangeCheck(&'static Declaration);

/// Checks the items of a list or tuple.
struct ItemCheck {
    declaration: &'static Declaration,
    index: usize,
}

impl RangeCheck {
    fn number(self, value: f64) -> Checked {
        match &self.0.range {
            Some(range) => within("", value, range.clone()),
            None => fail("", Fault::Rule("the setting declares no range")),
        }
    }

    fn items(self, count: usize) -> Result<ItemCheck, Invalid> {
        if let Kind::List { length: Some(length), .. } = &self.0.kind {
            within(" (their number)", count as f64, length.clone())?;
        }
        Ok(ItemCheck { declaration: self.0, index: 0 })
    }
}

impl ItemCheck {
    fn next<T: Serialize + ?Sized>(&mut self, value: &T) -> Checked {
        let index = self.index;
        self.index += 1;
        match &self.declaration.kind {
            Kind::List { item, .. } => after(format_args!("[{index}]"), value.serialize(RangeCheck(item))),
            Kind::Tuple(parts) if index < parts.len() => value.serialize(RangeCheck(&parts[index])),
            _ => unsupported(),
        }
    }
}

macro_rules! numbers {
    ($($method:ident($number:ty))*) => {
        $(fn $method(self, value: $number) -> Checked {
            self.number(value as f64)
        })*
    };
}

macro_rules! always_valid {
    ($($method:ident($($argument:ty),*))*) => {
        $(fn $method(self $(, _: $argument)*) -> Checked {
            Ok(())
        })*
    };
}

impl ser::Serializer for RangeCheck {
    type Ok = ();
    type Error = Invalid;
    type SerializeSeq = ItemCheck;
    type SerializeTuple = ItemCheck;
    type SerializeTupleStruct = ItemCheck;
    type SerializeStruct = Self;
    type SerializeTupleVariant = Impossible<(), Invalid>;
    type SerializeMap = Impossible<(), Invalid>;
    type SerializeStructVariant = Impossible<(), Invalid>;

    numbers! {
        serialize_i8(i8) serialize_i16(i16) serialize_i32(i32) serialize_i64(i64) serialize_f32(f32)
        serialize_u8(u8) serialize_u16(u16) serialize_u32(u32) serialize_u64(u64)
    }

    always_valid! {
        serialize_bool(bool) serialize_char(char) serialize_str(&str) serialize_bytes(&[u8]) serialize_none()
        serialize_unit() serialize_unit_struct(&'static str) serialize_unit_variant(&'static str, u32, &'static str)
    }

    fn serialize_f64(self, value: f64) -> Checked {
        self.number(value)
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Checked {
        value.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(self, _: &str, value: &T) -> Checked {
        value.serialize(self)
    }

    fn serialize_seq(self, count: Option<usize>) -> Result<ItemCheck, Invalid> {
        self.items(count.unwrap_or_default())
    }

    fn serialize_tuple(self, count: usize) -> Result<ItemCheck, Invalid> {
        self.items(count)
    }

    fn serialize_tuple_struct(self, _: &str, count: usize) -> Result<ItemCheck, Invalid> {
        self.items(count)
    }

    fn serialize_struct(self, _: &str, _: usize) -> Result<Self, Invalid> {
        Ok(self)
    }

    fn serialize_newtype_variant<T: Serialize + ?Sized>(self, _: &str, _: u32, _: &str, _: &T) -> Checked {
        unsupported()
    }

    fn serialize_tuple_variant(self, _: &str, _: u32, _: &str, _: usize) -> Result<Impossible<(), Invalid>, Invalid> {
        unsupported()
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Impossible<(), Invalid>, Invalid> {
        unsupported()
    }

    fn serialize_struct_variant(self, _: &str, _: u32, _: &str, _: usize) -> Result<Impossible<(), Invalid>, Invalid> {
        unsupported()
    }
}

impl ser::SerializeStruct for RangeCheck {
    type Ok = ();
    type Error = Invalid;

    fn serialize_field<T: Serialize + ?Sized>(&mut self, key: &'static str, value: &T) -> Checked {
        let Some(field) = self.0.parts().iter().find(|field| field.name == key) else { return unsupported() };
        after(format_args!(".{key}"), value.serialize(RangeCheck(field)))
    }

    fn end(self) -> Checked {
        Ok(())
    }
}

macro_rules! item_checks {
    ($($sequence:ident::$method:ident)*) => {
        $(impl ser::$sequence for ItemCheck {
            type Ok = ();
            type Error = Invalid;

            fn $method<T: Serialize + ?Sized>(&mut self, value: &T) -> Checked {
                self.next(value)
            }

            fn end(self) -> Checked {
                Ok(())
            }
        })*
    };
}

item_checks! { SerializeSeq::serialize_element SerializeTuple::serialize_element SerializeTupleStruct::serialize_field }

#[cfg(test)]
mod tests {
    use glam::DVec2;
    use serde_json::json;

    use super::*;

    #[test]
    fn every_number_is_held_to_its_declared_range() {
        for declaration in declaration::all() {
            let Some(range) = &declaration.range else { continue };
            let (min, max) = (*range.start(), *range.end());
            for (value, is_valid) in [(min, true), (max, true), (min - 1.0, false), (max + 1.0, false)] {
                let value = if matches!(declaration.kind, Kind::Integer) { json!(value as i64) } else { json!(value) };
                let found = Settings::default().with(declaration.section(), declaration.key(), value.clone());
                assert_eq!(found.is_ok_and(|it| check(&it).is_ok()), is_valid, "{}={value}", declaration.name);
            }
            let default = declaration.default.as_f64().or(declaration.form.initial);
            assert!(default.is_none_or(|default| range.contains(&default)), "{}", declaration.name);
        }
    }

    #[test]
    fn faults_are_named_by_their_place_and_no_number_may_be_nan_or_infinite() {
        let refusal = |change: fn(&mut Settings)| {
            let mut settings = Settings::default();
            change(&mut settings);
            settings.validate().unwrap_err().to_string()
        };
        assert_eq!(
            refusal(|it| it.parflow.cell_m = Some(f64::NAN)),
            "parflow.cell_m: NaN is impossible; it must be between 0.001 and 10"
        );
        assert!(refusal(|it| it.coverage.height_m = f64::INFINITY).starts_with("coverage.height_m: inf is"));
        assert!(refusal(|it| it.channel.route = vec![DVec2::ZERO, DVec2::NAN]).starts_with("channel.route[1]: NaN"));
        assert!(refusal(|it| it.channel.receiver = Some(DVec2::splat(1e9))).starts_with("channel.receiver: 1e9"));
        assert!(refusal(|it| it.coverage.scale = Some([0.0, 1e6])).starts_with("coverage.scale[1]: "));
        assert!(refusal(|it| it.mac.loads = vec![0]).starts_with("mac.loads[0]: 0 is"));
        assert!(refusal(|it| it.terrain.profile[1].height_m = 2e4).starts_with("terrain.profile[1].height_m: "));
        assert!(refusal(|it| it.terrain.sea.eps_r = 1.0).starts_with("terrain.sea.eps_r: 1 is"));
        assert!(refusal(|it| it.terrain.solvers.clear()).starts_with("terrain.solvers (their number): 0 is"));
        assert!(refusal(|it| it.terrain.probes = vec![DVec2::ZERO; 13]).starts_with("terrain.probes (their number)"));
        assert!(refusal(|it| it.terrain.tx_height_m = -1.0).contains("underground"));
    }
}
