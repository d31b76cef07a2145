//! From a specification's text to a model, whichever crate it is in.

use std::path::Path;
use std::sync::Arc;

use vol_data::store::{self, Provenance};
use vol_data::{
    Adjustments, Error, Fitted, History, Model, ModelInfo, Note, Request, Result, Seasonal, Setting, Settings, Time,
    Usage,
};

use super::adjustments::Wrappers;
use super::{adjustments, auto, combination};
use crate::models::candidate::{Candidate, Chooser, Kind};
use crate::models::rule::Rule;

type Parse = Arc<dyn Fn(&str) -> Result<Box<dyn Model>> + Send + Sync>;
type Load = Arc<dyn Fn(&str, &[u8]) -> Result<(Box<dyn Fitted>, Provenance)> + Send + Sync>;

/// The models that can be named: the classical ones, combinations, `auto`, and any that are added.
///
/// ```
/// use vol_eval::Catalog;
///
/// let catalog = Catalog::new();
/// let combination = catalog.model("mean:of=har/gjr(dist=t)")?.with_label("HAR and GJR");
/// assert_eq!(combination.label(), "HAR and GJR");
/// assert!(catalog.model("gjr:lags=5").is_err());
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone)]
pub struct Catalog {
    families: Vec<(Arc<[ModelInfo]>, Parse)>,
    load_weights: Option<Load>,
    defaults: Vec<(String, String)>,
}

impl Default for Catalog {
    fn default() -> Self {
        Self { families: Vec::new(), load_weights: None, defaults: Vec::new() }
            .with_models(vol_econ::models(), vol_econ::Spec::parse)
    }
}

impl std::fmt::Debug for Catalog {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_list().entries(self.models().iter().map(|info| info.name)).finish()
    }
}

/// `auto`, with the catalog of its members.
struct Auto(Catalog, Adjustments);

impl Chooser for Auto {
    fn choose(&self, history: &History, request: &Request) -> Result<(Kind, Note)> {
        let wrappers = Wrappers { adjustments: self.1, is_seasonal: auto::is_seasonal(history) };
        wrappers.outer().uses(history)?;
        auto::choose(|spec| wrappers.adjust(self.0.model(spec)?, history), history, request)
    }

    fn pretrained_until(&self, origin: Option<Time>) -> Option<Time> {
        Candidate { origin, ..self.0.model("universal").ok()? }.learned_until()
    }
}

fn own_models() -> Vec<ModelInfo> {
    let members = Setting::new(
        "of",
        "",
        "its members, as in har/gjr(dist=t;mean=zero); in a comparison, by default the other models",
    );
    let memory = Setting::new("memory", "250", "roughly how many past losses count");
    vec![
        ModelInfo::new(
            "auto",
            "The pre-trained network; seasonal lmarch for intraday bars; or other classical models where neither suits",
            &[&adjustments::settings(adjustments::IF_GIVEN)],
        ),
        ModelInfo::new("mean", "The mean of several models' forecasts", &[&[members]]),
        ModelInfo::new("median", "The median of several models' forecasts", &[&[members]]),
        ModelInfo::new("weighted", "A mean that favours the models with the lower past losses", &[&[members, memory]]),
    ]
}

impl Catalog {
    /// The classical models and their combinations.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds models, and what makes one from its specification.
    ///
    /// For the networks: `with_models(vol_nn::models(), vol_nn::Spec::parse)`.
    pub fn with_models<M: Model + 'static>(
        mut self,
        models: &[ModelInfo],
        parse: impl Fn(&str) -> Result<M> + Send + Sync + 'static,
    ) -> Self {
        self.families.push((models.into(), Arc::new(move |spec| Ok(Box::new(parse(spec)?)))));
        self
    }

    /// Sets what reads the model files that are safetensors, from a file's name and contents.
    ///
    /// A model saved in a format of your own enters a comparison through [`Candidate::fitted`].
    pub fn with_loader(
        self,
        load: impl Fn(&str, &[u8]) -> Result<(Box<dyn Fitted>, Provenance)> + Send + Sync + 'static,
    ) -> Self {
        Self { load_weights: Some(Arc::new(load)), ..self }
    }

    /// Gives `key` this value in every model that has such a setting and leaves it out.
    pub fn with_default(mut self, key: &str, value: &str) -> Self {
        self.defaults.push((key.into(), value.into()));
        self
    }

    /// Every model, with its settings.
    pub fn models(&self) -> Vec<ModelInfo> {
        let adjustable = |info: &ModelInfo| {
            ModelInfo::new(
                info.name,
                info.about,
                &[&info.settings, &adjustments::settings("false"), &[adjustments::SEASONAL_SETTING]],
            )
        };
        self.families.iter().flat_map(|(models, _)| models.iter()).map(adjustable).chain(own_models()).collect()
    }

    /// Reads and checks a specification. Its text is its label.
    ///
    /// # Errors
    /// The model or one of its settings is unknown, or a value is out of range.
    pub fn model(&self, spec: &str) -> Result<Candidate> {
        let settings = Settings::parse(spec, &self.models())?;
        let mut known = self.families.iter().flat_map(|(models, parse)| models.iter().map(move |info| (info, parse)));
        if let Some((info, parse)) = known.find(|(info, _)| info.name == settings.name()) {
            let (wrappers, mut full) = adjustments::split(spec, &settings, &info.settings)?;
            for (key, value) in &self.defaults {
                if !settings.is_given(key) && self.has_setting(spec, key) {
                    full = Settings::assign(&full, key, value);
                }
            }
            return Ok(Candidate::of(spec, Kind::Single(wrappers.around(parse(&full)?.into()))));
        }
        let rule = match settings.name() {
            "auto" => {
                let (wrappers, _) = adjustments::split(spec, &settings, &[])?;
                return Ok(Candidate::of(spec, Kind::Auto(Arc::new(Auto(self.clone(), wrappers.adjustments)))));
            }
            "mean" => Rule::Mean,
            "median" => Rule::Median,
            _ => Rule::Weighted(settings.number("memory", 2..=100_000)?),
        };
        let members = members(settings.text("of"))
            .ok_or_else(|| settings.invalid("write up to 50 members as in of=har/gjr(dist=t;mean=zero)"))?;
        Ok(Candidate::of(
            spec,
            Kind::Combined(rule, members.iter().map(|member| self.model(member)).collect::<Result<_>>()?),
        ))
    }

    pub(crate) fn has_setting(&self, spec: &str, key: &str) -> bool {
        self.models()
            .iter()
            .any(|info| info.name == Settings::name_in(spec) && info.settings.iter().any(|setting| setting.key == key))
    }

    /// A saved model of any kind. It is used as it is, never fitted again.
    ///
    /// # Errors
    /// The file cannot be read, is of a newer format, or holds a model that this catalog lacks.
    pub fn load(&self, path: impl AsRef<Path>) -> Result<Candidate> {
        self.load_bytes(&path.as_ref().display().to_string(), &store::read(path.as_ref())?)
    }

    /// [`Catalog::load`] for a file's contents. `name` stands for it in messages.
    pub fn load_bytes(&self, name: &str, contents: &[u8]) -> Result<Candidate> {
        let (fitted, provenance) = self.read_model(name, contents, true)?;
        Ok(Candidate::fitted(&provenance.spec, fitted, provenance.trained_until))
    }

    pub(crate) fn read_model(
        &self,
        name: &str,
        contents: &[u8],
        may_combine: bool,
    ) -> Result<(Box<dyn Fitted>, Provenance)> {
        if let Some((adjustments, contents)) = Adjustments::unwrap_file(name, contents)? {
            let (fitted, mut provenance) = self.read_seasonal_model(name, &contents, false)?;
            provenance.spec = Wrappers { adjustments, is_seasonal: false }.join(&provenance.spec);
            return Ok((adjustments.around_fitted(fitted), provenance));
        }
        self.read_seasonal_model(name, contents, may_combine)
    }

    fn read_seasonal_model(
        &self,
        name: &str,
        contents: &[u8],
        may_combine: bool,
    ) -> Result<(Box<dyn Fitted>, Provenance)> {
        let seasonal = Seasonal::open(name, contents, |seasonal, contents| {
            let (fitted, mut provenance) = self.read_plain_model(name, contents, false)?;
            let adjustments = Adjustments::new(seasonal.events(), Usage::Off);
            provenance.spec = Wrappers { adjustments, is_seasonal: true }.join(&provenance.spec);
            Ok((fitted, provenance))
        });
        seasonal?.map_or_else(|| self.read_plain_model(name, contents, may_combine), Ok)
    }

    fn read_member(&self, name: &str, contents: &[u8], whole: &str) -> Result<Box<dyn Fitted>> {
        let (fitted, _) = self.read_model(name, contents, false)?;
        // An `auto` that an earlier release saved has no adjustments in its file.
        let is_earlier_auto = whole == "auto" && Adjustments::unwrap_file(name, contents)?.is_none();
        Ok(if is_earlier_auto {
            Adjustments::new(Usage::IfGiven, Usage::IfGiven).around_fitted(fitted)
        } else {
            fitted
        })
    }

    fn read_plain_model(
        &self,
        name: &str,
        contents: &[u8],
        may_combine: bool,
    ) -> Result<(Box<dyn Fitted>, Provenance)> {
        // A safetensors file starts with a length of eight bytes, whose last is 0.
        if contents.get(7) == Some(&0) {
            return match &self.load_weights {
                Some(load) => load(name, contents),
                None => Err(Error::input(
                    name,
                    None,
                    "it holds a network; use volcast with its feature `networks`, or add a loader to the catalog",
                )),
            };
        }
        if may_combine && combination::is_combination(contents) {
            return combination::load(name, contents, |member, whole| self.read_member(name, member, whole));
        }
        let fit = vol_econ::Fit::from_bytes(name, contents)?;
        let provenance = fit.provenance().clone();
        Ok((Box::new(fit), provenance))
    }
}

/// The specifications in `har/gjr(dist=t;mean=zero)`. Brackets do not nest.
fn members(text: &str) -> Option<Vec<String>> {
    let mut members = vec![String::new()];
    let mut is_inside = false;
    for character in text.chars() {
        match (character, is_inside) {
            ('(', true) | (')', false) | (':', false) => return None,
            ('/', false) => members.push(String::new()),
            (')', true) => is_inside = false,
            ('(', false) => {
                is_inside = true;
                members.last_mut()?.push(':');
            }
            _ => members.last_mut()?.push(if character == ';' { ',' } else { character }),
        }
    }
    members.retain(|member| !member.is_empty());
    (!is_inside && members.len() <= 50).then_some(members)
}
