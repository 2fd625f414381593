//! The solvers and the metrics, by the names that the command line has for them.

use std::fmt::{self, Display};
use std::str::FromStr;

use super::Error;
use crate::plan::settings::{self, SolverKind};
use crate::text::{alternatives, word};

/// Declares the public twin of an inner enum.
macro_rules! named {
    ($(#[$meta:meta])* $name:ident = $inner:ty { $($(#[$doc:meta])* $value:ident,)* }) => {
        $(#[$meta])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$doc])* $value,)*
        }

        impl $name {
            pub(super) fn inner(self) -> $inner {
                match self { $(Self::$value => <$inner>::$value,)* }
            }

            pub(super) fn of(inner: $inner) -> Self {
                match inner { $(<$inner>::$value => Self::$value,)* }
            }
        }

        impl Display for $name {
            fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
                out.write_str(&word(self.inner()))
            }
        }

        impl FromStr for $name {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                let all = [$(Self::$value),*];
                let kind = stringify!($name).to_lowercase();
                let unknown = || format!("there is no {kind} \"{text}\"; choose {}", alternatives(&all.map(|it| it.to_string())));
                all.into_iter().find(|it| it.to_string() == text).ok_or_else(|| Error::invalid(unknown()))
            }
        }
    };
}

named! {
    /// A method of finding how waves cross a building. It reads and prints as `--solver` spells it.
    Solver = SolverKind {
        /// ParFlow where a flat cut is faithful, and ray launching elsewhere.
        Auto,
        /// Full-wave in 2-D, at a reduced frequency. It has a field.
        Parflow,
        /// Rays launched through the whole building.
        Sbr,
        /// The walls on the straight line.
        Multiwall,
        /// Full-wave in 2-D, with a field and impulse responses.
        Fdtd,
        /// The same by transmission lines.
        Tlm,
        /// Ray tracing by images, with paths, polarisation and diffraction.
        Rays,
        /// Full-wave in 3-D, with impulse responses.
        Fdtd3d,
    }
}

named! {
    /// What a map shows. It reads and prints as `--metric` spells it.
    Metric = settings::Metric {
        /// The strongest signal, in dBm.
        Rssi,
        /// A code for what a place fails of the plan's profile.
        Requirements,
        /// The next strongest in its band, in dBm.
        SecondRssi,
        /// An index into [`RadioMap::servers`](super::RadioMap::servers).
        BestServer,
        /// How many access points are heard on the server's channel.
        CoChannel,
        /// In dB.
        Snr,
        /// In dB.
        Sinr,
        /// In Mbit/s.
        DataRate,
        /// In Mbit/s.
        Throughput,
        /// In per cent.
        Airtime,
        /// The chance of the required signal, in per cent.
        Chance,
        /// That of the strongest transmitter, in dB.
        PathLoss,
        /// In dBm.
        UplinkRssi,
        /// In Mbit/s.
        UplinkRate,
        /// In ns.
        DelaySpread,
        /// In MHz.
        CoherenceBandwidth,
        /// The standard deviation to expect of the signal's error, in dB.
        Sigma,
    }
}
