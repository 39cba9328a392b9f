//! Plan files, and everything that reads a plan.
#![no_main]

use std::sync::LazyLock;
use timeloom::controllability::Network;
use timeloom::{Answer, Model, Source, report, validate};

static MODEL: LazyLock<Model> =
    LazyLock::new(|| Model::from_text(include_str!("../../tests/files/format-1/model.ddl")).unwrap());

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
        let _ = (
            validate(&MODEL, plan),
            report::svg(&MODEL, plan),
            report::csv(plan),
            report::platinum(plan),
            plan.flexibility(),
        );
        let _ = Network::from_plan(plan).map(|network| network.check());
    }
});
