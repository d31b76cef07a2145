//! The contract for many assets, in the image of the one for a single asset.

use ndarray::{Array2, ArrayView2, Axis};

use crate::error::{Error, Result};
use crate::model::cannot_be_saved;
use crate::model::forecast::Forecast;
use crate::model::plausibility::Plausibility;
use crate::model::request::Request;
use crate::model::summary::Parameter;
use crate::notes::{NoteKind, Status};
use crate::panel::history::History;
use crate::panel::observation::Observation;
use crate::time::Time;

/// A checked specification. Implement it, [`CovarianceFitted`] and [`CovarianceState`] to enter a comparison.
///
/// It expects a history from [`Panel::on_one_calendar`](crate::Panel::on_one_calendar).
pub trait CovarianceModel: Send + Sync {
    /// Estimates the model on all of `history`.
    fn fit(&self, history: &History, request: &Request) -> Result<Box<dyn CovarianceFitted>>;

    /// The last date of any data that it has learned from already, when it is fitted to `history`.
    fn pretrained_until(&self, _history: &History) -> Option<Time> {
        None
    }
}

/// A model of covariances with its parameters.
pub trait CovarianceFitted: Send + Sync {
    /// Runs to the end of `history` and returns the state there. Assets keep their positions in `history`.
    fn start(&self, history: &History) -> Result<Box<dyn CovarianceState>>;

    /// The estimates that all assets share.
    fn parameters(&self) -> Vec<Parameter> {
        Vec::new()
    }

    /// The contents of its model file.
    fn to_bytes(&self) -> Result<Vec<u8>> {
        Err(cannot_be_saved())
    }

    /// The state that [`CovarianceState::to_bytes`] saved from this model.
    fn resume(&self, _state: &[u8]) -> Result<Box<dyn CovarianceState>> {
        Err(cannot_be_saved())
    }
}

/// A running model of covariances: one period in, the next matrices out.
pub trait CovarianceState: Send + Sync {
    /// Takes in one period: an observation for each asset that traded in it. An error leaves the state as it was.
    fn update(&mut self, period: &[Observation]) -> Result<()>;

    /// One forecast for each horizon of `request`.
    fn forecast(&self, request: &Request) -> Result<Vec<Covariance>>;

    /// The state, for [`CovarianceFitted::resume`].
    fn to_bytes(&self) -> Result<Vec<u8>> {
        Err(cannot_be_saved())
    }
}

/// The covariances of the log returns summed over the `horizon` periods after an origin.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// How many periods it covers.
    pub horizon: usize,
    /// The assets that it covers, by ascending position in the history. One that is too new or has stopped is left out.
    pub assets: Vec<usize>,
    /// A row and a column for each of `assets`.
    pub matrix: Array2<f64>,
    /// Each asset's expected realized variance, which QLIKE puts on the matrix's correlations.
    pub rv: Vec<f64>,
    /// Why it may be doubted. It becomes the `status`.
    pub caution: Option<String>,
    caution_kinds: Vec<NoteKind>,
    /// The doubts that concern every asset, and those that concern one, if the model tells them apart.
    attribution: Option<(Status, Vec<(usize, Status)>)>,
    /// If pre-trained weights made it, the last date that they were trained on, which names them.
    pub pretrained_until: Option<Time>,
}

impl Covariance {
    /// A forecast whose realized variances are the matrix's own.
    ///
    /// # Errors
    /// The assets do not ascend or do not match the matrix, or it is not finite with a positive diagonal.
    pub fn new(horizon: usize, assets: Vec<usize>, matrix: Array2<f64>) -> Result<Self> {
        if matrix.dim() != (assets.len(), assets.len()) || !assets.is_sorted_by(|a, b| a < b) {
            return Err(Error::Setting("give a covariance matrix a row and a column for each asset, in order".into()));
        }
        if !(matrix.iter().all(|value| value.is_finite()) && matrix.diag().iter().all(|variance| *variance > 0.0)) {
            return Err(Error::Numerical("the covariances are not finite; check the data for outliers".into()));
        }
        Ok(Self {
            horizon,
            assets,
            rv: matrix.diag().to_vec(),
            matrix,
            caution: None,
            caution_kinds: Vec::new(),
            attribution: None,
            pretrained_until: None,
        })
    }

    /// Its `caution`, with the kinds of its doubts.
    pub fn status(&self) -> Status {
        Status::of_caution(self.caution.as_deref(), &self.caution_kinds)
    }

    /// Adds doubts to its `caution`.
    pub fn add_doubts(&mut self, doubts: &Status) {
        doubts.add_to_caution(&mut self.caution, &mut self.caution_kinds);
    }

    /// Says which doubts are `shared` by all assets and which concern one, by its position in the history.
    #[doc(hidden)]
    pub fn attribute_doubts(&mut self, shared: Status, by_asset: Vec<(usize, Status)>) {
        self.attribution = Some((shared, by_asset));
    }

    /// The doubts that concern these assets: all of [`Covariance::status`], unless the model has attributed them.
    #[doc(hidden)]
    pub fn status_of_assets(&self, assets: &[usize]) -> Status {
        let Some((shared, by_asset)) = &self.attribution else { return self.status() };
        let mut status = shared.clone();
        by_asset.iter().filter(|(asset, _)| assets.contains(asset)).for_each(|(_, own)| status.merge(own));
        status
    }

    /// For each of its assets, what [`Plausibility`] says of its variance. `history` ends at the origin.
    pub fn asset_statuses(&self, history: &History) -> Vec<Status> {
        let of_asset = |(row, asset): (usize, &usize)| {
            let Some(view) = history.views().get(*asset) else { return Status::default() };
            let forecast = Forecast::new(self.horizon, self.matrix[(row, row)], self.rv[row]);
            Plausibility::at_end(history, view).status(&forecast).of(view.symbol())
        };
        self.assets.iter().enumerate().map(of_asset).collect()
    }

    /// The correlations.
    pub fn correlation(&self) -> Array2<f64> {
        Self::correlation_of(self.matrix.view())
    }

    /// The correlations in any covariance matrix. An asset with no variance has none with the others.
    pub fn correlation_of(matrix: ArrayView2<f64>) -> Array2<f64> {
        let scales = matrix.diag().mapv(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 });
        let entry = |(i, j): (usize, usize)| if i == j { 1.0 } else { matrix[(i, j)] * (scales[i] * scales[j]) };
        Array2::from_shape_fn(matrix.dim(), entry)
    }

    /// The forecast for these ascending assets alone; `None` if it does not cover one of them.
    pub fn of_assets(&self, assets: &[usize]) -> Option<Self> {
        let rows: Vec<usize> =
            assets.iter().map(|asset| self.assets.binary_search(asset).ok()).collect::<Option<_>>()?;
        Some(Self {
            horizon: self.horizon,
            assets: assets.to_vec(),
            matrix: self.matrix.select(Axis(0), &rows).select(Axis(1), &rows).as_standard_layout().into_owned(),
            rv: rows.iter().map(|row| self.rv[*row]).collect(),
            caution: self.caution.clone(),
            caution_kinds: self.caution_kinds.clone(),
            attribution: self.attribution.clone(),
            pretrained_until: self.pretrained_until,
        })
    }
}
