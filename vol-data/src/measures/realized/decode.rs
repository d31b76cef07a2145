//! A table's rows to prices. No row depends on another here, so any thread may do it.

use std::collections::HashMap;

use super::clean::{Removed, Rule, is_normal_sale};
use super::plan::Plan;
use crate::error::Result;
use crate::read::cells::Cell;
use crate::read::layout::Table;
use crate::read::options::Options;
use crate::read::roles::{Group, Keys};
use crate::read::spelling::moment::Moment;
use crate::read::spelling::names::{Role, fold};

/// One asset's price in one row.
pub(super) struct Print {
    pub(super) moment: Moment,
    pub(super) price: f64,
    pub(super) spread: f64,
    /// A bar's open; not positive, or NaN, if there is none.
    pub(super) open: f64,
    /// The position among the batch's symbols.
    pub(super) symbol: u32,
    pub(super) line: u32,
}

/// The prints of a run of rows.
#[derive(Default)]
pub(super) struct Batch {
    /// The wanted symbols, in the order in which they first appear.
    pub(super) symbols: Vec<String>,
    pub(super) prints: Vec<Print>,
    pub(super) removed: Removed,
    pub(super) has_offsets: bool,
    /// Whether the table has no more rows.
    pub(super) is_last: bool,
    /// Every symbol met, and its position if it is wanted.
    positions: HashMap<String, Option<u32>>,
}

impl Batch {
    fn position_of(&mut self, symbol: &str, options: &Options) -> Option<u32> {
        if let Some(known) = self.positions.get(symbol) {
            return *known;
        }
        let position = options.wants(symbol).then_some(self.symbols.len() as u32);
        if position.is_some() {
            self.symbols.push(symbol.into());
        }
        self.positions.insert(symbol.into(), position);
        position
    }
}

pub(super) struct Decoder<'a> {
    plan: &'a Plan,
    options: &'a Options,
    keys: Keys,
    date: usize,
    groups: Vec<Columns>,
}

impl<'a> Decoder<'a> {
    pub(super) fn new(
        table: &Table,
        keys: Keys,
        groups: &[Group],
        plan: &'a Plan,
        options: &'a Options,
    ) -> Result<Self> {
        if keys.date.is_none() {
            return Err(table.file_fault("no column of time stamps was found; name it with the setting `date_col`"));
        }
        let groups = groups.iter().map(|group| Columns::new(group, table, plan)).collect::<Result<_>>()?;
        Ok(Self { plan, options, date: keys.only_date(table)?, keys, groups })
    }

    pub(super) fn reads_bars(&self) -> bool {
        self.groups[0].open.is_some()
    }

    /// The stamps of the first `count` rows of the sheet of `table`.
    pub(super) fn first_stamps(&self, table: &Table, count: usize) -> Result<Vec<i64>> {
        let mut table = Table::of_sheet(table.sheet(), self.options)?;
        table.use_dates(self.date)?;
        let mut stamps = Vec::new();
        while stamps.len() < count && table.advance()? {
            stamps.push(self.keys.moment(&mut table, self.date)?.nanos);
        }
        Ok(stamps)
    }

    /// Reads rows until there are `limit` prints, or to the table's end.
    pub(super) fn read(&self, table: &mut Table, limit: usize) -> Result<Batch> {
        let mut batch = Batch { prints: Vec::with_capacity(limit.min(10_000)), ..Batch::default() };
        let mut positions: Vec<Option<u32>> = match self.keys.symbol {
            Some(_) => vec![None],
            None => self.groups.iter().map(|group| batch.position_of(&group.symbol, self.options)).collect(),
        };
        // The previous row's symbol, so that a run of one symbol needs no look-up.
        let mut previous: Option<String> = None;
        while batch.prints.len() < limit {
            if !table.advance()? {
                batch.is_last = true;
                break;
            }
            let moment = self.keys.moment(table, self.date)?;
            batch.has_offsets |= moment.offset.is_some();
            if let Some(column) = self.keys.symbol
                && previous.as_ref().is_none_or(|known| table.cell(column) != Cell::Text(known.as_bytes()))
            {
                let symbol = previous.get_or_insert_default();
                table.text(column).as_ref().clone_into(symbol);
                positions[0] = batch.position_of(symbol, self.options);
            }
            for (columns, position) in self.groups.iter().zip(&positions) {
                let Some(symbol) = *position else { continue };
                match columns.price_and_spread(table, self.plan)? {
                    Ok((price, spread)) => {
                        let open = match columns.open {
                            Some(column) => table.number(column)?,
                            None => None,
                        };
                        let line = table.line() as u32;
                        batch.prints.push(Print {
                            moment,
                            price,
                            spread,
                            open: open.unwrap_or(f64::NAN),
                            symbol,
                            line,
                        });
                    }
                    Err(rule) => batch.removed.count(rule, 1),
                }
            }
        }
        Ok(batch)
    }
}

/// Where a group's prices are, and what the cleaning rules read.
struct Columns {
    symbol: String,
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
            symbol: group.symbol.clone(),
            price: group.column(Role::Close).or(group.column(Role::Adjusted)),
            open: group.column(Role::Open),
            quotes: group.column(Role::Bid).zip(group.column(Role::Ask)),
            exchange: plan.exchange.as_ref().and_then(|_| named(&["ex", "exchange"])),
            correction: plan.clean.then(|| named(&["corr", "trcorr"])).flatten(),
            condition: plan.clean.then(|| named(&["cond", "trscond", "condition"])).flatten(),
        };
        if columns.price.is_none() && columns.quotes.is_none() {
            let cause = "no column of prices, or of bids and asks, was found; name it with the setting `price_col`";
            return Err(table.file_fault(cause));
        }
        if plan.exchange.is_some() && columns.exchange.is_none() {
            return Err(table.file_fault("it has no column `ex` or `exchange`; leave out the setting `exchange`"));
        }
        Ok(columns)
    }

    /// The current row's price and spread, or the rule that removes it.
    #[inline(always)]
    fn price_and_spread(&self, table: &Table, plan: &Plan) -> Result<std::result::Result<(f64, f64), Rule>> {
        let quotes = match self.quotes {
            Some((bid, ask)) => positive_price(table, bid)?.zip(positive_price(table, ask)?),
            None => None,
        };
        let price = match self.price {
            Some(column) => positive_price(table, column)?,
            None => quotes.map(|(bid, ask)| (bid + ask) / 2.0),
        };
        let Some(price) = price else { return Ok(Err(Rule::ZeroPrice)) };
        if let Some(rule) = self.rule_by_codes(table, plan) {
            return Ok(Err(rule));
        }
        let Some((bid, ask)) = quotes.filter(|_| plan.clean) else { return Ok(Ok((price, 0.0))) };
        Ok(match ask - bid {
            ..0.0 => Err(Rule::NegativeSpread),
            spread if price > ask + spread || price < bid - spread => Err(Rule::OutsideQuotes),
            spread => Ok((price, spread)),
        })
    }

    #[inline]
    fn rule_by_codes(&self, table: &Table, plan: &Plan) -> Option<Rule> {
        if self.exchange.is_some_and(|column| Some(&*table.text(column)) != plan.exchange.as_deref()) {
            Some(Rule::OtherExchange)
        } else if self.correction.is_some_and(|column| table.text(column).bytes().any(|digit| digit != b'0')) {
            Some(Rule::Corrected)
        } else if self.condition.is_some_and(|column| !is_normal_sale(table.text(column).as_bytes())) {
            Some(Rule::AbnormalSale)
        } else {
            None
        }
    }
}

/// `None` for a price of 0 or none.
#[inline(always)]
fn positive_price(table: &Table, column: usize) -> Result<Option<f64>> {
    match table.number(column)? {
        Some(price) if price < 0.0 => {
            Err(table.cell_fault(column, "is negative, and a log return needs a positive price; fix it"))
        }
        price => Ok(price.filter(|price| *price > 0.0)),
    }
}
