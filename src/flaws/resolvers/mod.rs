//! The resolvers. Each keeps its own state, and shares only the context and the inspection with the
//! others.

mod amounts;
mod completion;
mod detour;
mod gap;
mod goal;
mod keys;
mod members;
mod overlap;
mod provider;
mod resources;
mod rule;
mod score;
mod summon;
mod supporters;
mod symmetry;

use super::resolver::Resolver;

/// In the order in which they are asked within a stage.
pub(super) fn all() -> Vec<Box<dyn Resolver>> {
    vec![
        Box::new(rule::Rules),
        Box::<goal::Goals>::default(),
        Box::<score::Scoring>::default(),
        Box::<members::Members>::default(),
        Box::<resources::FinalLevels>::default(),
        Box::new(keys::Keys),
        Box::<amounts::Amounts>::default(),
        Box::new(completion::Completion),
        Box::<resources::Resources>::default(),
        Box::<resources::Pools>::default(),
        Box::<resources::Tradeoffs>::default(),
        Box::<overlap::Overlaps>::default(),
        Box::<gap::Gaps>::default(),
    ]
}
