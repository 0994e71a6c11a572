//! The bridge to Jinja's own filters and tests.

use std::cmp::Ordering;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use minijinja::value::{Kwargs, ValueKind};
use minijinja::{Environment, Value as Jinja};

use super::eval::{Outcome, Stop, spend, spend_on};
use super::operators::member;
use super::{Call, Filter};
use crate::{Error, Value, Values};

#[rustfmt::skip]
pub(super) const FILTERS: &[&str] = &[
    "abs", "attr", "batch", "bool", "capitalize", "chain", "count", "dictsort", "first", "format", "groupby",
    "indent", "items", "join", "last", "length", "lines", "list", "lower", "map", "max", "min", "reject",
    "rejectattr", "replace", "reverse", "select", "selectattr", "slice", "sort", "split", "sum", "title", "trim",
    "unique", "upper", "zip",
];

#[rustfmt::skip]
pub(super) const TESTS: &[&str] = &[
    "defined", "undefined", "none", "boolean", "divisibleby", "endingwith", "eq", "equalto", "even", "false",
    "float", "ge", "greaterthan", "gt", "in", "integer", "iterable", "le", "lessthan", "lower", "lt", "mapping",
    "ne", "number", "odd", "sequence", "startingwith", "string", "true", "upper",
];

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(environment);

/// `select` and its kin run tests by name. There too a missing value is `none`, and passes no comparison.
fn environment() -> Environment<'static> {
    type Holds = fn(Ordering) -> bool;
    let comparisons: [(&[&str], Holds); 6] = [
        (&["eq", "equalto", "=="], Ordering::is_eq),
        (&["ne", "!="], Ordering::is_ne),
        (&["lt", "lessthan", "<"], Ordering::is_lt),
        (&["le", "<="], Ordering::is_le),
        (&["gt", "greaterthan", ">"], Ordering::is_gt),
        (&["ge", ">="], Ordering::is_ge),
    ];
    let mut environment = Environment::new();
    environment.add_test("none", |value: &Jinja| value.is_undefined());
    for (names, holds) in comparisons {
        for name in names {
            environment.add_test(*name, move |a: &Jinja, b: &Jinja| !a.is_undefined() && holds(a.cmp(b)));
        }
    }
    environment
}

pub(super) fn apply(call: &Call, args: &[Value], work: &mut usize) -> Outcome {
    let name = &*call.name;
    let (plain, named) = args.split_at(args.len() - call.keywords.len());
    let attribute = call.keywords.iter().position(|keyword| keyword == "attribute").and_then(|at| named[at].as_text());
    if let [Value::List(items), ..] = args
        && matches!(name, "max" | "min" | "sum" | "join")
        && items.iter().any(|item| lacks(item, attribute))
    {
        return Err(Stop::Missing);
    }
    spend(work, growth(name, args)?)?;
    let mut converted: Vec<Jinja> = plain.iter().map(to_jinja).collect();
    if let ("format", [Value::Text(pattern), values @ ..]) = (name, plain) {
        // Readings have fractions, which Python's `%d` drops and minijinja's refuses.
        for ((kind, value), slot) in conversions(pattern).zip(values).zip(&mut converted[1..]) {
            if let ('d' | 'i', Value::Number(number)) = (kind, value) {
                *slot = to_jinja(&number.trunc().into());
            }
        }
    }
    if !named.is_empty() {
        converted.push(call.keywords.iter().cloned().zip(named.iter().map(to_jinja)).collect::<Kwargs>().into());
    }
    let mut state = ENVIRONMENT.empty_state();
    let result = match call.filter {
        Filter::JinjaTest => state.perform_test(name, &converted).map(Jinja::from),
        _ => state.apply_filter(name, &converted),
    };
    let result = result.map_err(|error| {
        let cause = error.detail().map_or_else(|| error.kind().to_string(), str::to_owned);
        Error::data(format!("`{name}` cannot be used on this value: {cause}"))
            .with_help("check what it is given, and its arguments")
    })?;
    Ok(from_jinja(&result, work)?)
}

/// Whether an item is missing, or the member of it that a dotted path names.
fn lacks(item: &Value, path: Option<&str>) -> bool {
    let reached = path.into_iter().flat_map(|path| path.split('.')).try_fold(item, |value, step| {
        member(value, &step.parse::<u32>().map_or_else(|_| step.into(), |index| f64::from(index).into()))
    });
    reached.is_some_and(Value::is_missing)
}

/// The letter that ends each `%` conversion of a pattern.
fn conversions(pattern: &str) -> impl Iterator<Item = char> {
    let mut letters = pattern.chars();
    let ends = std::iter::from_fn(move || {
        letters.find(|&c| c == '%')?;
        letters.find(|&c| c == '%' || c.is_ascii_alphabetic())
    });
    ends.filter(|&end| end != '%')
}

/// The most that a filter can make of small arguments, to be paid before it runs.
fn growth(name: &str, args: &[Value]) -> Result<usize, Error> {
    let size = |value: &Value| {
        let mut left = usize::MAX;
        spend_on(&mut left, value, 0).map(|()| usize::MAX - left)
    };
    let Some((subject, rest)) = args.split_first() else { return Ok(0) };
    let largest_number = rest.iter().filter_map(Value::as_number).fold(0.0, f64::max) as usize;
    let longest_text = rest.iter().filter_map(Value::as_text).map(str::len).max().unwrap_or(0);
    let rest_size = rest.iter().map(size).sum::<Result<usize, _>>()?;
    Ok(match name {
        "batch" | "slice" => largest_number.saturating_mul(rest_size + 32),
        "indent" => size(subject)?.saturating_mul(largest_number.max(longest_text)),
        "replace" | "join" => size(subject)?.saturating_mul(longest_text),
        "map" | "groupby" | "select" | "reject" | "selectattr" | "rejectattr" => {
            size(subject)?.saturating_mul(rest_size) / 64
        }
        "format" => {
            let pattern = subject.as_text().unwrap_or_default();
            let widths = pattern.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty());
            let padding = widths.map(|digits| digits.parse().ok().filter(|&n| n <= 1000).unwrap_or(usize::MAX));
            padding.fold(pattern.matches('%').count().saturating_mul(rest_size), usize::saturating_add)
        }
        _ => 0,
    })
}

fn to_jinja(value: &Value) -> Jinja {
    match value {
        Value::Bool(flag) => Jinja::from(*flag),
        Value::Number(number) if number.fract() == 0.0 && number.abs() < 9e15 => Jinja::from(*number as i64),
        Value::Number(number) if number.is_finite() => Jinja::from(*number),
        Value::Missing | Value::Number(_) => Jinja::UNDEFINED,
        Value::Text(text) => Jinja::from(text.clone()),
        Value::List(items) => Jinja::from(items.iter().map(to_jinja).collect::<Vec<_>>()),
        Value::Map(members) => Jinja::from_object(
            members.iter().map(|(name, member)| (Jinja::from(name), to_jinja(member))).collect::<BTreeMap<_, _>>(),
        ),
    }
}

pub(super) fn scalar(value: &Jinja) -> Value {
    match value.kind() {
        ValueKind::Bool => value.is_true().into(),
        ValueKind::Number => value.as_i64().map(|whole| whole as f64).or_else(|| value.to_string().parse().ok()).into(),
        _ => value.as_str().into(),
    }
}

fn from_jinja(value: &Jinja, work: &mut usize) -> Result<Value, Error> {
    spend(work, 8 + value.as_str().map_or(0, str::len))?;
    let items = || value.try_iter().into_iter().flatten();
    match value.kind() {
        ValueKind::Seq | ValueKind::Iterable => items().map(|item| from_jinja(&item, work)).collect(),
        ValueKind::Map => {
            let member =
                |key: Jinja| Ok((key.to_string(), from_jinja(&value.get_item(&key).unwrap_or_default(), work)?));
            items().map(member).collect::<Result<Values, Error>>().map(Value::Map)
        }
        _ => Ok(scalar(value)),
    }
}
