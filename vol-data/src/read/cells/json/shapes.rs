//! Where the table is in a JSON document, and which way it lies.

use std::collections::HashMap;

use serde_json::{Map, Value};

use crate::memory::can_allocate;
use crate::read::cells::row::{Cell, MAX_COLUMNS};
use crate::read::spelling::names::{self, Role, fold};

/// Records that share few keys would otherwise make a vast table of blanks.
const MAX_CELLS: usize = 20_000_000;
pub(super) const BEYOND_MEMORY: &str =
    "its JSON is beyond the limit on memory; allow more, or save the data as CSV or Parquet";
/// Of several tables, the keys of the one that is meant, best first.
const DATA_KEYS: [&str; 8] = ["prices", "candles", "bars", "historical", "values", "data", "results", "result"];

type Object = Map<String, Value>;
/// The table, if there is one; or why it cannot be read.
type Found = Result<Option<JsonTable>, String>;

#[derive(Default)]
pub(crate) struct JsonTable {
    /// Empty if the columns have none.
    pub(super) names: Vec<String>,
    pub(super) rows: Vec<Vec<Value>>,
}

pub(super) fn table_in(value: &Value) -> Found {
    match value {
        Value::Array(items) => in_array(items),
        Value::Object(object) => in_object(object),
        _ => Ok(None),
    }
}

fn is_scalar(value: &Value) -> bool {
    !value.is_array() && !value.is_object()
}

fn scalars(value: &Value) -> Option<&Vec<Value>> {
    value.as_array().filter(|items| !items.is_empty() && items.iter().all(is_scalar))
}

fn in_array(items: &[Value]) -> Found {
    if items.is_empty() {
        return Ok(None);
    }
    if let Some(rows) = items.iter().map(|item| scalars(item).cloned()).collect() {
        return Ok(Some(JsonTable { names: Vec::new(), rows }));
    }
    let Some(objects) = items.iter().map(Value::as_object).collect::<Option<Vec<_>>>() else { return Ok(None) };
    // Each may be one asset's answer, with a table of its own.
    if let Some(tables) = objects.iter().map(|object| in_object(object)).collect::<Result<Option<Vec<_>>, _>>()? {
        let symbols: Option<Vec<&str>> = objects.iter().map(|object| symbol_in(object)).collect();
        return match symbols.filter(|symbols| symbols.len() > 1) {
            Some(symbols) => stacked(symbols.into_iter().zip(tables).collect()).map(Some),
            None if tables.len() == 1 => Ok(tables.into_iter().next()),
            None => Err("its JSON holds several tables, and no symbol for each; save each as a file".into()),
        };
    }
    of_records(objects.into_iter().map(|object| fields(object, ""))).map(Some)
}

fn in_object(object: &Object) -> Found {
    if let Some(table) = names_beside_rows(object).or_else(|| list_for_each_column(object)) {
        return Ok(Some(table));
    }
    if let Some(table) = keyed_by_date(object)? {
        return Ok(Some(table));
    }
    let mut tables = Vec::new();
    for (key, value) in object {
        tables.extend(table_in(value)?.map(|table| (key.as_str(), table)));
    }
    let meant = DATA_KEYS.iter().find_map(|wanted| tables.iter().position(|(key, _)| key == wanted));
    if let Some(position) = meant.or((tables.len() == 1).then_some(0)) {
        return Ok(Some(tables.swap_remove(position).1));
    }
    if tables.is_empty() { Ok(None) } else { stacked(tables).map(Some) }
}

/// `{"columns": [...], "data": [[...], ...]}`, with or without pandas' `index`.
fn names_beside_rows(object: &Object) -> Option<JsonTable> {
    let names = ["columns", "column_names", "fields"].iter().find_map(|key| object.get(*key)?.as_array())?;
    let name = |value: &Value| Some(value.get("name").unwrap_or(value).as_str()?.to_string());
    let mut names: Vec<String> = names.iter().map(name).collect::<Option<_>>()?;
    let rows = ["data", "items", "rows"].iter().find_map(|key| object.get(*key)?.as_array())?;
    let mut rows: Vec<Vec<Value>> = rows.iter().map(|row| scalars(row).cloned()).collect::<Option<_>>()?;
    if let Some(index) = object.get("index").and_then(scalars).filter(|index| index.len() == rows.len()) {
        names.insert(0, String::new());
        rows.iter_mut().zip(index).for_each(|(row, label)| row.insert(0, label.clone()));
    }
    Some(JsonTable { names, rows })
}

/// `{"t": [...], "c": [...]}`. Some of the lists may lie deeper, as in Yahoo's charts.
fn list_for_each_column(object: &Object) -> Option<JsonTable> {
    let length = object.values().filter_map(scalars).map(Vec::len).max()?;
    let mut columns = Vec::new();
    gather_lists(object, length, &mut columns);
    let row = |position: usize| columns.iter().map(|(_, values)| values[position].clone()).collect();
    let names = columns.iter().map(|(name, _)| name.to_string()).collect();
    (columns.len() > 1).then(|| JsonTable { names, rows: (0..length).map(row).collect() })
}

fn gather_lists<'a>(object: &'a Object, length: usize, columns: &mut Vec<(&'a str, &'a [Value])>) {
    for (key, value) in object {
        let sole_item = value.as_array().filter(|items| items.len() == 1).map(|items| &items[0]);
        if let Some(values) = scalars(value).filter(|values| values.len() == length) {
            columns.push((key, values));
        } else if let Some(inner) = sole_item.unwrap_or(value).as_object() {
            gather_lists(inner, length, columns);
        }
    }
}

/// `{date: value}`, `{date: {name: value}}` or `{name: {date: value}}`. A row's number may stand for its date.
fn keyed_by_date(object: &Object) -> Found {
    let is_label = |key: &String| Cell::Text(key.as_bytes()).is_spelled_date() || key.parse::<i64>().is_ok();
    let is_series =
        |object: &Object| !object.is_empty() && object.iter().all(|(key, value)| is_label(key) && is_scalar(value));
    let label = |key: &String| (String::new(), Value::from(key.as_str()));
    if is_series(object) {
        let rows = object.iter().map(|(key, value)| vec![label(key).1, value.clone()]).collect();
        return Ok(Some(JsonTable { names: Vec::new(), rows }));
    }
    let inner: Option<Vec<(&String, &Object)>> =
        object.iter().map(|(key, value)| Some((key, value.as_object()?))).collect();
    let Some(inner) = inner.filter(|inner| !inner.is_empty()) else { return Ok(None) };
    if inner.iter().all(|(_, series)| is_series(series)) {
        let mut records: Vec<Vec<(String, Value)>> = Vec::new();
        let mut positions = HashMap::new();
        for (name, series) in inner {
            for (key, value) in series {
                let position = *positions.entry(key).or_insert(records.len());
                if position == records.len() {
                    records.push(vec![label(key)]);
                }
                records[position].push((name.clone(), value.clone()));
            }
        }
        return of_records(records.into_iter()).map(Some);
    }
    if !inner.iter().all(|(key, record)| is_label(key) && record.values().all(is_scalar)) {
        return Ok(None);
    }
    of_records(inner.into_iter().map(|(key, record)| [vec![label(key)], fields(record, "")].concat())).map(Some)
}

/// A record's values. Those of a nested one are named like `mid_c`.
fn fields(record: &Object, prefix: &str) -> Vec<(String, Value)> {
    let of_entry = |(key, value): (&String, &Value)| match value {
        Value::Object(inner) => fields(inner, &format!("{prefix}{key}_")),
        Value::Array(_) => Vec::new(),
        _ => vec![(format!("{prefix}{key}"), value.clone())],
    };
    record.iter().flat_map(of_entry).collect()
}

fn of_records(records: impl ExactSizeIterator<Item = Vec<(String, Value)>>) -> Result<JsonTable, String> {
    let count = records.len();
    let mut table = JsonTable::default();
    let mut columns: HashMap<String, usize> = HashMap::new();
    let mut width = 0;
    for record in records {
        let mut row = Vec::new();
        for (name, value) in record {
            let column = *columns.entry(name).or_insert_with_key(|name| {
                table.names.push(name.clone());
                table.names.len() - 1
            });
            row.resize(row.len().max(column + 1), Value::Null);
            row[column] = value;
        }
        if table.names.len() > MAX_COLUMNS || table.names.len() * count > MAX_CELLS {
            return Err("its JSON makes a table beyond the limit of 20 million cells; save the data as CSV".into());
        }
        // A row's vector may have room for twice its cells.
        if table.names.len() > width && !can_allocate(2 * table.names.len() * count * size_of::<Value>()) {
            return Err(BEYOND_MEMORY.into());
        }
        width = table.names.len();
        table.rows.push(row);
    }
    table.rows.iter_mut().for_each(|row| row.resize(table.names.len(), Value::Null));
    Ok(table)
}

fn symbol_in(object: &Object) -> Option<&str> {
    let own = object.iter().find(|(key, _)| names::is(Role::Symbol, &fold(key))).and_then(|(_, value)| value.as_str());
    own.or_else(|| symbol_in(object.get("meta")?.as_object()?))
}

/// Tables of the same columns as one, with a column of their symbols.
fn stacked(tables: Vec<(&str, JsonTable)>) -> Result<JsonTable, String> {
    let names = tables[0].1.names.clone();
    if tables.iter().any(|(_, table)| table.names != names) {
        let keys: Vec<&str> = tables.iter().map(|(key, _)| *key).take(10).collect();
        return Err(format!(
            "its JSON holds several tables ({}); save the one that you mean on its own",
            keys.join(", ")
        ));
    }
    let mut all = JsonTable::default();
    if !names.is_empty() {
        all.names = [vec!["symbol".into()], names].concat();
    }
    for (symbol, table) in tables {
        all.rows.extend(table.rows.into_iter().map(|row| [vec![symbol.into()], row].concat()));
    }
    Ok(all)
}
