//! Reading a `book`. A `long` one has `columns`, and each `row` is a holding; a `wide` one has a column for each asset.

mod book;
mod checks;
mod columns;
mod long;
mod row;
mod wide;
mod words;
