//! The embedded weights, and fine-tuning them on a user's data.

use std::sync::{Arc, LazyLock};

use vol_data::{Error, History, ModelInfo, Request, Result, Setting, Time};

use crate::codec::first::require_daily;
use crate::model::{Fit, Group, run_course};
use crate::rows::{self, Cut, Dataset, Source};
use crate::train::{self, Dropout, Engine, Learner, Recipe, with_defaults};

/// The length of the stretches that it trains on.
pub(super) const CUT: Cut = Cut::Stretches(256);

static SHIPPED: LazyLock<std::result::Result<Fit, String>> = LazyLock::new(|| {
    Fit::from_bytes("the embedded weights", include_bytes!("../../weights/universal.safetensors"))
        .map_err(|cause| cause.to_string())
});

pub(crate) fn info() -> ModelInfo {
    let finetune = Setting::new("finetune", "0", "the most epochs of further training on these data");
    let mut info = ModelInfo::new(
        "universal",
        "Pre-trained network for any daily series; needs no training",
        &[&[finetune], train::SETTINGS],
    );
    info.settings.retain(|setting| !["epochs", "seed", "seeds", "select"].contains(&setting.key));
    with_defaults(info, &[("lr", "0.0003"), ("batch", "32"), ("patience", "3")])
}

pub(crate) fn trained_until() -> Option<Time> {
    SHIPPED.as_ref().ok()?.provenance().trained_until
}

pub(crate) fn fit(text: &str, recipe: &Recipe, history: &History, request: &Request) -> Result<Fit> {
    require_daily(history)?;
    let mut fit = SHIPPED.clone().map_err(Error::Numerical)?;
    fit.trained.provenance.spec = text.into();
    if recipe.epochs > 0 {
        fit.trained.groups = vec![Arc::new(fine_tune(&fit.trained.groups[0], text, recipe, history, request.seed())?)];
        fit.trained.provenance.trained_until = fit.trained.provenance.trained_until.max(history.end());
    }
    Ok(fit)
}

fn fine_tune(shipped: &Group, text: &str, recipe: &Recipe, history: &History, seed: u64) -> Result<Group> {
    let (codec, network, held_out) = (&*shipped.codec, &shipped.network, recipe.validation.start(history)?);
    let streams: Vec<_> = (0..history.views().len()).map(|asset| vec![asset]).collect();
    let mut dataset = Dataset::default();
    dataset.add(
        codec,
        Source { history, readings: &rows::readings(history, true).1, streams: &streams },
        CUT,
        held_out,
    )?;
    dataset.require_examples(codec, CUT, held_out.is_some())?;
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
    Ok(Group::new(Vec::new(), shipped.codec.clone(), network.clone(), CUT, learners))
}
