//! Rows of ticks, quotes or bars, streamed in order of time.

use std::collections::HashMap;

use super::clean::{Removed, Rule, is_normal_sale};
use super::clock::Clock;
use super::periods::Periods;
use super::plan::Plan;
use super::results::Realized;
use super::tick::{Event, Tick};
use crate::read::bytes::{Source, describe};
use crate::read::cells::{Cell, Sheet};
use crate::read::layout::{Table, tables_in};
use crate::read::notes::Notes;
use crate::read::options::Options;
use crate::read::roles::{Group, Keys, find_groups};
use crate::read::spelling::moment::SECOND;
use crate::read::spelling::names::{Role, fold};
use crate::{Error, Result};

/// Rows out of order are sorted in memory up to this many.
const MAX_SORTED: usize = 3_000_000;

struct Asset<'a> {
    periods: Periods<'a>,
    latest: i64,
    /// Every event, when the file has to be sorted.
    held: Vec<Event>,
}

struct Pass<'a> {
    plan: &'a Plan,
    options: &'a Options,
    /// Set for a second pass: the refusal to give if there are too many rows to sort.
    disorder: Option<Error>,
    held: usize,
    assets: Vec<Asset<'a>>,
    positions: HashMap<String, Option<usize>>,
    removed: Removed,
    notes: Notes,
}

pub(super) fn run(plan: &Plan, options: &Options, sources: &[Source]) -> Result<Realized> {
    let mut disorder = None;
    let mut pass = loop {
        let mut pass = Pass {
            plan,
            options,
            disorder,
            held: 0,
            assets: Vec::new(),
            positions: HashMap::new(),
            removed: Removed::default(),
            notes: Notes::default(),
        };
        disorder = sources.iter().find_map(|source| pass.read_file(source).transpose()).transpose()?;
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
        let cause = "no period has enough prices; check that the file is intraday, and the setting `session`, the setting `tz`, the setting `every`, the setting `symbols` and the setting `min_returns`";
        return Err(Error::input(describe(sources.iter().map(|source| &source.name)), None, cause));
    }
    let mut notes = pass.notes.into_lines();
    notes.extend(pass.removed.lines(plan.clean));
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
    fn new(group: &Group, table: &Table, plan: &Plan) -> Result<Self> {
        let named = |names: &[&str]| table.names().iter().position(|name| names.contains(&fold(name).as_str()));
        let columns = Self {
            price: group.column(Role::Close).or(group.column(Role::Adjusted)),
            open: group.column(Role::Open),
            quotes: group.column(Role::Bid).zip(group.column(Role::Ask)),
            exchange: named(&["ex", "exchange"]).filter(|_| plan.exchange.is_some()),
            correction: named(&["corr", "trcorr"]).filter(|_| plan.clean),
            condition: named(&["cond", "trscond", "condition"]).filter(|_| plan.clean),
        };
        if columns.price.is_none() && columns.quotes.is_none() {
            return Err(table.file_fault(
                "no column of prices, or of bids and asks, was found; name it with the setting `price_col`",
            ));
        }
        if plan.exchange.is_some() && columns.exchange.is_none() {
            return Err(table.file_fault("it has no column `ex` or `exchange`; leave out the setting `exchange`"));
        }
        Ok(columns)
    }

    /// The current row's price and spread, or the rule that removes it.
    #[inline]
    fn read(&self, table: &Table, plan: &Plan) -> Result<std::result::Result<(f64, f64), Rule>> {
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
        let (bid, ask) = quotes.filter(|_| plan.clean).unwrap_or((price, price));
        Ok(Err(match ask - bid {
            _ if self.exchange.is_some_and(|column| Some(&*table.text(column)) != plan.exchange.as_deref()) => {
                Rule::OtherExchange
            }
            _ if self.correction.is_some_and(|column| table.text(column).bytes().any(|digit| digit != b'0')) => {
                Rule::Corrected
            }
            _ if self.condition.is_some_and(|column| !is_normal_sale(table.text(column).as_bytes())) => {
                Rule::AbnormalSale
            }
            spread if spread < 0.0 => Rule::NegativeSpread,
            spread if price > ask + spread || price < bid - spread => Rule::OutsideQuotes,
            spread => return Ok(Ok((price, spread))),
        }))
    }
}

impl Pass<'_> {
    /// Reads one file. It stops, with the refusal for that row, if a streaming pass meets a row out of order.
    fn read_file(&mut self, source: &Source) -> Result<Option<Error>> {
        tables_in(source, self.options)?.into_iter().find_map(|table| self.read(table).transpose()).transpose()
    }

    fn read(&mut self, mut table: Table) -> Result<Option<Error>> {
        let keys = Keys::find(&mut table, self.options)?;
        let groups = find_groups(&table, &keys, self.options, &mut self.notes)?;
        if keys.date.is_none() {
            return Err(table.file_fault("no column of time stamps was found; name it with the setting `date_col`"));
        }
        let date = keys.only_date(&table)?;
        let columns: Vec<Columns> =
            groups.iter().map(|group| Columns::new(group, &table, self.plan)).collect::<Result<_>>()?;
        let span = if columns[0].open.is_some() { self.bar_length(table.sheet(), &keys, date)? } else { 0 };
        let shift = if self.plan.stamped_at_close { span } else { 0 };
        let mut clock = Clock::new(self.options.zone.clone());
        // Each group's last symbol and its asset, so that a run of one symbol needs no look-up.
        let mut current: Vec<Option<(String, Option<usize>)>> = vec![None; columns.len()];
        let mut has_offsets = false;
        while table.advance()? {
            let moment = keys.moment(&mut table, date)?;
            has_offsets |= moment.offset.is_some();
            for ((group, columns), current) in groups.iter().zip(&columns).zip(&mut current) {
                let position = match (&current, keys.symbol) {
                    (Some((_, position)), None) => *position,
                    (Some((known, position)), Some(column)) if table.cell(column) == Cell::Text(known.as_bytes()) => {
                        *position
                    }
                    _ => {
                        let symbol = keys.symbol.map_or(group.symbol.clone(), |column| table.text(column).into());
                        current.insert((symbol.clone(), self.position_of(symbol))).1
                    }
                };
                let Some(asset) = position.map(|position| &mut self.assets[position]) else { continue };
                let (price, spread) = match columns.read(&table, self.plan)? {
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
                        "the row is earlier than the one before it, and only {MAX_SORTED} rows are sorted in memory; sort the file oldest first, or give the setting `tz` if the clocks went back here"
                    ))));
                }
            }
        }
        if has_offsets && self.options.zone.is_none() {
            self.notes.add("days and sessions follow the stamps as written, in UTC or their own offset; the setting `tz` moves them to the market's clock");
        }
        table.move_notes(&mut self.notes);
        Ok(None)
    }

    fn position_of(&mut self, symbol: String) -> Option<usize> {
        *self.positions.entry(symbol).or_insert_with_key(|symbol| {
            let wanted = self.options.wants(symbol);
            self.assets.extend(wanted.then(|| Asset {
                periods: Periods::new(self.plan, symbol.clone()),
                latest: i64::MIN,
                held: Vec::new(),
            }));
            wanted.then(|| self.assets.len() - 1)
        })
    }

    /// The shortest step between the file's first bars.
    fn bar_length(&mut self, sheet: &Sheet, keys: &Keys, date: usize) -> Result<i64> {
        let mut table = Table::of_sheet(sheet, self.options)?;
        table.use_dates(date)?;
        let mut stamps = Vec::new();
        while stamps.len() < 10_000 && table.advance()? {
            stamps.push(table.moment(date, keys.clock)?.nanos);
        }
        stamps.sort_unstable();
        let length =
            stamps.windows(2).map(|pair| pair[1].saturating_sub(pair[0])).filter(|step| *step > 0).min().unwrap_or(0);
        if length > self.plan.every {
            let advice =
                if length >= 20 * 3600 * SECOND { "for daily bars use `convert`" } else { "raise the setting `every`" };
            return Err(table.file_fault(format!(
                "its bars of {} s are longer than the sampling interval; {advice}",
                length / SECOND
            )));
        }
        let end = if self.plan.stamped_at_close { "close" } else { "open; the setting `stamp=close` changes that" };
        self.notes.add(format!("bars of {} s, taken as stamped at their {end}", length as f64 / SECOND as f64));
        Ok(length)
    }
}
