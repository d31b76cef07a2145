//! `run`: shards, interruptions and changes never alter what a study concludes.

use super::support::*;

fn scratch() -> Scratch {
    let scratch = Scratch::with_copies([in_repository("tests/fixtures/study.toml")]);
    scratch.write("market.csv", Market::new(&["A", "B"], 400).csv());
    scratch
}

fn results(scratch: &Scratch, folder: &str) -> [String; 3] {
    ["forecasts.csv", "summary.json", "report.html"].map(|name| scratch.read(&format!("{folder}/main/{name}")))
}

fn finished_tasks(scratch: &Scratch, folder: &str) -> usize {
    let files = std::fs::read_dir(scratch.path(folder).join("tasks")).into_iter().flatten().flatten();
    files.filter(|file| file.path().extension().is_some_and(|extension| extension == "json")).count()
}

#[test]
fn merged_shards_give_the_single_run_or_name_what_is_missing() {
    let scratch = scratch();
    scratch.run("run study.toml --out single");
    scratch.run("run study.toml --out sharded --shard 1/3");
    scratch.run("run study.toml --out sharded --shard 3/3");
    scratch.assert_refused("run study.toml --out sharded --merge", &["task 2: main: gjr", "task 5:"]);
    scratch.run("run study.toml --out sharded --shard 2/3 --threads 1");
    scratch.run("run study.toml --out sharded --merge");
    assert!(results(&scratch, "sharded") == results(&scratch, "single"));
}

#[test]
fn a_killed_run_does_only_what_is_left_and_ends_the_same() {
    let scratch = scratch();
    // Enough networks that the run is still going when it is killed.
    scratch.write("study.toml", scratch.read("study.toml").replace("units = [2, 4]", "units = [\"2..40\"]"));
    scratch.run("run study.toml --out whole");
    let mut child = scratch.command("run study.toml --out cut --threads 1 --quiet").spawn().unwrap();
    while finished_tasks(&scratch, "cut") < 4 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    child.kill().unwrap();
    child.wait().unwrap();
    let kept = finished_tasks(&scratch, "cut");
    let all = finished_tasks(&scratch, "whole");
    assert!((4..all).contains(&kept));
    let (_, notes) = scratch.expect(0, "run study.toml --out cut");
    assert_mentions(&notes, &[&format!("{} tasks done and {kept} reused", all - kept)]);
    assert!(results(&scratch, "cut") == results(&scratch, "whole"));
}

#[test]
fn changed_settings_or_data_are_never_mixed_with_old_results() {
    let scratch = scratch();
    scratch.run("run study.toml --out kept");
    let trained = scratch.read("study.toml").replace("label = \"gjr\"", "train = \"market\"\nwindow = 300");
    let edits = [
        ("study.toml", trained.clone()),
        ("study.toml", trained.replace("window = 300", "window = 200")),
        ("study.toml", scratch.read("study.toml").replace("gjr:dist=t", "gjr:dist=ged")),
        ("market.csv", Market::new(&["A", "B"], 400).scaled(|row| if row.day == 9 { 2.0 } else { 1.0 }).csv()),
    ];
    for (number, (file, contents)) in edits.into_iter().enumerate() {
        let before = results(&scratch, "kept");
        scratch.write(file, contents);
        assert_mentions(&scratch.expect(0, "run study.toml --out kept").1, &["differ from the last run"]);
        scratch.run(&format!("run study.toml --out fresh-{number}"));
        assert!(results(&scratch, "kept") == results(&scratch, &format!("fresh-{number}")));
        assert!(results(&scratch, "kept") != before);
    }
}

#[test]
fn an_unknown_key_is_named_with_its_line_and_the_nearest_key() {
    let scratch = scratch();
    let study = scratch.read("study.toml").replace("horizons =", "horizon =");
    let line = 1 + study.lines().position(|line| line.starts_with("horizon")).unwrap();
    scratch.write("study.toml", study);
    scratch.assert_refused("run study.toml", &[&format!("study.toml, line {line}"), "did you mean `horizons`"]);
}
