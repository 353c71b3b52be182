//! Headings that say that a column holds dates or a part of them. Each list is divided by spaces.

const DATE: &str =
    "date dates time datetime timestamp period datum zeit fecha periodo période caldt yyyymm time_period";
pub const YEAR: &str = "year yr yyyy jahr année annee año ano anno";
pub const QUARTER: &str = "quarter qtr quartal trimestre";
pub const MONTH: &str = "month mon mo mm monat mois mes mese period";
pub const DAY: &str = "day dd tag jour dia día";

/// Whether a heading is in a list, whatever its case.
pub fn is_one_of(heading: &str, list: &str) -> bool {
    let heading = heading.to_lowercase();
    list.split(' ').any(|known| known == heading)
}

/// Whether a heading is in any of the lists, or has the word "date", as `observation_date` does.
pub fn is_date_name(heading: &str) -> bool {
    [DATE, YEAR, QUARTER, MONTH, DAY].iter().any(|list| is_one_of(heading, list))
        || heading.split(['_', ' ', '.']).any(|word| is_one_of(word, "date"))
}
