//! SQL expressions over columns of text, for `--map` and `--where`.
//!
//! A column used as a number is read as one, and `/` is real division.

mod coerce;

use std::ops::ControlFlow;
use std::sync::Arc;

use anyhow::Result;
use arrow::array::{ArrayRef, AsArray, RecordBatch, RecordBatchOptions, StringArray};
use arrow::compute::cast;
use arrow::datatypes::{DataType, Field, Schema, SchemaRef};
use datafusion::common::{DFSchema, DataFusionError};
use datafusion::logical_expr::simplify::SimplifyContext;
use datafusion::logical_expr::{ColumnarValue, ScalarUDF, Volatility, create_udf};
use datafusion::optimizer::simplify_expressions::ExprSimplifier;
use datafusion::physical_expr::PhysicalExpr;
use datafusion::prelude::SessionContext;
use datafusion::sql::sqlparser::ast::{Expr, Ident, visit_expressions_mut};
use datafusion::sql::sqlparser::dialect::GenericDialect;
use datafusion::sql::sqlparser::parser::Parser;
use datafusion::sql::sqlparser::tokenizer::Token;
use events::mapping::{Compiler, Expression, Results};
use file_formats::Locale;
use settings::Usage;

pub struct Sql;

impl Compiler for Sql {
    fn names(&self, sql: &str) -> Result<Vec<String>> {
        Ok(parse(sql)?.1)
    }

    fn compile(&self, sql: &str, condition: bool, locale: Locale) -> Result<Box<dyn Expression>> {
        let (mut expression, names) = parse(sql)?;
        coerce::rewrite(&mut expression, condition);
        let fields = (0..names.len()).map(|index| Field::new(format!("c{index}"), DataType::Utf8, true));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let context = SessionContext::new();
        context.register_udf(number_function("plain_number", locale, true));
        context.register_udf(number_function("plain_number_or_null", locale, false));
        let moment = move |text: &str| {
            file_formats::time::parse(text, &locale)
                .map(|micros| Some(micros.to_string()))
                .map_err(|problem| format!("`{text}` {problem}"))
        };
        context.register_udf(text_function("plain_moment", moment));
        let columns = DFSchema::try_from(schema.clone())?;
        // Some functions, such as `now` and `coalesce`, exist only to be simplified away.
        let simplifier = ExprSimplifier::new(
            SimplifyContext::builder().with_schema(Arc::new(columns.clone())).with_current_time().build(),
        );
        let physical = context
            .parse_sql_expr(&expression.to_string(), &columns)
            .and_then(|logical| simplifier.simplify(simplifier.coerce(logical, &columns)?))
            .and_then(|logical| context.create_physical_expr(logical, &columns))
            .map_err(|error| {
                Usage(format!("cannot use `{sql}`: {}", error.message().lines().next().unwrap_or_default()))
            })?;
        if condition && physical.data_type(&schema)? != DataType::Boolean {
            return Err(Usage(format!("`{sql}` is not a condition")).into());
        }
        Ok(Box::new(Compiled { physical, schema }))
    }
}

/// The expression with its columns renamed `c0`, `c1`…, so that no file's names reach the SQL, and those names.
fn parse(sql: &str) -> Result<(Expr, Vec<String>)> {
    let parsed = Parser::new(&GenericDialect).try_with_sql(sql).and_then(|mut parser| {
        let expression = parser.parse_expr()?;
        parser.expect_token(&Token::EOF).map(|_| expression)
    });
    let mut expression =
        parsed.map_err(|error| Usage(format!("`{sql}` is neither a column nor an SQL expression: {error}")))?;
    let mut names = Vec::new();
    let _ = visit_expressions_mut(&mut expression, |part| {
        let name = match part {
            Expr::Identifier(name) => name.value.clone(),
            Expr::CompoundIdentifier(parts) => {
                parts.iter().map(|part| part.value.as_str()).collect::<Vec<_>>().join(".")
            }
            _ => return ControlFlow::<()>::Continue(()),
        };
        let index = names.iter().position(|known| *known == name).unwrap_or(names.len());
        if index == names.len() {
            names.push(name);
        }
        *part = Expr::Identifier(Ident::new(format!("c{index}")));
        ControlFlow::Continue(())
    });
    Ok((expression, names))
}

/// Text to a number as a program would write it, still as text so that a cast can keep every digit.
fn number_function(name: &str, locale: Locale, strict: bool) -> ScalarUDF {
    text_function(name, move |text| match file_formats::number::plain(text, locale.decimal) {
        Some(number) => Ok(Some(number.into_owned())),
        None => match text.trim().to_lowercase().as_str() {
            "true" | "yes" => Ok(Some("1".into())),
            "false" | "no" => Ok(Some("0".into())),
            other if other.is_empty() || !strict => Ok(None),
            _ => Err(format!("`{text}` is not a number")),
        },
    })
}

fn text_function(
    name: &str,
    map: impl Fn(&str) -> Result<Option<String>, String> + Send + Sync + 'static,
) -> ScalarUDF {
    let call = move |arguments: &[ColumnarValue]| {
        let texts = ColumnarValue::values_to_arrays(arguments)?;
        let results = texts[0].as_string::<i32>().iter().map(|text| text.map_or(Ok(None), &map));
        Ok(ColumnarValue::Array(Arc::new(
            results.collect::<Result<StringArray, _>>().map_err(DataFusionError::Execution)?,
        )))
    };
    create_udf(name, vec![DataType::Utf8], DataType::Utf8, Volatility::Immutable, Arc::new(call))
}

struct Compiled {
    physical: Arc<dyn PhysicalExpr>,
    schema: SchemaRef,
}

impl Compiled {
    fn run(&self, inputs: &[Vec<Option<&str>>], rows: usize) -> datafusion::error::Result<Results> {
        let columns = inputs.iter().map(|cells| Arc::new(StringArray::from(cells.clone())) as ArrayRef).collect();
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        let values =
            self.physical.evaluate(&RecordBatch::try_new_with_options(self.schema.clone(), columns, &options)?)?;
        let values = values.into_array(rows)?;
        let texts = cast(&values, &DataType::Utf8)?;
        let texts: Vec<_> = texts.as_string::<i32>().iter().map(|text| text.map(str::to_owned)).collect();
        let are_numbers = values.data_type().is_numeric();
        if are_numbers && texts.iter().flatten().any(|text| text.ends_with("inf") || text == "NaN") {
            return datafusion::common::exec_err!("the result is not a finite number; is there a division by zero?");
        }
        Ok(Results { are_numbers, values: texts })
    }
}

impl Expression for Compiled {
    fn evaluate(&self, inputs: &[Vec<Option<&str>>], rows: usize) -> Result<Results, String> {
        self.run(inputs, rows).map_err(|error| error.message().into_owned())
    }
}
