//! Small random models, kept as plain data.

use fastrand::Rng;

pub const INF: i64 = 1000;
pub type Range = (i64, i64);

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mark {
    Shared,
    Own,
    Existing,
}

/// How a token's arguments, each 0 or 1, relate to those of the token before, or of the rule's own
/// token.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tie {
    Free,
    /// Its first is the other's last.
    Same,
    /// Its last is not the other's first.
    Other,
}

#[derive(Debug)]
pub struct Value {
    pub duration: Range,
    pub uncontrollable: bool,
    pub parameters: usize,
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
    /// The first one.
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
    /// Timelines of more tokens are not tried.
    pub most_tokens: usize,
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
        parameters: usize::from(rng.u8(..5) == 0),
        successors,
        rule,
    }
}

impl Model {
    /// Four in five have something in plenty that is rare otherwise.
    pub fn random(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let mut model = Self::plain(rng);
        match seed % 5 {
            1 => model.add_uncontrollable_fact(rng),
            2 => model.add_instants(rng),
            3 => model.add_parameters(rng),
            4 => model.lengthen(rng),
            _ => {}
        }
        model
    }

    fn plain(rng: &mut Rng) -> Self {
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
            parameters: 0,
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
            most_tokens: 4,
        }
    }

    /// Puts a fact of an uncontrollable value with a wide range between two goals.
    fn add_uncontrollable_fact(&mut self, rng: &mut Rng) {
        let values = &mut self.lines[0];
        let [before, fact, after] = [0, 1, values.len() - 1].map(|value| value.min(values.len() - 1));
        values[fact].uncontrollable = true;
        values[fact].duration = (1, rng.i64(2..9));
        values[fact].rule.clear();
        for (from, to) in [(before, fact), (fact, after), (fact, before)] {
            if values[from].successors.iter().all(|next| next.0 != to) {
                values[from].successors.push((to, Tie::Free));
            }
        }
        let given = |value, is_fact, start| Given {
            line: 0,
            value,
            argument: None,
            is_fact,
            start,
        };
        let last = if after == fact { before } else { after };
        self.givens = vec![
            given(before, false, (0, INF)),
            given(last, false, (0, INF)),
            given(fact, true, (rng.i64(0..4), INF)),
        ];
    }

    fn add_instants(&mut self, rng: &mut Rng) {
        self.horizon = 3;
        self.windows.truncate(1);
        self.most_tokens = 3;
        for value in self.lines[..2].iter_mut().flatten().filter(|_| rng.bool()) {
            value.duration = (
                0,
                if value.duration.1 == INF {
                    INF
                } else {
                    value.duration.1 % 2
                },
            );
        }
    }

    fn add_parameters(&mut self, rng: &mut Rng) {
        self.most_tokens = 3;
        for value in &mut self.lines[0] {
            value.parameters = rng.usize(..3);
            value.duration.1 = value.duration.0.max(1);
        }
    }

    /// Makes line 0 a cycle of fixed durations that must be run through several times.
    fn lengthen(&mut self, rng: &mut Rng) {
        self.horizon = rng.i64(9..14);
        self.most_tokens = 9;
        let count = self.lines[0].len();
        for (at, value) in self.lines[0].iter_mut().enumerate() {
            value.duration = (1 + at as i64 % 2, 1 + at as i64 % 2);
            value.parameters = 0;
            value.successors = vec![((at + 1) % count, Tie::Free)];
            if at > 0 {
                value.rule.clear();
            }
        }
        for value in &mut self.lines[1] {
            value.successors.clear();
        }
        let goal = |start| Given {
            line: 0,
            value: 0,
            argument: None,
            is_fact: false,
            start,
        };
        self.givens = vec![goal((0, 1)), goal((0, INF)), goal((rng.i64(4..9), INF))];
    }
}
