//! A matrix of covariances as rows of pairs, a block at a time.

use std::iter::repeat_n;
use std::ops::Range;
use std::sync::Arc;

use vol_data::{Covariance, Status, Time};

use crate::frame::{Column, Frame};

/// A block holds about this many pairs.
const BLOCK: usize = 1 << 15;

/// `symbols` names every asset of the history, and `of_assets` has the status of each asset of the forecast.
pub(crate) struct Pairs<'a> {
    pub origin: Time,
    pub model: &'a str,
    pub symbols: &'a [String],
    pub forecast: &'a Covariance,
    pub of_assets: &'a [Status],
}

impl Pairs<'_> {
    /// `origin,model,horizon,symbol,other,covariance,correlation,status`, with each pair once and the diagonal.
    pub fn blocks(self) -> impl Iterator<Item = Frame> {
        let names: Vec<Arc<str>> =
            self.forecast.assets.iter().map(|asset| self.symbols[*asset].as_str().into()).collect();
        let step = BLOCK.div_ceil(names.len().max(1));
        (0..names.len()).step_by(step).map(move |first| self.block(&names, first..names.len().min(first + step)))
    }

    /// The pairs whose first asset is among `firsts`.
    fn block(&self, names: &[Arc<str>], firsts: Range<usize>) -> Frame {
        let Covariance { matrix, horizon, pretrained_until, .. } = self.forecast;
        let pairs: Vec<(usize, usize)> = firsts.flat_map(|i| (i..names.len()).map(move |j| (i, j))).collect();
        let scales = matrix.diag().mapv(|variance| if variance > 0.0 { variance.sqrt().recip() } else { 0.0 });
        let correlation =
            |&(i, j): &(usize, usize)| if i == j { 1.0 } else { matrix[(i, j)] * (scales[i] * scales[j]) };
        let (statuses, kinds) = self.statuses(&pairs);
        Frame::default()
            .times("origin", repeat_n(self.origin, pairs.len()))
            .texts("model", repeat_n(self.model, pairs.len()))
            .counts("horizon", repeat_n(*horizon, pairs.len()))
            .with("symbol", Column::Texts(pairs.iter().map(|pair| names[pair.0].clone()).collect()))
            .with("other", Column::Texts(pairs.iter().map(|pair| names[pair.1].clone()).collect()))
            .numbers("covariance", pairs.iter().map(|pair| matrix[*pair]))
            .numbers("correlation", pairs.iter().map(correlation))
            .with("status", Column::Texts(statuses))
            .with("status_kinds", Column::Texts(kinds))
            .weights(repeat_n(*pretrained_until, pairs.len()))
    }

    /// Each pair's status and its kinds. Most have only the matrix's own, and share its text.
    fn statuses(&self, pairs: &[(usize, usize)]) -> (Vec<Arc<str>>, Vec<Arc<str>>) {
        let texts = |status: &Status| (Arc::from(status.as_str()), Arc::from(status.kinds_text()));
        let of_matrix = self.forecast.status();
        let usual = texts(&of_matrix);
        let of_pair = |&(i, j): &(usize, usize)| {
            let mut doubts =
                [i, j].into_iter().filter_map(|asset| self.of_assets.get(asset)).filter(|own| !own.is_ok()).peekable();
            if doubts.peek().is_none() {
                return usual.clone();
            }
            let mut status = of_matrix.clone();
            doubts.for_each(|own| status.merge(own));
            texts(&status)
        };
        pairs.iter().map(of_pair).unzip()
    }
}

#[test]
fn the_blocks_have_each_pair_once_with_its_doubts() {
    use vol_data::NoteKind;

    let size = 200;
    let entry = |(i, j): (usize, usize)| if i == j { 2.0 + i as f64 } else { ((i + j) as f64).sin() };
    let matrix = vol_data::ndarray::Array2::from_shape_fn((size, size), entry);
    let mut forecast = Covariance::new(5, (1..=size).collect(), matrix).unwrap();
    forecast.add_doubts(&Status::new(NoteKind::ShortHistory, "too short"));
    let symbols: Vec<String> = (0..=size).map(|asset| format!("S{asset}")).collect();
    let mut of_assets = vec![Status::default(); size];
    of_assets[170] = Status::new(NoteKind::StalePrice, "stale");
    let origin = Time::row(9);
    let blocks: Vec<Frame> =
        Pairs { origin, model: "auto", symbols: &symbols, forecast: &forecast, of_assets: &of_assets }
            .blocks()
            .collect();
    assert_eq!(blocks.len(), 2);
    let mut whole = Frame::default();
    blocks.into_iter().for_each(|block| whole.append_alike(block));
    assert_eq!(whole.len(), size * (size + 1) / 2);
    let correlations = forecast.correlation();
    for (row, (i, j)) in whole.rows().zip((0..size).flat_map(|i| (i..size).map(move |j| (i, j)))) {
        assert!(row[3] == symbols[i + 1] && row[4] == symbols[j + 1] && row[5] == entry((i, j)));
        assert!((row[6].as_f64().unwrap() - correlations[(i, j)]).abs() < 1e-15);
        let status = row[7].as_str().unwrap();
        assert!(status.contains("too short") && status.contains("stale") == (i == 170 || j == 170));
    }
}
