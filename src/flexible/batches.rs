//! Tries many changes to a draft with few checks of the whole of it.

/// The tokens that one pass may look at, over all of its checks. It lets a small plan try each change alone.
const TOKENS: usize = 100_000;
/// However large the plan, it may be gone through this often.
const PASSES: usize = 8;

/// What is left for checks of a whole draft.
pub(super) struct Effort<'a> {
    passes: usize,
    pub should_stop: &'a dyn Fn() -> bool,
}

impl<'a> Effort<'a> {
    pub fn new(tokens: usize, should_stop: &'a dyn Fn() -> bool) -> Self {
        Self {
            passes: PASSES + TOKENS / tokens.max(1),
            should_stop,
        }
    }

    /// Whether the draft may be gone through once more.
    pub fn spend(&mut self) -> bool {
        if self.passes == 0 || (self.should_stop)() {
            return false;
        }
        self.passes -= 1;
        true
    }

    /// Attempts all of the changes at once, and where that fails each half in turn. Returns those that failed alone.
    pub fn in_batches<'c, T>(&mut self, changes: &'c [T], mut attempt: impl FnMut(&[T]) -> bool) -> Vec<&'c T> {
        let mut refused = Vec::new();
        let mut open = vec![changes];
        while let Some(batch) = open.pop() {
            if batch.is_empty() || !self.spend() || attempt(batch) {
                continue;
            }
            if let [change] = batch {
                refused.push(change);
            } else {
                let (first, second) = batch.split_at(batch.len() / 2);
                open.extend([second, first]);
            }
        }
        refused
    }
}
