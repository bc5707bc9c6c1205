//! Text to a tree with spans.
//!
//! - [`decode()`] turns a file's bytes into text, and [`Span::new`] names a text: a file, a line at
//!   the prompt or a `-e`. Spans own their source, so an [`Error`] can underline any earlier line.
//! - [`parse`] gives the [`Statement`]s of a source. Each is a [`Fact`] for the model, a bare
//!   expression, or a [`Command`]. The caller says which words are commands.
//! - A command's arguments are raw text. Cut them up with [`Span::split_word`],
//!   [`Span::first_word`] and [`Span::slice`], then use [`expression`], [`expressions`],
//!   [`equality`], [`bindings`] or [`Span::unquoted`].
//! - [`is_incomplete`] and [`tokens`] serve a line editor.
//! - What `xy` or `sin x` means depends on the user's names. The model decides it from the
//!   [`Words`] of a formula, and has the [edited](Span::edited) text [reread].
//!
//! Inside, `split` finds where each statement ends, and `plain` rewrites it in ASCII. The `matcher` has
//! the pest grammar parse that into `pairs`, once for each `shape`. `statement` and `expr` build the tree,
//! and `explain` words a failure. A statement that fails gets a second try as `phrases` rewords it.

mod bytes;
mod decode;
mod error;
mod explain;
mod expr;
mod matcher;
mod pairs;
mod phrases;
mod plain;
mod quotes;
mod shape;
mod source;
mod split;
mod statement;
mod tree;
mod underline;
mod words;

pub(crate) use decode::{MAX_FILE_BYTES, decode, decode_any_size};
pub use error::{Error, ErrorKind};
pub(crate) use error::{Fault, and_list, nearest};
pub(crate) use explain::CASES;
pub(crate) use expr::MAX_ORDER;
pub(crate) use plain::{Token, plain_text, tokens};
pub(crate) use source::{Edit, Span};
pub(crate) use split::{Arguments, is_incomplete};
pub(crate) use statement::{bindings, equality, expression, expressions, parse, reread};
pub(crate) use tree::{
    Assignment, Change, Command, Condition, Effect, Expr, Fact, Form, Kind, Name, Node, Operator,
    Statement, Symbol,
};
pub(crate) use underline::harmless;
pub(crate) use words::{Word, Words};

#[derive(pest_derive::Parser)]
#[grammar = "../grammar/quench.pest"]
struct Grammar;
