//! Files of ticks, quotes or bars, streamed to each asset's periods in order of time.

use std::collections::HashMap;
use std::ops::ControlFlow;

use super::clean::Removed;
use super::clock::Clock;
use super::decode::{Batch, Decoder};
use super::periods::{Periods, Sampled};
use super::plan::Plan;
use super::tick::{Event, Tick};
use crate::error::{Error, Result};
use crate::notes::gathered::Notes;
use crate::notes::{Note, NoteKind, NoteList};
use crate::read::bytes::{Source, describe};
use crate::read::cells::Sheet;
use crate::read::layout::{Table, read_in_blocks, tables_in};
use crate::read::options::Options;
use crate::read::roles::{Keys, find_groups};
use crate::read::spelling::moment::SECOND;

/// Rows out of order are sorted in memory up to this many.
const MAX_SORTED: usize = 3_000_000;
/// Covariances hold up to this many prices, since a file may give one asset's days after another's.
const MAX_KEPT: usize = 30_000_000;
/// The prints that are decoded at a time, outside the blocks.
const BATCH: usize = 4_096;

/// Stops at a row out of order, with the refusal to give if there are too many rows to sort.
type Flow = ControlFlow<Error>;

/// Where ticks are read from. It may be read twice.
pub(super) enum Input {
    Files(Vec<Source>),
    Columns(Sheet),
}

/// What was made of each asset, and the notes.
pub(super) fn run(plan: &Plan, options: &Options, input: &Input) -> Result<(Vec<Sampled>, NoteList)> {
    plan.check()?;
    let mut pass = Pass::new(plan, options, None);
    if let Flow::Break(refusal) = pass.read_all(input)? {
        pass = Pass::new(plan, options, Some(refusal));
        // A sorting pass takes rows in any order.
        let _ = pass.read_all(input)?;
        pass.notes.add(NoteKind::Cleaning, "the rows were not oldest first, and were sorted");
    }
    let Pass { assets, mut removed, mut notes, .. } = pass;
    let sampled: Vec<Sampled> = assets.into_iter().map(|asset| asset.finish(&mut removed, &mut notes)).collect();
    if sampled.iter().all(|asset| asset.rows.is_empty()) {
        let cause = "no period has enough prices; check that the file is intraday, and the setting `session`, the setting `tz`, the setting `every`, the setting `symbols` and the setting `min_returns`";
        return Err(match input {
            Input::Files(sources) => Error::input(describe(sources.iter().map(|source| &source.name)), None, cause),
            Input::Columns(sheet) => sheet.fault(None, cause),
        });
    }
    let mut notes = notes.into_list();
    notes.extend(removed.lines(plan.clean).map(|line| Note::new(NoteKind::Cleaning, line)));
    Ok((sampled, notes))
}

struct Asset<'a> {
    periods: Periods<'a>,
    latest: i64,
    /// Every event, when the file has to be sorted.
    held: Vec<Event>,
}

impl Asset<'_> {
    fn finish(mut self, removed: &mut Removed, notes: &mut Notes) -> Sampled {
        // In a file that runs backward, ticks with one stamp do too.
        if self.held.is_sorted_by(|a, b| a.tick.at >= b.tick.at) {
            self.held.reverse();
        }
        self.held.sort_by_key(|event| event.tick.at);
        self.held.into_iter().for_each(|event| self.periods.push(event, removed, notes));
        self.periods.finish(removed, notes)
    }
}

/// One reading of all the files.
struct Pass<'a> {
    plan: &'a Plan,
    options: &'a Options,
    /// Set for a pass that sorts: the refusal to give if there are too many rows.
    disorder: Option<Error>,
    held: usize,
    assets: Vec<Asset<'a>>,
    positions: HashMap<String, usize>,
    removed: Removed,
    notes: Notes,
}

/// What a pass keeps while it reads one table.
struct Stream {
    file: String,
    clock: Clock,
    /// The length of a bar; 0 for ticks.
    span: i64,
    has_offsets: bool,
}

impl<'a> Pass<'a> {
    fn new(plan: &'a Plan, options: &'a Options, disorder: Option<Error>) -> Self {
        let (removed, notes) = Default::default();
        Self { plan, options, disorder, held: 0, assets: Vec::new(), positions: HashMap::new(), removed, notes }
    }

    fn read_all(&mut self, input: &Input) -> Result<Flow> {
        let options = self.options;
        let files: Box<dyn Iterator<Item = Result<Vec<Table>>>> = match input {
            Input::Files(sources) => Box::new(sources.iter().map(|source| tables_in(source, options))),
            Input::Columns(sheet) => Box::new([Table::of_sheet(sheet, options).map(|table| vec![table])].into_iter()),
        };
        for tables in files {
            for table in tables? {
                if let stop @ Flow::Break(_) = self.read(table)? {
                    return Ok(stop);
                }
            }
        }
        Ok(Flow::Continue(()))
    }

    fn read(&mut self, mut table: Table) -> Result<Flow> {
        let keys = Keys::find(&mut table, self.options)?;
        let groups = find_groups(&table, &keys, self.options, &mut self.notes)?;
        let decoder = Decoder::new(&table, keys, &groups, self.plan, self.options)?;
        let mut stream = Stream {
            file: table.sheet().name.clone(),
            clock: Clock::new(self.options.zone.clone()),
            span: if decoder.reads_bars() { self.bar_length(&decoder, &table)? } else { 0 },
            has_offsets: false,
        };
        let mut has_tried_blocks = false;
        loop {
            let batch = decoder.read(&mut table, BATCH)?;
            let is_last = batch.is_last;
            let mut flow = self.take(batch, 0, &mut stream)?;
            if flow.is_continue() && !is_last && !has_tried_blocks && !table.has_read_ahead() {
                has_tried_blocks = true;
                let decode = |block: &mut Table| decoder.read(block, usize::MAX);
                flow = read_in_blocks(&mut table, decode, |batch, lines_before| {
                    self.take(batch, lines_before, &mut stream)
                })?;
            }
            if flow.is_break() {
                return Ok(flow);
            }
            if is_last {
                break;
            }
        }
        if stream.has_offsets && self.options.zone.is_none() {
            self.notes.add(NoteKind::Assumption, "days and sessions follow the stamps as written, in UTC or their own offset; the setting `tz` moves them to the market's clock");
        }
        table.move_notes(&mut self.notes);
        Ok(Flow::Continue(()))
    }

    /// Hands each print to its asset. The batch counts its lines from after `lines_before`.
    fn take(&mut self, batch: Batch, lines_before: u64, stream: &mut Stream) -> Result<Flow> {
        let positions: Vec<usize> = batch.symbols.into_iter().map(|symbol| self.position_of(symbol)).collect();
        self.removed.add(&batch.removed);
        stream.has_offsets |= batch.has_offsets;
        let shift = if self.plan.stamped_at_close { stream.span } else { 0 };
        for print in &batch.prints {
            let asset = &mut self.assets[positions[print.symbol as usize]];
            let (at, wall) = stream.clock.place(print.moment, asset.latest);
            let tick = Tick { at: at - shift, price: print.price, spread: print.spread };
            let open = Some(print.open).filter(|open| *open > 0.0);
            let event = Event { tick, wall: wall - shift, open, span: stream.span };
            let is_in_order = std::mem::replace(&mut asset.latest, at) <= at;
            if self.disorder.is_some() {
                asset.held.push(event);
                self.held += 1;
            } else if is_in_order {
                asset.periods.push(event, &mut self.removed, &mut self.notes);
            } else {
                let cause = format!(
                    "the row is earlier than the one before it, and only {MAX_SORTED} rows are sorted in memory; sort the file oldest first, or give the setting `tz` if the clocks went back here"
                );
                return Ok(Flow::Break(Error::input(&stream.file, Some(lines_before + u64::from(print.line)), cause)));
            }
        }
        if let Some(refusal) = self.disorder.take_if(|_| self.held > MAX_SORTED) {
            return Err(refusal);
        }
        if self.plan.keeps_paths
            && self.assets.iter().map(|asset| asset.periods.prices_kept()).sum::<usize>() > MAX_KEPT
        {
            let cause =
                format!("covariances would hold more than the limit of {MAX_KEPT} prices; run fewer days at a time");
            return Err(Error::input(&stream.file, None, cause));
        }
        Ok(Flow::Continue(()))
    }

    fn position_of(&mut self, symbol: String) -> usize {
        *self.positions.entry(symbol).or_insert_with_key(|symbol| {
            let periods = Periods::new(self.plan, symbol.clone());
            self.assets.push(Asset { periods, latest: i64::MIN, held: Vec::new() });
            self.assets.len() - 1
        })
    }

    /// The shortest step between the file's first bars.
    fn bar_length(&mut self, decoder: &Decoder, table: &Table) -> Result<i64> {
        let mut stamps = decoder.first_stamps(table, 10_000)?;
        stamps.sort_unstable();
        let steps = stamps.windows(2).map(|pair| pair[1].saturating_sub(pair[0]));
        let length = steps.filter(|step| *step > 0).min().unwrap_or(0);
        if length > self.plan.every() {
            let is_daily = length >= 20 * 3600 * SECOND;
            let advice = if is_daily { "for daily bars use `convert`" } else { "raise the setting `every`" };
            let cause = format!("its bars of {} s are longer than the sampling interval; {advice}", length / SECOND);
            return Err(table.file_fault(cause));
        }
        let end = if self.plan.stamped_at_close { "close" } else { "open; the setting `stamp=close` changes that" };
        self.notes.add(
            NoteKind::Assumption,
            format!("bars of {} s, taken as stamped at their {end}", length as f64 / SECOND as f64),
        );
        Ok(length)
    }
}
