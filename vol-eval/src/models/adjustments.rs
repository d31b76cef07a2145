//! The settings `events` and `implied`, which every model of a catalog has.

use vol_data::{Adjustments, History, Result, Setting, Settings, Usage};

use super::candidate::{Candidate, Kind};

const KEYS: [&str; 2] = ["events", "implied"];
/// `auto` uses each input that is given.
pub(super) const IF_GIVEN: &str = "given";

/// The two settings, with this default.
pub(super) fn settings(default: &'static str) -> [Setting; 2] {
    [
        Setting::new(KEYS[0], default, "adjust for the events: true, false, or if they are given"),
        Setting::new(KEYS[1], default, "adjust to the implied volatility: true, false, or if it is given"),
    ]
}

/// The adjustments that a specification asks for, and the specification without them.
///
/// A key that is among the model's `own` settings is left to the model.
pub(super) fn split(spec: &str, settings: &Settings, own: &[Setting]) -> Result<(Adjustments, String)> {
    let is_ours = |key: &str| KEYS.contains(&key) && own.iter().all(|setting| setting.key != key);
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
    Ok((Adjustments::new(usage(KEYS[0])?, usage(KEYS[1])?), rest))
}

/// The specification with the settings that ask for `adjustments`.
pub(super) fn join(spec: &str, adjustments: Adjustments) -> String {
    let assign = |spec: String, (key, usage): (&str, Usage)| match usage {
        Usage::On => Settings::assign(&spec, key, "true"),
        Usage::IfGiven => Settings::assign(&spec, key, IF_GIVEN),
        _ => spec,
    };
    KEYS.into_iter().zip([adjustments.events, adjustments.implied]).fold(spec.into(), assign)
}

/// A member of `auto` with its adjustments. Its label names those that these data call for.
pub(super) fn adjust(mut member: Candidate, adjustments: Adjustments, history: &History) -> Result<Candidate> {
    for (key, _) in KEYS.iter().zip(adjustments.uses(history)?).filter(|(_, is_used)| *is_used) {
        member.label = Settings::assign(&member.label, key, "true");
    }
    if let Kind::Single(model) = &mut member.kind {
        *model = adjustments.around(model.clone());
    }
    Ok(member)
}
