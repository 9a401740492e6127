//! The rules of a `Choice` state.

use serde::Deserialize;
use serde_json::Value;

use crate::Failure;
use crate::path::Path;

#[derive(Deserialize)]
#[serde(rename_all = "PascalCase", deny_unknown_fields)]
pub(crate) struct Rule {
    #[serde(rename = "Comment")]
    _comment: Option<String>,
    pub next: Option<String>,
    and: Option<Vec<Rule>>,
    or: Option<Vec<Rule>>,
    not: Option<Box<Rule>>,
    variable: Option<Path>,
    is_present: Option<bool>,
    boolean_equals: Option<bool>,
    string_equals: Option<String>,
    numeric_equals: Option<f64>,
    numeric_greater_than: Option<f64>,
    numeric_less_than: Option<f64>,
}

impl Rule {
    pub fn is_whole(&self) -> bool {
        let numbers =
            [self.numeric_equals, self.numeric_greater_than, self.numeric_less_than].into_iter().flatten().count();
        let tests = numbers
            + [self.is_present, self.boolean_equals].into_iter().flatten().count()
            + self.string_equals.iter().count();
        let joins = self.and.iter().chain(&self.or).count() + self.not.iter().count();
        let mut inner = self.and.iter().chain(&self.or).flatten().chain(self.not.as_deref());
        tests + joins == 1 && tests == self.variable.iter().count() && inner.all(Self::is_whole)
    }

    pub fn holds(&self, input: &Value) -> Result<bool, Failure> {
        // Stops at the first that decides, so that `IsPresent` can guard the rules after it.
        let any_is = |rules: &[Self], wanted: bool| {
            rules.iter().try_fold(false, |found, rule| Ok(found || rule.holds(input)? == wanted))
        };
        let Some(variable) = &self.variable else {
            return match (&self.and, &self.or, &self.not) {
                (Some(rules), ..) => any_is(rules, false).map(|failed| !failed),
                (_, Some(rules), _) => any_is(rules, true),
                (.., rule) => rule.as_ref().map_or(Ok(false), |rule| rule.holds(input).map(|held| !held)),
            };
        };
        if let Some(wanted) = self.is_present {
            return Ok(variable.find(input).is_some() == wanted);
        }
        let value = variable.select(input)?;
        let compared = |bound: Option<f64>, test: fn(&f64, &f64) -> bool| {
            value.as_f64().zip(bound).is_some_and(|(found, bound)| test(&found, &bound))
        };
        Ok(self.boolean_equals.is_some_and(|wanted| *value == wanted)
            || self.string_equals.as_ref().is_some_and(|wanted| value == wanted)
            || compared(self.numeric_equals, f64::eq)
            || compared(self.numeric_greater_than, f64::gt)
            || compared(self.numeric_less_than, f64::lt))
    }
}
