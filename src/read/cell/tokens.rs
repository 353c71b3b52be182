//! The numbers and words that a date is written with.

/// In the main languages of Europe. Three letters or more of a name suffice.
const MONTH_NAMES: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari styczeń ocak январь января",
    "february februar février fevrier febrero febbraio fevereiro februari luty şubat февраль февраля",
    "march märz maerz mrz mars marzo março maart mrt marts marzec mart март марта",
    "april avril abril aprile kwiecień nisan апрель апреля",
    "may mai mayo maggio maio mei maj mayıs май мая",
    "june juni juin junio giugno junho czerwiec haziran июнь июня",
    "july juli juillet julio luglio julho lipiec temmuz июль июля",
    "august août aout agosto augustus augusti sierpień ağustos август августа",
    "september septembre septiembre settembre setembro wrzesień eylül сентябрь сентября",
    "october oktober octobre octubre ottobre outubro październik ekim октябрь октября",
    "november novembre noviembre novembro listopad kasım ноябрь ноября",
    "december dezember décembre decembre diciembre dicembre dezembro desember grudzień aralık декабрь декабря",
];
/// Words that add nothing to a date's numbers.
const FILLERS: &str = "monday tuesday wednesday thursday friday saturday sunday st nd rd th er e of de fy jj º ª г года \
                       年 月 份 日 号 第 度 년 월 일 분";
/// Words that follow a year on the row that sums it up.
const WHOLE_YEAR: &str = "annual year total average avg jahr année anual";
/// The numerals of quarters and months, from 1.
const NUMERALS: [&str; 2] = ["i ii iii iv v vi vii viii ix x xi xii", "一 二 三 四"];
/// What may stand between the parts of a date, besides spaces.
const MARKS: &str = "-–/.,:_'°";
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
            let ends_part =
                |c: char| if is_number { !c.is_ascii_digit() } else { !c.is_alphabetic() || is_east_asian(c) };
            // Each East Asian character is a word.
            let length =
                if is_east_asian(first) { first.len_utf8() } else { text.find(ends_part).unwrap_or(text.len()) };
            let (part, rest) = text.split_at(length);
            if part.is_empty() {
                return None;
            }
            text = rest.trim_start_matches(|c: char| c.is_whitespace() || MARKS.contains(c));
            let token = if is_number {
                Token::Number(part.parse().ok()?, part.len())
            } else {
                let word = part.to_lowercase();
                if is_among(&word, FILLERS) || (found.count > 0 && is_among(&word, WHOLE_YEAR)) {
                    continue;
                }
                meaning_of(&word)?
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

fn is_east_asian(letter: char) -> bool {
    matches!(letter, '\u{4e00}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}')
}

fn meaning_of(word: &str) -> Option<Token> {
    let numeral = || NUMERALS.iter().find_map(|numerals| numerals.split(' ').position(|numeral| numeral == word));
    Some(match word {
        // `s` is for semester, `t` for trimestre and `k` for kwartaal.
        "h" | "s" | "half" => Token::Unit(PartOfYear::Half),
        "q" | "qtr" | "quarter" | "quartal" | "t" | "trim" | "trimestre" | "k" | "kwartaal" | "kvartal" | "кв"
        | "квартал" | "季" | "기" => Token::Unit(PartOfYear::Quarter),
        "m" | "mm" | "month" => Token::Unit(PartOfYear::Month),
        "w" => Token::Unit(PartOfYear::Week),
        _ => match numeral() {
            Some(index) => Token::Number(index as u32 + 1, 1),
            None => Token::MonthName(MONTH_NAMES.iter().position(|names| is_among(word, names))? as u32 + 1),
        },
    })
}

/// Whether a word is one of these names, or the first three or more letters of one.
fn is_among(word: &str, names: &str) -> bool {
    names.split(' ').any(|name| name == word || (word.chars().count() >= 3 && name.starts_with(word)))
}
