//! Checks that independent errors come together, and that one error causes no others.

use super::build;

#[track_caller]
fn reports(source: &str, expected: &[&str]) {
    let errors = build(source).err().expect("errors");
    let fits = errors
        .iter()
        .zip(expected)
        .all(|(error, words)| error.contains(words));
    assert!(fits && errors.len() == expected.len(), "{errors:#?}");
}

#[test]
fn independent_errors_come_together() {
    reports(
        "@transition { a = one b = this + 1 become 3 }",
        &["`one`", "`+`", "found Integer"],
    );
    reports(
        "@transition { x = [one, two] + three }",
        &["`one`", "`two`", "`three`"],
    );
    reports(
        "@transition { if this < #1 or two { become 1 } else { three += 1 } }",
        &["`<`", "`two`", "Integer", "`three`"],
    );
    reports(
        "@transition { match this.di { case 1 { become 1 } } }",
        &["`di`", "found Integer"],
    );
    reports(
        "@transition { while this + 1 { become 1 } }",
        &["`+`", "found Integer"],
    );
    reports(
        "@ndim 9 @name 1 @init { x = y } @transition { z = \"a\" - 1 }",
        &["9", "String", "`y`", "`-`"],
    );
    reports(
        "@transition { let x = !this && true become y }",
        &["`let`", "`!`", "`&&`", "`true`", "`y`"],
    );
    reports(
        "@init {\n x = *\n if 1 2 {\n }\n y = [,]\n} @nonsense @ndim",
        &["`*`", "`2`", "`,`", "@nonsense", "the end"],
    );
    reports(
        "@func f() { return one } @transition { x = f() y = two }",
        &["`one`", "`two`"],
    );
}

#[test]
fn help_fits_the_mistake() {
    let func = "@states _ + #a + #b @func f(c) { if c is #a { return FIRST } if c { return #a } return #b }";
    let returning = |first: &str, using: &str| {
        format!(
            "{} @transition {{ n = {using} }}",
            func.replace("FIRST", first)
        )
    };
    let cases = [
        ("@init { s = moore() + [1, 0] }", "`set | {x}`"),
        ("@init { s = moore() - [1, 0] }", "`set - {x}`"),
        ("@init { s = 0..3 + 1 }", "`0..(n + 1)`"),
        (
            "@states #t:(0..3) @transition { become #t:(4) }",
            "value of `#t`",
        ),
        (&returning("c", "f(this).id"), "`-> Cell`"),
        (&returning("c", "f(this) == this"), "`-> Cell`"),
        (&returning("#b", "f(this).id"), "`-> Cell`"),
        (&returning("#a | c", "f(this).id"), "`.first`"),
        ("@transition { if f(x) = 3 { } }", "write `==`"),
    ];
    for (source, help) in cases {
        reports(source, &[help]);
    }
}

#[test]
fn a_step_error_names_the_tags_that_no_state_has() {
    let cause = |set: &str| {
        let source = format!(
            "@states #a:(0..1) * #b:(0..1) + #a:(2) * #b:(2) @transition {{ z = this.id become {set} }}"
        );
        super::step(&build(&source).unwrap()).unwrap_err()
    };
    assert!(cause("#a:(z + 3)").ends_with("that value of `#a`"));
    assert!(cause("#a:(z) & #b:(z - 1)").ends_with("that value of `#b`"));
    assert!(cause("#a:(z) & #b:(7)").ends_with("that value of `#b`"));
    assert!(cause("#a:(z) & #b:(2 - z)").ends_with("those values of `#a` and `#b`"));
}

/// rust-analyzer pastes a `$place:expr` in parentheses.
#[test]
fn a_place_may_be_in_parentheses() {
    let source = "@init { v = [0, 1] m = 5 n = m (v.x) = 3 (v[1]) += n } @name str(v)";
    assert_eq!(build(source).unwrap().metadata.name.unwrap(), "[3, 6]");
}

#[test]
fn an_error_causes_no_others() {
    let sources = [
        "@transition { x = bad y = x + 1 if y { z = 1 } become #(z) }",
        "@init { x = bad } @states x @transition { become #7 } @pattern \"C!\"",
        "@nbhd bad @transition { with symmetry rotate4 { } become nbhd[5, 5] }",
        "@transition { if bad == 3 { n = [1, 2].z } }",
        "@transition { x = bad == 3 and [1, 2].z }",
        "@transition { for c in nbhd { n = bad } become #(n) }",
        "@init { while TRUE { if bad { break } } }",
        "@func f(n) { if bad { return 0 } return f(n + 1) } @init { x = f(0) }",
        "@func f(c: Cell) -> Cell { return bad } @transition { a = f(this) b = f(#0) }",
        "@transition { if this { x = 1 } else { become bad } become #(x) }",
        "@transition { n = 0 while n < 3 { n = bad } }",
        "@param p = bad in 0..1 @transition { become #(p) }",
        "@field a = bad in 0..1 @transition { become this.with(a = nbhd.a.sum) }",
        "@field a = bad @init { C = #1.with() } @phase { become C } @paint { return vec3(this.a) }",
        "@field a = 0.0 @phase { c = this c.a = bad become c } @phase { remain }",
        "@paint { return bad }",
    ];
    for source in sources {
        reports(source, &["`bad`"]);
    }
}

#[test]
fn an_error_says_why_a_value_varies() {
    let source = "@func f(n) { return vec(len = n) }
@transition {
    size = 1
    if nbhd.any() { size = 2 }
    v = f(size)
}";
    let expected = "the length of a Vector must be constant, but this varies
note: `n` gets a varying value at :5:11
note: it is chosen by the condition at :4:8
note: it depends on `nbhd`, which differs from cell to cell
note: in `f`, called at :5:9";
    let file = regex_lite::Regex::new("<[^>]*>").unwrap();
    assert_eq!(
        file.replace_all(&build(source).err().unwrap().concat(), ""),
        expected
    );
}
