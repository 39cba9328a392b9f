//! The result of each run, and what results say against each other.

use super::discover::Problem;
use crate::cli::{Failure, Outcome, input, output};
use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Instant;
use timeloom::plan::Objective;
use timeloom::report::as_text_cell;
use timeloom::{Options, Source, Status};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Row {
    pub problem: String,
    pub configuration: String,
    /// None if the run failed.
    pub status: Option<Status>,
    pub makespan: Option<i64>,
    pub lower_bound: Option<i64>,
    pub flexibility: Option<f64>,
    pub work: u64,
    pub seconds: f64,
    pub goals: usize,
    pub observations: usize,
    pub error: Option<String>,
    /// Those of the plan, if its model says what it wants.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub objectives: Vec<Objective>,
}

#[derive(Serialize, Deserialize)]
struct Saved {
    runs: Vec<Row>,
    #[serde(default)]
    contradictions: Vec<String>,
}

impl Row {
    /// The time is that of reading, solving and validating.
    pub fn measure(problem: &Problem, configuration: &str, options: &Options) -> Self {
        let name = problem
            .path
            .strip_prefix(".")
            .unwrap_or(&problem.path)
            .display()
            .to_string();
        let (mut row, started) = (
            Self {
                problem: name,
                configuration: configuration.to_owned(),
                ..Self::default()
            },
            Instant::now(),
        );
        let ran = catch_unwind(AssertUnwindSafe(|| row.solve(problem, options)))
            .unwrap_or_else(|_| Err(Failure::new("the solver crashed")));
        let first_error = |Failure(text)| {
            let lines = text
                .lines()
                .skip_while(|line| !line.starts_with("error"))
                .take(2)
                .map(str::trim);
            lines
                .collect::<Vec<_>>()
                .join(" ")
                .replacen("error: ", "", 1)
                .replace("-->", "at")
        };
        Self {
            error: ran.err().map(first_error),
            seconds: (started.elapsed().as_secs_f64() * 1e6).round() / 1e6,
            ..row
        }
    }

    fn solve(&mut self, problem: &Problem, options: &Options) -> Outcome<()> {
        let model = input::load(&problem.files)?;
        (self.goals, self.observations) = (model.goal_count(), model.observation_count());
        let outcome = timeloom::solve(&model, options);
        outcome.withheld.map_or(Ok(()), |violation| {
            Err(Failure::new(format!("the plan is invalid: {}", violation.message)))
        })?;
        let (status, plan) = (outcome.answer.status, outcome.answer.plan.as_ref());
        (self.status, self.makespan, self.work) =
            (Some(status), plan.map(|plan| plan.makespan), outcome.statistics.work);
        self.lower_bound = (status != Status::Unsolvable).then_some(outcome.lower_bound);
        self.objectives = plan.map_or(Vec::new(), |plan| plan.objectives.clone());
        self.flexibility = plan.map(|plan| (plan.flexibility() * 1e4).round() / 1e4);
        Ok(())
    }

    pub fn is_proved(&self) -> bool {
        matches!(self.status, Some(Status::Optimal | Status::Unsolvable))
    }

    fn answer(&self) -> String {
        let status = self.status.map_or("an error".to_owned(), |status| status.to_string());
        match self.makespan {
            None => status,
            Some(makespan) if self.objectives.is_empty() => format!("{status} with makespan {makespan}"),
            Some(_) => {
                let values: Vec<_> = self
                    .objectives
                    .iter()
                    .map(|of| format!("{} {}", of.text, of.value))
                    .collect();
                format!("{status} with {}", values.join(", "))
            }
        }
    }

    /// The first objective in which the two plans differ.
    fn deciding<'a>(&'a self, other: &'a Self) -> Option<(&'a Objective, &'a Objective)> {
        self.objectives
            .iter()
            .zip(&other.objectives)
            .find(|(own, other)| own.value != other.value)
    }

    /// Whether this has a plan, and the other has none or a worse one.
    fn beats(&self, other: &Self) -> bool {
        match (self.makespan, other.makespan) {
            (Some(own), Some(other)) if self.objectives.is_empty() => own < other,
            (Some(_), Some(_)) => self
                .deciding(other)
                .is_some_and(|(own, other)| own.sense.compare(own.value, other.value).is_lt()),
            (own, _) => own.is_some(),
        }
    }

    /// Whether this proves that the other's plan cannot exist.
    fn denies(&self, other: &Self) -> bool {
        let is_beyond = |(own, other): (&Objective, &Objective)| {
            own.bound
                .is_some_and(|bound| own.sense.compare(other.value, bound).is_lt())
        };
        other.makespan.is_some_and(|makespan| {
            self.status == Some(Status::Unsolvable)
                || self.lower_bound.is_some_and(|bound| makespan < bound)
                || self.deciding(other).is_some_and(is_beyond)
        })
    }
}

pub fn contradictions(rows: &[Row]) -> Vec<String> {
    let pairs = rows
        .chunk_by(|a, b| a.problem == b.problem)
        .flat_map(|runs| runs.iter().flat_map(move |a| runs.iter().map(move |b| (a, b))));
    let say = |(a, b): (&Row, &Row)| {
        format!(
            "contradiction: {}: `{}` proves that there is no plan such as `{}` found ({})",
            a.problem,
            a.configuration,
            b.configuration,
            b.answer()
        )
    };
    pairs.filter(|(a, b)| a.denies(b)).map(say).collect()
}

/// The runs whose answers are worse than the baseline's or at odds with them. `None` if it has none of the runs.
pub fn regressions(baseline: &[Row], rows: &[Row]) -> Option<Vec<String>> {
    let before: HashMap<_, _> = baseline
        .iter()
        .map(|row| ((&row.problem, &row.configuration), row))
        .collect();
    // A baseline that was saved when `native` was the default still serves for the default.
    let old_run = |new: &Row| {
        let formerly = new.configuration.replacen(" auto", " native", 1);
        let old = before.get(&(&new.problem, &new.configuration));
        old.or_else(|| before.get(&(&new.problem, &formerly))).copied()
    };
    let pairs: Vec<_> = rows.iter().filter_map(|new| Some((old_run(new)?, new))).collect();
    let is_worse = |(old, new): &&(&Row, &Row)| {
        old.beats(new)
            || (old.is_proved() && !new.is_proved())
            || (old.status.is_some() && new.status.is_none())
            || old.denies(new)
    };
    if !pairs.is_empty() && pairs.len() < rows.len() {
        output::tell(&format!(
            "note: {} of these runs are not in the baseline\n",
            rows.len() - pairs.len()
        ));
    }
    if !pairs.is_empty() && pairs.len() < baseline.len() {
        output::tell(&format!(
            "note: {} runs of the baseline were not repeated\n",
            baseline.len() - pairs.len()
        ));
    }
    let say = |(old, new): &(&Row, &Row)| {
        format!(
            "regression: {} with `{}` was {}, and is {}",
            new.problem,
            new.configuration,
            old.answer(),
            new.answer()
        )
    };
    (!pairs.is_empty()).then(|| pairs.iter().filter(is_worse).map(say).collect())
}

pub fn errors(rows: &[Row]) -> String {
    let mut errors: Vec<_> = rows
        .iter()
        .filter_map(|row| Some(format!("failed: {}: {}\n", row.problem, row.error.as_ref()?)))
        .collect();
    errors.dedup();
    errors.concat()
}

pub fn read_baseline(source: &Source) -> Outcome<Vec<Row>> {
    let refuse = |error| {
        Failure::new(format!(
            "{} is not a result of `compare --format json`: {error}",
            source.name()
        ))
    };
    serde_json::from_str::<Saved>(source.text())
        .map(|saved| saved.runs)
        .map_err(refuse)
}

pub fn to_json(rows: &[Row], contradictions: &[String]) -> Outcome<String> {
    output::to_json(&Saved {
        runs: rows.to_vec(),
        contradictions: contradictions.to_vec(),
    })
}

pub fn to_csv(rows: &[Row]) -> Outcome<String> {
    /// Only if some run has objectives: the first one.
    #[derive(Serialize)]
    struct First {
        objective: Option<String>,
        objective_bound: Option<String>,
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    let has_objectives = rows.iter().any(|row| !row.objectives.is_empty());
    for row in rows {
        let plain = Row {
            problem: as_text_cell(&row.problem),
            error: row.error.as_deref().map(as_text_cell),
            objectives: Vec::new(),
            ..row.clone()
        };
        let first = First {
            objective: row.objectives.first().map(|first| first.value.to_string()),
            objective_bound: row.objectives.first().and_then(|first| Some(first.bound?.to_string())),
        };
        let written = if has_objectives {
            writer.serialize((plain, first))
        } else {
            writer.serialize(plain)
        };
        written.map_err(Failure::new)?;
    }
    String::from_utf8(writer.into_inner().map_err(Failure::new)?).map_err(Failure::new)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(configuration: &str, status: Status, makespan: Option<i64>, lower_bound: i64) -> Row {
        Row {
            configuration: configuration.to_owned(),
            status: Some(status),
            makespan,
            lower_bound: Some(lower_bound),
            ..Row::default()
        }
    }

    #[test]
    fn a_proof_contradicts_a_plan_that_beats_it() {
        let optimal = row("a", Status::Optimal, Some(10), 10);
        assert!(
            contradictions(&[
                optimal.clone(),
                row("b", Status::Solved, Some(12), 3),
                row("c", Status::Unknown, None, 10)
            ])
            .is_empty()
        );
        assert_eq!(
            contradictions(&[optimal.clone(), row("b", Status::Solved, Some(9), 3)]).len(),
            1
        );
        assert_eq!(
            contradictions(&[optimal, row("b", Status::Unsolvable, None, 0)]).len(),
            1
        );
    }
}
