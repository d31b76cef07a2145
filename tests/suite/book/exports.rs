//! Books as brokers and funds export them. USCO's last price is 100, EUCO's 40 and WIDE's 4,000.

use vol_data::{Error, Reader};
use vol_eval::book::{Book, Limit, Stress};

use super::super::support::*;
use super::instruments::{assert_same_figures, scratch};

const CLEAN: &str = "symbol,position\nUSCO,120000\nEUCO,30000\nWIDE,-80000\n";

fn total(scratch: &Scratch, book: &str, flags: &str) -> Record {
    scratch.write("own.csv", book);
    records(&scratch.run(&format!("risk prices.csv --positions own.csv --method historical --format csv {flags}")))
        .remove(0)
}

#[test]
fn each_export_gives_the_risk_of_the_clean_book() {
    let scratch = scratch();
    let clean = total(&scratch, CLEAN, "");
    for book in [
        "ticker,qty\nusco,1200\nEUCO,750\nWIDE,-20\n",
        "Symbol,Position,Last,Market Value\nUSCO,1200,100,120000\nEUCO,750,40,30000\nWIDE,-20,4000,80000\n",
        "symbol,type,quantity,multiplier,position\nUSCO,stock,,,120000\nEUCO,ETF,750,,\nWIDE,future,-2,10,\nUSD,cash,,,9\n",
        "Ticker,Asset Class,Market Value,Notional\nUSCO,Equity,120000,120000\nEUCO,Real Estate,30000,\nWIDE,Futures,312,-80000\n",
        "Holdings of account 17, as of 15 June 2022\n\nSymbol,Description,Shares,Price,Current Value,Type\nStocks\n\
         USCO,Total Market Co,1200,$100.00,\"$120,000.00\",Cash\nEUCO,Other Co,750,$40.00,\"$30,000.00\",Margin\n\
         Stocks Total,,,,\"$150,000.00\",\nWIDE,Index,-20,\"$4,000.00\",\"($80,000.00)\",Short\n\
         MMFXX**,Held in money market,,,$250.00,Cash\nPending Activity,,,,$50.00,\nTotal,,,,\"$70,300.00\",\n\n\
         Prices are delayed, and may differ from those of your statement.\n",
        "Symbol,Shares,Total Value\nUSCO,1200,120000\nEUCO,750,30000\nWIDE,-20,-80000\n\n\
         Trade Date,Transaction Type,Symbol,Shares\n2022-01-05,Buy,USCO,1200\n",
        "Symbol,Market Value\nUSCO,120000\nEUCO,30000\n,150000\n\nTicker,Contracts,Multiplier,Type\nWIDE,-2,10,Future\n",
        "Bezeichnung;Symbol;Stück;Kurs;Währung;Wert in EUR\nEins AG;USCO;1.200;100,00;EUR;120.000,00\n\
         Zwei AG;EUCO;750;40,00;EUR;30.000,00\nIndex;WIDE;-20;4.000,00;EUR;-80.000,00\nSumme;;;;;70.000,00\n",
        "symbol,Action,quantity\nUSCO,Buy,1200\nEUCO,Buy,750\nWIDE,SELL,20\n",
        "Symbol,Type,Quantity\nUSCO,Long,1200\nEUCO,Long,750\nWIDE,Short,20\n",
        "LevelOfDetail,Symbol,Quantity\nSUMMARY,USCO,1200\nLOT,USCO,1000\nLOT,USCO,200\nSUMMARY,EUCO,750\nSUMMARY,WIDE,-20\n",
        "company,ticker,shares,market value\nA,USCO,1200,120000\nB,EUCO,750,30000\nC,WIDE,-20,-80000\nTREASURY OBLIG,,55,55\n",
        "symbol,value,weight (%)\nUSCO,120000,171.43\nEUCO,30000,42.86\nWIDE,-80000,-114.29\n",
        "date,symbol,quantity,cost\n2021-05-03,USCO,1000,91\n2021-08-02,EUCO,750,37\n2022-01-03,USCO,200,99\n2022-02-01,WIDE,-20,4100\n",
        "symbol,quantity,purchase date\nUSCO,1200,2021-05-03\nEUCO,750,2021-08-02\nWIDE,-20,2022-02-01\n",
        "date,USCO,EUCO,WIDE,Cash,Total\n2022-06-14,1,2,3,4,10\n2022-06-15,120000,30000,-80000,,70000\n",
    ] {
        let found = total(&scratch, book, "");
        assert_eq!(found["status"], "ok", "{book}");
        assert_same_figures(&found, &clean, 1e-9);
    }
    let thousands = "symbol;value\nUSCO;120.000\nEUCO;30.000\nWIDE;-80.000\n";
    assert_same_figures(&total(&scratch, thousands, "--book-decimal comma"), &clean, 1e-9);
    scratch.assert_refused("risk prices.csv --positions own.csv", &["own.csv", "--book-decimal comma"]);
}

#[test]
fn a_book_that_disagrees_with_itself_is_doubted() {
    let scratch = scratch();
    for (book, word) in [
        ("symbol,quantity,value\nUSCO,1200,12000\n", "its quantity is worth 120000"),
        ("symbol,quantity,price\nUSCO,1200,10000\n", "its last price is 100"),
        ("symbol,value,weight\nUSCO,500,0.5\nEUCO,500,0.1\nWIDE,500,0.5\n", "weight of EUCO"),
        ("symbol,value\nUSCO,500\nEUCO,500\nTotal,1500\n", "total is 1500"),
        ("symbol,currency,value\nUSCO,USD,500\nTotal,,1500\n", "total is 1500"),
        ("symbol,type,contracts\nWIDE,future,-2\n", "no `multiplier`"),
        ("symbol,type,position,expiry\nWIDE,future,-2000,2022-03-18\n", "has expired"),
        ("symbol,position,multiplier\nWIDE,-2,50\n", "under one contract"),
        ("symbol,position,delta\nUSCO,1000,0.4\n", "`delta`"),
        ("symbol,position,currency\nUSCO,1000,USD\nEUCO,1000,EUR\n", "--base"),
        ("symbol,position,type\nUSCO,1000,cash\nEUCO,1000,\n", "its price moves"),
        ("date,symbol,quantity\n2021-05-03,USCO,1\n2021-08-02,EUCO,1\n", "purchase"),
        ("symbol,value\nUSCO,500\n\nTicker,Weight,Market Value\nUSCO,1,500\n", "two tables"),
    ] {
        assert_mentions(&total(&scratch, book, "")["status"].replace("the setting `base`", "--base"), &[word]);
    }
}

#[test]
fn a_stock_with_no_prices_is_not_taken_for_cash() {
    let scratch = scratch();
    for line in ["COP,Oil company", "FCFS,FirstCash Holdings", "COWZ,US Cash Cows", "ADR,Depositary receipt"] {
        scratch.write("own.csv", format!("symbol,name,position\nUSCO,,1000\n{line},1000\n"));
        scratch.assert_refused("risk prices.csv --positions own.csv", &["no prices", &line[..3]]);
    }
}

#[test]
fn a_weight_beside_a_quantity_keeps_its_meaning() {
    let scratch = scratch();
    assert_eq!(number(&total(&scratch, "symbol,shares,weight\nUSCO,7,0.25\n", ""), "position"), 0.25);
}

#[test]
fn damaged_books_limits_and_shocks_are_read_or_refused() {
    let scratch = scratch();
    let limits = "scope,measure,horizon,level,max\n(total),var,1,99%,5%\nstocks,es,10,0.025,1000\n";
    let pieces =
        [",", "\n", "\"", "-", "%", "é", "1e999", "0", ";", " ", "Total", "9999-12-31", "X240621P5", "bp", "\0"];
    let mut draws = vol_data::Shock::NORMAL.draws(1);
    let mut below = |count: usize| (draws.next().unwrap().abs() * 1e9) as usize % count;
    let mut accepted = 0;
    for text in [scratch.read("book.csv"), scratch.read("shocks.csv"), limits.into()].iter().cycle().take(1_500) {
        let mut bytes = text.clone().into_bytes();
        for _ in 0..=below(3) {
            let at = below(bytes.len());
            bytes.splice(at..(at + below(4)).min(bytes.len()), pieces[below(pieces.len())].bytes());
        }
        scratch.write("own.csv", bytes);
        let table = || Reader::new().table(scratch.path("own.csv"));
        let outcomes = [
            table().and_then(|table| Book::of_table("own", table)).map(drop),
            table().and_then(|table| Limit::read_all(table, Some(1.0))).map(drop),
            table().and_then(Stress::read_all).map(drop),
        ];
        accepted += outcomes.iter().flatten().count();
        assert!(outcomes.iter().all(|outcome| outcome.as_ref().err().is_none_or(Error::is_bad_input)), "{outcomes:?}");
    }
    assert!((100..1_400).contains(&accepted), "{accepted}");
}

#[test]
fn a_value_in_the_base_currency_keeps_the_risk_of_the_lines_own() {
    let scratch = scratch();
    let local = total(&scratch, "symbol,position,currency\nUSCO,110000,USD\nUKCO,1500000,GBp\n", "--base EUR");
    for book in [
        "symbol,quantity,currency\nUSCO,1100,usd\nUKCO,1000,GBX\n",
        "symbol,currency,Value (EUR)\nUSCO,USD,100000\nUKCO,GBP,17727.272727273\n",
        "symbol,quantity,price,currency,value\nUSCO,1100,100,USD,110000\nUKCO,1000,1500,GBX,15000\n",
        "symbol,Market Currency,Currency,Market Value\nUSCO,USD,USD,110000\nUKCO,GBP,USD,19500\n",
    ] {
        assert_same_figures(&total(&scratch, book, "--base EUR"), &local, 1e-9);
    }
}

#[test]
fn a_listed_options_symbol_gives_its_terms_and_its_value_its_volatility() {
    let scratch = scratch();
    let explicit = total(
        &scratch,
        "symbol,type,quantity,multiplier,strike,expiry,implied\nUSCO,put,-3,100,95,2022-12-16,0.3\n",
        "",
    );
    let export = format!("Symbol,Quantity,Market Value\nUSCO  221216P00095000,-3,{}\n", explicit["position"]);
    assert_same_figures(&total(&scratch, &export, ""), &explicit, 1e-6);
}

#[test]
fn a_bonds_terms_are_checked_and_its_name_is_no_total() {
    let scratch = scratch();
    let bond = |header: &str, terms: &str| {
        total(
            &scratch,
            &format!("symbol,type,quantity,maturity,{header}\nTotal SE 2032,bond,1000,{terms}\n"),
            "--curve rates.csv --curve-kind par",
        )
    };
    let clean = bond("curve,coupon", "2032-11-15,UST,4.125");
    assert_same_figures(&bond("curve,cpn", "11/15/32,UST,0.04125"), &clean, 1e-12);
    assert_mentions(&bond("curve,coupon,price", "2032-11-15,UST,4.125,45")["status"], &["at 45", "credit"]);
    assert_mentions(&bond("curve,interest", "2032-11-15,UST,4.125")["status"], &["`coupon`"]);
}
