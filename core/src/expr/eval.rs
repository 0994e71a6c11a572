//! Evaluation, and the rules for missing values.

use super::{Call, Expr, Filter, NumberFormat, Op, filters, format, operators};
use crate::syntax::Span;
use crate::{Error, Value, Values, limits};

/// Why an expression has no result.
pub(crate) enum Stop {
    /// It used a missing value.
    Missing,
    Fault(Error),
}

impl From<Error> for Stop {
    fn from(problem: Error) -> Self {
        Self::Fault(problem)
    }
}

pub(crate) type Outcome<T = Value> = Result<T, Stop>;

/// What expressions see during one pass over a scene.
#[derive(Default)]
pub(crate) struct Scope {
    pub data: Values,
    pub computed: Vec<Value>,
    pub locals: Vec<Value>,
    /// Where the current component's slots start in `locals`.
    pub frame: usize,
    /// How many more list items and bytes of text may be made.
    pub work: usize,
    pub faults: Vec<(Span, Error)>,
}

pub(crate) fn truth(value: &Value) -> bool {
    match value {
        Value::Missing => false,
        Value::Bool(flag) => *flag,
        Value::Number(number) => *number != 0.0 && number.is_finite(),
        Value::Text(text) => !text.is_empty(),
        Value::List(items) => !items.is_empty(),
        Value::Map(members) => !members.is_empty(),
    }
}

/// `1,234` is a thousand or a little over one, depending on who wrote it.
fn is_ambiguous(text: &str) -> bool {
    text.trim().trim_start_matches(['-', '+']).split_once(',').is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && whole != "0"
            && rest.len() == 3
            && whole.bytes().chain(rest.bytes()).all(|b| b.is_ascii_digit())
    })
}

/// A value as a number; `None` if it is missing. Text counts if it spells one.
pub(crate) fn number(value: &Value) -> Result<Option<f64>, Error> {
    let found = match value {
        Value::Missing | Value::Number(_) => return Ok(value.as_number()),
        Value::Bool(flag) => return Ok(Some(f64::from(*flag))),
        Value::Text(text) if is_ambiguous(text) => {
            let (whole, decimal) = (text.replace(',', ""), text.replace(',', "."));
            return Err(Error::data(format!(
                "`{text}` is ambiguous as a number: the comma could make it {whole} or {decimal}"
            ))
            .with_help(
                "have the source write a decimal point and no separators, or use `| replace(',', '') | float`",
            ));
        }
        Value::Text(text) if matches!(text.trim(), "" | "--") => return Ok(None),
        Value::Text(text) => match text.trim().replacen(',', ".", 1).parse::<f64>() {
            Ok(number) => return Ok(number.is_finite().then_some(number)),
            Err(_) => format!("the text `{}`", &text[..text.floor_char_boundary(60)]),
        },
        Value::List(_) => {
            return Err(Error::data("expected a number, found a list").with_help("pick one item, like `[0]`"));
        }
        Value::Map(members) => {
            let help =
                format!("pick one of its members: {}", crate::text::one_of(members.iter().map(|member| member.0)));
            return Err(Error::data("expected a number, found a group of values").with_help(help));
        }
    };
    Err(Error::data(format!("expected a number, found {found}")).with_help("use a value that is a number here"))
}

pub(super) fn present_number(value: &Value) -> Outcome<f64> {
    number(value)?.ok_or(Stop::Missing)
}

/// Takes `amount` from the work that is left.
pub(super) fn spend(work: &mut usize, amount: usize) -> Result<(), Error> {
    *work = work.checked_sub(amount).ok_or_else(|| {
        Error::limit(format!(
            "the expressions of one frame are limited to making {} million items or bytes",
            limits::WORK / 1_000_000
        ))
        .with_help("work on shorter lists and texts")
    })?;
    Ok(())
}

/// Pays for everything in a value. Lists share their items, so a short expression could otherwise make one that
/// takes for ever to print.
pub(super) fn spend_on(work: &mut usize, value: &Value, depth: usize) -> Result<(), Error> {
    if depth > 2 * limits::NESTING {
        return Err(Error::limit(format!("lists are nested deeper than the limit of {}", 2 * limits::NESTING)));
    }
    spend(work, 8 + value.as_text().map_or(0, str::len))?;
    match value {
        Value::List(items) => items.iter().try_for_each(|item| spend_on(work, item, depth + 1)),
        Value::Map(members) => members.iter().try_for_each(|(name, member)| {
            spend(work, name.len())?;
            spend_on(work, member, depth + 1)
        }),
        _ => Ok(()),
    }
}

impl Scope {
    /// For expressions that name nothing.
    pub(crate) fn constant(work: usize) -> Self {
        Self { work, ..Self::default() }
    }

    /// Notes a fault, once for each place.
    pub(crate) fn fault(&mut self, span: Span, problem: Error) {
        const MOST: usize = 100;
        if self.faults.len() < MOST && self.faults.iter().all(|fault| fault.0 != span) {
            self.faults.push((span, problem));
        }
    }

    /// The result, or missing. A fault is noted and counts as missing.
    pub(crate) fn value(&mut self, expr: &Expr) -> Value {
        self.eval(expr).unwrap_or_default()
    }

    /// Appends the result as text.
    pub(crate) fn write(&mut self, expr: &Expr, out: &mut String) {
        match &expr.op {
            Op::Template(parts, formats) => {
                parts.iter().zip(formats).for_each(|(part, format)| self.write_as(part, format, out))
            }
            _ => self.write_as(expr, &NumberFormat::default(), out),
        }
    }

    fn write_as(&mut self, expr: &Expr, format: &NumberFormat, out: &mut String) {
        let mut value = self.value(expr);
        let start = out.len();
        let checked = match &value {
            Value::Text(text) if format.rounds() && is_ambiguous(text) => number(&value).map(drop),
            // A precision cuts text short, which would make 6 of "68.25".
            Value::Text(text) if format.rounds() && text.len() < 32 => {
                value = number(&value).ok().flatten().map_or(value, Value::from);
                Ok(())
            }
            _ => spend_on(&mut self.work, &value, 0),
        };
        if let Err(problem) = checked {
            self.fault(expr.span, problem);
            value = Value::Missing;
        }
        format.write(&value, out);
        if let Err(problem) = spend(&mut self.work, out.len() - start) {
            self.fault(expr.span, problem);
            out.truncate(start);
        }
    }

    /// `Some(Missing)` is a missing value itself, which a guard can catch; `None` is a use of one, which none can.
    fn eval(&mut self, expr: &Expr) -> Option<Value> {
        if let Some(value) = self.lookup(expr) {
            return Some(if value.is_missing() { Value::Missing } else { value.clone() });
        }
        match self.compute(expr) {
            Ok(value) => Some(value),
            Err(Stop::Missing) => None,
            Err(Stop::Fault(problem)) => {
                self.fault(expr.span, problem);
                None
            }
        }
    }

    /// Follows a plain path such as `cpu.cores[0].usage` without copying anything on the way.
    fn lookup<'a>(&'a self, expr: &'a Expr) -> Option<&'a Value> {
        match &expr.op {
            Op::Const(value) => Some(value),
            Op::Local(slot) => self.locals.get(self.frame + slot),
            Op::Computed(index, _) => self.computed.get(*index),
            Op::Data(name) => Some(self.data.get(name)),
            Op::Member(pair) => operators::member(self.lookup(&pair[0])?, self.lookup(&pair[1])?),
            _ => None,
        }
    }

    fn maybe(&mut self, expr: &Expr) -> Outcome {
        self.eval(expr).ok_or(Stop::Missing)
    }

    fn present(&mut self, expr: &Expr) -> Outcome {
        self.eval(expr).filter(|value| !value.is_missing()).ok_or(Stop::Missing)
    }

    fn compute(&mut self, expr: &Expr) -> Outcome {
        let made = match &expr.op {
            Op::Const(_) | Op::Local(_) | Op::Computed(..) | Op::Data(_) => return Ok(Value::Missing),
            Op::Member(pair) => {
                return operators::index(&self.maybe(&pair[0])?, &self.present(&pair[1])?, &mut self.work);
            }
            Op::Slice(parts) => {
                let list = self.maybe(&parts[0])?;
                let mut bounds = [None; 3];
                for (bound, part) in bounds.iter_mut().zip(&parts[1..]) {
                    if part.as_const() != Some(&Value::Missing) {
                        *bound = Some(present_number(&self.present(part)?)? as i64);
                    }
                }
                return operators::slice(&list, bounds, &mut self.work);
            }
            Op::Not(inner) => return Ok(Value::Bool(!truth(&self.present(inner)?))),
            Op::Binary(operator, pair) => {
                return operator.apply(&self.present(&pair[0])?, &self.present(&pair[1])?, &mut self.work);
            }
            Op::And(pair) | Op::Or(pair) => {
                let left = self.present(&pair[0])?;
                return if truth(&left) == matches!(expr.op, Op::Or(_)) { Ok(left) } else { self.maybe(&pair[1]) };
            }
            Op::If(parts) => {
                let holds = truth(&self.present(&parts[0])?);
                return self.maybe(&parts[if holds { 1 } else { 2 }]);
            }
            Op::Call(call) => return self.call(call),
            Op::Template(..) => {
                let mut text = String::new();
                self.write(expr, &mut text);
                return Ok(text.into());
            }
            Op::List(items) => items.iter().map(|item| self.value(item)).collect(),
            Op::Map(items) => {
                let mut members = Values::new();
                for pair in items.chunks_exact(2) {
                    let (key, mut name) = (self.present(&pair[0])?, String::new());
                    spend_on(&mut self.work, &key, 0)?;
                    format::write_plain(&key, &mut name);
                    members.set(&name, self.value(&pair[1]));
                }
                members.into()
            }
        };
        spend_on(&mut self.work, &made, 0)?;
        Ok(made)
    }

    fn call(&mut self, call: &Call) -> Outcome {
        match (&call.filter, call.args.as_slice()) {
            (Filter::Defined(wanted), [subject, ..]) => Ok(Value::Bool(self.maybe(subject)?.is_missing() != *wanted)),
            (Filter::Default, [subject, rest @ ..]) => {
                let value = self.maybe(subject)?;
                let also_if_false = rest.get(1).is_some_and(|flag| truth(&self.value(flag)));
                if !value.is_missing() && (!also_if_false || truth(&value)) {
                    return Ok(value);
                }
                rest.first().map_or(Ok("".into()), |fallback| self.maybe(fallback))
            }
            (_, [only]) => filters::apply(call, &[self.present(only)?], &mut self.work),
            (_, all) => {
                // A constant that is missing is an argument that was left out.
                let args = all.iter().enumerate().map(|(index, arg)| match arg.as_const() {
                    Some(constant) if index > 0 => Ok(constant.clone()),
                    _ => self.present(arg),
                });
                filters::apply(call, &args.collect::<Outcome<Vec<_>>>()?, &mut self.work)
            }
        }
    }
}
