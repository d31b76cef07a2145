//! Users' files as vendors write them, and the dirt in them. One program, so that it links once.

mod dirt;
mod joins;
mod layouts;
mod sessions;
mod spellings;
mod support;
mod ticks;
