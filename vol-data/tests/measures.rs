//! Measures against their formulas and against simulated prices whose variance is known.

use std::f64::consts::PI;

use approx::assert_relative_eq;
use vol_data::options::European;
use vol_data::range::{self, Bar};
use vol_data::realized::{self, Realized, Sampler};
use vol_data::{Panel, Period, Reader, Result, Series, Shock, facts};

/// A day's log prices at each of `ticks` steps, with variance 1.
fn walk(seed: u64, ticks: usize) -> Vec<f64> {
    let steps = Shock::NORMAL.draws(seed).take(ticks).map(|z| z / (ticks as f64).sqrt());
    [0.0].into_iter().chain(steps).scan(0.0, |sum, step| Some(*sum + step).inspect(|next| *sum = *next)).collect()
}

fn changes(prices: &[f64]) -> Vec<f64> {
    prices.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

fn mean_of_days(days: u64, measure: impl Fn(u64) -> f64) -> f64 {
    facts::mean(&(0..days).map(measure).collect::<Vec<_>>())
}

#[test]
fn measures_follow_their_formulas() {
    let returns = [1.0, -2.0, 3.0, -1.0];
    assert_eq!((realized::variance(&returns), realized::semivariances(&returns)), (15.0, (5.0, 10.0)));
    assert_relative_eq!(realized::quarticity(&returns), 4.0 / 3.0 * 99.0);
    assert_relative_eq!(realized::bipower(&returns).unwrap(), PI / 2.0 * 11.0);
    assert_relative_eq!(realized::median_rv(&returns).unwrap(), PI / (6.0 - 4.0 * 3.0_f64.sqrt() + PI) * 2.0 * 8.0);
    // The grids are (1 − 2, 3 − 1) and (1, −2 + 3, −1).
    assert_relative_eq!(realized::subsampled_variance(&returns, 2), (5.0 + 3.0) / 2.0);
    // c(2) is √(2/π).
    assert_relative_eq!(range::close_to_close(&[1.0, -1.0]).unwrap(), PI, max_relative = 1e-12);
}

#[test]
fn the_kernel_and_two_scales_see_through_noise() {
    let day = |seed: u64| {
        changes(
            &walk(seed, 23_400)
                .iter()
                .zip(Shock::NORMAL.draws(!seed))
                .map(|(price, z)| price + 0.01 * z)
                .collect::<Vec<_>>(),
        )
    };
    assert_relative_eq!(
        mean_of_days(40, |seed| realized::variance(&day(seed))),
        1.0 + 2.0 * 23_400.0 * 1e-4,
        max_relative = 0.02
    );
    assert_relative_eq!(
        mean_of_days(40, |seed| realized::kernel(&day(seed), realized::kernel_bandwidth(&day(seed)))),
        1.0,
        epsilon = 0.04
    );
    assert_relative_eq!(mean_of_days(40, |seed| realized::two_scale(&day(seed), 100).unwrap()), 1.0, epsilon = 0.04);
    for count in 1..12 {
        let alternating: Vec<f64> = (0..count).map(|at| f64::from(1 - 2 * (at % 2))).collect();
        (0..15).for_each(|bandwidth| assert!(realized::kernel(&alternating, bandwidth) >= 0.0));
    }
}

#[test]
fn bipower_ignores_a_jump_and_the_test_finds_it() {
    let day = |seed: u64, jump: f64| {
        let mut returns = changes(&walk(seed, 5_000));
        returns[99] += jump;
        returns
    };
    assert_relative_eq!(mean_of_days(50, |seed| realized::variance(&day(seed, 1.0))), 2.0, epsilon = 0.02);
    assert_relative_eq!(mean_of_days(50, |seed| realized::bipower(&day(seed, 1.0)).unwrap()), 1.0, epsilon = 0.05);
    assert_relative_eq!(mean_of_days(50, |seed| realized::median_rv(&day(seed, 1.0)).unwrap()), 1.0, epsilon = 0.02);
    let rejected =
        |jump: f64| mean_of_days(600, |seed| f64::from(realized::jump_test(&day(seed, jump)).unwrap().p_value < 0.05));
    assert!((0.025..0.08).contains(&rejected(0.0)) && rejected(1.0) == 1.0);
}

#[test]
fn range_estimators_find_the_variance() {
    // Each day has variance 1e-4, and its night a quarter of that.
    let mut close = 0.0;
    let bar = |(seed, night): (u64, f64)| {
        let path: Vec<f64> = walk(seed, 4_000).iter().map(|price| close + 0.005 * night + 0.01 * price).collect();
        close = path[4_000];
        let [low, high] = [0.0, 1.0].map(|level| facts::quantile(&path, level).unwrap().exp());
        Bar::new(path[0].exp(), high, low, close.exp()).unwrap()
    };
    let bars: Vec<Bar> = (1..=2_000).zip(Shock::NORMAL.draws(0)).map(bar).collect();
    for estimator in [Bar::parkinson, Bar::garman_klass, Bar::rogers_satchell] {
        assert_relative_eq!(facts::mean(&bars.iter().map(estimator).collect::<Vec<_>>()), 1e-4, max_relative = 0.06);
    }
    assert_relative_eq!(range::yang_zhang(&bars).unwrap(), 1.25e-4, max_relative = 0.06);
}

fn sample(sampler: Sampler, rows: &[&str]) -> Result<Realized> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("x.csv"), format!("timestamp,price\n{}\n", rows.join("\n"))).unwrap();
    sampler
        .with_interval("1h")?
        .with_min_returns(1)
        .run(&Reader::new().with_time_zone("America/New_York")?, &[folder.path().join("x.csv")])
}

#[test]
fn sessions_follow_daylight_saving_and_keep_the_night_apart() {
    let mut rows = [
        "2021-03-12T13:45:00Z,50",
        "2021-03-12T14:30:00Z,100",
        "2021-03-12T15:30:00Z,101",
        "2021-03-12T16:30:00Z,102",
        "2021-03-15T13:30:00Z,110",
        "2021-03-15T14:30:00Z,111",
        "2021-03-15T15:30:00Z,109",
        "2021-03-15T16:15:00Z,50",
    ];
    for _ in ["in order", "out of order"] {
        let days = sample(Sampler::default().with_session("09:30-11:30".parse().unwrap()), &rows).unwrap().rows;
        let log = |to: f64, from: f64| (to / from).ln();
        assert_relative_eq!(
            days[1].values[0].unwrap(),
            log(111.0, 110.0).powi(2) + log(109.0, 111.0).powi(2),
            max_relative = 1e-9
        );
        assert_relative_eq!(days[1].overnight.unwrap(), log(110.0, 102.0), max_relative = 1e-9);
        assert_relative_eq!(days[1].ret.unwrap(), log(109.0, 102.0), max_relative = 1e-9);
        rows.swap(2, 5);
    }
}

#[test]
fn a_session_across_midnight_belongs_to_the_day_that_it_ends() {
    let rows =
        ["2021-03-01 22:00:00,100", "2021-03-01 23:00:00,101", "2021-03-02 01:00:00,103", "2021-03-02 22:00:00,104"];
    let realized =
        sample(Sampler::default().with_session("22:00-02:00".parse().unwrap()).with_period(Period::Day), &rows)
            .unwrap();
    assert_eq!(realized.rows.iter().map(|row| row.time.to_string()).collect::<Vec<_>>(), ["2021-03-02"]);
    assert_relative_eq!(
        realized.rows[0].values[0].unwrap(),
        1.01_f64.ln().powi(2) + (103.0_f64 / 101.0).ln().powi(2),
        max_relative = 1e-9
    );
    assert!(
        realized.notes.iter().any(|note| note.contains("too few") && note.contains("2021-03-03")),
        "{:?}",
        realized.notes
    );
}

#[test]
fn a_portfolio_weighs_simple_returns() {
    let series = [("A", 1.1_f64), ("B", 0.9)]
        .map(|(symbol, growth)| Series::from_returns(symbol, &[growth.ln() / 10.0; 3]).unwrap());
    let panel = Panel::new(series.into()).unwrap();
    let mixed = panel.portfolio("mix", &[("A", 0.75), ("B", 0.25)]).unwrap();
    assert_relative_eq!(
        mixed.series()[0].view().returns().unwrap()[0],
        (0.75 * 1.1_f64.powf(0.1) + 0.25 * 0.9_f64.powf(0.1)).ln(),
        max_relative = 1e-10
    );
    let draw = |seed: u64| panel.random_portfolios(2, 2..=2, seed).unwrap().series()[1].view().rv().to_vec();
    assert!(draw(1) == draw(1) && draw(1) != draw(2));
}

#[test]
fn options_match_the_textbook_and_invert_far_from_the_money() {
    // Hull, Options, Futures, and Other Derivatives, example 15.6.
    let prices =
        [European::call, European::put].map(|option| option(42.0, 40.0, 0.5).with_rates(0.1, 0.0).price(0.2).unwrap());
    assert_relative_eq!(prices[..], [4.76, 0.81], epsilon = 0.005);
    for option in
        [European::call(100.0, 400.0, 0.25), European::put(100.0, 30.0, 0.1), European::call(100.0, 60.0, 1.0)]
    {
        assert_relative_eq!(option.implied_volatility(option.price(0.3).unwrap()).unwrap(), 0.3, max_relative = 1e-7);
    }
    for price in [1.9, 42.5] {
        assert!(
            European::call(42.0, 40.0, 0.5).implied_volatility(price).unwrap_err().to_string().contains("no-arbitrage")
        );
    }
}
