//! The settings of the pre-trained model, and fine-tuning it on a user's data.

use std::sync::Arc;

use vol_data::{History, ModelInfo, Request, Result, Setting};

use super::vintage::Vintage;
use super::{v1, v2};
use crate::model::{Ensemble, Fit, run_trainer};
use crate::train::{
    self, Dataset, Dropout, Engine, Learner, Source, TrainingConfig, Windowing, market_readings, with_defaults,
};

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

/// The weights of `vintage`, trained on for the configured epochs.
pub(crate) fn fit(
    text: &str,
    vintage: Vintage,
    config: &TrainingConfig,
    history: &History,
    request: &Request,
) -> Result<Fit> {
    let mut fit = vintage.weights()?.clone();
    fit.trained.check(history)?;
    fit.trained.provenance.spec = text.into();
    if config.epochs > 0 {
        let windowing = if vintage == Vintage::First { v1::pretrain::WINDOWING } else { v2::pretrain::WINDOWING };
        let tuned = fine_tune(&fit.trained.ensembles[0], windowing, text, config, history, request.seed())?;
        fit.trained.ensembles = vec![Arc::new(tuned)];
        fit.trained.provenance.trained_until = fit.trained.provenance.trained_until.max(history.end());
    }
    Ok(fit)
}

fn fine_tune(
    shipped: &Ensemble,
    windowing: Windowing,
    text: &str,
    config: &TrainingConfig,
    history: &History,
    seed: u64,
) -> Result<Ensemble> {
    let codec = &*shipped.codec;
    let network = &shipped.network;
    let held_out = config.validation.start(history)?;
    let streams: Vec<_> = (0..history.views().len()).map(|asset| vec![asset]).collect();
    let mut dataset = Dataset::default();
    dataset.add(
        codec,
        Source { history, readings: &market_readings(history, true).1, streams: &streams },
        windowing,
        held_out,
    )?;
    dataset.require_examples(codec, windowing, held_out.is_some())?;
    let members = shipped.members.iter().enumerate();
    let mut learners: Vec<_> =
        members.map(|(number, member)| Learner::new(number, member.weights.clone(), config.method)).collect();
    run_trainer(text, config, seed, network, &dataset, dataset.examples(codec, 1), &mut learners)?;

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
    Ok(Ensemble::new(Vec::new(), shipped.codec.clone(), network.clone(), windowing, learners))
}
