//! Finds each state of a save among those of a rule that has changed since.

use alloc::collections::{BTreeMap, BTreeSet};
use alloc::{format, string::String, vec, vec::Vec};
use core::cmp::Reverse;

/// The tags of a state that count. This bounds the time that a save can take.
const MOST: usize = 32;

/// Some states, a bit for each.
type States = [u64; 4];

/// The states of a save or a rule, of which there are at most 256.
struct Tagged<'a> {
    /// The tags of each.
    tags: Vec<Vec<&'a str>>,
    /// The states that have each tag with each value.
    holders: BTreeMap<&'a str, States>,
}

impl<'a> Tagged<'a> {
    fn new(states: impl Iterator<Item = &'a str>) -> Self {
        let tags =
            Vec::from_iter(states.map(|tags| Vec::from_iter(tags.split_whitespace().take(MOST))));
        let mut holders = BTreeMap::<_, States>::new();
        for (state, tags) in tags.iter().enumerate() {
            tags.iter()
                .for_each(|tag| holders.entry(*tag).or_default()[state / 64] |= 1 << (state % 64));
        }
        Self { tags, holders }
    }

    /// The states that have all of some tags.
    fn having(&self, tags: &[&str]) -> impl Iterator<Item = usize> + use<> {
        let all = tags.iter().fold([!0; 4], |all: States, tag| {
            let holders = self.holders.get(tag).copied().unwrap_or_default();
            core::array::from_fn(|word| all[word] & holders[word])
        });
        (0..self.tags.len()).filter(move |state| all[state / 64] >> (state % 64) & 1 == 1)
    }

    /// The tags that tell a state from the others. Those with `valued` names are the first to be left out, and then the later
    /// ones; but one with a plain name stays.
    fn key(&self, state: usize, valued: &BTreeSet<&str>) -> Vec<&'a str> {
        let is_plain = |tag: &&str| !valued.contains(name(tag));
        let (mut key, mut order) = (self.tags[state].clone(), self.tags[state].clone());
        let alike = self.having(&key).count();
        order.sort_by_key(|tag| !is_plain(tag));
        for tag in order.iter().rev() {
            let fewer = Vec::from_iter(key.iter().copied().filter(|other| other != tag));
            if self.having(&fewer).count() == alike
                && (!is_plain(tag) || fewer.iter().any(is_plain))
            {
                key = fewer;
            }
        }
        key
    }
}

fn name(tag: &str) -> &str {
    tag.split(':').next().unwrap_or(tag)
}

/// For each saved state, the rule's that it has become, if any. No two become one.
pub fn match_states(saved: &[String], declared: &[&str]) -> Vec<Option<u8>> {
    let (old, new) = (
        Tagged::new(saved.iter().map(String::as_str)),
        Tagged::new(declared.iter().copied()),
    );
    let by_number = |state: usize| Some(state).filter(|&state| state < declared.len());
    if old.holders.is_empty() || new.holders.is_empty() {
        return (0..saved.len())
            .map(|state| by_number(state).map(|state| state as u8))
            .collect();
    }
    let valued = old
        .holders
        .keys()
        .filter(|tag| tag.contains(':'))
        .map(|tag| name(tag))
        .collect();
    let (mut found, mut is_taken) = (vec![None; saved.len()], [false; 256]);
    // First those whose tags are as they were, then those that can still be told by them, and last those that had none.
    // Of two that the same tags could stand for, the one that had more chooses first.
    let mut order = Vec::from_iter(old.tags.iter().enumerate());
    order.sort_by_key(|(_, tags)| Reverse(tags.len()));
    for round in 0..3 {
        for &(state, tags) in &order {
            let is_free = |&other: &usize| !is_taken[other];
            let lost = |&other: &usize| {
                tags.iter()
                    .filter(|tag| !new.tags[other].contains(tag))
                    .count()
            };
            let other = match (round, &tags[..]) {
                _ if found[state].is_some() => None,
                (0, _) => new
                    .having(tags)
                    .filter(is_free)
                    .find(|&other| new.tags[other].len() == tags.len()),
                (1, [_, ..]) => new
                    .having(&old.key(state, &valued))
                    .filter(is_free)
                    .min_by_key(|other| (lost(other), new.tags[*other].len())),
                (2, []) => by_number(state).filter(is_free),
                _ => None,
            };
            if let Some(other) = other {
                (found[state], is_taken[other]) = (Some(other as u8), true);
            }
        }
    }
    found
}

/// What a message calls the state with this number and these tags.
pub fn label(state: usize, tags: &str) -> String {
    let tags = Vec::from_iter(
        tags.split_whitespace()
            .take(MOST)
            .map(|tag| format!("#{}", tag.escape_debug())),
    );
    match tags.is_empty() {
        true => format!("state {state}"),
        false => format!("state {state} ({})", tags.join(" ")),
    }
}

#[cfg(test)]
mod tests {
    use alloc::{string::String, vec::Vec};

    #[test]
    fn states_are_found_by_what_tells_them_apart() {
        for (saved, declared, expected) in [
            (",,", "a,b", "0 1 -"),
            ("a,b,c", ",,,", "0 1 2"),
            ("air,sand", "air,oil,sand", "0 2"),
            ("air,oil,sand", "sand,air", "1 - 0"),
            (",wall", "air,oil,wall", "0 2"),
            (",wall,", ",oil,wall,", "0 2 3"),
            ("air,,wall", "air,wall", "0 - 1"),
            // Other tags come and go, and values change.
            (
                "air weight:2,sand weight:6",
                "air weight:3 fluid,gold weight:6,sand weight:5",
                "0 2",
            ),
            ("air,weight:7 stone", "air,weight:7 gold", "0 -"),
            (
                "air,weight fire,weight:2 ash",
                "air,weight ash,weight:3 fire",
                "0 2 1",
            ),
            ("air,oil burns", "air,wood burns", "0 -"),
            ("air,oil burns,wood", "air,wood burns,oil", "0 2 1"),
            (
                "air,fluid oil,fluid water",
                "air,water,fluid acid,fluid oil",
                "0 3 1",
            ),
            (
                ",wire dir:0,wire dir",
                ",belt dir:0,belt dir,wire dir:0 lit,wire dir lit",
                "0 3 4",
            ),
            (",gas,gas hot", ",gas hot thin,gas thin", "0 2 1"),
            (",sand", ",sand wet:0,sand wet", "0 1"),
            (",twin,twin", ",new,twin,twin", "0 2 3"),
        ] {
            let states = Vec::from_iter(saved.split(',').map(String::from));
            let found = super::match_states(&states, &Vec::from_iter(declared.split(',')));
            let expected = Vec::from_iter(expected.split(' ').map(|state| state.parse().ok()));
            assert_eq!(found, expected, "from {saved} to {declared}");
        }
    }
}
