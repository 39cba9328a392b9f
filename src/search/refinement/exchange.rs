//! Passes learned clauses between the complete searches of several threads.
//!
//! The searches of one objective all start from the same bounds, and take in no news until their root has come to rest. Up to
//! there they are copies of each other, so a clause over the variables of that time means the same in all. Two things could
//! still make a clause false for another search:
//! - Which slot stands for a token depends on the order in which the pool has grown. So a search whose pool has grown since then
//!   gives no more clauses. It may take them, since it might as well have learned them before it grew.
//! - A clause holds only of the plans that its author wanted. So it waits until the reader wants no others.

use crate::engine::{Footing, Lemma};
use crate::flaws::PartialPlan;
use crate::objective::Score;
use std::collections::{BTreeMap, VecDeque};
use std::sync::{Arc, Mutex, PoisonError};

/// A search that falls further behind than so many batches loses the oldest.
const MOST_BATCHES: usize = 256;

/// The bounds on the score that a search starts from.
#[derive(Clone, Copy)]
pub(super) struct Outset {
    pub lower: Score,
    pub wanted: Score,
}

struct Batch {
    author: u64,
    footing: Footing,
    wanted: Score,
    lemmas: Vec<Lemma>,
}

/// What the searches of one objective share.
struct Channel {
    outset: Outset,
    batches: VecDeque<Arc<Batch>>,
    /// How many batches have been dropped from the front.
    dropped: usize,
}

/// Any thread may use it.
#[derive(Default)]
pub(crate) struct Exchange {
    by_rank: Mutex<BTreeMap<usize, Arc<Mutex<Channel>>>>,
}

/// One search's end of a channel.
pub(super) struct Port {
    channel: Arc<Mutex<Channel>>,
    variant: u64,
    /// The engine and the growth of the pool when the root first came to rest.
    root: Option<(Footing, u64)>,
    /// How many of the channel's batches have been read or lost.
    read: usize,
}

impl Exchange {
    /// Joins the searches of an objective. The first to come sets the outset for all.
    pub(super) fn join(&self, rank: usize, variant: u64, outset: Outset) -> (Port, Outset) {
        let new = || Channel {
            outset,
            batches: VecDeque::new(),
            dropped: 0,
        };
        let mut by_rank = self.by_rank.lock().unwrap_or_else(PoisonError::into_inner);
        let channel = by_rank.entry(rank).or_insert_with(|| Arc::new(new().into())).clone();
        let outset = channel.lock().unwrap_or_else(PoisonError::into_inner).outset;
        let port = Port {
            channel,
            variant,
            root: None,
            read: 0,
        };
        (port, outset)
    }
}

impl Port {
    /// Until it is, the search must keep to the outset.
    pub fn is_open(&self) -> bool {
        self.root.is_some()
    }

    /// Gives and takes clauses, at a root that is at rest. Says whether the search has anything new to take in first.
    pub fn trade(&mut self, plan: &mut PartialPlan, wanted: Score) -> bool {
        debug_assert!(plan.engine().level() == 0 && plan.engine().is_at_fixed_point());
        let Some((footing, growth)) = self.root else {
            self.root = Some((plan.engine_mut().collect_lemmas(), plan.growth()));
            return true;
        };
        let own = Batch {
            author: self.variant,
            footing,
            wanted,
            lemmas: plan.engine_mut().take_lemmas(),
        };
        let is_worth_giving = !own.lemmas.is_empty() && plan.growth() == growth;
        let mut news = self.swap(is_worth_giving.then_some(own), wanted);
        news.retain(|batch| batch.author != self.variant && batch.footing == footing);
        for lemma in news.iter().flat_map(|batch| &batch.lemmas) {
            plan.adopt(lemma);
        }
        !news.is_empty()
    }

    /// Adds a batch, and returns the unread ones that hold of all wanted plans.
    fn swap(&mut self, own: Option<Batch>, wanted: Score) -> Vec<Arc<Batch>> {
        let mut channel = self.channel.lock().unwrap_or_else(PoisonError::into_inner);
        channel.batches.extend(own.map(Arc::new));
        if channel.batches.len() > MOST_BATCHES {
            channel.batches.pop_front();
            channel.dropped += 1;
        }
        self.read = self.read.max(channel.dropped);
        let unread = channel.batches.range(self.read - channel.dropped..);
        let news: Vec<_> = unread.take_while(|batch| wanted <= batch.wanted).cloned().collect();
        self.read += news.len();
        news
    }
}
