//! One kind of literal, `variable >= constant`, serves Booleans, times, arguments and amounts.

use std::ops::{Add, Neg, Not, Sub};

/// A whole-number variable or its negation, so that an upper bound is a lower bound too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Var(u32);

impl Var {
    /// Always 0.
    pub const ZERO: Self = Self(0);

    #[inline]
    pub(super) fn from_index(index: usize) -> Self {
        Self(index as u32)
    }

    /// Its place in tables that tell a variable from its negation: even for the one, and the next
    /// for the other.
    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    /// Its place in tables that do not.
    #[inline]
    pub(super) fn number(self) -> usize {
        self.index() / 2
    }

    /// The variable itself, if this is its negation.
    #[inline]
    pub fn unsigned(self) -> Self {
        Self(self.0 & !1)
    }

    #[inline]
    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn at_least(self, bound: i64) -> Lit {
        Lit { var: self, bound }
    }

    #[inline]
    pub fn at_most(self, bound: i64) -> Lit {
        (-self).at_least(-bound)
    }
}

impl Neg for Var {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// `var >= bound`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Lit {
    pub var: Var,
    pub bound: i64,
}

impl Lit {
    pub const TRUE: Self = Self {
        var: Var::ZERO,
        bound: 0,
    };
    pub const FALSE: Self = Self { var: Var(1), bound: 1 };

    pub const fn constant(holds: bool) -> Self {
        if holds { Self::TRUE } else { Self::FALSE }
    }
}

impl Not for Lit {
    type Output = Self;

    #[inline]
    fn not(self) -> Self {
        (-self.var).at_least(1 - self.bound)
    }
}

/// `var + offset`. Constants and the ends of tokens of fixed length need no variable of their own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Term {
    pub var: Var,
    pub offset: i64,
}

impl Term {
    #[inline]
    pub const fn constant(value: i64) -> Self {
        Self {
            var: Var::ZERO,
            offset: value,
        }
    }

    #[inline]
    pub fn at_least(self, bound: i64) -> Lit {
        self.var.at_least(bound - self.offset)
    }

    #[inline]
    pub fn at_most(self, bound: i64) -> Lit {
        self.var.at_most(bound - self.offset)
    }
}

impl From<Var> for Term {
    #[inline]
    fn from(var: Var) -> Self {
        Self { var, offset: 0 }
    }
}

impl Add<i64> for Term {
    type Output = Self;

    #[inline]
    fn add(self, offset: i64) -> Self {
        Self {
            offset: self.offset + offset,
            ..self
        }
    }
}

impl Sub<i64> for Term {
    type Output = Self;

    #[inline]
    fn sub(self, offset: i64) -> Self {
        Self {
            offset: self.offset - offset,
            ..self
        }
    }
}

impl Neg for Term {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        Self {
            var: -self.var,
            offset: -self.offset,
        }
    }
}
