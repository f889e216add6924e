//! The functions on dates and times. Each takes any type that has the field it asks for.

use super::catalog::TimeFunction;
use crate::values::numbers::Number;
use crate::values::operand::Operand;
use crate::values::value::Value;

impl TimeFunction {
    pub fn call(self, arguments: &[Operand<'_>]) -> Option<Operand<'static>> {
        let (first, rest) = arguments.split_first()?;
        let Value::Moment(moment) = first.value() else { return None };
        let integer = |field: i64| Operand::Number(Number::integer(field));
        Some(match (self, rest) {
            (Self::Year, []) if moment.kind.has_year() => integer(moment.day().year),
            (Self::Month, []) if moment.kind.has_month() => integer(moment.day().month),
            (Self::Day, []) if moment.kind.has_day() => integer(moment.day().day),
            (Self::Hours, []) if moment.kind.has_time() => integer(moment.hours()),
            (Self::Minutes, []) if moment.kind.has_time() => integer(moment.minutes()),
            (Self::Seconds, []) if moment.kind.has_time() => {
                Operand::Number(Number::Decimal(moment.seconds()))
            }
            (Self::Timezone, []) => Operand::made(moment.zone_as_duration()?.key()),
            (Self::Tz, []) => Operand::string(&moment.zone_text(), None),
            (Self::Adjust, [zone]) => {
                let Value::Duration(zone) = zone.value() else { return None };
                Operand::made(moment.in_zone(zone)?.key())
            }
            _ => return None,
        })
    }
}
