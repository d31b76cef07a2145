//! A chart's axis: its scale, its ticks and its labels.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use vol_data::Time;

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) enum Scale {
    #[default]
    Linear,
    Log,
    /// Seconds from 1970.
    Dates,
    /// Names at 0, 1, 2, ...
    Names(Vec<String>),
}

/// The label of an axis of returns or volatilities, which are drawn in percent unless they are differences.
pub(super) fn axis_label(what: &str, unit: vol_data::ReturnUnit) -> String {
    match unit {
        vol_data::ReturnUnit::Difference => format!("{}, own units", what.replace("Return", "Change")),
        _ => format!("{what}, %"),
    }
}

/// A time's place on an axis.
pub(super) fn place(time: Time) -> f64 {
    time.seconds().or(time.row_number()).unwrap_or_default() as f64
}

pub(super) fn shortened(text: &str, length: usize) -> String {
    let kept: String = text.chars().filter(|character| !character.is_control()).take(length).collect();
    if text.chars().count() > length { kept + "…" } else { kept }
}

#[derive(Clone)]
pub(super) struct Axis {
    is_log: bool,
    pub ends: (f64, f64),
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    pub fn new(scale: &Scale, values: impl Iterator<Item = f64>) -> Self {
        let (low, high) = values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let margin = if high - low > 1e-9 * high.abs() { 0.03 * (high - low) } else { 0.1 * high.abs() + 1e-9 };
        let (ends, mut ticks) = match scale {
            Scale::Log if high > 3.0 * low => ((low / 1.1, high * 1.1), log_ticks(low, high)),
            Scale::Dates => ((low - 1.0, high + 1.0), date_ticks(low, high)),
            Scale::Names(names) => {
                let step = names.len().div_ceil(12);
                (
                    (-0.5, names.len() as f64 - 0.5),
                    names.iter().enumerate().step_by(step).map(|(at, name)| (at as f64, shortened(name, 22))).collect(),
                )
            }
            _ => ((low - margin, high + margin), round_ticks(low - margin, high + margin)),
        };
        ticks.retain(|(at, _)| (ends.0..=ends.1).contains(at));
        Self { is_log: *scale == Scale::Log && high > 3.0 * low, ends, ticks }
    }

    pub fn label(&self, at: f64) -> String {
        self.ticks.iter().find(|(other, _)| *other == at).map(|(_, label)| label.clone()).unwrap_or_default()
    }
}

fn tick(value: f64) -> (f64, String) {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    (
        value,
        if rounded != 0.0 && !(1e-4..1e7).contains(&rounded.abs()) {
            format!("{rounded:e}")
        } else {
            (rounded + 0.0).to_string()
        },
    )
}

fn round_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let unit = 10_f64.powf(((high - low) / 7.0).log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|size| size * unit)
        .find(|step| (high - low) / step <= 7.0)
        .unwrap_or(10.0 * unit);
    (0..9).map(|count| tick(((low / step).ceil() + f64::from(count)) * step)).collect()
}

fn log_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    let decades = low.log10().floor() as i32..=high.log10().ceil() as i32;
    let sizes: &[f64] = if high > 1e3 * low { &[1.0] } else { &[1.0, 2.0, 5.0] };
    let step = decades.clone().count().div_ceil(8);
    decades.step_by(step).flat_map(|power| sizes.iter().map(move |size| tick(size * 10_f64.powi(power)))).collect()
}

/// Ticks on the first days of years or months, or for a short span on any days.
fn date_ticks(low: f64, high: f64) -> Vec<(f64, String)> {
    const DAY: f64 = 86_400.0;
    let text = |at: f64| Time::from_seconds(at as i64).to_string();
    let days = (high - low) / DAY;
    if days < 70.0 {
        return (0..5)
            .map(|count| ((low / DAY).ceil() + f64::from(count) * (days / 4.0).ceil().max(1.0)) * DAY)
            .map(|at| (at, text(at)))
            .collect();
    }
    let step = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600]
        .into_iter()
        .find(|step| days / 30.4 <= 6.5 * *step as f64)
        .unwrap_or(12_000);
    let year = |at: f64| text(at)[..4].parse::<usize>().unwrap_or(1970);
    let first_of = |month: usize| {
        let name = format!("{:04}-{:02}", month / 12, month % 12 + 1);
        Some((place(name.parse().ok()?), if step < 12 { name } else { name[..4].into() }))
    };
    (year(low) * 12..=year(high) * 12 + 12).filter(|month| month % step == 0).filter_map(first_of).collect()
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let [value, low, high] =
            [*value, self.ends.0, self.ends.1].map(|value| if self.is_log { value.ln() } else { value });
        start + ((value - low) / (high - low) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        self.ticks.iter().map(|(at, _)| *at).filter(|_| !hint.weight().allow_light_points()).collect()
    }

    fn range(&self) -> Range<f64> {
        self.ends.0..self.ends.1
    }
}
