//! The events, the implied volatilities and the curves beside the prices.

use serde::{Deserialize, Serialize};
use vol_data::{Curves, Error, Events, ImpliedVolatility, Input, LevelKind, Panel, Reader, Result, Time};

/// A state keeps the events of so many seconds before its end, and the implied volatilities and rates of so many rows.
/// Both cover the rows that it keeps.
const EVENTS_KEPT: i64 = 600 * 86_400;
const IMPLIED_KEPT: usize = 400;

/// What a state has of them, for the runs that give only the new ones, or none.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Kept {
    events: Option<Events>,
    implied: Option<ImpliedVolatility>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    curves: Option<Curves>,
    /// Each rate and implied volatility that is a risk factor, with its last time and level.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    factors: Vec<(String, LevelKind, Time, f64)>,
}

impl Kept {
    /// That of `panel`, which may follow on from an `earlier` one.
    pub fn new(panel: &Panel, earlier: Option<&Self>) -> Self {
        // A state whose values have all aged out still takes new ones.
        let had_implied = earlier.is_some_and(|earlier| earlier.implied.is_some());
        let symbols: Vec<&str> = panel.series().iter().map(|series| series.view().symbol()).collect();
        let end = panel.history().end().and_then(Time::seconds).unwrap_or_default();
        let mut curves: Option<Curves> = None;
        let mut factors = Vec::new();
        for view in panel.series().iter().map(|series| series.view().last(IMPLIED_KEPT)) {
            let kind = view.level_kind();
            let levels = || view.times().iter().copied().zip(view.levels().unwrap_or_default().iter().copied());
            if kind == LevelKind::Rate {
                curves.get_or_insert_default().add(view.symbol(), levels());
            }
            let last = levels().next_back().filter(|_| kind != LevelKind::Price);
            factors.extend(last.map(|(time, level)| (view.symbol().into(), kind, time, level)));
        }
        Self {
            curves,
            factors,
            events: panel.events().map(|events| events.part(&symbols, Time::from_seconds(end - EVENTS_KEPT))),
            implied: panel.implied(IMPLIED_KEPT).or(had_implied.then(ImpliedVolatility::default)),
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct SideInputs {
    pub events: Option<Input>,
    pub implied: Vec<Input>,
    /// Whether those are risk factors too.
    pub has_implied_factors: bool,
    pub curves: Vec<Input>,
    /// Those of a state.
    pub earlier: Option<Kept>,
}

impl SideInputs {
    /// The curves that are given, with those of a state.
    pub fn curves(&self, reader: &Reader) -> Result<Option<Curves>> {
        let given = (!self.curves.is_empty()).then(|| reader.read_curves(&self.curves)).transpose()?;
        match self.earlier.as_ref().map(|kept| &kept.curves) {
            None => Ok(given),
            Some(Some(kept)) => Ok(Some(kept.clone().updated(&given.unwrap_or_default()))),
            Some(None) if given.is_none() => Ok(None),
            Some(None) => Err(Error::invalid("curve", "the state was made without it; drop it, or make a new state")),
        }
    }

    /// Adds the risk factors that are no assets. A state goes on with those that it has.
    pub fn add_factors(&self, mut panel: Panel, curves: Option<&Curves>) -> Result<Panel> {
        let kept = self.earlier.as_ref().map(|kept| &kept.factors);
        if kept.map_or(self.has_implied_factors, |kept| kept.iter().any(|(_, kind, ..)| *kind == LevelKind::Implied)) {
            panel = panel.with_implied_factors()?;
        }
        if let Some(curves) = curves {
            panel = panel.with_curves(curves)?;
        }
        kept.into_iter().flatten().try_fold(panel, |panel, (symbol, kind, last, level)| {
            panel.with_stopped_factor(symbol, *kind, *last, *level)
        })
    }

    /// `members` are the assets that portfolios have replaced.
    pub fn add_to(&self, mut panel: Panel, reader: &Reader, members: &[String]) -> Result<Panel> {
        let mut events = self.events.as_ref().map(|input| reader.read_events(input)).transpose()?;
        if let ([only], []) = (panel.history().views(), members) {
            events = events.map(|events| events.with_earnings_of(only.symbol()));
        }
        if let Some(kept) = &self.earlier {
            let is_new =
                [events.is_some() && kept.events.is_none(), !self.implied.is_empty() && kept.implied.is_none()];
            if let Some((setting, _)) = ["events", "implied"].into_iter().zip(is_new).find(|(_, is_new)| *is_new) {
                return Err(Error::invalid(setting, "the state was made without it; drop it, or make a new state"));
            }
            events = kept.events.as_ref().map(|kept| kept.updated(&events.unwrap_or_default()));
            if let Some(implied) = kept.implied.as_ref().filter(|implied| **implied != ImpliedVolatility::default()) {
                panel = panel.with_implied(implied)?;
            }
        }
        if let Some(events) = &events {
            let of = |symbols: &[String]| events.part(symbols, Time::row(0));
            if of(members) != of(&[]) {
                let cause = "a portfolio cannot have its members' own events; give its positions to `risk`, which can";
                return Err(Error::invalid("events", cause));
            }
            panel = panel.with_events(events)?;
        }
        if self.implied.is_empty() { Ok(panel) } else { panel.with_implied(&reader.read_implied(&self.implied)?) }
    }
}
