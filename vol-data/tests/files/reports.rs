//! Each price file in faults/reports reads like its twin.

use vol_data::{NoteKind, Panel, Reader, ReturnUnit};

use super::support::*;

fn report(name: &str) -> vol_data::Result<Panel> {
    Reader::new().read(sample("faults/reports").join(name))
}

#[test]
fn each_file_reads_like_its_twin() {
    for (file, twin) in [
        ("split_column.csv", "split_column_twin.csv"),
        ("live_row.csv", "live_row_twin.csv"),
        ("repeated_row.csv", "live_row_twin.csv"),
        ("utc_midnights", "two_markets_twin.csv"),
        ("zero_filled.csv", "zero_filled_twin.csv"),
        ("zero_filled_short.csv", "zero_filled_short_twin.csv"),
        ("unsorted_wide.csv", "unsorted_wide_twin.csv"),
        ("code_column.csv", "unsorted_wide_twin.csv"),
        ("dated_metadata.csv", "dated_metadata_twin.csv"),
        ("records.json", "containers_twin.csv"),
        ("lists.json", "containers_twin.csv"),
    ] {
        let panel = report(file).unwrap_or_else(|cause| panic!("{cause}"));
        assert_alike(&panel, &report(twin).unwrap(), file);
        assert_eq!(warnings(&panel), [], "{file}");
    }
    assert_eq!(symbols(&report("dated_metadata.csv").unwrap()), ["FXA", "FXB"]);
    assert_eq!(symbols(&report("code_column.csv").unwrap()), ["AAA", "BBB", "CCC"]);
}

#[test]
fn an_unstated_split_is_a_warning_with_its_symbol_and_date() {
    assert_eq!(warnings(&report("split.csv").unwrap()), [(NoteKind::LikelySplit, "AAA 2024-06-26".into())]);
    assert_eq!(warnings(&report("market.csv").unwrap()), []);
}

#[test]
fn a_later_download_replaces_an_unfinished_bar() {
    let read = |parts: &[&str]| {
        let paths: Vec<_> = parts.iter().map(|part| sample("faults/reports/partial_bar").join(part)).collect();
        Reader::new().read_all(&paths).unwrap()
    };
    assert_alike(&read(&["1", "2", "3"]), &report("live_row_twin.csv").unwrap(), "1, 2 and 3");
}

#[test]
fn bid_and_ask_bars_are_one_asset() {
    let panel = report("weekend_stubs.csv").unwrap();
    assert_eq!(symbols(&panel), ["weekend_stubs"]);
    approx::assert_relative_eq!(first(&panel).returns().unwrap()[0], (100.585_f64 / 100.465).ln(), epsilon = 1e-14);
}

#[test]
fn a_spread_needs_differences_and_then_has_its_own_unit() {
    assert_refused(report("spread_levels.csv"), &["`SPREAD`", "`differences`"]);
    let panel = differences().read(sample("faults/reports/spread_levels.csv")).unwrap();
    assert_alike(&panel, &report("spread_levels_twin.csv").unwrap(), "spread");
    assert_eq!(panel.history().unit(), ReturnUnit::Difference);
}

#[test]
fn a_symbol_under_two_series_needs_a_choice() {
    assert_refused(report("two_series.csv"), &["`where=SERIES=EQ`", "`where=SERIES=P1`"]);
    let panel = only(&["SERIES=EQ"]).read(sample("faults/reports/two_series.csv")).unwrap();
    assert_alike(&panel, &report("two_series_twin.csv").unwrap(), "EQ");
}
