//! The choices within one step, enumerated by running the step again.
//!
//! A step is plain code that calls [`Choices::pick`] wherever a flaw has several mends. Each run follows the picks of
//! the run before, up to the last fork that is worth another option. Steps are short, so this costs little, and the
//! picks of the best run are a script that repeats it.

/// After this many runs under one alternative, only windows and that alternative are varied.
const THOROUGH_RUNS: u32 = 12;
/// After this many, only the alternative is.
const MOST_RUNS: u32 = 40;

/// When a fork's next option is tried.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fork {
    /// Always: the options are compared by where they lead.
    Compared,
    /// Until one gives a step that delays no earlier token.
    Tidy,
    /// Only after a clash.
    Fallback,
    /// The same, for options that come later and later.
    Window,
}

/// How a run ended.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    pub is_placed: bool,
    pub is_clash: bool,
    pub has_delayed: bool,
}

struct Pick {
    fork: Fork,
    option: u32,
    next: Option<u32>,
    /// Whether some run through this fork has placed the step.
    has_placed: bool,
}

#[derive(Default)]
pub(super) struct Choices {
    picks: Vec<Pick>,
    /// How many of the picks this run has passed.
    passed: usize,
    /// Whether the last pick has moved on to an option whose successor is not known yet.
    is_fresh: bool,
    /// The fork of the step's first rule with a choice. All of its options are tried, however long that takes.
    main: Option<usize>,
    /// The runs under its present option, and how often a fork before it has moved on.
    runs: u32,
    rounds: u32,
}

impl Choices {
    pub fn begin(&mut self, script: &[u32]) {
        let scripted = |&option| Pick {
            fork: Fork::Fallback,
            option,
            next: None,
            has_placed: false,
        };
        self.picks.clear();
        self.picks.extend(script.iter().map(scripted));
        self.passed = 0;
        self.is_fresh = false;
        self.main = None;
        self.runs = 0;
        self.rounds = 0;
    }

    /// One of the options below `count` that `is_viable` lets through, or `None` if it lets none through.
    pub fn pick(&mut self, fork: Fork, count: usize, mut is_viable: impl FnMut(usize) -> bool) -> Option<usize> {
        let mut viable_from = |first: u32| (first..count as u32).find(|&option| is_viable(option as usize));
        if self.passed == self.picks.len() {
            let option = viable_from(0)?;
            self.picks.push(Pick {
                fork,
                option,
                next: None,
                has_placed: false,
            });
            self.is_fresh = true;
        }
        self.passed += 1;
        let is_last = self.passed == self.picks.len();
        let pick = &mut self.picks[self.passed - 1];
        if is_last && std::mem::take(&mut self.is_fresh) {
            pick.next = viable_from(pick.option + 1);
        }
        Some(pick.option as usize)
    }

    /// The last pick is the step's main choice.
    pub fn mark_as_main(&mut self) {
        self.main = Some(self.passed - 1);
    }

    /// The last pick's later options would fail as it has.
    pub fn exhaust(&mut self) {
        self.picks[self.passed - 1].next = None;
    }

    /// The last pick is of this kind after all.
    pub fn reclassify(&mut self, fork: Fork) {
        self.picks[self.passed - 1].fork = fork;
    }

    pub fn script(&self) -> impl Iterator<Item = u32> {
        self.picks[..self.passed].iter().map(|pick| pick.option)
    }

    /// Sets up the next run. `false` if none is worth making.
    pub fn advance(&mut self, ending: Ending) -> bool {
        self.picks.truncate(self.passed);
        self.passed = 0;
        self.runs += 1;
        for pick in &mut self.picks {
            pick.has_placed |= ending.is_placed;
        }
        while let Some(mut pick) = self.picks.pop() {
            let is_main = self.main == Some(self.picks.len());
            let must_go_on = ending.is_clash && !pick.has_placed;
            let is_wanted = match pick.fork {
                Fork::Compared => true,
                Fork::Tidy => must_go_on || ending.has_delayed,
                Fork::Fallback | Fork::Window => must_go_on,
            };
            let most_runs = if pick.fork == Fork::Window {
                MOST_RUNS
            } else {
                THOROUGH_RUNS
            };
            let is_allowed = is_main || self.runs.max(self.rounds) < most_runs;
            if let Some(next) = pick.next.filter(|_| is_wanted && is_allowed) {
                self.rounds += u32::from(self.main > Some(self.picks.len()));
                if is_main {
                    self.runs = 0;
                }
                pick.option = next;
                self.picks.push(pick);
                self.is_fresh = true;
                return true;
            }
        }
        false
    }
}
