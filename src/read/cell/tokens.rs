//! The numbers and words that a date is written with.

/// English, German, French, Spanish, Italian, Portuguese and Dutch. Three letters or more of a name suffice.
const MONTH_NAMES: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari",
    "february februar février fevrier febrero febbraio fevereiro februari",
    "march märz maerz mrz mars marzo março maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august août aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember décembre decembre diciembre dicembre dezembro",
];
/// Words that add nothing to a date's numbers.
const FILLERS: &str = "monday tuesday wednesday thursday friday saturday sunday st nd rd th of de 年 月 日";
/// What may stand between the parts of a date, besides spaces.
const MARKS: &str = "-–/.,:_'";
/// A date has no more parts than a year, a month and a day.
const MOST_TOKENS: usize = 3;

#[derive(Clone, Copy)]
pub enum Token {
    /// A value, and the number of digits that it is written with.
    Number(u32, usize),
    /// A month that is given by name, from 1 to 12.
    MonthName(u32),
    /// The word that says what a number counts, as in `Q3`.
    Unit(PartOfYear),
}

#[derive(Clone, Copy)]
pub enum PartOfYear {
    Half,
    Quarter,
    Month,
    Week,
}

/// The tokens of one date. They are kept in an array, since every row of a long file has some.
pub struct Tokens {
    tokens: [Token; MOST_TOKENS],
    count: usize,
}

impl Tokens {
    /// `None` if the text has too many parts for a date, or a word or mark that no date has.
    pub fn of(mut text: &str) -> Option<Self> {
        // A leading mark is a sign, or comments the row out.
        if !text.starts_with(char::is_alphanumeric) {
            return None;
        }
        let mut found = Self { tokens: [Token::Number(0, 0); MOST_TOKENS], count: 0 };
        while let Some(first) = text.chars().next() {
            let is_number = first.is_ascii_digit();
            let ends_part = |c: char| if is_number { !c.is_ascii_digit() } else { !c.is_alphabetic() };
            let (part, rest) = text.split_at(text.find(ends_part).unwrap_or(text.len()));
            if part.is_empty() {
                return None;
            }
            text = rest.trim_start_matches(|c: char| c.is_whitespace() || MARKS.contains(c));
            let token = if is_number {
                Token::Number(part.parse().ok()?, part.len())
            } else {
                let word = part.to_lowercase();
                match unit_named(&word) {
                    Some(unit) => Token::Unit(unit),
                    None if is_among(&word, FILLERS) => continue,
                    None => Token::MonthName(month_named(&word)?),
                }
            };
            *found.tokens.get_mut(found.count)? = token;
            found.count += 1;
        }
        Some(found)
    }

    pub fn as_slice(&self) -> &[Token] {
        &self.tokens[..self.count]
    }
}

fn unit_named(word: &str) -> Option<PartOfYear> {
    match word {
        // `s` is for semester, `t` for trimestre and `k` for kwartaal.
        "h" | "s" => Some(PartOfYear::Half),
        "q" | "qtr" | "quarter" | "quartal" | "t" | "k" => Some(PartOfYear::Quarter),
        "m" => Some(PartOfYear::Month),
        "w" => Some(PartOfYear::Week),
        _ => None,
    }
}

fn month_named(word: &str) -> Option<u32> {
    let index = MONTH_NAMES.iter().position(|names| is_among(word, names))?;
    Some(index as u32 + 1)
}

/// Whether a word is one of these names, or the first three or more letters of one.
fn is_among(word: &str, names: &str) -> bool {
    names.split(' ').any(|name| name == word || (word.len() >= 3 && name.starts_with(word)))
}
