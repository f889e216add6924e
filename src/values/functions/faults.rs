//! Finds the calls that can have no value, whatever their variables hold.

use super::catalog::{Function, StringFunction};
use crate::budget::Budget;
use crate::terms::key::Parts;
use crate::values::regex::{RegexError, XPathRegex};

/// The reason, if the constant arguments make every call an error. `argument` gives `None` for the others.
pub fn fault_of_call<'a>(
    function: Function,
    argument: impl Fn(usize) -> Option<Parts<'a>>,
    count: usize,
) -> Option<String> {
    let text = |place: usize| argument(place).and_then(Parts::text);
    let place_of_flags = match function {
        Function::String(StringFunction::Regex) => 2,
        Function::String(StringFunction::Replace) => 3,
        _ => return None,
    };
    let (pattern, flags) =
        (text(1)?, if count > place_of_flags { text(place_of_flags)? } else { "" });
    let outcome = XPathRegex::compile(pattern, flags).and_then(|regex| {
        if function == Function::String(StringFunction::Replace) {
            regex.replace("", text(2).unwrap_or_default(), |_| Ok(()), &Budget::unlimited())?;
        }
        Ok(())
    });
    match outcome {
        Err(RegexError::Invalid(reason)) => {
            Some(format!("{} with {pattern:?}: {reason}", function.name()))
        }
        // A limit fails the request, if the call is ever made.
        Ok(()) | Err(RegexError::Limit(_)) => None,
    }
}
