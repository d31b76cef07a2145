//! What a column's name says that it holds.

use std::collections::HashMap;
use std::sync::LazyLock;

/// The part that a column plays.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Date,
    Clock,
    Symbol,
    Open,
    High,
    Low,
    Close,
    Adjusted,
    Return,
    Rv,
    Bid,
    Ask,
}

/// Folded names. Where a file has several for one role, the earliest here wins.
const NAMES: [(Role, &str); 12] = [
    (
        Role::Date,
        "date datetime timestamp datum fecha data dato daty tradedate tradingdate tradingday observationdate pricedate opentime gmttime utctime \
         timeutc localtime datetimeutc dateutc ds dt ts unix epoch caldt dlycaldt dtyyyymmdd dates date1 day period month handelstag tag jour dia giorno \
         zeitstempel mthcaldt yyyymmdd trddt tarih 日期 交易日期 日付 年月日 日時 날짜 일자 дата timem time 时间 時間",
    ),
    (Role::Clock, "time timem zeit uhrzeit heure hora ora tijd 时间 時間 時刻 시간 время"),
    (
        Role::Symbol,
        "symbol ticker uniqueid symbole simbolo symbool symroot asset instrument permno isin ric tic security stock \
         tscode stkcd secid 股票代码 证券代码 代码 證券代號 股票代號 銘柄コード コード 종목코드 티커 тикер",
    ),
    (
        Role::Open,
        "open openprice opening eroffnung eroeffnung eroffnungskurs erster ouverture ouv apertura abertura otwarcie pxopen \
         acilis oppningskurs opnprc 开盘 开盘价 開盤 開盤價 始値 시가 открытие откр",
    ),
    (
        Role::High,
        "high highprice hoch tageshoch hochst plushaut haut maximo maxima massimo hoog hoogste najwyzszy max pxhigh \
         yuksek hogstakurs hiprc 最高 最高价 最高價 高値 고가 максимум макс",
    ),
    (
        Role::Low,
        "low lowprice tief tagestief tiefst plusbas bas minimo minima laag laagste najnizszy min pxlow \
         dusuk lagstakurs loprc 最低 最低价 最低價 安値 저가 минимум мин",
    ),
    (
        Role::Close,
        "close closeprice closelast closingprice closing schluss schlusskurs cloture fermeture cierre chiusura fechamento fecho slot slotkoers \
         zamkniecie kapanis stangningskurs slutkurs clsprc 收盘 收盘价 收盤 收盤價 收市 收市價 終値 종가 закрытие \
         pxlast last lastprice zuletzt letzter dernier ultimo laatste settle price kurs cours prix precio prezzo preco koers preis prc nav \
         simdi 最新价 价格 成交价 基準価額 цена",
    ),
    (
        Role::Adjusted,
        "adjclose adjustedclose closeadj adjusted adjprice adjustedprice adjschluss clotureajustee cierreajustado \
         調整後終値 終値調整値 수정종가 复权收盘价",
    ),
    (
        Role::Return,
        "ret logret logreturn logreturns return returns rendite rendement rendimiento rendimento retorno dailyreturn",
    ),
    (
        Role::Rv,
        "rv rv5 realizedvariance realisedvariance realizedvar rv5ss rv10 rk rkparzen realizedkernel tsrv rvss rvol realizedvolatility \
         realisedvolatility realizedvol realisedvol",
    ),
    (Role::Bid, "bid bidprice geld"),
    (Role::Ask, "ask askprice offer ofr brief"),
];

/// Lower case, without accents, punctuation, spaces or a unit in brackets.
pub(crate) fn fold(name: &str) -> String {
    const ACCENTS: [(&str, char); 10] = [
        ("àáâãäåą", 'a'),
        ("çć", 'c'),
        ("èéêëę", 'e'),
        ("ìíîïı", 'i'),
        ("ñń", 'n'),
        ("òóôõöø", 'o'),
        ("ùúûü", 'u'),
        ("żź", 'z'),
        ("ßśş", 's'),
        ("ğ", 'g'),
    ];
    // Alpha Vantage numbers its columns: `4. close`.
    let name = if matches!(name.as_bytes(), [b'1'..=b'9', b'.', b' ', ..]) { &name[3..] } else { name };
    let name = name.split(['(', '[', '（']).find(|part| !part.is_empty()).unwrap_or_default().to_lowercase();
    let plain = |c: char| ACCENTS.iter().find(|(accented, _)| accented.contains(c)).map_or(c, |(_, plain)| *plain);
    name.chars().filter(|c| c.is_alphanumeric()).map(plain).collect()
}

/// By name, each of its roles with its rank. A live feed looks its columns up for every bar.
static RANKS: LazyLock<HashMap<&str, Vec<(Role, usize)>>> = LazyLock::new(|| {
    let mut ranks: HashMap<&str, Vec<(Role, usize)>> = HashMap::new();
    for (role, names) in NAMES {
        names.split(' ').enumerate().for_each(|(rank, name)| ranks.entry(name).or_default().push((role, rank)));
    }
    ranks
});

/// How good a name is for a role, 0 being the best; `None` if it is not one of that role's.
pub(crate) fn rank(role: Role, folded: &str) -> Option<usize> {
    RANKS.get(folded)?.iter().find(|(other, _)| *other == role).map(|(_, rank)| *rank)
}

pub(crate) fn is(role: Role, folded: &str) -> bool {
    rank(role, folded).is_some()
}

/// Where `wanted` is among `names`: as it is written, or else whatever its letter case and punctuation.
pub(crate) fn position(names: &[String], wanted: &str) -> Option<usize> {
    let folded = fold(wanted);
    names.iter().position(|name| name == wanted).or_else(|| names.iter().position(|name| fold(name) == folded))
}

pub(crate) fn is_known(folded: &str) -> bool {
    RANKS.contains_key(folded)
}

/// Whether it names what a series can be made from.
pub(crate) fn is_source(folded: &str) -> bool {
    [Role::Close, Role::Adjusted, Role::Return, Role::Rv].into_iter().any(|role| is(role, folded))
}

/// Whether it names a part of a bar, a quote or a measure, and so not an asset.
pub(crate) fn is_field(folded: &str) -> bool {
    let others = [Role::Open, Role::High, Role::Low, Role::Bid, Role::Ask];
    folded == "volume" || is_source(folded) || others.into_iter().any(|role| is(role, folded))
}

/// The asset and the field in a name, taking the longest field: `ABC.Adj.Close` is ABC's `Adj.Close`.
pub(crate) fn split(name: &str) -> Option<(&str, &str)> {
    fn bare(part: &str) -> &str {
        part.trim_matches(|c| " ()'\"._-:|,".contains(c))
    }
    let cuts = name.match_indices(['.', '_', ' ', '-', ':', '|', ',']).take(12);
    let parts = cuts.map(|(at, _)| (bare(&name[..at]), bare(&name[at + 1..])));
    let either_way = parts.flat_map(|(left, right)| [(right, left), (left, right)]);
    let readings = either_way.filter(|(asset, field)| !asset.is_empty() && is_field(&fold(field)));
    // `LOW.Close` is the close of LOW and `Close_LOW` too: tickers are the part in capitals.
    readings.max_by_key(|(asset, field)| (!asset.contains(char::is_lowercase), fold(field).len()))
}

/// Whether it labels a row above the data that names each column's asset.
pub(crate) fn labels_assets(folded: &str) -> bool {
    is(Role::Symbol, folded.trim_end_matches('s')) || is(Role::Symbol, folded) || ["name", "code"].contains(&folded)
}

/// Whether it labels a row above the data that says something else about each column.
pub(crate) fn labels_attributes(folded: &str) -> bool {
    ["currency", "unit", "units", "multiplier", "frequency"].contains(&folded)
}

pub(crate) const SIDES: [&str; 3] = ["bid", "ask", "mid"];
const BAR_FIELDS: [&str; 8] = ["open", "high", "low", "close", "o", "h", "l", "c"];

/// The side and the field in a name such as `BidOpen`, `close_ask` or `mid.c`.
pub(crate) fn side_and_field(name: &str) -> Option<(&'static str, String)> {
    let letters: String = name.to_lowercase().chars().filter(|c| c.is_alphanumeric()).collect();
    SIDES.into_iter().find_map(|side| {
        let field = letters.strip_prefix(side).or(letters.strip_suffix(side))?;
        BAR_FIELDS.contains(&field).then(|| (side, field.into()))
    })
}

/// Whether it heads the ratios of splits.
pub(crate) fn is_split(name: &str) -> bool {
    const SPLITS: &str = "split splits stocksplit stocksplits splitfactor splitratio splitcoefficient adjustmentfactor";
    let folded = fold(name);
    SPLITS.split(' ').any(|split| split == folded)
}

/// The name under which another column is kept. Oxford-Man's names become those that `har` reads.
pub(crate) fn kept_name(name: &str) -> String {
    match name.to_lowercase().as_str() {
        "bv" => "bpv".into(),
        "rsv" => "rs_neg".into(),
        lower => lower.into(),
    }
}
