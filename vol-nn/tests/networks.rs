//! Against PyTorch (tests/oracles/networks.py), and what training and its files promise.

use vol_nn::vol_data::{Fitted, Forecast, Panel, Request, Result, Series, Shock, Training, facts};
use vol_nn::{Fit, Gru, Lastm, Layer, Lstm, Spec};

#[test]
#[cfg(feature = "candle")]
fn layers_match_pytorch() -> vol_nn::candle_core::Result<()> {
    use vol_nn::candle_core::{DType, Device, Tensor, Var};

    let oracles: serde_json::Value = serde_json::from_str(include_str!("oracles.json")).unwrap();
    for case in oracles["cases"].as_array().unwrap() {
        let numbers = |name: &str| serde_json::from_value::<Vec<f32>>(case[name].clone()).unwrap();
        let layer = Layer::new(case["spec"].as_str().unwrap(), 2, 4).unwrap();
        let inputs = Var::from_vec(numbers("inputs"), (6, 3, 2), &Device::Cpu)?;
        let weights = Var::new(numbers("weights"), &Device::Cpu)?;
        let state = Tensor::zeros((3, layer.state_size()), DType::F32, &Device::Cpu)?;
        let outputs = layer.forward(&inputs, &weights, &state, None)?.narrow(2, 0, 4)?;
        let gradients = outputs.sqr()?.sum_all()?.backward()?;
        for (found, name) in [
            (&outputs, "outputs"),
            (gradients.get(&inputs).unwrap(), "d_inputs"),
            (gradients.get(&weights).unwrap(), "d_weights"),
        ] {
            approx::assert_relative_eq!(
                found.flatten_all()?.to_vec1::<f32>()?[..],
                numbers(name)[..],
                epsilon = 3e-6,
                max_relative = 1e-5
            );
        }
    }
    Ok(())
}

/// Log variance is an AR(1) that the measure shows with little noise. The column `truth` is the next variance.
fn panel(rows: usize) -> Panel {
    let series = |seed: u64| {
        let mut draws = Shock::NORMAL.draws(seed);
        let mut log = 0.0_f64;
        let mut row = |_| {
            let mut draw = || draws.next().unwrap();
            let ret = (0.5 * log).exp() * draw();
            let rv = (log + 0.1 * draw()).exp();
            let expected = 0.9 * log;
            log = expected + 0.35 * draw();
            (ret, rv, expected.exp())
        };
        let (returns, rv, truth): (Vec<f64>, Vec<f64>, Vec<f64>) = (0..rows).map(&mut row).collect();
        Series::from_returns(&format!("s{seed}"), &returns)?.with_rv(&rv)?.with_column("truth", &truth)
    };
    Panel::new((1..=3).map(series).collect::<Result<_>>().unwrap()).unwrap()
}

fn train(spec: &str, panel: &Panel) -> Result<(Fit, Vec<Training>)> {
    let fit = Spec::parse(spec)?.fit(&panel.history(), &Request::default())?;
    let training = fit.summaries(&panel.history())?.remove(0).training;
    Ok((fit, training))
}

fn next(fit: &Fit, panel: &Panel) -> Vec<Vec<Forecast>> {
    fit.forecast(&panel.history(), &Request::default()).unwrap()
}

#[test]
fn every_kind_of_network_learns_to_track_the_variance() {
    let panel = panel(1_700);
    let past = panel.history().narrow(|view| view.rows(0..1_500));
    let request = Request::default().with_horizons(&[1, 5]).unwrap();
    for spec in [
        "lstm:peepholes=true,gate=hard,units=6/3,dropout=0.1",
        "lastm:units=3,head=sigmoid,loss=mse,scaler=standard",
        "gru:units=4,timescales=2,loss=huber,optimizer=rmsprop,schedule=cosine",
        "rnn:units=4,panel=asset,loss=mse_log,optimizer=sgd,lr=0.1",
        "mlp:units=8,on=volatility,scaler=minmax,loss=mae",
        "lstm:units=8,panel=multivariate,head=softplus,scaler=rms",
        "lstm:units=4,mode=sequence,window=64,batch=16,head=t,scaler=standard",
        "lstm:units=4,activation=relu,inputs=ret^2/rv",
        "gru:units=4,loss=nll,inputs=rv/weekday/market",
    ] {
        let spec = format!("{spec},epochs=40{}", if spec.contains("window") { "" } else { ",window=5,batch=32" });
        let mut state = Spec::parse(&spec).unwrap().fit(&past, &request).unwrap().start(&past).unwrap();
        let mut errors = Vec::new();
        for period in panel.history().narrow(|view| view.rows(1_500..1_700)).periods() {
            state.update(&period).unwrap();
            errors.push((state.forecast(1, &request).unwrap()[0].rv / period[1].column("truth").unwrap()).ln().powi(2));
        }
        // A constant forecast would score the variance of the expected log, 0.52.
        assert!(facts::mean(&errors) < 0.1, "{spec}: {}", facts::mean(&errors));
    }
}

#[test]
fn a_typed_network_is_the_one_of_its_specification() -> Result<()> {
    let panel = panel(300);
    let request = Request::default();
    let typed = Lastm::new().with_units(3).with_timescales(3).with_window(5).with_epochs(2).with_lr(0.01);
    let typed =
        typed.with_patience(1).with_validation(0.3).with_batch(64).with_dropout(0.1).with_seeds(2).with_refit(9);
    let text = "lastm:units=3,timescales=3,window=5,epochs=2,lr=0.01,patience=1,validation=0.3,batch=64,dropout=0.1,seeds=2,refit=9";
    assert_eq!(text.parse::<Lastm>()?, typed);
    assert_eq!(next(&typed.fit(&panel.history(), &request)?, &panel), next(&train(text, &panel)?.0, &panel));
    assert!(text.parse::<Gru>().is_err());
    assert!(Lstm::new().with_units(0).spec().unwrap_err().to_string().contains("units=0"));
    Ok(())
}

#[test]
fn early_stopping_restores_the_best_weights() {
    let panel = panel(300);
    let spec = "lstm:units=24,window=8,lr=0.02,patience=4";
    let (stopped, training) = train(spec, &panel).unwrap();
    let Training { best_epoch, validation_loss, .. } = &training[0];
    assert_eq!(validation_loss.len(), best_epoch + 4);
    assert_eq!(Some(validation_loss[best_epoch - 1]), facts::quantile(validation_loss, 0.0));
    assert_eq!(next(&stopped, &panel), next(&train(&format!("{spec},epochs={best_epoch}"), &panel).unwrap().0, &panel));
}

#[test]
fn a_checkpoint_resumes_to_the_same_result() {
    let panel = panel(300);
    let folder = tempfile::tempdir().unwrap();
    let spec = |epochs: usize| format!("lastm:units=3,window=8,seeds=2,dropout=0.1,epochs={epochs}");
    let saving = |epochs: usize, panel: &Panel| {
        train(&format!("{},checkpoint={}", spec(epochs), folder.path().display()), panel).unwrap()
    };
    saving(3, &panel);
    assert_eq!(saving(1, &panel).1[0].train_loss.len(), 3, "the three saved epochs are not trained again");
    let resumed = saving(6, &panel);
    let whole = train(&spec(6), &panel).unwrap();
    assert_eq!((next(&resumed.0, &panel), resumed.1), (next(&whole.0, &panel), whole.1));
    assert_eq!(saving(1, &self::panel(301)).1[0].train_loss.len(), 1, "other data start afresh");
}

#[test]
fn a_population_keeps_the_best_the_better_or_all() {
    let panel = panel(300);
    let population =
        |select: &str| train(&format!("lstm:units=2,window=5,epochs=3,seeds=10,select={select}"), &panel).unwrap();
    let selected = |select: &str| {
        let mut training = population(select).1;
        training.sort_by(|a, b| a.validation_loss[a.best_epoch - 1].total_cmp(&b.validation_loss[b.best_epoch - 1]));
        assert!(training.is_sorted_by_key(|record| !record.selected));
        training.iter().filter(|record| record.selected).count()
    };
    assert_eq!((selected("best"), selected("average")), (1, 10));
    assert!((1..10).contains(&selected("better")));
    let alone = |seed: usize| {
        next(&train(&format!("lstm:units=2,window=5,epochs=3,seed={seed}"), &panel).unwrap().0, &panel)[0][0].rv
    };
    approx::assert_relative_eq!(
        next(&population("average").0, &panel)[0][0].rv,
        facts::mean(&(0..10).map(alone).collect::<Vec<_>>()),
        max_relative = 1e-12
    );
    assert_eq!(facts::below_largest_gap(&[1.0, 1.1, 1.2, 1.3, 1.4, 1.5, 1.6, 5.0, 5.1, 5.2, 5.3]), Some(1.6));
}

#[test]
fn fine_tuning_moves_toward_the_newest_data() {
    let rv: Vec<f64> = Shock::NORMAL
        .draws(1)
        .take(340)
        .enumerate()
        .map(|(row, z)| (0.1 * z).exp() * if row < 300 { 1.0 } else { 3.0 })
        .collect();
    let panel = Panel::new(vec![Series::from_rv("x", &rv).unwrap()]).unwrap();
    let request = Request::default();
    let until = |rows: usize| panel.history().narrow(|view| view.rows(0..rows));
    let mut fit = Spec::parse("lstm:units=2,window=3,scaler=standard,finetune=20,lr=0.05")
        .unwrap()
        .fit(&until(300), &request)
        .unwrap();
    let before = next(&fit, &panel)[0][0].rv;
    (301..=340).for_each(|rows| assert!(fit.refit(&until(rows), &request).unwrap()));
    let after = next(&fit, &panel)[0][0].rv;
    assert!(before < 1.5 && after > 2.5, "{before} and {after}");
}

#[test]
fn the_squared_return_is_read_like_a_column_of_squares() {
    let returns: Vec<f64> = Shock::NORMAL.draws(1).take(300).collect();
    let squares: Vec<f64> = returns.iter().map(|ret| ret * ret).collect();
    let series = Series::from_returns("x", &returns).unwrap().with_column("squares", &squares).unwrap();
    let panel = Panel::new(vec![series]).unwrap();
    let reading = |input: &str| {
        let spec = format!("lstm:units=2,window=3,epochs=2,scaler=rms,inputs={input}");
        next(&train(&spec, &panel).unwrap().0, &panel)[0][0].rv
    };
    assert_eq!(reading("ret^2"), reading("squares"));
    assert_ne!(reading("ret^2"), reading("ret"));
}

#[test]
fn bad_training_ends_in_a_named_cause() {
    let failure = |spec: &str, panel: &Panel| train(spec, panel).unwrap_err().to_string();
    for value in [0.0, 0.5] {
        let constant = Panel::new(vec![Series::from_returns("x", &[value; 300]).unwrap()]).unwrap();
        assert!(failure("lstm", &constant).contains("constant"));
    }
    assert!(failure("lstm:optimizer=sgd,lr=100000,clip=none", &panel(300)).contains("diverged"));
    assert!(failure("lstm:window=280", &panel(300)).contains("at least"));
    assert!(failure("lstm:units=1000000", &panel(300)).contains("limit"));
    #[cfg(not(feature = "cuda"))]
    assert!(failure("lstm:device=cuda", &panel(300)).contains("--features cuda"));
}

#[test]
fn a_cut_or_foreign_file_is_refused_by_name() {
    let bytes = train("lstm:units=2,epochs=1", &panel(300)).unwrap().0.to_bytes().unwrap();
    let header = br#"{"weight":{"dtype":"F32","shape":[1],"data_offsets":[0,4]}}"#;
    let foreign = [&(header.len() as u64).to_le_bytes()[..], header, &[0; 4]].concat();
    let poisoned = [&bytes[..bytes.len() - 4], &f32::NAN.to_le_bytes()].concat();
    for (contents, cause) in
        [(&bytes[..bytes.len() - 1], "not a whole"), (&foreign, "another program's"), (&poisoned, "damaged")]
    {
        let message = Fit::from_bytes("net.safetensors", contents).unwrap_err().to_string();
        assert!(message.starts_with("net.safetensors") && message.contains(cause), "{message}");
    }
}

#[test]
fn universal_needs_thirty_days_and_no_training() {
    let (fit, _) = train("universal", &panel(30)).unwrap();
    assert!(next(&fit, &panel(30))[0][0].variance > 0.0);
    assert!(fit.forecast(&panel(29).history(), &Request::default()).unwrap_err().to_string().contains("at least 30"));
    let vintages =
        ["first", "2015", "2022"].map(|name| train(&format!("universal:vintage={name}"), &panel(30)).unwrap().0);
    let ends = ["2015-12-31", "2015-12-31", "2022-12-30"].map(|date| date.parse().ok());
    assert_eq!(vintages.each_ref().map(|fit| fit.provenance().trained_until), ends);
    assert!(vintages.iter().map(|fit| fit.to_bytes().unwrap().len()).sum::<usize>() < 2_000_000);

    let error = |fit: &Fit| {
        let panel = panel(1_500);
        let request = Request::default();
        let of_row = |rows: usize| {
            let history = panel.history().narrow(|view| view.rows(0..rows));
            (fit.forecast(&history, &request).unwrap()[0][0].rv / history.views()[0].column("truth").unwrap()[rows - 1])
                .ln()
                .powi(2)
        };
        facts::mean(&(1_210..1_500).step_by(6).map(of_row).collect::<Vec<_>>())
    };
    assert!(error(&train("universal:finetune=10,lr=0.002", &panel(1_200)).unwrap().0) < error(&fit));
}

#[test]
fn pretraining_learns_the_variance_whatever_the_threads() -> Result<()> {
    let whole = panel(1_700);
    let request = Request::default();
    let past = whole.clone().between(None, Some(vol_nn::vol_data::Time::row(1_500)))?;
    let on = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            vol_nn::pretrain_on_shares("universal:units=8,seeds=1,examples=60000,batch=64", &[(&past, 1.0)])
        })
    };
    let fit = on(1)?;
    assert!(fit.to_bytes()? == on(3)?.to_bytes()?);
    let mut state = fit.start(&past.history())?;
    let mut errors = Vec::new();
    for period in whole.history().narrow(|view| view.rows(1_500..1_700)).periods() {
        state.update(&period)?;
        errors.push((state.forecast(1, &request)?[0].rv / period[1].column("truth").unwrap()).ln().powi(2));
        assert!(state.update(&period).is_err());
    }
    // A constant forecast would score 0.52.
    assert!(facts::mean(&errors) < 0.1, "{}", facts::mean(&errors));
    assert!(vol_nn::pretrain_on_shares("universal", &[(&past, f64::NAN)]).is_err());
    Ok(())
}

#[test]
fn a_stored_layer_is_checked_like_a_new_one() {
    let layer = Layer::new("lastm", 2, 4).unwrap();
    let mut stored = serde_json::to_value(layer).unwrap();
    assert_eq!(serde_json::from_value::<Layer>(stored.clone()).unwrap(), layer);
    stored["units"] = 1_000_000.into();
    assert!(serde_json::from_value::<Layer>(stored).unwrap_err().to_string().contains("30 million weights"));
}
