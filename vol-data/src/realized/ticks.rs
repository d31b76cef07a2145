//! Rows of ticks, quotes or bars, streamed in order of time.

use std::collections::HashMap;

use super::clean::{Removed, Rule, is_normal_sale};
use super::periods::{Event, Periods, Tick};
use super::session::Clock;
use super::{Realized, Sampler};
use crate::read::Notes;
use crate::read::layout::{Group, Layout};
use crate::read::roles::{Role, fold};
use crate::read::source::{Source, describe};
use crate::read::stamp::{Moment, SECOND};
use crate::{Error, Reader, Result, Table};

/// Rows out of order are sorted in memory up to this many.
const MAX_SORTED: usize = 3_000_000;

struct Asset<'a> {
    periods: Periods<'a>,
    latest: i64,
    /// Every event, when the file has to be sorted.
    held: Vec<Event>,
}

struct Pass<'a> {
    sampler: &'a Sampler,
    reader: &'a Reader,
    /// Set for a second pass: the refusal to give if there are too many rows to sort.
    disorder: Option<Error>,
    held: usize,
    assets: Vec<Asset<'a>>,
    positions: HashMap<String, Option<usize>>,
    removed: Removed,
    notes: Notes,
}

pub(super) fn run(sampler: &Sampler, reader: &Reader, sources: &[Source]) -> Result<Realized> {
    let mut disorder = None;
    let mut pass = loop {
        let mut pass = Pass {
            sampler,
            reader,
            disorder,
            held: 0,
            assets: Vec::new(),
            positions: HashMap::new(),
            removed: Removed::default(),
            notes: Notes::default(),
        };
        disorder = sources.iter().find_map(|source| pass.read(source).transpose()).transpose()?;
        if disorder.is_none() {
            break pass;
        }
    };
    if pass.disorder.is_some() {
        pass.notes.add("the rows were not oldest first, and were sorted");
    }
    let mut rows = Vec::new();
    for Asset { mut periods, mut held, .. } in pass.assets {
        // In a file that runs backward, ticks with one stamp do too.
        if held.is_sorted_by(|a, b| a.tick.at >= b.tick.at) {
            held.reverse();
        }
        held.sort_by_key(|event| event.tick.at);
        held.into_iter().for_each(|event| periods.push(event, &mut pass.removed, &mut pass.notes));
        rows.extend(periods.finish(&mut pass.removed, &mut pass.notes));
    }
    if rows.is_empty() {
        let cause = "no period has enough prices; check --session, --tz, --every, --symbols and --min-returns, and that the file is intraday";
        return Err(Error::input(describe(sources), None, cause));
    }
    let mut notes = pass.notes.into_lines();
    notes.extend(pass.removed.lines(sampler.clean));
    Ok(Realized { rows, notes })
}

/// Where a group's prices are, and what the cleaning rules read.
struct Columns {
    price: Option<usize>,
    open: Option<usize>,
    quotes: Option<(usize, usize)>,
    exchange: Option<usize>,
    correction: Option<usize>,
    condition: Option<usize>,
}

impl Columns {
    fn new(group: &Group, table: &Table, sampler: &Sampler) -> Result<Self> {
        let named = |names: &[&str]| table.names().iter().position(|name| names.contains(&fold(name).as_str()));
        let columns = Self {
            price: group.column(Role::Close).or(group.column(Role::Adjusted)),
            open: group.column(Role::Open),
            quotes: group.column(Role::Bid).zip(group.column(Role::Ask)),
            exchange: named(&["ex", "exchange"]).filter(|_| sampler.exchange.is_some()),
            correction: named(&["corr", "trcorr"]).filter(|_| sampler.clean),
            condition: named(&["cond", "trscond", "condition"]).filter(|_| sampler.clean),
        };
        if columns.price.is_none() && columns.quotes.is_none() {
            return Err(table
                .source()
                .fault("no column of prices, or of bids and asks, was found; name it with --price-col"));
        }
        if sampler.exchange.is_some() && columns.exchange.is_none() {
            return Err(table.source().fault("it has no column `ex` or `exchange`; leave out --exchange"));
        }
        Ok(columns)
    }

    /// The current row's price and spread, or the rule that removes it.
    #[inline]
    fn read(&self, table: &Table, sampler: &Sampler) -> Result<std::result::Result<(f64, f64), Rule>> {
        let price_in = |column: usize| match table.number(column)? {
            Some(price) if price < 0.0 => {
                Err(table.cell_fault(column, "is negative, and a log return needs a positive price; mend it"))
            }
            price => Ok(price.filter(|price| *price > 0.0)),
        };
        let quotes = match self.quotes {
            Some((bid, ask)) => price_in(bid)?.zip(price_in(ask)?),
            None => None,
        };
        let price = match self.price {
            Some(column) => price_in(column)?,
            None => quotes.map(|(bid, ask)| (bid + ask) / 2.0),
        };
        let Some(price) = price else { return Ok(Err(Rule::ZeroPrice)) };
        let (bid, ask) = quotes.filter(|_| sampler.clean).unwrap_or((price, price));
        Ok(Err(match ask - bid {
            _ if self
                .exchange
                .is_some_and(|column| Some(table.cell(column)) != sampler.exchange.as_ref().map(String::as_bytes)) =>
            {
                Rule::OtherExchange
            }
            _ if self.correction.is_some_and(|column| table.cell(column).iter().any(|digit| *digit != b'0')) => {
                Rule::Corrected
            }
            _ if self.condition.is_some_and(|column| !is_normal_sale(table.cell(column))) => Rule::AbnormalSale,
            spread if spread < 0.0 => Rule::NegativeSpread,
            spread if price > ask + spread || price < bid - spread => Rule::OutsideQuotes,
            spread => return Ok(Ok((price, spread))),
        }))
    }
}

impl Pass<'_> {
    /// Reads one file. It stops, with the refusal for that row, if a streaming pass meets a row out of order.
    fn read(&mut self, source: &Source) -> Result<Option<Error>> {
        let mut table = Table::new(source, self.reader)?;
        let layout = Layout::new(&mut table, self.reader, &mut self.notes)?;
        let date =
            layout.date.ok_or_else(|| source.fault("no column of time stamps was found; name it with --date-col"))?;
        let columns: Vec<Columns> =
            layout.groups.iter().map(|group| Columns::new(group, &table, self.sampler)).collect::<Result<_>>()?;
        let span = if columns[0].open.is_some() { self.bar_length(source, &layout, date)? } else { 0 };
        let shift = if self.sampler.stamped_at_close { span } else { 0 };
        let mut clock = Clock::new(self.reader.zone.clone());
        // Each group's last symbol cell and its asset, so that a run of one symbol needs no look-up.
        let mut current: Vec<Option<(Vec<u8>, Option<usize>)>> = vec![None; columns.len()];
        let mut has_offsets = false;
        while table.advance()? {
            let moment = table.moment(date, layout.clock)?;
            let moment = Moment { offset: moment.offset.or(layout.utc.then_some(0)), ..moment };
            has_offsets |= moment.offset.is_some();
            for ((group, columns), current) in layout.groups.iter().zip(&columns).zip(&mut current) {
                let cell = layout.symbol.map_or(&[][..], |column| table.cell(column));
                let position = match current {
                    // With AVX-512, libc takes longer to compare two empty slices than all the rest of a row takes.
                    Some((known, position)) if layout.symbol.is_none() || known == cell => *position,
                    _ => {
                        let symbol = layout.symbol.map_or(group.symbol.clone(), |column| table.text(column).into());
                        current.insert((cell.to_vec(), self.position_of(symbol))).1
                    }
                };
                let Some(asset) = position.map(|position| &mut self.assets[position]) else { continue };
                let (price, spread) = match columns.read(&table, self.sampler)? {
                    Ok(kept) => kept,
                    Err(rule) => {
                        self.removed.count(rule, 1);
                        continue;
                    }
                };
                let open = columns.open.map_or(Ok(None), |column| table.number(column))?.filter(|open| *open > 0.0);
                let (at, wall) = clock.place(moment, asset.latest);
                let event = Event { tick: Tick { at: at - shift, price, spread }, wall: wall - shift, open, span };
                let in_order = std::mem::replace(&mut asset.latest, at) <= at;
                if self.disorder.is_some() {
                    asset.held.push(event);
                    self.held += 1;
                    if let Some(refusal) = self.disorder.take_if(|_| self.held > MAX_SORTED) {
                        return Err(refusal);
                    }
                } else if in_order {
                    asset.periods.push(event, &mut self.removed, &mut self.notes);
                } else {
                    return Ok(Some(table.fault(format!(
                        "the row is earlier than the one before it, and only {MAX_SORTED} rows are sorted in memory; sort the file oldest first, or give --tz if the clocks went back here"
                    ))));
                }
            }
        }
        if has_offsets && self.reader.zone.is_none() {
            self.notes.add("days and sessions follow the stamps as written, in UTC or their own offset; --tz moves them to the market's clock");
        }
        table.move_notes(&mut self.notes);
        Ok(None)
    }

    fn position_of(&mut self, symbol: String) -> Option<usize> {
        *self.positions.entry(symbol).or_insert_with_key(|symbol| {
            let wanted = self.reader.symbols.is_empty()
                || self.reader.symbols.iter().any(|other| other.eq_ignore_ascii_case(symbol));
            self.assets.extend(wanted.then(|| Asset {
                periods: Periods::new(self.sampler, symbol.clone()),
                latest: i64::MIN,
                held: Vec::new(),
            }));
            wanted.then(|| self.assets.len() - 1)
        })
    }

    /// The shortest step between the file's first bars.
    fn bar_length(&mut self, source: &Source, layout: &Layout, date: usize) -> Result<i64> {
        let mut table = Table::new(source, self.reader)?;
        table.use_dates(date)?;
        let mut stamps = Vec::new();
        while stamps.len() < 10_000 && table.advance()? {
            stamps.push(table.moment(date, layout.clock)?.nanos);
        }
        stamps.sort_unstable();
        let length =
            stamps.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).filter(|step| *step > 0).min().unwrap_or(0);
        if length > self.sampler.every {
            let advice =
                if length >= 20 * 3600 * SECOND { "for daily bars use `convert`" } else { "choose a longer --every" };
            return Err(source
                .fault(format!("its bars of {} s are longer than the sampling interval; {advice}", length / SECOND)));
        }
        let end = if self.sampler.stamped_at_close { "close" } else { "open; --stamp close changes that" };
        self.notes.add(format!("bars of {} s, taken as stamped at their {end}", length as f64 / SECOND as f64));
        Ok(length)
    }
}
