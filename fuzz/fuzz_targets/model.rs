//! DDL and PDL: decoding, parsing, checking and reporting, and a few steps of search on what is accepted.
#![no_main]

use timeloom::{Controllability, Model, Options, Source, report, solve, why_all};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::from_bytes("input", bytes) else {
        return;
    };
    source.outline();
    match Model::from_sources(&[source]) {
        Err(diagnostics) => assert!(diagnostics.to_string().contains("error")),
        Ok(model) => {
            model.lint().to_string();
            let mut options = Options::default();
            options.controllability =
                [Controllability::Pseudo, Controllability::None, Controllability::Dynamic][bytes.len() % 3];
            (options.work_limit, options.closed) = (Some(150), bytes.len().is_multiple_of(5));
            let outcome = solve(&model, &options);
            assert_eq!((outcome.withheld, outcome.beaten_bound), (None, None));
            if let Some(plan) = &outcome.answer.plan {
                assert_eq!(why_all(&model, plan, &options).len(), plan.dropped().len());
                let _ = (
                    report::text(&outcome.answer, true),
                    report::csv(plan),
                    report::svg(&model, plan),
                );
            }
        }
    }
});
