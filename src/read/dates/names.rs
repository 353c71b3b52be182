//! Headings that say that a column holds dates or a part of them. Each list is divided by spaces.

const DATE: &str =
    "dates time period perioden zeit periodo période caldt yyyymm time_period unix epoch ts 日期 时间 日付 날짜";
/// These say so as any word of a heading, as in `observation_date`.
const DATE_WORDS: &str = "date datetime timestamp datum fecha дата";
pub const YEAR: &str = "year yr yyyy jahr jaar année annee año ano anno år rok год 年 年份";
pub const QUARTER: &str = "quarter qtr quartal trimestre kvartal 季度";
pub const MONTH: &str = "month mon mo mm monat maand mois mes mês mese månad месяц period 月 月份";
pub const DAY: &str = "day dd dy tag dag jour dia día giorno 日";
pub const WEEK: &str = "week wk woche kw semaine semana";
pub const DAY_OF_YEAR: &str = "doy yday dayofyear day_of_year";
pub const PART_OF_HOUR: &str = "minute min mi interval quarter";
const TIME_OF_DAY_WORDS: &str = "hour hr hh he time stunde uhrzeit heure hora ora uur period interval";

/// Whether a heading is in a list, whatever its case and any brackets around it.
pub fn is_one_of(heading: &str, list: &str) -> bool {
    let heading = heading.trim_matches(|c: char| !c.is_alphanumeric()).to_lowercase();
    list.split(' ').any(|known| known == heading)
}

/// Whether any word of a heading is in a list. A capital after a small letter begins a word, as in `TradeDate`.
fn has_word_of(heading: &str, list: &str) -> bool {
    let letters: Vec<char> = heading.chars().collect();
    let is_one_word =
        |a: &char, b: &char| a.is_alphabetic() && b.is_alphabetic() && !(a.is_lowercase() && b.is_uppercase());
    letters.chunk_by(is_one_word).any(|word| is_one_of(&String::from_iter(word), list))
}

pub fn is_date_name(heading: &str) -> bool {
    [DATE, YEAR, QUARTER, MONTH, DAY].iter().any(|list| is_one_of(heading, list)) || has_word_of(heading, DATE_WORDS)
}

/// Whether a heading says no more than that, unlike `release date`.
pub fn is_plain_date_name(heading: &str) -> bool {
    [DATE, DATE_WORDS, YEAR, QUARTER, MONTH, DAY].iter().any(|list| is_one_of(heading, list))
}

pub fn is_time_of_day_name(heading: &str) -> bool {
    has_word_of(heading, TIME_OF_DAY_WORDS)
}
