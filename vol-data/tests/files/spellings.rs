//! Encodings, and dates that one cell cannot settle.

use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1254};
use vol_data::{DateOrder, Reader, Target, Time};

use super::support::*;

#[test]
fn national_headers_are_read_in_their_encodings_and_in_utf8() {
    let days = working_days("2021-03-01", 30);
    let closes = walk(1, 700.0, 30);
    for (encoding, header, [year, month, day]) in [
        (GBK, "日期,最高价,最低价,收盘价", ["年", "月", "日"]),
        (BIG5, "日期,最高價,最低價,收盤價", ["/", "/", ""]),
        (SHIFT_JIS, "日付,高値,安値,終値", ["/", "/", ""]),
        (EUC_KR, "일자,고가,저가,종가", ["년 ", "월 ", "일"]),
        (WINDOWS_1251, "Дата,Макс.,Мин.,Цена", ["-", "-", ""]),
        (WINDOWS_1250, "Data,Najwyższy,Najniższy,Zamknięcie", ["-", "-", ""]),
        (WINDOWS_1254, "Tarih,Yüksek,Düşük,Kapanış", ["-", "-", ""]),
    ] {
        let text = csv(header, 30, |row| {
            let date = &days[row];
            let close = closes[row];
            format!(
                "{}{year}{}{month}{}{day},{},{},{close}",
                &date[..4],
                &date[5..7],
                &date[8..],
                close + 5.0,
                close - 5.0
            )
        });
        for bytes in [&encoding.encode(&text).0, text.as_bytes()] {
            let panel = read(bytes).unwrap();
            assert_returns(&panel, &days, &[&closes], 1e-12, header);
            assert_eq!(first(&panel).target(), Target::Range, "{header}");
        }
    }
}

#[test]
fn two_digit_years_keep_their_century() {
    for (start, count) in [("1927-12-30", 24_000), ("1949-11-01", 90), ("1999-11-01", 90), ("1918-01-02", 5_000)] {
        let days = working_days(start, count);
        let closes: Vec<f64> = (0..count).map(|row| 100.0 + (row % 7) as f64).collect();
        let line =
            |row: usize| format!("{}/{}/{},{}", &days[row][5..7], &days[row][8..], &days[row][2..4], closes[row]);
        let panel = read(csv("date,close", count, line)).unwrap();
        assert_returns(&panel, &days, &[&closes], 1e-12, start);
    }
}

#[test]
fn a_year_in_front_is_never_taken_for_a_day() {
    assert_refused(Reader::new().read(case("year_first.csv")), &["line 2", "`date_order=ymd`"]);
    let told = Reader::new().with_date_order(DateOrder::YearFirst).read(case("year_first.csv")).unwrap();
    assert_eq!(dates(first(&told)), dates(first(&Reader::new().read(case("closes.csv")).unwrap())));

    let days = working_days("1998-03-02", 40);
    let closes = walk(1, 50.0, 40);
    let text = csv("date,close", 40, |row| format!("{},{}", days[row][2..].replace('-', "/"), closes[row]));
    assert_returns(&read(text).unwrap(), &days, &[&closes], 1e-12, "no day is the 98th");
    let days = working_days("2021-03-01", 40);
    let text = csv("date,close", 40, |row| format!("{}/{}/21,{}", &days[row][8..], &days[row][5..7], closes[row]));
    assert_returns(&read(text).unwrap(), &days, &[&closes], 1e-12, "day first");
}

#[test]
fn months_may_be_six_digits() {
    let panel = Reader::new().read(case("months.csv")).unwrap();
    assert_eq!(dates(first(&panel))[..2], ["2016-12-01", "2017-01-01"]);
    assert_eq!(panel.history().periods_per_year(), 12.0);
    approx::assert_relative_eq!(first(&panel).returns().unwrap()[0], 100.0 * 1.0816_f64.ln(), epsilon = 1e-12);
}

#[test]
fn epochs_run_through_1970_in_any_unit() {
    assert_eq!(dates(first(&Reader::new().read(case("before_1970.csv")).unwrap()))[0], "1965-08-03");
    let days = working_days("1965-01-04", 3_000);
    let closes = walk(1, 900.0, days.len());
    for step in [1, 1_000, 1_000_000_000] {
        let epoch = |row: usize| days[row].parse::<Time>().unwrap().seconds().unwrap() * step;
        let panel = read(csv("time,close", days.len(), |row| format!("{},{}", epoch(row), closes[row]))).unwrap();
        assert_eq!(dates(first(&panel))[0], days[1]);
        assert_eq!(dates(first(&panel)), days[1..], "{step} a second");
    }
}

#[test]
fn hours_ascend_through_the_autumn_clock_change() {
    let new_york = Reader::new().with_time_zone("America/New_York").unwrap();
    let [local, utc] = [new_york, Reader::new()].map(|reader| reader.read(case("hourly_utc.csv")).unwrap());
    assert_eq!(first(&local).len(), 239);
    assert_eq!(first(&local).returns().unwrap(), first(&utc).returns().unwrap());
    assert_eq!(dates(first(&local))[22..24], ["2021-11-01T19:00:00", "2021-11-01T20:00:00"]);
    assert_eq!(dates(first(&local))[148..151], ["2021-11-07T01:00:00", "2021-11-07T01:30:00", "2021-11-07T02:00:00"]);
}

#[test]
fn letters_of_two_zones_follow_the_market_or_are_refused() {
    let text = b"time,close\n2021-01-04 09:00:00 CST,10\n2021-01-04 10:00:00 CST,11\n2021-01-04 11:00:00 CST,12\n";
    let in_zone = |zone| Reader::new().with_time_zone(zone).unwrap().read_bytes("x", text);
    assert_eq!(dates(first(&in_zone("America/New_York").unwrap()))[0], "2021-01-04T11:00:00");
    assert_eq!(dates(first(&in_zone("Asia/Shanghai").unwrap()))[0], "2021-01-04T10:00:00");
    assert_refused(in_zone("Europe/London"), &["line 2", "offset"]);
}
