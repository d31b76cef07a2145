//! Several models' forecasts as one. VaR and ES are combined like the variance, quantile by quantile.

use std::collections::HashSet;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::store::{self, Provenance};
use vol_data::{
    Error, Fitted, Forecast, History, Model, Observation, Request, Result, Risk, State, Summary, Time, facts,
};

use super::{Candidate, Catalog};
use crate::Comparison;
use crate::forecasts::{Sheet, Track};
use crate::losses::Loss;

const FORMAT: &str = "vol-eval combination";
const STATE_FORMAT: &str = "vol-eval combination state";
const FORMAT_VERSION: u64 = 1;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Rule {
    Mean,
    Median,
    /// By losses discounted over about this many periods.
    Weighted(usize),
    /// Each member's weight in the realized measure and in the return's figures. Members that fail are passed over.
    Fixed(Vec<[f64; 2]>),
}

impl Rule {
    fn combine(&self, forecasts: &[Option<Forecast>]) -> Option<Forecast> {
        let made: Vec<(usize, &Forecast)> =
            forecasts.iter().enumerate().filter_map(|(member, forecast)| Some((member, forecast.as_ref()?))).collect();
        let first = made.first().filter(|_| made.len() == forecasts.len() || matches!(self, Self::Fixed(_)))?.1;
        let blend = |part: usize, value: &dyn Fn(&Forecast) -> f64| {
            if let Self::Median = self {
                return facts::quantile(&made.iter().map(|(_, forecast)| value(forecast)).collect::<Vec<_>>(), 0.5)
                    .unwrap_or(f64::NAN);
            }
            let given = |member: usize| if let Self::Fixed(weights) = self { weights[member][part] } else { 1.0 };
            // If only members without a weight are left, they stand in.
            let is_weighed = made.iter().any(|(member, _)| given(*member) > 0.0);
            let weight = |member: usize| if is_weighed { given(member) } else { 1.0 };
            let total: f64 = made.iter().map(|(member, _)| weight(*member)).sum();
            made.iter().map(|(member, forecast)| weight(*member) / total * value(forecast)).sum()
        };
        let mut combined =
            Forecast::new(first.horizon, blend(1, &|forecast| forecast.variance), blend(0, &|forecast| forecast.rv));
        combined.log_rv = blend(0, &|forecast| forecast.log_rv);
        for at in 0..made.iter().map(|(_, forecast)| forecast.risk.len()).min()? {
            combined.risk.push(Risk::new(
                first.risk[at].level,
                blend(1, &|forecast| forecast.risk[at].var),
                blend(1, &|forecast| forecast.risk[at].es),
            ));
        }
        combined.caution = made.iter().find_map(|(_, forecast)| forecast.caution.clone());
        Some(combined)
    }

    /// The combination of a sheet's tracks at `members`, and the rule that its last row used.
    pub fn track(&self, sheet: &Sheet, members: &[usize], levels: &[f64]) -> (Track, Self) {
        let (mut track, mut rule) = (Track::blank(sheet.origins.len(), levels.len()), self.clone());
        let mut losses = vec![0.0; members.len()];
        for row in 0..sheet.origins.len() {
            if let Self::Weighted(memory) = self {
                // The newest forecast whose outcome is known at this origin.
                let known = row.checked_sub(sheet.horizon).and_then(|row| {
                    members
                        .iter()
                        .map(|member| Loss::Qlike.of(sheet.actual_rv[row], sheet.tracks[*member].rv[row]))
                        .collect::<Option<Vec<_>>>()
                });
                losses
                    .iter_mut()
                    .zip(known.unwrap_or_default())
                    .for_each(|(sum, loss)| *sum = *sum * (1.0 - 1.0 / *memory as f64) + loss);
                let least = losses.iter().copied().fold(f64::MAX, f64::min);
                // Plain inverse losses are all nearly equal, since most of a loss is noise that every model shares.
                rule = Self::Fixed(
                    losses.iter().map(|loss| [if *loss > 0.0 { (least / loss).powi(8) } else { 1.0 }; 2]).collect(),
                );
            }
            let forecasts: Vec<_> =
                members.iter().map(|member| sheet.tracks[*member].get(row, sheet.horizon, levels)).collect();
            let failed = members.iter().map(|member| &sheet.tracks[*member]).filter(|track| !track.has(row));
            let cause = failed.filter_map(|track| track.faults.get(&row)).next();
            match rule.combine(&forecasts) {
                Some(mut forecast) => {
                    forecast.caution = cause.map(without).or(forecast.caution);
                    track.set(row, &forecast);
                }
                None => track.faults.extend(cause.map(|cause| (row, cause.clone()))),
            }
        }
        (track, rule)
    }

    /// By symbol, the combination of its members' term structures. Weights from past losses are not known here.
    pub fn term_structures(&self, curves: &[(String, String, Vec<f64>)], members: &[&str]) -> Vec<(String, Vec<f64>)> {
        let symbols = curves.iter().filter(|(label, ..)| label == members[0] && !matches!(self, Self::Weighted(_)));
        let combined = |(_, symbol, first): &(String, String, Vec<f64>)| {
            let of = |member: &&str, at: usize| {
                let (.., curve) = curves.iter().find(|(label, other, _)| label == member && other == symbol)?;
                Some(Forecast::new(at + 1, curve[at], curve[at]))
            };
            let point = |at: usize| {
                Some(self.combine(&members.iter().map(|member| of(member, at)).collect::<Vec<_>>())?.variance)
            };
            Some((symbol.clone(), (0..first.len()).map(point).collect::<Option<_>>()?))
        };
        symbols.filter_map(combined).collect()
    }
}

fn without(cause: impl std::fmt::Display) -> String {
    format!("made without a member that failed: {cause}")
}

pub(crate) fn no_members(label: &str) -> Error {
    Error::Setting(format!("{label} has nothing to combine; name its members, as in mean:of=har/garch"))
}

#[derive(Clone, Serialize, Deserialize)]
struct Header {
    #[serde(flatten)]
    provenance: Provenance,
    labels: Vec<String>,
    /// The last rows that each member was fitted to, if not all.
    windows: Vec<Option<usize>>,
    /// Why a member is missing, if one is.
    caution: Option<String>,
    rule: Rule,
    /// The rule that past losses gave each asset.
    by_symbol: Vec<(String, Rule)>,
}

#[derive(Serialize, Deserialize)]
struct File<T> {
    format: String,
    format_version: u64,
    header: T,
    /// Each member's own file, in Base64.
    members: Vec<String>,
}

impl<T: Serialize + serde::de::DeserializeOwned> File<T> {
    fn write(format: &str, header: T, members: impl Iterator<Item = Result<Vec<u8>>>) -> Result<Vec<u8>> {
        let members = members.map(|contents| Ok(BASE64_STANDARD.encode(contents?))).collect::<Result<_>>()?;
        store::to_json(&Self { format: format.into(), format_version: FORMAT_VERSION, header, members })
    }

    fn read(name: &str, contents: &[u8], format: &str) -> Result<(T, Vec<Vec<u8>>)> {
        let file: Self = store::from_json(name, contents, format, FORMAT_VERSION)?;
        let members = file.members.iter().map(|member| BASE64_STANDARD.decode(member).map_err(|_| damaged(name)));
        Ok((file.header, members.collect::<Result<_>>()?))
    }
}

fn damaged(name: &str) -> Error {
    Error::input(name, None, "the members of the combination are damaged; save it again")
}

struct Combined {
    header: Header,
    members: Vec<Box<dyn Fitted>>,
}

pub(super) fn fit(
    whole: &Candidate,
    rule: &Rule,
    members: &[Candidate],
    history: &History,
    request: &Request,
) -> Result<Box<dyn Fitted>> {
    let mut header = Header {
        provenance: Provenance::new(&whole.label, history),
        labels: Vec::new(),
        windows: Vec::new(),
        caution: None,
        rule: rule.clone(),
        by_symbol: Vec::new(),
    };
    header.provenance.trained_until = header.provenance.trained_until.max(whole.pretrained_until());
    let (mut fitted, mut weights, mut failure) = (Vec::new(), Vec::new(), no_members(&whole.label));
    for (index, outcome) in
        members.par_iter().map(|member| member.fit(history, request)).collect::<Vec<_>>().into_iter().enumerate().rev()
    {
        match (outcome, rule) {
            (Ok(member), _) => {
                fitted.insert(0, member);
                header.labels.insert(0, members[index].label.clone());
                header.windows.insert(0, members[index].window.flatten());
                weights.insert(0, if let Rule::Fixed(all) = rule { all[index] } else { [1.0; 2] });
            }
            (Err(cause), Rule::Fixed(_)) => (header.caution, failure) = (Some(without(&cause)), cause),
            (Err(cause), _) => return Err(cause),
        }
    }
    if fitted.is_empty() {
        return Err(failure);
    }
    match rule {
        Rule::Fixed(_) => header.rule = Rule::Fixed(weights),
        Rule::Weighted(_) => {
            let past = Comparison::new()
                .with_refit(22)?
                .with_request(request.clone().with_horizons(&[1])?.with_levels(&[])?)
                .run(members, history, &|_, _| {})?;
            let all: Vec<usize> = (0..past.models.len()).filter(|_| past.models.len() == members.len()).collect();
            header.by_symbol =
                past.sheets.iter().map(|sheet| (sheet.symbol.clone(), rule.track(sheet, &all, &[]).1)).collect();
        }
        Rule::Mean | Rule::Median => {}
    }
    Ok(Box::new(Combined { header, members: fitted }))
}

pub(super) fn is_combination(contents: &[u8]) -> bool {
    String::from_utf8_lossy(&contents[..contents.len().min(100)]).contains(FORMAT)
}

pub(super) fn load(name: &str, contents: &[u8], catalog: &Catalog) -> Result<(Box<dyn Fitted>, Provenance)> {
    let (header, members) = File::<Header>::read(name, contents, FORMAT)?;
    let suits = |rule: &Rule| !matches!(rule, Rule::Fixed(weights) if weights.len() != members.len());
    if members.is_empty()
        || [header.labels.len(), header.windows.len()] != [members.len(); 2]
        || !suits(&header.rule)
        || !header.by_symbol.iter().all(|(_, rule)| suits(rule))
    {
        return Err(damaged(name));
    }
    let members = members.iter().map(|member| Ok(catalog.read_model(name, member, false)?.0)).collect::<Result<_>>()?;
    let provenance = header.provenance.clone();
    Ok((Box::new(Combined { header, members }), provenance))
}

impl Combined {
    fn running(&self, symbols: Vec<String>, states: Vec<Box<dyn State>>) -> Box<dyn State> {
        let rule = |symbol: &String| {
            self.header
                .by_symbol
                .iter()
                .find(|(other, _)| other == symbol)
                .map_or(&self.header.rule, |(_, rule)| rule)
                .clone()
        };
        let (caution, taken) = (self.header.caution.clone(), vec![Vec::new(); states.len()]);
        Box::new(Running { rules: symbols.iter().map(rule).collect(), symbols, states, caution, taken })
    }
}

impl Fitted for Combined {
    fn start(&self, history: &History) -> Result<Box<dyn State>> {
        let states = self
            .members
            .par_iter()
            .map(|member| member.start(history))
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<_>>()?;
        Ok(self.running(history.views().iter().map(|view| view.symbol().into()).collect(), states))
    }

    fn converged(&self) -> bool {
        self.members.iter().all(|member| member.converged())
    }

    fn summaries(&self, history: &History) -> Result<Vec<Summary>> {
        let mut all = Vec::new();
        for ((member, label), window) in self.members.iter().zip(&self.header.labels).zip(&self.header.windows) {
            for mut summary in member.summaries(&history.narrow(|view| view.last(window.unwrap_or(usize::MAX))))? {
                summary.notes.insert(0, format!("the member {label}"));
                all.push(summary);
            }
        }
        Ok(all)
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        File::write(FORMAT, self.header.clone(), self.members.iter().map(|member| member.to_bytes()))
    }

    fn resume(&self, state: &[u8]) -> Result<Box<dyn State>> {
        let (symbols, states) = File::read("the state", state, STATE_FORMAT)?;
        if states.len() != self.members.len() {
            return Err(damaged("the state"));
        }
        Ok(self.running(
            symbols,
            self.members.iter().zip(&states).map(|(member, state)| member.resume(state)).collect::<Result<_>>()?,
        ))
    }
}

struct Running {
    symbols: Vec<String>,
    rules: Vec<Rule>,
    states: Vec<Box<dyn State>>,
    caution: Option<String>,
    /// For each member, what it took in of a period that a later member refused, and must not take again.
    taken: Vec<Vec<(usize, Time)>>,
}

impl State for Running {
    fn update(&mut self, period: &[Observation]) -> Result<()> {
        let key = |observation: &Observation| (observation.asset(), observation.time());
        for (state, taken) in self.states.iter_mut().zip(&mut self.taken) {
            let fresh: Vec<Observation> = period.iter().filter(|row| !taken.contains(&key(row))).copied().collect();
            state.update(&fresh)?;
            taken.extend(fresh.iter().map(key));
        }
        let done: HashSet<_> = period.iter().map(key).collect();
        self.taken.iter_mut().for_each(|taken| taken.retain(|row| !done.contains(row)));
        Ok(())
    }

    fn forecast(&self, asset: usize, request: &Request) -> Result<Vec<Forecast>> {
        let rule = self.rules.get(asset).ok_or_else(|| Error::no_asset(asset, self.rules.len()))?;
        let outcomes: Vec<Result<Vec<Forecast>>> =
            self.states.iter().map(|state| state.forecast(asset, request)).collect();
        let caution = outcomes.iter().find_map(|outcome| outcome.as_ref().err()).map(without).or(self.caution.clone());
        let at = |index: usize| {
            let made: Vec<_> = outcomes.iter().map(|outcome| outcome.as_ref().ok()?.get(index).cloned()).collect();
            let mut forecast = rule.combine(&made)?;
            forecast.caution = caution.clone().or(forecast.caution);
            Some(forecast)
        };
        let combined: Option<Vec<Forecast>> = (0..request.horizons().len()).map(at).collect();
        combined
            .ok_or_else(|| outcomes.into_iter().find_map(Result::err).unwrap_or_else(|| no_members("the combination")))
    }

    fn to_bytes(&self) -> Result<Vec<u8>> {
        File::write(STATE_FORMAT, self.symbols.clone(), self.states.iter().map(|state| state.to_bytes()))
    }
}
