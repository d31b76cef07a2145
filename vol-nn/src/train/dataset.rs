//! A history as encoded series, and the windows on them that train and that validate.

use rayon::prelude::*;
use vol_data::{Error, History, Market, MarketReading, Result, Time};

use super::examples::{EncodedSeries, Examples, Window};
use super::windowing::Windowing;
use crate::codec::coding::Coding;
use crate::codec::encoder::Encoder;

pub(crate) const MIN_EXAMPLES: usize = 20;

#[derive(Default)]
pub(crate) struct Dataset {
    pub tracks: Vec<EncodedSeries>,
    pub training: Vec<Window>,
    pub validation: Vec<Window>,
}

/// Fails on the first observation of these assets that lacks an input.
pub(crate) fn check_inputs(codec: &dyn Coding, history: &History) -> Result<()> {
    history
        .views()
        .iter()
        .try_for_each(|view| view.observations().try_for_each(|observation| codec.check(view.symbol(), &observation)))
}

/// Each asset's readings of the market, or none if it is not `wanted`.
pub(crate) fn market_readings(history: &History, wanted: bool) -> (Option<Market>, Vec<Vec<MarketReading>>) {
    match wanted.then(|| Market::replay(history)) {
        Some((market, readings)) => (Some(market), readings),
        None => (None, vec![Vec::new(); history.views().len()]),
    }
}

/// Where a dataset's rows come from: each stream is the positions of its assets.
#[derive(Clone, Copy)]
pub(crate) struct Source<'a> {
    pub history: &'a History<'a>,
    pub readings: &'a [Vec<MarketReading>],
    pub streams: &'a [Vec<usize>],
}

impl Dataset {
    /// Adds a track for each stream. No target of a training window reaches `held_out` or later.
    pub fn add(
        &mut self,
        codec: &dyn Coding,
        source: Source,
        windowing: Windowing,
        held_out: Option<Time>,
    ) -> Result<()> {
        let encode = |assets: &Vec<usize>| {
            let history = source.history.assets(assets);
            check_inputs(codec, &history)?;
            let calendar = history.calendar();
            let width = codec.targets();
            let mut track = EncodedSeries::default();
            track.inputs.reserve_exact(calendar.len() * assets.len() * codec.inputs());
            track.targets.reserve_exact(calendar.len() * assets.len() * width);
            let readings: Vec<_> = assets.iter().map(|asset| &source.readings[*asset][..]).collect();
            let split = held_out.map_or(calendar.len(), |start| calendar.partition_point(|time| *time < start));
            let before: Vec<_> = history
                .views()
                .iter()
                .map(|view| held_out.map_or(*view, |start| view.until(start.just_before())))
                .collect();
            Encoder::new(codec, &history).replay(codec, &history, &readings, 0, |encoder, traded| {
                let start = track.targets.len();
                let is_training = track.inputs.len() / encoder.row.len() + 1 < split;
                track.inputs.extend(&encoder.row);
                track.targets.resize(start + assets.len() * width, f32::NAN);
                for &(slot, seen) in traded {
                    let future = if is_training { before[slot] } else { history.views()[slot] }.rows(seen..usize::MAX);
                    codec.target(
                        slot,
                        &encoder.memories[slot],
                        &future,
                        &mut track.targets[start + slot * width..][..width],
                    );
                }
            });
            Ok((track, split.saturating_sub(1), calendar.len().saturating_sub(1)))
        };
        for (track, split, end) in source.streams.par_iter().map(encode).collect::<Result<Vec<_>>>()? {
            self.training.extend(windowing.windows(self.tracks.len(), 0, split, true));
            self.validation.extend(windowing.windows(self.tracks.len(), split, end, false));
            self.tracks.push(track);
        }
        Ok(())
    }

    /// Fails unless there is something to learn from and, if it is `wanted`, to validate on.
    pub fn require_examples(&self, codec: &dyn Coding, windowing: Windowing, wanted: bool) -> Result<()> {
        let scored = |windows: &[Window]| windows.iter().map(|window| window.scored as usize).sum::<usize>();
        let window = if let Windowing::Windows(length) = windowing { length } else { 0 };
        let found = self.training.iter().map(|window| window.end as usize + 1).max().unwrap_or(0);
        if scored(&self.training) < MIN_EXAMPLES || found < codec.longest_horizon() + MIN_EXAMPLES {
            let needed = window + codec.longest_horizon() + MIN_EXAMPLES;
            return Err(Error::Data(format!(
                "the network needs at least {needed} observations before its validation period; give it a longer history or a shorter `window`"
            )));
        }
        if wanted && self.validation.iter().all(|window| window.scored == 0) {
            return Err(Error::Setting(
                "no rows fall in the validation period; give `validation` an earlier date or a larger share".into(),
            ));
        }
        Ok(())
    }

    pub fn examples<'a>(&'a self, codec: &'a dyn Coding, slots: usize) -> Examples<'a> {
        Examples {
            tracks: &self.tracks,
            inputs: slots * codec.inputs(),
            targets: slots * codec.targets(),
            objective: codec,
        }
    }
}

/// At most `limit` of `windows`, evenly spread.
pub(crate) fn subsample(windows: &[Window], limit: usize) -> Vec<Window> {
    windows.iter().copied().step_by(windows.len().div_ceil(limit.max(1)).max(1)).collect()
}
