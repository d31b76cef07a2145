//! Any columns are read or refused, and what is read is finite.
#![no_main]

use libfuzzer_sys::arbitrary::{Result, Unstructured};
use vol_data::{Column, Reader};

const NAMES: &[&str] = &["date", "symbol", "close", "open", "high", "low", "ret", "rv", "other", "rcov", "SPY", ""];
const DAY: i64 = 86_400_000_000_000;

/// Mostly ordinary values, so that the reader gets past its first checks.
fn column(source: &mut Unstructured, rows: i64) -> Result<Column> {
    let (name, odd_row) = (*source.choose(NAMES)?, source.int_in_range(0..=2 * rows)?);
    let column = match source.int_in_range(0..=3)? {
        0 => {
            let (odd, start, step): (f64, i8, i8) = source.arbitrary()?;
            let usual = |row: i64| f64::from(start) + 0.01 * f64::from(step) * (row as f64).sin();
            Column::numbers(name, (0..rows).map(|row| if row == odd_row { odd } else { usual(row) }).collect())
        }
        1 => {
            let (odd, start): (Option<i64>, i64) = source.arbitrary()?;
            Column::integers(
                name,
                (0..rows).map(|row| if row == odd_row { odd } else { start.checked_add(row) }).collect(),
            )
        }
        2 => {
            let texts: [&str; 3] = source.arbitrary()?;
            Column::texts(
                name,
                (0..rows).map(|row| texts[if row == odd_row { 2 } else { row as usize % 2 }].into()).collect(),
            )
        }
        _ => {
            let (odd, step) = (source.arbitrary()?, *source.choose(&[DAY, -DAY, DAY / 2, DAY / 1_440, 0])?);
            let times = (0..rows).map(|row| if row == odd_row { odd } else { Some(18_687 * DAY + row * step) });
            Column::times(name, times.collect(), *source.choose(&[None, Some("America/New_York")])?).unwrap()
        }
    };
    Ok(if source.ratio(1, 4)? { column.with_level(source.choose(NAMES)?) } else { column })
}

fn columns(source: &mut Unstructured) -> Result<Vec<Column>> {
    let (count, rows) = (source.int_in_range(0..=7)?, source.int_in_range(0..=80)?);
    (0..count).map(|_| column(source, rows)).collect()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(columns) = columns(&mut Unstructured::new(bytes)) else { return };
    let _ = Reader::new().read_covariance_columns("fuzz", columns.clone());
    let Ok(panel) = Reader::new().read_columns("fuzz", columns) else { return };
    for view in panel.history().views() {
        assert!(view.times().is_sorted_by(|a, b| a < b));
        assert!(view.rv().iter().chain(view.returns().unwrap_or_default()).all(|value| value.is_finite()));
    }
});
