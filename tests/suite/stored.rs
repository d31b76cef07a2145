//! Files of earlier releases open and give the numbers that they gave then. tests/fixtures/README.md has the rules.

use serde_json::Value;
use vol_data::{Fitted, Reader, Request};
use volcast::{Data, LiveModel};

use super::support::*;

fn scratch() -> Scratch {
    Scratch::with_copies(std::fs::read_dir(in_repository("tests/fixtures")).unwrap().map(|file| file.unwrap().path()))
}

/// Everything in `then` is in `now`, which may have more keys. Numbers may differ as they do between CPUs.
#[track_caller]
fn assert_kept(now: &Value, then: &Value, place: &str) {
    match then {
        Value::Object(then) => then
            .iter()
            .filter(|(key, _)| *key != "version")
            .for_each(|(key, then)| assert_kept(&now[key], then, &format!("{place}/{key}"))),
        Value::Array(then) => {
            assert_eq!(now.as_array().map(Vec::len), Some(then.len()), "{place}");
            then.iter()
                .enumerate()
                .for_each(|(index, then)| assert_kept(&now[index], then, &format!("{place}/{index}")));
        }
        Value::Number(then) => assert_near(now.as_f64().unwrap(), then.as_f64().unwrap(), 1e-4, place),
        _ => assert_eq!(now, then, "{place}"),
    }
}

/// Takes out the figures that `is_corrected` names, by their key.
fn without(value: &mut Value, is_corrected: &dyn Fn(&str) -> bool) {
    match value {
        Value::Object(fields) => {
            fields.retain(|key, _| !is_corrected(key));
            fields.values_mut().for_each(|value| without(value, is_corrected));
        }
        Value::Array(items) => items.iter_mut().for_each(|value| without(value, is_corrected)),
        _ => {}
    }
}

/// The recorded VaR and ES beyond one period are the second worst and the worst few of 200 paths, so they are kept
/// only as closely as so few draws allow. So is a variance that has no formula.
fn assert_kept_within_the_draws(now: &Value, then: &mut Value, name: &str) {
    let has_formula = !["egarch", "tarch", "aparch", "pdv"].contains(&name);
    let tolerance = |key: &str| match key {
        _ if key.starts_with("var_") || key.starts_with("es_") => Some(0.35),
        "variance" | "rv_forecast" | "log_rv_forecast" | "annual_volatility" if !has_formula => Some(0.06),
        _ => None,
    };
    for (key, then) in then.as_object().unwrap() {
        if let Some(tolerance) = tolerance(key) {
            assert_near(now[key].as_f64().unwrap(), then.as_f64().unwrap(), tolerance, &format!("{name}/{key}"));
        }
    }
    without(then, &|key| tolerance(key).is_some());
}

fn recorded(scratch: &Scratch, name: &str) -> Value {
    serde_json::from_str(&scratch.read(name)).unwrap()
}

#[test]
fn a_model_file_of_every_registered_kind_gives_its_forecasts() {
    let scratch = scratch();
    for info in scratch.json("models").as_array().unwrap() {
        let name = info["name"].as_str().unwrap();
        let mut expected = recorded(&scratch, "model-forecasts.json")[name].clone();
        let command = format!("forecast market.csv --load {name}.model --horizon 1,5");
        if recorded(&scratch, "intraday.json")[&command].is_array() {
            continue;
        }
        let now = scratch.json(&command);
        if expected.is_null() {
            expected = recorded(&scratch, "return-model-forecasts.json")[name].clone();
            assert!(expected.is_array(), "add a fixture for {name}");
            if name == "midas" {
                // The recorded paths let the long-run component move. vol-econ's tests check today's formula.
                expected[1] = serde_json::json!({"horizon": 5});
            }
        } else if vol_nn::models().iter().all(|network| network.name != name) {
            assert_kept_within_the_draws(&now[1], &mut expected[1], name);
        }
        assert_kept(&now, &expected, name);
    }
}

#[test]
fn saved_states_go_on_from_where_they_were() -> vol_data::Result<()> {
    let scratch = scratch();
    let request = Request::default();
    let panel = Reader::new().read(scratch.path("market.csv"))?;
    let fits: [(&str, Box<dyn Fitted>); 3] = [
        ("gjr", Box::new(vol_econ::Fit::load(scratch.path("gjr.model"))?)),
        ("lstm", Box::new(vol_nn::Fit::load(scratch.path("lstm.model"))?)),
        ("universal", Box::new(vol_nn::Fit::load(scratch.path("universal.model"))?)),
    ];
    for (name, fit) in fits {
        let mut state = fit.resume(&std::fs::read(scratch.path(&format!("{name}.state"))).unwrap())?;
        state.update(&panel.history().periods().last().unwrap())?;
        let expected = &recorded(&scratch, "model-forecasts.json")[name][0]["variance"];
        assert_kept(&state.forecast(0, &request)?[0].variance.into(), expected, name);
    }
    Ok(())
}

#[test]
fn a_study_its_forecasts_and_its_tuning_give_their_scores() {
    let scratch = scratch();
    let mut summary = recorded(&scratch, "summary.json");
    // On these 40 rows the recorded p values come from methods that reject too often. vol-eval's tests check today's.
    without(&mut summary, &|key| ["confidence_set", "superior_predictive_ability"].contains(&key));
    for model in summary["horizons"][0]["models"].as_array_mut().unwrap() {
        // Basel's traffic light is defined on 250 rows.
        without(&mut model["risk"], &|key| ["p_value", "traffic_light"].contains(&key));
    }
    assert_kept(&scratch.json("evaluate forecasts.csv")["horizons"], &summary["horizons"], "evaluate");
    let rerun = scratch.json("run study.toml");
    for (index, then) in summary["horizons"][0]["models"].as_array().unwrap().iter().enumerate() {
        assert_kept(&rerun["main"]["horizons"][0]["models"][index]["loss"], &then["loss"], "run");
    }
    let winner = recorded(&scratch, "tuning.json")["trials"][0]["spec"].as_str().unwrap().to_string();
    assert_mentions(&scratch.run("compare market.csv -m har --tuned tuning.json"), &[&winner]);
}

#[test]
fn a_file_of_a_newer_format_is_refused_by_name() {
    let scratch = scratch();
    for (file, arguments) in [
        ("garch.model", "forecast market.csv --load"),
        ("lstm.model", "forecast market.csv --load"),
        ("mean.model", "forecast market.csv --load"),
        ("tuning.json", "compare market.csv --tuned"),
        ("study.toml", "run"),
    ] {
        let mut contents = std::fs::read(scratch.path(file)).unwrap();
        let key = contents.windows(14).position(|window| window == b"format_version").unwrap();
        *contents[key..].iter_mut().find(|byte| **byte == b'1').unwrap() = b'9';
        scratch.write(file, contents);
        scratch.assert_refused(&format!("{arguments} {file}"), &[file, "format version 9", "upgrade"]);
    }
}

#[test]
fn a_model_of_covariances_and_the_daily_states_go_on() {
    let scratch = scratch();
    let recorded: serde_json::Map<String, Value> = serde_json::from_str(&scratch.read("pair.json")).unwrap();
    assert_eq!(recorded.len(), 4);
    for (command, then) in &recorded {
        let now = scratch.json(command);
        let mut then = then.clone();
        if command.starts_with("risk") {
            // The recorded tails come from scenarios that depended on the book. They rest on its few worst dates.
            let [rows_now, rows_then] = [&now, &then].map(|rows| rows.as_array().unwrap());
            for key in ["var_0.01", "es_0.01", "var_0.025", "es_0.025"] {
                assert_near(rows_now[0][key].as_f64().unwrap(), rows_then[0][key].as_f64().unwrap(), 0.1, key);
            }
            without(&mut then, &|key| key.starts_with("var_") || key.starts_with("es_"));
        }
        assert_kept(&now, &then, command);
    }
}

#[test]
fn adjusted_models_and_states_of_format_version_2_go_on() {
    assert_commands_are_kept("adjusted.json", 4);
}

#[test]
fn seasonal_models_and_states_go_on() {
    assert_commands_are_kept("intraday.json", 3);
}

#[test]
fn files_of_events_differences_and_longer_bars_go_on() {
    assert_commands_are_kept("options.json", 5);
}

/// Each must reach what its model's own file gives on the whole of the data.
#[test]
fn stored_live_models_go_on() -> vol_data::Result<()> {
    let scratch = scratch();
    let data = |name: &str| Data::files(&[scratch.path(name)]);
    let loaded = |file: &str, model: &str| {
        let commands = recorded(&scratch, file);
        commands.as_object().unwrap().iter().find(|(command, _)| command.contains(model)).unwrap().1.clone()
    };
    let with_implied = data("pair.csv").with_implied(vec![scratch.path("adjusted-implied.csv").into()]);
    for (name, data, expected) in [
        ("gjr.live", data("market.csv"), recorded(&scratch, "model-forecasts.json")["gjr"].clone()),
        ("adjusted.live", with_implied, loaded("adjusted.json", "adjusted.model")),
        ("intraday.live", data("intraday.csv"), loaded("intraday.json", "intraday.model")),
    ] {
        let mut live = LiveModel::from_bytes(&volcast::catalog(), &std::fs::read(scratch.path(name)).unwrap())?;
        live.update(&data)?;
        let rows: Vec<Value> = live.forecast(&Request::default())?.rows().map(|row| row.to_json()).collect();
        let expected: Vec<&Value> = expected.as_array().unwrap().iter().filter(|row| row["horizon"] == 1).collect();
        assert_eq!(rows.len(), expected.len(), "{name}");
        for (now, then) in rows.iter().zip(expected) {
            for key in ["origin", "variance", "var_0.01"] {
                assert!(!then[key].is_null(), "{name}/{key}");
                assert_kept(&now[key], &then[key], &format!("{name}/{key}"));
            }
        }
    }
    Ok(())
}

/// The file has `count` commands, each with its result.
fn assert_commands_are_kept(name: &str, count: usize) {
    let scratch = scratch();
    let recorded: serde_json::Map<String, Value> = serde_json::from_str(&scratch.read(name)).unwrap();
    assert_eq!(recorded.len(), count);
    for (command, then) in &recorded {
        assert_kept(&scratch.json(command), then, command);
    }
}
