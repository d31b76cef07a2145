//! The settings `events`, `implied` and `seasonal`, which every model of a catalog has.

use std::sync::Arc;

use vol_data::{Adjustments, History, Model, Result, Seasonal, Setting, Settings, Usage};

use super::candidate::{Candidate, Kind};

const KEYS: [&str; 2] = ["events", "implied"];
const SEASONAL: &str = "seasonal";
pub(super) const SEASONAL_SETTING: Setting =
    Setting::new(SEASONAL, "false", "adjust intraday bars for the time of day and the closed hours");
/// `auto` uses each input that is given.
pub(super) const IF_GIVEN: &str = "given";

/// The two settings, with this default.
pub(super) fn settings(default: &'static str) -> [Setting; 2] {
    [
        Setting::new(KEYS[0], default, "adjust for the events: true, false, or if they are given"),
        Setting::new(KEYS[1], default, "adjust to the implied volatility: true, false, or if it is given"),
    ]
}

/// What goes around a model.
#[derive(Clone, Copy)]
pub(super) struct Wrappers {
    pub adjustments: Adjustments,
    pub is_seasonal: bool,
}

impl Wrappers {
    /// The adjustments of days and longer periods. The seasonal one has the events of intraday bars.
    pub fn outer(self) -> Adjustments {
        if self.is_seasonal { Adjustments::new(Usage::Off, self.adjustments.implied) } else { self.adjustments }
    }

    pub fn around(self, model: Arc<dyn Model>) -> Arc<dyn Model> {
        self.outer().around(if self.is_seasonal { Seasonal::new(self.adjustments.events).around(model) } else { model })
    }

    /// The specification with the settings that ask for them.
    pub fn join(self, spec: &str) -> String {
        let assign = |spec: String, (key, usage): (&str, Usage)| match usage {
            Usage::On => Settings::assign(&spec, key, "true"),
            Usage::IfGiven => Settings::assign(&spec, key, IF_GIVEN),
            _ => spec,
        };
        let spec = if self.is_seasonal { Settings::assign(spec, SEASONAL, "true") } else { spec.into() };
        KEYS.into_iter().zip([self.adjustments.events, self.adjustments.implied]).fold(spec, assign)
    }

    /// A member of `auto` with them. Its label names those that these data call for.
    pub fn adjust(self, mut member: Candidate, history: &History) -> Result<Candidate> {
        let used = self.outer().uses(history)?.map(|is_used| if is_used { Usage::On } else { Usage::Off });
        member.label = Self { adjustments: Adjustments::new(used[0], used[1]), ..self }.join(&member.label);
        if let Kind::Single(model) = &mut member.kind {
            *model = self.around(model.clone());
        }
        Ok(member)
    }
}

/// What a specification asks for, and the specification without it.
///
/// A key that is among the model's `own` settings is left to the model.
pub(super) fn split(spec: &str, settings: &Settings, own: &[Setting]) -> Result<(Wrappers, String)> {
    let is_ours = |key: &str| (KEYS.contains(&key) || key == SEASONAL) && own.iter().all(|setting| setting.key != key);
    let usage = |key: &str| match settings.text(key) {
        _ if !is_ours(key) => Ok(Usage::Off),
        IF_GIVEN => Ok(Usage::IfGiven),
        _ => settings.flag(key).map(|is_on| if is_on { Usage::On } else { Usage::Off }),
    };
    let rest = spec.split_once(':').map_or(spec.into(), |(name, pairs)| {
        let is_kept = |pair: &&str| !is_ours(&pair.split('=').next().unwrap_or_default().trim().to_lowercase());
        let kept: Vec<&str> = pairs.split(',').filter(is_kept).collect();
        if kept.is_empty() { name.into() } else { format!("{name}:{}", kept.join(",")) }
    });
    let is_seasonal = settings.is_given(SEASONAL) && is_ours(SEASONAL) && settings.flag(SEASONAL)?;
    Ok((Wrappers { adjustments: Adjustments::new(usage(KEYS[0])?, usage(KEYS[1])?), is_seasonal }, rest))
}
