//! What a linear inequality says of the bounds of its variables. The native backend and the planner both narrow by it.

/// The least and the greatest value of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    pub lower: i128,
    pub upper: i128,
}

impl Bounds {
    /// The least that the variable adds to a sum.
    #[inline]
    pub fn least_product(self, coefficient: i128) -> i128 {
        coefficient * if coefficient > 0 { self.lower } else { self.upper }
    }

    /// Tighter bounds, if it follows from the term exceeding its least product by at most `slack`, which is not negative.
    #[inline]
    pub fn within_slack(self, coefficient: i128, slack: i128) -> Option<Self> {
        if (self.upper - self.lower) * coefficient.abs() <= slack {
            return None;
        }
        let room = slack / coefficient.abs();
        Some(if coefficient > 0 {
            Self {
                upper: self.lower + room,
                ..self
            }
        } else {
            Self {
                lower: self.upper - room,
                ..self
            }
        })
    }
}
