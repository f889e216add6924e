//! Calls a function.

use super::cast::cast;
use super::catalog::Function;
use super::environment::Environment;
use crate::values::operand::Operand;

impl Function {
    /// `None` is SPARQL's error, which a wrong number of arguments is too.
    pub fn call(
        self,
        arguments: &[Operand<'_>],
        environment: Environment<'_>,
    ) -> Option<Operand<'static>> {
        match (self, arguments) {
            (Self::Term(function), _) => function.call(arguments, environment),
            (Self::String(function), _) => function.call(arguments, environment),
            (Self::Time(function), _) => function.call(arguments),
            (Self::Math(function), _) => function.call(arguments),
            (Self::Cast(datatype), [argument]) => cast(argument, datatype),
            (Self::Cast(_) | Self::Unknown, _) => None,
        }
    }
}
