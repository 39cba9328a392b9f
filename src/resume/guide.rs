//! What is left of an old plan, as a guide for the new one.

use super::residual::{Origin, Residual};
use crate::flexible::{Draft, TokenId};
use hashbrown::HashMap;
use index_vec::IndexVec;

impl Residual {
    /// A plan for the `earlier` residual problem, with its tokens as the servers of this one's targets. `places` has the
    /// place in the history of each of its tokens that has begun. It guides a search and is no valid draft.
    pub fn guide(&self, earlier: &Self, plan: &Draft, places: &IndexVec<TokenId, Option<TokenId>>) -> Draft {
        let mut servers = HashMap::new();
        for (&origin, &token) in earlier.origins.iter().zip(&plan.problem) {
            servers.extend(token.map(|token| (origin, token)));
        }
        let mut guide = plan.clone();
        for (token, &place) in places.iter_enumerated() {
            let Some(place) = place else { continue };
            servers.insert(Origin::Begun(place), token);
            // What its rule still asks for is now the problem's to ask.
            if let Some(rule) = guide.tokens[token].rule.take() {
                let targets = rule.targets.iter_enumerated();
                servers.extend(targets.map(|(target, &server)| (Origin::Owed(place, target), server)));
            }
        }
        guide.problem = self.origins.iter().map(|origin| servers.get(origin).copied()).collect();
        guide
    }
}
