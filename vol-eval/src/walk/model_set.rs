//! The models that a comparison runs: those asked for, and the members of their combinations, each once.

use vol_data::{Error, History, Request, Result};

use crate::forecasts::MAX_MODELS;
use crate::models::candidate::{Candidate, Kind};
use crate::models::rule::no_members;

pub(super) struct Runner {
    pub candidate: Candidate,
    /// For a combination, its members' positions in the set.
    pub members: Vec<usize>,
}

pub(super) struct ModelSet {
    /// Members come before their combinations.
    pub runners: Vec<Runner>,
    /// The positions of the models that were asked for.
    pub shown: Vec<usize>,
}

impl ModelSet {
    /// `before` is what is known before the test, from which `auto` chooses its members.
    pub fn new(candidates: &[Candidate], before: &History, request: &Request) -> Result<Self> {
        if !(1..=MAX_MODELS).contains(&candidates.len()) {
            return Err(Error::Setting(format!("give from 1 to the limit of {MAX_MODELS} models")));
        }
        let resolved: Vec<Candidate> =
            candidates.iter().map(|candidate| candidate.resolve(before, request)).collect::<Result<_>>()?;
        let singles: Vec<Candidate> =
            resolved.iter().filter(|candidate| matches!(candidate.kind, Kind::Single(_))).cloned().collect();
        let mut model_set = Self { runners: Vec::new(), shown: Vec::new() };
        for (index, candidate) in resolved.iter().enumerate() {
            if resolved[..index].iter().any(|other| other.label == candidate.label) {
                return Err(Error::Setting(format!("two models are labelled {}; drop one", candidate.label)));
            }
            let position = model_set.add(candidate, &singles)?;
            model_set.shown.push(position);
        }
        Ok(model_set)
    }

    pub fn label(&self, runner: usize) -> &str {
        &self.runners[runner].candidate.label
    }

    /// The candidate's position. A combination that names no members takes `others`.
    fn add(&mut self, candidate: &Candidate, others: &[Candidate]) -> Result<usize> {
        let is_same = |runner: &Runner| {
            let other = &runner.candidate;
            other.label == candidate.label && other.window == candidate.window && other.refit == candidate.refit
        };
        if let Some(position) = self.runners.iter().position(is_same) {
            return Ok(position);
        }
        let members = match &candidate.kind {
            Kind::Combined(_, members) if !members.is_empty() => members,
            Kind::Combined(..) if others.is_empty() => return Err(no_members(&candidate.label)),
            Kind::Combined(..) => others,
            Kind::Single(_) | Kind::Auto(_) => &[],
        };
        let members = members.iter().map(|member| self.add(member, &[])).collect::<Result<_>>()?;
        self.runners.push(Runner { candidate: candidate.clone(), members });
        Ok(self.runners.len() - 1)
    }
}
