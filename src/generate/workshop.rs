//! A family in which a discrete resource binds.

use super::parts::{resting, vary};
use crate::builder::{ModelBuilder, Rule};
use crate::time::Range;

const MACHINES: [&str; 3] = ["Saw", "Lathe", "Mill"];

/// `jobs` parts that each pass three machines, which share a power supply too weak for all three at once.
pub fn workshop(jobs: usize) -> ModelBuilder {
    let mut model = ModelBuilder::new("Workshop", Range::new(0, 30 * jobs as i64 + 10));
    model.comment(
        "Each part passes the three machines in its own order. The power supply cannot run all three at once.",
    );
    model.discrete_resource("Power", 10.into());
    let names: Vec<_> = (1..=jobs).map(|job| format!("Part{job}")).collect();
    for (at, machine) in MACHINES.into_iter().enumerate() {
        let steps: Vec<_> = names
            .iter()
            .enumerate()
            .map(|(job, name)| (name.as_str(), Range::point(vary(job, at, Range::new(2, 9)))))
            .collect();
        model.timeline(machine, &resting(&steps));
        for (job, name) in names.iter().enumerate() {
            let demand = format!("REQUIREMENT({})", vary(job, at + 3, Range::new(4, 7)));
            model.rule(
                machine,
                &format!("{name}()"),
                &Rule::new().target("load", "Power", &demand).require("EQUALS load"),
            );
        }
    }
    for (job, name) in names.iter().enumerate() {
        let route = [0, 1, 2]
            .map(|step| MACHINES[(job + step) % 3])
            .map(|machine| (machine, format!("{}{}", machine.to_lowercase(), job + 1)));
        route
            .iter()
            .for_each(|(machine, label)| _ = model.goal(label, machine, &format!("{name}()"), None));
        route
            .windows(2)
            .for_each(|pair| _ = model.require(&format!("{} BEFORE [0, +INF] {}", pair[0].1, pair[1].1)));
    }
    model
}
