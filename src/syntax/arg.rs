//! The arguments of atoms and expressions. Variables are numbered per rule or query, and local ones are
//! numbered apart, so one number is one variable wherever it stands.

use crate::terms::id::{Id, UNBOUND};

pub type Var = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Arg {
    Var(Var),
    Const(Id),
}

impl Arg {
    #[inline]
    pub fn value(self, row: &[Id]) -> Id {
        match self {
            Self::Var(var) => row[var],
            Self::Const(id) => id,
        }
    }

    /// Whether it is a constant, or a variable that `row` binds.
    #[inline]
    pub fn is_bound(self, row: &[Id]) -> bool {
        self.var().is_none_or(|var| row[var] != UNBOUND)
    }

    /// The variable's value in `row` as a constant, or the variable itself if it has none.
    pub fn under(var: Var, row: &[Id]) -> Self {
        if row[var] == UNBOUND { Self::Var(var) } else { Self::Const(row[var]) }
    }

    pub fn var(self) -> Option<Var> {
        match self {
            Self::Var(var) => Some(var),
            Self::Const(_) => None,
        }
    }

    pub fn constant(self) -> Option<Id> {
        match self {
            Self::Var(_) => None,
            Self::Const(id) => Some(id),
        }
    }

    /// Binds the argument to `id` in `row`, or fails if it has another value.
    #[inline]
    pub fn unify(self, id: Id, row: &mut [Id]) -> bool {
        match self {
            Self::Var(var) if row[var] == UNBOUND => {
                row[var] = id;
                true
            }
            _ => self.value(row) == id,
        }
    }
}
