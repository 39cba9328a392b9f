//! The scheduling formats. Whatever is imported must be a model.
#![no_main]

use timeloom::import::{Format, import};
use timeloom::{Model, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::from_bytes("input", bytes) else {
        return;
    };
    for text in [
        Format::Sm,
        Format::Sch,
        Format::Rcp,
        Format::Mm,
        Format::Jss,
        Format::Fjs,
    ]
    .into_iter()
    .filter_map(|format| import(&source, format).ok())
    {
        Model::from_text(&text).unwrap_or_else(|diagnostics| panic!("{diagnostics}"));
    }
});
