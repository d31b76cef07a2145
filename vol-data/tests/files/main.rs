//! Users' files as vendors write them, and the dirt in them. One program, so that it links once.

mod dirt;
mod feeds;
mod joins;
mod json;
mod layouts;
mod reports;
mod sessions;
mod shapes;
mod spellings;
mod splits;
mod support;
mod ticks;
