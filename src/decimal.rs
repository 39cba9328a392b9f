//! Exact decimal numbers.

use crate::time::LARGEST;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::fmt;
use std::str::FromStr;

/// The most decimal places that a number may have.
pub(crate) const PLACES: u32 = 6;
const ONE: i128 = 10_i128.pow(PLACES);

/// An exact number with at most six decimal places: an amount, a level or a numeric argument.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Decimal {
    pub(crate) millionths: i128,
}

/// Why text is not a [`Decimal`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum DecimalError {
    /// It is not digits with an optional sign and point.
    #[error("this is not a number")]
    Malformed,
    /// It has more than six decimal places.
    #[error("a number may have at most six decimal places")]
    TooFine,
    /// It is larger than 10^15.
    #[error("a number may be at most 10^15 in size")]
    TooLarge,
}

impl Decimal {
    /// `units` steps of the decimal place `places`.
    pub(crate) fn from_units(units: impl Into<i128>, places: u32) -> Self {
        Self {
            millionths: units.into() * 10_i128.pow(PLACES - places),
        }
    }

    /// The number as steps of the decimal place `places`, if it is a whole and allowed count of them.
    pub(crate) fn to_units(self, places: u32) -> Option<i64> {
        let step = 10_i128.pow(PLACES - places);
        let units = i64::try_from(self.millionths / step).ok()?;
        (self.millionths % step == 0 && units.unsigned_abs() <= LARGEST.unsigned_abs()).then_some(units)
    }

    pub(crate) fn is_zero(self) -> bool {
        self.millionths == 0
    }

    /// The product, if it has no more than six decimal places and can be held.
    pub(crate) fn times(self, other: Self) -> Option<Self> {
        let product = self.millionths.checked_mul(other.millionths)?;
        let millionths = product / ONE;
        (product % ONE == 0).then_some(Self { millionths })
    }

    /// The number, if it is whole.
    pub fn to_whole(self) -> Option<i64> {
        i64::try_from(self.millionths / ONE)
            .ok()
            .filter(|_| self.millionths % ONE == 0)
    }

    /// The nearest floating-point number.
    pub fn to_f64(self) -> f64 {
        // Through text, so that the shortest form of the float is these very digits.
        self.to_string().parse().unwrap_or_default()
    }
}

impl From<i64> for Decimal {
    fn from(whole: i64) -> Self {
        Self::from_units(whole, 0)
    }
}

impl FromStr for Decimal {
    type Err = DecimalError;

    fn from_str(text: &str) -> Result<Self, DecimalError> {
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
        if whole.is_empty() || !whole.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit()) {
            return Err(DecimalError::Malformed);
        }
        let fraction = fraction.trim_end_matches('0');
        let unused = (PLACES as usize)
            .checked_sub(fraction.len())
            .ok_or(DecimalError::TooFine)?;
        let whole = whole.parse::<i64>().map_err(|_| DecimalError::TooLarge)?;
        let size = i128::from(whole) * ONE + fraction.parse::<i128>().unwrap_or(0) * 10_i128.pow(unused as u32);
        if size > i128::from(LARGEST) * ONE {
            return Err(DecimalError::TooLarge);
        }
        Ok(Self {
            millionths: if text.starts_with('-') { -size } else { size },
        })
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (sign, size) = (if self.millionths < 0 { "-" } else { "" }, self.millionths.abs());
        f.pad(
            format!("{sign}{}.{:06}", size / ONE, size % ONE)
                .trim_end_matches('0')
                .trim_end_matches('.'),
        )
    }
}

impl Serialize for Decimal {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.to_whole() {
            Some(whole) => serializer.serialize_i64(whole),
            None => serializer.serialize_f64(self.to_f64()),
        }
    }
}

impl<'de> Deserialize<'de> for Decimal {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let number = serde_json::Number::deserialize(deserializer)?;
        match number.as_i64() {
            Some(whole) => Ok(whole.into()),
            None => number
                .as_f64()
                .unwrap_or(f64::NAN)
                .to_string()
                .parse()
                .map_err(de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_and_json_keep_every_digit() {
        for text in [
            "0",
            "-3",
            "0.000001",
            "-0.5",
            "999999999.999999",
            "1000000000000000",
            "10",
        ] {
            let number: Decimal = text.parse().unwrap();
            assert_eq!(number.to_string(), text);
            assert_eq!(
                serde_json::from_str::<Decimal>(&serde_json::to_string(&number).unwrap()).unwrap(),
                number
            );
        }
    }

    #[test]
    fn limits_are_refused_by_name() {
        assert_eq!("0.0000001".parse::<Decimal>(), Err(DecimalError::TooFine));
        assert_eq!("1000000000000001".parse::<Decimal>(), Err(DecimalError::TooLarge));
        assert_eq!("9".repeat(60).parse::<Decimal>(), Err(DecimalError::TooLarge));
        assert_eq!("1e3".parse::<Decimal>(), Err(DecimalError::Malformed));
    }
}
