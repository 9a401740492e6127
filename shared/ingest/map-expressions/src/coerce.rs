//! Wraps each column in the cast that its use calls for.

use std::ops::ControlFlow;

use datafusion::sql::sqlparser::ast::{
    BinaryOperator as Op, Expr, FunctionArg, FunctionArgExpr, FunctionArguments, UnaryOperator, Value,
    visit_expressions_mut,
};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;

use events::mapping::Purpose;

const OF_NUMBERS: [&str; 12] =
    ["abs", "ceil", "floor", "round", "trunc", "sqrt", "power", "pow", "ln", "log", "exp", "from_unixtime"];
const OF_LIKE_VALUES: [&str; 6] = ["coalesce", "nullif", "ifnull", "nvl", "least", "greatest"];

pub(crate) fn rewrite(expression: &mut Expr, purpose: Purpose) {
    // Inner parts are visited first, so each rule sees what its operands have become.
    let _ = visit_expressions_mut(expression, |part| {
        rewrite_part(part);
        ControlFlow::<()>::Continue(())
    });
    match purpose {
        Purpose::Condition => as_truth(expression),
        Purpose::Money => as_decimals(expression),
        Purpose::Value => {}
    }
}

/// Does in decimals what would be done in floating point, and rounds only to the 18 places that an amount has.
fn as_decimals(expression: &mut Expr) {
    let is_arithmetic = is_number(expression);
    let _ = visit_expressions_mut(expression, |part| {
        if let Expr::Cast { expr, data_type, .. } = part
            && data_type.to_string().eq_ignore_ascii_case("double")
        {
            let exact = format!("cast({expr} as decimal(48, 18))");
            replace(part, exact);
        }
        ControlFlow::<()>::Continue(())
    });
    if is_arithmetic {
        let rounded = format!("cast({expression} as decimal(48, 18))");
        replace(expression, rounded);
    }
}

fn rewrite_part(part: &mut Expr) {
    match part {
        Expr::BinaryOp { left, op, right } => match op {
            Op::Divide => [left, right].into_iter().for_each(|side| {
                as_real(side);
                let real = format!("cast({side} as double)");
                replace(side, real);
            }),
            Op::Plus | Op::Minus if matches!(**left, Expr::Interval(_)) || matches!(**right, Expr::Interval(_)) => {}
            Op::Plus | Op::Minus | Op::Multiply | Op::Modulo => {
                [left, right].into_iter().for_each(|side| as_real(side))
            }
            Op::And | Op::Or => [left, right].into_iter().for_each(|side| as_truth(side)),
            Op::Lt | Op::LtEq | Op::Gt | Op::GtEq if is_column(left) && is_column(right) => {
                let [a, b] = [&left, &right].map(|side| format!("cast(plain_number_or_null({side}) as double)"));
                let numbers = format!("({a} {op} {b})");
                let either = format!("case when {numbers} is null then {left} {op} {right} else {numbers} end");
                replace(part, either);
            }
            Op::Eq | Op::NotEq | Op::Lt | Op::LtEq | Op::Gt | Op::GtEq => compared(vec![&mut **left, &mut **right]),
            _ => {}
        },
        Expr::UnaryOp { op: UnaryOperator::Not, expr } | Expr::IsTrue(expr) | Expr::IsFalse(expr) => as_truth(expr),
        Expr::UnaryOp { expr, .. } | Expr::Ceil { expr, .. } | Expr::Floor { expr, .. } => as_real(expr),
        Expr::Between { expr, low, high, .. } => compared(vec![expr, low, high]),
        Expr::InList { expr, list, .. } => compared(std::iter::once(&mut **expr).chain(list).collect()),
        Expr::Case { operand, conditions, else_result, .. } => {
            let (tests, mut results): (Vec<_>, Vec<_>) =
                conditions.iter_mut().map(|arm| (&mut arm.condition, &mut arm.result)).unzip();
            match operand {
                Some(operand) => compared(tests.into_iter().chain([&mut **operand]).collect()),
                None => tests.into_iter().for_each(as_truth),
            }
            results.extend(else_result.as_deref_mut());
            alike(results);
        }
        Expr::Function(call) => {
            let FunctionArguments::List(list) = &mut call.args else { return };
            let count = list.args.len();
            let arguments = list.args.iter_mut().filter_map(|argument| match argument {
                FunctionArg::Unnamed(FunctionArgExpr::Expr(value)) => Some(value),
                _ => None,
            });
            match call.name.to_string().to_lowercase().as_str() {
                "to_timestamp_seconds" | "to_timestamp_millis" | "to_timestamp_micros" | "from_unixtime" => {
                    arguments.take(1).for_each(|value| wrap_column(value, "cast(plain_number(", ") as bigint)"))
                }
                "to_timestamp" if count == 1 => arguments
                    .for_each(|value| wrap_column(value, "to_timestamp_micros(cast(plain_moment(", ") as bigint))")),
                name if OF_NUMBERS.contains(&name) => arguments.for_each(as_real),
                name if OF_LIKE_VALUES.contains(&name) => alike(arguments.collect()),
                _ => {}
            }
        }
        _ => {}
    }
}

/// Beside a whole number a column is compared exactly, since it may be an id of 19 digits.
fn compared(mut sides: Vec<&mut Expr>) {
    let literal = |side: &Expr| if let Expr::Value(value) = side { Some(value.value.clone()) } else { None };
    let literals: Vec<_> = sides.iter().filter_map(|side| literal(side)).collect();
    if literals.iter().any(|value| matches!(value, Value::Boolean(_))) {
        sides.into_iter().for_each(as_truth);
    } else if literals.iter().any(is_date) && sides.iter().all(|side| is_column(side) || literal(side).is_some()) {
        // As text, `02/03/2026` and a Unix time would compare wrongly with a date, and silently.
        for side in sides {
            let moment = format!("cast(plain_moment({side}) as bigint)");
            replace(side, moment);
        }
    } else if literals
        .iter()
        .any(|value| matches!(value, Value::Number(digits, _) if digits.len() > 15 && !digits.contains('.')))
    {
        sides.iter_mut().for_each(|side| wrap_column(side, "cast(plain_number(", ") as decimal(38, 9))"));
    } else {
        alike(sides);
    }
}

fn is_date(literal: &Value) -> bool {
    matches!(literal, Value::SingleQuotedString(text) if text.get(4..5) == Some("-") && file_formats::time::parse(text, &file_formats::Locale::default()).is_ok())
}

/// Columns among numbers are numbers.
fn alike(values: Vec<&mut Expr>) {
    if values.iter().any(|value| is_number(value)) {
        values.into_iter().for_each(as_real);
    }
}

fn is_number(value: &Expr) -> bool {
    match value {
        Expr::Value(value) => matches!(value.value, Value::Number(..)),
        Expr::Nested(inner) | Expr::UnaryOp { op: UnaryOperator::Minus, expr: inner } => is_number(inner),
        Expr::BinaryOp { op, .. } => matches!(op, Op::Plus | Op::Minus | Op::Multiply | Op::Divide | Op::Modulo),
        Expr::Cast { data_type, .. } => data_type.to_string().eq_ignore_ascii_case("double"),
        Expr::Function(call) => OF_NUMBERS.contains(&call.name.to_string().to_lowercase().as_str()),
        Expr::Ceil { .. } | Expr::Floor { .. } => true,
        _ => false,
    }
}

fn is_column(value: &Expr) -> bool {
    matches!(value, Expr::Identifier(_)) || matches!(value, Expr::Nested(inner) if is_column(inner))
}

fn as_real(value: &mut Expr) {
    wrap_column(value, "cast(plain_number(", ") as double)");
}

fn as_truth(value: &mut Expr) {
    wrap_column(value, "(cast(plain_number(", ") as double) <> 0)");
}

fn wrap_column(value: &mut Expr, before: &str, after: &str) {
    if is_column(value) {
        let wrapped = format!("{before}{value}{after}");
        replace(value, wrapped);
    }
}

/// The SQL is made of parts that have parsed already.
fn replace(value: &mut Expr, sql: String) {
    if let Ok(parsed) = Parser::new(&GenericDialect).try_with_sql(&sql).and_then(|mut parser| parser.parse_expr()) {
        *value = parsed;
    }
}
