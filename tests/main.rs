//! End-to-end tests of the built `vol-cli`. They are one program, so that they link once.

mod suite {
    mod adjustments;
    mod auto;
    mod book;
    mod commands;
    mod comparison;
    mod contract;
    mod daily;
    mod doubts;
    mod faults;
    mod feeds;
    mod files;
    mod intraday;
    mod markets;
    mod outlook;
    mod plausibility;
    mod reference;
    mod stored;
    mod studies;
    mod support;
}
