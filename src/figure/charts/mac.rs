//! The plots of a medium access study.

use crate::figure::chart::{Axis, Chart, Series, Style};
use crate::figure::map_page::{Dot, PointMap};
use crate::figure::plot_export::PlotExport;
use crate::figure::scale::Scale;
use crate::plan::settings::Choice;
use crate::plan::settings::mac::{Fading, PowerControl, Protocol};
use crate::study::mac::analysis::terminals_at;
use crate::study::mac::engine::{FrameLog, SlotUse};
use crate::study::mac::experiment::{Capacity, Curve, Method, PointStatistics, RunSet};
use crate::study::mac::layout::{Hexagon, Layout};
use crate::study::mac::model::Terms;
use crate::study::mac::network::{CurveCapacity, Network};
use crate::study::mac::presets::{Departure, Preset};
use crate::study::mac::statistics::{Histogram, MAX_SIR_DB, MIN_SIR_DB};
use crate::text::{counted, word};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Plot {
    #[default]
    Loss,
    Capacity,
    Equilibria,
    Sir,
    SlotUsage,
    AccessDelay,
    Frame,
    Terminals,
}

impl Choice for Plot {
    const ALL: &'static [Self] = {
        use Plot::*;
        &[Loss, Capacity, Equilibria, Sir, SlotUsage, AccessDelay, Frame, Terminals]
    };

    fn label(self) -> &'static str {
        match self {
            Self::Loss => "Loss",
            Self::Capacity => "Capacity",
            Self::Equilibria => "Equilibria",
            Self::Sir => "SIR",
            Self::SlotUsage => "Slot usage",
            Self::AccessDelay => "Access delay",
            Self::Frame => "Frame",
            Self::Terminals => "Terminals",
        }
    }
}

impl Plot {
    pub fn of(preset: Preset) -> Self {
        match preset {
            Preset::Equilibria => Self::Equilibria,
            Preset::SingleCell | Preset::Clusters | Preset::Diversity | Preset::Protocols => Self::Loss,
            Preset::Capacity => Self::Capacity,
            Preset::Sir => Self::Sir,
            Preset::Usage | Preset::HeavyUsage | Preset::ImplicitUsage => Self::SlotUsage,
        }
    }

    /// What it takes to have this plot.
    pub fn needs(self) -> &'static str {
        match self {
            Self::Loss => "a simulation or an analysis",
            Self::Capacity => "a loss curve that crosses the target",
            Self::Equilibria => "PRMA as the only protocol, in the layout \"One cell\"",
            Self::Terminals => "a simulation on hexagons or in a building",
            _ => "a simulation",
        }
    }
}

fn load_axis() -> Axis {
    Axis::new("Terminals per cell", "terminals")
}

/// "12.5 per cell", or among a building's several cells "25 calls, 12.5 per cell".
pub fn format_capacity(capacity: &CurveCapacity) -> String {
    match (capacity.capacity, capacity.calls) {
        (Capacity::Terminals(each), Some(calls)) if calls == each.floor() => format!("{calls} calls"),
        (Capacity::Terminals(each), Some(calls)) => format!("{calls} calls, {each:.1} per cell"),
        (Capacity::Terminals(each), None) => format!("{each:.1} per cell"),
        (Capacity::Below(lightest), _) => format!("under {lightest} per cell"),
        (Capacity::Above(heaviest), _) => format!("over {heaviest} per cell"),
    }
}

/// What the plots of a frame and of the terminals show.
#[derive(Clone, Copy, Default)]
pub struct Shown {
    /// Among the `simulated` curves.
    pub curve: usize,
    pub storey: usize,
    pub frame: usize,
}

/// The curves that have a frame and terminals to show.
pub fn simulated(network: &Network) -> impl Iterator<Item = &Curve> {
    details(network).map(|(curve, _)| curve)
}

fn format_fading(fading: Fading) -> &'static str {
    if fading == Fading::Rayleigh { "Rayleigh fading" } else { "no fading" }
}

fn format_power_control(power_control: Option<PowerControl>) -> &'static str {
    match power_control {
        None => "equal received powers",
        Some(PowerControl::Fixed) => "no power control",
        Some(PowerControl::SquareRoot) => "square-root power control",
        Some(PowerControl::StepDown) => "step-down power control",
    }
}

/// A sentence for each set of terms, which names the cases that have it, and what else was assumed.
pub fn terms(network: &Network) -> Vec<String> {
    let mut groups: Vec<(Terms, Vec<&str>)> = Vec::new();
    for Curve { case, .. } in &network.curves {
        match groups.iter_mut().find(|(terms, _)| *terms == case.model.terms()) {
            Some((_, names)) if names.contains(&case.name.as_str()) => {}
            Some((_, names)) => names.push(&case.name),
            None => groups.push((case.model.terms(), vec![&case.name])),
        }
    }
    let sentence = |(terms, names): (Terms, Vec<&str>)| {
        let Terms { power_control, permission, capture_db, fading, .. } = terms;
        let permission = if power_control.is_some() { format!("permission {permission}, ") } else { String::new() };
        let radio = [format_power_control(power_control), format_fading(fading)].join(", ");
        format!("{}: {radio}, {permission}capture at {capture_db} dB.", names.join(", "))
    };
    let assumed = |departure| {
        let assumption = match departure {
            Departure::UncountedContender => "equation 5.19 also holds where nobody contends",
            Departure::ShadowingOfRatio => {
                "his 6 dB of shadowing are those of the ratio of two paths, so 4.24 dB on each"
            }
            Departure::EagerRSlots => "DPA2's permission in its R-slots is 0.4, where his table has 0.2",
        };
        format!("To fit his figure, it is assumed that {assumption}. The literal reading does without that.")
    };
    let departure = network.preset.and_then(|preset| preset.departure(network.settings().reading));
    let protocols = &network.settings().protocols;
    let is_compared = protocols.contains(&Protocol::Prma) && protocols.iter().any(|&other| other != Protocol::Prma);
    let remark = is_compared
        .then(|| "Beside other protocols PRMA takes their terms, so its loss is not what it has alone.".into());
    groups.into_iter().map(sentence).chain(remark).chain(departure.map(assumed)).collect()
}

/// None if this study has nothing for such a plot.
pub fn plot(network: &Network, plot: Plot, shown: Shown) -> Option<PlotExport> {
    let chart = match plot {
        Plot::Loss => loss(network),
        Plot::Capacity => capacity(network),
        Plot::Equilibria => equilibria(network),
        Plot::Sir => sir(network),
        Plot::SlotUsage => slot_usage(network),
        Plot::AccessDelay => access_delay(network),
        Plot::Frame => frame(network, shown)?,
        Plot::Terminals if matches!(network.layout, Layout::Hexagons) => hexagons(network, shown)?,
        Plot::Terminals => return point_map(network, shown).map(PlotExport::from),
    };
    let has_data = plot == Plot::Frame || chart.data().any(|series| !series.points.is_empty());
    has_data.then(|| PlotExport::Chart(chart.subtitled(surroundings(network)).into()))
}

fn surroundings(network: &Network) -> String {
    let Some(model) = network.curves.first().map(|curve| &curve.case.model) else { return String::new() };
    let fading = format_fading(model.fading);
    let figure = network.preset.map(|preset| format!("After Kondylis, figure {} · ", word(preset)));
    let place = match &network.layout {
        Layout::Single => "One cell".into(),
        Layout::Hexagons => {
            format!("37 hexagons, exponent {}, {} dB of shadowing", model.settings.exponent, model.shadowing_db)
        }
        Layout::Building(building) => {
            let stations = counted(building.stations.len(), "base station");
            format!("{}, {stations}, gains by {}", network.request.plan.name, network.request.solver.label())
        }
    };
    let control = network.curves.iter().find_map(|curve| curve.case.model.terms().power_control);
    format!("{}{place}, {fading}, {}", figure.unwrap_or_default(), format_power_control(control))
}

/// A case has one colour, whatever its method.
fn ink(network: &Network, curve: &Curve) -> usize {
    let mut names: Vec<_> = network.curves.iter().map(|other| &other.case.name).collect();
    names.dedup();
    names.iter().position(|name| **name == curve.case.name).unwrap_or(0)
}

fn name(network: &Network, curve: &Curve) -> String {
    let is_mixed = network.curves.iter().any(|other| other.case.method != curve.case.method);
    let method = if curve.case.method == Method::Analysis { "analysis" } else { "simulation" };
    if is_mixed { format!("{}, {method}", curve.case.name) } else { curve.case.name.clone() }
}

/// The runs of each simulated curve at the load that the settings single out.
fn details(network: &Network) -> impl Iterator<Item = (&Curve, &RunSet)> {
    network.curves.iter().filter_map(|curve| Some((curve, curve.detail()?)))
}

fn titled(network: &Network, title: &str) -> String {
    format!("{title}, at {} terminals per cell", network.settings().terminals)
}

fn loss(network: &Network) -> Chart {
    let by_occupancy = network.preset == Some(Preset::Protocols);
    let load = |point: &PointStatistics| if by_occupancy { 100.0 * point.occupancy } else { point.terminals.into() };
    let series = |curve: &Curve| {
        let figures = curve.figures();
        let is_analysis = curve.case.method == Method::Analysis;
        let points = figures.iter().map(|point| [load(point), point.loss_probability]);
        let intervals = figures.iter().map(|point| point.loss_interval.unwrap_or([point.loss_probability; 2]));
        let style = if is_analysis && figures.len() > 1 { Style::Line } else { Style::Marked };
        let plain = Series::new(name(network, curve), style, ink(network, curve), points);
        if is_analysis { plain } else { Series { intervals: intervals.collect(), ..plain } }
    };
    let x = if by_occupancy { Axis::new("Radio occupancy (%)", "occupancy_percent") } else { load_axis() };
    let y = Axis::new("Share of packets lost", "loss_probability").logarithmic().over(1e-5, 1.0);
    let chart = Chart::new("Packet loss against load", x, y).with(network.curves.iter().map(series));
    let [[left, right], _] = chart.spans();
    let chart = Chart { x: chart.x.clone().over(left, right), ..chart };
    let target = network.curves.first().map(|curve| curve.case.model.target_loss);
    let line = |target: f64| {
        Series::threshold(format!("Target of {} %", (100.0 * target) as f32), [[left, target], [right, target]])
    };
    chart.with(target.map(line))
}

fn capacity(network: &Network) -> Chart {
    let terminals = |curve: &Curve| match curve.capacity()? {
        Capacity::Terminals(terminals) => Some(terminals),
        Capacity::Below(1) => Some(0.0),
        _ => None,
    };
    let target = network.curves.first().map_or(0.0, |curve| 100.0 * curve.case.model.target_loss);
    let title = format!("Capacity at a loss of {} %", target as f32);
    if network.preset != Some(Preset::Capacity) {
        let bar = |(index, curve): (usize, &Curve)| {
            Some(Series::new(name(network, curve), Style::Bars, index, [[1.0, terminals(curve)?]]))
        };
        let chart = Chart::new(title, Axis::new("", "group").over(0.1, 1.9), load_axis());
        return chart.with(network.curves.iter().enumerate().filter_map(bar));
    }
    let series = |(ink, name): (usize, &str)| {
        let point = |curve: &Curve| {
            let settings = &curve.case.model.settings;
            let channels = f64::from(settings.cluster * settings.frame_slots);
            (settings.diversity as usize == ink + 1).then_some([settings.cluster.into(), terminals(curve)? / channels])
        };
        Series::new(name, Style::Marked, ink, network.curves.iter().filter_map(point))
    };
    Chart::new(title, Axis::new("Cluster size", "cluster"), Axis::new("Terminals per cell and channel", "capacity"))
        .with(["No diversity", "Two antennas"].into_iter().enumerate().map(series))
}

fn equilibria(network: &Network) -> Chart {
    let analysed = network
        .curves
        .iter()
        .filter(|it| matches!(network.layout, Layout::Single) && it.case.method == Method::Analysis);
    let series = |curve: &Curve| {
        // Closer together near zero, where the curve is steep.
        let contending = (0..=300).map(|step| 25.0 * (f64::from(step) / 300.0).powi(2));
        let points = contending.map(|c| [c, terminals_at(&curve.case.model, c)]);
        Series::new(&curve.case.name, Style::Line, ink(network, curve), points)
    };
    let x = Axis::new("Contending terminals in equilibrium", "contending");
    let chart =
        Chart::new("Equilibria: stable where the curve rises", x, load_axis()).with(analysed.clone().map(series));
    if network.preset.is_some() {
        return chart;
    }
    let load = network.settings().terminals;
    let at_load = analysed.flat_map(Curve::figures).filter(|point| point.terminals == load);
    let found: Vec<_> = at_load.flat_map(|point| point.equilibria).collect();
    let marks = [("Stable", true, 4), ("Unstable", false, 2)].map(|(name, stable, ink)| {
        let points = found.iter().filter(|it| it.stable == stable).map(|it| [it.contending, load.into()]);
        Series::new(name, Style::Dots, ink, points)
    });
    chart.with([Series::threshold(format!("{load} terminals"), [0.0, 25.0].map(|c| [c, load.into()]))]).with(marks)
}

fn sir(network: &Network) -> Chart {
    let series = |(curve, runs): (&Curve, &RunSet)| {
        let of = |kind, style, histogram: &Histogram| {
            let edges = (MIN_SIR_DB as i32..=MAX_SIR_DB as i32).map(f64::from);
            let points = edges.zip(histogram.cumulative()).map(|(db, share)| [db, share]);
            Series::new(format!("{}, {kind}", curve.case.name), style, ink(network, curve), points)
        };
        [
            of("first packets", Style::Dashed, &runs.histograms.access_sir),
            of("reserved", Style::Line, &runs.histograms.reserved_sir),
        ]
    };
    let y = Axis::new("Share of packets below", "share_below").logarithmic().over(1e-4, 1.0);
    let mut captures_db = Vec::from_iter(simulated(network).map(|curve| curve.case.model.terms().capture_db));
    captures_db.sort_by(f64::total_cmp);
    captures_db.dedup();
    let capture = |db: f64| Series::threshold(format!("Capture at {db} dB"), [[db, 1e-4], [db, 1.0]]);
    Chart::new(titled(network, "SIR"), Axis::new("SIR (dB)", "sir_db").over(-10.0, MAX_SIR_DB.into()), y)
        .with(details(network).flat_map(series))
        .with(captures_db.into_iter().map(capture))
}

fn slot_usage(network: &Network) -> Chart {
    let series = |(curve, runs): (&Curve, &RunSet)| {
        let points = runs.first()?.slot_usage.iter().enumerate().map(|(slot, &share)| [slot as f64, share]);
        Some(Series::new(&curve.case.name, Style::Bars, ink(network, curve), points))
    };
    let title = titled(network, "Slot usage of the first cell in one run");
    Chart::new(title, Axis::new("Slot", "slot"), Axis::new("Share of frames reserved", "usage"))
        .with(details(network).filter_map(series))
}

fn access_delay(network: &Network) -> Chart {
    let series = |(curve, runs): (&Curve, &RunSet)| {
        let later =
            runs.histograms.access_delay.cumulative().map(|share| 1.0 - share).take_while(|&share| share >= 1e-4);
        let points = later.enumerate().map(|(slots, share)| [slots as f64 * curve.case.model.slot_ms(), share]);
        Series::new(&curve.case.name, Style::Line, ink(network, curve), points)
    };
    let lifetime_ms = network.settings().lifetime_ms;
    let x = Axis::new("Wait for a reservation (ms)", "delay_ms").over(0.0, 6.0 * lifetime_ms);
    let y = Axis::new("Share that wait longer", "share_above").logarithmic().over(1e-4, 1.0);
    Chart::new(titled(network, "Access delay"), x, y)
        .with(details(network).map(series))
        .with([Series::threshold("A packet's lifetime", [[lifetime_ms, 1e-4], [lifetime_ms, 1.0]])])
}

fn frame(network: &Network, shown: Shown) -> Option<Chart> {
    let (curve, runs) = details(network).nth(shown.curve)?;
    let frame_log @ FrameLog { cells, slots, uses } = runs.first()?.frame_log.as_ref()?;
    let frame = shown.frame.checked_rem(frame_log.frames())?;
    let series = |(wanted, name, ink): (SlotUse, &str, usize)| {
        let found = uses[frame * cells * slots..][..cells * slots].iter().enumerate().filter(|(_, it)| **it == wanted);
        Series::new(name, Style::Tiles, ink, found.map(|(at, _)| [(at % slots) as f64, (1 + at / slots) as f64]))
    };
    let kinds = [
        (SlotUse::Delivered, "Delivered", 0),
        (SlotUse::Corrupted, "Corrupted", 2),
        (SlotUse::Accessed, "Access", 4),
        (SlotUse::Collided, "Failed access", 5),
    ];
    let x = Axis::new(if curve.case.model.protocol.is_cdma() { "Code" } else { "Slot" }, "slot").whole();
    let y = Axis::new("Cell", "cell").whole().over(0.4, *cells as f64 + 0.6);
    let title = titled(network, &format!("{}, frame {}", curve.case.name, frame + 1));
    Some(Chart::new(title, x.over(-0.6, *slots as f64 - 0.4), y).with(kinds.map(series)))
}

fn hexagons(network: &Network, shown: Shown) -> Option<Chart> {
    let ((curve, runs), scale) = (details(network).nth(shown.curve)?, Scale::of_packet_loss());
    let outline = |cell: Hexagon| Series::guide((0..=6).map(|corner| (cell.centre + Hexagon::corner(corner)).into()));
    let classes = [
        ("Under 0.1 %", 0.0..0.1, 0.02),
        ("0.1 to 1 %", 0.1..1.0, 0.15),
        ("1 to 10 %", 1.0..10.0, 6.0),
        ("Over 10 %", 10.0..101.0, 60.0),
    ];
    let series = classes.map(|(name, range, typical)| {
        let members = runs.terminal_losses().filter(|(_, loss)| range.contains(&(100.0 * loss)));
        Series::new(name, Style::Dots, 0, members.map(|(spot, _)| spot.position.truncate().into()))
            .coloured(scale.colour(typical))
    });
    let title = titled(network, &format!("Loss by terminal under {}", curve.case.name));
    let chart = Chart::new(title, Axis::new("x (cell radii)", "x_radii"), Axis::new("y (cell radii)", "y_radii"));
    Some(Chart { is_square: true, ..chart }.with(Hexagon::all().into_iter().map(outline)).with(series))
}

/// The terminals of one storey, the worst last.
fn point_map(network: &Network, Shown { curve, storey, .. }: Shown) -> Option<PointMap> {
    let (curve, runs) = details(network).nth(curve).filter(|_| matches!(network.layout, Layout::Building(_)))?;
    let here = runs.terminal_losses().filter(|(spot, _)| spot.storey == storey);
    let mut dots: Vec<_> = here.map(|(spot, loss)| Dot { at: spot.position.truncate(), value: 100.0 * loss }).collect();
    dots.sort_by(|a, b| a.value.total_cmp(&b.value));
    (!dots.is_empty()).then(|| PointMap {
        plan: network.request.plan.clone(),
        storey,
        scale: Scale::of_packet_loss(),
        subtitle: titled(network, &format!("Loss by terminal under {}", curve.case.name)),
        column: "loss_percent",
        dots,
    })
}
