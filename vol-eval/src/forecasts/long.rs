//! Reads our own table, which has a row for each asset, model, horizon and origin.

use vol_data::{NoteKind, Request, Result, Status, Table, Time};

use super::collector::{Collector, Entry, value};

/// About the rows of a batch.
const USUAL_ROWS: usize = 1_200;

/// Where its columns are.
struct Layout {
    symbol: usize,
    model: usize,
    horizon: usize,
    origin: usize,
    target: usize,
    actual: [Option<usize>; 2],
    /// In the order of a track's columns.
    values: Vec<Option<usize>>,
    status: Option<usize>,
    status_kinds: Option<usize>,
    pretrained_until: Option<usize>,
}

#[derive(Default)]
struct Batch {
    /// The symbol, the model and its pre-trained weights of each run of rows that share them.
    names: Vec<(String, String, Option<Time>)>,
    /// The last symbol and model, as the file has them.
    written_names: [Option<Vec<u8>>; 2],
    rows: Vec<Decoded>,
    values: Vec<f64>,
}

struct Decoded {
    names: usize,
    horizon: usize,
    origin: Time,
    target: Time,
    actual: [f64; 2],
    status: Status,
}

pub(super) fn add_long(collector: &mut Collector, table: &mut Table) -> Result<()> {
    let layout = Layout::of(table, &mut collector.levels)?;
    table.use_dates(layout.origin)?;
    let consume = |batch: Batch| {
        for (index, (row, values)) in batch.rows.iter().zip(batch.values.chunks(layout.values.len())).enumerate() {
            let &Decoded { horizon, origin, target, actual, .. } = row;
            let &(ref symbol, ref model, pretrained_until) = &batch.names[row.names];
            let entry =
                Entry { symbol, model, horizon, origin, target, actual, values, status: &row.status, pretrained_until };
            collector.add(&entry).map_err(|cause| (index, cause))?;
        }
        Ok(())
    };
    table.read_batches(|table, batch| layout.decode(table, batch), consume)
}

impl Layout {
    /// Adds the table's risk levels to those of the files before it.
    fn of(table: &Table, levels: &mut Vec<f64>) -> Result<Self> {
        let level_of = |name: &str, prefix: &str| name.strip_prefix(prefix)?.replace(',', ".").parse::<f64>().ok();
        for level in table.names().iter().filter_map(|name| level_of(name, "var_")) {
            if level > 0.0 && level < 1.0 && !levels.contains(&level) {
                levels.push(level);
            }
        }
        let optional = |name: &str| table.column(name).ok();
        let risk = |level: &f64| {
            ["var_", "es_"].map(|prefix| table.names().iter().position(|name| level_of(name, prefix) == Some(*level)))
        };
        let variances = ["variance", "rv_forecast", "log_rv_forecast"].map(optional);
        Ok(Self {
            symbol: table.column("symbol")?,
            model: table.column("model")?,
            horizon: table.column("horizon")?,
            origin: table.column("origin")?,
            target: table.column("target")?,
            actual: [optional("actual_return"), Some(table.column("actual_rv")?)],
            values: variances.into_iter().chain(levels.iter().flat_map(risk)).collect(),
            status: optional("status"),
            status_kinds: optional("status_kinds"),
            pretrained_until: optional("pretrained_until"),
        })
    }

    fn decode(&self, table: &mut Table, batch: &mut Batch) -> Result<()> {
        if batch.rows.is_empty() {
            batch.rows.reserve(USUAL_ROWS);
            batch.values.reserve(USUAL_ROWS * self.values.len());
        }
        for column in &self.values {
            batch.values.push(value(table, *column)?);
        }
        let is_horizon =
            |periods: &f64| (1.0..=Request::MAX_HORIZON as f64).contains(periods) && periods.fract() == 0.0;
        let Some(horizon) = table.number(self.horizon)?.filter(is_horizon) else {
            return Err(table.fault("the horizon is not a whole number from 1 to 1000; fix it"));
        };
        let origin = table.time(self.origin)?;
        let target = table.time(self.target)?;
        let actual = [value(table, self.actual[0])?, value(table, self.actual[1])?];
        self.decode_names(table, batch);
        let status = self.status(table);
        batch.rows.push(Decoded {
            names: batch.names.len() - 1,
            horizon: horizon as usize,
            origin,
            target,
            actual,
            status,
        });
        Ok(())
    }

    fn decode_names(&self, table: &Table, batch: &mut Batch) {
        let written = [self.symbol, self.model].map(|column| table.bytes(column));
        let is_repeat = |(new, last): (&Option<&[u8]>, &Option<Vec<u8>>)| new.is_some() && *new == last.as_deref();
        if written.iter().zip(&batch.written_names).all(is_repeat) {
            return;
        }
        batch.written_names = written.map(|bytes| bytes.map(<[u8]>::to_vec));
        let symbol = table.text(self.symbol);
        let model = table.text(self.model);
        if batch.names.last().is_none_or(|last| last.0 != symbol || last.1 != model) {
            let pretrained_until = self.pretrained_until.and_then(|column| table.text(column).parse().ok());
            batch.names.push((symbol.into(), model.into(), pretrained_until));
        }
    }

    fn status(&self, table: &Table) -> Status {
        let Some(column) = self.status.filter(|column| !matches!(table.bytes(*column), Some(b"ok"))) else {
            return Status::default();
        };
        let kinds = self.status_kinds.map(|column| table.text(column)).unwrap_or_default();
        let kinds: Vec<NoteKind> = kinds.split_whitespace().map(NoteKind::from).collect();
        Status::from_text(&table.text(column), &kinds)
    }
}
