//! Builds a model in code, solves it with limits, progress and a way to cancel, and reads the plan.
#![allow(clippy::print_stdout, clippy::print_stderr)]

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;
use timeloom::builder::{ModelBuilder, Rule, Value};
use timeloom::{Options, Range, solve};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut builder = ModelBuilder::new("Drone", Range::new(0, 120));
    let landed = Value::new("Landed", Range::at_least(1)).then("_Fly()").then("Charge()");
    let fly = Value::new("_Fly", Range::new(10, 14)).then("Landed()");
    let charge = Value::new("Charge", Range::new(1, 40)).then("Landed()");
    builder
        .timeline("Drone", &[landed, fly, charge])
        .reservoir("Battery", Some(0.into()), Some(10.into()), 10.into());
    builder.rule(
        "Drone",
        "_Fly()",
        &Rule::new()
            .target("draw", "Battery", "CONSUMPTION(7)")
            .require("EQUALS draw"),
    );
    let charging = Rule::new()
        .own_target("dock", "Drone", "Charge()")
        .require("EQUALS dock");
    builder.rule(
        "Battery",
        "PRODUCTION(?gain)",
        &charging.require("2 * ?gain <= DURATION()"),
    );
    builder
        .goal("north", "Drone", "_Fly()", None)
        .goal("south", "Drone", "_Fly()", None);
    let model = builder.build()?;

    let mut options = Options::default();
    options.time_limit = Some(Duration::from_secs(5));
    // Another thread may set this to end the search with the best plan so far.
    options.cancel = Some(Arc::new(AtomicBool::new(false)));
    options.on_progress = Some(Arc::new(|progress| {
        eprintln!("best {:?}, bound {}", progress.best, progress.lower_bound)
    }));

    let answer = solve(&model, &options).answer;
    let plan = answer.plan.ok_or("there is no plan")?;
    println!("{}: makespan {}", answer.status, plan.makespan);
    for (component, token) in plan.tokens() {
        println!("{component:8} {token:16} starts in {}", token.start);
    }
    Ok(())
}
