//! Reads Life-like and Generations rules: counts for birth and survival, with Hensel's letters.

use super::hensel;
use super::map::{Map, Named};
use crate::golly::neighbourhood::Neighbourhood;
use crate::golly::{quoted, state_count};
use std::fmt;

/// The neighbours with which a cell is born, or survives: for each count that is listed, its
/// letters in alphabetical order.
struct Condition([Option<String>; 9]);

/// Whether lower-case text is meant as a rule of this family, and not as a name.
pub fn resembles(rule: &str) -> bool {
    let after_mark = rule.trim_start_matches(['b', 's']);
    matches!(after_mark, "" | "h" | "v")
        || after_mark.starts_with(|c: char| c.is_ascii_digit() || c == '/' || c == '_')
}

/// Reads a rule in lower case and without spaces.
pub fn read(rule: &str) -> Result<Named, String> {
    let (rule, neighbourhood, suffix) = match (rule.strip_suffix('v'), rule.strip_suffix('h')) {
        (Some(rule), _) => (rule, Neighbourhood::VonNeumann, "V"),
        (_, Some(rule)) => (rule, Neighbourhood::Hexagonal, "H"),
        _ => (rule, Neighbourhood::Moore, ""),
    };
    let (first, second, states) = match rule.split(['/', '_']).collect::<Vec<_>>()[..] {
        [both] if both.starts_with(['b', 's']) => {
            let second = both[1..].find(['b', 's']).map_or(both.len(), |at| at + 1);
            (&both[..second], &both[second..], None)
        }
        [first, second] => (first, second, None),
        [first, second, states] => {
            let states = states.strip_prefix(['c', 'g']).unwrap_or(states);
            (first, second, Some(state_count(states)?))
        }
        [_] => return Err("a `/` must part birth from survival, as in `B3/S23`".into()),
        _ => return Err("a rule has at most three parts, as in `345/2/4`".into()),
    };
    // Without a letter to say otherwise, survival comes first.
    let (birth, survival) = if first.contains('b') || second.contains('s') {
        (first, second)
    } else {
        (second, first)
    };
    let birth = Condition::read(&birth.replacen('b', "", 1), neighbourhood)?;
    let survival = Condition::read(&survival.replacen('s', "", 1), neighbourhood)?;
    let name = match states {
        Some(states) => format!("{survival}/{birth}/{states}{suffix}"),
        None => format!("B{birth}/S{survival}{suffix}"),
    };
    let map = tabulate(neighbourhood, [birth, survival]);
    Ok(Named { map, states, name })
}

/// The map of the conditions on a dead and on a live cell.
fn tabulate(neighbourhood: Neighbourhood, conditions: [Condition; 2]) -> Map {
    let (shape, inputs) = (neighbourhood.shape(), neighbourhood.inputs());
    let mut lives = vec![false; 1 << shape.len()];
    for cells in 0..lives.len() {
        let is_alive =
            |offset| (0..inputs.len()).any(|at| inputs[at] == offset && cells >> at & 1 == 1);
        let index = shape.iter().fold(0, |index, &offset| {
            2 * index + usize::from(is_alive(offset))
        });
        lives[index] = conditions[cells & 1].holds((cells >> 1) as u8, neighbourhood);
    }
    Map {
        neighbourhood,
        lives,
    }
}

impl Condition {
    fn read(text: &str, neighbourhood: Neighbourhood) -> Result<Self, String> {
        // For each count: whether a minus follows it, and its letters.
        let mut written: [Option<(bool, String)>; 9] = Default::default();
        let mut rest = text;
        while let Some(digit) = rest.chars().next() {
            let count = digit.to_digit(10).ok_or_else(|| misplaced(digit))? as usize;
            let most = neighbourhood.neighbours();
            if count > most {
                return Err(format!(
                    "a count of {count} is too high: this neighbourhood has {most} neighbours"
                ));
            }
            let tail;
            (tail, rest) = rest[1..].split_at(
                rest[1..]
                    .find(|c: char| c.is_ascii_digit())
                    .unwrap_or(rest.len() - 1),
            );
            let letters = tail.strip_prefix('-').unwrap_or(tail);
            check_letters(count, letters, neighbourhood)?;
            let except = letters.len() < tail.len() || letters.is_empty();
            let earlier = written[count].get_or_insert((except, letters.into()));
            if earlier.0 != except || earlier.1.is_empty() != letters.is_empty() {
                return Err(format!(
                    "the count {count} is listed twice, in ways that disagree"
                ));
            }
            earlier.1.push_str(letters);
        }
        Ok(Self(std::array::from_fn(|count| {
            let (except, listed) = written[count].as_ref()?;
            let mut letters = hensel::letters(count);
            letters.retain(|letter| listed.contains(letter) != *except);
            (!letters.is_empty() || listed.is_empty()).then_some(letters)
        })))
    }

    fn holds(&self, ring: u8, neighbourhood: Neighbourhood) -> bool {
        let Some(letters) = &self.0[ring.count_ones() as usize] else {
            return false;
        };
        neighbourhood != Neighbourhood::Moore
            || hensel::letter(ring).is_none_or(|letter| letters.contains(letter))
    }
}

fn check_letters(count: usize, letters: &str, neighbourhood: Neighbourhood) -> Result<(), String> {
    let (valid, every) = (hensel::letters(count), hensel::letters(4));
    for letter in letters.chars() {
        if neighbourhood == Neighbourhood::Hexagonal && "omp".contains(letter) {
            return Err(
                "this is an isotropic hexagonal rule, with `o`, `m` or `p` after a count, which \
                 neither ndca nor Golly reads; give its `.rule` file to `@golly`"
                    .into(),
            );
        } else if !every.contains(letter) {
            return Err(misplaced(letter));
        } else if neighbourhood != Neighbourhood::Moore {
            return Err(
                "letters after a count need the Moore neighbourhood, not `V` or `H`".into(),
            );
        } else if valid.is_empty() {
            return Err(format!("the count {count} takes no letters"));
        } else if !valid.contains(letter) {
            return Err(format!(
                "`{letter}` cannot follow the count {count}, whose letters are `{valid}`"
            ));
        }
    }
    Ok(())
}

fn misplaced(character: char) -> String {
    match character {
        'b' | 's' => "a rule has one `B` part and one `S` part, as in `B3/S23`".into(),
        'v' | 'h' => "one `V` or `H` may end a rule, and stand nowhere else".into(),
        '-' => "a `-` must come right after a count, as in `B2-a/S12`".into(),
        _ => format!(
            "expected a count of neighbours, found {}",
            quoted(&character.to_string())
        ),
    }
}

/// The shortest spelling, without a minus where two are as short.
impl fmt::Display for Condition {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (count, letters) in self.0.iter().enumerate() {
            let Some(letters) = letters else { continue };
            let mut others = hensel::letters(count);
            others.retain(|letter| !letters.contains(letter));
            match others.len() {
                0 => write!(f, "{count}")?,
                len if len + 1 < letters.len() => write!(f, "{count}-{others}")?,
                _ => write!(f, "{count}{letters}")?,
            }
        }
        Ok(())
    }
}
