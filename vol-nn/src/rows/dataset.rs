//! A history as tracks, and the windows on them that train and that validate.

use rayon::prelude::*;
use vol_data::{Error, History, Market, MarketReading, Result, Time};

use super::cut::Cut;
use super::encoder::Encoder;
use crate::codec::Coding;
use crate::train::{Examples, Span, Track};

#[derive(Default)]
pub(crate) struct Dataset {
    pub tracks: Vec<Track>,
    pub training: Vec<Span>,
    pub validation: Vec<Span>,
}

/// Fails on the first observation of these assets that lacks an input.
pub(crate) fn check(codec: &dyn Coding, history: &History) -> Result<()> {
    history
        .views()
        .iter()
        .try_for_each(|view| view.observations().try_for_each(|observation| codec.check(view.symbol(), &observation)))
}

/// Each asset's readings of the market, or none if it is not `wanted`.
pub(crate) fn readings(history: &History, wanted: bool) -> (Option<Market>, Vec<Vec<MarketReading>>) {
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
    /// Adds a track for each stream. No target of a training span reaches `held_out` or later.
    pub fn add(&mut self, codec: &dyn Coding, source: Source, cut: Cut, held_out: Option<Time>) -> Result<()> {
        let encode = |assets: &Vec<usize>| {
            let history = source.history.assets(assets);
            check(codec, &history)?;
            let (calendar, width) = (history.calendar(), codec.targets());
            let mut track = Track::default();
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
                let (start, is_training) = (track.targets.len(), track.inputs.len() / encoder.row.len() + 1 < split);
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
            self.training.extend(cut.spans(self.tracks.len(), 0, split, true));
            self.validation.extend(cut.spans(self.tracks.len(), split, end, false));
            self.tracks.push(track);
        }
        Ok(())
    }

    /// Fails unless there is something to learn from and, if it is `wanted`, to validate on.
    pub fn require_examples(&self, codec: &dyn Coding, cut: Cut, wanted: bool) -> Result<()> {
        let scored = |spans: &[Span]| spans.iter().map(|span| span.scored as usize).sum::<usize>();
        let window = if let Cut::Windows(length) = cut { length } else { 0 };
        let found = self.training.iter().map(|span| span.end as usize + 1).max().unwrap_or(0);
        if scored(&self.training) < 20 || found < codec.longest_horizon() + 20 {
            let needed = window + codec.longest_horizon() + 20;
            return Err(Error::Data(format!(
                "the network needs at least {needed} observations before its validation period; give it a longer history or a shorter `window`"
            )));
        }
        if wanted && self.validation.iter().all(|span| span.scored == 0) {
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

/// At most `limit` of `spans`, evenly spread.
pub(crate) fn thinned(spans: &[Span], limit: usize) -> Vec<Span> {
    spans.iter().copied().step_by(spans.len().div_ceil(limit.max(1)).max(1)).collect()
}
