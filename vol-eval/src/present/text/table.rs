//! A table of text. The terminal and the report both show these.

/// A table of text, to print in any style.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct TextTable {
    /// What it shows.
    pub title: String,
    /// The columns' names.
    pub header: Vec<String>,
    /// The cells.
    pub rows: Vec<Vec<String>>,
    /// How to read it.
    pub note: String,
}

impl TextTable {
    /// A table with no note.
    pub fn new<S: AsRef<str>>(title: &str, header: &[S], rows: impl IntoIterator<Item = Vec<String>>) -> Self {
        Self {
            title: title.into(),
            header: header.iter().map(|name| name.as_ref().into()).collect(),
            rows: rows.into_iter().collect(),
            note: String::new(),
        }
    }

    /// Adds the note.
    pub fn with_note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    pub(crate) fn without(mut self, columns: &[&str]) -> Self {
        for column in (0..self.header.len()).rev() {
            if columns.contains(&&*self.header[column]) {
                self.rows.iter_mut().chain([&mut self.header]).for_each(|row| drop(row.remove(column)));
            }
        }
        self
    }

    /// Whether a column holds figures, which line up on the right.
    pub fn is_numeric(&self, column: usize) -> bool {
        let cells = || {
            self.rows
                .iter()
                .filter_map(|row| row.get(column))
                .filter(|cell| !["", "undefined"].contains(&cell.as_str()))
        };
        cells().all(|cell| cell.trim_matches(['%', '<']).replace(',', "").parse::<f64>().is_ok())
    }
}
