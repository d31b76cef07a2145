//! Which column of a book holds what, by its name in brokers' and funds' exports.

use vol_data::Table;

use super::words::is_short;
use crate::book::currency;

/// Each list has folded names, from the one that is preferred.
const SYMBOLS: &str = "symbol ticker tickersymbol symbolisin symboolisin symbool symbole simbolo symbolcusip kurzel";
const IDENTIFIERS: &str = "financialinstrument instrument ric code asset security stock isin cusip sedol wkn";
const NAMES: &str = "name description securityname securitydescription investmentname holding company product produkt \
                     produit producto bezeichnung naam nom nombre nome libelle";
const VALUES: &str = "marketvalue value positionvalue currentvalue mktval mktvalue marketval mv totalvalue fairvalue \
                      valuation waarde marktwaarde wert kurswert marktwert valeur valorisation valor valordemercado valore \
                      controvalore wartosc marknadsvarde";
const NOTIONALS: &str = "notional notionalvalue notionalamount exposure";
const QUANTITIES: &str = "quantity qty shares sharesheld units contracts facevalue face par parvalue nominal sharespar \
                          numberofshares aantal anzahl stuck stuckzahl stucknominale menge quantite cantidad quantita \
                          quantidade antal ilosc";
const WEIGHTS: &str = "weight weighting portfolioweight percentofaccount ofaccount ofacct ofnetassets ofnav offund \
                       offunds percentofnav gewicht gewichtung weging poids peso";
const PRICES: &str = "price markprice lastprice last closeprice close currentprice marketprice shareprice slotkoers koers \
                      kurs schlusskurs aktuellerkurs cours precio prezzo";
const TYPES: &str = "type kind instrumenttype securitytype sectype putcall callput right optiontype";
const CLASSES: &str = "assetclass assettype assetcategory anlageklasse";
const DATES: &str = "date asof asofdate positiondate valuationdate reportdate holdingsdate datum stichtag";
const COSTS: &str = "cost costbasis costprice purchaseprice buyprice averagecost avgcost pricepaid unitcost entryprice";
const TRADES: &str = "transactiontype transaction tradedate settlementdate settledate action activity";
/// These change a line's risk in a way that no instrument of ours has.
const MODIFIERS: &str = "delta leverage barrier";

/// Where the columns are.
#[derive(Clone, Default)]
pub(super) struct Columns {
    pub names: Vec<String>,
    pub symbol: Option<usize>,
    pub underlying: Option<usize>,
    pub name: Option<usize>,
    pub group: Option<usize>,
    pub date: Option<usize>,
    pub side: Option<usize>,
    pub types: Vec<usize>,
    /// Types of which we know only some, and take the rest for assets.
    pub classes: Vec<usize>,
    pub value: Option<usize>,
    /// The currency that the name of that column gives.
    pub value_code: String,
    /// Whether that column is our own `position` or `exposure`, which is a future's notional too.
    pub is_value_a_position: bool,
    pub notional: Option<usize>,
    pub quantity: Option<usize>,
    pub weight: Option<usize>,
    pub price: Option<usize>,
    pub multiplier: Option<usize>,
    pub currency: Option<usize>,
    /// Beside a local currency, that of the values.
    pub value_currency: Option<usize>,
    pub strike: Option<usize>,
    pub expiries: Vec<usize>,
    pub implied: Option<usize>,
    pub interest_rate: Option<usize>,
    pub dividend_yield: Option<usize>,
    pub coupon: Option<usize>,
    pub frequency: Option<usize>,
    pub curve: Option<usize>,
    pub proxy: Option<usize>,
    pub beta: Option<usize>,
    pub modifiers: Vec<usize>,
    /// It tells a position's summary from its lots.
    pub detail: Option<usize>,
    pub has_accounts: bool,
    pub has_costs: bool,
    pub lists_trades: bool,
    /// The columns that have none of these roles.
    pub unread: Vec<usize>,
}

/// Hands out each column once.
struct Unassigned(Vec<Option<String>>);

impl Unassigned {
    fn first(&mut self, names: &str) -> Option<usize> {
        let column =
            names.split_whitespace().find_map(|name| self.0.iter().position(|own| own.as_deref() == Some(name)))?;
        self.0[column] = None;
        Some(column)
    }

    fn all(&mut self, names: &str) -> Vec<usize> {
        std::iter::from_fn(|| self.first(names)).collect()
    }
}

impl Columns {
    /// `symbol` is the column that the table's contents suggest, for one whose name is not among the usual ones.
    pub fn of(names: &[String], symbol: Option<usize>) -> Self {
        let folded: Vec<String> = names.iter().map(|name| Table::fold(name)).collect();
        let has = |list: &str| list.split_whitespace().any(|name| folded.iter().any(|own| own == name));
        let mut free =
            Unassigned(folded.iter().map(|name| Some(name.clone()).filter(|name| !name.is_empty())).collect());
        let symbol = free.first(SYMBOLS).or_else(|| symbol.inspect(|column| free.0[*column] = None));
        let local_currency = free.first("localcurrency localccy marketcurrency tradingcurrency pricecurrency");
        let currency = free.first("currency ccy curr currencyprimary wahrung waehrung valuta devise divisa moneda");
        let mut columns = Self {
            names: names.to_vec(),
            symbol: symbol.or_else(|| free.first(IDENTIFIERS)),
            underlying: free.first("underlying underlyingsymbol"),
            name: free.first(NAMES),
            group: free.first("group"),
            date: free.first(DATES),
            side: free.first("side direction longshort buysell"),
            types: free.all(TYPES),
            classes: free.all(CLASSES),
            quantity: free.first(QUANTITIES),
            weight: free.first(WEIGHTS),
            price: free.first(PRICES),
            multiplier: free.first("multiplier mult contractsize pointvalue contractmultiplier"),
            currency: local_currency.or(currency),
            value_currency: local_currency.and(currency),
            strike: free.first("strike strikeprice"),
            expiries: free.all("expiry expiration expirydate expirationdate maturity maturitydate"),
            implied: free.first("implied impliedvolatility impliedvol iv"),
            interest_rate: free.first("interestrate"),
            dividend_yield: free.first("dividendyield"),
            coupon: free.first("coupon couponrate cpn kupon"),
            frequency: free.first("frequency couponfrequency"),
            curve: free.first("curve"),
            proxy: free.first("proxy"),
            beta: free.first("beta"),
            modifiers: free.all(MODIFIERS),
            detail: free.first("datadiscriminator levelofdetail"),
            has_accounts: has("account accountnumber accountname accountid clientaccountid"),
            has_costs: has(COSTS),
            lists_trades: has(TRADES),
            ..Self::default()
        };
        columns.assign_amounts(&mut free);
        columns.unread =
            (0..names.len()).filter(|at| free.0[*at].is_some() || columns.modifiers.contains(at)).collect();
        columns
    }

    fn assign_amounts(&mut self, free: &mut Unassigned) {
        let in_a_currency = (0..self.names.len()).find_map(|column| {
            let code = currency::code_in(&self.names[column])?;
            let name = free.0[column].as_ref()?.replace(&code.to_lowercase(), "");
            let is_value =
                |value: &str| name.strip_prefix(value).is_some_and(|rest| ["", "in", "en", "em"].contains(&rest));
            VALUES.split_whitespace().any(is_value).then_some((column, code))
        });
        match in_a_currency {
            Some((column, code)) => {
                free.0[column] = None;
                self.value = Some(column);
                self.value_code = code;
            }
            None => {
                self.value = free.first(VALUES).or_else(|| free.first("marketvaluelocal localmarketvalue localvalue"))
            }
        }
        // Beside a market value, a broker's `position` counts shares.
        if self.value.is_some() {
            self.quantity = self.quantity.or_else(|| free.first("position pos"));
        } else {
            self.value = free.first("position exposure");
            self.is_value_a_position = true;
        }
        self.notional = free.first(NOTIONALS);
    }

    /// The columns of a line's size.
    pub fn amounts(&self) -> impl Iterator<Item = usize> + use<> {
        [self.value, self.notional, self.quantity, self.weight].into_iter().flatten()
    }

    pub fn counts_contracts(&self) -> bool {
        self.quantity.is_some_and(|column| Table::fold(&self.names[column]) == "contracts")
    }

    pub fn is_weight_our_own(&self) -> bool {
        self.weight.is_some_and(|column| Table::fold(&self.names[column]) == "weight")
    }

    /// The column that names a line.
    pub fn label(&self) -> Option<usize> {
        self.symbol.or(self.underlying).or(self.name)
    }

    /// How much a row looks like the header of a book.
    pub fn score(names: &[String]) -> usize {
        let columns = Self::of(names, None);
        match columns.amounts().next().and(columns.label()) {
            None => 0,
            Some(_) => 1 + usize::from(columns.symbol.is_some()),
        }
    }

    /// Finds the columns of the currency and of the side by what they hold, whatever their names.
    pub fn find_by_contents(&mut self, table: &Table) {
        let holds_sides = |column: &usize| {
            let texts = table.first_texts(*column);
            !texts.is_empty() && texts.iter().all(|text| is_short(text).is_some())
        };
        self.side = self.side.or_else(|| self.unread.iter().copied().find(holds_sides));
        let holds_codes = |column: &usize| {
            let texts = table.first_texts(*column);
            let starts_with_code = |text: &String| text.split(' ').next().is_some_and(currency::is_code);
            !texts.is_empty() && texts.iter().all(starts_with_code)
        };
        let unnamed = (0..self.names.len()).filter(|column| self.names[*column].is_empty());
        self.currency = self.currency.or_else(|| self.unread.iter().copied().chain(unnamed).find(holds_codes));
        self.unread.retain(|column| ![self.currency, self.side].contains(&Some(*column)));
    }
}
