//! The argument of an atom, in a form that can be sent to a worker.

use crate::syntax::{Arg, Var};
use crate::terms::id::{Id, UNBOUND};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum PlanArg {
    Var(Var),
    Const(Id),
}

impl From<Arg> for PlanArg {
    fn from(arg: Arg) -> Self {
        match arg {
            Arg::Var(var) => Self::Var(var),
            Arg::Const(id) => Self::Const(id),
        }
    }
}

impl PlanArg {
    pub fn value(self, values: &[Id]) -> Id {
        match self {
            Self::Var(var) => values[var],
            Self::Const(id) => id,
        }
    }
}

/// Binds each argument to its id, and returns false if one has another value already.
pub fn unify_all(args: &[PlanArg], ids: &[Id], values: &mut [Id]) -> bool {
    for (&arg, &id) in args.iter().zip(ids) {
        match arg {
            PlanArg::Var(var) if values[var] == UNBOUND => values[var] = id,
            _ if arg.value(values) != id => return false,
            _ => {}
        }
    }
    true
}
