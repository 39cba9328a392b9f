//! What the engine asks of a constraint that is neither a clause nor a difference.

use super::literal::Var;
use super::store::{Conflict, Store};
use index_vec::define_index_type;

define_index_type! { pub(crate) struct PropagatorId = u32; }

/// Prunes bounds and explains each step. It need not prune all that it could: the resolvers check
/// every plan.
pub(crate) trait Propagator {
    /// The variables whose rising lower bounds may let it prune.
    fn watched(&self) -> Vec<Var>;

    /// A costly one runs only when no other has anything to do, and less often the less it finds.
    fn is_costly(&self) -> bool {
        false
    }

    /// Every literal that it gives as a reason must be true already.
    fn propagate(&mut self, store: &mut Store) -> Result<(), Conflict>;
}
