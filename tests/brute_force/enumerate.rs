//! The least makespan of a small model, by trying every schedule and every way to satisfy the rules
//! in it.

use crate::model::{Amount, Effect, INF, Mark, Model, Range, Tie};

/// Steps before a model is given up as too large.
const WORK: u64 = 200_000;
const MOST_CHAINS: usize = 4000;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub line: usize,
    pub value: usize,
    /// The first and the last argument, if it has any.
    arguments: Option<[i64; 2]>,
    pub times: [i64; 2],
    /// The fact or goal that it is.
    pub given: Option<usize>,
    pub is_fact: bool,
    owned: bool,
    pub named: bool,
    needs_name: bool,
}

/// A schedule with the reasons for it. A point is twice its token's index, plus one for the end.
#[derive(Clone, Default)]
pub struct Candidate {
    pub tokens: Vec<Token>,
    pub differences: Vec<(usize, usize, Range)>,
    pub uses: Vec<(usize, Effect, i64)>,
}

pub struct Search<'a> {
    model: &'a Model,
    /// The makespan of the best plan that can be made of a safe schedule, if any can.
    judge: &'a dyn Fn(&Candidate) -> Option<i64>,
    best: Option<i64>,
    work: u64,
}

fn ties(tie: Tie, own: Option<[i64; 2]>, other: Option<[i64; 2]>) -> bool {
    own.zip(other).is_none_or(|(own, other)| match tie {
        Tie::Free => true,
        Tie::Same => other[0] == own[1],
        Tie::Other => other[1] != own[0],
    })
}

/// Every chain of tokens on a line, with its facts and goals placed on it.
fn timelines(model: &Model, line: usize, closed: bool) -> Result<Vec<Vec<Token>>, ()> {
    let (values, mut all) = (&model.lines[line], vec![Vec::<Token>::new()]);
    let mut at = 0;
    while let Some(chain) = all.get(at).cloned() {
        at += 1;
        (all.len() < MOST_CHAINS).then_some(()).ok_or(())?;
        for (value, of) in values.iter().enumerate().filter(|_| chain.len() < model.most_tokens) {
            for code in 0..1 << of.parameters {
                let arguments = (of.parameters > 0).then(|| [code & 1, code >> (of.parameters - 1)]);
                let follows = |last: &Token| {
                    values[last.value]
                        .successors
                        .iter()
                        .any(|&(next, tie)| next == value && ties(tie, last.arguments, arguments))
                };
                let starts = chain
                    .last()
                    .map_or(0..=model.horizon, |last| last.times[1]..=last.times[1]);
                for start in starts.filter(|_| chain.last().is_none_or(follows)) {
                    for end in start + of.duration.0..=model.horizon.min(start + of.duration.1) {
                        let (given, is_fact, owned, named, needs_name) = Default::default();
                        all.push(
                            [
                                &chain[..],
                                &[Token {
                                    line,
                                    value,
                                    arguments,
                                    times: [start, end],
                                    given,
                                    is_fact,
                                    owned,
                                    named,
                                    needs_name,
                                }],
                            ]
                            .concat(),
                        );
                    }
                }
            }
        }
    }
    all.retain(|chain| {
        !closed
            || chain
                .first()
                .zip(chain.last())
                .is_some_and(|(first, last)| (first.times[0], last.times[1]) == (0, model.horizon))
    });
    for (index, given) in model.givens.iter().enumerate().filter(|(_, given)| given.line == line) {
        let fits = |token: &Token| {
            let argument_fits = given
                .argument
                .zip(token.arguments)
                .is_none_or(|(wanted, [first, _])| wanted == first);
            token.given.is_none()
                && token.value == given.value
                && argument_fits
                && (given.start.0..=given.start.1).contains(&token.times[0])
        };
        let place = |chain: &[Token], at: usize| {
            let mut chain = chain.to_vec();
            chain[at] = Token {
                given: Some(index),
                is_fact: given.is_fact,
                owned: true,
                named: true,
                ..chain[at]
            };
            chain
        };
        all = all
            .iter()
            .flat_map(|chain| {
                (0..chain.len())
                    .filter(|&at| fits(&chain[at]))
                    .map(|at| place(chain, at))
            })
            .collect();
    }
    Ok(all)
}

/// `Err` if there is too much to try.
pub fn least_makespan(
    model: &Model,
    closed: bool,
    judge: &dyn Fn(&Candidate) -> Option<i64>,
) -> Result<Option<i64>, ()> {
    let (first, second) = (timelines(model, 0, closed)?, timelines(model, 1, closed)?);
    let window = |&(from, to): &Range| Token {
        line: 2,
        value: 0,
        arguments: None,
        times: [from, to],
        given: None,
        is_fact: true,
        owned: false,
        named: true,
        needs_name: false,
    };
    let windows: Vec<_> = model.windows.iter().map(window).collect();
    let mut search = Search {
        model,
        judge,
        best: None,
        work: WORK.checked_sub((first.len() * second.len()) as u64).ok_or(())?,
    };
    for (first, second) in first
        .iter()
        .flat_map(|first| second.iter().map(move |second| (first, second)))
    {
        search.satisfy(
            &Candidate {
                tokens: [&first[..], second, &windows].concat(),
                ..Candidate::default()
            },
            0,
        );
    }
    if search.work == 0 { Err(()) } else { Ok(search.best) }
}

impl Candidate {
    pub fn time(&self, point: usize) -> i64 {
        self.tokens[point / 2].times[point % 2]
    }

    /// The changes to the crew's free capacity, or to the tank's level, by point.
    pub fn changes(&self, of_crew: bool) -> Vec<(usize, i64)> {
        let changes = |&(token, effect, amount): &(usize, Effect, i64)| match effect {
            Effect::Require if of_crew => vec![(2 * token, -amount), (2 * token + 1, amount)],
            Effect::Consume if !of_crew => vec![(2 * token, -amount)],
            Effect::Produce if !of_crew => vec![(2 * token + 1, amount)],
            _ => Vec::new(),
        };
        self.uses
            .iter()
            .flat_map(changes)
            .filter(|change| change.1 != 0)
            .collect()
    }

    pub fn makespan(&self, end: impl Fn(usize) -> i64) -> i64 {
        (0..self.tokens.len())
            .filter(|&at| self.tokens[at].named && !self.tokens[at].is_fact)
            .map(end)
            .max()
            .unwrap_or(0)
    }
}

impl Model {
    /// Whether a total change leaves the crew or the tank within its limits.
    pub fn allows(&self, of_crew: bool, change: i64) -> bool {
        if of_crew {
            self.capacity + change >= 0
        } else {
            (0..=self.tank.0).contains(&(self.tank.1 + change))
        }
    }
}

impl Search<'_> {
    /// Satisfies the rules of the tokens from `at` on.
    fn satisfy(&mut self, candidate: &Candidate, at: usize) {
        self.work = self.work.saturating_sub(1);
        if self.work == 0 {
            return;
        }
        let Some(token) = candidate.tokens.get(at) else {
            return self.charge(candidate, 0);
        };
        let rule = &self.model.lines[token.line][token.value].rule;
        if token.is_fact || rule.is_empty() {
            return self.satisfy(candidate, at + 1);
        }
        for alternative in rule {
            let mut ways = vec![candidate.clone()];
            for target in &alternative.targets {
                let serve = |way: &Candidate, other: usize| {
                    let (server, points) = (way.tokens[other], [2 * at, 2 * at + 1, 2 * other, 2 * other + 1]);
                    let differences = target
                        .relation
                        .1
                        .iter()
                        .map(|&(a, b, range)| (points[a], points[b], range));

                    let is_own = target.mark == Mark::Own && target.line != 2;
                    let fits = (server.line, server.value) == (target.line, target.value)
                        && !(is_own && server.owned)
                        && ties(target.tie, token.arguments, server.arguments);
                    (fits
                        && differences
                            .clone()
                            .all(|(a, b, (lo, hi))| (lo..=hi).contains(&(way.time(b) - way.time(a)))))
                    .then(|| {
                        let (mut way, exists) = (way.clone(), target.mark == Mark::Existing);
                        way.tokens[other] = Token {
                            owned: server.owned || is_own,
                            named: server.named || !exists,
                            needs_name: server.needs_name || exists,
                            ..server
                        };
                        way.differences.extend(differences);
                        way
                    })
                };
                ways = ways
                    .iter()
                    .flat_map(|way| (0..way.tokens.len()).filter_map(|other| serve(way, other)))
                    .collect();
            }
            for way in ways {
                let Some((effect, amount)) = alternative.usage else {
                    self.satisfy(&way, at + 1);
                    continue;
                };
                let sizes = match amount {
                    Amount::Fixed(size) => size..=size,
                    Amount::UpTo(size) => 0..=size,
                    Amount::UpToDuration => 0..=token.times[1] - token.times[0],
                };
                for size in sizes {
                    let mut way = way.clone();
                    way.uses.push((at, effect, size));
                    way.differences.extend((amount == Amount::UpToDuration).then_some((
                        2 * at,
                        2 * at + 1,
                        (size, INF),
                    )));
                    self.satisfy(&way, at + 1);
                }
            }
        }
    }

    /// Has each of the charger's tokens from `at` on produce some amount, or not.
    fn charge(&mut self, candidate: &Candidate, at: usize) {
        let may_charge = |token: &Token| token.line == 1 && Some(token.value) == self.model.charger && !token.owned;
        let Some(at) = (at..candidate.tokens.len()).find(|&at| may_charge(&candidate.tokens[at])) else {
            return self.conclude(candidate);
        };
        self.charge(candidate, at + 1);
        for size in (0..=self.model.tank.0 + 2).take(self.work as usize) {
            let mut charged = candidate.clone();
            charged.tokens[at].named = true;
            charged.uses.push((at, Effect::Produce, size));
            self.charge(&charged, at + 1);
        }
    }

    fn conclude(&mut self, candidate: &Candidate) {
        self.work = self.work.saturating_sub(1);
        let is_safe = |of_crew| {
            let changes = candidate.changes(of_crew);
            let total = |time| {
                changes
                    .iter()
                    .filter(|change| candidate.time(change.0) <= time)
                    .map(|change| change.1)
                    .sum()
            };
            (0..=self.model.horizon).all(|time| self.model.allows(of_crew, total(time)))
        };
        // A best plan's earliest schedule is among the candidates, so one that ends no sooner than
        // the best is no use.
        let may_improve = self
            .best
            .is_none_or(|best| candidate.makespan(|at| candidate.tokens[at].times[1]) < best);
        if self.work > 0
            && may_improve
            && candidate.tokens.iter().all(|token| token.named || !token.needs_name)
            && is_safe(true)
            && is_safe(false)
        {
            self.best = self.best.into_iter().chain((self.judge)(candidate)).min();
        }
    }
}
