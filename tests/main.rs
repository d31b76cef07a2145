//! End-to-end tests of the built `vol-cli`. They are one program, so that they link once.

mod suite {
    mod auto;
    mod book;
    mod commands;
    mod comparison;
    mod contract;
    mod daily;
    mod faults;
    mod files;
    mod markets;
    mod reference;
    mod stored;
    mod studies;
    mod support;
}
