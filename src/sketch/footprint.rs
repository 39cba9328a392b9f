//! Which timelines and resources a step has added to. Steps that share none hardly affect each other.

use super::{Mark, Sketch};
use crate::model::ComponentId;
use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

/// A set of components. Some may stand for each other if there are very many.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Footprint {
    timelines: u64,
    resources: u64,
}

fn bit(component: ComponentId) -> u64 {
    1 << (component.index() % u64::BITS as usize)
}

impl Footprint {
    pub(super) const MEMBERS: usize = u128::BITS as usize;
    pub const ALL: Self = Self {
        timelines: u64::MAX,
        resources: u64::MAX,
    };

    pub fn is_empty(self) -> bool {
        self == Self::default()
    }

    pub fn has_timelines(self) -> bool {
        self.timelines != 0
    }

    pub fn has(self, component: ComponentId) -> bool {
        (self.timelines | self.resources) & bit(component) != 0
    }

    /// A number below [`Self::MEMBERS`] for each member.
    pub(super) fn members(self) -> impl Iterator<Item = usize> {
        let bits = u128::from(self.timelines) << u64::BITS | u128::from(self.resources);
        let rests = std::iter::successors(Some(bits), |&rest| Some(rest & rest.wrapping_sub(1)));
        rests
            .take_while(|&rest| rest != 0)
            .map(|rest| rest.trailing_zeros() as usize)
    }

    fn combine(self, other: Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self {
            timelines: combine(self.timelines, other.timelines),
            resources: combine(self.resources, other.resources),
        }
    }
}

impl BitAnd for Footprint {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.combine(other, u64::bitand)
    }
}

impl BitOrAssign for Footprint {
    fn bitor_assign(&mut self, other: Self) {
        *self = self.combine(other, u64::bitor);
    }
}

impl Sub for Footprint {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, |own, other| own & !other)
    }
}

impl Sketch<'_> {
    pub(super) fn footprint_since(&self, mark: Mark) -> Footprint {
        let mut footprint = Footprint::default();
        for &id in &self.tokens.served[mark.tokens.served as usize..] {
            let component = self.tokens[id].state.component;
            if self.model.resource(component).is_some() {
                footprint.resources |= bit(component);
            } else if self.is_chained(component) && !self.model.is_external(component) {
                footprint.timelines |= bit(component);
            }
        }
        footprint
    }
}
