//! Splits a rule into its fields, in any of the three notations.

use crate::golly::{number, quoted};

const FORMS: &str = "a Larger than Life rule is written like `R5,C0,M1,S34..58,B34..45,NM`, like \
                     `R2,C2,S2,5-9,B3,7-8,NM`, or as the five numbers `range,bmin,bmax,smin,smax`";

/// The fields of a rule, not yet checked against each other.
pub struct Fields<'a> {
    pub range: usize,
    pub states: usize,
    /// 1 if a cell counts itself. HROT notation, which has lists of counts, lacks this field.
    pub middle: Option<usize>,
    /// The ends of each span of counts.
    pub survival: Vec<[usize; 2]>,
    pub birth: Vec<[usize; 2]>,
    /// All that follows the `N`.
    pub neighbourhood: &'a str,
}

/// Reads a rule in upper case and without spaces.
pub fn read(rule: &str) -> Result<Fields<'_>, String> {
    let (head, neighbourhood) = match rule.split_once(",N") {
        Some((head, neighbourhood)) => (head, Some(neighbourhood)),
        None => (rule, None),
    };
    let fields: Vec<&str> = head.split(',').collect();
    match (&fields[..], neighbourhood) {
        (&[range, bmin, bmax, smin, smax], None) if !range.starts_with('R') => Ok(Fields {
            range: value(range, "")?,
            states: 2,
            middle: Some(1),
            survival: vec![[value(smin, "")?, value(smax, "")?]],
            birth: vec![[value(bmin, "")?, value(bmax, "")?]],
            neighbourhood: "M",
        }),
        (&[range, states, middle, survival, birth], Some(neighbourhood))
            if middle.starts_with('M') =>
        {
            Ok(Fields {
                range: value(range, "R")?,
                states: value(states, "C")?,
                middle: Some(value(middle, "M")?),
                survival: vec![span(survival, "S")?],
                birth: vec![span(birth, "B")?],
                neighbourhood,
            })
        }
        ([range, states, lists @ ..], _) if lists.first().is_some_and(|s| s.starts_with('S')) => {
            let birth = lists.iter().position(|field| field.starts_with('B'));
            let (survival, birth) = lists.split_at(birth.ok_or(FORMS)?);
            // A comma may follow the last count.
            let birth = birth.strip_suffix(&[""]).unwrap_or(birth);
            Ok(Fields {
                range: value(range, "R")?,
                states: value(states, "C")?,
                middle: None,
                survival: list(survival, "S")?,
                birth: list(birth, "B")?,
                neighbourhood: neighbourhood.unwrap_or("M"),
            })
        }
        _ => Err(FORMS.into()),
    }
}

fn unexpected(field: &str) -> String {
    match field {
        "" => format!("a field is empty: {FORMS}"),
        _ => format!("unexpected {}: {FORMS}", quoted(field)),
    }
}

fn value(field: &str, letter: &str) -> Result<usize, String> {
    let value = field.strip_prefix(letter).and_then(number);
    value.ok_or_else(|| unexpected(field))
}

/// Reads `S34..58`.
fn span(field: &str, letter: &str) -> Result<[usize; 2], String> {
    let ends = field.strip_prefix(letter).and_then(|s| s.split_once(".."));
    let ends = ends.and_then(|(min, max)| Some([number(min)?, number(max)?]));
    ends.ok_or_else(|| unexpected(field))
}

/// Reads `S2,5-9`, or a letter alone.
fn list(fields: &[&str], letter: &str) -> Result<Vec<[usize; 2]>, String> {
    if fields == [letter] {
        return Ok(Vec::new());
    }
    let span = |(place, field): (usize, &&str)| {
        let counts = &field[if place == 0 { letter.len() } else { 0 }..];
        let (min, max) = counts.split_once('-').unwrap_or((counts, counts));
        let ends = number(min).zip(number(max));
        ends.map(Into::into).ok_or_else(|| unexpected(field))
    };
    fields.iter().enumerate().map(span).collect()
}
