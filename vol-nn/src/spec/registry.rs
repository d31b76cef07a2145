//! Every network's name and settings.

use std::sync::LazyLock;

use vol_data::{ModelInfo, Setting};

use crate::train::{self, with_defaults};
use crate::{codec, universal};

const LAYERS: &[Setting] = &[
    Setting::new("units", "16", "the units of each layer: 58/29"),
    Setting::new("bias", "true", "whether the cells have biases"),
    Setting::new("window", "22", "the periods that it reads for a forecast; for a sequence, its length or all"),
    Setting::new("mode", "window", "window (to one value) or sequence (a forecast from each step)"),
    Setting::new("panel", "pooled", "pooled (one network), asset (one each) or multivariate (reads and forecasts all)"),
    Setting::new("refit", "never", "in a comparison, train again after this many periods"),
    Setting::new("finetune", "0", "refit by this many epochs on the newest windows, daily unless refit is set"),
    Setting::new("finetune_lr", "0.00001", "the learning rate of fine-tuning; if only lr is given, that"),
    Setting::new("newest", "1", "the least number of windows that fine-tuning uses"),
];
const GATE: Setting = Setting::new("gate", "sigmoid", "the gates' function: sigmoid or hard");
const PEEPHOLES: Setting = Setting::new("peepholes", "false", "let the gates see the memory");
const ACTIVATION: Setting = Setting::new("activation", "tanh", "tanh, sigmoid, relu or linear");

/// Every network, with its settings.
pub fn models() -> &'static [ModelInfo] {
    static MODELS: LazyLock<Vec<ModelInfo>> = LazyLock::new(|| {
        let model = |name, about, own: &[Setting]| {
            ModelInfo::new(name, about, &[own, LAYERS, codec::scaled::SETTINGS, train::SETTINGS])
        };
        let timescales =
            |default| Setting::new("timescales", default, "memories in each unit, mixed by learned shares");
        let form =
            Setting::new("form", "paper", "paper (an input gate for each timescale) or program (a candidate for each)");
        let deepvol = [
            ("units", "100"),
            ("window", "all"),
            ("mode", "sequence"),
            ("inputs", "ret"),
            ("scaler", "percent"),
            ("head", "gaussian"),
            ("loss", "nll"),
            ("batch", "32"),
            ("patience", "15"),
        ];
        vec![
            model("lstm", "Long short-term memory", &[PEEPHOLES, GATE, ACTIVATION]),
            model("lastm", "LSTM with several timescales in each unit", &[timescales("2"), form, GATE]),
            model("gru", "Gated recurrent unit", &[timescales("1")]),
            model("rnn", "Elman's recurrent network", &[ACTIVATION]),
            model("mlp", "Feed-forward network on a window", &[ACTIVATION]),
            with_defaults(
                model("deepvol", "DeepVol: one LSTM for the variance of many assets' returns", &[]),
                &deepvol,
            ),
            universal::info(),
        ]
    });
    &MODELS
}
