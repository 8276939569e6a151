//! Rows: values with named members.

use super::{Members, Type, Value, Why};
use std::rc::Rc;

/// Its members are in the order of their names.
#[derive(Clone, PartialEq)]
pub struct Row {
    types: Members,
    members: Vec<Member>,
    weight: usize,
    why: Option<Why>,
}

/// What a Row has under one name.
#[derive(Clone, PartialEq)]
pub enum Member {
    Value(Value),
    /// Constants that differ from cell to cell, of a type that cannot vary. The other members can still be read.
    Varies(Type, Why),
}

impl Row {
    /// One with these members, whose names all differ.
    pub fn new(mut named: Vec<(Rc<str>, Member)>) -> Self {
        named.sort_by(|a, b| a.0.cmp(&b.0));
        let (mut types, mut members, mut weight, mut why) = (Vec::new(), Vec::new(), 0, None);
        for (name, member) in named {
            let (ty, own, varies) = match &member {
                Member::Value(value) => (value.type_of(), value.weight(), value.why()),
                Member::Varies(ty, why) => (ty.clone(), ty.weight(), Some(*why)),
            };
            (weight, why) = (weight + 1 + own, why.or(varies));
            types.push((name, ty));
            members.push(member);
        }
        Self {
            types: types.into(),
            members,
            weight,
            why,
        }
    }

    /// One with the names of a type.
    pub fn like(types: &Members, members: Vec<Member>) -> Self {
        Self::new(types.iter().map(|it| it.0.clone()).zip(members).collect())
    }

    pub fn types(&self) -> &Members {
        &self.types
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The number of the member with this name.
    pub fn find(&self, name: &str) -> Option<usize> {
        self.types.binary_search_by(|it| (*it.0).cmp(name)).ok()
    }

    /// Each member that is a value.
    pub fn values(&self) -> impl Iterator<Item = &Value> {
        self.members.iter().filter_map(|member| match member {
            Member::Value(value) => Some(value),
            Member::Varies(..) => None,
        })
    }

    pub fn weight(&self) -> usize {
        self.weight
    }

    pub fn why(&self) -> Option<Why> {
        self.why
    }
}
