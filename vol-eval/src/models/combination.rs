//! A combination outside a comparison: its fit, its running state and its files.

use std::collections::HashSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use vol_data::packed::Blob;
use vol_data::store::{self, Provenance};
use vol_data::{
    Error, Fitted, Forecast, History, Model, NoteKind, Observation, Request, Result, Schedule, State, Status, Summary,
    Time,
};

use crate::models::candidate::{Candidate, Kind};
use crate::models::rule::{Rule, no_members, without};
use crate::walk::Comparison;

const FORMAT: &str = "vol-eval combination";
const STATE_FORMAT: &str = "vol-eval combination state";
const FORMAT_VERSION: u64 = 1;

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
    /// Each member's own file.
    members: Vec<Blob>,
}

impl<T: Serialize + serde::de::DeserializeOwned> File<T> {
    fn write(format: &str, header: T, members: impl Iterator<Item = Result<Vec<u8>>>) -> Result<Vec<u8>> {
        let members = members.map(|contents| contents.map(Blob)).collect::<Result<_>>()?;
        store::to_json(&Self { format: format.into(), format_version: FORMAT_VERSION, header, members })
    }

    fn read(name: &str, contents: &[u8], format: &str) -> Result<(T, Vec<Vec<u8>>)> {
        let file: Self = store::from_json(name, contents, format, FORMAT_VERSION)?;
        Ok((file.header, file.members.into_iter().map(|member| member.0).collect()))
    }
}

fn damaged(name: &str) -> Error {
    Error::input(name, None, "the members of the combination are damaged; save it again")
}

struct Combined {
    header: Header,
    members: Vec<Box<dyn Fitted>>,
}

impl Model for Candidate {
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn Fitted>> {
        match &self.kind {
            Kind::Single(model) => {
                model.fit(&history.narrow(|view| view.last(self.window.flatten().unwrap_or(usize::MAX))), request)
            }
            Kind::Auto(_) => self.resolve(history, request)?.fit(history, request),
            Kind::Combined(rule, members) => fit(self, rule, members, history, request),
        }
    }

    fn is_pooled(&self) -> bool {
        if let Kind::Single(model) = &self.kind { model.is_pooled() } else { true }
    }

    fn schedule(&self) -> Schedule {
        if let Kind::Single(model) = &self.kind { model.schedule() } else { Schedule::Run }
    }

    fn pretrained_until(&self) -> Option<Time> {
        self.learned_until()
    }

    fn as_of(&self, origin: Time) -> Option<Box<dyn Model>> {
        let dated = Self { origin: Some(origin), ..self.clone() };
        (dated.learned_until() != self.learned_until()).then(|| Box::new(dated) as Box<dyn Model>)
    }
}

fn fit(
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
    let mut fitted = Vec::new();
    let mut weights = Vec::new();
    let mut failure = no_members(&whole.label);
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
            (Err(cause), Rule::Fixed(_)) => {
                header.caution = Some(without(&cause).to_string());
                failure = cause;
            }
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

/// `load_member` gets a member's file and the label of the whole.
pub(super) fn load(
    name: &str,
    contents: &[u8],
    load_member: impl Fn(&[u8], &str) -> Result<Box<dyn Fitted>>,
) -> Result<(Box<dyn Fitted>, Provenance)> {
    let (header, members) = File::<Header>::read(name, contents, FORMAT)?;
    let suits = |rule: &Rule| !matches!(rule, Rule::Fixed(weights) if weights.len() != members.len());
    if members.is_empty()
        || [header.labels.len(), header.windows.len()] != [members.len(); 2]
        || !suits(&header.rule)
        || !header.by_symbol.iter().all(|(_, rule)| suits(rule))
    {
        return Err(damaged(name));
    }
    let members = members.iter().map(|member| load_member(member, &header.provenance.spec)).collect::<Result<_>>()?;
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
        let caution = self.header.caution.clone();
        let taken = vec![Vec::new(); states.len()];
        Box::new(CombinedState { rules: symbols.iter().map(rule).collect(), symbols, states, caution, taken })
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

struct CombinedState {
    symbols: Vec<String>,
    rules: Vec<Rule>,
    states: Vec<Box<dyn State>>,
    caution: Option<String>,
    /// For each member, what it took in of a period that a later member refused, and must not take again.
    taken: Vec<Vec<(usize, Time)>>,
}

impl State for CombinedState {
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
        let lost_in_fitting = self.caution.as_ref().map(|text| Status::new(NoteKind::MemberFailed, text));
        let doubts = outcomes.iter().find_map(|outcome| outcome.as_ref().err()).map(without).or(lost_in_fitting);
        let at = |index: usize| {
            let made: Vec<_> = outcomes.iter().map(|outcome| outcome.as_ref().ok()?.get(index).cloned()).collect();
            let mut forecast = rule.combine(&made)?;
            doubts.iter().for_each(|doubts| forecast.add_doubts(doubts));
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
