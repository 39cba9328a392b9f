//! Temporal networks with uncertainty, in both formats.
#![no_main]

use timeloom::Source;
use timeloom::controllability::Network;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _ = Source::from_bytes("input", bytes)
        .and_then(|source| Network::from_source(&source))
        .map(|network| network.check());
});
