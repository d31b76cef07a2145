//! Every gradient against finite differences, and each quick likelihood against the general one.

use approx::assert_relative_eq;
use vol_data::{Series, Shock};

use super::equations::power::{Form, Power};
use super::equations::{cgarch, egarch, fiaparch, figarch, gas, mf2, midas, moving, msgarch, ngarch, sv};
use super::long_memory::LongMemory;
use super::mean::MeanEquation;
use super::model::{ModelSettings, ReturnModel};
use super::problem::{Data, Problem};
use super::recursion::Recursion;
use super::search::fast_likelihood;
use crate::mle::{self, Objective};
use crate::settings::{Dist, Fixed, InMean, Init, Order};
use crate::univariate::method::Method;
use crate::univariate::sample::Sample;

const ZERO: MeanEquation =
    MeanEquation { has_constant: false, ar: 0, ma: 0, regressors: Vec::new(), premium: InMean::None };
const CONSTANT: MeanEquation =
    MeanEquation { has_constant: true, ar: 0, ma: 0, regressors: Vec::new(), premium: InMean::None };

fn settings(mean: MeanEquation, dist: Dist, init: Init, regressors: usize) -> ModelSettings {
    let columns = vec!["x".into(); regressors + mean.regressors.len()];
    ModelSettings {
        name: "test",
        mean,
        dist,
        init,
        columns,
        order: Order::Given,
        fixed: Fixed::default(),
        implied: None,
        given: None,
    }
}

fn data<R: Recursion>(model: &ReturnModel<R>) -> Data {
    let draws = Shock::student_t(6.0).unwrap().draws(3);
    let returns: Vec<f64> = draws.zip(0..403).map(|(z, t)| z * (1.2 + (f64::from(t) / 30.0).sin())).collect();
    let regressor: Vec<f64> = (0..403).map(|t| f64::from(t % 7)).collect();
    let series = Series::from_returns("A", &returns).unwrap().with_column("x", &regressor).unwrap();
    Data::new(&model.settings, &Sample::new(&series.view(), true, Method::columns(model)).unwrap(), None).unwrap()
}

fn off_the_start<R: Recursion>(problem: &Problem<R>, persistence: f64) -> Vec<f64> {
    problem.start((0.1, persistence)).iter().map(|x| x + 0.003).collect()
}

fn check_gradients<R: Recursion>(equation: R) {
    for (dist, init, premium) in [
        (Dist::Normal, Init::Sample, InMean::None),
        (Dist::StudentT, Init::Unconditional, InMean::Volatility),
        (Dist::SkewT, Init::Backcast, InMean::Variance),
        (Dist::Ged, Init::Given(2.0), InMean::None),
        (Dist::JohnsonSu, Init::Backcast, InMean::Log),
    ] {
        let mean = MeanEquation { has_constant: true, ar: 2, ma: 1, regressors: vec!["x".into()], premium };
        let model = ReturnModel { equation: equation.clone(), settings: settings(mean, dist, init, 1) };
        let problem = Problem { model: &model, data: &data(&model) };
        mle::assert_gradient(&problem, &off_the_start(&problem, 0.9));
    }
}

#[test]
fn gradients_match_finite_differences() {
    for form in [Form::Squares, Form::Absolutes, Form::Estimated] {
        check_gradients(Power { orders: [2, 1, 2], form });
    }
    let fractional = figarch::Fractional { has_phi: true, has_beta: true, lags: 60 };
    check_gradients(fractional.clone());
    check_gradients(fiaparch::FractionalPower(fractional));
    check_gradients(egarch::LogVariance([2, 1, 1]));
    check_gradients(ngarch::Shifted([2, 1, 1]));
    check_gradients(cgarch::Components);
    check_gradients(moving::Exponential(None));
    check_gradients(mf2::MultiplicativeFactors(20));
    for has_regressors in [false, true] {
        check_gradients(midas::MixedFrequencies { months: 4, span: 10, has_regressors });
    }
    check_gradients(gas::ScoreDriven);
    check_gradients(msgarch::Switching);
    check_gradients(sv::Stochastic);
}

fn check_long_memory<R: Recursion>(equation: R) {
    for (mean, dist) in [(ZERO, Dist::Normal), (CONSTANT, Dist::StudentT), (CONSTANT, Dist::SkewT)] {
        let model = ReturnModel { equation: equation.clone(), settings: settings(mean, dist, Init::Backcast, 0) };
        let problem = Problem { model: &model, data: &data(&model) };
        let x = off_the_start(&problem, 0.9);
        for with_curvature in [false, true] {
            let found = LongMemory::of(&problem).unwrap().expand(&x, with_curvature);
            let general = problem.expand(&x, with_curvature);
            // Equal bits would mean that it had fallen back on the general likelihood.
            assert_ne!(found.gradient, general.gradient);
            let [found, general] = [found, general]
                .map(|at| [at.loglik].into_iter().chain(at.gradient).chain(at.curvature).collect::<Vec<f64>>());
            assert_relative_eq!(found[..], general[..], epsilon = 1e-8, max_relative = 1e-9);
        }
    }
}

#[test]
fn the_scores_by_transforms_match_the_general_recursion() {
    for (has_phi, has_beta, lags) in [(true, true, 1_000), (false, true, 60), (true, false, 5)] {
        let fractional = figarch::Fractional { has_phi, has_beta, lags };
        check_long_memory(fractional.clone());
        check_long_memory(fiaparch::FractionalPower(fractional));
    }
}

fn check_shortcut<R: Recursion>(equation: R, mean: &MeanEquation, dist: Dist, persistence: f64) {
    let model = ReturnModel { equation, settings: settings(mean.clone(), dist, Init::Backcast, 0) };
    let problem = Problem { model: &model, data: &data(&model) };
    let quick = fast_likelihood(&model.settings, model.equation.single_lag(), problem.data).unwrap();
    let x = off_the_start(&problem, persistence);
    let found = quick.expand(&x, true);
    let general = problem.expand(&x, false);
    assert_relative_eq!(found.loglik, general.loglik, max_relative = 1e-12);
    assert_relative_eq!(quick.loglik(&x), general.loglik, max_relative = 1e-12);
    assert_relative_eq!(found.gradient[..], general.gradient[..], epsilon = 1e-8, max_relative = 1e-9);
    for i in (0..x.len()).filter(|_| quick.has_hessian()) {
        let [below, above] = [-1e-6, 1e-6].map(|step| {
            let mut x = x.clone();
            x[i] += step;
            problem.expand(&x, false).gradient
        });
        for j in 0..x.len() {
            let bend = (below[j] - above[j]) / 2e-6;
            assert_relative_eq!(found.curvature[(i, j)], bend, epsilon = 1e-3, max_relative = 1e-5);
        }
    }
}

#[test]
fn the_quick_likelihoods_match_the_general_recursion() {
    let means = [
        ZERO,
        CONSTANT,
        MeanEquation { ar: 1, ma: 1, premium: InMean::Volatility, ..CONSTANT },
        MeanEquation { regressors: vec!["x".into()], premium: InMean::Log, ..CONSTANT },
        MeanEquation { ar: 2, premium: InMean::Variance, ..ZERO },
    ];
    for mean in &means {
        // With the low persistence, a segment's first rows have faded before its end.
        for (dist, persistence) in
            [Dist::Normal, Dist::StudentT].into_iter().flat_map(|dist| [(dist, 0.98), (dist, 0.35)])
        {
            check_shortcut(Power::GARCH, mean, dist, persistence);
            check_shortcut(Power::GJR, mean, dist, persistence);
            check_shortcut(ngarch::Shifted([1, 1, 1]), mean, dist, persistence);
        }
    }
}

#[test]
fn the_surprise_is_the_slope_of_the_log_density() {
    let shapes: [(Dist, &[f64]); 5] = [
        (Dist::Normal, &[]),
        (Dist::StudentT, &[0.2]),
        (Dist::SkewT, &[0.2, -0.3]),
        (Dist::Ged, &[1.3]),
        (Dist::JohnsonSu, &[0.6, -0.4]),
    ];
    for (dist, shape) in shapes {
        let density = dist.density(shape);
        for z in [-4.0, -0.1, 0.05, 2.5] {
            let slope = (density.ln_standard(z + 1e-6) - density.ln_standard(z - 1e-6)) / 2e-6;
            assert_relative_eq!(density.scale_score(z), -z * slope, epsilon = 1e-7);
        }
    }
}
