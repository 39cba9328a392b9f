//! The model of what is left to plan.

use super::{Begun, History};
use crate::flexible::TokenId;
use crate::model::{
    Body, ComponentId, Constraint, Cost, Difference, FinalConstraint, Kind, Mark, Model, Node, Operand, Past, Place,
    Side, Target, TargetId, Window, Wish,
};
use crate::time::{Range, Time};
use hashbrown::{HashMap, HashSet};
use index_vec::IndexVec;

/// What a target of the residual problem stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Origin {
    Begun(TokenId),
    /// A target of the whole problem.
    Problem(TargetId),
    /// A target of the rule of a token that has begun.
    Owed(TokenId, TargetId),
}

#[derive(Clone)]
pub(crate) struct Residual {
    pub model: Model,
    pub(super) origins: IndexVec<TargetId, Origin>,
}

/// What a node of a rule or of the problem has become.
#[derive(Clone, Copy, Default)]
struct Binding {
    begun: Option<TokenId>,
    target: Option<TargetId>,
}

struct Builder<'a> {
    whole: &'a Model,
    history: &'a History,
    now: Time,
    overlap_functional: bool,
    residual: Residual,
    included: HashMap<TokenId, TargetId>,
}

impl Residual {
    /// The whole problem, before anything has begun.
    pub fn whole(model: &Model, history: &History) -> Self {
        let origin = |(role, served): (TargetId, &Option<TokenId>)| served.map_or(Origin::Problem(role), Origin::Begun);
        Self {
            model: model.clone(),
            origins: history.served.iter_enumerated().map(origin).collect(),
        }
    }

    /// What is left at `now`.
    pub fn new(whole: &Model, history: &History, now: Time, overlap_functional: bool) -> Self {
        let model = whole.with_problem(Body::empty(whole.problem.span), now);
        let mut builder = Builder {
            whole,
            history,
            now,
            overlap_functional,
            residual: Self {
                model,
                origins: IndexVec::new(),
            },
            included: HashMap::new(),
        };
        builder.include_promised();
        builder.include_past();
        let problem = &builder.problem_as_it_stands();
        let bind = |(role, target)| builder.bind(history.served[role], Some((target, Origin::Problem(role))));
        let bindings: IndexVec<TargetId, _> = problem.targets.iter_enumerated().map(bind).collect();
        builder.add_body(problem, Binding::default(), &bindings);
        for (owner, begun) in history.tokens.iter_enumerated().filter(|(_, begun)| begun.has_rule) {
            if !begun.known[1]
                || begun
                    .targets
                    .iter()
                    .any(|target| target.is_none_or(|target| builder.is_open(target)))
            {
                let body = &whole.rule(begun.token.state)[begun.alternative];
                let bind = |(id, target)| builder.bind(begun.targets[id], Some((target, Origin::Owed(owner, id))));
                let bindings = body.targets.iter_enumerated().map(bind).collect();
                let own = builder.bind(Some(owner), None);
                builder.add_body(body, own, &bindings);
            }
        }
        builder.drop_idle_bounds();
        builder.residual.model.tighten_observations();
        builder.residual
    }

    /// The place in the history of the token that a target of this problem is, if it is one that had begun.
    pub fn begun(&self, role: TargetId) -> Option<TokenId> {
        if let Origin::Begun(id) = self.origins[role] {
            Some(id)
        } else {
            None
        }
    }
}

impl Builder<'_> {
    fn is_open(&self, id: TokenId) -> bool {
        !self.history.tokens[id].known[1] && self.included.contains_key(&id)
    }

    /// The whole problem, with room for the facts that the clock has passed before they could begin. They are given, so
    /// they hold all the same: from as soon as can be, and to as much later as they began.
    fn problem_as_it_stands(&self) -> Body {
        let mut problem = self.whole.problem.clone();
        for (fact, served) in problem.targets.iter_mut().zip(&self.history.served) {
            if fact.mark != Mark::Fact || self.whole.is_external(fact.state.component) {
                continue;
            }
            let start = served.map_or(self.now, |id| self.history.tokens[id].token.times[0]);
            let delay = Range::new(0, (start - fact.at.start.hi).max(0));
            fact.at = Window {
                start: fact.at.start.plus(delay).intersect(Range::at_least(start)),
                end: fact.at.end.plus(delay),
                duration: fact.at.duration.plus(delay.negated()),
            };
        }
        problem
    }

    /// A promised token goes in as a fact, since its rule is stated with those of the tokens that have begun.
    fn include_promised(&mut self) {
        for (id, begun) in self.history.tokens.iter_enumerated() {
            if begun.is_promised() {
                let at = Window {
                    start: Range::at_least(self.now),
                    ..Window::ANY
                };
                let target = self.add_begun(id, Mark::Fact, at);
                self.residual.model.promised.push(target);
            }
        }
    }

    fn include_past(&mut self) {
        let Self { whole, history, .. } = *self;
        let rules = whole
            .triggers()
            .flat_map(|trigger| whole.rule(trigger))
            .chain([&whole.problem]);
        let targets = rules
            .flat_map(|body| &body.targets)
            .filter(|target| matches!(target.mark, Mark::Own | Mark::Shared | Mark::Existing));
        let wanted: HashSet<_> = targets.map(|target| (target.state, target.mark == Mark::Own)).collect();
        for (component, line) in history.lines.iter_enumerated() {
            if whole.is_external(component) {
                line.iter().for_each(|&id| self.include_observation(id));
            } else if whole.resource(component).is_some() {
                self.include_resource(component, line);
            } else if let Some(&last) = line
                .last()
                .filter(|_| whole.is_chained(component, self.overlap_functional))
            {
                let begun = &history.tokens[last];
                let has_ended = begun.past.place == Place::Final || (begun.known[1] && begun.token.times[1] < self.now);
                self.include(last, if has_ended { Place::Final } else { Place::Last });
            }
        }
        for (id, begun) in history.tokens.iter_enumerated().rev() {
            let state = begun.token.state;
            if !matches!(whole.components[state.component].kind, Kind::Planned { .. }) {
                continue;
            }
            let may_serve = begun.past.usable
                && (wanted.contains(&(state, false)) || (!begun.past.owned && wanted.contains(&(state, true))));
            if begun.known[0] && (!begun.known[1] || may_serve) && !self.included.contains_key(&id) {
                self.include(id, Place::Behind);
            }
        }
    }

    /// Keeps a resource's tokens from the first that still matters on, and folds those before into its initial level.
    fn include_resource(&mut self, component: ComponentId, line: &[TokenId]) {
        let (whole, tokens) = (self.whole, &self.history.tokens);
        let events = |id: TokenId| {
            whole
                .value(tokens[id].token.state)
                .events()
                .iter()
                .map(move |&(side, sign)| (tokens[id].token.times[side as usize], sign))
        };
        let live = line.iter().copied().filter(|&id| !tokens[id].known[1]);
        let from = live.flat_map(events).map(|event| event.0).fold(self.now, Time::min);
        let mut change = 0;
        for &id in line {
            if !tokens[id].known[1] || events(id).any(|event| event.0 >= from) {
                self.include(id, Place::Last);
            } else {
                change += events(id)
                    .map(|event| event.1 * tokens[id].token.arguments[0])
                    .sum::<i64>();
            }
        }
        if let Kind::Resource(resource) = &mut self.residual.model.components[component].kind {
            resource.initial += change;
        }
    }

    fn add_target(&mut self, target: Target, origin: Origin) -> TargetId {
        self.residual.origins.push(origin);
        self.residual.model.problem.targets.push(target)
    }

    fn include_observation(&mut self, id: TokenId) {
        let Begun { token, known, .. } = &self.history.tokens[id];
        let Some(fact) = token.role.map(|role| &self.whole.problem.targets[role]) else {
            return;
        };
        let window = fact.at;
        let [start, end] = Side::BOTH.map(|side| match window.side(side) {
            range if range.is_point() => range,
            _ if known[side as usize] => Range::point(token.times[side as usize]),
            range if range.hi > self.now => Range::new(range.lo.max(self.now), range.hi),
            // One that is due or overdue may come at any moment.
            _ => Range::new(self.now, self.now + 1),
        });
        let duration = if window.duration.intersect(end.plus(start.negated())).is_empty() {
            Range::NOT_NEGATIVE
        } else {
            window.duration
        };
        let target = self.add_target(
            Target {
                at: Window { start, end, duration },
                ..fact.clone()
            },
            Origin::Begun(id),
        );
        self.included.insert(id, target);
    }

    fn include(&mut self, id: TokenId, place: Place) {
        let Begun {
            token,
            known,
            duration,
            past,
            ..
        } = &self.history.tokens[id];
        let (start, end) = (
            Range::point(token.times[0]),
            if known[1] {
                Range::point(token.times[1])
            } else {
                Range::at_least(token.times[1])
            },
        );
        let so_far = Range::at_least(token.times[1] - token.times[0]);
        let at = Window {
            start,
            end,
            duration: if known[1] {
                Range::ALL
            } else {
                duration.intersect(so_far)
            },
        };
        let past = Past {
            place,
            running: past.running && !known[1],
            ..*past
        };
        self.add_begun(id, Mark::Past(past), at);
    }

    /// A goal that has begun can no longer be dropped, but it can still be late.
    fn due_of(&self, id: TokenId) -> Wish {
        let role = self.history.tokens[id].token.role;
        let due = role.and_then(|role| self.whole.problem.targets[role].wish.due);
        Wish { reward: None, due }
    }

    fn add_begun(&mut self, id: TokenId, mark: Mark, at: Window) -> TargetId {
        let token = &self.history.tokens[id].token;
        let span = self.whole.problem.span;
        let target = Target {
            label: String::new(),
            state: token.state,
            mark,
            at,
            wish: self.due_of(id),
            span,
        };
        let target = self.add_target(target, Origin::Begun(id));
        for (at, &value) in token.arguments.iter().enumerate() {
            let fixing = Constraint::fixing(Operand::Argument(Node::Target(target), at), value, span);
            self.residual.model.problem.constraints.push(fixing);
        }
        self.included.insert(id, target);
        target
    }

    fn bind(&mut self, begun: Option<TokenId>, wanted: Option<(&Target, Origin)>) -> Binding {
        let target = match begun {
            Some(id) => self.included.get(&id).copied(),
            None => wanted.map(|(target, origin)| self.add_target(target.clone(), origin)),
        };
        Binding { begun, target }
    }

    /// States a body anew. What is known of the past goes in as constants, and what binds the past alone is dropped.
    fn add_body(&mut self, body: &Body, own: Binding, bindings: &IndexVec<TargetId, Binding>) {
        let (whole, tokens) = (self.whole, &self.history.tokens);
        let binding = |node| if let Node::Target(id) = node { bindings[id] } else { own };
        let is_observed = |id: TokenId| whole.is_external(tokens[id].token.state.component);
        let problem = &mut self.residual.model.problem;
        for (target, binding) in body.targets.iter().zip(bindings) {
            if let Some((begun, id)) = binding
                .begun
                .zip(binding.target)
                .filter(|&(begun, _)| !tokens[begun].known[1] && !is_observed(begun))
            {
                let at = &mut problem.targets[id].at;
                at.end = at.end.intersect(target.at.end);
                if tokens[begun].is_promised() {
                    at.start = at.start.intersect(target.at.start);
                }
                if !tokens[begun].past.running {
                    at.duration = at.duration.intersect(target.at.duration);
                } else if !target.at.duration.covers(at.duration) {
                    // Its own window says what the world may pick, so what is asked of it is stated apart.
                    problem.differences.push(Difference {
                        from: (Node::Target(id), Side::Start),
                        to: (Node::Target(id), Side::End),
                        range: target.at.duration,
                        span: target.span,
                    });
                }
            }
        }
        // A point is a time, or a point of the residual problem, or neither if it is left for later.
        let point = |(node, side): (Node, Side)| match binding(node) {
            Binding {
                begun: Some(id),
                target,
            } if target.is_none() || (tokens[id].known[side as usize] && !is_observed(id)) => {
                Some(Err(tokens[id].token.times[side as usize]))
            }
            Binding { target, .. } => target.map(|target| Ok((target, side))),
        };
        for difference in &body.differences {
            let ((id, side), range) = match (point(difference.from), point(difference.to)) {
                (Some(Ok(from)), Some(Ok(to))) => {
                    problem.differences.push(Difference {
                        from: (Node::Target(from.0), from.1),
                        to: (Node::Target(to.0), to.1),
                        ..*difference
                    });
                    continue;
                }
                (Some(Err(time)), Some(Ok(to))) => (to, difference.range.plus(Range::point(time))),
                (Some(Ok(from)), Some(Err(time))) => (from, difference.range.negated().plus(Range::point(time))),
                _ => continue,
            };
            let target = &mut problem.targets[id];
            if target.mark != Mark::Fact || !whole.is_external(target.state.component) {
                let window = if side == Side::Start {
                    &mut target.at.start
                } else {
                    &mut target.at.end
                };
                *window = window.intersect(range);
            }
        }
        let replace = |operand: Operand| {
            let Binding { begun, target } = binding(operand.node());
            let known = begun.and_then(|id| {
                let Begun { token, known, .. } = &tokens[id];
                match operand {
                    Operand::Argument(_, at) if target.is_none() || !is_observed(id) || at >= token.arguments.len() => {
                        Some(whole.argument(token.state, &token.arguments, at))
                    }
                    Operand::Duration(_) if target.is_none() || known[1] => Some(token.times[1] - token.times[0]),
                    _ => None,
                }
            });
            known
                .map(Err)
                .or(target.map(|target| Ok(operand.on(Node::Target(target)))))
        };
        let open = |sum: &Constraint| sum.substituted(replace).filter(|rest| rest.operands().next().is_some());
        problem.constraints.extend(body.constraints.iter().filter_map(open));
        problem
            .costs
            .extend(body.costs.iter().filter_map(|cost| open(&cost.0).map(Cost)));
        for FinalConstraint { levels, rest } in &body.finals {
            let levels = levels.clone();
            problem
                .finals
                .extend(rest.substituted(replace).map(|rest| FinalConstraint { levels, rest }));
        }
    }

    /// Drops "no earlier than the past" from owed targets that only a new token can serve, so that they look alike.
    fn drop_idle_bounds(&mut self) {
        let targets = &mut self.residual.model.problem.targets;
        let is_free = |target: &&Target| matches!(target.mark, Mark::Past(past) if past.usable && !past.owned);
        let free: HashSet<_> = targets.iter().filter(is_free).map(|target| target.state).collect();
        for target in targets.iter_mut().filter(|target| {
            target.mark == Mark::Own && !self.whole.servers(target.state).any(|state| free.contains(&state))
        }) {
            if target.at.start.lo <= self.now {
                target.at.start.lo = Range::ALL.lo;
            }
        }
    }
}
