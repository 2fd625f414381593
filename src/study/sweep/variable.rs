//! What a sweep varies, as it is typed: `NAME=A,B,C` or `NAME=FROM:TO:COUNT`.

use std::str::FromStr;

use clap::ValueEnum;

use crate::plan::settings::overrides::{Override, OverrideError};
use crate::plan::validate::Invalid;
use crate::plan::{Name, Plan};
use crate::radio::material::ColeCole;
use crate::text::{rounded, word};

pub const MAX_CASES: usize = 100_000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, ValueEnum)]
#[value(rename_all = "snake_case")]
pub enum Property {
    EpsR,
    SigmaSPerM,
    EpsExponent,
    SigmaExponent,
    LossTangent,
    EpsStatic,
    TauPs,
    Alpha,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Variable {
    /// Of every transmitter.
    Frequency,
    Material(Name, Property),
    /// Of one layer, counted from 1, or of the whole wall.
    Thickness(Name, Option<usize>),
    /// `SECTION.KEY`.
    Setting(String),
}

#[derive(Debug, Clone, PartialEq)]
pub struct Variation {
    pub variable: Variable,
    pub values: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
pub enum SweepError {
    #[error(
        "write NAME=A,B,C or NAME=FROM:TO:COUNT, where NAME is frequency_mhz, materials.NAME.PROPERTY, wall_types.NAME.thickness_m, wall_types.NAME.LAYER.thickness_m or a setting"
    )]
    Form,
    #[error("\"{0}\" is not a number")]
    Number(String),
    #[error("the plan uses no {0}")]
    Unused(String),
    #[error("a sweep has at most {MAX_CASES} cases")]
    TooMany,
    #[error(transparent)]
    Setting(#[from] OverrideError),
    #[error("a case gives an impossible plan: {0}")]
    Invalid(#[from] Invalid),
}

fn number(text: &str) -> Result<f64, SweepError> {
    text.trim().parse().ok().filter(|it: &f64| it.is_finite()).ok_or_else(|| SweepError::Number(text.into()))
}

impl FromStr for Variation {
    type Err = SweepError;

    fn from_str(text: &str) -> Result<Self, SweepError> {
        let (name, values) = text.split_once('=').ok_or(SweepError::Form)?;
        let variable = match name.trim().split_once('.').map(|(section, rest)| (section, rest.rsplit_once('.'))) {
            None if name.trim() == "frequency_mhz" => Variable::Frequency,
            Some(("materials", Some((name, property)))) => {
                Variable::Material(name.into(), Property::from_str(property, true).map_err(|_| SweepError::Form)?)
            }
            Some(("wall_types", Some((rest, "thickness_m")))) => {
                match rest.rsplit_once('.').and_then(|(name, layer)| Some((name, layer.parse().ok()?))) {
                    Some((name, layer)) => Variable::Thickness(name.into(), Some(layer)),
                    None => Variable::Thickness(rest.into(), None),
                }
            }
            Some((_, None)) => Variable::Setting(name.trim().into()),
            _ => return Err(SweepError::Form),
        };
        let values = match values.split(':').collect::<Vec<_>>()[..] {
            [from, to, count] => {
                let from = number(from)?;
                let to = number(to)?;
                let count = count.trim().parse::<usize>().ok().filter(|it| *it > 0).ok_or(SweepError::Form)?;
                (0..count.min(MAX_CASES + 1))
                    .map(|step| rounded(from + (to - from) * step as f64 / (count - 1).max(1) as f64, 9))
                    .collect()
            }
            [list] if !list.trim().is_empty() => list.split(',').map(|value| value.trim().into()).collect(),
            _ => return Err(SweepError::Form),
        };
        Ok(Self { variable, values })
    }
}

impl std::fmt::Display for Variable {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Frequency => write!(out, "frequency_mhz"),
            Self::Material(name, property) => write!(out, "materials.{name}.{}", word(*property)),
            Self::Thickness(name, None) => write!(out, "wall_types.{name}.thickness_m"),
            Self::Thickness(name, Some(layer)) => write!(out, "wall_types.{name}.{layer}.thickness_m"),
            Self::Setting(name) => write!(out, "{name}"),
        }
    }
}

impl Variable {
    /// The variables that make a difference in this plan, apart from settings.
    pub fn all_of(plan: &Plan) -> Vec<Self> {
        let building = crate::plan::building::Building::new(plan);
        let layers = building.kinds.iter().flat_map(|(_, kind)| &kind.layers).map(|layer| &layer.material);
        let materials: std::collections::BTreeSet<_> =
            layers.chain(building.levels.iter().flat_map(|it| &it.obstacles).map(|it| &it.material)).collect();
        let values = materials
            .into_iter()
            .flat_map(|name| [Property::EpsR, Property::SigmaSPerM].map(|it| Self::Material(name.clone(), it)));
        [Self::Frequency]
            .into_iter()
            .chain(values)
            .chain(building.kinds.iter().map(|(name, _)| Self::Thickness(name.clone(), None)))
            .collect()
    }

    pub fn check(&self, plan: &Plan) -> Result<(), SweepError> {
        let (probe, what) = match self {
            Self::Material(name, _) => (Self::Material(name.clone(), Property::EpsR), format!("material \"{name}\"")),
            Self::Thickness(name, _) => (Self::Thickness(name.clone(), None), format!("wall type \"{name}\"")),
            _ => return Ok(()),
        };
        if Self::all_of(plan).contains(&probe) { Ok(()) } else { Err(SweepError::Unused(what)) }
    }

    pub fn set(&self, value: &str, plan: &mut Plan) -> Result<(), SweepError> {
        let unused = || SweepError::Unused(self.to_string());
        match self {
            Self::Setting(name) => format!("{name}={value}").parse::<Override>()?.apply(&mut plan.settings)?,
            Self::Frequency => {
                let mhz = number(value)?;
                for transmitter in plan.storeys.iter_mut().flat_map(|storey| &mut storey.transmitters) {
                    transmitter.frequency_mhz = mhz;
                }
            }
            Self::Material(name, property) => {
                let mut material = *plan.material(name).ok_or_else(unused)?;
                let default = ColeCole { eps_static: material.eps_r, tau_ps: 100.0, alpha: 1.0 };
                *match property {
                    Property::EpsR => &mut material.eps_r,
                    Property::SigmaSPerM => &mut material.sigma_s_per_m,
                    Property::EpsExponent => &mut material.eps_exponent,
                    Property::SigmaExponent => &mut material.sigma_exponent,
                    Property::LossTangent => &mut material.loss_tangent,
                    Property::EpsStatic => &mut material.cole_cole.get_or_insert(default).eps_static,
                    Property::TauPs => &mut material.cole_cole.get_or_insert(default).tau_ps,
                    Property::Alpha => &mut material.cole_cole.get_or_insert(default).alpha,
                } = number(value)?;
                plan.materials.insert(name.clone(), material);
            }
            Self::Thickness(name, layer) => {
                let mut kind = plan.wall_type(name).ok_or_else(unused)?.clone();
                let thickness_m = number(value)?;
                let factor = thickness_m / kind.thickness_m();
                match layer {
                    Some(layer) => {
                        kind.layers.get_mut(layer.wrapping_sub(1)).ok_or_else(unused)?.thickness_m = thickness_m
                    }
                    None => {
                        for layer in &mut kind.layers {
                            layer.thickness_m *= factor;
                        }
                        if let Some(measured) = &mut kind.measured {
                            measured.thickness_m *= factor;
                        }
                    }
                }
                plan.wall_types.insert(name.clone(), kind);
            }
        }
        Ok(plan.validate()?)
    }
}
