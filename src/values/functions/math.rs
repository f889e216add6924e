//! The functions on numbers.
//!
//! Those on doubles come from `libm` and not from the system, so that rules derive the same triples on
//! every machine.

use super::catalog::MathFunction;
use crate::values::numbers::Number;
use crate::values::operand::Operand;
use crate::values::order::SortKey;

impl MathFunction {
    pub fn call(self, arguments: &[Operand<'_>]) -> Option<Operand<'static>> {
        let double = |argument: &Operand<'_>| Some(argument.number()?.to_f64());
        let number = match (self, arguments) {
            (Self::Least | Self::Greatest, _) => return self.extreme(arguments),
            (Self::Abs, [x]) => x.number()?.abs()?,
            (Self::Ceil, [x]) => x.number()?.ceiling()?,
            (Self::Floor, [x]) => x.number()?.floor()?,
            (Self::Round, [x]) => x.number()?.rounded()?,
            (Self::Mod, [x, y]) => x.number()?.remainder(&y.number()?)?,
            (Self::IntegerDivide, [x, y]) => x.number()?.whole_quotient(&y.number()?)?,
            (Self::Pi, []) => Number::Double(std::f64::consts::PI),
            (Self::Pow, [x, y]) => Number::Double(libm::pow(double(x)?, double(y)?)),
            (Self::Atan2, [y, x]) => Number::Double(libm::atan2(double(y)?, double(x)?)),
            (_, [x]) => Number::Double(self.on_one_double()?(double(x)?)),
            _ => return None,
        };
        Some(Operand::Number(number))
    }

    fn on_one_double(self) -> Option<fn(f64) -> f64> {
        Some(match self {
            Self::Sqrt => libm::sqrt,
            Self::Cbrt => libm::cbrt,
            Self::Exp => libm::exp,
            Self::Exp2 => libm::exp2,
            Self::Exp10 => libm::exp10,
            Self::Log => libm::log,
            Self::Log2 => libm::log2,
            Self::Log10 => libm::log10,
            Self::Sin => libm::sin,
            Self::Cos => libm::cos,
            Self::Tan => libm::tan,
            Self::Asin => libm::asin,
            Self::Acos => libm::acos,
            Self::Atan => libm::atan,
            Self::Sinh => libm::sinh,
            Self::Cosh => libm::cosh,
            Self::Tanh => libm::tanh,
            Self::Asinh => libm::asinh,
            Self::Acosh => libm::acosh,
            Self::Atanh => libm::atanh,
            Self::Erf => libm::erf,
            Self::Erfc => libm::erfc,
            Self::Gamma => libm::tgamma,
            Self::LogGamma => libm::lgamma,
            _ => return None,
        })
    }

    /// The first or last argument in the order of `ORDER BY`, as it was written.
    fn extreme(self, arguments: &[Operand<'_>]) -> Option<Operand<'static>> {
        let keys: Vec<_> = arguments.iter().map(Operand::key).collect();
        let found = if self == Self::Least {
            keys.iter().min_by_key(|key| SortKey::of(key))
        } else {
            keys.iter().max_by_key(|key| SortKey::of(key))
        };
        Some(Operand::made(found?.to_string()))
    }
}
