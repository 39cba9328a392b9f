//! Small random models, kept as plain data and written out as text.

use fastrand::Rng;

pub const INF: i64 = 1000;
pub type Range = (i64, i64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Shared,
    Own,
    Existing,
}

/// How an argument (0 or 1) relates to that of the token before, or of the rule's own token.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tie {
    Free,
    Same,
    Other,
}

#[derive(Debug)]
pub struct Value {
    pub duration: Range,
    pub uncontrollable: bool,
    pub has_argument: bool,
    pub successors: Vec<(usize, Tie)>,
    pub rule: Vec<Alternative>,
}

#[derive(Debug)]
pub struct Target {
    pub line: usize,
    pub value: usize,
    pub mark: Mark,
    pub tie: Tie,
    pub relation: &'static Relation,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Effect {
    Require,
    Consume,
    Produce,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Amount {
    Fixed(i64),
    UpTo(i64),
    UpToDuration,
}

#[derive(Debug, Default)]
pub struct Alternative {
    pub targets: Vec<Target>,
    pub usage: Option<(Effect, Amount)>,
}

/// Points are numbered: own start, own end, target's start, target's end. Each entry bounds
/// `second - first`.
#[derive(Debug)]
pub struct Relation(pub &'static str, pub &'static [(usize, usize, Range)]);

const RELATIONS: [Relation; 9] = [
    Relation("DURING [0, +INF] [0, +INF]", &[(2, 0, (0, INF)), (1, 3, (0, INF))]),
    Relation("DURING [0, +INF] [0, +INF]", &[(2, 0, (0, INF)), (1, 3, (0, INF))]),
    Relation("CONTAINS [0, +INF] [0, +INF]", &[(0, 2, (0, INF)), (3, 1, (0, INF))]),
    Relation("BEFORE [0, +INF]", &[(1, 2, (0, INF))]),
    Relation("AFTER [0, 2]", &[(3, 0, (0, 2))]),
    Relation("MEETS", &[(1, 2, (0, 0))]),
    Relation("EQUALS", &[(0, 2, (0, 0)), (1, 3, (0, 0))]),
    Relation("START-START [-1, 1]", &[(0, 2, (-1, 1))]),
    Relation("ENDS-DURING [0, +INF] [0, +INF]", &[(2, 1, (0, INF)), (1, 3, (0, INF))]),
];

#[derive(Debug)]
pub struct Given {
    pub line: usize,
    pub value: usize,
    pub argument: Option<i64>,
    pub is_fact: bool,
    pub start: Range,
}

#[derive(Debug)]
pub struct Model {
    pub horizon: i64,
    pub lines: Vec<Vec<Value>>,
    /// Line 2, if there is one, is external: its one value is observed at these times.
    pub windows: Vec<Range>,
    pub givens: Vec<Given>,
    pub capacity: i64,
    /// The reservoir's greatest and initial level.
    pub tank: (i64, i64),
    /// A value of line 1 that the planner may have produce any amount.
    pub charger: Option<usize>,
}

fn value(rng: &mut Rng, count: usize, lines: &[usize]) -> Value {
    let least = if rng.u8(..12) == 0 { 0 } else { rng.i64(1..3) };
    let duration = (least, [least.max(1), least + 1, INF][rng.usize(..3)]);
    let tie = |rng: &mut Rng| [Tie::Free, Tie::Same, Tie::Other][rng.usize(..3)];
    let successors = (0..count)
        .filter_map(|next| if rng.u8(..5) < 3 { Some((next, tie(rng))) } else { None })
        .collect();
    let alternative = |rng: &mut Rng| {
        let target = |rng: &mut Rng| {
            let (line, mark) = (
                rng.usize(..lines.len()),
                [Mark::Shared, Mark::Shared, Mark::Own, Mark::Own, Mark::Existing][rng.usize(..5)],
            );
            Target {
                line,
                value: rng.usize(..lines[line]),
                mark,
                tie: tie(rng),
                relation: &RELATIONS[rng.usize(..RELATIONS.len())],
            }
        };
        let amount = [
            Amount::Fixed(1),
            Amount::Fixed(2),
            Amount::Fixed(2),
            Amount::UpTo(2),
            Amount::UpToDuration,
        ][rng.usize(..5)];
        let usage = rng.bool().then(|| {
            (
                [Effect::Require, Effect::Consume, Effect::Consume, Effect::Produce][rng.usize(..4)],
                amount,
            )
        });
        Alternative {
            targets: (0..[0, 1, 1, 1, 2][rng.usize(..5)]).map(|_| target(rng)).collect(),
            usage,
        }
    };
    let rule = (0..[0, 0, 1, 1, 2][rng.usize(..5)]).map(|_| alternative(rng)).collect();
    Value {
        duration,
        uncontrollable: rng.u8(..4) == 0,
        has_argument: rng.u8(..5) == 0,
        successors,
        rule,
    }
}

fn range((lo, hi): Range) -> String {
    if hi == INF {
        format!("[{lo}, +INF]")
    } else {
        format!("[{lo}, {hi}]")
    }
}

impl Model {
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let (horizon, has_windows) = (rng.i64(4..7), rng.u8(..4) == 0);
        let counts: Vec<_> = [rng.usize(2..4), 2]
            .into_iter()
            .chain(has_windows.then_some(1))
            .collect();
        let mut lines: Vec<Vec<_>> = counts[..2]
            .iter()
            .map(|&count| (0..count).map(|_| value(rng, count, &counts)).collect())
            .collect();
        let window = Value {
            duration: (1, INF),
            uncontrollable: false,
            has_argument: false,
            successors: Vec::new(),
            rule: Vec::new(),
        };
        lines.extend(has_windows.then_some(vec![window]));
        let windows = if has_windows {
            vec![(rng.i64(0..2), 2), (3, rng.i64(4..=horizon))]
        } else {
            Vec::new()
        };
        let mut givens: Vec<Given> = Vec::new();
        for at in 0..rng.usize(1..5) {
            let (line, is_fact) = (rng.usize(..2), at > 0 && rng.u8(..3) == 0);
            let start = if is_fact && rng.bool() {
                (0, 0)
            } else if rng.u8(..5) == 0 {
                (rng.i64(0..3), 3)
            } else {
                (0, INF)
            };
            let fresh = Given {
                line,
                value: rng.usize(..counts[line]),
                argument: rng.bool().then(|| rng.i64(0..2)),
                is_fact,
                start,
            };
            let twin = givens
                .first()
                .filter(|_| rng.u8(..3) == 0)
                .map(|first| Given { ..*first });
            givens.push(twin.unwrap_or(fresh));
        }
        let greatest = rng.i64(2..4);
        let charger = (rng.u8(..3) == 0).then(|| rng.usize(..2));
        // With a rule for PRODUCTION, a target's production would have to satisfy it too.
        let usages = lines
            .iter_mut()
            .flatten()
            .flat_map(|value| &mut value.rule)
            .map(|alternative| &mut alternative.usage);
        usages
            .filter(|usage| charger.is_some() && matches!(usage, Some((Effect::Produce, _))))
            .for_each(|usage| *usage = None);
        Self {
            horizon,
            lines,
            windows,
            givens,
            capacity: rng.i64(2..4),
            tank: (greatest, rng.i64(0..=greatest)),
            charger,
        }
    }

    fn pattern(&self, line: usize, value: usize, argument: &str) -> String {
        let of = &self.lines[line][value];
        format!(
            "{}V{value}({})",
            if of.uncontrollable { "_" } else { "" },
            if of.has_argument { argument } else { "" }
        )
    }

    fn tie(&self, tie: Tie, own: &Value, other: &Value, variable: &str) -> String {
        match tie {
            Tie::Same if own.has_argument && other.has_argument => format!("{variable} = ?own; "),
            Tie::Other if own.has_argument && other.has_argument => format!("{variable} != ?own; "),
            _ => String::new(),
        }
    }

    fn rule_text(&self, own: &Value, alternative: &Alternative) -> String {
        let mut text = String::new();
        for (at, target) in alternative.targets.iter().enumerate() {
            let (mark, variable) = (["", "<!>", "<?>"][target.mark as usize], format!("?x{at}"));
            text += &format!(
                "t{at} {mark} L{}.t.{}; {} t{at}; ",
                target.line,
                self.pattern(target.line, target.value, &variable),
                target.relation.0
            );
            text += &self.tie(target.tie, own, &self.lines[target.line][target.value], &variable);
        }
        if let Some((effect, amount)) = alternative.usage {
            text += &format!(
                "u {}(?q); EQUALS u; ",
                ["Crew.t.REQUIREMENT", "Tank.t.CONSUMPTION", "Tank.t.PRODUCTION"][effect as usize]
            );
            text += &match amount {
                Amount::Fixed(size) => format!("?q = {size};"),
                Amount::UpTo(size) => format!("?q <= {size};"),
                Amount::UpToDuration => "?q <= DURATION();".to_owned(),
            };
        }
        text
    }

    pub fn text(&self) -> String {
        let mut text = format!(
            "DOMAIN D {{ TEMPORAL_MODULE t = [0, {}], 0; PAR_TYPE NumericParameterType bit = [0, 1];\n",
            self.horizon
        );
        text += &format!(
            "COMP_TYPE RenewableResource C({}) COMPONENT Crew {{ FLEXIBLE t() }} : C;\n",
            self.capacity
        );
        text += &format!(
            "COMP_TYPE ConsumableResource T(0, {}, {}) COMPONENT Tank {{ FLEXIBLE t() }} : T;\n",
            self.tank.0, self.tank.1
        );
        for (line, values) in self.lines.iter().enumerate() {
            let heads: Vec<_> = (0..values.len())
                .map(|value| self.pattern(line, value, "bit"))
                .collect();
            text += &format!("COMP_TYPE SingletonStateVariable S{line}({}) {{\n", heads.join(", "));
            for (at, value) in values.iter().enumerate() {
                let next = |&(next, tie): &(usize, Tie)| {
                    format!(
                        "{}; {}",
                        self.pattern(line, next, &format!("?n{next}")),
                        self.tie(tie, value, &values[next], &format!("?n{next}"))
                    )
                };
                text += &format!(
                    "  VALUE {} {} MEETS {{ {}}}\n",
                    self.pattern(line, at, "?own"),
                    range(value.duration),
                    value.successors.iter().map(next).collect::<String>()
                );
            }
            text += &format!(
                "}} COMPONENT L{line} {{ FLEXIBLE t({}) }} : S{line};\n",
                if line == 2 { "external" } else { "" }
            );
            for (at, value) in values.iter().enumerate() {
                for alternative in &value.rule {
                    text += &format!(
                        "SYNCHRONIZE L{line}.t {{ VALUE {} {{ {} }} }}\n",
                        self.pattern(line, at, "?own"),
                        self.rule_text(value, alternative)
                    );
                }
            }
        }
        if let Some(value) = self.charger {
            text += &format!(
                "SYNCHRONIZE Tank.t {{ VALUE PRODUCTION(?q) {{ s <!> L1.t.{}; EQUALS s; }} }}\n",
                self.pattern(1, value, "?x")
            );
        }
        text += "}\nPROBLEM P (DOMAIN D) {\n";
        for (at, given) in self.givens.iter().enumerate() {
            let argument = given
                .argument
                .map_or(format!("?g{at}"), |argument| argument.to_string());
            let (mark, pattern) = (
                if given.is_fact { "fact" } else { "goal" },
                self.pattern(given.line, given.value, &argument),
            );
            text += &format!(
                "  g{at} <{mark}> L{}.t.{pattern} AT {} [0, +INF] [0, +INF];\n",
                given.line,
                range(given.start)
            );
        }
        for (at, (from, to)) in self.windows.iter().enumerate() {
            text += &format!("  w{at} <fact> L2.t.V0() AT [{from}, {from}] [{to}, {to}] [0, +INF];\n");
        }
        text + "}\n"
    }
}
