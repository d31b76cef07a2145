//! The pre-trained model: its embedded weights, and fine-tuning them on a user's data.

mod codec;
mod features;
mod pretrain;

use std::sync::{Arc, LazyLock};

pub(crate) use codec::Universal;
pub(crate) use features::Seasons;
pub use pretrain::pretrain;
use vol_data::{Error, History, ModelInfo, Request, Result, Setting, Time};

use crate::dataset::{self, Cut, Dataset, Source};
use crate::group::{Group, run_course};
use crate::spec::with_defaults;
use crate::train::{self, Dropout, Engine, Learner};
use crate::{Fit, Spec};

/// The length of the stretches that it trains on.
const CUT: Cut = Cut::Stretches(256);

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

pub(crate) fn require_daily(history: &History) -> Result<()> {
    if (200.0..=370.0).contains(&history.periods_per_year()) {
        return Ok(());
    }
    Err(Error::Data(format!(
        "universal was made for daily data, and these have {} periods a year; use `auto` or a classical model",
        history.periods_per_year()
    )))
}

pub(crate) fn fit(spec: &Spec, history: &History, request: &Request) -> Result<Fit> {
    require_daily(history)?;
    let mut fit = SHIPPED.clone().map_err(Error::Numerical)?;
    fit.stored.provenance.spec.clone_from(&spec.text);
    if spec.recipe.epochs > 0 {
        fit.stored.groups = vec![Arc::new(fine_tune(&fit.stored.groups[0], spec, history, request.seed())?)];
        fit.stored.provenance.trained_until = fit.stored.provenance.trained_until.max(history.end());
    }
    Ok(fit)
}

fn fine_tune(shipped: &Group, spec: &Spec, history: &History, seed: u64) -> Result<Group> {
    let (codec, network, held_out) = (&*shipped.codec, &shipped.network, spec.recipe.validation.start(history)?);
    let streams: Vec<_> = (0..history.views().len()).map(|asset| vec![asset]).collect();
    let mut dataset = Dataset::default();
    dataset.add(
        codec,
        Source { history, readings: &dataset::readings(history, true).1, streams: &streams },
        CUT,
        held_out,
    )?;
    dataset.require_examples(codec, CUT, held_out.is_some())?;
    let members = shipped.members.iter().enumerate();
    let mut learners: Vec<_> =
        members.map(|(number, member)| Learner::new(number, member.weights.clone(), spec.recipe.method)).collect();
    run_course(&spec.text, &spec.recipe, seed, network, &dataset, dataset.examples(codec, 1), &mut learners)?;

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
