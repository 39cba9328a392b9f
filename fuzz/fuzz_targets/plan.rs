//! Plan files, and everything that reads a plan.
#![no_main]

use std::sync::LazyLock;
use timeloom::controllability::Network;
use timeloom::{Answer, Model, Source, report, validate};

static MODELS: LazyLock<[Model; 2]> = LazyLock::new(|| {
    let texts = [
        include_str!("../../tests/files/format-1/model.ddl"),
        include_str!("../../tests/files/orchard.ddl"),
    ];
    texts.map(|text| Model::from_text(text).unwrap())
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(answer) = Source::from_bytes("input", bytes).and_then(|source| Answer::from_source(&source)) else {
        return;
    };
    assert!(
        report::diff(&answer, &answer)
            .iter()
            .all(|change| change.kind == "relations")
    );
    let _ = (report::text(&answer, true), answer.to_json());
    if let Some(plan) = &answer.plan {
        let model = &MODELS[usize::from(plan.clock.is_some())];
        let _ = (
            validate(model, plan),
            report::svg(model, plan),
            report::csv(plan),
            report::platinum(plan),
            plan.flexibility(),
        );
        let _ = Network::from_plan(plan).map(|network| network.check());
    }
});
