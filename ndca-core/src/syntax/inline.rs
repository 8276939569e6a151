//! Reads the Rust tokens of the macro call as NDCA's.
//!
//! Rust cuts text differently: the `1.` of `#1. id` is one token, `**` is two, and a doc comment is an attribute.
//! So each token, or run of punctuation, goes back to text and through NDCA's own lexer.

use super::ast::Operator;
use super::lex::{Lexeme, Lexer, MEANINGLESS};
use super::source::{File, Kind, Place, Sources, Span, Token, too_deep, too_long};
use crate::diagnostic::Diagnostic;
use crate::limits;
use proc_macro2::{Delimiter, Spacing, TokenStream, TokenTree};

/// The source within the macro call. Unlike Rust's tokens, it can move to another thread.
pub struct Inline {
    pub sources: Sources,
    pub errors: Vec<Diagnostic>,
}

/// The span of each Rust token that was read.
pub struct RustSpans(Vec<proc_macro2::Span>);

impl RustSpans {
    /// The first and the last Rust token at which to report an error in `span`.
    pub fn ends(&self, sources: &Sources, span: Span) -> [proc_macro2::Span; 2] {
        let span = sources.inline_span(span);
        let (first, last) = (sources.place(span.first), sources.place(span.last));
        [self.0[first.start], self.0[last.end - 1]]
    }
}

impl Inline {
    /// Reads `tokens`. An error that has no token of its own is reported at `anchor`.
    pub fn read(tokens: TokenStream, anchor: proc_macro2::Span) -> (Self, RustSpans) {
        let mut reader = Reader {
            sources: Sources::default(),
            errors: Vec::new(),
            spans: vec![anchor],
        };
        if let Err(error) = reader.stream(tokens, 0) {
            reader.errors.push(error);
        }
        reader.end();
        let Reader {
            sources,
            errors,
            spans,
        } = reader;
        (Self { sources, errors }, RustSpans(spans))
    }
}

struct Reader {
    sources: Sources,
    errors: Vec<Diagnostic>,
    spans: Vec<proc_macro2::Span>,
}

impl Reader {
    fn stream(&mut self, tokens: TokenStream, depth: usize) -> Result<(), Diagnostic> {
        let trees: Vec<TokenTree> = tokens.into_iter().collect();
        let mut rest = &trees[..];
        while let Some(tree) = rest.first() {
            let doc = doc_length(rest);
            let mut used = doc.unwrap_or(1);
            match tree {
                _ if doc.is_some() => {}
                TokenTree::Group(group) if self.is_pasted_place(group, &rest[1..]) => {
                    self.stream(group.stream(), depth + 1)?
                }
                TokenTree::Group(group) => self.group(group, depth)?,
                TokenTree::Punct(_) => used = self.punctuation(rest),
                _ => self.lex(&tree.to_string(), tree.span()),
            }
            if self.sources.bytes > limits::BYTES {
                return Err(too_long(self.end()));
            }
            if self.errors.len() > limits::ERRORS {
                break;
            }
            rest = &rest[used..];
        }
        Ok(())
    }

    /// Whether a group is `(v.x)` or the like before an assignment's operator, and no call. That is how
    /// rust-analyzer pastes a `$place:expr`.
    fn is_pasted_place(&self, group: &proc_macro2::Group, after: &[TokenTree]) -> bool {
        let mut operator = String::new();
        for tree in after.iter().take(4) {
            let TokenTree::Punct(punct) = tree else { break };
            operator.push(punct.as_char());
        }
        let assigns = matches!(Lexer::new(&operator).next(), Some((Lexeme::Mark(mark), _))
            if mark == "=" || mark.strip_suffix('=').and_then(Operator::parse).is_some());
        let is_part = |(at, tree): (usize, TokenTree)| match tree {
            TokenTree::Ident(_) => true,
            TokenTree::Punct(punct) => at > 0 && punct.as_char() == '.',
            TokenTree::Group(index) => at > 0 && index.delimiter() == Delimiter::Bracket,
            TokenTree::Literal(_) => false,
        };
        let is_call = |before: &proc_macro2::Span| {
            before.start() != before.end() && before.end() == group.span_open().start()
        };
        group.delimiter() == Delimiter::Parenthesis
            && assigns
            && group.stream().into_iter().enumerate().all(is_part)
            && !self.spans.last().is_some_and(is_call)
    }

    fn group(&mut self, group: &proc_macro2::Group, depth: usize) -> Result<(), Diagnostic> {
        let (open, close) = match group.delimiter() {
            Delimiter::Parenthesis | Delimiter::None => ("(", ")"),
            Delimiter::Bracket => ("[", "]"),
            Delimiter::Brace => ("{", "}"),
        };
        let start = self.sources.tokens.len();
        self.lex(open, group.span_open());
        if depth == limits::NESTING {
            return Err(too_deep(Span::token(start)));
        }
        self.stream(group.stream(), depth + 1)?;
        // An error refers to its token by number, so tokens stay in place once there is one.
        let unwrap = group.delimiter() == Delimiter::None
            && self.errors.is_empty()
            && !is_operation(&self.sources.tokens[start + 1..]);
        if unwrap {
            self.sources.tokens.remove(start);
        } else {
            self.lex(close, group.span_close());
        }
        Ok(())
    }

    /// Reads the punctuation that starts `trees` and has no space in it, and gives its length.
    fn punctuation(&mut self, trees: &[TokenTree]) -> usize {
        let (first, mut text) = (self.spans.len(), String::new());
        while let Some(TokenTree::Punct(punct)) = trees.get(text.len()) {
            text.push(punct.as_char());
            self.spans.push(punct.span());
            // In the body of a `macro_rules!`, only the parts of Rust's own operators stay joined.
            let completes = match trees.get(text.len()) {
                Some(TokenTree::Punct(next)) if next.as_char() == '*' => text.ends_with('*'),
                Some(TokenTree::Punct(next)) if next.as_char() == '>' => text.ends_with(">>"),
                _ => false,
            };
            let joined = punct.spacing() == Spacing::Joint || completes;
            if !joined || doc_length(&trees[text.len()..]).is_some() {
                break;
            }
        }
        self.sources.bytes += text.len();
        for (lexeme, bytes) in Lexer::new(&text) {
            let lexeme = if text[bytes.start..].starts_with('\'') {
                let help = "inside `ndca!`, strings take double quotes";
                Lexeme::Bad(format!("`'` {MEANINGLESS}"), Some(help))
            } else {
                lexeme
            };
            let place = self.place(first + bytes.start, first + bytes.end);
            self.sources.push(lexeme, place, &mut self.errors);
        }
        text.len()
    }

    /// Reads the text of one Rust token.
    fn lex(&mut self, text: &str, span: proc_macro2::Span) {
        self.spans.push(span);
        self.sources.bytes += text.len();
        let place = self.place(self.spans.len() - 1, self.spans.len());
        for (lexeme, _) in Lexer::new(text) {
            self.sources.push(lexeme, place, &mut self.errors);
        }
    }

    /// Marks the place of the last Rust token.
    fn end(&mut self) -> Span {
        let place = self.place(self.spans.len() - 1, self.spans.len());
        self.sources.push_end(place)
    }

    fn place(&mut self, start: usize, end: usize) -> Place {
        let span = self.spans[start];
        let (name, files) = (span.file(), &mut self.sources.files);
        let known = files.iter().rposition(|file| file.name == name);
        let file = known.unwrap_or_else(|| {
            let included = None;
            files.push(File { name, included });
            files.len() - 1
        });
        let at = span.start();
        Place {
            file,
            line: at.line as u32,
            column: at.column as u32 + 1,
            start,
            end,
        }
    }
}

/// How many tokens the doc comment at the start of `trees` takes, if there is one.
fn doc_length(trees: &[TokenTree]) -> Option<usize> {
    let is =
        |at: usize, mark| matches!(trees.get(at), Some(TokenTree::Punct(p)) if p.as_char() == mark);
    let at = if is(1, '!') { 2 } else { 1 };
    let Some(TokenTree::Group(group)) = trees.get(at).filter(|_| is(0, '#')) else {
        return None;
    };
    let is_doc = group.delimiter() == Delimiter::Bracket
        && matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(name)) if name == "doc");
    is_doc.then_some(at + 1)
}

/// Whether a fragment that a `macro_rules!` pasted is an expression with an operator, and so must
/// hold together as it does in Rust.
fn is_operation(tokens: &[Token]) -> bool {
    let (mut depth, mut operator) = (0, false);
    for (at, token) in tokens.iter().enumerate() {
        match (token.word, token.kind) {
            ("(" | "[" | "{", _) => depth += 1,
            (")" | "]" | "}", _) => depth -= 1,
            _ if depth > 0 => {}
            ("" | ".", _) => {}
            ("with", _) if at > 0 && tokens[at - 1].word == "." => {}
            ("==" | "!=" | "<=" | ">=" | "..=", _) => operator = true,
            (word, Kind::Mark) if !word.ends_with('=') => operator = true,
            _ => return false,
        }
    }
    operator
}
