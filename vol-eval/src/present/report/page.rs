//! A page of tables and charts in one HTML file, with no scripts and nothing to fetch.

use std::path::Path;

use html_escape::encode_text as escape;
use vol_data::{Result, store};

use super::chart::Chart;
use crate::present::text::TextTable;

/// A table longer than this starts folded.
const LONG_TABLE: usize = 25;

/// A report that opens offline and prints well.
///
/// ```
/// use vol_eval::{Report, Scoring};
///
/// # let series = vol_eval::vol_econ::Spec::parse("garch:mean=zero,params=0.02/0.08/0.9")?.simulate(1_000, 1)?;
/// # let panel = vol_eval::vol_data::Panel::new(vec![series])?;
/// # let models = [vol_eval::Catalog::new().model("ewma")?, vol_eval::Catalog::new().model("naive")?];
/// # let forecasts = vol_eval::Comparison::new().run(&models, &panel.history(), &|_, _| {})?;
/// let report = Report::of_comparison(&forecasts, &Scoring::new().score(&forecasts)?).with_title("Two models");
/// assert!(report.html().contains("<svg")); // `save` writes it to a file
/// # Ok::<(), vol_eval::vol_data::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Report {
    title: String,
    /// Each section's heading and HTML.
    sections: Vec<(String, String)>,
    /// Each chart's title and SVG.
    charts: Vec<(String, String)>,
}

impl Report {
    pub(super) fn new(title: &str) -> Self {
        Self { title: title.into(), ..Self::default() }
    }

    /// Adds a section of plain lines, such as how the data were read.
    pub fn with_lines<S: AsRef<str>>(mut self, heading: &str, lines: &[S]) -> Self {
        self.section(heading);
        lines.iter().for_each(|line| self.paragraph("", line.as_ref()));
        self
    }

    /// Sets the title.
    pub fn with_title(self, title: &str) -> Self {
        Self { title: title.into(), ..self }
    }

    /// Rewrites the text so far, as a front end does to word the settings that notes name.
    pub fn with_wording(mut self, word: impl Fn(&str) -> String) -> Self {
        self.sections.iter_mut().for_each(|(_, body)| *body = word(body));
        self
    }

    /// The page.
    pub fn html(&self) -> String {
        let sections = || self.sections.iter().filter(|(_, body)| !body.is_empty()).enumerate();
        let links: String =
            sections().map(|(index, (heading, _))| format!("<a href=\"#s{index}\">{}</a>", escape(heading))).collect();
        let body: String = sections()
            .map(|(index, (heading, body))| format!("<h2 id=\"s{index}\">{}</h2>\n{body}", escape(heading)))
            .collect();
        format!(
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">\
             <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>{title}</title>\n\
             <style>{}</style></head><body>\n<h1>{title}</h1><nav>{links}</nav>\n{body}\
             <p class=\"note\">Made by vol-eval {}.</p></body></html>\n",
            include_str!("style.css"),
            env!("CARGO_PKG_VERSION"),
            title = escape(&self.title),
        )
    }

    /// Saves the page.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        store::write(path.as_ref(), self.html().as_bytes())
    }

    /// Saves each chart in `folder` as SVG, under its number and the letters and digits of its title.
    pub fn save_charts(&self, folder: impl AsRef<Path>) -> Result<()> {
        for (index, (title, svg)) in self.charts.iter().enumerate() {
            let words: Vec<&str> = title
                .split(|character: char| !character.is_ascii_alphanumeric())
                .filter(|word| !word.is_empty())
                .collect();
            let name: String = words.join("-").to_lowercase().chars().take(60).collect();
            store::write(&folder.as_ref().join(format!("{:02}-{name}.svg", index + 1)), svg.as_bytes())?;
        }
        Ok(())
    }

    /// Adds another report's sections, each under a heading that starts with `prefix`.
    pub(crate) fn append(&mut self, prefix: &str, other: Self) {
        self.sections.extend(other.sections.into_iter().map(|(heading, body)| (format!("{prefix}: {heading}"), body)));
        self.charts.extend(other.charts);
    }

    pub(crate) fn section(&mut self, heading: &str) {
        self.sections.push((heading.into(), String::new()));
    }

    fn push(&mut self, html: &str) {
        if let Some((_, body)) = self.sections.last_mut() {
            body.extend([html, "\n"]);
        }
    }

    pub(super) fn paragraph(&mut self, class: &str, text: &str) {
        if !text.is_empty() {
            self.push(&format!("<p class=\"{class}\">{}</p>", escape(text)));
        }
    }

    pub(crate) fn table(&mut self, table: &TextTable) {
        self.add_table(table, table.rows.len() > LONG_TABLE);
    }

    /// A table that is never folded.
    pub(super) fn whole_table(&mut self, table: &TextTable) {
        self.add_table(table, false);
    }

    fn add_table(&mut self, table: &TextTable, is_folded: bool) {
        if table.rows.is_empty() {
            return;
        }
        let classes: Vec<&str> =
            (0..table.header.len()).map(|column| if table.is_numeric(column) { " class=\"n\"" } else { "" }).collect();
        let row = |tag: &str, cells: &[String]| {
            let cells: String = cells
                .iter()
                .zip(&classes)
                .map(|(cell, class)| format!("<{tag}{class}>{}</{tag}>", escape(cell)))
                .collect();
            format!("<tr>{cells}</tr>\n")
        };
        let rows: String = table.rows.iter().map(|cells| row("td", cells)).collect();
        let html = format!(
            "<div class=\"scroll\"><table><thead>{}</thead><tbody>{rows}</tbody></table></div>",
            row("th", &table.header)
        );
        let title = escape(&table.title);
        self.push(&match table.rows.len() {
            count if is_folded => {
                format!("<details><summary>{title} ({count} rows)</summary>{html}</details>")
            }
            _ if self.sections.last().is_some_and(|(heading, _)| *heading == table.title) => html,
            _ => format!("<h3>{title}</h3>{html}"),
        });
        self.paragraph("note", &table.note);
    }

    pub(super) fn draw(&mut self, charts: impl IntoIterator<Item = Chart>, note: &str) {
        self.show(charts.into_iter().filter_map(|chart| Some((chart.title.clone(), chart.svg()?))).collect(), note);
    }

    /// Shows figures, each of which is its title and its SVG.
    pub(super) fn show(&mut self, drawn: Vec<(String, String)>, note: &str) {
        if !drawn.is_empty() {
            self.push(&format!(
                "<div class=\"charts\">{}</div>",
                drawn.iter().map(|(_, svg)| svg.as_str()).collect::<String>()
            ));
            self.paragraph("note", note);
            self.charts.extend(drawn);
        }
    }
}
