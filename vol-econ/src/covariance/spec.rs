//! The models of covariances, their settings, and a checked specification.

use std::sync::{Arc, LazyLock};

use vol_data::{Model, ModelInfo, Result, Setting, Settings};

use super::dcc::DccSettings;
use super::margins::{Classical, Margins};
use super::shrinkage::Shrinkage;

/// Every model of covariances, with its settings.
pub fn models() -> &'static [ModelInfo] {
    static MODELS: LazyLock<Vec<ModelInfo>> = LazyLock::new(|| {
        let window = |rows| Setting::new("window", rows, "the estimation window, in dates");
        let margins =
            |spec| Setting::new("margins", spec, "the model of each asset's variance, as in gjr(dist=t;mean=zero)");
        let long = window("1250");
        let short = window("500");
        let garch = margins("garch(mean=zero)");
        let target = Setting::new("target", "auto", "sample, linear or nonlinear; auto shrinks beyond 10 assets");
        let model = |name, about, settings: &[Setting]| ModelInfo::new(name, about, &[settings]);
        vec![
            model(
                "auto",
                "the variances of auto, with a blend of shrinkage and EWMA correlations",
                &[margins("auto"), long],
            ),
            model("sample", "the sample covariances of a rolling window", &[short]),
            model("linear", "the same, with Ledoit and Wolf's linear shrinkage", &[short]),
            model("nonlinear", "the same, with their nonlinear shrinkage", &[short]),
            model(
                "factor",
                "a few principal components, plus idiosyncratic variances",
                &[Setting::new("factors", "3", "the number of principal components"), short],
            ),
            model(
                "ewma",
                "an exponential average of the returns' products, or with no returns of the realized covariances",
                &[
                    Setting::new(
                        "half_life",
                        "auto",
                        "in periods; auto is 125 for returns and 11 for realized covariances",
                    ),
                    long,
                ],
            ),
            model(
                "iewma",
                "iterated EWMA: a fast average for the volatilities and a slow one for the correlations",
                &[Setting::new("half_life", "63/125", "of the volatilities and of the correlations"), long],
            ),
            model("cmiewma", "five iterated EWMAs, combined by their latest likelihood", &[long]),
            model("ccc", "constant correlations of the standardised returns", &[garch, target, long]),
            model(
                "dcc",
                "dynamic conditional correlations",
                &[
                    garch,
                    Setting::new("asymmetric", "false", "whether joint falls raise correlations more"),
                    Setting::new("dist", "normal", "the joint distribution: normal or t"),
                    Setting::new("likelihood", "auto", "full or composite; auto is full up to 10 assets"),
                    target,
                    long,
                ],
            ),
            model("har", "HAR on realized variances and realized correlations", &[margins("har"), long]),
        ]
    });
    &MODELS
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Kind {
    Auto,
    Window(Shrinkage),
    Ewma(Option<f64>),
    Iterated([f64; 2]),
    Combined,
    Dcc(DccSettings),
    Har,
}

impl Kind {
    /// The most matrices, of a row and a column for each asset, that a fit to returns holds at once.
    pub fn matrices_in_a_fit(self) -> usize {
        match self {
            Self::Window(_) | Self::Ewma(_) | Self::Iterated(_) => 2,
            Self::Auto => 6,
            Self::Dcc(settings) if settings.is_asymmetric => 10,
            Self::Dcc(_) => 8,
            Self::Combined => 20,
            // Its realized covariances are counted as they are read.
            Self::Har => 0,
        }
    }
}

/// A model of covariances and its settings, such as `dcc:dist=t,margins=gjr(dist=t)`.
#[derive(Clone)]
pub struct CovarianceSpec {
    pub(super) text: String,
    pub(super) kind: Kind,
    pub(super) window: usize,
    pub(super) margins: Option<Arc<dyn Model>>,
    pub(super) has_auto_margins: bool,
}

impl CovarianceSpec {
    /// Reads and checks a specification whose margins are classical. [`models`] lists the names and settings.
    pub fn parse(text: &str) -> Result<Self> {
        Self::parse_with(text, &Classical)
    }

    /// The same, with any margins.
    pub fn parse_with(text: &str, margins: &dyn Margins) -> Result<Self> {
        let settings = Settings::parse(text, models())?;
        let margins = match settings.text("margins") {
            "" if !settings.is_given("margins") => None,
            inner => Some(margins.model(&match inner.strip_suffix(')').and_then(|inner| inner.split_once('(')) {
                Some((name, pairs)) => format!("{name}:{}", pairs.replace(';', ",")),
                None => inner.into(),
            })?),
        };
        Ok(Self {
            text: text.into(),
            kind: kind(&settings)?,
            window: settings.number("window", 30..=100_000)?,
            margins,
            has_auto_margins: settings.text("margins") == "auto",
        })
    }
}

fn kind(settings: &Settings) -> Result<Kind> {
    const HALF_LIVES: std::ops::RangeInclusive<f64> = 1.0..=1e5;
    let target = || {
        let kinds = [("sample", Shrinkage::None), ("linear", Shrinkage::Linear), ("nonlinear", Shrinkage::Nonlinear)];
        settings.choice("target", &[&[("auto", None)], &kinds.map(|(word, kind)| (word, Some(kind)))[..]].concat())
    };
    Ok(match settings.name() {
        "auto" => Kind::Auto,
        "sample" => Kind::Window(Shrinkage::None),
        "linear" => Kind::Window(Shrinkage::Linear),
        "nonlinear" => Kind::Window(Shrinkage::Nonlinear),
        "factor" => Kind::Window(Shrinkage::Factors(settings.number("factors", 1..=100)?)),
        "ewma" => Kind::Ewma(settings.number_or("half_life", "auto", HALF_LIVES)?),
        "iewma" => Kind::Iterated(
            (settings.numbers("half_life", HALF_LIVES)?.try_into())
                .map_err(|_| settings.invalid("give two half-lives, as in half_life=63/125"))?,
        ),
        "cmiewma" => Kind::Combined,
        "ccc" => Kind::Dcc(DccSettings {
            is_dynamic: false,
            is_asymmetric: false,
            is_student: false,
            is_composite: None,
            target: target()?,
        }),
        "dcc" => Kind::Dcc(DccSettings {
            is_dynamic: true,
            is_asymmetric: settings.flag("asymmetric")?,
            is_student: settings.choice("dist", &[("normal", false), ("t", true)])?,
            is_composite: settings
                .choice("likelihood", &[("auto", None), ("full", Some(false)), ("composite", Some(true))])?,
            target: target()?,
        }),
        _ => Kind::Har,
    })
}

impl std::fmt::Debug for CovarianceSpec {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.text)
    }
}
