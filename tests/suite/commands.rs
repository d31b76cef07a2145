//! The other commands, each as a user would first try it.

use vol_data::Time;

use super::support::*;

#[test]
fn every_command_has_help_with_an_example() {
    let scratch = Scratch::new();
    let help = scratch.run("--help");
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
    let commands: Vec<_> = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.len() >= 14);
    for command in commands.into_iter().filter(|command| !["", "help"].contains(command)) {
        assert_mentions(&scratch.run(&format!("{command} --help")), &["Example", &format!("vol-cli {command}")]);
    }
    assert_mentions(&scratch.run("--version"), &[env!("CARGO_PKG_VERSION")]);
    assert_mentions(&scratch.run("completions bash"), &["--test-from"]);
}

#[test]
fn a_converted_file_gives_the_forecasts_of_the_original() {
    let scratch = Scratch::new();
    scratch.write("tidy.csv", scratch.run("convert --demo"));
    let from_pipe = scratch
        .command("forecast - --interval 0.9 --format csv")
        .stdin(std::fs::File::open(scratch.path("tidy.csv")).unwrap())
        .output();
    assert_eq!(ended_with(0, from_pipe.unwrap()).0, scratch.run("forecast --demo --format csv"));
}

#[test]
fn a_guessed_code_page_gets_a_note() {
    let scratch = Scratch::new();
    scratch.write("old.csv", b"date,symbol,close\n2021-03-01,Nestl\xe9,100\n2021-03-02,Nestl\xe9,101\n");
    let (table, notes) = scratch.expect(0, "convert old.csv");
    assert_mentions(&table, &["Nestlé"]);
    assert_mentions(&notes, &["Windows-1252"]);
}

#[test]
fn a_damaged_parquet_file_gets_an_error_and_no_report_of_a_crash() {
    let scratch = Scratch::new();
    let mut bytes = std::fs::read(in_repository("vol-data/tests/containers/tokyo.parquet")).unwrap();
    // This makes a column's length negative, on which the Parquet library panics.
    bytes[677] ^= 0xff;
    scratch.write("damaged.parquet", bytes);
    let message = scratch.expect(2, "convert damaged.parquet").1;
    assert_mentions(&message, &["damaged.parquet", "it is damaged"]);
    assert_eq!(message.lines().count(), 1, "{message}");
}

#[test]
fn a_forecast_from_a_few_rows_has_a_warning() {
    let scratch = Scratch::new();
    scratch.write("week.csv", "date,close\n2021-03-01,100\n2021-03-02,101\n2021-03-03,99\n2021-03-04,102\n");
    assert_mentions(&scratch.expect(0, "forecast week.csv").1, &["warning: 3 observations give only a rough forecast"]);
}

#[test]
fn auto_says_what_it_chose_and_falls_back_on_hours() {
    let scratch = Scratch::new();
    for period in ["day", "week", "month"] {
        assert_mentions(&scratch.expect(0, &format!("forecast --demo --period {period}")).1, &["auto uses universal"]);
    }
    let hourly = "forecast --demo --periods-per-year 1638";
    assert_mentions(&scratch.expect(0, hourly).1, &["only classical models", "days, weeks and months"]);
    scratch.assert_refused(&format!("{hourly} -m universal"), &["days, weeks and months", "auto"]);
    scratch.assert_refused("forecast --demo --period month -m universal:vintage=first", &["daily data", "auto"]);
}

#[test]
fn var_over_a_month_stays_in_proportion_to_its_volatility() {
    // The first date is in a crash, where feedback from falls is strongest.
    for (model, last) in ["har:leverage=true", "auto", "gjr:dist=t"]
        .iter()
        .flat_map(|model| [(model, "2008-10-10"), (model, "2017-06-01")])
    {
        for row in
            records(&Scratch::new().run(&format!("forecast --demo --to {last} -m {model} --horizon 5,22 --format csv")))
        {
            let deviations = number(&row, "var_0.01") / number(&row, "variance").sqrt();
            assert!((-4.0..-2.0).contains(&deviations) && row["status"] == "ok", "{row:?}");
        }
    }
}

#[test]
fn auto_marks_a_forecast_that_lacks_a_member() {
    let market = Market::new(&["A", "NEW"], 400);
    let scratch =
        Scratch::with(&Market(market.0.into_iter().filter(|row| row.symbol == "A" || row.day >= 368).collect()));
    // Only for periods shorter than a day does it have several members.
    let rows = records(&scratch.run("forecast market.csv --periods-per-year 504 --format csv"));
    assert!(rows[0]["status"] == "ok" && number(&rows[1], "variance") > 0.0);
    assert_mentions(&rows[1]["status"], &["without a member", "needs at least"]);
}

#[test]
fn periods_in_a_year_follow_the_trading_week() {
    let scratch = Scratch::new();
    let rows = |symbol: &str, step: i64, is_open: fn(i64) -> bool| -> String {
        // Hours from a Monday's midnight, for twenty weeks.
        let hours = (0..20 * 168).step_by(step as usize).filter(|hour| is_open(hour % 168));
        hours
            .map(|hour| format!("{},{symbol},{}\n", Time::from_seconds((16_804 * 24 + hour) * 3_600), 100 + hour % 11))
            .collect()
    };
    // A currency trades 120 hours a week, from Sunday evening to Friday evening.
    scratch.write("hours.csv", format!("date,symbol,close\n{}", rows("FX", 1, |hour| !(113..161).contains(&hour))));
    assert_eq!(scratch.json("inspect hours.csv")["periods_per_year"], 252.0 * 24.0);
    scratch.write(
        "mixed.csv",
        format!("date,symbol,close\n{}{}", rows("COIN", 24, |_| true), rows("STOCK", 24, |hour| hour < 120)),
    );
    assert_mentions(&scratch.expect(0, "forecast mixed.csv -m ewma").1, &["365", "STOCK (252)"]);
    let assets = &scratch.json("inspect mixed.csv")["assets"];
    assert_eq!([&assets[0]["periods_per_year"], &assets[1]["periods_per_year"]], [365.0, 252.0]);
}

#[test]
fn a_joined_file_that_ends_early_gets_a_warning() {
    let scratch = Scratch::with(&Market::new(&["A"], 100));
    let warnings = |days: usize| {
        scratch.write(
            "vix.csv",
            format!("date,vix\n{}", (0..days).map(|day| format!("{},20\n", date(day))).collect::<String>()),
        );
        scratch.expect(0, "convert market.csv --join vix.csv -q").1
    };
    assert_mentions(&warnings(50), &["`vix` ends on", &date(49)]);
    assert_eq!(warnings(98), "");
}

#[test]
fn a_garch_forecast_is_its_recursion() {
    let market = Market::new(&["A"], 100);
    let spec = "garch:mean=zero,init=0.0001,params=0.00001/0.1/0.8";
    let rows = Scratch::with(&market).json(&format!("forecast market.csv -m {spec} --horizon 1,2"));
    let next = market.0.iter().fold(1e-4, |variance, row| 1e-5 + 0.1 * row.ret * row.ret + 0.8 * variance);
    for (row, column, expected) in [
        (0, "variance", next),
        (1, "variance", next + 1e-5 + 0.9 * next),
        (0, "var_0.01", -2.326_347_874_040_841 * next.sqrt()),
        (0, "es_0.025", -2.337_802_792_201_413 * next.sqrt()),
    ] {
        assert_near(rows[row][column].as_f64().unwrap(), expected, 1e-8, column);
    }
    assert_eq!((&rows[1]["origin"], &rows[1]["target"]), (&date(99).into(), &date(101).into()));
}

#[test]
fn fit_recovers_what_simulate_drew_and_a_saved_fit_forecasts_the_same() {
    let scratch = Scratch::new();
    scratch.write("drawn.csv", scratch.run("simulate -m garch:mean=zero,params=0.02/0.08/0.9 --steps 20000"));
    let fit = &scratch.json("fit drawn.csv -m garch --save model.json")[0];
    for (name, truth) in [("mu", 0.0), ("omega", 0.02), ("alpha", 0.08), ("beta", 0.9)] {
        let [estimate, error] = ["params", "std_errors"].map(|key| fit[key][name].as_f64().unwrap());
        assert!((estimate - truth).abs() < 4.0 * error && error < 0.01, "{name}: {estimate} ± {error}");
    }
    assert_eq!(scratch.json("forecast drawn.csv --load model.json"), scratch.json("forecast drawn.csv -m garch"));
    assert_mentions(
        &scratch.run("fit drawn.csv -m garch"),
        &["Ljung-Box", "ARCH-LM", "Jarque-Bera", "BIC", "half-life"],
    );
}

#[test]
fn realized_measures_do_not_depend_on_the_hosts_time_zone() {
    let scratch = Scratch::with_copies([in_repository("vol-data/tests/formats/intraday/iso_utc.csv")]);
    let [east, west] = ["Asia/Tokyo", "America/Los_Angeles"].map(|zone| {
        let arguments = "realized iso_utc.csv --tz America/New_York --period hour --measures rv,bpv,rk";
        ended_with(0, scratch.command(arguments).env("TZ", zone).output().unwrap()).0
    });
    assert!(records(&east).len() > 1);
    assert_eq!(east, west);
}

#[test]
fn latex_has_the_figures_of_the_printed_table_and_keeps_a_symbol_as_text() {
    let scratch = Scratch::new();
    scratch.write("prices.csv", Market::new(&["A&B_\\input{x}%"], 300).csv());
    let printed = scratch.run("forecast prices.csv -m ewma");
    let latex = scratch.run("forecast prices.csv -m ewma --format latex");
    let lines: Vec<&str> = latex.lines().filter(|line| !line.is_empty() && !line.starts_with('%')).collect();
    let [begin, "\\toprule", header, "\\midrule", row, "\\bottomrule", "\\end{tabular}"] = lines[..] else {
        panic!("{latex}");
    };
    let cells: Vec<&str> = row.trim_end_matches(" \\\\").split(" & ").collect();
    assert_eq!(cells[0], "A\\&B\\_\\textbackslash{}input\\{x\\}\\%");
    assert_eq!(header.split(" & ").count(), cells.len());
    assert_eq!(begin.len() - "\\begin{tabular}{}".len(), cells.len());
    let figures: Vec<String> = cells[1..].iter().map(|cell| cell.replace(['$', '\\'], "")).collect();
    assert!(printed.lines().any(|line| line.split_whitespace().skip(1).eq(&figures)), "{printed}{latex}");
}

#[test]
fn implied_inverts_hulls_example_and_refuses_an_impossible_price() {
    let scratch = Scratch::new();
    let option = "--spot 42 --strike 40 --years 0.5 --rate 0.1";
    assert_near(
        scratch.json(&format!("implied --price 4.76 {option}"))[0]["volatility"].as_f64().unwrap(),
        0.2,
        1e-3,
        "σ",
    );
    scratch.assert_refused(&format!("implied --price 1 {option}"), &["arbitrage"]);
    scratch.run(&format!("implied --volatility 0.2 {option} --strict"));
    assert_mentions(&scratch.expect(4, &format!("implied --volatility 20 {option} --strict")).1, &["2000%", "decimal"]);
}

#[test]
fn a_value_of_the_grid_may_hold_a_later_keys_place() {
    let scratch = Scratch::with(&Market::new(&["A"], 600));
    let tuning = scratch.json("tune market.csv -m har --grid lags=1/{long} --grid long=10");
    assert_eq!(tuning["trials"][0]["spec"], "har:lags=1/10");
}

#[test]
fn tuning_never_reads_the_test_period_and_its_winner_enters_a_comparison() {
    let market = Market::new(&["A"], 600);
    let test = format!("--test-from {}", date(500));
    let [usual, changed] =
        [1.0, 5.0].map(|factor| Scratch::with(&market.scaled(|row| if row.day >= 500 { factor } else { 1.0 })));
    let tune = format!("tune market.csv -m smooth --grid lambda=0.6,0.999,7 {test}");
    let tuning = usual.json(&tune);
    assert_eq!(tuning, changed.json(&tune));
    // The level has a memory of 0.95, which a weight of 0.999 cannot follow.
    assert_eq!(tuning["trials"][0]["spec"], "smooth:lambda=0.6");
    assert_mentions(tuning["trials"][2]["failure"].as_str().unwrap(), &["lambda=7"]);
    let compare = "compare market.csv -m har --tuned vol-tuning/tuning.json --quiet";
    assert_eq!(usual.expect(0, &format!("{compare} {test}")).1, "");
    assert_mentions(
        &usual.expect(0, &format!("{compare} --test-from {}", date(450))).1,
        &["warning", "smooth:lambda=0.6"],
    );
}
