//! All that resolvers share: the slots, the flaws, the posted rows, and one literal for each order.
//!
//! Its fields are private to this folder. A resolver reads them through methods, and adds to them
//! only by making variables and slots and by posting. It cannot decide, backtrack, or reach another
//! resolver's state.

mod constraints;
mod events;
mod measures;
mod objectives;
mod orders;
mod posting;
mod slots;
mod state;

pub(super) use posting::Coverage;
pub(super) use state::{Context, Event, Need, Owned, Pending, Timed};
