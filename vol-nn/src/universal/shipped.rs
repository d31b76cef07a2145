//! The settings of the pre-trained model, and fine-tuning it on a user's data.

use std::sync::Arc;

use vol_data::{History, ModelInfo, Request, Result, Setting};

use super::vintage::Vintage;
use super::{first, second};
use crate::model::{Fit, Group, run_course};
use crate::rows::{self, Cut, Dataset, Source};
use crate::train::{self, Dropout, Engine, Learner, Recipe, with_defaults};

pub(crate) fn info() -> ModelInfo {
    let finetune = Setting::new("finetune", "0", "the most epochs of further training on these data");
    let vintage = Setting::new(
        "vintage",
        "auto",
        "the weights: 2015, 2022, first (the LSTM of the first release), or auto for the latest that the data have passed",
    );
    let mut info = ModelInfo::new(
        "universal",
        "Pre-trained network for days, weeks or months of any asset; needs no training",
        &[&[vintage, finetune], train::SETTINGS],
    );
    info.settings.retain(|setting| !["epochs", "seed", "seeds", "select"].contains(&setting.key));
    with_defaults(info, &[("lr", "0.0003"), ("batch", "32"), ("patience", "3")])
}

/// The weights of `vintage`, trained on for the recipe's epochs.
pub(crate) fn fit(text: &str, vintage: Vintage, recipe: &Recipe, history: &History, request: &Request) -> Result<Fit> {
    let mut fit = vintage.weights()?.clone();
    fit.trained.check(history)?;
    fit.trained.provenance.spec = text.into();
    if recipe.epochs > 0 {
        let cut = if vintage == Vintage::First { first::CUT } else { second::CUT };
        let tuned = fine_tune(&fit.trained.groups[0], cut, text, recipe, history, request.seed())?;
        fit.trained.groups = vec![Arc::new(tuned)];
        fit.trained.provenance.trained_until = fit.trained.provenance.trained_until.max(history.end());
    }
    Ok(fit)
}

fn fine_tune(shipped: &Group, cut: Cut, text: &str, recipe: &Recipe, history: &History, seed: u64) -> Result<Group> {
    let (codec, network, held_out) = (&*shipped.codec, &shipped.network, recipe.validation.start(history)?);
    let streams: Vec<_> = (0..history.views().len()).map(|asset| vec![asset]).collect();
    let mut dataset = Dataset::default();
    dataset.add(
        codec,
        Source { history, readings: &rows::readings(history, true).1, streams: &streams },
        cut,
        held_out,
    )?;
    dataset.require_examples(codec, cut, held_out.is_some())?;
    let members = shipped.members.iter().enumerate();
    let mut learners: Vec<_> =
        members.map(|(number, member)| Learner::new(number, member.weights.clone(), recipe.method)).collect();
    run_course(text, recipe, seed, network, &dataset, dataset.examples(codec, 1), &mut learners)?;

    // A network that the new data did not improve stays as it was shipped.
    let mut engine = Engine::new(network, rayon::current_num_threads());
    let mut loss = |weights: &[f32]| {
        engine.run(&dataset.examples(codec, 1), &dataset.validation, weights, Dropout::default(), &mut []).mean()
    };
    for (learner, member) in learners.iter_mut().zip(&shipped.members) {
        if loss(&learner.weights) > loss(&member.weights) {
            (learner.weights, learner.record.best_epoch) = (member.weights.clone(), 0);
        }
    }
    Ok(Group::new(Vec::new(), shipped.codec.clone(), network.clone(), cut, learners))
}
