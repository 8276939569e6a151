//! Rules that come with a pattern: the file after the cells, and the text in the header.

use crate::model::parse;

const RULE: &str = "@RULE Fall\nCells fall.\n\n@TABLE\n# 3o!\nn_states:2\n  0,1,0,0,0,1\n";

fn file() -> String {
    format!("x = 2, y = 1, rule = Fall\n2o!\n{RULE}")
}

#[test]
fn a_rule_file_is_kept_as_it_was() {
    let pattern = parse(&file());
    assert_eq!(pattern.embedded_rule(), Some(RULE));
    assert_eq!(pattern.comments().count(), 0);
    assert_eq!(pattern.to_rle(), file());
    assert_ne!(pattern, parse("x = 2, y = 1, rule = Fall\n2o!"));
    for text in [pattern.to_macrocell(), pattern.to_plaintext()] {
        assert_eq!(parse(&text.unwrap()), pattern);
    }
}

#[test]
fn prose_and_margins_are_no_part_of_it() {
    let pattern = parse(
        &file()
            .replace("!\n@", "! one\n@RULES two\n\n@")
            .replace('\n', "\n  "),
    );
    assert_eq!(pattern.embedded_rule(), Some(RULE));
    assert_eq!(Vec::from_iter(pattern.comments()), ["one", "@RULES two"]);
}

#[test]
fn a_comment_never_becomes_one() {
    let mut pattern = parse("o!");
    pattern.set_comments([RULE, "|@RULE Fall"]);
    for text in [
        Ok(pattern.to_rle()),
        pattern.to_macrocell(),
        pattern.to_plaintext(),
    ] {
        let copy = parse(&text.unwrap());
        assert_eq!((copy.embedded_rule(), &copy), (None, &pattern));
    }
}

#[test]
fn it_goes_when_the_pattern_gets_another_rule() {
    let mut pattern = parse(&file());
    pattern.set_rule("Fall:T9,9");
    assert_eq!(pattern.embedded_rule(), Some(RULE));
    pattern.set_rule("B3/S23");
    assert_eq!(pattern.to_rle(), "x = 2, y = 1, rule = B3/S23\n2o!\n");
}

#[test]
fn a_line_that_golly_would_cut_is_only_written_as_rle() {
    let text = format!("{}{}\n", file(), "*".repeat(9001));
    let pattern = parse(&text);
    assert_eq!(pattern.to_rle(), text);
    for text in [pattern.to_macrocell(), pattern.to_plaintext()] {
        assert!(text.unwrap_err().to_string().contains("9000 bytes"));
    }
}

#[test]
fn no_part_of_a_rule_turns_into_a_key_of_the_header() {
    for rule in [
        "Forest, p=3",
        "a,z = 9",
        "\"a, b=1\"",
        "\"a\"",
        "a b=1",
        ", b=1",
        "a,b==",
    ] {
        let mut pattern = parse("o!");
        pattern.set_rule(rule);
        assert_eq!(parse(&pattern.to_rle()).rule(), Some(rule));
    }
}
