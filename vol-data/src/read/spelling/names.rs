//! What a column's name says that it holds.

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
         timeutc localtime datetimeutc dateutc ds dt ts unix epoch caldt dlycaldt dtyyyymmdd dates day period month handelstag tag jour dia giorno \
         zeitstempel timem time",
    ),
    (Role::Clock, "time timem zeit uhrzeit heure hora ora tijd"),
    (
        Role::Symbol,
        "symbol ticker uniqueid symbole simbolo symbool symroot asset instrument permno isin ric tic security stock",
    ),
    (
        Role::Open,
        "open openprice opening eroffnung eroeffnung eroffnungskurs erster ouverture ouv apertura abertura otwarcie pxopen",
    ),
    (
        Role::High,
        "high highprice hoch tageshoch hochst plushaut haut maximo maxima massimo hoog hoogste najwyzszy max pxhigh",
    ),
    (Role::Low, "low lowprice tief tagestief tiefst plusbas bas minimo minima laag laagste najnizszy min pxlow"),
    (
        Role::Close,
        "close closeprice closelast closingprice closing schluss schlusskurs cloture fermeture cierre chiusura fechamento fecho slot slotkoers \
         zamkniecie pxlast last lastprice zuletzt letzter dernier ultimo laatste settle price kurs cours prix precio prezzo preco koers preis prc nav",
    ),
    (
        Role::Adjusted,
        "adjclose adjustedclose closeadj adjusted adjprice adjustedprice adjschluss clotureajustee cierreajustado",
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
    const ACCENTS: [(&str, char); 9] = [
        ("àáâãäåą", 'a'),
        ("çć", 'c'),
        ("èéêëę", 'e'),
        ("ìíîï", 'i'),
        ("ñń", 'n'),
        ("òóôõöø", 'o'),
        ("ùúûü", 'u'),
        ("żź", 'z'),
        ("ßś", 's'),
    ];
    let name = name.split(['(', '[']).find(|part| !part.is_empty()).unwrap_or_default().to_lowercase();
    let plain = |c: char| ACCENTS.iter().find(|(accented, _)| accented.contains(c)).map_or(c, |(_, plain)| *plain);
    name.chars().filter(|c| c.is_alphanumeric()).map(plain).collect()
}

/// How good a name is for a role, 0 being the best; `None` if it is not one of that role's.
pub(crate) fn rank(role: Role, folded: &str) -> Option<usize> {
    NAMES.iter().find(|(other, _)| *other == role)?.1.split(' ').position(|name| name == folded)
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
    NAMES.iter().any(|(role, _)| is(*role, folded))
}

/// The name under which another column is kept. Oxford-Man's names become those that `har` reads.
pub(crate) fn kept_name(name: &str) -> String {
    match name.to_lowercase().as_str() {
        "bv" => "bpv".into(),
        "rsv" => "rs_neg".into(),
        lower => lower.into(),
    }
}
