//! What holds for any book, on seeded generated factors.

use approx::assert_relative_eq;
use ndarray::{Array1, Array2, Axis, array};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use vol_data::{Covariance, Request, Result, Risk, Shock, Time};
use vol_risk::{FactorHistory, FilteredHistory, Instrument, Linear, Profits, Scenario, Scenarios, stressed_period};

const LEVELS: [f64; 2] = [0.01, 0.025];

fn history_of(moves: Array2<f64>) -> FactorHistory {
    FactorHistory::new((1..=moves.nrows() as u32).map(Time::row).collect(), moves).unwrap()
}

/// Heavy-tailed moves of about 1%, with one common factor.
fn moves(dates: usize, factors: usize, seed: u64) -> Array2<f64> {
    let mut draws = Shock::student_t(5.0).unwrap().draws(seed);
    let common = Array2::from_shape_simple_fn((dates, 1), || draws.next().unwrap());
    (Array2::from_shape_simple_fn((dates, factors), || draws.next().unwrap()) + common) * 0.007
}

/// Covariances over `horizon` that have nothing to do with any past.
fn random_forecast(factors: usize, horizon: usize, seed: u64) -> Covariance {
    let mut rng = ChaCha8Rng::seed_from_u64(seed);
    let root = Array2::from_shape_simple_fn((factors, 2 * factors + 10), || rng.random_range(-0.005..0.005));
    Covariance::new(horizon, (0..factors).collect(), root.dot(&root.t()) * horizon as f64).unwrap()
}

fn filtered(history: &FactorHistory, universe: usize, horizon: usize, factors: &[usize]) -> Result<Scenarios> {
    let request = Request::default().with_paths(3_000)?;
    FilteredHistory::new(history, &random_forecast(universe, 1, 1))?.scenarios(
        &random_forecast(universe, horizon, 1),
        factors,
        &request,
    )
}

fn book(values: &[f64]) -> Vec<Linear> {
    values.iter().enumerate().map(|(factor, value)| Linear::new(factor, *value)).collect()
}

fn total(profits: &Profits, slot: usize) -> Risk {
    let parts = profits.contributions(&LEVELS);
    let sum = |figure: fn(&Risk) -> f64| parts.iter().map(|part| figure(&part.risk[slot])).sum();
    Risk::new(LEVELS[slot], sum(|risk| risk.var), sum(|risk| risk.es))
}

fn covariances(scenarios: &Scenarios, factors: usize) -> Array2<f64> {
    let rows: Vec<_> = (0..factors).map(|factor| scenarios.moves_of(factor).unwrap()).collect();
    let rows = ndarray::stack(Axis(0), &rows).unwrap();
    rows.dot(&rows.t()) / scenarios.count() as f64
}

#[test]
fn one_period_scenarios_have_exactly_the_forecast_covariances() -> Result<()> {
    let found = covariances(&filtered(&history_of(moves(600, 8, 1)), 8, 1, &Vec::from_iter(0..8))?, 8);
    for (found, wanted) in found.iter().zip(&random_forecast(8, 1, 1).matrix) {
        assert_relative_eq!(found, wanted, epsilon = 1e-10);
    }
    Ok(())
}

#[test]
fn with_more_factors_than_dates_a_broad_book_still_gets_todays_correlations() -> Result<()> {
    // The past's correlations are 0.5, and today's 0.1.
    let today = Array2::from_shape_fn((150, 150), |(i, j)| if i == j { 1e-4 } else { 1e-5 });
    let forecast = Covariance::new(1, (0..150).collect(), today.clone())?;
    let history = history_of(moves(120, 150, 2));
    let scenarios =
        FilteredHistory::new(&history, &forecast)?.scenarios(&forecast, &forecast.assets, &Request::default())?;
    assert_relative_eq!(covariances(&scenarios, 150).sum().sqrt(), today.sum().sqrt(), max_relative = 0.2);
    Ok(())
}

#[test]
fn a_factors_scenarios_do_not_depend_on_which_others_are_asked_for() -> Result<()> {
    let history = history_of(moves(1_200, 6, 3));
    for horizon in [1, 10, 25] {
        let alone = filtered(&history, 6, horizon, &[4])?;
        assert_eq!(filtered(&history, 6, horizon, &[0, 2, 4, 5])?.moves_of(4), alone.moves_of(4));
        let request = Request::default().with_paths(500)?;
        let alone = history.scenarios(10 * horizon, &[4], &request)?;
        assert_eq!(history.scenarios(10 * horizon, &[1, 4], &request)?.moves_of(4), alone.moves_of(4));
    }
    Ok(())
}

#[test]
fn contributions_add_up_to_the_quantile_and_are_the_derivatives_of_es() -> Result<()> {
    let mut rng = ChaCha8Rng::seed_from_u64(4);
    let history = history_of(moves(1_130, 5, 4));
    for horizon in [1, 10, 20] {
        let scenarios = filtered(&history, 5, horizon, &[0, 1, 2, 3, 4])?;
        for _ in 0..10 {
            let values: Vec<f64> = (0..5).map(|_| rng.random_range(-1e6..1e6)).collect();
            let profits = Profits::of(&book(&values), &scenarios)?;
            let quantile = Risk::of_sample(LEVELS[1], &mut profits.total().to_vec()).unwrap().var;
            assert_relative_eq!(total(&profits, 1).var, quantile, max_relative = 1e-10);
            for (line, part) in profits.contributions(&LEVELS).iter().enumerate() {
                let [up, down] = [1.0 + 1e-7, 1.0 - 1e-7].map(|scale| {
                    let mut moved = values.clone();
                    moved[line] *= scale;
                    total(&Profits::of(&book(&moved), &scenarios).unwrap(), 1).es
                });
                assert_relative_eq!(part.risk[1].es, (up - down) / 2e-7, epsilon = 1e-5 * quantile.abs());
            }
        }
    }
    Ok(())
}

#[test]
fn es_gives_its_last_scenario_a_fraction_of_a_weight() -> Result<()> {
    // Of 100 scenarios that lose 1 to 100, the worst 2.5 lose 100, 99 and half of 98.
    let losses = Array2::from_shape_fn((100, 1), |(date, _)| (1.0 - (date + 1) as f64 / 1_000.0).ln());
    let scenarios = history_of(losses).scenarios(1, &[0], &Request::default())?;
    let risk = total(&Profits::of(&book(&[1_000.0]), &scenarios)?, 1);
    assert_relative_eq!(risk.var, -98.0, epsilon = 1e-9);
    assert_relative_eq!(risk.es, -(100.0 + 99.0 + 49.0) / 2.5, epsilon = 1e-9);
    Ok(())
}

#[test]
fn contributions_to_var_and_to_es_agree_at_long_horizons() -> Result<()> {
    let history = history_of(moves(2_500, 6, 5));
    let [next, month] = [1, 20].map(|horizon| random_forecast(6, horizon, 5));
    let scenarios = FilteredHistory::new(&history, &next)?.scenarios(&month, &next.assets, &Request::default())?;
    let mut rng = ChaCha8Rng::seed_from_u64(5);
    for _ in 0..10 {
        let values: Vec<f64> = (0..6).map(|_| rng.random_range(-1e6..1e6)).collect();
        let profits = Profits::of(&book(&values), &scenarios)?;
        let whole = total(&profits, 0);
        for part in profits.contributions(&LEVELS) {
            assert!((part.risk[0].var / whole.var - part.risk[0].es / whole.es).abs() < 0.1, "{part:?} of {whole:?}");
        }
    }
    Ok(())
}

#[test]
fn a_basis_that_reverts_does_not_grow_with_the_horizon() -> Result<()> {
    // The second price is the first plus noise of 0.1%, so over any horizon their hedge has a deviation of 0.141%.
    let index = moves(2_000, 1, 6);
    let noise: Vec<f64> = Shock::NORMAL.draws(7).take(2_001).map(|z| 0.001 * z).collect();
    let pair = Array2::from_shape_fn((2_000, 2), |(date, own)| {
        index[(date, 0)] + own as f64 * (noise[date + 1] - noise[date])
    });
    let next = Covariance::new(1, vec![0, 1], array![[1e-4, 1e-4], [1e-4, 1.02e-4]])?;
    // The model knows of no reversion, and its two variances differ by noise.
    let ten = Covariance::new(10, vec![0, 1], array![[1e-3, 1e-3], [1e-3, 1.2e-3]])?;
    let history = history_of(pair);
    let scenarios = FilteredHistory::new(&history, &next)?.scenarios(&ten, &[0, 1], &Request::default())?;
    let hedge = Array1::from(Profits::first_order(&book(&[1.0, -1.0]), &scenarios)?.total().to_vec());
    assert_relative_eq!(hedge.std(0.0), 0.001_41, max_relative = 0.25);
    Ok(())
}

#[test]
fn a_broken_peg_leaves_var_a_loss_of_a_few_volatilities() -> Result<()> {
    for (seed, step) in [(8, -0.25), (9, 0.25)] {
        let mut peg = moves(900, 1, seed);
        peg.slice_mut(ndarray::s![..800, ..]).mapv_inplace(|value| 0.01 * value);
        peg[(800, 0)] = step;
        for horizon in [1, 10, 20] {
            let profits = Profits::of(&book(&[1.0]), &filtered(&history_of(peg.clone()), 1, horizon, &[0])?)?;
            let volatility = random_forecast(1, horizon, 1).matrix[(0, 0)].sqrt();
            for slot in 0..2 {
                let multiple = -total(&profits, slot).var / volatility;
                assert!((1.2..5.0).contains(&multiple), "{multiple} at {horizon} periods");
            }
        }
    }
    Ok(())
}

#[test]
fn the_stressed_period_is_the_worst_at_the_horizon_asked_for() -> Result<()> {
    // One year has crashes that reverse the next day, and another a slow slide.
    let mut path = moves(1_500, 1, 10) * 0.3;
    for crash in (200..400).step_by(20) {
        path[(crash, 0)] = -0.08;
        path[(crash + 1, 0)] = 0.08;
    }
    path.slice_mut(ndarray::s![1_000..1_040, ..]).fill(-0.02);
    let history = history_of(path);
    let request = Request::default();
    for (horizon, inside) in [(1, 300), (10, 1_005)] {
        let es = |rows| {
            Ok(total(&Profits::of(&book(&[1.0]), &history.rows(rows)?.scenarios(horizon, &[0], &request)?)?, 1).es)
        };
        let chosen = stressed_period(&history, &book(&[1.0]), horizon, 250)?;
        let every: Vec<f64> = (0..=1_250).map(|start| es(start..start + 250)).collect::<Result<_>>()?;
        assert!(chosen.contains(&inside), "{chosen:?}");
        assert_eq!(es(chosen)?, every.into_iter().fold(0.0, f64::min));
    }
    Ok(())
}

/// A position whose profit is a factor's move squared.
struct Straddle;

impl Instrument for Straddle {
    fn factors(&self) -> Vec<usize> {
        vec![1]
    }

    fn profit(&self, scenario: &Scenario) -> f64 {
        scenario.move_of(1).powi(2)
    }
}

#[test]
fn a_users_instrument_is_revalued_in_full_and_names_its_factor() -> Result<()> {
    let past = moves(200, 2, 11);
    let mixed: [Box<dyn Instrument>; 2] = [Box::new(Linear::new(0, 0.0)), Box::new(Straddle)];
    let scenarios = |factors: &[usize]| history_of(past.clone()).scenarios(1, factors, &Request::default());
    assert_eq!(Profits::of(&mixed, &scenarios(&[0, 1])?)?.total()[7], past[(7, 1)].powi(2));
    assert_eq!(Profits::first_order(&mixed, &scenarios(&[0, 1])?)?.total()[7], 0.0);
    assert!(Profits::of(&mixed, &scenarios(&[0])?).unwrap_err().to_string().contains("risk factor 1"));
    Ok(())
}
